//! Replacing a file whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

const MAX_LINKS: usize = 40;

/// A file that replaces the one at its path only on [`commit`](Self::commit).
///
/// The bytes go to a temporary file beside the target, which is synced and renamed over it. A full
/// disk, a kill or a drop leaves the old file whole. Permissions, access lists and other extended
/// attributes are kept, and a symbolic link is followed. Writes are not buffered.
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
    _listed: Listed,
}

/// The temporary files that exist now; `None` once they have been abandoned.
static UNFINISHED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn unfinished() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An entry of [`UNFINISHED`].
#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().iter_mut().for_each(|all| all.retain(|path| *path != self.0));
    }
}

impl AtomicFile {
    /// Starts a replacement for `path`, which need not exist yet.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("visits.xml");
    /// let mut out = xpick::Writer::new(xpick::AtomicFile::create(&path)?);
    /// out.start("visits")?.text(1)?.end()?;
    /// assert!(!path.exists());
    /// out.finish()?.commit()?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "<visits>1</visits>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::beside(path).map_err(|error| Error::from(error).in_file(path))
    }

    fn beside(path: &Path) -> io::Result<Self> {
        // The working directory may change before the commit.
        let target = follow_links(&std::path::absolute(path)?)?;
        let existing = fs::metadata(&target).ok();
        if let Some(metadata) = &existing {
            if !metadata.is_file() {
                return Err(io::Error::other("only a regular file can be replaced"));
            }
            // A rename would succeed on a file that its owner has made read-only.
            File::options().write(true).open(&target)?;
        }
        Self::for_target(target, existing.is_none())
    }

    /// For [`appear`](Self::appear). It follows no link, and keeps nothing of a file that is there.
    pub(crate) fn create_anew(path: &Path) -> Result<Self> {
        let begun = std::path::absolute(path).and_then(|target| Self::for_target(target, true));
        begun.map_err(|error| Error::from(error).in_file(path))
    }

    /// Gives the whole file its name, without waiting for the disk.
    pub(crate) fn appear(self, may_replace: bool) -> io::Result<()> {
        if may_replace {
            self.temporary.persist(&self.target)?;
        } else {
            self.temporary.persist_noclobber(&self.target)?;
        }
        Ok(())
    }

    fn for_target(target: PathBuf, is_new: bool) -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        if is_new {
            // The umask narrows this, as for any new file.
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let mut unfinished = unfinished();
        let all = unfinished.as_mut().ok_or_else(|| io::Error::other("the program is ending"))?;
        let folder = folder_of(&target);
        let temporary =
            builder.prefix(".xpick-").suffix(".tmp").tempfile_in(folder).map_err(|error| {
                let cause = match error.kind() {
                    io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                        "is not writable, and a safe save needs a new file in it"
                    }
                    io::ErrorKind::NotFound => "does not exist",
                    _ => return error,
                };
                io::Error::new(error.kind(), format!("the folder {} {cause}", folder.display()))
            })?;
        all.push(temporary.path().into());
        Ok(Self { _listed: Listed(temporary.path().into()), temporary, target })
    }

    /// Puts the new bytes in place. If the target has these bytes already, it is left alone.
    pub fn commit(self) -> Result<()> {
        self.commit_with_warnings().map(drop)
    }

    /// As [`commit`](Self::commit), and says what of the old file this process was not allowed to
    /// keep, such as its owner.
    pub fn commit_with_warnings(self) -> Result<Vec<String>> {
        self.commit_if(|| Ok(()))
    }

    /// Commits unless `check` fails. It runs as late as it can, once the new bytes are on the disk.
    pub(super) fn commit_if(self, check: impl FnOnce() -> Result<()>) -> Result<Vec<String>> {
        let target = self.target.clone();
        self.replace(check).map_err(|error| error.in_file(&target))
    }

    /// Removes the temporary files of all threads, and makes every later save fail. For a program
    /// that is about to end on a signal.
    pub fn abandon_all() {
        unfinished().take().into_iter().flatten().for_each(|path| _ = fs::remove_file(path));
    }

    fn replace(self, check: impl FnOnce() -> Result<()>) -> Result<Vec<String>> {
        let file = self.temporary.as_file();
        let mut warnings = Vec::new();
        if let Ok(old) = fs::metadata(&self.target) {
            if old.len() == file.metadata()?.len() && has_same_bytes(file, &self.target)? {
                return check().map(|()| warnings);
            }
            warnings = copy_identity(file, &self.target, &old)?;
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()?;
        check()?;
        warnings.extend(put_in_place(self.temporary, &self.target)?);
        // Not every system can sync a folder, and the file is whole either way.
        _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(warnings)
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

/// Returns a warning if something of the old file is lost.
#[cfg(not(windows))]
fn put_in_place(temporary: NamedTempFile, target: &Path) -> io::Result<Option<String>> {
    temporary.persist(target)?;
    Ok(None)
}

/// A rename would give the file its folder's access list, and `ReplaceFile` keeps the old one.
#[cfg(windows)]
fn put_in_place(temporary: NamedTempFile, target: &Path) -> io::Result<Option<String>> {
    if !target.exists() {
        temporary.persist(target)?;
        return Ok(None);
    }
    // It takes only a file that is closed.
    let path = temporary.into_temp_path().keep()?;
    let cause = match (target.to_str(), path.to_str()) {
        (Some(old), Some(new)) => match winsafe::ReplaceFile(old, new, None, Default::default()) {
            Ok(()) => return Ok(None),
            Err(error) => error.to_string(),
        },
        _ => "its path is not Unicode".into(),
    };
    if let Err(error) = fs::rename(&path, target) {
        // A replacement that has failed halfway may have left this as the only copy.
        if target.exists() {
            _ = fs::remove_file(&path);
        }
        return Err(error);
    }
    Ok(Some(format!("the file's access list cannot be kept: {cause}")))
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
        let left = new.fill_buf()?;
        let right = old.fill_buf()?;
        let common = left.len().min(right.len());
        if common == 0 || left[..common] != right[..common] {
            return Ok(left.is_empty() && right.is_empty());
        }
        new.consume(common);
        old.consume(common);
    }
}

/// Gives `file` the owner and the extended attributes of the one at `path`. Returns what it could not.
#[cfg(unix)]
fn copy_identity(file: &File, path: &Path, old: &Metadata) -> io::Result<Vec<String>> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    const ACCESS_LIST: &str = "system.posix_acl_access";
    let mut warnings = Vec::new();
    // Only a privileged process may give a file away; any other keeps at least the group if it can.
    _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let new = file.metadata()?;
    for (what, was, is) in [("owner", old.uid(), new.uid()), ("group", old.gid(), new.gid())] {
        warnings.extend(
            (was != is).then(|| {
                format!("the file's {what} cannot be kept: it was {was}, and is now {is}")
            }),
        );
    }
    // The folder may have given the new file a list that the old one lacks.
    _ = file.remove_xattr(ACCESS_LIST);
    for name in xattr::list(path).into_iter().flatten() {
        let copy = |value: Option<Vec<u8>>| match value {
            Some(value) if file.get_xattr(&name)?.as_ref() != Some(&value) => {
                file.set_xattr(&name, &value)
            }
            _ => Ok(()),
        };
        match xattr::get(path, &name).and_then(copy) {
            Ok(()) => {}
            // Without it, the file's mode would let its group in.
            Err(error) if name == ACCESS_LIST => {
                return Err(io::Error::new(
                    error.kind(),
                    format!("the file's access list cannot be kept: {error}"),
                ));
            }
            Err(error) => warnings
                .push(format!("the file's attribute {} cannot be kept: {error}", name.display())),
        }
    }
    Ok(warnings)
}

#[cfg(not(unix))]
fn copy_identity(_: &File, _: &Path, _: &Metadata) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}
