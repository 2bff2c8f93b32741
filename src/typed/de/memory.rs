//! What one call, or one stream, remembers of its failures. Each entry is about one node or holds
//! for a type everywhere, so remembering it saves time and never changes a value.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::buffer::{Facts, Findings};
use super::selector::Selector;
use crate::tree::{Id, Node};

/// A stream forgets its facts when it has this many, so that ever new names cost no memory.
const MOST_FACTS: usize = 20_000;

/// Another way to give a value that its type has refused. They are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Fallback {
    None,
    /// An element as its text, though it has attributes.
    Text,
    /// As `Text`, without the space around it.
    Trimmed,
    /// An empty value as `None`.
    Nothing,
}

/// How one struct or map is to be offered one element.
#[derive(Clone, Default)]
pub(super) struct Exceptions {
    /// Fields that it has asked for, listed or not. They are offered even if they match nothing.
    pub(super) wanted: Vec<Arc<Selector>>,
    /// Names that add nothing, because an alias has matched.
    pub(super) skipped: Vec<String>,
    /// It has refused an `xsi:` attribute, which is no data.
    pub(super) hides_xsi: bool,
    /// It has refused mixed content under `$value`.
    pub(super) splits_mixed: bool,
}

/// By the local name of an element, the names by which fields have been read from such elements.
pub(in crate::typed) type NamesRead = HashMap<Box<str>, Vec<Box<str>>>;

#[derive(Default)]
pub(crate) struct Memory {
    /// By derived struct: the fields that have no default. A list takes their absence as empty.
    pub(super) required: HashSet<(u64, usize)>,
    /// By tag: the variants, once it has refused a text.
    pub(super) variants: HashMap<u64, &'static [&'static str]>,
    pub(super) facts: Facts,
    /// `None` unless `update` has asked for them.
    pub(in crate::typed) names_read: Option<NamesRead>,

    // The rest is about nodes. It keeps retries that nest from multiplying.
    pub(super) fallbacks: HashMap<u64, Fallback>,
    pub(super) exceptions: HashMap<(u64, Id), Exceptions>,
    pub(super) findings: HashMap<u64, Findings>,
    /// The buffered values that a recipe has not served.
    pub(super) long_ways: HashSet<u64>,
    /// By automaton and parent: the child that was last asked about, and the state before it.
    pub(super) states: HashMap<(u64, Id), (Id, usize)>,
    /// Tells calls apart, since the records of a stream reuse their ids.
    pub(super) call: u64,
}

impl Memory {
    pub(super) fn note_name_read(&mut self, element: Node<'_>, name: &str) {
        let Some(all) = &mut self.names_read else { return };
        let names = all.entry(element.local_name().into()).or_default();
        if names.iter().all(|known| **known != *name) {
            names.push(name.into());
        }
    }

    #[inline]
    pub(super) fn start_call(&mut self) {
        self.call += 1;
        self.fallbacks.clear();
        self.exceptions.clear();
        self.findings.clear();
        self.long_ways.clear();
        self.states.clear();
        if self.facts.len() > MOST_FACTS {
            self.facts = Facts::default();
        }
    }
}
