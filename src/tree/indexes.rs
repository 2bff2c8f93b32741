//! What a document remembers of the searches in it. Each part only saves time. It is built on need
//! in `by_name.rs`, `by_parent.rs` or `by_value.rs`, and `upkeep.rs` keeps it right through edits.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock, RwLock};

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};

use super::meta::{Id, NodeKind};
use super::ordered::{Ordered, Run};

#[derive(Default)]
pub(super) struct Indexes {
    /// Has every local name that an element has. Each list is made when it is first asked for.
    pub(super) by_name: OnceLock<HashMap<Box<str>, OnceLock<NameList>>>,
    pub(super) by_parent: RwLock<HashMap<Id, Knowledge<Family>>>,
    /// The equalities that have been asked, each by a text that describes it, the latest last.
    pub(super) by_value: Mutex<Vec<(String, Knowledge<ValueIndex>)>>,
    /// That of the IDs, and that of the references to them.
    pub(super) by_id: Mutex<[Option<Arc<ValueIndex>>; 2]>,
    pub(super) was_searched: AtomicBool,
    /// How many nodes edits have visited to keep the indexes and the labels right.
    pub(super) upkeep: usize,
}

impl Clone for Indexes {
    fn clone(&self) -> Self {
        Self::default()
    }
}

pub(super) enum Knowledge<T> {
    /// It has been searched for with no index this often, in this many steps.
    Searched(usize, u64),
    Indexed(Arc<T>),
    /// No index can answer it, or there is no room for one.
    Refused,
}

/// Nodes of one kind and one local name, in document order.
#[derive(Default)]
pub(crate) struct Namesakes {
    pub(super) ids: Ordered<Id>,
    /// The index of their name, if they all have the same prefix and namespace too.
    pub(super) shared_name: Option<u32>,
}

impl Namesakes {
    pub(crate) fn all(&self) -> Run<'_, Id> {
        self.ids.all()
    }
}

pub(super) struct NameList {
    pub(super) elements: Namesakes,
    pub(super) parents: OnceLock<Parents>,
}

/// The parents of the elements of one name.
pub(super) struct Parents {
    pub(super) ids: Ordered<Id>,
    /// How many of those elements each has.
    pub(super) counts: HashMap<Id, u32>,
}

/// The children and the attributes of one node that has many.
#[derive(Default)]
pub(crate) struct Family {
    pub(super) groups: HashMap<NodeKind, HashMap<Box<str>, Group>>,
    pub(crate) attribute_count: usize,
}

#[derive(Default)]
pub(super) struct Group {
    pub(super) members: Namesakes,
    /// Where they share no name: for a prefix, those that a step with that prefix selects.
    pub(super) by_prefix: Mutex<HashMap<Box<str>, Ordered<Id>>>,
    /// Those of each namespace that has been asked for since the last change.
    pub(super) by_uri: Mutex<HashMap<Box<str>, Ordered<Id>>>,
}

/// Elements by the hashes of their values. It may give too many, and never too few.
#[derive(Clone)]
pub(crate) struct ValueIndex {
    pub(super) subject: Subject,
    pub(super) hasher: RandomState,
    /// By hash, and then in document order.
    pub(super) entries: Ordered<(u32, Id)>,
    /// The elements that edits have touched. They have no entries until the next search.
    pub(super) pending: HashSet<Id>,
}

/// Which values of which elements an index has.
#[derive(Clone)]
pub(crate) enum Subject {
    /// What a path selects from the elements of one local name: as text, or else as numbers.
    Path { element: Box<str>, steps: Vec<ValueStep>, as_number: Option<fn(&str) -> Option<f64>> },
    /// `xml:id`, and the attributes of type ID.
    Ids,
    /// The names in the attributes of type IDREF.
    References,
}

/// It goes by local names alone, so that the index holds whatever a prefix means.
#[derive(Clone)]
pub(crate) struct ValueStep {
    pub(crate) is_to_attribute: bool,
    pub(crate) kind: Option<NodeKind>,
    pub(crate) local_name: Option<Box<str>>,
}
