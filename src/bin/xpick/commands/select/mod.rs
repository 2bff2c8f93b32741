//! `xpick select`

mod collection;
mod rows;
mod search;
mod table;
mod to_json;

use std::io::{self, BufWriter, Write};
use std::sync::PoisonError;

use clap::{ArgGroup, Args};
use xpick::XPath;

use self::rows::{Csv, Form, Rows};
use self::search::{Misses, Search, Wanted};
use self::table::Table;
use self::to_json::ToJson;
use crate::shared::args::Sources;
use crate::shared::batch::{self, Manner};
use crate::shared::find::Inputs;
use crate::shared::loading;
use crate::shared::queries::{QueryFlags, outside_brackets};
use crate::shared::report::{self, Failure, Once, Status};

const EXAMPLES: &str = "\
Examples:
  xpick select '//vlan[name = \"guest\"]' router.xml
  xpick select '//dependency/artifactId' --text pom.xml
  xpick select '//book[@id = $id]/title' --var id=b7 catalog.xml.gz
  xpick select //book --field id=@id --field title --csv catalog.xml
  xpick select -l '//postcode[. = \"LS1 4DY\"]' exports/
  xpick select 'sum(collection()//testsuite/@tests)' reports/

A name means what it would mean in the document, so namespaces need no set-up.
Exit status: 0 found, 1 nothing matched, 2 error.";

const NOT_TABLES: [&str; 4] = ["text", "count", "json", "files_with_matches"];

#[derive(Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("form").args(NOT_TABLES).args(["csv", "tsv"])))]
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

    /// Add a column, with XPATH run from each result
    #[arg(long = "field", value_name = "[NAME=]XPATH", conflicts_with_all = ["text", "count", "files_with_matches"])]
    fields: Vec<String>,

    /// Add a column for each attribute and each leaf element of the results
    #[arg(long, conflicts_with_all = ["fields", "text", "count", "files_with_matches", "ordered", "with_root"])]
    auto_fields: bool,

    /// Stop reading after this many results
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), conflicts_with = "files_with_matches")]
    limit: Option<u64>,

    /// Print only the names of the files that have a result
    #[arg(short = 'l', long)]
    files_with_matches: bool,

    /// Start each result with its line number
    #[arg(short = 'n', long)]
    line_number: bool,

    /// Start each result with the file's name, even for one file
    #[arg(short = 'H', long, help_heading = "Output")]
    with_filename: bool,

    /// Never start results with the file's name
    #[arg(long, conflicts_with = "with_filename", help_heading = "Output")]
    no_filename: bool,

    /// End each result with NUL in place of a line feed
    #[arg(short = '0', long, help_heading = "Output")]
    null: bool,

    /// As --csv, with tabs
    #[arg(long, help_heading = "Output")]
    tsv: bool,

    /// As --csv, with this character between the columns
    #[arg(long, value_name = "C", value_parser = delimiter, conflicts_with_all = NOT_TABLES, conflicts_with = "tsv", help_heading = "Output")]
    delimiter: Option<u8>,

    /// In CSV, leave out the header
    #[arg(long, help_heading = "Output")]
    no_header: bool,

    /// In CSV, do not guard text that a spreadsheet would run
    #[arg(long, help_heading = "Output")]
    raw: bool,

    /// In JSON, always make elements or fields of this name an array
    #[arg(long = "array", value_name = "NAME", requires = "json", help_heading = "Output")]
    arrays: Vec<String>,

    /// In JSON, list children in order, so that nothing is lost
    #[arg(long, requires = "json", help_heading = "Output")]
    ordered: bool,

    /// In JSON, keep each result's own name as the only key
    #[arg(long, requires = "json", conflicts_with = "fields", help_heading = "Output")]
    with_root: bool,

    /// Refuse a query that needs the whole document in memory
    #[arg(long, help_heading = "Queries")]
    stream: bool,

    /// Print how the query would run, and read nothing
    #[arg(long, help_heading = "Queries")]
    explain: bool,

    #[command(flatten)]
    queries: QueryFlags,

    #[command(flatten)]
    sources: Sources,
}

fn delimiter(text: &str) -> Result<u8, String> {
    match text.as_bytes() {
        br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("it must be one ASCII character, and not a quote or a line end".into()),
    }
}

/// The name and the query of a field. An `=` that is a part of the query names nothing.
fn split_field(field: &str) -> (&str, &str) {
    let first = field.find('=').filter(|&at| {
        at > 0 && !field[..at].ends_with(['!', '<', '>', ':']) && !field[at..].starts_with("=>")
    });
    // An apostrophe with no partner is a part of a name.
    let is_in_query = |at: usize| {
        outside_brackets(field).all(|(outside, _)| outside != at) && XPath::new(field).is_ok()
    };
    first
        .filter(|&at| !is_in_query(at))
        .map_or((field, field), |at| (&field[..at], &field[at + 1..]))
}

impl Select {
    pub fn run(self) -> Result<Status, Failure> {
        let mut queries = self.queries.load(&self.sources)?;
        let xpath = queries.compile(&self.xpath)?;
        let (names, texts): (Vec<_>, Vec<_>) =
            self.fields.iter().map(|field| split_field(field)).unzip();
        let fields =
            texts.into_iter().map(|text| queries.compile(text)).collect::<Result<Vec<_>, _>>()?;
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
        fields.iter().chain([&xpath]).try_for_each(|xpath| queries.check_variables(xpath))?;

        let inputs = Inputs::find(&self.sources)?;
        let mut collection = None;
        if fields.iter().chain([&xpath]).any(XPath::uses_collection) {
            let documents = collection.insert(loading::load_all(&inputs, &self.sources)?);
            collection::check_context(&xpath, documents)?;
            queries.collection = Some(loading::roots(documents).into());
        }
        let runs_on_several = inputs.are_several && !xpath.uses_collection();
        let rows = Rows {
            form: self.form(),
            fields: names
                .iter()
                .copied()
                .zip(fields.iter().map(|xpath| queries.bind(xpath)))
                .collect(),
            table: self.auto_fields.then(|| Table::new().into()),
            arrays: &self.arrays,
            shows_file: self.with_filename || runs_on_several && !self.no_filename,
            shows_line: self.line_number,
            terminator: if self.null { 0 } else { b'\n' },
        };
        check_columns(&rows)?;
        if !self.no_header && !self.auto_fields {
            rows.header(&names, &mut io::stdout())?;
        }
        let mut search = Search {
            xpath: &xpath,
            query: queries.bind(&xpath),
            rows,
            wanted: if self.count {
                Wanted::Count
            } else if self.files_with_matches {
                Wanted::FileNames
            } else {
                Wanted::Rows
            },
            streams: obstacle.is_none(),
            // `(//a)[1]` picks few, and a script that takes it must not get it from a broken file.
            holds_rows: obstacle.is_none() && !self.stream && xpath.filters_all_matches(),
            room: self.limit.map(Into::into),
            misses: Misses::new(&xpath).into(),
        };
        let manner =
            Manner { is_sequential: self.limit.is_some() || self.auto_fields, ..Manner::default() };
        let status = match &collection {
            Some(documents) => collection::run(&search, documents)?,
            None => batch::run(&inputs, &self.sources, manner, |job| search.run(job))?.of_search(),
        };
        if let Some(table) = search.rows.table.take() {
            let table = table.into_inner().unwrap_or_else(PoisonError::into_inner);
            let mut out = BufWriter::new(io::stdout());
            search.rows.print_table(table, !self.no_header, &mut out)?;
            out.flush()?;
        }
        if status == Status::NoMatch && !search.hints().is_empty() {
            report::print(&format!("xpick: no match{}\n", search.hints()));
        }
        Ok(status)
    }

    fn form(&self) -> Form {
        let delimiter = self.delimiter.or(self.tsv.then_some(b'\t'));
        match () {
            () if self.json => Form::Json(ToJson::new(&self.arrays, self.ordered, self.with_root)),
            () if self.csv
                || delimiter.is_some()
                || self.auto_fields
                || !self.fields.is_empty() =>
            {
                Form::Csv(Csv {
                    delimiter: delimiter.unwrap_or(b','),
                    is_raw: self.raw,
                    guarded: Once::default(),
                })
            }
            () if self.text => Form::Text,
            () => Form::Xml,
        }
    }

    fn obstacle_to_streaming(&self, xpath: &XPath, fields: &[XPath]) -> Option<String> {
        if fields.iter().chain([xpath]).any(XPath::uses_collection) {
            return Some("collection() has all the inputs in memory".into());
        }
        if self.sources.html {
            return Some("HTML cannot be streamed".into());
        }
        if let Err(error) = xpath.check_streamable() {
            return Some(error.message().into());
        }
        if self.queries.max_steps.is_some() {
            return Some("--max-steps counts one run over the whole tree".into());
        }
        fields.iter().find_map(|field| {
            let reason = if field.uses_last() { "uses last()" } else { "looks outside the record" };
            (field.uses_last() || !field.stays_in_record()).then(|| {
                format!("the field {:?} {reason}, so it cannot be streamed", field.as_str())
            })
        })
    }
}

/// In JSON, one column would overwrite another of its name.
fn check_columns(rows: &Rows<'_>) -> Result<(), Failure> {
    let mut names: std::collections::HashSet<&str> = rows.label_names().collect();
    match rows
        .fields
        .iter()
        .find(|(name, _)| !names.insert(name) && matches!(rows.form, Form::Json(_)))
    {
        Some((name, _)) => {
            Err(format!("two columns are named {name:?}; give the field another name").into())
        }
        None => Ok(()),
    }
}
