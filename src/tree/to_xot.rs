//! Plain xot trees, for the caller.

use xot::{NameId, Xot};

use super::document::Document;
use super::meta::{Id, NodeKind};
use super::names::UNDECLARED;
use super::navigate::Edge;
use super::node::Node;
use crate::name::UNDECLARED_URI_STEM;

/// A xot tree that nodes are copied into.
pub(crate) struct XotCopy {
    pub(crate) xot: Xot,
    /// By the index of a name.
    names: foldhash::HashMap<u32, NameId>,
}

impl Document {
    /// A copy of the tree for xot's own API, with its document node. A prefix that the document
    /// never declares is bound there to `urn:xpick:undeclared:` and the prefix. To edit through xot,
    /// use [`NodeMut::with_xot`](crate::NodeMut::with_xot).
    ///
    /// ```
    /// let (xot, root) = xpick::Document::parse("<a b='1'>&lt;</a>")?.to_xot();
    /// assert_eq!(xot.to_string(root).unwrap(), r#"<a b="1">&lt;</a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn to_xot(&self) -> (Xot, xot::Node) {
        let mut copy = XotCopy::new();
        let root = copy.add(self.root(), |_, _| {});
        let tops: Vec<_> = copy.xot.children(root).collect();
        for (top, original) in tops.into_iter().zip(self.root().children()) {
            copy.bind_undeclared(top, original);
        }
        copy.xot.set_text_consolidation(true);
        (copy.xot, root)
    }
}

impl XotCopy {
    pub(crate) fn new() -> Self {
        let mut xot = Xot::new();
        // Each text stays the node that it is.
        xot.set_text_consolidation(false);
        Self { xot, names: Default::default() }
    }

    /// Copies `top` with all that is in it. `note` is given each copy but those of attributes.
    pub(crate) fn add(&mut self, top: Node<'_>, mut note: impl FnMut(xot::Node, Id)) -> xot::Node {
        let whole = self.add_alone(top);
        note(whole, top.id);
        let mut open = vec![whole];
        for edge in top.walk().skip(1) {
            let Edge::Open(node) = edge else {
                open.pop();
                continue;
            };
            let copy = self.add_alone(node);
            note(copy, node.id);
            let linked = open.last().map(|&parent| self.xot.append(parent, copy));
            debug_assert!(matches!(linked, Some(Ok(()))), "a new node fits where its original is");
            if node.is_element() {
                open.push(copy);
            }
        }
        whole
    }

    /// Copies `node` without its children.
    pub(crate) fn add_alone(&mut self, node: Node<'_>) -> xot::Node {
        let text = node.leaf_text();
        match node.kind() {
            NodeKind::Element => self.add_element(node),
            NodeKind::Text => self.xot.new_text(text),
            NodeKind::Comment => self.xot.new_comment(text),
            NodeKind::ProcessingInstruction => {
                let target = self.name_of(node);
                self.xot
                    .new_processing_instruction(target, Some(text).filter(|data| !data.is_empty()))
            }
            _ => self.xot.new_document(),
        }
    }

    fn add_element(&mut self, element: Node<'_>) -> xot::Node {
        let name = self.name_of(element);
        let copy = self.xot.new_element(name);
        element.declarations().for_each(|(prefix, uri)| self.bind(copy, prefix, uri));
        for attribute in element.attributes() {
            let name = self.name_of(attribute);
            self.xot.set_attribute(copy, name, attribute.leaf_text());
        }
        copy
    }

    fn name_of(&mut self, node: Node<'_>) -> NameId {
        *self.names.entry(node.name_index()).or_insert_with(|| {
            let namespace = self.xot.add_namespace(&node.uri_in_xot());
            self.xot.add_name_ns(node.local_name(), namespace)
        })
    }

    pub(crate) fn bind(&mut self, element: xot::Node, prefix: &str, uri: &str) {
        let prefix = self.xot.add_prefix(prefix);
        let namespace = self.xot.add_namespace(uri);
        self.xot.set_namespace(element, prefix, namespace);
    }

    /// Binds on `copy` the prefixes of the document that are not declared at its `original`.
    pub(crate) fn bind_undeclared(&mut self, copy: xot::Node, original: Node<'_>) {
        for prefix in original.doc.names.undeclared_prefixes() {
            if original.is_element() && original.lookup_namespace(prefix).is_none() {
                self.bind(copy, prefix, &format!("{UNDECLARED_URI_STEM}{prefix}"));
            }
        }
    }
}

impl<'a> Node<'a> {
    /// In xot, even a name under an undeclared prefix needs a namespace.
    pub(crate) fn uri_in_xot(self) -> std::borrow::Cow<'a, str> {
        match self.doc.names.get(self.name_index()).namespace {
            UNDECLARED => format!("{UNDECLARED_URI_STEM}{}", self.prefix().unwrap_or("")).into(),
            _ => self.uri().into(),
        }
    }
}
