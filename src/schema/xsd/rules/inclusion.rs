//! Whether one content model allows only what another does, as XSD 1.1 asks. Both are walked side by
//! side, with one name for each sort of child that either can tell from the others.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashSet;

use super::declarations::widening as widening_of_element;
use crate::schema::content::{Child, ContentModel, Leaf, Taken};
use crate::schema::model::{Model, Name, Processing, Wildcard};

/// Pairs of walks, times the names that are tried on each.
const MOST_STEPS: usize = 2_000_000;
/// No schema can have this as a namespace or a local name.
const OTHER: &str = "(other)";

fn wildcards(content: &ContentModel) -> impl Iterator<Item = &Wildcard> {
    let leaves = content.wildcards.iter().filter_map(|&leaf| match content.leaf(leaf) {
        Some(Leaf::Any(wildcard)) => Some(&**wildcard),
        _ => None,
    });
    leaves.chain(content.open.as_ref().map(|open| &open.wildcard))
}

fn telling_names(model: &Model, contents: [&ContentModel; 2]) -> BTreeSet<Name> {
    let mut names = BTreeSet::from([Name::new(OTHER, OTHER), Name::new("", OTHER)]);
    for content in contents {
        names.extend(content.by_name.keys().map(|&key| model.names.get(key).clone()));
        for wildcard in wildcards(content) {
            names.extend(wildcard.namespaces.listed().iter().map(|uri| Name::new(uri, OTHER)));
            names.extend(wildcard.excluded.iter().cloned());
            let globals = model.global_elements.keys().filter(|_| wildcard.excludes_globals);
            names.extend(globals.map(|&key| model.names.get(key).clone()));
        }
    }
    names
}

fn described(child: Child<'_>) -> String {
    if child.local == OTHER {
        "an element for its wildcard".into()
    } else {
        format!("<{}>", child.local)
    }
}

/// How `own` checks the child less strictly than `base`, if it does.
fn laxer(model: &Model, child: Child<'_>, own: Taken<'_>, base: Taken<'_>) -> Option<String> {
    let global = child.key.and_then(|key| model.global_elements.get(&key)).copied();
    let is_stricter = match (own, base) {
        (Taken::Element(own), Taken::Element(base)) => {
            return widening_of_element(model, own, base);
        }
        (Taken::Any(own), Taken::Any(base)) => own.processing >= base.processing,
        (Taken::Element(_), Taken::Any(_)) => true,
        (Taken::Any(own), Taken::Element(base)) => {
            own.processing != Processing::Skip
                && global.is_some_and(|global| widening_of_element(model, global, base).is_none())
        }
    };
    (!is_stricter).then(|| format!("it checks {} less strictly than the base", described(child)))
}

/// How `own` allows more than `base`, if it does. `None` if finding out takes too long.
pub(super) fn widening(
    model: &Model,
    own: &ContentModel,
    base: &ContentModel,
) -> Option<Option<String>> {
    let names = telling_names(model, [own, base]);
    let children: Vec<_> = names
        .iter()
        .map(|Name { uri, local }| Child { key: model.names.find(uri, local), uri, local })
        .collect();
    let start = (own.start(), base.start());
    let mut seen = HashSet::from_iter([start.clone()]);
    let mut pending = VecDeque::from([start]);
    while let Some(walks) = pending.pop_front() {
        if own.is_complete(&walks.0) && !base.is_complete(&walks.1) {
            return Some(Some("it can end where the base needs more".into()));
        }
        if seen.len() * children.len() > MOST_STEPS
            || walks.0.has_given_up()
            || walks.1.has_given_up()
        {
            return None;
        }
        for &child in &children {
            let mut next = walks.clone();
            let Some(own_taken) = own.step(model, &mut next.0, child) else { continue };
            let Some(base_taken) = base.step(model, &mut next.1, child) else {
                return Some(Some(format!(
                    "it allows {} where the base does not",
                    described(child)
                )));
            };
            if let Some(reason) = laxer(model, child, own_taken, base_taken) {
                return Some(Some(reason));
            }
            if seen.insert(next.clone()) {
                pending.push_back(next);
            }
        }
    }
    Some(None)
}
