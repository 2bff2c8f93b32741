//! `xpick check`

use clap::Args;
use xpick::Reader;

use crate::shared::args::Sources;
use crate::shared::batch::{self, Manner, Tally};
use crate::shared::find::Inputs;
use crate::shared::report::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  xpick check config.xml
  xpick check --strict --glob '*.svg' icons/

Input of any size is checked in little memory. Exit status: 0 well-formed, 2 not.";

#[derive(Args)]
#[command(mut_arg("html", |html| html.hide(true)), after_help = EXAMPLES)]
pub struct Check {
    #[command(flatten)]
    sources: Sources,
}

impl Check {
    pub fn run(self) -> Result<Status, Failure> {
        self.sources.refuse_html("any text can be read as HTML, so there is nothing to check")?;
        let tally =
            batch::run(&Inputs::find(&self.sources)?, &self.sources, Manner::default(), |job| {
                job.each_part(|job, part| {
                    let mut reader = Reader::new_with(part.bytes, &part.options);
                    let checked = reader.skip_element();
                    job.warn(reader.warnings());
                    Ok(checked.map(|()| Status::Done)?)
                })
            });
        tally.map(Tally::worst)
    }
}
