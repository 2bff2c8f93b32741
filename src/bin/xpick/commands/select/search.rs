//! Running the query of `xpick select` on one document after another.

use std::io::{self, BufWriter, Seek, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use xpick::{Item, Query, Reader, Records, XPath};

use super::rows::{Row, Rows};
use crate::shared::batch::Job;
use crate::shared::hints::{Head, NearMisses};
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
            let is_listed = self.wanted == Wanted::FileNames
                && count > 0
                && listed.replace(job.name.0.clone()).is_none_or(|last| last != job.name.0);
            if is_listed || self.wanted == Wanted::Count && self.rows.shows_file {
                screen::write(&job.name.0, Syntax::Text, job.out)?;
                job.out.write_all(&[if is_listed { self.rows.terminator } else { b':' }])?;
            }
            if self.wanted == Wanted::Count {
                write!(job.out, "{count}{}", char::from(self.rows.terminator))?;
            }
            match count {
                _ if self.is_full() => Err(Failure::Enough),
                0 => Ok(Status::NoMatch),
                _ => Ok(Status::Done),
            }
        })
    }

    /// Prints the rows of one document, if they are wanted, and returns their number.
    fn results(
        &self,
        job: &mut Job<'_>,
        part: Part<'_>,
        mut held: Option<&mut impl Write>,
    ) -> Result<u64, Failure> {
        let (mut count, mut is_false) = (0, false);
        let mut take = |job: &mut Job<'_>, item: Item<'_>, last: usize| {
            (count, is_false) = (count + 1, count == 0 && item.as_bool() == Some(false));
            if self.wanted == Wanted::Rows {
                let out: &mut dyn Write = if let Some(held) = &mut held { held } else { job.out };
                self.rows
                    .row(&Row { file: &job.name, item, position: count as usize, last }, out)?;
            }
            self.room.iter().for_each(|room| _ = room.fetch_sub(1, Relaxed));
            if self.is_full() { Err(xpick::Error::other("the limit is reached")) } else { Ok(()) }
        };
        let unless_full = |result: xpick::Result<()>| if self.is_full() { Ok(()) } else { result };
        if self.streams {
            let mut head = Head::of(part.bytes);
            let mut reader = Reader::new_with(&mut head, &part.options);
            let only_counts = self.wanted != Wanted::Rows
                && self.room.is_none()
                && Records::from_reader(io::empty(), &self.query).is_ok();
            let result = match only_counts {
                true => reader.count(&self.query).map(|total| count = total),
                false => reader.evaluate(&self.query, |item| take(job, item, 0)),
            };
            job.warn(reader.warnings());
            unless_full(result)?;
            let unknown = reader.unknown_prefixes(self.xpath);
            if count == 0 {
                self.misses().note(unknown, |names| names.look_in_head(&head, &part.options));
            }
        } else {
            let doc = part.load(job.progress)?;
            job.warn(doc.warnings());
            let items = doc.evaluate(&self.query)?;
            let last = items.len();
            unless_full(items.into_iter().try_for_each(|item| take(job, item, last)))?;
            if count == 0 {
                self.misses()
                    .note(doc.unknown_prefixes(self.xpath), |names| names.look_in_tree(&doc));
            }
        }
        Ok(if is_false && self.wanted == Wanted::FileNames { 0 } else { count })
    }
}
