//! Runs of nodes that can be taken from both ends. Going forwards needs only the records.

use super::document::Document;
use super::meta::{Id, Meta, NO_PARENT, NodeKind, slot};
use super::node::Node;

impl Document {
    /// The slot of the first node in the chain that `meta` is in: its parent's children, attributes
    /// or declarations.
    pub(super) fn first_in_chain(&self, meta: &Meta) -> u32 {
        match (meta.kind, self.metas.get(meta.parent as usize)) {
            (_, None) => 0,
            (NodeKind::Namespace, _) => {
                self.first_declarations.get(&Id(meta.parent)).copied().unwrap_or(0)
            }
            (NodeKind::Attribute, Some(parent)) => parent.first_attribute,
            (_, Some(parent)) => parent.first_child,
        }
    }

    #[inline]
    pub(super) fn back_links(&self) -> &[u32] {
        self.back_links.get_or_init(|| {
            let mut links = vec![0; self.metas.len()];
            for (meta, slot) in self.metas.iter().zip(0..) {
                if meta.parent != NO_PARENT {
                    let next = if meta.next == 0 { self.first_in_chain(meta) } else { meta.next };
                    links[next as usize] = slot;
                }
            }
            links
        })
    }

    /// The child, attribute or declaration before `id`.
    #[inline]
    pub(crate) fn previous_of(&self, id: Id) -> Option<Id> {
        let first = self.first_in_chain(self.meta(id));
        (first != 0 && first != id.0).then(|| Id(self.back_links()[slot(id)]))
    }
}

/// A part of a chain, by slots. 0 is for its end.
#[derive(Clone)]
pub(super) struct Chain<'a> {
    pub(super) doc: &'a Document,
    pub(super) next: u32,
    pub(super) stop: u32,
}

impl<'a> Iterator for Chain<'a> {
    type Item = Node<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Node<'a>> {
        let id = (self.next != self.stop).then_some(Id(self.next))?;
        self.next = self.doc.meta(id).next;
        Some(self.doc.view(id))
    }
}

impl DoubleEndedIterator for Chain<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        let next = (self.next != self.stop).then_some(Id(self.next))?;
        let after =
            if self.stop == 0 { self.doc.first_in_chain(self.doc.meta(next)) } else { self.stop };
        self.stop = self.doc.back_links()[after as usize];
        Some(self.doc.view(Id(self.stop)))
    }
}

/// Nodes inside `top` in document order. `None` is for the end of `top`.
#[derive(Clone)]
pub(super) struct Stretch<'a> {
    pub(super) top: Node<'a>,
    pub(super) next: Option<Node<'a>>,
    pub(super) stop: Option<Id>,
}

impl<'a> Iterator for Stretch<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        let node = self.next.filter(|next| Some(next.id) != self.stop)?;
        self.next = node.first_child().or_else(|| node.next_after_subtree(self.top.id));
        Some(node)
    }
}

impl DoubleEndedIterator for Stretch<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.next.filter(|next| Some(next.id) != self.stop)?;
        let last_inside =
            |node| std::iter::successors(Some(node), |node: &Node<'_>| node.last_child()).last();
        let doc = self.top.doc;
        let node = match self.stop.map(|stop| doc.view(stop)) {
            None => last_inside(self.top),
            // The records are in document order then, so no back links need be made.
            Some(stop) if doc.is_pristine => {
                let mut earlier = (0..stop.id.0).rev().map(Id);
                earlier.find(|&id| doc.meta(id).is_child()).map(|id| doc.view(id))
            }
            Some(stop) => stop.previous_sibling().map_or(stop.parent(), last_inside),
        }?;
        self.stop = Some(node.id);
        Some(node)
    }
}

/// The ancestors from `next` up to, and without, `stop`.
#[derive(Clone)]
pub(super) struct Upward<'a> {
    pub(super) next: Option<Node<'a>>,
    pub(super) stop: Option<Id>,
}

impl<'a> Iterator for Upward<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        let node = self.next.filter(|next| Some(next.id) != self.stop)?;
        self.next = node.parent();
        Some(node)
    }
}

impl DoubleEndedIterator for Upward<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.clone().last().inspect(|outermost| self.stop = Some(outermost.id))
    }
}

/// The nodes before one, nearest first, without its ancestors.
#[derive(Clone)]
pub(super) struct Preceding<'a> {
    pub(super) before: Stretch<'a>,
    /// Those that are still in `before`.
    pub(super) ancestors: std::iter::Peekable<Upward<'a>>,
}

impl<'a> Iterator for Preceding<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        self.before.rfind(|node| self.ancestors.next_if(|above| above.id == node.id).is_none())
    }
}

impl DoubleEndedIterator for Preceding<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        // An ancestor is known by holding the nearest one, which is never given.
        let nearest = self.ancestors.peek().copied();
        let is_ancestor = |node: &Node<'_>| {
            nearest.is_some_and(|nearest| {
                (node.order()..node.order_after_subtree()).contains(&nearest.order())
            })
        };
        self.before.find(|node| !is_ancestor(node))
    }
}
