//! The name rule: which names in a document a name in a query or a field means.

use std::fmt;

use super::meta::NodeKind;
use super::node::Node;
use crate::name::{NameKey, is_same_name, split_expanded_name, split_name};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NamePattern {
    pub(crate) space: NameSpace,
    /// `None` for any.
    pub(crate) local: Option<Box<str>>,
    local_key: NameKey,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NameSpace {
    Any,
    /// Empty for no namespace.
    Uri(Box<str>),
    /// What this prefix, which may be empty, would mean if it were written at that place.
    Prefix(Box<str>),
}

impl NameSpace {
    /// The space and the local name of `local`, `prefix:local` or `Q{uri}local`.
    pub(crate) fn of_name(name: &str) -> (Self, &str) {
        match (split_expanded_name(name), split_name(name)) {
            (Some((uri, local)), _) => (Self::Uri(uri.into()), local),
            (None, (prefix, local)) => (Self::Prefix(prefix.into()), local),
        }
    }

    /// Judges a name with this `prefix` and `uri`. `lookup` gives the URI of a prefix at its place.
    #[inline]
    pub(crate) fn admits<'u>(
        &self,
        is_attribute: bool,
        prefix: &str,
        uri: impl FnOnce() -> &'u str,
        lookup: impl FnOnce(&str) -> &'u str,
    ) -> bool {
        match self {
            Self::Any => true,
            // A name under an undeclared prefix has no URI, yet is not the unprefixed name.
            Self::Uri(wanted) if wanted.is_empty() => prefix.is_empty() && uri().is_empty(),
            Self::Uri(wanted) => **wanted == *uri(),
            Self::Prefix(wanted) if wanted.is_empty() && prefix.is_empty() => true,
            Self::Prefix(wanted) if **wanted == *prefix => true,
            Self::Prefix(wanted) if wanted.is_empty() && is_attribute => false,
            Self::Prefix(wanted) => {
                let uri = uri();
                !uri.is_empty() && lookup(wanted) == uri
            }
        }
    }

    #[inline]
    pub(crate) fn holds(&self, node: Node<'_>) -> bool {
        matches!(self, Self::Prefix(wanted) if wanted.is_empty() && !node.has_prefix())
            || self.holds_by_rule(node)
    }

    fn holds_by_rule(&self, node: Node<'_>) -> bool {
        let lookup = |prefix: &str| node.lookup_namespace(prefix).unwrap_or("");
        self.admits(
            node.kind() == NodeKind::Attribute,
            node.prefix().unwrap_or(""),
            || node.uri(),
            lookup,
        )
    }
}

impl NamePattern {
    pub(crate) fn new(space: NameSpace, local: Option<Box<str>>) -> Self {
        Self { space, local_key: NameKey::of(local.as_deref().unwrap_or("")), local }
    }

    /// False if a name whose local part has this key cannot match.
    #[inline(always)]
    pub(crate) fn may_admit(&self, key: NameKey) -> bool {
        self.local_key == key || self.local.is_none()
    }

    #[inline]
    pub(crate) fn admits_local(&self, local: &str) -> bool {
        self.local.as_deref().is_none_or(|wanted| is_same_name(wanted, local))
    }

    #[inline(always)]
    pub(crate) fn matches(&self, node: Node<'_>) -> bool {
        if let Some(local) = &self.local
            && !node.has_local_name(self.local_key, local)
        {
            return false;
        }
        self.space.holds(node)
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.space {
            NameSpace::Any if self.local.is_some() => f.write_str("*:")?,
            NameSpace::Uri(uri) => write!(f, "Q{{{uri}}}")?,
            NameSpace::Prefix(prefix) if !prefix.is_empty() => write!(f, "{prefix}:")?,
            _ => {}
        }
        f.write_str(self.local.as_deref().unwrap_or("*"))
    }
}

impl Node<'_> {
    pub(crate) fn attribute_node(self, name: &str) -> Option<Self> {
        let exact = self.attributes().find(|attribute| attribute.name() == name);
        if exact.is_some() || !name.contains([':', '{']) {
            return exact;
        }
        let (space, local) = NameSpace::of_name(name);
        self.attributes()
            .find(|attribute| attribute.local_name() == local && space.holds(*attribute))
    }
}
