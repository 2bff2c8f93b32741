//! Finding, opening and replacing the files that a command names.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use walkdir::WalkDir;
use xpick::{AtomicFile, Document, ParseOptions};

use crate::args::Sources;
use crate::progress::{Progress, Tracked};
use crate::report::Failure;

const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

pub enum Input {
    Stdin,
    File(PathBuf),
    /// A part of a folder that could not be listed, and why.
    Unreadable(PathBuf, String),
}

pub struct Inputs {
    pub all: Vec<Input>,
    /// Whether output must say which file it is from.
    pub are_several: bool,
}

/// An input as bytes of XML or JSON.
pub struct Opened {
    pub bytes: Box<dyn Read>,
    pub is_gzip: bool,
}

impl Inputs {
    pub fn find(sources: &Sources) -> Result<Self, Failure> {
        let mut inputs = Self { all: Vec::new(), are_several: sources.files.len() > 1 };
        for path in &sources.files {
            if path.is_dir() {
                inputs.are_several = true;
                inputs.add_folder(path, &patterns(&sources.glob)?);
            } else {
                inputs.all.push(Input::named(path));
            }
        }
        if sources.files.is_empty() {
            inputs.all.push(Input::Stdin);
        }
        Ok(inputs)
    }

    fn add_folder(&mut self, folder: &Path, patterns: &GlobSet) {
        let before = self.all.len();
        // Folders such as .git hold no documents of the user's.
        let is_wanted = |entry: &walkdir::DirEntry| {
            entry.depth() == 0
                || !entry.file_type().is_dir()
                || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_wanted) {
            match entry {
                Ok(entry) => {
                    let relative = entry.path().strip_prefix(folder).unwrap_or(entry.path());
                    let is_match =
                        patterns.is_match(entry.file_name()) || patterns.is_match(relative);
                    if is_match
                        && (entry.file_type().is_file()
                            || entry.path_is_symlink() && entry.path().is_file())
                    {
                        self.all.push(Input::File(entry.into_path()));
                    }
                }
                Err(error) => self.all.push(Input::Unreadable(
                    error.path().unwrap_or(folder).into(),
                    error.to_string(),
                )),
            }
        }
        if self.all.len() == before {
            let reason = "no file in this folder matches; the default is *.xml, and --glob sets another pattern";
            self.all.push(Input::Unreadable(folder.into(), reason.into()));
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

fn patterns(given: &[String]) -> Result<GlobSet, Failure> {
    let defaults = ["*.xml".to_owned(), "*.xml.gz".to_owned()];
    let mut set = GlobSetBuilder::new();
    for pattern in if given.is_empty() { &defaults } else { given } {
        let glob = GlobBuilder::new(pattern)
            .case_insensitive(given.is_empty())
            .literal_separator(true)
            .build();
        set.add(glob.map_err(|error| error.to_string())?);
    }
    Ok(set.build().map_err(|error| error.to_string())?)
}

impl Input {
    pub fn named(path: &Path) -> Self {
        if path == Path::new("-") { Self::Stdin } else { Self::File(path.into()) }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Stdin => None,
            Self::File(path) | Self::Unreadable(path, _) => Some(path),
        }
    }

    pub fn name(&self) -> String {
        self.path().map_or("<stdin>".into(), |path| path.display().to_string())
    }

    pub fn open(&self, progress: &Progress) -> Result<Opened, Failure> {
        let raw: Box<dyn Read> = match self {
            Self::Stdin => Box::new(io::stdin().lock()),
            Self::File(path) => Box::new(File::open(path)?),
            Self::Unreadable(_, reason) => return Err(reason.clone().into()),
        };
        let (mut raw, mut head) = (Tracked(raw, progress.clone()), Vec::with_capacity(2));
        raw.by_ref().take(2).read_to_end(&mut head)?;
        let is_gzip = head == GZIP_MAGIC;
        let bytes = io::Cursor::new(head).chain(raw);
        Ok(Opened {
            bytes: if is_gzip { Box::new(MultiGzDecoder::new(bytes)) } else { Box::new(bytes) },
            is_gzip,
        })
    }

    pub fn named_in(&self, options: &ParseOptions) -> ParseOptions {
        self.path().into_iter().fold(options.clone(), ParseOptions::source_path)
    }

    /// The document, and whether it was compressed.
    pub fn load(
        &self,
        options: &ParseOptions,
        progress: &Progress,
    ) -> Result<(Document, bool), Failure> {
        let Opened { bytes, is_gzip } = self.open(progress)?;
        // By its path, a file's size is known, so one that is too large is refused unread.
        match self
            .path()
            .and_then(|path| Some((path, path.metadata().ok()?)))
            .filter(|(_, about)| about.is_file() && !is_gzip)
        {
            Some((path, about)) => {
                Ok((options.open(path).inspect(|_| progress.advance(about.len()))?, false))
            }
            None => Ok((self.named_in(options).from_reader(bytes)?, is_gzip)),
        }
    }

    /// Replaces the file with what `write` gives, unless that fails or returns false.
    pub fn replace(
        &self,
        is_gzip: bool,
        write: impl FnOnce(&mut dyn Write) -> Result<bool, Failure>,
    ) -> Result<(), Failure> {
        let mut file = AtomicFile::create(self.path().unwrap_or(Path::new("-")))?;
        let is_wanted = if is_gzip {
            let mut packed = GzEncoder::new(&mut file, flate2::Compression::default());
            write(&mut packed)? && packed.finish().map(|_| true)?
        } else {
            write(&mut file)?
        };
        if is_wanted { Ok(file.commit()?) } else { Ok(()) }
    }

    /// Replaces the file, whose content was `old`, if `new` is different.
    pub fn save(&self, is_gzip: bool, old: &[u8], new: &[u8]) -> Result<(), Failure> {
        if old == new {
            Ok(())
        } else {
            self.replace(is_gzip, |out| Ok(out.write_all(new).map(|()| true)?))
        }
    }
}
