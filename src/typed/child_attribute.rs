//! The entries of `$unused` that are about a child: `name/@a` where all children of that name agree,
//! and else `name[2 of 3]/@a`. In the second case `name[2 of 3]/text()` has the child's text, by which
//! it is found again when its list has been put in another order.

use std::collections::VecDeque;
use std::fmt;

use foldhash::HashMap;

use super::field::steps_of;
use crate::name::{split_expanded_name, split_name, tokens};
use crate::tree::Node;

pub(super) struct ChildAttribute<'k> {
    pub(super) uri: &'k str,
    pub(super) local: &'k str,
    /// Which one, from 1, and of how many.
    pub(super) place: Option<(usize, usize)>,
    /// `None` for the entry that has the child's text.
    pub(super) attribute: Option<&'k str>,
}

/// The entries about the children of one name, with their values.
pub(super) struct Namesakes<'k> {
    pub(super) uri: &'k str,
    pub(super) local: &'k str,
    entries: Vec<(ChildAttribute<'k>, &'k str)>,
}

/// The index of a child among its namesakes, and the name and the value of an attribute of it.
pub(super) type Assigned<'k> = (usize, &'k str, &'k str);

impl<'k> ChildAttribute<'k> {
    pub(super) fn parse(key: &'k str) -> Option<Self> {
        let mut steps = steps_of(key);
        let (child, last) = steps.next().zip(steps.next())?;
        let attribute = if last == "text()" { None } else { Some(last.strip_prefix('@')?) };
        let (uri, step) = split_expanded_name(child).unwrap_or(("", child));
        let (local, place) = match step.strip_suffix(']') {
            None => (step, None),
            Some(step) => {
                let (local, place) = step.split_once('[')?;
                let (number, count) = place.split_once(" of ")?;
                (local, Some((number.parse().ok()?, count.parse().ok()?)))
            }
        };
        steps.next().is_none().then_some(Self { uri, local, place, attribute })
    }
}

/// What is left of a text when a type has read and written it.
fn value_of(text: &str) -> String {
    let token = |token: &str| match (token, token.parse::<i128>(), token.parse::<f64>()) {
        ("true", ..) => "1".into(),
        ("false", ..) => "0".into(),
        (_, Ok(whole), _) => whole.to_string(),
        (_, _, Ok(number)) => number.to_string(),
        // A name that has yet to get its prefix starts with its namespace.
        _ => token.rsplit('}').next().unwrap_or(token).to_owned(),
    };
    tokens(text).map(token).collect::<Vec<_>>().join(" ")
}

/// For each of the `old` texts, its index among the `new` ones, if those are the same in some order.
fn permutation(old: &[String], new: &[String]) -> Option<Vec<usize>> {
    let mut moved_to: HashMap<&str, VecDeque<usize>> = HashMap::default();
    let has_changed = |index: &usize| old[*index] != new[*index];
    for index in (0..new.len()).filter(has_changed) {
        moved_to.entry(&new[index]).or_default().push_back(index);
    }
    let place = |index| match has_changed(&index) {
        true => moved_to.get_mut(old[index].as_str())?.pop_front(),
        false => Some(index),
    };
    (0..old.len()).map(place).collect()
}

impl<'k> Namesakes<'k> {
    /// Those of `entries` that are about children, in the order of their names' first entries.
    pub(super) fn among(entries: &'k [(String, String)]) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        let mut indices = HashMap::default();
        for (key, value) in entries {
            let Some(key) = ChildAttribute::parse(key) else { continue };
            let index = *indices.entry((key.uri, key.local)).or_insert(all.len());
            if index == all.len() {
                all.push(Self { uri: key.uri, local: key.local, entries: Vec::new() });
            }
            all[index].entries.push((key, value));
        }
        all
    }

    /// Whether they are the children that a field spells as `name`.
    pub(super) fn are_of_field(&self, name: &str) -> bool {
        split_expanded_name(name).unwrap_or((self.uri, split_name(name).1))
            == (self.uri, self.local)
    }

    pub(super) fn include(&self, node: Node<'_>) -> bool {
        (node.uri(), node.local_name()) == (self.uri, self.local)
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        let parts = |(key, value): &(ChildAttribute<'k>, &'k str)| {
            (key.uri, key.local, key.place, key.attribute, *value)
        };
        self.entries.iter().map(parts).eq(other.entries.iter().map(parts))
    }

    /// Shares the attributes out among children that have these `texts`, or says why it is no longer
    /// known which is whose.
    pub(super) fn assign(&self, texts: &[String]) -> Result<Vec<Assigned<'k>>, String> {
        let fits = |(number, count)| count == texts.len() && (1..=count).contains(&number);
        let mut keys =
            self.entries.iter().rev().map(|(key, _)| key).filter(|key| key.attribute.is_some());
        match keys.find(|key| key.place.is_some_and(|place| !fits(place))) {
            _ if texts.is_empty() => return Ok(Vec::new()),
            Some(key) => {
                let count = texts.len();
                return Err(format!(
                    "`$unused` has the entry {key}, and there are {count} such elements; change or remove the entry"
                ));
            }
            None => {}
        }
        let places = self.places_now(texts)?;
        let mut assigned = Vec::new();
        for (key, value) in &self.entries {
            match (key.attribute, key.place) {
                (None, _) => {}
                (Some(name), None) => {
                    assigned.extend((0..texts.len()).map(|index| (index, name, *value)))
                }
                (Some(name), Some((number, _))) => assigned.push((places[number - 1], name, value)),
            }
        }
        Ok(assigned)
    }

    /// For each child as it was read, the index of the one that it is now.
    fn places_now(&self, texts: &[String]) -> Result<Vec<usize>, String> {
        let unmoved = || (0..texts.len()).collect();
        let has_places =
            self.entries.iter().any(|(key, _)| key.attribute.is_some() && key.place.is_some());
        let mut old = texts.to_vec();
        for (key, text) in
            self.entries.iter().filter(|(key, _)| key.attribute.is_none() && has_places)
        {
            if let Some((number @ 1.., _)) =
                key.place.filter(|&(number, count)| number <= count && count == old.len())
            {
                old[number - 1] = (*text).into();
            }
        }
        if let Some(places) = permutation(&old, texts) {
            return Ok(places);
        }
        let [old, new] =
            [&old[..], texts].map(|all| all.iter().map(|text| value_of(text)).collect::<Vec<_>>());
        if let Some(places) = permutation(&old, &new) {
            return Ok(places);
        }
        let changed = || old.iter().zip(&new).filter(|(old, new)| old != new);
        let gone: foldhash::HashSet<_> = changed().map(|(old, _)| old).collect();
        if changed().any(|(_, new)| gone.contains(new)) {
            return Err(format!(
                "the values of <{}> may have been both moved and changed, so it is not known which has the \
                 attributes that `$unused` keeps; if none has moved, remove the entries that end in /text()",
                self.local
            ));
        }
        Ok(unmoved())
    }
}

impl fmt::Display for ChildAttribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.uri.is_empty() {
            write!(f, "Q{{{}}}", self.uri)?;
        }
        f.write_str(self.local)?;
        self.place.iter().try_for_each(|(number, count)| write!(f, "[{number} of {count}]"))?;
        match self.attribute {
            Some(attribute) => write!(f, "/@{attribute}"),
            None => f.write_str("/text()"),
        }
    }
}
