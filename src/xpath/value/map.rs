//! Maps. A changed copy shares nearly all with its original, so building one in a fold takes n log n time.

use std::hash::BuildHasher;

use smallvec::SmallVec;

use super::collections::check_nesting;
use super::model::{Entries, Entry, Key, ListIndex, Map, Sequence, Value};
use crate::error::Result;

/// A list that is no longer is searched and copied as it is.
const SHORT_LIST: usize = 6;

type List<'a> = [(Key<'a>, Entry<'a>)];

impl Default for Entries<'_> {
    fn default() -> Self {
        Self::Listed { list: SmallVec::new(), index: None }
    }
}

impl<'a> ListIndex<'a> {
    /// Takes in the keys at the end of `list` that it lacks.
    fn catch_up(&mut self, list: &List<'a>) {
        for (place, (key, _)) in list.iter().enumerate().skip(self.places.len()) {
            let hash = self.hasher.hash_one(key);
            self.places.insert_unique(hash, (hash, place), |known| known.0);
        }
    }
}

fn place_of<'a>(key: &Key<'a>, list: &List<'a>, index: Option<&ListIndex<'a>>) -> Option<usize> {
    let Some(index) = index else { return list.iter().position(|(known, _)| known == key) };
    let hash = index.hasher.hash_one(key);
    let found = index.places.find(hash, |&(known, place)| known == hash && list[place].0 == *key);
    found.map(|&(_, place)| place)
}

impl<'a> Map<'a> {
    pub(in crate::xpath) fn len(&self) -> usize {
        match &self.entries {
            Entries::Listed { list, .. } => list.len(),
            Entries::Shared(trie) => trie.size(),
        }
    }

    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    pub(in crate::xpath) fn get(&self, key: &Value<'a>) -> Option<&Sequence<'a>> {
        let key = Key::of(key);
        let entry = match &self.entries {
            Entries::Listed { list, index } => &list[place_of(&key, list, index.as_deref())?].1,
            Entries::Shared(trie) => trie.get(&key)?,
        };
        Some(&entry.value)
    }

    /// A copy that is to be changed. Only the first takes time in step with the size.
    pub(in crate::xpath) fn copy(&self) -> Self {
        let entries = match &self.entries {
            Entries::Listed { list, index: None } => {
                Entries::Listed { list: list.clone(), index: None }
            }
            Entries::Listed { list, index: Some(index) } => {
                Entries::Shared(index.trie.get_or_init(|| list.iter().cloned().collect()).clone())
            }
            Entries::Shared(trie) => Entries::Shared(trie.clone()),
        };
        Self { entries, next_number: self.next_number, depth: self.depth }
    }

    /// Returns whether the key is new.
    pub(in crate::xpath) fn put(&mut self, key: Value<'a>, value: Sequence<'a>) -> Result<bool> {
        self.depth = self.depth.max(check_nesting(value.depth())?);
        let same = Key::of(&key);
        let mut entry = Entry { number: self.next_number, key, value: value.shared() };
        self.next_number += 1;
        match &mut self.entries {
            Entries::Listed { list, index } => {
                if let Some(index) = index {
                    index.trie.take();
                }
                if let Some(place) = place_of(&same, list, index.as_deref()) {
                    list[place].1 = Entry { number: list[place].1.number, ..entry };
                    return Ok(false);
                }
                list.push((same, entry));
                if list.len() > SHORT_LIST {
                    index.get_or_insert_default().catch_up(list);
                }
                Ok(true)
            }
            Entries::Shared(trie) => {
                let known = trie.get(&same).map(|old| old.number);
                entry.number = known.unwrap_or(entry.number);
                trie.insert_mut(same, entry);
                Ok(known.is_none())
            }
        }
    }

    /// A copy without these `keys`.
    pub(in crate::xpath) fn without(&self, keys: &[Value<'a>]) -> Self {
        let mut rest = self.copy();
        for key in keys.iter().map(Key::of) {
            match &mut rest.entries {
                // The list of a copy is short, and has no index to keep up.
                Entries::Listed { list, .. } => list.retain(|(known, _)| *known != key),
                Entries::Shared(trie) => _ = trie.remove_mut(&key),
            }
        }
        rest
    }

    /// In the order in which the keys went in.
    pub(in crate::xpath) fn entries(&self) -> impl Iterator<Item = (&Value<'a>, &Sequence<'a>)> {
        let (listed, mut sorted): (&List<'a>, Vec<_>) = match &self.entries {
            Entries::Listed { list, .. } => (list, Vec::new()),
            Entries::Shared(trie) => (&[], trie.values().collect()),
        };
        sorted.sort_unstable_by_key(|entry| entry.number);
        let all = listed.iter().map(|(_, entry)| entry).chain(sorted);
        all.map(|entry| (&entry.key, &entry.value))
    }
}
