//! The pull parser: its state, and the order in which tokens may come.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::cursor::Cursor;
use super::decoder::OddSpelling;
use super::digest::Digest;
use super::dtd::Dtd;
use super::input::{Input, Origin};
use super::options::ParseOptions;
use super::scan::first_line_end;
use super::scope::{BindingId, Scope};
use super::slip::{Slip, Step, Stop};
use super::state::{Frame, OpenElement, Piece, RawAttribute, Recovery, Stage, Token};
use crate::error::{Error, ErrorKind, Position, Result, Warning};
use crate::name::NameKey;

pub(crate) struct Parser {
    pub(super) options: ParseOptions,
    pub(super) input: Input,
    /// The window on the input or, inside an entity, its replacement text.
    pub(super) text: String,
    /// The current token is `start..pos`.
    pub(super) start: usize,
    pub(super) pos: usize,
    pub(super) stage: Stage,
    pub(super) has_element: bool,
    /// The offset from which the window must hold on to the input.
    kept_from: Option<u64>,

    pub(super) name: Piece,
    pub(super) prefix_length: usize,
    pub(super) binding: BindingId,
    pub(super) attributes: Vec<RawAttribute>,
    pub(super) value: Piece,
    pub(super) scratch: String,
    pub(super) end_is_due: bool,

    pub(super) open: Vec<OpenElement>,
    /// Copies of the outer start tags, made before the window lets go of them.
    pub(super) saved_tags: Vec<(Box<str>, Position)>,
    /// The last of those that has been closed.
    closed_tag: Option<(Box<str>, Position)>,
    pub(super) scope: Scope,

    pub(super) dtd: Option<Arc<Dtd>>,
    pub(super) standalone: bool,
    pub(super) html_doctype: bool,
    pub(super) frames: Vec<Frame>,
    /// The entities being expanded, by their number in the DTD.
    pub(super) expanding: HashSet<usize>,
    pub(crate) expanded_bytes: u64,
    /// Whether an unread entity gives its reference, marked, in place of no text.
    pub(crate) marks_unread: bool,

    pub(crate) warnings: Vec<Warning>,
    /// What the warnings are about, apart from repairs.
    pub(crate) slips: Vec<Slip>,
    pub(super) recovery: Recovery,
    /// Whether errors are to name the `recover` option.
    pub(super) offers_recovery: bool,
}

impl Parser {
    #[inline]
    fn new((input, text): (Input, String), options: &ParseOptions) -> Self {
        Self {
            options: options.clone(),
            // An input that was given whole stays whole.
            kept_from: (!input.is_stream()).then_some(0),
            input,
            text,
            start: 0,
            pos: 0,
            stage: Stage::Beginning,
            has_element: false,
            name: Piece::default(),
            prefix_length: 0,
            binding: BindingId::NONE,
            attributes: Vec::with_capacity(8),
            value: Piece::default(),
            scratch: String::new(),
            end_is_due: false,
            open: Vec::with_capacity(16),
            saved_tags: Vec::new(),
            closed_tag: None,
            scope: Scope::default(),
            dtd: None,
            standalone: false,
            html_doctype: false,
            frames: Vec::new(),
            expanding: HashSet::default(),
            expanded_bytes: 0,
            marks_unread: false,
            warnings: Vec::new(),
            slips: Vec::new(),
            recovery: Recovery::default(),
            offers_recovery: true,
        }
    }

    pub(crate) fn of_text(text: &str, options: &ParseOptions) -> Self {
        let mut parser = Self::new(Input::of_text(text, options), options);
        parser.report_new_text();
        parser
    }

    pub(crate) fn of_bytes(bytes: Vec<u8>, options: &ParseOptions) -> Result<Self> {
        Self::new(Input::of_bytes(bytes, options)?, options).judge_encoding()
    }

    /// `keep_spellings` prepares for writing the input again, byte for byte.
    pub(crate) fn of_stream(
        source: &mut dyn Read,
        options: &ParseOptions,
        keep_spellings: bool,
    ) -> Result<Self> {
        Self::new(Input::of_stream(source, options, keep_spellings)?, options).judge_encoding()
    }

    /// Reads `markup` as content of a document that has this DTD.
    pub(crate) fn of_markup(
        mut markup: String,
        options: &ParseOptions,
        dtd: Option<Arc<Dtd>>,
    ) -> Self {
        let mut parser = Self::new((Input::of_markup(&mut markup), markup), options);
        (parser.options.fragment, parser.options.recover, parser.offers_recovery) =
            (true, false, false);
        parser.stage = Stage::Content;
        parser.dtd = dtd;
        parser
    }

    /// Makes a parser of markup go on with `tag`, inside the first `depth` of its open elements.
    pub(crate) fn resume_with(&mut self, tag: &str, depth: usize) {
        if let Some(closed) = self.open.get(depth).copied() {
            self.scope.restore(closed.scope_mark);
            self.open.truncate(depth);
        }
        self.text.truncate(self.open.last().map_or(0, |parent| parent.end));
        self.pos = self.text.len();
        self.text.push_str(tag);
        self.input.forget_places();
        self.expanded_bytes = 0;
    }

    /// Puts a namespace in scope for all of the markup.
    pub(crate) fn inherit(&mut self, prefix: &str, uri: &str) {
        self.scope.declare(prefix, uri);
    }

    fn judge_encoding(mut self) -> Result<Self> {
        if let Some(conflict) = self.input.conflict.take() {
            let reading = format!("read as {}", self.origin().charset.name());
            if let Err(Stop::Failed(error)) = self.slip(Slip::Encoding, 0, &conflict, &reading) {
                return Err(error);
            }
        }
        self.report_new_text();
        if self.input.has_displaced_declaration {
            self.put_declaration_first();
        }
        Ok(self)
    }

    /// Warns of what decoding has noticed.
    fn report_new_text(&mut self) {
        for (offset, fault) in std::mem::take(&mut self.input.replaced) {
            self.report_repair((offset - self.input.base) as usize, || {
                fault + "; repaired: it is replaced"
            });
        }
        if let Some(at) = self.input.suspect_control.and_then(|at| at.checked_sub(self.input.base))
        {
            let message = "this byte is a control character in ISO-8859-1; if the file is really \
                           windows-1252 or UTF-8, say so with the `encoding` option";
            self.warn(Slip::SuspectLabel, at as usize, message.into());
        }
    }

    /// Reads the next token. `source` is only read by a parser made with `of_stream`.
    #[inline(always)]
    pub(crate) fn next(&mut self, source: &mut dyn Read) -> Result<Token> {
        loop {
            self.start = self.pos;
            match self.token() {
                Ok(token) => return Ok(token),
                Err(stop) => {
                    if !self.get_past(stop, source)? {
                        return Ok(Token::Eof);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn token(&mut self) -> Step<Token> {
        if self.end_is_due {
            self.end_is_due = false;
            self.close_element();
            return Ok(Token::End);
        }
        match self.text.as_bytes()[self.pos..] {
            [b'<', b'/', ..] => self.end_tag(),
            [b'<', b'!', ..] => self.exclamation_markup(),
            [b'<', b'?', ..] => self.instruction(),
            [b'<', _, ..] => self.start_tag(),
            [] | [b'<'] => Err(Stop::More),
            _ if self.open.is_empty() => self.top_level_text(),
            _ => self.char_data(),
        }
    }

    pub(super) fn is_after_root(&self) -> bool {
        self.stage == Stage::Content && self.open.is_empty() && !self.options.fragment
    }

    /// Whether the current text can grow no more.
    pub(super) fn text_is_complete(&self) -> bool {
        self.input.ended || !self.frames.is_empty()
    }

    /// Returns false at the end of a well-formed document.
    #[cold]
    fn get_past(&mut self, stop: Stop, source: &mut dyn Read) -> Result<bool> {
        let Stop::Failed(error) = stop else { return self.advance_input(source) };
        match self.recover(error) {
            Ok(()) => Ok(true),
            Err(Stop::More) => self.refill(source).map(|()| true),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// Gets more text, if there is any.
    fn advance_input(&mut self, source: &mut dyn Read) -> Result<bool> {
        // Entering an entity has moved on already, and only needs the token to be read afresh.
        if self.frames.last_mut().is_some_and(|frame| std::mem::take(&mut frame.just_entered)) {
            return Ok(true);
        }
        self.pos = self.start;
        if !self.frames.is_empty() {
            self.leave_entity().map_err(|error| self.naming_recovery(error))?;
        } else if self.input.ended {
            if self.is_after_root()
                && self.pos == self.text.len()
                && !self.options.strict
                && self.input.accept_padding()
            {
                self.warn(
                    Slip::Padding,
                    self.pos,
                    "NUL bytes follow the root element; they are ignored".into(),
                );
                return Ok(true);
            }
            return match self.check_end() {
                // A fragment needs no root, so its repairs may have been of plain text.
                Ok(()) if self.recovery.count > 0 => self.check_has_element().map(|()| false),
                Ok(()) => Ok(false),
                Err(error) => self.recover_end(error).map(|()| true),
            };
        } else {
            self.refill(source)?;
        }
        Ok(true)
    }

    fn refill(&mut self, source: &mut dyn Read) -> Result<()> {
        let kept = self.kept_from.map_or(self.start, |from| (from - self.input.base) as usize);
        if (self.text.len() - kept) as u64 > self.options.max_size {
            return Err(self.too_large(kept));
        }
        if kept > 0 {
            self.save_open_tags();
            self.input.discard(&mut self.text, kept);
            (self.start, self.pos) = (self.start - kept, self.pos - kept);
        }
        // An unfinished token is read again from its start, so a long one must double each time.
        // A short one must not wait for more than a socket has to give.
        let unfinished = self.text.len() - self.pos;
        let wanted =
            if unfinished < 4096 && !self.input.has_held_text() { 1 } else { unfinished.max(1) };
        self.input.fill(&mut self.text, source, wanted);
        self.report_new_text();
        Ok(())
    }

    #[cold]
    fn too_large(&mut self, at: usize) -> Error {
        let message = format!(
            "one record or token is larger than the size limit of {} bytes; select smaller \
             records, or raise the `max_size` option",
            self.options.max_size
        );
        self.error_at(ErrorKind::Limit, at, message)
    }

    fn check_end(&mut self) -> Result<()> {
        let end = self.text.len();
        if let Some((kind, message)) = self.input.fault.clone() {
            return Err(self.error_at(kind, end, message));
        }
        let unfinished = match &self.text.as_bytes()[self.pos..] {
            [] => None,
            [b'<', b'!', b'-', ..] => Some("a comment"),
            [b'<', b'!', b'[', ..] => Some("a CDATA section"),
            [b'<', b'!', ..] => Some("the DOCTYPE"),
            [b'<', b'?', ..] => Some("a processing instruction"),
            [b'<', ..] => Some("a tag"),
            _ => Some("a reference"),
        };
        let mut causes = Vec::new();
        if let Some(what) = unfinished {
            causes.push(format!(
                "{what} that starts on line {} never ends",
                self.cursor().position.line
            ));
        }
        if let Some(innermost) = self.depth().checked_sub(1) {
            let line = self.open_tag(innermost).1.line;
            causes.push(format!("<{}> from line {line} is still open", self.open_name(innermost)));
        }
        let message = if !causes.is_empty() {
            format!("the input ends too early: {}{}", causes.join(", and "), self.html_hint())
        } else if self.stage == Stage::Content || self.options.fragment {
            return Ok(());
        } else if self.stage == Stage::Beginning {
            "the input is empty: there is no root element".into()
        } else {
            "the document has no root element".into()
        };
        Err(self.error_at(ErrorKind::Syntax, end, message))
    }

    pub(super) fn save_open_tags(&mut self) {
        for index in self.saved_tags.len()..self.open.len() {
            let (tag, position) = self.open_tag(index);
            let tag = tag.into();
            self.saved_tags.push((tag, position));
        }
    }

    /// The start tag of the open element at depth `index`, counted from 0, and its place.
    pub(crate) fn open_tag(&mut self, index: usize) -> (&str, Position) {
        if index < self.saved_tags.len() {
            let (tag, position) = &self.saved_tags[index];
            return (tag, *position);
        }
        let OpenElement { start, end, .. } = self.open[index];
        let position = self.locate(start).0.position;
        (&self.text[start..end], position)
    }

    #[inline(always)]
    pub(crate) fn open_name(&self, index: usize) -> &str {
        let open = &self.open[index];
        match self.saved_tags.get(index) {
            Some((tag, _)) => &tag[1..=open.name_length],
            None => &self.text[open.start + 1..open.start + 1 + open.name_length],
        }
    }

    #[inline(always)]
    pub(super) fn close_element(&mut self) {
        if let Some(closed) = self.open.pop() {
            self.scope.restore(closed.scope_mark);
            if self.saved_tags.len() > self.open.len() {
                self.closed_tag = self.saved_tags.pop();
            }
        }
    }

    #[inline(always)]
    pub(crate) fn piece(&self, piece: Piece) -> &str {
        let (text, span) = self.piece_in_text(piece);
        &text[span]
    }

    /// The text that holds `piece`, and where.
    #[inline(always)]
    pub(crate) fn piece_in_text(&self, piece: Piece) -> (&str, Range<usize>) {
        (if piece.rewritten { &self.scratch } else { &self.text }, piece.start..piece.end)
    }

    #[inline]
    pub(crate) fn name_piece(&self) -> Piece {
        self.name
    }

    #[inline]
    pub(crate) fn value_piece(&self) -> Piece {
        self.value
    }

    /// Whether the start tag declares a namespace.
    #[inline]
    pub(crate) fn declares(&self) -> bool {
        self.open.last().is_some_and(|element| element.scope_mark < self.scope.mark())
    }

    /// The name of a tag as written, or the target of an instruction.
    #[inline]
    pub(crate) fn name(&self) -> &str {
        self.piece(self.name)
    }

    /// The key of a start tag's local name.
    #[inline(always)]
    pub(crate) fn local_key(&self) -> NameKey {
        NameKey::within(
            &self.text,
            self.name.start + self.prefix_length + usize::from(self.has_prefix()),
            self.name.end,
        )
    }

    #[inline(always)]
    pub(crate) fn has_prefix(&self) -> bool {
        self.prefix_length > 0
    }

    /// The prefix and the local name of a start tag.
    #[inline]
    pub(crate) fn name_parts(&self) -> (&str, &str) {
        super::state::split_at_prefix(self.name(), self.prefix_length)
    }

    #[inline]
    pub(crate) fn binding(&self) -> BindingId {
        self.binding
    }

    /// The content of text, CDATA, a comment or an instruction.
    #[inline]
    pub(crate) fn value(&self) -> &str {
        self.piece(self.value)
    }

    /// Where `piece` stands in the input, if it stands there just so.
    #[inline]
    pub(crate) fn span_of(&self, piece: Piece) -> Option<Range<u64>> {
        let base = self.input.base;
        (!piece.rewritten && self.frames.is_empty())
            .then_some(base + piece.start as u64..base + piece.end as u64)
    }

    /// The token as it is written.
    #[inline]
    pub(crate) fn spelling(&self) -> &str {
        &self.text[self.start..self.pos]
    }

    /// The token's offsets in all the decoded input. Meaningless inside an entity.
    #[inline]
    pub(crate) fn span(&self) -> Range<u64> {
        self.input.base + self.start as u64..self.input.base + self.pos as u64
    }

    /// If the token came from an entity, the offsets of the reference in the input.
    #[inline]
    pub(crate) fn reference(&self) -> Option<Range<u64>> {
        let reference = &self.frames.first()?.reference;
        Some(self.input.base + reference.start as u64..self.input.base + reference.end as u64)
    }

    /// The part of the input that the token stands for.
    #[inline]
    pub(crate) fn input_span(&self) -> Range<u64> {
        self.reference().unwrap_or_else(|| self.span())
    }

    /// Input that is still in the window.
    pub(crate) fn input_text(&self, span: Range<u64>) -> &str {
        let window = self.frames.first().map_or(&self.text, |outermost| &outermost.outer);
        &window[(span.start - self.input.base) as usize..(span.end - self.input.base) as usize]
    }

    /// The first line end of the input, if it is before `offset`.
    pub(crate) fn line_end_before(&self, offset: u64) -> Option<&'static str> {
        let in_window = || first_line_end(self.input_text(self.input.base..offset));
        self.input.line_end_before.or_else(in_window)
    }

    /// The input that is in the window after the current token.
    pub(crate) fn upcoming(&self) -> &str {
        &self.text[self.pos..]
    }

    /// Reads on until the window holds the rest of this line's space, and enough more to tell a
    /// comment, and the kind of a line end.
    pub(crate) fn look_past_space(&mut self, source: &mut dyn Read) -> Result<()> {
        let is_undecided = |rest: &str| "<!-".starts_with(rest) || rest == "\r";
        while !self.text_is_complete()
            && is_undecided(self.upcoming().trim_start_matches([' ', '\t']))
        {
            self.refill(source)?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn kept_from(&self) -> Option<u64> {
        self.kept_from
    }

    /// Keeps the input from `offset` on in the window, or lets go of it.
    #[inline]
    pub(crate) fn keep_from(&mut self, offset: Option<u64>) {
        self.kept_from = offset;
    }

    /// Refuses a record that has grown beyond the size limit.
    /// `added` is what its entities and defaults have given.
    #[inline]
    pub(crate) fn check_size(&mut self, from: u64, added: u64) -> Result<()> {
        match self.input_span().end - from + added > self.options.max_size {
            true => Err(self.too_large((from - self.input.base) as usize)),
            false => Ok(()),
        }
    }

    /// The place of the current token.
    pub(crate) fn cursor(&mut self) -> Cursor {
        self.locate(self.start).0
    }

    /// The place of an offset that is still in the window.
    pub(crate) fn cursor_at(&mut self, offset: u64) -> Cursor {
        self.locate((offset - self.input.base) as usize).0
    }

    /// The input that is in the window, with the offset and the place of its start.
    #[cfg(feature = "validate")]
    pub(crate) fn window(&self) -> (&str, u64, Cursor) {
        let window = self.frames.first().map_or(&self.text, |outermost| &outermost.outer);
        (window, self.input.base, self.input.window_start)
    }

    /// For a start tag that has left the window: that of the open element at `index`, or else of the
    /// one that has just ended.
    #[cfg(feature = "validate")]
    pub(crate) fn saved_tag(&self, index: usize) -> Option<(&str, Position)> {
        self.saved_tags
            .get(index)
            .or(self.closed_tag.as_ref())
            .map(|(tag, position)| (&**tag, *position))
    }

    /// How many elements are open, the one just started included.
    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.open.len()
    }

    /// Empty for no namespace.
    #[inline]
    pub(crate) fn uri(&self, binding: BindingId) -> &str {
        self.scope.uri(binding)
    }

    /// The namespace that `prefix` means here; empty for none.
    pub(crate) fn lookup(&self, prefix: &str) -> &str {
        self.scope.uri(self.scope.lookup(prefix))
    }

    /// Whether the input so far may have declared or used `prefix`.
    pub(crate) fn may_know_prefix(&self, prefix: &str) -> bool {
        self.scope.may_have_declared(prefix) || self.is_reported(&Slip::Prefix(prefix.into()))
    }

    /// Tells apart the declarations that have had the place `index`.
    #[inline]
    pub(crate) fn binding_serial(&self, index: usize) -> u64 {
        self.scope.serial(index)
    }

    pub(crate) fn prefixes_in_scope(&self) -> impl Iterator<Item = &str> {
        self.scope.prefixes()
    }

    pub(crate) fn options(&self) -> &ParseOptions {
        &self.options
    }

    pub(crate) fn origin(&self) -> Origin {
        self.input.origin
    }

    /// Of an input that was given whole, if decoding or repairs may have changed its bytes.
    pub(crate) fn input_digest(&self) -> Option<Digest> {
        self.input.digest
    }

    pub(crate) fn dtd(&self) -> Option<&Arc<Dtd>> {
        self.dtd.as_ref()
    }

    pub(crate) fn take_odd_spellings(&mut self, end: u64) -> Vec<OddSpelling> {
        self.input.take_odd_spellings(end)
    }

    /// All the decoded text of an input that was given whole.
    pub(crate) fn into_text(self) -> String {
        self.text
    }
}
