//! Noting which items with no origin a list has lost and gained. One that leaves a list and turns up in
//! another has probably moved, and then its unknown parts must not be dropped in silence.

use foldhash::HashMap;

use super::likeness::{hash, unknown_parts};
use super::origins::origin_of;
use super::pairing::fields_of;
use super::places::Items;
use super::updater::{Trace, Updater};
use crate::tree::Id;
use crate::typed::field::Target;
use crate::typed::ser::draft::own_name;
use crate::typed::ser::shape::Shape;

fn has_fields(item: &Shape) -> bool {
    match item.bare() {
        Shape::Variant(_, inner) => has_fields(inner),
        other => matches!(other, Shape::Record(_)),
    }
}

impl Updater<'_> {
    /// `pairs` has, for each new item, the old one that it is taken for. With `counts_changes`, an
    /// item that changes is also one that goes and another that comes.
    pub(super) fn trace_list(
        &mut self,
        nodes: &[Id],
        items: Items<'_>,
        (old, new): (&[&Shape], &[&Shape]),
        pairs: &[Option<usize>],
        counts_changes: bool,
    ) {
        self.notes.lists += 1;
        let mut is_kept = vec![false; old.len()];
        for (&item, &pair) in new.iter().zip(pairs) {
            let Some(index) = pair else {
                self.trace_arrival(item);
                continue;
            };
            is_kept[index] = true;
            // Plain values are too often equal by chance.
            if counts_changes && has_fields(item) && origin_of(item).is_none() && old[index] != item
            {
                let departure = self.trace(old[index], Some((nodes[index], items, old[index])));
                self.notes.departures.push(departure);
                let arrival = self.trace(item, Some((nodes[index], items, old[index])));
                self.notes.arrivals.push(arrival);
            }
        }
        for index in (0..old.len()).filter(|&index| !is_kept[index]) {
            self.trace_departure(nodes[index], items, old[index]);
        }
    }

    /// `holder` is an element, with what it was read as.
    fn trace(&self, item: &Shape, holder: Option<(Id, Items<'_>, &Shape)>) -> Trace {
        let item = hash(item.bare());
        let suspect = holder.filter(|_| self.known.suspects.contains(&item));
        Trace {
            item,
            list: self.notes.lists,
            node: holder.map(|(node, ..)| node),
            unknown: suspect
                .map_or(0, |(node, items, read)| unknown_parts(self.doc, node, items, read)),
        }
    }

    fn trace_arrival(&mut self, item: &Shape) {
        let mut pending = vec![item];
        while let Some(item) = pending.pop() {
            if origin_of(item).is_none() {
                let arrival = self.trace(item, None);
                self.notes.arrivals.push(arrival);
                let values = fields_of(item).iter().flat_map(|(_, value)| value.items());
                pending.extend(values.filter(|value| has_fields(value)));
            }
        }
    }

    /// The structs in an item go with it.
    fn trace_departure(&mut self, node: Id, items: Items<'_>, item: &Shape) {
        if origin_of(item).is_none() {
            let departure = self.trace(item, Some((node, items, item)));
            self.notes.departures.push(departure);
        }
        let mut by_name: HashMap<&str, Vec<&Shape>> = HashMap::default();
        for (key, value) in
            fields_of(item).iter().filter(|(_, value)| value.items().iter().any(has_fields))
        {
            let Ok(field) = key.field() else { continue };
            if matches!(field.target, Target::Element(_)) {
                let view = self.doc.view(node);
                let children: Vec<Id> =
                    field.select(view, self.namespaces).iter().map(|child| child.id).collect();
                for (child, inner) in children.into_iter().zip(value.items()) {
                    self.trace_inner_departure(child, Items::Named("_", false), inner);
                }
            } else {
                for inner in value.items() {
                    by_name.entry(own_name(inner).map_or("", |own| own.0)).or_default().push(inner);
                }
            }
        }
        for (name, inners) in by_name {
            let children =
                self.doc.view(node).elements().filter(|child| name.ends_with(child.local_name()));
            let children: Vec<Id> = children.map(|child| child.id).collect();
            for (child, inner) in children.into_iter().zip(inners) {
                self.trace_inner_departure(child, Items::Content, inner);
            }
        }
    }

    fn trace_inner_departure(&mut self, node: Id, items: Items<'_>, item: &Shape) {
        if has_fields(item) {
            // It has been in a list of its own, which is not the one that its parent leaves.
            let list = std::mem::replace(&mut self.notes.lists, usize::MAX);
            stacker::maybe_grow(128 << 10, 1 << 20, || self.trace_departure(node, items, item));
            self.notes.lists = list;
        }
    }
}
