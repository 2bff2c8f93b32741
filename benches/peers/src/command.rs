//! The whole command, against `xmllint --xpath`.

use std::path::PathBuf;
use std::process::Command;

use crate::Inputs;
use crate::measure::{against, heading, race, row, trial};

fn compare(label: &str, query: &str, files: &[PathBuf]) {
    let command = std::env::var_os("XPICK_COMMAND").expect("XPICK_COMMAND is set");
    let ours = || {
        Command::new(&command)
            .args(["select", "--no-filename", query])
            .args(files)
            .output()
            .unwrap()
            .stdout
    };
    let theirs =
        || Command::new("xmllint").args(["--xpath", query]).args(files).output().unwrap().stdout;
    assert!(!ours().is_empty() && ours() == theirs(), "{label}");
    row(label, against(&race([trial(ours), trial(theirs)])));
}

pub fn run(inputs: &Inputs) {
    heading("The command", &["Job", "xpick, ms", "xmllint"]);
    compare("One lookup in 10 MB", "//book[@id='b2999']/title", &[inputs.catalog(30_000)]);
    compare("30,000 results from 10 MB", "//title", &[inputs.catalog(30_000)]);
    compare("One lookup in 1 KB", "//book[@id='b1']/title", &[inputs.catalog(3)]);

    let text = std::fs::read_to_string(inputs.catalog(300)).unwrap();
    let write = |number| {
        let path = inputs.scratch.path().join(format!("part-{number}.xml"));
        let content = if number == 700 {
            text.replacen("<author>", "<author>LS1 4DY</author><author>", 1)
        } else {
            text.clone()
        };
        std::fs::write(&path, content).map(|()| path).unwrap()
    };
    compare(
        "One value in 1,200 files of 100 KB",
        "//author[.='LS1 4DY']",
        &(0..1200).map(write).collect::<Vec<_>>(),
    );
}
