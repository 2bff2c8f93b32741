//! Telling a declared element from its namesake that a wildcard takes. Generated code gives an automaton
//! for that, as aliases of the variant `$other`: `$state 1: Q{}end -> 2` says that in state 1 an `<end>`
//! is the declared one, and leads to state 2. With `=>` it is the wildcard's.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::memory::Memory;
use crate::name::split_expanded_name;
use crate::tree::Node;

#[derive(Hash)]
struct Rule {
    state: usize,
    /// `None` for any.
    uri: Option<&'static str>,
    local: Option<&'static str>,
    is_by_wildcard: bool,
    next: usize,
}

impl Rule {
    fn parse(alias: &'static str) -> Option<Self> {
        let (state, rest) = alias.strip_prefix("$state ")?.split_once(": ")?;
        let (rest, next) = rest.rsplit_once(' ')?;
        let (test, arrow) = rest.rsplit_once(' ')?;
        let (uri, local) = split_expanded_name(test).unzip();
        Some(Self {
            state: state.parse().ok()?,
            uri,
            local: local.filter(|&local| local != "*"),
            is_by_wildcard: arrow == "=>",
            next: next.parse().ok()?,
        })
    }

    fn applies(&self, state: usize, element: Node<'_>) -> bool {
        self.state == state
            && self.local.is_none_or(|local| local == element.local_name())
            && self.uri.is_none_or(|uri| uri == element.uri())
    }
}

/// The narrowest rule for `element`. With none, it is a declared element and the state stays.
fn rule_for<'r>(rules: &'r [Rule], state: usize, element: Node<'_>) -> Option<&'r Rule> {
    let applying = rules.iter().filter(|rule| rule.applies(state, element));
    applying.max_by_key(|rule| (rule.local.is_some(), rule.uri.is_some()))
}

/// Whether the rules among `variants` give `element` to the wildcard.
pub(super) fn is_taken_by_wildcard(
    element: Node<'_>,
    variants: &[&'static str],
    memory: &mut Memory,
) -> bool {
    let rules: Vec<_> = variants.iter().copied().filter_map(Rule::parse).collect();
    let Some(parent) = element.parent().filter(|_| !rules.is_empty()) else { return false };
    let key = FixedState::default().hash_one((&rules, element.doc.identity()));
    // A list is decoded in order, so each item goes on from the one before.
    let known = memory.states.get(&(key, parent.id));
    let known = known.map(|&(id, state)| (element.doc.view(id), state));
    let (mut at, mut state) = match known {
        Some((earlier, state)) if earlier <= element => (Some(earlier), state),
        _ => (parent.first_child(), 0),
    };
    while let Some(sibling) = at.filter(|&sibling| sibling != element) {
        if sibling.is_element() {
            state = rule_for(&rules, state, sibling).map_or(state, |rule| rule.next);
        }
        at = sibling.next_sibling();
    }
    memory.states.insert((key, parent.id), (element.id, state));
    rule_for(&rules, state, element).is_some_and(|rule| rule.is_by_wildcard)
}
