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
    let mut names = Vec::new();
    let mut groups: HashMap<_, Vec<_>> = HashMap::default();
    for child in element.elements().filter(|child| plain.contains(&child.id)) {
        groups.entry((child.uri(), child.local_name())).or_insert_with_key(|&name| {
            names.push(name);
            Vec::new()
        });
    }
    for child in element.elements().filter(|_| !names.is_empty()) {
        if let Some(group) = groups.get_mut(&(child.uri(), child.local_name())) {
            group.push((
                child,
                if plain.contains(&child.id) { pairs_of(child) } else { Vec::new() },
            ));
        }
    }
    for (uri, local) in names {
        let group = &groups[&(uri, local)];
        let entry = |place, attribute: Option<&str>, value| {
            let key = ChildAttribute { uri, local, place, attribute };
            Source::Entry(key.to_string().into(), value, element)
        };
        let all_agree = group.iter().all(|(_, pairs)| *pairs == group[0].1);
        let place = |number| (!all_agree).then_some((number, group.len()));
        for ((_, pairs), number) in
            group.iter().zip(1..).take(if all_agree { 1 } else { usize::MAX })
        {
            items.extend(
                pairs.iter().map(|(name, value)| entry(place(number), Some(name), value.clone())),
            );
        }
        if !all_agree {
            items.extend(
                group
                    .iter()
                    .zip(1..)
                    .map(|((child, _), number)| entry(place(number), None, child.text())),
            );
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
