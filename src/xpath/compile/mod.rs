//! From the text of a query to its plan.

mod delegate;
mod keywords;
mod lower;
mod names;
mod steps;
mod syntax;
mod whole;

use xee_xpath_ast::{Name, ast};

use self::lower::{Lowering, Refusal};
use self::syntax::Syntax;
use super::eval::check_xee_call;
use super::plan::{Expr, Plan, Settings, XeeCall};
use crate::error::{Error, ErrorKind, Result};

pub(super) use self::delegate::{input_name, text_operation};
pub(super) use self::syntax::{error_in_query, guarded};

pub(super) fn compile(text: &str, settings: &Settings) -> Result<Plan> {
    let syntax = Syntax::check(text, settings)?;
    let plan = syntax.with_stack(|| {
        let mut tree = syntax.parse()?;
        let mut lowering = Lowering::new(&syntax);
        let expr = match lowering.sequence(&tree.0.value.0) {
            Ok(expr) => expr,
            Err(Refusal::Failed(error)) => return Err(error),
            Err(Refusal::OnlyXee) => {
                lowering = Lowering::new(&syntax);
                let inputs = whole::prepare(&mut tree, &mut lowering)?.inputs;
                Expr::Xee(
                    Box::new(XeeCall {
                        reads_context: true,
                        ..XeeCall::new("the whole query", None)
                    }),
                    inputs,
                )
            }
        };
        Ok(lowering.into_plan(expr))
    })?;

    let mut checked = Ok(());
    plan.expr.contains(&mut |expr| {
        if let Expr::Xee(call, inputs) = expr {
            checked = check_xee_call(&plan, call, inputs.len());
        }
        checked.is_err()
    });
    checked.map(|()| plan)
}

/// Runs `compile` on the tree that xee is to run for the whole query of `plan`, and on the names
/// of its inputs. The tree is not kept in the plan, because dropping a deep one needs a deep stack.
pub(super) fn with_whole_query<T>(
    plan: &Plan,
    compile: impl FnOnce(ast::XPath, Vec<Name>) -> Result<T>,
) -> Result<T> {
    let syntax = Syntax::check(&plan.text, &plan.settings)?;
    syntax.with_stack(|| {
        let mut tree = syntax.parse()?;
        let names = whole::prepare(&mut tree, &mut Lowering::new(&syntax))?.names;
        compile(tree, names)
    })
}

pub(super) fn needs_xee(what: &str) -> Error {
    let message =
        format!("{what} needs xee, which cannot be interrupted, so `max_steps` refuses the query");
    Error::new(ErrorKind::Limit, message)
}
