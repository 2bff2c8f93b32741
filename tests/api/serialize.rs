//! Typed values to XML, and a family of types that uses every kind of field.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use xpick::{Content, DecodeOptions, Document, SerializeOptions, Writer, from_str, to_string};

use crate::generate::{pick, seeds};
use crate::{assert_mentions, doc};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Level {
    Low,
    High,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Inline {
    #[serde(rename = "$text")]
    Text(String),
    Break,
    Bold(String),
    Span(Paragraph),
    Point(i8, i8),
    Link {
        #[serde(rename = "@to")]
        to: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Paragraph {
    #[serde(rename = "$value")]
    content: Vec<Inline>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Prose {
    #[serde(rename = "$mixed", default)]
    content: Vec<Inline>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Ordered {
    #[serde(rename = "Q{}(Break|Bold)")]
    chosen: Vec<Inline>,
    #[serde(rename = "$value")]
    other: Option<Inline>,
    #[serde(rename = "$extra", default)]
    extra: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Measure {
    #[serde(rename = "$text")]
    amount: f64,
    #[serde(rename = "@unit")]
    unit: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "@xsi:type")]
enum Tagged {
    Empty,
    #[serde(rename = "Q{urn:types}Counted")]
    Counted {
        n: i32,
        part: Vec<Measure>,
    },
    Named {
        n: String,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum ByChild {
    On { level: Level, rate: Option<f32> },
    Off,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Pair { left: String, right: String },
    Text(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Common {
    #[serde(rename = "@ml")]
    ml: u16,
    #[serde(rename = "@code")]
    code: String,
    sealed: bool,
    size: Vec<u8>,
    #[serde(with = "xpick::with::flag")]
    fragile: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Jar {
    #[serde(flatten)]
    common: Common,
    label: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Open {
    #[serde(rename = "$name")]
    name: String,
    #[serde(rename = "$attrs")]
    attributes: BTreeMap<String, String>,
    known: u8,
    #[serde(rename = "$rest")]
    rest: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Slots {
    #[serde(rename = "$value")]
    all: Vec<Open>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Family {
    title: String,
    #[serde(rename = "@id")]
    id: u64,
    #[serde(rename = "@levels")]
    levels: Vec<Level>,
    #[serde(rename = "@xmlns:own")]
    declared: String,
    #[serde(rename = "dc:creator")]
    creator: Option<String>,
    #[serde(rename = "Q{urn:x/y}mark")]
    mark: Option<char>,
    #[serde(rename = "groups/vlans/vlan")]
    vlans: Vec<i16>,
    #[serde(rename = "groups/colour/@value")]
    colour: Option<String>,
    #[serde(rename = "ports/port/@n")]
    ports: Vec<u8>,
    #[serde(rename = "count(weight)", skip_serializing)]
    weights: usize,
    weight: Vec<Measure>,
    gap: Vec<Option<u8>>,
    level: Option<Level>,
    choice: Inline,
    paragraph: Paragraph,
    tagged: Vec<Tagged>,
    switch: Option<ByChild>,
    untagged: Vec<Untagged>,
    jar: Vec<Jar>,
    facts: BTreeMap<String, i8>,
    json: serde_json::Value,
    slots: Slots,
    #[serde(rename = "raw/$inner")]
    raw: Option<String>,
    #[serde(rename = "cell/$inner")]
    cells: Vec<String>,
    #[serde(rename = "note/$text")]
    note: Option<String>,
    prose: Prose,
    ordered: Ordered,
    #[serde(with = "xpick::with::flag")]
    urgent: bool,
    #[serde(with = "xpick::with::lines")]
    lines: Vec<String>,
    #[serde(with = "xpick::with::cdata")]
    script: String,
    #[serde(with = "xpick::with::nil")]
    limit: Option<String>,
    #[serde(default = "minus_one", skip_serializing_if = "is_minus_one")]
    style: i8,
}

fn minus_one() -> i8 {
    -1
}

fn is_minus_one(number: &i8) -> bool {
    *number == -1
}

fn text(rng: &mut Rng) -> String {
    pick(rng, &["", "007", "true", " a ", "<&>\"'", "]]>", "l1\r\nl2\t", "é日", "Break", "1.50"])
        .into()
}

fn some<T>(rng: &mut Rng, make: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    rng.bool().then(|| make(rng))
}

fn many<T>(rng: &mut Rng, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..rng.usize(..4)).map(|_| make(rng)).collect()
}

fn level(rng: &mut Rng) -> Level {
    if rng.bool() { Level::Low } else { Level::High }
}

fn measure(rng: &mut Rng) -> Measure {
    Measure { amount: [0.1, -2.0, 1e300, f64::INFINITY][rng.usize(..4)], unit: some(rng, text) }
}

fn inline(rng: &mut Rng, depth: u8) -> Inline {
    match rng.u8(..5) {
        0 => Inline::Break,
        1 => Inline::Bold(text(rng)),
        2 => Inline::Point(rng.i8(..), rng.i8(..)),
        3 if depth > 0 => Inline::Span(paragraph(rng, depth - 1)),
        _ => Inline::Link { to: text(rng) },
    }
}

fn paragraph(rng: &mut Rng, depth: u8) -> Paragraph {
    let with_text = |rng: &mut Rng| {
        [
            some(rng, |rng| Inline::Text(pick(rng, &["a ", "Break", "<"]).into())),
            Some(inline(rng, depth)),
        ]
    };
    Paragraph { content: many(rng, with_text).into_iter().flatten().flatten().collect() }
}

impl Family {
    pub fn random(rng: &mut Rng) -> Self {
        let weight = many(rng, measure);
        let word = |rng: &mut Rng| pick(rng, &["a", "b-c", "é"]).to_owned();
        Self {
            title: text(rng),
            id: rng.u64(..),
            levels: many(rng, level),
            declared: pick(rng, &["urn:one", "urn:two"]).into(),
            creator: some(rng, text),
            mark: some(rng, |rng| ['x', '<', '日'][rng.usize(..3)]),
            vlans: many(rng, |rng| rng.i16(-2..2)),
            colour: some(rng, text),
            ports: many(rng, |rng| rng.u8(..3)),
            weights: weight.len(),
            weight,
            gap: many(rng, |rng| some(rng, |rng| rng.u8(..))),
            level: some(rng, level),
            choice: inline(rng, 1),
            paragraph: paragraph(rng, 2),
            tagged: many(rng, |rng| match rng.u8(..3) {
                0 => Tagged::Empty,
                1 => Tagged::Counted { n: rng.i32(..), part: many(rng, measure) },
                _ => Tagged::Named { n: text(rng) },
            }),
            switch: some(rng, |rng| {
                if rng.bool() {
                    ByChild::Off
                } else {
                    ByChild::On { level: level(rng), rate: some(rng, |_| 0.1) }
                }
            }),
            untagged: many(rng, |rng| {
                if rng.bool() {
                    Untagged::Text(text(rng))
                } else {
                    Untagged::Pair { left: text(rng), right: text(rng) }
                }
            }),
            jar: many(rng, |rng| Jar {
                common: Common {
                    ml: rng.u16(..),
                    code: text(rng),
                    sealed: rng.bool(),
                    size: many(rng, |rng| rng.u8(..)),
                    fragile: rng.bool(),
                },
                label: many(rng, text),
            }),
            facts: many(rng, |rng| (word(rng), rng.i8(..))).into_iter().collect(),
            json: serde_json::json!({"@k": text(rng), "n": [text(rng), text(rng)], "o": {"$value": ["t", {"b": text(rng)}]}}),
            slots: Slots {
                all: many(rng, |rng| Open {
                    name: word(rng),
                    attributes: many(rng, |rng| (word(rng), text(rng))).into_iter().collect(),
                    known: rng.u8(..),
                    rest: many(rng, |rng| pick(rng, &["<x/>", "<y k='1'>t</y>"])).concat(),
                }),
            },
            raw: some(rng, |rng| pick(rng, &["t<b/>", "<b> <i/></b>&amp;"]).into()),
            cells: many(rng, |rng| pick(rng, &["", "t", "<b/>"]).into()),
            note: some(rng, text),
            prose: Prose { content: paragraph(rng, 0).content },
            ordered: Ordered {
                chosen: many(
                    rng,
                    |rng| if rng.bool() { Inline::Break } else { Inline::Bold(text(rng)) },
                ),
                other: some(rng, |rng| Inline::Link { to: text(rng) }),
                extra: many(rng, |rng| (word(rng), text(rng))).into_iter().collect(),
            },
            urgent: rng.bool(),
            lines: many(rng, word),
            script: text(rng),
            limit: some(rng, text),
            style: rng.i8(-1..1),
        }
    }

    pub fn write_options() -> SerializeOptions {
        SerializeOptions::new().namespace("dc", "urn:dc")
    }

    pub fn read_options() -> DecodeOptions {
        DecodeOptions::new().namespace("dc", "urn:dc")
    }
}

#[test]
fn values_read_back_equal() {
    for (seed, mut rng) in seeds(300) {
        let value = Family::random(&mut rng);
        let options = Family::write_options().expand_empty(rng.bool());
        let xml =
            if rng.bool() { options.indent("  ") } else { options }.to_string(&value).unwrap();
        let doc = xpick::ParseOptions::new().strict(true).parse(&xml).unwrap();
        assert_eq!(
            doc.decode::<Family>().unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml}")),
            value,
            "seed {seed}: {xml}"
        );
    }
}

/// A value in each way that serde can hold a struct.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "@way")]
pub enum Held<T> {
    Tagged(T),
    Flattened {
        #[serde(flatten)]
        inner: T,
    },
}

impl<T> Held<T> {
    pub fn random(rng: &mut Rng, inner: T) -> Self {
        if rng.bool() { Self::Tagged(inner) } else { Self::Flattened { inner } }
    }

    pub fn inner(&mut self) -> &mut T {
        let (Self::Tagged(inner) | Self::Flattened { inner }) = self;
        inner
    }
}

#[test]
fn values_read_back_equal_from_behind_the_buffer() {
    for (seed, mut rng) in seeds(12) {
        let value = Family::random(&mut rng);
        let value = Held::random(&mut rng, value);
        let xml = Family::write_options().root("held").indent(" ").to_string(&value).unwrap();
        let found = Family::read_options().from_str(&xml);
        let found: Held<Family> =
            found.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml}"));
        assert_eq!(found, value, "seed {seed}: {xml}");
    }
}

#[test]
fn attributes_paths_and_declarations_find_their_places() {
    #[derive(Serialize)]
    #[serde(rename = "doc")]
    struct Doc {
        #[serde(rename = "a/b")]
        b: Vec<u8>,
        #[serde(rename = "a/c/@v")]
        c: u8,
        #[serde(rename = "Q{urn:x}item")]
        items: [u8; 2],
        #[serde(rename = "@late")]
        late: bool,
        none: Option<u8>,
    }
    let value = Doc { b: vec![1, 2], c: 3, items: [4, 5], late: true, none: None };
    let body = |p: &str| {
        format!(
            "<doc xmlns:{p}=\"urn:x\" late=\"true\"><a><b>1</b><b>2</b><c v=\"3\"/></a><{p}:item>4</{p}:item><{p}:item>5</{p}:item></doc>"
        )
    };
    assert_eq!(to_string(&value).unwrap(), body("ns1"));
    let options = SerializeOptions::new()
        .namespace("x", "urn:x")
        .namespace("unused", "urn:u")
        .declaration(true)
        .doctype(None, Some("d.dtd"));
    assert_eq!(
        options.to_string(&value).unwrap(),
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?><!DOCTYPE doc SYSTEM \"d.dtd\">{}",
            body("x")
        )
    );
}

#[test]
fn roots_take_the_name_of_the_type_the_variant_or_the_one_key() {
    let jar = Jar {
        common: Common { ml: 1, code: "c".into(), sealed: true, size: vec![], fragile: false },
        label: vec![],
    };
    assert_eq!(to_string(&jar).unwrap(), "<Jar ml=\"1\" code=\"c\"><sealed>true</sealed></Jar>");
    assert_eq!(to_string(&Inline::Bold("b".into())).unwrap(), "<Bold>b</Bold>");
    let map = BTreeMap::from([("a".to_owned(), "1".to_owned())]);
    assert_eq!(to_string(&map).unwrap(), "<a>1</a>");
    assert_eq!(from_str::<BTreeMap<String, String>>("<a>1</a>").unwrap(), map);
    assert_mentions(&to_string(&[1, 2]).unwrap_err(), &["`root` option"]);
}

#[test]
fn what_cannot_be_written_is_an_error_that_names_the_field() {
    macro_rules! refused {
        ($name:literal, $value:expr, $mention:literal) => {{
            #[derive(Serialize)]
            struct One<T> {
                #[serde(rename = $name)]
                value: T,
            }
            assert_mentions(&to_string(&One { value: $value }).unwrap_err(), &[$mention]);
        }};
    }
    refused!("../@time", 1, "`../@time`");
    refused!("@list", ["a b"], "`@list`");
    refused!("@map", BTreeMap::from([("a", 1)]), "`@map`");
    refused!("$inner", "<a>", "`$inner`");
    refused!("$name", "a b", "`$name`");
    refused!("dc:title", 1, "`namespace` option");
    refused!("text", "\u{1}", "U+0001");
    refused!("map", BTreeMap::from([("no name", 1)]), "no name");
    // A key is data: it must not become a path or markup.
    refused!("map", BTreeMap::from([("$inner", "<a/>")]), "$inner");
    refused!("map", BTreeMap::from([("a/b", 1)]), "a/b");
}

#[test]
fn a_value_goes_into_a_writer_or_a_document() {
    let value = Inline::Span(Paragraph { content: vec![Inline::Link { to: "x".into() }] });
    let mut out = Writer::new(Vec::new());
    out.start("r").unwrap().serialize(&value).unwrap();
    assert!(out.serialize(&Inline::Bold("\u{1}".into())).is_err());
    out.end().unwrap();
    assert_eq!(out.finish().unwrap(), b"<r><Span><Link to=\"x\"/></Span></r>");

    let mut target: Document = doc("<r k='1'>\r\n\t<a/>\r\n</r>");
    target.edit("/r", |mut root| root.append(Content::serialize(&value)?).map(drop)).unwrap();
    assert_eq!(
        target.to_string(),
        "<r k='1'>\r\n\t<a/>\r\n\t<Span>\r\n\t\t<Link to='x'/>\r\n\t</Span>\r\n</r>"
    );
}
