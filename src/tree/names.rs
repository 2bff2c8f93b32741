//! The names of a tree, each with its prefix as written, which xot does not keep.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use xot::{NameId, NamespaceId, PrefixId, Value, Xot};

use crate::error::{Error, ErrorKind, Result};
use crate::name::UNDECLARED_URI_STEM;
use crate::name::{is_same_name, split_name};

/// xot's ids are 16 bits wide and wrap silently.
const MAX_NAMES: usize = 65_000;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) qualified: Box<str>,
    local_start: usize,
    /// `None` under an undeclared prefix.
    pub(crate) namespace: Option<NamespaceId>,
    pub(crate) id: NameId,
    /// The name that came after this one last time. Documents repeat, so it saves most hashing.
    follower: u32,
    /// An empty attribute of this name. xot offers no way to make the value without a node.
    pub(super) blank_attribute: Option<Value>,
}

impl Name {
    #[inline(always)]
    fn is(&self, qualified: &str, namespace: Option<NamespaceId>) -> bool {
        self.namespace == namespace && is_same_name(&self.qualified, qualified)
    }

    #[inline]
    pub(crate) fn prefix(&self) -> &str {
        &self.qualified[..self.local_start.saturating_sub(1)]
    }

    #[inline]
    pub(crate) fn local(&self) -> &str {
        &self.qualified[self.local_start..]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    /// The first is the empty name, for nodes that have none.
    pub(super) all: Vec<Name>,
    /// A declaration of each prefix, for the same reason as [`Name::blank_attribute`].
    pub(super) blank_declarations: foldhash::HashMap<PrefixId, Value>,
    pub(super) blank_element: Option<Value>,
    pub(super) blank_text: Option<Value>,
    latest: u32,
    lookup: HashTable<u32>,
    hasher: RandomState,
    prefixes: usize,
    namespaces: usize,
}

impl Names {
    pub(super) fn new(xot: &Xot) -> Self {
        let mut all = Vec::with_capacity(16);
        all.push(Name {
            qualified: "".into(),
            local_start: 0,
            namespace: Some(xot.no_namespace()),
            id: xot.xml_id_name(),
            follower: 0,
            blank_attribute: None,
        });
        Self {
            all,
            blank_element: None,
            blank_text: None,
            blank_declarations: Default::default(),
            latest: 0,
            lookup: HashTable::with_capacity(14),
            hasher: RandomState::default(),
            prefixes: 0,
            namespaces: 0,
        }
    }

    /// How many names, prefixes and namespaces there are in all.
    pub(crate) fn count(&self) -> usize {
        self.all.len() + self.prefixes + self.namespaces
    }

    #[inline]
    pub(crate) fn get(&self, index: u32) -> &Name {
        &self.all[index as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Name> {
        self.all.iter()
    }

    #[inline(always)]
    pub(crate) fn intern(
        &mut self,
        xot: &mut Xot,
        qualified: &str,
        namespace: Option<NamespaceId>,
    ) -> Result<u32> {
        let mut index = self.get(self.latest).follower;
        if !self.get(index).is(qualified, namespace) {
            index = self.find_or_add(xot, qualified, namespace)?;
            self.all[self.latest as usize].follower = index;
        }
        self.latest = index;
        Ok(index)
    }

    fn find_or_add(
        &mut self,
        xot: &mut Xot,
        qualified: &str,
        namespace: Option<NamespaceId>,
    ) -> Result<u32> {
        let hash = self.hasher.hash_one((qualified, namespace));
        match self.lookup.find(hash, |&index| self.get(index).is(qualified, namespace)) {
            Some(&index) => Ok(index),
            None => self.add(xot, qualified, namespace, hash),
        }
    }

    #[cold]
    fn add(
        &mut self,
        xot: &mut Xot,
        qualified: &str,
        namespace: Option<NamespaceId>,
        hash: u64,
    ) -> Result<u32> {
        check_room(self.all.len(), "names")?;
        let (prefix, local) = split_name(qualified);
        let in_xot = match namespace {
            Some(namespace) => namespace,
            None => {
                self.prefix(xot, prefix)?;
                self.namespace(xot, &format!("{UNDECLARED_URI_STEM}{prefix}"))?
            }
        };
        let index = self.all.len() as u32;
        self.all.push(Name {
            qualified: qualified.into(),
            local_start: qualified.len() - local.len(),
            namespace,
            id: xot.add_name_ns(local, in_xot),
            follower: 0,
            blank_attribute: None,
        });
        self.lookup.insert_unique(hash, index, |&index| {
            let name = &self.all[index as usize];
            self.hasher.hash_one((&*name.qualified, name.namespace))
        });
        Ok(index)
    }

    pub(crate) fn namespace(&mut self, xot: &mut Xot, uri: &str) -> Result<NamespaceId> {
        if let Some(known) = xot.namespace(uri) {
            return Ok(known);
        }
        check_room(self.namespaces, "namespaces")?;
        self.namespaces += 1;
        Ok(xot.add_namespace(uri))
    }

    pub(crate) fn prefix(&mut self, xot: &mut Xot, prefix: &str) -> Result<PrefixId> {
        if let Some(known) = xot.prefix(prefix) {
            return Ok(known);
        }
        check_room(self.prefixes, "prefixes")?;
        self.prefixes += 1;
        Ok(xot.add_prefix(prefix))
    }
}

fn check_room(count: usize, what: &str) -> Result<()> {
    if count < MAX_NAMES {
        return Ok(());
    }
    let message = format!(
        "one tree has more distinct {what} than the limit of {MAX_NAMES}; stream the input in records"
    );
    Err(Error::new(ErrorKind::Limit, message))
}
