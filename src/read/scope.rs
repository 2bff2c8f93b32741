//! The namespaces in scope.

use foldhash::HashMap;

use crate::name::XML_URI;

const MAX_REMEMBERED: usize = 1024;

/// One declaration, for as long as it is in scope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BindingId(u32);

impl BindingId {
    pub(crate) const NONE: Self = Self(0);
    const XML: Self = Self(1);
    /// Stands for a prefix that nothing declares.
    pub(crate) const UNDECLARED: Self = Self(2);
    const FIRST_DECLARED: usize = 3;

    /// The place of a declaration among those in scope.
    pub(crate) fn index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(Self::FIRST_DECLARED)
    }
}

struct Binding {
    prefix: Box<str>,
    uri: Box<str>,
    /// Differs between declarations that take the same place one after the other.
    serial: u64,
    shadows: Option<BindingId>,
}

#[derive(Default)]
pub(super) struct Scope {
    bindings: Vec<Binding>,
    default: BindingId,
    prefixes: HashMap<Box<str>, BindingId>,
    declared: u64,
    /// The prefixes that have gone out of scope, as many as are worth remembering.
    former: foldhash::HashSet<Box<str>>,
}

impl Scope {
    pub(super) fn declare(&mut self, prefix: &str, uri: &str) {
        let id = BindingId((self.bindings.len() + BindingId::FIRST_DECLARED) as u32);
        let shadows = match prefix {
            "" => Some(std::mem::replace(&mut self.default, id)),
            _ => self.prefixes.insert(prefix.into(), id),
        };
        self.declared += 1;
        self.bindings.push(Binding {
            prefix: prefix.into(),
            uri: uri.into(),
            serial: self.declared,
            shadows,
        });
    }

    #[inline]
    pub(super) fn mark(&self) -> usize {
        self.bindings.len()
    }

    /// Ends the declarations made since `mark`.
    #[inline]
    pub(super) fn restore(&mut self, mark: usize) {
        while self.bindings.len() > mark {
            self.pop();
        }
    }

    fn pop(&mut self) {
        let Some(Binding { prefix, shadows, .. }) = self.bindings.pop() else { return };
        match shadows {
            Some(outer) if prefix.is_empty() => self.default = outer,
            Some(outer) => _ = self.prefixes.insert(prefix, outer),
            None => {
                self.prefixes.remove(&prefix);
                if self.former.len() < MAX_REMEMBERED {
                    self.former.insert(prefix);
                }
            }
        }
    }

    pub(super) fn may_have_declared(&self, prefix: &str) -> bool {
        self.prefixes.contains_key(prefix)
            || self.former.contains(prefix)
            || self.former.len() >= MAX_REMEMBERED
    }

    /// Outermost first. One that is declared again comes again.
    pub(super) fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.bindings.iter().map(|binding| &*binding.prefix)
    }

    pub(super) fn count(&self) -> usize {
        self.prefixes.len() + usize::from(!self.uri(self.default).is_empty())
    }

    #[inline]
    pub(super) fn default_binding(&self) -> BindingId {
        self.default
    }

    pub(super) fn lookup(&self, prefix: &str) -> BindingId {
        match prefix {
            "" => self.default,
            "xml" => BindingId::XML,
            _ => self.prefixes.get(prefix).copied().unwrap_or(BindingId::UNDECLARED),
        }
    }

    /// Empty for no namespace.
    #[inline]
    pub(super) fn uri(&self, id: BindingId) -> &str {
        match id.index() {
            Some(index) => &self.bindings[index].uri,
            None if id == BindingId::XML => XML_URI,
            None => "",
        }
    }

    pub(super) fn serial(&self, index: usize) -> u64 {
        self.bindings[index].serial
    }
}
