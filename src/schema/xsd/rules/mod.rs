//! The rules that can be judged only once all components are read. Start at [`Compiler::judge`].
//!
//! Whether one content model restricts another is decided by `shapes.rs` in XSD 1.0, which compares
//! how they are written, and by `inclusion.rs` in XSD 1.1, which compares what they allow.

mod contents;
mod declarations;
mod inclusion;
mod restrictions;
mod shapes;

use super::compiler::{Compiler, Space};
use crate::error::Result;
use crate::schema::content::ContentModel;

impl Compiler<'_> {
    /// Returns the content model of each type.
    pub(super) fn judge(&mut self) -> Result<Vec<Option<ContentModel>>> {
        for id in 0..self.model.elements.len() {
            self.judge_element(id, self.sites[&(Space::Element, id)])?;
        }
        let contents = self.content_models()?;
        for id in 0..self.model.types.len() {
            self.judge_restriction(id)?;
        }
        for id in 0..self.model.groups.len() {
            self.judge_group(id)?;
        }
        for id in 0..self.model.attribute_groups.len() {
            self.judge_attribute_group(id)?;
        }
        Ok(contents)
    }
}
