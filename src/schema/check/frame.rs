//! What is kept for each open element.

use crate::schema::content::{ContentModel, PartId, Walk};
use crate::schema::model::{Element, ElementId, Processing, TypeId};

pub(super) struct Frame<'m> {
    pub(super) element: Option<&'m Element>,
    pub(super) kind: TypeId,
    pub(super) body: Body<'m>,
    /// Tells it from all other elements of the document.
    pub(super) serial: u64,
    pub(super) has_text: bool,
    pub(super) has_children: bool,
    pub(super) keeps_text: bool,
    /// Whether it is known to have content of a sort that it must not have.
    pub(super) is_spoiled: bool,
}

/// What an element may hold.
pub(super) enum Body<'m> {
    /// Anything, and none of it is checked.
    Skipped,
    Nil,
    Empty,
    Text(TypeId),
    Children(Children<'m>),
}

pub(super) struct Children<'m> {
    pub(super) content: &'m ContentModel,
    pub(super) walk: Walk,
    pub(super) is_mixed: bool,
    pub(super) slips: Option<Box<Slips>>,
}

/// The faults among the children so far, so that what follows from them is not told too.
#[derive(Default)]
pub(super) struct Slips {
    /// The leaves whose elements have come, but not in their place.
    pub(super) misplaced: Vec<PartId>,
    /// Whether the last child was unknown, and so may have been meant for the next that is required.
    pub(super) is_after_stranger: bool,
    /// The leaf whose element has come too often.
    pub(super) surplus: Option<PartId>,
}

/// What says how an element is to be checked.
#[derive(Clone, Copy)]
pub(super) enum Governor {
    Element(ElementId),
    /// Its global declaration, if it has one.
    Any(Processing),
}
