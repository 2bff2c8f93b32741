//! Seeded random edits of random documents.

use xpick::{Document, Format, ParseOptions};

use crate::encoded;
use crate::generate::{self, dump, pick, seeds};
use crate::random_edits::Edit;

#[test]
fn edited_documents_reload_to_the_tree_in_memory() {
    let (mut applied, mut refused) = (0, 0);
    for (seed, mut rng) in seeds(500) {
        let label = pick(&mut rng, &["utf-8", "utf-8", "utf-16le", "shift_jis"]);
        let bytes = encoded(
            &format!("<?xml version='1.0' encoding='{label}'?>{}", generate::document(&mut rng)),
            label,
        );
        let options = ParseOptions::new().strict(true).fragment(rng.u8(..6) == 0);
        let mut doc = options.from_bytes(&bytes).unwrap();
        assert_eq!(doc.to_bytes(), bytes, "seed {seed}");
        for _ in 0..12 {
            let (before, tree_before) = (doc.to_string(), dump(doc.root()));
            let edit = Edit::draw(&mut rng, &doc);
            let result = edit.apply(&mut doc);
            let context = format!("seed {seed}: {edit:?}\n{before:?}\n{:?}", doc.to_string());
            if result.is_err() {
                refused += 1;
                assert!(doc.to_string() == before && dump(doc.root()) == tree_before, "{context}");
                continue;
            }
            applied += 1;
            let reloaded = options
                .from_bytes(&doc.to_bytes())
                .unwrap_or_else(|error| panic!("{context}\n{error}"));
            assert!(dump(reloaded.root()) == dump(doc.root()), "{context}");
        }
    }
    assert!(applied > 1500 && refused > 1500, "{applied} applied, {refused} refused");
}

#[test]
fn an_attribute_added_everywhere_and_removed_leaves_the_bytes() {
    for (seed, mut rng) in seeds(200) {
        let xml = generate::document(&mut rng);
        if xml.contains("<!DOCTYPE") {
            continue;
        }
        let mut doc = Document::parse(&xml).unwrap();
        doc.edit("//*", |mut element| element.set_attribute("mark", 1)).unwrap();
        let mut doc = Document::parse(&doc.to_string()).unwrap();
        doc.edit("//@mark", |mark| mark.remove()).unwrap();
        assert_eq!(doc.to_string(), xml, "seed {seed}");
    }
}

#[test]
fn formats_keep_the_text_and_are_stable() {
    for (seed, mut rng) in seeds(300) {
        let doc = Document::parse(&generate::document(&mut rng)).unwrap();
        let kept = "//*[text()[normalize-space()] or @xml:space = 'preserve' or not(node() except text())] ! string(), //@* ! string()";
        for format in [Format::pretty("\t"), Format::minified()] {
            let once = doc.format(&format).unwrap();
            let again = Document::from_bytes(&once).unwrap();
            assert_eq!(crate::values(&again, kept), crate::values(&doc, kept), "seed {seed}");
            assert_eq!(again.format(&format).unwrap(), once, "seed {seed}: {again}");
        }
    }
}

#[test]
fn every_path_selects_its_node_and_every_subtree_stands_alone() {
    for (seed, mut rng) in seeds(60) {
        let doc = Document::parse(&generate::document(&mut rng)).unwrap();
        for node in doc.select("/ | //node() | //@*").unwrap() {
            assert_eq!(doc.select(node.path()).unwrap(), [node], "seed {seed}: {doc}");
        }
        for element in doc.select("//*").unwrap() {
            let alone = ParseOptions::new().strict(true).parse(&element.to_xml()).unwrap();
            assert_eq!(
                alone.format(&Format::exclusive()).unwrap(),
                element.format(&Format::exclusive()).unwrap(),
                "seed {seed}"
            );
        }
    }
}
