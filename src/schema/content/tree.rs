//! A content model with its groups filled in, and the moves from one of its leaves to another.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::schema::model::{
    ElementId, Model, NameId, OpenContent, Particle, Term, UNBOUNDED, Wildcard,
};

/// In one content model, counting each element that may stand for another.
pub(crate) const MOST_PARTS: usize = 200_000;
pub(crate) const DEEPEST: usize = 1024;

/// Parts are numbered in the order in which they start.
pub(crate) type PartId = usize;

pub(crate) struct ContentModel {
    pub(super) parts: Vec<Part>,
    /// The leaves that take an element of each name, with its declaration there.
    pub(crate) by_name: HashMap<NameId, SmallVec<[(PartId, ElementId); 1]>>,
    pub(crate) wildcards: Vec<PartId>,
    /// Whether its leaves may come in any order.
    pub(crate) is_all: bool,
    pub(crate) open: Option<OpenContent>,
    pub(crate) size: usize,
}

pub(super) struct Part {
    pub(super) shape: Shape,
    /// 0 if a turn of it can be empty.
    pub(super) min: u64,
    pub(super) max: u64,
    /// Of the root, itself.
    pub(super) parent: PartId,
    pub(super) depth: usize,
    /// How many of it and its ancestors have their turns counted.
    pub(super) counters: usize,
    /// How many of its siblings in a sequence come before it and cannot be left out.
    required_before: usize,
    /// The depth of the outermost part that can start with it.
    pub(super) starts_from: usize,
    /// The depth of the outermost part that can end with it.
    pub(super) ends_from: usize,
}

pub(super) enum Shape {
    Leaf(Leaf),
    Sequence(Vec<PartId>),
    Choice(Vec<PartId>),
}

pub(crate) enum Leaf {
    Element(ElementId),
    Any(Arc<Wildcard>),
}

/// A way from one leaf to another.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Move {
    /// The innermost part that it stays in. `None` for the move to the first child.
    pub(super) inside: Option<PartId>,
    /// Whether it starts another turn of that part.
    pub(super) repeats: bool,
}

impl Part {
    /// The turns of `?`, `*` and `+` need no counting.
    pub(super) fn is_counted(&self) -> bool {
        self.min > 1 || self.max > 1 && self.max != UNBOUNDED
    }
}

impl ContentModel {
    /// `None` if it has too many parts.
    pub(crate) fn new(
        model: &Model,
        particle: &Particle,
        open: Option<OpenContent>,
    ) -> Option<Self> {
        let mut content = Self {
            parts: Vec::new(),
            by_name: HashMap::default(),
            wildcards: Vec::new(),
            is_all: matches!(model.term_of(particle), Term::All(_)),
            open,
            size: 0,
        };
        content.add(model, particle, 0)?;
        content.relate();
        Some(content)
    }

    fn add(&mut self, model: &Model, particle: &Particle, parent: PartId) -> Option<PartId> {
        let id = self.parts.len();
        self.size += 1;
        if self.size > MOST_PARTS || id > 0 && self.parts[parent].depth == DEEPEST {
            return None;
        }
        self.parts.push(Part {
            shape: Shape::Sequence(Vec::new()),
            min: particle.min,
            max: particle.max,
            parent,
            depth: if id == 0 { 0 } else { self.parts[parent].depth + 1 },
            counters: 0,
            required_before: 0,
            starts_from: 0,
            ends_from: 0,
        });
        let mut add_all = |particles: &[Particle]| {
            stacker::maybe_grow(64 << 10, 1 << 20, || {
                particles.iter().map(|each| self.add(model, each, id)).collect::<Option<Vec<_>>>()
            })
        };
        let shape = match model.term_of(particle) {
            Term::Sequence(particles) | Term::All(particles) => {
                Shape::Sequence(add_all(particles)?)
            }
            Term::Choice(particles) => Shape::Choice(add_all(particles)?),
            &Term::Element(head) => {
                for &element in [head].iter().chain(&model.elements[head].substitutes) {
                    self.by_name
                        .entry(model.elements[element].key)
                        .or_default()
                        .push((id, element));
                }
                self.size += model.elements[head].substitutes.len();
                Shape::Leaf(Leaf::Element(head))
            }
            Term::Any(wildcard) => {
                self.wildcards.push(id);
                Shape::Leaf(Leaf::Any(wildcard.clone()))
            }
            Term::Group(_) | Term::Missing(_) => Shape::Sequence(Vec::new()),
        };
        let may_be_empty = match &shape {
            Shape::Leaf(_) => false,
            Shape::Sequence(inner) => inner.iter().all(|&part| self.parts[part].min == 0),
            Shape::Choice(inner) => inner.iter().any(|&part| self.parts[part].min == 0),
        };
        if may_be_empty {
            self.parts[id].min = 0;
        }
        self.parts[id].shape = shape;
        Some(id)
    }

    /// Works out what each part has from its parent and its siblings.
    fn relate(&mut self) {
        self.parts[0].counters = usize::from(self.parts[0].is_counted());
        for id in 0..self.parts.len() {
            let Part { counters, starts_from, ends_from, .. } = self.parts[id];
            let (inner, is_sequence) = match &self.parts[id].shape {
                Shape::Leaf(_) => continue,
                Shape::Sequence(inner) => (inner.clone(), true),
                Shape::Choice(inner) => (inner.clone(), false),
            };
            let is_required = |part: &Part| is_sequence && part.min > 0;
            let required = inner.iter().filter(|&&part| is_required(&self.parts[part])).count();
            let mut passed = 0;
            for part in inner {
                let part = &mut self.parts[part];
                part.counters = counters + usize::from(part.is_counted());
                part.required_before = passed;
                part.starts_from = if passed == 0 { starts_from } else { part.depth };
                passed += usize::from(is_required(part));
                part.ends_from = if passed == required { ends_from } else { part.depth };
            }
        }
    }

    pub(crate) fn leaf(&self, id: PartId) -> Option<&Leaf> {
        if let Shape::Leaf(leaf) = &self.parts[id].shape { Some(leaf) } else { None }
    }

    pub(crate) fn leaves(&self) -> impl Iterator<Item = PartId> {
        (0..self.parts.len()).filter(|&id| self.leaf(id).is_some())
    }

    pub(crate) fn may_be_empty(&self) -> bool {
        self.parts[0].min == 0
    }

    /// `id` and the parts around it, from the inside out.
    pub(super) fn outwards(&self, id: PartId) -> impl Iterator<Item = PartId> {
        std::iter::successors(Some(id), |&id| (id > 0).then(|| self.parts[id].parent))
    }

    /// The outermost parts that hold one of two leaves and not the other. They are siblings.
    pub(super) fn branches(&self, mut left: PartId, mut right: PartId) -> (PartId, PartId) {
        while self.parts[left].parent != self.parts[right].parent {
            match self.parts[left].depth > self.parts[right].depth {
                true => left = self.parts[left].parent,
                false => right = self.parts[right].parent,
            }
        }
        (left, right)
    }

    /// The ways to the leaf `to` from the leaf `from`, or from the start, whatever the counts are.
    #[inline]
    pub(super) fn moves(&self, from: Option<PartId>, to: PartId) -> SmallVec<[Move; 2]> {
        let mut moves = SmallVec::new();
        let starts_from = self.parts[to].starts_from;
        let Some(from) = from else {
            moves.extend((starts_from == 0).then_some(Move { inside: None, repeats: false }));
            return moves;
        };
        let turning_depth = starts_from.max(self.parts[from].ends_from);
        let mut common = from;
        if from != to {
            let (left, right) = self.branches(from, to);
            let earlier = &self.parts[left];
            let later = &self.parts[right];
            common = earlier.parent;
            if matches!(self.parts[common].shape, Shape::Sequence(_))
                && left < right
                && later.required_before == earlier.required_before + usize::from(earlier.min > 0)
                && turning_depth <= earlier.depth
            {
                moves.push(Move { inside: Some(common), repeats: false });
            }
        }
        for id in self.outwards(common).take_while(|&id| self.parts[id].depth >= turning_depth) {
            if self.parts[id].max > 1 {
                moves.push(Move { inside: Some(id), repeats: true });
            }
        }
        moves
    }

    /// Whether the same children so far can be followed by either of two leaves. `work` is counted up.
    pub(crate) fn compete(&self, first: PartId, second: PartId, work: &mut usize) -> bool {
        if self.is_all {
            return true;
        }
        // A part with a fixed count is either repeated or left, and its count says which.
        let excludes = |repeating: Move, other: Move| {
            repeating.inside.zip(other.inside).is_some_and(|(part, outer)| {
                repeating.repeats && outer < part && self.parts[part].min == self.parts[part].max
            })
        };
        [None].into_iter().chain(self.leaves().map(Some)).any(|from| {
            *work += 1;
            self.moves(from, first).into_iter().any(|one| {
                let mut others = self.moves(from, second).into_iter();
                others.any(|other| !excludes(one, other) && !excludes(other, one))
            })
        })
    }
}
