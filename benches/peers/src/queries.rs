//! Lookups: one from a file, and many on a loaded tree.

use xpick::{Document, Reader, XPath};

use crate::Inputs;
use crate::measure::{against, cold, heading, mean_row, once, race, row, trial};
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
    for query in &inputs.queries {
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

/// The median time of `run` on a document that no query has touched.
fn first_run<T>(bytes: &[u8], run: impl Fn(&Document) -> T) -> f64 {
    race([Box::new(|| {
        let doc = Document::from_bytes(bytes).unwrap();
        once(|| run(&doc))
    })])[0]
}

pub fn repeated(inputs: &Inputs) {
    heading(
        "Repeated lookups on the 10 MB tree",
        &["Query", "xpick, ms", "libxml2", "pugixml", "First run, ms", "10 MB over 1 MB"],
    );
    let [small, bytes] = [3000, 30_000].map(|books| std::fs::read(inputs.catalog(books)).unwrap());
    let [small, doc] = [&small, &bytes].map(|bytes| Document::from_bytes(bytes).unwrap());
    let (libxml, pugi) =
        (libxml2::Doc::parse(&bytes).prepared(), pugixml::Doc::parse(&bytes).prepared());
    let mut rows = Vec::new();
    for query in &inputs.queries {
        let (xpath, for_libxml, for_pugi) =
            (XPath::new(query).unwrap(), libxml2::Query::new(query), pugixml::Query::new(query));
        assert_close(
            query,
            &[answer(&doc, &xpath), libxml.answer(&for_libxml), pugi.answer(&for_pugi)],
        );
        let [ours, libxml, pugi, ours_small] = race([
            trial(|| answer(&doc, &xpath)),
            trial(|| libxml.answer(&for_libxml)),
            trial(|| pugi.answer(&for_pugi)),
            trial(|| answer(&small, &xpath)),
        ]);
        rows.push(against(&[ours, libxml, pugi]));
        let more = [first_run(&bytes, |doc| answer(doc, &xpath)), ours / ours_small];
        row(&label(query), rows[rows.len() - 1].iter().copied().chain(more));
    }
    mean_row("Geometric mean", &rows);
}
