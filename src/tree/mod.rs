//! Tokens come in from `read/`, and a [`Document`] of [`Node`]s goes out.
//!
//! Start at `meta.rs`, the 32-byte record of a node. A load builds only these, and all reading and
//! editing is done on them. Every edit comes down to the primitives of `change.rs` and
//! `change_text.rs`, which `transaction.rs` can undo and `upkeep.rs` tells the indexes of.

mod bindings;
mod buffer;
mod build;
mod by_name;
mod by_parent;
mod by_value;
mod catalog;
mod change;
mod change_text;
mod document;
mod habits;
mod indexes;
mod journal;
mod load;
mod meta;
mod names;
mod navigate;
mod node;
mod order;
mod ordered;
mod pattern;
mod place;
mod prose;
mod recycle;
mod runs;
mod saves;
mod share;
mod slots;
mod source;
mod spelling;
mod store;
mod style;
mod sweep;
mod tag;
mod to_xot;
mod transaction;
mod unread;
mod upkeep;

pub(crate) use buffer::End;
pub(crate) use build::Builder;
pub(crate) use by_parent::FEW_RELATIVES;
pub(crate) use by_value::Key;
pub use document::Document;
pub(crate) use habits::NEARBY;
pub(crate) use indexes::{Family, Namesakes, Subject, ValueIndex, ValueStep};
pub(crate) use load::open_file;
pub use meta::NodeKind;
pub(crate) use meta::{Flags, Id, Spot, slot};
pub(crate) use names::NameSet;
pub(crate) use navigate::Edge;
pub use node::{Node, NodeId};
pub(crate) use ordered::Run;
pub(crate) use pattern::{NamePattern, NameSpace};
pub(crate) use prose::may_be_inline;
pub(crate) use recycle::Mark;
pub(crate) use source::{Ancestor, push_spelling};
pub(crate) use style::{Spacing, Style};
pub(crate) use to_xot::XotCopy;
