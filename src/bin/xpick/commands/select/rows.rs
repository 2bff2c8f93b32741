//! Printing the results of `select`: as lines, CSV or JSON Lines.

use std::borrow::Cow;
use std::io::{self, Write};

use xpick::{Item, NodeKind, Query, Result};

use super::to_json::{ToJson, scalar};
use crate::shared::json::Json;
use crate::shared::name::Name;
use crate::shared::report::Once;
use crate::shared::screen::{self, Syntax};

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

impl Rows<'_> {
    pub fn header(&self, out: &mut dyn Write) -> Result<()> {
        let Form::Csv(csv) = &self.form else { return Ok(()) };
        let own = [
            (self.shows_file, "file"),
            (self.shows_line, "line"),
            (self.fields.is_empty(), "value"),
        ];
        let names = own
            .into_iter()
            .filter(|(is_shown, _)| *is_shown)
            .map(|(_, name)| name)
            .chain(self.fields.iter().map(|field| field.0));
        self.csv(csv, names.map(|name| name.as_bytes().into()).collect(), out)
    }

    pub fn row(&self, row: &Row<'_, '_>, out: &mut dyn Write) -> Result<()> {
        let line = self.shows_line.then(|| {
            row.item.as_node().and_then(|node| node.position()).map(|position| position.line)
        });
        let line_text = line.map(|line| line.map(|line| line.to_string()).unwrap_or_default());
        let labels = self
            .shows_file
            .then_some(&row.file.0[..])
            .into_iter()
            .chain(line_text.as_ref().map(String::as_bytes));
        match &self.form {
            Form::Xml | Form::Text => {
                for label in labels {
                    screen::write(label, Syntax::Text, out)?;
                    out.write_all(b":")?;
                }
                let is_markup = |kind| {
                    matches!(self.form, Form::Xml)
                        && matches!(kind, NodeKind::Element | NodeKind::Document)
                };
                match row.item.as_node().filter(|node| is_markup(node.kind())) {
                    Some(node) => screen::write(node.to_xml().as_bytes(), Syntax::Xml, out)?,
                    None => screen::write(row.item.full_text().as_bytes(), Syntax::Text, out)?,
                }
            }
            Form::Csv(csv) => {
                let mut cells: Vec<Cow<'_, [u8]>> = labels.map(Cow::from).collect();
                cells.extend(
                    self.fields
                        .is_empty()
                        .then(|| row.item.full_text().into_owned().into_bytes().into()),
                );
                for (_, query) in &self.fields {
                    let items = row.field(query)?;
                    cells.push(
                        items
                            .iter()
                            .map(Item::full_text)
                            .collect::<Vec<_>>()
                            .join("; ")
                            .into_bytes()
                            .into(),
                    );
                }
                return self.csv(csv, cells, out);
            }
            Form::Json(to_json) => {
                let (mut entries, mut bytes) = (Vec::new(), Vec::new());
                entries.extend(self.shows_file.then(|| ("file".into(), Json::text(row.file))));
                entries.extend(line.map(|line| {
                    ("line".into(), line.map_or(Json::Null, |line| Json::Number(line.to_string())))
                }));
                self.json(to_json, row, entries)?.write(&mut bytes);
                screen::write(&bytes, Syntax::Json, out)?;
            }
        }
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
            let mut values: Vec<_> = row.field(query)?.iter().map(value).collect::<Result<_>>()?;
            let is_array = values.len() > 1 || self.arrays.iter().any(|array| array == name);
            entries.push((
                (*name).into(),
                if is_array { Json::Array(values) } else { values.pop().unwrap_or(Json::Null) },
            ));
        }
        Ok(Json::Object(entries))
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
