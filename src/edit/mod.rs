//! Edits. New markup is spelled in the document's style and then read by the one parser, so the
//! tree in memory is always what the saved file would load as.

mod computed;
mod content;
mod document;
mod ensure;
mod fragment;
mod insert;
mod layout;
mod namespaces;
mod node_mut;
mod reorder;
mod splice;
mod tag;
mod text;

pub use content::Content;
pub(crate) use content::Setting;
pub use node_mut::NodeMut;

use crate::error::{Error, ErrorKind, Result};

const KIND: ErrorKind = ErrorKind::Edit;

fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(KIND, message))
}
