//! `xpick split`

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::Args;
use xpick::{Query, Reader, Records, XPath};

use crate::shared::args::{Sources, with};
use crate::shared::batch::{self, Job, Manner};
use crate::shared::find::Inputs;
use crate::shared::parts::Part;
use crate::shared::queries::QueryFlags;
use crate::shared::report::{self, Failure, Status};
use crate::shared::screen::{self, Syntax};

const EXAMPLES: &str = "\
Examples:
  xpick split //order orders.xml --into orders --name @id
  xpick split //row export.xml.gz --into parts --every 10000

The name of each file is printed once it is whole. A query that streams takes little memory.
Exit status: 0 done, 1 nothing matched, 2 error.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Split {
    /// The elements to write
    #[arg(value_name = "XPATH")]
    xpath: String,

    /// The folder to write to, which is made if it is missing
    #[arg(long, value_name = "DIR")]
    into: PathBuf,

    /// Name each file by what this gives for its first match [default: 000001.xml, and so on]
    #[arg(long, value_name = "XPATH")]
    name: Option<String>,

    /// Put N matches into each file, inside the tags of their ancestors
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    every: Option<u64>,

    /// Replace files that are in the folder already
    #[arg(long, alias = "force")]
    overwrite: bool,

    #[command(flatten)]
    queries: QueryFlags,

    #[command(flatten)]
    sources: Sources,
}

struct Splitter<'s> {
    query: Query<'s>,
    streams: bool,
    split: xpick::Split<'s>,
}

impl Split {
    pub fn run(self) -> Result<Status, Failure> {
        let queries = self.queries.load(&self.sources)?;
        let xpath = queries.compile_checked(&self.xpath)?;
        let name = self.name.as_ref().map(|name| queries.compile_checked(name)).transpose()?;
        if name.as_ref().is_some_and(XPath::uses_last) {
            return Err(
                "--name cannot use last(), since a file is named before the rest are known"
                    .to_owned()
                    .into(),
            );
        }
        let query = queries.bind(&xpath);
        let streams = Records::from_reader(std::io::empty(), &query).is_ok()
            && name.as_ref().is_none_or(XPath::stays_in_record)
            && self.queries.max_steps.is_none()
            && !self.sources.html;
        let split = xpick::Split::into_folder(&self.into).overwrite(self.overwrite);
        let split = with(split, self.every, xpick::Split::every);
        let split = with(split, name.as_ref().map(|name| queries.bind(name)), xpick::Split::name);
        let splitter = Mutex::new(Splitter { query, streams, split });

        #[cfg(unix)]
        crate::shared::signals::clean_up_on_signals()?;
        let manner = Manner { is_sequential: true, outlives_output: true };
        let tally = batch::run(&Inputs::find(&self.sources)?, &self.sources, manner, |job| {
            let mut splitter = splitter.lock().unwrap_or_else(PoisonError::into_inner);
            job.each_part(|job, part| {
                splitter.run(job, part).inspect_err(|_| splitter.split.abandon())
            })
        })?;
        if tally.of_search() == Status::NoMatch {
            report::print("xpick: no match, so nothing is written\n");
        }
        Ok(tally.of_search())
    }
}

impl Splitter<'_> {
    fn run(&mut self, job: &mut Job<'_>, part: Part<'_>) -> Result<Status, Failure> {
        let mut status = Status::NoMatch;
        if self.streams {
            let mut records =
                Records::new(Reader::new_with(part.bytes, &part.options), &self.query)?;
            while let Some(element) = records.next_node()? {
                print_name(self.split.add(element)?, job.out)?;
                status = Status::Done;
            }
            job.warn(records.warnings());
        } else {
            let doc = part.load(job.progress)?;
            job.warn(doc.warnings());
            for element in doc.select(&self.query)? {
                print_name(self.split.add(element)?, job.out)?;
                status = Status::Done;
            }
        }
        print_name(self.split.finish()?, job.out)?;
        Ok(status)
    }
}

fn print_name(whole_file: Option<PathBuf>, out: &mut dyn Write) -> std::io::Result<()> {
    let Some(path) = whole_file else { return Ok(()) };
    screen::write(path.as_os_str().as_encoded_bytes(), Syntax::Text, out)?;
    out.write_all(b"\n")
}
