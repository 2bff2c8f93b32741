//! Writing after an edit.

use xpick::Document;

use crate::Inputs;
use crate::measure::{against, heading, race, row, trial};
use crate::native::{libxml2, pugixml};

fn edited(bytes: &[u8]) -> Document {
    let mut doc = Document::from_bytes(bytes).unwrap();
    doc.edit("/catalog/book[1]/@lang", |mut lang| lang.set_text("xx")).unwrap();
    doc
}

pub fn run(inputs: &Inputs) {
    heading("Editing the 10 MB catalog, in memory", &["Job", "xpick, ms", "libxml2", "pugixml"]);
    let bytes = &std::fs::read(inputs.catalog(30_000)).unwrap();
    let size = bytes.len();
    let (ours, libxml, pugi) =
        (edited(bytes), libxml2::Doc::parse(bytes).edited(), pugixml::Doc::parse(bytes).edited());
    let query = "count(//book[@lang = 'xx'])";
    let again = Document::from_bytes(&ours.to_bytes()).unwrap();
    let counts = [
        again.extract(query).unwrap(),
        libxml.answer(&libxml2::Query::new(query)),
        pugi.answer(&pugixml::Query::new(query)),
    ];
    assert_eq!(counts, [1.0; 3]);
    assert!(
        [libxml.write(size), pugi.write(size)]
            .iter()
            .all(|written| written.abs_diff(ours.to_bytes().len()) < 4)
    );

    row(
        "Write after one edit",
        against(&race([
            trial(|| ours.to_bytes().len()),
            trial(|| libxml.write(size)),
            trial(|| pugi.write(size)),
        ])),
    );
    let times = race([
        trial(|| Some(edited(bytes)).map(|doc| (doc.to_bytes().len(), doc))),
        trial(|| Some(libxml2::Doc::parse(bytes).edited()).map(|doc| (doc.write(size), doc))),
        trial(|| Some(pugixml::Doc::parse(bytes).edited()).map(|doc| (doc.write(size), doc))),
    ]);
    row("Load, one edit, write", against(&times));
}
