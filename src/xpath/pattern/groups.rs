//! What a match consists of.

use std::ops::Range;

use crate::error::Result;

/// The whole match, then each group.
pub(in crate::xpath) type Groups = Vec<Option<Range<usize>>>;

/// Takes the groups of one match.
pub(super) type EachMatch<'e> = &'e mut dyn FnMut(&Groups) -> Result<()>;
