//! serde in both directions, and typed edits.

mod child_attribute;
mod de;
mod field;
mod options;
mod ser;
pub mod soap;
mod update;
pub mod with;
pub mod xs;

pub(crate) use de::Memory;
pub use de::{from_reader, from_str};
pub use options::{DecodeOptions, SerializeOptions};
pub use ser::{to_string, to_writer};
