//! Where a wildcard admits a name that is declared beside it, only the place of an element says which of
//! the two takes it. The decoder finds that out with a small automaton, whose rules are aliases of the
//! wildcard's variant. For `(any, id, end, any*)` they are:
//!
//! ```text
//! $state 0: * => 1          the first child is the wildcard's (=>)
//! $state 1: Q{}end -> 2     an <end> is the declared one (->); so is an <id>, and the state stays
//! $state 2: * => 2          all the rest are the wildcard's
//! ```

use std::collections::{BTreeMap, BTreeSet};

use super::builder::Builder;
use crate::error::{Error, ErrorKind};
use crate::schema::content::{Child, ContentModel, Leaf, Row, Transition};
use crate::schema::model::{Content, Model, Name, TypeId};

/// An automaton with more states is too long to be put into the code.
const MOST_STATES: usize = 256;

/// In a name, it stands for all local names, or namespaces, that the content model does not mention.
const ANY_OTHER: &str = "*";

impl Builder<'_> {
    /// The rules for the children of the type `id`. There are none if no wildcard can take a namesake.
    pub(super) fn namesake_rules(&mut self, id: TypeId) -> Vec<String> {
        let model = self.schema.model;
        let Some(content) = content_with_namesakes(model, id) else { return Vec::new() };
        let names = names_to_tell_apart(model, &content);
        let children: Vec<_> = names.iter().map(|name| child(model, name)).collect();
        let Some(table) = content.table(model, &children) else { return self.give_up_on(id) };
        let takes_namesake = |(&index, transition): (&usize, &Transition)| {
            transition.is_by_wildcard && !content.declarations(children[index]).is_empty()
        };
        if !table.iter().flatten().any(takes_namesake) {
            return Vec::new();
        }
        let Some(table) = shrunk(table) else { return self.give_up_on(id) };
        table.iter().enumerate().flat_map(|(state, row)| rules_of(state, row, &names)).collect()
    }

    fn give_up_on(&mut self, id: TypeId) -> Vec<String> {
        let name = self.names_of(id).into_iter().next().unwrap_or_default();
        let message = format!(
            "the content of {name} has too many states to follow, so an element that its wildcard takes \
             is read as the declared element of that name, if there is one"
        );
        self.warnings.push(Error::new(ErrorKind::Limit, message));
        Vec::new()
    }
}

fn child<'n>(model: &Model, name: &'n Name) -> Child<'n> {
    Child { key: model.names.find(&name.uri, &name.local), uri: &name.uri, local: &name.local }
}

/// The content model of the type `id`, if one of its wildcards admits a name that it declares.
fn content_with_namesakes(model: &Model, id: TypeId) -> Option<ContentModel> {
    let Content::Elements { particle, .. } = &model.complex(id)?.content else { return None };
    let content = ContentModel::new(model, particle, None)?;
    let is_admitted =
        |&key| content.wildcards_for(model, child(model, model.names.get(key))).next().is_some();
    content.by_name.keys().any(is_admitted).then_some(content)
}

/// A name for each kind of child that `content` may treat in its own way.
fn names_to_tell_apart(model: &Model, content: &ContentModel) -> Vec<Name> {
    let mut names: BTreeSet<_> =
        content.by_name.keys().map(|&key| model.names.get(key).clone()).collect();
    names.insert(Name::new(ANY_OTHER, ANY_OTHER));
    for &leaf in &content.wildcards {
        if let Some(Leaf::Any(wildcard)) = content.leaf(leaf) {
            names.extend(wildcard.excluded.iter().cloned());
            names.extend(wildcard.namespaces.listed().iter().map(|uri| Name::new(uri, ANY_OTHER)));
        }
    }
    names.into_iter().collect()
}

/// The same automaton for valid documents, with states joined wherever no child tells them apart. That
/// leaves two or three of most content models. `None` if too many are left.
fn shrunk(rows: Vec<Row>) -> Option<Vec<Row>> {
    let mut joining = Joining { rows, heirs: BTreeMap::new() };
    let mut kept = vec![0];
    for state in 1..joining.rows.len() {
        let is_joined = joining.heirs.contains_key(&state)
            || kept.iter().any(|&earlier| joining.try_to_join(earlier, state));
        if !is_joined {
            kept.push(state);
        }
        if kept.len() > MOST_STATES {
            return None;
        }
    }
    // Joining two states joins those after them too, which may have been kept before.
    kept.retain(|state| !joining.heirs.contains_key(state));
    let renumbered = |(&child, transition): (&usize, &Transition)| {
        let next = kept.partition_point(|&state| state < heir(&joining.heirs, transition.next));
        (child, Transition { next, ..*transition })
    };
    Some(kept.iter().map(|&state| joining.rows[state].iter().map(renumbered).collect()).collect())
}

struct Joining {
    rows: Vec<Row>,
    /// For each state that has been joined to an earlier one, that one.
    heirs: BTreeMap<usize, usize>,
}

fn heir(heirs: &BTreeMap<usize, usize>, mut state: usize) -> usize {
    while let Some(&earlier) = heirs.get(&state) {
        state = earlier;
    }
    state
}

impl Joining {
    /// Changes nothing if some child would then be both a wildcard's and a declaration's.
    fn try_to_join(&mut self, first: usize, second: usize) -> bool {
        let mut new_heirs = BTreeMap::new();
        let mut new_rows = BTreeMap::new();
        let mut pending = vec![[first, second]];
        while let Some(pair) = pending.pop() {
            let mut pair = pair.map(|state| heir(&new_heirs, heir(&self.heirs, state)));
            pair.sort_unstable();
            let [earlier, later] = pair;
            if earlier == later {
                continue;
            }
            new_heirs.insert(later, earlier);
            let added = new_rows.remove(&later).unwrap_or_else(|| self.rows[later].clone());
            let row: &mut Row =
                new_rows.entry(earlier).or_insert_with(|| self.rows[earlier].clone());
            for (child, transition) in added {
                let known = *row.entry(child).or_insert(transition);
                if known.is_by_wildcard != transition.is_by_wildcard {
                    return false;
                }
                pending.push([known.next, transition.next]);
            }
        }
        self.heirs.extend(new_heirs);
        for (state, row) in new_rows {
            self.rows[state] = row;
        }
        true
    }
}

/// The rules of one state. A name needs none if a wider rule does the same, or if it is declared and
/// leaves the state as it is.
fn rules_of(state: usize, row: &Row, names: &[Name]) -> Vec<String> {
    let transition_of = |uri: &str| {
        let index = names.binary_search(&Name::new(uri, ANY_OTHER)).ok()?;
        row.get(&index).copied()
    };
    let staying = Transition { next: state, is_by_wildcard: false };
    let of_any_name = transition_of(ANY_OTHER).unwrap_or(staying);
    let mut rules = Vec::new();
    for (&index, &transition) in row {
        let name = &names[index];
        let (test, wider) = match (&*name.uri, &*name.local) {
            (ANY_OTHER, ANY_OTHER) => (ANY_OTHER.into(), staying),
            (_, ANY_OTHER) => (name.to_string(), of_any_name),
            (uri, _) => (name.to_string(), transition_of(uri).unwrap_or(of_any_name)),
        };
        if transition != wider {
            let arrow = if transition.is_by_wildcard { "=>" } else { "->" };
            rules.push(format!("$state {state}: {test} {arrow} {}", transition.next));
        }
    }
    rules
}
