//! What all the steps of an update share.

use foldhash::{HashMap, HashSet};

use crate::edit::{Content, NodeMut};
use crate::tree::{Document, Id, NodeId, NodeKind};
use crate::typed::de::NamesRead;
use crate::typed::options::Namespaces;
use crate::typed::ser::shape::Shape;

pub(super) struct Updater<'u> {
    pub(super) doc: &'u mut Document,
    pub(super) namespaces: &'u Namespaces,
    /// The node that is being updated.
    pub(super) top: Id,
    pub(super) known: &'u Known<'u>,
    pub(super) notes: &'u mut Notes,
}

/// What earlier tries at this update have found that they need. It is all taken from the document
/// as it was before the update, so a try that lacks any of it is undone and made again.
#[derive(Default)]
pub(super) struct Known<'s> {
    /// By their origins, the items that have come into another list or have been cloned. `None` is
    /// for an origin that is not in the document.
    pub(super) travellers: HashMap<NodeId, Option<Traveller<'s>>>,
    /// Hashes of the items with no origin that have left one list and turned up in another.
    pub(super) suspects: HashSet<u64>,
    pub(super) names_read: Option<NamesRead>,
    /// Whether the maps in the value keep the order in which they were read.
    pub(super) keeps_order: Option<bool>,
}

pub(super) struct Traveller<'s> {
    /// Of its element, with the comments that belong to it.
    pub(super) copy: Content,
    /// What it was read as; `None` if it is from outside the value.
    pub(super) old: Option<&'s Shape>,
}

/// What one try has met.
#[derive(Default)]
pub(super) struct Notes {
    /// The origins that [`Known::travellers`] lacks.
    pub(super) wanted: Vec<NodeId>,
    pub(super) needs_names_read: bool,
    pub(super) needs_order: bool,
    pub(super) departures: Vec<Trace>,
    pub(super) arrivals: Vec<Trace>,
    /// Counts the lists that have changed.
    pub(super) lists: usize,
    /// Made on first need.
    pub(super) vocabulary: Option<Vocabulary>,
}

/// An item with no origin that a list has lost or gained.
pub(super) struct Trace {
    pub(super) item: u64,
    pub(super) list: usize,
    /// The element that had it, or that has been changed into it.
    pub(super) node: Option<Id>,
    /// A hash of what that element has beyond its item. It is worked out only for a suspect.
    pub(super) unknown: u64,
}

/// By the local name of a parent, and the kind and the local name of what is in it: the prefix and the
/// namespace that it has there; `None` if it has several namespaces.
pub(super) type Vocabulary = HashMap<(Box<str>, NodeKind, Box<str>), Option<(Box<str>, Box<str>)>>;

impl Updater<'_> {
    pub(super) fn node(&mut self, id: Id) -> NodeMut<'_> {
        NodeMut::new(self.doc, id)
    }
}
