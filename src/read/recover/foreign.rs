//! Telling broken XML from input that is of another format.

use crate::name::{is_name_start, is_space};

/// Whether `head`, the start of an input, is that of JSON. A line such as `[INFO] sent` is not.
pub(super) fn is_json(head: &str) -> bool {
    let mut marks = head.chars().filter(|&c| !is_space(c));
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"')) | (Some('['), Some('{' | '[' | '"'))
    )
}

/// Whether `head`, the start of an input, shows no XML that a repair could save.
pub(super) fn holds_no_xml(head: &str) -> bool {
    let opens_markup = |at: &usize| {
        head[at + 1..].starts_with(|next| is_name_start(next) || next == '?' || next == '!')
    };
    let Some(markup) = head.match_indices('<').map(|(at, _)| at).find(opens_markup) else {
        return !head.trim_start_matches(is_space).starts_with('<');
    };
    // A table may have a tag in one of its cells.
    let before = head[..markup].trim_start_matches(is_space);
    let is_table =
        before.split_once('\n').is_some_and(|(header, _)| header.contains([',', ';', '\t']));
    let starts_line = before.trim_end_matches([' ', '\t']).ends_with('\n');
    is_json(head) || (is_table && !starts_line)
}
