//! Running the query of `xpick select` on one document after another.

use std::io::{self, BufWriter, Seek, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use xpick::{Document, Item, Query, Reader, Records, XPath};

use super::rows::{Row, Rows};
use crate::shared::batch::Job;
use crate::shared::hints::{Head, NearMisses};
use crate::shared::name::Name;
use crate::shared::parts::Part;
use crate::shared::report::{Failure, Status};
use crate::shared::screen::{self, Syntax};

/// So many documents without a match are searched for names that come near those of the query.
const MOST_EXAMINED: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Rows,
    Count,
    FileNames,
}

pub struct Search<'s> {
    pub xpath: &'s XPath,
    pub query: Query<'s>,
    pub rows: Rows<'s>,
    pub wanted: Wanted,
    pub streams: bool,
    /// Whether rows wait until the document is known to be sound, as those from a tree do.
    pub holds_rows: bool,
    /// How many more results --limit allows.
    pub room: Option<AtomicU64>,
    pub misses: Mutex<Misses<'s>>,
}

/// The results of one document so far.
#[derive(Clone, Copy, Default)]
struct Found {
    count: u64,
    is_only_false: bool,
}

/// What the documents without a match have shown.
pub struct Misses<'s> {
    names: NearMisses,
    examined: usize,
    /// The query's prefixes that none of them knows.
    unknown: Option<Vec<&'s str>>,
}

impl<'s> Misses<'s> {
    pub fn new(xpath: &XPath) -> Self {
        Self { names: NearMisses::new(xpath), examined: 0, unknown: None }
    }

    fn note(&mut self, unknown: Vec<&'s str>, examine: impl FnOnce(&mut NearMisses)) {
        self.unknown
            .get_or_insert_with(|| unknown.clone())
            .retain(|prefix| unknown.contains(prefix));
        self.examined += 1;
        if self.examined <= MOST_EXAMINED {
            examine(&mut self.names);
        }
    }
}

impl<'s> Search<'s> {
    fn misses(&self) -> MutexGuard<'_, Misses<'s>> {
        self.misses.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn hints(&self) -> String {
        let misses = self.misses();
        misses.names.render(misses.unknown.as_deref().unwrap_or_default())
    }

    fn is_full(&self) -> bool {
        self.room.as_ref().is_some_and(|room| room.load(Relaxed) == 0)
    }

    pub fn run(&self, job: &mut Job<'_>) -> Result<(), Failure> {
        let mut listed = None;
        job.each_part(|job, part| {
            let mut held =
                self.holds_rows.then(|| BufWriter::new(tempfile::spooled_tempfile(1 << 20)));
            let count = self.results(job, part, held.as_mut())?;
            if let Some(held) = held {
                let mut rows = held.into_inner().map_err(io::IntoInnerError::into_error)?;
                rows.rewind()?;
                io::copy(&mut rows, job.out)?;
            }
            // A file of many documents is listed once.
            let is_listed =
                self.wanted == Wanted::FileNames && listed.as_ref() == Some(&job.name.0);
            if !is_listed {
                self.print_summary(&job.name, count, job.out)?;
            }
            if count > 0 {
                listed = Some(job.name.0.clone());
            }
            match count {
                _ if self.is_full() => Err(Failure::Enough),
                0 => Ok(Status::NoMatch),
                _ => Ok(Status::Done),
            }
        })
    }

    /// Prints the count or the name of a file, if that is wanted in place of its rows.
    pub fn print_summary(&self, file: &Name, count: u64, out: &mut dyn Write) -> io::Result<()> {
        match self.wanted {
            Wanted::Count => {
                if self.rows.shows_file {
                    screen::write(&file.0, Syntax::Text, out)?;
                    out.write_all(b":")?;
                }
                write!(out, "{count}")?;
            }
            Wanted::FileNames if count > 0 => screen::write(&file.0, Syntax::Text, out)?,
            Wanted::FileNames | Wanted::Rows => return Ok(()),
        }
        out.write_all(&[self.rows.terminator])
    }

    /// Prints the rows of as many `items` as there is room for, and returns their number.
    pub fn print_items<'n>(
        &self,
        items: Vec<Item<'_>>,
        file_of: impl Fn(&Item<'_>) -> &'n Name,
        out: &mut dyn Write,
    ) -> xpick::Result<u64> {
        let last = items.len();
        let mut found = Found::default();
        for item in items.into_iter().take_while(|_| !self.is_full()) {
            self.take(file_of(&item), item, last, &mut found, out)?;
        }
        Ok(self.count_of(found))
    }

    fn take(
        &self,
        file: &Name,
        item: Item<'_>,
        last: usize,
        found: &mut Found,
        out: &mut dyn Write,
    ) -> xpick::Result<()> {
        found.count += 1;
        found.is_only_false = found.count == 1 && item.as_bool() == Some(false);
        if self.wanted == Wanted::Rows {
            self.rows.row(&Row { file, item, position: found.count as usize, last }, out)?;
        }
        if let Some(room) = &self.room {
            room.fetch_sub(1, Relaxed);
        }
        Ok(())
    }

    /// For `-l`, a test that fails is no result.
    fn count_of(&self, found: Found) -> u64 {
        if found.is_only_false && self.wanted == Wanted::FileNames { 0 } else { found.count }
    }

    pub fn note_miss_in(&self, doc: &Document) {
        self.misses().note(doc.unknown_prefixes(self.xpath), |names| names.look_in_tree(doc));
    }

    /// Prints the rows of one document, if they are wanted, and returns their number.
    fn results(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        held: Option<&mut impl Write>,
    ) -> Result<u64, Failure> {
        if self.streams {
            return self.results_of_stream(job, part, held);
        }
        let doc = part.load(job.progress)?;
        job.warn(doc.warnings());
        let items = doc.evaluate(&self.query)?;
        if items.is_empty() {
            self.note_miss_in(&doc);
        }
        Ok(self.print_items(items, |_| &job.name, job.out)?)
    }

    fn results_of_stream(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        held: Option<&mut impl Write>,
    ) -> Result<u64, Failure> {
        let mut head = Head::of(part.bytes);
        let mut reader = Reader::new_with(&mut head, &part.options);
        let mut found = Found::default();
        let out: &mut dyn Write = if let Some(held) = held { held } else { job.out };
        let only_counts = self.wanted != Wanted::Rows
            && self.room.is_none()
            && Records::from_reader(io::empty(), &self.query).is_ok();
        let result = if only_counts {
            reader.count(&self.query).map(|count| found.count = count)
        } else {
            reader.evaluate(&self.query, |item| {
                self.take(&job.name, item, 0, &mut found, out)?;
                if self.is_full() {
                    Err(xpick::Error::other("the limit is reached"))
                } else {
                    Ok(())
                }
            })
        };
        job.warn(reader.warnings());
        if !self.is_full() {
            result?;
        }
        if found.count == 0 {
            let unknown = reader.unknown_prefixes(self.xpath);
            self.misses().note(unknown, |names| names.look_in_head(&head, &part.options));
        }
        Ok(self.count_of(found))
    }
}
