//! From a node to its relatives.

use std::iter::successors;

use super::{Id, Node, NodeKind, slot};

impl<'a> Node<'a> {
    #[inline]
    fn relative(self, id: Option<Id>) -> Option<Self> {
        id.filter(|_| self.binding == 0).map(|id| self.doc.view(id))
    }

    /// The node in `slot`; 0 is none.
    #[inline(always)]
    fn linked(self, slot: u32) -> Option<Self> {
        (slot != 0 && self.binding == 0).then(|| self.doc.view(self.doc.ids[slot as usize]))
    }

    /// The node in the slot `first`, and the siblings or attributes after it.
    #[inline(always)]
    pub(super) fn chain(self, first: u32) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let (doc, mut next) = (self.doc, if self.binding == 0 { first as usize } else { 0 });
        std::iter::from_fn(move || {
            let slot = Some(next).filter(|&slot| slot != 0)?;
            next = doc.metas[slot].next as usize;
            Some(doc.view(doc.ids[slot]))
        })
    }

    #[inline(always)]
    fn first_child_slot(self) -> u32 {
        let meta = self.doc.meta(self.id);
        if meta.is_container() { meta.first_child } else { 0 }
    }

    #[inline(always)]
    fn next_sibling_slot(self) -> u32 {
        let meta = self.doc.meta(self.id);
        if meta.kind == NodeKind::Attribute { 0 } else { meta.next }
    }

    /// Whether the node belongs to an element without being its child.
    #[inline]
    pub(crate) fn is_attached_to_tag(self) -> bool {
        matches!(self.kind(), NodeKind::Attribute | NodeKind::Namespace)
    }

    /// The parent; of an attribute, its element.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        match self.binding {
            0 => self
                .doc
                .ids
                .get(self.doc.meta(self.id).parent as usize)
                .map(|&id| self.doc.view(id)),
            _ => Some(self.doc.view(self.id)),
        }
    }

    /// The first child of any kind.
    #[inline]
    pub fn first_child(self) -> Option<Self> {
        self.linked(self.first_child_slot())
    }

    /// The last child of any kind.
    #[inline]
    pub fn last_child(self) -> Option<Self> {
        self.relative(self.doc.xot.last_child(self.id))
    }

    /// The next sibling of any kind.
    #[inline]
    pub fn next_sibling(self) -> Option<Self> {
        self.linked(self.next_sibling_slot())
    }

    /// The previous sibling of any kind.
    #[inline]
    pub fn previous_sibling(self) -> Option<Self> {
        self.relative(self.doc.xot.previous_sibling(self.id)).filter(|_| !self.is_attached_to_tag())
    }

    /// The children of every kind, in order.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        self.chain(self.first_child_slot())
    }

    /// The children that are elements, in order.
    #[inline]
    pub fn elements(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        self.children().filter(|child| child.is_element())
    }

    /// The siblings after this node, nearest first.
    pub fn following_siblings(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        self.chain(self.next_sibling_slot())
    }

    /// The siblings before this node, nearest first.
    pub fn preceding_siblings(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        successors(self.previous_sibling(), |node| node.previous_sibling())
    }

    /// The parent, its parent, and so on up to the document node.
    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        successors(self.parent(), |node| node.parent())
    }

    pub(crate) fn self_and_ancestors(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        successors(Some(self), |node| node.parent())
    }

    /// All nodes inside this one in document order, without attributes.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        successors(self.first_child(), move |node| node.next_inside(self))
    }

    pub(crate) fn self_and_descendants(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        successors(Some(self), move |node| node.next_inside(self))
    }

    #[inline]
    fn next_inside(self, top: Self) -> Option<Self> {
        self.first_child().or_else(|| self.next_after_subtree(top.id))
    }

    /// The first node after all of this one's descendants, without leaving `top`.
    #[inline]
    pub(crate) fn next_after_subtree(self, top: Id) -> Option<Self> {
        let (mut current, top) = (slot(self.id), slot(top));
        while current != top {
            let meta = self.doc.metas.get(current)?;
            if meta.next != 0 {
                return Some(self.doc.view(self.doc.ids[meta.next as usize]));
            }
            current = meta.parent as usize;
        }
        None
    }

    /// The nodes after this one in document order, without its descendants and without attributes.
    pub fn following(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        let root = self.doc.root();
        let first = match self.parent() {
            Some(element) if self.is_attached_to_tag() => element.next_inside(root),
            _ => self.next_after_subtree(root.id),
        };
        successors(first, move |node| node.next_inside(root))
    }

    /// The nodes before this one, nearest first, without its ancestors and without attributes.
    pub fn preceding(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        let mut next_ancestor = self.parent();
        let previous = |node: &Self| match node.previous_sibling() {
            Some(sibling) => successors(Some(sibling), |node| node.last_child()).last(),
            None => node.parent(),
        };
        successors(previous(&self), previous).filter(move |&node| {
            let is_ancestor = Some(node) == next_ancestor;
            if is_ancestor {
                next_ancestor = node.parent();
            }
            !is_ancestor
        })
    }

    /// Each node of the subtree as it opens and, if it is an element, as it closes.
    pub(crate) fn walk(self) -> Walk<'a> {
        Walk { top: self, last: None, skips_children: false }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Edge<'a> {
    Open(Node<'a>),
    /// Of an element or the document node.
    Close(Node<'a>),
}

pub(crate) struct Walk<'a> {
    top: Node<'a>,
    last: Option<Edge<'a>>,
    skips_children: bool,
}

impl Walk<'_> {
    /// Passes over the content and the closing of the node that has just opened.
    pub(crate) fn skip_subtree(&mut self) {
        self.skips_children = true;
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Edge<'a>;

    #[inline]
    fn next(&mut self) -> Option<Edge<'a>> {
        let is_container =
            |node: Node<'_>| matches!(node.kind(), NodeKind::Element | NodeKind::Document);
        let edge = match self.last {
            None => Edge::Open(self.top),
            Some(Edge::Open(node)) if !self.skips_children && is_container(node) => {
                node.first_child().map_or(Edge::Close(node), Edge::Open)
            }
            Some(Edge::Open(node) | Edge::Close(node)) if node == self.top => return None,
            Some(Edge::Open(node) | Edge::Close(node)) => match node.next_sibling() {
                Some(sibling) => Edge::Open(sibling),
                None => Edge::Close(node.parent()?),
            },
        };
        (self.last, self.skips_children) = (Some(edge), false);
        self.last
    }
}
