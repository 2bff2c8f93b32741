//! The one error type, and places in a document.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong and where. The message names the cause and, where one is known, the remedy.
///
/// ```
/// let error = xpick::Document::parse("<a>\n<b></a>").unwrap_err();
/// assert_eq!(error.kind(), xpick::ErrorKind::Syntax);
/// assert_eq!(error.position().unwrap().line, 2);
/// assert_eq!(error.excerpt(), Some("<b></a>\n   ^"));
/// ```
#[derive(Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

/// The broad class of an [`Error`].
///
/// ```
/// let error = xpick::Document::open("missing.xml").unwrap_err();
/// assert_eq!(error.kind(), xpick::ErrorKind::Io);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading or writing failed in the operating system.
    Io,
    /// The bytes are not of the encoding, or the encoding is unknown or lacks a character.
    Encoding,
    /// The input is not well-formed XML.
    Syntax,
    /// A limit was reached.
    Limit,
    /// A query is wrong, or failed while it ran.
    XPath,
    /// A selector needs more of the document than a stream holds.
    Unstreamable,
    /// The XML does not fit the type it is decoded into.
    Decode,
    /// An edit was refused. The document is as it was.
    Edit,
    /// A value or a call to a [`Writer`](crate::Writer) would not give well-formed XML.
    Write,
    /// Made by the caller, with [`Error::other`].
    Other,
    /// A schema is faulty, cannot be found, or is one that no code can be generated from.
    Schema,
    /// The file has changed since it was read, so it was not saved.
    Conflict,
    /// A document is not valid, or an edit would make it less so.
    Invalid,
}

/// A place in a document or a query.
///
/// ```
/// let doc = xpick::Document::parse("<a>\n  <b/>\n</a>")?;
/// let position = doc.first("//b")?.unwrap().position().unwrap();
/// assert_eq!((position.line, position.column, position.byte), (2, 3, 6));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1. LF, CRLF and CR each end a line.
    pub line: u64,
    /// The character in the line, from 1.
    pub column: u64,
    /// The offset in the input's own encoding, from 0.
    pub byte: u64,
}

/// A slip that the reader tolerated. Strict mode makes it an error.
///
/// ```
/// let doc = xpick::Document::parse("<a>&copy; 2026</a>")?;
/// assert!(doc.warnings()[0].message().contains("&copy;"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) message: String,
    pub(crate) position: Position,
    pub(crate) excerpt: String,
}

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<PathBuf>,
    position: Option<Position>,
    excerpt: Option<String>,
    path: Option<String>,
    code: Option<String>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            file: None,
            position: None,
            excerpt: None,
            path: None,
            code: None,
            cause: None,
        }))
    }

    /// Wraps the caller's own error or message, to return it from a closure that xpick runs.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<port>http</port>")?;
    /// let edited = doc.edit("/port", |mut port| {
    ///     let number: u16 = port.as_node().text().parse().map_err(xpick::Error::other)?;
    ///     port.set_text(number + 1)
    /// });
    /// assert_eq!(edited.unwrap_err().kind(), xpick::ErrorKind::Other);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        let mut error = Self::new(ErrorKind::Other, cause.to_string());
        error.0.cause = Some(cause.into());
        error
    }

    /// The broad class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause and the remedy, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file that was being read or written.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The place in the document or, for an error in a query's own text, in the query.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// Two lines: the text around [`position`](Self::position), and a caret under the place.
    pub fn excerpt(&self) -> Option<&str> {
        self.0.excerpt.as_deref()
    }

    /// A path that selects the node concerned, such as `/log/t[2]`.
    pub fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }

    /// The standard's code for an XPath error, such as `XPST0003`, or its name for a rule of schemas.
    ///
    /// ```
    /// let error = xpick::XPath::new("//book[").unwrap_err();
    /// assert_eq!(error.code(), Some("XPST0003"));
    /// ```
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    pub(crate) fn at(mut self, position: Position, excerpt: Option<String>) -> Self {
        self.0.position = Some(position);
        self.0.excerpt = excerpt;
        self
    }

    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self
    }

    /// Adds to the end of the message.
    pub(crate) fn add(&mut self, words: &str) {
        self.0.message.push_str(words);
    }

    /// For an error whose place has gone into its message.
    pub(crate) fn unplaced(mut self) -> Self {
        (self.0.file, self.0.path, self.0.position, self.0.excerpt) = Default::default();
        self
    }

    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn with_path(mut self, path: String) -> Self {
        self.0.path = Some(path);
        self
    }

    pub(crate) fn with_code(mut self, code: impl Into<String>) -> Self {
        self.0.code = Some(code.into());
        self
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        match (self.position, &self.path) {
            (Some(position), Some(path)) => write!(f, "{position}, {path}: ")?,
            (Some(position), None) => write!(f, "{position}: ")?,
            (None, Some(path)) => write!(f, "{path}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)?;
        self.code.iter().try_for_each(|code| write!(f, " [{code}]"))
    }
}

impl std::error::Error for Details {
    /// The cause itself and not its `Arc`, so that a caller can downcast it.
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.cause.as_deref()?)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} error: {self}", self.kind())
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let mut error = Self::other(cause);
        error.0.kind = ErrorKind::Io;
        error
    }
}

/// Keeps the kind of an error that came from the system, and holds the [`Error`] for `downcast`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let system = error.0.cause.as_deref().and_then(|cause| cause.downcast_ref::<Self>());
        let kind = system.map(Self::kind).unwrap_or(match error.kind() {
            ErrorKind::Io | ErrorKind::Other | ErrorKind::Conflict => io::ErrorKind::Other,
            ErrorKind::XPath | ErrorKind::Unstreamable | ErrorKind::Edit | ErrorKind::Write => {
                io::ErrorKind::InvalidInput
            }
            _ => io::ErrorKind::InvalidData,
        });
        Self::new(kind, error)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}, column {}", self.line, self.column)
    }
}

impl Warning {
    /// What was tolerated, and how it was read.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The first place where the slip occurs.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Two lines: the text around the place, and a caret under it.
    pub fn excerpt(&self) -> &str {
        &self.excerpt
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.position, self.message)
    }
}

/// The line around byte `at` of `text`, cut to fit a terminal, with a caret below.
pub(crate) fn excerpt(text: &str, at: usize) -> String {
    let in_line = |c: &char| !matches!(c, '\n' | '\r');
    // Control characters from the input must not reach a terminal.
    let shown = |c: char| if c.is_control() { ' ' } else { c };
    let (before, after) = text.split_at(text.floor_char_boundary(at));
    let mut line: Vec<char> = before.chars().rev().take_while(in_line).take(60).collect();
    line.reverse();
    let caret = line.len();
    line.extend(after.chars().take_while(in_line).take(40));
    let line: String = line.into_iter().map(shown).collect();
    format!("{line}\n{:caret$}^", "")
}

/// A user's text in quotes for a message, cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
