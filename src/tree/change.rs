//! The primitive changes to a tree's records and links. Each goes into the journal. The `put_`
//! functions and `take_out` do the work, both for a change and for undoing it.

use std::sync::Arc;

use super::document::Document;
use super::indexes::Indexes;
use super::journal::Undo;
use super::meta::{Flags, Id, Meta, NO_PARENT, NodeKind, slot};
use super::upkeep::Extent;
use crate::error::Result;

impl Document {
    pub(super) fn record(&mut self, undo: Undo) {
        self.is_pristine = false;
        self.journal.entries.push(undo);
    }

    /// The record of a node, for an edit to change.
    pub(super) fn changing(&mut self, id: Id) -> &mut Meta {
        self.snapshots.note_change(id, self.metas.len());
        self.meta_mut(id)
    }

    /// Changes a record in any way but its name and its links.
    pub(super) fn set_meta(&mut self, id: Id, meta: Meta) {
        self.record(Undo::Meta(id, *self.meta(id)));
        self.put_meta(id, meta);
    }

    pub(super) fn put_meta(&mut self, id: Id, meta: Meta) {
        let changed = meta.flags.differences(self.meta(id).flags);
        if changed.any(Flags::FILLER_LAST) {
            self.journal.verdicts.remove(&id);
        }
        if let Some(parent) = self.parent_id(id)
            && (meta.kind == NodeKind::Namespace
                || changed.any(Flags::FILLER_BEFORE | Flags::COLLAPSED))
        {
            self.before_change_in(parent, id);
        }
        *self.changing(id) = meta;
    }

    pub(crate) fn set_flags(&mut self, id: Id, flags: Flags, on: bool) {
        let old = *self.meta(id);
        let mut new = old;
        new.flags.set(flags, on);
        if new.flags != old.flags {
            self.set_meta(id, new);
        }
        if flags.any(Flags::FILLER_LAST) {
            self.note_rearranged(id);
        }
        let Some(parent) = self.parent_id(id).filter(|_| old.is_child()) else { return };
        if flags.any(Flags::FILLER_BEFORE | Flags::COLLAPSED) {
            self.note_rearranged(parent);
        }
        let changed = Flags::DIRTY | Flags::RESPELLED;
        if flags.any(changed) && !old.flags.any(changed) && !self.has(parent, Flags::REARRANGED) {
            self.source.touched.entry(slot(parent)).or_default().push(id);
            self.record(Undo::Touched(parent));
        }
    }

    fn note_rearranged(&mut self, parent: Id) {
        self.set_flags(parent, Flags::REARRANGED, true);
    }

    /// Whether `element` is running text, as it was when an edit first asked.
    pub(crate) fn judge_running_text(&mut self, element: Id) -> bool {
        if !self.has(element, Flags::TEXT_CHECKED) {
            let known = self.journal.verdicts.remove(&element);
            let verdict = known.unwrap_or_else(|| self.view(element).is_running_text());
            self.record(Undo::Judged(element, verdict));
            self.set_flags(element, Flags::HOLDS_TEXT, verdict);
            self.set_flags(element, Flags::TEXT_CHECKED, true);
        }
        self.has(element, Flags::HOLDS_TEXT)
    }

    /// Notes that a DOCTYPE with no declarations has been put into the prolog.
    pub(crate) fn set_empty_dtd(&mut self) {
        self.dtd = Some(Default::default());
        self.record(Undo::DoctypeAdded);
    }

    /// Makes a node that is in no tree yet, and has no name or value.
    pub(crate) fn new_node(&mut self, kind: NodeKind) -> Id {
        self.allocate(Meta::new(kind, Flags::ADDED))
    }

    /// Makes a namespace declaration that is on no element yet.
    pub(crate) fn new_declaration(&mut self, prefix: &str, uri: &str) -> Result<Id> {
        self.declaration(prefix, uri, Flags::ADDED).map(|meta| self.allocate(meta))
    }

    pub(crate) fn set_declared_uri(&mut self, declaration: Id, uri: &str) -> Result<()> {
        let first_child = self.names.intern_namespace(uri)?;
        self.set_meta(declaration, Meta { first_child, ..*self.meta(declaration) });
        Ok(())
    }

    /// Gives an element, an attribute or an instruction the name with this index.
    pub(crate) fn set_name(&mut self, id: Id, name: u32) {
        let old = self.meta(id).name;
        if old == name {
            return;
        }
        if self.view(id).is_element() {
            self.pass_on_mixed_content(id, name);
        }
        self.record(Undo::Name(id, old));
        self.put_name(id, name);
    }

    /// Running text stays that under a new name.
    fn pass_on_mixed_content(&mut self, element: Id, name: u32) {
        let local = self.names.local(name);
        let mixed = self.mixed_names();
        if mixed.contains(self.view(element).local_name()) && !mixed.contains(local) {
            let local: Box<str> = local.into();
            self.record(Undo::MixedName(local.clone()));
            if let Some(mixed) = self.source.mixed_names.get_mut() {
                Arc::make_mut(mixed).insert(local);
            }
        }
    }

    pub(super) fn put_name(&mut self, id: Id, name: u32) {
        // The name of one element, such as the root, can make others running text.
        if self.view(id).is_element() {
            self.journal.verdicts.clear();
        }
        self.before_leaving(id, Extent::Node);
        self.changing(id).name = name;
        self.after_arrival(id, Extent::Node);
    }

    /// Puts `node` in `parent` after `after`, a node of its own category, or else first in that
    /// category: declarations, attributes, or children.
    pub(crate) fn link(&mut self, parent: Id, after: Option<Id>, node: Id) {
        self.before_content_changes(parent, node);
        if self.in_order {
            // Keeping them would take labels, which a single edit has no use for.
            self.indexes = Indexes::default();
            self.in_order = false;
        }
        if self.meta(node).is_child() {
            self.note_rearranged(parent);
        }
        self.put_in(parent, after, node);
        self.record(Undo::Linked(node));
    }

    pub(crate) fn unlink(&mut self, node: Id) {
        let Some(parent) = self.parent_id(node) else { return };
        self.before_content_changes(parent, node);
        if self.meta(node).is_child() {
            self.note_rearranged(parent);
        }
        self.record(Undo::Unlinked { node, parent, after: self.previous_of(node) });
        self.take_out(node);
    }

    /// The link that leads to the node after `after`, or else to the first node of this kind.
    fn link_to(&mut self, kind: NodeKind, parent: Id, after: Option<Id>) -> &mut u32 {
        self.changing(parent);
        match (kind, after) {
            (_, Some(after)) => &mut self.changing(after).next,
            (NodeKind::Namespace, None) => self.first_declarations.entry(parent).or_default(),
            (NodeKind::Attribute, None) => &mut self.meta_mut(parent).first_attribute,
            (_, None) => &mut self.meta_mut(parent).first_child,
        }
    }

    /// The slot whose back link leads to `id`: that of the next node, or else of the first.
    pub(super) fn successor(&self, id: Id) -> usize {
        let meta = self.meta(id);
        (if meta.next == 0 { self.first_in_chain(meta) } else { meta.next }) as usize
    }

    pub(super) fn put_in(&mut self, parent: Id, after: Option<Id>, node: Id) {
        self.before_change_in(parent, node);
        let next = std::mem::replace(self.link_to(self.meta(node).kind, parent, after), node.0);
        let meta = self.changing(node);
        (meta.parent, meta.next) = (parent.0, next);
        let successor = self.successor(node);
        if let Some(links) = self.back_links.get_mut() {
            links[slot(node)] = node.0;
            links.swap(slot(node), successor);
        }
        self.after_arrival(node, Extent::Subtree);
    }

    pub(super) fn take_out(&mut self, node: Id) {
        let Some(parent) = self.parent_id(node) else { return };
        self.before_leaving(node, Extent::Subtree);
        let Meta { kind, next, .. } = *self.meta(node);
        let after = self.previous_of(node);
        let successor = self.successor(node);
        if let Some(links) = self.back_links.get_mut() {
            links[successor] = links[slot(node)];
        }
        *self.link_to(kind, parent, after) = next;
        let meta = self.changing(node);
        (meta.parent, meta.next) = (NO_PARENT, 0);
    }
}
