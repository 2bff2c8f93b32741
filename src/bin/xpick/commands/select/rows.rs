//! Printing the results of `select`: as lines, CSV or JSON Lines.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use xpick::{Item, NodeKind, Query, Result};

use super::table::Table;
use super::to_json::{ToJson, scalar};
use crate::shared::json::Json;
use crate::shared::name::Name;
use crate::shared::report::Once;
use crate::shared::screen::{self, Syntax};

/// In one cell of CSV.
const BETWEEN_VALUES: &str = "; ";

pub enum Form {
    Xml,
    Text,
    Csv(Csv),
    Json(ToJson),
}

pub struct Csv {
    pub delimiter: u8,
    pub is_raw: bool,
    pub guarded: Once,
}

pub struct Rows<'r> {
    pub form: Form,
    pub fields: Vec<(&'r str, Query<'r>)>,
    /// For `--auto-fields`.
    pub table: Option<Mutex<Table>>,
    pub arrays: &'r [String],
    pub shows_file: bool,
    pub shows_line: bool,
    pub terminator: u8,
}

/// A result, with its position among those of its document, and their number if that is known.
pub struct Row<'r, 'a> {
    pub file: &'r Name,
    pub item: Item<'a>,
    pub position: usize,
    pub last: usize,
}

/// What a row starts with, as far as the flags ask for it.
#[derive(Clone, Copy)]
struct Labels<'l> {
    file: &'l [u8],
    line: Option<u64>,
}

impl Rows<'_> {
    /// The names of the columns that come before those of the fields.
    pub fn label_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.shows_file.then_some("file").into_iter().chain(self.shows_line.then_some("line"))
    }

    pub fn header(&self, fields: &[impl AsRef<str>], out: &mut dyn Write) -> Result<()> {
        let Form::Csv(csv) = &self.form else { return Ok(()) };
        let mut names: Vec<&str> = self.label_names().collect();
        names.extend(fields.iter().map(AsRef::as_ref));
        if fields.is_empty() {
            names.push("value");
        }
        self.csv(csv, names.into_iter().map(|name| name.as_bytes().into()).collect(), out)
    }

    pub fn row(&self, row: &Row<'_, '_>, out: &mut dyn Write) -> Result<()> {
        let node = row.item.as_node();
        let position = node.filter(|_| self.shows_line).and_then(|node| node.position());
        let labels = Labels {
            file: if self.shows_file { &row.file.0 } else { &[] },
            line: position.map(|position| position.line),
        };
        if let Some(table) = &self.table {
            let node = node.ok_or_else(|| {
                xpick::Error::other("--auto-fields needs a query that selects nodes")
            })?;
            return Ok(table.lock().unwrap_or_else(PoisonError::into_inner).add(
                labels.file,
                labels.line,
                node,
            )?);
        }
        match &self.form {
            Form::Xml | Form::Text => self.print_line(labels, &row.item, out),
            Form::Csv(csv) => {
                let mut cells = self.label_cells(labels);
                if self.fields.is_empty() {
                    cells.push(row.item.full_text().into_owned().into_bytes().into());
                }
                for (_, query) in &self.fields {
                    let items = row.field(query)?;
                    let values: Vec<_> = items.iter().map(Item::full_text).collect();
                    cells.push(values.join(BETWEEN_VALUES).into_bytes().into());
                }
                self.csv(csv, cells, out)
            }
            Form::Json(to_json) => {
                self.print_json(&self.json(to_json, row, self.label_entries(labels))?, out)
            }
        }
    }

    /// Prints the rows that have waited for `--auto-fields` to find all columns.
    pub fn print_table(&self, table: Table, has_header: bool, out: &mut dyn Write) -> Result<()> {
        let (mut names, rows) = table.finish()?;
        for name in names.iter_mut().filter(|name| self.label_names().any(|label| label == *name)) {
            name.insert_str(0, "./");
        }
        if has_header && !names.is_empty() {
            self.header(&names, out)?;
        }
        for row in rows {
            let row = row?;
            let labels = Labels { file: &row.file, line: row.line };
            let mut columns = vec![Vec::new(); names.len()];
            row.cells.into_iter().for_each(|(column, value)| columns[column].push(value));
            if let Form::Csv(csv) = &self.form {
                let mut cells = self.label_cells(labels);
                cells.extend(
                    columns.iter().map(|values| values.join(BETWEEN_VALUES).into_bytes().into()),
                );
                self.csv(csv, cells, out)?;
            } else {
                let mut entries = self.label_entries(labels);
                for (name, values) in names.iter().zip(columns) {
                    entries.push(self.entry(name, values.into_iter().map(Json::Text).collect()));
                }
                self.print_json(&Json::Object(entries), out)?;
            }
        }
        Ok(())
    }

    fn label_cells<'l>(&self, labels: Labels<'l>) -> Vec<Cow<'l, [u8]>> {
        let mut cells = Vec::new();
        if self.shows_file {
            cells.push(labels.file.into());
        }
        if self.shows_line {
            cells.push(
                labels.line.map_or(String::new(), |line| line.to_string()).into_bytes().into(),
            );
        }
        cells
    }

    fn label_entries(&self, labels: Labels<'_>) -> Vec<(String, Json)> {
        let mut entries = Vec::new();
        if self.shows_file {
            entries.push(("file".into(), Json::text(String::from_utf8_lossy(labels.file))));
        }
        if self.shows_line {
            entries.push((
                "line".into(),
                labels.line.map_or(Json::Null, |line| Json::Number(line.to_string())),
            ));
        }
        entries
    }

    fn print_line(&self, labels: Labels<'_>, item: &Item<'_>, out: &mut dyn Write) -> Result<()> {
        for label in self.label_cells(labels) {
            screen::write(&label, Syntax::Text, out)?;
            out.write_all(b":")?;
        }
        match (&self.form, item.as_node()) {
            (Form::Xml, Some(node))
                if matches!(node.kind(), NodeKind::Element | NodeKind::Document) =>
            {
                screen::write(node.to_xml().as_bytes(), Syntax::Xml, out)?
            }
            _ => screen::write(item.full_text().as_bytes(), Syntax::Text, out)?,
        }
        Ok(out.write_all(&[self.terminator])?)
    }

    fn print_json(&self, value: &Json, out: &mut dyn Write) -> Result<()> {
        let mut bytes = Vec::new();
        value.write(&mut bytes);
        screen::write(&bytes, Syntax::Json, out)?;
        Ok(out.write_all(&[self.terminator])?)
    }

    fn json(
        &self,
        to_json: &ToJson,
        row: &Row<'_, '_>,
        mut entries: Vec<(String, Json)>,
    ) -> Result<Json> {
        if self.fields.is_empty() {
            let value = to_json.structure(&row.item)?;
            if entries.is_empty() {
                return Ok(value);
            }
            entries.push(("value".into(), value));
        }
        for (name, query) in &self.fields {
            let value = |item: &Item<'_>| {
                if item.as_node().is_some() { Ok(scalar(item)) } else { to_json.structure(item) }
            };
            entries.push(
                self.entry(name, row.field(query)?.iter().map(value).collect::<Result<_>>()?),
            );
        }
        Ok(Json::Object(entries))
    }

    fn entry(&self, name: &str, mut values: Vec<Json>) -> (String, Json) {
        let is_array = values.len() > 1 || self.arrays.iter().any(|array| array == name);
        (
            name.into(),
            if is_array { Json::Array(values) } else { values.pop().unwrap_or(Json::Null) },
        )
    }

    fn csv(&self, csv: &Csv, mut cells: Vec<Cow<'_, [u8]>>, out: &mut dyn Write) -> Result<()> {
        let mut builder = csv::WriterBuilder::new();
        builder
            .buffer_capacity(256)
            .delimiter(csv.delimiter)
            .terminator(csv::Terminator::Any(self.terminator));
        // Line ends are quoted by themselves only when they end the rows.
        if self.terminator != b'\n' {
            builder.quote_style(csv::QuoteStyle::Always);
        }
        for cell in cells
            .iter_mut()
            .filter(|cell| !csv.is_raw && is_formula(&String::from_utf8_lossy(cell)))
        {
            csv.guarded.say("note: an apostrophe was put before text that a spreadsheet would run as a formula; --raw leaves it out");
            cell.to_mut().insert(0, b'\'');
        }
        let mut writer = builder.from_writer(Vec::new());
        writer.write_record(cells).map_err(io::Error::from)?;
        let mut line = writer.into_inner().map_err(|error| error.into_error())?;
        line.pop();
        screen::write(&line, Syntax::Text, out)?;
        Ok(out.write_all(&[self.terminator])?)
    }
}

impl<'a> Row<'_, 'a> {
    fn field(&self, query: &Query<'_>) -> Result<Vec<Item<'a>>> {
        let node = self
            .item
            .as_node()
            .ok_or_else(|| xpick::Error::other("--field needs a query that selects nodes"))?;
        node.evaluate(query.clone().at(self.position, self.last))
    }
}

/// Whether a spreadsheet would run the cell.
fn is_formula(cell: &str) -> bool {
    let is_number =
        || cell.trim().parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit());
    (cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']))
        && !is_number()
}
