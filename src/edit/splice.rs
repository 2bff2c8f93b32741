//! Linking and unlinking children, with the spellings around them kept right.

use super::refusal::{KIND, refuse};
use crate::error::{Error, ErrorKind, Result};
use crate::read::scan::first_line_end;
use crate::read::{Parser, Slip};
use crate::tree::{Document, Flags, Id, NodeKind, Spot, push_spelling};
use crate::write::escape::Escaper;

impl Document {
    pub(super) fn escaper(&self) -> Escaper {
        Escaper {
            charset: self.source.origin.charset,
            line_end: self.style().line_end,
            is_version_1_1: self.options.is_version_1_1,
            allows_superset: self.style().uses_superset,
            ..Escaper::PLAIN
        }
    }

    pub(super) fn parent_of(&self, id: Id) -> Id {
        self.parent_id(id).unwrap_or(self.root_id)
    }

    /// Whether children of `parent` stand outside the root element, where no text may.
    pub(super) fn is_top_level(&self, parent: Id) -> bool {
        parent == self.root_id && !self.options.fragment
    }

    /// A parser for `markup` as content of `parent`.
    pub(super) fn parser_in(&self, parent: Id, markup: String) -> Parser {
        let mut parser = Parser::of_markup(markup, &self.options, self.dtd.clone());
        for (prefix, uri) in self.view(parent).namespaces() {
            parser.inherit(prefix, uri);
        }
        parser
    }

    /// A slip is tolerated in new markup only if the document has it already.
    pub(super) fn refuse_new_slips(&self, parser: &Parser) -> Result<()> {
        match parser
            .slips
            .iter()
            .filter(|slip| **slip != Slip::Control)
            .find(|slip| !self.slips.contains(slip) && !Slip::are_too_many(&self.slips))
        {
            Some(Slip::Prefix(prefix)) => refuse(format!(
                "the prefix {prefix} is not declared here; declare its namespace first"
            )),
            Some(Slip::SurrogatePair) => {
                refuse("a surrogate pair is not XML; write the character itself")
            }
            Some(Slip::Entity(name) | Slip::Unread(name)) => {
                refuse(format!("the entity &{name}; is not declared; write the character itself"))
            }
            _ => Ok(()),
        }
    }

    /// Marks that the spelling of `id`, or something inside it, is about to change.
    pub(super) fn touch(&mut self, id: Id) {
        if self.meta(id).kind == NodeKind::Text {
            self.expand_into(id);
        }
        let mut next = Some(id);
        while let Some(id) = next.filter(|&id| !self.has(id, Flags::DIRTY)) {
            self.expand(id);
            if matches!(self.meta(id).kind, NodeKind::Element | NodeKind::Document) {
                self.set_flags(id, Flags::DIRTY, true);
            }
            next = self.parent_id(id);
        }
    }

    /// Writes out the references that supply the start or the end of a text node.
    fn expand_into(&mut self, text: Id) {
        let sides = [(self.previous_of(text), true), (self.next_of(text), false)];
        for (neighbour, is_before) in sides {
            let Some(neighbour) = neighbour.filter(|_| !self.has(text, Flags::COLLAPSED)) else {
                continue;
            };
            if self
                .expansion(neighbour)
                .is_some_and(|e| !(if is_before { &e.tail } else { &e.head }).is_empty())
            {
                self.expand(neighbour);
            }
        }
    }

    /// If `id` is written through an entity reference, writes that one reference out in full.
    pub(super) fn expand(&mut self, id: Id) {
        if !self.has(id, Flags::COLLAPSED) {
            return;
        }
        let Some(expansion) = self.expansion(id).cloned() else { return };
        let mut member = Some(expansion.first);
        while let Some(id) = member {
            self.set_flags(id, Flags::COLLAPSED, false);
            member = if id == expansion.last { None } else { self.next_of(id) };
        }
        // With `&e;` for `x<b/>y`, the texts beside `<b/>` have the `x` and the `y` in their values
        // already, but not yet in their spellings.
        if !expansion.head.is_empty()
            && let Some(before) = self.previous_of(expansion.first)
            && self.view(before).is_text()
        {
            self.append_text(before, "", &expansion.head);
        }
        if !expansion.tail.is_empty()
            && let Some(after) = self.next_of(expansion.last)
            && self.view(after).is_text()
        {
            let mut spelling = expansion.tail;
            push_spelling(&mut spelling, self.spelling(after));
            self.set_spelling(after, Spot::Node, spelling);
        }
    }

    /// Links `node` into `parent` after `after`, or first. Text is not merged yet.
    pub(super) fn attach(&mut self, parent: Id, after: Option<Id>, node: Id) {
        let next = after.map_or_else(|| self.first_child_of(parent), |after| self.next_of(after));
        // The new node may part the nodes of one reference, or part them from text that it supplies.
        if let (Some(after), Some(next)) = (after, next) {
            if self
                .expansion(after)
                .is_some_and(|entity| after != entity.last || !entity.tail.is_empty())
            {
                self.expand(after);
            }
            if self
                .expansion(next)
                .is_some_and(|entity| next != entity.first || !entity.head.is_empty())
            {
                self.expand(next);
            }
        }
        self.touch(parent);
        self.link(parent, after, node);
        if parent == self.root_id && (after.is_none() || self.dtd.is_some()) {
            self.keep_prolog_before(node);
        }
        if self.meta(node).kind == NodeKind::Text {
            self.note_text(parent, node);
        }
        if self.has_reference_at(node, Spot::Before) {
            self.take_for_running_text(parent);
        }
    }

    pub(super) fn note_text(&mut self, parent: Id, text: Id) {
        if !self.is_spelled_blank(text) {
            self.take_for_running_text(parent);
        }
    }

    pub(super) fn take_filler(&mut self, id: Id, spot: Spot) -> String {
        let filler = self.own_spelling(id, spot).to_owned();
        if self.has(id, spot.flag()) {
            self.set_flags(id, spot.flag(), false);
        }
        filler
    }

    /// Unlinks a child. What stood before it without being a node stays. Text is not merged yet.
    pub(super) fn detach(&mut self, node: Id) {
        let parent = self.parent_of(node);
        self.expand(node);
        self.touch(if self.meta(node).kind == NodeKind::Text { node } else { parent });
        let mut filler = self.take_filler(node, Spot::Before);
        let (heir, spot) =
            self.next_of(node).map_or((parent, Spot::Last), |next| (next, Spot::Before));
        let mut following = self.own_spelling(heir, spot);
        if self.is_top_level(parent) {
            let line_end = first_line_end(following).filter(|end| following.starts_with(end));
            if filler.is_empty() && self.previous_of(node).is_none()
                || filler.ends_with(['\n', '\r'])
            {
                following = &following[line_end.map_or(0, str::len)..];
            }
        } else if filler.is_empty() {
            return self.unlink(node);
        }
        filler.push_str(following);
        self.set_spelling(heir, spot, filler);
        self.unlink(node);
    }

    /// Merges `left` with the sibling after it, if both are text. Returns the node that is left.
    pub(super) fn merge_after(&mut self, left: Id) -> Id {
        let can_merge =
            |doc: &Self, id: Id| doc.meta(id).kind == NodeKind::Text && !doc.has(id, Flags::PINNED);
        while let Some(right) =
            self.next_of(left).filter(|&right| can_merge(self, left) && can_merge(self, right))
        {
            self.touch(left);
            self.touch(right);
            let filler = self.take_filler(right, Spot::Before);
            if !filler.is_empty() {
                self.append_text(left, "", &filler);
            }
            if self.has(left, Flags::INDENTATION) && !self.has(right, Flags::INDENTATION) {
                self.set_flags(left, Flags::INDENTATION, false);
            }
            self.join_texts(left, right);
            self.unlink(right);
        }
        left
    }

    /// Merges text on both sides of `node`. Returns the node that now holds it.
    pub(super) fn merge_around(&mut self, node: Id) -> Id {
        self.merge_after(node);
        match self.previous_of(node).map(|previous| self.merge_after(previous)) {
            Some(previous) if self.parent_id(node).is_none() => previous,
            _ => node,
        }
    }

    /// Refuses a subtree that has come to lie deeper than the document could be loaded. It has been
    /// found to fit under `old_ancestors` ancestors, if that is given.
    pub(super) fn check_depth(&self, node: Id, old_ancestors: Option<usize>) -> Result<()> {
        if old_ancestors.is_some_and(|old| self.view(node).ancestors().nth(old).is_none()) {
            return Ok(());
        }
        let mut depth = self.view(node).ancestors().count().saturating_sub(1);
        let most = self.options.max_depth;
        for edge in self.view(node).walk() {
            match edge {
                crate::tree::Edge::Open(inner) if inner.is_element() => depth += 1,
                crate::tree::Edge::Open(_) => {}
                crate::tree::Edge::Close(_) => depth -= 1,
            }
            if depth > most {
                let message = format!(
                    "elements would nest deeper than the depth limit of {most}; the `max_depth` option raises it"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
        }
        Ok(())
    }
}

/// An error of the parser as an error of the edit, whose place is a node and not a line of `what`.
pub(super) fn as_refusal(error: Error, what: &str) -> Error {
    let kind = if error.kind() == ErrorKind::Limit { ErrorKind::Limit } else { KIND };
    match error.position().filter(|_| !what.is_empty()) {
        Some(position) => Error::new(kind, format!("{what}, at {position}: {}", error.message())),
        None => Error::new(kind, error.message()),
    }
}
