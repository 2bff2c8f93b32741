//! The pull reader.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::record::Record;
use super::record_tree::RecordTree;
use super::sibling_counts::SiblingCounts;
use super::supply::Supply;
use super::tag::Tag;
use crate::error::{Error, ErrorKind, Position, Result, Warning};
use crate::read::{ParseOptions, Parser, Token};
use crate::tree::{Document, Id, open_file};
use crate::xpath::XPath;

/// Checked events from input of any size. An ordinary event allocates nothing.
///
/// ```
/// use xpick::{Event, Reader};
///
/// let mut reader = Reader::new(&b"<log><t>1.5</t><skipped><t>9</t></skipped></log>"[..]);
/// let mut values = Vec::new();
/// while let Some(event) = reader.next_event()? {
///     match event {
///         Event::Start(tag) if tag.name() == "t" => values.push(reader.read_record()?.decode::<f32>()?),
///         Event::Start(tag) if tag.name() == "skipped" => reader.skip_element()?,
///         _ => {}
///     }
/// }
/// assert_eq!(values, [1.5]);
/// # Ok::<(), xpick::Error>(())
/// ```
pub struct Reader<R = File> {
    pub(super) source: Supply<R>,
    /// Until the first read, a parser of nothing that only holds the options.
    pub(super) parser: Parser,
    state: State,
    file: Option<Arc<PathBuf>>,
    siblings: SiblingCounts,
    tree: Option<Box<RecordTree>>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unread,
    AtStartTag,
    Reading,
    /// After the end of the input, or after an error.
    Finished,
}

/// What a [`Reader`] has read. References are expanded and line ends are LF.
///
/// ```
/// let mut reader = xpick::Reader::new("<p>one <b>two</b></p>".as_bytes());
/// let mut words = String::new();
/// while let Some(event) = reader.next_event()? {
///     if let xpick::Event::Text(text) = event {
///         words += text;
///     }
/// }
/// assert_eq!(words, "one two");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'r> {
    /// A start tag. An empty-element tag gives a start and then an end.
    Start(Tag<'r>),
    /// An end tag, with the element's name.
    End(&'r str),
    /// Text inside the root element. One run of text may come as several events.
    Text(&'r str),
    /// A CDATA section.
    CData(&'r str),
    /// A comment.
    Comment(&'r str),
    /// A processing instruction: its target and its data.
    ProcessingInstruction(&'r str, &'r str),
}

impl Reader {
    /// Reads the file at `path`.
    ///
    /// ```
    /// let mut reader = xpick::Reader::open("testdata/catalog.xml")?;
    /// assert_eq!(reader.count("//book")?, 3);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ParseOptions::new())
    }

    /// As [`open`](Self::open), with these options.
    ///
    /// ```
    /// // This checks a file of any size, by the letter of the standard.
    /// let strict = xpick::ParseOptions::new().strict(true);
    /// xpick::Reader::open_with("testdata/catalog.xml", &strict)?.skip_element()?;
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn open_with(path: impl AsRef<Path>, options: &ParseOptions) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self {
            file: Some(Arc::new(path.to_owned())),
            ..Self::new_with(open_file(path)?, options)
        })
    }
}

impl<R: Read> Reader<R> {
    /// Reads from `source`, which need not buffer.
    ///
    /// ```
    /// let mut reader = xpick::Reader::new("<log><line/></log>".as_bytes());
    /// let Some(xpick::Event::Start(root)) = reader.next_event()? else { panic!() };
    /// assert_eq!(root.name(), "log");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn new(source: R) -> Self {
        Self::new_with(source, &ParseOptions::new())
    }

    /// As [`new`](Self::new), with these options.
    pub fn new_with(source: R, options: &ParseOptions) -> Self {
        Self {
            source: Supply::new(source),
            parser: Parser::of_text("", options),
            state: State::Unread,
            file: options.path.clone(),
            siblings: SiblingCounts::default(),
            tree: None,
        }
    }

    /// The next event; `None` at the end of a well-formed document, and after an error.
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        let token = loop {
            match self.advance()? {
                Token::Prolog => {}
                Token::Text if self.parser.value().is_empty() => {}
                token => break token,
            }
        };
        let parser = &self.parser;
        Ok(Some(match token {
            Token::Start => Event::Start(Tag(parser)),
            Token::End => Event::End(parser.name()),
            Token::Text => Event::Text(parser.value()),
            Token::CData => Event::CData(parser.value()),
            Token::Comment => Event::Comment(parser.value()),
            Token::Instruction => Event::ProcessingInstruction(parser.name(), parser.value()),
            Token::Prolog | Token::Eof => return Ok(None),
        }))
    }

    /// Checks and passes over the rest of the innermost open element, with its end tag. Where no
    /// element is open, that is all the rest of the input.
    pub fn skip_element(&mut self) -> Result<()> {
        let depth = self.parser.depth();
        if depth == 0 {
            while self.advance()? != Token::Eof {}
            return Ok(());
        }
        self.guarded(|reader| {
            while reader.parser.depth() >= depth && reader.state != State::Finished {
                reader.parser.next(&mut reader.source)?;
            }
            Ok(())
        })?;
        self.note_end();
        Ok(())
    }

    /// Reads the element that has just started, up to its end, as a record.
    pub fn read_record(&mut self) -> Result<Record> {
        if self.state != State::AtStartTag {
            return Err(Error::new(
                ErrorKind::Unstreamable,
                "`read_record` must follow a start event",
            ));
        }
        let id = self.guarded(|reader| {
            let id = reader.begin_record(None)?;
            reader.read_content(|_, _, _| Ok(())).map(|()| id)
        })?;
        Ok(Record { doc: Arc::new(self.take_record()), id })
    }

    /// Gives the source back. The reader reads ahead, so the source may be well past the last event.
    pub fn into_inner(self) -> R {
        self.source.into_inner()
    }

    /// Where the last event starts.
    pub fn position(&mut self) -> Position {
        self.parser.cursor().position
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.parser.depth()
    }

    /// The slips tolerated so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.parser.warnings
    }

    /// As [`Document::unknown_prefixes`](crate::Document::unknown_prefixes), for the input so far.
    pub fn unknown_prefixes<'x>(&self, xpath: &'x XPath) -> Vec<&'x str> {
        xpath
            .0
            .document_prefixes
            .iter()
            .map(String::as_str)
            .filter(|prefix| !self.parser.may_know_prefix(prefix))
            .collect()
    }

    /// Runs a part of the reading. An error ends the stream.
    #[inline(always)]
    pub(super) fn guarded<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        read(self).map_err(|error| self.fail(error))
    }

    #[cold]
    pub(super) fn fail(&mut self, error: Error) -> Error {
        self.state = State::Finished;
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    /// For a user that must see all of the input.
    pub(super) fn check_unread(&self) -> Result<()> {
        match self.state {
            State::Unread => Ok(()),
            _ => Err(Error::new(ErrorKind::Unstreamable, "the reader has been read from already")),
        }
    }

    /// Reads the first bytes.
    pub(super) fn start(&mut self, keep_spellings: bool) -> Result<()> {
        self.check_unread()?;
        self.parser = self.guarded(|reader| {
            Parser::of_stream(&mut reader.source, reader.parser.options(), keep_spellings)
        })?;
        self.state = State::Reading;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn advance(&mut self) -> Result<Token> {
        match self.state {
            State::Unread => self.start(false)?,
            State::Finished => return Ok(Token::Eof),
            _ => {}
        }
        let token = self.guarded(|reader| reader.parser.next(&mut reader.source))?;
        self.state = State::Reading;
        match token {
            Token::Start => {
                self.siblings.note(&self.parser);
                self.state = State::AtStartTag;
            }
            Token::End => self.note_end(),
            Token::Eof => self.state = State::Finished,
            _ => {}
        }
        Ok(token)
    }

    #[inline(always)]
    fn note_end(&mut self) {
        if self.state == State::AtStartTag {
            self.state = State::Reading;
        }
        if let Some(tree) = &mut self.tree {
            tree.close_to(self.parser.depth());
        }
    }

    /// The tree, made on first need so that it knows the DTD.
    #[inline]
    pub(super) fn tree(&mut self) -> (&mut RecordTree, &mut Parser) {
        let tree = self
            .tree
            .get_or_insert_with(|| Box::new(RecordTree::new(&self.parser, self.file.clone())));
        (tree, &mut self.parser)
    }

    pub(super) fn take_record(&mut self) -> Document {
        let (tree, parser) = self.tree();
        tree.take(parser)
    }

    /// Builds the ancestors and the start tag that has just been read.
    pub(super) fn begin_record(&mut self, lead: Option<u64>) -> Result<Id> {
        let tree = self
            .tree
            .get_or_insert_with(|| Box::new(RecordTree::new(&self.parser, self.file.clone())));
        tree.begin(&mut self.parser, &self.siblings, lead)
    }

    /// Adds to the record that has just been read the comments that follow it on its line.
    pub(super) fn read_comments_on_line(&mut self) -> Result<()> {
        let (Some(tree), parser) = (&mut self.tree, &mut self.parser) else { return Ok(()) };
        while parser.upcoming().trim_start_matches([' ', '\t']).starts_with("<!--") {
            let token = parser.next(&mut self.source)?;
            tree.add(parser, token)?;
            tree.publish(parser)?;
            parser.look_past_space(&mut self.source)?;
        }
        Ok(())
    }

    /// Builds the rest of the record that has begun. `on_tag` sees the tags inside it.
    #[inline]
    pub(super) fn read_content(
        &mut self,
        mut on_tag: impl FnMut(&mut RecordTree, &mut Parser, Token) -> Result<()>,
    ) -> Result<()> {
        let (Some(tree), parser) = (&mut self.tree, &mut self.parser) else { return Ok(()) };
        let depth = parser.depth();
        let kept = parser.kept_from();
        parser.keep_from(kept.or(Some(tree.source_start())));
        loop {
            let token = parser.next(&mut self.source)?;
            tree.add(parser, token)?;
            match token {
                Token::End if parser.depth() < depth => break,
                Token::Start | Token::End => on_tag(tree, parser, token)?,
                _ => {}
            }
        }
        tree.publish(parser)?;
        parser.keep_from(kept);
        self.note_end();
        Ok(())
    }
}

impl<R> std::fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("depth", &self.parser.depth()).finish_non_exhaustive()
    }
}
