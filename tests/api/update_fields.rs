//! Updates and round trips of single fields: text among children, namespaces, order, aliases and paths.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use xpick::{SerializeOptions, from_str, to_string};

use crate::assert_mentions;
use crate::update_identity::update;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[test]
fn children_stay_between_their_words() {
    #[derive(Serialize, Deserialize)]
    struct Words {
        #[serde(rename = "$text")]
        text: String,
    }
    let cases = [
        ("Hello <b/> world", "Hello  there", "Hello <b/> there"),
        ("Hello <b/> world", "Hi  all of you", "Hi <b/> all of you"),
        ("un<b/>tied <!--c-->&#33;", "UNTIED !", "UN<b/>TIED <!--c-->&#33;"),
        ("one <b/>two<i/> three", "one  three", "one <b/><i/> three"),
        ("one <b/> two", "zero one  two", "zero one <b/> two"),
        ("one<b/>two", "x", "x<b/>"),
    ];
    for (before, text, after) in cases {
        let xml = update(&format!("<p>{before}</p>"), |words: &mut Words| words.text = text.into());
        assert_eq!(xml.unwrap(), format!("<p>{after}</p>"));
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Indent {
    #[serde(rename = "@left")]
    left: u32,
    #[serde(rename = "@right")]
    right: Option<u32>,
    first: Option<u32>,
    second: Option<u32>,
}

#[test]
fn a_new_node_takes_the_namespace_of_its_namesakes_or_of_the_other_fields() {
    type Change = fn(&mut Vec<Indent>);
    let cases: [(&str, Change, &str); 5] = [
        ("<i w:left='1'/>", |all| all[0].right = Some(2), "<i w:left='1' w:right='2'/>"),
        (
            "<i w:left='1'/><i w:left='1' right='1'/>",
            |all| all[0].right = Some(2),
            "<i w:left='1' right='2'/><i w:left='1' right='1'/>",
        ),
        (
            "<i w:left='1'/>",
            |all| all.push(Indent { right: Some(2), ..Indent::default() }),
            "<i w:left='1'/><i w:left='0' w:right='2'/>",
        ),
        (
            "<i left='1'><w:first>1</w:first></i>",
            |all| all[0].second = Some(2),
            "<i left='1'><w:first>1</w:first><w:second>2</w:second></i>",
        ),
        (
            "<i left='1'><x:first xmlns:x='urn:x'>1</x:first></i>",
            |all| all.push(Indent { first: Some(2), ..Indent::default() }),
            "<i left='1'><x:first xmlns:x='urn:x'>1</x:first></i><i xmlns:x='urn:x' left='0'><x:first>2</x:first></i>",
        ),
    ];
    let within = |body: &str| format!("<l xmlns:w='urn:w'>{body}</l>");
    for (before, change, after) in cases {
        assert_eq!(update(&within(before), change).unwrap(), within(after));
    }
}

#[test]
fn only_an_ordered_map_writes_its_order() {
    let xml = "<m z='1' y='2'>\n <b k=''>1</b> <!--b-->\n <a>2</a>\n</m>";
    let sorted = "<m y='2' z='1'>\n <a>2</a>\n <b k=''>1</b> <!--b-->\n</m>";
    assert_eq!(update(xml, IndexMap::<String, u8>::sort_keys).unwrap(), sorted);
    assert_eq!(
        update(xml, |flat: &mut Flat<IndexMap<String, u8>>| flat.inner.sort_keys()).unwrap(),
        sorted
    );
    let xml: String = ('a'..='h').map(|name| format!("<{name}>1</{name}>")).collect();
    let xml = format!("<m>{xml}</m>");
    assert_eq!(update(&xml, |map: &mut HashMap<String, u8>| map.reserve(1000)).unwrap(), xml);
    assert_eq!(
        update(&xml, |flat: &mut Flat<HashMap<String, u8>>| flat.inner.reserve(1000)).unwrap(),
        xml
    );
}

#[test]
fn a_field_is_changed_where_its_alias_has_read_it() {
    #[derive(Serialize, Deserialize)]
    struct Point {
        #[serde(default)]
        absent: u8,
        #[serde(alias = "@x")]
        x: u8,
        #[serde(alias = "@y")]
        y: u8,
        #[serde(alias = "old")]
        label: Vec<String>,
    }
    let change = |point: &mut Point| {
        (point.absent, point.y) = (1, 2);
        point.label.push("b".into());
    };
    let xml = "<p y='0' x='0' other='0'><old>a</old></p>";
    let changed = "<p y='2' x='0' other='0'><absent>1</absent><old>a</old><old>b</old></p>";
    assert_eq!(update(xml, change).unwrap(), changed);
    assert_eq!(update(xml, |flat: &mut Flat<Point>| change(&mut flat.inner)).unwrap(), changed);
}

#[test]
fn mixed_content_gets_no_layout() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    enum Part {
        #[serde(rename = "$text")]
        Text(String),
        Bold(String),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Prose {
        #[serde(rename = "$mixed", default)]
        parts: Vec<Part>,
    }
    let prose = Prose { parts: vec![Part::Bold("un".into()), Part::Bold("tied".into())] };
    let xml = SerializeOptions::new().indent("  ").to_string(&prose).unwrap();
    assert_eq!(xml, "<Prose><Bold>un</Bold><Bold>tied</Bold></Prose>\n");
    assert_eq!(from_str::<Flat<Prose>>(&xml).unwrap().inner, prose);
    let fill = |all: &mut Vec<Prose>| all[0].parts.clone_from(&prose.parts);
    assert_eq!(
        update("<l>\n <p/>\n</l>", fill).unwrap(),
        "<l>\n <p><Bold>un</Bold><Bold>tied</Bold></p>\n</l>"
    );
}

#[test]
fn an_optional_variant_with_only_attributes_is_there_when_flattened() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Shape {
        Circle {
            #[serde(rename = "@r")]
            radius: u8,
        },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Layer {
        #[serde(rename = "$value")]
        shape: Option<Shape>,
    }
    let layer: Flat<Layer> = from_str("<layer><Circle r='3'/></layer>").unwrap();
    assert_eq!(layer.inner.shape, Some(Shape::Circle { radius: 3 }));
}

#[test]
fn a_path_to_text_keeps_empty_elements() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Row {
        #[serde(rename = "cell/$inner")]
        cells: Vec<String>,
        #[serde(rename = "cell/@t")]
        types: Vec<String>,
        #[serde(rename = "payload/$inner")]
        payload: String,
        #[serde(rename = "note/$text")]
        note: Option<String>,
        #[serde(rename = "note/@by")]
        author: Option<String>,
    }
    let strings = |all: &[&str]| all.iter().map(|&text| text.to_owned()).collect();
    let row = Row {
        cells: strings(&["<b>a</b>", "", "c"]),
        types: strings(&["x", "y"]),
        author: Some("me".into()),
        ..Row::default()
    };
    let xml = to_string(&row).unwrap();
    assert_eq!(
        xml,
        r#"<Row><cell t="x"><b>a</b></cell><cell t="y"/><cell>c</cell><payload/><note by="me"/></Row>"#
    );
    assert_eq!(from_str::<Row>(&xml).unwrap(), row);
    assert!(!update(&xml, |row: &mut Row| row.author = None).unwrap().contains("note"));
    assert_mentions(
        &to_string(&Row { cells: Vec::new(), ..row }).unwrap_err(),
        &["`cell/$inner`", "0 items"],
    );
}
