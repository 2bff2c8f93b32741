//! Text where none may be.

use super::findings::Findings;
use super::input::{Around, Place, Subject};
use crate::error::quoted;
use crate::name::{is_blank, trim};

/// More than a message shows.
const BYTES_KEPT: usize = 512;

/// A stream gives text in pieces, so the fault is told once the text has ended.
pub(super) struct StrayText {
    rule: &'static str,
    /// What the element is or can hold.
    demand: String,
    place: Place,
    /// Without its leading space.
    text: String,
}

impl StrayText {
    #[cold]
    pub(super) fn new(rule: &'static str, reason: &str, around: Around<'_>) -> Self {
        Self {
            rule,
            demand: format!("<{}> {reason}", around.name()),
            place: around.place(Subject::Text),
            text: String::new(),
        }
    }

    #[cold]
    pub(super) fn add(&mut self, piece: &str, around: Around<'_>) {
        if self.text.is_empty() && !is_blank(piece) {
            self.place = around.place(Subject::Text);
            self.text.push_str(piece.trim_start_matches(crate::name::is_space));
        } else if !self.text.is_empty() && self.text.len() < BYTES_KEPT {
            self.text.push_str(piece);
        }
    }

    #[cold]
    pub(super) fn tell(self, found: &mut Findings) {
        let shown = match trim(&self.text) {
            "" => "white space".into(),
            text => format!("the text {}", quoted(text)),
        };
        let message = format!("{}, but has {shown}", self.demand);
        found.add_at(self.place, self.rule, message).facts.push("text".into());
    }
}
