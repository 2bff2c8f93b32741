//! The W3C's suites for XML Schema, and for validity by a DTD.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use xpick::{Document, Report, Schema, SchemaBuilder};

#[derive(Deserialize)]
pub struct Case {
    pub name: String,
    schemas: Vec<String>,
    #[serde(default)]
    hints: Vec<String>,
    pub instance: Option<String>,
    pub valid: bool,
    pub version: String,
}

impl Case {
    /// Those in `folder` that are not themselves wrong.
    pub fn all(folder: &Path) -> Vec<Self> {
        let lines = fs::read_to_string(folder.join("cases.jsonl")).unwrap();
        let cases = lines.lines().map(|line| serde_json::from_str::<Self>(line).unwrap());
        cases.filter(|case| !WRONG.iter().any(|wrong| case.name.starts_with(wrong))).collect()
    }

    /// Of its schema.
    pub fn files(&self, folder: &Path) -> Vec<PathBuf> {
        self.schemas.iter().chain(&self.hints).map(|file| folder.join(file)).collect()
    }
}

/// Cases that are themselves wrong, by how their names start.
const WRONG: [&str; 11] = [
    // They give a verdict on an instance, although its schema is faulty or not even well-formed.
    "ms-Additional/addB063/addB063.i",
    "ms-Additional/addB120/addB120.i",
    "ms-Additional/addB124/addB124.i",
    "ms-Additional/addB191/addB191.v",
    // Their hint is the instance itself, or another case's schema with the same root.
    "ms-Element/elemT074/elemT074.i",
    "ms-IdentityConstraint/idH006/idH006.i",
    "ms-Regex/p2/p2.i",
    // They use notQName, which XSD 1.0 lacks.
    "ibm-anyAttribute/s3_10_6ii01/",
    "ibm-wildcard/s3_10_1ii08/",
    "ibm-wildcard/s3_10_1ii09/",
    // It takes ---06 to be at most ---01.
    "nist/SV-IV-atomic-gDay-maxInclusive-3/",
];

/// What a report says, without the excerpts, which depend on how much of the input is at hand.
pub fn essence(report: &Report) -> Vec<String> {
    report.violations().iter().map(ToString::to_string).collect()
}

/// The report on a stream, which must be that on a tree too. The outer error is for a difference.
pub fn judged(schema: &Schema, file: &Path) -> Result<xpick::Result<Report>, String> {
    let streamed = schema.validate_reader(File::open(file).unwrap());
    let on_tree = Document::open(file).map(|doc| schema.validate(doc.root()));
    match (&streamed, &on_tree) {
        (Ok(first), Ok(second)) if essence(first) != essence(second) => {
            Err(format!("{}: a stream has\n{first}and a tree has\n{second}", file.display()))
        }
        (Err(error), Ok(report)) if report.is_valid() => {
            Err(format!("{}: only a stream fails: {error}", file.display()))
        }
        _ => Ok(streamed),
    }
}

pub fn cases(suites: &Path) -> Vec<String> {
    let folder = suites.join("xsd");
    let mut failures = Vec::new();
    // How many are right, and how many there are.
    let mut tallies = BTreeMap::<String, (u32, u32)>::new();
    for case in Case::all(&folder) {
        let files = case.files(&folder).into_iter();
        let schema =
            files.fold(Schema::builder().xsd11(case.version == "1.1"), SchemaBuilder::file).build();
        let (is_right, outcome) = match (schema, &case.instance) {
            (Err(error), instance) => (instance.is_none() && !case.valid, error.to_string()),
            (Ok(_), None) => (case.valid, "compiles".into()),
            (Ok(schema), Some(instance)) => match judged(&schema, &folder.join(instance)) {
                Ok(Ok(report)) => {
                    (report.is_valid() == case.valid, format!("{:?}", essence(&report).first()))
                }
                Ok(Err(error)) => (!case.valid, error.to_string()),
                Err(difference) => {
                    failures.push(difference);
                    continue;
                }
            },
        };
        if !is_right {
            println!("missed: {}: {outcome}", case.name);
        }
        let verdict = if case.valid { "valid" } else { "invalid" };
        let sort = if case.instance.is_some() { "instances" } else { "schemas" };
        let group =
            if case.version == "1.1" { "1.1".into() } else { format!("1.0, {verdict} {sort}") };
        let tally = tallies.entry(group).or_default();
        tally.0 += u32::from(is_right);
        tally.1 += 1;
    }
    assert_eq!(tallies.len(), 5);
    for (group, (right, all)) in tallies {
        let share = 100.0 * f64::from(right) / f64::from(all);
        let summary = format!("XSD {group}: {right} of {all}, {share:.2}%");
        println!("{summary}");
        if share < if group == "1.1" { 97.0 } else { 99.5 } {
            failures.push(summary);
        }
    }
    failures
}

pub fn dtd_cases(suites: &Path) -> Vec<String> {
    let folder = suites.join("xmlconf");
    let schema = Schema::builder().dtd(true).build().unwrap();
    let mut failures = Vec::new();
    let (mut right, mut all) = (0, 0);
    for line in fs::read_to_string(folder.join("cases.tsv")).unwrap().lines() {
        let [id, kind @ ("valid" | "invalid"), path, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            continue;
        };
        all += 1;
        match judged(&schema, &folder.join(path)) {
            Ok(outcome) if outcome.as_ref().is_ok_and(Report::is_valid) == (kind == "valid") => {
                right += 1
            }
            Ok(outcome) => println!("missed: {id}: {:?}", outcome.map(|report| essence(&report))),
            Err(difference) => failures.push(difference),
        }
    }
    let summary = format!("DTD: {right} of {all}");
    println!("{summary}");
    // xmllint gets 760.
    failures.extend((right <= 760).then_some(summary));
    failures
}
