//! The start of a fragment, where content can come into the way of the prolog.

use super::refuse;
use crate::error::Result;
use crate::name::{is_blank, is_space};
use crate::read::Charset;
use crate::tree::{Document, Id, NodeKind, Spot};

impl Document {
    /// In a fragment, moves a declaration or a DOCTYPE that has come to follow `node` before it.
    pub(super) fn keep_prolog_before(&mut self, node: Id) {
        let (mut prolog, mut next) = (String::new(), self.xot.next_sibling(node));
        while let Some(id) = next {
            prolog += &self.take_filler(id, Spot::Before);
            if matches!(self.meta(id).kind, NodeKind::Element | NodeKind::Text) {
                break;
            }
            next = self.xot.next_sibling(id);
        }
        if next.is_none() {
            prolog += &self.take_filler(self.root_id, Spot::Last);
        }
        prolog += self.own_spelling(node, Spot::Before);
        self.set_spelling(node, Spot::Before, prolog);
    }

    /// Refuses a start that would not be read back as it stands in memory.
    pub(super) fn check_fragment_start(&self) -> Result<()> {
        if !self.options.fragment {
            return Ok(());
        }
        let first = self.xot.first_child(self.root_id).and_then(|id| {
            self.own_spelling(id, Spot::Before).chars().chain(self.spelling(id).chars()).next()
        });
        let origin = self.source.origin;
        let is_wide = matches!(origin.charset, Charset::Utf16 { .. });
        let is_misleading = |c| c == '\u{FEFF}' || is_wide && c != '<' && !is_space(c);
        if !origin.bom && first.is_some_and(is_misleading) {
            return refuse("with this first character, the fragment's encoding would be misread");
        }
        if self.dtd.is_some() && self.has_content_before_doctype() {
            return refuse("text and elements cannot stand before the DOCTYPE");
        }
        Ok(())
    }

    /// Blank text counts only just before the DOCTYPE, where the reader makes no node of it.
    fn has_content_before_doctype(&self) -> bool {
        let holds_doctype = |id, spot| self.own_spelling(id, spot).contains("<!DOCTYPE");
        let (mut has_content, mut follows_text) = (false, false);
        for child in self.root().children() {
            if holds_doctype(child.id, Spot::Before) {
                return has_content || follows_text;
            }
            follows_text = child.is_text();
            has_content |= child.is_element() || follows_text && !is_blank(self.spelling(child.id));
        }
        holds_doctype(self.root_id, Spot::Last) && (has_content || follows_text)
    }
}
