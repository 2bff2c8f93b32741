//! Changing a document whole or not at all.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use super::document::Document;
use super::journal::Undo;
use super::meta::slot;

impl Document {
    /// Runs `change`, and takes back all its edits if it fails or panics. Transactions may nest.
    /// Assigning another document to `*doc` is no edit, and is not taken back.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<bank><a>5</a><b>0</b></bank>")?;
    /// let transfer = doc.transaction(|doc| {
    ///     doc.set_each("//b", ". + 8")?;
    ///     doc.set_each("//a", ". - 8")?;
    ///     if doc.extract("//a < 0")? { Err("too little".into()) } else { Ok(()) }
    /// });
    /// let _: Box<dyn std::error::Error> = transfer.unwrap_err();
    /// assert!(!doc.is_modified());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn transaction<T, E>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.journal.depth == 0 {
            self.journal.entries.clear();
            self.sweep_if_due();
        }
        let serial = self.serial.own;
        let entries = self.journal.entries.len();
        let names = self.names.mark();
        self.journal.depth += 1;
        // A panic goes on once the tree is as it was.
        let outcome = catch_unwind(AssertUnwindSafe(|| change(self)));
        if self.serial.own == serial {
            if !matches!(outcome, Ok(Ok(_))) {
                while self.journal.entries.len() > entries
                    && let Some(entry) = self.journal.entries.pop()
                {
                    self.undo(entry);
                }
                self.names.truncate(names);
            }
            self.end_transaction();
        }
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn end_transaction(&mut self) {
        self.start_revision();
        self.journal.depth -= 1;
        if self.journal.depth == 0 {
            self.journal.entries.clear();
            self.journal.entries.shrink_to(64);
        }
    }

    fn undo(&mut self, entry: Undo) {
        match entry {
            Undo::Meta(id, meta) => self.put_meta(id, meta),
            Undo::Name(id, name) => self.put_name(id, name),
            Undo::Own(id, spot, old) => _ = self.put_own(id, spot, old),
            Undo::Spliced(id, spot, end, count, old) => {
                _ = self.put_at_end(id, spot, end, count, &old)
            }
            Undo::Swapped(left, right) => self.put_swapped(left, right),
            Undo::Linked(id) => self.take_out(id),
            Undo::Unlinked { node, parent, after } => self.put_in(parent, after, node),
            Undo::Touched(parent) => _ = self.source.touched.entry(slot(parent)).or_default().pop(),
            Undo::Judged(element, verdict) => _ = self.journal.verdicts.insert(element, verdict),
            Undo::MixedName(name) => {
                if let Some(names) = self.source.mixed_names.get_mut() {
                    Arc::make_mut(names).remove(&name);
                }
            }
            Undo::DoctypeAdded => self.dtd = None,
        }
    }

    /// The prefixes that new names may use without a declaration, with their URIs.
    pub(crate) fn offered_prefixes(&self) -> &[(String, String)] {
        &self.journal.offered_prefixes
    }

    /// Runs `change` with these as the [`offered_prefixes`](Self::offered_prefixes).
    pub(crate) fn with_offers<T>(
        &mut self,
        offers: Vec<(String, String)>,
        change: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.journal.offered_prefixes, offers);
        let outcome = catch_unwind(AssertUnwindSafe(|| change(self)));
        self.journal.offered_prefixes = outer;
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
