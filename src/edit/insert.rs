//! Inserting content, whether it is new, a copy, or a node that moves.

use super::content::{Content, Kind, Setting};
use super::lines::Side;
use super::refusal::{KIND, refuse};
use super::splice::as_refusal;
use crate::error::Result;
use crate::name::{is_blank, is_name_start, trim};
use crate::read::pseudo_attribute;
use crate::read::scan::first_line_end;
use crate::tree::{Builder, Document, Flags, Id, NodeKind, Spacing, Spot};
use crate::write::escape::{Escaper, with_line_ends};
use crate::write::respell_for;

const NEW_XML: &str = "in the new XML";

/// Nodes that are ready to be linked.
#[derive(Default)]
pub(super) struct Arrival {
    pub(super) nodes: Vec<Id>,
    /// Filler that follows the last of them.
    trailer: String,
    /// Of a node that moves or is copied: the bindings that it relied on.
    pub(super) needed: Option<Vec<(String, String)>>,
    /// The caller has spelled them, and may have used the prefixes of the query.
    is_new_markup: bool,
    /// They are from under `xml:space="preserve"`, so their inner lines must not shift.
    pub(super) is_preserved: bool,
    /// They are an element with its comments, and the space between them was only layout.
    pub(super) has_old_layout: bool,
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
        let lifted = match &content.0 {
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
                Some(self.lift(node, target)?)
            }
            _ => None,
        };
        let indent = self.indent_for(parent, target, side);
        let mut arrival = match lifted {
            Some(arrival) => arrival,
            None => self.materialize(parent, (target, side), content.0, indent.as_deref())?,
        };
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
            if linked.is_empty() {
                previous.map(|previous| self.merge_after(previous));
            }
        }
        Ok(self.settle(&arrival, linked)?.unwrap_or(parent))
    }

    /// Readies `parent` for the nodes. Returns whether they are markup that can have lines of its own.
    fn make_way(&mut self, parent: Id, target: Id, arrival: &Arrival) -> Result<bool> {
        let nodes = &arrival.nodes;
        let has_words = |&id: &Id| {
            self.view(id).is_text() && !is_blank(self.spelling(id))
                || self.has_reference_at(id, Spot::Before)
        };
        let holds_words = nodes.iter().any(has_words) || arrival.trailer.contains('&');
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
            self.set_flags(parent, Flags::TEXT_CHECKED | Flags::HOLDS_TEXT, true);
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

    /// Makes the nodes of `content`, to go into `parent` at `place`, on lines with `indent` if any.
    pub(super) fn materialize(
        &mut self,
        parent: Id,
        place: (Id, Side),
        content: Kind,
        indent: Option<&str>,
    ) -> Result<Arrival> {
        let escaper = self.escaper();
        let is_new_markup = matches!(content, Kind::Element(_) | Kind::Xml(_));
        let mut arrival = Arrival { is_new_markup, ..Arrival::default() };
        let mut markup = String::new();
        match content {
            Kind::Text { text, is_cdata } => {
                arrival.nodes.extend(self.new_text(&text, is_cdata)?);
                return Ok(arrival);
            }
            Kind::Element(name) => {
                escaper.check_name(&name, KIND)?;
                markup =
                    format!("<{name}{}", self.spacing_at(parent, place).empty_end.unwrap_or("/>"));
            }
            Kind::Comment(text) => escaper.comment(&mut markup, &text, KIND)?,
            Kind::Instruction { target, data } => {
                escaper.instruction(&mut markup, &target, &data, KIND)?
            }
            Kind::Xml(xml) => markup = self.adapt(without_declaration(&xml))?,
            Kind::Copy { markup: xml, needed, is_preserved } => {
                arrival.is_preserved = is_preserved;
                markup = self.adapt(&xml)?;
                match markup.strip_prefix('<').is_some_and(|rest| rest.starts_with(is_name_start)) {
                    true => markup = self.with_missing_namespaces(markup, parent, &needed)?,
                    false => arrival.needed = Some(needed),
                }
            }
            Kind::Rendered(render) => {
                let spacing = self.spacing_at(parent, place);
                let xml = render(Setting {
                    indent_unit: indent.map(|indent| self.indent_unit(parent, indent)).as_deref(),
                    quote: self.style().quote,
                    empty_end: spacing.empty_end.unwrap_or("/>"),
                    escaper: Escaper { equals: spacing.equals.unwrap_or("="), ..escaper },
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
        (arrival.nodes, arrival.trailer) = self.parse_for(parent, markup, is_new_markup)?;
        Ok(arrival)
    }

    /// How the tags around a place are spaced.
    fn spacing_at(&self, parent: Id, (target, side): (Id, Side)) -> Spacing {
        let (before, after) = match side {
            Side::Append => (self.last_child_of(parent), None),
            Side::Prepend => (None, self.first_child_of(parent)),
            _ => (Some(target), self.next_of(target)),
        };
        self.spacing_between(parent, before, after)
    }

    /// Reads `markup` as if it stood in `parent`, into nodes that are in no tree yet. With
    /// `takes_offers`, it may use the prefixes that the query of a running `edit` binds. Also returns
    /// the filler after the last node.
    fn parse_for(
        &mut self,
        parent: Id,
        markup: String,
        takes_offers: bool,
    ) -> Result<(Vec<Id>, String)> {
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
        Ok((nodes, self.take_filler(holder, Spot::Last)))
    }

    /// A caller's XML with this document's line ends, in characters that its encoding has.
    fn adapt(&self, xml: &str) -> Result<String> {
        Escaper::PLAIN.check_text(xml, KIND)?;
        let markup = with_line_ends(xml, self.style().line_end);
        let dtd = Some(self.dtd.clone().unwrap_or_default());
        respell_for(markup, self.escaper(), &self.options, dtd)
            .map_err(|error| as_refusal(error, NEW_XML))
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
}

/// `xml` without the declaration that a whole file starts with.
fn without_declaration(xml: &str) -> &str {
    let xml = xml.strip_prefix('\u{FEFF}').unwrap_or(xml);
    match pseudo_attribute(xml, "version").and_then(|_| xml.split_once("?>")) {
        Some((_, rest)) => trim(rest),
        None => xml,
    }
}
