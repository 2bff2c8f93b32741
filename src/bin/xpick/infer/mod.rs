//! `xpick infer`

mod model;
mod names;
mod render;

use std::io::{self, Write};

use clap::Args;

use self::model::Model;
use crate::args::Sources;
use crate::input::Inputs;
use crate::progress::Progress;
use crate::report::{self, Failure, Status};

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
        let (options, mut samples, mut status) = (self.sources.options(), Vec::new(), Status::Done);
        for input in Inputs::find(&self.sources)?.all {
            match input.load(&options, &Progress::default()) {
                Ok((doc, _)) => {
                    for warning in doc.warnings().iter().filter(|_| !self.sources.no_warnings) {
                        report::print(&report::render_warning(&input.name(), warning));
                    }
                    samples.push(doc);
                }
                Err(failure) => {
                    report::print(&failure.render(Some(&input.name())));
                    status = Status::Failed;
                }
            }
        }
        if !samples.is_empty() {
            io::stdout().write_all(render::render(&Model::of(&samples)).as_bytes())?;
        }
        Ok(status)
    }
}
