//! `xpick format`

use clap::{ArgGroup, Args};

use crate::args::Sources;
use crate::batch;
use crate::input::Inputs;
use crate::report::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  xpick format config.xml
  xpick format -i --indent 4 layouts/
  xpick format --check layouts/
  xpick format --canonical signed.xml | sha256sum

Text, mixed content and xml:space=\"preserve\" are never changed.
Exit status: 0 done, 1 --check found a file that would change, 2 error.";

#[derive(Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("layout").args(["indent", "tabs", "minify", "keep_layout", "canonical"])))]
pub struct Format {
    /// Spaces for each level [default: 2]
    #[arg(long, value_name = "N")]
    indent: Option<u8>,

    /// One tab for each level
    #[arg(long)]
    tabs: bool,

    /// Remove the space between elements
    #[arg(long)]
    minify: bool,

    /// Leave the layout as it is, for --to-encoding alone
    #[arg(long)]
    keep_layout: bool,

    /// Canonical XML 1.0 with comments
    #[arg(long)]
    canonical: bool,

    /// Exclusive Canonical XML 1.0 with comments
    #[arg(long, conflicts_with_all = ["indent", "tabs", "minify", "keep_layout"])]
    exclusive: bool,

    /// Write in this encoding, and declare it
    #[arg(long, value_name = "LABEL")]
    to_encoding: Option<String>,

    /// Save each file in place of printing it
    #[arg(short, long)]
    in_place: bool,

    /// Write nothing, and name the files that would change
    #[arg(long, conflicts_with = "in_place")]
    check: bool,

    #[command(flatten)]
    sources: Sources,
}

impl Format {
    fn format(&self) -> xpick::Format {
        let format = match () {
            () if self.exclusive => xpick::Format::exclusive(),
            () if self.canonical => xpick::Format::canonical(),
            () if self.minify => xpick::Format::minified(),
            () if self.keep_layout => xpick::Format::original(),
            () if self.tabs => xpick::Format::pretty("\t"),
            () => xpick::Format::pretty(&" ".repeat(self.indent.unwrap_or(2).into())),
        };
        self.to_encoding.iter().fold(format, |format, label| format.encoding(label))
    }

    pub fn run(self) -> Result<Status, Failure> {
        let inputs = Inputs::find(&self.sources)?;
        let inputs = if self.in_place { inputs.for_replacing()? } else { inputs };
        let (options, format) = (self.sources.options(), self.format());
        let statuses = batch::run(&inputs, !self.sources.no_warnings, |job| {
            let (doc, is_gzip) = job.input.load(&options, job.progress)?;
            job.warn(doc.warnings());
            let formatted = doc.format(&format)?;
            if self.in_place {
                job.input.save(is_gzip, &doc.to_bytes(), &formatted)?;
            } else if !self.check {
                job.out.write_all(&formatted)?;
            } else if formatted != doc.to_bytes() {
                job.note("not formatted");
                return Ok(Status::NoMatch);
            }
            Ok(Status::Done)
        });
        statuses.map(batch::worst)
    }
}
