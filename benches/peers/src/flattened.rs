//! What `flatten` and a tag cost, over a plain struct on the same records.

use std::fmt::Write;

use serde::Deserialize;

use crate::measure::{against, heading, race, row, trial};

#[derive(Deserialize)]
struct Row {
    #[serde(flatten)]
    shape: Shape,
}

#[derive(Deserialize)]
#[serde(tag = "@kind")]
enum Shape {
    Rough { r: f32, label: String },
    Fine { r: f64, label: String },
    Whole { r: u32, label: String },
}

#[derive(Deserialize)]
struct Plain {
    #[serde(rename = "@kind")]
    kind: String,
    r: f64,
    label: String,
}

pub fn run() {
    heading("Mixed variants under `flatten`", &["Records", "flattened, ms", "a plain struct"]);
    for count in [10_000, 100_000] {
        let mut xml = String::from("<rows>");
        for n in 0..count {
            let kind = ["Rough", "Fine", "Whole"][n % 3];
            write!(xml, "<row kind='{kind}'><r>{n}</r><label>row {n}</label></row>").unwrap();
        }
        xml += "</rows>";
        let sum = |row: Row| match row.shape {
            Shape::Rough { r, label } => f64::from(r) + label.len() as f64,
            Shape::Fine { r, label } => r + label.len() as f64,
            Shape::Whole { r, label } => f64::from(r) + label.len() as f64,
        };
        let flattened =
            || xpick::from_str::<Vec<Row>>(&xml).unwrap().into_iter().map(sum).sum::<f64>();
        let plain = || {
            let rows = xpick::from_str::<Vec<Plain>>(&xml).unwrap().into_iter();
            rows.filter(|row| !row.kind.is_empty())
                .map(|row| row.r + row.label.len() as f64)
                .sum::<f64>()
        };
        assert_eq!(flattened(), plain());
        row(&count.to_string(), against(&race([trial(flattened), trial(plain)])));
    }
}
