//! Document order, and the index of elements by name. Both are built on first need.

use foldhash::HashMap;

use super::{Document, Id, Node, NodeKind, slot};

/// The elements of each local name, in document order.
pub(super) struct NameIndex {
    lists: Vec<Vec<Id>>,
    by_local_name: HashMap<Box<str>, usize>,
}

impl NameIndex {
    fn new(doc: &Document) -> Self {
        let mut by_local_name: HashMap<Box<str>, usize> = HashMap::default();
        let mut list_for = |local: &str| {
            let next = by_local_name.len();
            *by_local_name.entry(local.into()).or_insert(next)
        };
        let list_of_name: Vec<usize> =
            doc.names.iter().map(|name| list_for(name.local())).collect();
        let mut lists = vec![Vec::new(); by_local_name.len()];
        for Node { id, .. } in doc.root().descendants() {
            let meta = doc.meta(id);
            if meta.kind == NodeKind::Element {
                lists[list_of_name[meta.name as usize]].push(id);
            }
        }
        Self { lists, by_local_name }
    }
}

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
            let near = (slot(id) + 3).min(self.ids.len() - 1);
            let start = self.meta(id).start as usize;
            let byte = self.source.text.as_bytes().get(start + 8).copied().unwrap_or(0);
            sum ^= slot(self.ids[near])
                ^ slot(self.ids[slot(id)])
                ^ self.metas[near].end as usize
                ^ self.metas[near - 1].end as usize
                ^ usize::from(byte);
        }
        std::hint::black_box(sum);
    }

    pub(crate) fn has_name_index(&self) -> bool {
        self.caches.name_index.get().is_some()
    }
}

impl<'a> Node<'a> {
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

    /// The descendant elements with this local name, from the index.
    pub(crate) fn indexed_descendants(self, local_name: &str) -> &'a [Id] {
        let doc = self.doc;
        let index = doc.caches.name_index.get_or_init(|| NameIndex::new(doc));
        let Some(&list) = index.by_local_name.get(local_name) else { return &[] };
        let all = &index.lists[list];
        if self.id == doc.root_id {
            return all;
        }
        let (start, end) = (self.order(), self.order_after_subtree());
        let later = &all[all.partition_point(|&id| doc.view(id).order() <= start)..];
        &later[..later.partition_point(|&id| doc.view(id).order() < end)]
    }
}
