//! Lookups: one from a file, and many on a loaded tree.

use xpick::{Document, Reader, XPath};

use crate::Inputs;
use crate::catalog::QUERIES;
use crate::measure::{Trial, against, cold, heading, mean_row, once, race, row, trial};
use crate::native::{libxml2, pugixml};

/// The number that the query gives, or how many nodes, as the peers answer.
fn answer(doc: &Document, xpath: &XPath) -> f64 {
    match xpath.as_str().starts_with(char::is_alphabetic) {
        true => doc.extract(xpath).unwrap(),
        false => doc.select(xpath).unwrap().len() as f64,
    }
}

fn label(query: &str) -> String {
    format!("`{query}`")
}

fn assert_close(query: &str, answers: &[f64]) {
    assert!(
        answers.iter().all(|answer| (answer - answers[0]).abs() < 1e-3),
        "{query}: {answers:?}"
    );
}

pub fn one_lookup(inputs: &Inputs) {
    heading(
        "One lookup in the 10 MB file, streamed",
        &["Query", "xpick, ms", "pugixml", "libxml2"],
    );
    let path = inputs.catalog(30_000);
    let mut rows = Vec::new();
    for query in QUERIES {
        let xpath = XPath::new(query).unwrap();
        if xpath.check_streamable().is_err() {
            continue;
        }
        let ours = || {
            let mut total = 0.0;
            let add = |item: xpick::Item<'_>| {
                total += item.as_f64().unwrap_or(1.0);
                Ok(())
            };
            Reader::open(&path).unwrap().evaluate(&xpath, add).unwrap();
            total
        };
        let (for_pugi, for_libxml) = (pugixml::Query::new(query), libxml2::Query::new(query));
        let pugi =
            || Some(pugixml::Doc::open(&path)).map(|doc| (doc.answer(&for_pugi), doc)).unwrap();
        let libxml =
            || Some(libxml2::Doc::open(&path)).map(|doc| (doc.answer(&for_libxml), doc)).unwrap();
        assert_close(query, &[ours(), pugi().0, libxml().0]);
        rows.push(against(&race([cold(ours), cold(pugi), cold(libxml)])));
        row(&label(query), rows[rows.len() - 1].clone());
    }
    mean_row("Geometric mean", &rows);
}

pub fn on_a_tree(inputs: &Inputs) {
    heading(
        "Lookups on the 10 MB tree",
        &["Query", "First run, ms", "pugixml", "libxml2", "Again, ms", "pugixml", "libxml2"],
    );
    let bytes = std::fs::read(inputs.catalog(30_000)).unwrap();
    let load = || Document::from_bytes(&bytes).unwrap();
    let (doc, libxml, pugi) =
        (load(), libxml2::Doc::parse(&bytes).prepared(), pugixml::Doc::parse(&bytes).prepared());
    let mut rows = Vec::new();
    for query in QUERIES {
        let (xpath, for_libxml, for_pugi) =
            (XPath::new(query).unwrap(), libxml2::Query::new(query), pugixml::Query::new(query));
        assert_close(
            query,
            &[answer(&doc, &xpath), libxml.answer(&for_libxml), pugi.answer(&for_pugi)],
        );
        let first = race([
            first_run(load, |doc| answer(doc, &xpath)),
            first_run(|| pugixml::Doc::parse(&bytes), |doc| doc.answer(&for_pugi)),
            first_run(|| libxml2::Doc::parse(&bytes), |doc| doc.answer(&for_libxml)),
        ]);
        let again = race([
            trial(|| answer(&doc, &xpath)),
            trial(|| pugi.answer(&for_pugi)),
            trial(|| libxml.answer(&for_libxml)),
        ]);
        rows.push([against(&first), against(&again)].concat());
        row(&label(query), rows[rows.len() - 1].clone());
    }
    mean_row("Geometric mean", &rows);
}

/// Times `run` on a tree that has just been loaded.
fn first_run<'t, D, T>(load: impl Fn() -> D + 't, run: impl Fn(&D) -> T + 't) -> Trial<'t> {
    Box::new(move || {
        let doc = load();
        once(|| run(&doc))
    })
}

pub fn by_id(inputs: &Inputs) {
    heading(
        "1,000 lookups on one tree, with the building of the index",
        &["Query", "xpick, ms", "pugixml"],
    );
    let bytes = std::fs::read(inputs.catalog(30_000)).unwrap();
    let ids: Vec<_> = (0..1000).map(|number| format!("b{}", number * 29)).collect();
    let query = "//book[@id = $id]";
    let for_pugi: Vec<_> = ids
        .iter()
        .map(|id| pugixml::Query::new(&query.replace("$id", &format!("'{id}'"))))
        .collect();
    let (xpath, pugi) = (XPath::new(query).unwrap(), pugixml::Doc::parse(&bytes).prepared());
    let [ours] = race([first_run(
        || Document::from_bytes(&bytes).unwrap(),
        |doc| {
            ids.iter().for_each(|id| assert_eq!(doc.select(xpath.with("id", id)).unwrap().len(), 1))
        },
    )]);
    // Once is enough, since it takes seconds.
    let theirs = once(|| for_pugi.iter().for_each(|query| assert_eq!(pugi.answer(query), 1.0)));
    row(&label(query), against(&[ours, theirs]));
}
