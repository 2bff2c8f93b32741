//! The expressions of a set of rules come in, and one program goes out, whose parts share variables,
//! functions and keys, and whatever is worked out once. Start at `compiler.rs`.

mod compiler;
mod links;
mod run;
mod term;

pub(crate) use self::compiler::{Compiler, Dialect, Name, Program, Scope, Slot};
pub(crate) use self::run::{Run, Store, Word};
pub(crate) use self::term::Term;
pub(crate) use super::plan::hosted::{Matcher, Part};
pub(crate) use super::types::{SequenceType, Signature};
