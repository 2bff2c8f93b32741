//! Taking turns at a file, so that no save undoes another.

use std::cell::RefCell;
use std::fs::{File, Metadata};
use std::io;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use super::atomic::AtomicFile;
use super::lock::Lock;
use crate::error::{Error, ErrorKind, Result};
use crate::read::Digest;

thread_local! {
    /// The files at which this thread has its turn.
    static HELD: RefCell<Vec<PathBuf>> = const { RefCell::new(Vec::new()) };
}

/// The turn to change a file, from before it is read until it is replaced. Other threads and
/// processes that ask for a turn at that file wait until this one is committed or dropped.
///
/// [`Document::edit_file`](crate::Document::edit_file) takes a turn by itself. Take your own to
/// replace a file in another way, such as by a [`Rewrite`](crate::Rewrite).
///
/// ```
/// use xpick::{AtomicFile, FileTurn, Reader, Rewrite};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("log.xml");
/// # std::fs::write(&path, "<log><old/><new/></log>")?;
/// let turn = FileTurn::take(&path)?;
/// let mut replacement = AtomicFile::create(&path)?;
/// let rewrite = Rewrite::new().edit("//old", |old| old.remove())?;
/// rewrite.run(&mut Reader::open(&path)?, &mut replacement)?;
/// turn.commit(replacement)?;
/// assert_eq!(std::fs::read_to_string(&path)?, "<log><new/></log>");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
pub struct FileTurn {
    /// With links resolved.
    path: PathBuf,
    /// Of what the file held when the turn began.
    content: Digest,
    _lock: Lock,
    /// It is listed in [`HELD`], so it must end on the thread that took it.
    _stays_on_thread: PhantomData<*const ()>,
}

impl FileTurn {
    /// Waits for the turn at `path`, and notes what the file holds then.
    ///
    /// # Errors
    /// If `path` is no regular file that can be read, or this thread has that turn already.
    pub fn take(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::wait_for(path).map_err(|error| error.in_file(path))
    }

    fn wait_for(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("only a regular file can be replaced").into());
        }
        let path = path.canonicalize()?;
        if HELD.with_borrow(|held| held.contains(&path)) {
            let message = "this thread is changing the file already, and cannot wait for itself";
            return Err(Error::new(ErrorKind::Conflict, message));
        }
        let lock = Lock::wait_for(&path)?;
        let content = Digest::of_reader(File::open(&path)?)?;
        HELD.with_borrow_mut(|held| held.push(path.clone()));
        Ok(Self { path, content, _lock: lock, _stays_on_thread: PhantomData })
    }

    pub(super) fn content(&self) -> Digest {
        self.content
    }

    /// Commits `replacement` and ends the turn. Returns what
    /// [`commit_with_warnings`](AtomicFile::commit_with_warnings) does.
    ///
    /// # Errors
    /// [`ErrorKind::Conflict`] if a program that takes no turns has changed, replaced or removed
    /// the file since the turn began. The file is then left as that program has made it.
    pub fn commit(self, replacement: AtomicFile) -> Result<Vec<String>> {
        replacement.commit_if(|| match self.is_unchanged() {
            Ok(true) => Ok(()),
            Ok(false) => Err(conflict("changed")),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Err(conflict("removed")),
            Err(error) => Err(error.into()),
        })
    }

    fn is_unchanged(&self) -> io::Result<bool> {
        let before = self.path.metadata()?;
        if !before.is_file() {
            return Ok(false);
        }
        let content = Digest::of_reader(File::open(&self.path)?)?;
        // Reading takes a while, and a write may have come behind it.
        let stamp = |about: &Metadata| (about.len(), about.modified().ok());
        Ok(content == self.content && stamp(&before) == stamp(&self.path.metadata()?))
    }
}

impl Drop for FileTurn {
    fn drop(&mut self) {
        // The list is gone already if the thread is ending.
        _ = HELD.try_with(|held| held.borrow_mut().retain(|path| *path != self.path));
    }
}

pub(super) fn conflict(what_happened: &str) -> Error {
    let message = format!(
        "the file has been {what_happened} since it was read, and saving would undo that; \
         it is not saved"
    );
    Error::new(ErrorKind::Conflict, message)
}
