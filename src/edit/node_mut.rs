//! The verbs of editing.

use std::fmt::{self, Display};

use super::content::Content;
use super::lines::Side;
use super::refusal::refuse;
use crate::error::Result;
use crate::tree::{Document, Id, Node, NodeId, NodeKind};
use crate::xpath::Query;

/// A node to edit, from [`Document::edit`] or [`Document::node_mut`].
///
/// Only the bytes that an edit is about change. An edit that fails leaves the document as it was.
///
/// ```
/// use xpick::{Content, Document};
///
/// let mut doc = Document::parse("<list>\n  <item id='1'/>\n</list>")?;
/// doc.edit("/list", |mut list| list.append(Content::element("item"))?.set_attribute("id", 2))?;
/// assert_eq!(doc.to_string(), "<list>\n  <item id='1'/>\n  <item id='2'/>\n</list>");
/// # Ok::<(), xpick::Error>(())
/// ```
pub struct NodeMut<'a> {
    pub(crate) doc: &'a mut Document,
    /// Not a bare slot, since an edit through another handle may remove the node.
    node: NodeId,
}

impl<'a> NodeMut<'a> {
    pub(crate) fn new(doc: &'a mut Document, id: Id) -> Self {
        Self { node: doc.view(id).id(), doc }
    }

    pub(crate) fn slot(&self) -> Id {
        self.doc.slot_of(self.node)
    }

    pub(crate) fn move_to(&mut self, id: Id) {
        self.node = self.doc.view(id).id();
    }

    /// The node as it is now, to read or query.
    pub fn as_node(&self) -> Node<'_> {
        self.doc.view(self.slot())
    }

    /// An id to store.
    pub fn id(&self) -> NodeId {
        self.node
    }

    /// Goes on to another node of the document.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a><b><c/></b></a>")?;
    /// let mut node = doc.root_element_mut()?;
    /// while let Some(child) = node.as_node().first_child().map(|child| child.id()) {
    ///     node = node.into_node(child)?;
    /// }
    /// node.into_parent().unwrap().set_attribute("last", true)?;
    /// assert_eq!(doc.to_string(), r#"<a><b last="true"><c/></b></a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Document::node_mut`].
    pub fn into_node(self, id: NodeId) -> Result<Self> {
        self.doc.node_mut(id)
    }

    /// Goes on to the parent; `None` for the document node, and for a node that has been removed.
    pub fn into_parent(self) -> Option<Self> {
        let parent = self.doc.node(self.node)?.parent()?.id;
        Some(Self::new(self.doc, parent))
    }

    /// As [`Document::edit`], with this node as the context.
    pub fn edit<'q, T>(
        &mut self,
        query: impl Into<Query<'q>>,
        change: impl FnMut(NodeMut<'_>) -> Result<T>,
    ) -> Result<usize> {
        self.doc.edit_from(self.slot(), &query.into().bind()?, change)
    }

    /// Runs one edit, whole or not at all, and gives its error this node's place.
    pub(crate) fn apply<T>(
        &mut self,
        change: impl FnOnce(&mut Document, Id) -> Result<T>,
    ) -> Result<T> {
        let id = self.slot();
        if !self.doc.is_attached(id) {
            return refuse("the node has been removed");
        }
        let result = self.doc.transaction(|doc| doc.guarding_fragment_start(|doc| change(doc, id)));
        result.map_err(
            |error| if error.path().is_some() { error } else { self.as_node().place(error) },
        )
    }

    fn apply_to_element<T>(
        &mut self,
        verb: &str,
        change: impl FnOnce(&mut Document, Id) -> Result<T>,
    ) -> Result<T> {
        self.apply(|doc, id| match doc.meta(id).kind {
            NodeKind::Element => change(doc, id),
            kind => refuse(format!("only an element can {verb}, and this is {}", kind.described())),
        })
    }

    /// Replaces all the content of an element with text, or sets the value of any other node. Text
    /// that was CDATA stays CDATA, and an element with no child elements keeps its comments. An
    /// element that has this text already stays as it is, with all that is in it.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a>old</a>")?;
    /// doc.edit("/a", |mut a| a.set_text("R&D"))?;
    /// assert_eq!(doc.to_string(), "<a>R&amp;D</a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text has a character that XML forbids, or would end a comment or an instruction.
    pub fn set_text(&mut self, text: impl Display) -> Result<()> {
        self.apply(|doc, id| doc.set_text(id, &text.to_string(), false))
    }

    /// As [`set_text`](Self::set_text), and writes the text as CDATA.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<test/>")?;
    /// doc.root_element_mut()?.set_cdata("a < b")?;
    /// assert_eq!(doc.to_string(), "<test><![CDATA[a < b]]></test>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn set_cdata(&mut self, text: impl Display) -> Result<()> {
        self.apply(|doc, id| doc.set_text(id, &text.to_string(), true))
    }

    /// Sets an attribute. A new one goes after the others. Like any name that an edit takes, `name`
    /// may be `Q{uri}local`: a prefix in scope is then used, or one is declared.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a k='1'/>")?;
    /// doc.edit("/a", |mut a| a.set_attribute("n", 2))?;
    /// assert_eq!(doc.to_string(), "<a k='1' n='2'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If this is no element, the name is not legal, or its prefix is not declared.
    pub fn set_attribute(&mut self, name: &str, value: impl Display) -> Result<()> {
        self.apply_to_element("have attributes", |doc, id| {
            doc.set_attribute(id, name, &value.to_string())
        })
    }

    /// Removes an attribute, and says whether there was one. If the DTD gives it a default, it
    /// takes that value.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<tea kg='2' sale='yes'/>")?;
    /// assert!(doc.root_element_mut()?.remove_attribute("sale")?);
    /// assert_eq!(doc.to_string(), "<tea kg='2'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn remove_attribute(&mut self, name: &str) -> Result<bool> {
        self.apply_to_element("have attributes", |doc, id| doc.remove_attribute(id, name))
    }

    /// Renames an attribute where it stands.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<img url='a.png' alt='A'/>")?;
    /// doc.root_element_mut()?.rename_attribute("url", "src")?;
    /// assert_eq!(doc.to_string(), "<img src='a.png' alt='A'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn rename_attribute(&mut self, name: &str, new_name: &str) -> Result<()> {
        self.apply_to_element("have attributes", |doc, id| doc.rename_attribute(id, name, new_name))
    }

    /// Renames an element, an attribute or a processing instruction. The name means what it would
    /// mean if written there.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a><b>1</b></a>")?;
    /// doc.edit("//b", |mut b| b.rename("c"))?;
    /// assert_eq!(doc.to_string(), "<a><c>1</c></a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the node has no name, the new one is not legal, its prefix is not declared, or the
    /// element has such an attribute already.
    pub fn rename(&mut self, name: &str) -> Result<()> {
        self.apply(|doc, id| {
            let node = doc.view(id);
            match node.kind() {
                NodeKind::Element => doc.rename_element(id, name),
                NodeKind::Attribute => doc.rename_attribute_node(id, name),
                NodeKind::ProcessingInstruction => {
                    let data = node.leaf_text().to_owned();
                    doc.set_instruction(id, name, &data)
                }
                kind => refuse(format!("{} has no name", kind.described())),
            }
        })
    }

    /// Binds `prefix` to `uri` on this element; the empty prefix sets the default namespace. Names
    /// with that prefix, here and below, are in that namespace from then on.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<item id='1'/>")?;
    /// let mut item = doc.root_element_mut()?;
    /// item.declare_namespace("dc", "urn:dc")?;
    /// item.set_attribute("dc:creator", "Ada")?;
    /// assert_eq!(doc.to_string(), "<item id='1' xmlns:dc='urn:dc' dc:creator='Ada'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn declare_namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.apply_to_element("declare a namespace", |doc, id| {
            doc.declare_namespace(id, prefix, uri)
        })
    }

    /// Removes this element's declaration of `prefix`, and says whether there was one. It is an error
    /// if a name, or a value that looks like one, relies on it.
    pub fn remove_namespace(&mut self, prefix: &str) -> Result<bool> {
        self.apply_to_element("declare a namespace", |doc, id| doc.remove_namespace(id, prefix))
    }

    fn insert(&mut self, side: Side, content: Content) -> Result<NodeMut<'_>> {
        let id = self.apply(|doc, id| doc.insert(id, side, content))?;
        Ok(NodeMut::new(self.doc, id))
    }

    /// Adds `content` after the last child. Like the other inserting verbs, it returns the first
    /// new element, or else the first new node, or else, for empty content, the parent.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a><b/></a>")?;
    /// doc.edit("/a", |mut a| a.append(xpick::Content::xml("<c/>")).map(drop))?;
    /// assert_eq!(doc.to_string(), "<a><b/><c/></a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the markup is not well-formed there, or the document would get a second root, text
    /// outside its root, or a node inside itself.
    pub fn append(&mut self, content: Content) -> Result<NodeMut<'_>> {
        self.insert(Side::Append, content)
    }

    /// Adds `content` before the first child.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<log><old/></log>")?;
    /// doc.root_element_mut()?.prepend(xpick::Content::element("new"))?;
    /// assert_eq!(doc.to_string(), "<log><new/><old/></log>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn prepend(&mut self, content: Content) -> Result<NodeMut<'_>> {
        self.insert(Side::Prepend, content)
    }

    /// Adds `content` before this node.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<steps><ship/></steps>")?;
    /// doc.edit("//ship", |mut ship| ship.insert_before(xpick::Content::element("pack")).map(drop))?;
    /// assert_eq!(doc.to_string(), "<steps><pack/><ship/></steps>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn insert_before(&mut self, content: Content) -> Result<NodeMut<'_>> {
        self.insert(Side::Before, content)
    }

    /// Adds `content` after this node.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<l>\n  <a/>\n</l>")?;
    /// doc.edit("//a", |mut a| a.insert_after(xpick::Content::element("b")).map(drop))?;
    /// assert_eq!(doc.to_string(), "<l>\n  <a/>\n  <b/>\n</l>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn insert_after(&mut self, content: Content) -> Result<NodeMut<'_>> {
        self.insert(Side::After, content)
    }

    /// Puts `content` in this node's place.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a><b/></a>")?;
    /// doc.edit("//b", |b| b.replace(xpick::Content::text("gone")).map(drop))?;
    /// assert_eq!(doc.to_string(), "<a>gone</a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn replace(mut self, content: Content) -> Result<NodeMut<'a>> {
        self.node = self.insert(Side::Replace, content)?.node;
        Ok(self)
    }

    /// Removes the node, and its line if it stands alone on one.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a>\n  <b/>\n  <c/>\n</a>")?;
    /// doc.edit("//b", |b| b.remove())?;
    /// assert_eq!(doc.to_string(), "<a>\n  <c/>\n</a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is the root element or the document node.
    pub fn remove(mut self) -> Result<()> {
        self.apply(Document::remove)
    }

    /// Removes the node and gives it as content for any document.
    ///
    /// ```
    /// let (mut from, mut to) = (xpick::Document::parse("<a><b/></a>")?, xpick::Document::new("c")?);
    /// let (b, c) = (from.first("//b")?.unwrap().id(), to.root_element().unwrap().id());
    /// to.node_mut(c)?.append(from.node_mut(b)?.take()?)?;
    /// assert_eq!((from.select("//b")?.len(), to.select("/c/b")?.len()), (0, 1));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn take(mut self) -> Result<Content> {
        let content = Content::copy_of(self.as_node());
        self.apply(Document::take_out_whole).map(|()| content)
    }

    /// Puts a new element around this node, and returns it.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<p>a <i>b</i></p>")?;
    /// doc.edit("//i", |mut i| i.wrap("b").map(drop))?;
    /// assert_eq!(doc.to_string(), "<p>a <b><i>b</i></b></p>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn wrap(&mut self, name: &str) -> Result<NodeMut<'_>> {
        let id = self.apply(|doc, id| doc.wrap(id, name))?;
        Ok(NodeMut::new(self.doc, id))
    }

    /// Removes this element and leaves its children in its place.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<p>a <i>b</i></p>")?;
    /// doc.edit("//i", |i| i.unwrap())?;
    /// assert_eq!(doc.to_string(), "<p>a b</p>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is no element, or is the root and has not exactly one element to take its place.
    pub fn unwrap(mut self) -> Result<()> {
        self.apply_to_element("be unwrapped", Document::unwrap)
    }
}

impl fmt::Debug for NodeMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NodeMut({})", self.as_node().path())
    }
}
