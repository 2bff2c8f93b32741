//! Input that holds one whole document after another.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::boundary::{Boundary, Units};
use crate::error::{Error, ErrorKind, Result};
use crate::read::{Charset, Cursor, ParseOptions};
use crate::tree::{Document, open_file};

const CHUNK: usize = 1 << 16;

/// The documents of an input that has many, each with its own declaration and DOCTYPE, with or
/// without NETCONF's `]]>]]>` between them. Each is given as soon as its root element has ended.
/// One that is not well-formed gives an error, and the next is read all the same.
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
    /// `None` between documents.
    boundary: Option<Boundary>,
    units: Units,
    between: Vec<u8>,
    cursor: Cursor,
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
            boundary: None,
            units: Units::Bytes,
            between: Vec::new(),
            cursor: Cursor::start(0),
        }
    }

    /// Goes to the next document without loading it. Its bytes are then what [`Read`] gives, so that
    /// a [`Reader`](crate::Reader) can stream it. Returns the options to read it with, which make
    /// positions count from the start of the input; `None` at the end.
    pub fn advance(&mut self) -> Result<Option<ParseOptions>> {
        self.between.clear();
        io::copy(self, &mut io::sink())?;
        loop {
            let rest = &self.buffer[self.at..];
            if self.cursor.position.byte == 0 {
                self.units = Units::of(rest);
            }
            let (length, is_at_document) = self.units.separator(rest, self.ended);
            self.between.extend_from_slice(&rest[..length]);
            self.pass(length);
            if is_at_document {
                self.boundary = Some(Boundary::new(self.units));
                let mut options = self.options.clone();
                options.start = Some(self.cursor);
                return Ok(Some(options));
            } else if self.ended {
                return Ok(None);
            } else if (self.between.len() + self.buffer.len() - self.at) as u64
                > self.options.max_size
            {
                let message = "what stands between two documents is larger than the size limit; the `max_size` option raises it";
                return Err(Error::new(ErrorKind::Limit, message).at(self.cursor.position, None));
            }
            // What is undecided is looked at again from its start, so a long run must double.
            let goal = (self.buffer.len() - self.at) * 2;
            self.fill()?;
            while goal > CHUNK && self.buffer.len() < goal && !self.ended {
                self.fill()?;
            }
        }
    }

    /// What the last call of [`advance`](Self::advance) passed over: space, `]]>]]>`, and the
    /// comments and processing instructions after the root of the document before.
    pub fn between(&self) -> &[u8] {
        &self.between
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
        self.ended = count == 0;
        read.map(drop)
    }
}

impl<R: Read> Read for Documents<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let (0, Some(boundary)) = (self.ready, &mut self.boundary) {
            let (length, is_over) = boundary.scan(&self.buffer[self.at..], self.ended);
            self.ready = length;
            if is_over {
                self.boundary = None;
            } else if length == 0 {
                self.fill()?;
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
                (self.at, self.ready, self.ended, self.boundary) =
                    (self.buffer.len(), 0, true, None);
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
