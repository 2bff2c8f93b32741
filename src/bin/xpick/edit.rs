//! `xpick edit`

use std::io::{self, Seek, Write};

use clap::{ArgMatches, Args};
use xpick::{Content, NodeMut, ParseOptions, Reader, Rewrite, XPath};

use crate::args::{QueryFlags, Sources, prefix_hint};
use crate::batch::{self, Job};
use crate::input::Inputs;
use crate::report::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  xpick edit pom.xml --set /project/version 2.1.0 --diff
  xpick edit -i app.csproj --set-attr '//PackageReference[@Include=\"Serilog\"]' Version 4.0.0
  xpick edit -i pom.xml --append //dependencies '<dependency><artifactId>x</artifactId></dependency>'
  xpick edit --stream export.xml --delete '//row[@deleted]' > clean.xml

Operations apply in the order given. If one fails or matches nothing, nothing is written.
Exit status: 0 done, 1 an operation matched nothing, 2 error.";

type Action = fn(NodeMut<'_>, &[String]) -> xpick::Result<()>;

/// The flag, the names of its values, its help, and what it does.
const OPERATIONS: [(&str, &[&str], &str, Action); 9] = [
    (
        "set",
        &["XPATH", "VALUE"],
        "Set the text of elements, attributes or other nodes",
        |mut node, values| node.set_text(&values[0]),
    ),
    (
        "set-attr",
        &["XPATH", "NAME", "VALUE"],
        "Set an attribute on elements",
        |mut node, values| node.set_attribute(&values[0], &values[1]),
    ),
    ("delete", &["XPATH"], "Remove nodes", |node, _| node.remove()),
    ("rename", &["XPATH", "NAME"], "Rename elements or attributes", |mut node, values| {
        node.rename(&values[0])
    }),
    ("append", &["XPATH", "XML"], "Add XML after the last child", |mut node, xml| {
        node.append(Content::xml(&xml[0])).map(drop)
    }),
    ("prepend", &["XPATH", "XML"], "Add XML before the first child", |mut node, xml| {
        node.prepend(Content::xml(&xml[0])).map(drop)
    }),
    ("before", &["XPATH", "XML"], "Add XML before nodes", |mut node, xml| {
        node.insert_before(Content::xml(&xml[0])).map(drop)
    }),
    ("after", &["XPATH", "XML"], "Add XML after nodes", |mut node, xml| {
        node.insert_after(Content::xml(&xml[0])).map(drop)
    }),
    ("replace", &["XPATH", "XML"], "Put XML in the place of nodes", |node, xml| {
        node.replace(Content::xml(&xml[0])).map(drop)
    }),
];

fn operation_flags() -> impl Iterator<Item = clap::Arg> {
    OPERATIONS.into_iter().map(|(flag, values, help, _)| {
        let arg = clap::Arg::new(flag)
            .long(flag)
            .value_names(values.iter().copied())
            .num_args(values.len())
            .help(help);
        arg.action(clap::ArgAction::Append).allow_hyphen_values(true).help_heading("Operations")
    })
}

#[derive(Args)]
#[command(after_help = EXAMPLES, args = operation_flags())]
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

    /// Keep only one record in memory at a time
    #[arg(long, conflicts_with = "diff")]
    stream: bool,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    queries: QueryFlags,
}

struct Operation {
    flag: &'static str,
    xpath: XPath,
    values: Vec<String>,
    action: Action,
}

impl Edit {
    pub fn run(self, matches: &ArgMatches) -> Result<Status, Failure> {
        let operations = self.operations(matches)?;
        if self.stream {
            // A selector that cannot be streamed is reported once, before any file is read.
            drop(self.rewrite(&operations)?);
        }
        let inputs = Inputs::find(&self.sources)?;
        let inputs = if self.in_place { inputs.for_replacing()? } else { inputs };
        let options = self.sources.options();
        let edit = if self.stream { Self::edit_stream } else { Self::edit_tree };
        batch::run(&inputs, !self.sources.no_warnings, |job| {
            edit(&self, job, &operations, &options)
        })
        .map(batch::worst)
    }

    /// In the order of the command line.
    fn operations(&self, matches: &ArgMatches) -> Result<Vec<Operation>, Failure> {
        let mut numbered = Vec::new();
        for (flag, names, _, action) in OPERATIONS {
            let values: Vec<String> =
                matches.get_many(flag).into_iter().flatten().cloned().collect();
            let indices = matches.indices_of(flag).into_iter().flatten().step_by(names.len());
            for (index, given) in indices.zip(values.chunks(names.len())) {
                let xpath = self.queries.compile(&given[0])?;
                self.queries.check_variables(&xpath)?;
                numbered
                    .push((index, Operation { flag, xpath, values: given[1..].to_vec(), action }));
            }
        }
        if numbered.is_empty() {
            return Err("there is no operation to apply, such as --set XPATH VALUE; see --help"
                .to_owned()
                .into());
        }
        numbered.sort_by_key(|(index, _)| *index);
        Ok(numbered.into_iter().map(|(_, operation)| operation).collect())
    }

    fn no_match(job: &mut Job<'_>, operation: &Operation, unknown_prefixes: &[&str]) -> Status {
        let (flag, hint) = (operation.flag, prefix_hint(unknown_prefixes));
        job.note(&format!(
            "no match for --{flag} {}, so nothing is written{hint}; --allow-empty goes on",
            operation.xpath
        ));
        Status::NoMatch
    }

    fn edit_tree(
        &self,
        job: &mut Job<'_>,
        operations: &[Operation],
        options: &ParseOptions,
    ) -> Result<Status, Failure> {
        let (mut doc, is_gzip) = job.input.load(options, job.progress)?;
        job.warn(doc.warnings());
        let (old_bytes, old_text) =
            (self.in_place.then(|| doc.to_bytes()), self.diff.then(|| doc.to_string()));
        for operation in operations {
            let count = doc.edit(self.queries.bind(&operation.xpath), |node| {
                (operation.action)(node, &operation.values)
            })?;
            if count == 0 && !self.allow_empty {
                return Ok(Self::no_match(job, operation, &doc.unknown_prefixes(&operation.xpath)));
            }
        }
        if let Some(old) = old_bytes {
            job.input.save(is_gzip, &old, &doc.to_bytes())?;
        }
        match old_text {
            Some(old) => {
                let new = doc.to_string();
                let mut config = similar::TextDiff::configure();
                let diff = config.timeout(std::time::Duration::from_secs(5)).diff_lines(&old, &new);
                diff.unified_diff().header(&job.name, &job.name).to_writer(&mut job.out)?;
            }
            None if self.in_place => {}
            None => doc.write_to(&mut job.out)?,
        }
        Ok(Status::Done)
    }

    fn rewrite<'o>(&self, operations: &'o [Operation]) -> xpick::Result<Rewrite<'o>> {
        operations.iter().try_fold(Rewrite::new(), |rewrite, operation| {
            rewrite.edit(self.queries.bind(&operation.xpath), |node| {
                (operation.action)(node, &operation.values)
            })
        })
    }

    fn edit_stream(
        &self,
        job: &mut Job<'_>,
        operations: &[Operation],
        options: &ParseOptions,
    ) -> Result<Status, Failure> {
        let opened = job.input.open(job.progress)?;
        let mut reader = Reader::new_with(opened.bytes, options);
        let mut counts = Vec::new();
        let mut write = |out: &mut dyn Write| {
            counts = self.rewrite(operations)?.run(&mut reader, out)?;
            let is_untouched = self.in_place && counts.iter().all(|&count| count == 0);
            Ok::<_, Failure>(!is_untouched && (self.allow_empty || !counts.contains(&0)))
        };
        let result = if self.in_place {
            job.input.replace(opened.is_gzip, write)
        } else {
            // Only the end shows whether there is an error or an empty match, so the output waits.
            let mut spooled = tempfile::spooled_tempfile(1 << 20);
            write(&mut spooled).and_then(|is_wanted| {
                spooled.rewind()?;
                Ok(if is_wanted { io::copy(&mut spooled, job.out).map(drop) } else { Ok(()) }?)
            })
        };
        job.warn(reader.warnings());
        result?;
        Ok(
            match operations.iter().zip(counts).find(|&(_, count)| count == 0 && !self.allow_empty)
            {
                Some((operation, _)) => {
                    Self::no_match(job, operation, &reader.unknown_prefixes(&operation.xpath))
                }
                None => Status::Done,
            },
        )
    }
}
