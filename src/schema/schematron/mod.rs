//! ISO Schematron: files of rules come in, and violations go out. Start at `handle.rs`, which has
//! [`Rules`].
//!
//! `compile.rs` turns the files into a `model.rs`, whose expressions are one XPath program. `run.rs`
//! walks a document once, and `outcome.rs` and `svrl.rs` tell what it has found.

mod compile;
mod dispatch;
mod files;
mod handle;
mod markup;
mod messages;
mod model;
mod outcome;
mod params;
mod queries;
mod run;
mod sources;
mod svrl;
mod variables;
mod xslt;

pub use self::handle::{Rules, RulesBuilder};
