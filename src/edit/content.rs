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
pub struct Content(pub(super) Kind);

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
    Element(String),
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
    /// An empty element. The name means what it would mean if written at that place.
    pub fn element(name: &str) -> Self {
        Self(Kind::Element(name.into()))
    }

    /// Text, which stays text whatever it holds.
    pub fn text(text: impl fmt::Display) -> Self {
        Self(Kind::Text { text: text.to_string(), is_cdata: false })
    }

    /// Text, written as CDATA.
    pub fn cdata(text: impl fmt::Display) -> Self {
        Self(Kind::Text { text: text.to_string(), is_cdata: true })
    }

    /// A comment.
    pub fn comment(text: &str) -> Self {
        Self(Kind::Comment(text.into()))
    }

    /// A processing instruction.
    pub fn processing_instruction(target: &str, data: &str) -> Self {
        Self(Kind::Instruction { target: target.into(), data: data.into() })
    }

    /// Any number of nodes as XML, read in the namespaces of the place where they land.
    pub fn xml(markup: &str) -> Self {
        Self(Kind::Xml(markup.into()))
    }

    /// A copy of a node of any document. Its names keep their namespaces.
    pub fn copy_of(node: Node<'_>) -> Self {
        Self(match node.kind() {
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
    pub fn moved(node: NodeId) -> Self {
        Self(Kind::Moved(node))
    }

    pub(crate) fn rendered(renderer: Renderer) -> Self {
        Self(Kind::Rendered(renderer))
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, detail): (_, &dyn fmt::Debug) = match &self.0 {
            Kind::Element(name) => ("Element", name),
            Kind::Text { text, .. } => ("Text", text),
            Kind::Comment(text) => ("Comment", text),
            Kind::Instruction { target, .. } => ("ProcessingInstruction", target),
            Kind::Xml(markup) | Kind::Copy { markup, .. } => ("Xml", markup),
            Kind::Moved(id) => ("Moved", id),
            Kind::Rendered(_) => ("Value", &..),
            Kind::Unfit(kind) => ("Copy", kind),
        };
        f.debug_tuple(kind).field(detail).finish()
    }
}
