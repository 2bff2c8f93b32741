//! Building one streamed record over the last. Records of one shape cost no allocation or linking.

use super::document::{Caches, Serial};
use super::{Builder, Document, Flags, Id, slot};
use crate::error::Result;
use crate::read::Parser;

/// A tree that has gathered more names or spare nodes than this is not worth reusing.
const MAX_LEFTOVERS: usize = 2048;

pub(super) struct Pool {
    /// In the order of their slots, which is the order they are used in.
    nodes: Vec<Id>,
    /// How many the current record has taken.
    used: usize,
    /// How many are in the tree: those of this record, then what is left of the last.
    linked: usize,
}

impl Pool {
    /// The next node, linked into `parent`, and whether its value is still what its record says.
    #[inline(always)]
    pub(super) fn reuse(&mut self, doc: &mut Document, parent: Id) -> Option<(Id, bool)> {
        let id = *self.nodes.get(self.used)?;
        // All earlier nodes match, so one that has the right parent is in the right place.
        let is_in_place = self.used < self.linked && doc.meta(id).parent as usize == slot(parent);
        let is_intact = is_in_place || self.relink(doc, parent, id);
        self.used += 1;
        Some((id, is_intact))
    }

    fn relink(&mut self, doc: &mut Document, parent: Id, id: Id) -> bool {
        self.unlink_rest(doc);
        let is_intact = !doc.view(id).is_attached_to_tag();
        if !is_intact {
            *doc.xot.value_mut(id) = doc.blank_element();
        }
        doc.append_in_xot(parent, id);
        self.linked += 1;
        is_intact
    }

    pub(super) fn adopt(&mut self, id: Id) {
        self.nodes.push(id);
        (self.used, self.linked) = (self.nodes.len(), self.nodes.len());
    }

    #[inline]
    fn unlink_rest(&mut self, doc: &mut Document) {
        for &id in self.nodes[self.used..self.linked].iter().rev() {
            doc.detach_in_xot(id);
        }
        self.linked = self.used;
    }
}

impl Builder {
    /// A builder that fills the blank document `doc` with one record after another.
    pub(crate) fn of_records(doc: &mut Document) -> Self {
        doc.meta_mut(doc.root_id).flags = Flags::SKELETON;
        let mut builder = Self::new(doc.root_id);
        builder.pool = Some(Pool { nodes: Vec::new(), used: 0, linked: 0 });
        builder
    }

    /// Whether `doc`, which this builder filled, can take another record.
    pub(crate) fn can_reuse(&self, doc: &Document) -> bool {
        let pooled = self.pool.as_ref().map_or(0, |pool| pool.nodes.len());
        doc.in_order
            && !doc.has(doc.root_id, Flags::DIRTY)
            && doc.names.count() + doc.node_count() - pooled < MAX_LEFTOVERS
            // Nodes that the next record does not reach would keep their long texts.
            && doc.source.text.len() + doc.source.added.len() < 1 << 18
    }

    /// Starts the next record inside the outermost `depth` ancestors of the last one, which took
    /// `kept_nodes` nodes.
    pub(crate) fn rewind(&mut self, doc: &mut Document, depth: usize, kept_nodes: usize) {
        if let Some(&parent) = self.outer.get(depth) {
            self.parent = parent;
            self.outer.truncate(depth);
        }
        self.previous = 0;
        doc.meta_mut(self.parent).first_child = 0;
        if let Some(pool) = &mut self.pool {
            pool.used = kept_nodes;
        }
        doc.serial = Serial::new();
        doc.source.text.clear();
        if !doc.source.own.is_empty() || !doc.source.added.is_empty() {
            doc.source.added.clear();
            doc.source.own.clear();
            doc.source.expansions.clear();
            doc.source.expansion_of.clear();
        }
    }

    /// Adds the start tag that `parser` is at as an ancestor. Returns the nodes used so far.
    pub(crate) fn add_ancestor(&mut self, doc: &mut Document, parser: &Parser) -> Result<usize> {
        self.start_source_at(0);
        self.flags = Flags::SKELETON;
        // The serials of this parser's declarations mean nothing to the one that reads the record.
        self.namespaces.clear();
        self.add_element(doc, parser, 0)?;
        self.namespaces.clear();
        Ok(self.pool.as_ref().map_or(0, |pool| pool.used))
    }

    /// Says whether the element just started is known only by its start tag.
    pub(crate) fn set_tag_only(&self, doc: &mut Document, is_tag_only: bool) {
        doc.meta_mut(self.parent).flags.set(Flags::SKELETON, is_tag_only);
    }

    /// Takes what is left of the last record out of the tree.
    #[inline]
    pub(crate) fn trim(&mut self, doc: &mut Document) {
        if let Some(pool) = &mut self.pool {
            pool.unlink_rest(doc);
        }
        doc.caches = Caches::default();
    }
}
