//! What a run of a set of rules has beyond that of one query.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::tree::{Document, Node};
use crate::xpath::plan::Predicate;
use crate::xpath::plan::hosted::{Definitions, Link};
use crate::xpath::value::{Key, Local};

#[derive(Clone, Copy)]
pub(in crate::xpath) struct Host<'a> {
    pub(in crate::xpath) definitions: &'a Definitions,
    pub(in crate::xpath) open: Open<'a>,
}

/// Reads the file at a location, given the file that names it.
pub(crate) type Open<'a> = &'a dyn Fn(&str, Option<&Path>) -> Result<Arc<Document>>;

/// `None` while it is being worked out, which is how a circle shows.
pub(super) type Lazy<T> = Option<Result<T>>;

/// The nodes that have each value, in document order.
pub(super) type KeyIndex<'a> = Rc<HashMap<Key<'a>, Vec<Node<'a>>>>;

/// A location, and the file that names it.
type Reference = (String, Option<PathBuf>);

#[derive(Default)]
pub(super) struct HostTables<'a> {
    /// By the stamp of their frame, and then by their numbers.
    pub(super) variables: RefCell<HashMap<u64, HashMap<usize, Lazy<Local<'a>>>>>,
    /// By the name of a key and a document node.
    pub(super) keys: RefCell<HashMap<(&'a str, Node<'a>), Lazy<KeyIndex<'a>>>>,
    pub(super) files: RefCell<HashMap<Reference, Result<Node<'a>>>>,
    /// For the patterns that do not use `current()`.
    pub(super) matches: Matches<'a>,
}

/// By a part of a pattern and a node.
type Learned<'a, Part, T> = RefCell<HashMap<(*const Part, Node<'a>), T>>;

/// What matching has learned, so that no node is tried again for each one below or beside it.
#[derive(Default)]
pub(super) struct Matches<'a> {
    pub(super) verdicts: Learned<'a, Link, bool>,
    /// The children of a node that reach a predicate, with their positions.
    pub(super) positions: Learned<'a, Predicate, HashMap<Node<'a>, usize>>,
    pub(super) selections: Learned<'a, Link, HashSet<Node<'a>>>,
    /// The first error since it was last taken.
    pub(super) fault: RefCell<Option<Error>>,
}
