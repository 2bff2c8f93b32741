//! The names, prefixes and namespaces of a tree, each kept once and known by its index.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::error::{Error, ErrorKind, Result};
use crate::name::{NameKey, UNDECLARED_URI_STEM, XML_URI, is_same_name, split_name};

/// xot's ids are 16 bits wide and wrap silently.
const MAX_NAMES: usize = 65_000;
/// Up to this many prefixes or namespaces are searched in turn, with no hash table.
const FEW: usize = 16;
/// The first so many names are in a small table, which is all that most documents need.
const EARLY: usize = 256;
const EARLY_PLACES: usize = 2 * EARLY;

pub(super) const NO_NAMESPACE: u32 = 0;
pub(super) const XML_NAMESPACE: u32 = 1;
/// The namespace of a name whose prefix is never declared.
pub(super) const UNDECLARED: u32 = u32::MAX;

/// Local names.
pub(crate) type NameSet = foldhash::HashSet<Box<str>>;

#[derive(Clone, Debug, Default)]
pub(super) struct Name {
    key: NameKey,
    pub(super) local_key: NameKey,
    /// In [`Names::text`].
    span: Range<usize>,
    local_start: usize,
    pub(super) namespace: u32,
}

/// Finds the entries of a list by their hashes, once there are more than a few.
#[derive(Clone, Debug, Default)]
struct Lookup(Option<Box<(Hashes, RandomState)>>);

/// Each index with its hash.
type Hashes = HashTable<(u64, u32)>;

impl Lookup {
    #[inline]
    fn find(
        &self,
        count: usize,
        text: &str,
        salt: u32,
        is_it: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        let Some((table, hasher)) = self.0.as_deref() else {
            return (0..count as u32).find(|&index| is_it(index));
        };
        table.find(hasher.hash_one((text, salt)), |entry| is_it(entry.1)).map(|entry| entry.1)
    }

    fn remove(&mut self, index: u32, text: &str, salt: u32) {
        if let Some((table, hasher)) = self.0.as_deref_mut()
            && let Ok(entry) =
                table.find_entry(hasher.hash_one((text, salt)), |entry| entry.1 == index)
        {
            entry.remove();
        }
    }

    /// Takes in those of `count` entries that it lacks.
    #[inline]
    fn catch_up<'t>(&mut self, count: usize, entry: impl Fn(u32) -> (&'t str, u32)) {
        if count > FEW || self.0.is_some() {
            let (table, hasher) = &mut **self.0.get_or_insert_default();
            for index in table.len() as u32..count as u32 {
                let hash = hasher.hash_one(entry(index));
                table.insert_unique(hash, (hash, index), |entry| entry.0);
            }
        }
    }
}

/// Prefixes, or namespaces. The first is the empty one, and the second is that of `xml:`.
#[derive(Clone, Debug)]
pub(super) struct Strings {
    of_xml: &'static str,
    others: Vec<Box<str>>,
    lookup: Lookup,
}

impl Strings {
    #[inline]
    fn new(of_xml: &'static str) -> Self {
        Self { of_xml, others: Vec::new(), lookup: Lookup::default() }
    }

    /// Empty for [`UNDECLARED`].
    #[inline]
    pub(super) fn get(&self, index: u32) -> &str {
        match self.others.get((index as usize).wrapping_sub(2)) {
            Some(other) => other,
            None if index == XML_NAMESPACE => self.of_xml,
            None => "",
        }
    }

    pub(super) fn find(&self, text: &str) -> Option<u32> {
        if text.is_empty() || text == self.of_xml {
            return Some((!text.is_empty()).into());
        }
        let is_it = |index: u32| is_same_name(&self.others[index as usize], text);
        self.lookup.find(self.others.len(), text, 0, is_it).map(|index| index + 2)
    }

    fn truncate(&mut self, count: usize) {
        for (text, index) in self.others.drain(count..).zip(count as u32..) {
            self.lookup.remove(index, &text, 0);
        }
    }

    fn intern(&mut self, text: &str, what: &str) -> Result<u32> {
        if let Some(known) = self.find(text) {
            return Ok(known);
        }
        check_room(self.others.len(), what)?;
        self.others.push(text.into());
        self.lookup.catch_up(self.others.len(), |index| (&self.others[index as usize], 0));
        Ok(self.others.len() as u32 + 1)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    /// The first is the empty name, for nodes that have none.
    pub(super) all: Vec<Name>,
    /// All the names as written, one after another.
    text: String,
    /// The early names by a weak hash, or in the next free place. 0 is free.
    early: Box<[u8; EARLY_PLACES]>,
    /// The others, by a hash that a document cannot aim at.
    lookup: Lookup,
    pub(super) prefixes: Strings,
    pub(super) namespaces: Strings,
    /// Counts up whenever any of them come or go.
    pub(super) version: u64,
}

/// How many names, prefixes and namespaces there were at some time.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct NamesMark([usize; 3]);

impl Names {
    #[inline]
    pub(super) fn new() -> Self {
        let mut all = Vec::with_capacity(16);
        all.push(Name::default());
        Self {
            all,
            text: String::with_capacity(256),
            early: Box::new([0; EARLY_PLACES]),
            lookup: Lookup::default(),
            prefixes: Strings::new("xml"),
            namespaces: Strings::new(XML_URI),
            version: 0,
        }
    }

    pub(super) fn mark(&self) -> NamesMark {
        NamesMark([self.all.len(), self.prefixes.others.len(), self.namespaces.others.len()])
    }

    /// Forgets those that have come since `mark`, so that a refused edit does not use up the limit.
    pub(super) fn truncate(&mut self, mark: NamesMark) {
        if self.mark() == mark {
            return;
        }
        let NamesMark([names, prefixes, namespaces]) = mark;
        self.version += 1;
        self.prefixes.truncate(prefixes);
        self.namespaces.truncate(namespaces);
        for (index, name) in self.all.iter().enumerate().skip(names.max(EARLY)) {
            self.lookup.remove(
                (index - EARLY) as u32,
                &self.text[name.span.clone()],
                name.namespace,
            );
        }
        // No earlier name has had to step over the place of a later one.
        self.early
            .iter_mut()
            .filter(|index| usize::from(**index) >= names)
            .for_each(|index| *index = 0);
        self.all.truncate(names);
        self.text.truncate(self.all[names - 1].span.end);
    }

    /// How many names, prefixes and namespaces there are in all.
    #[inline]
    pub(super) fn count(&self) -> usize {
        self.all.len() + self.prefixes.others.len() + self.namespaces.others.len()
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> &Name {
        &self.all[index as usize]
    }

    #[inline]
    pub(super) fn qualified(&self, index: u32) -> &str {
        &self.text[self.get(index).span.clone()]
    }

    #[inline]
    pub(super) fn has_prefix(&self, index: u32) -> bool {
        let name = self.get(index);
        name.local_start > name.span.start
    }

    #[inline]
    pub(super) fn prefix(&self, index: u32) -> &str {
        let name = self.get(index);
        if self.has_prefix(index) { &self.text[name.span.start..name.local_start - 1] } else { "" }
    }

    #[inline]
    pub(super) fn local(&self, index: u32) -> &str {
        let name = self.get(index);
        &self.text[name.local_start..name.span.end]
    }

    /// Whether the document has any namespace but that of `xml:`.
    pub(crate) fn has_namespaces(&self) -> bool {
        !self.namespaces.others.is_empty()
    }

    /// Whether the document has declared or used `prefix`.
    pub(crate) fn knows_prefix(&self, prefix: &str) -> bool {
        self.prefixes.find(prefix).is_some()
    }

    /// The prefix of each name that is under an undeclared one.
    pub(crate) fn undeclared_prefixes(&self) -> impl Iterator<Item = &str> {
        let is_undeclared = |&index: &u32| self.get(index).namespace == UNDECLARED;
        (0..self.all.len() as u32).filter(is_undeclared).map(|index| self.prefix(index))
    }

    /// The index of the name `text[span]` in `namespace`.
    #[inline(always)]
    pub(super) fn intern(&mut self, text: &str, span: Range<usize>, namespace: u32) -> Result<u32> {
        let key = NameKey::within(text, span.start, span.end);
        let mut place = key.weak_hash(span.len()).wrapping_add(namespace as usize) % EARLY_PLACES;
        while let index @ 1.. = u32::from(self.early[place]) {
            let known = self.get(index);
            if known.key == key
                && known.namespace == namespace
                && (key.is_whole() || *self.qualified(index) == text[span.clone()])
            {
                return Ok(index);
            }
            place = (place + 1) % EARLY_PLACES;
        }
        self.find_or_add(key, &text[span], namespace, place)
    }

    fn find_or_add(
        &mut self,
        key: NameKey,
        qualified: &str,
        namespace: u32,
        free_place: usize,
    ) -> Result<u32> {
        let late = self.all.len().saturating_sub(EARLY);
        let is_it = |index| {
            self.get(index + EARLY as u32).namespace == namespace
                && self.qualified(index + EARLY as u32) == qualified
        };
        if let Some(index) = self.lookup.find(late, qualified, namespace, is_it) {
            return Ok(index + EARLY as u32);
        }
        check_room(self.all.len(), "names")?;
        self.version += 1;
        let local_start =
            qualified.bytes().position(|byte| byte == b':').map_or(0, |colon| colon + 1);
        if namespace == UNDECLARED {
            // They count against the limits, since a xot tree would need them.
            let prefix = split_name(qualified).0;
            self.intern_prefix(prefix)?;
            self.intern_namespace(&format!("{UNDECLARED_URI_STEM}{prefix}"))?;
        }
        let start = self.text.len();
        self.text.push_str(qualified);
        self.all.push(Name {
            key,
            local_key: if local_start == 0 { key } else { NameKey::of(&qualified[local_start..]) },
            span: start..self.text.len(),
            local_start: start + local_start,
            namespace,
        });
        match u8::try_from(self.all.len() - 1) {
            Ok(index) => self.early[free_place] = index,
            Err(_) => self.lookup.catch_up(late + 1, |index| {
                let name = &self.all[index as usize + EARLY];
                (&self.text[name.span.clone()], name.namespace)
            }),
        }
        Ok(self.all.len() as u32 - 1)
    }

    pub(super) fn intern_namespace(&mut self, uri: &str) -> Result<u32> {
        let count = self.count();
        let index = self.namespaces.intern(uri, "namespaces")?;
        self.version += (self.count() - count) as u64;
        Ok(index)
    }

    pub(super) fn intern_prefix(&mut self, prefix: &str) -> Result<u32> {
        let count = self.count();
        let index = self.prefixes.intern(prefix, "prefixes")?;
        self.version += (self.count() - count) as u64;
        Ok(index)
    }
}

fn check_room(count: usize, what: &str) -> Result<()> {
    if count < MAX_NAMES {
        return Ok(());
    }
    let message = format!(
        "one tree has more distinct {what} than the limit of {MAX_NAMES}; stream the input in records"
    );
    Err(Error::new(ErrorKind::Limit, message))
}

#[cfg(feature = "validate")]
impl Names {
    pub(crate) fn knows_namespace(&self, uri: &str) -> bool {
        self.namespaces.find(uri).is_some()
    }
}
