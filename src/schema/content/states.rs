//! All the walks through a content model, as a table. Generated code carries that in place of the model.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::tree::ContentModel;
use super::walk::{Child, Taken, Walk};
use crate::schema::model::Model;

const MOST_STATES: usize = 4096;

/// What a child does in one state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Transition {
    pub(crate) next: usize,
    pub(crate) is_by_wildcard: bool,
}

/// The transitions from one state, by the index of a child. A child that cannot come there has none.
pub(crate) type Row = BTreeMap<usize, Transition>;

impl ContentModel {
    /// A row for each state that a valid run of these `children` can reach, from the start on. `None` if
    /// there are too many.
    pub(crate) fn table(&self, model: &Model, children: &[Child<'_>]) -> Option<Vec<Row>> {
        // Counting up to a `maxOccurs` of 9999 would take as many states. The count decides who takes a
        // child only where an element and a wildcard both could, as in `a{0,2}, any`.
        let (rows, walks) = self.explore(model, children, |walk| self.forget_spare_turns(walk))?;
        let is_contested =
            |walk| children.iter().any(|&child| self.is_contested(model, walk, child));
        if !walks.iter().any(is_contested) {
            return Some(rows);
        }
        self.explore(model, children, |_| {}).map(|(rows, _)| rows)
    }

    fn explore(
        &self,
        model: &Model,
        children: &[Child<'_>],
        simplify: impl Fn(&mut Walk),
    ) -> Option<(Vec<Row>, Vec<Walk>)> {
        let mut walks = vec![self.start()];
        let mut numbers = HashMap::from_iter([(self.start(), 0)]);
        let mut rows = Vec::new();
        while rows.len() < walks.len() {
            let mut row = Row::new();
            for (index, &child) in children.iter().enumerate() {
                let mut walk = walks[rows.len()].clone();
                let Some(taken) = self.step(model, &mut walk, child) else { continue };
                if walks.len() > MOST_STATES || walk.has_given_up() {
                    return None;
                }
                simplify(&mut walk);
                let next = *numbers.entry(walk).or_insert_with_key(|new: &Walk| {
                    walks.push(new.clone());
                    walks.len() - 1
                });
                row.insert(
                    index,
                    Transition { next, is_by_wildcard: matches!(taken, Taken::Any(_)) },
                );
            }
            rows.push(row);
        }
        Some((rows, walks))
    }

    /// Takes each part that has had its required turns, and may have more, to have had only those.
    fn forget_spare_turns(&self, walk: &mut Walk) {
        let mut states = Default::default();
        for mut state in walk.states.drain(..) {
            for part in self.counted(state.leaf) {
                let turn = &mut state.turns[part.counters - 1];
                *turn = (*turn).min(part.min.max(1));
            }
            self.add_state(&mut states, state);
        }
        walk.states = states;
    }

    fn is_contested(&self, model: &Model, walk: &Walk, child: Child<'_>) -> bool {
        let may_come = |leaf| self.reach(walk, leaf, &mut Default::default());
        self.declarations(child).iter().any(|&(leaf, _)| may_come(leaf))
            && self.wildcards_for(model, child).any(|(leaf, _)| may_come(leaf))
    }
}
