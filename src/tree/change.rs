//! The primitive changes to a tree. Each can be undone, so that a failed edit leaves no trace.

use super::document::{Caches, Document, Undo};
use super::meta::{Flags, Id, Meta, NO_PARENT, NodeKind, Spot, slot};
use super::names::Names;
use super::source::push_spelling;
use super::xot_tree::XotTree;
use crate::error::Result;

impl Document {
    /// Runs `change`, and takes back all it did if it fails.
    pub(crate) fn transaction<T, E>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let mark = self.journal.len();
        self.transactions += 1;
        let result = change(self);
        self.transactions -= 1;
        self.start_revision();
        if result.is_err() {
            for undo in self.journal.split_off(mark).into_iter().rev() {
                self.undo(undo);
            }
            self.caches = Caches::default();
        }
        if self.transactions == 0 {
            self.journal.clear();
            self.journal.shrink_to(64);
        }
        result
    }

    fn undo(&mut self, undo: Undo) {
        match undo {
            Undo::Meta(id, meta) => *self.meta_mut(id) = meta,
            Undo::Value(id, value) => self.xot_tree().0.restore(id, value),
            Undo::Spelling(id, spot, Some(old)) => {
                _ = self.source.own.insert((slot(id), spot), old)
            }
            Undo::Spelling(id, spot, None) => _ = self.source.own.remove(&(slot(id), spot)),
            Undo::Appended(id, value_length, spelling_length) => {
                if let Some(text) = self.xot_tree().0.text_mut(id) {
                    text.truncate(value_length);
                }
                if let Some(spelling) = self.source.own.get_mut(&(slot(id), Spot::Node)) {
                    spelling.truncate(spelling_length);
                }
            }
            Undo::Linked(id) => self.take_out(id),
            Undo::Unlinked { node, parent, after } => self.put_in(parent, after, node),
        }
    }

    pub(crate) fn set_flags(&mut self, id: Id, flags: Flags, on: bool) {
        let changed = Flags::DIRTY | Flags::RESPELLED;
        let old = *self.meta(id);
        self.journal.push(Undo::Meta(id, old));
        self.meta_mut(id).flags.set(flags, on);
        if flags.any(Flags::FILLER_LAST) {
            self.note_rearranged(id);
        }
        let Some(parent) = self.view(id).parent().map(|parent| parent.id) else { return };
        if flags.any(Flags::FILLER_BEFORE | Flags::COLLAPSED) {
            self.note_rearranged(parent);
        }
        if flags.any(changed) && !old.flags.any(changed) {
            self.source.touched.entry(slot(parent)).or_default().push(id);
        }
    }

    /// This needs no undoing, since all it costs is time.
    fn note_rearranged(&mut self, parent: Id) {
        self.meta_mut(parent).flags.set(Flags::REARRANGED, true);
    }

    /// The xot tree, with a node for each record. Asking for it means that the tree is to change.
    fn xot_tree(&mut self) -> (&mut XotTree, &Names) {
        self.caches.equalities = Default::default();
        if self.xot_tree.as_ref().is_none_or(|tree| tree.len() < self.metas.len()) {
            let mut links = self.back_links.take().unwrap_or_default();
            self.extend_back_links(&mut links);
            self.back_links = links.into();
        }
        let tree = self.xot_tree.get_or_insert_with(|| Box::new(XotTree::new()));
        tree.catch_up(&self.metas, &self.names);
        (tree, &self.names)
    }

    /// Makes the records that have been built for an edit ready to be read and linked.
    pub(crate) fn adopt_new_nodes(&mut self) {
        self.xot_tree();
    }

    /// Makes a node that is in no tree yet, and has no name or value.
    pub(crate) fn new_node(&mut self, kind: NodeKind) -> Id {
        self.push_node(Meta::new(kind, Flags::ADDED))
    }

    /// Makes a namespace declaration that is on no element yet.
    pub(crate) fn new_declaration(&mut self, prefix: &str, uri: &str) -> Result<Id> {
        self.declaration(prefix, uri, Flags::ADDED).map(|meta| self.push_node(meta))
    }

    fn push_node(&mut self, meta: Meta) -> Id {
        self.metas.push(meta);
        self.adopt_new_nodes();
        Id(self.metas.len() as u32 - 1)
    }

    /// Makes the xot node of `id` what its record says, with `text` as its value.
    fn set_in_xot(&mut self, id: Id, text: &str) {
        let meta = *self.meta(id);
        let (tree, names) = self.xot_tree();
        let old = tree.set(id, &meta, names, text);
        self.journal.push(Undo::Value(id, old));
    }

    /// Sets the value of a text node, an attribute, a comment or an instruction.
    pub(crate) fn set_leaf_value(&mut self, id: Id, text: &str) {
        self.set_flags(id, Flags::EDITED, true);
        self.set_in_xot(id, text);
    }

    /// Gives an element, an attribute or an instruction the name with this index.
    pub(crate) fn set_name(&mut self, id: Id, name: u32) {
        if self.meta(id).name == name {
            return;
        }
        let text = self.xot_tree().0.text(id).to_owned();
        self.journal.push(Undo::Meta(id, *self.meta(id)));
        self.meta_mut(id).name = name;
        self.set_in_xot(id, &text);
        self.outdate_order();
    }

    pub(crate) fn set_spelling(&mut self, id: Id, spot: Spot, spelling: String) {
        self.set_flags(id, spot.flag(), true);
        let old = self.source.own.insert((slot(id), spot), spelling);
        self.journal.push(Undo::Spelling(id, spot, old));
    }

    /// Extends a text node in place, so that merging into it again and again stays linear.
    pub(crate) fn append_text(&mut self, id: Id, text: &str, spelling: &str) {
        if !self.has(id, Flags::RESPELLED) {
            self.set_spelling(id, Spot::Node, self.spelling(id).to_owned());
        }
        if !self.has(id, Flags::EDITED) {
            let text = self.view(id).leaf_text().to_owned();
            self.set_leaf_value(id, &text);
        }
        let Some(value) = self.xot_tree().0.text_mut(id) else { return };
        let old_length = value.len();
        value.push_str(text);
        let own = self.source.own.entry((slot(id), Spot::Node)).or_default();
        self.journal.push(Undo::Appended(id, old_length, own.len()));
        push_spelling(own, spelling);
    }

    /// Puts `node` in `parent` after `after`, a node of its own category, or else first in that
    /// category: declarations, attributes, or children.
    pub(crate) fn link(&mut self, parent: Id, after: Option<Id>, node: Id) {
        self.put_in(parent, after, node);
        self.journal.push(Undo::Linked(node));
        self.in_order = false;
        self.outdate_order();
    }

    pub(crate) fn unlink(&mut self, node: Id) {
        if let Some(parent) = self.parent_id(node) {
            self.journal.push(Undo::Unlinked { node, parent, after: self.previous_of(node) });
            self.take_out(node);
            self.outdate_order();
        }
    }

    fn outdate_order(&mut self) {
        let line_marks = std::mem::take(&mut self.caches.line_marks);
        self.caches = Caches { line_marks, ..Caches::default() };
    }

    /// The link that leads to the node after `after`, or else to the first node of this kind.
    fn link_to(&mut self, kind: NodeKind, parent: Id, after: Option<Id>) -> &mut u32 {
        if !matches!(kind, NodeKind::Attribute | NodeKind::Namespace) {
            self.note_rearranged(parent);
        }
        match (kind, after) {
            (_, Some(after)) => &mut self.meta_mut(after).next,
            (NodeKind::Namespace, None) => self.first_declarations.entry(parent).or_default(),
            (NodeKind::Attribute, None) => &mut self.meta_mut(parent).first_attribute,
            (_, None) => &mut self.meta_mut(parent).first_child,
        }
    }

    /// The slot whose back link leads to `id`: that of the next node, or else of the first.
    fn successor(&self, id: Id) -> usize {
        let meta = self.meta(id);
        (if meta.next == 0 { self.first_in_chain(meta) } else { meta.next }) as usize
    }

    fn put_in(&mut self, parent: Id, after: Option<Id>, node: Id) {
        let kind = self.meta(node).kind;
        self.xot_tree().0.link(parent, after, node, kind);
        let next = std::mem::replace(self.link_to(kind, parent, after), node.0);
        let meta = self.meta_mut(node);
        (meta.parent, meta.next) = (parent.0, next);
        let successor = self.successor(node);
        if let Some(links) = self.back_links.get_mut() {
            links[slot(node)] = node.0;
            links.swap(slot(node), successor);
        }
    }

    fn take_out(&mut self, node: Id) {
        self.xot_tree().0.unlink(node);
        let (Meta { kind, next, .. }, after) = (*self.meta(node), self.previous_of(node));
        let (Some(parent), successor) = (self.parent_id(node), self.successor(node)) else {
            return;
        };
        if let Some(links) = self.back_links.get_mut() {
            links[successor] = links[slot(node)];
        }
        *self.link_to(kind, parent, after) = next;
        let meta = self.meta_mut(node);
        (meta.parent, meta.next) = (NO_PARENT, 0);
    }
}
