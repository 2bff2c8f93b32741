//! What is known while the subsets of a DTD are read.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::read::address::Address;
use crate::read::dtd::Dtd;

/// The DOCTYPE itself, the external subset, or the replacement text of a parameter entity.
#[derive(Clone)]
pub(super) struct Source {
    pub(super) text: Rc<str>,
    pub(super) at: usize,
    /// What messages call it; `None` for the DOCTYPE.
    pub(super) name: Option<String>,
    /// The external file that it is, or that refers to it.
    pub(super) file: Option<Arc<Path>>,
}

pub(super) enum Parameter {
    Read(Source),
    Unread(Address),
}

#[derive(Default)]
pub(super) struct Subset {
    pub(super) dtd: Dtd,
    pub(super) parameters: HashMap<String, Parameter>,
    pub(super) expanding: HashSet<String>,
    /// How many conditional sections are open.
    pub(super) sections: usize,
    /// An unread parameter entity may have declared anything, so later declarations do not count.
    pub(super) is_cut_short: bool,
}
