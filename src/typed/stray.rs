//! The places in `$unknown`. Each names the known sibling that its element follows, as
//! `Q{uri}line[2]`, and is empty for an element that follows none.

use foldhash::{HashMap, HashSet};

use crate::name::split_expanded_name;
use crate::tree::Node;

/// A sibling: its namespace, its local name, and its number among those that have that name.
pub(super) type Place<'p> = (&'p str, &'p str, usize);

/// The place of each of `strays`, which are children of `parent`.
pub(super) fn places_of(parent: Node<'_>, strays: &[Node<'_>]) -> Vec<String> {
    let strays: HashSet<_> = strays.iter().map(|stray| stray.id).collect();
    let mut counts: HashMap<_, usize> = HashMap::default();
    let mut last = None;
    let mut places = Vec::new();
    for child in parent.elements().take_while(|_| !strays.is_empty()) {
        if strays.contains(&child.id) {
            places.push(last.map_or(String::new(), |(uri, local, number)| {
                format!("Q{{{uri}}}{local}[{number}]")
            }));
        } else {
            let count = counts.entry((child.uri(), child.local_name())).or_default();
            *count += 1;
            last = Some((child.uri(), child.local_name(), *count));
        }
    }
    places
}

/// `None` for the start.
pub(super) fn parse_place(place: &str) -> Result<Option<Place<'_>>, String> {
    let parse = || {
        let (uri, step) = split_expanded_name(place).unwrap_or(("", place));
        let (local, number) = step.strip_suffix(']')?.split_once('[')?;
        Some((uri, local, number.parse().ok().filter(|&number| number > 0)?))
    };
    match parse() {
        None if !place.is_empty() => {
            Err(format!("{place:?} in `$unknown` is no place, as `Q{{uri}}name[1]` is"))
        }
        parsed => Ok(parsed),
    }
}

/// Of the `namesakes` of a place, the one with its `number`, or the last if some have gone.
pub(super) fn nearest<T: Copy>(namesakes: &[T], number: usize) -> Option<T> {
    namesakes.get(number - 1).or(namesakes.last()).copied()
}
