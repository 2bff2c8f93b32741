//! Following a path depth first, so that it can stop at any node.

use std::cell::Cell;

use super::evaluator::{Demand, Evaluator, Focus, ItemVisitor, Order};
use super::listed::Visitor;
use super::path::not_a_node;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::plan::{Axis, AxisStep, Expr, Step};
use crate::xpath::value::Value;

/// A search depth first recurses on the steps.
const MAX_LAZY_STEPS: usize = 16;
/// A step that may find the same nodes from several others is taken again only in a search that has
/// cost less than this. After that the path is worked out in order, which passes no node twice.
const STEPS_FOR_OVERLAPS: u64 = 256;

/// How the nodes lie that a path has reached.
#[derive(Clone, Copy, PartialEq)]
enum Spread {
    Single,
    /// None is inside another.
    Apart,
    Nested,
}

impl Spread {
    /// After `step`; `None` if going depth first may then leave document order, or come to a node twice.
    fn after(self, step: &AxisStep) -> Option<Self> {
        let gives_one =
            step.predicates.iter().any(|predicate| predicate.fixed_position().is_some());
        Some(match (self, step.axis) {
            (Self::Single, Axis::Parent) => Self::Single,
            (Self::Single, _) if gives_one => Self::Single,
            (_, Axis::Itself) => self,
            (_, Axis::Attribute) => Self::Apart,
            (Self::Single | Self::Apart, Axis::Child) => Self::Apart,
            (Self::Single, Axis::FollowingSibling | Axis::PrecedingSibling) => Self::Apart,
            (Self::Single, _) | (Self::Apart, Axis::Descendant | Axis::DescendantOrSelf) => {
                Self::Nested
            }
            _ => return None,
        })
    }
}

/// A search in any order.
struct Search {
    steps_left_at_start: u64,
    /// For each step, counted from the last.
    was_taken: [Cell<bool>; MAX_LAZY_STEPS],
    has_given_up: Cell<bool>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn each_on_path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let counts = |step: &'a Step| matches!(step, Step::Expr(each) if self.counts_items(each));
        if steps.len() > MAX_LAZY_STEPS || steps.iter().any(counts) {
            return self.each_of(self.path(start, steps, focus)?, visit);
        }
        if order == Order::Exact {
            return self.each_on_path_in_order(start, steps, focus, visit);
        }
        let search = Search {
            steps_left_at_start: self.steps_left.get(),
            was_taken: Default::default(),
            has_given_up: Cell::new(false),
        };
        let went_on = match start {
            Expr::Context => {
                self.each_in_any_order(steps, focus.node()?, Spread::Single, &search, visit)
            }
            _ => self.each_item(start, focus, order, &mut |item| {
                let spread =
                    if matches!(start, Expr::Root) { Spread::Single } else { Spread::Nested };
                self.each_in_any_order(steps, as_node(item)?, spread, &search, visit)
            }),
        }?;
        match search.has_given_up.get() {
            true => self.each_on_path_in_order(start, steps, focus, visit),
            false => Ok(went_on),
        }
    }

    fn each_in_any_order(
        &self,
        steps: &'a [Step],
        node: Node<'a>,
        spread: Spread,
        search: &Search,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let (step, rest) = match steps {
            [] => return visit(Value::Node(node)),
            [Step::Expr(last)] => {
                return self.each_item(last, Focus::on(&Value::Node(node)), Order::Any, visit);
            }
            [step, rest @ ..] => (step, rest),
        };
        let next = match step {
            Step::Axis(step) if step.axis == Axis::Child => {
                spread.after(step).or(Some(Spread::Nested))
            }
            Step::Axis(step) => spread.after(step),
            Step::Expr(_) => None,
        };
        if next.is_none()
            && search.was_taken[rest.len()].replace(true)
            && search.steps_left_at_start - self.steps_left.get() > STEPS_FOR_OVERLAPS
        {
            search.has_given_up.set(true);
            return Ok(false);
        }
        let mut go_on = |node| {
            self.each_in_any_order(rest, node, next.unwrap_or(Spread::Nested), search, visit)
        };
        match step {
            Step::Axis(step) => self.each_in_step(step, node, Demand::Few, &mut go_on),
            Step::Expr(each) => {
                self.each_item(each, Focus::on(&Value::Node(node)), Order::Any, &mut |item| {
                    go_on(as_node(item)?)
                })
            }
        }
    }

    fn each_on_path_in_order(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        focus: Focus<'_, 'a>,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let input = self.start_of_path(start, focus)?;
        let only = input
            .get(0)
            .filter(|_| input.len() == 1)
            .map(|only| as_node(only.into_owned()))
            .transpose()?;
        let mut done = 0;
        if let Some(node) = only {
            if keeps_order(steps) {
                return self.each_in_order(steps, node, visit);
            }
            if goes_down_once(steps) {
                let Some(first) = self.first_below(node, steps)? else { return Ok(true) };
                if !visit(Value::Node(first))? {
                    return Ok(false);
                }
                done = 1;
            }
        }
        self.each_of(self.path_from(input, steps)?.cut_to(done..usize::MAX), visit)
    }

    /// For steps of which [`keeps_order`] holds.
    fn each_in_order(
        &self,
        steps: &'a [Step],
        node: Node<'a>,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        match steps {
            [] => visit(Value::Node(node)),
            [Step::Expr(last), ..] => {
                self.each_item(last, Focus::on(&Value::Node(node)), Order::Exact, visit)
            }
            [Step::Axis(step), rest @ ..] => self.each_in_step_forwards(step, node, &mut |next| {
                self.each_in_order(rest, next, visit)
            }),
        }
    }

    /// Visits what `step` selects in document order, also on a reverse axis.
    fn each_in_step_forwards(
        &self,
        step: &'a AxisStep,
        node: Node<'a>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        if !step.axis.is_reverse() || step.axis == Axis::Parent {
            return self.each_in_step(step, node, Demand::Few, visit);
        }
        let passing = &mut |found| Ok(!self.passes(&step.predicates, found)? || visit(found)?);
        match step.axis {
            Axis::PrecedingSibling if !step.is_positional() => {
                self.each(node.preceding_siblings().rev(), &step.test, passing)
            }
            Axis::Preceding if !step.is_positional() => {
                self.each(node.preceding().rev(), &step.test, passing)
            }
            _ => {
                let mut nodes = Vec::new();
                self.each_in_step(step, node, Demand::Few, &mut |found| {
                    nodes.push(found);
                    Ok(true)
                })?;
                nodes
                    .into_iter()
                    .rev()
                    .try_fold(true, |goes_on, found| Ok(goes_on && visit(found)?))
            }
        }
    }

    /// The first node of a path that [`goes_down_once`].
    fn first_below(&self, node: Node<'a>, steps: &'a [Step]) -> Result<Option<Node<'a>>> {
        let [Step::Axis(step), rest @ ..] = steps else { return Ok(Some(node)) };
        let next_covers_nested = matches!(rest, [Step::Axis(next), ..] if next.axis.descends());
        let (mut best, mut covering): (Option<Node<'a>>, Option<Node<'a>>) = (None, None);
        // A context inside an earlier one may still lead to an earlier result.
        let may_nest = step.axis.descends() && !rest.is_empty();
        let mut holder = node;
        self.each_in_step(step, node, Demand::Few, &mut |context| {
            if best.is_some() && !self.is_inside(context, holder)? {
                return Ok(false);
            }
            if next_covers_nested && may_nest {
                if covering.map_or(Ok(false), |outer| self.is_inside(context, outer))? {
                    return Ok(true);
                }
                covering = Some(context);
            }
            match (self.first_below(context, rest)?, best) {
                (Some(found), None) => (best, holder) = (Some(found), context),
                (Some(found), Some(earlier)) if found.order() < earlier.order() => {
                    best = Some(found)
                }
                _ => {}
            }
            // Nothing can come before an attribute of the context, or before the context itself.
            let is_final =
                best.is_some_and(|best| best.parent() == Some(holder) && best.is_attached_to_tag());
            Ok(best.is_none()
                || may_nest
                    && !is_final
                    && !next_covers_nested
                    && holder.descendants().any(|n| step.test.matches(n)))
        })?;
        Ok(best)
    }

    fn is_inside(&self, node: Node<'a>, outer: Node<'a>) -> Result<bool> {
        if node.doc.is_as_loaded() {
            return Ok((outer.order()..outer.order_after_subtree()).contains(&node.order()));
        }
        self.spend(node.ancestors().count())?;
        Ok(node.ancestors().any(|ancestor| ancestor == outer))
    }
}

fn as_node(item: Value<'_>) -> Result<Node<'_>> {
    if let Value::Node(node) = item { Ok(node) } else { Err(not_a_node(item)) }
}

/// Whether following the steps from one node depth first gives the path's items in their order.
fn keeps_order(steps: &[Step]) -> bool {
    let steps = match steps {
        [leading @ .., Step::Expr(last)] if last.gives_only_atoms() => leading,
        _ => steps,
    };
    let after = |spread: Spread, step: &Step| match step {
        Step::Axis(step) => spread.after(step),
        Step::Expr(_) => None,
    };
    steps.iter().try_fold(Spread::Single, after).is_some()
}

/// Whether the steps only go down, in a way that a depth-first search covers each node once.
fn goes_down_once(steps: &[Step]) -> bool {
    // Whether a step has descended so far, and whether the last one did.
    let mut has_descended = false;
    let mut just_descended = false;
    steps.iter().all(|step| {
        let Step::Axis(step) = step else { return false };
        let fits = match step.axis {
            Axis::Child | Axis::Attribute | Axis::Itself => true,
            Axis::Descendant | Axis::DescendantOrSelf => {
                !has_descended || just_descended && !step.is_positional()
            }
            _ => false,
        };
        just_descended = step.axis.descends();
        has_descended |= just_descended;
        fits
    })
}
