//! OASIS catalogs, which map locations to local files.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::tree::Document;

const CATALOG_URI: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Whole,
    Start,
    End,
}

/// The element, the attribute with what to look for, and the one with the file.
const ENTRIES: [(&str, &str, &str, Match); 7] = [
    ("system", "systemId", "uri", Match::Whole),
    ("uri", "name", "uri", Match::Whole),
    ("public", "publicId", "uri", Match::Whole),
    ("rewriteSystem", "systemIdStartString", "rewritePrefix", Match::Start),
    ("rewriteURI", "uriStartString", "rewritePrefix", Match::Start),
    ("systemSuffix", "systemIdSuffix", "uri", Match::End),
    ("uriSuffix", "uriSuffix", "uri", Match::End),
];

#[derive(Default)]
pub(super) struct Catalog {
    /// What to look for, the folder that the target is relative to, and the target.
    entries: Vec<(Match, String, PathBuf, String)>,
    read: Vec<PathBuf>,
}

/// The file that `location` names from `folder`, unless it is a URL.
pub(super) fn local_file(folder: &Path, location: &str) -> Option<PathBuf> {
    let location =
        location.strip_prefix("file://").filter(|path| path.starts_with('/')).unwrap_or(location);
    let is_url = location
        .split_once(':')
        .is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains(['/', '\\']));
    let decoded = crate::read::percent_decoded(location).replace('\\', "/");
    if is_url || decoded.starts_with("//") {
        return None;
    }
    // People also write a file's name with its `%` as it is.
    let literal = folder.join(location.replace('\\', "/"));
    let decoded = folder.join(decoded);
    Some(if !decoded.exists() && literal.exists() { literal } else { decoded })
}

impl Catalog {
    pub(super) fn add(&mut self, path: &Path) -> Result<()> {
        let doc = Document::open(path)?;
        let real = path.canonicalize()?;
        if self.read.contains(&real) {
            return Ok(());
        }
        self.read.push(real);
        if doc.root_element().and_then(|root| root.namespace()) != Some(CATALOG_URI) {
            return Err(Error::new(
                ErrorKind::Schema,
                format!("this is not a catalog: its root must be in {CATALOG_URI}"),
            )
            .in_file(path));
        }
        for entry in doc.root().descendants().filter(|node| node.namespace() == Some(CATALOG_URI)) {
            let bases: Vec<_> =
                entry.self_and_ancestors().filter_map(|node| node.attribute("xml:base")).collect();
            let start = path.parent().unwrap_or(path).to_owned();
            let Some(folder) =
                bases.iter().rev().try_fold(start, |folder, base| local_file(&folder, base))
            else {
                continue;
            };
            if let Some(next) =
                entry.attribute("catalog").filter(|_| entry.local_name() == "nextCatalog")
            {
                local_file(&folder, next)
                    .filter(|file| file.is_file())
                    .into_iter()
                    .try_for_each(|file| self.add(&file))?;
            }
            for (_, key, target, how) in
                ENTRIES.into_iter().filter(|known| known.0 == entry.local_name())
            {
                let pair = entry.attribute(key).zip(entry.attribute(target));
                self.entries.extend(
                    pair.map(|(key, target)| (how, key.into(), folder.clone(), target.into())),
                );
            }
        }
        Ok(())
    }

    /// A whole match goes first, then the longest start, then the longest end.
    pub(super) fn file_for(&self, location: &str) -> Option<PathBuf> {
        let matches = self.entries.iter().filter_map(|(how, key, folder, target)| {
            let rest = match how {
                Match::Whole => (location == key).then_some(""),
                Match::Start => location.strip_prefix(key),
                Match::End => location.ends_with(key).then_some(""),
            };
            Some((
                (*how, std::cmp::Reverse(key.len())),
                local_file(folder, &format!("{target}{}", rest?))?,
            ))
        });
        matches.min_by_key(|(rank, _)| *rank).map(|(_, file)| file)
    }
}
