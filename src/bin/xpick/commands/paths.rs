//! `xpick paths`

use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, PoisonError};

use clap::Args;
use xpick::Reader;

use crate::shared::args::Sources;
use crate::shared::batch::{self, Manner};
use crate::shared::find::Inputs;
use crate::shared::report::{Failure, Status};
use crate::shared::screen::{self, Syntax};

const EXAMPLES: &str = "\
Examples:
  xpick paths export.xml.gz
  xpick paths --values replies/ | sort -rn

Each line has a count, a tab, and a path that works as a query. Input of any size takes little memory.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Paths {
    /// Add a tab and a sample of each path's values
    #[arg(long)]
    values: bool,

    #[command(flatten)]
    sources: Sources,
}

impl Paths {
    pub fn run(self) -> Result<Status, Failure> {
        let paths = Mutex::new(xpick::Paths::new());
        let manner = Manner { is_sequential: true, ..Manner::default() };
        let tally = batch::run(&Inputs::find(&self.sources)?, &self.sources, manner, |job| {
            job.each_part(|job, part| {
                let mut paths = paths.lock().unwrap_or_else(PoisonError::into_inner);
                if self.sources.html {
                    let page = part.load(job.progress)?;
                    job.warn(page.warnings());
                    let options =
                        self.sources.options().html(false).encoding("UTF-8").max_size(u64::MAX);
                    paths.read(&mut Reader::new_with(&page.to_bytes()[..], &options))?;
                    return Ok(Status::Done);
                }
                let mut reader = Reader::new_with(part.bytes, &part.options);
                let read = paths.read(&mut reader);
                job.warn(reader.warnings());
                Ok(read.map(|()| Status::Done)?)
            })
        })?;
        let mut out = BufWriter::new(io::stdout());
        for path in paths.into_inner().unwrap_or_else(PoisonError::into_inner).iter() {
            let sample = if self.values && !path.sample.is_empty() {
                format!("\t{}", path.sample)
            } else {
                String::new()
            };
            screen::write(
                format!("{}\t{}{sample}\n", path.count, path.query).as_bytes(),
                Syntax::Text,
                &mut out,
            )?;
        }
        out.flush()?;
        Ok(tally.worst())
    }
}
