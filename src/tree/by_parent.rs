//! The index of a node's children and attributes by name, where it has many.

use std::sync::{Arc, PoisonError};

use foldhash::HashMap;

use super::document::Document;
use super::indexes::{Family, Group, Indexes, Knowledge, Namesakes};
use super::meta::{Id, NodeKind};
use super::node::Node;
use super::ordered::{Ordered, Run};
use super::pattern::NameSpace;

/// Up to this many children or attributes are searched in turn.
pub(crate) const FEW_RELATIVES: usize = 32;

/// An index costs about as much as this many searches.
const SEARCHES_BEFORE_INDEX: usize = 4;

impl Family {
    fn of(parent: Node<'_>) -> Self {
        let mut lists: HashMap<_, Vec<Id>> = HashMap::default();
        for node in parent.attributes().chain(parent.children()) {
            lists.entry((node.kind(), node.local_name())).or_default().push(node.id);
        }
        let mut family = Self { attribute_count: parent.attributes().count(), ..Self::default() };
        for ((kind, local), ids) in lists {
            let group = Group { members: Namesakes::of(parent.doc, ids), ..Group::default() };
            family.groups.entry(kind).or_default().insert(local.into(), group);
        }
        family
    }

    fn group(&self, kind: NodeKind, local_name: &str) -> Option<&Group> {
        self.groups.get(&kind)?.get(local_name)
    }

    pub(crate) fn namesakes(&self, kind: NodeKind, local_name: &str) -> Option<&Namesakes> {
        Some(&self.group(kind, local_name)?.members)
    }

    pub(crate) fn named(&self, kind: NodeKind, local_name: &str) -> Run<'_, Id> {
        self.namesakes(kind, local_name).map_or(Run::EMPTY, Namesakes::all)
    }

    /// The number of `child` among the siblings that its step selects; `None` if it is the only one.
    pub(super) fn number_of(&self, child: Node<'_>) -> Option<u64> {
        let group = self.group(child.kind(), child.local_name())?;
        let number_in = |peers: Run<'_, Id>| {
            let number = peers.split(child.is_after()).0.len() as u64 + 1;
            peers.items().nth(1).map(|_| number)
        };
        if group.members.shared_name.is_some() {
            return number_in(group.members.all());
        }
        let prefix = child.prefix().unwrap_or("");
        let mut by_prefix = group.by_prefix.lock().unwrap_or_else(PoisonError::into_inner);
        let peers = by_prefix.entry(prefix.into()).or_insert_with(|| {
            let space = NameSpace::Prefix(prefix.into());
            let peers = group.members.all().items().filter(|&id| space.holds(child.doc.view(id)));
            Ordered::from(Vec::from_iter(peers))
        });
        number_in(peers.all())
    }

    /// The number of `child`, from 1, among the siblings that have its kind, namespace and local name.
    pub(crate) fn number_in_namespace(&self, child: Node<'_>) -> usize {
        let Some(group) = self.group(child.kind(), child.local_name()) else { return 1 };
        let number_in = |peers: Run<'_, Id>| peers.split(child.is_after()).0.len() + 1;
        if group.members.shared_name.is_some() {
            return number_in(group.members.all());
        }
        let mut by_uri = group.by_uri.lock().unwrap_or_else(PoisonError::into_inner);
        let peers = by_uri.entry(child.uri().into()).or_insert_with(|| {
            let is_peer = |&id: &Id| child.doc.view(id).uri() == child.uri();
            Ordered::from(Vec::from_iter(group.members.all().items().filter(is_peer)))
        });
        number_in(peers.all())
    }

    pub(super) fn insert(&mut self, node: Node<'_>) {
        self.attribute_count += usize::from(node.kind() == NodeKind::Attribute);
        let groups = self.groups.entry(node.kind()).or_default();
        let group = groups.entry(node.local_name().into()).or_default();
        group.members.insert(node);
        group.by_uri = Default::default();
        for (prefix, peers) in group.by_prefix.get_mut().unwrap_or_else(PoisonError::into_inner) {
            if NameSpace::Prefix(prefix.clone()).holds(node) {
                peers.insert(node.id, node.is_after());
            }
        }
    }

    pub(super) fn remove(&mut self, node: Node<'_>) {
        self.attribute_count -= usize::from(node.kind() == NodeKind::Attribute);
        let groups = self.groups.entry(node.kind()).or_default();
        let Some(group) = groups.get_mut(node.local_name()) else { return };
        group.members.remove(node);
        group.by_uri = Default::default();
        for peers in group.by_prefix.get_mut().unwrap_or_else(PoisonError::into_inner).values_mut()
        {
            peers.remove(node.id, node.is_after());
        }
        if group.members.ids.is_empty() {
            groups.remove(node.local_name());
        }
    }

    /// For when a prefix may have come to mean another namespace.
    fn forget_prefixes(&mut self) {
        for group in self.groups.values_mut().flat_map(|groups| groups.values_mut()) {
            group.by_prefix = Default::default();
            group.by_uri = Default::default();
        }
    }
}

impl Document {
    /// The index of `parent`, if it has one.
    pub(crate) fn known_family(&self, parent: Id) -> Option<Arc<Family>> {
        match self.indexes.by_parent.read().unwrap_or_else(PoisonError::into_inner).get(&parent)? {
            Knowledge::Indexed(family) => Some(family.clone()),
            _ => None,
        }
    }

    /// The index of `parent`, made now if it has none.
    pub(crate) fn family(&self, parent: Id) -> Arc<Family> {
        self.known_family(parent).unwrap_or_else(|| {
            let family = Arc::new(Family::of(self.view(parent)));
            let mut all = self.indexes.by_parent.write().unwrap_or_else(PoisonError::into_inner);
            all.insert(parent, Knowledge::Indexed(family.clone()));
            family
        })
    }

    /// Notes a search with no index that has passed `count` children, and makes one if that pays.
    pub(crate) fn note_search_in(&self, parent: Id, count: usize) {
        if count <= FEW_RELATIVES {
            return;
        }
        let mut all = self.indexes.by_parent.write().unwrap_or_else(PoisonError::into_inner);
        if let Knowledge::Searched(times, _) =
            all.entry(parent).or_insert(Knowledge::Searched(0, 0))
        {
            *times += 1;
            if *times >= SEARCHES_BEFORE_INDEX {
                drop(all);
                self.family(parent);
            }
        }
    }
}

impl Node<'_> {
    /// The index of this node's children, if it has many and the document is being edited. What
    /// reads them all once is quicker without.
    #[inline]
    pub(crate) fn family_in_edits(self) -> Option<Arc<Family>> {
        let pays = self.doc.revision > 0 && self.children().nth(FEW_RELATIVES).is_some();
        pays.then(|| self.doc.family(self.id))
    }
}

impl Indexes {
    pub(super) fn families(&mut self) -> &mut HashMap<Id, Knowledge<Family>> {
        self.by_parent.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// No query is running during an edit, so none holds the index.
    pub(super) fn family_mut(&mut self, parent: Id) -> Option<&mut Family> {
        match self.families().get_mut(&parent)? {
            Knowledge::Indexed(family) => Arc::get_mut(family),
            _ => None,
        }
    }

    /// For when the declarations of `element` change. Returns how many nodes it has visited.
    pub(super) fn forget_prefixes_at(&mut self, element: Node<'_>) -> usize {
        if self.families().is_empty() {
            return 0;
        }
        let group = element.parent().and_then(|parent| {
            let groups = self.family_mut(parent.id)?.groups.get_mut(&NodeKind::Element)?;
            groups.get_mut(element.local_name())
        });
        if let Some(group) = group {
            group.by_prefix = Default::default();
            group.by_uri = Default::default();
        }
        let inside = element.self_and_descendants();
        inside.map(|node| self.family_mut(node.id).map(Family::forget_prefixes)).count()
    }
}
