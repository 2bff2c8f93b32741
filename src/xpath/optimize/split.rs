//! Cutting a path or a filter where it starts to depend on a loop's variable, so that what comes before
//! can be worked out once, and then be searched by an index.

use crate::xpath::plan::{Axis, AxisStep, Expr, Predicate, Step};

/// Whether the document's own indexes, which outlast the query, answer the step's first predicate.
fn is_indexed(step: &AxisStep) -> bool {
    let equality = step.predicates.first().and_then(|first| first.equality.as_ref());
    matches!(step.axis, Axis::Child | Axis::Descendant)
        && step.test.local_name().is_some()
        && equality.is_some_and(|equality| equality.path.is_some())
}

fn is_plain(step: &Step) -> bool {
    matches!(step, Step::Axis(step) if step.predicates.is_empty())
}

/// Cuts `expr` before its first part that `varies`.
pub(super) fn split(expr: Expr, varies: &dyn Fn(&Expr) -> bool) -> Expr {
    match expr {
        Expr::Path(start, steps) => split_path(start, steps, varies),
        Expr::Filter(base, mut predicates) => match varying_tail(&mut predicates, varies) {
            tail if predicates.is_empty() => Expr::Filter(base, tail),
            tail => Expr::Filter(Box::new(Expr::Filter(base, predicates)), tail),
        },
        other => other,
    }
}

/// Takes off the predicates from the first condition on that `varies`.
fn varying_tail(predicates: &mut Vec<Predicate>, varies: &dyn Fn(&Expr) -> bool) -> Vec<Predicate> {
    let steady = predicates.iter().take_while(|predicate| !varies(&predicate.expr)).count();
    let mut tail = predicates.split_off(steady);
    if let Some(Predicate { expr: Expr::And(conditions), is_positional: false, .. }) =
        tail.first_mut()
        && let steady @ 1.. = conditions.iter().take_while(|condition| !varies(condition)).count()
    {
        predicates.push(Predicate::new(Expr::And(conditions.drain(..steady).collect())));
        tail[0] = Predicate::new(tail[0].expr.take());
    }
    tail
}

fn split_path(start: Box<Expr>, mut steps: Vec<Step>, varies: &dyn Fn(&Expr) -> bool) -> Expr {
    let step_varies = |step: &Step| match step {
        Step::Axis(step) => step.predicates.iter().any(|predicate| varies(&predicate.expr)),
        Step::Expr(each) => varies(each),
    };
    let steady = steps.iter().take_while(|step| !step_varies(step)).count();
    let is_all_plain = steps[..steady].iter().all(is_plain);
    let (head, rest) = match steps.get_mut(steady) {
        Some(Step::Axis(step))
            if is_all_plain
                && is_indexed(step)
                && varies(&step.predicates[0].expr.conditions()[0]) =>
        {
            return Expr::Path(start, steps);
        }
        // Positions count among the nodes that one context gives, and a filter would count them all.
        Some(Step::Axis(step))
            if !step
                .predicates
                .iter()
                .skip_while(|each| !varies(&each.expr))
                .any(|each| each.is_positional) =>
        {
            let tail = varying_tail(&mut step.predicates, varies);
            let rest = steps.split_off(steady + 1);
            (Expr::Filter(Box::new(Expr::Path(start, steps)), tail), rest)
        }
        _ if is_all_plain => return Expr::Path(start, steps),
        _ => {
            let rest = steps.split_off(steady);
            (Expr::Path(start, steps), rest)
        }
    };
    if rest.is_empty() { head } else { Expr::Path(Box::new(head), rest) }
}
