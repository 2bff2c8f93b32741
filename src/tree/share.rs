//! Nodes that outlive the borrow of their document, as those in a variable or made by a query do.

use std::sync::Arc;

use super::document::{Document, Guests, Serial};

impl Document {
    /// Equal for a document and its snapshot, and for no others. It orders nodes across documents.
    #[inline]
    pub(crate) fn identity(&self) -> (u64, u64) {
        (self.serial.0, self.revision)
    }

    /// A copy that has the same node ids. It is made once, and again after an edit.
    pub(crate) fn snapshot(&self) -> Arc<Self> {
        let copy = || Arc::new(Self { serial: Serial(self.serial.0), ..self.clone() });
        self.caches.snapshot.get_or_init(copy).clone()
    }

    /// Keeps `guest` until this document is edited or dropped.
    pub(crate) fn keep(&self, guest: &Arc<Self>) -> &Self {
        self.guests().insert(format!("{:?}", guest.identity()), Box::new(guest.clone()))
    }

    /// A guest that was parsed from the same text as `guest`, so that a query that is asked again
    /// costs no more memory; or else `guest` itself.
    pub(crate) fn kept_alike(&self, guest: &Arc<Self>) -> Arc<Self> {
        let key = format!("{} {}", guest.options.fragment, guest.source.text);
        self.guests().insert(key, Box::new(guest.clone())).clone()
    }

    fn guests(&self) -> &Guests {
        self.caches.guests.get_or_init(Default::default)
    }

    pub(super) fn start_revision(&mut self) {
        self.revision += 1;
        self.caches.snapshot.take();
        self.caches.guests.take();
    }
}
