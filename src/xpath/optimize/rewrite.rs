//! Forms that mean the same as others, which the evaluator can stop early, index or move.

use crate::xpath::plan::{
    Axis, AxisStep, Binder, Comparison, Constant, Expr, Function, Operator, Predicate, Scope, Step,
    Uses,
};

/// A higher expression stays in its variable, so that a chain of them cannot make the plan deep.
const MOST_INLINED_HEIGHT: usize = 16;

fn integer(number: i64) -> Expr {
    Expr::Constant(Constant::Integer(number))
}

fn filtered(base: Expr, condition: Expr) -> Expr {
    Expr::Filter(Box::new(base), vec![Predicate::new(condition)])
}

/// Rewrites the top of `expr`, around which so many `locals` are bound. Returns whether it has.
pub(super) fn once_over(expr: &mut Expr, locals: usize, xpath1: bool) -> bool {
    match expr {
        Expr::Invoke(callee, arguments, _) if !callee.is_custom() => match &mut arguments[..] {
            [items] if callee.is(&["head"]) => *expr = filtered(items.take(), integer(1)),
            [
                items,
                Expr::Constant(Constant::Integer(start @ 1..)),
                Expr::Constant(Constant::Integer(length @ 1..)),
            ] if callee.is(&["subsequence"]) && (*start).max(*length) < 1 << 20 => {
                let positions = Expr::Chain(
                    Box::new(integer(*start)),
                    vec![(Operator::Range, integer(*start + *length - 1))],
                );
                let position = Expr::Call(Function::Position, Vec::new());
                *expr = filtered(
                    items.take(),
                    Expr::Compare(Comparison::Eq, Box::new(position), Box::new(positions)),
                );
            }
            _ => return false,
        },
        Expr::Path(start, steps) => {
            // The start may become a path itself, as in `head(following::a)/b`.
            while once_over(start, locals, xpath1) {}
            let Expr::Path(first, leading) = &mut **start else { return false };
            leading.append(steps);
            *expr = Expr::Path(Box::new(first.take()), std::mem::take(leading));
        }
        // `(following-sibling::a)[1]` is `following-sibling::a[1]`, which takes less to set up.
        Expr::Filter(base, predicates) => {
            let Some(step) = as_step_onwards(base) else { return false };
            step.predicates.append(predicates);
            *expr = base.take();
        }
        // A general comparison asks for some item anyway.
        Expr::Bind(binder @ Binder::Some, _, body)
            if !xpath1 && compares_items_of(body, locals) =>
        {
            *binder = Binder::Let;
        }
        Expr::Bind(Binder::For, bound, body) if matches!(**body, Expr::Local(index) if index == locals) =>
        {
            *expr = bound.take();
        }
        Expr::Bind(Binder::Let, bound, body) if can_inline(bound, body, locals) => {
            inline(body, &mut Some(bound.take()), locals, 0);
            *expr = body.take();
        }
        _ => return false,
    }
    true
}

/// The step of a path that only goes on from the context node, and so counts in document order.
fn as_step_onwards(path: &mut Expr) -> Option<&mut AxisStep> {
    let Expr::Path(start, steps) = path else { return None };
    let (Expr::Context, [Step::Axis(step)]) = (&**start, &mut steps[..]) else { return None };
    matches!(step.axis, Axis::FollowingSibling | Axis::Following).then_some(step)
}

fn uses_local(expr: &Expr, local: usize) -> bool {
    expr.contains(&mut |part| matches!(part, Expr::Local(index) if *index == local))
}

/// Whether `test` compares `local`, or a path from it, with something that does not depend on it.
fn compares_items_of(test: &Expr, local: usize) -> bool {
    let Expr::Compare(_, left, right) = test else { return false };
    let is_local = |expr: &Expr| matches!(expr, Expr::Local(index) if *index == local);
    let is_plain = |step: &Step| matches!(step, Step::Axis(step) if step.predicates.is_empty());
    let is_from_local = |side: &Expr| match side {
        Expr::Path(start, steps) => is_local(start) && steps.iter().all(is_plain),
        _ => is_local(side),
    };
    // With no items it is never evaluated, so it must be something that cannot fail or have effects.
    let is_harmless = |side: &Expr| {
        matches!(side, Expr::Context | Expr::Constant(_) | Expr::Variable(_) | Expr::Local(_))
            || matches!(side, Expr::Path(start, steps) if matches!(**start, Expr::Context | Expr::Local(_)) && steps.iter().all(is_plain))
    };
    [(left, right), (right, left)]
        .into_iter()
        .any(|(own, other)| is_from_local(own) && is_harmless(other) && !uses_local(other, local))
}

/// How often evaluating `expr` may read `local`, where a use in a loop counts as several.
fn count_uses(expr: &Expr, local: usize) -> usize {
    if let Expr::Local(index) = expr {
        return usize::from(*index == local);
    }
    let of_part = |(part, scope): (&Expr, Scope)| match scope {
        Scope::Same | Scope::Let => count_uses(part, local),
        _ => 2 * usize::from(uses_local(part, local)),
    };
    expr.parts().into_iter().map(of_part).sum()
}

/// A variable is worked out whole. One that is read once is better read in place, as far as needed.
fn can_inline(bound: &Expr, body: &Expr, local: usize) -> bool {
    let is_pure = || {
        let uses = Uses::of(bound, local);
        !uses.calls_custom && !uses.calls_items
    };
    (bound.can_stop_early() || matches!(bound, Expr::Local(_)))
        && bound.height() <= MOST_INLINED_HEIGHT
        && is_pure()
        && count_uses(body, local) == 1
}

fn renumber(expr: &mut Expr, new_index: &dyn Fn(usize) -> usize) {
    match expr {
        Expr::Local(index) => *index = new_index(*index),
        Expr::Function(inline) => {
            inline.captures.iter_mut().for_each(|index| *index = new_index(*index))
        }
        _ => {}
    }
    expr.parts_mut().into_iter().for_each(|(part, _)| renumber(part, new_index));
}

/// Puts `bound` in the place of `local` in `body`, and closes the gap in the numbers. `between` counts
/// the variables that are bound after `local` and around `body`.
fn inline(body: &mut Expr, bound: &mut Option<Expr>, local: usize, between: usize) {
    if matches!(body, Expr::Local(index) if *index == local)
        && let Some(bound) = bound.take()
    {
        *body = bound;
        return renumber(body, &|index| if index < local { index } else { index + between });
    }
    if matches!(body, Expr::Local(_) | Expr::Function(_)) {
        return renumber(body, &|index| if index < local { index } else { index - 1 });
    }
    for (part, scope) in body.parts_mut() {
        inline(part, bound, local, between + scope.new_locals());
    }
}

/// The rewriting that comes after that of the parts.
pub(super) fn finish(expr: &mut Expr, locals: usize) {
    // The left operand is read item by item, as far as needed, and the right one is searched.
    let rank = |side: &Expr| match side {
        Expr::Once(_) | Expr::Variable(_) | Expr::Local(_) | Expr::Constant(_) => 3,
        Expr::Context => 1,
        _ if side.as_short_path().is_some() => 1,
        Expr::Path(start, _) if matches!(**start, Expr::Local(_)) && !side.goes_far() => 2,
        Expr::Path(..) | Expr::Filter(..) | Expr::Union(_) | Expr::Map(..) => 0,
        _ => 2,
    };
    match expr {
        Expr::Compare(comparison, left, right) if rank(right) < rank(left) => {
            *comparison = comparison.flipped();
            std::mem::swap(left, right);
        }
        Expr::Function(inline) => {
            mark_last_use(&mut inline.body, locals..locals + inline.signature.parameters.len())
        }
        _ => {}
    }
}

/// `[position() = 2]` is `[2]`, which needs no window to be worked out.
pub(super) fn predicate(expr: Expr) -> Expr {
    match expr.as_position_test() {
        Some((Comparison::Eq, &Expr::Constant(Constant::Integer(position)), _)) => {
            integer(position)
        }
        _ => expr,
    }
}

/// Where a function's result is one of its `parameters` with more added, as in a fold, the result can
/// take over that value and need not copy it.
fn mark_last_use(result: &mut Expr, parameters: std::ops::Range<usize>) {
    match result {
        Expr::If(branches, otherwise) => {
            for result in branches.iter_mut().map(|(_, then)| then).chain([&mut **otherwise]) {
                mark_last_use(result, parameters.clone());
            }
        }
        Expr::Bind(Binder::Let, _, body) => mark_last_use(body, parameters),
        Expr::Sequence(_) | Expr::Call(Function::Concat, _) | Expr::Chain(..) => {
            let last_ones: Vec<_> =
                parameters.filter(|&index| count_uses(result, index) == 1).collect();
            for (part, _) in result.parts_mut() {
                if let Expr::Local(index) = *part
                    && last_ones.contains(&index)
                {
                    *part = Expr::LastUse(index);
                }
            }
        }
        _ => {}
    }
}
