//! `xpick select`

use std::io::{self, Write};

use clap::{ArgGroup, Args};
use xpick::{Item, ParseOptions, Reader, XPath};

use crate::args::{QueryFlags, Sources, assignment, prefix_hint};
use crate::batch::{self, Job};
use crate::input::Inputs;
use crate::report::{Failure, Status};
use crate::rows::{Form, Rows};

const EXAMPLES: &str = "\
Examples:
  xpick select '//vlan[name = \"guest\"]' router.xml
  xpick select '//dependency/artifactId' --text pom.xml
  xpick select '//book[@id = $id]/title' --var id=b7 catalog.xml.gz
  xpick select //book --field id=@id --field title=title --csv catalog.xml
  xpick select -l '//postcode[. = \"LS1 4DY\"]' exports/

A name means what it would mean in the document, so namespaces need no set-up.
Exit status: 0 found, 1 nothing matched, 2 error.";

#[derive(Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("form").args(["text", "count", "json", "csv", "files_with_matches"])))]
pub struct Select {
    /// The query, in XPath 3.1
    #[arg(value_name = "XPATH", allow_negative_numbers = true)]
    xpath: String,

    /// Print string values, and elements too as their text
    #[arg(long)]
    text: bool,

    /// Print only how many results there are
    #[arg(short, long)]
    count: bool,

    /// Print JSON Lines
    #[arg(long)]
    json: bool,

    /// Print CSV with a header
    #[arg(long)]
    csv: bool,

    /// Add a column, with XPATH run from each result; gives CSV unless --json is set
    #[arg(long = "field", value_name = "NAME=XPATH", value_parser = assignment, conflicts_with_all = ["text", "count", "files_with_matches"])]
    fields: Vec<(String, String)>,

    /// In JSON, make elements or fields of this name an array even where there is only one
    #[arg(long = "array", value_name = "NAME", requires = "json")]
    arrays: Vec<String>,

    /// In CSV, do not put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,

    /// End each result with NUL in place of a line feed
    #[arg(short = '0', long)]
    null: bool,

    /// Print only the names of the files that have a result
    #[arg(short = 'l', long)]
    files_with_matches: bool,

    /// Start each result with its line number
    #[arg(short = 'n', long)]
    line_number: bool,

    /// Start each result with the file's name, even if there is one file
    #[arg(short = 'H', long)]
    with_filename: bool,

    /// Never start results with the file's name
    #[arg(long, conflicts_with = "with_filename")]
    no_filename: bool,

    /// Refuse a query that needs the whole document in memory
    #[arg(long)]
    stream: bool,

    /// Print how the query would run, and read nothing
    #[arg(long)]
    explain: bool,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    queries: QueryFlags,
}

struct Search<'s> {
    flags: &'s Select,
    xpath: &'s XPath,
    options: ParseOptions,
    rows: Rows<'s>,
    streams: bool,
}

impl Select {
    pub fn run(self) -> Result<Status, Failure> {
        let xpath = self.queries.compile(&self.xpath)?;
        let fields = self
            .fields
            .iter()
            .map(|(_, text)| self.queries.compile(text))
            .collect::<Result<Vec<_>, _>>()?;
        let obstacle = self.obstacle_to_streaming(&xpath, &fields);
        if self.explain {
            let reading = obstacle.map_or("streamed, a record at a time".into(), |reason| {
                format!("the whole tree, because {reason}")
            });
            writeln!(io::stdout(), "{}\nreading: {reading}", xpath.explain())?;
            return Ok(Status::Done);
        }
        if let Some(reason) = obstacle.clone().filter(|_| self.stream) {
            return Err(reason.into());
        }
        fields.iter().chain([&xpath]).try_for_each(|xpath| self.queries.check_variables(xpath))?;

        let inputs = Inputs::find(&self.sources)?;
        let rows = Rows {
            form: self.form(),
            fields: self
                .fields
                .iter()
                .zip(&fields)
                .map(|((name, _), xpath)| (&**name, self.queries.bind(xpath)))
                .collect(),
            arrays: &self.arrays,
            shows_file: self.with_filename || inputs.are_several && !self.no_filename,
            shows_line: self.line_number,
            terminator: if self.null { 0 } else { b'\n' },
        };
        check_columns(&rows)?;
        rows.header(&mut io::stdout())?;
        let search = Search {
            flags: &self,
            xpath: &xpath,
            options: self.sources.options(),
            rows,
            streams: obstacle.is_none(),
        };
        let unknown_everywhere = std::sync::Mutex::new(None::<Vec<&str>>);
        let statuses = batch::run(&inputs, !self.sources.no_warnings, |job| {
            let (count, unknown) = search.run(job)?;
            if let Ok(mut common) = unknown_everywhere.lock() {
                common
                    .get_or_insert_with(|| unknown.clone())
                    .retain(|prefix| unknown.contains(prefix));
            }
            Ok(if count > 0 { Status::Done } else { Status::NoMatch })
        })?;
        let status = if statuses.contains(&Status::Failed) {
            Status::Failed
        } else {
            statuses.into_iter().min().unwrap_or(Status::NoMatch)
        };
        let unknown = unknown_everywhere.into_inner().ok().flatten().unwrap_or_default();
        if status == Status::NoMatch && !unknown.is_empty() {
            crate::report::print(&format!("xpick: no match{}\n", prefix_hint(&unknown)));
        }
        Ok(status)
    }

    fn form(&self) -> Form {
        match () {
            () if self.json => Form::Json,
            () if self.csv || !self.fields.is_empty() => Form::Csv { is_raw: self.raw },
            () if self.text => Form::Text,
            () => Form::Xml,
        }
    }

    fn obstacle_to_streaming(&self, xpath: &XPath, fields: &[XPath]) -> Option<String> {
        if let Err(error) = xpath.check_streamable() {
            return Some(error.message().into());
        }
        if self.queries.max_steps.is_some() {
            return Some("--max-steps counts one run over the whole tree".into());
        }
        let outside = fields.iter().find(|field| !field.stays_in_record())?;
        Some(format!(
            "the field {:?} looks outside the record, so it cannot be streamed",
            outside.as_str()
        ))
    }
}

/// In JSON, one column would overwrite another of its name.
fn check_columns(rows: &Rows<'_>) -> Result<(), Failure> {
    let mut names = std::collections::HashSet::new();
    names.extend(
        rows.shows_file.then_some("file").into_iter().chain(rows.shows_line.then_some("line")),
    );
    match rows.fields.iter().find(|(name, _)| !names.insert(name) && rows.form == Form::Json) {
        Some((name, _)) => {
            Err(format!("two columns are named {name:?}; give the field another name").into())
        }
        None => Ok(()),
    }
}

impl<'s> Search<'s> {
    /// Returns the number of results, and the query's prefixes that the input does not know.
    fn run(&self, job: &mut Job<'_>) -> Result<(u64, Vec<&'s str>), Failure> {
        let query = self.flags.queries.bind(self.xpath);
        let only_counts = self.flags.count || self.flags.files_with_matches;
        let mut count = 0;
        let mut print = |job: &mut Job<'_>, item: Item<'_>| {
            count += 1;
            if only_counts { Ok(()) } else { self.rows.row(&job.name, &item, job.out) }
        };
        let unknown = if self.streams {
            let mut reader = Reader::new_with(
                job.input.open(job.progress)?.bytes,
                &job.input.named_in(&self.options),
            );
            let result = match only_counts {
                true => reader.count(query).map(|total| count = total),
                false => reader.evaluate(query, |item| print(job, item)),
            };
            job.warn(reader.warnings());
            result.map(|()| reader.unknown_prefixes(self.xpath))?
        } else {
            let (doc, _) = job.input.load(&self.options, job.progress)?;
            job.warn(doc.warnings());
            doc.evaluate(query)?.into_iter().try_for_each(|item| print(job, item))?;
            doc.unknown_prefixes(self.xpath)
        };
        let end = char::from(self.rows.terminator);
        match (self.flags.count, self.rows.shows_file) {
            (true, true) => write!(job.out, "{}:{count}{end}", job.name)?,
            (true, false) => write!(job.out, "{count}{end}")?,
            _ if self.flags.files_with_matches && count > 0 => {
                write!(job.out, "{}{end}", job.name)?
            }
            _ => {}
        }
        Ok((count, unknown))
    }
}
