//! Running a plan on the tree. Start at [`Evaluator::value`]; `library/` has the functions.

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
mod operators;
mod path;
mod typing;

pub(super) use self::evaluator::{Bindings, Evaluator, Parsed};
pub(super) use self::library::resolve;
