//! Prefixes in values of an unknown syntax, such as `t:Dog` or `t:kennel/t:dog[1]`. Such a value may be
//! spelled alike in two documents, and mean something else.

use std::ops::Range;

use crate::name::{is_name, is_name_char, is_name_start, trim};
use crate::tree::Node;

/// The words in `value` that stand before a colon and a name, as a prefix would.
pub(super) fn mentions(value: &str) -> impl Iterator<Item = &str> {
    places_of_mentions(value).map(|place| &value[place])
}

fn places_of_mentions(value: &str) -> impl Iterator<Item = Range<usize>> {
    memchr::memchr_iter(b':', value.as_bytes()).filter_map(|colon| {
        let before = value[..colon].trim_end_matches(is_name_char);
        let prefix = value[before.len()..colon].trim_start_matches(|c| !is_name_start(c));
        let after = &value[colon + 1..];
        let has_name = after.starts_with(|c| is_name_start(c) || c == '*');
        // `urn:isbn:x` is no name, but the `t:a` in `child::t:a` is.
        let has_more_colons = before.ends_with(':') && !before.ends_with("::")
            || after.trim_start_matches(is_name_char).starts_with(':');
        (!prefix.is_empty() && has_name && !has_more_colons).then(|| colon - prefix.len()..colon)
    })
}

/// A prefix in `value` whose meaning at `old` is not that at `new`.
pub(super) fn rebound_prefix<'v>(value: &'v str, old: Node<'_>, new: Node<'_>) -> Option<&'v str> {
    mentions(value).find(|prefix| {
        match (old.lookup_namespace(prefix), new.lookup_namespace(prefix)) {
            (Some(before), Some(after)) => before != after,
            (None, None) => false,
            // In a sentence, `dc:title` is only a word, which needs no declaration.
            _ => !new.is_text() || is_name(trim(value)),
        }
    })
}

/// `value` with `Q{uri}` for each mention of `prefix`.
pub(super) fn expand(value: &str, prefix: &str, uri: &str) -> String {
    let mut expanded = String::new();
    let mut copied = 0;
    for place in places_of_mentions(value).filter(|place| value[place.clone()] == *prefix) {
        expanded.extend([&value[copied..place.start], "Q{", uri, "}"]);
        copied = place.end + ":".len();
    }
    expanded + &value[copied..]
}
