//! What a shared sequence remembers of the searches in it. An index only narrows the candidates, which
//! are then compared like any other items.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::RandomState;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::xpath) enum Question {
    /// Which items equal a value.
    Equal,
    /// Whether any item is less than a value, or greater, or unequal.
    Extreme,
    /// For which items the equality holds that opens the predicate at this address.
    Predicate(usize),
}

#[derive(Clone, Debug)]
pub(in crate::xpath) enum Finding {
    /// How many items have been tried with no index.
    Scanned(usize),
    Indexed(Rc<ItemIndex>),
    /// The values are of mixed types, or of one that has no index.
    Hopeless,
}

/// The types of all the values in an index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::xpath) enum Domain {
    Texts,
    /// Untyped, and each reads as a number.
    NumericTexts,
    Numbers,
}

#[derive(Clone, Copy)]
pub(in crate::xpath) enum Probe<'p> {
    Text(&'p str),
    Number(f64),
}

#[derive(Debug)]
pub(in crate::xpath) struct ItemIndex {
    pub(in crate::xpath) domain: Domain,
    hasher: RandomState,
    /// Hashes, each with the index of an item, in order.
    entries: Vec<(u64, usize)>,
    /// If any item is less than a value, or greater, or unequal, one of these is.
    pub(in crate::xpath) extremes: Vec<usize>,
}

impl ItemIndex {
    pub(in crate::xpath) fn new(domain: Domain) -> Self {
        Self { domain, hasher: RandomState::default(), entries: Vec::new(), extremes: Vec::new() }
    }

    fn hash(&self, probe: Probe<'_>) -> u64 {
        match probe {
            Probe::Text(text) => self.hasher.hash_one(text),
            // Adding zero makes the two zeros one.
            Probe::Number(number) => self.hasher.hash_one((number + 0.0).to_bits()),
        }
    }

    pub(in crate::xpath) fn add(&mut self, probe: Probe<'_>, item: usize) {
        self.entries.push((self.hash(probe), item));
    }

    /// After the last `add`.
    pub(in crate::xpath) fn finish(&mut self) {
        self.entries.sort_unstable();
        self.entries.dedup();
    }

    /// The indices of the items that may equal `probe`, in order.
    pub(in crate::xpath) fn candidates(
        &self,
        probe: Probe<'_>,
    ) -> impl Iterator<Item = usize> + use<'_> {
        let hash = self.hash(probe);
        let first = self.entries.partition_point(|entry| entry.0 < hash);
        self.entries[first..].iter().take_while(move |entry| entry.0 == hash).map(|entry| entry.1)
    }
}
