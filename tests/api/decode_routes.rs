//! Types that serde hides from a decoder, and `Node` as a `Deserializer`.

use std::collections::BTreeMap;
use std::fmt::Debug;

use rust_decimal::Decimal;
use serde::de::{DeserializeOwned, DeserializeSeed};
use serde::{Deserialize, Deserializer, Serialize};
use xpick::{from_str, to_string};

use crate::{assert_mentions, doc};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct One<T> {
    v: T,
}

#[track_caller]
fn both<T: DeserializeOwned + PartialEq + Debug>(xml: &str) -> T {
    let plain = from_str(xml).unwrap();
    assert_eq!(from_str::<Flat<T>>(xml).unwrap().inner, plain);
    plain
}

#[test]
fn the_order_of_children_does_not_matter() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Row {
        n: u32,
        a: String,
    }
    for xml in ["<r><n>5</n><a/></r>", "<r><a/><n>5</n></r>"] {
        assert_eq!(both::<Row>(xml), Row { n: 5, a: String::new() });
    }
}

#[test]
fn types_that_parse_text_take_padding_and_attributes() {
    for xml in ["<r><v ccy='EUR'>1.50</v></r>", "<r><v> 1.50 </v></r>"] {
        assert_eq!(both::<One<Decimal>>(xml).v.to_string(), "1.50");
    }
    assert!(both::<One<std::net::IpAddr>>("<r><v> ::1\n</v></r>").v.is_loopback());
    assert_eq!(both::<One<Option<u32>>>("<r><v value='3'/></r>").v, None);
}

#[test]
fn a_large_double_is_no_integer() {
    let doc = doc("<r><id>1234567890123456789</id></r>");
    let remedy = "max(//id ! xs:integer(.))";
    assert_mentions(&doc.extract::<u64>("max(//id)").unwrap_err(), &["2^53", remedy]);
    assert_eq!(doc.extract::<u64>(remedy).unwrap(), 1234567890123456789);
}

#[test]
fn flattened_options_maps_aliases_and_denials_work() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Open {
        #[serde(alias = "m")]
        n: u8,
        #[serde(flatten)]
        maybe: Option<One<Vec<u8>>>,
        #[serde(flatten)]
        others: BTreeMap<String, u8>,
    }
    let open: Open = from_str("<r k='3'><v>2</v><m>1</m><x>4</x></r>").unwrap();
    let others = BTreeMap::from([("@k".into(), 3), ("x".into(), 4)]);
    assert_eq!(open, Open { n: 1, maybe: Some(One { v: vec![2] }), others });

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "@t", deny_unknown_fields)]
    enum Strict {
        A { n: u8 },
    }
    assert_eq!(from_str::<Strict>("<r t='A'><n>1</n></r>").unwrap(), Strict::A { n: 1 });
    assert_mentions(&from_str::<Strict>("<r t='A'><n>1</n><x/></r>").unwrap_err(), &["`x`"]);
}

#[track_caller]
fn assert_reads_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(v: T) {
    let value = One { v };
    let xml = to_string(&value).unwrap();
    assert_eq!(
        from_str::<One<T>>(&xml).unwrap_or_else(|error| panic!("{error}\n{xml}")),
        value,
        "{xml}"
    );
    let value = Flat { inner: value };
    assert_eq!(
        from_str::<Flat<One<T>>>(&xml).unwrap_or_else(|error| panic!("{error}\n{xml}")),
        value,
        "{xml}"
    );
}

#[test]
fn tagged_and_untagged_variants_read_back() {
    macro_rules! all_read_back {
        ($($tagging:tt)*) => {{
            #[derive(Debug, PartialEq, Serialize, Deserialize)]
            #[serde($($tagging)*)]
            enum Tagged {
                Unit,
                Empty {},
                Optional { a: Option<u8>, b: Vec<u8> },
                Text { #[serde(rename = "$text")] text: String },
                Number { #[serde(rename = "$text")] n: u8, #[serde(rename = "@k")] k: Option<u8> },
                Held(One<Option<f32>>),
            }
            let all = || vec![
                Tagged::Unit,
                Tagged::Empty {},
                Tagged::Optional { a: None, b: vec![] },
                Tagged::Optional { a: Some(1), b: vec![2] },
                Tagged::Text { text: "007".into() },
                Tagged::Text { text: String::new() },
                Tagged::Number { n: 7, k: None },
                Tagged::Held(One { v: None }),
            ];
            all().into_iter().for_each(assert_reads_back);
            assert_reads_back(all());
        }};
    }
    all_read_back!(tag = "@t");
    all_read_back!(tag = "t", content = "c");
    all_read_back!(tag = "@t", content = "c");

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Both { a: String, b: String },
        Any { a: Option<String> },
    }
    assert_reads_back(Untagged::Any { a: None });
    assert_reads_back(BTreeMap::from([
        ("$text".to_owned(), "hi".to_owned()),
        ("k".into(), "v".into()),
    ]));
}

#[test]
fn a_node_is_a_deserializer() {
    struct Scale(u32);
    impl<'de> DeserializeSeed<'de> for Scale {
        type Value = u32;

        fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<u32, D::Error> {
            One::<u32>::deserialize(deserializer).map(|one| one.v * self.0)
        }
    }
    assert_eq!(Scale(3).deserialize(doc("<r><v> 2 </v></r>").root()).unwrap(), 6);

    let bad = doc("<r><v><v>1</v></v><v><v>x</v></v></r>");
    let error = serde_path_to_error::deserialize::<_, One<Vec<One<u8>>>>(bad.root()).unwrap_err();
    assert_eq!(error.path().to_string(), "v[1].v");
    assert_mentions(error.inner(), &["/r/v[2]/v", "\"x\""]);

    // What takes a second try is an error here, and never another value.
    assert_mentions(
        &One::<Vec<u8>>::deserialize(doc("<r/>").root()).unwrap_err(),
        &["`Node::decode`"],
    );
    let number = doc("<r><v>1</v></r>");
    assert_mentions(
        &Flat::<Option<One<u8>>>::deserialize(number.root()).unwrap_err(),
        &["`Node::decode`"],
    );
    assert_eq!(Flat::<One<String>>::deserialize(number.root()).unwrap().inner.v, "1");
}
