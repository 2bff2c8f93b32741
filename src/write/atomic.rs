//! Replacing a file whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

const MAX_LINKS: usize = 40;

/// A file that replaces the one at its path only on [`commit`](Self::commit).
///
/// The bytes go to a temporary file beside the target, which is synced and renamed over it. A full
/// disk, a kill or a drop leaves the old file whole. Permissions are kept, and a symbolic link is
/// followed. Writes are not buffered.
///
/// ```no_run
/// let mut out = xpick::Writer::new(xpick::AtomicFile::create("cards.xml")?);
/// out.start("cards")?.end()?;
/// out.finish()?.commit()?;
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
pub struct AtomicFile {
    temporary: NamedTempFile,
    /// With links resolved.
    target: PathBuf,
}

impl AtomicFile {
    /// Starts a replacement for `path`, which need not exist yet.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::beside(path).map_err(|error| Error::from(error).in_file(path))
    }

    fn beside(path: &Path) -> io::Result<Self> {
        let target = follow_links(path)?;
        let existing = fs::metadata(&target).ok();
        if let Some(metadata) = &existing {
            if !metadata.is_file() {
                return Err(io::Error::other("only a regular file can be replaced"));
            }
            // A rename would succeed on a file that its owner has made read-only.
            File::options().write(true).open(&target)?;
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        if existing.is_none() {
            // The umask narrows this, as for any new file.
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let temporary = builder.prefix(".xpick-").suffix(".tmp").tempfile_in(folder_of(&target))?;
        Ok(Self { temporary, target })
    }

    /// Puts the new bytes in place. If the target has these bytes already, it is left alone.
    pub fn commit(self) -> Result<()> {
        let target = self.target.clone();
        self.replace().map_err(|error| Error::from(error).in_file(&target))
    }

    fn replace(self) -> io::Result<()> {
        let file = self.temporary.as_file();
        if let Ok(old) = fs::metadata(&self.target) {
            if old.len() == file.metadata()?.len() && has_same_bytes(file, &self.target)? {
                return Ok(());
            }
            copy_owner(file, &old);
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()?;
        self.temporary.persist(&self.target)?;
        // Not every system can sync a folder, and the file is whole either way.
        _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn has_same_bytes(mut file: &File, other: &Path) -> io::Result<bool> {
    file.rewind()?;
    let (mut new, mut old) = (BufReader::new(file), BufReader::new(File::open(other)?));
    loop {
        let (left, right) = (new.fill_buf()?, old.fill_buf()?);
        let common = left.len().min(right.len());
        if common == 0 || left[..common] != right[..common] {
            return Ok(left.is_empty() && right.is_empty());
        }
        new.consume(common);
        old.consume(common);
    }
}

/// Only a privileged process may give a file away; any other keeps at least the group if it can.
#[cfg(unix)]
fn copy_owner(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
}

#[cfg(not(unix))]
fn copy_owner(_: &File, _: &Metadata) {}
