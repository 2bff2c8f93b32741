//! A plan and a context node come in, and a sequence goes out. Start at [`Evaluator::value`] in
//! `evaluator.rs`. `path.rs` and `axis.rs` walk the tree, and `library/` has most functions.

mod arithmetic;
mod axis;
mod boundary;
mod calls;
mod cast;
mod compare;
mod convert;
mod evaluator;
mod filter;
mod functions;
mod indexed;
mod lazy;
mod lazy_path;
mod library;
mod listed;
mod node_sets;
mod once;
mod operators;
mod path;
mod positions;
mod searched;
mod typing;

pub(super) use self::evaluator::{Bindings, Evaluator, Parsed};
pub(super) use self::library::resolve;
