//! What a document has saved, so that it does not take its own save for another program's.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use crate::read::Digest;

/// By the file's real path.
#[derive(Default)]
pub(crate) struct Saves(Mutex<Option<HashMap<PathBuf, Digest>>>);

impl Saves {
    fn lock(&self) -> MutexGuard<'_, Option<HashMap<PathBuf, Digest>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note(&self, path: &Path, content: Digest) {
        if let Ok(real) = path.canonicalize() {
            self.lock().get_or_insert_default().insert(real, content);
        }
    }

    pub(crate) fn last_to(&self, path: &Path) -> Option<Digest> {
        self.lock().as_ref()?.get(&path.canonicalize().ok()?).copied()
    }
}

impl Clone for Saves {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.lock().clone()))
    }
}
