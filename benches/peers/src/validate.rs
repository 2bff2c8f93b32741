//! The whole command `xpick validate`, against `xmllint --schema`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Inputs;
use crate::measure::{against, heading, race, row, trial};

fn succeeds(program: &OsStr, flags: &[&str], files: [&Path; 2]) {
    let output = Command::new(program).args(flags).args(files).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Each side has its flags, and a file for the last of them.
fn compare(label: &str, ours: (&[&str], &Path), theirs: (&[&str], &Path), document: &Path) {
    let command = std::env::var_os("XPICK_COMMAND").expect("XPICK_COMMAND is set");
    let ours = || succeeds(&command, ours.0, [ours.1, document]);
    let theirs = || succeeds("xmllint".as_ref(), theirs.0, [theirs.1, document]);
    row(label, against(&race([trial(ours), trial(theirs)])));
}

pub fn run(inputs: &Inputs) {
    let Some(suites) = std::env::var_os("XPICK_SUITES").map(PathBuf::from) else {
        return println!(
            "\nValidation is left out, since its schemas are among the outside suites."
        );
    };
    heading("Validation by the command", &["Job", "xpick, ms", "xmllint"]);
    let by_schema = &["validate", "--schema"][..];
    let catalog = suites.join("../bench/catalog.xsd");
    let streaming = (&["--noout", "--stream", "--schema"][..], &*catalog);
    // The schema lists the words of the catalog that comes with it.
    let mut generate = Command::new("python3");
    generate.arg(catalog.with_extension("py")).arg("30000");
    let books = inputs.scratch.path().join("valid-catalog.xml");
    std::fs::write(&books, generate.output().unwrap().stdout).unwrap();
    compare("The 10 MB catalog, with a key", (by_schema, &catalog), streaming, &books);

    let ubl = suites.join("schemas/ubl-invoice/maindoc/UBL-Invoice-2.2.xsd");
    let samples = suites.join("schemas/ubl-invoice/samples").read_dir().unwrap();
    let invoice = samples.map(|entry| entry.unwrap().path()).min().unwrap();
    let on_ubl = (&["--noout", "--schema"][..], &*ubl);
    compare("One UBL invoice, with loading the schema", (by_schema, &ubl), on_ubl, &invoice);

    let en16931 = suites.join("schematron/en16931-ubl");
    let rules = en16931.join("rules/EN16931-UBL-validation.sch");
    let invoice = en16931.join("examples/guide-example1.xml");
    let by_rules = (&["validate", "--rules"][..], &*rules);
    compare(
        "One UBL invoice by the rules of EN 16931, against the schema alone",
        by_rules,
        on_ubl,
        &invoice,
    );

    heading("The rules of EN 16931, once they are loaded", &["Job", "xpick, ms"]);
    let rules = xpick::Rules::open(rules).unwrap();
    let text = std::fs::read_to_string(invoice).unwrap();
    let lines = text.find("<cac:InvoiceLine>").unwrap()..text.rfind("</Invoice>").unwrap();
    for copies in [1, 10, 100] {
        let longer =
            [&text[..lines.start], &text[lines.clone()].repeat(copies), &text[lines.end..]]
                .concat();
        let check = || drop(rules.validate(xpick::Document::parse(&longer).unwrap().root()));
        let label = format!(
            "Load and check an invoice of {} lines",
            longer.matches("<cac:InvoiceLine>").count()
        );
        row(&label, against(&race([trial(check)])));
    }
}
