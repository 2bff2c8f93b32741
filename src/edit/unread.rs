//! Keeping references to entities that were not read. Such a reference may stand for a whole
//! chapter, yet it makes no node: it is a part of a text's spelling, or else filler.

use crate::read::UNREAD_MARK;
use crate::tree::{Document, Id, Spot};

impl Document {
    /// Where the filler is that follows `after` in `parent`, or else stands first there.
    fn filler_after(&self, parent: Id, after: Option<Id>) -> (Id, Spot) {
        let next = after.map_or_else(|| self.first_child_of(parent), |after| self.next_of(after));
        next.map_or((parent, Spot::Last), |next| (next, Spot::Before))
    }

    /// Puts `filler` just after `after` in `parent`, or else first there.
    pub(super) fn put_filler(&mut self, parent: Id, after: Option<Id>, filler: &str) {
        if filler.is_empty() {
            return;
        }
        let (holder, spot) = self.filler_after(parent, after);
        self.touch(parent);
        self.expand(holder);
        self.set_spelling(holder, spot, [filler, self.own_spelling(holder, spot)].concat());
        if filler.contains('&') {
            self.take_for_running_text(parent);
        }
    }

    /// Takes away the references that stand just after `after`, for a node that is to follow them.
    pub(super) fn take_references_after(&mut self, parent: Id, after: Option<Id>) -> String {
        let (holder, spot) = self.filler_after(parent, after);
        if !self.has_reference_at(holder, spot) {
            return String::new();
        }
        self.touch(parent);
        self.take_filler(holder, spot)
    }

    /// Before a text node goes: leaves its references to unread entities in its place.
    pub(super) fn spare_references(&mut self, text: Id) {
        let Some(marked) = self.view(text).value_marking_unread() else { return };
        self.touch(text);
        let mut filler = self.take_filler(text, Spot::Before);
        for rest in marked.split(UNREAD_MARK).skip(1) {
            filler.extend(["&", rest.split_inclusive(';').next().unwrap_or(rest)]);
        }
        self.put_filler(self.parent_of(text), self.previous_of(text), &filler);
    }

    /// Removes the references among the children of `element`, whose content is being replaced.
    pub(super) fn drop_references(&mut self, element: Id) {
        let children = self.view(element).children().map(|child| (child.id, Spot::Before));
        let mut spots: Vec<_> = children.chain([(element, Spot::Last)]).collect();
        spots.retain(|&(holder, spot)| self.has_reference_at(holder, spot));
        for (holder, spot) in spots {
            self.touch(element);
            self.take_filler(holder, spot);
        }
    }
}
