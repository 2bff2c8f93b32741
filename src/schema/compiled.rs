//! A model that is ready to check documents with.

use std::sync::Arc;

use super::content::ContentModel;
use super::model::{Model, TypeId};
use crate::error::Error;

pub(crate) struct Compiled {
    pub(crate) model: Model,
    /// For each type, if its elements may have children. Code generation needs none.
    pub(super) contents: Vec<Option<ContentModel>>,
    /// Whether it is the DTD of the document that is checked, whose faults are then the document's.
    pub(super) is_own_dtd: bool,
    /// The rules that a DTD's declarations break, each with a message.
    pub(super) faults: Vec<(&'static str, String)>,
    /// For each file that the schema names and that could not be found: its namespace, and why.
    pub(crate) gaps: Vec<(Arc<str>, Error)>,
}

impl Compiled {
    pub(super) fn new(model: Model, contents: Vec<Option<ContentModel>>) -> Self {
        Self { model, contents, is_own_dtd: false, faults: Vec::new(), gaps: Vec::new() }
    }

    /// For a name that has no declaration: the error, if one may be in a file that was not found.
    pub(super) fn doubt(&self, uri: &str, name: &str) -> Option<Error> {
        let (_, gap) = self.gaps.iter().find(|(own, _)| **own == *uri)?;
        Some(gap.clone().unplaced().reworded(|cause| {
            format!("{name} may be declared in a file that was not read: {cause}")
        }))
    }

    #[inline]
    pub(super) fn content_of(&self, id: TypeId) -> Option<&ContentModel> {
        self.contents.get(id)?.as_ref()
    }
}
