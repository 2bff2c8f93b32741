//! A source of any size comes in, and events, records or rewritten bytes go out, with one record in
//! memory at a time. Start at `reader.rs`; then `matcher.rs`, which runs selectors over its start tags,
//! and `record_tree.rs`, where a match is built.

mod boundary;
mod copy;
mod documents;
mod evaluate;
mod handlers;
mod layout;
mod matcher;
mod paths;
mod prose;
mod reader;
mod record;
mod record_tree;
mod records;
mod rewrite;
mod selector;
mod sendable;
mod shape;
mod sibling_counts;
mod supply;
mod tag;

pub use self::documents::Documents;
pub use self::handlers::Handlers;
pub use self::paths::{PathCount, Paths};
pub use self::reader::{Event, Reader};
pub use self::record::Record;
pub use self::records::{Decoded, Records};
pub use self::rewrite::Rewrite;
pub use self::sendable::{SendHandlers, SendRewrite};
#[cfg(feature = "validate")]
pub(crate) use self::sibling_counts::SiblingCounts;
pub use self::tag::Tag;
