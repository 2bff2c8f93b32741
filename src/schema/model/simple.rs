//! The types of text, and their facets.

use std::sync::Arc;

use foldhash::HashSet;

use crate::schema::value::Ordered;
use crate::xpath::XPath;
use crate::xpath::atomic::{Pattern, Xs};

#[derive(Clone)]
pub(crate) struct Simple {
    pub(crate) variety: Variety,
    pub(crate) white_space: WhiteSpace,
    /// Its own and those that it inherits.
    pub(crate) facets: Facets,
    /// Its own, as they are written. `None` for a list or a union that restricts no other.
    pub(crate) stated: Option<Vec<StatedFacet>>,
    /// Whether a value may be an ID, a reference to one, or the name of an entity.
    pub(crate) has_links: bool,
}

/// The numbers are those of types.
#[derive(Clone, PartialEq)]
pub(crate) enum Variety {
    /// With the nearest built-in type, which may be `anySimpleType`.
    Atomic(Xs),
    List(usize),
    Union(Vec<usize>),
}

/// From the mildest to the strictest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum WhiteSpace {
    Preserve,
    Replace,
    /// As in a DTD, where a tab that comes from a reference stays.
    CollapseSpaces,
    Collapse,
}

#[derive(Clone, Default)]
pub(crate) struct Facets {
    pub(crate) length: Option<u64>,
    pub(crate) min_length: Option<u64>,
    pub(crate) max_length: Option<u64>,
    pub(crate) total_digits: Option<u64>,
    pub(crate) fraction_digits: Option<u64>,
    pub(crate) lower: Option<Bound>,
    pub(crate) upper: Option<Bound>,
    /// For each step of the derivation that has some.
    pub(crate) patterns: Vec<Patterns>,
    pub(crate) enumeration: Option<Arc<Enumeration>>,
    /// Whether a time zone is required, or else prohibited.
    pub(crate) needs_zone: Option<bool>,
    pub(crate) assertions: Vec<Assertion>,
    /// The names of those that a derived type cannot change.
    pub(crate) fixed: Vec<String>,
}

/// A text must match one of them. Each comes with its own text.
pub(crate) type Patterns = Arc<[(String, Pattern)]>;

#[derive(Clone)]
pub(crate) struct Bound {
    pub(crate) value: Ordered<'static>,
    pub(crate) text: String,
    pub(crate) is_inclusive: bool,
}

pub(crate) struct Enumeration {
    /// As they are written.
    pub(crate) texts: Vec<String>,
    pub(crate) keys: HashSet<Box<str>>,
}

#[derive(Clone)]
pub(crate) struct Assertion {
    pub(crate) test: XPath,
    /// What its author has to say when it fails.
    pub(crate) message: Option<String>,
}

#[derive(Clone)]
#[cfg_attr(not(feature = "codegen"), expect(dead_code))]
pub(crate) struct StatedFacet {
    pub(crate) name: String,
    pub(crate) value: String,
    pub(crate) doc: String,
}

impl Simple {
    pub(crate) fn new(variety: Variety, white_space: WhiteSpace, has_links: bool) -> Self {
        Self { variety, white_space, facets: Facets::default(), stated: None, has_links }
    }

    /// The built-in type that all its values have, if it is atomic.
    pub(crate) fn atomic_kind(&self) -> Option<Xs> {
        if let Variety::Atomic(kind) = self.variety { Some(kind) } else { None }
    }

    pub(crate) fn takes_any_text(&self) -> bool {
        let is_free = matches!(
            self.atomic_kind(),
            Some(
                Xs::AnySimpleType
                    | Xs::AnyAtomicType
                    | Xs::String
                    | Xs::NormalizedString
                    | Xs::Token
            )
        );
        is_free && self.facets.is_empty()
    }
}

impl Facets {
    /// Of those that a string, a list or a union can have.
    pub(crate) fn is_empty(&self) -> bool {
        self.length.or(self.min_length).or(self.max_length).is_none()
            && self.patterns.is_empty()
            && self.enumeration.is_none()
            && self.assertions.is_empty()
    }
}
