//! Giving a draft's names their prefixes, and declaring each once, on its top element.

use super::draft::{Child, Draft};
use super::shape::{NAME_MARK, unwritable};
use crate::error::Result;
use crate::name::{
    XML_URI, XS_URI, XSI_URI, declaration_name, declared_prefix, split_expanded_name, split_name,
    trim,
};
use crate::read::ParseOptions;
use crate::read::scan::tag_name_end;
use crate::tree::Node;
use crate::typed::field::ANY_TYPE;
use crate::typed::options::Namespaces;
use crate::typed::xs::QName;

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
        let declares_default = top.declares_default();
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
        let declarations = element
            .attributes
            .iter()
            .filter_map(|(name, uri)| Some((declared_prefix(name)?.to_owned(), uri.clone())));
        self.scope.extend(declarations);
        if element.name.starts_with("Q{}") && self.lookup("").is_some_and(|uri| !uri.is_empty()) {
            if self.scope[mark..].iter().any(|(prefix, _)| prefix.is_empty()) {
                return unwritable(format!(
                    "{} is in no namespace, so it cannot declare a default one",
                    &element.name[3..]
                ));
            }
            self.scope.push(Default::default());
            element.attributes.push(("xmlns".into(), String::new()));
        }
        self.resolve_values(element, mark)?;
        element.name = self.qualified(&element.name, false)?;
        for (name, value) in
            element.attributes.iter_mut().filter(|(name, _)| declared_prefix(name).is_none())
        {
            *name = self.qualified(name, true)?;
            self.qualify_type(name, value);
        }
        self.state_type(element)?;
        let has_default = self.lookup("").is_some_and(|uri| !uri.is_empty());
        for child in &mut element.children {
            match child {
                Child::Element(child) => {
                    stacker::maybe_grow(64 << 10, 1 << 20, || self.resolve(child))?
                }
                Child::Inner(markup) | Child::Rest(markup) if has_default => {
                    shield_from_default(markup)
                }
                _ => {}
            }
        }
        self.scope.truncate(mark);
        Ok(())
    }

    /// Spells the `QName`s in the element's attributes and text. Its own declarations are those of
    /// the scope from `mark` on.
    fn resolve_values(&mut self, element: &mut Draft, mark: usize) -> Result<()> {
        let texts = element.children.iter_mut().filter_map(|child| {
            if let Child::Text { text, .. } = child { Some(text) } else { None }
        });
        let declared = self.scope.len();
        for value in element.attributes.iter_mut().map(|(_, value)| value).chain(texts) {
            self.spell_names(value, Some(mark))?;
        }
        element.attributes.extend(
            self.scope[declared..]
                .iter()
                .map(|(prefix, uri)| (declaration_name(prefix), uri.clone())),
        );
        Ok(())
    }

    /// Spells the `QName`s in `value`. With a `mark`, the open element can take declarations.
    pub(in crate::typed) fn spell_names(
        &mut self,
        value: &mut String,
        mark: Option<usize>,
    ) -> Result<()> {
        if !value.starts_with(NAME_MARK) {
            return Ok(());
        }
        let mut tokens = Vec::new();
        for token in value.split(NAME_MARK).skip(1) {
            let Some(QName { namespace, mut prefix, local }) = QName::parse(token.trim_end())
            else {
                return Ok(());
            };
            let is_free =
                mark.is_some_and(|mark| self.scope[mark..].iter().all(|(own, _)| *own != prefix));
            if self.lookup(&prefix).unwrap_or("") != namespace {
                if is_free
                    && prefix.is_empty() == namespace.is_empty()
                    && !prefix.starts_with("xml")
                {
                    self.scope.push((prefix.clone(), namespace));
                } else if namespace.is_empty() {
                    return unwritable(format!(
                        "the name {local} is in no namespace, and there is a default namespace here"
                    ));
                } else {
                    prefix = self.prefix_for(&namespace, false);
                }
            }
            tokens.push(if prefix.is_empty() { local } else { format!("{prefix}:{local}") });
        }
        *value = tokens.join(" ");
        Ok(())
    }

    /// Writes the `xsi:type` that a variant has given, unless an attribute says the same.
    fn state_type(&mut self, element: &mut Draft) -> Result<()> {
        let Some((name, may_go_unsaid)) = element.schema_type.filter(|&(name, _)| name != ANY_TYPE)
        else {
            return Ok(());
        };
        let wanted = split_expanded_name(name).unwrap_or(("", name));
        let means = |name: &str, wanted| {
            (self.lookup(split_name(name).0).unwrap_or(""), split_name(name).1) == wanted
        };
        if let Some(index) =
            element.attributes.iter().position(|(name, _)| means(name, (XSI_URI, "type")))
        {
            if means(trim(&element.attributes[index].1), wanted) {
                return Ok(());
            }
            element.attributes.remove(index);
        }
        if !may_go_unsaid {
            let mut value = format!("{NAME_MARK}Q{{{}}}{}", wanted.0, wanted.1);
            self.spell_names(&mut value, None)?;
            element.attributes.push((self.qualified(&format!("Q{{{XSI_URI}}}type"), true)?, value));
        }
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

/// Markup in a value stands alone, so a name in it with no prefix is in no namespace. This gives it
/// `xmlns=""` wherever it would else join a default namespace around it.
pub(in crate::typed) fn shield_from_default(markup: &mut String) {
    // Whoever writes it says what is wrong with it.
    let Ok(doc) = ParseOptions::new().fragment(true).parse(markup) else { return };
    let is_exposed = |element: &Node<'_>| {
        element.declarations().all(|(prefix, _)| !prefix.is_empty()) && element.may_rely_on("")
    };
    let starts = doc.root().elements().filter(is_exposed).filter_map(Node::source_offset);
    let mut shielded = String::new();
    let mut done = 0;
    for start in starts {
        let name_end = start + tag_name_end(&markup[start..]);
        shielded.extend([&markup[done..name_end], " xmlns=\"\""]);
        done = name_end;
    }
    *markup = shielded + &markup[done..];
}
