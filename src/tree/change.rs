//! The primitive changes to a tree. Each can be undone, so that a failed edit leaves no trace.

use xot::Value;

use super::document::Caches;
use super::meta::{Meta, NO_PARENT};
use super::{Document, Flags, Id, NodeKind, push_spelling, slot};
use crate::error::Result;

/// A place that can have a spelling of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spot {
    /// A leaf, or an element's start tag.
    Node,
    Before,
    /// After the last child.
    Last,
}

impl Spot {
    pub(crate) fn flag(self) -> Flags {
        match self {
            Self::Node => Flags::RESPELLED,
            Self::Before => Flags::FILLER_BEFORE,
            Self::Last => Flags::FILLER_LAST,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Undo {
    Meta(Id, Meta),
    Value(Id, Value),
    Spelling(Id, Spot, Option<String>),
    /// Text was appended to a node whose value and spelling had these lengths.
    Appended(Id, usize, usize),
    Linked(Id),
    Unlinked {
        node: Id,
        parent: Id,
        after: Option<Id>,
    },
}

impl Document {
    /// Runs `change`, and takes back all it did if it fails.
    pub(crate) fn transaction<T, E>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        // The habits are the file's, so they are read before anything changes.
        self.style();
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
            Undo::Value(id, value) => *self.xot.value_mut(id) = value,
            Undo::Spelling(id, spot, Some(old)) => {
                _ = self.source.own.insert((slot(id), spot), old)
            }
            Undo::Spelling(id, spot, None) => _ = self.source.own.remove(&(slot(id), spot)),
            Undo::Appended(id, value_length, spelling_length) => {
                if let Some(text) = self.xot.text_mut(id) {
                    text.get_mut().truncate(value_length);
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

    pub(crate) fn set_value(&mut self, id: Id, value: Value) {
        self.set_flags(id, Flags::VERBATIM, false);
        let old = std::mem::replace(self.xot.value_mut(id), value);
        self.journal.push(Undo::Value(id, old));
    }

    /// Sets the value of a text node, a comment or an instruction.
    pub(crate) fn set_leaf_value(&mut self, id: Id, text: &str) {
        let mut value = self.xot.value(id).clone();
        match &mut value {
            Value::Text(leaf) => leaf.set(text),
            // The reader has refused the `--` that xot would.
            Value::Comment(leaf) => _ = leaf.set(text),
            Value::ProcessingInstruction(leaf) => leaf.set_data(Some(text)),
            _ => {}
        }
        self.set_value(id, value);
    }

    /// Gives an element, an attribute or an instruction the name with this index.
    pub(crate) fn set_name(&mut self, id: Id, name: u32) {
        if self.meta(id).name == name {
            return;
        }
        let (mut value, name_id) = (self.xot.value(id).clone(), self.names.get(name).id);
        match &mut value {
            Value::Element(element) => element.set_name(name_id),
            Value::ProcessingInstruction(instruction) => {
                _ = instruction.set_target::<String>(name_id)
            }
            Value::Attribute(_) => {
                let text = self.view(id).leaf_text().to_owned();
                value = self.attribute_value(name, &text);
            }
            _ => {}
        }
        self.set_value(id, value);
        self.journal.push(Undo::Meta(id, *self.meta(id)));
        self.meta_mut(id).name = name;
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
        if self.has(id, Flags::VERBATIM) {
            let text = self.view(id).leaf_text().to_owned();
            self.set_leaf_value(id, &text);
        }
        let own = self.source.own.entry((slot(id), Spot::Node)).or_default();
        let Some(value) = self.xot.text_mut(id).map(xot::Text::get_mut) else { return };
        self.journal.push(Undo::Appended(id, value.len(), own.len()));
        value.push_str(text);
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
        if let Some(parent) = self.xot.parent(node) {
            self.journal.push(Undo::Unlinked {
                node,
                parent,
                after: self.xot.previous_sibling(node),
            });
            self.take_out(node);
            self.outdate_order();
        }
    }

    fn outdate_order(&mut self) {
        let line_marks = std::mem::take(&mut self.caches.line_marks);
        self.caches = Caches { line_marks, ..Caches::default() };
    }

    /// The compact link that leads to the node after `after`; none leads to a declaration.
    fn link_to(&mut self, kind: NodeKind, parent: Id, after: Option<Id>) -> Option<&mut u32> {
        if !matches!(kind, NodeKind::Attribute | NodeKind::Namespace) {
            self.note_rearranged(parent);
        }
        Some(match (kind, after) {
            (NodeKind::Namespace, _) => return None,
            (NodeKind::Attribute, None) => &mut self.meta_mut(parent).first_attribute,
            (_, Some(after)) => &mut self.meta_mut(after).next,
            (_, None) => &mut self.meta_mut(parent).first_child,
        })
    }

    fn put_in(&mut self, parent: Id, after: Option<Id>, node: Id) {
        self.link_in_xot(parent, after, node);
        let link = self.link_to(self.meta(node).kind, parent, after);
        let next = link.map_or(0, |link| std::mem::replace(link, slot(node) as u32));
        let meta = self.meta_mut(node);
        (meta.parent, meta.next) = (slot(parent) as u32, next);
    }

    fn take_out(&mut self, node: Id) {
        let (Meta { kind, next, .. }, after) = (*self.meta(node), self.xot.previous_sibling(node));
        if let Some(link) =
            self.xot.parent(node).and_then(|parent| self.link_to(kind, parent, after))
        {
            *link = next;
        }
        let meta = self.meta_mut(node);
        (meta.parent, meta.next) = (NO_PARENT, 0);
        self.detach_in_xot(node);
    }

    pub(super) fn detach_in_xot(&mut self, node: Id) {
        let detached = self.xot.detach(node);
        debug_assert!(detached.is_ok(), "xot can detach any node");
    }

    fn link_in_xot(&mut self, parent: Id, after: Option<Id>, node: Id) {
        let first_attribute = || self.xot.attribute_nodes(parent).next();
        let before = match self.meta(node).kind {
            _ if after.is_some() => None,
            NodeKind::Attribute => first_attribute(),
            NodeKind::Namespace => {
                self.view(parent).declaration_ids().next().or_else(first_attribute)
            }
            _ => None,
        };
        // xot links only children at a chosen place, so the node poses as one meanwhile.
        let blank = self.blank_element();
        let value = std::mem::replace(self.xot.value_mut(node), blank);
        let linked = match (after, before) {
            (Some(after), _) => self.xot.insert_after(after, node),
            (None, Some(before)) => self.xot.insert_before(before, node),
            (None, None) => self.xot.prepend(parent, node),
        };
        debug_assert!(linked.is_ok(), "edits check the place before they link");
        *self.xot.value_mut(node) = value;
    }
}
