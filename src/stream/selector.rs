//! A query as a machine that reads start tags.

use super::shape::Shape;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::NameKey;
use crate::read::Parser;
use crate::tree::{NamePattern, NameSpace, NodeKind};
use crate::xpath::plan::{
    Axis, AxisStep, Comparison, Constant, Expr, Function, Plan, Predicate, Step,
};
use crate::xpath::{Bound, Reach, XPath};

/// A set of states is one word.
const MAX_STATES: usize = 64;

pub(super) struct Selector {
    pub(super) bound: Bound<'static>,
    pub(super) states: Vec<State>,
    /// The states that the root element is tried against.
    pub(super) initial: u64,
    /// Those that go on waiting further down.
    pub(super) descending: u64,
}

/// One step to an element, waiting for an element to take it.
pub(super) struct State {
    /// Which path of the union, and which of its steps.
    pub(super) origin: (usize, usize),
    /// Whether the element that took the step before may take this one too.
    pub(super) fits_self: bool,
    pub(super) fits_child: bool,
    /// Whether it goes on waiting further down.
    pub(super) descends: bool,
    name: Option<NamePattern>,
    /// For a lone predicate `[@name = 'value']`, which the tag answers with no tree.
    required_attribute: Option<(Box<str>, Box<str>)>,
    /// What the predicates need, if they are yet to be run.
    pub(super) predicates: Option<Reach>,
    /// Whether they depend on the element's position among its siblings.
    pub(super) is_positional: bool,
    pub(super) ending: Option<Ending>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Element,
    /// The steps from this index on are taken in the record's tree. They need this much of it.
    Inside(usize, Reach),
}

fn unstreamable(plan: &Plan, reason: &str) -> Error {
    Error::new(
        ErrorKind::Unstreamable,
        format!("{} cannot be streamed: {reason}", quoted(&plan.text)),
    )
}

const UP_OR_SIDEWAYS: &str = "a step goes up or sideways, to what a stream does not keep";

fn reach_of(predicates: &[Predicate]) -> Option<Reach> {
    predicates
        .iter()
        .map(|predicate| predicate.expr.reach_as_test())
        .reduce(|a, b| if a > b { a } else { b })
}

fn uses_last(predicates: &[Predicate]) -> bool {
    predicates.iter().any(|predicate| predicate.expr.calls_in_focus(&[Function::Last]))
}

fn is_bare_parent(step: &AxisStep) -> bool {
    step.axis == Axis::Parent && step.test.kind.is_none() && step.predicates.is_empty()
}

/// A step of a path, with its index there.
type Indexed<'p> = (usize, &'p AxisStep);

/// The states of all the paths, and those that the root element is tried against.
fn states_of(plan: &Plan) -> Result<(Vec<State>, u64), &'static str> {
    let shape = Shape::of(plan);
    if uses_last(shape.filter) || reach_of(shape.filter) == Some(Reach::Document) {
        return Err("a predicate uses last(), or looks outside the record");
    }
    let mut states = Vec::<State>::new();
    let mut initial = 0;
    for (branch, path) in shape.paths.iter().enumerate() {
        let (steps, inside) =
            split_at_record(path, shape.summary.is_some_and(|summary| summary.needs_values()))?;
        let first = states.len();
        add_states(&mut states, branch, &steps)?;
        let Some(last) = states[first..].last_mut() else {
            return Err("it must go through an element, to be the record");
        };
        last.ending = Some(ending_of(&inside)?);
        if states[first].fits_self && steps[0].1.test.kind.is_none() {
            return Err("its first step may select the document node, which is no record");
        }
        initial |= u64::from(states[first].fits_child) << first;
    }
    Ok((states, initial))
}

/// The steps that lead to the record, and those that are taken inside it.
fn split_at_record(
    path: &Expr,
    needs_values: bool,
) -> Result<(Vec<Indexed<'_>>, Vec<Indexed<'_>>), &'static str> {
    const NOT_DOWNWARD: &str =
        "it must be a path that goes down from the root, or a union of such paths";
    let Expr::Path(start, steps) = path else { return Err(NOT_DOWNWARD) };
    let steps = steps.iter().enumerate().filter_map(|(index, step)| match step {
        Step::Axis(step) => Some(Ok((index, step))),
        Step::Expr(Expr::Context) => None,
        Step::Expr(_) => Some(Err(NOT_DOWNWARD)),
    });
    let mut steps = steps.collect::<Result<Vec<_>, _>>()?;
    if !matches!(**start, Expr::Root | Expr::Context) {
        return Err(NOT_DOWNWARD);
    }
    let kind = steps.last().and_then(|(_, last)| last.test.kind);
    if needs_values
        && !matches!(kind, Some(NodeKind::Element | NodeKind::Attribute | NodeKind::Text))
    {
        return Err("the values must be those of elements, attributes or text");
    }
    // The record is the first element whose content a predicate reads, or else the last.
    let elements = steps.len().saturating_sub(usize::from(kind != Some(NodeKind::Element)));
    let record = steps[..elements]
        .iter()
        .position(|(_, step)| reach_of(&step.predicates) == Some(Reach::Subtree));
    let inside = steps.split_off(record.map_or(elements, |index| index + 1));
    if steps.len() < elements && steps.len() == 1 && steps[0].1.axis == Axis::Child {
        return Err(
            "a predicate on the root, as an ancestor of the record, may use only attributes",
        );
    }
    Ok((steps, inside))
}

fn add_states(
    states: &mut Vec<State>,
    branch: usize,
    mut steps: &[Indexed<'_>],
) -> Result<(), &'static str> {
    while let Some((&(index, step), later)) = steps.split_first() {
        let is_gap = step.axis == Axis::Descendant && step.predicates.is_empty();
        let state;
        (state, steps) = match later {
            // This is how `//a[2]` is planned: find the parents of any `a`, then count in each.
            [(_, up), (index, child), later @ ..]
                if is_gap
                    && is_bare_parent(up)
                    && child.axis == Axis::Child
                    && child.test == step.test =>
            {
                let state = State::new((branch, *index), child, later.is_empty())?;
                (State { descends: true, ..state }, later)
            }
            _ => (State::new((branch, index), step, later.is_empty())?, later),
        };
        states.push(state);
    }
    if states.len() > MAX_STATES { Err("it has more than 64 steps") } else { Ok(()) }
}

fn ending_of(inside: &[Indexed<'_>]) -> Result<Ending, &'static str> {
    let mut reach = Reach::Tags;
    for (number, (_, step)) in inside.iter().enumerate() {
        let stays_inside =
            number > 0 && is_bare_parent(step) && inside[number - 1].1.axis == Axis::Descendant;
        if stays_inside || reach_inside(step)? == Reach::Subtree {
            reach = Reach::Subtree;
        }
    }
    Ok(inside.first().map_or(Ending::Element, |&(index, _)| Ending::Inside(index, reach)))
}

fn reach_inside(step: &AxisStep) -> Result<Reach, &'static str> {
    match step.axis {
        _ if reach_of(&step.predicates) == Some(Reach::Document) => {
            Err("a predicate looks outside the record")
        }
        Axis::Attribute => Ok(Reach::Tags),
        Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself => {
            Ok(Reach::Subtree)
        }
        _ => Err(UP_OR_SIDEWAYS),
    }
}

impl State {
    fn new(origin: (usize, usize), step: &AxisStep, is_last: bool) -> Result<Self, &'static str> {
        if !matches!(
            step.axis,
            Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself
        ) {
            return Err(UP_OR_SIDEWAYS);
        }
        if step.test.kind.is_some_and(|kind| kind != NodeKind::Element)
            || step.test.kind.is_none() && (is_last || !step.predicates.is_empty())
        {
            return Err("only its last step may be to something other than elements");
        }
        let predicates = reach_of(&step.predicates);
        if predicates == Some(Reach::Document) {
            return Err(
                "a predicate looks outside the record, where only the ancestors' attributes are known",
            );
        }
        if step.is_positional() && (step.axis != Axis::Child || uses_last(&step.predicates)) {
            return Err("a position must count children from the start, and so cannot use last()");
        }
        Ok(Self {
            origin,
            fits_self: matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf),
            fits_child: step.axis != Axis::Itself,
            descends: step.axis.descends(),
            name: step.test.name.clone(),
            required_attribute: None,
            predicates,
            is_positional: step.is_positional(),
            ending: None,
        })
    }

    /// False if an element whose local name has this key cannot take the step.
    #[inline(always)]
    pub(super) fn may_fit(&self, key: NameKey) -> bool {
        self.name.as_ref().is_none_or(|name| name.may_admit(key))
    }

    /// Whether the tag that `parser` is at has the right name, and the required attribute.
    #[inline]
    pub(super) fn fits_tag(&self, parser: &Parser) -> bool {
        let (prefix, local) = parser.name_parts();
        let has_name = |name: &NamePattern| {
            name.admits_local(local)
                && name.space.admits(
                    false,
                    prefix,
                    || parser.uri(parser.binding()),
                    |p| parser.lookup(p),
                )
        };
        let has_attribute = |(name, value): &(Box<str>, Box<str>)| {
            super::tag::Tag(parser).attribute(name) == Some(value)
        };
        self.name.as_ref().is_none_or(has_name)
            && self.required_attribute.as_ref().is_none_or(has_attribute)
    }
}

impl Selector {
    /// `allows_summary` accepts `count(path)` and its kin as that path.
    pub(super) fn new(bound: Bound<'_>, allows_summary: bool) -> Result<Self> {
        if Shape::of(bound.plan()).summary.is_some() && !allows_summary {
            return Err(unstreamable(
                bound.plan(),
                "it gives a number or other values, and records are nodes",
            ));
        }
        let (states, initial) =
            states_of(bound.plan()).map_err(|reason| unstreamable(bound.plan(), reason))?;
        let descending =
            states.iter().rev().fold(0, |bits, state| bits << 1 | u64::from(state.descends));
        let mut selector = Self { bound: bound.into_owned(), states, initial, descending };
        for index in 0..selector.states.len() {
            if let Some(required) = selector.required_attribute(selector.states[index].origin) {
                (selector.states[index].required_attribute, selector.states[index].predicates) =
                    (Some(required), None);
            }
        }
        Ok(selector)
    }

    /// For edits, which find their matches again in a tree that lacks the record's siblings.
    pub(super) fn without_positions(self) -> Result<Self> {
        match self.filter().is_empty() && !self.states.iter().any(|state| state.is_positional) {
            true => Ok(self),
            false => Err(unstreamable(
                self.bound.plan(),
                "in an edit, a predicate may not depend on a position among records",
            )),
        }
    }

    /// The predicates on all the matches together.
    pub(super) fn filter(&self) -> &[Predicate] {
        Shape::of(self.bound.plan()).filter
    }

    /// The steps of a path, from this index on.
    pub(super) fn steps(&self, (branch, index): (usize, usize)) -> impl Iterator<Item = &AxisStep> {
        let steps = match &Shape::of(self.bound.plan()).paths[branch] {
            Expr::Path(_, steps) => &steps[index..],
            _ => &[],
        };
        steps.iter().filter_map(|step| if let Step::Axis(step) = step { Some(step) } else { None })
    }

    fn required_attribute(&self, origin: (usize, usize)) -> Option<(Box<str>, Box<str>)> {
        let [only] = &self.steps(origin).next()?.predicates[..] else { return None };
        let Expr::Compare(Comparison::Eq, left, right) = &only.expr else { return None };
        let [Step::Axis(AxisStep { axis: Axis::Attribute, test, predicates })] =
            left.as_short_path()?
        else {
            return None;
        };
        let name = test.name.as_ref().filter(|name| {
            name.space == NameSpace::Prefix("".into()) && test.kind == Some(NodeKind::Attribute)
        })?;
        let value = match &**right {
            Expr::Constant(Constant::String(value)) => value,
            Expr::Variable(index) => self.bound.bindings.variables[*index].as_text()?,
            _ => return None,
        };
        Some((name.local.clone().filter(|_| predicates.is_empty())?, value.into()))
    }
}

impl XPath {
    /// Checks that [`Reader::evaluate`](crate::Reader::evaluate) can run the query. The error gives
    /// the reason if it cannot.
    ///
    /// ```
    /// assert!(xpick::XPath::new("//book[price > 50]")?.check_streamable().is_ok());
    /// assert!(xpick::XPath::new("//book[last()]")?.check_streamable().is_err());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn check_streamable(&self) -> Result<()> {
        states_of(&self.0).map(drop).map_err(|reason| unstreamable(&self.0, reason))
    }

    /// Whether a stream would pick among all the matches of the query's paths, as for `(//a)[1]`.
    pub fn filters_all_matches(&self) -> bool {
        let shape = Shape::of(&self.0);
        shape.summary.is_none() && !shape.filter.is_empty()
    }
}
