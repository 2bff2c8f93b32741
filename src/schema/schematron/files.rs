//! The files that rules open while they run, such as code lists.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use foldhash::HashMap;

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::read::ParseOptions;
use crate::read::local_file;
use crate::tree::{Document, Node};

/// Documents can name files too, so there may be no end of them.
const MOST_KEPT: usize = 256;

/// While it is the same, so is the file.
type Version = (u64, Option<SystemTime>);

pub(super) struct Files {
    /// The real path of the folder of the rules, if they came from a file.
    folder: Option<PathBuf>,
    known: Mutex<HashMap<PathBuf, (Version, Arc<Document>)>>,
}

pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Reads a file with the entities beside it.
pub(super) fn read(path: &Path) -> Result<Document> {
    complete(ParseOptions::new().external(folder_of(path)).open(path)?)
}

/// Refuses a document of which a part is unknown.
pub(super) fn complete(doc: Document) -> Result<Document> {
    if doc.has_unread_entities() {
        let mut nodes = doc.root().descendants().flat_map(Node::with_attributes);
        nodes.try_for_each(|node| node.refuse_unread(ErrorKind::Schema))?;
    }
    Ok(doc)
}

impl Files {
    pub(super) fn beside(rules: Option<&Path>) -> Self {
        let folder = rules.and_then(|file| folder_of(file).canonicalize().ok());
        Self { folder, known: Mutex::default() }
    }

    /// The file at `location`, if it is under the folder of the rules or under `external`. It is looked
    /// for beside the file `base` that names it, and then in those folders.
    pub(super) fn open(
        &self,
        location: &str,
        base: Option<&Path>,
        external: Option<&Path>,
    ) -> Result<Arc<Document>> {
        let external = external.and_then(|folder| folder.canonicalize().ok());
        let allowed: Vec<_> = self.folder.iter().chain(&external).map(PathBuf::as_path).collect();
        let candidates: Vec<_> = if location.is_empty() {
            base.map(Path::to_owned).into_iter().collect()
        } else {
            let starts = base.map(folder_of).into_iter().chain(allowed.iter().copied());
            starts.filter_map(|folder| local_file(folder, location)).collect()
        };
        // The first that exists is the one that is meant, even if it may not be read.
        let real = candidates.iter().find_map(|path| path.canonicalize().ok());
        let is_allowed = |real: &PathBuf| allowed.iter().any(|folder| real.starts_with(folder));
        let outcome = match real.filter(|real| is_allowed(real) && real.is_file()) {
            Some(real) => self.load(real).map_err(|error| error.to_string()),
            None => {
                Err("it is no file under the folder of the rules, or of the `external` option"
                    .into())
            }
        };
        outcome.map_err(|cause| {
            let message = format!("{} cannot be read: {cause}", quoted(location));
            Error::new(ErrorKind::XPath, message).with_code("FODC0002")
        })
    }

    fn load(&self, real: PathBuf) -> Result<Arc<Document>> {
        let about = real.metadata()?;
        let version = (about.len(), about.modified().ok());
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, doc)) = known().get(&real).filter(|(kept, _)| *kept == version) {
            return Ok(doc.clone());
        }
        let doc = Arc::new(read(&real)?);
        let mut known = known();
        if known.len() >= MOST_KEPT {
            known.clear();
        }
        known.insert(real, (version, doc.clone()));
        Ok(doc)
    }
}
