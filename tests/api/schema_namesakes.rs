//! Generated types give a wildcard the same children that the validator does.

use std::cell::Cell;
use std::fmt;

use fastrand::Rng;
use serde::Deserialize;
use serde::de::{Deserializer, EnumAccess, IgnoredAny, VariantAccess, Visitor};
use xpick::Schema;
use xpick::codegen::FromSchema;

use crate::generate::{pick, seeds};
use crate::{assert_mentions, doc};

thread_local! {
    /// The names and the aliases of the enum that has been generated last.
    static VARIANTS: Cell<&'static [&'static str]> = const { Cell::new(&[]) };
}

/// Stands in for that enum, since a test cannot compile it.
struct IsOther(bool);

impl<'de> Deserialize<'de> for IsOther {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Content", VARIANTS.get(), IsOther(false))
    }
}

impl<'de> Visitor<'de> for IsOther {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an element")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<Self, A::Error> {
        let (name, content) = access.variant::<String>()?;
        content.newtype_variant::<IgnoredAny>()?;
        Ok(Self(name == "$other"))
    }
}

/// A schema whose root `r` has this content.
fn schema_of(content: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r'><xs:complexType>\
         <xs:sequence>{content}</xs:sequence></xs:complexType></xs:element></xs:schema>"
    )
}

/// Generates code, and takes its rules for [`IsOther`]. Returns the warnings.
fn generate(schema: &str) -> Vec<xpick::Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, schema).unwrap();
    let (code, warnings) = FromSchema::new().file(&file).generate_with_warnings().unwrap();
    let aliases = code.leak().lines().filter_map(|line| line.split_once("alias = \""));
    let rules = aliases.map(|(_, rest)| rest.trim_end_matches("\")]"));
    VARIANTS.set(rules.chain(["Q{}a", "Q{}b", "$other"]).collect::<Vec<_>>().leak());
    warnings
}

/// A root with these children. The one at `odd` is no number, which only a wildcard allows.
fn instance(names: &[&str], odd: Option<usize>) -> String {
    let child = |(index, name): (usize, &&str)| {
        format!("<{name}>{}</{name}>", if odd == Some(index) { "x" } else { "007" })
    };
    let children: String = names.iter().enumerate().map(child).collect();
    format!("<r xmlns:p='urn:p' xmlns:q='urn:q'>{children}</r>")
}

fn taken_by_wildcard(names: &[&str]) -> Vec<bool> {
    #[derive(Deserialize)]
    struct Root {
        #[serde(rename = "$value", default)]
        content: Vec<IsOther>,
    }
    let root: Root = xpick::from_str(&instance(names, None)).unwrap();
    root.content.iter().map(|item| item.0).collect()
}

fn particle(rng: &mut Rng, depth: usize) -> String {
    let (min, max) =
        [(1, "1"), (1, "1"), (0, "1"), (0, "unbounded"), (2, "2"), (1, "3")][rng.usize(..6)];
    let occurs = format!("minOccurs='{min}' maxOccurs='{max}'");
    match rng.u8(..if depth == 0 { 3 } else { 6 }) {
        0 | 1 => format!("<xs:element name='{}' type='xs:int' {occurs}/>", pick(rng, &["a", "b"])),
        2 => {
            let namespace = pick(rng, &["##any", "##local", "##local urn:p", "##other"]);
            format!("<xs:any namespace='{namespace}' processContents='skip' {occurs}/>")
        }
        _ => {
            let group = pick(rng, &["sequence", "sequence", "choice"]);
            let parts: String = (0..rng.u8(2..4)).map(|_| particle(rng, depth - 1)).collect();
            format!("<xs:{group} {occurs}>{parts}</xs:{group}>")
        }
    }
}

#[test]
fn a_namesake_goes_where_the_validator_puts_it() {
    let mut namesakes = 0;
    for (seed, mut rng) in seeds(400) {
        let text = schema_of(&[particle(&mut rng, 2), particle(&mut rng, 1)].concat());
        // XSD 1.1 lets an element and a wildcard compete. Models that even it forbids have no answer.
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let Ok(schema) = Schema::builder().file(&file).xsd11(true).build() else { continue };
        assert!(generate(&text).is_empty(), "seed {seed}");
        let is_valid =
            |names: &[&str], odd| schema.validate(doc(&instance(names, odd)).root()).is_valid();
        let is_declared = |name: &str| text.contains(&format!("name='{name}'"));
        for _ in 0..60 {
            let name = |rng: &mut Rng| pick(rng, &["a", "a", "b", "b", "c", "p:a", "q:b"]);
            let names: Vec<_> = (0..rng.u8(1..8)).map(|_| name(&mut rng)).collect();
            if !is_valid(&names, None) {
                continue;
            }
            for (index, is_other) in taken_by_wildcard(&names).into_iter().enumerate() {
                if is_declared(names[index]) {
                    let expected = is_valid(&names, Some(index));
                    assert_eq!(is_other, expected, "seed {seed}: {index} of {names:?} in {text}");
                    namesakes += usize::from(is_other);
                }
            }
        }
    }
    assert!(namesakes > 200, "{namesakes}");
}

#[test]
fn high_counts_are_followed_or_warned_of() {
    let element = |name, occurs| format!("<xs:element name='{name}' type='xs:int' {occurs}/>");
    let any = "<xs:any processContents='skip' minOccurs='0' maxOccurs='unbounded'/>";
    let up_to_many = element("a", "maxOccurs='99999'") + &element("b", "") + any;
    assert!(generate(&schema_of(&up_to_many)).is_empty());
    let names = [vec!["a"; 30_000], vec!["b", "a", "b"]].concat();
    assert_eq!(taken_by_wildcard(&names)[29_999..], [false, false, true, true]);

    let just_so_many = element("a", "minOccurs='5000' maxOccurs='5000'") + any;
    assert_mentions(&generate(&schema_of(&just_so_many))[0], &["too many states", "wildcard"]);
}
