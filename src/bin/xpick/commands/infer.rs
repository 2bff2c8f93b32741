//! `xpick infer`

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use clap::Args;

use crate::shared::args::Sources;
use crate::shared::batch::{self, Manner};
use crate::shared::find::Inputs;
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
        let samples = Mutex::new(Vec::new());
        let manner = Manner { is_sequential: true, ..Manner::default() };
        let tally = batch::run(&Inputs::find(&self.sources)?, &self.sources, manner, |job| {
            job.each_part(|job, part| {
                let doc = part.load(job.progress)?;
                job.warn(doc.warnings());
                samples.lock().unwrap_or_else(PoisonError::into_inner).push(doc);
                Ok(Status::Done)
            })
        })?;
        let samples = samples.into_inner().unwrap_or_else(PoisonError::into_inner);
        if !samples.is_empty() {
            io::stdout().write_all(xpick::codegen::infer(&samples).as_bytes())?;
        }
        Ok(tally.worst())
    }
}
