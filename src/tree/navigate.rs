//! From a node to its relatives.

use std::iter::successors;

use super::document::Document;
use super::meta::{Flags, Id, NO_PARENT, NodeKind, slot};
use super::node::Node;
use super::runs::{Chain, Preceding, Stretch, Upward};

impl<'a> Node<'a> {
    /// The node in `slot`; 0 is none.
    #[inline(always)]
    fn linked(self, slot: u32) -> Option<Self> {
        (slot != 0 && self.binding == 0).then(|| self.doc.view(Id(slot)))
    }

    /// The node in the slot `first`, and those after it in its chain.
    #[inline(always)]
    fn chain(self, first: u32) -> Chain<'a> {
        Chain { doc: self.doc, next: if self.binding == 0 { first } else { 0 }, stop: 0 }
    }

    /// The attributes in source order, then those that the DTD supplies.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<tea kg='2' from='Assam'/>")?;
    /// let names: Vec<_> = doc.root_element().unwrap().attributes().map(|it| it.name()).collect();
    /// assert_eq!(names, ["kg", "from"]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn attributes(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        let meta = self.doc.meta(self.id);
        self.chain(if meta.is_container() { meta.first_attribute } else { 0 })
    }

    #[inline]
    pub(crate) fn declaration_ids(self) -> impl Iterator<Item = Id> + use<'a> {
        let first = self
            .doc
            .has(self.id, Flags::DECLARES)
            .then(|| self.doc.first_declarations.get(&self.id));
        self.chain(first.flatten().copied().unwrap_or(0)).map(|declaration| declaration.id)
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

    /// The node, and then its attributes.
    #[cfg(feature = "validate")]
    pub(crate) fn with_attributes(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        std::iter::once(self).chain(self.attributes())
    }

    /// The parent; of an attribute, its element.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let price = doc.first("//price[. > 50]")?.unwrap();
    /// assert_eq!(price.parent().unwrap().attribute("id"), Some("b3"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn parent(self) -> Option<Self> {
        match self.binding {
            0 => Some(self.doc.meta(self.id).parent)
                .filter(|&parent| parent != NO_PARENT)
                .map(|parent| self.doc.view(Id(parent))),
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
        // Most elements have one child or none, which needs no back links.
        let first = self.first_child()?;
        first.next_sibling().map_or(Some(first), |_| self.children().next_back())
    }

    /// The next sibling of any kind.
    #[inline]
    pub fn next_sibling(self) -> Option<Self> {
        self.linked(self.next_sibling_slot())
    }

    /// The previous sibling of any kind.
    #[inline]
    pub fn previous_sibling(self) -> Option<Self> {
        self.preceding_siblings().next()
    }

    /// The children of every kind, in order.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<p>one <b>two</b></p>")?;
    /// let texts: Vec<_> = doc.root_element().unwrap().children().map(|child| child.text()).collect();
    /// assert_eq!(texts, ["one ", "two"]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        self.chain(self.first_child_slot())
    }

    /// The children that are elements, in order.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book = doc.first("//book")?.unwrap();
    /// assert_eq!(book.elements().map(|it| it.name()).collect::<Vec<_>>(), ["title", "price", "tags"]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn elements(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        self.children().filter(|child| child.is_element())
    }

    /// The siblings after this node, nearest first.
    pub fn following_siblings(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        self.chain(self.next_sibling_slot())
    }

    /// The siblings before this node, nearest first.
    pub fn preceding_siblings(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        let first = self
            .parent()
            .filter(|_| !self.is_attached_to_tag())
            .map_or(self.id.0, Node::first_child_slot);
        Chain { doc: self.doc, next: first, stop: self.id.0 }.rev()
    }

    /// The parent, its parent, and so on up to the document node.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let tag = doc.first("//tag[. = 'city']")?.unwrap();
    /// assert_eq!(tag.ancestors().find_map(|above| above.attribute("lang")), Some("de"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn ancestors(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        Upward { next: self.parent(), stop: None }
    }

    pub(crate) fn self_and_ancestors(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        successors(Some(self), |node| node.parent())
    }

    /// All nodes inside this one in document order, without attributes.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a><b><c/></b><d/></a>")?;
    /// let names: String = doc.root().descendants().rev().map(|node| node.name()).collect();
    /// assert_eq!(names, "dcba");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        Stretch { top: self, next: self.first_child(), stop: None }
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
        let mut current = slot(self.id);
        let top = slot(top);
        while current != top {
            let meta = self.doc.metas.get(current)?;
            if meta.next != 0 {
                return Some(self.doc.view(Id(meta.next)));
            }
            current = meta.parent as usize;
        }
        None
    }

    /// The nodes after this one in document order, without its descendants and without attributes.
    pub fn following(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        let root = self.doc.root();
        let first = match self.parent() {
            Some(element) if self.is_attached_to_tag() => element.next_inside(root),
            _ => self.next_after_subtree(root.id),
        };
        Stretch { top: root, next: first, stop: None }
    }

    /// The nodes before this one, nearest first, without its ancestors and without attributes.
    pub fn preceding(self) -> impl DoubleEndedIterator<Item = Node<'a>> + Clone + use<'a> {
        let from = self.parent().filter(|_| self.is_attached_to_tag()).unwrap_or(self);
        let top = self.doc.root();
        Preceding {
            before: Stretch { top, next: Some(top), stop: Some(from.id) },
            ancestors: Upward { next: from.parent(), stop: None }.peekable(),
        }
    }

    /// Each node of the subtree as it opens and, if it is an element, as it closes.
    pub(crate) fn walk(self) -> Walk<'a> {
        Walk { top: self, last: None, skips_children: false }
    }
}

/// The same steps by id, for edits.
impl Document {
    pub(crate) fn parent_id(&self, id: Id) -> Option<Id> {
        self.view(id).parent().map(|parent| parent.id)
    }

    pub(crate) fn first_child_of(&self, id: Id) -> Option<Id> {
        self.view(id).first_child().map(|child| child.id)
    }

    pub(crate) fn last_child_of(&self, id: Id) -> Option<Id> {
        self.view(id).last_child().map(|child| child.id)
    }

    pub(crate) fn next_of(&self, id: Id) -> Option<Id> {
        self.view(id).next_sibling().map(|next| next.id)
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
