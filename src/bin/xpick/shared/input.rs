//! One input, which may be packed or be a ZIP file.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use xpick::ParseOptions;

use super::archive::{self, Archive};
use super::name::Name;
use super::packing::Packing;
use super::progress::{Progress, Tracked};
use super::report::Failure;

pub enum Input {
    Stdin,
    File(PathBuf),
    /// A part of a folder that could not be listed, and why.
    Unreadable(PathBuf, String),
}

pub enum Opened {
    /// Unpacked.
    Bytes(Box<dyn Read>, Packing),
    Archive(Archive),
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

    pub fn regular_file(&self) -> Option<&Path> {
        self.path().filter(|path| path.is_file())
    }

    pub fn name(&self) -> Name {
        Name(self.path().map_or(&b"<stdin>"[..], |path| path.as_os_str().as_encoded_bytes()).into())
    }

    pub fn open(&self, progress: &Progress) -> Result<Opened, Failure> {
        let raw: Box<dyn Read> = match self {
            Self::Stdin => Box::new(io::stdin().lock()),
            Self::File(path) => Box::new(File::open(path)?),
            Self::Unreadable(_, reason) => return Err(reason.clone().into()),
        };
        // No document is shorter than this, so a live pipe is not kept waiting.
        let mut raw = Tracked(raw, progress.clone());
        let mut head = Vec::with_capacity(4);
        raw.by_ref().take(4).read_to_end(&mut head)?;
        let mut packing = Packing::of(&head);
        let is_zip = archive::is_zip(&head);
        let mut bytes = io::Cursor::new(head).chain(raw);
        Ok(match is_zip {
            true => Opened::Archive(Archive::open(self.regular_file(), self.name(), &mut bytes)?),
            false => Opened::Bytes(packing.unpack(Box::new(bytes))?, packing),
        })
    }

    pub fn named_in(&self, options: ParseOptions) -> ParseOptions {
        self.path().into_iter().fold(options, ParseOptions::source_path)
    }
}
