//! Updating repeated elements, and finding the place for new ones.

use super::likeness::{Index, draft_leaves, node_leaves, unknown_parts};
use super::pairing::Lists;
use super::updater::Updater;
use crate::edit::Content;
use crate::error::{Error, ErrorKind, Result};
use crate::name::is_blank;
use crate::tree::{Id, Node};
use crate::typed::field::{Field, FieldName, Nodes, Target, leftovers, type_of_variant};
use crate::typed::options::SerializeOptions;
use crate::typed::ser::draft::{Child, Draft, own_name, text_for};
use crate::typed::ser::shape::{Key, ListKind, Shape, unwritable};

/// How the items of a list get their elements.
#[derive(Clone, Copy)]
pub(super) enum Items<'n> {
    /// All have this name; exactly, if it is a map's key.
    Named(&'n str, bool),
    /// Each names its own, or is text.
    Content,
    /// Each is the target of a path, and has a holder of this name.
    Held(&'n str, &'n Key),
    /// Each is the XML of an element.
    Markup,
}

impl Items<'_> {
    fn draft(self, value: &Shape) -> Result<Child> {
        Ok(match self {
            Self::Named(name, is_exact) => {
                let mut draft = Draft::new(name, value)?;
                draft.is_exact = is_exact;
                Child::Element(draft)
            }
            Self::Held(name, key) => Child::Element(Draft::new(
                name,
                &Shape::Record(vec![(key.clone(), value.clone())]),
            )?),
            Self::Content => Draft::content(value)?,
            Self::Markup => Child::Rest(text_for("$rest", value)?),
        })
    }
}

/// Whether `xsi:type` picks another variant, so that nothing of the old element holds for the new.
fn is_retyped(old: &Shape, new: &Shape) -> bool {
    matches!((old.bare(), new.bare()), (Shape::Variant(was, _), Shape::Variant(name, _)) if was != name && type_of_variant(name).is_some())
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
    pub(super) fn slot_among(&self, element: Id, (fields, index): (&[Field], usize)) -> Slot {
        let view = self.doc.view(element);
        // `$extra` is the sign of a schema, under which even what no field names has its place.
        let is_ordered = fields.iter().any(|field| field.target == Target::Extra);
        let children = |field: &Field| match field.target {
            Target::Choice(_) => Some(field.select(view, self.namespaces)),
            Target::Value | Target::Rest if is_ordered => Some(
                leftovers(view, fields.iter(), self.namespaces)
                    .into_iter()
                    .filter(|node| node.is_element())
                    .collect::<Nodes<'_>>(),
            ),
            _ => field.first_step().map(|step| step.pick_children(&[view], self.namespaces)),
        };
        if !is_ordered && fields[index].target.takes_leftovers() {
            return Slot::LastIn(element);
        }
        let after = fields[..index]
            .iter()
            .rev()
            .find_map(|field| Some(Slot::After(children(field)?.last()?.id)));
        let before = || {
            fields[index + 1..].iter().find_map(|field| {
                Some(Slot::Before(self.doc.start_of_comments(children(field)?.first()?.id)))
            })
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
            Slot::After(sibling) | Slot::Before(sibling) => self.doc.parent_id(sibling),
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
            Slot::After(id) => self.node(id).insert_after(content)?.slot(),
            Slot::Before(id) => self.node(id).insert_before(content)?.slot(),
            Slot::LastIn(id) => self.node(id).append(content)?.slot(),
        })
    }

    fn new_item(&self, slot: Slot, items: Items<'_>, value: &Shape) -> Result<Content> {
        Ok(self.content(slot, items.draft(value)?))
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
            (Items::Named(..), ..) if !is_retyped(old, new) => self.element(node, old, new)?,
            (Items::Held(_, key), ..) => {
                self.simple_target(node, &key.field()?.target, &key.text, old, new)?
            }
            (Items::Content, Some((was, old)), Some((name, new)))
                if was == name && !is_text && !is_retyped(old, new) =>
            {
                self.element(node, old, new)?
            }
            _ => {
                let content = self.new_item(Slot::Before(node), items, new)?;
                return Ok(self.node(node).replace(content)?.slot());
            }
        }
        Ok(node)
    }

    pub(super) fn rest(&mut self, slot: Slot, nodes: &[Id], markup: &str) -> Result<()> {
        let fragment = self.doc.options.clone().fragment(true).parse(markup);
        let fragment = fragment.or_else(|error| {
            unwritable(format!("the markup in `$rest` is not well-formed: {error}"))
        })?;
        if fragment.root().children().any(|node| node.is_text() && !is_blank(node.leaf_text())) {
            return unwritable("`$rest` can hold only elements, and has text");
        }
        let as_shape = |node: Node<'_>| Shape::Text { text: node.lean_xml(), is_cdata: false };
        let old: Vec<_> = nodes.iter().map(|&id| as_shape(self.doc.view(id))).collect();
        let new: Vec<_> = fragment.root().elements().map(as_shape).collect();
        let [old, new] = [old, new].map(|items| Shape::List(items, ListKind::Sequence));
        self.list(nodes, Items::Markup, &old, &new, slot)
    }

    /// The item of `old` that each of `nodes` was read as.
    fn items_of<'s>(
        &self,
        nodes: &[Id],
        items: Items<'_>,
        old: &'s Shape,
        kind: Option<ListKind>,
    ) -> Result<Vec<&'s Shape>> {
        match (nodes.len(), old.items().len()) {
            // The old value was a default.
            (0, _) => Ok(Vec::new()),
            // An empty or nil element was read as `None`.
            (1, 0) => Ok(vec![&Shape::Absent]),
            _ if kind == Some(ListKind::Set) => self.members_of(nodes, items, old.items()),
            (found, expected) if found == expected => Ok(old.items().iter().collect()),
            (found, expected) => unwritable(format!(
                "{found} elements were read as {expected} items, so a change cannot be placed"
            )),
        }
    }

    /// Makes `nodes`, which stand for the items of `old`, stand for those of `new`.
    pub(super) fn list(
        &mut self,
        nodes: &[Id],
        items: Items<'_>,
        old: &Shape,
        new: &Shape,
        first_slot: Slot,
    ) -> Result<()> {
        let kind =
            [old, new].map(Shape::list_kind).into_iter().find(|&kind| kind != ListKind::Tuple);
        // Empty text makes no node.
        let text_of = |item: &Shape| match items {
            Items::Content if item.simple_text().is_some() => match Draft::content(item) {
                Ok(Child::Text { text, .. }) => Some(text),
                _ => None,
            },
            _ => None,
        };
        let mut new: Vec<_> = new
            .items()
            .iter()
            .filter(|item| text_of(item).is_none_or(|text| !text.is_empty()))
            .collect();
        if let Slot::LastIn(parent) = first_slot
            && nodes.iter().all(|&node| !self.doc.view(node).is_text())
            && new.iter().any(|item| text_of(item).is_some())
        {
            // Beside text, the space that has laid out the children would be text too.
            self.doc.drop_layout(parent);
        }
        let old = self.items_of(nodes, items, old, kind)?;
        let unknown =
            |index: usize| unknown_parts(self.doc, nodes[index], items.draft(old[index]).ok());
        let lists = Lists {
            old: &old,
            new: &new,
            are_named: matches!(items, Items::Content),
            unknown: &unknown,
        };
        let origins = match kind {
            None => Ok((0..new.len()).map(|index| (index < old.len()).then_some(index)).collect()),
            Some(ListKind::Set) => lists.pair_members().map(|pairs| {
                let origins;
                (origins, new) = pairs.into_iter().unzip();
                origins
            }),
            Some(_) => lists.pair(),
        };
        let origins: Vec<_> = origins.map_err(|index| self.ambiguous(nodes[index]))?;
        let namespaces = self.namespaces;
        self.doc.keeping_apart(nodes.iter().copied(), |doc| {
            Updater { doc, namespaces }.place_items(
                nodes,
                items,
                (&old, &new),
                &origins,
                first_slot,
            )
        })
    }

    /// The member of a set that each of `nodes` was read as.
    fn members_of<'s>(
        &self,
        nodes: &[Id],
        items: Items<'_>,
        members: &'s [Shape],
    ) -> Result<Vec<&'s Shape>> {
        let leaves =
            members.iter().map(|member| items.draft(member).map(|draft| draft_leaves(&draft)));
        let index = Index::new(leaves.collect::<Result<_>>()?);
        let mut found: Vec<_> =
            nodes.iter().map(|&node| index.closest(&node_leaves(self.doc.view(node)))).collect();
        let mut is_taken = vec![false; members.len()];
        found.iter().flatten().for_each(|&member| is_taken[member] = true);
        let left: Vec<_> = (0..members.len()).filter(|&member| !is_taken[member]).collect();
        if let [only] = left[..] {
            found.iter_mut().for_each(|member| _ = member.get_or_insert(only));
        }
        let found: Option<Vec<_>> =
            found.into_iter().map(|member| Some(&members[member?])).collect();
        found.map_or_else(
            || unwritable("the members of the set are written so unlike their elements that they cannot be told apart; use a `Vec`"),
            Ok,
        )
    }

    fn ambiguous(&self, node: Id) -> Error {
        let message = "more than one item of the changed list could be this one, which has parts that \
             the type does not know; add, remove and change items in separate updates, or select \
             and update each item";
        self.doc.view(node).place(Error::new(ErrorKind::Edit, message))
    }

    /// `origins` has, for each new item, the index of the old one that it is.
    fn place_items(
        &mut self,
        nodes: &[Id],
        items: Items<'_>,
        (old, new): (&[&Shape], &[&Shape]),
        origins: &[Option<usize>],
        first_slot: Slot,
    ) -> Result<()> {
        let mut is_kept = vec![false; nodes.len()];
        origins.iter().flatten().for_each(|&index| is_kept[index] = true);
        let those = |are_kept| {
            nodes.iter().zip(&is_kept).filter(move |pair| *pair.1 == are_kept).map(|pair| *pair.0)
        };
        let kept: Vec<Id> = origins.iter().flatten().map(|&index| nodes[index]).collect();
        self.doc.reorder(&those(true).collect::<Vec<_>>(), &kept)?;
        let mut slot = kept
            .first()
            .map_or(first_slot, |&first| Slot::Before(self.doc.with_comments(first)[0]));
        for (origin, value) in origins.iter().zip(new) {
            slot = Slot::After(match *origin {
                None => self.insert(slot, self.new_item(slot, items, value)?)?,
                Some(index) => self.item(nodes[index], items, old[index], value)?,
            });
        }
        those(false).try_for_each(|node| self.node(node).remove())
    }
}
