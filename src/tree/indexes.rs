//! What a document remembers of the searches in it. Each only saves time, and an edit drops it.

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;
use foldhash::fast::RandomState;

use super::meta::Id;
use super::names::Names;

/// How many kinds of equality a document keeps track of.
const MOST_EQUALITIES: usize = 32;

/// The elements of each local name, in document order. Each list is made when it is first asked for.
pub(super) struct NameIndex {
    by_local_name: HashMap<Box<str>, usize>,
    /// By the index of a name.
    pub(super) list_of_name: Vec<usize>,
    pub(super) lists: Vec<OnceLock<Vec<Id>>>,
}

impl NameIndex {
    pub(super) fn new(names: &Names) -> Self {
        let mut by_local_name = HashMap::<Box<str>, usize>::default();
        let list_for = |index| {
            let next = by_local_name.len();
            *by_local_name.entry(names.local(index).into()).or_insert(next)
        };
        let list_of_name = (0..names.all.len() as u32).map(list_for).collect();
        Self { lists: vec![OnceLock::new(); by_local_name.len()], list_of_name, by_local_name }
    }

    pub(super) fn list_of(&self, local_name: &str) -> Option<usize> {
        self.by_local_name.get(local_name).copied()
    }
}

/// Elements by the hashes of their values. It may give too many, and never too few.
#[derive(Default)]
pub(crate) struct ValueIndex {
    hasher: RandomState,
    /// Sorted once it is complete.
    entries: Vec<(u32, Id)>,
}

impl ValueIndex {
    /// Elements must be added in document order.
    pub(crate) fn add(&mut self, value: impl Hash, element: Id) {
        self.entries.push((self.hasher.hash_one(value) as u32, element));
    }

    /// The elements that may have `value`, in document order.
    pub(crate) fn candidates(&self, value: impl Hash) -> &[(u32, Id)] {
        let hash = self.hasher.hash_one(value) as u32;
        let rest = &self.entries[self.entries.partition_point(|entry| entry.0 < hash)..];
        &rest[..rest.partition_point(|entry| entry.0 == hash)]
    }
}

enum Knowledge {
    /// It has been searched for with no index this often, in this many steps.
    Searched(usize, u64),
    Indexed(Arc<ValueIndex>),
    /// No index can answer it, or there is no room for one.
    Refused,
}

/// The equalities that have been asked, each by a text that describes it, the latest last.
#[derive(Default)]
pub(crate) struct Equalities(Mutex<Vec<(String, Knowledge)>>);

impl Equalities {
    /// The index for an equality. `build` makes it once searching has cost about as much as that.
    /// All the indexes together have at most two entries for each of `node_count` nodes.
    pub(crate) fn index(
        &self,
        key: &str,
        node_count: usize,
        build: impl FnOnce() -> Option<ValueIndex>,
    ) -> Option<Arc<ValueIndex>> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = all.iter().position(|known| known.0 == key)?;
        all[place..].rotate_left(1);
        let ((_, knowledge), others) = all.split_last_mut()?;
        if matches!(*knowledge, Knowledge::Searched(2.., steps) if steps >= node_count as u64 / 8) {
            let size = |(_, other): &(_, Knowledge)| match other {
                Knowledge::Indexed(index) => index.entries.len(),
                _ => 0,
            };
            let room = (2 * node_count).saturating_sub(others.iter().map(size).sum());
            *knowledge = build().filter(|index| index.entries.len() <= room).map_or(
                Knowledge::Refused,
                |mut index| {
                    index.entries.sort_by_key(|entry| entry.0);
                    index.entries.dedup();
                    index.entries.shrink_to_fit();
                    Knowledge::Indexed(Arc::new(index))
                },
            );
        }
        if let Knowledge::Indexed(index) = knowledge { Some(index.clone()) } else { None }
    }

    /// Notes what a search with no index has cost.
    pub(crate) fn note_search(&self, key: String, steps: u64) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match all.iter_mut().find(|known| known.0 == key) {
            Some((_, Knowledge::Searched(count, total))) => {
                (*count, *total) = (*count + 1, *total + steps)
            }
            Some(_) => {}
            None => {
                if all.len() == MOST_EQUALITIES {
                    all.remove(0);
                }
                all.push((key, Knowledge::Searched(1, steps)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Equalities, Id, MOST_EQUALITIES, ValueIndex};

    fn ask(all: &Equalities, key: &str, size: u32) -> bool {
        let mut index = ValueIndex::default();
        (0..size).for_each(|number| index.add(number, Id(number)));
        let is_indexed = all.index(key, 800, || Some(index)).is_some();
        all.note_search(key.into(), 60);
        is_indexed
    }

    #[test]
    fn an_index_is_built_when_it_pays_and_has_room() {
        let all = Equalities::default();
        assert_eq!([(); 4].map(|()| ask(&all, "a", 1000)), [false, false, true, true]);
        assert_eq!([(); 4].map(|()| ask(&all, "b", 1000)), [false; 4]);
        (0..MOST_EQUALITIES).for_each(|other| _ = ask(&all, &other.to_string(), 1));
        assert!(!ask(&all, "a", 1000));
    }
}
