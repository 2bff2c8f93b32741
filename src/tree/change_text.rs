//! The primitive changes to values and spellings. Each costs what it adds or takes away, however
//! long the text is.

use super::buffer::{Buffer, End};
use super::document::Document;
use super::journal::Undo;
use super::meta::{Id, Spot, slot};
use super::source::seam;

/// The two texts of a leaf.
const TEXTS: [Spot; 2] = [Spot::Value, Spot::Node];

impl Document {
    /// Sets the value of a text node, an attribute, a comment or an instruction.
    pub(crate) fn set_leaf_value(&mut self, id: Id, text: &str) {
        self.set_spelling(id, Spot::Value, text.into());
    }

    pub(crate) fn set_spelling(&mut self, id: Id, spot: Spot, spelling: String) {
        self.before_text_changes(id, spot);
        self.slots.note_text(spelling.len());
        self.set_flags(id, spot.flag(), true);
        let old = self.put_own(id, spot, Some(spelling.into()));
        self.record(Undo::Own(id, spot, old));
    }

    fn before_text_changes(&mut self, id: Id, spot: Spot) {
        match self.parent_id(id) {
            _ if spot == Spot::Last => _ = self.journal.verdicts.remove(&id),
            Some(parent) if spot == Spot::Value => {
                self.before_content_changes(parent, id);
                self.before_change_in(parent, id);
            }
            Some(parent) if self.meta(id).is_child() => _ = self.journal.verdicts.remove(&parent),
            _ => {}
        }
        self.changing(id);
    }

    pub(super) fn put_own(&mut self, id: Id, spot: Spot, text: Option<Buffer>) -> Option<Buffer> {
        self.before_text_changes(id, spot);
        match text {
            Some(text) => self.source.own.insert((slot(id), spot), text),
            None => self.source.own.remove(&(slot(id), spot)),
        }
    }

    /// Gives a leaf a value and a spelling of its own, which can then be changed in place.
    fn own_texts(&mut self, id: Id) {
        if !self.has(id, Spot::Node.flag()) {
            self.set_spelling(id, Spot::Node, self.spelling(id).to_owned());
        }
        if !self.has(id, Spot::Value.flag()) {
            self.set_spelling(id, Spot::Value, self.view(id).leaf_text().to_owned());
        }
    }

    fn splice(&mut self, id: Id, spot: Spot, end: End, count: usize, added: &str) {
        self.slots.note_text(added.len());
        let removed = self.put_at_end(id, spot, end, count, added);
        self.record(Undo::Spliced(id, spot, end, added.len(), removed.into()));
    }

    pub(super) fn put_at_end(
        &mut self,
        id: Id,
        spot: Spot,
        end: End,
        count: usize,
        added: &str,
    ) -> String {
        self.before_text_changes(id, spot);
        self.source.own.entry((slot(id), spot)).or_default().splice(end, count, added)
    }

    pub(super) fn put_swapped(&mut self, left: Id, right: Id) {
        for spot in TEXTS {
            self.before_text_changes(right, spot);
            let of_left = self.put_own(left, spot, None);
            let of_right = self.put_own(right, spot, of_left);
            self.put_own(left, spot, of_right);
        }
    }

    pub(crate) fn append_text(&mut self, id: Id, text: &str, spelling: &str) {
        self.own_texts(id);
        let (skipped, mended) = seam(self.spelling(id), spelling);
        self.splice(id, Spot::Value, End::Back, 0, text);
        self.splice(id, Spot::Node, End::Back, 0, &[mended, &spelling[skipped..]].concat());
    }

    /// Gives `left` the text of `right` too. Only the shorter of the two is copied.
    pub(crate) fn join_texts(&mut self, left: Id, right: Id) {
        let is_right_longer = self.spelling(right).len() > self.spelling(left).len();
        let shorter = if is_right_longer { left } else { right };
        let text = self.view(shorter).leaf_text().to_owned();
        let spelling = self.spelling(shorter).to_owned();
        if !is_right_longer {
            return self.append_text(left, &text, &spelling);
        }
        self.own_texts(left);
        self.own_texts(right);
        self.put_swapped(left, right);
        self.record(Undo::Swapped(left, right));
        let (skipped, mended) = seam(&spelling, self.spelling(left));
        self.splice(left, Spot::Value, End::Front, 0, &text);
        self.splice(left, Spot::Node, End::Front, skipped, &(spelling + mended));
    }

    /// Takes `count` bytes off one end of a text that is spelled as plain white space.
    pub(crate) fn cut_space(&mut self, id: Id, end: End, count: usize) {
        self.own_texts(id);
        let spelling = self.spelling(id);
        let cut = match end {
            End::Front => &spelling[..count],
            End::Back => &spelling[spelling.len() - count..],
        };
        self.splice(id, Spot::Value, end, count - cut.matches("\r\n").count(), "");
        self.splice(id, Spot::Node, end, count, "");
    }
}
