//! What the parser tolerates, and what stops it.

use crate::error::{Error, Result};

/// Why a token could not be read.
pub(super) enum Stop {
    /// The window ends inside the token.
    More,
    Failed(Error),
}

pub(super) type Step<T> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What a warning is about. Each is reported once, at its first place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Slip {
    LateDeclaration,
    Version,
    Encoding,
    SuspectLabel,
    Prefix(Box<str>),
    Entity(Box<str>),
    Unread(Box<str>),
    SurrogatePair,
    Control,
    Padding,
}

impl Slip {
    pub(crate) fn is_of_prefix(&self, prefix: &str) -> bool {
        matches!(self, Self::Prefix(undeclared) if **undeclared == *prefix)
    }

    /// Whether the list was cut off, so that a slip may be missing from it.
    pub(crate) fn are_too_many(slips: &[Self]) -> bool {
        slips.len() >= MAX_WARNINGS
    }
}

/// Warnings beyond this many are dropped, so that they cannot fill memory.
pub(super) const MAX_WARNINGS: usize = 100;

/// Repairs beyond this many are made without a warning, so that warnings cannot fill memory.
pub(super) const MAX_REPORTED: usize = 1000;
