//! What the typed layer relies on in serde beyond its public interface, mostly the names of types. Each
//! is tried once in a process, so that a version that differs gives an error and never a wrong value.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::OnceLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::options::DecodeOptions;
use super::ser::shape::{ListKind, Shape};
use super::xs::Nillable;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::Document;

/// What is assumed, and a trial of it.
type Assumption = (&'static str, fn() -> bool);

const ASSUMPTIONS: [Assumption; 6] = [
    ("derived structs can be known by the names of their visitors", || {
        reads("<r><n>1</n><other/></r>", &Inner { n: 1, list: Vec::new(), maybe: None })
    }),
    ("its buffer can be known by its name, and types describe themselves in fixed words", || {
        let inner = Inner { n: 1, list: vec![true], maybe: Some(0.5) };
        reads("<r><n>1</n><list>1</list><maybe>.5</maybe></r>", &Flat { inner })
    }),
    ("the visitor of a tagged enum can be known by its name", || {
        reads("<r kind='One'><n>1</n></r>", &Tagged::One { n: 1 })
    }),
    ("the visitor of an `Option` has its type in its name", || {
        let nil = "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:nil='true'/>";
        matches!(decoded::<Option<Nillable<u8>>>(nil), Some(Some(_)))
    }),
    ("sets and hash maps are handed over whole, with their types", || {
        let sets = [Shape::of(&HashSet::from([1])), Shape::of(&BTreeSet::from([1]))];
        let map = Shape::of(&('a'..='z').zip(0..).collect::<HashMap<_, _>>());
        sets.iter().all(|set| matches!(set, Ok(Shape::List(_, ListKind::Set))))
            && matches!(map, Ok(Shape::Record(entries)) if entries.is_sorted())
    }),
    ("only the keys of a flattened struct are of the type `str`", || {
        let are_fields = |shape| matches!(shape, Ok(Shape::Record(all)) if all.iter().all(|entry| entry.0.is_field));
        are_fields(Shape::of(&Flat { inner: Inner::default() }))
            && !are_fields(Shape::of(&HashMap::from([("k", 1)])))
    }),
];

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Inner {
    n: u8,
    list: Vec<bool>,
    maybe: Option<f32>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Flat {
    #[serde(flatten)]
    inner: Inner,
}

#[derive(PartialEq, Deserialize)]
#[serde(tag = "@kind")]
enum Tagged {
    One { n: u8 },
}

fn decoded<T: DeserializeOwned>(xml: &str) -> Option<T> {
    DecodeOptions::new().decode_unchecked(Document::parse(xml).ok()?.root()).ok()
}

fn reads<T: DeserializeOwned + PartialEq>(xml: &str, wanted: &T) -> bool {
    decoded::<T>(xml).as_ref() == Some(wanted)
}

fn first_broken(assumptions: &[Assumption]) -> Option<&'static str> {
    assumptions.iter().find(|(_, holds)| !holds()).map(|(what, _)| *what)
}

#[cold]
fn refusal(broken: &str, kind: ErrorKind) -> Error {
    let message = format!(
        "xpick cannot work with this version of serde: it assumes that {broken}. Update xpick, \
         or go back with `cargo update serde --precise 1.0.230`"
    );
    Error::new(kind, message)
}

impl DecodeOptions {
    /// An error of this kind if serde is not as xpick needs it.
    #[inline]
    pub(super) fn check_serde(kind: ErrorKind) -> Result<()> {
        static BROKEN: OnceLock<Option<&str>> = OnceLock::new();
        match BROKEN.get_or_init(|| first_broken(&ASSUMPTIONS)) {
            None => Ok(()),
            Some(broken) => Err(refusal(broken, kind)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{ASSUMPTIONS, Tagged, first_broken, reads};

    #[test]
    fn the_assumptions_hold_and_one_that_does_not_is_named() {
        assert_eq!(first_broken(&ASSUMPTIONS), None);
        let wrong = || reads("<r kind='One'><n>1</n></r>", &Tagged::One { n: 2 });
        assert_eq!(first_broken(&[ASSUMPTIONS[0], ("one is two", wrong)]), Some("one is two"));
    }
}
