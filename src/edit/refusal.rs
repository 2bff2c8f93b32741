//! The error of an edit.

use crate::error::{Error, ErrorKind, Result};

pub(super) const KIND: ErrorKind = ErrorKind::Edit;

pub(super) fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(KIND, message))
}
