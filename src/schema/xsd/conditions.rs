//! The attributes `vc:minVersion` and its kin, by which a schema leaves parts of itself out.

use super::grammar::is_facet;
use super::markup::{broken, name_in};
use crate::error::Result;
use crate::name::{XS_URI, tokens, trim};
use crate::schema::model::{Language, Model};
use crate::tree::{Document, Node};
use crate::xpath::atomic::is_numeral;

const VERSIONING_URI: &str = "http://www.w3.org/2007/XMLSchema-versioning";

fn conditions(element: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    element
        .attributes()
        .filter(|attribute| attribute.has_prefix() && attribute.uri() == VERSIONING_URI)
}

fn version_in(condition: Node<'_>) -> Option<f64> {
    Some(trim(condition.leaf_text())).filter(|text| is_numeral(text, 1))?.parse().ok()
}

pub(super) fn asks_for_version_1_1(schema: Node<'_>) -> bool {
    conditions(schema).any(|condition| {
        condition.local_name() == "minVersion"
            && version_in(condition).is_some_and(|least| least > 1.0)
    })
}

fn holds(element: Node<'_>, condition: Node<'_>, built_in: &Model) -> Result<bool> {
    let is_version_1_1 = built_in.language == Language::Xsd11;
    let version = if is_version_1_1 { 1.1 } else { 1.0 };
    let all_are = |is_known: &dyn Fn(&str) -> bool| -> Result<bool> {
        let mut names = tokens(condition.leaf_text()).map(|name| name_in(element, name, ""));
        names.try_fold(true, |all, name| {
            name.map(|(uri, local)| all && uri == XS_URI && is_known(local))
        })
    };
    let is_type = |local: &str| built_in.type_named(XS_URI, local).is_some();
    let is_facet = |local: &str| is_facet(local, built_in.language);
    match (condition.local_name(), version_in(condition)) {
        ("minVersion", Some(least)) => Ok(version >= least),
        ("maxVersion", Some(beyond)) => Ok(version < beyond),
        ("minVersion" | "maxVersion", None) if is_version_1_1 => {
            broken(condition, "src-cip", format!("{} must be a decimal", condition.name()))
        }
        ("typeAvailable", _) => all_are(&is_type),
        ("typeUnavailable", _) => all_are(&is_type).map(|all| !all),
        ("facetAvailable", _) => all_are(&is_facet),
        ("facetUnavailable", _) => all_are(&is_facet).map(|all| !all),
        _ => Ok(true),
    }
}

/// Takes out of `doc` what is not meant for this version.
pub(super) fn apply(doc: &mut Document, language: Language) -> Result<()> {
    if !doc.names.knows_namespace(VERSIONING_URI) {
        return Ok(());
    }
    let built_in = Model::new(language);
    let mut unmet = Vec::new();
    for element in doc.root().descendants() {
        for condition in conditions(element) {
            if holds(element, condition, &built_in)? {
                continue;
            }
            match Some(element) == doc.root_element() {
                true => unmet.extend(element.elements().map(Node::id)),
                false => unmet.push(element.id()),
            }
        }
    }
    unmet.into_iter().try_for_each(|id| doc.node_mut(id).map_or(Ok(()), |node| node.remove()))
}
