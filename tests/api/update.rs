//! Typed edits.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::generate::seeds;
use crate::serialize::{Family, Held};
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
        (|order| order.line = [2, 3, 9, 9].map(|n| Line { n }).into(), &[b, c, new, new]),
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

#[test]
fn an_update_reaches_any_value_behind_the_buffer() {
    for (seed, mut rng) in seeds(8) {
        let (old, new) = (Family::random(&mut rng), Family::random(&mut rng));
        let xml =
            Family::write_options().root("held").to_string(&Held::random(&mut rng, old)).unwrap();
        let (mut doc, options) = (doc(&xml), Family::read_options());
        let mut root = doc.root_element_mut().unwrap();
        let result =
            root.update_with(&options, |held: &mut Held<Family>| *held.inner() = new.clone());
        result.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml:?}\n{new:?}"));
        let mut reloaded: Held<Family> = options.from_str(&doc.to_string()).unwrap();
        assert_eq!(*reloaded.inner(), new, "seed {seed}");
    }
}

#[derive(Serialize, Deserialize)]
struct All<T> {
    v: T,
}

#[test]
fn members_of_a_set_are_matched_by_value() {
    let xml = "<r><v>pear</v><v>apple</v><v>fig</v><v>apple</v></r>";
    let change =
        |all: &mut All<BTreeSet<String>>| _ = (all.v.remove("apple"), all.v.insert("a".into()));
    assert_eq!(updated(xml, change), "<r><v>pear</v><v>fig</v><v>a</v></r>");

    #[derive(Serialize, Deserialize)]
    struct Classes {
        #[serde(rename = "@class")]
        all: HashSet<String>,
    }
    assert_eq!(
        updated("<r class='z m a'/>", |c: &mut Classes| _ = c.all.remove("m")),
        "<r class='z a'/>"
    );
}

#[derive(Serialize, Deserialize)]
struct Dependency {
    name: String,
    version: u8,
}

#[test]
fn changed_items_pair_by_their_equal_fields_or_not_at_all() {
    let first = "<v><name>a</name><version>1</version><scope>test</scope></v>";
    let xml = format!("<r>{first}<v><name>b</name><version>2</version></v></r>");
    let bump = |all: &mut All<Vec<Dependency>>| (_, all.v[0].version) = (all.v.remove(0), 3);
    assert_eq!(updated(&xml, bump), "<r><v><name>b</name><version>3</version></v></r>");

    let refusal = |xml: &str, change: &dyn Fn(&mut All<Vec<Dependency>>)| {
        let mut doc = doc(xml);
        let error = doc.edit("/r", |mut r| r.update(change)).unwrap_err();
        assert_mentions(&error, &["/r/v[", "separate updates"]);
        assert_eq!(doc.to_string(), xml);
    };
    refusal(&xml.replace(">b<", ">a<"), &bump);
    refusal(&xml, &|all| all.v = vec![Dependency { name: "a".into(), version: 2 }]);
    refusal(&xml.replace(">b<", ">a<").replace('2', "1"), &|all| _ = all.v.pop());
    // With nothing to place, any pairing will do.
    let known = xml.replace(">b<", ">a<").replace("<scope>test</scope>", "");
    assert_eq!(updated(&known, bump), "<r><v><name>a</name><version>3</version></v></r>");
}

#[test]
fn a_tuple_is_set_in_place() {
    let xml = "<r><v axis='x'>1</v><v axis='y'>2</v></r>";
    let swapped = "<r><v axis='x'>2</v><v axis='y'>1</v></r>";
    assert_eq!(updated(xml, |all: &mut All<[u8; 2]>| all.v.reverse()), swapped);
    assert_eq!(updated(xml, |pair: &mut (u8, u8)| *pair = (2, 1)), swapped);
}

#[test]
fn a_key_names_only_what_is_spelled_so() {
    type Map = BTreeMap<String, String>;
    let insert = |xml, entries: &[(&str, &str)]| {
        updated(xml, |map: &mut Map| map.extend(entries.iter().map(|&(k, v)| (k.into(), v.into()))))
    };
    assert_eq!(
        insert("<s xmlns:r='u' r:id='rId1'/>", &[("@id", "7")]),
        "<s xmlns:r='u' r:id='rId1' id='7'/>"
    );
    let declared =
        |value: &mut Value| (value["@p:a"], value["@xmlns:p"]) = (json!("1"), json!("u"));
    assert_eq!(updated("<s k=''/>", declared), "<s k='' xmlns:p='u' p:a='1'/>");
    assert_eq!(
        insert("<s k=''/>", &[("@xmlns:p", "u"), ("@p:a", "1")]),
        "<s k='' xmlns:p='u' p:a='1'/>"
    );
    assert_eq!(updated("<a k='x'>1</a>", |value: &mut Value| *value = json!("2")), "<a>2</a>");
}

#[test]
fn comments_move_with_their_items() {
    let (b, a) =
        ("  <!--about b-->\n  <!--more-->\n  <v>b</v> <!--b-->\n", "  <v>a</v> <!--a-->\n");
    let list = |first, second| format!("<r>\n  <!--all-->\n\n{first}\n{second}</r>");
    assert_eq!(updated(&list(b, a), |all: &mut All<Vec<String>>| all.v.sort()), list(a, b));
    let with_first = updated(&list(b, a), |all: &mut All<Vec<String>>| all.v.insert(0, "0".into()));
    assert_eq!(with_first, list(&format!("  <v>0</v>\n{b}"), a));
}

#[test]
fn a_value_that_would_not_read_back_is_refused() {
    let xml = "<r><v><a>1</a><a>2</a></v></r>";
    let mut doc = doc(xml);
    let shorten = |all: &mut All<Value>| all.v["a"] = json!(["1"]);
    assert_mentions(
        &doc.edit("/r", |mut r| r.update(shorten)).unwrap_err(),
        &["`v/a`", "a list of 1"],
    );
    assert_eq!(doc.to_string(), xml);
}

#[test]
fn the_callers_error_undoes_everything() {
    #[derive(Debug, PartialEq)]
    enum Failure {
        TooLarge,
        Xml(String),
    }
    impl From<xpick::Error> for Failure {
        fn from(error: xpick::Error) -> Self {
            Self::Xml(error.message().into())
        }
    }
    let xml = "<r><l><n>1</n></l><l><n>2</n></l></r>";
    let mut doc = doc(xml);
    let mut raise = |query, most| {
        let result = doc.try_edit(query, |mut node| {
            node.try_update(|line: &mut Line| {
                line.n += 1;
                if line.n > most { Err(Failure::TooLarge) } else { Ok(()) }
            })
        });
        (result, doc.to_string())
    };
    assert_eq!(raise("//l", 2), (Err(Failure::TooLarge), xml.into()));
    assert_eq!(raise("/r", 2), (Err(Failure::Xml("missing field `n`".into())), xml.into()));
    assert_eq!(raise("//l", 3), (Ok(2), "<r><l><n>2</n></l><l><n>3</n></l></r>".into()));
}
