//! The W3C QT3 XPath suite.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::Path;

use serde::Deserialize;
use xpick::{Document, XPath};

#[derive(Deserialize)]
struct Case {
    name: String,
    xpath: String,
    document: Option<String>,
    #[serde(default)]
    namespaces: BTreeMap<String, String>,
    text: Option<String>,
    count: Option<usize>,
    error: Option<String>,
}

/// What the case gave, if that is wrong.
fn failure(case: &Case, doc: &Document) -> Option<String> {
    let builder = case
        .namespaces
        .iter()
        .fold(XPath::builder().exact_names(true), |b, (prefix, uri)| b.namespace(prefix, uri));
    match (builder.build(&case.xpath).and_then(|xpath| doc.evaluate(xpath)), &case.error) {
        (Err(error), Some(code)) if code == "*" || error.code() == Some(code) => None,
        (Err(error), _) => Some(error.to_string()),
        (Ok(items), _) => {
            let text = items.iter().map(|item| item.text()).collect::<Vec<_>>().join(" ");
            (case.text.as_ref() != Some(&text) && case.count != Some(items.len())).then_some(text)
        }
    }
}

pub fn cases(suites: &Path) -> Vec<String> {
    let folder = suites.join("qt3");
    let excused = fs::read_to_string(folder.join("xee-fails.txt")).unwrap();
    let excused: HashSet<_> = excused.lines().collect();
    let mut docs = HashMap::new();
    let (mut total, mut passed, mut failures) = (0, 0, Vec::new());
    for line in fs::read_to_string(folder.join("cases.jsonl")).unwrap().lines() {
        let case: Case = serde_json::from_str(line).unwrap();
        let load = || {
            case.document.as_ref().map_or_else(
                || Document::parse("<empty/>"),
                |path| Document::open(folder.join(path)),
            )
        };
        let doc = docs.entry(case.document.clone()).or_insert_with(|| load().unwrap());
        total += 1;
        match failure(&case, doc) {
            None => passed += 1,
            Some(found) if excused.contains(&*case.name) => {
                println!("still fails: {}: {found:.80?}", case.name)
            }
            Some(found) => failures.push(format!(
                "{}: {} gave {found:?}, not {:?}",
                case.name,
                case.xpath,
                (case.text, case.count, case.error)
            )),
        }
    }
    assert_eq!(total, 10_584);
    println!("QT3: {passed} of {total} cases pass");
    failures.extend((passed < 10_450).then(|| format!("only {passed} cases pass")));
    failures
}
