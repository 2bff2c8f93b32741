//! Sharing a changed text out among the pieces that children have cut the old one into.

use similar::Algorithm;

use crate::name::is_space;

/// Comparing takes a time that grows with the square of what differs.
const MOST_TOKENS: usize = 4000;

/// Where each word, each run of space and each other character starts, with the end last; and the
/// text of each.
fn tokens(text: &str) -> (Vec<usize>, Vec<&str>) {
    let are_of_one = |first: char, second: char| {
        first.is_alphanumeric() && second.is_alphanumeric() || is_space(first) && is_space(second)
    };
    let mut starts = Vec::new();
    let mut previous = None;
    for (at, c) in text.char_indices() {
        if previous.replace(c).is_none_or(|previous| !are_of_one(previous, c)) {
            starts.push(at);
        }
    }
    starts.push(text.len());
    let tokens = starts.windows(2).map(|ends| &text[ends[0]..ends[1]]).collect();
    (starts, tokens)
}

/// The lengths of the stretches of `old` that stay or are replaced, each with its length in `new`.
fn stretches(old: &str, new: &str) -> Vec<(usize, usize)> {
    let (old_starts, old_tokens) = tokens(old);
    let (new_starts, new_tokens) = tokens(new);
    let same_start = old_tokens.iter().zip(&new_tokens).take_while(|(old, new)| old == new).count();
    let backwards =
        old_tokens[same_start..].iter().rev().zip(new_tokens[same_start..].iter().rev());
    let same = same_start + backwards.take_while(|(old, new)| old == new).count();
    if old_tokens.len().min(new_tokens.len()) - same > MOST_TOKENS {
        return match old_tokens.len() == new_tokens.len() {
            true => {
                old_tokens.iter().zip(new_tokens).map(|(old, new)| (old.len(), new.len())).collect()
            }
            false => vec![(old.len(), new.len())],
        };
    }
    let mut stretches = Vec::new();
    for change in similar::capture_diff_slices(Algorithm::Myers, &old_tokens, &new_tokens) {
        let (_, old, new) = change.as_tag_tuple();
        let lengths = (
            old_starts[old.end] - old_starts[old.start],
            new_starts[new.end] - new_starts[new.start],
        );
        stretches.push(lengths);
    }
    stretches
}

/// Where in `new` the place `cut` of `old` is, when the one has been replaced by the other.
fn place_in_replacement(old: &str, new: &str, cut: usize) -> usize {
    let (before, after) = old.split_at(cut);
    if new.starts_with(before) {
        cut
    } else if new.ends_with(after) {
        new.len() - after.len()
    } else if old.chars().count() == new.chars().count() {
        // As after a change of letter case.
        new.char_indices().nth(before.chars().count()).map_or(new.len(), |(at, _)| at)
    } else {
        new.len()
    }
}

/// Cuts `new` into as many pieces as `old` has, so that the words that stay are in the piece they were in.
pub(super) fn share_out<'n>(old: &[&str], new: &'n str) -> Vec<&'n str> {
    let whole = old.concat();
    let mut stretches = stretches(&whole, new).into_iter().peekable();
    let mut old_start = 0;
    let mut new_start = 0;
    let mut old_cut = 0;
    let mut new_cut = 0;
    let mut pieces = Vec::new();
    for piece in &old[..old.len() - 1] {
        old_cut += piece.len();
        // What is inserted just at a cut goes before it.
        while let Some((old_length, new_length)) =
            stretches.next_if(|next| old_start + next.0 <= old_cut)
        {
            old_start += old_length;
            new_start += new_length;
        }
        let (old_length, new_length) = stretches.peek().copied().unwrap_or_default();
        let replaced = &whole[old_start..old_start + old_length];
        let inside = place_in_replacement(
            replaced,
            &new[new_start..new_start + new_length],
            old_cut - old_start,
        );
        let end = new_cut.max(new_start + inside);
        pieces.push(&new[new_cut..end]);
        new_cut = end;
    }
    pieces.push(&new[new_cut..]);
    pieces
}
