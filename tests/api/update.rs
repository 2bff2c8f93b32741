//! Typed edits.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::generate::seeds;
use crate::serialize::Family;
use crate::{assert_mentions, doc};

fn updated<T: Serialize + DeserializeOwned>(xml: &str, change: impl Fn(&mut T)) -> String {
    let mut doc = doc(xml);
    doc.edit("/*", |mut root| root.update(&change)).unwrap();
    doc.to_string()
}

#[test]
fn raising_a_price_changes_one_byte() {
    #[derive(Serialize, Deserialize)]
    struct Item {
        price: u32,
        tax: f64,
    }
    let xml = r#"<item sku='a' x:note="keep" xmlns:x="urn:x"><!--c--><price>8</price><tax>1.50</tax><extra/></item>"#;
    assert_eq!(updated(xml, |item: &mut Item| item.price = 9), xml.replace('8', "9"));
}

#[derive(Serialize, Deserialize)]
struct Order {
    #[serde(rename = "@note")]
    note: Option<String>,
    first: Option<u8>,
    line: Vec<Line>,
    #[serde(rename = "ship/to/@zip")]
    zip: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Line {
    n: u8,
}

#[test]
fn list_items_keep_their_unknown_parts() {
    let lines = |lines: &[&str]| {
        format!("<o>\n{}</o>", lines.iter().map(|line| format!("  {line}\n")).collect::<String>())
    };
    let [a, b, c] = [
        "<line id='a'><n>01</n></line>",
        "<line id='b'><n>2</n><!--b--></line>",
        "<line id='c'><n>3</n></line>",
    ];
    let new = "<line>\n    <n>9</n>\n  </line>";
    type Change = fn(&mut Order);
    let cases: [(Change, &[&str]); 6] = [
        (|order| _ = order.line.remove(0), &[b, c]),
        (|order| order.line.reverse(), &[c, b, a]),
        (|order| order.line.rotate_right(1), &[c, a, b]),
        (|order| order.line.insert(1, Line { n: 9 }), &[a, new, b, c]),
        (|order| order.line[1].n = 7, &[a, "<line id='b'><n>7</n><!--b--></line>", c]),
        (|order| order.line = vec![Line { n: 2 }, Line { n: 3 }, Line { n: 9 }], &[b, c, new]),
    ];
    for (change, expected) in cases {
        assert_eq!(updated(&lines(&[a, b, c]), change), lines(expected));
    }
}

#[test]
fn fields_come_and_go_in_their_places() {
    let fill = |order: &mut Order| {
        (order.note, order.first, order.zip) = (Some("<".into()), Some(1), Some("LS1".into()))
    };
    let filled = "<o k='' note='&lt;'>\n <first>1</first>\n <line><n>1</n></line>\n <ship>\n  <to zip='LS1'/>\n </ship>\n <z/>\n</o>";
    assert_eq!(updated("<o k=''>\n <line><n>1</n></line>\n <z/>\n</o>", fill), filled);
    assert_eq!(
        updated("<o><first k='v'/></o>", |order: &mut Order| order.first = Some(1)),
        "<o><first k='v'>1</first></o>"
    );
    assert_eq!(
        updated("<o note='x'><first>1</first></o>", |order: &mut Order| (
            order.note,
            order.first
        ) = (None, None)),
        "<o></o>"
    );
    let prefixed = "<p:o xmlns:p='u'><p:line><p:n>1</p:n></p:line></p:o>";
    let expected = "<p:o xmlns:p='u'><p:first>1</p:first><p:line><p:n>1</p:n></p:line><p:line><p:n>2</p:n></p:line></p:o>";
    assert_eq!(
        updated(prefixed, |order: &mut Order| (order.first, ()) =
            (Some(1), order.line.push(Line { n: 2 }))),
        expected
    );
}

#[test]
fn a_change_that_cannot_be_written_changes_nothing() {
    let xml = "<o><first>1</first></o>";
    let mut doc = doc(xml);
    let error = doc
        .edit("/o", |mut o| {
            o.update(|order: &mut Order| (order.first, order.zip) = (None, Some("\u{1}".into())))
        })
        .unwrap_err();
    assert_mentions(&error, &["U+0001"]);
    assert_eq!(doc.to_string(), xml);
}

#[test]
fn an_update_reaches_any_value_and_doing_nothing_changes_no_byte() {
    for (seed, mut rng) in seeds(200) {
        let (old, new) = (Family::random(&mut rng), Family::random(&mut rng));
        let options = Family::write_options();
        let xml = if rng.bool() { options.indent("\t") } else { options }.to_string(&old).unwrap();
        let xml = xml.replace("<title", "<!--kept--><unknown k='1'/><title");
        let (mut doc, options) = (doc(&xml), Family::read_options());
        doc.edit("/*", |mut root| root.update(|_: &mut Family| ())).unwrap();
        assert_eq!(doc.to_string(), xml, "seed {seed}");

        let result = doc.edit("/*", |mut root| {
            root.update_with(&options, |value: &mut Family| *value = new.clone())
        });
        result.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml:?}\n{new:?}"));
        let reloaded: Family = xpick::from_str(&doc.to_string()).unwrap();
        let (found, wanted) = (format!("{reloaded:#?}"), format!("{new:#?}"));
        let difference = found.lines().zip(wanted.lines()).find(|(a, b)| a != b);
        assert!(reloaded == new, "seed {seed}: {difference:?}\n{xml:?}\n{:?}", doc.to_string());
        assert!(doc.to_string().contains("<!--kept--><unknown k='1'/>"));
    }
}
