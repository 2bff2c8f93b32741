//! Which node each slot holds now, so that a slot can be used again while a stale id stays an error.

use std::sync::atomic::{AtomicU64, Ordering};

use super::meta::{Id, slot};

/// About how many bytes a new node takes, with its entries in the tables.
const NODE_COST: usize = 200;

/// Tells documents apart. A clone is another document, of the same family.
#[derive(Debug)]
pub(super) struct Serial {
    pub(super) own: u64,
    pub(super) family: u64,
}

/// A number that is higher than all before it, and never 0.
#[inline]
fn next_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Serial {
    #[inline]
    pub(super) fn new() -> Self {
        let own = next_number();
        Self { own, family: own }
    }
}

impl Clone for Serial {
    fn clone(&self) -> Self {
        Self { own: next_number(), family: self.family }
    }
}

#[derive(Clone, Default)]
pub(super) struct Slots {
    /// The slots below this one were filled by the load; 0 until a node is added.
    loaded: usize,
    /// For each later slot, a number that no other node of that slot has had in any document.
    births: Vec<u64>,
    /// The same for those slots of the load that have been used again.
    rebirths: foldhash::HashMap<Id, u64>,
    pub(super) free: Vec<Id>,
    /// An empty element in no tree, which a handle shows once its own node has been freed.
    pub(super) tombstone: Option<Id>,
    /// About how many bytes edits have taken since the last sweep.
    pub(super) debt: usize,
    /// How many bytes of text the last sweep has kept.
    pub(super) kept_text: usize,
}

impl Slots {
    /// 0 for a node of the input.
    #[inline]
    pub(super) fn birth(&self, id: Id) -> u64 {
        match slot(id).checked_sub(self.loaded) {
            Some(index) => self.births.get(index).copied().unwrap_or(0),
            None => self.rebirths.get(&id).copied().unwrap_or(0),
        }
    }

    pub(super) fn set_birth(&mut self, id: Id, birth: u64) {
        if self.births.is_empty() && self.rebirths.is_empty() {
            self.loaded = slot(id);
        }
        match slot(id).checked_sub(self.loaded) {
            Some(index) => {
                self.births.resize(self.births.len().max(index + 1), 0);
                self.births[index] = birth;
            }
            None => _ = self.rebirths.insert(id, birth),
        }
    }

    /// Ends the ids of whatever node the slot has held.
    pub(super) fn renew(&mut self, id: Id) {
        self.set_birth(id, next_number());
        self.debt += NODE_COST;
    }

    pub(super) fn note_text(&mut self, length: usize) {
        self.debt += length;
    }
}
