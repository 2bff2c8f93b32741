//! The evaluator takes a node's text for its value wherever it can. A test in a schema sees typed
//! values, so in its plan each operand that stands for a value becomes a call of `data`.

use std::sync::Arc;

use crate::xpath::callee::Callee;
use crate::xpath::plan::{Expr, Function, Operator};

fn takes_values(expr: &Expr) -> bool {
    match expr {
        Expr::Compare(..) | Expr::Sign { .. } => true,
        Expr::Chain(_, rest) => !matches!(
            rest[..],
            [(Operator::Intersect | Operator::Except | Operator::Order(_), _), ..]
        ),
        Expr::Call(function, _) => !matches!(
            function,
            Function::Boolean
                | Function::Count
                | Function::Empty
                | Function::Exists
                | Function::Id
                | Function::Lang
                | Function::LocalName
                | Function::Name
                | Function::NamespaceUri
                | Function::Not
                | Function::String
        ),
        _ => false,
    }
}

pub(super) fn adapt(expr: &mut Expr, data: &Arc<Callee>) {
    // The element is the top of its tree, so a path from the root is an error.
    if matches!(expr, Expr::Root) {
        *expr = Expr::NoFocus;
    }
    let takes_values = takes_values(expr);
    for (part, _) in expr.parts_mut() {
        adapt(part, data);
        if takes_values && !part.gives_only_atoms() {
            *part = Expr::Invoke(data.clone(), vec![part.take()], vec![0, 0]);
        }
    }
}
