//! Input of any size: events, records, handlers and rewriting, with one record in memory at a time.

mod boundary;
mod documents;
mod evaluate;
mod handlers;
mod matcher;
mod paths;
mod prose;
mod reader;
mod records;
mod rewrite;
mod selector;
mod shape;
mod shelf;
mod supply;
mod trail;

pub use documents::Documents;
pub use handlers::Handlers;
pub use paths::{PathCount, Paths};
pub use reader::{Event, Reader, Tag};
pub use records::{Decoded, Record, Records};
pub use rewrite::Rewrite;
