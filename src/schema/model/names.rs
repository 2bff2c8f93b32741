//! Names with their namespaces, and numbers for them.

use std::fmt;
use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::name::is_same_name;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name {
    /// Empty for no namespace.
    pub(crate) uri: Arc<str>,
    pub(crate) local: String,
}

/// Stands for one name in a model, and is quicker to compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NameId(usize);

#[derive(Default)]
pub(crate) struct Names {
    all: Vec<Name>,
    by_local: HashMap<Box<str>, SmallVec<[NameId; 2]>>,
}

impl Name {
    pub(crate) fn new(uri: &str, local: &str) -> Self {
        Self { uri: uri.into(), local: local.into() }
    }

    /// For a message: as `Q{uri}local`, or the local name alone if it is in no namespace.
    pub(crate) fn shown(&self) -> String {
        if self.uri.is_empty() { self.local.clone() } else { self.to_string() }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Q{{{}}}{}", self.uri, self.local)
    }
}

impl Names {
    #[inline]
    pub(crate) fn find(&self, uri: &str, local: &str) -> Option<NameId> {
        self.by_local.get(local)?.iter().copied().find(|id| is_same_name(&self.all[id.0].uri, uri))
    }

    pub(crate) fn intern(&mut self, name: &Name) -> NameId {
        if let Some(known) = self.find(&name.uri, &name.local) {
            return known;
        }
        let id = NameId(self.all.len());
        self.all.push(name.clone());
        self.by_local.entry(name.local.as_str().into()).or_default().push(id);
        id
    }

    pub(crate) fn get(&self, id: NameId) -> &Name {
        &self.all[id.0]
    }
}
