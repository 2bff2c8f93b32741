//! Turns a sheet part of an xlsx file into typed rows, in memory that does not grow with the sheet.
//!
//! ```text
//! cargo run --example xlsx_rows -- testdata/sharedStrings.xml testdata/sheet1.xml
//! unzip -p book.xlsx xl/worksheets/sheet1.xml | xlsx_rows sharedStrings.xml /dev/stdin
//! ```

use std::error::Error;
use std::io::{BufWriter, Write};

use serde::Deserialize;
use xpick::Records;

/// A string is one `<t>`, or several runs that each have one.
#[derive(Deserialize)]
struct RichText {
    #[serde(rename = "t | r/t")]
    parts: Vec<String>,
}

#[derive(Deserialize)]
struct Row {
    #[serde(rename = "@r")]
    number: Option<u32>,
    #[serde(rename = "c")]
    cells: Vec<Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "@r", default)]
    reference: String,
    #[serde(rename = "@t", default)]
    kind: String,
    #[serde(rename = "v")]
    value: Option<String>,
    #[serde(rename = "is")]
    inline: Option<RichText>,
}

enum Value {
    Empty,
    Number(f64),
    Text(String),
}

impl Cell {
    fn value(self, shared: &[String]) -> Result<Value, Box<dyn Error>> {
        Ok(match (&*self.kind, self.value, self.inline) {
            (_, _, Some(inline)) => Value::Text(inline.parts.concat()),
            (_, None, _) => Value::Empty,
            ("s", Some(index), _) => Value::Text(
                shared.get(index.parse::<usize>()?).ok_or("no such shared string")?.clone(),
            ),
            ("" | "n", Some(number), _) => Value::Number(number.parse()?),
            (_, Some(text), _) => Value::Text(text),
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [strings, sheet] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: xlsx_rows SHARED_STRINGS SHEET".into());
    };
    let shared = Records::open(strings, "/sst/si")?.decode::<RichText>();
    let shared = shared.map(|text| Ok(text?.parts.concat())).collect::<xpick::Result<Vec<_>>>()?;

    let mut out = BufWriter::new(std::io::stdout());
    for (index, row) in (1..).zip(Records::open(sheet, "//sheetData/row")?.decode::<Row>()) {
        let row = row?;
        write!(out, "row {}:", row.number.unwrap_or(index))?;
        for mut cell in row.cells {
            let reference = std::mem::take(&mut cell.reference);
            match cell.value(&shared)? {
                Value::Empty => {}
                Value::Number(number) => write!(out, " {reference}={number}")?,
                Value::Text(text) => write!(out, " {reference}={text:?}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(out.flush()?)
}
