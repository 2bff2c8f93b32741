//! The other subcommands.

use std::fs;

use crate::{run, run_in};

#[test]
fn check_reports_warnings_and_errors() {
    assert_eq!(run(&["check", "testdata"], "").gives(0, "").err, "");
    run(&["check"], "<r p:k='1'/>").gives(0, "").says("<stdin>:1:4: warning: the prefix p");
    run(&["check", "--strict"], "<r p:k='1'/>")
        .gives(2, "")
        .says("<stdin>:1:4: error: the prefix p");
    run_in(".".as_ref(), &["check"], b"<r>\xE9</r>").gives(2, "").says("--encoding option");
    run_in(".".as_ref(), &["check", "--encoding", "latin1"], b"<r>\xE9</r>").gives(0, "");
}

#[test]
fn format_prints_checks_and_saves() {
    let xml = "<r b='1' a='2'> <c/> </r>";
    run(&["format", "--indent", "1"], xml).gives(0, "<r b='1' a='2'>\n <c/>\n</r>\n");
    run(&["format", "--minify"], xml).gives(0, "<r b='1' a='2'><c/></r>");
    run(&["format", "--canonical"], xml).gives(0, "<r a=\"2\" b=\"1\"> <c></c> </r>");
    run(&["format", "--exclusive"], "<r xmlns:p='u'/>").gives(0, "<r></r>");
    run(&["format", "--keep-layout", "--to-encoding", "ascii"], "<r>é</r>")
        .gives(0, "<?xml version=\"1.0\" encoding=\"US-ASCII\"?>\n<r>&#233;</r>");

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("f.xml"), xml).unwrap();
    let format = |flag| run_in(folder.path(), &["format", flag, "f.xml"], b"");
    format("--check").gives(1, "").says("f.xml: not formatted");
    format("-i").gives(0, "");
    format("--check").gives(0, "");
}

#[test]
fn json_goes_out_and_comes_back() {
    let xml = "<r xmlns:p=\"urn:p\" id=\"007\"><p:n>1</p:n><p:n>2</p:n><m>a<b>&lt;</b></m></r>\n";
    run(&["from-json", "--root", "r"], &run(&["select", "/r", "--json"], xml).out).gives(0, xml);
    let convert = |json: &str| run(&["from-json", "--root", "r"], json);
    convert("\u{FEFF}{\"a\": 1.50, \"b\": 123456789012345678901234567890, \"c\": \"1 \\\"2\", \"d\": null}")
        .gives(0, "<r><a>1.50</a><b>123456789012345678901234567890</b><c>1 \"2</c><d/></r>\n");
    convert("[1, true]").gives(0, "<r><item>1</item><item>true</item></r>\n");
    convert("{\"a\": 1}\n{\"a\": 2}\n")
        .gives(0, "<r><item><a>1</a></item><item><a>2</a></item></r>\n");
    convert("{\"first name\": 1}").gives(2, "").says("first name");
    convert("{\"a\": 1,\n \"a\": 2}").gives(2, "").says("<stdin>:2:").says("twice");
    convert("{\"a\":\n }").gives(2, "").says("<stdin>:2:2: error:");
}

#[test]
fn infer_gives_options_lists_and_only_safe_numbers() {
    let xml = "<shop><item id='1' zip='007' type='a'><price>1.5</price><tag>a</tag><tag>b</tag><item id='2' zip='1'><price>2</price></item></item><note>a<b>1</b></note></shop>";
    let expected = r#"use serde::{Deserialize, Serialize};

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename = "shop")]
pub struct Shop {
    pub item: Item,
    pub note: Note,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename = "item")]
pub struct Item {
    #[serde(rename = "@id")]
    pub id: i64,
    #[serde(rename = "@zip")]
    pub zip: String,
    #[serde(rename = "@type")]
    pub r#type: Option<String>,
    pub price: f64,
    pub tag: Vec<String>,
    pub item: Option<Box<Item>>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename = "note")]
pub struct Note {
    #[serde(rename = "$value")]
    pub content: Vec<NoteContent>,
}

#[derive(Debug, Deserialize, Serialize)]
pub enum NoteContent {
    #[serde(rename = "$text")]
    Text(String),
    #[serde(rename = "b")]
    B(i64),
}
"#;
    run(&["infer"], xml).gives(0, expected);
}

#[test]
fn infer_keeps_namespaces() {
    let code = run(
        &["infer"],
        "<m xmlns='urn:m' xmlns:a='urn:a'><use a:name='x' style='y'><n xmlns='' k='1'/></use></m>",
    )
    .out;
    for name in ["Q{urn:m}m", "Q{urn:m}use", "@Q{urn:a}name", "@Q{}style", "Q{}n", "@k"] {
        assert!(code.contains(&format!("rename = \"{name}\"")), "{name} in {code}");
    }
}

#[test]
fn every_subcommand_has_help_with_examples_and_completions() {
    let completions = run(&["completions", "bash"], "").out;
    for subcommand in
        ["select", "edit", "format", "check", "infer", "from-json", "diff", "split", "completions"]
    {
        assert!(run(&[subcommand, "--help"], "").out.contains(&format!("xpick {subcommand} ")));
        assert!(
            run(&[subcommand, "--help"], "").out.contains("Example")
                && completions.contains(subcommand),
            "{subcommand}"
        );
    }
}

#[cfg(unix)]
#[test]
fn the_transcripts_in_the_manual_are_true() {
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_xpick")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.chain(["README.md".into()]);
    let manual: String = pages.map(|page| fs::read_to_string(page).unwrap()).collect();
    // A line that starts with `>` goes on with the command.
    let manual = manual.replace("|\n> ", "| ").replace("\\\n> ", "");
    let blocks = manual.split("```console\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let transcripts: Vec<_> = blocks.flat_map(|block| block[2..].split("\n$ ")).collect();
    assert!(transcripts.len() >= 7);
    for (line, expected) in
        transcripts.iter().map(|transcript| transcript.split_once('\n').unwrap())
    {
        let output = std::process::Command::new("sh")
            .args(["-c", line])
            .env("PATH", &path)
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8(output.stdout).unwrap().trim_end(),
            expected.trim_end(),
            "{line}"
        );
    }
}

#[test]
fn the_manual_page_has_every_subcommand_with_its_flags() {
    let page = run(&["man"], "");
    assert_eq!((page.status, page.out.matches("\n.TH ").count()), (0, 1));
    for part in ["XPICK SELECT", "XPICK FROM-SCHEMA", "\\-\\-set\\-attr", "xpick paths catalog.xml"]
    {
        assert!(page.out.contains(part), "{part}");
    }
}
