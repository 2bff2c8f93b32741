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
#[cfg(feature = "validate")]
mod host;
#[cfg(feature = "validate")]
mod hosted;
mod indexed;
mod inline;
mod lazy;
mod lazy_path;
mod library;
mod listed;
#[cfg(feature = "validate")]
mod matcher;
mod node_sets;
mod once;
mod operators;
mod path;
mod positions;
mod searched;
mod typing;

pub(super) use self::evaluator::{Bindings, Evaluator, Parsed};
#[cfg(feature = "validate")]
pub(super) use self::host::{Host, Open};
pub(super) use self::library::resolve;
