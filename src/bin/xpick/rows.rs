//! Printing the results of `select`: as lines, CSV or JSON Lines.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::{Map, Value};
use xpick::{DecodeOptions, Item, NodeKind, Query, Result};

/// serde_json recurses, so this bounds a value whatever --max-depth allows.
const JSON_DEPTH: usize = 1025;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Xml,
    Text,
    Csv { is_raw: bool },
    Json,
}

pub struct Rows<'r> {
    pub form: Form,
    pub fields: Vec<(&'r str, Query<'r>)>,
    pub arrays: &'r [String],
    pub shows_file: bool,
    pub shows_line: bool,
    pub terminator: u8,
}

impl Rows<'_> {
    pub fn header(&self, out: &mut dyn Write) -> Result<()> {
        let Form::Csv { is_raw } = self.form else { return Ok(()) };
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
        self.csv(names.map(Cow::from).collect(), is_raw, out)
    }

    pub fn row(&self, file: &str, item: &Item<'_>, out: &mut dyn Write) -> Result<()> {
        let file = self.shows_file.then_some(file);
        let line = self
            .shows_line
            .then(|| item.as_node().and_then(|node| node.position()).map(|position| position.line));
        let line_text = || line.map(|line| line.map(|line| line.to_string()).unwrap_or_default());
        match self.form {
            Form::Xml | Form::Text => {
                file.iter().try_for_each(|file| write!(out, "{file}:"))?;
                line_text().iter().try_for_each(|line| write!(out, "{line}:"))?;
                let markup = item.as_node().filter(|node| {
                    self.form == Form::Xml
                        && matches!(node.kind(), NodeKind::Element | NodeKind::Document)
                });
                out.write_all(
                    markup.map_or_else(|| item.text(), |node| node.to_xml().into()).as_bytes(),
                )?;
            }
            Form::Csv { is_raw } => {
                let mut cells: Vec<Cow<'_, str>> =
                    file.map(Cow::from).into_iter().chain(line_text().map(Cow::from)).collect();
                cells.extend(self.fields.is_empty().then(|| item.text()));
                for (_, query) in &self.fields {
                    cells.push(
                        field_items(item, query)?
                            .iter()
                            .map(Item::text)
                            .collect::<Vec<_>>()
                            .join("; ")
                            .into(),
                    );
                }
                return self.csv(cells, is_raw, out);
            }
            Form::Json => {
                let mut row = Map::new();
                row.extend(file.map(|file| ("file".into(), file.into())));
                row.extend(line.map(|line| ("line".into(), line.into())));
                serde_json::to_writer(&mut *out, &self.json(item, row)?)
                    .map_err(io::Error::from)?;
            }
        }
        Ok(out.write_all(&[self.terminator])?)
    }

    fn json(&self, item: &Item<'_>, mut row: Map<String, Value>) -> Result<Value> {
        if self.fields.is_empty() {
            let value = self.structure(item)?;
            if row.is_empty() {
                return Ok(value);
            }
            row.insert("value".into(), value);
        }
        for (name, query) in &self.fields {
            let mut values: Vec<_> =
                field_items(item, query)?
                    .iter()
                    .map(|item| {
                        if item.as_node().is_some() {
                            Ok(scalar(item))
                        } else {
                            self.structure(item)
                        }
                    })
                    .collect::<Result<_>>()?;
            let is_array = values.len() > 1 || self.arrays.iter().any(|array| array == name);
            row.insert(
                (*name).into(),
                if is_array { values.into() } else { values.pop().unwrap_or_default() },
            );
        }
        Ok(row.into())
    }

    /// A node as its data, a map as an object and an array as an array.
    fn structure(&self, item: &Item<'_>) -> Result<Value> {
        let sequence = |items: &Vec<Item<'_>>| match &items[..] {
            [] => Ok(Value::Null),
            [only] => self.structure(only),
            all => all.iter().map(|item| self.structure(item)).collect(),
        };
        if let Some(entries) = item.as_map() {
            let mut object = Map::new();
            for (key, value) in entries {
                if object.insert(key.text().into(), sequence(value)?).is_some() {
                    return Err(xpick::Error::other(format!(
                        "two keys of a map are both {:?} in JSON",
                        key.text()
                    )));
                }
            }
            return Ok(object.into());
        }
        let options = self
            .arrays
            .iter()
            .fold(DecodeOptions::new().max_depth(JSON_DEPTH), |options, name| options.array(name));
        match (item.as_array(), item.as_node()) {
            (Some(members), _) => members.iter().map(sequence).collect(),
            (_, Some(node)) => options.decode(node),
            _ => Ok(scalar(item)),
        }
    }

    fn csv(&self, cells: Vec<Cow<'_, str>>, is_raw: bool, out: &mut dyn Write) -> Result<()> {
        let mut builder = csv::WriterBuilder::new();
        builder.buffer_capacity(256).terminator(csv::Terminator::Any(self.terminator));
        // Line ends are quoted by themselves only when they end the rows.
        if self.terminator != b'\n' {
            builder.quote_style(csv::QuoteStyle::Always);
        }
        let mut writer = builder.from_writer(Vec::new());
        let guarded = cells.into_iter().map(|cell| {
            if !is_raw && is_formula(&cell) { format!("'{cell}") } else { cell.into_owned() }
        });
        writer.write_record(guarded).map_err(io::Error::from)?;
        Ok(out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)?)
    }
}

fn field_items<'a>(item: &Item<'a>, query: &Query<'_>) -> Result<Vec<Item<'a>>> {
    let node = item
        .as_node()
        .ok_or_else(|| xpick::Error::other("--field needs a query that selects nodes"))?;
    node.evaluate(query)
}

/// Text stays text. Only what the query itself made a number or a boolean becomes one.
fn scalar(item: &Item<'_>) -> Value {
    let number = item
        .as_i64()
        .map(Value::from)
        .or(item.as_f64().filter(|number| number.is_finite()).map(Value::from));
    number.or(item.as_bool().map(Value::from)).unwrap_or_else(|| item.text().into())
}

/// Whether a spreadsheet would run the cell.
fn is_formula(cell: &str) -> bool {
    let is_number =
        cell.trim().parse::<f64>().is_ok() && cell.contains(|c: char| c.is_ascii_digit());
    (cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']))
        && !is_number
}
