//! Loading a tree: time and peak memory.

use std::path::Path;

use xot::Xot;
use xpick::Document;

use crate::measure::{
    against, cold, heading, in_new_process, mean_row, peak_megabytes, race, row, trial,
};
use crate::native::{libxml2, pugixml};
use crate::{Inputs, file_name};

fn parse_in_xot(text: &str) -> (Xot, xot::Node) {
    let mut xot = Xot::new();
    let root = xot.parse(text).unwrap();
    (xot, root)
}

fn check_agreement(doc: &Document, text: &str) {
    let count = "count(//*)";
    let elements: f64 = doc.extract(count).unwrap();
    let (xot, root) = parse_in_xot(text);
    let other = uppsala::parse(text).unwrap();
    let counts = [
        libxml2::Doc::parse(text.as_bytes()).answer(&libxml2::Query::new(count)),
        pugixml::Doc::parse(text.as_bytes()).answer(&pugixml::Query::new(count)),
        roxmltree::Document::parse(text)
            .unwrap()
            .descendants()
            .filter(|node| node.is_element())
            .count() as f64,
        other
            .descendants(other.root())
            .into_iter()
            .filter(|&node| other.element(node).is_some())
            .count() as f64,
        xot.descendants(root).filter(|&node| xot.is_element(node)).count() as f64,
    ];
    assert_eq!(counts, [elements; 5]);
}

pub fn time(inputs: &Inputs) {
    heading(
        "Load a tree",
        &[
            "Input",
            "xpick, ms",
            "libxml2",
            "pugixml",
            "roxmltree",
            "uppsala",
            "xot's parser",
            "pugixml, warm heap",
        ],
    );
    let measure = |path: &Path| {
        let text = std::fs::read_to_string(path).unwrap().replace('\u{FEFF}', "");
        let (bytes, doc) = (text.as_bytes(), Document::parse(&text).unwrap());
        check_agreement(&doc, &text);
        let mut cells = against(&race([
            cold(|| Document::parse(&text).unwrap()),
            cold(|| libxml2::Doc::parse(bytes)),
            cold(|| pugixml::Doc::parse(bytes)),
            cold(|| roxmltree::Document::parse(&text).unwrap()),
            cold(|| uppsala::parse(&text).unwrap()),
            cold(|| parse_in_xot(&text)),
        ]));
        let [ours, theirs] =
            race([trial(|| Document::parse(&text).unwrap()), trial(|| pugixml::Doc::parse(bytes))]);
        cells.push(ours / theirs);
        row(&file_name(path), cells.clone());
        cells
    };
    mean_row(
        "Geometric mean of these",
        &inputs.big.iter().map(|path| measure(path)).collect::<Vec<_>>(),
    );
    for books in [3000, 30_000] {
        measure(&inputs.catalog(books));
    }
}

/// By how many MB the peak memory of a fresh process grows as `library` loads the file.
pub fn peak(library: &str, path: &Path) -> f64 {
    in_new_process(&["--peak".as_ref(), library.as_ref(), path.as_ref()])[0]
}

pub fn print_peak(library: &str, path: &Path) {
    let open = |path: &Path| -> Box<dyn std::any::Any> {
        match library {
            "xpick" => Box::new(Document::open(path).unwrap()),
            "libxml2" => Box::new(libxml2::Doc::open(path)),
            _ => Box::new(pugixml::Doc::open(path)),
        }
    };
    // A tiny file first, so that the pages of the library's code are not counted.
    let tiny = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tiny, crate::catalog::generate(1)).unwrap();
    open(tiny.path());
    let before = peak_megabytes();
    let _tree = open(path);
    println!("{}", peak_megabytes() - before);
}

pub fn memory(inputs: &Inputs) {
    heading("Peak memory of a load", &["Input", "xpick, MB", "libxml2", "pugixml"]);
    let measure = |path: &Path| {
        let cells = against(&["xpick", "libxml2", "pugixml"].map(|library| peak(library, path)));
        row(&file_name(path), cells.clone());
        cells
    };
    mean_row(
        "Geometric mean of these",
        &inputs.big.iter().map(|path| measure(path)).collect::<Vec<_>>(),
    );
    measure(&inputs.catalog(30_000));
}
