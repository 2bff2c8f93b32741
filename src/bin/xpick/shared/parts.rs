//! The documents in one input: it may be a ZIP file, or hold several.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;

use xpick::{Document, Documents, ParseOptions};

use super::archive::Archive;
use super::batch::Job;
use super::input::Opened;
use super::packing::Packing;
use super::progress::Progress;
use super::report::{Failure, Status};

/// The bytes of one document, and how to read them.
pub struct Part<'p> {
    pub bytes: &'p mut dyn Read,
    pub options: ParseOptions,
    /// The plain file that is all of it.
    pub file: Option<&'p Path>,
}

/// Unpacking gives short reads, which [`Documents`] would take for the pauses of a live source.
pub struct Unhurried<'p> {
    bytes: &'p mut dyn Read,
    is_live: bool,
    /// Due once the bytes before it have been given.
    error: Option<io::Error>,
}

impl Read for Unhurried<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut filled = self.error.take().map_or_else(|| self.bytes.read(out), Err)?;
        while !self.is_live && (1..out.len()).contains(&filled) {
            match self.bytes.read(&mut out[filled..]).map_err(|error| self.error = Some(error)) {
                Ok(0) | Err(()) => break,
                Ok(count) => filled += count,
            }
        }
        Ok(filled)
    }
}

/// Unpacked bytes, which may end where the packed ones have been cut off.
struct UpToCut {
    bytes: Box<dyn Read>,
    recovers: bool,
    was_cut: Rc<Cell<bool>>,
}

impl Read for UpToCut {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(out) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof && self.recovers => {
                self.was_cut.set(true);
                self.bytes = Box::new(io::empty());
                Ok(0)
            }
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(io::Error::other(format!("{error} (the `recover` option reads up to the cut)")))
            }
            other => other,
        }
    }
}

impl Part<'_> {
    pub fn load(self, progress: &Progress) -> Result<Document, Failure> {
        // By its path, a file's size is known, so one that is too large is refused unread.
        let Some(path) = self.file else { return Ok(self.options.from_reader(self.bytes)?) };
        let doc = self.options.open(path)?;
        progress.advance(path.metadata().map_or(0, |about| about.len()));
        Ok(doc)
    }
}

impl<'j> Job<'j> {
    /// The opened input, if it is of the kind that the flags are for.
    pub fn open(&mut self) -> Result<Opened, Failure> {
        match self.input.open(self.progress)? {
            Opened::Bytes(..) if !self.sources.members.is_empty() => {
                Err("--member is for ZIP files, and this is none".to_owned().into())
            }
            Opened::Bytes(bytes, packing) if packing != Packing::None => {
                let recovers = self.sources.recover;
                let was_cut = self.was_cut.clone();
                Ok(Opened::Bytes(Box::new(UpToCut { bytes, recovers, was_cut }), packing))
            }
            Opened::Archive(archive) if archive.zip.has_duplicate_names() => {
                self.note("warning: some members share a name; only the last of each is seen");
                Ok(Opened::Archive(archive))
            }
            opened => Ok(opened),
        }
    }

    /// The indices of the members that `--member` asks for.
    pub fn members_of(&mut self, archive: &Archive) -> Result<Vec<usize>, Failure> {
        if self.sources.takes_member_in_name && self.sources.members.is_empty() {
            let advice = format!("name a member, as in '{}!MEMBER'", self.name);
            return Err(format!("this is a ZIP file, so {advice}{}", archive.listing()).into());
        }
        let found = archive.matching(&self.sources.members)?;
        for pattern in archive.unmatched(&self.sources.members) {
            self.note(&format!("warning: no member matches {pattern}"));
        }
        Ok(found)
    }

    /// All of the input, or of a member, as one document.
    pub fn whole<'p>(&self, bytes: &'p mut dyn Read, is_plain: bool) -> Part<'p>
    where
        'j: 'p,
    {
        let file = self.input.regular_file().filter(|_| is_plain);
        Part { bytes, options: self.input.named_in(self.sources.options()), file }
    }

    pub fn documents<'p>(&self, whole: Part<'p>) -> Documents<Unhurried<'p>> {
        let is_live = self.input.regular_file().is_none();
        Documents::new_with(Unhurried { bytes: whole.bytes, is_live, error: None }, &whole.options)
    }

    pub fn next_document(
        &mut self,
        documents: &mut Documents<Unhurried<'_>>,
    ) -> Result<Option<ParseOptions>, Failure> {
        let options = documents.advance()?;
        self.warn(documents.warnings());
        Ok(options)
    }

    /// Runs `work` on each document of the input. One that fails is reported, and the rest go on.
    pub fn each_part(
        &mut self,
        mut work: impl FnMut(&mut Self, Part<'_>) -> Result<Status, Failure>,
    ) -> Result<(), Failure> {
        let mut each_document = |job: &mut Self, bytes: &mut dyn Read, is_plain: bool| {
            let whole = job.whole(bytes, is_plain);
            if !job.sources.documents {
                let outcome = work(job, whole);
                return job.conclude(outcome);
            }
            let mut documents = job.documents(whole);
            while let Some(options) = job.next_document(&mut documents)? {
                let outcome = work(job, Part { bytes: &mut documents, options, file: None });
                job.conclude(outcome)?;
            }
            Ok(())
        };
        match self.open()? {
            Opened::Bytes(mut bytes, packing) => {
                each_document(self, &mut bytes, packing == Packing::None)
            }
            Opened::Archive(mut archive) => {
                self.members_of(&archive)?.into_iter().try_for_each(|index| {
                    self.name = archive.name_of(index);
                    each_document(self, &mut archive.zip.by_index(index)?, false)
                })
            }
        }
    }
}
