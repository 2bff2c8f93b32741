//! Elements come in one by one, and files go out. `chunk.rs` spells one file, and `file_name.rs` names it.
//! `inherited.rs` finds what an element must take along from its ancestors.

mod chunk;
mod file_name;
mod inherited;

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use xxhash_rust::xxh3::xxh3_128;

use self::chunk::Chunk;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::Node;
use crate::write::AtomicFile;
use crate::xpath::Query;

/// Writes elements to files in one folder: each to its own, or several to one.
///
/// A file is UTF-8, and appears only once it is whole. Nothing is held in memory, so the elements may
/// come from [`Records`](crate::Records).
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let folder = folder.path();
/// let mut books = xpick::Records::open("testdata/catalog.xml", "//book")?;
/// let mut split = xpick::Split::into_folder(folder).every(2);
/// while let Some(book) = books.next_node()? {
///     split.add(book)?;
/// }
/// split.finish()?;
///
/// let first = xpick::Document::open(folder.join("000001.xml"))?;
/// assert_eq!(first.select("/catalog/book")?.len(), 2);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Split<'q> {
    folder: PathBuf,
    every: Option<u64>,
    name: Option<Query<'q>>,
    overwrites: bool,
    files_begun: usize,
    /// Hashes of the names that have been given, where the folder cannot tell them from older ones.
    given: HashSet<u128>,
    open: Option<OpenFile>,
    /// The path of the last element that was written inside its ancestors.
    last_path: String,
}

#[derive(Debug)]
struct OpenFile {
    path: PathBuf,
    chunk: Chunk<BufWriter<AtomicFile>>,
    count: u64,
}

impl<'q> Split<'q> {
    /// The folder is made when the first file is. Files are numbered, from `000001.xml` on.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let folder = folder.path();
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let mut split = xpick::Split::into_folder(folder).name("@id");
    /// for book in doc.select("//book")? {
    ///     split.add(book)?;
    /// }
    /// assert!(folder.join("b2.xml").exists());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn into_folder(folder: impl AsRef<Path>) -> Self {
        Self {
            folder: folder.as_ref().into(),
            every: None,
            name: None,
            overwrites: false,
            files_begun: 0,
            given: HashSet::default(),
            open: None,
            last_path: String::new(),
        }
    }

    /// Puts up to `count` elements into each file, inside the tags of their ancestors. An element that
    /// lies inside the one before it has been written with that, and is passed over.
    pub fn every(mut self, count: u64) -> Self {
        self.every = Some(count.max(1));
        self
    }

    /// Names each file by what `query` gives for its first element, with `.xml` after it. There,
    /// `position()` is the file's number. A character that could lead out of the folder, or that some
    /// system forbids, is written as in a URL: `a/b` gives `a%2Fb.xml`.
    pub fn name(mut self, query: impl Into<Query<'q>>) -> Self {
        self.name = Some(query.into());
        self
    }

    /// Replaces files that were there before. It is still an error to give one name twice.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrites = overwrite;
        self
    }

    /// Writes `element`. Returns the path of the file that is now whole, if one is.
    ///
    /// # Errors
    /// If it is no element, refers to an entity that was not read, gives no name, or would overwrite a
    /// file. The file that was being written is dropped then.
    pub fn add(&mut self, element: Node<'_>) -> Result<Option<PathBuf>> {
        let added = self.try_to_add(element);
        if added.is_err() {
            self.abandon();
        }
        added
    }

    /// Ends the file that is being written, and returns its path. Call it after the last element of
    /// each document.
    pub fn finish(&mut self) -> Result<Option<PathBuf>> {
        self.last_path.clear();
        self.close()
    }

    /// Drops the file that is being written, for a document that has turned out to be broken.
    pub fn abandon(&mut self) {
        self.last_path.clear();
        self.open = None;
    }

    fn try_to_add(&mut self, element: Node<'_>) -> Result<Option<PathBuf>> {
        if !element.is_element() {
            let message = format!(
                "only an element can go into a file, and this is {}",
                element.kind().described()
            );
            return Err(element.place(Error::new(ErrorKind::Write, message)));
        }
        element.refuse_any_unread(ErrorKind::Write)?;
        let Some(most) = self.every else {
            let file = self.begin(element)?;
            self.open.insert(file).chunk.add_alone(element)?;
            return self.close();
        };
        let path = element.path();
        let below_last = path.strip_prefix(&self.last_path).filter(|_| !self.last_path.is_empty());
        if below_last.is_some_and(|rest| rest.starts_with('/')) {
            return Ok(None);
        }
        // A file has one root, though a fragment has several.
        let has_other_root = self.open.as_ref().is_some_and(|file| !file.chunk.is_around(&path));
        let closed = if has_other_root { self.close()? } else { None };
        let mut file = match self.open.take() {
            Some(file) => file,
            None => self.begin(element)?,
        };
        file.chunk.add(element, &path)?;
        file.count += 1;
        let is_full = file.count == most;
        self.open = Some(file);
        self.last_path = path;
        if is_full { self.close() } else { Ok(closed) }
    }

    fn begin(&mut self, first: Node<'_>) -> Result<OpenFile> {
        self.files_begun += 1;
        let name = match &self.name {
            Some(query) => {
                file_name::of(first, query.clone().at(self.files_begun, self.files_begun))?
            }
            None => format!("{:06}.xml", self.files_begun),
        };
        let path = self.folder.join(&name);
        let clash = if !self.overwrites {
            path.symlink_metadata()
                .is_ok()
                .then_some("exists already; the `overwrite` option replaces older files")
        } else {
            let is_repeated = self.name.is_some()
                && !self.given.insert(xxh3_128(file_name::key(&name).as_bytes()));
            is_repeated.then_some("has just been written for another element")
        };
        if let Some(clash) = clash {
            return Err(
                first.place(Error::new(ErrorKind::Conflict, format!("{} {clash}", path.display())))
            );
        }
        if !self.folder.is_dir() {
            std::fs::create_dir_all(&self.folder)
                .map_err(|error| cannot_write(&self.folder, error))?;
        }
        let out = BufWriter::with_capacity(1 << 15, AtomicFile::create_anew(&path)?);
        Ok(OpenFile { chunk: Chunk::new(out, first.document())?, path, count: 0 })
    }

    fn close(&mut self) -> Result<Option<PathBuf>> {
        let Some(OpenFile { path, chunk, .. }) = self.open.take() else { return Ok(None) };
        let file =
            chunk.finish().and_then(|out| out.into_inner().map_err(io::IntoInnerError::into_error));
        match file.and_then(|file| file.appear(self.overwrites)) {
            Ok(()) => Ok(Some(path)),
            Err(error) => Err(cannot_write(&path, error)),
        }
    }
}

fn cannot_write(path: &Path, cause: io::Error) -> Error {
    Error::from(cause).reworded(|cause| format!("{} cannot be written: {cause}", path.display()))
}
