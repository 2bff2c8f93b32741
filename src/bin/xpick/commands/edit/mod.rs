//! `xpick edit`

mod operations;

use std::io::Write;

use clap::{ArgMatches, Args};
use xpick::{Reader, Report, Rewrite};

use self::operations::{Effects, Operation};
use crate::shared::args::Sources;
use crate::shared::batch::Job;
use crate::shared::hints::{Head, NearMisses};
use crate::shared::parts::Part;
use crate::shared::queries::{Queries, QueryFlags};
use crate::shared::report::{Failure, Status, render_violation};
use crate::shared::saving::Saving;
use crate::shared::schemas::{Judges, SchemaFlags};

const EXAMPLES: &str = "\
Examples:
  xpick edit pom.xml --set /project/version 2.1.0 --diff
  xpick edit -i app.csproj --set-attr '//PackageReference[@Include=\"Serilog\"]' Version 4.0.0
  xpick edit -i app.config --ensure '/configuration/appSettings/add[@key=\"mode\"]/@value' live
  xpick edit -i prices.xml --set-expr //price 'round(. * 1.1, 2)'
  xpick edit --stream export.xml --delete '//row[@deleted]' > clean.xml

Operations apply in the order given. If one fails or matches nothing, that file is left as it is.
With a schema, a DTD or rules, so is a file in which they would bring a new violation.
Exit status: 0 done, 1 an operation matched nothing, 2 error.";

#[derive(Args)]
#[command(mut_arg("html", |html| html.hide(true)), after_help = EXAMPLES)]
pub struct Edit {
    /// Save each file in place of printing it
    #[arg(short, long)]
    in_place: bool,

    /// Print the change as a unified diff
    #[arg(long)]
    diff: bool,

    /// Go on when an operation matches nothing
    #[arg(long)]
    allow_empty: bool,

    #[command(flatten)]
    _operations: OperationFlags,

    /// Keep only one record in memory at a time
    #[arg(long, conflicts_with_all = ["diff", "schema_files", "dtd", "dtd_file", "rule_files"], help_heading = "Running")]
    stream: bool,

    /// Accept a value that is spelled like one of these flags
    #[arg(long, help_heading = "Running")]
    allow_flag_values: bool,

    #[command(flatten)]
    schemas: SchemaFlags,

    #[command(flatten)]
    queries: QueryFlags,

    #[command(flatten)]
    sources: Sources,
}

// Their values are read from the matches, which alone have their order.
#[derive(Args)]
#[command(args = operations::flags())]
struct OperationFlags {}

struct Editor {
    operations: Vec<Operation>,
    queries: Queries,
    allows_empty: bool,
    judges: Judges,
}

impl Edit {
    pub fn run(self, command: &clap::Command, matches: &ArgMatches) -> Result<Status, Failure> {
        self.sources.refuse_html("HTML cannot be edited, since its bytes could not be kept")?;
        if !self.allow_flag_values {
            refuse_flags_as_values(command, matches)?;
        }
        let queries = self.queries.load(&self.sources)?;
        let editor = Editor {
            operations: Operation::all(matches, &queries)?,
            queries,
            allows_empty: self.allow_empty,
            judges: if self.schemas.is_given() {
                self.schemas.load(&self.sources)?
            } else {
                Judges::default()
            },
        };
        if self.stream {
            // A selector that cannot be streamed is reported once, before any file is read.
            drop(editor.rewrite(&editor.no_effects())?);
        }
        let saving = Saving {
            in_place: self.in_place,
            diff: self.diff,
            streams: self.stream,
            ..Saving::default()
        };
        saving.run(&self.sources, |job: &mut Job<'_>, part: Part<'_>, out: &mut dyn Write| {
            if self.stream {
                editor.edit_stream(job, part, out)
            } else {
                editor.edit_tree(job, part, out)
            }
        })
    }
}

/// An empty variable of the shell leaves an operation short of a value, and it takes the next flag.
fn refuse_flags_as_values(command: &clap::Command, matches: &ArgMatches) -> Result<(), Failure> {
    let spellings = |arg: &clap::Arg| {
        [
            arg.get_long().map(|long| format!("--{long}")),
            arg.get_short().map(|short| format!("-{short}")),
        ]
    };
    let flags: Vec<String> = command.get_arguments().flat_map(spellings).flatten().collect();
    for operation in operations::flags() {
        let name = operation.get_id().as_str();
        if let Some(value) = matches
            .get_many::<String>(name)
            .into_iter()
            .flatten()
            .find(|value| flags.contains(value))
        {
            return Err(format!(
                "--{name} is given {value} as a value, so a value is probably missing; if you mean that text, add --allow-flag-values"
            ).into());
        }
    }
    Ok(())
}

fn no_match(job: &mut Job<'_>, operation: &Operation, hints: String) -> Status {
    let outcome = if job.sources.documents {
        "this document is left as it is"
    } else if !job.sources.members.is_empty() {
        "this member is left as it is"
    } else if job.is_one_of_several {
        "this file is passed over"
    } else {
        "nothing is written"
    };
    job.note(&format!(
        "no match for --{} {}, so {outcome}{hints}; --allow-empty goes on",
        operation.flag, operation.given[0]
    ));
    Status::NoMatch
}

fn warn_of_lost_children(job: &mut Job<'_>, operation: &Operation, effects: &Effects) {
    let Some(first) = effects.first_emptied.take() else { return };
    let others = match effects.emptied.get() - 1 {
        0 => String::new(),
        count => format!(" and of {count} more"),
    };
    if !job.sources.no_warnings {
        job.note(&format!(
            "warning: --{} removes the child elements of {first}{others}; select text() to keep them",
            operation.flag
        ));
    }
}

fn refuse_new_errors(
    job: &mut Job<'_>,
    before: &[Report],
    after: Vec<Report>,
) -> Result<(), Failure> {
    let file = job.name.to_string();
    let mut is_refused = false;
    for (before, after) in before.iter().zip(after) {
        let is_idle = |violation: &&xpick::Violation| violation.rule() == "no-rule-fired";
        let idle = after.violations().iter().filter(is_idle);
        for warning in idle.chain(after.notes()).filter(|_| !job.sources.no_warnings) {
            job.tell(&render_violation(&file, warning))?;
        }
        let added = after.since(before);
        for violation in added.violations() {
            job.tell(&render_violation(&file, violation))?;
        }
        is_refused |= !added.is_valid();
    }
    if is_refused {
        let message =
            "the edit is refused, since its result would not be valid; nothing is written";
        return Err(message.to_owned().into());
    }
    Ok(())
}

impl Editor {
    fn edit_tree(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        out: &mut dyn Write,
    ) -> Result<Status, Failure> {
        let mut doc = part.load(job.progress)?;
        job.warn(doc.warnings());
        let before = self.judges.reports(&doc);
        for operation in &self.operations {
            let effects = operation.apply(&mut doc, &self.queries, self.judges.schema.as_ref())?;
            warn_of_lost_children(job, operation, &effects);
            if effects.matches.get() == 0 && !self.allows_empty {
                let mut misses = NearMisses::new(&operation.xpath);
                misses.look_in_tree(&doc);
                return Ok(no_match(
                    job,
                    operation,
                    misses.render(&doc.unknown_prefixes(&operation.xpath)),
                ));
            }
        }
        refuse_new_errors(job, &before, self.judges.reports(&doc))?;
        doc.write_to(out)?;
        Ok(Status::Done)
    }

    fn no_effects(&self) -> Vec<Effects> {
        self.operations.iter().map(|_| Effects::default()).collect()
    }

    fn rewrite<'c>(&'c self, effects: &'c [Effects]) -> Result<Rewrite<'c>, Failure> {
        let mut operations = self.operations.iter().zip(effects);
        operations.try_fold(Rewrite::new(), |rewrite, (operation, effects)| {
            operation.add_to(rewrite, &self.queries, effects)
        })
    }

    fn edit_stream(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        out: &mut dyn Write,
    ) -> Result<Status, Failure> {
        let mut head = Head::of(part.bytes);
        let effects = self.no_effects();
        let mut reader = Reader::new_with(&mut head, &part.options);
        let result = self.rewrite(&effects)?.run(&mut reader, out);
        job.warn(reader.warnings());
        result?;
        for (operation, effects) in self.operations.iter().zip(&effects) {
            warn_of_lost_children(job, operation, effects);
        }
        let Some((operation, _)) = self
            .operations
            .iter()
            .zip(&effects)
            .find(|(_, effects)| effects.matches.get() == 0 && !self.allows_empty)
        else {
            return Ok(Status::Done);
        };
        let unknown = reader.unknown_prefixes(&operation.xpath);
        let mut misses = NearMisses::new(&operation.xpath);
        misses.look_in_head(&head, &part.options);
        Ok(no_match(job, operation, misses.render(&unknown)))
    }
}
