//! How a document is spelled: its source, and what has been written since.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::buffer::Buffer;
use super::meta::{Id, Spot};
use super::names::NameSet;
use super::style::{Spacing, Style};
use crate::error::Position;
use crate::read::{Cursor, Digest, OddSpelling, Origin, Places};

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// The decoded input. Of a streamed record, only the record.
    pub(crate) text: String,
    /// Where `text` starts in the input.
    pub(crate) start: Cursor,
    /// If the input was HTML, `text` is the XML that was made of it.
    pub(crate) html_places: Option<std::sync::Arc<Places>>,
    pub(crate) origin: Origin,
    /// Of the input, if its bytes cannot be told from `text`.
    pub(crate) input_digest: Option<Digest>,
    pub(crate) odd_spellings: Vec<OddSpelling>,
    /// Markup that edits inserted or entities gave.
    pub(crate) added: String,
    /// The values that do not stand in `text` as they are, such as those with a reference.
    pub(super) copied_values: String,
    /// The spellings and values that edits have set, and filler, by slot.
    pub(super) own: HashMap<(usize, Spot), Buffer>,
    /// For the slot of a parent that is not rearranged, its children that have changed.
    pub(crate) touched: HashMap<usize, Vec<Id>>,
    pub(crate) expansions: Vec<Expansion>,
    /// For each node at the top level of a replacement text, its index in `expansions`.
    pub(crate) expansion_of: HashMap<usize, usize>,
    pub(crate) style: OnceLock<Style>,
    pub(crate) spacing: OnceLock<Spacing>,
    /// Of a streamed record, what the siblings before it have shown.
    pub(crate) spacing_before_record: Spacing,
    pub(crate) mixed_names: OnceLock<std::sync::Arc<NameSet>>,
    /// The names of the elements whose white space edits have taken for layout.
    pub(crate) laid_out_names: NameSet,
}

/// A reference to an entity that holds markup.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    pub(crate) reference: String,
    /// Where the reference stands in the source, unless an edit inserted it.
    pub(crate) offset: Option<usize>,
    /// The first and last nodes that are not text.
    pub(crate) first: Id,
    pub(crate) last: Id,
    /// The text before `first` and after `last`, which has merged with the text outside.
    pub(crate) head: String,
    pub(crate) tail: String,
}

/// Where a streamed record, or one of its ancestors, stands in the whole input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ancestor {
    pub(crate) position: Position,
    /// Its number, from 1, among the sibling elements of its name; `None` if that was not kept.
    pub(crate) among_namesakes: Option<u64>,
    pub(crate) among_elements: u64,
}

impl Source {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            start: Cursor::start(0),
            origin: Origin::UTF_8,
            html_places: None,
            input_digest: None,
            odd_spellings: Vec::new(),
            added: String::new(),
            copied_values: String::new(),
            own: HashMap::default(),
            touched: HashMap::default(),
            expansions: Vec::new(),
            expansion_of: HashMap::default(),
            style: OnceLock::new(),
            spacing: OnceLock::new(),
            spacing_before_record: Spacing::default(),
            mixed_names: OnceLock::new(),
            laid_out_names: Default::default(),
        }
    }
}

/// Appends one spelling of text to another, so that no new markup forms at the seam.
pub(crate) fn push_spelling(spelling: &mut String, more: &str) {
    let (skipped, mended) = seam(spelling, more);
    spelling.push_str(mended);
    spelling.push_str(&more[skipped..]);
}

/// For `more` to follow `spelling`: how many of its first bytes must go, and what takes their place.
pub(super) fn seam(spelling: &str, more: &str) -> (usize, &'static str) {
    match more.as_bytes() {
        [b'>', ..] if spelling.ends_with("]]") => (1, "&gt;"),
        [b']', b'>', ..] if spelling.ends_with(']') => (2, "]&gt;"),
        [b'\n', ..] if spelling.ends_with('\r') => (1, "\n\n"),
        _ => (0, ""),
    }
}
