//! Taking nodes from their places: to remove, move, wrap or unwrap them.

use super::arrival::Arrival;
use super::content::Kind;
use super::lines::Side;
use super::refusal::refuse;
use crate::error::Result;
use crate::name::is_blank;
use crate::tree::{Document, Flags, Id, NodeKind, Spot};

/// What goes from its place along with a node that moves.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lifting {
    Alone,
    WithLine,
    WithLineAndComments,
}

impl Document {
    /// Takes `node` from its place, to move it beside or into `target`.
    pub(super) fn lift(&mut self, node: Id, target: Id, lifting: Lifting) -> Result<Arrival> {
        let view = self.view(node);
        if self.view(target).self_and_ancestors().any(|outer| outer == view) {
            return refuse("a node cannot be moved into itself");
        }
        if view.is_attached_to_tag() {
            return refuse("an attribute cannot be a child; use `set_attribute`");
        }
        let mut arrival = Arrival::default();
        arrival.old_bindings = Some(self.bindings_around(node));
        arrival.old_ancestors = Some(view.ancestors().count());
        arrival.is_preserved = view.is_preserved();
        arrival.nodes = match lifting {
            Lifting::WithLineAndComments => self.moving_with(node, target),
            _ => vec![node],
        };
        arrival.has_old_layout = arrival.nodes.len() > 1;
        for &companion in arrival.nodes.iter().filter(|&&id| id != node) {
            self.detach(companion);
        }
        let is_neighbour = [self.previous_of(node), self.next_of(node)].contains(&Some(target));
        let line_holds_target = is_neighbour && self.view(target).is_text();
        self.remove_child(node, lifting != Lifting::Alone && !line_holds_target)?;
        Ok(arrival)
    }

    /// `node` with the comments that go along when it moves to `target`, and the space between them.
    fn moving_with(&mut self, node: Id, target: Id) -> Vec<Id> {
        let all = self.with_comments(node);
        // An edit that has its own business with one of them, as `//list/node()` has, keeps them apart.
        let is_spoken_for = |&id: &Id| id == target || self.has(id, Flags::PINNED);
        if all.len() == 1
            || all.iter().any(is_spoken_for)
            || !self.is_laid_out(self.parent_of(node))
        {
            return vec![node];
        }
        all
    }

    pub(super) fn remove(&mut self, id: Id) -> Result<()> {
        if self.view(id).is_text() {
            self.spare_references(id);
        }
        self.take_out_whole(id)
    }

    /// Removes a node, with any references to unread entities that it has.
    pub(super) fn take_out_whole(&mut self, id: Id) -> Result<()> {
        match self.meta(id).kind {
            NodeKind::Attribute => self.remove_part(id),
            _ => self.remove_child(id, true),
        }
    }

    pub(super) fn remove_child(&mut self, id: Id, with_its_line: bool) -> Result<()> {
        let parent = self.parent_for(id, Side::Replace)?;
        if self.is_top_level(parent) && self.view(id).is_element() {
            return refuse("the document must keep a root element; replace it instead");
        }
        if with_its_line {
            self.touch(parent);
            self.remove_line_of(id);
        }
        let previous = self.previous_of(id);
        self.detach(id);
        previous.map(|previous| self.merge_after(previous));
        Ok(())
    }

    /// Puts a new element in the place of `id`, with `id` inside.
    pub(super) fn wrap(&mut self, id: Id, name: &str) -> Result<Id> {
        let parent = self.parent_for(id, Side::Replace)?;
        let indent = self.indent_for(parent, id, Side::Replace);
        let bindings = self.bindings_around(id);
        let made = self
            .materialize(
                parent,
                (id, Side::Replace),
                Kind::Element { name: name.into(), declarations: Vec::new() },
                None,
            )?
            .nodes;
        let wrapper = made[0];
        match self.is_top_level(parent) {
            true => self.link_at_top_level(id, Side::Replace, &made)?,
            false => self.link_all(parent, Some(id), made),
        };
        self.detach(id);
        self.attach(wrapper, None, id);
        if let Some(indent) = indent {
            let inner = format!("{indent}{}", self.indent_unit(parent, &indent));
            let opening = self.new_line(&inner);
            let closing = self.new_line(&indent);
            self.attach(wrapper, None, opening);
            self.attach(wrapper, Some(id), closing);
            self.reindent(id, &inner);
        }
        self.check_depth(wrapper, None)?;
        let prefix = self.view(wrapper).prefix().unwrap_or("");
        let offered: Vec<_> =
            self.offered_prefixes().iter().filter(|offer| offer.0 == prefix).cloned().collect();
        if !offered.is_empty() {
            self.restore_namespaces(wrapper, &offered)?;
        }
        self.keep_bindings(id, &bindings).map(|()| wrapper)
    }

    /// Puts the children of `element` in its place.
    pub(super) fn unwrap(&mut self, element: Id) -> Result<()> {
        let parent = self.parent_for(element, Side::Replace)?;
        let is_top_level = self.is_top_level(parent);
        self.touch(element);
        let indent = if is_top_level {
            Some(String::new())
        } else {
            self.indent_for(parent, element, Side::Replace)
        };
        if let Some(indent) = indent.filter(|_| self.is_laid_out(element)) {
            self.outdent_children(element, &indent);
        }
        let mut children: Vec<Id> = self.view(element).children().map(|child| child.id).collect();
        let has_reference = self.has_reference_at(element, Spot::Last)
            || children.iter().any(|&child| self.has_reference_at(child, Spot::Before));
        if children.is_empty() && !has_reference {
            return self.remove(element);
        }
        let moves: Vec<_> =
            children.iter().map(|&child| (child, self.bindings_around(child))).collect();
        // Each keeps the filler before it.
        let trailer = self.take_filler(element, Spot::Last);
        children.iter().for_each(|&child| self.expand(child));
        children.iter().for_each(|&child| self.unlink(child));
        if is_top_level {
            let is_words =
                |&child: &Id| self.view(child).is_text() && !is_blank(self.spelling(child));
            if has_reference || children.iter().any(is_words) {
                return refuse("text cannot stand outside the root element");
            }
            children.retain(|&child| !self.view(child).is_text());
            self.link_at_top_level(element, Side::Replace, &children)?;
        } else {
            children = self.link_all(parent, Some(element), children);
            self.put_filler(parent, children.last().copied().or(Some(element)), &trailer);
        }
        let previous = self.previous_of(element);
        self.detach(element);
        moves.iter().try_for_each(|(child, bindings)| self.keep_bindings(*child, bindings))?;
        children.into_iter().rev().for_each(|child| _ = self.merge_around(child));
        previous.map(|previous| self.merge_after(previous));
        Ok(())
    }
}
