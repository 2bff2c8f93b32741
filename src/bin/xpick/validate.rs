//! `xpick validate`

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use clap::Args;
use serde_json::json;
use xpick::{Schema, Violation};

use crate::args::Sources;
use crate::batch::{self, Job, Manner, Tally};
use crate::find::Inputs;
use crate::parts::Part;
use crate::report::{self, Failure, Status};
use crate::schemas::SchemaFlags;

const EXAMPLES: &str = "\
Examples:
  xpick validate --schema order.xsd order.xml
  xpick validate --schema invoice.xsd --catalog catalog.xml --json inbox/
  xpick validate --dtd --external . book.xml
  xpick validate --schema order.xsd --schema-only

Input of any size is checked in little memory. With no schema given, a document's own hints are
followed within --external and --catalog.
Exit status: 0 valid, 1 invalid, 2 could not be judged.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Validate {
    #[command(flatten)]
    schemas: SchemaFlags,

    /// Judge the schema, and read no document
    #[arg(long, conflicts_with_all = ["files", "dtd"], help_heading = "Schemas")]
    schema_only: bool,

    /// Print each violation as a line of JSON, on standard output
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Stop reading a document after this many errors
    #[arg(long, value_name = "N", help_heading = "Output")]
    max_errors: Option<NonZeroUsize>,

    #[command(flatten)]
    sources: Sources,
}

impl Validate {
    pub fn run(self) -> Result<Status, Failure> {
        if self.sources.recover {
            return Err(
                "--recover cannot be used here, since a document that needs repair is not valid"
                    .to_owned()
                    .into(),
            );
        }
        if self.schema_only && !self.schemas.is_given() {
            return Err("--schema-only needs --schema or --dtd-file".to_owned().into());
        }
        let schema = self.schemas.load(&self.sources)?;
        if self.schema_only {
            return Ok(Status::Done);
        }
        // A verdict must not turn into success because nobody reads the rest of the messages.
        let manner = Manner { outlives_output: true, ..Manner::default() };
        let tally = batch::run(&Inputs::find(&self.sources)?, &self.sources, manner, |job| {
            job.each_part(|job, part| self.validate(&schema, job, part))
        });
        tally.map(Tally::worst)
    }

    fn validate(
        &self,
        schema: &Schema,
        job: &mut Job<'_>,
        part: Part<'_>,
    ) -> Result<Status, Failure> {
        let mut errors = 0;
        let mut printed = Ok(());
        let is_enough = |errors| self.max_errors.is_some_and(|most| errors >= most.get());
        let outcome = schema.validate_each(part.bytes, &part.options, |violation| {
            errors += usize::from(violation.is_error());
            printed = self.print(job, &violation);
            if printed.is_err() || is_enough(errors) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        printed?;
        if is_enough(errors) {
            job.note(&format!("stopped after --max-errors {errors}"));
            return Ok(Status::NoMatch);
        }
        outcome.map_err(|error| crate::schemas::failure_beside(error, job.input.path()))?;
        Ok(if errors > 0 { Status::NoMatch } else { Status::Done })
    }

    fn print(&self, job: &mut Job<'_>, violation: &Violation) -> std::io::Result<()> {
        let file = job.name.to_string();
        if !self.json {
            return job.tell(&report::render_violation(&file, violation));
        }
        let position = violation.position();
        let fields = [
            ("file", json!(file)),
            ("line", json!(position.map(|position| position.line))),
            ("column", json!(position.map(|position| position.column))),
            ("path", json!(violation.path())),
            ("rule", json!(violation.rule())),
            ("severity", json!(violation.severity())),
            ("message", json!(violation.message())),
        ];
        let fields = fields.map(|(name, value)| format!("\"{name}\":{value}"));
        writeln!(job.out, "{{{}}}", fields.join(","))
    }
}
