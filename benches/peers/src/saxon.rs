//! Queries beyond XPath 1.0, beside Saxon-HE. `benches/saxon.py` runs the two commands.

use std::process::Command;

use xpick::{Document, XPath};

use crate::Inputs;
use crate::measure::{heading, once, row};

/// Says so if it is not.
pub fn is_installed() -> bool {
    let import = Command::new("python3").args(["-c", "import saxonche"]).output();
    let is_installed = import.is_ok_and(|output| output.status.success());
    if !is_installed {
        println!("\nSaxon-HE is left out, since Python has no saxonche.");
    }
    is_installed
}

pub fn run(inputs: &Inputs) {
    if !is_installed() {
        return;
    }
    heading(
        "Beside Saxon-HE",
        &[
            "Query",
            "The command, ms",
            "Saxon-HE",
            "10 MB over 1 MB",
            "The query alone, ms",
            "Saxon-HE",
        ],
    );
    let (small, large) = (inputs.catalog(3_000), inputs.catalog(30_000));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../saxon.py");
    let xpick = std::env::var("XPICK_COMMAND").expect("XPICK_COMMAND is set");
    let output =
        Command::new("python3").args([script, &xpick]).args([&small, &large]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let cells: Vec<_> = line.split('\t').collect();
        let [ours, theirs, on_small, theirs_alone] =
            [2, 3, 4, 5].map(|n| cells[n].parse::<f64>().unwrap());
        // As for Saxon: compiling and the first run, on a tree that no query has touched.
        let doc = Document::open(&large).unwrap();
        let alone = once(|| doc.evaluate(XPath::new(cells[1]).unwrap()).unwrap());
        row(cells[0], [ours, ours / theirs, ours / on_small, alone, alone / theirs_alone]);
    }
}
