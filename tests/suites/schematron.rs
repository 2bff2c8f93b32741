//! Real rules against what Saxon finds with them, and the conformance cases of Schematron.

use std::path::Path;

use serde_json::Value;
use xpick::{Document, Node, Rules, Violation, XPath};

/// Compares the pairs under `field` in each line of `expected.jsonl` with those that `pair` gives.
fn compare(
    folder: &Path,
    rules: &str,
    (field, count): (&str, usize),
    pair: fn(&Violation) -> [&str; 2],
) -> Vec<String> {
    let rules = Rules::open(folder.join(rules)).unwrap();
    let lines = std::fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    assert!(lines.lines().count() >= count);
    let mut failures = Vec::new();
    for line in lines.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let name = case["document"].as_str().unwrap();
        let mut expected: Vec<[String; 2]> = serde_json::from_value(case[field].clone()).unwrap();
        let report = rules.validate(Document::open(folder.join(name)).unwrap().root());
        let mut found: Vec<_> =
            report.violations().iter().map(|each| pair(each).map(str::to_owned)).collect();
        expected.sort();
        found.sort();
        if found != expected {
            let only = |one: &[[String; 2]], other: &[[String; 2]]| {
                one.iter().filter(|pair| !other.contains(pair)).cloned().collect::<Vec<_>>()
            };
            let (extra, missed) = (only(&found, &expected), only(&expected, &found));
            let counts = format!("{} for {}", found.len(), expected.len());
            failures.push(format!("{name}: {counts}; extra {extra:?}, missed {missed:?}"));
        }
    }
    failures
}

pub fn invoices(suites: &Path) -> Vec<String> {
    let (folder, rules) =
        (suites.join("schematron/en16931-ubl"), "rules/EN16931-UBL-validation.sch");
    compare(&folder, rules, ("failed", 400), |each| [each.rule(), each.severity()])
}

pub fn articles(suites: &Path) -> Vec<String> {
    let folder = suites.join("schematron/jats4r");
    compare(&folder, "rules/jats4r.sch", ("messages", 10), |each| [each.message(), each.severity()])
}

pub fn conformance(suites: &Path) -> Vec<String> {
    let entries = walkdir::WalkDir::new(suites.join("schematron/conformance")).sort_by_file_name();
    let paths = entries.into_iter().map(|entry| entry.unwrap().into_path());
    let cases: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "xml")).collect();
    assert!(cases.len() >= 50);
    let failure = |path: &std::path::PathBuf| {
        let case = Document::open(path).unwrap();
        run_case(case.root_element().unwrap()).err().map(|why| format!("{}: {why}", path.display()))
    };
    cases.iter().filter_map(failure).collect()
}

fn run_case(case: Node<'_>) -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    for file in case.select("*:documents/*")? {
        let path = folder.path().join(file.attribute("filename").ok_or("no file name")?);
        std::fs::create_dir_all(path.parent().ok_or("no folder")?)?;
        std::fs::write(path, file.elements().next().ok_or("an empty document")?.to_xml())?;
    }
    // One case has two schemas, of which the first tests something that it has not defined.
    let schema = case.first("*:schemas/*[last()]")?.ok_or("no schema")?;
    std::fs::write(folder.path().join("rules.sch"), schema.to_xml())?;
    let phase: Option<&str> = case.extract("*:schemas/@phase")?;
    let builder = Rules::builder().file(folder.path().join("rules.sch"));
    let rules = phase.into_iter().fold(builder, |builder, phase| builder.phase(phase)).build();
    let expected = case.attribute("expect").ok_or("no expectation")?;
    let rules = match rules {
        Err(_) if expected == "error" => return Ok(()),
        other => other?,
    };

    let doc = Document::open(folder.path().join(case.extract::<&str>("*/*:primary/@filename")?))?;
    let mut svrl = Vec::new();
    let report = rules.write_svrl(doc.root(), &mut svrl)?;
    let verdict = if report.is_valid() { "valid" } else { "invalid" };
    if verdict != expected {
        return Err(format!("{verdict}, and should be {expected}: {report}").into());
    }
    let svrl = Document::from_bytes(&svrl)?;
    let names = XPath::builder().namespace("svrl", "http://purl.oclc.org/dsdl/svrl");
    for test in case.select("*:expectations/*/@test")? {
        if !svrl.extract::<bool>(names.build(&format!("boolean({})", test.text()))?)? {
            return Err(format!("{} does not hold for {svrl}", test.text()).into());
        }
    }
    Ok(())
}
