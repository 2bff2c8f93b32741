//! Document order, and the index of elements by name. Both are built on first need.

use std::cmp::Ordering;

use super::document::Document;
use super::indexes::NameIndex;
use super::meta::{Flags, Id, NodeKind, slot};
use super::node::Node;

impl Document {
    #[inline]
    fn rank(&self, id: Id) -> u32 {
        if self.in_order {
            return slot(id) as u32;
        }
        let ranks = self.caches.ranks.get_or_init(|| {
            let mut ranks = vec![0; self.node_count()];
            let nodes = self
                .root()
                .descendants()
                .flat_map(|node| std::iter::once(node).chain(node.attributes()));
            for (rank, node) in (1..).zip(nodes) {
                ranks[slot(node.id)] = rank;
            }
            ranks
        });
        ranks[slot(id)]
    }

    /// Whether no edit has added or moved a node, so that document order costs nothing.
    pub(crate) fn is_as_loaded(&self) -> bool {
        self.in_order
    }

    /// Notes a search that could have used the index. Returns whether there was one before.
    pub(crate) fn note_search(&self) -> bool {
        self.caches.was_searched.swap(true, std::sync::atomic::Ordering::Relaxed)
    }

    /// Reads a little of each element, so that their cache misses overlap. A predicate has too
    /// many branches for the processor to get as far as the next element by itself.
    #[inline]
    pub(crate) fn warm_up(&self, elements: &[Id]) {
        let mut sum = 0_usize;
        for &id in elements {
            let near = (slot(id) + 3).min(self.metas.len() - 1);
            let start = self.meta(id).start as usize;
            let byte = self.source.text.as_bytes().get(start + 8).copied().unwrap_or(0);
            sum ^= self.metas[near].end as usize
                ^ self.metas[near - 1].end as usize
                ^ usize::from(byte);
        }
        std::hint::black_box(sum);
    }

    /// Whether [`elements_named`](Self::elements_named) has its answer at hand.
    pub(crate) fn has_listed(&self, local_name: &str) -> bool {
        let is_listed = |index: &NameIndex| {
            index.list_of(local_name).is_none_or(|list| index.lists[list].get().is_some())
        };
        self.caches.name_index.get().is_some_and(is_listed)
    }

    /// The elements with this local name, in document order.
    pub(crate) fn elements_named(&self, local_name: &str) -> &[Id] {
        let index = self.caches.name_index.get_or_init(|| NameIndex::new(&self.names));
        let Some(list) = index.list_of(local_name) else { return &[] };
        let is_wanted = |&id: &Id| {
            let meta = self.meta(id);
            // Both are worked out, since a branch on the kind would be mispredicted.
            (meta.kind == NodeKind::Element)
                & (index.list_of_name.get(meta.name as usize) == Some(&list))
        };
        index.lists[list].get_or_init(|| match self.xot_tree {
            // With no edit, every record is in the tree and in order.
            None => (0..self.metas.len() as u32).map(Id).filter(is_wanted).collect(),
            Some(_) => self.root().descendants().map(|node| node.id).filter(is_wanted).collect(),
        })
    }

    /// Whether a search inside `id` is long enough for an index to pay. The size is as it was read.
    #[inline]
    pub(crate) fn is_large(&self, id: Id) -> bool {
        let meta = self.meta(id);
        meta.end.wrapping_sub(meta.start) > 4096
            || meta.flags.any(Flags::REARRANGED)
            || id == self.root_id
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

impl Node<'_> {
    /// A key that sorts the nodes of one document into document order.
    #[inline]
    pub(crate) fn order(self) -> u64 {
        u64::from(self.doc.rank(self.id)) << 32 | u64::from(self.binding)
    }

    /// A key that is beyond all of this node's descendants, and not beyond anything after them.
    pub(crate) fn order_after_subtree(self) -> u64 {
        if self.is_attached_to_tag() {
            return self.order() + 1;
        }
        self.next_after_subtree(self.doc.root_id).map_or(u64::MAX, Node::order)
    }

    /// Those of `items`, which are in document order, whose nodes are descendants of this one.
    pub(crate) fn those_inside<T>(self, items: &[T], id_of: impl Fn(&T) -> Id) -> &[T] {
        if self.id == self.doc.root_id {
            return items;
        }
        let (start, end, order) = (self.order(), self.order_after_subtree(), |item: &T| {
            self.doc.view(id_of(item)).order()
        });
        let later = &items[items.partition_point(|item| order(item) <= start)..];
        &later[..later.partition_point(|item| order(item) < end)]
    }
}
