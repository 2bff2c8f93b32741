//! What an edit can insert.

use std::fmt;
use std::sync::Arc;

use crate::error::Result;
use crate::tree::{Node, NodeId, NodeKind};
use crate::write::escape::Escaper;

/// Something to insert into a document. It is checked when it is inserted.
///
/// ```
/// let other = xpick::Document::parse("<x xmlns='urn:x'><y/></x>")?;
/// let copy = xpick::Content::copy_of(other.first("//y")?.unwrap());
/// let mut doc = xpick::Document::parse("<a></a>")?;
/// doc.edit("/a", |mut a| a.append(copy.clone()).map(drop))?;
/// assert_eq!(doc.to_string(), "<a><y xmlns=\"urn:x\"/></a>");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct Content {
    pub(super) kind: Kind,
    /// What the element gets once it is in its place.
    pub(super) attributes: Vec<(String, String)>,
    pub(super) children: Vec<Content>,
}

/// Gives XML that fits a place.
pub(crate) type Renderer = Arc<dyn Fn(Setting<'_>) -> Result<String> + Send + Sync>;

pub(crate) struct Setting<'a> {
    pub(crate) parent: Node<'a>,
    /// `None` where lines are not laid out.
    pub(crate) indent_unit: Option<&'a str>,
    pub(crate) quote: char,
    pub(crate) empty_end: &'static str,
    pub(crate) escaper: Escaper,
}

#[derive(Clone)]
pub(super) enum Kind {
    Element {
        name: String,
        /// As the names and the values of attributes.
        declarations: Vec<(String, String)>,
    },
    Text {
        text: String,
        is_cdata: bool,
    },
    Comment(String),
    Instruction {
        target: String,
        data: String,
    },
    Xml(String),
    Copy {
        markup: String,
        /// The bindings that it relies on.
        needed: Vec<(String, String)>,
        /// It is from under `xml:space="preserve"`.
        is_preserved: bool,
    },
    Moved(NodeId),
    Rendered(Renderer),
    /// A node of this kind, which cannot be a child.
    Unfit(NodeKind),
}

impl Content {
    fn of(kind: Kind) -> Self {
        Self { kind, attributes: Vec::new(), children: Vec::new() }
    }

    /// An element. The name means what it would mean if written at that place; for `Q{uri}local`, a
    /// prefix in scope is used, or one is declared.
    ///
    /// ```
    /// use xpick::{Content, Document};
    ///
    /// let price = Content::element("price").with_attribute("in", "EUR").with_text(9.5);
    /// let mut doc = Document::new("order")?;
    /// doc.root_element_mut()?.append(Content::element("item").with_child(price))?;
    /// assert_eq!(doc.to_string(), r#"<order><item><price in="EUR">9.5</price></item></order>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn element(name: &str) -> Self {
        Self::of(Kind::Element { name: name.into(), declarations: Vec::new() })
    }

    /// Gives the element an attribute, as [`set_attribute`](crate::NodeMut::set_attribute) would.
    /// If the content has no element, inserting it is an error.
    #[must_use]
    pub fn with_attribute(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.attributes.push((name.into(), value.to_string()));
        self
    }

    /// Adds text at the end of the element.
    #[must_use]
    pub fn with_text(self, text: impl fmt::Display) -> Self {
        self.with_child(Self::text(text))
    }

    /// Adds any content at the end of the element.
    #[must_use]
    pub fn with_child(mut self, child: Self) -> Self {
        self.children.push(child);
        self
    }

    /// Text, which stays text whatever it holds.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<p>Fish</p>")?;
    /// doc.root_element_mut()?.append(xpick::Content::text(" & chips"))?;
    /// assert_eq!(doc.to_string(), "<p>Fish &amp; chips</p>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn text(text: impl fmt::Display) -> Self {
        Self::of(Kind::Text { text: text.to_string(), is_cdata: false })
    }

    /// Text, written as CDATA.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<script></script>")?;
    /// doc.root_element_mut()?.append(xpick::Content::cdata("a < b"))?;
    /// assert_eq!(doc.to_string(), "<script><![CDATA[a < b]]></script>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn cdata(text: impl fmt::Display) -> Self {
        Self::of(Kind::Text { text: text.to_string(), is_cdata: true })
    }

    /// A comment.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<app><port/></app>")?;
    /// doc.root_element_mut()?.prepend(xpick::Content::comment(" generated "))?;
    /// assert_eq!(doc.to_string(), "<app><!-- generated --><port/></app>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn comment(text: &str) -> Self {
        Self::of(Kind::Comment(text.into()))
    }

    /// A processing instruction.
    pub fn processing_instruction(target: &str, data: &str) -> Self {
        Self::of(Kind::Instruction { target: target.into(), data: data.into() })
    }

    /// Any number of nodes as XML, read in the namespaces of the place where they land.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<list/>")?;
    /// doc.root_element_mut()?.append(xpick::Content::xml("<a/><b>1</b>"))?;
    /// assert_eq!(doc.to_string(), "<list><a/><b>1</b></list>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn xml(markup: &str) -> Self {
        Self::of(Kind::Xml(markup.into()))
    }

    /// A copy of a node of any document. Its names keep their namespaces.
    ///
    /// ```
    /// let from = xpick::Document::parse("<shop xmlns='urn:shop'><tea/></shop>")?;
    /// let mut to = xpick::Document::parse("<list/>")?;
    /// to.root_element_mut()?.append(xpick::Content::copy_of(from.first("//tea")?.unwrap()))?;
    /// assert_eq!(to.first("//tea")?.unwrap().namespace(), Some("urn:shop"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn copy_of(node: Node<'_>) -> Self {
        Self::of(match node.kind() {
            NodeKind::Document => match node.doc.root_element() {
                Some(root) if !node.doc.options.fragment => return Self::copy_of(root),
                _ => Kind::Xml(node.to_xml()),
            },
            kind @ (NodeKind::Attribute | NodeKind::Namespace) => Kind::Unfit(kind),
            _ => Kind::Copy {
                markup: node.bare_xml(),
                needed: node.needed_namespaces(),
                is_preserved: node.is_preserved(),
            },
        })
    }

    /// A node of the same document, which leaves its old place and keeps its id and namespaces.
    /// An element takes along the comments on the lines just above it and at the end of its line.
    /// To move a node between documents, use [`NodeMut::take`](crate::NodeMut::take).
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<day><job/><done></done></day>")?;
    /// let job = doc.first("//job")?.unwrap().id();
    /// doc.edit("//done", |mut done| done.append(xpick::Content::moved(job)).map(drop))?;
    /// assert_eq!(doc.to_string(), "<day><done><job/></done></day>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn moved(node: NodeId) -> Self {
        Self::of(Kind::Moved(node))
    }

    /// A copy of an element, with the comments that would go along if it moved.
    pub(crate) fn copy_with_comments(element: Node<'_>) -> Self {
        let mut copy = Self::copy_of(element);
        let has_lines = |parent: Node<'_>| !parent.is_running_text() && !parent.is_preserved();
        let all = element.doc.with_comments(element.id);
        if let Kind::Copy { markup, .. } = &mut copy.kind
            && all.len() > 1
            && element.parent().is_some_and(has_lines)
        {
            *markup = all.into_iter().map(|id| element.doc.view(id).bare_xml()).collect();
        }
        copy
    }

    pub(crate) fn rendered(renderer: Renderer) -> Self {
        Self::of(Kind::Rendered(renderer))
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, detail): (_, &dyn fmt::Debug) = match &self.kind {
            Kind::Element { name, .. } => ("Element", name),
            Kind::Text { text, .. } => ("Text", text),
            Kind::Comment(text) => ("Comment", text),
            Kind::Instruction { target, .. } => ("ProcessingInstruction", target),
            Kind::Xml(markup) | Kind::Copy { markup, .. } => ("Xml", markup),
            Kind::Moved(id) => ("Moved", id),
            Kind::Rendered(_) => ("Value", &..),
            Kind::Unfit(kind) => ("Copy", kind),
        };
        let mut tuple = f.debug_tuple(kind);
        tuple.field(detail);
        self.attributes.iter().for_each(|attribute| _ = tuple.field(attribute));
        self.children.iter().for_each(|child| _ = tuple.field(child));
        tuple.finish()
    }
}
