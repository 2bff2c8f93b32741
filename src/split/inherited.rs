//! The attributes that hold for all inside their element: `xml:lang`, `xml:space` and `xml:base`.

use std::borrow::Cow;

use crate::error::{ErrorKind, Result};
use crate::tree::Node;

/// Those that `element` needs, to mean the same without its ancestors.
pub(super) fn inherited_attributes(element: Node<'_>) -> Result<Vec<(&str, Cow<'_, str>)>> {
    let mut needed = Vec::new();
    for (name, default) in [("xml:lang", ""), ("xml:space", "default")] {
        let nearest = element.self_and_ancestors().find_map(|holder| holder.attribute_node(name));
        if let Some(attribute) = nearest.filter(|attribute| attribute.parent() != Some(element)) {
            attribute.refuse_unread(ErrorKind::Write)?;
            if attribute.leaf_text() != default {
                needed.push((name, attribute.leaf_text().into()));
            }
        }
    }
    let bases = element.self_and_ancestors().filter_map(|holder| holder.attribute_node("xml:base"));
    let mut base = String::new();
    for attribute in bases.collect::<Vec<_>>().into_iter().rev() {
        attribute.refuse_unread(ErrorKind::Write)?;
        base = joined(&base, attribute.leaf_text());
    }
    if base != element.attribute("xml:base").unwrap_or("") {
        needed.push(("xml:base", base.into()));
    }
    Ok(needed)
}

/// One reference that leads where `reference` does from `base`. Unlike in resolving, `base` may be
/// relative too, so steps such as `..` stay.
fn joined(base: &str, reference: &str) -> String {
    let without = |ends: &[char]| base.split(ends).next().unwrap_or("");
    let location = without(&['?', '#']);
    let scheme = scheme_of(location);
    let path = match location[scheme.len()..].strip_prefix("//") {
        Some(host_and_path) => host_and_path.find('/').map_or("", |at| &host_and_path[at..]),
        None => &location[scheme.len()..],
    };
    let origin = &location[..location.len() - path.len()];
    let kept = match reference.as_bytes() {
        _ if !scheme_of(reference).is_empty() => "",
        [] | [b'#', ..] => without(&['#']),
        [b'?', ..] => location,
        [b'/', b'/', ..] => scheme,
        [b'/', ..] => origin,
        // Each of these names a folder, although no slash ends it.
        _ if path.is_empty() && origin != scheme || path.rsplit('/').next() == Some("..") => {
            return format!("{location}/{reference}");
        }
        _ => &location[..origin.len() + path.rfind('/').map_or(0, |slash| slash + 1)],
    };
    // Not every reader takes `http://host/a/..` for a folder.
    let is_folder = !kept.is_empty() && reference.rsplit('/').next() == Some("..");
    format!("{kept}{reference}{}", if is_folder { "/" } else { "" })
}

/// With its colon. Empty for a relative reference.
fn scheme_of(reference: &str) -> &str {
    match reference.find([':', '/', '?', '#']) {
        Some(at) if reference[at..].starts_with(':') => &reference[..=at],
        _ => "",
    }
}
