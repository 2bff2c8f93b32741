//! A plan as it was written comes in, and one that gives the same sooner goes out. `rewrite.rs` turns
//! some forms into others that the evaluator can stop early or index. Then, here, whatever gives the
//! same in every turn of a loop is marked to be worked out once.

mod rewrite;
mod split;

use super::plan::{Anchor, Axis, Binder, Expr, Function, Once, Plan, Predicate, Scope, Step, Uses};

/// How often something changes: 0 for never, and two more for each loop that it is in. The odd levels
/// are for what depends only on an ancestor of a loop's item.
type Level = usize;

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place {
    /// Of the innermost loop around it.
    innermost: Level,
    /// How often it is evaluated, which is less inside a part that is worked out once.
    turn: Level,
    focus: Level,
}

impl Place {
    fn in_loop(self) -> Self {
        Self { innermost: self.innermost + 2, turn: self.innermost + 2, ..self }
    }
}

struct Optimizer {
    /// Of each local variable.
    levels: Vec<Level>,
    slots: usize,
    /// Whether a function item may be one of the caller's, which may give something else each time.
    has_custom_items: bool,
    xpath1: bool,
}

pub(super) fn optimize(plan: &mut Plan) {
    let has_custom_items = plan.expr.contains(&mut |expr| match expr {
        Expr::Reference(callee, ..) if callee.is_custom() => true,
        Expr::Reference(callee, ..) | Expr::Invoke(callee, ..) => callee.is(&["function-lookup"]),
        _ => false,
    });
    let mut optimizer =
        Optimizer { levels: Vec::new(), slots: 0, has_custom_items, xpath1: plan.settings.xpath1 };
    let level = if plan.settings.is_looped { 2 } else { 0 };
    let place = Place { innermost: level, turn: level, focus: level };
    match &mut plan.expr {
        // The keys of a sort are told apart by these commas.
        Expr::Sequence(parts) => parts.iter_mut().for_each(|part| optimizer.visit(part, place)),
        whole => optimizer.visit(whole, place),
    }
    plan.depth = plan.depth.max(plan.expr.height() / 2);
}

/// For an expression that one run evaluates for many nodes, with so many `locals` that change as often.
/// `slots` counts what is worked out once in all expressions of that run.
#[cfg(feature = "validate")]
pub(super) fn optimize_part(expr: &mut Expr, locals: usize, slots: &mut usize, xpath1: bool) {
    let levels = vec![2; locals];
    let mut optimizer = Optimizer { levels, slots: *slots, has_custom_items: false, xpath1 };
    optimizer.visit(expr, Place { innermost: 2, turn: 2, focus: 2 });
    *slots = optimizer.slots;
}

/// Whether it takes no longer than looking up its value would.
fn is_trivial(expr: &Expr) -> bool {
    let is_near = |step: &Step| matches!(step, Step::Axis(step) if matches!(step.axis, Axis::Attribute | Axis::Parent) && step.predicates.is_empty());
    match expr {
        Expr::Constant(_)
        | Expr::Variable(_)
        | Expr::Local(_)
        | Expr::Context
        | Expr::Root
        | Expr::NoFocus => true,
        Expr::Function(_)
        | Expr::Reference(..)
        | Expr::Call(Function::True | Function::False, _) => true,
        Expr::Sequence(parts) => parts.is_empty(),
        Expr::Sign { operand, .. } => is_trivial(operand),
        Expr::Path(start, steps) => matches!(**start, Expr::Context) && steps.iter().all(is_near),
        _ => false,
    }
}

/// Whether it may look at many nodes.
fn searches(expr: &Expr) -> bool {
    expr.contains(&mut |part| {
        matches!(part, Expr::Path(..) | Expr::Filter(..)) && !is_trivial(part)
    })
}

impl Optimizer {
    fn uses(&self, expr: &Expr) -> Uses {
        Uses::of(expr, self.levels.len())
    }

    /// Of the local variables and the functions that something uses.
    fn level_apart_from_focus(&self, uses: &Uses) -> Level {
        if uses.calls_custom || uses.calls_items && self.has_custom_items {
            return Level::MAX;
        }
        uses.locals.iter().map(|&index| self.levels[index]).max().unwrap_or(0)
    }

    fn level(&self, uses: &Uses, place: Place) -> Level {
        let of_focus = match uses.anchor {
            _ if uses.position || uses.size => Level::MAX,
            Anchor::Nothing | Anchor::Root => 0,
            Anchor::Above(0) => place.focus,
            Anchor::Above(_) => place.focus.saturating_sub(1),
        };
        self.level_apart_from_focus(uses).max(of_focus).min(place.turn)
    }

    /// Splits a path or a filter whose later parts change more often than its start.
    fn split(&self, expr: &mut Expr, place: Place) {
        let (Expr::Path(start, _) | Expr::Filter(start, _)) = &*expr else { return };
        let level_of = |part: &Expr| self.level_apart_from_focus(&self.uses(part)).min(place.turn);
        let highest =
            expr.parts().into_iter().skip(1).map(|(part, _)| level_of(part)).max().unwrap_or(0);
        if highest > self.level(&self.uses(start), place) {
            *expr = split::split(expr.take(), &|part| level_of(part) == highest);
        }
    }

    fn visit(&mut self, expr: &mut Expr, place: Place) {
        self.visit_as(expr, place, false);
    }

    /// What `is_bound` by a `let` is worked out once even if it is trivial, so that what uses the
    /// variable can be too. Returns how often the value changes.
    fn visit_as(&mut self, expr: &mut Expr, place: Place, is_bound: bool) -> Level {
        while rewrite::once_over(expr, self.levels.len(), self.xpath1) {}
        if place.turn == 0 {
            self.visit_parts(expr, place);
            return 0;
        }
        let uses = self.uses(expr);
        let level = self.level(&uses, place);
        let is_stored = matches!(expr, Expr::Constant(_) | Expr::Variable(_) | Expr::Local(_));
        let pays = match uses.anchor {
            _ if is_bound => !is_stored,
            Anchor::Above(_) => searches(expr),
            _ => !is_trivial(expr),
        };
        let is_hoisted = level < place.turn && pays;
        let inside = if is_hoisted { Place { turn: level, ..place } } else { place };
        self.split(expr, inside);
        self.visit_parts(expr, inside);
        if is_hoisted {
            let locals = uses.locals.into_iter().collect();
            *expr = Expr::Once(Box::new(Once {
                slot: self.slots,
                expr: expr.take(),
                anchor: uses.anchor,
                locals,
            }));
            self.slots += 1;
        }
        level
    }

    fn visit_parts(&mut self, expr: &mut Expr, place: Place) {
        let outer = self.levels.len();
        if let Expr::Bind(Binder::Let, bound, body) = expr {
            let level = self.visit_as(bound, place, true);
            self.levels.push(level);
            self.visit(body, place);
            return self.levels.truncate(outer);
        }
        for (part, scope) in expr.parts_mut() {
            let inside = match scope {
                Scope::Same | Scope::Let => place,
                Scope::EachItem => Place { focus: place.in_loop().turn, ..place.in_loop() },
                Scope::EachValue | Scope::Function(_) => place.in_loop(),
            };
            self.levels.resize(outer + scope.new_locals(), inside.turn);
            self.visit(part, inside);
            self.levels.truncate(outer);
        }
        rewrite::finish(expr, outer);
        for predicate in expr.predicates_mut() {
            *predicate = Predicate::new(rewrite::predicate(predicate.expr.take()));
        }
    }
}
