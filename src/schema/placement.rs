//! Where a schema wants a new element among its siblings.

use std::sync::Arc;

use super::check::{child_of, declaration_of, type_of};
use super::compiled::Compiled;
use super::content::{Child, ContentModel, Walk};
use super::model::Model;
use crate::edit::Placement;
use crate::tree::Node;

/// The places that are tried, from the last one back.
const MOST_PLACES: usize = 256;

/// One that is out of place is worse than any number that are missing, since later edits may add those.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Faults {
    misplaced: usize,
    missing: usize,
}

/// A walk through some children that goes on after their faults.
#[derive(Clone)]
struct Trial<'m> {
    model: &'m Model,
    content: &'m ContentModel,
    walk: Walk,
    faults: Faults,
}

impl Trial<'_> {
    fn take(&mut self, child: Child<'_>) {
        if self.content.step(self.model, &mut self.walk, child).is_none() {
            match self.content.skip_to(&mut self.walk, child) {
                Some(gap) => self.faults.missing += gap,
                None => self.faults.misplaced += 1,
            }
        }
    }

    /// The faults once the `rest` have come, if they are fewer than those of the `best` so far.
    fn finish<'c>(
        mut self,
        rest: impl Iterator<Item = Child<'c>>,
        best: Option<Faults>,
    ) -> Option<Faults> {
        let is_better = |faults: Faults| best.is_none_or(|best| faults < best);
        for child in rest {
            self.take(child);
            if !is_better(self.faults) {
                return None;
            }
        }
        if !self.content.is_complete(&self.walk) {
            self.faults.missing += self.content.gap_to_end(&self.walk).len();
        }
        Some(self.faults).filter(|&faults| is_better(faults))
    }
}

/// For an element in the namespace `uri` that is written as `name`.
pub(super) fn place<'d>(
    models: &[Arc<Compiled>],
    parent: Node<'d>,
    uri: &str,
    name: &str,
) -> Placement<'d> {
    let known = models.iter().find_map(|compiled| {
        let kind = type_of(compiled, parent, declaration_of(compiled, parent))?;
        Some((&compiled.model, compiled.content_of(kind)?))
    });
    let Some((model, content)) = known else { return Placement::Usual };
    let new = child_of(model, uri, name);
    let siblings: Vec<_> = parent.elements().collect();
    let children: Vec<_> =
        siblings.iter().map(|node| child_of(model, node.uri(), node.name())).collect();
    let usual = children
        .iter()
        .rposition(|child| child.key == new.key)
        .map_or(children.len(), |last| last + 1);

    let mut trial = Trial { model, content, walk: content.start(), faults: Faults::default() };
    let mut places = Vec::new();
    for (index, &child) in children.iter().enumerate() {
        // Inside a run of namesakes is no better than at one of its ends.
        if index == 0 || children[index - 1].key != child.key {
            places.push((index, trial.clone()));
        }
        trial.take(child);
    }
    places.push((children.len(), trial));
    places.sort_by_key(|&(index, _)| index == usual);

    let mut best = (usual, None);
    for (index, trial) in places.into_iter().rev().take(MOST_PLACES) {
        if let Some(faults) =
            trial.finish([new].into_iter().chain(children[index..].iter().copied()), best.1)
        {
            best = (index, Some(faults));
        }
    }
    match best.0 {
        index if index == usual => Placement::Usual,
        0 => Placement::Before(siblings[0]),
        index => Placement::After(siblings[index - 1]),
    }
}
