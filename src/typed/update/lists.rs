//! Updating repeated elements.

use super::likeness::{Index, draft_leaves, node_leaves, unknown_parts};
use super::origins::{is_own_origin, is_unchanged, origin_of, pair_by_origin};
use super::pairing::Lists;
use super::places::{Items, Slot};
use super::updater::Updater;
use crate::error::{Error, ErrorKind, Result};
use crate::name::is_blank;
use crate::tree::{Id, Node};
use crate::typed::field::type_of_variant;
use crate::typed::ser::draft::{Child, Draft, own_name};
use crate::typed::ser::shape::{ListKind, Shape, unwritable};

/// Whether `xsi:type` picks another variant, so that nothing of the old element holds for the new.
fn is_retyped(old: &Shape, new: &Shape) -> bool {
    matches!((old.bare(), new.bare()), (Shape::Variant(was, _), Shape::Variant(name, _)) if was != name && type_of_variant(name).is_some())
}

impl Updater<'_> {
    /// Changes one item of a list. Returns its node, which is another if it had to be replaced.
    pub(super) fn item(
        &mut self,
        node: Id,
        items: Items<'_>,
        old: &Shape,
        new: &Shape,
    ) -> Result<Id> {
        let origin = origin_of(old).filter(|_| is_own_origin(items, old));
        let new_origin = origin_of(new).filter(|_| is_own_origin(items, new));
        if origin != new_origin {
            let added = self.add_item(Slot::After(node), items, new)?;
            return self.remove_item(node, old).map(|()| added);
        }
        if origin.is_some() && own_name(old).map(|own| own.0) != own_name(new).map(|own| own.0) {
            return self.adapt(node, items, old, new).map(|()| node);
        }
        self.fill_item(node, items, old, new)
    }

    /// As [`item`](Self::item), for a node that is known to stand for both values.
    pub(super) fn fill_item(
        &mut self,
        node: Id,
        items: Items<'_>,
        old: &Shape,
        new: &Shape,
    ) -> Result<Id> {
        let is_text = self.doc.view(node).is_text();
        match (items, own_name(old), own_name(new)) {
            _ if is_unchanged(old, new) => {}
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

    /// An item that has gone to another list takes its comments along, and any other leaves them.
    fn remove_item(&mut self, node: Id, item: &Shape) -> Result<()> {
        let has_moved =
            origin_of(item).is_some_and(|origin| self.known.travellers.contains_key(&origin));
        if has_moved {
            self.doc.drop_comments_of(node);
        }
        self.node(node).remove()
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
            _ if kind == Some(ListKind::Set)
                && let Some(exact) = self.members_by_origin(nodes, old.items()) =>
            {
                Ok(exact)
            }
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
        let pairs = self
            .pair(nodes, items, (&old, &mut new), kind)
            .map_err(|index| self.ambiguous(nodes[index]))?;
        let is_keyed = matches!(items, Items::Named(_, true));
        self.trace_list(nodes, items, (&old, &new), &pairs, kind.is_some() || is_keyed);
        let Self { namespaces, top, known, .. } = *self;
        self.doc.keeping_apart(nodes.iter().copied(), |doc| {
            let mut updater = Updater { doc, namespaces, top, known, notes: self.notes };
            updater.place_items(nodes, items, (&old, &new), &pairs, first_slot)
        })
    }

    /// For each new item, the index of the old one that it is. The new members of a set are put into
    /// the order of the old ones. The error is the index of an item that could be more than one.
    fn pair<'s>(
        &self,
        nodes: &[Id],
        items: Items<'_>,
        (old, new): (&[&'s Shape], &mut Vec<&'s Shape>),
        kind: Option<ListKind>,
    ) -> Result<Vec<Option<usize>>, usize> {
        // Only the items that have no origin are left to be told by their values.
        let by_origin = pair_by_origin(old, new);
        let open_old: Vec<usize> =
            (0..old.len()).filter(|&index| origin_of(old[index]).is_none()).collect();
        let open_new: Vec<usize> =
            (0..new.len()).filter(|&index| origin_of(new[index]).is_none()).collect();
        let unknown = |open: usize| {
            unknown_parts(self.doc, nodes[open_old[open]], items, old[open_old[open]])
        };
        let lists = Lists {
            old: &open_old.iter().map(|&index| old[index]).collect::<Vec<_>>(),
            new: &open_new.iter().map(|&index| new[index]).collect::<Vec<_>>(),
            are_named: matches!(items, Items::Content),
            unknown: &unknown,
        };
        let in_whole = |open: usize| open_old[open];
        if kind == Some(ListKind::Set) {
            let by_value = lists.pair_members().map_err(in_whole)?;
            let exact = by_origin
                .into_iter()
                .zip(new.iter().copied())
                .filter(|(_, item)| origin_of(item).is_some());
            let mut all: Vec<_> = exact
                .chain(by_value.into_iter().map(|(open, item)| (open.map(in_whole), item)))
                .collect();
            all.sort_by_key(|(index, _)| index.unwrap_or(usize::MAX));
            let pairs;
            (pairs, *new) = all.into_iter().unzip();
            return Ok(pairs);
        }
        let by_value = match kind {
            None => {
                (0..open_new.len()).map(|open| (open < open_old.len()).then_some(open)).collect()
            }
            Some(_) => lists.pair().map_err(in_whole)?,
        };
        let mut pairs = by_origin;
        for (index, open) in open_new.into_iter().zip(by_value) {
            pairs[index] = open.map(in_whole);
        }
        Ok(pairs)
    }

    /// As [`members_of`](Self::members_of), if each of `nodes` is the origin of a member.
    fn members_by_origin<'s>(&self, nodes: &[Id], members: &'s [Shape]) -> Option<Vec<&'s Shape>> {
        let by_origin: foldhash::HashMap<_, _> =
            members.iter().filter_map(|member| Some((origin_of(member)?, member))).collect();
        nodes.iter().map(|&node| by_origin.get(&self.doc.view(node).id()).copied()).collect()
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
             the type does not know; give the items a field `$origin`, or add, remove and change \
             them in separate updates, or select and update each item";
        self.doc.view(node).place(Error::new(ErrorKind::Edit, message))
    }

    /// `pairs` has, for each new item, the index of the old one that it is.
    fn place_items(
        &mut self,
        nodes: &[Id],
        items: Items<'_>,
        (old, new): (&[&Shape], &[&Shape]),
        pairs: &[Option<usize>],
        first_slot: Slot,
    ) -> Result<()> {
        let mut is_kept = vec![false; nodes.len()];
        pairs.iter().flatten().for_each(|&index| is_kept[index] = true);
        let (staying, going): (Vec<usize>, Vec<usize>) =
            (0..nodes.len()).partition(|&index| is_kept[index]);
        let kept: Vec<Id> = pairs.iter().flatten().map(|&index| nodes[index]).collect();
        self.doc.reorder(&staying.iter().map(|&index| nodes[index]).collect::<Vec<_>>(), &kept)?;
        let mut slot = kept
            .first()
            .map_or(first_slot, |&first| Slot::Before(self.doc.with_comments(first)[0]));
        for (pair, value) in pairs.iter().zip(new) {
            slot = Slot::After(match *pair {
                None => self.add_item(slot, items, value)?,
                Some(index) => self.item(nodes[index], items, old[index], value)?,
            });
        }
        going.into_iter().try_for_each(|index| self.remove_item(nodes[index], old[index]))
    }
}
