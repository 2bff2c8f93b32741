//! What xpick keeps of a node beside xot: its name as written, where it stands in the source, and
//! a compact copy of its forward links. Walking these is several times as fast as walking xot's
//! nodes, which are four times as large.

use std::hash::{Hash, Hasher};
use std::ops::{BitOr, Range};

use super::NodeKind;

pub(crate) type Id = xot::Node;

/// A node's index in xot's arena. Nodes are never freed, so slots count up as nodes are made.
///
/// xot shows the index only to a hasher. A hash map by node would cost as much as the parse.
#[inline(always)]
pub(crate) fn slot(id: Id) -> usize {
    struct Index(usize);
    impl Hasher for Index {
        fn write_usize(&mut self, one_based: usize) {
            self.0 = one_based - 1;
        }
        fn write(&mut self, _stamp: &[u8]) {}
        fn finish(&self) -> u64 {
            self.0 as u64
        }
    }
    let mut index = Index(0);
    id.hash(&mut index);
    index.0
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Meta {
    /// The whole node as written; for an attribute, only where its name starts.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// An index into the document's names.
    pub(crate) name: u32,
    pub(crate) kind: NodeKind,
    pub(crate) flags: Flags,
    /// Slots. Nothing leads to the document node but `parent`, so 0 means none in the others.
    pub(super) parent: u32,
    pub(super) next: u32,
    /// In a verbatim leaf, these two hold the span of its value instead.
    pub(super) first_child: u32,
    pub(super) first_attribute: u32,
}

pub(super) const NO_PARENT: u32 = u32::MAX;

impl Meta {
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

    /// Where the value stands in the source, if xot has no copy of it.
    #[inline]
    pub(super) fn verbatim(&self) -> Option<Range<usize>> {
        self.flags
            .any(Flags::VERBATIM)
            .then_some(self.first_child as usize..self.first_attribute as usize)
    }

    #[inline]
    pub(super) fn set_verbatim(&mut self, span: Range<u64>) {
        self.flags.set(Flags::VERBATIM, true);
        (self.first_child, self.first_attribute) = (span.start as u32, span.end as u32);
    }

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
    /// The node, or an element's start tag, has a spelling of its own in place of the span's.
    pub(crate) const RESPELLED: Self = Self(1 << 1);
    /// Something inside has changed, so the span cannot be copied whole.
    pub(crate) const DIRTY: Self = Self(1 << 2);
    /// At the top level of an entity's replacement text, and written through the reference.
    pub(crate) const COLLAPSED: Self = Self(1 << 3);
    /// Markup that makes no node stands before the node.
    pub(crate) const FILLER_BEFORE: Self = Self(1 << 4);
    /// Markup that makes no node stands after the last child.
    pub(crate) const FILLER_LAST: Self = Self(1 << 5);
    /// The element declares a namespace.
    pub(crate) const DECLARES: Self = Self(1 << 6);
    /// The value needed no change from how it is written, so it is read from the source.
    pub(super) const VERBATIM: Self = Self(1 << 7);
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

    #[inline]
    pub(crate) fn any(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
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

#[cfg(test)]
mod tests {
    #[test]
    fn slots_count_up_from_zero() {
        let mut xot = xot::Xot::new();
        for expected in 0..70_000 {
            assert_eq!(super::slot(xot.new_text("")), expected);
        }
    }
}
