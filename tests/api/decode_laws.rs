//! A value depends only on its type, its options and its nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Debug};
use std::net::IpAddr;

use fastrand::Rng;
use rust_decimal::Decimal;
use serde::de::{self, DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use uuid::Uuid;
use xpick::{Records, from_str};

use crate::generate::{pick, seeds};
use crate::serialize::Family;

#[derive(Debug, Deserialize)]
#[expect(dead_code, reason = "values are compared as `Debug` shows them")]
struct Amount {
    #[serde(rename = "@unit")]
    unit: Option<String>,
    #[serde(rename = "$text")]
    size: f32,
}

#[derive(Debug, Deserialize)]
#[expect(dead_code, reason = "values are compared as `Debug` shows them")]
struct Pair {
    a: Option<u8>,
    b: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[expect(dead_code, reason = "values are compared as `Debug` shows them")]
enum Choice {
    #[serde(rename = "a")]
    A(u8),
    #[serde(rename = "b")]
    B(String),
    #[serde(rename = "x")]
    X,
    #[serde(rename = "$text")]
    Text(String),
}

#[derive(Debug, Deserialize)]
#[expect(dead_code, reason = "values are compared as `Debug` shows them")]
enum Piece {
    #[serde(rename = "r")]
    Measured {
        #[serde(rename = "@unit")]
        unit: Option<char>,
        a: Option<u8>,
    },
    #[serde(rename = "other")]
    Other,
    #[serde(rename = "$text")]
    Text(String),
}

/// A plain struct is also given the tag, and a record alone has the declarations of its stream.
fn without_tag<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<BTreeMap<String, String>, D::Error> {
    let mut all = BTreeMap::<String, String>::deserialize(deserializer)?;
    all.retain(|name, _| name != "kind" && !name.starts_with("xmlns"));
    Ok(all)
}

fn is_known<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    xpick::Origin::deserialize(deserializer).map(|origin| format!("{origin:?}").contains("Some"))
}

/// Lists one field, and reads another that it does not list.
#[derive(Debug, Default)]
struct ByHand(Option<u8>, Vec<String>);

impl<'de> Deserialize<'de> for ByHand {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("ByHand", &["a"], Self::default())
    }
}

impl<'de> Visitor<'de> for ByHand {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("some fields")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match &*key {
                "a" => self.0 = Some(map.next_value()?),
                "b" => self.1 = map.next_value()?,
                _ => _ = map.next_value::<de::IgnoredAny>()?,
            }
        }
        Ok(self)
    }
}

#[derive(Deserialize)]
#[serde(expecting = "words of its own")]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

fn shown<T: DeserializeOwned>(xml: &str, show: impl Fn(T) -> String) -> Result<String, String> {
    from_str(xml).map(show).map_err(|error| error.to_string())
}

/// Makes a struct for each field, and an enum that has them all as variants.
macro_rules! kinds {
    ($($kind:ident $(#[$attribute:meta])* $name:literal $type:ty;)*) => {
        $(
            #[derive(Deserialize)]
            struct $kind {
                #[serde(rename = $name)]
                $(#[$attribute])*
                r: $type,
            }
        )*

        #[derive(Deserialize)]
        #[serde(tag = "@kind", expecting = "other words")]
        enum Kind {
            $($kind($kind),)*
        }

        impl Kind {
            fn show(self) -> String {
                match self {
                    $(Self::$kind(value) => format!("{:?}", value.r),)*
                }
            }
        }

        type Decode = fn(&str) -> Result<String, String>;
        /// Each kind's name, and how to decode it plain and flattened.
        const KINDS: &[(&str, Decode, Decode)] = &[$((
            stringify!($kind),
            |xml| shown(xml, |value: $kind| format!("{:?}", value.r)),
            |xml| shown(xml, |value: Flat<$kind>| format!("{:?}", value.inner.r)),
        ),)*];
    };
}

kinds! {
    Rough "r" f32;
    Fine "r" f64;
    Whole "r" u32;
    Signed "r" i8;
    Truth "r" bool;
    Letter "r" char;
    Text "r" String;
    MaybeText "r" Option<String>;
    MaybeWhole "r" Option<u32>;
    Defaulted #[serde(default)] "r" u8;
    Wholes "r" Vec<u8>;
    Gaps "r" Vec<Option<u8>>;
    Nested "r" Vec<Vec<u8>>;
    Members "r" BTreeSet<String>;
    Two "r" (u8, String);
    Money "r" Decimal;
    MaybeMoney "r" Option<Decimal>;
    Identity "r" Uuid;
    Address "r" Option<IpAddr>;
    Json "r" serde_json::Value;
    Map "r" BTreeMap<String, String>;
    Measured "r" Amount;
    Paired "r" Option<Pair>;
    Pairs "r" Vec<Pair>;
    Chosen "r" Choice;
    Handmade "r" ByHand;
    Flagged #[serde(with = "xpick::with::flag")] "r" bool;
    Lines #[serde(with = "xpick::with::lines")] "r" Vec<u8>;
    Attribute "@r" Option<u8>;
    Tokens "@r" Vec<u8>;
    Expanded "Q{urn:p}r" Option<u8>;
    Prefixed "p:r" Vec<String>;
    Path "r/a" Option<u8>;
    PathToAttribute "r/@unit" Vec<String>;
    PathToText "r/$text" Option<String>;
    Inner "r/$inner" Option<String>;
    Query "count(r)" u8;
    OwnText "$text" Option<String>;
    Name "$name" Option<String>;
    Rest #[serde(default)] "$rest" String;
    Content "$value" Vec<serde_json::Value>;
    MaybeChosen "r" Option<Choice>;
    MaybeMeasured "r" Option<Amount>;
    MaybeMap "r" Option<BTreeMap<String, String>>;
    MaybeList "r" Option<Vec<Amount>>;
    Part "$value" Piece;
    MaybePart "$value" Option<Piece>;
    Parts "$value" Vec<Piece>;
    MaybeParts "$value" Option<Vec<Piece>>;
    DefaultParts #[serde(default)] "$value" Vec<Piece>;
    ValueText "$value" Option<String>;
    Mixed "$mixed" Vec<Piece>;
    MaybeMixed "$mixed" Option<Vec<Piece>>;
    DefaultMixed #[serde(default)] "$mixed" Vec<Piece>;
    Named "Q{}(r|other)" Vec<Piece>;
    Attributes #[serde(default, deserialize_with = "without_tag")] "$attrs" BTreeMap<String, String>;
    Extra #[serde(default, deserialize_with = "without_tag")] "$extra" BTreeMap<String, String>;
    Declared "@xmlns:own" Option<String>;
    OwnInner #[serde(default)] "$inner" String;
    Texts "r/$text" Vec<String>;
    Inners #[serde(default)] "r/$inner" Vec<String>;
    TextAsNumber "r/$text" Option<u8>;
    Known #[serde(default, deserialize_with = "is_known")] "$origin" bool;
}

fn record(rng: &mut Rng, kind: &str) -> String {
    let contents = [
        "",
        " ",
        "5",
        "007",
        " 1.50 ",
        "0.123456789012",
        "true",
        "x",
        "1 2",
        "-3",
        "<a>1</a>",
        "<a/>",
        "<b>1</b><b/>",
        "<a>2</a><b>x</b>",
        "t<b>u</b>",
        " 10.0.0.1 ",
        "\n 1\n 2\n",
        " 67e55044-10b1-426f-9247-bb680e5fe0c8",
    ];
    let mut xml = format!(
        "<row kind='{kind}'{}>",
        pick(rng, &["", "", " r='4'", " r=''", " r='1 2'", " xmlns:own='urn:own'"])
    );
    for _ in 0..[0, 1, 1, 1, 1, 2][rng.usize(..6)] {
        let name = pick(rng, &["r", "r", "r", "r", "p:r"]);
        let attributes = pick(rng, &["", "", "", " unit='m'", " xsi:nil='true'"]);
        xml += &format!("<{name}{attributes}>{}</{name}>", pick(rng, &contents));
    }
    xml + pick(rng, &["", "", "<other/>", "word"]) + "</row>"
}

const DECLARATIONS: &str = " xmlns:p='urn:p' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

fn alone(record: &str) -> String {
    record.replacen("<row", &format!("<row{DECLARATIONS}"), 1)
}

#[track_caller]
fn assert_agree<T: PartialEq + Debug>(
    found: Result<T, String>,
    wanted: &Result<T, String>,
    context: &str,
) {
    assert!(found.as_ref().ok() == wanted.as_ref().ok(), "{context}\n{found:?}\nplain: {wanted:?}");
}

#[test]
fn a_record_decodes_the_same_however_it_is_reached() {
    for (seed, mut rng) in seeds(80) {
        let rows: Vec<_> = (0..40)
            .map(|_| {
                let (kind, plain, flattened) = KINDS[rng.usize(..KINDS.len())];
                let xml = record(&mut rng, kind);
                let (whole, context) = (alone(&xml), format!("seed {seed}: {xml}"));
                let wanted = plain(&whole);
                assert_agree(flattened(&whole), &wanted, &format!("flattened, {context}"));
                let tagged = move || shown(&whole, |row: Flat<Kind>| row.inner.show());
                assert_agree(
                    std::thread::spawn(tagged).join().unwrap(),
                    &wanted,
                    &format!("tagged, {context}"),
                );
                (xml, wanted)
            })
            .collect();

        let all = format!(
            "<all{DECLARATIONS}>{}</all>",
            rows.iter().map(|row| &*row.0).collect::<String>()
        );
        let stream =
            Records::from_reader(all.as_bytes(), "/all/row").unwrap().decode::<Flat<Kind>>();
        let streamed: Vec<_> =
            stream.map(|row| row.map(|row| row.inner.show()).map_err(|e| e.to_string())).collect();
        assert_eq!(streamed.len(), rows.len());
        for (found, (xml, wanted)) in streamed.into_iter().zip(&rows) {
            assert_agree(found, wanted, &format!("streamed, seed {seed}: {xml}"));
        }

        let mut sound: Vec<_> =
            rows.into_iter().filter_map(|(xml, value)| Some((xml, value.ok()?))).collect();
        rng.shuffle(&mut sound);
        let (xml, wanted): (String, Vec<_>) = sound.into_iter().unzip();
        let xml = format!("<all{DECLARATIONS}>{xml}</all>");
        let list: Vec<Kind> =
            from_str(&xml).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml}"));
        assert_eq!(list.into_iter().map(Kind::show).collect::<Vec<_>>(), wanted, "seed {seed}");
    }
}

#[test]
fn a_record_decodes_the_same_after_many_of_its_outline() {
    let texts = ["5", "007", " 1.50 ", "x", "", " ", "-3", "true", "1 2", "300"];
    for (seed, mut rng) in seeds(3) {
        for &(kind, plain, _) in KINDS {
            let outline = record(&mut rng, kind).replace("word", "");
            let outline = pick(
                &mut rng,
                &[
                    &outline,
                    "<r>5</r>",
                    "<r>5</r><r>5</r><other>5</other>",
                    "<r unit='5'>5</r>",
                    "<r><a>5</a></r>",
                ],
            )
            .to_owned();
            let outline = if outline.starts_with("<row") {
                outline
            } else {
                format!("<row kind='{kind}' r='5'>{outline}</row>")
            };
            // The first few teach the recipe.
            let row = |number| {
                outline.replace('5', if number < 3 { "5" } else { pick(&mut rng, &texts) })
            };
            let rows: Vec<String> = (0..9).map(row).collect();
            let all = format!("<all{DECLARATIONS}>{}</all>", rows.concat());
            let records = || Records::from_reader(all.as_bytes(), "/all/row").unwrap();
            let flattened = records().decode::<Flat<Kind>>().map(|row| row.map(|row| row.inner));
            for (found, xml) in flattened.chain(records().decode::<Kind>()).zip(rows.iter().cycle())
            {
                let found = found.map(Kind::show).map_err(|error| error.to_string());
                assert_agree(found, &plain(&alone(xml)), &format!("seed {seed}: {xml}"));
            }
        }
    }
}

#[test]
fn every_kind_of_field_reads_the_same_flattened() {
    for (seed, mut rng) in seeds(8) {
        let values: Vec<_> = (0..3).map(|_| Family::random(&mut rng)).collect();
        let xml = Family::write_options().root("all").indent(" ").to_string(&values).unwrap();
        let found: Vec<Flat<Family>> = Family::read_options()
            .from_str(&xml)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{xml}"));
        for (found, wanted) in found.iter().zip(&values) {
            let (found, wanted) = (format!("{:#?}", found.inner), format!("{wanted:#?}"));
            assert_eq!(
                found.lines().zip(wanted.lines()).find(|(a, b)| a != b),
                None,
                "seed {seed}: {xml}"
            );
        }
    }
}
