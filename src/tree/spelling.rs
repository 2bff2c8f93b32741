//! How each node is spelled in the output.

use super::buffer::Buffer;
use super::document::Document;
use super::meta::{Flags, Id, Spot, slot};
use super::source::Expansion;
use crate::name::is_blank;

impl Document {
    /// The node as it was read or inserted.
    #[inline]
    pub(crate) fn first_spelling(&self, id: Id) -> &str {
        &self.store_of(id)[self.meta(id).span()]
    }

    /// The text that the node's span is of.
    #[inline]
    pub(super) fn store_of(&self, id: Id) -> &str {
        if self.has(id, Flags::ADDED) { &self.source.added } else { &self.source.text }
    }

    /// Whether a leaf is spelled as white space alone. A long one is not read again for each edit.
    pub(crate) fn is_spelled_blank(&self, id: Id) -> bool {
        match self.has(id, Flags::RESPELLED) {
            true => self.source.own.get(&(slot(id), Spot::Node)).is_none_or(Buffer::is_blank),
            false => is_blank(self.first_spelling(id)),
        }
    }

    /// The spelling of a leaf, or of an element in which nothing has changed.
    #[inline]
    pub(crate) fn spelling(&self, id: Id) -> &str {
        match self.has(id, Flags::RESPELLED) {
            true => self.own_spelling(id, Spot::Node),
            false => self.first_spelling(id),
        }
    }

    /// Empty if there is none.
    pub(crate) fn own_spelling(&self, id: Id, spot: Spot) -> &str {
        match self.has(id, spot.flag()) {
            true => self.source.own.get(&(slot(id), spot)).map_or("", Buffer::as_str),
            false => "",
        }
    }

    /// Whether the filler at that spot has a reference to an entity, which is a part of the content.
    pub(crate) fn has_reference_at(&self, id: Id, spot: Spot) -> bool {
        let filler = self.own_spelling(id, spot);
        let parent = if spot == Spot::Last { Some(id) } else { self.parent_id(id) };
        // At the top, a `&` may as well be in the DOCTYPE.
        if parent == Some(self.root_id) { filler.ends_with(';') } else { filler.contains('&') }
    }

    /// The end tag as it was read; `None` for an empty-element tag.
    pub(crate) fn first_end_tag(&self, element: Id) -> Option<&str> {
        let markup = self.first_spelling(element);
        Some(&markup[markup.rfind('<').filter(|&at| at > 0)?..])
    }

    pub(crate) fn expansion(&self, id: Id) -> Option<&Expansion> {
        Some(&self.source.expansions[*self.source.expansion_of.get(&slot(id))?])
    }
}
