//! Following the children of one element through its content model.

use smallvec::SmallVec;

use super::tree::{ContentModel, Leaf, Move, Part, PartId};
use crate::schema::model::{ElementId, Model, NameId, UNBOUNDED, Wildcard};

/// A walk that can count its children in more ways than this gives up.
const MOST_STATES: usize = 1024;

/// The name of an element.
#[derive(Clone, Copy)]
pub(crate) struct Child<'n> {
    /// `None` if the model has no such name.
    pub(crate) key: Option<NameId>,
    pub(crate) uri: &'n str,
    pub(crate) local: &'n str,
}

/// What a child has matched.
#[derive(Clone, Copy)]
pub(crate) enum Taken<'m> {
    Element(ElementId),
    Any(&'m Wildcard),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// `None` before the first child.
    pub(super) leaf: Option<PartId>,
    /// The turn that each counted part around the leaf is in, from the outside in.
    pub(super) turns: SmallVec<[u64; 2]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Walk {
    /// Each way in which the children so far can be counted.
    pub(super) states: SmallVec<[State; 1]>,
    /// In an `xs:all`, how often each part has come.
    pub(super) counts: Vec<u64>,
    /// Whether open content has begun that can come only at the end.
    is_in_suffix: bool,
}

impl Walk {
    pub(crate) fn has_given_up(&self) -> bool {
        self.states.len() > MOST_STATES
    }
}

impl ContentModel {
    #[inline]
    pub(crate) fn start(&self) -> Walk {
        let counts = if self.is_all { vec![0; self.parts.len()] } else { Vec::new() };
        Walk { states: SmallVec::from_buf([State::default()]), counts, is_in_suffix: false }
    }

    /// The counted parts around `leaf`, from the inside out.
    pub(super) fn counted(&self, leaf: Option<PartId>) -> impl Iterator<Item = &Part> {
        let around = leaf.into_iter().flat_map(|leaf| self.outwards(leaf));
        around.map(|id| &self.parts[id]).filter(|part| part.is_counted())
    }

    /// Whether all but the `kept` outermost counted parts have had enough turns.
    fn may_leave(&self, state: &State, kept: usize) -> bool {
        state.turns.len() <= kept
            || self
                .counted(state.leaf)
                .take(state.turns.len() - kept)
                .all(|part| state.turns[part.counters - 1] >= part.min)
    }

    /// The state after a move, if the part that it repeats has a turn left.
    pub(super) fn moved(&self, state: &State, step: Move, to: PartId) -> Option<State> {
        let inside = step.inside.map(|id| &self.parts[id]);
        let mut turns =
            SmallVec::from_slice(&state.turns[..inside.map_or(0, |part| part.counters)]);
        if let Some(part) = inside.filter(|part| step.repeats && part.is_counted()) {
            let turn = &mut turns[part.counters - 1];
            if *turn >= part.max {
                return None;
            }
            // With no upper bound, all turns after the required ones are alike.
            *turn = if part.max == UNBOUNDED { part.min.min(*turn + 1) } else { *turn + 1 };
        }
        turns.resize(self.parts[to].counters, 1);
        Some(State { leaf: Some(to), turns })
    }

    /// Whether `better` can be followed by all that `other` can.
    fn covers(&self, better: &State, other: &State) -> bool {
        better.leaf == other.leaf
            && self.counted(better.leaf).all(|part| {
                let own = better.turns[part.counters - 1];
                let others = other.turns[part.counters - 1];
                match part.max {
                    UNBOUNDED => own >= others,
                    _ => own == others || (part.min..others).contains(&own),
                }
            })
    }

    pub(super) fn add_state(&self, states: &mut SmallVec<[State; 1]>, new: State) {
        if !states.iter().any(|known| self.covers(known, &new)) {
            states.retain(|known| !self.covers(&new, known));
            states.push(new);
        }
    }

    /// Adds the states that `walk` can be in after a child at the leaf `to`. Returns whether it can.
    #[inline]
    pub(super) fn reach(&self, walk: &Walk, to: PartId, next: &mut SmallVec<[State; 1]>) -> bool {
        if self.is_all {
            return walk.counts[to] < self.parts[to].max;
        }
        let mut is_reached = false;
        for state in &walk.states {
            for step in self.moves(state.leaf, to) {
                let kept = step.inside.map_or(0, |id| self.parts[id].counters);
                if self.may_leave(state, kept)
                    && let Some(moved) = self.moved(state, step, to)
                {
                    is_reached = true;
                    self.add_state(next, moved);
                }
            }
        }
        is_reached
    }

    pub(crate) fn admits(&self, model: &Model, wildcard: &Wildcard, child: Child<'_>) -> bool {
        let is_excluded = child.key.is_some_and(|key| {
            wildcard.excludes_globals && model.global_elements.contains_key(&key)
                || wildcard.excludes_siblings && self.by_name.contains_key(&key)
        });
        !is_excluded && wildcard.admits(child.uri, child.local)
    }

    /// The leaves that declare an element with the name of `child`.
    #[inline]
    pub(crate) fn declarations(&self, child: Child<'_>) -> &[(PartId, ElementId)] {
        child.key.and_then(|key| self.by_name.get(&key)).map_or(&[], |leaves| leaves)
    }

    /// The leaves whose wildcards admit `child`.
    pub(crate) fn wildcards_for<'m>(
        &'m self,
        model: &Model,
        child: Child<'_>,
    ) -> impl Iterator<Item = (PartId, Taken<'m>)> {
        self.wildcards.iter().filter_map(move |&id| match self.leaf(id) {
            Some(Leaf::Any(wildcard)) if self.admits(model, wildcard, child) => {
                Some((id, Taken::Any(wildcard)))
            }
            _ => None,
        })
    }

    /// Moves on to those of the `leaves` that can come next, and returns what the first has taken.
    #[inline]
    fn step_to<'m>(
        &self,
        walk: &mut Walk,
        leaves: impl Iterator<Item = (PartId, Taken<'m>)>,
    ) -> Option<Taken<'m>> {
        let mut next = SmallVec::new();
        let mut first = None;
        for (leaf, taken) in leaves {
            if self.reach(walk, leaf, &mut next) {
                first.get_or_insert((leaf, taken));
            }
        }
        let (leaf, taken) = first?;
        if self.is_all {
            let Part { min, max, .. } = self.parts[leaf];
            let count = &mut walk.counts[leaf];
            *count = if max == UNBOUNDED { min.max(1).min(*count + 1) } else { *count + 1 };
        } else {
            walk.states = next;
        }
        Some(taken)
    }

    /// Takes the next child. If that cannot come here, the walk stays as it is.
    #[inline]
    pub(crate) fn step(
        &self,
        model: &Model,
        walk: &mut Walk,
        child: Child<'_>,
    ) -> Option<Taken<'_>> {
        if !walk.is_in_suffix {
            let declared = self.declarations(child).iter();
            let taken = self.step_to(walk, declared.map(|&(leaf, id)| (leaf, Taken::Element(id))));
            if let Some(taken) =
                taken.or_else(|| self.step_to(walk, self.wildcards_for(model, child)))
            {
                return Some(taken);
            }
        }
        let open = self.open.as_ref().filter(|open| self.admits(model, &open.wildcard, child))?;
        if !open.is_interleaved && !self.is_complete(walk) {
            return None;
        }
        walk.is_in_suffix = !open.is_interleaved;
        Some(Taken::Any(&open.wildcard))
    }

    #[inline]
    pub(crate) fn is_complete(&self, walk: &Walk) -> bool {
        if self.is_all {
            return self.may_be_empty() && walk.counts.iter().all(|&count| count == 0)
                || self.leaves().all(|leaf| walk.counts[leaf] >= self.parts[leaf].min);
        }
        walk.states.iter().any(|state| match state.leaf {
            None => self.may_be_empty(),
            Some(leaf) => self.parts[leaf].ends_from == 0 && self.may_leave(state, 0),
        })
    }

    /// The leaves that can come next.
    pub(crate) fn expected(&self, walk: &Walk) -> Vec<PartId> {
        let may_come = |&leaf: &PartId| self.reach(walk, leaf, &mut SmallVec::new());
        self.leaves().filter(|_| !walk.is_in_suffix).filter(may_come).collect()
    }
}
