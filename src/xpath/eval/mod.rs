//! A plan and a context node come in, and a sequence goes out. Start at [`Evaluator::value`] in
//! `evaluator.rs`. `path.rs` and `axis.rs` walk the tree, and `library/` has most functions.

mod axis;
mod boundary;
mod calls;
mod cast;
mod compare;
mod convert;
mod evaluator;
mod functions;
mod indexed;
mod library;
mod listed;
mod operators;
mod path;
mod typing;

pub(super) use self::evaluator::{Bindings, Evaluator, Parsed};
pub(super) use self::library::resolve;
