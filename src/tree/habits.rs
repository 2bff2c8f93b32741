//! Finding the habits of a file, which new content follows.

use super::document::Document;
use super::meta::{Flags, Id};
use super::node::Node;
use super::style::{Spacing, Style};
use crate::read::scan::{self, first_line_end};

/// How many siblings on one side are looked at for a habit.
pub(crate) const NEARBY: usize = 8;

impl Document {
    pub(crate) fn style(&self) -> Style {
        *self.source.style.get_or_init(|| {
            let own_line_end = first_line_end(&self.source.text);
            let around = || self.options.line_end_around.as_deref()?.get().copied();
            Style {
                line_end: own_line_end.or_else(around).unwrap_or("\n"),
                quote: self.tags_as_read().find_map(Style::quote_of).unwrap_or('"'),
                uses_superset: self.source.origin.charset.needs_superset(&self.source.text),
            }
        })
    }

    /// The start tags of the input, whatever has been done to them since.
    fn tags_as_read(&self) -> impl Iterator<Item = &str> {
        let records = (0..self.metas.len() as u32).map(|slot| self.view(Id(slot)));
        records
            .filter(|node| node.is_element() && !self.has(node.id, Flags::ADDED | Flags::SKELETON))
            .map(|element| scan::start_tag(self.first_spelling(element.id)))
    }

    /// By the first tags of the file that show it.
    pub(crate) fn spacing_of_file(&self) -> Spacing {
        *self.source.spacing.get_or_init(|| {
            // Looking for `/>` is much quicker than finding that no tag ends so.
            let has_empty_tag = memchr::memmem::find(self.source.text.as_bytes(), b"/>").is_some();
            let mut spacing = Spacing { equals: None, empty_end: (!has_empty_tag).then_some("/>") };
            for tag in self.tags_as_read() {
                spacing = spacing.or(Spacing::of(tag));
                if spacing.is_complete() {
                    break;
                }
            }
            spacing
        })
    }

    /// The spacing for a tag in `parent`: by the elements from `before` backwards, then by those
    /// from `after` on, then by the file.
    pub(crate) fn spacing_between(
        &self,
        parent: Id,
        before: Option<Id>,
        after: Option<Id>,
    ) -> Spacing {
        let backwards =
            std::iter::successors(before.map(|id| self.view(id)), |node| node.previous_sibling());
        let forwards =
            std::iter::successors(after.map(|id| self.view(id)), |node| node.next_sibling());
        let is_element = |node: &Node<'_>| node.is_element();
        let mut spacing = Spacing::default();
        for neighbour in backwards
            .filter(is_element)
            .take(NEARBY)
            .chain(forwards.filter(is_element).take(NEARBY))
        {
            spacing = spacing.or(self.spacing_of(neighbour.id));
            if spacing.is_complete() {
                return spacing;
            }
        }
        if self.has(parent, Flags::SKELETON) {
            spacing = spacing.or(self.source.spacing_before_record);
        }
        spacing.or(self.spacing_of_file())
    }

    /// An element of the input counts as it was read, since that is all that a stream knows of it.
    fn spacing_of(&self, element: Id) -> Spacing {
        match self.has(element, Flags::ADDED | Flags::SKELETON) {
            true => Spacing::of(&self.start_tag(element)),
            false => Spacing::of(scan::start_tag(self.first_spelling(element))),
        }
    }
}
