//! A query as a machine that reads start tags.

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::read::Parser;
use crate::tree::{NamePattern, NameSpace, NodeKind};
use crate::xpath::plan::{Axis, AxisStep, Comparison, Constant, Expr, Function, Plan, Step};
use crate::xpath::{Bound, Reach, XPath};

/// A set of states is one word.
const MAX_STATES: usize = 64;

pub(super) struct Selector {
    pub(super) bound: Bound<'static>,
    pub(super) states: Vec<State>,
    /// The states that the root element is tried against.
    pub(super) initial: u64,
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
    pub(super) ending: Option<Ending>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Element,
    /// One more step, with this index, to attributes or to text. It needs this much.
    Leaves(usize, Reach),
}

/// The path that `count(...)` is around, if that is the whole query.
pub(super) fn counted(plan: &Plan) -> Option<&Expr> {
    if let Expr::Call(Function::Count, arguments) = &plan.expr { arguments.first() } else { None }
}

fn paths(plan: &Plan) -> &[Expr] {
    match counted(plan).unwrap_or(&plan.expr) {
        Expr::Union(paths) => paths,
        only => std::slice::from_ref(only),
    }
}

fn unstreamable(plan: &Plan, reason: &str) -> Error {
    Error::new(
        ErrorKind::Unstreamable,
        format!("{} cannot be streamed: {reason}", quoted(&plan.text)),
    )
}

fn reach_of(step: &AxisStep) -> Option<Reach> {
    step.predicates
        .iter()
        .map(|predicate| predicate.expr.reach_as_test())
        .reduce(|a, b| if a > b { a } else { b })
}

fn states_of(plan: &Plan) -> Result<(Vec<State>, u64), &'static str> {
    const NOT_DOWNWARD: &str =
        "it must be a path that goes down from the root, or a union of such paths";
    let (mut states, mut initial) = (Vec::<State>::new(), 0);
    for (branch, path) in paths(plan).iter().enumerate() {
        let Expr::Path(start, steps) = path else { return Err(NOT_DOWNWARD) };
        let steps = steps.iter().enumerate().filter_map(|(index, step)| match step {
            Step::Axis(step) => Some(Ok((index, step))),
            Step::Expr(Expr::Context) => None,
            Step::Expr(_) => Some(Err(NOT_DOWNWARD)),
        });
        let mut steps = steps.collect::<Result<Vec<_>, _>>()?;
        let leaves = steps.pop_if(|(_, last)| last.test.kind != Some(NodeKind::Element));
        if !matches!(**start, Expr::Root | Expr::Context) {
            return Err(NOT_DOWNWARD);
        }
        if steps.iter().any(|(_, step)| step.is_positional()) {
            return Err(
                "a predicate may depend on a position among siblings, which one record does not show",
            );
        }
        if states.len() + steps.len() > MAX_STATES {
            return Err("it has more than 64 steps");
        }
        let first = states.len();
        for (number, &(index, step)) in steps.iter().enumerate() {
            states.push(State::new((branch, index), step, number + 1 == steps.len())?);
        }
        let Some(last) = states[first..].last_mut() else {
            return Err("it must go through an element, to be the record");
        };
        last.ending = Some(match leaves {
            None => Ending::Element,
            Some((index, step)) => Ending::Leaves(index, reach_of_leaves(step)?),
        });
        if states[first].fits_self && steps[0].1.test.kind.is_none() {
            return Err("its first step may select the document node, which is no record");
        }
        initial |= u64::from(states[first].fits_child) << first;
    }
    Ok((states, initial))
}

fn reach_of_leaves(step: &AxisStep) -> Result<Reach, &'static str> {
    match step.axis {
        _ if reach_of(step) == Some(Reach::Document) => Err("a predicate looks outside the record"),
        Axis::Attribute => Ok(Reach::Tags),
        Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself => {
            Ok(Reach::Subtree)
        }
        _ => Err("a step goes up or sideways, to what a stream does not keep"),
    }
}

impl State {
    fn new(origin: (usize, usize), step: &AxisStep, is_last: bool) -> Result<Self, &'static str> {
        if !matches!(
            step.axis,
            Axis::Child | Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself
        ) {
            return Err("a step goes up or sideways, to what a stream does not keep");
        }
        if step.test.kind.is_some_and(|kind| kind != NodeKind::Element)
            || step.test.kind.is_none() && (is_last || !step.predicates.is_empty())
        {
            return Err("only its last step may be to something other than elements");
        }
        let predicates = reach_of(step);
        match predicates {
            Some(Reach::Document) => {
                return Err(
                    "a predicate looks outside the record, where only the ancestors' attributes are known",
                );
            }
            Some(Reach::Subtree) if !is_last => {
                return Err("a predicate on an ancestor of the record may use only attributes");
            }
            _ => {}
        }
        Ok(Self {
            origin,
            fits_self: matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf),
            fits_child: step.axis != Axis::Itself,
            descends: step.axis.descends(),
            name: step.test.name.clone(),
            required_attribute: None,
            predicates,
            ending: None,
        })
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
            super::Tag(parser).attribute(name) == Some(value)
        };
        self.name.as_ref().is_none_or(has_name)
            && self.required_attribute.as_ref().is_none_or(has_attribute)
    }
}

impl Selector {
    /// `allows_count` accepts `count(path)` as that path.
    pub(super) fn new(bound: Bound<'_>, allows_count: bool) -> Result<Self> {
        if counted(bound.plan()).is_some() && !allows_count {
            return Err(unstreamable(bound.plan(), "it gives a number, and records are nodes"));
        }
        let (states, initial) =
            states_of(bound.plan()).map_err(|reason| unstreamable(bound.plan(), reason))?;
        let mut selector = Self { bound: bound.into_owned(), states, initial };
        for index in 0..selector.states.len() {
            if let Some(required) = selector.required_attribute(selector.states[index].origin) {
                (selector.states[index].required_attribute, selector.states[index].predicates) =
                    (Some(required), None);
            }
        }
        Ok(selector)
    }

    pub(super) fn step(&self, (branch, index): (usize, usize)) -> Option<&AxisStep> {
        let Expr::Path(_, steps) = &paths(self.bound.plan())[branch] else { return None };
        if let Step::Axis(step) = &steps[index] { Some(step) } else { None }
    }

    fn required_attribute(&self, origin: (usize, usize)) -> Option<(Box<str>, Box<str>)> {
        let [only] = &self.step(origin)?.predicates[..] else { return None };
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
    pub fn check_streamable(&self) -> Result<()> {
        states_of(&self.0).map(drop).map_err(|reason| unstreamable(&self.0, reason))
    }
}
