//! A call on a [`NodeMut`] or a query comes in, and the document changes, whole or not at all. Start at
//! `node_mut.rs`, which has the verbs; `insert.rs`, `tag.rs` and `text.rs` do the work.
//!
//! New markup is spelled in the document's style and then read by the one parser, so the tree in memory
//! is always what the saved file would load as.

mod arrival;
mod commenting;
mod computed;
mod content;
mod document;
mod ensure;
mod fragment;
mod insert;
mod layout;
mod lines;
mod moving;
mod names;
mod namespaces;
mod node_mut;
mod rebind;
mod refusal;
mod reorder;
mod reread;
mod sort;
mod splice;
mod tag;
mod text;
mod unread;
mod with_xot;

pub use self::content::Content;
pub(crate) use self::content::Setting;
pub use self::node_mut::NodeMut;
pub(crate) use self::reorder::longest_rising;
#[cfg(feature = "validate")]
pub(crate) use ensure::Placement;
