//! The namespace of a new attribute or element whose field has a plain name. It takes the one that its
//! name has in the other items, or else the one that the other fields of its kind have.

use super::updater::{Updater, Vocabulary};
use crate::name::{XML_URI, XSI_URI, split_expanded_name};
use crate::tree::{Id, NEARBY, Node, NodeKind};
use crate::typed::field::{Field, FieldName, Target};
use crate::typed::options::Namespaces;
use crate::typed::ser::draft::{Child, Draft};

/// Of `top`, and of the nearest of its siblings, which may be items of the same type.
fn vocabulary_of(top: Node<'_>) -> Vocabulary {
    let is_namesake =
        |other: &Node<'_>| other.is_element() && other.local_name() == top.local_name();
    let before = top.preceding_siblings().take(8 * NEARBY).filter(is_namesake).take(NEARBY);
    let after = top.following_siblings().take(8 * NEARBY).filter(is_namesake).take(NEARBY);
    let mut found: foldhash::HashMap<_, Option<Node<'_>>> = Default::default();
    for parent in before.chain([top]).chain(after).flat_map(Node::self_and_descendants) {
        for node in parent.attributes().chain(parent.elements()) {
            let model = found
                .entry((parent.local_name(), node.kind(), node.local_name()))
                .or_insert(Some(node));
            *model = model.filter(|model| model.uri() == node.uri());
        }
    }
    let binding = |model: Node<'_>| (model.prefix().unwrap_or("").into(), model.uri().into());
    found
        .into_iter()
        .map(|((parent, kind, local), model)| {
            ((parent.into(), kind, local.into()), model.map(binding))
        })
        .collect()
}

/// The namespace that all of `uris` are, unless that is one which any vocabulary may borrow from.
fn shared<'u>(uris: impl Iterator<Item = &'u str>) -> Option<&'u str> {
    let mut uris = uris.filter(|uri| ![XML_URI, XSI_URI].contains(uri));
    let first = uris.next()?;
    uris.all(|uri| uri == first).then_some(first)
}

fn expanded(uri: &str, local: &str) -> String {
    format!("Q{{{uri}}}{local}")
}

fn local_of(name: &str) -> String {
    FieldName::parse(name).map_or_else(String::new, |name| name.local)
}

impl Updater<'_> {
    /// Whether plain names of this kind could be in any namespace that the document has.
    fn has_choice(&self, kind: NodeKind) -> bool {
        self.doc.names.has_namespaces()
            && !(kind == NodeKind::Element && self.namespaces.uri("").is_some())
    }

    /// The prefix and the namespace that `local` has in other elements that are named as its parent.
    fn usual_binding(
        &mut self,
        parent: &str,
        kind: NodeKind,
        local: &str,
    ) -> Option<(Box<str>, Box<str>)> {
        let top = self.doc.view(self.top);
        let vocabulary = self.notes.vocabulary.get_or_insert_with(|| vocabulary_of(top));
        vocabulary.get(&(parent.into(), kind, local.into()))?.clone()
    }

    /// The name to give a new node of `element`, which has the other `fields`.
    pub(super) fn name_for(
        &mut self,
        element: Id,
        fields: &[Field],
        kind: NodeKind,
        name: &FieldName,
    ) -> String {
        if !name.is_plain() || name.is_exact || !self.has_choice(kind) {
            return name.written.clone();
        }
        let parent = self.doc.view(element).local_name().to_owned();
        if let Some((_, uri)) = self.usual_binding(&parent, kind, &name.local) {
            return expanded(&uri, &name.local);
        }
        let view = self.doc.view(element);
        let first_of = |field: &Field| match (&field.target, field.first_step()) {
            (_, Some(step)) if kind == NodeKind::Element && step.is_plain() && !step.is_exact => {
                step.pick_children(&[view], self.namespaces).first().copied()
            }
            (Target::Attribute(other), None)
                if kind == NodeKind::Attribute && other.is_plain() && !other.is_exact =>
            {
                field.select(view, self.namespaces).first().copied()
            }
            _ => None,
        };
        match shared(fields.iter().filter_map(first_of).map(Node::uri)) {
            Some(uri) => expanded(uri, &name.local),
            None => name.written.clone(),
        }
    }

    /// Gives the plain names in a new child of `parent` their namespaces. The prefixes that the other
    /// items use for those are added to `prefixes`.
    pub(super) fn name_draft(&mut self, parent: Id, top: &mut Draft, prefixes: &mut Namespaces) {
        if !self.doc.names.has_namespaces() {
            return;
        }
        let parent_name = self.doc.view(parent).local_name().to_owned();
        if !top.is_exact && !top.declares_default() {
            self.name_all(&parent_name, NodeKind::Element, vec![&mut top.name], prefixes);
        }
        let mut pending = vec![top];
        while let Some(element) = pending.pop() {
            let local = local_of(&element.name);
            let declares_default = element.declares_default();
            let names = element.attributes.iter_mut().map(|(name, _)| name);
            let plain = names.filter(|name| element.plain_attributes.contains(name)).collect();
            self.name_all(&local, NodeKind::Attribute, plain, prefixes);
            if declares_default {
                continue;
            }
            let mut children: Vec<&mut Draft> =
                element.children.iter_mut().filter_map(Child::as_element).collect();
            let open =
                children.iter_mut().filter(|child| !child.is_exact && !child.declares_default());
            self.name_all(
                &local,
                NodeKind::Element,
                open.map(|child| &mut child.name).collect(),
                prefixes,
            );
            pending.extend(children);
        }
        // A prefix that means something here must keep that meaning.
        let scope = self.doc.view(parent);
        let given = self.namespaces.0.len();
        let added = prefixes.0.split_off(given);
        prefixes.0.extend(
            added.into_iter().filter(|(prefix, _)| scope.lookup_namespace(prefix).is_none()),
        );
    }

    /// For the names of one kind in one element.
    fn name_all(
        &mut self,
        parent: &str,
        kind: NodeKind,
        mut names: Vec<&mut String>,
        prefixes: &mut Namespaces,
    ) {
        names.retain(|name| self.has_choice(kind) && !name.contains([':', '{']));
        for name in &mut names {
            let Some((prefix, uri)) = self.usual_binding(parent, kind, name) else { continue };
            **name = expanded(&uri, name);
            if !prefix.is_empty() && prefixes.uri(&prefix).is_none() {
                prefixes.0.push((prefix.into(), uri.into()));
            }
        }
        let uris = names.iter().filter_map(|name| Some(split_expanded_name(name)?.0));
        let Some(uri) = shared(uris).map(str::to_owned) else { return };
        for name in names.into_iter().filter(|name| !name.starts_with("Q{")) {
            *name = expanded(&uri, name);
        }
    }
}
