//! The index of elements by name.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use foldhash::HashMap;

use super::document::Document;
use super::indexes::{Indexes, NameList, Namesakes, Parents};
use super::meta::{Flags, Id, NodeKind, slot};
use super::node::Node;
use super::ordered::Run;
use super::pattern::{NamePattern, NameSpace};

impl Namesakes {
    /// `ids` must be in document order.
    pub(super) fn of(doc: &Document, ids: Vec<Id>) -> Self {
        let first = ids.first().map(|&id| doc.meta(id).name);
        let is_shared = |name: &u32| ids.iter().all(|&id| doc.meta(id).name == *name);
        Self { shared_name: first.filter(is_shared), ids: ids.into() }
    }

    pub(super) fn insert(&mut self, node: Node<'_>) {
        let name = Some(node.name_index());
        if self.ids.is_empty() {
            self.shared_name = name;
        } else if self.shared_name != name {
            self.shared_name = None;
        }
        self.ids.insert(node.id, node.is_after());
    }

    pub(super) fn remove(&mut self, node: Node<'_>) {
        self.ids.remove(node.id, node.is_after());
    }

    /// Whether it is known, with no look at each, that they all match `pattern`.
    pub(crate) fn all_match(&self, doc: &Document, pattern: &NamePattern) -> bool {
        let first = self.all().items().next().filter(|_| self.shared_name.is_some());
        first.map(|id| doc.view(id)).is_some_and(|first| match &pattern.space {
            // What another prefix means may differ from one to the next.
            NameSpace::Prefix(prefix) => **prefix == *first.prefix().unwrap_or(""),
            _ => pattern.matches(first),
        })
    }
}

impl Document {
    /// Notes a search that could have used the index. Returns whether there was one before.
    pub(crate) fn note_search(&self) -> bool {
        self.indexes.was_searched.swap(true, Ordering::Relaxed)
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
        let lists = self.indexes.by_name.get();
        lists.is_some_and(|lists| lists.get(local_name).is_none_or(|list| list.get().is_some()))
    }

    /// The elements with this local name; `None` if the document has never had one.
    pub(crate) fn elements_named(&self, local_name: &str) -> Option<&Namesakes> {
        Some(&self.name_list(local_name)?.elements)
    }

    /// The nodes that have a child element with this local name, in document order.
    pub(crate) fn parents_of_named(&self, local_name: &str) -> Run<'_, Id> {
        let Some(list) = self.name_list(local_name) else { return Run::EMPTY };
        let parents = list.parents.get_or_init(|| {
            let mut counts = HashMap::default();
            for parent in list.elements.all().items().filter_map(|id| self.parent_id(id)) {
                *counts.entry(parent).or_default() += 1;
            }
            let mut ids: Vec<Id> = counts.keys().copied().collect();
            ids.sort_unstable_by_key(|&id| self.view(id).order());
            Parents { ids: ids.into(), counts }
        });
        parents.ids.all()
    }

    fn name_list(&self, local_name: &str) -> Option<&NameList> {
        let locals = || (0..self.names.all.len() as u32).map(|index| self.names.local(index));
        let lists = self
            .indexes
            .by_name
            .get_or_init(|| locals().map(|local| (local.into(), OnceLock::new())).collect());
        Some(lists.get(local_name)?.get_or_init(|| {
            let fits: Vec<bool> = locals().map(|local| local == local_name).collect();
            NameList { elements: self.find_elements(&fits), parents: OnceLock::new() }
        }))
    }

    /// `fits` goes by the index of a name.
    fn find_elements(&self, fits: &[bool]) -> Namesakes {
        let is_wanted = |&id: &Id| {
            let meta = self.meta(id);
            // Both are worked out, since a branch on the kind would be mispredicted.
            (meta.kind == NodeKind::Element) & (fits.get(meta.name as usize) == Some(&true))
        };
        let ids: Vec<Id> = match self.is_pristine {
            true => (0..self.metas.len() as u32).map(Id).filter(is_wanted).collect(),
            false => self.root().descendants().map(|node| node.id).filter(is_wanted).collect(),
        };
        let mut names = (0..).zip(fits).filter(|(_, fits)| **fits);
        match (names.next(), names.next()) {
            (Some((only, _)), None) => Namesakes { ids: ids.into(), shared_name: Some(only) },
            _ => Namesakes::of(self, ids),
        }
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

impl Indexes {
    pub(super) fn list_by_name(&mut self, element: Node<'_>) {
        let Some(lists) = self.by_name.get_mut() else { return };
        if !lists.contains_key(element.local_name()) {
            let empty = NameList { elements: Namesakes::default(), parents: OnceLock::new() };
            lists.insert(element.local_name().into(), empty.into());
        }
        let Some(list) = self.made_list(element) else { return };
        list.elements.insert(element);
        if let (Some(parents), Some(parent)) = (list.parents.get_mut(), element.parent()) {
            let count = parents.counts.entry(parent.id).or_default();
            *count += 1;
            if *count == 1 {
                parents.ids.insert(parent.id, parent.is_after());
            }
        }
    }

    pub(super) fn unlist_by_name(&mut self, element: Node<'_>) {
        let Some(list) = self.made_list(element) else { return };
        list.elements.remove(element);
        if let (Some(parents), Some(parent)) = (list.parents.get_mut(), element.parent()) {
            let count = parents.counts.entry(parent.id).or_insert(1);
            *count -= 1;
            if *count == 0 {
                parents.counts.remove(&parent.id);
                parents.ids.remove(parent.id, parent.is_after());
            }
        }
    }

    fn made_list(&mut self, element: Node<'_>) -> Option<&mut NameList> {
        self.by_name.get_mut()?.get_mut(element.local_name())?.get_mut()
    }
}
