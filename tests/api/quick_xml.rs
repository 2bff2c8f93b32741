//! Each deliberate difference from quick-xml, run against quick-xml.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// What xpick and quick-xml read.
fn read<T: DeserializeOwned>(xml: &str) -> (Option<T>, Option<T>) {
    (xpick::from_str(xml).ok(), quick_xml::de::from_str(xml).ok())
}

/// What they write under the root `r`; empty for an error.
fn written<T: Serialize>(value: &T) -> [String; 2] {
    let ours = xpick::SerializeOptions::new().root("r").to_string(value).unwrap_or_default();
    [ours, quick_xml::se::to_string_with_root("r", value).unwrap_or_default()]
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Child<T> {
    a: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Attribute<T> {
    #[serde(rename = "@a")]
    a: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Content<T> {
    #[serde(rename = "$value")]
    a: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Part {
    Point(u8, u8),
    Bold(String),
    #[serde(rename = "$text")]
    Text(String),
}

fn child<T>(a: T) -> Option<Child<T>> {
    Some(Child { a })
}

#[test]
fn none_writes_nothing() {
    assert_eq!(written(&Child { a: None::<u8> }), ["<r/>", "<r><a/></r>"]);
    assert_eq!(written(&Attribute { a: None::<u8> }), ["<r/>", r#"<r a=""/>"#]);
}

#[test]
fn a_tuple_variant_is_one_element() {
    let both = ["<r><Point>1 2</Point></r>", "<r><Point>1</Point><Point>2</Point></r>"];
    assert_eq!(written(&Content { a: Part::Point(1, 2) }), both);
}

#[test]
fn blank_text_counts_only_beside_words() {
    let lengths = |xml| {
        let (ours, theirs) = read::<Content<Vec<Part>>>(xml);
        (ours.unwrap().a.len(), theirs.unwrap().a.len())
    };
    assert_eq!(lengths("<r>a<Bold>b</Bold> <Bold>c</Bold></r>"), (4, 3));
    assert_eq!(lengths("<r><Bold>b</Bold> <Bold>c</Bold></r>"), (2, 2));
}

#[test]
fn a_list_at_the_root_is_its_children() {
    assert_eq!(read::<Vec<u8>>("<r><a>1</a><a>2</a></r>"), (Some(vec![1, 2]), None));
    assert_eq!(read::<Vec<u8>>("<a>1</a><a>2</a>"), (None, Some(vec![1, 2])));
    assert_eq!(written(&[1, 2]), ["<r><item>1</item><item>2</item></r>", "<r>1</r><r>2</r>"]);
}

#[test]
fn a_value_has_plain_strings_and_arrays() {
    let both = (Some(json!({"a": "1"})), Some(json!({"a": {"$text": "1"}})));
    assert_eq!(read::<Value>("<r><a>1</a></r>"), both);
    let both = (Some(json!({"a": ["1", "2"]})), Some(json!({"a": {"$text": "2"}})));
    assert_eq!(read::<Value>("<r><a>1</a><a>2</a></r>"), both);
}

#[test]
fn an_enum_goes_inside_a_given_root() {
    assert_eq!(written(&Part::Bold("b".into())), ["<r><Bold>b</Bold></r>", "<Bold>b</Bold>"]);
}

#[test]
fn nil_is_none_whatever_the_element_holds() {
    let xml =
        "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'><a xsi:nil='true'>1</a></r>";
    assert_eq!(read::<Child<Vec<Option<u8>>>>(xml), (child(vec![None]), child(vec![Some(1)])));
    assert_eq!(read::<Child<Option<u8>>>(xml), (child(None), child(None)));
}

#[test]
fn a_token_cannot_hold_a_space() {
    assert_eq!(written(&Attribute { a: ["x y"] }), ["", r#"<r a="x&#32;y"/>"#]);
}

#[test]
fn absent_lists_and_empty_numbers_need_no_attribute() {
    assert_eq!(read::<Child<Vec<u8>>>("<r/>"), (child(vec![]), None));
    assert_eq!(read::<Child<Option<u8>>>("<r><a/></r>"), (child(None), None));
}

#[test]
fn flattened_fields_keep_their_types() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        inner: Child<u8>,
    }
    assert_eq!(read("<r><a>1</a></r>"), (Some(Flat { inner: Child { a: 1 } }), None));
}

#[test]
fn keys_keep_their_prefixes() {
    let (ours, theirs) = read::<BTreeMap<String, u8>>("<r><p:a xmlns:p='u'>1</p:a></r>");
    assert_eq!(
        [ours, theirs].map(|map| map.unwrap().into_keys().collect::<String>()),
        ["p:a", "a"]
    );
}

#[test]
fn its_macro_for_tagged_enums_works_every_time() {
    #[derive(Debug, PartialEq)]
    enum Shape {
        Dot,
        Circle { r: u8 },
        Wrapped(Child<Vec<u8>>),
    }
    quick_xml::impl_deserialize_for_internally_tagged_enum! {
        Shape, "@kind",
        ("dot" => Dot),
        ("circle" => Circle { r: u8 }),
        ("wrapped" => Wrapped(Child<Vec<u8>>)),
    }
    for _ in 0..2 {
        for xml in [
            "<s kind='dot'/>",
            "<s kind='circle'><r>3</r></s>",
            "<s kind='wrapped'><a>1</a><a>2</a></s>",
        ] {
            assert_eq!(
                xpick::from_str::<Shape>(xml).unwrap(),
                quick_xml::de::from_str(xml).unwrap()
            );
        }
    }
}
