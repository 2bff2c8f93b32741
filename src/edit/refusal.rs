//! The error of an edit.

use crate::error::{Error, ErrorKind, Result};
use crate::tree::Node;

pub(super) const KIND: ErrorKind = ErrorKind::Edit;

pub(super) fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(KIND, message))
}

pub(super) fn refuse_at<T>(node: Node<'_>, message: String) -> Result<T> {
    Err(node.place(Error::new(KIND, message)))
}
