//! Keeping document order and the indexes right as the tree changes. Undoing goes through here too.

use super::document::Document;
use super::indexes::Indexes;
use super::meta::{Id, NodeKind};
use super::node::Node;

/// How much of the tree a change is about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// The node gets another name.
    Node,
    /// The node comes or goes, with all that is in it.
    Subtree,
}

impl Indexes {
    fn has_lists(&mut self) -> bool {
        self.by_name.get().is_some() || self.value_indexes().next().is_some()
    }

    /// Calls `change` for each element that a change of `top` is about.
    fn each_element(&mut self, top: Node<'_>, extent: Extent, change: fn(&mut Self, Node<'_>)) {
        if !self.has_lists() {
            return;
        }
        let most = if extent == Extent::Node { 1 } else { usize::MAX };
        for node in top.self_and_descendants().take(most) {
            self.upkeep += 1;
            if node.is_element() {
                change(self, node);
            }
        }
    }
}

impl Document {
    /// Runs `keep` if there is anything to keep right for a change in `parent`.
    fn keep_up(&mut self, parent: Id, keep: impl FnOnce(&mut Indexes, &Self)) {
        if !self.indexes.has_lists() && self.indexes.families().is_empty() {
            return;
        }
        // What is in no tree is in no index either, and has no order.
        if !self.is_attached(parent) {
            self.indexes.families().remove(&parent);
            return;
        }
        let mut indexes = std::mem::take(&mut self.indexes);
        keep(&mut indexes, self);
        self.indexes = indexes;
    }

    /// Gives up on the indexes once their upkeep has cost more than making them again would.
    fn limit_upkeep(&mut self) {
        if self.indexes.upkeep > 4 * self.node_count() {
            self.indexes = Indexes::default();
            self.labels.take();
        }
    }

    /// Before the value of `node` changes, or before it comes into `parent`.
    pub(super) fn before_change_in(&mut self, parent: Id, node: Id) {
        if self.meta(node).is_child() {
            self.journal.verdicts.remove(&parent);
        }
        self.keep_up(parent, |indexes, doc| {
            if doc.meta(node).kind == NodeKind::Namespace {
                indexes.upkeep += indexes.forget_prefixes_at(doc.view(parent));
            } else {
                indexes.suspend_values_around(doc.view(parent), doc.view(node));
            }
        });
    }

    pub(super) fn before_leaving(&mut self, id: Id, extent: Extent) {
        let Some(parent) = self.parent_id(id) else { return };
        self.limit_upkeep();
        self.before_change_in(parent, id);
        if self.meta(id).kind == NodeKind::Namespace {
            return;
        }
        self.keep_up(parent, |indexes, doc| {
            if let Some(family) = indexes.family_mut(parent) {
                family.remove(doc.view(id));
            }
            indexes.each_element(doc.view(id), extent, |indexes, element| {
                indexes.unlist_by_name(element);
                indexes.unlist_by_value(element);
            });
        });
    }

    pub(super) fn after_arrival(&mut self, id: Id, extent: Extent) {
        let Some(parent) = self.parent_id(id) else { return };
        if self.meta(id).kind == NodeKind::Namespace {
            return;
        }
        if extent == Extent::Subtree && self.labels.get().is_some() && self.is_attached(parent) {
            self.indexes.upkeep += self.label_subtree(id);
        }
        self.keep_up(parent, |indexes, doc| {
            if let Some(family) = indexes.family_mut(parent) {
                family.insert(doc.view(id));
            }
            indexes.each_element(doc.view(id), extent, |indexes, element| {
                indexes.list_by_name(element);
                indexes.list_by_value(element);
            });
        });
        self.limit_upkeep();
    }
}
