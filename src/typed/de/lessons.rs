//! What has been learnt about the types behind serde's buffer, and where each lesson applies.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::fields::Known;
use crate::tree::{Id, Node};

/// Under one parent, this many lessons that agree are taken for a map's values.
const ALIKE_FOR_A_MAP: usize = 16;

pub(super) fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

#[inline]
pub(super) fn type_key<T: ?Sized>() -> u64 {
    hash(typeid::of::<T>())
}

/// A spot inside a buffered type: the type, and the keys that lead down from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    path: u64,
    parent: u64,
}

impl Place {
    pub(super) fn root(identity: impl Hash) -> Self {
        Self { path: hash(identity), parent: 0 }
    }

    pub(super) fn is_root(self) -> bool {
        self.parent == 0
    }

    pub(super) fn child(self, key: &str) -> Self {
        Self { path: hash((self.path, key)), parent: self.path }
    }
}

/// The form in which a type wants an item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Want {
    /// A number or a boolean, by the name that serde gives its type.
    Primitive(&'static str),
    Text,
    Tokens,
    Map,
    Unit,
    /// Whether the element is there.
    Flag,
    Variant(&'static [&'static str]),
    /// The form that it has by itself.
    Natural,
}

const PRIMITIVES: [&str; 15] = [
    "u8",
    "u16",
    "u32",
    "u64",
    "u128",
    "usize",
    "i8",
    "i16",
    "i32",
    "i64",
    "i128",
    "isize",
    "f32",
    "f64",
    "a boolean",
];

impl Want {
    /// The form that a visitor's description of itself asks for.
    pub(super) fn described_as(expected: &str) -> Self {
        let starts = |words: &[&str]| words.iter().any(|word| expected.starts_with(word));
        let plain = expected.strip_prefix("a nonzero ").unwrap_or(expected);
        match PRIMITIVES.iter().find(|name| **name == plain) {
            Some(name) => Self::Primitive(name),
            None if expected == crate::typed::with::FLAG => Self::Flag,
            None if starts(&[
                "a sequence",
                "an array",
                "an empty array",
                "a tuple",
                "tuple ",
                "a set",
            ]) =>
            {
                Self::Tokens
            }
            None if starts(&["struct ", "a map", "internally tagged", "adjacently tagged"]) => {
                Self::Map
            }
            None if starts(&["unit"]) => Self::Unit,
            None if starts(&["any ", "string or map", "map with a single key"]) => Self::Natural,
            None => Self::Text,
        }
    }
}

/// How widely a lesson is applied. Each step is taken when the wider one has proved wrong, as it
/// does when variants of an enum give one name different types.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
enum Breadth {
    /// To a place, and to its siblings if many agree.
    #[default]
    Siblings,
    Place,
    /// To a place, where a sibling that looks like a tag has the same value.
    Tagged,
    Node,
}

#[derive(Default)]
pub(crate) struct Lessons {
    /// Empty nodes that an `Option` of some type takes as `None`.
    pub(super) nones: HashSet<(u64, Id)>,
    /// Field names not to offer at an element, because an alias has matched.
    pub(super) skipped: HashSet<(Id, &'static str)>,
    /// The tag of each internally tagged enum.
    pub(super) tags: HashMap<u64, Arc<Known>>,
    /// The variants of tags that have refused a text.
    pub(super) variants: HashMap<u64, &'static [&'static str]>,
    /// Places that want a list, even of one.
    pub(super) lists: HashSet<u64>,
    /// Fields that a place wants under names that its nodes do not have by themselves.
    pub(super) offers: HashMap<u64, Vec<Arc<Known>>>,
    /// Whether the type at a place has a use for a key.
    pub(super) uses: HashMap<Place, bool>,
    /// Keys that a type refuses and that are no data, such as namespace declarations.
    pub(super) hidden: HashSet<String>,
    wants: HashMap<u64, Want>,
    /// For each parent, the latest want of its children and how many in a row have had it.
    alike: HashMap<u64, (Want, usize)>,
    breadth: Breadth,
}

impl Lessons {
    /// Drops what holds only for one tree.
    #[inline]
    pub(super) fn forget_nodes(&mut self) {
        self.nones.clear();
        self.skipped.clear();
        if self.breadth >= Breadth::Tagged {
            self.forget_places();
        }
    }

    fn forget_places(&mut self) {
        self.wants.clear();
        self.alike.clear();
        self.lists.clear();
        self.offers.clear();
    }

    /// Applies lessons less widely from now on, if that is possible.
    pub(super) fn narrow(&mut self) -> bool {
        self.breadth = match self.breadth {
            Breadth::Siblings => Breadth::Place,
            Breadth::Place => Breadth::Tagged,
            Breadth::Tagged => Breadth::Node,
            Breadth::Node => return false,
        };
        self.forget_places();
        true
    }

    /// What lessons about `place` are filed under, where `owner` is the element that holds it.
    pub(super) fn key(&self, place: Place, owner: Node<'_>) -> u64 {
        match self.breadth {
            Breadth::Siblings | Breadth::Place => place.path,
            Breadth::Tagged => hash((place.path, likely_tag(owner))),
            Breadth::Node => hash((place.path, owner.id)),
        }
    }

    pub(super) fn want(&self, place: Place, key: u64) -> Option<Want> {
        let of_siblings = || {
            self.alike
                .get(&place.parent)
                .filter(|alike| alike.1 >= ALIKE_FOR_A_MAP)
                .map(|alike| alike.0)
        };
        self.wants.get(&key).copied().or_else(of_siblings)
    }

    pub(super) fn has_own_want(&self, key: u64) -> bool {
        self.wants.contains_key(&key)
    }

    pub(super) fn set_want(&mut self, place: Place, key: u64, want: Want) {
        self.wants.insert(key, want);
        if self.breadth == Breadth::Siblings && matches!(want, Want::Primitive(_)) {
            let alike = self.alike.entry(place.parent).or_insert((want, 0));
            *alike = (want, if alike.0 == want { alike.1 + 1 } else { 1 });
        }
    }
}

/// The first value in `element` that is a word, as the name of a variant is.
fn likely_tag(element: Node<'_>) -> &str {
    let texts = element.elements().take(4).filter_map(Node::first_child);
    let is_word = |text: &&str| {
        !text.is_empty() && text.chars().all(|c| c.is_alphabetic() || matches!(c, ':' | '-' | '_'))
    };
    element.attributes().chain(texts).map(Node::leaf_text).find(is_word).unwrap_or("")
}

/// One thing that went into serde's buffer.
#[derive(Clone, Copy)]
pub(super) struct Shown<'a> {
    pub(super) form: Form,
    pub(super) place: Place,
    /// What lessons about it are filed under.
    pub(super) key: u64,
    pub(super) node: Node<'a>,
    /// Whether a list here would be of nodes, and not of tokens.
    pub(super) is_repeatable: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// At this address.
    Text(usize),
    /// An empty element, in place of this primitive.
    Blank(&'static str),
    Map,
    List,
    /// A key of which it matters whether the type has a use for it; urgently so if some field
    /// takes the leftovers.
    Key {
        is_urgent: bool,
    },
}

/// A trial run, in which one value is a marker that no type accepts. If the error is about the
/// marker, it tells what the type wants there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    pub(super) place: Place,
    pub(super) node: Id,
    pub(super) kind: ProbeKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ProbeKind {
    /// In place of an item.
    Item,
    /// In place of a list.
    List,
    /// As the value of an existing key, which comes first.
    Key,
    /// As the value of this added key.
    Field(&'static str),
}

/// Bytes that are not UTF-8, which even a string refuses.
pub(super) const MARKER: &[u8] = b"\xFF";
