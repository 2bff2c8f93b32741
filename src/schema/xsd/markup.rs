//! Reading the elements and attributes of a schema's file.

use crate::error::{Error, ErrorKind, Result};
use crate::name::{XS_URI, is_name, split_name, trim};
use crate::schema::model::Name;
use crate::schema::wording::nearest;
use crate::tree::Node;

pub(crate) const WSDL_URI: &str = "http://schemas.xmlsoap.org/wsdl/";

pub(crate) fn is(node: Node<'_>, uri: &str, local: &str) -> bool {
    node.local_name() == local && node.uri() == uri
}

pub(crate) fn error_at(node: Node<'_>, message: impl Into<String>) -> Error {
    node.locate(Error::new(ErrorKind::Schema, message))
}

/// `rule` is the standard's name for what the schema breaks.
pub(super) fn broken<T>(node: Node<'_>, rule: &str, message: impl Into<String>) -> Result<T> {
    Err(error_at(node, message).with_code(rule))
}

pub(super) fn beyond_limit<T>(node: Node<'_>, message: String) -> Result<T> {
    Err(node.locate(Error::new(ErrorKind::Limit, message)))
}

/// The value of an attribute that has no prefix, as it is written.
pub(super) fn literal<'n>(node: Node<'n>, name: &str) -> Option<&'n str> {
    node.attributes().find(|attribute| attribute.name() == name).map(Node::leaf_text)
}

/// The same, without the space around it.
pub(super) fn value<'n>(node: Node<'n>, name: &str) -> Option<&'n str> {
    literal(node, name).map(trim)
}

pub(crate) fn required<'n>(node: Node<'n>, name: &str) -> Result<&'n str> {
    value(node, name)
        .ok_or_else(|| error_at(node, format!("<{}> needs the attribute {name}", node.name())))
}

pub(super) fn flag(node: Node<'_>, name: &str) -> Option<bool> {
    value(node, name).map(|text| matches!(text, "true" | "1"))
}

/// The children that say something of the schema.
pub(super) fn parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    node.elements().filter(|child| child.local_name() != "annotation" && child.uri() == XS_URI)
}

/// The first child that has one of the `names`.
pub(super) fn part<'n>(node: Node<'n>, names: &[&str]) -> Option<Node<'n>> {
    parts(node).find(|child| names.contains(&child.local_name()))
}

/// What the name `written` means at `node`, where `default` stands in for no namespace.
pub(crate) fn name_in<'n>(
    node: Node<'n>,
    written: &'n str,
    default: &'n str,
) -> Result<(&'n str, &'n str)> {
    let (prefix, local) = split_name(written);
    match node.lookup_namespace(prefix).or(prefix.is_empty().then_some(default)) {
        Some(uri) if is_name(written) => Ok((uri, local)),
        _ => {
            broken(node, "src-qname", format!("{written:?} is not one name with a declared prefix"))
        }
    }
}

/// The error for a reference to a `what` that is not among those that are `known`.
pub(crate) fn undefined<'k>(
    node: Node<'_>,
    what: &str,
    name: &Name,
    known: impl Iterator<Item = &'k Name> + Clone,
) -> Error {
    let Name { uri, local } = name;
    let mut message = match uri.is_empty() || known.clone().any(|other| other.uri == *uri) {
        true => format!("the {what} {} is not defined", name.shown()),
        false => format!(
            "the {what} {local} is not defined in {uri}; give the schema of that namespace too, or map it in a catalog"
        ),
    };
    if let Some(near) = nearest(local, known.map(|other| (other.local.as_str(), other))) {
        message.push_str(&format!("; did you mean {}?", near.shown()));
    }
    error_at(node, message).with_code("src-resolve")
}

pub(super) fn documentation(node: Node<'_>) -> String {
    let annotations = node.elements().filter(|&child| is(child, XS_URI, "annotation"));
    let notes = annotations.flat_map(Node::elements).filter(|&note| {
        is(note, XS_URI, "documentation") && note.attribute("source") != Some("version")
    });
    // UN/CEFACT's schemas fill a form, of which one field is the description.
    let text = |note: Node<'_>| {
        let definition = note.descendants().find(|inner| inner.local_name() == "Definition");
        definition.unwrap_or(note).text().into_owned()
    };
    notes.map(text).collect::<Vec<_>>().join("\n\n")
}
