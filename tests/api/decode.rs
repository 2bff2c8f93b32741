//! XML to typed values.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};
use xpick::{DecodeOptions, ErrorKind, from_str};

use crate::{assert_mentions, doc, on_small_stack};

#[track_caller]
fn shown<T: DeserializeOwned + Debug>(xml: &str) -> String {
    format!("{:?}", from_str::<T>(xml).unwrap())
}

#[track_caller]
fn refused<T: DeserializeOwned + Debug>(xml: &str, mentions: &[&str]) {
    assert_mentions(&from_str::<T>(xml).unwrap_err(), mentions);
}

#[derive(Debug, Default, Deserialize, PartialEq)]
struct V<T> {
    v: T,
}

/// The same field, behind serde's buffer.
#[derive(Debug, Deserialize, PartialEq)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

/// Checks the field `v` of `<r>content</r>`, in a plain struct and in a flattened one.
#[track_caller]
fn field<T: DeserializeOwned + Debug + PartialEq>(content: &str, expected: T) {
    let xml = format!("<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance'>{content}</r>");
    assert_eq!(from_str::<V<T>>(&xml).unwrap().v, expected, "{content}");
    assert_eq!(from_str::<Flat<V<T>>>(&xml).unwrap().inner.v, expected, "flattened {content}");
}

#[track_caller]
fn bad_field<T: DeserializeOwned + Debug>(content: &str, mentions: &[&str]) {
    refused::<V<T>>(&format!("<r>{content}</r>"), mentions);
    refused::<Flat<V<T>>>(&format!("<r>{content}</r>"), mentions);
}

#[derive(Debug, Deserialize, PartialEq)]
enum Colour {
    Red,
    Green,
}

#[test]
fn scalars_options_and_lists() {
    field("<v> a </v>", " a ".to_owned());
    field("<v>a<!--c--><![CDATA[<b>]]></v>", "a<b>".to_owned());
    field("<v unit='m'>5</v>", "5".to_owned());
    field("<v/>", String::new());
    field("<v>\n +7 </v>", 7_u8);
    field("<v unit='m'>-7</v>", -7_i64);
    field("<v>-INF</v>", f32::NEG_INFINITY);
    field("<v>TRUE</v><w/>", true);
    field("<v> 0 </v>", false);
    field("<v> Green </v>", Colour::Green);
    field("<v>é</v>", 'é');
    field("", None::<u8>);
    field("<v/>", None::<u8>);
    field("<v> </v>", None::<Colour>);
    field("<v/>", Some(String::new()));
    field("<v i:nil='true'/>", None::<String>);
    field("<v/>", Some(V { v: None::<u8> }));
    field("", Vec::<u8>::new());
    field("<v>1</v>", vec![1]);
    field("<v>1</v><w/><v>2</v>", vec![1, 2]);
    field("<v>1</v><v/>", vec![Some(1), None]);
    field("<v><v>1</v></v>", vec![V { v: vec![1] }]);
    field("<v>1 2</v><v>3</v>", vec![vec![1, 2], vec![3]]);
    field("<p:v xmlns:p='u'>1</p:v>", Some(1));
    field("<p:v xmlns:p='u'>1</p:v><v>2</v>", 2);
    field("<v><a>1</a><b>2</b></v>", BTreeMap::from([("a".to_owned(), 1), ("b".to_owned(), 2)]));
}

#[test]
fn what_does_not_fit_is_an_error_with_its_place() {
    bad_field::<u8>("\n<v>256</v>", &["line 2", "/r/v", "256", "u8"]);
    bad_field::<f64>("<v>1,5</v>", &["1,5", "`v`"]);
    bad_field::<f32>("<v>1e99</v>", &["1e99"]);
    bad_field::<u8>("<v/>", &["/r/v", "no text"]);
    bad_field::<bool>("<v>yes</v>", &["yes"]);
    bad_field::<Colour>("<v>Blue</v>", &["Blue", "Red", "/r/v"]);
    bad_field::<u8>("<v>1</v><v>2</v>", &["2 matches"]);
    bad_field::<String>("<v>a<b/></v>", &["$inner", "string(.)"]);
    bad_field::<u8>("<w/>", &["missing field `v`", "/r"]);
    bad_field::<u8>("<V>1</V>", &["`v`", "`V`"]);
    bad_field::<Vec<u8>>("<V>1</V>", &["`v`", "`V`"]);

    let log = doc("<log>\n<t>1.5</t>\n<t>warm</t>\n</log>");
    for error in
        [log.extract::<Vec<f32>>("//t").unwrap_err(), log.decode::<Vec<f32>>().unwrap_err()]
    {
        assert_eq!(
            (error.kind(), error.position().unwrap().line, error.path()),
            (ErrorKind::Decode, 3, Some("/log/t[2]"))
        );
        assert_mentions(&error, &["warm"]);
    }
}

#[test]
fn extract_lets_the_type_say_how_many() {
    let doc = doc("<r><a>1</a><a>2000000</a></r>");
    assert_eq!(doc.extract::<Vec<&str>>("//a").unwrap(), ["1", "2000000"]);
    assert_eq!(doc.extract::<(u8, u32)>("count(//a), sum(//a)").unwrap(), (2, 2_000_001));
    assert_eq!(doc.extract::<Option<u8>>("//b").unwrap(), None);
    assert_mentions(
        &doc.extract::<Option<u32>>("//a").unwrap_err(),
        &["2 matches", "/r/a[1]", "/r/a[2]"],
    );
    assert_mentions(&doc.extract::<u32>("//b").unwrap_err(), &["//b", "matches nothing"]);
    assert_mentions(&doc.extract::<(u32,)>("//a").unwrap_err(), &["found 2"]);
}

#[test]
#[allow(dead_code, reason = "the fields are read through Debug")]
fn every_kind_of_field_name() {
    #[derive(Debug, Deserialize)]
    struct All<'a> {
        #[serde(rename = "$name")]
        name: &'a str,
        #[serde(rename = "@type")]
        plain: &'a str,
        #[serde(rename = "@x:type")]
        prefixed: u8,
        #[serde(rename = "@xmlns:x")]
        declared: &'a str,
        #[serde(rename = "@sizes")]
        sizes: Vec<u8>,
        #[serde(rename = "Q{urn:x/y}link")]
        by_uri: u8,
        link: u8,
        #[serde(rename = "a/b/@k")]
        deep: Vec<u8>,
        #[serde(rename = "../@time")]
        outer: u8,
        #[serde(rename = "count(a/b)")]
        count: u8,
        #[serde(rename = "$text")]
        text: String,
        #[serde(rename = "$attrs")]
        attributes: Vec<(String, String)>,
        #[serde(rename = "$rest")]
        rest: String,
    }
    let doc = doc(
        "<top time='9'><e xmlns:x='urn:x/y' x:type='1' type='t' sizes=' 1\n2' z='26' x:y='25'>a<x:link>3</x:link><link>4</link><a><b k='5'/><b k='6'/></a>b<x:other/></e></top>",
    );
    assert_eq!(
        format!("{:?}", doc.extract::<All<'_>>("//e").unwrap()),
        r#"All { name: "e", plain: "t", prefixed: 1, declared: "urn:x/y", sizes: [1, 2], by_uri: 3, link: 4, deep: [5, 6], outer: 9, count: 2, text: "ab", attributes: [("z", "26"), ("x:y", "25"), ("xmlns:x", "urn:x/y")], rest: "<x:other xmlns:x=\"urn:x/y\"/>" }"#
    );
}

#[test]
#[allow(dead_code, reason = "the fields are read through Debug")]
fn flatten_and_tags_learn_their_types() {
    #[derive(Debug, Deserialize)]
    struct Jar {
        #[serde(rename = "@ml")]
        ml: u32,
        #[serde(rename = "@code")]
        code: String,
        lid: String,
    }
    assert_eq!(
        shown::<Flat<Jar>>(r#"<jar ml="250" code="007"><lid>tin</lid></jar>"#),
        r#"Flat { inner: Jar { ml: 250, code: "007", lid: "tin" } }"#
    );

    #[derive(Debug, Deserialize)]
    struct Step {
        #[serde(rename = "@n")]
        n: u8,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "@sort")]
    enum Thing {
        Dog {
            #[serde(rename = "@legs")]
            legs: u8,
        },
        Table {
            #[serde(rename = "@legs")]
            legs: String,
        },
        Batch {
            step: Vec<Step>,
        },
        Deep {
            #[serde(rename = "a/b")]
            b: Vec<u8>,
            #[serde(rename = "$attrs")]
            others: BTreeMap<String, u8>,
            #[serde(rename = "@own")]
            own: u8,
            #[serde(rename = "$text")]
            text: String,
        },
    }
    assert_eq!(shown::<Thing>(r#"<pet legs="4" sort="Dog"/>"#), "Dog { legs: 4 }");
    assert_eq!(
        shown::<Thing>(r#"<job sort="Batch"><step n="1"/></job>"#),
        "Batch { step: [Step { n: 1 }] }"
    );
    assert_eq!(shown::<Thing>(r#"<job sort="Batch"/>"#), "Batch { step: [] }");
    assert_eq!(
        shown::<Thing>(r#"<x sort="Deep" own="1" more="2"><a><b>3</b></a></x>"#),
        r#"Deep { b: [3], others: {"more": 2}, own: 1, text: "" }"#
    );
    let mixed =
        "<r><v sort='Dog' legs='04'/><v sort='Table' legs='04'/><v sort='Dog' legs='3'/></r>";
    let expected = r#"V { v: [Dog { legs: 4 }, Table { legs: "04" }, Dog { legs: 3 }] }"#;
    assert_eq!(shown::<V<Vec<Thing>>>(mixed), expected);
    assert_eq!(shown::<Flat<V<Vec<Thing>>>>(mixed), format!("Flat {{ inner: {expected} }}"));
    refused::<Thing>(r#"<pet sort="Cat"/>"#, &["Cat", "Dog", "/pet/@sort"]);
    refused::<Thing>("<pet/>", &["@sort"]);

    #[derive(Debug, Deserialize)]
    #[serde(tag = "kind", content = "data")]
    enum Adjacent {
        Size(u8),
    }
    assert_eq!(shown::<Adjacent>("<r><data>3</data><kind>Size</kind></r>"), "Size(3)");

    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Pair { a: String, b: String },
        Text(String),
    }
    assert_eq!(
        shown::<V<Vec<Untagged>>>("<r><v>7</v><v><a>1</a><b/></v></r>"),
        r#"V { v: [Text("7"), Pair { a: "1", b: "" }] }"#
    );
    refused::<Untagged>("<r><c/></r>", &["untagged", "every value is text"]);
}

#[test]
fn a_list_of_buffered_records_is_decoded_a_bounded_number_of_times() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn counted<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
        CALLS.fetch_add(1, Ordering::Relaxed);
        u32::deserialize(deserializer)
    }
    #[derive(Deserialize)]
    struct Row {
        #[serde(deserialize_with = "counted")]
        n: u32,
        tag: Vec<V<bool>>,
        empty: Option<u8>,
    }
    let xml = format!("<r>{}</r>", "<v><n>1</n><tag><v>1</v></tag><empty/></v>".repeat(500));
    let outside: V<Vec<Flat<Row>>> = from_str(&xml).unwrap();
    assert!(
        outside
            .v
            .iter()
            .all(|Flat { inner: row }| row.n == 1 && row.tag[0].v && row.empty.is_none())
    );
    let calls = CALLS.swap(0, Ordering::Relaxed);
    assert!(calls < 520, "{calls}");
    assert_eq!(from_str::<Flat<V<Vec<Row>>>>(&xml).unwrap().inner.v.len(), 500);
    assert!(CALLS.load(Ordering::Relaxed) < 3 * 500);

    let entries: String = (0..3000).map(|n| format!("<k{n}>{n}</k{n}>")).collect();
    assert_eq!(
        from_str::<Flat<HashMap<String, u32>>>(&format!("<r>{entries}</r>")).unwrap().inner["k2999"],
        2999
    );
}

#[test]
#[allow(dead_code, reason = "the fields are read through Debug")]
fn defaults_aliases_and_unknown_fields() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        #[serde(default = "three")]
        given: Vec<u8>,
        #[serde(alias = "old")]
        list: Vec<u8>,
        #[serde(rename = "p:body", alias = "body", default)]
        body: u8,
    }
    fn three() -> Vec<u8> {
        vec![3]
    }
    assert_eq!(shown::<Strict>("<r xmlns='u'>\n</r>"), "Strict { given: [3], list: [], body: 0 }");
    assert_eq!(
        shown::<Strict>("<r xmlns:p='u'><old>1</old><p:body>2</p:body></r>"),
        "Strict { given: [3], list: [1], body: 2 }"
    );
    refused::<Strict>("<r><list>1</list><old>2</old></r>", &["two of its names"]);
    refused::<Strict>("<r>\n<extra/></r>", &["unknown field `extra`", "line 2"]);
    refused::<Strict>("<r k=''/>", &["unknown field `@k`"]);
}

#[test]
fn self_describing_values_keep_text_as_text() {
    let xml = "<r id='007'><n>1</n><n>2</n><one k='v'>t</one><e/><p>a<b>c</b></p></r>";
    let expected = json!({"@id": "007", "n": ["1", "2"], "one": {"@k": "v", "$text": "t"}, "e": "", "p": {"$value": ["a", {"b": "c"}]}});
    assert_eq!(from_str::<Value>(xml).unwrap(), expected);
    assert_eq!(DecodeOptions::new().array("e").from_str::<Value>(xml).unwrap()["e"], json!([""]));
    assert_eq!(
        xpick::SerializeOptions::new().root("r").to_string(&expected).unwrap(),
        xml.replace('\'', "\"")
    );
}

#[test]
fn options_trim_bind_and_require_the_root() {
    #[derive(Deserialize)]
    struct Bound {
        #[serde(rename = "mine:a")]
        a: String,
    }
    let options = DecodeOptions::new().trim(true).namespace("mine", "urn:x").root("r");
    assert_eq!(
        options
            .from_str::<Bound>("<r xmlns:theirs='urn:x'><a/><theirs:a> t </theirs:a></r>")
            .unwrap()
            .a,
        "t"
    );
    assert_mentions(&options.from_str::<u8>("<fault/>").unwrap_err(), &["<r>", "<fault>"]);
}

#[test]
fn serde_with_adapters_work() {
    #[serde_with::serde_as]
    #[derive(Deserialize)]
    struct Adapted {
        #[serde_as(as = "Vec<serde_with::DisplayFromStr>")]
        host: Vec<std::net::Ipv4Addr>,
        #[serde_as(as = "serde_with::DefaultOnError")]
        lenient: V<Vec<u8>>,
    }
    let value: Adapted =
        from_str("<r><host>192.0.2.1</host><lenient><v>x</v></lenient></r>").unwrap();
    assert!(value.host[0].is_documentation() && value.lenient.v.is_empty());
    assert_mentions(
        &from_str::<Adapted>("<r><host>nowhere</host></r>").err().unwrap(),
        &["/r/host", "nowhere"],
    );
}

#[test]
fn structs_written_for_quick_xml_decode_the_same() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(rename_all = "lowercase")]
    enum Inline {
        #[serde(rename = "$text")]
        Text(String),
        B(String),
        Br,
        Img {
            #[serde(rename = "@src")]
            source: String,
        },
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Holder<T> {
        #[serde(rename = "$value")]
        value: T,
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Price {
        #[serde(rename = "@currency")]
        currency: Option<String>,
        #[serde(rename = "$text")]
        amount: f64,
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct Book {
        #[serde(rename = "@xmlns")]
        namespace: String,
        #[serde(rename = "@xml:lang")]
        language: String,
        #[serde(rename = "@sizes")]
        sizes: Vec<u8>,
        title: String,
        price: Vec<Price>,
        colour: Colour,
        #[serde(default)]
        note: Vec<String>,
        sold: Option<bool>,
        blurb: Holder<Vec<Inline>>,
        cover: Holder<Inline>,
        pages: Holder<u32>,
        facts: BTreeMap<String, String>,
    }
    let xml = r#"<book xmlns="urn:b" xmlns:dc="urn:dc" xml:lang="en" sizes="1 2" other="x">
        <price currency="EUR">1.5</price><dc:title>A &amp; B</dc:title><price>2</price><colour>Red</colour><ignored><x/></ignored>
        <blurb>one<b>two</b><br/><img src="s"/></blurb><cover><img src="c"/></cover><pages>12</pages><facts k="1"><a>2</a></facts></book>"#;
    assert_eq!(from_str::<Book>(xml).unwrap(), quick_xml::de::from_str::<Book>(xml).unwrap());
}

#[test]
fn a_recursive_type_on_deep_input_gets_the_depth_error() {
    #[derive(Debug, Deserialize)]
    struct Tree {
        #[serde(rename = "a")]
        _child: Option<Box<Tree>>,
    }
    #[derive(Debug, Deserialize)]
    struct FlatTree {
        #[serde(flatten)]
        _inner: Tree,
    }
    on_small_stack(|| {
        let nested = |levels| "<a>".repeat(levels) + &"</a>".repeat(levels);
        assert!(from_str::<Tree>(&nested(128)).is_ok());
        let deep = nested(1000);
        for error in [
            from_str::<Tree>(&nested(129)).unwrap_err(),
            from_str::<Value>(&deep).unwrap_err(),
            from_str::<FlatTree>(&deep).unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::Limit);
            assert_mentions(&error, &["128"]);
        }
        assert!(DecodeOptions::new().max_depth(1000).from_str::<Tree>(&deep).is_ok());
    });
}
