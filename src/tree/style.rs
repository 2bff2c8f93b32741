//! The choices of spelling that a file has made.

use crate::name::is_space;
use crate::read::scan::{self, AttributeSpan};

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
