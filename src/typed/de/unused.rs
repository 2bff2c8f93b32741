//! The field `$unused`, which keeps the attributes that plain values have no place for.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::selector::tag_entries;
use super::source::{Source, Sources};
use crate::tree::{Id, Node};
use crate::typed::child_attribute::ChildAttribute;

/// Adds the entries for those children of `element` that are in `plain`.
pub(super) fn add_child_entries<'a>(
    element: Node<'a>,
    plain: &HashSet<Id>,
    items: &mut Sources<'a>,
) {
    let name_of = |child: Node<'a>| (child.uri(), child.local_name());
    // The names keep the order in which they first come.
    let mut names = Vec::new();
    let mut namesakes: HashMap<_, Vec<_>> = HashMap::default();
    for child in element.elements().filter(|child| plain.contains(&child.id)) {
        if namesakes.insert(name_of(child), Vec::new()).is_none() {
            names.push(name_of(child));
        }
    }
    if names.is_empty() {
        return;
    }
    for child in element.elements() {
        if let Some(group) = namesakes.get_mut(&name_of(child)) {
            let attributes = if plain.contains(&child.id) { pairs_of(child) } else { Vec::new() };
            group.push((child, attributes));
        }
    }
    for (uri, local) in names {
        let group = &namesakes[&(uri, local)];
        let mut add = |place, attribute: Option<&str>, value| {
            let key = ChildAttribute { uri, local, place, attribute };
            items.push(Source::Entry(key.to_string().into(), value, element));
        };
        let (_, of_first) = &group[0];
        if group.iter().all(|(_, attributes)| attributes == of_first) {
            // `n/@unit` then holds for every `n`, however many the list comes to have.
            of_first.iter().for_each(|(name, value)| add(None, Some(name), value.clone()));
            continue;
        }
        let places = (1..).map(|number| Some((number, group.len())));
        for ((_, attributes), place) in group.iter().zip(places.clone()) {
            attributes.iter().for_each(|(name, value)| add(place, Some(name), value.clone()));
        }
        // By its text, each child is found again after the list has been sorted.
        for ((child, _), place) in group.iter().zip(places) {
            add(place, None, child.text());
        }
    }
}

fn pairs_of(child: Node<'_>) -> Vec<(String, Cow<'_, str>)> {
    let entries = tag_entries(&child.attributes().collect::<Vec<_>>(), Some(child));
    let pair = |entry| match entry {
        Source::Entry(name, value, _) => Some((name.into_owned(), value)),
        _ => None,
    };
    entries.into_iter().filter_map(pair).collect()
}
