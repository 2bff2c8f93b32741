//! What a query is made of, as far as streaming goes: paths, a filter on them, and a summary.

use crate::xpath::plan::{Expr, Function, Plan, Predicate};

/// A function of all the matches that needs only one at a time.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Summary {
    Count,
    Exists,
    Empty,
    Sum,
    Average,
    Least,
    Greatest,
    Distinct,
}

/// `summary((path | path)[filter])`
pub(super) struct Shape<'p> {
    pub(super) summary: Option<Summary>,
    pub(super) filter: &'p [Predicate],
    pub(super) paths: &'p [Expr],
}

impl Summary {
    fn of(expr: &Expr) -> Option<(Self, &Expr)> {
        let (summary, arguments) = match expr {
            Expr::Call(Function::Count, arguments) => (Self::Count, arguments),
            Expr::Call(Function::Exists, arguments) => (Self::Exists, arguments),
            Expr::Call(Function::Empty, arguments) => (Self::Empty, arguments),
            Expr::Call(Function::Sum, arguments) => (Self::Sum, arguments),
            Expr::Invoke(callee, arguments, _) if !callee.is_custom() => {
                let named = [
                    ("avg", Self::Average),
                    ("min", Self::Least),
                    ("max", Self::Greatest),
                    ("distinct-values", Self::Distinct),
                ];
                (named.into_iter().find(|(name, _)| callee.is(&[name]))?.1, arguments)
            }
            _ => return None,
        };
        if let [only] = &arguments[..] { Some((summary, only)) } else { None }
    }

    pub(super) fn needs_values(self) -> bool {
        !matches!(self, Self::Count | Self::Exists | Self::Empty)
    }
}

impl<'p> Shape<'p> {
    #[inline]
    pub(super) fn of(plan: &'p Plan) -> Self {
        let (summary, matches) = Summary::of(&plan.expr)
            .map_or((None, &plan.expr), |(summary, inner)| (Some(summary), inner));
        let (filter, base) = match matches {
            Expr::Filter(base, predicates) => (&predicates[..], &**base),
            _ => (&[][..], matches),
        };
        let paths = match base {
            Expr::Union(paths) => paths,
            only => std::slice::from_ref(only),
        };
        Self { summary, filter, paths }
    }
}
