//! Feeding a checker from a tree.

use std::borrow::Cow;

use super::checker::Checker;
use super::findings::Findings;
use super::input::{Attribute, Place, Subject, Surroundings, Tag};
use super::stream::Choose;
use crate::error::{Error, ErrorKind, Result};
use crate::name::{declaration_name, is_blank, split_name};
use crate::read::{Dtd, Slip};
use crate::schema::compiled::Compiled;
use crate::schema::content::Child;
use crate::schema::model::{ElementId, Language, Model, TypeId};
use crate::schema::report::{NOT_JUDGED, Violation};
use crate::tree::{Edge, Node, NodeKind, Spot};

#[derive(Clone, Copy)]
struct At<'a> {
    element: Node<'a>,
    /// The child that is being checked, if that is no element.
    leaf: Option<Node<'a>>,
    /// Else the markup in it that is being checked, and that has made no node.
    filler: &'a str,
}

impl<'a> At<'a> {
    fn of(element: Node<'a>) -> Self {
        Self { element, leaf: None, filler: "" }
    }

    fn node(self, subject: Subject) -> Node<'a> {
        match subject {
            Subject::Element => None,
            Subject::Attribute(index) => self.element.attributes().nth(index),
            Subject::Text => self.leaf,
        }
        .unwrap_or(self.element)
    }

    fn with_tag<T>(self, work: impl FnOnce(&Tag<'_>) -> T) -> T {
        let element = self.element;
        let declarations: Vec<_> =
            element.declarations().map(|(prefix, uri)| (declaration_name(prefix), uri)).collect();
        let plain = element.attributes().map(|node| Attribute {
            name: node.name(),
            uri: node.uri(),
            local: node.local_name(),
            value: node.leaf_text(),
            is_declaration: false,
        });
        let declared = declarations.iter().map(|(name, value)| Attribute {
            name,
            uri: "",
            local: name,
            value,
            is_declaration: true,
        });
        let attributes: smallvec::SmallVec<[_; 8]> = plain.chain(declared).collect();
        work(&Tag {
            name: element.name(),
            uri: element.uri(),
            local: element.local_name(),
            attributes: &attributes,
        })
    }
}

impl Surroundings for At<'_> {
    fn name(&self) -> &str {
        self.element.name()
    }

    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.element.lookup_namespace(prefix)
    }

    fn namespaces(&self) -> Vec<(&str, &str)> {
        self.element.namespaces().collect()
    }

    fn place(&self, subject: Subject) -> Place {
        let node = self.node(subject);
        let owner = if matches!(subject, Subject::Text) { self.element } else { node };
        let (position, excerpt) = node.place_after_space().unzip();
        Place {
            position,
            excerpt: excerpt.flatten(),
            trail: None,
            path: owner.path(),
            node: Some(owner.id()),
            parent: owner.parent().map(Node::id),
        }
    }

    fn line(&self, subject: Subject) -> Option<u64> {
        self.node(subject).position().map(|position| position.line)
    }

    fn spelling(&self, subject: Subject) -> Cow<'_, str> {
        match (subject, self.leaf) {
            (Subject::Text, Some(leaf)) => self.element.doc.spelling(leaf.id).into(),
            (Subject::Text, None) => self.filler.into(),

            _ => self.element.doc.start_tag(self.element.id),
        }
    }

    fn dtd(&self) -> Option<&Dtd> {
        self.element.doc.dtd.as_deref()
    }
}

pub(in crate::schema) fn with_tag<T>(element: Node<'_>, work: impl FnOnce(&Tag<'_>) -> T) -> T {
    At::of(element).with_tag(work)
}

/// For an element in the namespace `uri` that is written as `name`.
pub(in crate::schema) fn child_of<'n>(model: &Model, uri: &'n str, name: &'n str) -> Child<'n> {
    let (uri, local) =
        if model.language == Language::Dtd { ("", name) } else { (uri, split_name(name).1) };
    Child { key: model.names.find(uri, local), uri, local }
}

/// The declaration that the names of `element` and its ancestors lead to, whatever their order among
/// their siblings is.
pub(in crate::schema) fn declaration_of(
    compiled: &Compiled,
    element: Node<'_>,
) -> Option<ElementId> {
    let model = &compiled.model;
    let mut way: Vec<_> = element.self_and_ancestors().filter(|node| node.is_element()).collect();
    let mut declaration = None;
    let mut parent_type = None;
    while let Some(element) = way.pop() {
        let child = child_of(model, element.uri(), element.name());
        let content = parent_type.and_then(|kind| compiled.content_of(kind));
        let local =
            content.and_then(|content| content.declarations(child).first()).map(|&(_, id)| id);
        declaration = local.or_else(|| model.global_elements.get(&child.key?).copied());
        parent_type = type_of(compiled, element, declaration);
    }
    declaration
}

/// The type of `element`, which has this `declaration`.
pub(in crate::schema) fn type_of(
    compiled: &Compiled,
    element: Node<'_>,
    declaration: Option<ElementId>,
) -> Option<TypeId> {
    let model = &compiled.model;
    let at = At::of(element);
    at.with_tag(|tag| {
        let stated = tag.of_instance("type").and_then(|(_, written)| {
            let (prefix, local) = split_name(written);
            model.type_named(element.lookup_namespace(prefix).unwrap_or(""), local)
        });
        let declared = declaration.map(|id| &model.elements[id]);
        let chosen = declared.filter(|each| !each.alternatives.is_empty());
        let chosen =
            chosen.and_then(|each| super::assertions::alternative_for(each, tag, &[], &at));
        stated.or(chosen).or(declared.map(|each| each.kind))
    })
}

pub(in crate::schema) fn check_tree(top: Node<'_>, choose: Choose<'_>) -> Vec<Violation> {
    let mut found = Findings::default();
    let roots: Vec<_> =
        if top.kind() == NodeKind::Document { top.elements().collect() } else { vec![top] };
    if !roots.first().is_some_and(|root| root.is_element()) {
        let message = format!(
            "only a document or an element can be validated, and this is {}",
            top.kind().described()
        );
        found.add(&At::of(top), Subject::Element, NOT_JUDGED, message);
    }
    for root in roots.into_iter().filter(|root| root.is_element()) {
        if let Err(error) = check_root(root, choose, &mut found) {
            found.give_up(&At::of(root), error);
        }
        if let Some((error, place)) = found.failure.take() {
            found.add_at(place, NOT_JUDGED, error.to_string());
        }
    }
    if top.kind() == NodeKind::Document {
        check_reading(top, &mut found);
    }
    found.all.into_iter().map(Into::into).collect()
}

/// A stream is read strictly, so what a tree has tolerated counts against it.
fn check_reading(document: Node<'_>, found: &mut Findings) {
    let doc = document.doc;
    let is_repaired = doc.warnings.len() > doc.slips.len();
    for (index, warning) in doc.warnings.iter().enumerate() {
        let rule = match doc.slips.get(index).filter(|_| !is_repaired) {
            // Strict reading takes these too.
            Some(Slip::Version | Slip::SuspectLabel) => continue,
            // These are found at their nodes, since an edit may have removed those.
            Some(Slip::Unread(_) | Slip::Prefix(_)) => continue,
            Some(Slip::Entity(_)) => "vc-entity-declared",
            _ => "well-formed",
        };
        let place = Place {
            position: Some(warning.position),
            excerpt: Some(warning.excerpt.clone()),
            ..At::of(document).place(Subject::Element)
        };
        found.add_at(place, rule, warning.message.clone());
    }
    for text in document.children().filter(|child| child.is_text() && !is_blank(child.leaf_text()))
    {
        found.add(
            &At { leaf: Some(text), ..At::of(document) },
            Subject::Text,
            "cvc-elt.1",
            "text stands outside all elements".into(),
        );
    }
}

/// Tells what keeps the tag or the text of `element` from being judged.
fn check_known(element: Node<'_>, found: &mut Findings) {
    for (node, subject) in
        element.attributes().zip((0..).map(Subject::Attribute)).chain([(element, Subject::Element)])
    {
        if let Err(error) = node.refuse_unread(ErrorKind::Schema) {
            found.add(&At::of(element), subject, NOT_JUDGED, error.message().into());
        }
        if let Some(prefix) = node.prefix().filter(|_| node.uri().is_empty()) {
            found.add(
                &At::of(element),
                subject,
                "well-formed",
                format!("the prefix {prefix} is never declared"),
            );
        }
    }
}

fn check_root(root: Node<'_>, choose: Choose<'_>, found: &mut Findings) -> Result<(), Error> {
    let doc = root.doc;
    let models = At::of(root).with_tag(|tag| choose(tag, doc.dtd.as_deref(), true))?;
    let mut checkers = Vec::new();
    for model in &models {
        let checker = checkers.push_mut(Checker::new(model, u64::MAX));
        checker.first = declaration_of(model, root);
    }
    for edge in root.walk() {
        let (Edge::Open(node) | Edge::Close(node)) = edge;
        let is_tag = node.is_element();
        let in_parent = At { leaf: Some(node), ..At::of(node.parent().unwrap_or(node)) };
        // An empty CDATA section or entity makes no node.
        let beside = match edge {
            Edge::Open(_) => {
                At { filler: doc.own_spelling(node.id, Spot::Before), ..At::of(in_parent.element) }
            }
            Edge::Close(_) => At { filler: doc.own_spelling(node.id, Spot::Last), ..At::of(node) },
        };
        if !beside.filler.is_empty() {
            checkers.iter_mut().for_each(|checker| checker.text("", &beside, found));
        }
        match edge {
            Edge::Open(_) if is_tag => {
                check_known(node, found);
                let at = At::of(node);
                at.with_tag(|tag| {
                    checkers.iter_mut().for_each(|checker| checker.start(tag, &at, found));
                    if tag.has_hint() && node != root {
                        choose(tag, None, false).map(drop)
                    } else {
                        Ok(())
                    }
                })?;
            }
            Edge::Open(_) if node.is_text() => {
                checkers
                    .iter_mut()
                    .for_each(|checker| checker.text(node.leaf_text(), &in_parent, found));
            }
            Edge::Open(_) => {
                checkers.iter_mut().for_each(|checker| checker.other_markup(&in_parent, found))
            }
            Edge::Close(_) => {
                let at = At::of(node);
                checkers.iter_mut().for_each(|checker| checker.end(&at, found));
            }
        }
        if found.failure.is_some() {
            break;
        }
    }
    Ok(())
}
