//! Where an external entity is, and whether it may be opened.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::options::ParseOptions;

/// A system identifier, and the file whose declaration has it if that is not the document.
#[derive(Clone, Debug)]
pub(super) struct Address {
    pub(super) system: String,
    pub(super) declared_in: Option<Arc<Path>>,
}

impl Address {
    fn is_url(&self) -> bool {
        let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
        // One letter is a drive.
        self.system
            .split_once(':')
            .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(is_part))
            || self.system.starts_with("//")
            || self.system.starts_with(r"\\")
    }

    /// The real path, if it is that of a regular file under the `external` folder. A relative one
    /// is tried beside the file that declares it, then in the folder.
    pub(super) fn permitted(&self, options: &ParseOptions) -> Option<PathBuf> {
        let folder = options.external.as_ref().filter(|_| !self.is_url())?.canonicalize().ok()?;
        let declarer =
            self.declared_in.as_deref().or(options.path.as_deref().map(PathBuf::as_path));
        let bases = declarer.and_then(Path::parent).into_iter().chain([&*folder]);
        bases
            .flat_map(|base| [base.join(&self.system), base.join(self.system.replace("%20", " "))])
            .filter_map(|path| path.canonicalize().ok())
            .find(|real| real.starts_with(&folder) && real.is_file())
    }
}
