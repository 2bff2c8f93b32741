//! What a value carries along without knowing it: markup, and the attributes of its plain children.

use serde::{Deserialize, Serialize};
use xpick::xs::{Nillable, OrDefault};
use xpick::{Content, SerializeOptions};

use crate::{assert_mentions, doc, values};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename = "Q{urn:s}box")]
struct Holder {
    #[serde(rename = "Q{urn:s}raw/$inner")]
    raw: String,
    #[serde(rename = "$rest")]
    any: Vec<String>,
}

#[test]
fn markup_in_no_namespace_stays_there() {
    let source = "<s:box xmlns:s='urn:s'><s:raw>é\r\n<a/><s:b><c/></s:b></s:raw><d/><e xmlns='urn:e'/></s:box>";
    let from: Holder = xpick::from_str(source).unwrap();
    let from = Holder { raw: from.raw.replace('\n', "\r\n"), ..from };
    let written = SerializeOptions::new().namespace("", "urn:s").to_string(&from).unwrap();
    let mut updated = doc("<box xmlns='urn:s'><raw/></box>");
    updated.edit("/*", |mut root| root.update(|to: &mut Holder| *to = from.clone())).unwrap();
    let mut inserted = doc("<outer xmlns='urn:s'/>");
    inserted.edit("/*", |mut root| root.append(Content::serialize(&from)?).map(drop)).unwrap();
    for copy in [doc(&written), updated, inserted] {
        let names = values(&copy, "//*:box//* ! (local-name() || namespace-uri())");
        assert_eq!(names, "rawurn:s|a|burn:s|c|d|eurn:e", "{copy}");
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename = "r")]
struct Prices {
    price: Vec<f64>,
    #[serde(rename = "$unused")]
    extra: Vec<(String, String)>,
}

#[test]
fn attributes_of_plain_children_follow_their_values() {
    let xml = "<r><price cur='EUR'>1.50</price><price>2</price><price cur='JPY'>300</price></r>";
    let after = |change: fn(&mut Vec<f64>)| {
        let mut all: Prices = xpick::from_str(xml).unwrap();
        change(&mut all.price);
        xpick::to_string(&all).map(|xml| values(&doc(&xml), "//price ! (. || @cur)"))
    };
    assert_eq!(after(|all| all.reverse()).unwrap(), "300JPY|2|1.5EUR");
    assert_eq!(after(|all| all[2] = 310.0).unwrap(), "1.5EUR|2|310JPY");
    let moved_and_changed = after(|all| *all = vec![300.0, 2.0, 7.0]);
    assert_mentions(&moved_and_changed.unwrap_err(), &["<price>", "moved and changed"]);

    let mut tree = doc(xml);
    let change = |all: &mut Prices| {
        all.price.reverse();
        all.extra.retain(|(_, value)| value != "EUR");
    };
    tree.edit("/r", |mut root| root.update(change)).unwrap();
    assert_eq!(values(&tree, "//price ! (. || @cur)"), "300JPY|2|1.50");
}

#[test]
fn a_namespace_may_look_like_a_path() {
    #[derive(Deserialize, Serialize)]
    struct Links {
        #[serde(rename = "a/@Q{https://example.org/@v1}to")]
        targets: Vec<u8>,
    }
    let mut tree = doc("<r xmlns:p='https://example.org/@v1'><a p:to='1'/></r>");
    tree.edit("/r", |mut root| root.update(|links: &mut Links| links.targets = vec![2, 3]))
        .unwrap();
    assert_eq!(values(&tree, "//@p:to"), "2|3");
}

#[test]
fn nil_and_empty_values_come_back_from_json() {
    type Maybe = Option<Nillable<OrDefault<u8>>>;
    let nil = Nillable::Nil(vec![("a".into(), "b".into())]);
    let all: Vec<Maybe> =
        vec![None, Some(nil), Some(OrDefault::Default.into()), Some(OrDefault::Value(3).into())];
    assert_eq!(
        serde_json::from_str::<Vec<Maybe>>(&serde_json::to_string(&all).unwrap()).unwrap(),
        all
    );
    assert_eq!(serde_json::from_str::<OrDefault<u8>>("null").unwrap(), OrDefault::Default);
    assert!(serde_json::from_str::<Maybe>("\"x\"").is_err());
}

#[test]
fn markup_can_be_the_whole_document() {
    #[derive(serde::Deserialize, serde::Serialize)]
    enum AnyRoot {
        #[serde(rename = "$other", with = "xpick::with::markup")]
        Other(String),
    }
    for xml in [
        "<t:a xmlns:t='u' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:type='t:T'><b>t:c</b></t:a>",
        "<a xmlns='u' k='&#10;'>x<b/><c xmlns=''/><!--d--></a>",
        "<a/>",
    ] {
        let written = xpick::to_string(&xpick::from_str::<AnyRoot>(xml).unwrap()).unwrap();
        assert!(crate::doc(xml).diff(&crate::doc(&written)).is_empty(), "{written}");
    }
    assert!(xpick::to_string(&AnyRoot::Other("<a/><b/>".into())).is_err());
}
