//! Globs for files and for the members of archives.

use std::path::Path;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use crate::report::Failure;

/// Globs that take files in, and those with `!` that leave them out.
pub struct Patterns {
    wanted: GlobSet,
    unwanted: GlobSet,
}

fn glob_set<'p>(
    patterns: impl Iterator<Item = &'p str>,
    ignores_case: bool,
) -> Result<GlobSet, Failure> {
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let glob = GlobBuilder::new(pattern)
            .case_insensitive(ignores_case)
            .literal_separator(true)
            .build();
        set.add(glob.map_err(|error| error.to_string())?);
    }
    Ok(set.build().map_err(|error| error.to_string())?)
}

fn is_match(set: &GlobSet, relative: &Path) -> bool {
    set.is_match(relative) || relative.file_name().is_some_and(|name| set.is_match(name))
}

impl Patterns {
    /// `defaults` apply if nothing is given but what to leave out.
    pub fn new(given: &[String], defaults: &[String]) -> Result<Self, Failure> {
        let mut wanted =
            given.iter().map(String::as_str).filter(|pattern| !pattern.starts_with('!')).peekable();
        let unwanted = given
            .iter()
            .filter_map(|pattern| Some(pattern.strip_prefix('!')?.trim_end_matches('/')));
        Ok(Self {
            wanted: match wanted.peek() {
                Some(_) => glob_set(wanted, false)?,
                None => glob_set(defaults.iter().map(String::as_str), true)?,
            },
            unwanted: glob_set(unwanted, false)?,
        })
    }

    /// A folder that is left out takes its files with it.
    pub fn admit(&self, relative: &Path) -> bool {
        is_match(&self.wanted, relative)
            && !relative.ancestors().any(|part| is_match(&self.unwanted, part))
    }
}
