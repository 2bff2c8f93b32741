//! The schema that a document names itself, by `xsi:schemaLocation`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::check::Tag;
use super::compiled::Compiled;
use super::model::Language;
use super::xsd::{Input, Purpose, Request, Sources, compile, not_fetched};
use crate::error::{Error, ErrorKind, Result};
use crate::name::tokens;
use crate::read::{Catalog, ParseOptions, local_file};

/// Documents can name ever new sets of schemas, so only this many are kept.
const MOST_KEPT: usize = 64;

pub(super) struct Hints {
    language: Language,
    known: Mutex<BTreeMap<Named, Result<Arc<Compiled>>>>,
}

/// The files of a schema, and the folder that was allowed when they were read.
type Named = (Vec<PathBuf>, Option<PathBuf>);

/// Each namespace with its location.
fn hints_in<'t>(tag: &'t Tag<'_>) -> Result<Vec<(&'t str, &'t str)>> {
    let words: Vec<_> =
        tokens(tag.of_instance("schemaLocation").map_or("", |(_, list)| list)).collect();
    let (pairs, []) = words.as_chunks() else {
        return Err(Error::new(
            ErrorKind::Schema,
            "xsi:schemaLocation must be pairs of a namespace and a location",
        ));
    };
    let plain = tag.of_instance("noNamespaceSchemaLocation").map(|(_, location)| ("", location));
    Ok(pairs.iter().map(|&[uri, location]| (uri, location)).chain(plain).collect())
}

fn is_under(folder: &Path, file: &Path) -> bool {
    folder
        .canonicalize()
        .ok()
        .zip(file.canonicalize().ok())
        .is_some_and(|(folder, file)| file.starts_with(folder))
}

/// For a hint after the root, when the schema has been chosen.
pub(super) fn check_later(tag: &Tag<'_>, chosen: &Compiled) -> Result<()> {
    let is_new =
        |(uri, _): &(&str, &str)| !chosen.model.namespaces.iter().any(|known| **known == **uri);
    match hints_in(tag)?.into_iter().find(is_new) {
        Some((_, location)) => {
            let message = format!(
                "only the root's hints are followed, and this element names {location}; give all the files with the `schema` option"
            );
            Err(Error::new(ErrorKind::Schema, message))
        }
        None => Ok(()),
    }
}

impl Hints {
    pub(super) fn new(language: Language) -> Self {
        Self { language, known: Mutex::default() }
    }

    /// `None` if the root has no hints, and no catalog has its namespace.
    pub(super) fn schema_for(
        &self,
        root: &Tag<'_>,
        options: &ParseOptions,
        catalog: &Catalog,
    ) -> Result<Option<Arc<Compiled>>> {
        let allowed = options.external.as_deref();
        let own_folder = options.path.as_deref().and_then(|path| path.parent());
        let mut files = Vec::new();
        // What a catalog leads to may use the files beside it.
        let mut folders: Vec<PathBuf> = allowed.into_iter().cloned().collect();
        let mut hints = hints_in(root)?;
        if hints.is_empty() && catalog.file_for_uri(root.uri).is_some() {
            hints.push((root.uri, root.uri));
        }
        for (uri, location) in hints {
            let mapped = |key| catalog.file_for_uri(key).filter(|file| file.is_file());
            let bases = own_folder.into_iter().chain(allowed.map(PathBuf::as_path));
            let mut beside = bases.filter_map(|base| local_file(base, location));
            let permitted = beside.find(|file| {
                file.is_file() && allowed.is_some_and(|folder| is_under(folder, file))
            });
            let Some(file) = mapped(location).or(permitted).or_else(|| mapped(uri)) else {
                let message = match local_file(Path::new(""), location) {
                    Some(_) => format!(
                        "the document names the schema {location}, which is no file under the folder of the `external` option; allow its folder, or give it with the `schema` option"
                    ),
                    None => not_fetched(location),
                };
                return Err(Error::new(ErrorKind::Schema, message));
            };
            folders.push(std::path::absolute(&file)?.with_file_name(""));
            files.push(file);
        }
        if files.is_empty() {
            return Ok(None);
        }
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() >= MOST_KEPT {
            known.clear();
        }
        let inputs: Vec<_> = files.iter().cloned().map(Input::File).collect();
        let permits = |file: &Path| folders.iter().any(|folder| is_under(folder, file));
        let request = Request {
            inputs: &inputs,
            catalog,
            language: self.language,
            purpose: Purpose::Validation,
            tolerates_gaps: false,
            permits: &permits,
        };
        let load = || compile(&Sources::load(&request)?).map(Arc::new);
        known.entry((files, allowed.cloned())).or_insert_with(load).clone().map(Some)
    }
}
