//! Document order. A node's slot gives it until a node is added or moved. After that, each node has a
//! label, a number with room on both sides. Where the room runs out, the labels around are spread
//! again, as in Bender and others, "Two simplified algorithms for maintaining order in a list" (2002).

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::document::Document;
use super::meta::{Id, slot};
use super::node::Node;
use super::ordered::Run;

/// The other bits of an order tell the namespace nodes of an element apart.
const LABEL_BITS: u32 = 48;

/// A range of 2^n labels is sparse enough if it holds at most this number to the n of nodes.
const CROWDING: f64 = 1.6;

impl Document {
    #[inline]
    fn label(&self, id: Id) -> u64 {
        if self.in_order {
            return slot(id) as u64;
        }
        self.labels.get_or_init(|| self.fresh_labels())[slot(id)]
    }

    fn fresh_labels(&self) -> Vec<u64> {
        let step = (1 << LABEL_BITS) / self.node_count() as u64;
        let mut labels = vec![0; self.node_count()];
        for (rank, node) in (0..).zip(self.root().in_order()) {
            labels[slot(node.id)] = rank * step;
        }
        labels
    }

    /// Gives labels to a subtree that has just been linked. Returns how many nodes got one.
    pub(super) fn label_subtree(&mut self, top: Id) -> usize {
        let mut nodes: VecDeque<Id> = self.view(top).in_order().map(|node| node.id).collect();
        let mut before = self.view(top).previous_in_order();
        let mut after = self.view(nodes[nodes.len() - 1]).next_in_order();
        let low = before.map_or(0, |node| self.label(node.id));
        let mut range = low + 1..after.map_or(1 << LABEL_BITS, |node| self.label(node.id));
        if range.end - range.start < nodes.len() as u64 {
            for bits in 1..=LABEL_BITS {
                let start = low >> bits << bits;
                range = start..start + (1 << bits);
                while let Some(node) = before.filter(|node| range.contains(&self.label(node.id))) {
                    nodes.push_front(node.id);
                    before = node.previous_in_order();
                }
                while let Some(node) = after.filter(|node| range.contains(&self.label(node.id))) {
                    nodes.push_back(node.id);
                    after = node.next_in_order();
                }
                if nodes.len() as f64 <= CROWDING.powi(bits as i32) {
                    break;
                }
            }
        }
        let step = (range.end - range.start) / nodes.len() as u64;
        if let Some(labels) = self.labels.get_mut() {
            for (rank, &id) in (0..).zip(&nodes) {
                labels[slot(id)] = range.start + rank * step + step / 2;
            }
        }
        nodes.len()
    }

    /// Whether no edit has added or moved a node, so that document order costs nothing.
    pub(crate) fn is_as_loaded(&self) -> bool {
        self.in_order
    }
}

/// Document order. All the nodes of one document come before, or after, all those of another.
impl Ord for Node<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.doc.identity(), self.order()).cmp(&(other.doc.identity(), other.order()))
    }
}

impl PartialOrd for Node<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<'a> Node<'a> {
    /// A key that sorts the nodes of one document into document order.
    #[inline]
    pub(crate) fn order(self) -> u64 {
        self.doc.label(self.id) << (u64::BITS - LABEL_BITS) | u64::from(self.binding)
    }

    /// A key that is beyond all of this node's descendants, and not beyond anything after them.
    pub(crate) fn order_after_subtree(self) -> u64 {
        if self.is_attached_to_tag() {
            return self.order() + 1;
        }
        self.next_after_subtree(self.doc.root_id).map_or(u64::MAX, Node::order)
    }

    /// Says of a node whether this one comes after it.
    pub(super) fn is_after(self) -> impl Fn(Id) -> bool + use<'a> {
        move |other| other != self.id && self.doc.label(other) < self.doc.label(self.id)
    }

    /// Those of `items`, which are in document order, whose nodes are descendants of this one.
    pub(crate) fn those_inside<T: Copy>(
        self,
        items: Run<'_, T>,
        id_of: impl Fn(T) -> Id,
    ) -> Run<'_, T> {
        if self.id == self.doc.root_id {
            return items;
        }
        let order = |item: T| self.doc.view(id_of(item)).order();
        let start = self.order();
        let end = self.order_after_subtree();
        items.split(|item| order(item) <= start).1.split(|item| order(item) < end).0
    }

    /// This node and all that is inside it, with the attributes.
    pub(super) fn in_order(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        self.self_and_descendants().flat_map(|node| std::iter::once(node).chain(node.attributes()))
    }

    fn next_in_order(self) -> Option<Self> {
        let inside_or_after =
            |node: Self| node.first_child().or_else(|| node.next_after_subtree(self.doc.root_id));
        if !self.is_attached_to_tag() {
            return self.attributes().next().or_else(|| inside_or_after(self));
        }
        match self.doc.meta(self.id).next {
            0 => inside_or_after(self.parent()?),
            next => Some(self.doc.view(Id(next))),
        }
    }

    fn previous_in_order(self) -> Option<Self> {
        let holder = match self.doc.previous_of(self.id) {
            Some(previous) => {
                std::iter::successors(Some(self.doc.view(previous)), |node| node.last_child())
                    .last()?
            }
            None if self.is_attached_to_tag() => return self.parent(),
            None => self.parent()?,
        };
        Some(holder.attributes().next_back().unwrap_or(holder))
    }
}
