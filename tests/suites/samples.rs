//! Real schemas: their samples are valid, and seeded changes of those get xmllint's verdict.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use xpick::{Document, Schema, SchemaBuilder};

use crate::schemas::{Family, families};
use crate::xsd::judged;

const CHANGES_FOR_EACH_FAMILY: usize = 60;
const TEXTS: [&str; 10] =
    ["", "x y", "-1", "0", "1.5", "true", "2020-02-30", "2020-02-03", " 7 ", "99999999999"];

fn compiled(family: &Family) -> Result<Schema, String> {
    let builder =
        family.catalog.iter().fold(Schema::builder().file(&family.entry), SchemaBuilder::catalog);
    builder.build().map_err(|error| error.to_string())
}

/// Returns what was done.
fn change(doc: &mut Document, rng: &mut Rng) -> xpick::Result<String> {
    let nodes = doc.select("/*//* | //@*[not(contains(name(), 'chemaLocation'))]")?;
    let node = nodes[rng.usize(..nodes.len())];
    let (id, path, is_element) = (node.id(), node.path(), node.is_element());
    let text = TEXTS[rng.usize(..TEXTS.len())];
    let mut node = doc.node_mut(id)?;
    let verb = match rng.usize(..if is_element { 7 } else { 3 }) {
        0 => node.remove().map(|()| "removed"),
        1 | 2 => node.set_text(text).map(|()| text),
        3 => node.rename("stranger").map(|()| "renamed"),
        4 => node.set_attribute("stranger", text).map(|()| "given an attribute"),
        5 => doc.copy_each(&path, format!("{path}/..")).map(|_| "copied to the end"),
        _ => doc.move_each(&path, format!("{path}/..")).map(|_| "moved to the end"),
    }?;
    Ok(format!("{path} {verb:?}"))
}

/// Whether xmllint takes each of the `files`, and what it has said.
fn verdicts_of_xmllint(family: &Family, files: &[&PathBuf]) -> (Vec<bool>, String) {
    let mut xmllint = Command::new("xmllint");
    xmllint.env("XML_CATALOG_FILES", family.catalog.clone().unwrap_or_default());
    let output = xmllint
        .args(["--nonet", "--noout", "--schema"])
        .arg(&family.entry)
        .args(files)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    (
        files.iter().map(|file| said.contains(&format!("{} validates", file.display()))).collect(),
        said,
    )
}

fn check(family: &Family) -> Result<Vec<String>, String> {
    let schema = compiled(family)?;
    let folder = family.entry.ancestors().find(|folder| folder.ends_with(&family.name)).unwrap();
    let mut samples: Vec<_> =
        folder.join("samples").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    samples.sort();
    for sample in &samples {
        judged(&schema, sample)?
            .and_then(|report| report.into_result())
            .map_err(|error| format!("{}: {error}", sample.display()))?;
    }
    let scratch = tempfile::tempdir().unwrap();
    let mut rng = Rng::with_seed(8);
    let mut changed = BTreeMap::new();
    while changed.len() < CHANGES_FOR_EACH_FAMILY {
        let mut doc = Document::open(&samples[rng.usize(..samples.len())]).unwrap();
        if let Ok(what) = change(&mut doc, &mut rng) {
            let file = scratch.path().join(format!("{}.xml", changed.len()));
            fs::write(&file, doc.to_bytes()).unwrap();
            changed.insert(file, what);
        }
    }
    let (theirs, said) = verdicts_of_xmllint(family, &changed.keys().collect::<Vec<_>>());
    assert!(theirs.contains(&true) && theirs.contains(&false), "{said}");
    let mut differences = Vec::new();
    for ((file, what), is_valid) in changed.iter().zip(theirs) {
        let report = judged(&schema, file)?.map_err(|error| error.to_string())?;
        // libxml2 does not check that a reference finds an ID.
        let is_explained =
            !report.is_valid() && report.violations().iter().all(|each| each.rule() == "cvc-id.1");
        if report.is_valid() != is_valid && !is_explained {
            let theirs = said.lines().find(|line| line.starts_with(&*file.to_string_lossy()));
            differences.push(format!("{}: {what}: {report} against {theirs:?}", family.name));
        }
    }
    Ok(differences)
}

pub fn get_the_verdicts_of_xmllint(suites: &Path) -> Vec<String> {
    let services =
        families(suites, "wsdl").into_iter().filter_map(|family| compiled(&family).err());
    let schemas = families(suites, "xsd")
        .into_iter()
        .flat_map(|family| check(&family).unwrap_or_else(|failure| vec![failure]));
    services.chain(schemas).collect()
}
