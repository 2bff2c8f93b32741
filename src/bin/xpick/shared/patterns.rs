//! Globs for files and for the members of archives.

use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::report::Failure;

/// Globs that take files in, and those with `!` that leave them out.
pub struct Patterns {
    wanted: Globs,
    unwanted: Globs,
}

/// A file that is found in the folder `src` is `src/a/b.xml` as it is printed, and `a/b.xml` from
/// the top. A glob may go by either, or by the name alone.
struct Globs {
    by_name: GlobSet,
    from_top: GlobSet,
    as_printed: GlobSet,
}

impl Globs {
    fn new<'p>(
        patterns: impl Iterator<Item = &'p str>,
        ignores_case: bool,
    ) -> Result<Self, globset::Error> {
        let glob = |pattern: &str| {
            GlobBuilder::new(pattern).case_insensitive(ignores_case).literal_separator(true).build()
        };
        let [mut by_name, mut from_top, mut as_printed] = [(); 3].map(|()| GlobSetBuilder::new());
        for pattern in patterns {
            let is_name = !pattern.contains('/');
            if is_name {
                by_name.add(glob(pattern)?);
            }
            let parts: Vec<_> = pattern.split('/').filter(|part| *part != ".").collect();
            let path = parts.join("/");
            from_top.add(glob(path.trim_start_matches('/'))?);
            // `!test*` is about what is in the folder, even if that is called `testdata`.
            if !is_name || !pattern.contains(['*', '?', '[']) {
                as_printed.add(glob(&path)?);
            }
        }
        Ok(Self {
            by_name: by_name.build()?,
            from_top: from_top.build()?,
            as_printed: as_printed.build()?,
        })
    }

    fn match_from_top(&self, relative: &Path) -> bool {
        self.from_top.is_match(relative)
            || relative.file_name().is_some_and(|name| self.by_name.is_match(name))
    }
}

/// `path` with no `.` in it.
fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// `path`, and the folders around it that it names.
fn with_folders(path: &Path) -> impl Iterator<Item = &Path> {
    path.ancestors().filter(|part| part.file_name().is_some())
}

impl Patterns {
    /// `defaults` apply if nothing is given but what to leave out.
    pub fn new(given: &[String], defaults: &[String]) -> Result<Self, Failure> {
        let mut wanted =
            given.iter().map(String::as_str).filter(|pattern| !pattern.starts_with('!')).peekable();
        let wanted = match wanted.peek() {
            Some(_) => Globs::new(wanted, false),
            None => Globs::new(defaults.iter().map(String::as_str), true),
        };
        let unwanted = given
            .iter()
            .filter_map(|pattern| Some(pattern.strip_prefix('!')?.trim_end_matches('/')));
        Ok(Self {
            wanted: wanted.map_err(|error| error.to_string())?,
            unwanted: Globs::new(unwanted, false).map_err(|error| error.to_string())?,
        })
    }

    /// Whether to read the file at `relative` in `folder`.
    pub fn admit(&self, folder: &Path, relative: &Path) -> bool {
        let is_wanted = self.wanted.match_from_top(relative)
            || self.wanted.as_printed.is_match(plain(&folder.join(relative)));
        is_wanted && !self.leave_out(folder, relative)
    }

    /// A folder that is left out takes its files with it.
    pub fn leave_out(&self, folder: &Path, relative: &Path) -> bool {
        if self.unwanted.from_top.is_empty() {
            return false;
        }
        let printed = plain(&folder.join(relative));
        let whole = std::path::absolute(&printed).unwrap_or_default();
        with_folders(&plain(relative)).any(|part| self.unwanted.match_from_top(part))
            || with_folders(&printed).any(|part| self.unwanted.as_printed.is_match(part))
            || self.leave_out_whole_path(&whole)
    }

    /// Only the parts below the working folder count, or `!/tmp` would leave out all work in `/tmp`.
    fn leave_out_whole_path(&self, whole: &Path) -> bool {
        let Ok(working) = std::env::current_dir() else { return false };
        let mut below = with_folders(whole).take_while(|part| !working.starts_with(part));
        below.any(|part| self.unwanted.as_printed.is_match(part))
    }
}
