//! A compiled query. Start at `model.rs`.

#[cfg(feature = "validate")]
pub(super) mod hosted;
mod model;
mod parts;
mod uses;

pub(crate) use self::model::{
    Anchor, Axis, AxisStep, Binder, Comparison, Constant, Expr, Inline, Once, Operator, Plan,
    Predicate, Settings, Step, TypeOperator, Usage, Warner,
};
pub(super) use self::model::{error_in_query, placed_in_query};
pub(crate) use self::parts::Scope;
pub(crate) use self::uses::Uses;
pub(crate) use super::callee::{Function, Gives};
pub(crate) use super::types::Test;
