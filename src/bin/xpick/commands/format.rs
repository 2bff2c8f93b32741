//! `xpick format`

use std::io::Write;

use clap::{ArgGroup, Args};

use crate::shared::args::Sources;
use crate::shared::batch::Job;
use crate::shared::parts::Part;
use crate::shared::report::{Failure, Status};
use crate::shared::saving::Saving;

const EXAMPLES: &str = "\
Examples:
  xpick format config.xml
  xpick format -i --indent 4 layouts/
  xpick format --check layouts/
  xpick format --canonical signed.xml | sha256sum

Text, running text and xml:space=\"preserve\" are never changed.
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

    /// Leave the layout as it is, for the other changes alone
    #[arg(long)]
    keep_layout: bool,

    /// Canonical XML 1.0 with comments
    #[arg(long)]
    canonical: bool,

    /// Exclusive Canonical XML 1.0 with comments
    #[arg(long, conflicts_with_all = ["indent", "tabs", "minify", "keep_layout"])]
    exclusive: bool,

    /// When indenting, leave one blank line where there were any
    #[arg(long, conflicts_with_all = ["minify", "canonical", "exclusive"])]
    keep_blank_lines: bool,

    /// Leave out the comments, also from a canonical form
    #[arg(long)]
    no_comments: bool,

    /// Remove all prefixes but xml:, and all declarations
    #[arg(long)]
    strip_namespaces: bool,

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
            () if self.exclusive && self.no_comments => xpick::Format::exclusive_without_comments(),
            () if self.exclusive => xpick::Format::exclusive(),
            () if self.canonical && self.no_comments => xpick::Format::canonical_without_comments(),
            () if self.canonical => xpick::Format::canonical(),
            () if self.minify => xpick::Format::minified(),
            () if self.keep_layout => xpick::Format::original(),
            () if self.tabs => xpick::Format::pretty("\t"),
            () => xpick::Format::pretty(&" ".repeat(self.indent.unwrap_or(2).into())),
        };
        self.to_encoding
            .iter()
            .fold(format.keep_blank_lines(self.keep_blank_lines), |format, label| {
                format.encoding(label)
            })
    }

    pub fn run(self) -> Result<Status, Failure> {
        if self.in_place || self.check {
            self.sources
                .refuse_html("a page cannot be formatted in its file, since the result is XML")?;
        }
        let format = self.format();
        let is_canonical = self.canonical || self.exclusive;
        let saving = Saving {
            in_place: self.in_place,
            check: self.check,
            encoding: self.to_encoding.as_deref().or(is_canonical.then_some("UTF-8")),
            ..Saving::default()
        };
        saving.run(&self.sources, |job: &mut Job<'_>, part: Part<'_>, out: &mut dyn Write| {
            let mut doc = part.load(job.progress)?;
            job.warn(doc.warnings());
            if self.strip_namespaces {
                doc.strip_namespaces()?;
            }
            // A comment takes its line with it, but a canonical form must keep that.
            if self.no_comments && !is_canonical {
                doc.edit("//comment()", |comment| comment.remove())?;
            }
            out.write_all(&doc.format(&format)?)?;
            Ok(Status::Done)
        })
    }
}
