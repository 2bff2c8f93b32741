//! Edits to the structure: inserting, moving, removing, wrapping and unwrapping.

use super::content::{Content, Kind, Setting};
use super::refusal::{KIND, refuse};
use super::splice::as_refusal;
use crate::error::Result;
use crate::name::{is_blank, trim};
use crate::read::pseudo_attribute;
use crate::read::scan::first_line_end;
use crate::tree::{Builder, Document, Flags, Id, Node, NodeKind, Spot};
use crate::write::escape::{check_text, with_line_ends};
use crate::write::respell_for;

const NEW_XML: &str = "in the new XML";

/// Where new content goes, seen from a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Append,
    Prepend,
    Before,
    After,
    Replace,
}

/// Nodes that are ready to be linked.
#[derive(Default)]
struct Arrival {
    nodes: Vec<Id>,
    /// Of a node that moves: the bindings that it relied on.
    needed: Option<Vec<(String, String)>>,
    /// The caller has spelled them, and may have used the prefixes of the query.
    is_new_markup: bool,
}

impl Document {
    /// Returns the first new element, or else the first new node, or else the parent.
    pub(super) fn insert(&mut self, target: Id, side: Side, content: Content) -> Result<Id> {
        // A text target must outlast the tidying of the place that a moved node leaves.
        let kept = matches!(content.0, Kind::Moved(_)).then_some(target);
        let parent = self.parent_for(target, side)?;
        let placed = self.keeping_apart(kept.into_iter(), |doc| {
            doc.insert_content(parent, target, side, content)
        })?;
        Ok(if self.parent_id(placed).is_some() { placed } else { parent })
    }

    fn insert_content(
        &mut self,
        parent: Id,
        target: Id,
        side: Side,
        content: Content,
    ) -> Result<Id> {
        let mut arrival = match &content.0 {
            Kind::Moved(id) => match self.node(*id).filter(|_| id.binding == 0).map(|node| node.id)
            {
                Some(node) if node == target && !matches!(side, Side::Append | Side::Prepend) => {
                    return Ok(node);
                }
                Some(node) => self.lift(node, target)?,
                None => {
                    return refuse(
                        "the node to move has been removed, or belongs to another document",
                    );
                }
            },
            _ => Arrival::default(),
        };
        let indent = self.indent_for(parent, target, side);
        if arrival.needed.is_none() {
            let unit = indent.as_ref().map(|indent| self.indent_unit(parent, indent));
            arrival.is_new_markup = matches!(content.0, Kind::Element(_) | Kind::Xml(_));
            arrival.nodes = self.materialize(parent, content.0, unit.as_deref())?;
        }
        let is_block = self.make_way(parent, target, &arrival.nodes)?;
        let indent = indent.filter(|_| is_block);
        if indent.is_some() || self.is_top_level(parent) {
            arrival.nodes.retain(|&id| !self.view(id).is_text());
        }
        if side == Side::Replace && arrival.nodes.is_empty() {
            return self.remove(target).map(|()| parent);
        }
        let linked = match indent {
            _ if self.is_top_level(parent) => {
                self.link_at_top_level(target, side, &arrival.nodes)?
            }
            Some(indent) => self.link_on_lines(parent, target, side, &arrival.nodes, &indent),
            None => self.link_all(parent, self.anchor(target, side), arrival.nodes.clone()),
        };
        if side == Side::Replace {
            self.detach(target);
        }
        Ok(self.settle(&arrival, linked)?.unwrap_or(parent))
    }

    /// Readies `parent` for `nodes`. Returns whether they are markup that can have lines of its own.
    fn make_way(&mut self, parent: Id, target: Id, nodes: &[Id]) -> Result<bool> {
        let holds_words =
            nodes.iter().any(|&id| self.view(id).is_text() && !is_blank(self.spelling(id)));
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
        Ok(!is_text && nodes.iter().any(|&id| !self.view(id).is_text()))
    }

    /// Checks the nodes in their new place, declares what they need there, and merges the text among
    /// all that was `linked`. Returns the node that holds the first element, or else the first node.
    fn settle(&mut self, arrival: &Arrival, linked: Vec<Id>) -> Result<Option<Id>> {
        for &node in &arrival.nodes {
            self.check_depth(node)?;
            let offered = || {
                Some(self.offers_used_in(node))
                    .filter(|used| !used.is_empty() && arrival.is_new_markup)
            };
            if let Some(needed) = arrival.needed.clone().or_else(offered) {
                self.restore_namespaces(node, &needed)?;
            }
        }
        let main = arrival.nodes.iter().copied().min_by_key(|&id| !self.view(id).is_element());
        // From the back, so that no node is merged away before its own turn.
        let merged: Vec<_> =
            linked.into_iter().rev().map(|id| (id, self.merge_around(id))).collect();
        Ok(merged.into_iter().find(|&(id, _)| Some(id) == main).map(|(_, holder)| holder))
    }

    fn parent_for(&self, target: Id, side: Side) -> Result<Id> {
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

    /// Takes `node` from its place, to move it beside or into `target`.
    fn lift(&mut self, node: Id, target: Id) -> Result<Arrival> {
        let view = self.view(node);
        if self.view(target).self_and_ancestors().any(|outer| outer == view) {
            return refuse("a node cannot be moved into itself");
        }
        if view.is_attached_to_tag() {
            return refuse("an attribute cannot be a child; use `set_attribute`");
        }
        let needed = view.needed_namespaces();
        let is_neighbour = [self.previous_of(node), self.next_of(node)].contains(&Some(target));
        self.remove_child(node, !(is_neighbour && self.view(target).is_text()))?;
        Ok(Arrival { nodes: vec![node], needed: Some(needed), is_new_markup: false })
    }

    /// Makes the nodes of `content`, to go into `parent`.
    fn materialize(
        &mut self,
        parent: Id,
        content: Kind,
        indent_unit: Option<&str>,
    ) -> Result<Vec<Id>> {
        let (escaper, mut markup) = (self.escaper(), String::new());
        let takes_offers = matches!(content, Kind::Element(_) | Kind::Xml(_));
        match content {
            Kind::Text { text, is_cdata } => {
                return Ok(self.new_text(&text, is_cdata)?.into_iter().collect());
            }
            Kind::Element(name) => {
                escaper.check_name(&name, KIND)?;
                markup = format!("<{name}/>");
            }
            Kind::Comment(text) => escaper.comment(&mut markup, &text, KIND)?,
            Kind::Instruction { target, data } => {
                escaper.instruction(&mut markup, &target, &data, KIND)?
            }
            Kind::Xml(xml) => markup = self.adapt(without_declaration(&xml))?,
            Kind::Copy(xml, needed) => {
                markup = self.with_missing_namespaces(self.adapt(&xml)?, parent, &needed)?
            }
            Kind::Rendered(render) => {
                let xml = render(Setting {
                    indent_unit,
                    quote: self.style().quote,
                    parent: self.view(parent),
                })?;
                markup = self.adapt(&xml)?;
            }
            Kind::Moved(_) => {}
            Kind::Unfit(kind) => {
                return refuse(format!(
                    "{} cannot be a child; use `set_attribute`",
                    kind.described()
                ));
            }
        }
        self.parse_for(parent, markup, takes_offers)
    }

    /// Reads `markup` as if it stood in `parent`, into nodes that are in no tree yet. With
    /// `takes_offers`, it may use the prefixes that the query of a running `edit` binds.
    fn parse_for(&mut self, parent: Id, markup: String, takes_offers: bool) -> Result<Vec<Id>> {
        let holder = self.new_node(NodeKind::Element);
        let mut builder = Builder::of_added(holder, self.source.added.len(), self.style());
        self.source.added.push_str(&markup);
        self.check_added_size()?;
        let mut parser = self.parser_in(parent, markup);
        for (prefix, uri) in self.offered_prefixes.iter().filter(|_| takes_offers) {
            parser.inherit(prefix, uri);
        }
        let built = builder.add_all(self, &mut parser, &mut std::io::empty());
        self.adopt_new_nodes();
        built.map_err(|error| as_refusal(error, NEW_XML))?;
        self.refuse_new_slips(&parser)?;
        let nodes: Vec<Id> = self.view(holder).children().map(|child| child.id).collect();
        for &node in &nodes {
            // Text that a reference supplies a piece of can be moved only once it is written out.
            if self.view(node).is_text() {
                self.touch(node);
            }
        }
        nodes.iter().for_each(|&node| self.unlink(node));
        Ok(nodes)
    }

    /// A caller's XML with this document's line ends, in characters that its encoding has.
    fn adapt(&self, xml: &str) -> Result<String> {
        check_text(xml, KIND)?;
        let markup = with_line_ends(xml, self.style().line_end);
        let dtd = Some(self.dtd.clone().unwrap_or_default());
        respell_for(markup, self.escaper(), &self.options, dtd)
            .map_err(|error| as_refusal(error, NEW_XML))
    }

    /// The indentation that a new line at this place gets, if lines are laid out there.
    fn indent_for(&mut self, parent: Id, target: Id, side: Side) -> Option<String> {
        if self.is_top_level(parent) || !self.is_laid_out(parent) || self.view(target).is_text() {
            return None;
        }
        let view = self.view(parent);
        let backwards = std::iter::successors(view.last_child(), |child| child.previous_sibling());
        match side {
            Side::Before | Side::After | Side::Replace => self.indent_of(target).map(Into::into),
            _ if view.children().all(Node::is_text) => {
                let own = self.indent_of_empty(parent)?;
                let unit = if parent == self.root_id {
                    String::new()
                } else {
                    self.indent_unit(self.parent_of(parent), &own)
                };
                Some(own + &unit)
            }
            Side::Append => self.indent_among(backwards),
            Side::Prepend => self.indent_among(view.children()),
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

    fn link_all(&mut self, parent: Id, mut after: Option<Id>, nodes: Vec<Id>) -> Vec<Id> {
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

    fn link_on_lines(
        &mut self,
        parent: Id,
        target: Id,
        side: Side,
        nodes: &[Id],
        indent: &str,
    ) -> Vec<Id> {
        let mut all = Vec::new();
        for &node in nodes {
            all.extend([self.new_line(indent), node]);
        }
        let view = self.view(parent);
        let last_markup =
            std::iter::successors(view.last_child(), |child| child.previous_sibling())
                .find(|child| !child.is_text());
        let after = match side {
            Side::Append => last_markup.map(|child| child.id),
            Side::After => Some(self.end_of_line(target)),
            _ => self.anchor(target, side),
        };
        let starts_fragment = parent == self.root_id && after.is_none();
        if view.last_child().is_none() {
            let own = self.indent_of_empty(parent).unwrap_or_default();
            all.push(self.new_line(&own));
        } else if side == Side::Before || starts_fragment {
            all.rotate_left(1);
        } else if side == Side::Replace {
            all.remove(0);
        }
        let linked = self.link_all(parent, after, all);
        nodes.iter().for_each(|&node| self.reindent(node, indent));
        linked
    }

    fn link_at_top_level(&mut self, target: Id, side: Side, nodes: &[Id]) -> Result<Vec<Id>> {
        let replaces_root = side == Side::Replace && self.view(target).is_element();
        let elements = nodes.iter().filter(|&&id| self.view(id).is_element()).count();
        if elements != usize::from(replaces_root) {
            return refuse(if elements == 0 {
                "the document must keep a root element"
            } else {
                "a document cannot have a second root element"
            });
        }
        let line_end = first_line_end(&self.source.text).unwrap_or("");
        let root = self.root_id;
        let (mut after, next) = match side {
            Side::Prepend => (None, self.first_child_of(root)),
            Side::Before | Side::Replace => (self.previous_of(target), Some(target)),
            _ => (self.anchor(target, side), None),
        };
        // What stood before the next node, such as the DOCTYPE, now stands before the first new one.
        let mut filler = next.map_or(line_end.into(), |next| self.take_filler(next, Spot::Before));
        self.touch(root);
        for &node in nodes {
            self.link(root, after.replace(node), node);
            self.set_spelling(node, Spot::Before, std::mem::replace(&mut filler, line_end.into()));
        }
        if let Some(next) = next.filter(|_| side != Side::Replace) {
            self.set_spelling(next, Spot::Before, filler);
        }
        Ok(nodes.to_vec())
    }

    pub(super) fn remove(&mut self, id: Id) -> Result<()> {
        match self.meta(id).kind {
            NodeKind::Attribute => {
                let name = self.view(id).name().to_owned();
                self.remove_attribute(self.parent_of(id), &name).map(drop)
            }
            _ => self.remove_child(id, true),
        }
    }

    fn remove_child(&mut self, id: Id, with_its_line: bool) -> Result<()> {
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
        let needed = self.view(id).needed_namespaces();
        let made = self.materialize(parent, Kind::Element(name.into()), None)?;
        let wrapper = made[0];
        match self.is_top_level(parent) {
            true => self.link_at_top_level(id, Side::Replace, &made)?,
            false => self.link_all(parent, Some(id), made),
        };
        self.detach(id);
        self.attach(wrapper, None, id);
        if let Some(indent) = indent {
            let inner = format!("{indent}{}", self.indent_unit(parent, &indent));
            let (opening, closing) = (self.new_line(&inner), self.new_line(&indent));
            self.attach(wrapper, None, opening);
            self.attach(wrapper, Some(id), closing);
            self.reindent(id, &inner);
        }
        self.check_depth(wrapper)?;
        let prefix = self.view(wrapper).prefix().unwrap_or("");
        let offered: Vec<_> =
            self.offered_prefixes.iter().filter(|offer| offer.0 == prefix).cloned().collect();
        if !offered.is_empty() {
            self.restore_namespaces(wrapper, &offered)?;
        }
        self.restore_namespaces(id, &needed).map(|()| wrapper)
    }

    /// Puts the children of `element` in its place.
    pub(super) fn unwrap(&mut self, element: Id) -> Result<()> {
        let parent = self.parent_for(element, Side::Replace)?;
        let is_top_level = self.is_top_level(parent);
        if self.view(element).last_child().is_none() {
            return self.remove(element);
        }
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
        if children.is_empty() {
            return self.remove(element);
        }
        let moves: Vec<_> =
            children.iter().map(|&child| (child, self.view(child).needed_namespaces())).collect();
        // From the back, so that filler is handed on only to the element that is going.
        children.iter().rev().for_each(|&child| self.detach(child));
        if is_top_level {
            if children
                .iter()
                .any(|&child| self.view(child).is_text() && !is_blank(self.spelling(child)))
            {
                return refuse("text cannot stand outside the root element");
            }
            children.retain(|&child| !self.view(child).is_text());
            self.link_at_top_level(element, Side::Replace, &children)?;
        } else {
            children = self.link_all(parent, Some(element), children);
        }
        self.detach(element);
        moves.iter().try_for_each(|(child, needed)| self.restore_namespaces(*child, needed))?;
        children.into_iter().rev().for_each(|child| _ = self.merge_around(child));
        Ok(())
    }
}

/// `xml` without the declaration that a whole file starts with.
fn without_declaration(xml: &str) -> &str {
    let xml = xml.strip_prefix('\u{FEFF}').unwrap_or(xml);
    match pseudo_attribute(xml, "version").and_then(|_| xml.split_once("?>")) {
        Some((_, rest)) => trim(rest),
        None => xml,
    }
}
