//! Making a document what its lent copy has become. It goes from the top down, so that each node is in
//! its final place before its children are put into it. What is gone is removed last, since a part of
//! it may have moved elsewhere.

use foldhash::{HashMap, HashSet};
use xot::{NameId, Value};

use super::lent::Lent;
use crate::edit::arrival::Arrival;
use crate::edit::content::Kind;
use crate::edit::lines::Side;
use crate::edit::moving::Lifting;
use crate::edit::refusal::{KIND, refuse};
use crate::edit::reorder::longest_rising;
use crate::error::Result;
use crate::name::{UNDECLARED_URI_STEM, declaration_name, is_blank};
use crate::tree::{Document, Flags, Id, Node, NodeKind};

struct Applier<'a> {
    doc: &'a mut Document,
    lent: &'a Lent,
    /// The originals that are still in the copy.
    surviving: HashSet<Id>,
    /// The elements whose white space is layout, which the caller has left alone. Edits add and remove
    /// lines there. In all others, each text is placed as it is in the copy.
    laid_out: HashSet<Id>,
    new_texts: Vec<Id>,
    /// To be removed once no name uses them.
    dropped_declarations: Vec<(Id, String)>,
}

pub(super) fn apply(doc: &mut Document, lent: &Lent) -> Result<()> {
    if lent.has_changed_holder() {
        return refuse(
            "the parent of the lent element is a stand-in, of which only the children can change",
        );
    }
    let all: Vec<Id> = doc.view(lent.top_id).self_and_descendants().map(|node| node.id).collect();
    let surviving = lent
        .xot
        .descendants(lent.holder)
        .filter_map(|node| lent.originals.get(&node).copied())
        .collect();
    doc.keeping_apart(all.iter().copied(), |doc| {
        let mut applier = Applier {
            doc,
            lent,
            surviving,
            laid_out: HashSet::default(),
            new_texts: Vec::new(),
            dropped_declarations: Vec::new(),
        };
        applier.find_layout();
        applier.arrange_all()?;
        applier.remove_rest(&all)?;
        applier.doc.unpin(&applier.new_texts);
        Ok(())
    })
}

impl Applier<'_> {
    fn original(&self, copy: xot::Node) -> Option<Id> {
        self.lent.originals.get(&copy).copied()
    }

    fn is_space(&self, copy: xot::Node) -> bool {
        self.lent.xot.text_str(copy).is_some_and(is_blank)
    }

    fn find_layout(&mut self) {
        let xot = &self.lent.xot;
        for copy in xot.descendants(self.lent.holder) {
            let Some(id) = self.original(copy).filter(|_| !xot.is_text(copy)) else { continue };
            let texts = xot
                .children(copy)
                .filter_map(|child| Some((self.original(child), xot.text_str(child)?)));
            let old_texts = self.doc.view(id).children().filter(|child| child.is_text());
            let is_untouched = texts.eq(old_texts.map(|text| (Some(text.id), text.leaf_text())));
            let has_same_children = || {
                xot.children(copy).map(|child| self.original(child)).eq(self
                    .doc
                    .view(id)
                    .children()
                    .map(|child| Some(child.id)))
            };
            if is_untouched && !has_same_children() && self.doc.is_laid_out(id) {
                self.laid_out.insert(id);
            }
        }
    }

    fn arrange_all(&mut self) -> Result<()> {
        let lent = self.lent;
        let mut pending = match self.doc.parent_id(lent.top_id) {
            None => vec![(lent.top, lent.top_id)],
            Some(parent) => self.arrange_beside_top(parent)?,
        };
        while let Some((copy, id)) = pending.pop() {
            self.update_node(copy, id)?;
            if matches!(self.doc.meta(id).kind, NodeKind::Element | NodeKind::Document) {
                let is_new = self.original(copy).is_none();
                if is_new && !lent.xot.children(copy).any(|child| lent.xot.is_text(child)) {
                    self.laid_out.insert(id);
                }
                let present: Vec<Id> = self.doc.view(id).children().map(|child| child.id).collect();
                pending.extend(self.arrange(copy, id, &present)?);
            }
        }
        Ok(())
    }

    /// The holder's children take the place of the lent element among its siblings.
    fn arrange_beside_top(&mut self, parent: Id) -> Result<Vec<(xot::Node, Id)>> {
        let xot = &self.lent.xot;
        let children: Vec<_> = xot.children(self.lent.holder).collect();
        if children == [self.lent.top] {
            return Ok(vec![(self.lent.top, self.lent.top_id)]);
        }
        if !children.iter().any(|&child| xot.is_text(child)) && self.doc.is_laid_out(parent) {
            self.laid_out.insert(parent);
        }
        self.arrange(self.lent.holder, parent, &[self.lent.top_id])
    }

    /// Gives `parent` the children of `copy`, around those of `present` that can stay where they are.
    /// Returns each child with its node.
    fn arrange(
        &mut self,
        copy: xot::Node,
        parent: Id,
        present: &[Id],
    ) -> Result<Vec<(xot::Node, Id)>> {
        let has_lines = self.laid_out.contains(&parent);
        let is_wanted = |&child: &xot::Node| match self.lent.xot.text_str(child) {
            Some("") => self.original(child).is_some(),
            _ => !(has_lines && self.is_space(child)),
        };
        let wanted: Vec<xot::Node> = self.lent.xot.children(copy).filter(is_wanted).collect();
        let places: HashMap<Id, usize> = present.iter().copied().zip(0..).collect();
        let old_places: Vec<_> =
            wanted.iter().map(|&child| places.get(&self.original(child)?).copied()).collect();
        let stays = longest_rising(&old_places);
        let first_to_stay =
            old_places.iter().zip(&stays).find(|(_, stays)| **stays).and_then(|(place, _)| *place);
        let is_beside_top = copy == self.lent.holder && self.original(copy).is_none();
        let mut place = match first_to_stay.map(|place| present[place]) {
            Some(first) => (first, Side::Before),
            None if is_beside_top => (self.lent.top_id, Side::Before),
            None => (parent, Side::Append),
        };
        let mut arranged = Vec::new();
        for (child, stays) in wanted.into_iter().zip(stays) {
            let id = match self.original(child) {
                Some(id) if stays => id,
                _ => self.bring(child, parent, place)?,
            };
            place = (id, Side::After);
            arranged.push((child, id));
        }
        Ok(arranged)
    }

    /// Moves or makes the node for `copy`, without its content.
    fn bring(&mut self, copy: xot::Node, parent: Id, (target, side): (Id, Side)) -> Result<Id> {
        let lifted = match self.original(copy) {
            Some(id) if self.doc.is_attached(id) => {
                let had_line = self.laid_out.contains(&self.doc.parent_of(id));
                Some(self.doc.lift(
                    id,
                    parent,
                    if had_line { Lifting::WithLine } else { Lifting::Alone },
                )?)
            }
            // The old root has had to make way for a new one.
            Some(id) => Some(Arrival {
                nodes: vec![id],
                old_bindings: Some(vec![Default::default()]),
                ..Arrival::default()
            }),
            None => None,
        };
        let root = self.doc.root_element().map(|root| root.id);
        let (target, side) = match root
            .filter(|_| self.doc.is_top_level(parent) && self.lent.xot.is_element(copy))
        {
            Some(root) if !self.is_at_top(root) => (root, Side::Replace),
            _ => (target, side),
        };
        let indent = if self.laid_out.contains(&parent) {
            self.doc.indent_for(parent, target, side)
        } else {
            None
        };
        let arrival = match lifted {
            Some(arrival) => arrival,
            None => self.doc.materialize(parent, (target, side), self.kind_of(copy)?, None)?,
        };
        let Some(&id) = arrival.nodes.first() else {
            return refuse("xot has made a node that has no markup");
        };
        // It must stay a node until the one after it has been placed.
        if self.doc.view(id).is_text() && self.original(copy).is_none() {
            self.doc.set_flags(id, Flags::PINNED, true);
            self.new_texts.push(id);
        }
        self.doc.place(parent, (target, side), arrival, indent)?;
        Ok(id)
    }

    /// Whether the copy has `element` as a child of its holder.
    fn is_at_top(&self, element: Id) -> bool {
        let is_lent = self.lent.originals.values().any(|&id| id == element);
        !is_lent
            || self
                .lent
                .xot
                .children(self.lent.holder)
                .any(|child| self.original(child) == Some(element))
    }

    fn kind_of(&self, copy: xot::Node) -> Result<Kind> {
        let xot = &self.lent.xot;
        Ok(match xot.value(copy) {
            Value::Element(element) => {
                let declarations = self
                    .declarations_of(copy)
                    .map(|(prefix, uri)| (declaration_name(prefix), uri.into()));
                Kind::Element {
                    name: self.expanded(element.name()),
                    declarations: declarations.collect(),
                }
            }
            Value::Text(text) => Kind::Text { text: text.get().into(), is_cdata: false },
            Value::Comment(comment) => Kind::Comment(comment.get().into()),
            Value::ProcessingInstruction(instruction) => Kind::Instruction {
                target: xot.local_name_str(instruction.target()).into(),
                data: instruction.data().unwrap_or("").into(),
            },
            _ => return refuse("xot has made a child that is no content"),
        })
    }

    /// A name as the verbs take it.
    fn expanded(&self, name: NameId) -> String {
        let (local, uri) = self.lent.xot.name_ns_str(name);
        match uri.strip_prefix(UNDECLARED_URI_STEM) {
            Some(prefix) if self.doc.slips.iter().any(|slip| slip.is_of_prefix(prefix)) => {
                format!("{prefix}:{local}")
            }
            _ => format!("Q{{{uri}}}{local}"),
        }
    }

    fn declarations_of(&self, copy: xot::Node) -> impl Iterator<Item = (&str, &str)> {
        let xot = &self.lent.xot;
        let declared = xot.namespace_declarations(copy).into_iter();
        declared.map(|(prefix, uri)| (xot.prefix_str(prefix), xot.namespace_str(uri)))
    }

    /// Gives a node the name, the value and the attributes of its copy.
    fn update_node(&mut self, copy: xot::Node, id: Id) -> Result<()> {
        let xot = &self.lent.xot;
        let node = self.doc.view(id);
        match (xot.value(copy), node.kind()) {
            (Value::Element(element), NodeKind::Element) => {
                self.update_tag(copy, id, element.name())
            }
            (Value::Text(text), NodeKind::Text) if text.get() == node.leaf_text() => Ok(()),
            (Value::Text(text), NodeKind::Text) => {
                // The caller has not seen the text of such an entity, so cannot have meant to drop it.
                node.refuse_unread(KIND)?;
                self.doc.set_text(id, text.get(), false)
            }
            (Value::Comment(comment), NodeKind::Comment) => {
                self.doc.set_text(id, comment.get(), false)
            }
            (Value::ProcessingInstruction(instruction), NodeKind::ProcessingInstruction) => {
                let target = xot.local_name_str(instruction.target());
                let data = instruction.data().unwrap_or("");
                match (target, data) == (node.name(), node.leaf_text()) {
                    true => Ok(()),
                    false => self.doc.set_instruction(id, target, data),
                }
            }
            (Value::Document, NodeKind::Document) => Ok(()),
            (_, kind) => {
                refuse(format!("xot has turned {} into another kind of node", kind.described()))
            }
        }
    }

    fn update_tag(&mut self, copy: xot::Node, id: Id, name: NameId) -> Result<()> {
        let xot = &self.lent.xot;
        let declared: Vec<(String, String)> =
            self.declarations_of(copy).map(|(prefix, uri)| (prefix.into(), uri.into())).collect();
        for (prefix, uri) in &declared {
            self.doc.declare_namespace(id, prefix, uri)?;
        }
        let dropped = self
            .lent
            .declared_at_start(copy)
            .filter(|prefix| declared.iter().all(|own| own.0 != *prefix));
        self.dropped_declarations.extend(dropped.map(|prefix| (id, prefix.to_owned())));

        if !has_name(xot, self.doc.view(id), name) {
            self.doc.rename_element(id, &self.expanded(name))?;
        }
        let mut old: HashMap<_, _> = self
            .doc
            .view(id)
            .attributes()
            .map(|node| ((node.local_name().to_owned(), node.uri_in_xot().into_owned()), node.id))
            .collect();
        let mut added = Vec::new();
        for (name, value) in xot.attributes(copy).iter() {
            let (local, uri) = xot.name_ns_str(name);
            match old.remove(&(local.to_owned(), uri.to_owned())) {
                Some(attribute) => self.doc.set_part(attribute, value)?,
                None => added.push((self.expanded(name), value)),
            }
        }
        // A new element has only the defaults of the DTD, which xot cannot know of.
        if self.original(copy).is_some() {
            old.into_values().try_for_each(|attribute| self.doc.remove_part(attribute))?;
        }
        added.into_iter().try_for_each(|(name, value)| self.doc.set_attribute(id, &name, value))
    }

    fn remove_rest(&mut self, all: &[Id]) -> Result<()> {
        for &id in all.iter().filter(|id| !self.surviving.contains(id)) {
            if self.doc.is_attached(id) {
                if self.doc.view(id).is_text() {
                    self.doc.spare_references(id);
                }
                self.doc.remove_child(id, self.laid_out.contains(&self.doc.parent_of(id)))?;
            }
        }
        for (element, prefix) in std::mem::take(&mut self.dropped_declarations) {
            self.doc.remove_namespace(element, &prefix)?;
        }
        Ok(())
    }
}

fn has_name(xot: &xot::Xot, node: Node<'_>, name: NameId) -> bool {
    xot.name_ns_str(name) == (node.local_name(), &*node.uri_in_xot())
}
