//! The expressions inside an expression.

use super::model::{Binder, Expr, Predicate, Step};

/// How a part is evaluated, seen from the expression around it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    /// At most once, with the same focus.
    Same,
    /// The same, with one more variable.
    Let,
    /// With each of some items as its focus.
    EachItem,
    /// With the same focus, and each of some items in one more variable.
    EachValue,
    /// In every call of a function that has so many parameters.
    Function(usize),
}

impl Scope {
    pub(crate) fn has_same_focus(self) -> bool {
        matches!(self, Self::Same | Self::Let | Self::EachValue)
    }

    pub(crate) fn new_locals(self) -> usize {
        match self {
            Self::Same | Self::EachItem => 0,
            Self::Let | Self::EachValue => 1,
            Self::Function(parameters) => parameters,
        }
    }
}

/// The body of `parts`, and with `mut` that of `parts_mut`.
macro_rules! parts {
    ($expr:expr $(, $mutable:tt)?) => {{
        let mut parts = Vec::new();
        let same = |part| (part, Scope::Same);
        let for_each_item = |part| (part, Scope::EachItem);
        match $expr {
            Expr::Constant(_) | Expr::Variable(_) | Expr::Local(_) | Expr::LastUse(_) => {}
            Expr::Context | Expr::Root | Expr::NoFocus | Expr::Reference(_, None, _) => {}
            Expr::Sequence(all)
            | Expr::Or(all)
            | Expr::And(all)
            | Expr::Union(all)
            | Expr::Call(_, all)
            | Expr::Invoke(_, all, _)
            | Expr::NewArray(all) => parts.extend(all.into_iter().map(same)),
            Expr::Reference(_, Some(only), _)
            | Expr::Sign { operand: only, .. }
            | Expr::Typed(only, _)
            | Expr::ArrayOfItems(only)
            | Expr::Lookup(only, None) => parts.push(same(& $($mutable)? **only)),
            Expr::Compare(_, first, second) | Expr::Lookup(first, Some(second)) => {
                parts.extend([& $($mutable)? **first, second].map(same));
            }
            Expr::Once(once) => parts.push(same(& $($mutable)? once.expr)),
            Expr::Function(inline) => {
                let scope = Scope::Function(inline.signature.parameters.len());
                parts.push((& $($mutable)? inline.body, scope));
            }
            Expr::Apply(function, arguments) => {
                parts.push(same(function));
                parts.extend(arguments.into_iter().flatten().map(same));
            }
            Expr::NewMap(entries) => {
                parts.extend(entries.into_iter().flat_map(|(key, value)| [key, value]).map(same));
            }
            Expr::Bind(binder, bound, body) => {
                let scope = if *binder == Binder::Let { Scope::Let } else { Scope::EachValue };
                parts.extend([same(bound), (body, scope)]);
            }
            Expr::Chain(first, rest) => {
                parts.push(same(first));
                parts.extend(rest.into_iter().map(|(_, next)| same(next)));
            }
            Expr::If(branches, otherwise) => {
                parts.extend(branches.into_iter().flat_map(|(test, then)| [test, then]).map(same));
                parts.push(same(otherwise));
            }
            Expr::Filter(base, predicates) => {
                parts.push(same(base));
                parts.extend(predicates.into_iter().map(|Predicate { expr, .. }| for_each_item(expr)));
            }
            Expr::Map(first, rest) => {
                parts.push(same(first));
                parts.extend(rest.into_iter().map(for_each_item));
            }
            Expr::Path(start, steps) => {
                parts.push(same(start));
                for step in steps {
                    match step {
                        Step::Expr(each) => parts.push(for_each_item(each)),
                        Step::Axis(step) => {
                            for Predicate { expr, .. } in & $($mutable)? step.predicates {
                                parts.push(for_each_item(expr));
                            }
                        }
                    }
                }
            }
        }
        parts
    }};
}

impl Expr {
    /// The expressions directly inside.
    pub(crate) fn parts(&self) -> Vec<(&Self, Scope)> {
        parts!(self)
    }

    pub(crate) fn parts_mut(&mut self) -> Vec<(&mut Self, Scope)> {
        parts!(self, mut)
    }

    /// Those of a filter, or of all steps of a path.
    pub(crate) fn predicates_mut(&mut self) -> Vec<&mut Predicate> {
        match self {
            Self::Filter(_, predicates) => predicates.iter_mut().collect(),
            Self::Path(_, steps) => {
                let axis_steps = steps.iter_mut().filter_map(|step| match step {
                    Step::Axis(step) => Some(step),
                    Step::Expr(_) => None,
                });
                axis_steps.flat_map(|step| &mut step.predicates).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Leaves the empty sequence in its place.
    pub(crate) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Sequence(Vec::new()))
    }

    /// Whether `is_it` holds for this expression or any inside it.
    pub(crate) fn contains(&self, is_it: &mut dyn FnMut(&Self) -> bool) -> bool {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            if is_it(expr) {
                return true;
            }
            pending.extend(expr.parts().into_iter().rev().map(|(part, _)| part));
        }
        false
    }

    /// How deep it nests.
    pub(crate) fn height(&self) -> usize {
        1 + self.parts().into_iter().map(|(part, _)| part.height()).max().unwrap_or(0)
    }
}
