//! Finding the files that a command names.

use std::path::Path;

use super::args::Sources;
use super::input::Input;
use super::patterns::Patterns;
use super::report::Failure;
use super::{archive, packing};

pub struct Inputs {
    pub all: Vec<Input>,
    /// Whether output must say which file it is from.
    pub are_several: bool,
}

fn default_globs(sources: &Sources) -> Vec<String> {
    if !sources.members.is_empty() {
        return archive::EXTENSIONS.iter().map(|extension| format!("*.{extension}")).collect();
    }
    let mut globs = Vec::new();
    for extension in if sources.html { &["html", "htm"][..] } else { &["xml"] } {
        globs.push(format!("*.{extension}"));
        globs.extend(packing::EXTENSIONS.iter().map(|packed| format!("*.{extension}.{packed}")));
    }
    globs
}

impl Inputs {
    pub fn find(sources: &Sources) -> Result<Self, Failure> {
        let mut inputs = Self { all: Vec::new(), are_several: sources.files.len() > 1 };
        let patterns = Patterns::new(&sources.glob, &default_globs(sources))?;
        for path in &sources.files {
            let (folder, name) = match path.is_dir() {
                true => (&**path, Path::new("")),
                false => (Path::new(""), &**path),
            };
            // The shell may have put a path here that a glob is to spare.
            if patterns.leave_out(folder, name) {
                continue;
            }
            if path.is_dir() {
                inputs.are_several = true;
                inputs.add_folder(path, &patterns, sources);
            } else {
                inputs.all.push(Input::named(path));
            }
        }
        if sources.files.is_empty() {
            inputs.all.push(Input::Stdin);
        } else if inputs.all.is_empty() {
            return Err("--glob leaves out all that is named".to_owned().into());
        }
        inputs.are_several |= sources.members.len() > 1
            || sources.members.iter().any(|glob| glob.contains(['*', '?', '{']));
        Ok(inputs)
    }

    fn add_folder(&mut self, folder: &Path, patterns: &Patterns, sources: &Sources) {
        let before = self.all.len();
        let mut walk = ignore::WalkBuilder::new(folder);
        walk.standard_filters(sources.gitignore).hidden(false).ignore(false).require_git(false);
        // Folders such as .git hold no documents of the user's.
        walk.sort_by_file_name(Ord::cmp).filter_entry(|entry| {
            !entry.file_type().is_some_and(|kind| kind.is_dir())
                || !entry.file_name().as_encoded_bytes().starts_with(b".")
        });
        for entry in walk.build() {
            match entry {
                Ok(entry) => {
                    let is_file = || {
                        entry.file_type().is_some_and(|kind| kind.is_file())
                            || entry.path_is_symlink() && entry.path().is_file()
                    };
                    if patterns
                        .admit(folder, entry.path().strip_prefix(folder).unwrap_or(entry.path()))
                        && is_file()
                    {
                        self.all.push(Input::File(entry.into_path()));
                    }
                }
                Err(error) => self.all.push(Input::Unreadable(folder.into(), error.to_string())),
            }
        }
        if self.all.len() == before {
            let default = if sources.html { "*.html and *.htm" } else { "*.xml" };
            let reason = format!(
                "no file in this folder matches; the default is {default}, and --glob sets another pattern"
            );
            self.all.push(Input::Unreadable(folder.into(), reason));
        }
    }

    pub fn total_size(&self) -> Option<u64> {
        self.all
            .iter()
            .map(|input| Some(input.path()?.metadata().map_or(0, |metadata| metadata.len())))
            .sum()
    }

    /// Readies the inputs for `-i`. A file that is named twice must be changed only once.
    pub fn for_replacing(mut self) -> Result<Self, Failure> {
        if self.all.iter().any(|input| matches!(input, Input::Stdin)) {
            return Err("-i needs files; standard input cannot be changed in place"
                .to_owned()
                .into());
        }
        let mut seen = std::collections::HashSet::new();
        self.all.retain(|input| {
            input
                .path()
                .and_then(|path| path.canonicalize().ok())
                .is_none_or(|real| seen.insert(real))
        });
        Ok(self)
    }
}
