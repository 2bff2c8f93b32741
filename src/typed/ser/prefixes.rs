//! Giving a draft's names their prefixes, and declaring each once, on its top element.

use super::draft::{Child, Draft};
use super::shape::unwritable;
use crate::error::Result;
use crate::name::{
    XML_URI, XS_URI, XSI_URI, declaration_name, declared_prefix, split_expanded_name, split_name,
};
use crate::typed::options::Namespaces;

const WELL_KNOWN: [(&str, &str); 3] = [("xsi", XSI_URI), ("xs", XS_URI), ("xsd", XS_URI)];

pub(in crate::typed) struct Prefixes<'p> {
    bound: &'p Namespaces,
    /// The bindings around the draft, then those that its open elements make; innermost last.
    scope: Vec<(String, String)>,
    /// How many of `scope` are from around the draft.
    outer: usize,
    /// What the top element must declare.
    pub(in crate::typed) added: Vec<(String, String)>,
    /// Whether the context will judge a prefix that nothing binds.
    is_trusting: bool,
}

impl<'p> Prefixes<'p> {
    pub(in crate::typed) fn new(
        bound: &'p Namespaces,
        scope: Vec<(String, String)>,
        is_trusting: bool,
    ) -> Self {
        Self { bound, outer: scope.len(), scope, added: Vec::new(), is_trusting }
    }

    /// The bindings in force, innermost first.
    fn in_force(&self) -> impl Iterator<Item = &(String, String)> {
        let (outer, inner) = self.scope.split_at(self.outer);
        inner.iter().rev().chain(&self.added).chain(outer.iter().rev())
    }

    fn lookup(&self, prefix: &str) -> Option<&str> {
        self.in_force().find(|(bound, _)| bound == prefix).map(|(_, uri)| &**uri)
    }

    pub(super) fn apply_to(mut self, top: &mut Draft) -> Result<()> {
        let declares_default = top.attributes.iter().any(|(name, _)| name == "xmlns");
        if let Some(uri) = self
            .bound
            .uri("")
            .filter(|&uri| !declares_default && self.lookup("").unwrap_or("") != uri)
        {
            self.added.push((String::new(), uri.into()));
        }
        self.resolve(top)?;
        let declarations =
            self.added.into_iter().map(|(prefix, uri)| (declaration_name(&prefix), uri));
        top.attributes.splice(..0, declarations);
        Ok(())
    }

    fn resolve(&mut self, element: &mut Draft) -> Result<()> {
        let mark = self.scope.len();
        if element.name.starts_with("Q{}") && self.lookup("").is_some_and(|uri| !uri.is_empty()) {
            element.attributes.push(("xmlns".into(), String::new()));
        }
        let declarations = element
            .attributes
            .iter()
            .filter_map(|(name, uri)| Some((declared_prefix(name)?.to_owned(), uri.clone())));
        self.scope.extend(declarations);
        element.name = self.qualified(&element.name, false)?;
        for (name, value) in
            element.attributes.iter_mut().filter(|(name, _)| declared_prefix(name).is_none())
        {
            *name = self.qualified(name, true)?;
            self.qualify_type(name, value);
        }
        for child in &mut element.children {
            if let Child::Element(child) = child {
                stacker::maybe_grow(64 << 10, 1 << 20, || self.resolve(child))?;
            }
        }
        self.scope.truncate(mark);
        Ok(())
    }

    /// The value of `xsi:type` is a name too. One whose prefix nothing binds stays as it is.
    pub(in crate::typed) fn qualify_type(&mut self, attribute: &str, value: &mut String) {
        let (prefix, local) = split_name(attribute);
        if local == "type"
            && self.lookup(prefix) == Some(XSI_URI)
            && let Ok(qualified) = self.qualified(value, false)
        {
            *value = qualified;
        }
    }

    /// The name to write for one that a field spells as `name`.
    pub(in crate::typed) fn qualified(&mut self, name: &str, is_attribute: bool) -> Result<String> {
        if let Some((uri, local)) = split_expanded_name(name) {
            let prefix = self.prefix_for(uri, is_attribute);
            return Ok(if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") });
        }
        let prefix = split_name(name).0;
        let is_declared_inside =
            self.scope[self.outer..].iter().any(|(declared, _)| declared == prefix);
        if !prefix.is_empty() && prefix != "xml" && !is_declared_inside {
            let well_known =
                WELL_KNOWN.iter().find(|(known, _)| *known == prefix).map(|(_, uri)| *uri);
            match (self.bound.uri(prefix), self.lookup(prefix)) {
                (Some(uri), current) if current != Some(uri) => {
                    self.added.push((prefix.into(), uri.into()))
                }
                (_, Some(_)) => {}
                _ if well_known.is_some() => {
                    self.added.extend(well_known.map(|uri| (prefix.into(), uri.into())))
                }
                _ if self.is_trusting => {}
                _ => {
                    return unwritable(format!(
                        "the prefix of {name} is not bound; bind it with the `namespace` option, \
                         or with a field named `@xmlns:{prefix}`"
                    ));
                }
            }
        }
        Ok(name.into())
    }

    fn prefix_for(&mut self, uri: &str, is_attribute: bool) -> String {
        if uri.is_empty() || uri == XML_URI {
            return if uri.is_empty() { "" } else { "xml" }.into();
        }
        let is_usable = |(prefix, _): &&(String, String)| {
            self.lookup(prefix) == Some(uri) && !(is_attribute && prefix.is_empty())
        };
        if let Some((prefix, _)) = self.in_force().find(is_usable) {
            return prefix.clone();
        }
        let bound = self.bound.0.iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let preferred =
            bound.chain(WELL_KNOWN).filter(|&(prefix, bound)| bound == uri && !prefix.is_empty());
        let made_up =
            (1..).map(|n| format!("ns{n}")).filter(|prefix| self.bound.uri(prefix).is_none());
        let mut candidates = preferred.map(|(prefix, _)| prefix.to_owned()).chain(made_up);
        let prefix = candidates.find(|prefix| self.lookup(prefix).is_none()).unwrap_or_default();
        self.added.push((prefix.clone(), uri.into()));
        prefix
    }
}
