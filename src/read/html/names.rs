//! HTML's names as names of XML. HTML allows nearly any character, and a colon means nothing to it.

use crate::name::{XML_URI, binding_fault, is_local_name, is_name_char, is_name_start};

pub(super) const XLINK_URI: &str = "http://www.w3.org/1999/xlink";

/// The prefixes that the open elements have declared, each with its namespace, innermost last.
#[derive(Default)]
pub(super) struct Scope(foldhash::HashMap<String, Vec<String>>);

impl Scope {
    /// Whether an attribute `xmlns:prefix` can be kept as a declaration.
    pub(super) fn can_declare(prefix: &str, uri: &str) -> bool {
        // In SVG, HTML gives `xlink` its namespace whatever is declared.
        is_local_name(prefix)
            && binding_fault(prefix, uri).is_none()
            && (prefix != "xlink" || uri == XLINK_URI)
    }

    pub(super) fn declare(&mut self, prefix: &str, uri: &str) {
        self.0.entry(prefix.into()).or_default().push(uri.into());
    }

    pub(super) fn end(&mut self, prefix: &str) {
        self.0.get_mut(prefix).and_then(Vec::pop);
    }

    pub(super) fn uri_of(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" { Some(XML_URI) } else { self.0.get(prefix)?.last().map(String::as_str) }
    }

    /// The namespace and the local part of `name`, if it is legal here as it is.
    pub(super) fn expand<'s>(&'s self, name: &'s str) -> Option<(&'s str, &'s str)> {
        let (uri, local) = match name.split_once(':') {
            Some((prefix, local)) => (self.uri_of(prefix)?, local),
            None => ("", name),
        };
        is_local_name(local).then_some((uri, local))
    }
}

/// `name` with `_` for each character that XML does not allow in it: `@click` gives `_click`.
pub(super) fn mended(name: &str) -> String {
    let mut mended: String =
        name.chars().map(|c| if is_name_char(c) && c != ':' { c } else { '_' }).collect();
    if !mended.starts_with(is_name_start) || mended == "xmlns" {
        mended.insert(0, '_');
    }
    mended
}
