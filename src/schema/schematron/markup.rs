//! Reading the elements and attributes of a file of rules.

use crate::error::{Error, Result};
use crate::name::trim;
use crate::schema::xsd::error_at;
use crate::tree::Node;

pub(super) const SCHEMATRON_URI: &str = "http://purl.oclc.org/dsdl/schematron";
pub(super) const XSLT_URI: &str = "http://www.w3.org/1999/XSL/Transform";

/// An element, by its vocabulary and its local name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind<'n> {
    Sch(&'n str),
    Xsl(&'n str),
    /// It is there for people or for other tools.
    Foreign,
}

pub(super) fn kind_of(element: Node<'_>) -> Kind<'_> {
    match element.uri() {
        SCHEMATRON_URI => Kind::Sch(element.local_name()),
        XSLT_URI => Kind::Xsl(element.local_name()),
        _ => Kind::Foreign,
    }
}

pub(super) fn attribute<'n>(element: Node<'n>, name: &str) -> Option<Node<'n>> {
    element.attributes().find(|attribute| attribute.name() == name)
}

pub(super) fn required<'n>(element: Node<'n>, name: &str) -> Result<Node<'n>> {
    let missing = || error_at(element, format!("<{}> needs the attribute {name}", element.name()));
    attribute(element, name).ok_or_else(missing)
}

/// The text of an attribute, without the space around it.
pub(super) fn word(attribute: Node<'_>) -> &str {
    trim(attribute.leaf_text())
}

pub(super) fn value<'n>(element: Node<'n>, name: &str) -> Option<&'n str> {
    attribute(element, name).map(word)
}

pub(super) fn is_abstract(element: Node<'_>) -> bool {
    value(element, "abstract") == Some("true")
}

pub(super) fn unsupported(element: Node<'_>) -> Error {
    let parent = element.parent().filter(|parent| parent.is_element());
    let place = parent.map_or("here".into(), |parent| format!("in <{}>", parent.name()));
    error_at(element, format!("<{}> is not supported {place}", element.name()))
}

/// Refuses each attribute that would change what `element` means, and is not heeded.
pub(super) fn check_attributes(element: Node<'_>) -> Result<()> {
    let is_refused = |attribute: &Node<'_>| {
        let name = attribute.name();
        match kind_of(element) {
            Kind::Xsl(instruction) => {
                attribute.uri().is_empty() && !attributes_of(instruction).contains(&name)
            }
            _ => {
                ["visit-each", "when", "from", "xpath-default-namespace"].contains(&name)
                    || attribute.uri() == XSLT_URI
            }
        }
    };
    match element.attributes().find(is_refused) {
        Some(refused) => {
            let name = refused.name();
            let owner = element.name();
            Err(error_at(refused, format!("the attribute {name} of <{owner}> is not supported")))
        }
        None => Ok(()),
    }
}

fn attributes_of(instruction: &str) -> &'static [&'static str] {
    match instruction {
        "function" => {
            &["name", "as", "cache", "override", "override-extension-function", "visibility"]
        }
        "param" | "variable" => &["name", "as", "select"],
        "key" => &["name", "match", "use"],
        "value-of" => &["select", "separator"],
        "sequence" | "copy-of" => &["select"],
        "if" | "when" => &["test"],
        _ => &[],
    }
}
