//! Edits to text, comments and instructions.

use super::refusal::{KIND, refuse};
use crate::error::Result;
use crate::name::{is_blank, is_space, trim};
use crate::tree::{Document, Flags, Id, NodeKind, Spot};
use crate::write::escape::with_line_ends;

const CDATA_OPENER: &str = "<![CDATA[";

impl Document {
    fn spell_text(&self, text: &str, is_cdata: bool) -> Result<String> {
        self.escaper().check_text(text, KIND)?;
        let mut spelling = String::new();
        match is_cdata {
            true => self.escaper().cdata(&mut spelling, text),
            false => self.escaper().text(&mut spelling, text),
        }
        Ok(spelling)
    }

    /// A text node that is in no tree yet; `None` for no text.
    pub(super) fn new_text(&mut self, text: &str, is_cdata: bool) -> Result<Option<Id>> {
        let spelling = self.spell_text(text, is_cdata)?;
        Ok((!text.is_empty()).then(|| self.new_spelled_text(text, spelling)))
    }

    /// Ends the content of `parent` with space that is no change to the document.
    pub(crate) fn append_space(&mut self, parent: Id, spelling: &str) {
        let space = self.new_spelled_text(&with_line_ends(spelling, "\n"), spelling.into());
        self.link(parent, self.last_child_of(parent), space);
    }

    pub(super) fn new_spelled_text(&mut self, text: &str, spelling: String) -> Id {
        let id = self.new_node(NodeKind::Text);
        self.set_leaf_value(id, text);
        self.set_spelling(id, Spot::Node, spelling);
        id
    }

    /// Sets the string value of any node but the document. `as_cdata` forces CDATA.
    pub(super) fn set_text(&mut self, id: Id, text: &str, as_cdata: bool) -> Result<()> {
        let node = self.view(id);
        match node.kind() {
            NodeKind::Element => self.set_content(id, text, as_cdata),
            NodeKind::Text => {
                // Blank text is only the layout around references to unread entities.
                let is_changed = node.leaf_text() != text || as_cdata;
                if is_changed && is_blank(node.leaf_text()) {
                    self.spare_references(id);
                }
                self.set_text_node(id, text, as_cdata)
            }
            kind if as_cdata => refuse(format!("{} cannot hold CDATA", kind.described())),
            NodeKind::Attribute => self.set_part(id, text),
            NodeKind::Comment | NodeKind::ProcessingInstruction if node.leaf_text() == text => {
                Ok(())
            }
            NodeKind::Comment => {
                let mut spelling = String::new();
                self.escaper().comment(&mut spelling, text, KIND)?;
                self.respell_leaf(id, &with_line_ends(text, "\n"), spelling);
                Ok(())
            }
            NodeKind::ProcessingInstruction => {
                let target = node.name().to_owned();
                self.set_instruction(id, &target, text)
            }
            kind => refuse(format!("the text of {} cannot be set", kind.described())),
        }
    }

    pub(super) fn set_instruction(&mut self, id: Id, target: &str, data: &str) -> Result<()> {
        let mut spelling = String::new();
        self.escaper().instruction(&mut spelling, target, data, KIND)?;
        let name = self.intern(target, Some(""))?;
        self.set_name(id, name);
        self.respell_leaf(id, with_line_ends(data, "\n").trim_start_matches(is_space), spelling);
        Ok(())
    }

    pub(super) fn respell_leaf(&mut self, id: Id, text: &str, spelling: String) {
        self.touch(id);
        self.set_leaf_value(id, text);
        self.set_spelling(id, Spot::Node, spelling);
    }

    fn set_text_node(&mut self, id: Id, text: &str, as_cdata: bool) -> Result<()> {
        let was_cdata = trim(self.spelling(id)).starts_with(CDATA_OPENER);
        if self.view(id).leaf_text() == text && (was_cdata || !as_cdata) {
            return Ok(());
        }
        let spelling = self.spell_text(text, as_cdata || was_cdata)?;
        let parent = self.parent_of(id);
        if text.is_empty() {
            // An empty CDATA section makes no node, so it stays as filler.
            self.touch(id);
            let filler = self.take_filler(id, Spot::Before) + &spelling;
            self.set_spelling(id, Spot::Before, filler);
            self.detach(id);
        } else {
            if !is_blank(text) {
                self.take_back_layout(parent, id);
                self.end_nil(parent)?;
            }
            self.respell_leaf(id, text, spelling);
            self.note_text(parent, id);
        }
        Ok(())
    }

    /// The text goes where the element's words were, or else last.
    fn set_text_among_comments(&mut self, element: Id, text: &str, as_cdata: bool) -> Result<()> {
        let children: Vec<Id> = self.view(element).children().map(|child| child.id).collect();
        // References that supply a part of the text are written out first.
        children.iter().for_each(|&child| self.touch(child));
        let texts: Vec<Id> =
            children.into_iter().filter(|&child| self.view(child).is_text()).collect();
        let main = texts.iter().copied().find(|&id| !is_blank(self.view(id).leaf_text()));
        texts.into_iter().filter(|&id| Some(id) != main).for_each(|other| self.detach(other));
        match main {
            Some(main) => self.set_text_node(main, text, as_cdata),
            None => {
                let Some(node) = self.new_text(text, as_cdata)? else { return Ok(()) };
                self.attach(element, self.view(element).last_child().map(|last| last.id), node);
                self.end_nil(element)
            }
        }
    }

    fn set_content(&mut self, element: Id, text: &str, as_cdata: bool) -> Result<()> {
        self.check_tag_is_known(element)?;
        if !as_cdata && self.view(element).has_text(text) {
            return Ok(());
        }
        self.drop_references(element);
        let node = self.view(element);
        let is_leaf = node.elements().next().is_none();
        if is_leaf && node.children().any(|child| !child.is_text()) {
            return self.set_text_among_comments(element, text, as_cdata);
        }
        let children: Vec<Id> = node.children().map(|child| child.id).collect();
        if !text.is_empty() {
            self.end_nil(element)?;
        }
        match children[..] {
            [only] if self.meta(only).kind == NodeKind::Text => {
                return self.set_text_node(only, text, as_cdata);
            }
            [] if text.is_empty() => return Ok(()),
            _ => {}
        }
        self.touch(element);
        let was_cdata = self.take_filler(element, Spot::Last).starts_with(CDATA_OPENER)
            || children.iter().any(|&child| {
                self.view(child).is_text() && trim(self.spelling(child)).starts_with(CDATA_OPENER)
            });
        children.into_iter().for_each(|child| self.unlink(child));
        self.set_flags(element, Flags::TEXT_CHECKED, false);
        if let Some(node) = self.new_text(text, as_cdata || was_cdata)? {
            self.attach(element, None, node);
        }
        Ok(())
    }
}
