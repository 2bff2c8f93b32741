//! The record of a node: its kind, its name, where it stands in the source, and its forward links.

use std::ops::{BitOr, Range};

/// A node's place among the records, its slot. The slot of a removed node is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id(pub(super) u32);

#[inline(always)]
pub(crate) fn slot(id: Id) -> usize {
    id.0 as usize
}

/// The kinds of node, as XPath has them.
///
/// ```
/// let doc = xpick::Document::parse("<a><!-- old --></a>")?;
/// assert_eq!(doc.first("/a/node()")?.unwrap().kind(), xpick::NodeKind::Comment);
/// # Ok::<(), xpick::Error>(())
/// ```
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Meta {
    /// The whole node as written; for an attribute, only where its name starts, until its tag is parted.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// An index into the document's names; of a declaration, into its prefixes.
    pub(crate) name: u32,
    pub(crate) kind: NodeKind,
    pub(crate) flags: Flags,
    /// Slots. Nothing leads to the document node but `parent`, so 0 means none in the others.
    pub(super) parent: u32,
    pub(super) next: u32,
    /// In a leaf, these two hold the span of its value instead. In a declaration, the first is its
    /// namespace. In an attribute or a declaration that an edit has added, the second is its place.
    pub(super) first_child: u32,
    pub(super) first_attribute: u32,
}

pub(super) const NO_PARENT: u32 = u32::MAX;

impl Meta {
    #[inline]
    pub(crate) fn new(kind: NodeKind, flags: Flags) -> Self {
        Self {
            start: 0,
            end: 0,
            name: 0,
            kind,
            flags,
            parent: NO_PARENT,
            next: 0,
            first_child: 0,
            first_attribute: 0,
        }
    }

    #[inline]
    pub(super) fn is_container(&self) -> bool {
        matches!(self.kind, NodeKind::Element | NodeKind::Document)
    }

    /// Whether it is in the chain of its parent's children, and not in one of the start tag's.
    #[inline]
    pub(super) fn is_child(&self) -> bool {
        !matches!(self.kind, NodeKind::Attribute | NodeKind::Namespace)
    }

    #[inline]
    pub(super) fn value_span(&self) -> Range<usize> {
        self.first_child as usize..self.first_attribute as usize
    }

    #[inline]
    pub(super) fn set_value_span(&mut self, span: Range<u64>) {
        (self.first_child, self.first_attribute) = (span.start as u32, span.end as u32);
    }

    #[inline]
    pub(crate) fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u16);

impl Flags {
    pub(crate) const NONE: Self = Self(0);
    /// The span is of the added text, not of the source.
    pub(crate) const ADDED: Self = Self(1);
    /// The node has a spelling of its own in place of the span's; of an element, its tag is parted.
    pub(crate) const RESPELLED: Self = Self(1 << 1);
    /// Something inside has changed, so the span cannot be copied whole.
    pub(crate) const DIRTY: Self = Self(1 << 2);
    /// At the top level of an entity's replacement text, and written through the reference.
    pub(crate) const COLLAPSED: Self = Self(1 << 3);
    /// Filler, which is markup that makes no node such as the DOCTYPE, stands before the node.
    pub(crate) const FILLER_BEFORE: Self = Self(1 << 4);
    /// Filler stands after the last child.
    pub(crate) const FILLER_LAST: Self = Self(1 << 5);
    /// The element declares a namespace.
    pub(crate) const DECLARES: Self = Self(1 << 6);
    /// The value does not stand in the source as it is, so its span is of the copied values.
    pub(super) const COPIED: Self = Self(1 << 7);
    /// Belongs to an ancestor of a streamed record, of which only the start tag is known.
    pub(crate) const SKELETON: Self = Self(1 << 8);
    /// Edits have looked whether the element holds text, and `HOLDS_TEXT` is the answer.
    pub(crate) const TEXT_CHECKED: Self = Self(1 << 9);
    pub(crate) const HOLDS_TEXT: Self = Self(1 << 10);
    /// A text node that a running `edit` has yet to reach, so it must not merge with another.
    pub(crate) const PINNED: Self = Self(1 << 11);
    /// Children or filler have come or gone, so what lies between children cannot be copied.
    pub(crate) const REARRANGED: Self = Self(1 << 12);
    /// White space that an edit has added as layout.
    pub(crate) const INDENTATION: Self = Self(1 << 13);
    /// The node has a value of its own in place of the span's.
    pub(super) const EDITED: Self = Self(1 << 14);

    #[inline]
    pub(crate) fn any(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }

    pub(super) fn differences(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    #[inline]
    pub(crate) fn set(&mut self, flags: Self, on: bool) {
        self.0 = if on { self.0 | flags.0 } else { self.0 & !flags.0 };
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A place that can have a text of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spot {
    /// The spelling of a leaf, an attribute or a declaration.
    Node,
    /// What that spelling means.
    Value,
    Before,
    /// After the last child.
    Last,
}

impl Spot {
    pub(crate) fn flag(self) -> Flags {
        match self {
            Self::Node => Flags::RESPELLED,
            Self::Value => Flags::EDITED,
            Self::Before => Flags::FILLER_BEFORE,
            Self::Last => Flags::FILLER_LAST,
        }
    }
}
