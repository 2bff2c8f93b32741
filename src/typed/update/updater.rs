//! What all the steps of an update share.

use crate::edit::NodeMut;
use crate::tree::{Document, Id};
use crate::typed::options::Namespaces;

pub(super) struct Updater<'d> {
    pub(super) doc: &'d mut Document,
    pub(super) namespaces: &'d Namespaces,
}

impl Updater<'_> {
    pub(super) fn node(&mut self, id: Id) -> NodeMut<'_> {
        NodeMut::new(self.doc, id)
    }
}
