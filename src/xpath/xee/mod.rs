//! All that knows of xee. The text of a query comes in, and a plan goes out: xee's parser reads it, and
//! `lower.rs` turns the syntax tree into the plan; start there. At run time, `run.rs` hands xee single
//! operations on atomic values.

pub(super) mod atom;
mod calls;
mod from_xot;
mod keywords;
mod lower;
mod names;
mod pieces;
pub(super) mod run;
#[cfg(feature = "validate")]
mod shapes;
mod steps;
mod syntax;
mod typed;
mod types;
pub(super) mod xs;

#[cfg(feature = "validate")]
pub(super) use self::lower::Surroundings;
use self::lower::{Lowering, Resolver};
#[cfg(feature = "validate")]
pub(super) use self::shapes::PartCompiler;
use self::syntax::Syntax;
use super::callee::FN_URI;
use super::optimize::optimize;
use super::plan::{Plan, Settings, Usage};
use crate::error::Result;

pub(super) fn compile(text: &str, settings: &Settings, resolve: Resolver) -> Result<Plan> {
    let syntax = Syntax::check(text, settings)?;
    syntax.with_stack(|| {
        let parsed = syntax.parse()?;
        let mut lowering = Lowering::new(&syntax, &parsed, resolve, None);
        let mut expr = lowering.sequence(&parsed.whole)?;
        if settings.usage != Usage::Query
            && let Some(data) = resolve(settings, FN_URI, "data", 1)
        {
            typed::adapt(&mut expr, &data.into());
        }
        let mut plan = lowering.into_plan(expr);
        optimize(&mut plan);
        Ok(plan)
    })
}
