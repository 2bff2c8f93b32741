//! `xpick edit`

use std::cell::Cell;
use std::io::Write;

use clap::{ArgMatches, Args};
use xpick::{Reader, Rewrite};

use crate::args::{Queries, QueryFlags, Sources};
use crate::batch::Job;
use crate::hints::{Head, NearMisses};
use crate::operations::{self, Operation};
use crate::parts::Part;
use crate::report::{Failure, Status};
use crate::saving::Saving;

const EXAMPLES: &str = "\
Examples:
  xpick edit pom.xml --set /project/version 2.1.0 --diff
  xpick edit -i app.csproj --set-attr '//PackageReference[@Include=\"Serilog\"]' Version 4.0.0
  xpick edit -i app.config --ensure '/configuration/appSettings/add[@key=\"mode\"]/@value' live
  xpick edit -i prices.xml --set-expr //price 'round(. * 1.1, 2)'
  xpick edit --stream export.xml --delete '//row[@deleted]' > clean.xml

Operations apply in the order given. If one fails or matches nothing, nothing is written.
Exit status: 0 done, 1 an operation matched nothing, 2 error.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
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
    #[arg(long, conflicts_with = "diff", help_heading = "Running")]
    stream: bool,

    /// Accept a value that is spelled like one of these flags
    #[arg(long, help_heading = "Running")]
    allow_flag_values: bool,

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
}

impl Edit {
    pub fn run(self, command: &clap::Command, matches: &ArgMatches) -> Result<Status, Failure> {
        if !self.allow_flag_values {
            refuse_flags_as_values(command, matches)?;
        }
        let queries = self.queries.load(&self.sources)?;
        let editor = Editor {
            operations: Operation::all(matches, &queries)?,
            queries,
            allows_empty: self.allow_empty,
        };
        if self.stream {
            // A selector that cannot be streamed is reported once, before any file is read.
            drop(editor.rewrite(&editor.counts())?);
        }
        let saving =
            Saving { in_place: self.in_place, diff: self.diff, streams: self.stream, check: false };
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
    job.note(&format!(
        "no match for --{} {}, so nothing is written{hints}; --allow-empty goes on",
        operation.flag, operation.given[0]
    ));
    Status::NoMatch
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
        for operation in &self.operations {
            if !operation.apply(&mut doc, &self.queries)? && !self.allows_empty {
                let mut misses = NearMisses::new(&operation.xpath);
                misses.look_in_tree(&doc);
                return Ok(no_match(
                    job,
                    operation,
                    misses.render(&doc.unknown_prefixes(&operation.xpath)),
                ));
            }
        }
        doc.write_to(out)?;
        Ok(Status::Done)
    }

    fn counts(&self) -> Vec<Cell<usize>> {
        vec![Cell::new(0); self.operations.len()]
    }

    fn rewrite<'c>(&'c self, counts: &'c [Cell<usize>]) -> Result<Rewrite<'c>, Failure> {
        let mut operations = self.operations.iter().zip(counts);
        operations.try_fold(Rewrite::new(), |rewrite, (operation, count)| {
            operation.add_to(rewrite, &self.queries, count)
        })
    }

    fn edit_stream(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        out: &mut dyn Write,
    ) -> Result<Status, Failure> {
        let (mut head, counts) = (Head::of(part.bytes), self.counts());
        let mut reader = Reader::new_with(&mut head, &part.options);
        let result = self.rewrite(&counts)?.run(&mut reader, out);
        job.warn(reader.warnings());
        result?;
        let Some((operation, _)) = self
            .operations
            .iter()
            .zip(&counts)
            .find(|(_, count)| count.get() == 0 && !self.allows_empty)
        else {
            return Ok(Status::Done);
        };
        let (unknown, mut misses) =
            (reader.unknown_prefixes(&operation.xpath), NearMisses::new(&operation.xpath));
        misses.look_in_head(&head, &part.options);
        Ok(no_match(job, operation, misses.render(&unknown)))
    }
}
