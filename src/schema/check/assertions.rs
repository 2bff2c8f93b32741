//! The assertions and alternatives of XSD 1.1. Their tests see an element as if nothing were around
//! it, so what is inside it is recorded as markup, with the typed values, and read again as a tree.

use std::fmt::Write;

use super::findings::Findings;
use super::input::{Around, Subject, Tag};
use crate::error::{ErrorKind, Result};
use crate::name::{XML_URI, collapse_space, declaration_name};
use crate::read::ParseOptions;
use crate::schema::content::Child;
use crate::schema::model::{Assertion, Element, Name, TypeId};
use crate::tree::Document;
use crate::write::escape::Escaper;
use crate::xpath::atomic::{Atoms, TypedValues};

#[derive(Default)]
pub(super) struct Recorder {
    markup: String,
    /// For each element in the markup.
    values: Vec<Values>,
    /// The elements from the outermost one with assertions on.
    open: Vec<Open>,
}

#[derive(Default)]
struct Values {
    text: Option<Atoms>,
    attributes: Vec<Option<Atoms>>,
}

struct Open {
    /// In the markup.
    start: usize,
    /// Of its values.
    index: usize,
    asserts: bool,
    faults_before: usize,
}

/// Without its attributes and its `>`.
fn push_tag(markup: &mut String, name: &str, around: Around<'_>) {
    markup.extend(["<", name]);
    if around.namespace_of("").is_none() {
        markup.push_str(" xmlns=''");
    }
    for (prefix, uri) in around.namespaces() {
        push_attribute(markup, &declaration_name(prefix), uri);
    }
}

fn push_attribute(markup: &mut String, name: &str, value: &str) {
    markup.push(' ');
    Escaper::PLAIN.attribute(markup, name, value, '"');
}

/// For an attribute that the document does not have here, and so may have no prefix for.
fn push_supplied(markup: &mut String, uri: &str, local: &str, value: &str) {
    let mut name = String::new();
    match uri {
        "" => {}
        XML_URI => name.push_str("xml:"),
        _ => {
            _ = write!(name, "supplied.{}", markup.len());
            push_attribute(markup, &declaration_name(&name), uri);
            name.push(':');
        }
    }
    push_attribute(markup, &(name + local), value);
}

/// The limits have been applied to the document that the markup is from.
fn tree_of(markup: &str) -> Result<Document> {
    let options = ParseOptions::new().max_size(u64::MAX).max_depth(usize::MAX);
    options.max_attributes(usize::MAX).max_namespaces(usize::MAX).parse(markup)
}

/// The type of the first alternative whose test holds. A test that fails to run does not hold.
pub(super) fn alternative_for(
    element: &Element,
    tag: &Tag<'_>,
    inherited: &[(usize, Name, String)],
    around: Around<'_>,
) -> Option<TypeId> {
    let mut markup = String::new();
    push_tag(&mut markup, tag.name, around);
    let mut given = Vec::new();
    for attribute in tag.attributes.iter().filter(|attribute| !attribute.is_declaration) {
        push_attribute(&mut markup, attribute.name, attribute.value);
        given.push((attribute.uri, attribute.local));
    }
    for (_, Name { uri, local }, value) in inherited.iter().rev() {
        if !given.contains(&(uri, local)) {
            push_supplied(&mut markup, uri, local, value);
            given.push((uri, local));
        }
    }
    let doc = tree_of(&(markup + "/>")).ok()?;
    let root = doc.root_element()?;
    let holds = |test: &crate::xpath::XPath| {
        test.holds_at(root, &Atoms::default(), &TypedValues::default()).unwrap_or(false)
    };
    let chosen =
        element.alternatives.iter().find(|alternative| alternative.test.as_ref().is_none_or(holds));
    chosen.map(|alternative| alternative.kind)
}

impl Recorder {
    #[inline]
    pub(super) fn is_on(&self) -> bool {
        !self.open.is_empty()
    }

    /// In bytes.
    #[inline]
    pub(super) fn size(&self) -> usize {
        self.markup.len()
    }

    #[inline]
    pub(super) fn open(
        &mut self,
        tag: &Tag<'_>,
        around: Around<'_>,
        asserts: bool,
        faults_before: usize,
    ) {
        if asserts || self.is_on() {
            self.open.push(Open {
                start: self.markup.len(),
                index: self.values.len(),
                asserts,
                faults_before,
            });
            self.values.push(Values::default());
            push_tag(&mut self.markup, tag.name, around);
        }
    }

    /// `written` is its name in the document, if it is there.
    #[inline]
    pub(super) fn add_attribute(
        &mut self,
        written: Option<&str>,
        name: Child<'_>,
        text: &str,
        atoms: Option<&Atoms>,
    ) {
        let Some(values) = self.values.last_mut() else { return };
        values.attributes.push(atoms.cloned());
        match written {
            Some(written) => push_attribute(&mut self.markup, written, text),
            None => push_supplied(&mut self.markup, name.uri, name.local, text),
        }
    }

    pub(super) fn add_untyped_attributes(&mut self, tag: &Tag<'_>) {
        for attribute in tag.attributes.iter().filter(|attribute| !attribute.is_declaration) {
            let name = Child { key: None, uri: attribute.uri, local: attribute.local };
            self.add_attribute(Some(attribute.name), name, attribute.value, None);
        }
    }

    #[inline]
    pub(super) fn end_start_tag(&mut self) {
        if self.is_on() {
            self.markup.push('>');
        }
    }

    #[inline]
    pub(super) fn add_text(&mut self, text: &str) {
        if self.is_on() {
            Escaper::PLAIN.text(&mut self.markup, text);
        }
    }

    /// `atoms` is the typed value of the element that ends, if it has one.
    #[inline]
    pub(super) fn close(
        &mut self,
        atoms: Option<&Atoms>,
        is_nil: bool,
        assertions: &[Assertion],
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let Some(open) = self.open.pop() else { return };
        self.markup.extend(["</", around.name(), ">"]);
        // What is invalid inside has no typed value, and its fault has been told.
        if open.asserts && found.count == open.faults_before {
            let value = atoms.cloned().unwrap_or_default();
            if let Err(error) = self.test(&open, &value, assertions, around, found) {
                found.give_up(around, error.unplaced());
            }
        }
        self.values[open.index].text = atoms.cloned().or(is_nil.then(Atoms::default));
        if !self.is_on() {
            self.markup.clear();
            self.values.clear();
        }
    }

    fn test(
        &self,
        open: &Open,
        value: &Atoms,
        assertions: &[Assertion],
        around: Around<'_>,
        found: &mut Findings,
    ) -> Result<()> {
        let doc = tree_of(&self.markup[open.start..])?;
        let mut typed = TypedValues::default();
        let elements = doc.root().descendants().filter(|node| node.is_element());
        for (element, values) in elements.zip(&self.values[open.index..]) {
            let attributes = element.attributes().zip(&values.attributes);
            for (node, atoms) in attributes.chain([(element, &values.text)]) {
                if let Some(atoms) = atoms {
                    typed.insert(node, atoms);
                }
            }
        }
        for Assertion { test, message } in assertions {
            let cause = match test.holds_at(doc.root_element().unwrap_or(doc.root()), value, &typed)
            {
                Ok(true) => continue,
                Ok(false) => message.clone(),
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                Err(error) => Some(error.unplaced().to_string()),
            };
            let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
            let message = format!(
                "<{}> fails the test {}{cause}",
                around.name(),
                collapse_space(test.as_str())
            );
            found.add(around, Subject::Element, "cvc-assertion", message);
        }
        Ok(())
    }
}
