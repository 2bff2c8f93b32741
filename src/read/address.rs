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

/// `uri` with each `%XX` as its byte; as it is, if those bytes are not UTF-8.
pub(crate) fn percent_decoded(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8().map_or(uri.into(), Into::into)
}

impl Address {
    fn is_url(&self) -> bool {
        let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
        // One letter is a drive.
        let has_scheme = self
            .system
            .split_once(':')
            .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(is_part));
        // Windows takes two slashes of either kind for the start of a host's name.
        has_scheme || percent_decoded(&self.system).replace('\\', "/").starts_with("//")
    }

    /// The real path, if it is that of a regular file under the `external` folder. A relative one
    /// is tried beside the file that declares it, then in the folder.
    pub(super) fn permitted(&self, options: &ParseOptions) -> Option<PathBuf> {
        let folder = options.external.as_ref().filter(|_| !self.is_url())?.canonicalize().ok()?;
        let declarer =
            self.declared_in.as_deref().or(options.path.as_deref().map(PathBuf::as_path));
        let bases = declarer.and_then(Path::parent).into_iter().chain([&*folder]);
        // An identifier is a URI, but people also write a file's name with its `%` as it is.
        let decoded = percent_decoded(&self.system);
        bases
            .flat_map(|base| [base.join(&decoded), base.join(&self.system)])
            .filter_map(|path| path.canonicalize().ok())
            .find(|real| real.starts_with(&folder) && real.is_file())
    }
}
