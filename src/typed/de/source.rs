//! What a field or a query has selected, and how.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::error::Decoded;
use super::scalar::simple_text;
use crate::name::{XSI_URI, tokens};
use crate::tree::{Node, NodeKind};
use crate::xpath::Item;

pub(super) type Sources<'a> = SmallVec<[Source<'a>; 2]>;

#[derive(Clone, Debug)]
pub(super) enum Source<'a> {
    Node(Node<'a>),
    /// Text that is no node, with the node that it came from.
    Text(Cow<'a, str>, Node<'a>),
    /// A double that is too large for its last digits to mean anything.
    Rounded(f64, Node<'a>),
    /// An entry of `$attrs`: a name, its value, and the node to blame.
    Entry(Cow<'a, str>, Cow<'a, str>, Node<'a>),
}

/// How the items were selected, which says what a list or an absent value means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// By a field's name: a list takes them all.
    Field,
    /// By a query: likewise.
    Results,
    /// One item, or none. A list takes its children or its tokens.
    Item,
    /// As `Item`, for a whole document.
    Root,
    /// As `Item`, and no item is the empty string.
    Text,
    /// As `Field`, and a string takes the text of all of them.
    Content,
    /// The entries of `$attrs`.
    Entries,
}

impl Role {
    /// Of a node that a caller decodes.
    pub(super) fn of_node(node: Node<'_>) -> Self {
        if node.kind() == NodeKind::Document { Self::Root } else { Self::Item }
    }
}

impl<'a> Source<'a> {
    /// A document stands for its root element, unless it is a fragment.
    pub(super) fn of_node(node: Node<'a>) -> Self {
        let is_whole_document = node.kind() == NodeKind::Document && !node.doc.options.fragment;
        Self::Node(if is_whole_document { node.elements().next().unwrap_or(node) } else { node })
    }

    pub(super) fn of_item(item: &Item<'a>, context: Node<'a>) -> Self {
        match (item.as_node(), item.as_i64(), item.as_f64()) {
            (Some(node), ..) => Self::of_node(node),
            (_, _, Some(number)) if item.is_rounded() => Self::Rounded(number, context),
            // A whole number must decode as one, though XPath writes a million as 1.0E6.
            (_, Some(whole), _) => Self::Text(whole.to_string().into(), context),
            (_, _, Some(number)) if item.text().contains('E') => {
                Self::Text(number.to_string().into(), context)
            }
            _ => Self::Text(item.text().into_owned().into(), context),
        }
    }

    #[inline]
    pub(super) fn node(&self) -> Node<'a> {
        let (Self::Node(node)
        | Self::Text(_, node)
        | Self::Rounded(_, node)
        | Self::Entry(_, _, node)) = self;
        *node
    }

    /// The node, if it can have children.
    #[inline]
    pub(super) fn element(&self) -> Option<Node<'a>> {
        match self {
            Self::Node(node) if matches!(node.kind(), NodeKind::Element | NodeKind::Document) => {
                Some(*node)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn text(&self) -> Decoded<Cow<'a, str>> {
        match self {
            Self::Node(node) => simple_text(*node),
            Self::Text(text, _) => Ok(text.clone()),
            Self::Rounded(number, _) => Ok(number.to_string().into()),
            Self::Entry(_, value, _) => Ok(value.clone()),
        }
    }

    /// The text, unless this is an element with child elements.
    pub(super) fn leaf_text(&self) -> Option<Cow<'a, str>> {
        let has_children = self.element().is_some_and(|node| node.elements().next().is_some());
        if has_children { None } else { self.text().ok() }
    }

    pub(super) fn tokens(&self) -> Decoded<Vec<Self>> {
        Ok(match self.text()? {
            Cow::Borrowed(text) => {
                tokens(text).map(|token| Self::Text(token.into(), self.node())).collect()
            }
            Cow::Owned(text) => tokens(&text)
                .map(|token| Self::Text(token.to_owned().into(), self.node()))
                .collect(),
        })
    }
}

pub(super) fn is_xsi(node: Node<'_>) -> bool {
    node.kind() == NodeKind::Attribute && node.uri() == XSI_URI
}
