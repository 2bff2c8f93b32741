//! Reading the files of a [`Catalog`].

use std::path::{Path, PathBuf};

use super::document::Document;
use super::node::Node;
use crate::error::{Error, ErrorKind, Result};
use crate::read::catalog::{Catalog, CatalogFile, Entry, Family, Match, Target};
use crate::read::local_file;

const CATALOG_URI: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
/// That one catalog leads to. A search recurses on them.
const MOST_FILES: usize = 1024;

/// The element, the attribute with what to look for, and the one with where it leads.
const ENTRIES: [(&str, &str, &str, Family, Match); 10] = [
    ("system", "systemId", "uri", Family::System, Match::Whole),
    ("rewriteSystem", "systemIdStartString", "rewritePrefix", Family::System, Match::Start),
    ("systemSuffix", "systemIdSuffix", "uri", Family::System, Match::End),
    ("delegateSystem", "systemIdStartString", "catalog", Family::System, Match::Delegate),
    ("uri", "name", "uri", Family::Uri, Match::Whole),
    ("rewriteURI", "uriStartString", "rewritePrefix", Family::Uri, Match::Start),
    ("uriSuffix", "uriSuffix", "uri", Family::Uri, Match::End),
    ("delegateURI", "uriStartString", "catalog", Family::Uri, Match::Delegate),
    ("public", "publicId", "uri", Family::Public, Match::Whole),
    ("delegatePublic", "publicIdStartString", "catalog", Family::Public, Match::Delegate),
];

impl Catalog {
    /// Reads the catalog at `path`, and those that it names. One of those that is not there is passed
    /// over, as the standard says.
    ///
    /// ```
    /// let catalog = xpick::Catalog::open("testdata/schemas/catalog.xml")?;
    /// let doc = xpick::ParseOptions::new().catalog(&catalog).open("testdata/schemas/order.xml")?;
    /// assert!(doc.warnings().is_empty());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a file cannot be read, or is no catalog.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut paths = vec![path.as_ref().to_owned()];
        let mut files = Vec::new();
        while let Some(path) = paths.get(files.len()).cloned() {
            if files.len() == MOST_FILES {
                let message =
                    format!("the catalogs lead to more others than the limit of {MOST_FILES}");
                return Err(Error::new(ErrorKind::Limit, message).in_file(&path));
            }
            files.push(read(&path, &mut paths)?);
        }
        Ok(Self { sets: vec![files.into()] })
    }

    #[cfg(feature = "validate")]
    pub(crate) fn of_files(paths: &[PathBuf]) -> Result<Self> {
        let mut all = Self::default();
        for path in paths {
            all.sets.extend(Self::open(path)?.sets);
        }
        Ok(all)
    }
}

/// The folder that the locations in `entry` start from; `None` if `xml:base` makes that a URL.
fn folder_of(entry: Node<'_>, catalog: &Path) -> Option<PathBuf> {
    let bases: Vec<_> =
        entry.self_and_ancestors().filter_map(|node| node.attribute("xml:base")).collect();
    let mut folder = catalog.parent()?.to_owned();
    for base in bases.into_iter().rev() {
        folder = local_file(&folder, base)?;
        // By the standard only a slash makes it a folder, but people leave that out.
        if !base.is_empty() && !base.ends_with('/') && !folder.is_dir() {
            folder.pop();
        }
    }
    Some(folder)
}

/// The place in `paths` of the catalog that `entry` names, if that is there.
fn number_of(entry: Node<'_>, folder: &Path, paths: &mut Vec<PathBuf>) -> Option<usize> {
    let file = local_file(folder, entry.attribute("catalog")?).filter(|file| file.is_file())?;
    let real = file.canonicalize().ok()?;
    let known = paths.iter().position(|path| path.canonicalize().is_ok_and(|other| other == real));
    known.or_else(|| {
        paths.push(file);
        Some(paths.len() - 1)
    })
}

fn read(path: &Path, paths: &mut Vec<PathBuf>) -> Result<CatalogFile> {
    let doc = Document::open(path)?;
    if doc.root_element().and_then(Node::namespace) != Some(CATALOG_URI) {
        let message = format!("this is not a catalog: its root must be in {CATALOG_URI}");
        return Err(Error::new(ErrorKind::Schema, message).in_file(path));
    }
    let mut file = CatalogFile::default();
    for node in doc.root().descendants().filter(|node| node.uri() == CATALOG_URI) {
        let Some(folder) = folder_of(node, path) else { continue };
        if node.local_name() == "nextCatalog" {
            file.next.extend(number_of(node, &folder, paths));
        }
        let Some(&(_, key, target, family, how)) =
            ENTRIES.iter().find(|row| row.0 == node.local_name())
        else {
            continue;
        };
        let target = match how {
            Match::Delegate => number_of(node, &folder, paths).map(Target::Catalog),
            _ => node.attribute(target).map(|location| Target::Location(folder, location.into())),
        };
        let preference = node.ancestors().find_map(|outer| outer.attribute("prefer"));
        if let Some((key, target)) = node.attribute(key).zip(target) {
            let key = family.normalized(key);
            file.entries.push(Entry {
                family,
                how,
                key,
                target,
                is_preferred: preference != Some("system"),
            });
        }
    }
    Ok(file)
}
