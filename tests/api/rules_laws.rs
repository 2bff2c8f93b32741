//! Law 4 for contexts: a pattern matches the nodes that it selects from anywhere in the document.

use fastrand::Rng;

use crate::doc;
use crate::generate::{pick, seeds};
use crate::rules::{one_rule, report};

fn element(rng: &mut Rng, depth: usize) -> String {
    let name = pick(rng, &["a", "b", "c"]);
    let attributes = pick(rng, &["", " k='1'", " k='2'", " k='1' m='2'"]);
    let child = |rng: &mut Rng| match rng.usize(..5) {
        0 => pick(rng, &["t", "<!--c-->"]).to_owned(),
        _ => element(rng, depth + 1),
    };
    let children: String = (0..rng.usize(..5 - depth)).map(|_| child(rng)).collect();
    format!("<{name}{attributes}>{children}</{name}>")
}

fn step(rng: &mut Rng, depth: usize) -> String {
    let tests = [
        "a",
        "b",
        "*",
        "*",
        "node()",
        "text()",
        "@k",
        "@*",
        "descendant::a",
        "self::b",
        "descendant-or-self::*",
    ];
    let predicates = [
        "[1]",
        "[2]",
        "[last()]",
        "[@k = 1]",
        "[b]",
        "[position() > 1]",
        "[../@k = @k]",
        "[count(*)]",
        "[//c]",
    ];
    let base = match rng.usize(..7) {
        0 if depth < 2 => {
            let operator = pick(rng, &["|", "|", "except", "intersect"]);
            format!("({} {operator} {})", relative(rng, depth + 1), relative(rng, depth + 1))
        }
        _ => pick(rng, &tests).to_owned(),
    };
    (0..rng.usize(..4) / 2 * rng.usize(1..3)).fold(base, |step, _| step + pick(rng, &predicates))
}

fn relative(rng: &mut Rng, depth: usize) -> String {
    let first = step(rng, depth);
    (0..rng.usize(..3))
        .fold(first, |path, _| path + pick(rng, &["/", "/", "//"]) + &step(rng, depth))
}

#[test]
fn a_context_matches_what_it_selects() {
    let mut matches = 0;
    for (seed, mut rng) in seeds(600) {
        let xml = element(&mut rng, 0);
        let pattern = pick(&mut rng, &["", "", "/", "//"]).to_owned() + &relative(&mut rng, 0);
        let found = report(&one_rule(&pattern, "<report id='hit' test='true()'/>"), &xml);
        let hits = found.violations().iter().filter(|violation| violation.rule() == "hit");
        let matched: Vec<_> = hits.map(|violation| violation.path()).collect();
        let tree = doc(&xml);
        let selected = tree.select(format!("(//. | //@*)/({pattern})")).unwrap();
        let selected: Vec<_> = selected.iter().map(|node| node.path()).collect();
        assert_eq!(matched, selected, "seed {seed}: {pattern} in {xml}");
        matches += matched.len();
    }
    assert!(matches > 600, "{matches}");
}
