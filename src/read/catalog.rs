//! Looking things up in OASIS catalogs. `tree/catalog.rs` reads their files.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::sync::Arc;

use super::location::{local_file, percent_decoded};
use crate::name::collapse_space;

/// An OASIS catalog, which maps URLs and public identifiers to local files. It is cheap to clone.
///
/// ```
/// let catalog = xpick::Catalog::open("testdata/schemas/catalog.xml")?;
/// let doc = xpick::ParseOptions::new().catalog(&catalog).open("testdata/schemas/atlas.xml")?;
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    /// For each file that the caller has given: that one, then those that it leads to.
    pub(crate) sets: Vec<Arc<[CatalogFile]>>,
}

#[derive(Debug, Default)]
pub(crate) struct CatalogFile {
    pub(crate) entries: Vec<Entry>,
    /// The numbers of those that `nextCatalog` names.
    pub(crate) next: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) family: Family,
    pub(crate) how: Match,
    /// As [`Family::normalized`] has it.
    pub(crate) key: String,
    pub(crate) target: Target,
    /// Of a public entry: whether it counts although there is a system identifier.
    pub(crate) is_preferred: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Uri,
    System,
    Public,
}

/// In the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    Whole,
    Start,
    End,
    Delegate,
}

#[derive(Debug)]
pub(crate) enum Target {
    /// A folder, and a location from there.
    Location(PathBuf, String),
    /// The number of another file.
    Catalog(usize),
}

/// What is looked for.
#[derive(Clone)]
struct Wanted {
    keys: Vec<(Family, String)>,
    is_entity: bool,
}

enum Outcome {
    Found(PathBuf),
    /// The search was delegated, and has ended there.
    Failed,
    Unknown,
}

impl Family {
    pub(crate) fn normalized(self, key: &str) -> String {
        match (self, key.strip_prefix("urn:publicid:")) {
            (Self::Public, Some(wrapped)) => collapse_space(&percent_decoded(
                &wrapped.replace('+', " ").replace(':', "//").replace(';', "::"),
            )),
            (Self::Public, None) => collapse_space(key),
            _ => percent_decoded(key),
        }
    }
}

impl Wanted {
    fn new(keys: &[(Family, &str)], is_entity: bool) -> Self {
        let keys = keys.iter().map(|&(family, key)| (family, family.normalized(key)));
        Self { keys: keys.collect(), is_entity }
    }

    /// If `entry` matches, what a rewriting adds to its target.
    fn rest_after(&self, entry: &Entry) -> Option<&str> {
        let (_, key) = self.keys.iter().find(|(family, _)| *family == entry.family)?;
        let has_system =
            self.is_entity && self.keys.iter().any(|(family, _)| *family == Family::System);
        match entry.how {
            _ if entry.family == Family::Public && has_system && !entry.is_preferred => None,
            Match::Whole => (*key == entry.key).then_some(""),
            // A document must not climb out of the folder that the catalog gives.
            Match::Start => key
                .strip_prefix(&entry.key)
                .filter(|rest| rest.split(['/', '\\']).all(|step| step != "..")),
            Match::End => key.ends_with(&entry.key).then_some(""),
            Match::Delegate => key.starts_with(&entry.key).then_some(""),
        }
    }

    /// The search in the file `number` of `set`, and in those that it leads to.
    fn search(
        &self,
        set: &[CatalogFile],
        number: usize,
        seen: &mut Vec<(usize, usize)>,
    ) -> Outcome {
        if seen.contains(&(number, self.keys.len())) {
            return Outcome::Unknown;
        }
        seen.push((number, self.keys.len()));
        let entries = set[number].entries.iter();
        let mut matches: Vec<_> =
            entries.filter_map(|entry| Some((entry, self.rest_after(entry)?))).collect();
        // For an entity, all that goes by the system identifier comes before the public one.
        matches.sort_by_key(|(entry, _)| {
            (
                self.is_entity.then_some(entry.family),
                entry.how,
                Reverse(entry.key.len()),
                entry.family,
            )
        });
        let mut delegated = None;
        for (entry, rest) in matches {
            let found = match &entry.target {
                _ if delegated.is_some_and(|family| family != entry.family) => None,
                Target::Location(folder, location) => {
                    local_file(folder, &(location.clone() + &rest.replace('%', "%25")))
                }
                &Target::Catalog(other) => {
                    delegated = Some(entry.family);
                    let mut narrowed = self.clone();
                    narrowed.keys.retain(|(family, _)| !self.is_entity || *family == entry.family);
                    if let Outcome::Found(file) = narrowed.search(set, other, seen) {
                        Some(file)
                    } else {
                        None
                    }
                }
            };
            if let Some(file) = found {
                return Outcome::Found(file);
            }
        }
        if delegated.is_some() {
            return Outcome::Failed;
        }
        let mut outcomes = set[number].next.iter().map(|&next| self.search(set, next, seen));
        outcomes.find(|outcome| !matches!(outcome, Outcome::Unknown)).unwrap_or(Outcome::Unknown)
    }
}

impl Catalog {
    fn file_for(&self, wanted: &Wanted) -> Option<PathBuf> {
        for set in &self.sets {
            match wanted.search(set, 0, &mut Vec::new()) {
                Outcome::Found(file) => return Some(file),
                Outcome::Failed => return None,
                Outcome::Unknown => {}
            }
        }
        None
    }

    /// For a DTD or an external entity.
    pub(super) fn file_for_entity(&self, public: Option<&str>, system: &str) -> Option<PathBuf> {
        let is_wrapped = system.starts_with("urn:publicid:");
        let public = public.or(is_wrapped.then_some(system)).map(|public| (Family::Public, public));
        let system = (!is_wrapped).then_some((Family::System, system));
        self.file_for(&Wanted::new(&system.into_iter().chain(public).collect::<Vec<_>>(), true))
    }

    /// For a schema's location or namespace, which catalogs list under any of their entries.
    #[cfg(feature = "validate")]
    pub(crate) fn file_for_uri(&self, uri: &str) -> Option<PathBuf> {
        self.file_for(&Wanted::new(
            &[Family::Uri, Family::System, Family::Public].map(|family| (family, uri)),
            false,
        ))
    }
}
