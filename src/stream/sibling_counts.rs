//! Counting siblings, so that a record's path holds in the whole input.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::name::NameKey;
use crate::read::Parser;

/// Under one parent, only this many names are counted. Others get a path such as `*[7]`.
const MAX_NAMES: usize = 64;

#[derive(Default)]
pub(crate) struct SiblingCounts {
    /// By depth. Levels that have closed keep their storage.
    levels: Vec<Level>,
}

#[derive(Default)]
struct Level {
    elements: u64,
    names: Vec<Count>,
    /// The number of the latest element among those of its name.
    latest: Option<u64>,
}

struct Count {
    local: NameKey,
    /// Of a local name that is longer than its key.
    hash: u64,
    prefix: u64,
    /// `None` once the name has come under two prefixes, which may or may not mean the same.
    count: Option<u64>,
}

impl SiblingCounts {
    /// Counts the element that `parser` has just started.
    #[inline(always)]
    pub(crate) fn note(&mut self, parser: &Parser) {
        let depth = parser.depth();
        if self.levels.len() <= depth {
            self.levels.resize_with(depth + 1, Level::default);
        }
        self.levels[depth].elements = 0;
        self.levels[depth].names.clear();
        let local = parser.local_key();
        let hash_of = |text: &str| FixedState::default().hash_one(text);
        let hash = if local.is_whole() { 0 } else { hash_of(parser.name_parts().1) };
        let prefix = if parser.has_prefix() { hash_of(parser.name_parts().0) } else { 0 };
        let level = &mut self.levels[depth - 1];
        level.elements += 1;
        let has_room = level.names.len() < MAX_NAMES;
        level.latest =
            match level.names.iter_mut().rfind(|name| name.local == local && name.hash == hash) {
                Some(name) => {
                    name.count =
                        name.count.filter(|_| name.prefix == prefix).map(|count| count + 1);
                    name.count
                }
                None if has_room => {
                    level.names.push(Count { local, hash, prefix, count: Some(1) });
                    Some(1)
                }
                None => None,
            };
    }

    /// The numbers of the open element at `index`, from 0: among its namesakes, and among all.
    pub(crate) fn numbers(&self, index: usize) -> (Option<u64>, u64) {
        (self.levels[index].latest, self.levels[index].elements)
    }
}
