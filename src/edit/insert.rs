//! Inserting content, whether it is new, a copy, or a node that moves.

use super::arrival::Arrival;
use super::content::{Content, Kind};
use super::lines::Side;
use super::moving::Lifting;
use super::refusal::refuse;
use crate::error::Result;
use crate::name::{declared_prefix, is_blank};
use crate::read::scan::first_line_end;
use crate::tree::{Document, Flags, Id, NodeKind, Spot};

impl Document {
    /// Returns the first new element, or else the first new node, or else the parent.
    pub(super) fn insert(&mut self, target: Id, side: Side, content: Content) -> Result<Id> {
        let Content { mut kind, mut attributes, children } = content;
        if let Kind::Element { declarations, .. } = &mut kind {
            // Its own name may need them.
            declarations
                .extend(attributes.extract_if(.., |(name, _)| declared_prefix(name).is_some()));
        }
        // A text target must outlast the tidying of the place that a moved node leaves.
        let kept = matches!(kind, Kind::Moved(_)).then_some(target);
        let parent = self.parent_for(target, side)?;
        let placed = self
            .keeping_apart(kept.into_iter(), |doc| doc.insert_kind(parent, (target, side), kind))?;
        let placed = if self.parent_id(placed).is_some() { placed } else { parent };
        if !attributes.is_empty() || !children.is_empty() {
            if placed == parent || !self.view(placed).is_element() {
                return refuse(
                    "only content that is an element can be given attributes or children",
                );
            }
            attributes
                .iter()
                .try_for_each(|(name, value)| self.set_attribute(placed, name, value))?;
            for child in children {
                stacker::maybe_grow(128 << 10, 1 << 20, || {
                    self.insert(placed, Side::Append, child)
                })?;
            }
        }
        Ok(placed)
    }

    fn insert_kind(&mut self, parent: Id, (target, side): (Id, Side), kind: Kind) -> Result<Id> {
        let lifted = match &kind {
            Kind::Moved(id) => {
                let Some(node) = self.node(*id).filter(|_| id.binding == 0).map(|node| node.id)
                else {
                    return refuse(
                        "the node to move has been removed, or belongs to another document",
                    );
                };
                if node == target && !matches!(side, Side::Append | Side::Prepend) {
                    return Ok(node);
                }
                Some(self.lift(node, target, Lifting::WithLineAndComments)?)
            }
            _ => None,
        };
        let indent = self.indent_for(parent, target, side);
        let arrival = match lifted {
            Some(arrival) => arrival,
            None => self.materialize(parent, (target, side), kind, indent.as_deref())?,
        };
        self.place(parent, (target, side), arrival, indent)
    }

    /// Links the nodes, on lines with `indent` if that is given and they can have lines.
    pub(super) fn place(
        &mut self,
        parent: Id,
        (target, side): (Id, Side),
        mut arrival: Arrival,
        indent: Option<String>,
    ) -> Result<Id> {
        let is_block = self.make_way(parent, target, &arrival)?;
        let indent = indent.filter(|_| is_block);
        if self.is_top_level(parent) || indent.is_none() && arrival.has_old_layout {
            arrival.nodes.retain(|&id| !self.view(id).is_text());
        }
        if side == Side::Replace && self.view(target).is_text() {
            self.spare_references(target);
        }
        if side == Side::Replace && arrival.nodes.is_empty() && !arrival.trailer.contains('&') {
            return self.take_out_whole(target).map(|()| parent);
        }
        let linked = match indent {
            _ if self.is_top_level(parent) => {
                self.link_at_top_level(target, side, &arrival.nodes)?
            }
            Some(indent) => {
                let linked = self.link_on_lines(parent, (target, side), &arrival.nodes, &indent);
                arrival.nodes.retain(|&id| !self.view(id).is_text());
                for &node in arrival.nodes.iter().filter(|_| !arrival.is_preserved) {
                    self.reindent(node, &indent);
                }
                linked
            }
            None => self.link_tight(parent, (target, side), &arrival),
        };
        if side == Side::Replace {
            let previous = self.previous_of(target);
            self.detach(target);
            // With nothing in its place, the texts on both sides meet.
            if linked.is_empty()
                && let Some(previous) = previous
            {
                self.merge_after(previous);
            }
        }
        Ok(self.settle(&arrival, linked)?.unwrap_or(parent))
    }

    /// Whether `arrival` has words or references that are in none of its elements.
    pub(super) fn has_loose_words(&self, arrival: &Arrival) -> bool {
        let has_words = |&id: &Id| {
            self.view(id).is_text() && !is_blank(self.spelling(id))
                || self.has_reference_at(id, Spot::Before)
        };
        arrival.nodes.iter().any(has_words) || arrival.trailer.contains('&')
    }

    /// Readies `parent` for the nodes. Returns whether they are markup that can have lines of its own.
    fn make_way(&mut self, parent: Id, target: Id, arrival: &Arrival) -> Result<bool> {
        let nodes = &arrival.nodes;
        let holds_words = self.has_loose_words(arrival);
        let is_text = holds_words || nodes.iter().any(|&id| self.has(id, Flags::COLLAPSED));
        if self.is_top_level(parent) && is_text {
            return refuse("text cannot stand outside the root element");
        }
        if holds_words {
            self.take_back_layout(parent, target);
        }
        if holds_words || nodes.iter().any(|&id| self.view(id).is_element()) {
            self.end_nil(parent)?;
        }
        // Words that have an element to themselves are all of its text.
        if self.first_child_of(parent).is_none() && self.are_words(nodes) {
            self.take_for_running_text(parent);
            return Ok(false);
        }
        Ok(!is_text && nodes.iter().any(|&id| !self.view(id).is_text()))
    }

    /// Links the nodes with no layout added, and returns them.
    fn link_tight(&mut self, parent: Id, (target, side): (Id, Side), arrival: &Arrival) -> Vec<Id> {
        let after = self.anchor(target, side);
        let references = match side {
            Side::Append | Side::Before => self.take_references_after(parent, after),
            _ => String::new(),
        };
        let linked = self.link_all(parent, after, arrival.nodes.clone());
        if arrival.trailer.contains('&') {
            self.put_filler(parent, linked.last().copied().or(after), &arrival.trailer);
        }
        self.put_filler(parent, after, &references);
        linked
    }

    /// Checks the nodes in their new place, declares what they need there, and merges the text among
    /// all that was `linked`. Returns the node that holds the first element, or else the first node.
    fn settle(&mut self, arrival: &Arrival, linked: Vec<Id>) -> Result<Option<Id>> {
        for &node in &arrival.nodes {
            self.check_depth(node, arrival.old_ancestors)?;
            if let Some(old) = &arrival.old_bindings {
                self.keep_bindings(node, old)?;
            } else if let Some(needed) = &arrival.needed {
                // The comments that come with an element need nothing.
                if arrival.nodes.len() == 1 || self.view(node).is_element() {
                    self.restore_namespaces(node, needed)?;
                }
            } else if arrival.is_new_markup {
                let used = self.offers_used_in(node);
                if !used.is_empty() {
                    self.restore_namespaces(node, &used)?;
                }
            }
        }
        let main = arrival.nodes.iter().copied().min_by_key(|&id| !self.view(id).is_element());
        // From the back, so that no node is merged away before its own turn.
        let merged: Vec<_> =
            linked.into_iter().rev().map(|id| (id, self.merge_around(id))).collect();
        Ok(merged.into_iter().find(|&(id, _)| Some(id) == main).map(|(_, holder)| holder))
    }

    pub(super) fn parent_for(&self, target: Id, side: Side) -> Result<Id> {
        self.check_tag_is_known(target)?;
        let kind = self.meta(target).kind;
        match (side, kind) {
            (Side::Append | Side::Prepend, NodeKind::Element | NodeKind::Document) => Ok(target),
            (Side::Append | Side::Prepend, _) => {
                refuse(format!("{} cannot have children", kind.described()))
            }
            (_, NodeKind::Document | NodeKind::Attribute) => refuse(format!(
                "{} has no siblings, and no node can take its place",
                kind.described()
            )),
            _ => Ok(self.parent_of(target)),
        }
    }

    /// The node that new content follows, where no layout is added.
    fn anchor(&self, target: Id, side: Side) -> Option<Id> {
        match side {
            Side::Append => self.last_child_of(target),
            Side::Prepend => None,
            Side::Before => self.previous_of(target),
            Side::After | Side::Replace => Some(target),
        }
    }

    pub(super) fn link_all(
        &mut self,
        parent: Id,
        mut after: Option<Id>,
        nodes: Vec<Id>,
    ) -> Vec<Id> {
        // Nodes of one reference go in together, so only the first can part anything.
        for (index, &node) in nodes.iter().enumerate() {
            match index > 0 && self.has(node, Flags::COLLAPSED) {
                true => self.link(parent, after, node),
                false => self.attach(parent, after, node),
            }
            after = Some(node);
        }
        nodes
    }

    pub(super) fn link_at_top_level(
        &mut self,
        target: Id,
        side: Side,
        nodes: &[Id],
    ) -> Result<Vec<Id>> {
        let replaces_root = side == Side::Replace && self.view(target).is_element();
        let elements = nodes.iter().filter(|&&id| self.view(id).is_element()).count();
        match (elements, replaces_root) {
            (0, false) | (1, true) => {}
            (0, true) => return refuse("the document must keep a root element"),
            _ => return refuse("a document cannot have a second root element"),
        }
        let line_end = first_line_end(&self.source.text).unwrap_or("");
        let root = self.root_id;
        let (mut after, next) = match side {
            Side::Prepend => (None, self.first_child_of(root)),
            Side::Before | Side::Replace => (self.previous_of(target), Some(target)),
            _ => (self.anchor(target, side), None),
        };
        // What stood before the next node, such as the DOCTYPE, now stands before the first new one.
        let mut filler = match next {
            Some(next) => self.take_filler(next, Spot::Before),
            None => line_end.into(),
        };
        self.touch(root);
        for &node in nodes {
            self.link(root, after.replace(node), node);
            self.set_spelling(node, Spot::Before, std::mem::replace(&mut filler, line_end.into()));
        }
        if side != Side::Replace
            && let Some(next) = next
        {
            self.set_spelling(next, Spot::Before, filler);
        }
        Ok(nodes.to_vec())
    }
}
