//! `xpick validate`

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use clap::Args;
use serde_json::json;
use xpick::{Document, Rules, Schema, Violation};

use crate::shared::args::Sources;
use crate::shared::batch::{self, Job, Manner, Tally};
use crate::shared::find::Inputs;
use crate::shared::parts::Part;
use crate::shared::report::{self, Failure, Status};
use crate::shared::schemas::{Judges, SchemaFlags, failure_beside};

const EXAMPLES: &str = "\
Examples:
  xpick validate --schema order.xsd order.xml
  xpick validate --schema invoice.xsd --catalog catalog.xml --json inbox/
  xpick validate --schema invoice.xsd --rules invoice.sch invoice.xml
  xpick validate --dtd --external . book.xml
  xpick validate --schema order.xsd --schema-only

A schema checks input of any size in little memory; rules load each document. With neither, a
document's own hints are followed within --external and --catalog.
Exit status: 0 valid, 1 invalid, 2 could not be judged.";

#[derive(Args)]
#[command(mut_arg("html", |html| html.hide(true)), after_help = EXAMPLES)]
pub struct Validate {
    #[command(flatten)]
    schemas: SchemaFlags,

    /// Judge the schema and the rules, and read no document
    #[arg(long, conflicts_with_all = ["files", "dtd"], help_heading = "Schemas")]
    schema_only: bool,

    /// Print each violation as a line of JSON, on standard output
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Print what the rules find as a report in SVRL, on standard output
    #[arg(long, requires = "rule_files", conflicts_with_all = ["json", "max_errors"], help_heading = "Output")]
    svrl: bool,

    /// Stop reading a document after this many errors
    #[arg(long, value_name = "N", help_heading = "Output")]
    max_errors: Option<NonZeroUsize>,

    #[command(flatten)]
    sources: Sources,
}

/// Keeps what is read, since a pipe cannot be read again.
struct Copying<'r> {
    input: &'r mut dyn Read,
    copy: Vec<u8>,
}

impl Read for Copying<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(out)?;
        self.copy.extend(&out[..count]);
        Ok(count)
    }
}

impl Validate {
    pub fn run(self) -> Result<Status, Failure> {
        self.sources.refuse_html("HTML cannot be validated, since reading it repairs it")?;
        if self.sources.recover {
            return Err(
                "--recover cannot be used here, since a document that needs repair is not valid"
                    .to_owned()
                    .into(),
            );
        }
        if self.schema_only && !self.schemas.is_given() {
            return Err("--schema-only needs --schema, --dtd-file or --rules".to_owned().into());
        }
        let judges = self.schemas.load(&self.sources)?;
        if self.schema_only {
            return Ok(Status::Done);
        }
        // A verdict must not turn into success because nobody reads the rest of the messages.
        let manner = Manner { outlives_output: true, ..Manner::default() };
        let tally = batch::run(&Inputs::find(&self.sources)?, &self.sources, manner, |job| {
            job.each_part(|job, part| self.validate(&judges, job, part))
        });
        tally.map(Tally::worst)
    }

    fn validate(
        &self,
        judges: &Judges,
        job: &mut Job<'_>,
        part: Part<'_>,
    ) -> Result<Status, Failure> {
        let mut errors = 0;
        match (&judges.schema, &judges.rules) {
            (Some(schema), Some(rules)) => {
                let mut copying = Copying { input: part.bytes, copy: Vec::new() };
                // Loaded first, so that the limit on a tree's size bounds the copy.
                let doc = part.options.clone().strict(true).from_reader(&mut copying)?;
                let again =
                    Part { bytes: &mut &copying.copy[..], options: part.options, file: None };
                self.by_schema(schema, job, again, &mut errors)?;
                self.by_rules(rules, job, &doc, &mut errors)?;
            }
            (None, Some(rules)) => {
                let doc = Part { options: part.options.strict(true), ..part }.load(job.progress)?;
                self.by_rules(rules, job, &doc, &mut errors)?;
            }
            (Some(schema), None) => self.by_schema(schema, job, part, &mut errors)?,
            (None, None) => {}
        }
        if self.is_enough(errors) {
            job.note(&format!("stopped after --max-errors {errors}"));
        }
        Ok(if errors > 0 { Status::NoMatch } else { Status::Done })
    }

    fn is_enough(&self, errors: usize) -> bool {
        self.max_errors.is_some_and(|most| errors >= most.get())
    }

    fn by_schema(
        &self,
        schema: &Schema,
        job: &mut Job<'_>,
        part: Part<'_>,
        errors: &mut usize,
    ) -> Result<(), Failure> {
        let mut printed = Ok(());
        let outcome = schema.validate_each(part.bytes, &part.options, |violation| {
            *errors += usize::from(violation.is_error());
            printed = self.print(job, &violation);
            if printed.is_err() || self.is_enough(*errors) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        printed?;
        match outcome {
            Err(error) if !self.is_enough(*errors) => Err(failure_beside(error, job.input.path())),
            _ => Ok(()),
        }
    }

    fn by_rules(
        &self,
        rules: &Rules,
        job: &mut Job<'_>,
        doc: &Document,
        errors: &mut usize,
    ) -> Result<(), Failure> {
        let report = if self.svrl {
            rules.write_svrl(doc.root(), &mut job.out)?
        } else {
            rules.validate(doc.root())
        };
        let file = job.name.to_string();
        for note in report.notes().iter().filter(|_| !self.sources.no_warnings) {
            job.tell(&report::render_violation(&file, note))?;
        }
        let (gaps, verdicts): (Vec<_>, Vec<_>) =
            report.violations().iter().partition(|violation| violation.rule() == "not-judged");
        for violation in verdicts {
            if self.is_enough(*errors) {
                return Ok(());
            }
            *errors += usize::from(violation.is_error());
            let is_in_svrl = self.svrl && violation.rule() != "no-rule-fired";
            let is_muted = self.sources.no_warnings && !violation.is_error();
            if !is_in_svrl && !is_muted {
                self.print(job, violation)?;
            }
        }
        gaps.first().map_or(Ok(()), |&gap| Err(xpick::Error::from(gap.clone()).into()))
    }

    fn print(&self, job: &mut Job<'_>, violation: &Violation) -> io::Result<()> {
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
        let diagnostics = Some(violation.diagnostics()).filter(|all| !all.is_empty());
        let fields = fields.into_iter().chain(diagnostics.map(|all| ("diagnostics", json!(all))));
        let fields: Vec<_> = fields.map(|(name, value)| format!("\"{name}\":{value}")).collect();
        writeln!(job.out, "{{{}}}", fields.join(","))
    }
}
