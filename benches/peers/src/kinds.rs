//! Many kinds of query, beside Saxon-HE. They are listed in `benches/kinds.tsv`.

use std::path::Path;
use std::process::Command;

use xpick::{Document, XPath};

use crate::Inputs;
use crate::measure::{geometric_mean, heading, once, row};

const BOOKS: [usize; 2] = [1_250, 5_000];

/// Each stands for its query `Q`.
const REWRITTEN: [&str; 4] = [
    "let $result := (Q) return ($result, $result)[1]",
    "for $turn in 1 return (Q)",
    "(function($root) { $root ! (Q) })(/)",
    "((((Q))))",
];

/// The answer, and the milliseconds for compiling and a first run on a tree that no query has touched.
fn ours(file: &Path, query: &str) -> (String, f64) {
    let mut answer = String::new();
    let mut times = [0; 3].map(|_| {
        let doc = Document::open(file).unwrap();
        once(|| answer = doc.evaluate(XPath::new(query).unwrap()).unwrap()[0].to_string())
    });
    times.sort_by(f64::total_cmp);
    (answer, times[1])
}

/// The same of Saxon, for every kind.
fn theirs(file: &Path) -> Vec<(String, f64)> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../saxon.py");
    let output = Command::new("python3").args([script, "--kinds"]).arg(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let parse = |line: &str| {
        let (answer, time) = line.split_once('\t').unwrap();
        (answer.to_owned(), time.parse().unwrap())
    };
    String::from_utf8(output.stdout).unwrap().lines().map(parse).collect()
}

/// Sums of doubles may differ in their last digits.
fn agree(first: &str, second: &str) -> bool {
    match (first.parse::<f64>(), second.parse::<f64>()) {
        (Ok(first), Ok(second)) => (first - second).abs() <= first.abs() * 1e-12,
        _ => first == second,
    }
}

pub fn run(inputs: &Inputs) {
    if !crate::saxon::is_installed() {
        return;
    }
    let columns =
        ["Kind", "xpick, ms", "Saxon-HE", "Growth", "Saxon-HE's growth", "Slowest rewriting"];
    heading("Kinds of query on 5,000 books, and their growth from 1,250", &columns);
    let [small, large] = BOOKS.map(|books| inputs.catalog(books));
    let saxon = theirs(&small).into_iter().zip(theirs(&large));
    let mut ratios = Vec::new();
    for (line, ((_, their_small), (their_answer, their_time))) in
        include_str!("../../kinds.tsv").lines().zip(saxon)
    {
        let (name, query) = line.split_once('\t').unwrap();
        let (answer, time) = ours(&large, query);
        assert!(agree(&answer, &their_answer), "{name}: {answer} and {their_answer}");
        let on_small = ours(&small, query).1;
        let rewritten = REWRITTEN.map(|form| ours(&small, &form.replace('Q', query)).1 / on_small);
        let slowest = rewritten.into_iter().fold(0.0, f64::max);
        row(name, [time, time / their_time, time / on_small, their_time / their_small, slowest]);
        ratios.push(time / their_time);
    }
    println!("| Geometric mean | | {:.3} | | | |", geometric_mean(ratios.into_iter()));
}
