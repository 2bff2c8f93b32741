//! Input that holds one whole document after another.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::boundary::{Boundary, Gap, Units};
use crate::error::{Error, ErrorKind, Result, Warning, excerpt};
use crate::read::scan::first_line_end;
use crate::read::{Charset, Cursor, ParseOptions};
use crate::tree::{Document, open_file};

/// More than a pipe holds, so that a read which fills it is of a source that has more at hand.
const CHUNK: usize = 80_000;

/// The documents of an input that has one after another.
///
/// Each has its own declaration and DOCTYPE, and NETCONF's `]]>]]>` may stand between them. One that
/// is not well-formed gives an error, and the next is read all the same.
///
/// Comments and processing instructions after a root are of its document, unless the next root
/// follows them directly. So that a live source can be followed, a document is given at once if
/// nothing but space has come with its root; see [`warnings`](Self::warnings) for what comes later.
///
/// ```
/// let input = "<?xml version='1.0'?><n>1</n>\n<?xml version='1.0'?><n>2</n>]]>]]>";
/// let mut sum = 0;
/// for doc in xpick::Documents::new(input.as_bytes()) {
///     sum += doc?.extract::<u32>("/n")?;
/// }
/// assert_eq!(sum, 3);
/// # Ok::<(), xpick::Error>(())
/// ```
pub struct Documents<R = File> {
    source: R,
    options: ParseOptions,
    /// Input that has been read. What is before `at` has been handed over.
    buffer: Vec<u8>,
    at: usize,
    chunk: Box<[u8]>,
    /// How many bytes from `at` on are known to be of the current document.
    ready: usize,
    ended: bool,
    /// The last read has filled the chunk.
    has_more_at_hand: bool,
    stage: Stage,
    warnings: Vec<Warning>,
    units: Units,
    between: Vec<u8>,
    cursor: Cursor,
    /// The line end that has last followed a document.
    line_end: Option<&'static str>,
    /// Tells the current document of it.
    line_end_around: Arc<OnceLock<&'static str>>,
}

enum Stage {
    Between,
    Body(Boundary),
    /// The root has ended, and comments may follow it.
    Trailer,
}

impl Documents {
    /// The documents in the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self::new_with(open_file(path)?, &ParseOptions::new().source_path(path)))
    }
}

impl<R: Read> Documents<R> {
    /// The documents in what `source` gives. It need not buffer.
    ///
    /// ```
    /// let mut replies = xpick::Documents::new("<ok/>]]>]]><cut>]]>]]><ok/>]]>]]>".as_bytes());
    /// assert!(replies.next().unwrap().is_ok());
    /// assert!(replies.next().unwrap().is_err());
    /// assert!(replies.next().unwrap().is_ok());
    /// ```
    pub fn new(source: R) -> Self {
        Self::new_with(source, &ParseOptions::new())
    }

    /// As [`new`](Self::new), with these options. The limits hold for each document.
    pub fn new_with(source: R, options: &ParseOptions) -> Self {
        Self {
            source,
            options: options.clone(),
            buffer: Vec::new(),
            at: 0,
            chunk: vec![0; CHUNK].into(),
            ready: 0,
            ended: false,
            has_more_at_hand: false,
            stage: Stage::Between,
            warnings: Vec::new(),
            units: Units::Bytes,
            between: Vec::new(),
            cursor: Cursor::start(0),
            line_end: None,
            line_end_around: Arc::default(),
        }
    }

    /// Goes to the next document without loading it. Its bytes are then what [`Read`] gives, so that
    /// a [`Reader`](crate::Reader) can stream it. Returns the options to read it with, which make
    /// positions count from the start of the input; `None` at the end.
    pub fn advance(&mut self) -> Result<Option<ParseOptions>> {
        self.between.clear();
        self.warnings.clear();
        io::copy(self, &mut io::sink())?;
        loop {
            if self.cursor.position.byte == 0 {
                self.units = Units::of(&self.buffer[self.at..]);
            }
            let Gap { length, is_at_document, first_comment, .. } = self.gap();
            self.between.extend_from_slice(&self.buffer[self.at..self.at + length]);
            self.pass(first_comment.unwrap_or(0));
            if first_comment.is_some() && self.warnings.is_empty() {
                self.warn_of_stray_comment();
            }
            self.pass(length - first_comment.unwrap_or(0));
            if is_at_document {
                self.stage = Stage::Body(Boundary::new(self.units));
                let mut options = self.options.clone();
                options.start = Some(self.cursor);
                self.line_end_around = Arc::default();
                options.line_end_around = Some(self.line_end_around.clone());
                return Ok(Some(options));
            } else if self.ended {
                return Ok(None);
            } else if self.is_gap_too_large(self.between.len()) {
                let message = "what stands between two documents is larger than the size limit; the `max_size` option raises it";
                return Err(Error::new(ErrorKind::Limit, message).at(self.cursor.position, None));
            }
            self.fill_gap()?;
        }
    }

    /// What the last call of [`advance`](Self::advance) passed over: space, `]]>]]>`, and what
    /// [`warnings`](Self::warnings) tells of.
    pub fn between(&self) -> &[u8] {
        &self.between
    }

    /// Says so if the last step has passed over a comment or a processing instruction that is of no
    /// document: it stands after a frame, or has come when its document had been given.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn warn_of_stray_comment(&mut self) {
        let end = self.buffer.len().min(self.at + 160);
        self.warnings.push(Warning {
            message: "this markup has come between two documents and is of neither; it is not read"
                .into(),
            position: self.cursor.position,
            excerpt: excerpt(&self.units.text(&self.buffer[self.at..end]), 0),
        });
    }

    fn gap(&self) -> Gap {
        self.units.gap(&self.buffer[self.at..], self.ended)
    }

    fn is_gap_too_large(&self, passed: usize) -> bool {
        (passed + self.buffer.len() - self.at) as u64 > self.options.max_size
    }

    /// What is undecided is looked at again from its start, so a long run must double.
    fn fill_gap(&mut self) -> io::Result<()> {
        let goal = (self.buffer.len() - self.at) * 2;
        self.fill()?;
        while goal > CHUNK && self.buffer.len() < goal && !self.ended {
            self.fill()?;
        }
        Ok(())
    }

    /// How many bytes after the root are of its document. Waits only for markup that has begun.
    fn trailer(&mut self) -> io::Result<usize> {
        loop {
            let gap = self.gap();
            let is_settled = gap.is_at_document || gap.is_framed || self.ended;
            let may_go_on = || self.has_more_at_hand || self.buffer[self.at..].contains(&b'<');
            if is_settled || !may_go_on() || self.is_gap_too_large(0) {
                self.note_line_end(gap.length.max(gap.trailer));
                return Ok(gap.trailer);
            }
            self.fill_gap()?;
        }
    }

    /// Looks for a line end in the next `count` bytes, which follow a root.
    fn note_line_end(&mut self, count: usize) {
        let gap = self.units.text(&self.buffer[self.at..self.at + count]);
        self.line_end = first_line_end(&gap).or(self.line_end);
        if let Some(line_end) = self.line_end {
            _ = self.line_end_around.set(line_end);
        }
    }

    fn pass(&mut self, count: usize) {
        let bytes = &self.buffer[self.at..self.at + count];
        let byte = self.cursor.position.byte + count as u64;
        self.cursor = self.cursor.after(&self.units.text(bytes), Charset::Utf8);
        self.cursor.position.byte = byte;
        self.at += count;
    }

    fn fill(&mut self) -> io::Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.at));
        let read = crate::read::read_some(&mut self.source, &mut self.chunk);
        let count = *read.as_ref().unwrap_or(&0);
        self.buffer.extend_from_slice(&self.chunk[..count]);
        (self.ended, self.has_more_at_hand) = (count == 0, count == CHUNK);
        read.map(drop)
    }
}

impl<R: Read> Read for Documents<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready == 0 {
            match &mut self.stage {
                Stage::Between => break,
                Stage::Trailer => (self.ready, self.stage) = (self.trailer()?, Stage::Between),
                Stage::Body(boundary) => match boundary.scan(&self.buffer[self.at..], self.ended) {
                    (length, true) => (self.ready, self.stage) = (length, Stage::Trailer),
                    (0, false) => self.fill()?,
                    (length, false) => self.ready = length,
                },
            }
        }
        let count = out.len().min(self.ready);
        out[..count].copy_from_slice(&self.buffer[self.at..self.at + count]);
        self.ready -= count;
        self.pass(count);
        Ok(count)
    }
}

impl<R: Read> Iterator for Documents<R> {
    type Item = Result<Document>;

    fn next(&mut self) -> Option<Result<Document>> {
        match self.advance() {
            Ok(options) => Some(options?.from_reader(self)),
            Err(error) => {
                (self.at, self.ready, self.ended, self.stage) =
                    (self.buffer.len(), 0, true, Stage::Between);
                Some(Err(self.options.path.iter().fold(error, |error, path| error.in_file(path))))
            }
        }
    }
}

impl<R> fmt::Debug for Documents<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Documents").field("position", &self.cursor.position).finish_non_exhaustive()
    }
}
