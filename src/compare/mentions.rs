//! Prefixes in values of an unknown syntax, such as `t:Dog` or `t:kennel/t:dog[1]`. Such a value may be
//! spelled alike in two documents, and mean something else.

use crate::name::{is_name, is_name_char, is_name_start, trim};
use crate::tree::Node;

/// The words in `value` that stand before a single colon, as a prefix would.
pub(super) fn mentions(value: &str) -> impl Iterator<Item = &str> {
    let value = if value.contains(':') { value } else { "" };
    let words = value.split(|c| !is_name_char(c) && c != ':').flat_map(|run| run.split("::"));
    words.filter_map(|word| {
        let (prefix, local) = word.trim_start_matches(|c| !is_name_start(c)).split_once(':')?;
        (!local.contains(':')).then_some(prefix)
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
    for mention in mentions(value).filter(|&mention| mention == prefix) {
        let start = mention.as_ptr().addr() - value.as_ptr().addr();
        expanded.extend([&value[copied..start], "Q{", uri, "}"]);
        copied = start + prefix.len() + ":".len();
    }
    expanded + &value[copied..]
}
