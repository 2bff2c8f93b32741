//! For XML that was made from HTML, where its nodes stand in the page.

use crate::error::Position;

/// The offset of each node in the XML, in rising order, with its position in the page.
#[derive(Debug, Default)]
pub(crate) struct Places(pub(super) Vec<(usize, Position)>);

impl Places {
    /// That of the last node that starts at `offset` or before. So an attribute has its element's.
    pub(crate) fn of(&self, offset: usize) -> Position {
        let later = self.0.partition_point(|(start, _)| *start <= offset);
        self.0[later.saturating_sub(1)].1
    }
}
