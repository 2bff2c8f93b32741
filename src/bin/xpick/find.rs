//! Finding the files that a command names.

use std::path::Path;

use crate::args::Sources;
use crate::input::Input;
use crate::patterns::Patterns;
use crate::report::Failure;
use crate::{archive, packing};

pub struct Inputs {
    pub all: Vec<Input>,
    /// Whether output must say which file it is from.
    pub are_several: bool,
}

impl Inputs {
    pub fn find(sources: &Sources) -> Result<Self, Failure> {
        let mut inputs = Self { all: Vec::new(), are_several: sources.files.len() > 1 };
        for path in &sources.files {
            if path.is_dir() {
                inputs.are_several = true;
                inputs.add_folder(path, sources)?;
            } else {
                inputs.all.push(Input::named(path));
            }
        }
        if sources.files.is_empty() {
            inputs.all.push(Input::Stdin);
        }
        inputs.are_several |= sources.members.len() > 1
            || sources.members.iter().any(|glob| glob.contains(['*', '?', '{']));
        Ok(inputs)
    }

    fn add_folder(&mut self, folder: &Path, sources: &Sources) -> Result<(), Failure> {
        let defaults: Vec<String> = match sources.members.is_empty() {
            true => packing::EXTENSIONS
                .iter()
                .map(|packed| format!("*.xml.{packed}"))
                .chain(["*.xml".into()])
                .collect(),
            false => archive::EXTENSIONS.iter().map(|extension| format!("*.{extension}")).collect(),
        };
        let (patterns, before) = (Patterns::new(&sources.glob, &defaults)?, self.all.len());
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
                    if patterns.admit(entry.path().strip_prefix(folder).unwrap_or(entry.path()))
                        && is_file()
                    {
                        self.all.push(Input::File(entry.into_path()));
                    }
                }
                Err(error) => self.all.push(Input::Unreadable(folder.into(), error.to_string())),
            }
        }
        if self.all.len() == before {
            let reason = "no file in this folder matches; the default is *.xml, and --glob sets another pattern";
            self.all.push(Input::Unreadable(folder.into(), reason.into()));
        }
        Ok(())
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
