//! Saving a document to a file.

use std::io::{Read, Write};
use std::path::Path;

use super::atomic::AtomicFile;
use super::encode::Encoder;
use super::turn::{FileTurn, conflict};
use crate::error::{Error, ErrorKind, Result};
use crate::read::{Charset, Digest, ParseOptions};
use crate::tree::Document;

impl Document {
    /// Writes the document to `path` through an [`AtomicFile`]: the file is replaced whole or not
    /// at all, and is left alone if it has these bytes already. Whatever else it holds is lost, so
    /// for a file that others change too, use [`edit_file`](Self::edit_file).
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("pom.xml");
    /// let mut doc = xpick::Document::open("testdata/pom.xml")?;
    /// doc.edit("/project/version", |mut version| version.set_text("2.1.0"))?;
    /// doc.save(&path)?;
    /// assert!(std::fs::read_to_string(&path)?.contains("<version>2.1.0</version>"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the folder is not writable or the disk is full. The old file is then as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = self.to_bytes();
        // Looking first spares an unchanged file in a folder that cannot be written.
        let has_same_size = std::fs::metadata(path)
            .is_ok_and(|old| old.is_file() && old.len() == bytes.len() as u64);
        if !has_same_size || !std::fs::read(path).is_ok_and(|old| old == bytes) {
            replacement(path, &bytes)?.commit()?;
        }
        self.saves.note(path, Digest::of(&bytes));
        Ok(())
    }

    /// As [`save`](Self::save), if the file still holds the bytes that this document was read
    /// from, or those that it has last saved there.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("stock.xml");
    /// # std::fs::write(&path, "<stock>5</stock>")?;
    /// let mut doc = xpick::Document::open(&path)?;
    /// doc.edit("/stock", |mut stock| stock.set_text(4))?;
    /// std::fs::write(&path, "<stock>9</stock>")?;
    /// assert_eq!(doc.save_if_unchanged(&path).unwrap_err().kind(), xpick::ErrorKind::Conflict);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::Conflict`](crate::ErrorKind::Conflict) if the file has been changed, replaced
    /// or removed since then.
    pub fn save_if_unchanged(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let turn = match FileTurn::take(path) {
            Err(_) if matches!(path.try_exists(), Ok(false)) => {
                return Err(conflict("removed").in_file(path));
            }
            taken => taken?,
        };
        let expected = match self.saves.last_to(path) {
            Some(saved) => saved,
            None => self.input_digest()?,
        };
        if turn.content() != expected {
            return Err(conflict("changed").in_file(path));
        }
        self.save_in_turn(turn, path)
    }

    /// Loads the file, lets `change` edit the document, and saves it. Other threads and processes
    /// that edit the file in this way, or with the command, wait for their turn.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("visits.xml");
    /// # std::fs::write(&path, "<visits>5</visits>")?;
    /// xpick::Document::edit_file(&path, |doc| doc.set_each("/visits", ". + 1"))?;
    /// assert_eq!(std::fs::read_to_string(&path)?, "<visits>6</visits>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`open`](Self::open), of `change`, and of
    /// [`save_if_unchanged`](Self::save_if_unchanged). Nothing is saved then.
    pub fn edit_file<T>(
        path: impl AsRef<Path>,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        ParseOptions::new().edit_file(path, change)
    }

    fn save_in_turn(&self, turn: FileTurn, path: &Path) -> Result<()> {
        let bytes = self.to_bytes();
        let digest = Digest::of(&bytes);
        if digest != turn.content() {
            turn.commit(replacement(path, &bytes)?)?;
        }
        self.saves.note(path, digest);
        Ok(())
    }

    /// Of the bytes that the document was read from.
    fn input_digest(&self) -> Result<Digest> {
        let source = &self.source;
        if let Some(noted) = source.input_digest {
            return Ok(noted);
        }
        if source.origin.charset == Charset::Utf8 {
            return Ok(Digest::of_reader(source.origin.bom_bytes().chain(source.text.as_bytes()))?);
        }
        // The caller has decoded the text.
        let mut bytes = Vec::new();
        Encoder::new(source.origin.charset).write(&source.text, &mut bytes)?;
        Ok(Digest::of(&bytes))
    }
}

impl ParseOptions {
    /// As [`Document::edit_file`], with these options.
    pub fn edit_file<T>(
        &self,
        path: impl AsRef<Path>,
        change: impl FnOnce(&mut Document) -> Result<T>,
    ) -> Result<T> {
        let path = path.as_ref();
        if self.html {
            let message = "HTML cannot be edited in its file, since its bytes could not be kept";
            return Err(Error::new(ErrorKind::Edit, message).in_file(path));
        }
        let turn = FileTurn::take(path)?;
        let mut doc = self.clone().invent_root(false).open(path)?;
        let result = change(&mut doc)?;
        doc.save_in_turn(turn, path)?;
        Ok(result)
    }
}

fn replacement(path: &Path, bytes: &[u8]) -> Result<AtomicFile> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes).map_err(|error| Error::from(error).in_file(path))?;
    Ok(file)
}
