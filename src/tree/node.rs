//! A view of one node: its kind, name, attributes, namespaces and text.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use xot::Value;

use super::names::Name;
use super::{Document, Flags, Id, NameSpace};
use crate::name::{XML_URI, XSI_URI, trim};

/// A `Copy` view of a node in a [`Document`]. Two views are equal if they show the same node.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) doc: &'a Document,
    pub(crate) id: Id,
    /// If not 0, this is a namespace node: that one, from 1, of those in scope at the element `id`.
    pub(crate) binding: u32,
}

/// Names a node without borrowing its document. It stays valid through edits, until the node is
/// removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId {
    pub(crate) document: u64,
    pub(crate) node: Id,
    pub(crate) binding: u32,
}

/// The kinds of node, as XPath has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// The parent of the root element.
    Document,
    /// An element.
    Element,
    /// An attribute. Namespace declarations are not attributes.
    Attribute,
    /// All the adjacent text, CDATA sections and references.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction,
    /// A namespace in scope, as the `namespace::` axis of XPath 1.0 gives it.
    Namespace,
}

impl NodeKind {
    /// For messages, with its article.
    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Document => "the document node",
            Self::Element => "an element",
            Self::Attribute => "an attribute",
            Self::Text => "a text node",
            Self::Comment => "a comment",
            Self::ProcessingInstruction => "a processing instruction",
            Self::Namespace => "a namespace node",
        }
    }
}

impl<'a> Node<'a> {
    /// An id to store, for [`Document::node`] and [`Document::node_mut`].
    pub fn id(self) -> NodeId {
        NodeId { document: self.doc.serial.0, node: self.id, binding: self.binding }
    }

    /// The document that holds the node.
    pub fn document(self) -> &'a Document {
        self.doc
    }

    /// What kind of node this is.
    #[inline]
    pub fn kind(self) -> NodeKind {
        if self.binding > 0 { NodeKind::Namespace } else { self.doc.meta(self.id).kind }
    }

    /// Whether this is an element.
    #[inline]
    pub fn is_element(self) -> bool {
        self.kind() == NodeKind::Element
    }

    /// Whether this is a text node.
    #[inline]
    pub fn is_text(self) -> bool {
        self.kind() == NodeKind::Text
    }

    #[inline]
    pub(super) fn name_entry(self) -> &'a Name {
        self.doc.names.get(if self.binding > 0 { 0 } else { self.doc.meta(self.id).name })
    }

    /// The name as written, with its prefix; an instruction's target; empty for other nodes.
    #[inline]
    pub fn name(self) -> &'a str {
        if self.binding > 0 { self.bound().0 } else { &self.name_entry().qualified }
    }

    /// The name without its prefix.
    #[inline]
    pub fn local_name(self) -> &'a str {
        if self.binding > 0 { self.bound().0 } else { self.name_entry().local() }
    }

    /// The name's prefix as written.
    pub fn prefix(self) -> Option<&'a str> {
        Some(self.name_entry().prefix()).filter(|prefix| !prefix.is_empty())
    }

    /// The URI of the name's namespace. A name whose prefix is never declared has none.
    pub fn namespace(self) -> Option<&'a str> {
        Some(self.uri()).filter(|uri| !uri.is_empty())
    }

    #[inline]
    pub(crate) fn uri(self) -> &'a str {
        self.name_entry().namespace.map_or("", |id| self.doc.xot.namespace_str(id))
    }

    /// The value of an attribute, named as in a query: `id`, `xlink:href` or `Q{uri}href`.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attribute_node(name).map(Node::leaf_text)
    }

    pub(crate) fn attribute_node(self, name: &str) -> Option<Self> {
        let exact = self.attributes().find(|attribute| attribute.name() == name);
        if exact.is_some() || !name.contains([':', '{']) {
            return exact;
        }
        let (space, local) = NameSpace::of_name(name);
        self.attributes()
            .find(|attribute| attribute.local_name() == local && space.holds(*attribute))
    }

    /// The attributes in source order, then those that the DTD supplies.
    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = Node<'a>> + Clone + use<'a> {
        let meta = self.doc.meta(self.id);
        self.chain(if meta.is_container() { meta.first_attribute } else { 0 })
    }

    pub(crate) fn declaration_ids(self) -> impl Iterator<Item = Id> + use<'a> {
        let declares = self.binding == 0 && self.doc.has(self.id, Flags::DECLARES);
        let first = declares.then(|| self.doc.xot.namespaces(self.id).nodes().next()).flatten();
        std::iter::successors(first, move |&id| self.doc.xot.next_sibling(id))
    }

    /// The prefixes and URIs that this element declares. `xmlns=""` has an empty URI.
    pub(crate) fn declarations(self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let xot = &self.doc.xot;
        self.declaration_ids().filter_map(move |id| {
            let declaration = xot.namespace_node(id)?;
            Some((xot.prefix_str(declaration.prefix()), xot.namespace_str(declaration.namespace())))
        })
    }

    /// The prefix and URI of each namespace in scope, nearest first. The default namespace has an
    /// empty prefix; `xml`, which is always in scope, is left out.
    pub fn namespaces(self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let mut seen = foldhash::HashSet::default();
        self.self_and_ancestors()
            .flat_map(Node::declarations)
            .filter(move |&(prefix, uri)| seen.insert(prefix) && !uri.is_empty() && prefix != "xml")
    }

    /// The URI that `prefix` means here. The empty prefix asks for the default namespace.
    pub fn lookup_namespace(self, prefix: &str) -> Option<&'a str> {
        if prefix == "xml" {
            return Some(XML_URI);
        }
        let xot = &self.doc.xot;
        let prefix = xot.prefix(prefix)?;
        let mut declaring = self
            .self_and_ancestors()
            .map(|node| node.id)
            .filter(|&id| self.doc.has(id, Flags::DECLARES));
        let namespace = declaring.find_map(|id| xot.get_namespace(id, prefix))?;
        Some(xot.namespace_str(namespace)).filter(|uri| !uri.is_empty())
    }

    /// The namespace nodes of an element.
    pub(crate) fn namespace_nodes(self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let count = if self.is_element() { self.namespaces().count() as u32 + 1 } else { 0 };
        (1..=count).map(move |binding| Self { binding, ..self })
    }

    /// The prefix and URI of a namespace node.
    #[cold]
    fn bound(self) -> (&'a str, &'a str) {
        let mut all = std::iter::once(("xml", XML_URI)).chain(self.namespaces());
        all.nth(self.binding as usize - 1).unwrap_or_default()
    }

    /// The string value: all the text inside an element, or else the node's own value.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        if !matches!(self.kind(), NodeKind::Element | NodeKind::Document) {
            return self.leaf_text().into();
        }
        match self.first_child() {
            None => "".into(),
            Some(only) if only.is_text() && only.next_sibling().is_none() => {
                only.leaf_text().into()
            }
            Some(_) => self
                .descendants()
                .filter(|node| node.is_text())
                .map(Node::leaf_text)
                .collect::<String>()
                .into(),
        }
    }

    /// The value of a node that has no children.
    #[inline]
    pub(crate) fn leaf_text(self) -> &'a str {
        match self.doc.meta(self.id).verbatim() {
            Some(span) => &self.doc.source.text[span],
            None => self.text_in_xot(),
        }
    }

    fn text_in_xot(self) -> &'a str {
        match self.doc.xot.value(self.id) {
            Value::Text(text) => text.get(),
            Value::Attribute(attribute) => attribute.value(),
            Value::Comment(comment) => comment.get(),
            Value::ProcessingInstruction(instruction) => instruction.data().unwrap_or(""),
            _ if self.binding > 0 => self.bound().1,
            _ => "",
        }
    }

    /// The `xsi:nil` attribute, if it says that the element has no value.
    pub(crate) fn nil_attribute(self) -> Option<Self> {
        let is_xsi = |node: &Self| {
            node.uri() == XSI_URI || node.prefix() == Some("xsi") && node.uri().is_empty()
        };
        let attribute =
            self.attributes().find(|node| node.local_name() == "nil" && is_xsi(node))?;
        matches!(trim(attribute.leaf_text()), "true" | "1").then_some(attribute)
    }

    /// Whether `xml:space` on this element says to preserve space; `None` if it says nothing.
    pub(crate) fn preserves_space(self) -> Option<bool> {
        let attribute = self.attributes().find(|attribute| attribute.name() == "xml:space");
        attribute.map(|attribute| attribute.leaf_text() == "preserve")
    }
}

impl PartialEq for Node<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
            && self.binding == other.binding
            && (std::ptr::eq(self.doc, other.doc) || self.doc.identity() == other.doc.identity())
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.id, self.binding).hash(state);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({})", self.path())
    }
}
