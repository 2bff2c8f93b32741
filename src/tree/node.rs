//! A view of one node: its kind, name, attributes, namespaces and text.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::document::Document;
use super::meta::{Flags, Id, NodeKind, Spot, slot};
use crate::name::{NameKey, XML_URI, XSI_URI, trim};

/// A `Copy` view of a node in a [`Document`]. Two views are equal if they show the same node,
/// and they sort into document order. A node prints as its XML.
///
/// ```
/// let doc = xpick::Document::parse("<list><a n='1'/>text<b/></list>")?;
/// let list = doc.root_element().unwrap();
/// let names: Vec<_> = list.elements().rev().map(|child| child.name()).collect();
/// assert_eq!(names, ["b", "a"]);
/// assert_eq!(list.children().min().unwrap().to_string(), "<a n='1'/>");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(crate) doc: &'a Document,
    pub(crate) id: Id,
    /// If not 0, this is a namespace node: that one, from 1, of those in scope at the element `id`.
    pub(crate) binding: u32,
}

/// Names a node without borrowing its document. It stays valid through edits, until the node is
/// removed. It also names the node's copy in a clone of the document, but an id that is taken from
/// a clone does not work in the original, and no id names a node that the other has got since.
///
/// ```
/// let mut doc = xpick::Document::parse("<a><b/></a>")?;
/// let id = doc.first("//b")?.unwrap().id();
/// doc.node_mut(id)?.rename("c")?;
/// assert_eq!(doc.node(id).unwrap().name(), "c");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct NodeId {
    /// The serial of the document that it was taken from.
    document: u64,
    /// Tells the node from all others that have had its slot, in any document.
    birth: u64,
    pub(crate) node: Id,
    pub(crate) binding: u32,
}

impl NodeId {
    /// The id of an element as text. It starts with a character that no document can hold.
    pub(crate) fn to_token(self) -> String {
        format!("\u{FFFF}{} {} {}", self.document, self.birth, self.node.0)
    }

    pub(crate) fn from_token(token: &str) -> Option<Self> {
        let mut numbers = token.strip_prefix('\u{FFFF}')?.split(' ');
        Some(Self {
            document: numbers.next()?.parse().ok()?,
            birth: numbers.next()?.parse().ok()?,
            node: Id(numbers.next()?.parse().ok()?),
            binding: 0,
        })
    }
}

impl PartialEq for NodeId {
    fn eq(&self, other: &Self) -> bool {
        (self.birth, self.node, self.binding) == (other.birth, other.node, other.binding)
    }
}

impl Eq for NodeId {}

impl Hash for NodeId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.birth, self.node, self.binding).hash(state);
    }
}

impl Document {
    /// The document node, which `/` selects. It is the parent of the root element.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<!-- draft --><page/>")?;
    /// let kinds: Vec<_> = doc.root().children().map(|child| child.kind()).collect();
    /// assert_eq!(kinds, [xpick::NodeKind::Comment, xpick::NodeKind::Element]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn root(&self) -> Node<'_> {
        self.view(self.root_id)
    }

    /// The root element. Of a fragment it is the first one, and there may be none.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<!-- draft --><order/>")?;
    /// assert_eq!(doc.root_element().unwrap().name(), "order");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn root_element(&self) -> Option<Node<'_>> {
        self.root().elements().next()
    }

    /// The node with this id; `None` if it has been removed or belongs to another document.
    ///
    /// ```
    /// let mut doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let last = doc.first("//book[last()]")?.unwrap().id();
    /// doc.edit("//book[1]", |book| book.remove())?;
    /// assert_eq!(doc.node(last).unwrap().attribute("id"), Some("b3"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        let is_here = id.document <= self.serial.own && self.holds(id) && self.is_attached(id.node);
        is_here.then(|| Node { binding: id.binding, ..self.view(id.node) })
    }

    pub(crate) fn has_issued(&self, id: NodeId) -> bool {
        id.document == self.serial.own
    }

    /// Whether `node` is in this document's tree now. One from a variable may be of an older state.
    pub(crate) fn is_current(&self, node: Node<'_>) -> bool {
        std::ptr::eq(node.doc, self) || self.has_issued(node.id()) && self.node(node.id()).is_some()
    }

    /// Whether the slot of `id` still holds that node, in the tree or not.
    fn holds(&self, id: NodeId) -> bool {
        slot(id.node) < self.metas.len() && self.birth(id.node) == id.birth
    }

    /// The slot of a node of this document; once it has been freed, that of a node in no tree.
    pub(crate) fn slot_of(&self, id: NodeId) -> Id {
        self.slots.tombstone.filter(|_| !self.holds(id)).unwrap_or(id.node)
    }

    #[inline]
    fn birth(&self, id: Id) -> u64 {
        match self.slots.birth(id) {
            0 => self.serial.family,
            birth => birth,
        }
    }

    #[inline]
    pub(crate) fn view(&self, id: Id) -> Node<'_> {
        Node { doc: self, id, binding: 0 }
    }

    pub(crate) fn is_attached(&self, id: Id) -> bool {
        self.view(id).self_and_ancestors().last() == Some(self.root())
    }
}

impl<'a> Node<'a> {
    /// An id to store, for [`Document::node`] and [`Document::node_mut`].
    pub fn id(self) -> NodeId {
        NodeId {
            document: self.doc.serial.own,
            birth: self.doc.birth(self.id),
            node: self.id,
            binding: self.binding,
        }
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
    pub(crate) fn name_index(self) -> u32 {
        if self.binding > 0 { 0 } else { self.doc.meta(self.id).name }
    }

    /// Whether the local name is `local`, whose key is `key`.
    #[inline(always)]
    pub(crate) fn has_local_name(self, key: NameKey, local: &str) -> bool {
        match self.binding {
            0 => self.local_key() == key && (key.is_whole() || self.local_name() == local),
            _ => self.local_name() == local,
        }
    }

    #[inline(always)]
    pub(crate) fn local_key(self) -> NameKey {
        self.doc.names.get(self.name_index()).local_key
    }

    #[inline]
    pub(crate) fn has_prefix(self) -> bool {
        self.doc.names.has_prefix(self.name_index())
    }

    /// The name as written, with its prefix; an instruction's target; empty for other nodes.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<dc:title xmlns:dc='urn:dc'/>")?;
    /// let title = doc.root_element().unwrap();
    /// assert_eq!((title.name(), title.prefix(), title.local_name()), ("dc:title", Some("dc"), "title"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn name(self) -> &'a str {
        if self.binding > 0 { self.bound().0 } else { self.doc.names.qualified(self.name_index()) }
    }

    /// The name without its prefix.
    #[inline]
    pub fn local_name(self) -> &'a str {
        if self.binding > 0 { self.bound().0 } else { self.doc.names.local(self.name_index()) }
    }

    /// The name's prefix as written.
    pub fn prefix(self) -> Option<&'a str> {
        Some(self.doc.names.prefix(self.name_index())).filter(|prefix| !prefix.is_empty())
    }

    /// The URI of the name's namespace. A name whose prefix is never declared has none.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<s:Body xmlns:s='urn:soap'/>")?;
    /// let body = doc.root_element().unwrap();
    /// assert_eq!((body.name(), body.local_name()), ("s:Body", "Body"));
    /// assert_eq!(body.namespace(), Some("urn:soap"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn namespace(self) -> Option<&'a str> {
        Some(self.uri()).filter(|uri| !uri.is_empty())
    }

    #[inline]
    pub(crate) fn uri(self) -> &'a str {
        self.doc.names.namespaces.get(self.doc.names.get(self.name_index()).namespace)
    }

    /// The value of an attribute, named as in a query: `id`, `xlink:href` or `Q{uri}href`.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a id='7' xmlns:x='urn:x' x:id='8'/>")?;
    /// let a = doc.root_element().unwrap();
    /// assert_eq!((a.attribute("id"), a.attribute("Q{urn:x}id")), (Some("7"), Some("8")));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attribute_node(name).map(Node::leaf_text)
    }

    /// The prefixes and URIs that this element declares. `xmlns=""` has an empty URI.
    pub(crate) fn declarations(self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let names = &self.doc.names;
        self.declaration_ids().map(move |id| {
            let declaration = self.doc.meta(id);
            (names.prefixes.get(declaration.name), names.namespaces.get(declaration.first_child))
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
    ///
    /// ```
    /// let doc = xpick::Document::parse("<reply xmlns:e='urn:errors'><code>e:Late</code></reply>")?;
    /// assert_eq!(doc.first("//code")?.unwrap().lookup_namespace("e"), Some("urn:errors"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn lookup_namespace(self, prefix: &str) -> Option<&'a str> {
        if prefix == "xml" {
            return Some(XML_URI);
        }
        let doc = self.doc;
        let prefix = self.doc.names.prefixes.find(prefix)?;
        let declaration = self.self_and_ancestors().find_map(|node| {
            node.declaration_ids().map(|id| doc.meta(id)).find(|meta| meta.name == prefix)
        })?;
        Some(doc.names.namespaces.get(declaration.first_child)).filter(|uri| !uri.is_empty())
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
    ///
    /// ```
    /// let doc = xpick::Document::parse("<p>R&amp;D <b>now</b></p>")?;
    /// assert_eq!(doc.root().text(), "R&D now");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        self.lone_text().map_or_else(|| self.joined_text().into(), Cow::Borrowed)
    }

    /// Whether the string value is `text`. It reads no further than the first difference.
    pub(crate) fn has_text(self, text: &str) -> bool {
        let mut pieces = self.descendants().filter(|node| node.is_text()).map(Node::leaf_text);
        pieces.try_fold(text, str::strip_prefix) == Some("")
    }

    fn joined_text(self) -> String {
        self.descendants().filter(|node| node.is_text()).map(Node::leaf_text).collect()
    }

    /// The string value, unless the node has other children than one text.
    #[inline(always)]
    pub(crate) fn lone_text(self) -> Option<&'a str> {
        let meta = self.doc.meta(self.id);
        let leaf = match meta.first_child {
            _ if !meta.is_container() || self.binding > 0 => self,
            0 => return Some(""),
            child => {
                let only = self.doc.meta(Id(child));
                (only.kind == NodeKind::Text && only.next == 0).then(|| self.doc.view(Id(child)))?
            }
        };
        Some(leaf.leaf_text())
    }

    /// The value of a node that has no children.
    #[inline]
    pub(crate) fn leaf_text(self) -> &'a str {
        let meta = self.doc.meta(self.id);
        let source = &self.doc.source;
        if meta.is_container() || meta.flags.any(Flags::EDITED) {
            return self.unusual_text();
        }
        &(if meta.flags.any(Flags::COPIED) { &source.copied_values } else { &source.text })
            [meta.value_span()]
    }

    fn unusual_text(self) -> &'a str {
        if self.binding > 0 { self.bound().1 } else { self.doc.own_spelling(self.id, Spot::Value) }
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

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("root_element", &self.root_element().map(Node::name))
            .field("encoding", &self.encoding())
            .finish_non_exhaustive()
    }
}
