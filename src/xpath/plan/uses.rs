//! What an expression depends on, and so what kind of predicate it makes.

use std::collections::BTreeSet;

use super::model::{Anchor, Axis, AxisStep, Comparison, Equality, Expr, Operator, Predicate, Step};
use crate::xpath::callee::{Function, Gives};
use crate::xpath::types::ItemType;

#[derive(Default)]
pub(crate) struct Uses {
    /// Those that are bound around it.
    pub(crate) locals: BTreeSet<usize>,
    pub(crate) anchor: Anchor,
    pub(crate) position: bool,
    pub(crate) size: bool,
    /// A function of the caller's may give something else each time.
    pub(crate) calls_custom: bool,
    /// It calls a function that it is given as a value.
    pub(crate) calls_items: bool,
}

impl Anchor {
    /// What two parts depend on together.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Above(first), Self::Above(second)) => Self::Above(first.min(second)),
            (Self::Above(_), _) | (Self::Root, Self::Nothing) => self,
            _ => other,
        }
    }
}

impl Uses {
    /// So many `locals` are bound around `expr`.
    pub(crate) fn of(expr: &Expr, locals: usize) -> Self {
        let mut uses = Self::default();
        uses.add(expr, locals, true);
        uses
    }

    fn add(&mut self, expr: &Expr, locals: usize, has_focus: bool) {
        let is_up = |step: &&Step| matches!(step, Step::Axis(step) if step.axis == Axis::Parent);
        let anchor = match expr {
            Expr::Context => Anchor::Above(0),
            Expr::Root => Anchor::Root,
            Expr::Path(start, steps) if matches!(**start, Expr::Context) => {
                Anchor::Above(steps.iter().take_while(is_up).count())
            }
            Expr::Invoke(callee, arguments, _)
                if callee.is(&["root"])
                    && !callee.is_custom()
                    && matches!(arguments[..], [Expr::Context]) =>
            {
                Anchor::Root
            }
            _ => Anchor::Nothing,
        };
        if has_focus {
            self.anchor = self.anchor.with(anchor);
        }
        match expr {
            Expr::Local(index) | Expr::LastUse(index) if *index < locals => {
                _ = self.locals.insert(*index)
            }
            Expr::Call(Function::Position, _) => self.position |= has_focus,
            Expr::Call(Function::Last, _) => self.size |= has_focus,
            Expr::Apply(..) => self.calls_items = true,
            Expr::Invoke(callee, ..) | Expr::Reference(callee, ..) => {
                let looks_up = callee.is(&["function-lookup"]);
                self.calls_custom |= callee.is_custom() || looks_up;
                self.position |= looks_up && has_focus;
                self.size |= looks_up && has_focus;
                let mut parameters =
                    callee.signature.iter().flat_map(|signature| &signature.parameters);
                self.calls_items |=
                    parameters.any(|wanted| matches!(wanted.item, ItemType::Function(_)));
            }
            _ => {}
        }
        // An anchor stands for the `.` that is the first part.
        for (part, scope) in expr.parts().into_iter().skip(usize::from(anchor != Anchor::Nothing)) {
            self.add(part, locals, has_focus && scope.has_same_focus());
        }
    }

    fn is_pure(&self) -> bool {
        !self.calls_custom && !self.calls_items
    }

    /// Whether it gives the same for every item of one sequence.
    fn is_fixed(&self) -> bool {
        self.anchor == Anchor::Nothing && !self.position && self.is_pure()
    }
}

/// The path from an item to its value by local names, if `own` is one that a document can index.
fn indexed_path(own: &Expr, is_general: bool) -> Option<String> {
    let steps = if matches!(own, Expr::Context) { &[] } else { own.as_short_path()? };
    let describe = |step: &Step| match step {
        // `eq` fails on several nodes, and only of an attribute is it known that there is one.
        Step::Axis(AxisStep { axis, test, predicates })
            if predicates.is_empty() && (is_general || test.is_plain_attribute()) =>
        {
            Some(format!("/{axis:?} {:?} {:?}", test.kind, test.local_name()))
        }
        _ => None,
    };
    steps.iter().map(describe).collect()
}

/// Whether all that `expr` asks of its context item is the name.
fn reads_only_name(expr: &Expr) -> bool {
    let asks_for_name = match expr {
        Expr::Context => return false,
        Expr::Call(Function::Name | Function::LocalName | Function::NamespaceUri, _) => true,
        Expr::Invoke(callee, ..) => callee.is(&["node-name"]),
        _ => false,
    };
    expr.parts().into_iter().all(|(part, scope)| {
        !scope.has_same_focus()
            || asks_for_name && matches!(part, Expr::Context)
            || reads_only_name(part)
    })
}

impl Equality {
    fn of(expr: &Expr) -> Option<Self> {
        let (left, right, is_general) = expr.leading_equality()?;
        let of_left = Uses::of(left, usize::MAX);
        let of_right = Uses::of(right, usize::MAX);
        let is_flipped = matches!(of_right.anchor, Anchor::Above(_));
        let (own, of_own, of_other) =
            if is_flipped { (right, of_right, of_left) } else { (left, of_left, of_right) };
        let is_of_item = matches!(of_own.anchor, Anchor::Above(_)) && of_own.locals.is_empty();
        let is_steady = |uses: &Uses| uses.is_pure() && !uses.position && !uses.size;
        let is_fixed = !matches!(of_other.anchor, Anchor::Above(_));
        (is_of_item && is_fixed && is_steady(&of_own) && is_steady(&of_other)).then(|| Self {
            path: indexed_path(own, is_general),
            is_flipped,
            needs_root: of_other.anchor == Anchor::Root,
        })
    }
}

impl Predicate {
    pub(crate) fn new(expr: Expr) -> Self {
        let uses = Uses::of(&expr, 0);
        let is_position_test = |condition: &&Expr| {
            condition
                .as_position_test()
                .is_some_and(|(_, operand, _)| Uses::of(operand, 0).is_fixed())
        };
        Self {
            is_positional: expr.gives() == Gives::Unknown || uses.position || uses.size,
            reads_size: uses.size,
            is_fixed: uses.is_fixed(),
            goes_by_name: uses.is_pure() && reads_only_name(&expr),
            position_tests: expr.conditions().iter().take_while(is_position_test).count(),
            equality: Equality::of(&expr),
            expr,
        }
    }

    /// Whether there may be a position after which it keeps nothing.
    pub(crate) fn may_end_search(&self) -> bool {
        self.is_positional && (self.is_fixed || self.position_tests > 0)
    }

    /// Whether it needs no item to say which it keeps.
    pub(crate) fn is_decided_by_position(&self) -> bool {
        self.is_fixed || self.position_tests == self.expr.conditions().len()
    }
}

impl Expr {
    /// The operands of an `and`, or else the expression alone.
    pub(crate) fn conditions(&self) -> &[Self] {
        if let Self::And(conditions) = self { conditions } else { std::slice::from_ref(self) }
    }

    /// As `position() comparison operand`, with whether the comparison is a general one.
    pub(crate) fn as_position_test(&self) -> Option<(Comparison, &Self, bool)> {
        let (comparison, left, right, is_general) = match self {
            Self::Compare(comparison, left, right) => (*comparison, &**left, &**right, true),
            Self::Chain(left, rest) if let [(Operator::Value(comparison), right)] = &rest[..] => {
                (*comparison, &**left, right, false)
            }
            _ => return None,
        };
        match (left, right) {
            (Self::Call(Function::Position, _), operand) => Some((comparison, operand, is_general)),
            (operand, Self::Call(Function::Position, _)) => {
                Some((comparison.flipped(), operand, is_general))
            }
            _ => None,
        }
    }
}
