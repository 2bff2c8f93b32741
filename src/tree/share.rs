//! Nodes that outlive the borrow of their document, as those in a variable or made by a query do.

use std::sync::{Arc, PoisonError};

use super::document::{Document, Guests, Snapshot, Snapshots};
use super::meta::{Flags, Id, Spot, slot};
use super::slots::Serial;

/// In a loop, the last variable may still be alive when the next one is made.
const MOST_SNAPSHOTS: usize = 2;

impl Snapshots {
    pub(super) fn note_change(&mut self, id: Id, node_count: usize) {
        let all = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        // With more changes than nodes, a new copy is quicker.
        all.retain_mut(|snapshot| {
            snapshot.changed.push(id);
            snapshot.changed.len() <= node_count
        });
    }
}

impl Document {
    /// Equal for a document and its snapshot, and for no others. It orders nodes across documents.
    #[inline]
    pub(crate) fn identity(&self) -> (u64, u64) {
        (self.serial.own, self.revision)
    }

    /// A copy that has the same node ids. After an edit, an old one that is no longer in use is
    /// brought up to date.
    pub(crate) fn snapshot(&self) -> Arc<Self> {
        let mut all = self.snapshots.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(current) = all.iter().find(|snapshot| snapshot.doc.revision == self.revision) {
            return current.doc.clone();
        }
        for Snapshot { doc, changed } in all.iter_mut() {
            if let Some(unused) = Arc::get_mut(doc) {
                unused.catch_up(self, &std::mem::take(changed));
                return doc.clone();
            }
        }
        if all.len() == MOST_SNAPSHOTS {
            all.remove(0);
        }
        let doc = Arc::new(Self { serial: Serial { ..self.serial }, ..self.clone() });
        all.push(Snapshot { doc: doc.clone(), changed: Vec::new() });
        doc
    }

    /// Makes this snapshot what `original` is now. Until a sweep, its stores of text only grow.
    fn catch_up(&mut self, original: &Self, changed: &[Id]) {
        self.revision = original.revision;
        self.in_order = original.in_order;
        self.is_pristine = original.is_pristine;
        self.dtd.clone_from(&original.dtd);
        self.forget_derived();
        if self.names.version != original.names.version {
            self.names.clone_from(&original.names);
        }
        self.metas.extend_from_slice(&original.metas[self.metas.len()..]);
        let source = &mut self.source;
        let from = &original.source;
        source.added.push_str(&from.added[source.added.len()..]);
        source.copied_values.push_str(&from.copied_values[source.copied_values.len()..]);
        source.expansions.extend_from_slice(&from.expansions[source.expansions.len()..]);
        source.mixed_names.clone_from(&from.mixed_names);
        changed.iter().for_each(|&id| self.copy_node(original, id));
        // This spares copying the lists of the children that have changed.
        for parent in changed.iter().flat_map(|&id| [Some(id), original.parent_id(id)]).flatten() {
            self.meta_mut(parent).flags.set(Flags::REARRANGED, true);
        }
    }

    fn copy_node(&mut self, original: &Self, id: Id) {
        *self.meta_mut(id) = *original.meta(id);
        if let birth @ 1.. = original.slots.birth(id) {
            self.slots.set_birth(id, birth);
        }
        for spot in [Spot::Node, Spot::Value, Spot::Before, Spot::Last] {
            let key = (slot(id), spot);
            self.source.own.extend(original.source.own.get(&key).map(|text| (key, text.clone())));
        }
        self.source.expansion_of.extend(original.source.expansion_of.get_key_value(&slot(id)));
        self.first_declarations.extend(original.first_declarations.get_key_value(&id));
    }

    /// Keeps `guest` until this document is edited or dropped.
    pub(crate) fn keep(&self, guest: &Arc<Self>) -> &Self {
        self.guests().insert(format!("{:?}", guest.identity()), Box::new(guest.clone()))
    }

    /// A guest that was parsed from the same text as `guest`, so that a query that is asked again
    /// costs no more memory; or else `guest` itself.
    pub(crate) fn kept_alike(&self, guest: &Arc<Self>) -> Arc<Self> {
        let key = format!("{} {}", guest.options.fragment, guest.source.text);
        self.guests().insert(key, Box::new(guest.clone())).clone()
    }

    fn guests(&self) -> &Guests {
        self.caches.guests.get_or_init(Default::default)
    }

    pub(super) fn start_revision(&mut self) {
        self.revision += 1;
        self.caches.guests.take();
    }
}
