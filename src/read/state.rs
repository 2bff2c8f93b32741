//! The parts that the state of the parser is made of.

use std::ops::Range;

use foldhash::HashMap;

use super::scope::BindingId;

/// What was read. The parser's accessors give the details until the next token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    Start,
    /// Also follows the start of an empty element, with an empty span.
    End,
    /// A run of text. One text node may come as several.
    Text,
    CData,
    Comment,
    Instruction,
    /// The declaration, the DOCTYPE, or space outside the root.
    Prolog,
    Eof,
}

/// A range of the current text or, if it had to be rewritten, of the scratch string.
#[derive(Clone, Copy, Default)]
pub(crate) struct Piece {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) rewritten: bool,
}

impl Piece {
    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline]
    pub(super) fn of(start: usize, end: usize) -> Self {
        Self { start, end, rewritten: false }
    }
}

#[derive(Clone, Copy)]
pub(super) struct OpenElement {
    /// The start tag in the window; stale once the tag has been saved.
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) name_length: usize,
    pub(super) scope_mark: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Nothing but space so far.
    Beginning,
    Prolog,
    AfterDoctype,
    /// The root has started, or a fragment's content has.
    Content,
}

/// An attribute or a namespace declaration of the current start tag.
#[derive(Clone, Copy)]
pub(crate) struct RawAttribute {
    pub(crate) name: Piece,
    pub(crate) value: Piece,
    pub(super) prefix_length: usize,
    /// The value as written holds a reference or white space other than spaces.
    pub(super) needs_rewriting: bool,
    pub(crate) is_declaration: bool,
    pub(crate) binding: BindingId,
}

#[inline(always)]
pub(super) fn split_at_prefix(name: &str, prefix_length: usize) -> (&str, &str) {
    match prefix_length {
        0 => ("", name),
        _ => (&name[..prefix_length], &name[prefix_length + 1..]),
    }
}

/// An entity whose replacement text is being read as content.
pub(super) struct Frame {
    /// The text that holds the reference.
    pub(super) outer: String,
    pub(super) reference: Range<usize>,
    /// How many elements were open at the reference.
    pub(super) depth: usize,
    pub(super) just_entered: bool,
    pub(super) number: usize,
}

impl Frame {
    pub(super) fn name(&self) -> &str {
        &self.outer[self.reference.start + 1..self.reference.end - 1]
    }
}

#[derive(Default)]
pub(super) struct Recovery {
    /// Where in the window the last error was.
    pub(super) fault_at: usize,
    pub(super) count: usize,
    /// Markup has been changed or dropped, and with it perhaps a declaration. From then on what is
    /// undeclared is repaired too, where otherwise it would be a slip.
    pub(super) has_lost_markup: bool,
    pub(super) dropped_declarations: usize,
    /// Whether an entity's replacement text is well-formed content, by its reference.
    pub(super) sound_entities: HashMap<String, bool>,
}
