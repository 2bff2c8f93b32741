//! Nodes come in and serde values go out (`de/`), or the other way (`ser/`), or both for a typed edit
//! (`update/`). Start at `field.rs`, which says for all three what the name of a field means.

mod assumptions;
mod child_attribute;
mod de;
mod field;
mod options;
mod origin;
mod ser;
pub mod soap;
mod stray;
mod update;
pub mod with;
pub mod xs;

pub(crate) use de::Memory;
pub use de::{from_reader, from_str};
pub use options::{DecodeOptions, SerializeOptions};
pub use origin::Origin;
pub use ser::{to_string, to_writer};
