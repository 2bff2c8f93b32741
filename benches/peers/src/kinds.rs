//! Many kinds of query, beside Saxon-HE. They are listed in `benches/kinds.tsv`. Our side is timed by
//! `examples/time_queries.rs`, which `benches/run` links to the library that the command is made of.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::Inputs;
use crate::measure::{geometric_mean, heading, row};

const BOOKS: [usize; 2] = [1_250, 5_000];

/// Each stands for its query `Q`.
const REWRITTEN: [&str; 4] = [
    "let $result := (Q) return ($result, $result)[1]",
    "for $turn in 1 return (Q)",
    "(function($root) { $root ! (Q) })(/)",
    "((((Q))))",
];

/// A query that takes Saxon less than this is timed in several rounds, since one pause distorts it.
const SHORT_RUN_MS: f64 = 100.0;
const ROUNDS: usize = 9;

/// The answer, and the milliseconds for compiling and a first run on a tree that no query has touched.
struct Timed {
    answer: String,
    time: f64,
}

impl Timed {
    fn parse(line: &str) -> Self {
        let (answer, time) = line.trim_end().split_once('\t').unwrap();
        Self { answer: answer.into(), time: time.parse().unwrap() }
    }
}

fn ours(file: &Path, query: &str) -> Timed {
    let timer = std::env::var("XPICK_TIMER").expect("XPICK_TIMER is set");
    let output = Command::new(timer).arg(file).arg(query).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Timed::parse(&String::from_utf8(output.stdout).unwrap())
}

/// One process for all queries, so that Saxon is warm.
struct Saxon(Child);

impl Saxon {
    fn start() -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../saxon.py");
        let mut command = Command::new("python3");
        command.args([script, "--kinds"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    fn time(&mut self, file: &Path, query: &str) -> Timed {
        writeln!(self.0.stdin.as_mut().unwrap(), "{}\t{query}", file.display()).unwrap();
        let mut line = String::new();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        Timed::parse(&line)
    }

    /// Our best round and Saxon's. They take turns, so that both get a share of the machine's quiet spells.
    fn race(&mut self, file: &Path, query: &str) -> [f64; 2] {
        let mut best = [f64::INFINITY; 2];
        for _ in 0..ROUNDS {
            let own = ours(file, query);
            let theirs = self.time(file, query);
            assert!(
                agree(&own.answer, &theirs.answer),
                "{query}: {} and {}",
                own.answer,
                theirs.answer
            );
            best = [best[0].min(own.time), best[1].min(theirs.time)];
            if theirs.time > SHORT_RUN_MS {
                break;
            }
        }
        best
    }
}

impl Drop for Saxon {
    fn drop(&mut self) {
        // It ends with its input, which `wait` closes.
        self.0.wait().unwrap();
    }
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
    let mut saxon = Saxon::start();
    let mut ratios = Vec::new();
    for line in include_str!("../../kinds.tsv").lines() {
        let (name, query) = line.split_once('\t').unwrap();
        let [on_small, their_small] = saxon.race(&small, query);
        let [time, their_time] = saxon.race(&large, query);
        let slowdown = |form: &str| {
            let rounds = [(); 3].map(|()| ours(&small, &form.replace('Q', query)).time);
            rounds.into_iter().fold(f64::INFINITY, f64::min) / on_small
        };
        let slowest = REWRITTEN.map(slowdown).into_iter().fold(0.0, f64::max);
        row(name, [time, time / their_time, time / on_small, their_time / their_small, slowest]);
        ratios.push(time / their_time);
    }
    println!("| Geometric mean | | {:.3} | | | |", geometric_mean(ratios.into_iter()));
}
