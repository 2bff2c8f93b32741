//! The start of a fragment, where content can come into the way of the prolog.

use super::refusal::refuse;
use crate::error::Result;
use crate::name::is_space;
use crate::read::Charset;
use crate::tree::{Document, Id, NodeKind, Spot};

impl Document {
    /// In a fragment, moves a declaration or a DOCTYPE that has come to follow `node` before it.
    pub(super) fn keep_prolog_before(&mut self, node: Id) {
        let mut prolog = String::new();
        let mut next = self.next_of(node);
        while let Some(id) = next {
            prolog += &self.take_filler(id, Spot::Before);
            if matches!(self.meta(id).kind, NodeKind::Element | NodeKind::Text) {
                break;
            }
            next = self.next_of(id);
        }
        if next.is_none() {
            prolog += &self.take_filler(self.root_id, Spot::Last);
        }
        prolog += self.own_spelling(node, Spot::Before);
        self.set_spelling(node, Spot::Before, prolog);
    }

    /// Runs `change`, and refuses it if the start would not be read back as it stands in memory.
    pub(super) fn guarding_fragment_start<T>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if !self.options.fragment {
            return change(self);
        }
        let before = self.before_doctype();
        let result = change(self)?;
        if self.before_doctype() != before {
            return refuse("in a fragment, nothing can be changed before the DOCTYPE");
        }
        let first = self.first_child_of(self.root_id).and_then(|id| {
            self.own_spelling(id, Spot::Before).chars().chain(self.spelling(id).chars()).next()
        });
        let origin = self.source.origin;
        let is_wide = matches!(origin.charset, Charset::Utf16 { .. });
        let is_misleading = |c| c == '\u{FEFF}' || is_wide && c != '<' && !is_space(c);
        if !origin.bom && first.is_some_and(is_misleading) {
            return refuse("with this first character, the fragment's encoding would be misread");
        }
        Ok(result)
    }

    /// The pieces that are written before the DOCTYPE, if there is one.
    fn before_doctype(&self) -> Option<Vec<String>> {
        self.dtd.as_ref()?;
        let holders = self.root().children().map(|child| (child.id, Spot::Before));
        let mut pieces = Vec::new();
        for (id, spot) in holders.chain([(self.root_id, Spot::Last)]) {
            let filler = self.own_spelling(id, spot);
            if let Some((head, _)) = filler.split_once("<!DOCTYPE") {
                pieces.push(head.into());
                return Some(pieces);
            }
            if id == self.root_id || self.view(id).is_element() {
                break;
            }
            pieces.extend([filler.into(), self.spelling(id).into()]);
        }
        None
    }
}
