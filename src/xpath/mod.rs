//! XPath. xee parses every query; the plan runs directly on the tree and asks xee for the rest.

mod compile;
mod eval;
mod explain;
mod item;
pub(crate) mod plan;
mod query;
mod reach;
mod select;

pub use item::Item;
pub(crate) use query::Bound;
pub use query::{Query, Variable, XPath, XPathBuilder};
pub(crate) use reach::Reach;
