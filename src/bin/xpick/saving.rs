//! What `edit` and `format` do with a changed document: print it, compare it, or save it, packed
//! and framed as it was.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use xpick::AtomicFile;
use zip::ZipWriter;

use crate::archive::{self, Archive};
use crate::args::Sources;
use crate::batch::{self, Job, Manner};
use crate::diff;
use crate::find::Inputs;
use crate::input::Opened;
use crate::packing::{Packer, Packing};
use crate::parts::Part;
use crate::report::{Failure, Status};
use crate::screen::{self, Syntax};

/// Of a stream's output, this much waits in memory.
const HELD_OF_STREAM: usize = 1 << 20;

/// Writes the new bytes of a document. After any status but `Done`, they do not count.
pub trait Change:
    Fn(&mut Job<'_>, Part<'_>, &mut dyn Write) -> Result<Status, Failure> + Sync
{
}

impl<F: Fn(&mut Job<'_>, Part<'_>, &mut dyn Write) -> Result<Status, Failure> + Sync> Change for F {}

/// With none of the first three, the result is printed.
#[derive(Clone, Copy, Default)]
pub struct Saving {
    pub in_place: bool,
    pub diff: bool,
    pub check: bool,
    pub streams: bool,
}

/// A reader or a writer that notes what has passed.
struct Watched<T> {
    inner: T,
    digest: Option<DefaultHasher>,
    copy: Option<Vec<u8>>,
}

/// The new content of a file. No temporary file is made while it is small enough to be held.
struct Replacement<'r> {
    path: &'r Path,
    packing: Packing,
    held: Vec<u8>,
    most_held: usize,
    file: Option<Packer<AtomicFile>>,
}

impl<T> Watched<T> {
    fn note(&mut self, bytes: &[u8]) {
        self.digest.iter_mut().for_each(|digest| digest.write(bytes));
        self.copy.iter_mut().for_each(|copy| copy.extend_from_slice(bytes));
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&count| self.note(&buffer[..count]))
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&count| self.note(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl Replacement<'_> {
    fn file(&mut self) -> io::Result<&mut Packer<AtomicFile>> {
        let mut file = match self.file.take() {
            Some(begun) => begun,
            None => self.packing.pack(
                AtomicFile::create(self.path).map_err(|error| io::Error::other(error.message()))?,
            )?,
        };
        file.writer().write_all(&std::mem::take(&mut self.held))?;
        Ok(self.file.insert(file))
    }

    fn commit(mut self, job: &mut Job<'_>) -> Result<(), Failure> {
        self.file()?;
        if let Some(file) = self.file {
            for warning in file.finish()?.commit_with_warnings()? {
                job.note(&format!("warning: {warning}"));
            }
        }
        Ok(())
    }
}

impl Write for Replacement<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.file.is_none() && self.held.len() + bytes.len() <= self.most_held {
            true => self.held.write(bytes),
            false => self.file()?.writer().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Saving {
    pub fn run(self, sources: &Sources, change: impl Change) -> Result<Status, Failure> {
        let mut inputs = Inputs::find(sources)?;
        if self.in_place {
            inputs = inputs.for_replacing()?;
            #[cfg(unix)]
            clean_up_on_signals()?;
        }
        let manner = Manner { outlives_output: self.in_place, ..Manner::default() };
        let tally = batch::run(&inputs, sources, manner, |job| match job.open()? {
            Opened::Bytes(mut bytes, packing) if self.in_place => {
                let mut file = self.replacement(job, packing);
                let is_changed = self.rewrite(
                    job,
                    (&mut bytes, packing == Packing::None),
                    Some(&mut file),
                    &change,
                )?;
                if is_changed { file.commit(job) } else { Ok(()) }
            }
            Opened::Bytes(mut bytes, packing) => {
                self.rewrite(job, (&mut bytes, packing == Packing::None), None, &change).map(drop)
            }
            Opened::Archive(archive) if self.in_place => {
                self.replace_archive(job, archive, &change)
            }
            Opened::Archive(mut archive) => {
                archive.matching(&sources.members)?.into_iter().try_for_each(|index| {
                    job.name = archive.name_of(index);
                    self.rewrite(job, (&mut archive.zip.by_index(index)?, false), None, &change)
                        .map(drop)
                })
            }
        });
        tally.map(batch::Tally::worst)
    }

    fn most_held(self) -> usize {
        if self.streams { HELD_OF_STREAM } else { usize::MAX }
    }

    fn replacement<'j>(self, job: &Job<'j>, packing: Packing) -> Replacement<'j> {
        let most_held = if job.sources.documents { HELD_OF_STREAM } else { self.most_held() };
        Replacement {
            path: job.input.path().unwrap_or(Path::new("-")),
            packing,
            held: Vec::new(),
            most_held,
            file: None,
        }
    }

    fn replace_archive(
        self,
        job: &mut Job<'_>,
        mut archive: Archive,
        change: &impl Change,
    ) -> Result<(), Failure> {
        if archive.zip.has_duplicate_names() {
            return Err("saving would lose the members whose name comes again".to_owned().into());
        }
        let (wanted, mut is_any_changed) = (archive.matching(&job.sources.members)?, false);
        let mut zip = ZipWriter::new(tempfile::spooled_tempfile(16 * HELD_OF_STREAM));
        zip.set_raw_comment(archive.zip.comment().into())?;
        for index in 0..archive.zip.len() {
            if wanted.binary_search(&index).is_ok() {
                job.name = archive.name_of(index);
                let mut member = archive.zip.by_index(index)?;
                zip.start_file_with_options(archive::header_like(&member)?)?;
                if self.rewrite(job, (&mut member, false), Some(&mut zip), change)? {
                    is_any_changed = true;
                    continue;
                }
                zip.abort_file()?;
            }
            zip.raw_copy_file(archive.zip.by_index_raw(index)?)?;
        }
        job.name = job.input.name();
        let (mut packed, mut file) = (zip.finish()?, self.replacement(job, Packing::None));
        if !is_any_changed {
            return Ok(());
        }
        // A member that was begun and given up may have left bytes beyond the end.
        let length = packed.stream_position()?;
        packed.rewind()?;
        io::copy(&mut packed.take(length), file.file()?.writer())?;
        file.commit(job)
    }

    /// Runs `change` on each document in a file or a member. Returns whether what has gone to
    /// `saved` is complete, and differs from the input.
    fn rewrite(
        self,
        job: &mut Job<'_>,
        (bytes, is_plain): (&mut dyn Read, bool),
        saved: Option<&mut dyn Write>,
        change: &impl Change,
    ) -> Result<bool, Failure> {
        let (compares, mut nowhere) = (self.in_place || self.diff || self.check, io::sink());
        let (digest, copy) = (compares.then(DefaultHasher::new), self.diff.then(Vec::new));
        let mut old = Watched { inner: bytes, digest: digest.clone(), copy: copy.clone() };
        let mut new = Watched { inner: saved.unwrap_or(&mut nowhere), digest, copy };
        let whole = job.whole(&mut old, is_plain);
        if job.sources.documents {
            self.rewrite_each(job, whole, compares.then_some(&mut new), change)?;
        } else {
            // Only the end shows whether there is an error or an empty match, so printing waits.
            let mut waiting = tempfile::spooled_tempfile(self.most_held());
            let status = change(job, whole, if compares { &mut new } else { &mut waiting })?;
            if status == Status::Done {
                waiting.rewind()?;
                screen::copy(&mut waiting, Syntax::Xml, job.out)?;
            }
            job.conclude(Ok(status))?;
            if status != Status::Done {
                return Ok(false);
            }
        }
        if compares {
            io::copy(&mut old, &mut io::sink())?;
        }
        let is_changed =
            old.digest.map(|digest| digest.finish()) != new.digest.map(|digest| digest.finish());
        if let Some((old, new)) = old.copy.zip(new.copy) {
            screen::copy(&mut &diff::unified(&job.name, &old, &new)[..], Syntax::Diff, job.out)?;
        }
        if is_changed && self.check {
            job.note("not formatted");
            job.conclude(Ok(Status::NoMatch))?;
        }
        Ok(is_changed)
    }

    /// A document in which an operation matches nothing stays as it is. With no `out`, each is
    /// printed as it ends.
    fn rewrite_each(
        self,
        job: &mut Job<'_>,
        whole: Part<'_>,
        mut out: Option<&mut dyn Write>,
        change: &impl Change,
    ) -> Result<(), Failure> {
        let mut documents = job.documents(whole);
        let mut emit = |job: &mut Job<'_>, bytes: &mut dyn Read| match &mut out {
            Some(out) => io::copy(bytes, out).map(drop),
            None => screen::copy(bytes, Syntax::Xml, job.out),
        };
        let mut has_own_line_end = false;
        loop {
            let options = job.next_document(&mut documents)?;
            // The line end that indenting puts after a document takes the place of the old one.
            let between = documents.between();
            let rest = between
                .strip_prefix(b"\r\n")
                .or(between.strip_prefix(b"\n"))
                .filter(|_| has_own_line_end);
            emit(job, &mut rest.unwrap_or(between))?;
            let Some(options) = options else { return Ok(()) };
            let [mut old, mut new] = [(); 2].map(|()| tempfile::spooled_tempfile(HELD_OF_STREAM));
            io::copy(&mut documents, &mut old)?;
            old.rewind()?;
            let status = change(job, Part { bytes: &mut old, options, file: None }, &mut new)?;
            let (mut kept, mut last) = (if status == Status::Done { new } else { old }, Vec::new());
            let length = kept.seek(io::SeekFrom::End(0))?;
            kept.seek(io::SeekFrom::Start(length.saturating_sub(1)))?;
            kept.read_to_end(&mut last)?;
            has_own_line_end = last == b"\n";
            kept.rewind()?;
            emit(job, &mut kept)?;
            job.conclude(Ok(status))?;
        }
    }
}

#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            AtomicFile::abandon_all();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}
