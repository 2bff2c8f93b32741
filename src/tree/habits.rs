//! The habits of a file, which new content follows.

use super::document::Document;
use super::meta::{Flags, Id};
use super::node::Node;
use crate::name::is_space;
use crate::read::scan::{self, AttributeSpan, first_line_end};

/// How many siblings on one side are looked at for a habit.
pub(crate) const NEARBY: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) line_end: &'static str,
    pub(crate) quote: char,
    /// The file has characters that only a superset of its declared encoding has.
    pub(crate) uses_superset: bool,
}

/// How tags are spaced. Each is `None` until a tag shows it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spacing {
    /// `=` or ` = `.
    pub(crate) equals: Option<&'static str>,
    /// `/>` or ` />`.
    pub(crate) empty_end: Option<&'static str>,
}

impl Style {
    /// The quote of the first attribute of a start tag, if it has one.
    pub(crate) fn quote_of(tag: &str) -> Option<char> {
        tag[scan::attribute_spans(tag).next()?.value.end..].chars().next()
    }
}

impl Spacing {
    pub(crate) fn of(tag: &str) -> Self {
        let empty_end = |open: &str| if open.ends_with(is_space) { " />" } else { "/>" };
        Self {
            equals: scan::attribute_spans(tag).next().map(|first| Self::equals_of(tag, &first)),
            empty_end: tag.strip_suffix("/>").map(empty_end),
        }
    }

    pub(crate) fn equals_of(tag: &str, attribute: &AttributeSpan) -> &'static str {
        let written = &tag[attribute.name.end..attribute.value.start - 1];
        match (written.starts_with('='), written.ends_with('=')) {
            (true, true) => "=",
            (true, false) => "= ",
            (false, true) => " =",
            (false, false) => " = ",
        }
    }

    /// With what it lacks taken from `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        Self { equals: self.equals.or(other.equals), empty_end: self.empty_end.or(other.empty_end) }
    }

    pub(crate) fn is_complete(self) -> bool {
        self.equals.is_some() && self.empty_end.is_some()
    }
}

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
