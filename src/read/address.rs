//! Where an external entity is, and whether it may be opened.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::location::percent_decoded;
use super::options::ParseOptions;

/// A system identifier, and the file whose declaration has it if that is not the document.
#[derive(Clone, Debug)]
pub(super) struct Address {
    pub(super) system: String,
    pub(super) public: Option<String>,
    pub(super) declared_in: Option<Arc<Path>>,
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

    /// The real path, if it is that of a regular file that a catalog maps, or one under the `external`
    /// folder. A relative one is tried beside the file that declares it, then in the folder.
    pub(super) fn permitted(&self, options: &ParseOptions) -> Option<PathBuf> {
        if let Some(catalog) = &options.catalog
            && let Some(mapped) = catalog.file_for_entity(self.public.as_deref(), &self.system)
            && let Some(real) = real_file(&mapped)
        {
            return Some(real);
        }
        let allowed = options.external.as_ref().and_then(|folder| folder.canonicalize().ok());
        // A DTD that the caller has given, or mapped in a catalog, may use the files in its own folder.
        let own = self.declared_in.as_deref().and_then(Path::parent);
        let folders: Vec<_> = allowed.as_deref().into_iter().chain(own).collect();
        if self.is_url() || folders.is_empty() {
            return None;
        }
        let declarer =
            self.declared_in.as_deref().or(options.path.as_deref().map(PathBuf::as_path));
        // An identifier is a URI, but people also write a file's name with its `%` as it is.
        let names = [&percent_decoded(&self.system), &self.system];
        for base in [declarer.and_then(Path::parent), allowed.as_deref()].into_iter().flatten() {
            for name in names {
                if let Some(real) = real_file(&base.join(name))
                    && folders.iter().any(|folder| real.starts_with(folder))
                {
                    return Some(real);
                }
            }
        }
        None
    }
}

/// `path` with its links resolved, if it leads to a regular file.
fn real_file(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|real| real.is_file())
}
