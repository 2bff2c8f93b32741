//! The input that most sections run on, and the lookups in it.

use std::fmt::Write;

pub const QUERIES: [&str; 8] = [
    "/catalog/book/title",
    "//title",
    "//book[@id='b2999']",
    "//book[@lang='de' and price>50]/title",
    "count(//tag[.='river'])",
    "sum(//price)",
    "//book[contains(summary,'river stone')]/@id",
    "(//book)[last()]",
];

const WORDS: [&str; 15] = [
    "river", "stone", "apple", "brook", "cedar", "dune", "ember", "frost", "grove", "heath",
    "inlet", "larch", "marsh", "oasis", "ridge",
];

/// The same text on every run. 3,000 books make 1 MB.
pub fn generate(books: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<catalog>\n");
    for number in 0..books {
        let (lang, year, cents) =
            (["en", "de", "fr"][rng.usize(..3)], rng.u32(1950..2026), rng.u32(100..10_000));
        let [title, author, first_tag, second_tag, summary] = [4, 2, 1, 1, 14].map(|count| {
            (0..count).map(|_| WORDS[rng.usize(..WORDS.len())]).collect::<Vec<_>>().join(" ")
        });
        let price = f64::from(cents) / 100.0;
        _ = write!(
            xml,
            r#"  <book id="b{number}" lang="{lang}" year="{year}">
    <title>{title}</title>
    <author>{author}</author>
    <price currency="EUR">{price}</price>
    <tags><tag>{first_tag}</tag><tag>{second_tag}</tag></tags>
    <summary>{summary} &amp; more</summary>
  </book>
"#
        );
    }
    xml + "</catalog>\n"
}
