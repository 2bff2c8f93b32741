//! Wildcards, which are sets of names.

use std::sync::Arc;

use super::names::Name;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Wildcard {
    pub(crate) namespaces: Namespaces,
    pub(crate) processing: Processing,
    pub(crate) excluded: Vec<Name>,
    /// Whether it leaves out the names that have a global declaration.
    pub(crate) excludes_globals: bool,
    /// Whether it leaves out the names of the elements in its content model.
    pub(crate) excludes_siblings: bool,
}

/// The empty string stands for no namespace.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Namespaces {
    AllBut(Vec<Arc<str>>),
    Only(Vec<Arc<str>>),
}

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Processing {
    Skip,
    /// What has a declaration is checked.
    Lax,
    Strict,
}

impl Namespaces {
    pub(crate) fn admits(&self, uri: &str) -> bool {
        let is_listed = self.listed().iter().any(|listed| **listed == *uri);
        is_listed == matches!(self, Self::Only(_))
    }

    pub(crate) fn listed(&self) -> &[Arc<str>] {
        let (Self::AllBut(listed) | Self::Only(listed)) = self;
        listed
    }

    /// The set of those for which `rule` holds, given whether each of the two sets has them.
    fn combined(&self, other: &Self, rule: fn(bool, bool) -> bool) -> Self {
        let has_unlisted = rule(matches!(self, Self::AllBut(_)), matches!(other, Self::AllBut(_)));
        let mut exceptions = [self.listed(), other.listed()].concat();
        exceptions.retain(|uri| rule(self.admits(uri), other.admits(uri)) != has_unlisted);
        exceptions.sort();
        exceptions.dedup();
        if has_unlisted { Self::AllBut(exceptions) } else { Self::Only(exceptions) }
    }

    fn is_empty(&self) -> bool {
        matches!(self, Self::Only(listed) if listed.is_empty())
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        !self.combined(other, |own, others| own && others).is_empty()
    }
}

impl Wildcard {
    pub(crate) fn of(namespaces: Namespaces, processing: Processing) -> Self {
        Self {
            namespaces,
            processing,
            excluded: Vec::new(),
            excludes_globals: false,
            excludes_siblings: false,
        }
    }

    pub(crate) fn of_all(processing: Processing) -> Self {
        Self::of(Namespaces::AllBut(Vec::new()), processing)
    }

    /// Leaving aside whether the name is that of a global declaration or of a sibling.
    pub(crate) fn admits(&self, uri: &str, local: &str) -> bool {
        self.namespaces.admits(uri)
            && !self.excluded.iter().any(|name| name.local == local && *name.uri == *uri)
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        self.combined(other, |own, others| own || others)
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        self.combined(other, |own, others| own && others)
    }

    fn combined(&self, other: &Self, rule: fn(bool, bool) -> bool) -> Self {
        let mut excluded = [&self.excluded[..], &other.excluded[..]].concat();
        excluded
            .retain(|Name { uri, local }| !rule(self.admits(uri, local), other.admits(uri, local)));
        Self {
            namespaces: self.namespaces.combined(&other.namespaces, rule),
            processing: self.processing,
            excluded,
            excludes_globals: !rule(!self.excludes_globals, !other.excludes_globals),
            excludes_siblings: false,
        }
    }

    pub(crate) fn is_subset_of(&self, other: &Self) -> bool {
        self.namespaces.combined(&other.namespaces, |own, others| own && !others).is_empty()
            && !other.excluded.iter().any(|name| self.admits(&name.uri, &name.local))
            && (self.excludes_globals || !other.excludes_globals)
            && (self.excludes_siblings || !other.excludes_siblings)
    }

    /// For a message, in which it follows "any element".
    pub(crate) fn described(&self) -> String {
        let shown =
            |uri: &Arc<str>| if uri.is_empty() { "no namespace".into() } else { uri.to_string() };
        let listed: Vec<_> = self.namespaces.listed().iter().map(shown).collect();
        let mut words = match &self.namespaces {
            Namespaces::Only(_) => format!(" in {}", listed.join(" or ")),
            Namespaces::AllBut(_) if listed.is_empty() => String::new(),
            Namespaces::AllBut(uris) if uris.iter().any(|uri| uri.is_empty()) => {
                let named: Vec<_> = uris.iter().filter(|uri| !uri.is_empty()).map(shown).collect();
                let others = if named.is_empty() { "" } else { " other than " };
                format!(" in a namespace{others}{}", named.join(" and "))
            }
            Namespaces::AllBut(_) => format!(" outside {}", listed.join(" and ")),
        };
        if self.excludes_globals || self.excludes_siblings || !self.excluded.is_empty() {
            words.push_str(" that notQName does not leave out");
        }
        words
    }
}
