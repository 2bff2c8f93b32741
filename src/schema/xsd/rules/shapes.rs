//! Whether one particle restricts another by the rules of XSD 1.0, which compare them part by part.

use super::declarations::widening as widening_of_element;
use crate::schema::model::{ElementId, Model, Particle, Term, UNBOUNDED, Wildcard};

/// Pairs of parts.
const MOST_COMPARISONS: usize = 50_000_000;

/// A particle without the groups that make no difference, and with a choice for each substitution group.
#[derive(Clone)]
struct Shape<'m> {
    range: Range,
    form: Form<'m>,
}

#[derive(Clone)]
enum Form<'m> {
    Element(ElementId),
    Any(&'m Wildcard),
    Group(Order, Vec<Shape<'m>>),
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    Sequence,
    Choice,
    All,
}

#[derive(Clone, Copy, PartialEq)]
struct Range {
    min: u64,
    max: u64,
}

const ONCE: Range = Range { min: 1, max: 1 };

/// The error is the reason.
type Verdict = Result<(), String>;

struct Comparer<'m> {
    model: &'m Model,
    comparisons: usize,
}

/// How `own` allows more than `base`, if it does. `None` if finding out takes too long.
pub(super) fn widening(model: &Model, own: &Particle, base: &Particle) -> Option<Option<String>> {
    let mut comparer = Comparer { model, comparisons: 0 };
    // The shapes nest as deep as the content models, which is limited.
    let verdict =
        stacker::maybe_grow(4 << 20, 8 << 20, || match (shape(model, own), shape(model, base)) {
            (Some(own), Some(base)) => comparer.compare(&own, &base),
            (None, Some(base)) if base.total().min > 0 => {
                Err("it is empty, and the base cannot be".into())
            }
            (Some(_), None) => Err("the base is empty".into()),
            (None, _) => Ok(()),
        });
    (comparer.comparisons <= MOST_COMPARISONS).then_some(verdict.err())
}

/// `None` for a particle that stands for nothing.
fn shape<'m>(model: &'m Model, particle: &'m Particle) -> Option<Shape<'m>> {
    let range = Range { min: particle.min, max: particle.max };
    let (order, inner) = match model.term_of(particle) {
        &Term::Element(id) if model.elements[id].substitutes.is_empty() => {
            return Some(Shape { range, form: Form::Element(id) });
        }
        &Term::Element(head) => {
            let mut members = model.elements[head].substitutes.clone();
            members.push(head);
            members.sort_unstable();
            let members =
                members.into_iter().map(|id| Shape { range: ONCE, form: Form::Element(id) });
            return Some(Shape { range, form: Form::Group(Order::Choice, members.collect()) });
        }
        Term::Any(wildcard) => return Some(Shape { range, form: Form::Any(wildcard) }),
        Term::Sequence(inner) => (Order::Sequence, inner),
        Term::Choice(inner) => (Order::Choice, inner),
        Term::All(inner) => (Order::All, inner),
        Term::Group(_) | Term::Missing(_) => return None,
    };
    let mut shapes = Vec::new();
    for each in inner.iter().filter_map(|each| shape(model, each)) {
        match each.form {
            Form::Group(same, nested) if same == order && each.range == ONCE => {
                shapes.extend(nested)
            }
            _ => shapes.push(each),
        }
    }
    match shapes.len() {
        0 if order != Order::Choice || range.min == 0 => None,
        1 if range == ONCE => shapes.pop(),
        _ => Some(Shape { range, form: Form::Group(order, shapes) }),
    }
}

impl Range {
    fn times(self, other: Self) -> Self {
        Self { min: self.min.saturating_mul(other.min), max: self.max.saturating_mul(other.max) }
    }

    fn check_within(self, base: Self, what: impl FnOnce() -> String) -> Verdict {
        if self.min >= base.min && self.max <= base.max {
            return Ok(());
        }
        let shown = |Self { min, max }| match max {
            UNBOUNDED => format!("{min} or more"),
            _ => format!("{min} to {max}"),
        };
        Err(format!("{} may come {} times, and in the base {}", what(), shown(self), shown(base)))
    }
}

impl Shape<'_> {
    /// How many elements it can stand for.
    fn total(&self) -> Range {
        let Form::Group(order, inner) = &self.form else { return self.range };
        let join = |all: Range, next: Range| match order {
            Order::Choice => Range { min: all.min.min(next.min), max: all.max.max(next.max) },
            _ => Range {
                min: all.min.saturating_add(next.min),
                max: all.max.saturating_add(next.max),
            },
        };
        self.range
            .times(inner.iter().map(Self::total).reduce(join).unwrap_or(Range { min: 0, max: 0 }))
    }
}

impl<'m> Comparer<'m> {
    fn described(&self, shape: &Shape<'_>) -> String {
        match &shape.form {
            Form::Element(id) => format!("<{}>", self.model.elements[*id].name.local),
            Form::Any(_) => "a wildcard".into(),
            Form::Group(Order::Sequence, _) => "a sequence".into(),
            Form::Group(Order::Choice, _) => "a choice".into(),
            Form::Group(Order::All, _) => "an xs:all".into(),
        }
    }

    fn unmatched(&self, own: &Shape<'_>) -> String {
        format!("{} matches nothing at its place in the base", self.described(own))
    }

    fn compare(&mut self, own: &Shape<'m>, base: &Shape<'m>) -> Verdict {
        self.comparisons += 1;
        if self.comparisons > MOST_COMPARISONS {
            return Ok(());
        }
        let elements = &self.model.elements;
        match (&own.form, &base.form) {
            (&Form::Element(first), &Form::Element(second))
                if elements[first].key == elements[second].key =>
            {
                widening_of_element(self.model, first, second).map_or(Ok(()), Err)?;
            }
            (&Form::Element(id), Form::Any(any))
                if any.admits(&elements[id].name.uri, &elements[id].name.local) => {}
            (Form::Any(first), Form::Any(second))
                if first.is_subset_of(second) && first.processing >= second.processing => {}
            (Form::Element(_), Form::Group(order, _)) => {
                return self.compare(
                    &Shape { range: ONCE, form: Form::Group(*order, vec![own.clone()]) },
                    base,
                );
            }
            (Form::Group(_, inner), Form::Any(_)) => {
                let any =
                    Shape { range: Range { min: 0, max: UNBOUNDED }, form: base.form.clone() };
                inner.iter().try_for_each(|each| self.compare(each, &any))?;
                return own
                    .total()
                    .check_within(base.range, || "the elements for a wildcard".into());
            }
            (Form::Group(Order::Sequence, inner), Form::Group(Order::Choice, branches)) => {
                for each in inner {
                    self.place_among(each, branches, |_| true)?;
                }
                let count = Range { min: inner.len() as u64, max: inner.len() as u64 };
                return own
                    .range
                    .times(count)
                    .check_within(base.range, || "the branches of a choice".into());
            }
            (Form::Group(Order::Sequence, inner), Form::Group(Order::All, members)) => {
                self.in_any_order(inner, members)?
            }
            (Form::Group(order, inner), Form::Group(same, others)) if order == same => {
                self.in_order(inner, others, *order == Order::Choice)?;
            }
            _ => return Err(self.unmatched(own)),
        }
        own.range.check_within(base.range, || self.described(own))
    }

    /// The index of the first of the `others` that is free and that `own` restricts.
    fn place_among(
        &mut self,
        own: &Shape<'m>,
        others: &[Shape<'m>],
        is_free: impl Fn(usize) -> bool,
    ) -> Result<usize, String> {
        let plain = self.unmatched(own);
        let mut telling = None;
        for (index, other) in others.iter().enumerate().filter(|&(index, _)| is_free(index)) {
            match self.compare(own, other) {
                Ok(()) => return Ok(index),
                Err(reason) if reason != plain => _ = telling.get_or_insert(reason),
                Err(_) => {}
            }
        }
        Err(telling.unwrap_or(plain))
    }

    fn check_optional<'s>(&self, mut left_out: impl Iterator<Item = &'s Shape<'s>>) -> Verdict {
        match left_out.find(|shape| shape.total().min > 0) {
            Some(needed) => {
                Err(format!("it lacks {}, which the base requires", self.described(needed)))
            }
            None => Ok(()),
        }
    }

    fn in_order(
        &mut self,
        inner: &[Shape<'m>],
        mut others: &[Shape<'m>],
        may_skip_any: bool,
    ) -> Verdict {
        for own in inner {
            let barrier = others.iter().position(|other| !may_skip_any && other.total().min > 0);
            let index = self.place_among(
                own,
                &others[..barrier.map_or(others.len(), |at| at + 1)],
                |_| true,
            )?;
            others = &others[index + 1..];
        }
        if may_skip_any { Ok(()) } else { self.check_optional(others.iter()) }
    }

    fn in_any_order(&mut self, inner: &[Shape<'m>], members: &[Shape<'m>]) -> Verdict {
        let mut is_taken = vec![false; members.len()];
        for own in inner {
            let index = self.place_among(own, members, |index| !is_taken[index])?;
            is_taken[index] = true;
        }
        self.check_optional(
            members
                .iter()
                .zip(is_taken)
                .filter(|(_, is_taken)| !is_taken)
                .map(|(member, _)| member),
        )
    }
}
