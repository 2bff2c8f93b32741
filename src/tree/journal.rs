//! What running edits have changed, so that a failed one can be taken back.

use foldhash::HashMap;

use super::buffer::{Buffer, End};
use super::meta::{Id, Meta, Spot};

#[derive(Default)]
pub(super) struct Journal {
    pub(super) entries: Vec<Undo>,
    /// How many transactions are open.
    pub(super) depth: usize,
    /// Whether an element is running text, as an edit that was then undone has found. A verdict goes
    /// when the element's content changes, so it spares the next edit a search and is never stale.
    pub(super) verdicts: HashMap<Id, bool>,
    /// The prefixes that the query of a running `edit` binds, for new names to use.
    pub(super) offered_prefixes: Vec<(String, String)>,
}

/// A clone is in no edit, even if its original is.
impl Clone for Journal {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// How to take back one change.
pub(super) enum Undo {
    Meta(Id, Meta),
    Name(Id, u32),
    Own(Id, Spot, Option<Buffer>),
    /// So many bytes have taken the place of this text at one end.
    Spliced(Id, Spot, End, usize, Box<str>),
    /// Two text nodes have swapped their values and spellings.
    Swapped(Id, Id),
    Linked(Id),
    Unlinked {
        node: Id,
        parent: Id,
        after: Option<Id>,
    },
    /// A child has been listed among those of this parent that have changed.
    Touched(Id),
    /// The element has been found to be running text, or not to be.
    Judged(Id, bool),
    /// This has joined the names of elements that have mixed content.
    MixedName(Box<str>),
    DoctypeAdded,
}
