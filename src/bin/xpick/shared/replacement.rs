//! Replacing an input, for `-i`.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use xpick::{AtomicFile, FileTurn};

use super::batch::Job;
use super::packing::{Packer, Packing};
use super::report::{self, Failure};

/// A wait for the turn that lasts longer than this is explained.
const PATIENCE: Duration = Duration::from_secs(10);

/// The new content of a file. No temporary file is made while it is small enough to be held.
pub struct Replacement<'r> {
    path: &'r Path,
    packing: Packing,
    held: Vec<u8>,
    most_held: usize,
    file: Option<Packer<AtomicFile>>,
}

/// Waits until no other command is changing the file.
pub fn take_turn(path: &Path) -> Result<FileTurn, Failure> {
    let (waiting, is_waiting) = mpsc::channel::<()>();
    let note = format!("{}: note: waiting for a program that has locked it\n", path.display());
    std::thread::spawn(move || {
        if is_waiting.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            report::print(&note);
        }
    });
    let turn = FileTurn::take(path);
    drop(waiting);
    Ok(turn?)
}

impl<'r> Replacement<'r> {
    pub fn new(path: &'r Path, packing: Packing, most_held: usize) -> Self {
        Self { path, packing, held: Vec::new(), most_held, file: None }
    }

    /// Takes out the temporary file, with all that has been written so far in it.
    fn take_file(&mut self) -> io::Result<Packer<AtomicFile>> {
        if let Some(begun) = self.file.take() {
            return Ok(begun);
        }
        let file =
            AtomicFile::create(self.path).map_err(|error| io::Error::other(error.message()))?;
        let mut packer = self.packing.pack(file)?;
        packer.writer().write_all(&std::mem::take(&mut self.held))?;
        Ok(packer)
    }

    /// The input must be closed by now, since Windows replaces no file that is open.
    pub fn commit(mut self, turn: FileTurn, job: &mut Job<'_>) -> Result<(), Failure> {
        for warning in turn.commit(self.take_file()?.finish()?)? {
            job.note(&format!("warning: {warning}"));
        }
        Ok(())
    }
}

impl Write for Replacement<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.file.is_none() && self.held.len() + bytes.len() <= self.most_held {
            return self.held.write(bytes);
        }
        let file = self.take_file()?;
        self.file.insert(file).writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
