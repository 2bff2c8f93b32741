//! Errors with the codes of the standard.

use crate::error::{Error, ErrorKind};

#[cold]
pub(in crate::xpath) fn failure(code: &str, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::XPath, message).with_code(code)
}

#[cold]
pub(in crate::xpath) fn over_limit(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Limit, message).with_code("XPDY0130")
}
