//! XPath: text comes in, and nodes or items go out. Start at `query.rs`.
//!
//! `xee/` parses a query into a plan (`plan/`), `optimize/` improves that, and `eval/` runs every part of
//! it on the tree. Only a few single operations on atomic values go back to xee.

#[cfg(feature = "validate")]
pub(crate) mod atomic;
mod callee;
mod eval;
mod explain;
mod item;
mod lexical;
mod optimize;
mod pattern;
pub(crate) mod plan;
#[cfg(feature = "validate")]
pub(crate) mod program;
mod query;
mod reach;
mod select;
mod sort_key;
mod types;
mod value;
mod variable;
mod xee;

pub use item::Item;
pub(crate) use query::Bound;
pub use query::{Query, XPath, XPathBuilder};
pub(crate) use reach::Reach;
pub(crate) use sort_key::SortKey;
pub use variable::Variable;
