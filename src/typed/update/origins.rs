//! Items that know where they were read from.

use foldhash::HashMap;

use super::places::{Items, Slot};
use super::updater::Updater;
use crate::error::Result;
use crate::name::split_name;
use crate::tree::{Id, NodeId};
use crate::typed::field::FieldName;
use crate::typed::origin::Origin;
use crate::typed::ser::draft::own_name;
use crate::typed::ser::shape::Shape;

/// The field `$origin` of an item, if its type has one.
fn origin_field(item: &Shape) -> Option<&Origin> {
    match item.bare() {
        Shape::Variant(_, inner) => origin_field(inner),
        Shape::Record(fields) => fields.iter().find_map(|(key, value)| match value {
            Shape::Origin(origin) if key.text == "$origin" => Some(origin),
            _ => None,
        }),
        _ => None,
    }
}

pub(super) fn origin_of(item: &Shape) -> Option<NodeId> {
    origin_field(item)?.0
}

/// The values directly in `shape`.
fn parts(shape: &Shape) -> Box<dyn Iterator<Item = &Shape> + '_> {
    match shape {
        Shape::List(items, _) => Box::new(items.iter()),
        Shape::Record(fields) => Box::new(fields.iter().map(|(_, value)| value)),
        Shape::Variant(_, inner) | Shape::Named(_, inner) => Box::new(std::iter::once(&**inner)),
        _ => Box::new(std::iter::empty()),
    }
}

/// Calls `each` on every struct in `shape` that has an origin.
pub(super) fn each_with_origin<'s>(shape: &'s Shape, each: &mut dyn FnMut(&'s Shape)) {
    let mut pending = vec![shape];
    while let Some(shape) = pending.pop() {
        if matches!(shape, Shape::Record(_)) && origin_of(shape).is_some() {
            each(shape);
        }
        pending.extend(parts(shape));
    }
}

/// Whether nothing has changed: neither a value, nor which item is which.
pub(super) fn is_unchanged(old: &Shape, new: &Shape) -> bool {
    old == new && has_same_origins(old, new)
}

fn has_same_origins(old: &Shape, new: &Shape) -> bool {
    match (old, new) {
        (Shape::Origin(old), Shape::Origin(new)) => old.0 == new.0,
        (Shape::Absent | Shape::Nil | Shape::Unit | Shape::Text { .. }, _) => true,
        _ => stacker::maybe_grow(64 << 10, 1 << 20, || {
            parts(old).zip(parts(new)).all(|(old, new)| has_same_origins(old, new))
        }),
    }
}

/// `shape` as it would be read from elements that have just been made for it.
fn without_origins(shape: &Shape) -> Shape {
    let inner = |inner: &Shape| stacker::maybe_grow(64 << 10, 1 << 20, || without_origins(inner));
    match shape {
        Shape::Origin(_) => Shape::Origin(Origin::default()),
        Shape::List(items, kind) => Shape::List(items.iter().map(inner).collect(), *kind),
        Shape::Record(fields) => {
            Shape::Record(fields.iter().map(|(key, value)| (key.clone(), inner(value))).collect())
        }
        Shape::Variant(name, held) => Shape::Variant(name, Box::new(inner(held))),
        Shape::Named(name, held) => Shape::Named(name, Box::new(inner(held))),
        leaf => leaf.clone(),
    }
}

/// For each new item that has an origin in this list, the index of that. Of clones, one that has not
/// changed keeps the element, or else the first.
pub(super) fn pair_by_origin(old: &[&Shape], new: &[&Shape]) -> Vec<Option<usize>> {
    let mut unclaimed: HashMap<NodeId, usize> =
        old.iter().zip(0..).filter_map(|(item, index)| Some((origin_of(item)?, index))).collect();
    let mut pairs = vec![None; new.len()];
    for must_be_equal in [true, false] {
        for (pair, item) in pairs.iter_mut().zip(new).filter(|(pair, _)| pair.is_none()) {
            let Some(origin) = origin_of(item) else { continue };
            if unclaimed.get(&origin).is_some_and(|&index| !must_be_equal || old[index] == *item) {
                *pair = unclaimed.remove(&origin);
            }
        }
    }
    pairs
}

/// Whether the origin of `item` is the item's own element, and not a child that names a variant.
pub(super) fn is_own_origin(items: Items<'_>, item: &Shape) -> bool {
    let names_child = matches!(item.bare(), Shape::Variant(..)) && own_name(item).is_some();
    matches!(items, Items::Content) || !names_child
}

impl Updater<'_> {
    /// Makes the node of an item that has none in its list. It starts as a copy of the item's origin,
    /// if there is one.
    pub(super) fn add_item(&mut self, slot: Slot, items: Items<'_>, item: &Shape) -> Result<Id> {
        let known = self.known;
        let origin = origin_of(item).filter(|_| is_own_origin(items, item));
        match origin.map(|origin| (origin, known.travellers.get(&origin))) {
            Some((_, Some(Some(traveller)))) => {
                let node = self.insert(slot, traveller.copy.clone())?;
                let unread = Shape::Record(Vec::new());
                return self
                    .adapt(node, items, traveller.old.unwrap_or(&unread), item)
                    .map(|()| node);
            }
            Some((origin, None)) => self.notes.wanted.push(origin),
            _ => {}
        }
        let content = self.new_item(slot, items, item)?;
        let node = self.insert(slot, content)?;
        // The items inside it may have origins.
        let mut has_travellers = false;
        each_with_origin(item, &mut |inner| has_travellers |= origin_of(inner) != origin);
        if has_travellers {
            self.fill_item(node, items, &without_origins(item), item)?;
        }
        Ok(node)
    }

    /// Makes `node`, which was read as the struct `old`, an item of a list that may be another.
    pub(super) fn adapt(
        &mut self,
        node: Id,
        items: Items<'_>,
        mut old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let (name, new) = match (items, own_name(new)) {
            (Items::Named(name, _), _) => (name, new),
            (_, Some((name, inner))) => (name, inner),
            _ => ("", new),
        };
        let element = self.doc.view(node);
        let is_exact = matches!(items, Items::Named(_, true));
        match FieldName::parse(name) {
            Some(field) if is_exact || !field.matches(element, self.namespaces) => {
                let prefix = element
                    .prefix()
                    .filter(|_| !is_exact && split_name(name).0.is_empty() && field.is_plain());
                let name = prefix.map_or(name.into(), |prefix| format!("{prefix}:{name}"));
                self.node(node).rename(&name)?;
            }
            _ => {}
        }
        while let Shape::Variant(_, inner) = old.bare() {
            old = inner;
        }
        match new.bare() {
            Shape::Variant(_, inner) => self.element(node, old, inner),
            _ => self.element(node, old, new),
        }
    }
}
