//! Updating repeated elements, and finding the place for new ones.

use super::Updater;
use super::pairing::pair;
use crate::edit::Content;
use crate::error::Result;
use crate::name::is_blank;
use crate::tree::Id;
use crate::typed::SerializeOptions;
use crate::typed::field::{Field, FieldName};
use crate::typed::ser::draft::{Child, Draft, own_name, text_for};
use crate::typed::ser::shape::{Key, Shape, unwritable};

/// How the items of a list get their elements.
#[derive(Clone, Copy)]
pub(super) enum Items<'n> {
    Named(&'n str),
    /// Each names its own, or is text.
    Content,
    /// Each is the target of a path, and has a holder of this name.
    Held(&'n str, &'n Key),
    /// Each is the XML of an element.
    Markup,
}

/// Where the first item goes, if a list had none.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    After(Id),
    Before(Id),
    LastIn(Id),
}

impl Updater<'_> {
    /// Where a list's first item goes, and the name for new items. Parents are made if `is_needed`.
    pub(super) fn place_for(
        &mut self,
        element: Id,
        among: (&[Field], usize),
        parents: &[FieldName],
        name: &FieldName,
        existing: &[Id],
        is_needed: bool,
    ) -> Result<(Slot, String)> {
        if let Some(&first) = existing.first() {
            return Ok((Slot::Before(first), self.doc.view(first).name().into()));
        }
        let slot = match parents {
            _ if !is_needed => Slot::LastIn(element),
            [] => self.slot_among(element, among),
            _ => Slot::LastIn(self.make_parents(element, among, parents)?),
        };
        Ok((slot, name.written.clone()))
    }

    /// A place that keeps the children in the order of the fields.
    fn slot_among(&self, element: Id, (fields, index): (&[Field], usize)) -> Slot {
        let children = |field: &Field| {
            field
                .first_step()
                .map(|step| step.pick_children(&[self.doc.view(element)], self.namespaces))
        };
        let after = fields[..index]
            .iter()
            .rev()
            .find_map(|field| Some(Slot::After(children(field)?.last()?.id)));
        let before = || {
            fields[index + 1..]
                .iter()
                .find_map(|field| Some(Slot::Before(children(field)?.first()?.id)))
        };
        after.or_else(before).unwrap_or(Slot::LastIn(element))
    }

    /// The prefix of `parent`, if all the elements near the start of it have that prefix too.
    fn shared_prefix(&self, parent: Id) -> Option<&str> {
        let parent = self.doc.view(parent);
        let prefix = parent.prefix().filter(|_| self.namespaces.uri("").is_none())?;
        let mut inside = parent.descendants().filter(|node| node.is_element()).take(32).peekable();
        (inside.peek().is_some() && inside.all(|node| node.prefix() == Some(prefix)))
            .then_some(prefix)
    }

    /// The element at the end of `steps`, with any that are missing made.
    pub(super) fn make_parents(
        &mut self,
        element: Id,
        among: (&[Field], usize),
        steps: &[FieldName],
    ) -> Result<Id> {
        steps.iter().try_fold(element, |parent, step| {
            if let Some(existing) =
                step.pick_children(&[self.doc.view(parent)], self.namespaces).first()
            {
                return Ok(existing.id);
            }
            let slot = if parent == element {
                self.slot_among(element, among)
            } else {
                Slot::LastIn(parent)
            };
            let draft = Draft::new(&step.written, &Shape::Unit)?;
            self.insert(slot, self.content(slot, Child::Element(draft)))
        })
    }

    pub(super) fn content(&self, slot: Slot, mut child: Child) -> Content {
        let parent = match slot {
            Slot::LastIn(parent) => Some(parent),
            Slot::After(sibling) | Slot::Before(sibling) => self.doc.xot.parent(sibling),
        };
        if let (Child::Element(draft), Some(prefix)) =
            (&mut child, parent.and_then(|parent| self.shared_prefix(parent)))
        {
            draft.prefix_plain_names(prefix);
        }
        match child {
            Child::Element(draft) => Content::of_draft(
                draft,
                SerializeOptions { namespaces: self.namespaces.clone(), ..Default::default() },
            ),
            Child::Text { text, is_cdata: true } => Content::cdata(&text),
            Child::Text { text, .. } => Content::text(text),
            Child::Inner(markup) | Child::Rest(markup) => Content::xml(&markup),
        }
    }

    pub(super) fn insert(&mut self, slot: Slot, content: Content) -> Result<Id> {
        Ok(match slot {
            Slot::After(id) => self.node(id).insert_after(content)?.id,
            Slot::Before(id) => self.node(id).insert_before(content)?.id,
            Slot::LastIn(id) => self.node(id).append(content)?.id,
        })
    }

    fn new_item(&self, slot: Slot, items: Items<'_>, value: &Shape) -> Result<Content> {
        Ok(self.content(
            slot,
            match items {
                Items::Named(name) => Child::Element(Draft::new(name, value)?),
                Items::Held(name, key) => Child::Element(Draft::new(
                    name,
                    &Shape::Record(vec![(key.clone(), value.clone())]),
                )?),
                Items::Content => Draft::content(value)?,
                Items::Markup => Child::Rest(text_for("$rest", value)?),
            },
        ))
    }

    /// Changes one item of a list. Returns its node, which is another if it had to be replaced.
    pub(super) fn item(
        &mut self,
        node: Id,
        items: Items<'_>,
        old: &Shape,
        new: &Shape,
    ) -> Result<Id> {
        let is_text = self.doc.view(node).is_text();
        match (items, own_name(old), own_name(new)) {
            _ if old == new => {}
            (Items::Named(_), ..) => self.element(node, old, new)?,
            (Items::Held(_, key), ..) => {
                self.simple_target(node, &key.field()?.target, &key.text, old, new)?
            }
            (Items::Content, Some((was, old)), Some((name, new))) if was == name && !is_text => {
                self.element(node, old, new)?
            }
            _ => {
                let content = self.new_item(Slot::Before(node), items, new)?;
                return Ok(self.node(node).replace(content)?.id);
            }
        }
        Ok(node)
    }

    pub(super) fn rest(
        &mut self,
        element: Id,
        nodes: &[Id],
        old: &[Shape],
        markup: &str,
    ) -> Result<()> {
        let fragment = self.doc.options.clone().fragment(true).parse(markup);
        let fragment = fragment.or_else(|error| {
            unwritable(format!("the markup in `$rest` is not well-formed: {error}"))
        })?;
        if fragment.root().children().any(|node| node.is_text() && !is_blank(node.leaf_text())) {
            return unwritable("`$rest` can hold only elements, and has text");
        }
        let new: Vec<_> = fragment
            .root()
            .elements()
            .map(|node| Shape::Text { text: node.lean_xml(), is_cdata: false })
            .collect();
        self.list(nodes, Items::Markup, old, &new, Slot::LastIn(element))
    }

    pub(super) fn list(
        &mut self,
        nodes: &[Id],
        items: Items<'_>,
        old: &[Shape],
        new: &[Shape],
        first_slot: Slot,
    ) -> Result<()> {
        let old: &[Shape] = match (nodes.len(), old.len()) {
            // The old value was a default.
            (0, _) => &[],
            // An empty or nil element was read as `None`.
            (1, 0) => &[Shape::Absent],
            (found, expected) if found == expected => old,
            (found, expected) => {
                return unwritable(format!(
                    "{found} elements were read as {expected} items, so a change cannot be placed"
                ));
            }
        };
        // Empty text makes no node.
        let makes_node = |item: &&Shape| {
            !matches!(items, Items::Content)
                || !matches!(Draft::content(item), Ok(Child::Text { text, .. }) if text.is_empty())
        };
        let new: &[Shape] = &new.iter().filter(makes_node).cloned().collect::<Vec<_>>();
        let is_text = |item: &Shape| matches!(Draft::content(item), Ok(Child::Text { .. }));
        if let (Items::Content, Slot::LastIn(parent)) = (items, first_slot)
            && nodes.iter().all(|&node| !self.doc.view(node).is_text())
            && new.iter().any(is_text)
        {
            // Beside text, the space that has laid out the children would be text too.
            self.doc.drop_layout(parent);
        }
        let pairing = pair(old, new);
        let namespaces = self.namespaces;
        self.doc.keeping_apart(nodes.iter().copied(), |doc| {
            let mut this = Updater { doc, namespaces };
            let staying = pairing
                .origins
                .iter()
                .zip(&pairing.stays)
                .find_map(|(origin, &stays)| origin.filter(|_| stays));
            let mut slot = staying.map_or(first_slot, |index| Slot::Before(nodes[index]));
            let mut is_kept = vec![false; nodes.len()];
            for ((origin, &stays), value) in pairing.origins.iter().zip(&pairing.stays).zip(new) {
                let placed = match *origin {
                    None => this
                        .new_item(slot, items, value)
                        .and_then(|content| this.insert(slot, content))?,
                    Some(index) => {
                        is_kept[index] = true;
                        let node = if stays {
                            nodes[index]
                        } else {
                            this.insert(slot, Content::moved(this.doc.view(nodes[index]).id()))?
                        };
                        this.item(node, items, &old[index], value)?
                    }
                };
                slot = Slot::After(placed);
            }
            nodes
                .iter()
                .zip(is_kept)
                .filter(|(_, is_kept)| !is_kept)
                .try_for_each(|(&node, _)| this.node(node).remove())
        })
    }
}
