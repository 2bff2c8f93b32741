//! How each node is spelled in the output.

use super::document::Document;
use super::meta::{Flags, Id, Spot, slot};
use super::source::{Expansion, Style};
use crate::read::scan;
use crate::read::scan::first_line_end;

impl Document {
    pub(crate) fn style(&self) -> Style {
        *self.source.style.get_or_init(|| {
            let first_quote = self
                .root()
                .descendants()
                .filter(|node| node.is_element() && !self.has(node.id, Flags::SKELETON))
                .find_map(|element| Style::quote_of(self.start_tag(element.id)));
            Style {
                line_end: first_line_end(&self.source.text).unwrap_or("\n"),
                quote: first_quote.unwrap_or('"'),
            }
        })
    }

    /// The node as it was read or inserted.
    #[inline]
    pub(crate) fn first_spelling(&self, id: Id) -> &str {
        let meta = self.meta(id);
        let store =
            if meta.flags.any(Flags::ADDED) { &self.source.added } else { &self.source.text };
        &store[meta.span()]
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
            true => self.source.own.get(&(slot(id), spot)).map_or("", String::as_str),
            false => "",
        }
    }

    /// An ancestor of a streamed record has no spelling.
    pub(crate) fn start_tag(&self, element: Id) -> &str {
        match self.spelling(element) {
            "" => "",
            markup => scan::start_tag(markup),
        }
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
