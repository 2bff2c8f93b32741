//! What is missing where children do not fit their content model, and how to go on after that.

use super::tree::{ContentModel, Move, PartId, Shape};
use super::walk::{Child, State, Walk};

/// The elements that must come, in their order. For each, the leaves of which one will do.
type Gap = Vec<Vec<PartId>>;

impl ContentModel {
    fn inner(&self, id: PartId) -> &[PartId] {
        match &self.parts[id].shape {
            Shape::Leaf(_) => &[],
            Shape::Sequence(inner) | Shape::Choice(inner) => inner,
        }
    }

    /// Adds what one turn of the part cannot do without. Of a choice, that is a start of some branch.
    fn add_needs(&self, id: PartId, gap: &mut Gap) {
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            match &self.parts[id].shape {
                Shape::Leaf(_) => gap.push(vec![id]),
                Shape::Sequence(inner) => {
                    pending.extend(inner.iter().rev().filter(|&&part| self.parts[part].min > 0));
                }
                Shape::Choice(_) => gap.push(self.first_needs(id)),
            }
        }
    }

    fn first_needs(&self, choice: PartId) -> Vec<PartId> {
        let mut leaves = Vec::new();
        let mut pending = vec![choice];
        while let Some(id) = pending.pop() {
            match &self.parts[id].shape {
                Shape::Leaf(_) => leaves.push(id),
                Shape::Sequence(inner) => {
                    pending.extend(inner.iter().find(|&&part| self.parts[part].min > 0))
                }
                Shape::Choice(inner) => pending.extend(inner.iter().rev()),
            }
        }
        leaves
    }

    /// Adds the needs of those siblings of `id` in a sequence for which `is_passed` holds.
    fn add_siblings(&self, id: PartId, is_passed: impl Fn(PartId) -> bool, gap: &mut Gap) {
        let parent = self.parts[id].parent;
        if id > 0 && matches!(self.parts[parent].shape, Shape::Sequence(_)) {
            for &sibling in self.inner(parent) {
                if is_passed(sibling) && self.parts[sibling].min > 0 {
                    self.add_needs(sibling, gap);
                }
            }
        }
    }

    /// What it takes to end the part `top`, or with `ends_turn_only` this turn of it.
    fn add_ending(&self, state: &State, top: PartId, ends_turn_only: bool, gap: &mut Gap) {
        for id in state.leaf.into_iter().flat_map(|leaf| self.outwards(leaf)) {
            let part = &self.parts[id];
            let is_short = part.is_counted() && state.turns[part.counters - 1] < part.min;
            if is_short && !(id == top && ends_turn_only) {
                self.add_needs(id, gap);
            }
            if id == top {
                return;
            }
            self.add_siblings(id, |sibling| sibling > id, gap);
        }
    }

    /// What must come in `top` before its leaf `to`.
    fn add_beginning(&self, top: PartId, to: PartId, gap: &mut Gap) {
        let way: Vec<_> = self.outwards(to).take_while(|&id| id != top).collect();
        for id in way.into_iter().rev() {
            self.add_siblings(id, |sibling| sibling < id, gap);
        }
    }

    /// What is missing, if the children end here.
    pub(crate) fn gap_to_end(&self, walk: &Walk) -> Gap {
        if self.is_all {
            let short = self.leaves().filter(|&leaf| walk.counts[leaf] < self.parts[leaf].min);
            return short.map(|leaf| vec![leaf]).collect();
        }
        let gap_from = |state: &State| {
            let mut gap = Gap::new();
            match state.leaf {
                None => self.add_needs(0, &mut gap),
                Some(_) => self.add_ending(state, 0, false, &mut gap),
            }
            gap
        };
        walk.states.iter().map(gap_from).min_by_key(Vec::len).unwrap_or_default()
    }

    /// What is missing between `state` and the leaf `to`, if that can still come.
    fn gap_between(&self, state: &State, to: PartId) -> Option<(Gap, State)> {
        let mut gap = Gap::new();
        let Some(from) = state.leaf else {
            self.add_beginning(0, to, &mut gap);
            return Some((gap, self.moved(state, Move { inside: None, repeats: false }, to)?));
        };
        let mut common = from;
        if from != to {
            let (left, right) = self.branches(from, to);
            common = self.parts[left].parent;
            if left < right && matches!(self.parts[common].shape, Shape::Sequence(_)) {
                self.add_ending(state, left, false, &mut gap);
                self.add_siblings(left, |sibling| left < sibling && sibling < right, &mut gap);
                self.add_beginning(right, to, &mut gap);
                let step = Move { inside: Some(common), repeats: false };
                return Some((gap, self.moved(state, step, to)?));
            }
        }
        self.outwards(common).filter(|&id| self.parts[id].max > 1).find_map(|id| {
            let next = self.moved(state, Move { inside: Some(id), repeats: true }, to)?;
            self.add_ending(state, id, true, &mut gap);
            self.add_beginning(id, to, &mut gap);
            Some((std::mem::take(&mut gap), next))
        })
    }

    fn shortest_gap(
        &self,
        walk: &Walk,
        leaves: impl Iterator<Item = PartId>,
    ) -> Option<(Gap, State)> {
        let ways = leaves.flat_map(|leaf| {
            walk.states.iter().filter_map(move |state| self.gap_between(state, leaf))
        });
        ways.min_by_key(|(gap, _)| gap.len())
    }

    /// Lets the walk go on from one of the `leaves` too, although none can come next. Returns that
    /// leaf, with what is missing before it if it is still to come.
    pub(crate) fn jump(&self, walk: &mut Walk, leaves: &[PartId]) -> Option<(PartId, Option<Gap>)> {
        let &first = leaves.first()?;
        if self.is_all {
            return Some((first, None));
        }
        let (gap, state) = match self.shortest_gap(walk, leaves.iter().copied()) {
            Some((gap, state)) => (Some(gap), state),
            None => {
                let mut turns: Vec<_> =
                    self.counted(Some(first)).map(|part| part.min.max(1)).collect();
                turns.reverse();
                (None, State { leaf: Some(first), turns: turns.into() })
            }
        };
        let leaf = state.leaf?;
        if gap.is_some() || !self.is_at(walk, leaf) {
            self.add_state(&mut walk.states, state);
        }
        Some((leaf, gap))
    }

    /// Goes on to `child` as if all that must come before it had come. Returns how many that are.
    pub(crate) fn skip_to(&self, walk: &mut Walk, child: Child<'_>) -> Option<usize> {
        let leaves = self.declarations(child).iter().filter(|_| !self.is_all);
        let (gap, state) = self.shortest_gap(walk, leaves.map(|&(leaf, _)| leaf))?;
        walk.states = [state].into();
        Some(gap.len())
    }

    /// How often `leaf` can come in a row, if nothing around it repeats.
    pub(crate) fn most_turns(&self, leaf: PartId) -> Option<u64> {
        self.outwards(leaf).skip(1).all(|id| self.parts[id].max == 1).then(|| self.parts[leaf].max)
    }

    /// Whether the last child was at this leaf, or in an `xs:all` any child.
    pub(crate) fn is_at(&self, walk: &Walk, leaf: PartId) -> bool {
        match self.is_all {
            true => walk.counts[leaf] > 0,
            false => walk.states.iter().any(|state| state.leaf == Some(leaf)),
        }
    }
}
