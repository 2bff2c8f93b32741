//! Parts of messages.

/// A longer list is cut, and its rest is counted.
const MOST_LISTED: usize = 12;
/// A longer text is not searched for slips of the pen.
const LONGEST_COMPARED: usize = 64;

/// `a`, `a or b`, `a, b or c`.
pub(super) fn listed(items: impl ExactSizeIterator<Item = String>, conjunction: &str) -> String {
    let count = items.len();
    let mut shown: Vec<_> = items.take(MOST_LISTED).collect();
    if count > MOST_LISTED {
        shown.push(format!("{} more", count - MOST_LISTED));
    }
    match shown.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} {conjunction} {last}", others.join(", ")),
        None => String::new(),
    }
}

/// `1 item`, `2 items`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(super) fn namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".into() } else { format!("the namespace {uri}") }
}

/// Of the `candidates`, each with its text, the one that `written` is most likely a slip for.
pub(super) fn nearest<'c, T>(
    written: &str,
    candidates: impl IntoIterator<Item = (&'c str, T)>,
) -> Option<T> {
    if written.len() > LONGEST_COMPARED {
        return None;
    }
    let written = written.to_lowercase();
    let most_edits = (written.chars().count() / 4).min(2);
    let mut best = None;
    for (text, candidate) in candidates {
        if text.len().abs_diff(written.len()) > 2 * most_edits {
            continue;
        }
        let edits = strsim::osa_distance(&written, &text.to_lowercase());
        let is_better =
            best.as_ref().is_none_or(|(least, first, _)| (edits, text) < (*least, *first));
        if edits <= most_edits && is_better {
            best = Some((edits, text, candidate));
        }
    }
    best.map(|(_, _, candidate)| candidate)
}
