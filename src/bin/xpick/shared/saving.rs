//! What `edit` and `format` do with a changed document: print it, compare it, or save it, packed
//! and framed as it was.

use std::io::{self, Read, Seek, Write};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3Default;
use zip::ZipWriter;

use super::archive::{self, Archive};
use super::args::Sources;
use super::batch::{self, Job, Manner};
use super::between::Between;
use super::find::Inputs;
use super::input::{Input, Opened};
use super::packing::Packing;
use super::parts::Part;
use super::replacement::{self, Replacement};
use super::report::{Failure, Status};
use super::screen::{self, Syntax};
use super::unified;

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
pub struct Saving<'s> {
    pub in_place: bool,
    pub diff: bool,
    pub check: bool,
    pub streams: bool,
    /// The encoding that the change gives each document, if it does not keep theirs.
    pub encoding: Option<&'s str>,
}

/// A reader or a writer that notes what has passed.
struct Watched<T> {
    inner: T,
    digest: Option<Xxh3Default>,
    copy: Option<Vec<u8>>,
}

impl<T> Watched<T> {
    fn note(&mut self, bytes: &[u8]) {
        self.digest.iter_mut().for_each(|digest| digest.update(bytes));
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

impl Saving<'_> {
    pub fn run(self, sources: &Sources, change: impl Change) -> Result<Status, Failure> {
        let mut inputs = Inputs::find(sources)?;
        if self.in_place {
            inputs = inputs.for_replacing()?;
            #[cfg(unix)]
            super::signals::clean_up_on_signals()?;
        }
        let manner = Manner { outlives_output: self.in_place, ..Manner::default() };
        let tally = batch::run(&inputs, sources, manner, |job| match job.input {
            Input::File(path) if self.in_place => self.replace(job, path, &change),
            _ => self.show(job, &change),
        });
        tally.map(batch::Tally::worst)
    }

    fn most_held(self) -> usize {
        if self.streams { HELD_OF_STREAM } else { usize::MAX }
    }

    /// Prints the result, or how it differs.
    fn show(self, job: &mut Job<'_>, change: &impl Change) -> Result<(), Failure> {
        match job.open()? {
            Opened::Bytes(mut bytes, packing) => {
                self.rewrite(job, (&mut bytes, packing == Packing::None), None, change)?;
            }
            Opened::Archive(mut archive) => {
                for index in job.members_of(&archive)? {
                    job.name = archive.name_of(index);
                    self.rewrite(job, (&mut archive.zip.by_index(index)?, false), None, change)?;
                }
            }
        }
        Ok(())
    }

    fn replace(self, job: &mut Job<'_>, path: &Path, change: &impl Change) -> Result<(), Failure> {
        let turn = replacement::take_turn(path)?;
        // Each arm closes the input as it ends.
        let replacement = match job.open()? {
            Opened::Bytes(mut bytes, packing) => {
                let is_plain = packing == Packing::None;
                let most_held =
                    if job.sources.documents { HELD_OF_STREAM } else { self.most_held() };
                let mut file = Replacement::new(path, packing, most_held);
                self.rewrite(job, (&mut bytes, is_plain), Some(&mut file), change)?.then_some(file)
            }
            Opened::Archive(archive) => self.rewrite_archive(job, path, archive, change)?,
        };
        replacement.map_or(Ok(()), |file| file.commit(turn, job))
    }

    /// `None` if no member has changed.
    fn rewrite_archive<'p>(
        self,
        job: &mut Job<'_>,
        path: &'p Path,
        mut archive: Archive,
        change: &impl Change,
    ) -> Result<Option<Replacement<'p>>, Failure> {
        if archive.zip.has_duplicate_names() {
            return Err("saving would lose the members whose name comes again".to_owned().into());
        }
        let wanted = job.members_of(&archive)?;
        let mut is_any_changed = false;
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
        let mut packed = zip.finish()?;
        if !is_any_changed {
            return Ok(None);
        }
        // A member that was begun and given up may have left bytes beyond the end.
        let length = packed.stream_position()?;
        packed.rewind()?;
        let mut file = Replacement::new(path, Packing::None, 0);
        io::copy(&mut packed.take(length), &mut file)?;
        Ok(Some(file))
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
        let compares = self.in_place || self.diff || self.check;
        let mut nowhere = io::sink();
        let digest = compares.then(Xxh3Default::new);
        let copy = self.diff.then(Vec::new);
        let mut old = Watched { inner: bytes, digest: digest.clone(), copy: copy.clone() };
        let mut new = Watched { inner: saved.unwrap_or(&mut nowhere), digest, copy };
        let mut whole = job.whole(&mut old, is_plain);
        whole.options = whole.options.invent_root(!self.in_place);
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
        let is_changed = old.digest.map(|digest| digest.digest128())
            != new.digest.map(|digest| digest.digest128());
        if let Some((old, new)) = old.copy.zip(new.copy) {
            screen::copy(&mut &unified::diff(&job.name, &old, &new)[..], Syntax::Diff, job.out)?;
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
        let mut between = Between::new(self.encoding);
        loop {
            let options = job.next_document(&mut documents)?;
            emit(job, &mut &between.rewritten(documents.between())?[..])?;
            let Some(options) = options else { return Ok(()) };
            let mut old = tempfile::spooled_tempfile(HELD_OF_STREAM);
            let mut new = tempfile::spooled_tempfile(HELD_OF_STREAM);
            io::copy(&mut documents, &mut old)?;
            old.rewind()?;
            let status = change(job, Part { bytes: &mut old, options, file: None }, &mut new)?;
            let mut kept = if status == Status::Done { new } else { old };
            between.follow(&mut kept)?;
            emit(job, &mut kept)?;
            job.conclude(Ok(status))?;
        }
    }
}
