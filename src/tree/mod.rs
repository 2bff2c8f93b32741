//! [`Document`] and [`Node`]: a xot tree, with a record beside it of how each node is spelled.

mod build;
mod change;
mod document;
mod load;
mod meta;
mod names;
mod navigate;
mod node;
mod order;
mod pattern;
mod place;
mod prose;
mod recycle;
mod share;
mod source;
mod store;
mod unread;

pub(crate) use build::Builder;
pub(crate) use change::Spot;
pub use document::Document;
pub(crate) use load::open_file;
pub(crate) use meta::{Flags, Id, slot};
pub(crate) use navigate::Edge;
pub use node::{Node, NodeId, NodeKind};
pub(crate) use pattern::{NamePattern, NameSpace};
pub(crate) use place::Ancestor;
pub(crate) use prose::{NameSet, may_be_inline};
pub(crate) use source::{Style, push_spelling};
