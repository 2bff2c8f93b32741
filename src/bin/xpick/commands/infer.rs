//! `xpick infer`

use std::io::{self, Write};

use clap::Args;

use crate::shared::args::Sources;
use crate::shared::find::Inputs;
use crate::shared::loading::load_good;
use crate::shared::report::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  xpick infer reply.xml > src/reply.rs
  xpick infer samples/

The first struct is the root's. More samples give better options and lists.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Infer {
    #[command(flatten)]
    sources: Sources,
}

impl Infer {
    pub fn run(self) -> Result<Status, Failure> {
        let (loaded, status) = load_good(&Inputs::find(&self.sources)?, &self.sources)?;
        let samples: Vec<_> = loaded.into_iter().map(|sample| sample.doc).collect();
        if !samples.is_empty() {
            io::stdout().write_all(xpick::codegen::infer(&samples).as_bytes())?;
        }
        Ok(status)
    }
}
