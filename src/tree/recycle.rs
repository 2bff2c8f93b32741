//! Building one streamed record over the last, so that a record costs no allocation.

use super::build::Builder;
use super::document::{Caches, Document};
use super::meta::{Flags, Id};
use super::slots::Serial;
use crate::error::Result;
use crate::read::Parser;

/// A tree that has gathered more names than this is not worth reusing.
const MAX_LEFTOVERS: usize = 2048;

/// The end of an ancestor's start tag in the tree, to go back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    element: Id,
    nodes: usize,
    copied_values: usize,
}

impl Mark {
    pub(crate) const DOCUMENT: Self = Self { element: Id(0), nodes: 1, copied_values: 0 };
}

impl Builder {
    /// A builder that fills the blank document `doc` with one record after another.
    pub(crate) fn of_records(doc: &mut Document) -> Self {
        doc.meta_mut(doc.root_id).flags = Flags::SKELETON;
        Self::new(doc.root_id)
    }

    /// Whether `doc`, which a builder of records has filled, can take another.
    #[inline]
    pub(crate) fn can_reuse(doc: &Document) -> bool {
        let source = &doc.source;
        doc.is_pristine
            && doc.names.count() < MAX_LEFTOVERS
            // The memory of a large record is given back.
            && source.text.len() + source.added.len() + source.copied_values.len() < 1 << 18
    }

    /// Starts the next record inside an ancestor of the last one.
    #[inline]
    pub(crate) fn rewind(&mut self, doc: &mut Document, mark: Mark) {
        (self.parent, self.previous) = (mark.element, 0);
        doc.metas.truncate(mark.nodes);
        doc.meta_mut(self.parent).first_child = 0;
        doc.serial = Serial::new();
        doc.source.text.clear();
        doc.source.copied_values.truncate(mark.copied_values);
        if !doc.source.own.is_empty() || !doc.source.added.is_empty() {
            doc.source.added.clear();
            doc.source.own.clear();
            doc.source.expansions.clear();
            doc.source.expansion_of.clear();
        }
        if !doc.first_declarations.is_empty() {
            doc.first_declarations.retain(|element, _| element.0 <= mark.element.0);
        }
    }

    /// Adds the start tag that `parser` is at as an ancestor.
    pub(crate) fn add_ancestor(&mut self, doc: &mut Document, parser: &Parser) -> Result<Mark> {
        self.start_source_at(0);
        self.flags = Flags::SKELETON;
        // The serials of this parser's declarations mean nothing to the one that reads the record.
        self.namespaces.clear();
        self.add_element(doc, parser, 0)?;
        self.namespaces.clear();
        Ok(Mark {
            element: self.parent,
            nodes: doc.metas.len(),
            copied_values: doc.source.copied_values.len(),
        })
    }

    /// Says whether the element just started is known only by its start tag.
    pub(crate) fn set_tag_only(&self, doc: &mut Document, is_tag_only: bool) {
        doc.meta_mut(self.parent).flags.set(Flags::SKELETON, is_tag_only);
    }
}

impl Document {
    /// Drops all that was worked out for the records as they were.
    #[inline]
    pub(crate) fn forget_derived(&mut self) {
        self.caches = Caches::default();
        self.indexes = Default::default();
        self.snapshots = Default::default();
        self.back_links.take();
        self.labels.take();
    }
}
