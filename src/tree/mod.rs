//! Tokens come in from `read/`, and a [`Document`] of [`Node`]s goes out.
//!
//! Start at `meta.rs`, the 32-byte record of a node: a load builds only these, and all reading is done
//! on them. The first edit fills a xot tree from them (`xot_tree.rs`), and the verbs of `change.rs`
//! then change both.

mod bindings;
mod build;
mod change;
mod document;
mod habits;
mod indexes;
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
mod runs;
mod saves;
mod share;
mod source;
mod spelling;
mod store;
mod to_xot;
mod unread;
mod xot_tree;

pub(crate) use build::Builder;
pub use document::Document;
pub(crate) use habits::{NEARBY, Spacing, Style};
pub(crate) use indexes::ValueIndex;
pub(crate) use load::open_file;
pub use meta::NodeKind;
pub(crate) use meta::{Flags, Id, Spot, slot};
pub(crate) use names::NameSet;
pub(crate) use navigate::Edge;
pub use node::{Node, NodeId};
pub(crate) use pattern::{NamePattern, NameSpace};
pub(crate) use prose::may_be_inline;
pub(crate) use recycle::Mark;
pub(crate) use source::{Ancestor, push_spelling};
