//! Editing records as they pass, with all other bytes copied through.

use std::io::{BufWriter, Read, Write};

use super::layout::Layout;
use super::matcher::{Matcher, Need};
use super::prose::{FORESIGHT, Prose};
use super::reader::Reader;
use crate::edit::NodeMut;
use crate::error::{Error, ErrorKind, Result};
use crate::read::scan::first_line_end;
use crate::read::{Parser, Token};
use crate::tree::{Document, Flags};
use crate::write::{Encoder, spell};
use crate::xpath::Query;

/// Unedited input is written out once this much of it has gathered.
const COPY_SIZE: u64 = 1 << 15;

type Change<'c> = Box<dyn FnMut(NodeMut<'_>) -> Result<()> + 'c>;

/// Edits input of any size, one record at a time. Only the edited bytes change. To move one to
/// another thread, use [`SendRewrite`](crate::SendRewrite).
///
/// ```
/// let xml = "<list>\n  <item old='1'/>\n  <item n='2'/>\n</list>\n";
/// let mut out = Vec::new();
/// xpick::Rewrite::new()
///     .edit("//item[@old]", |item| item.remove())?
///     .edit("//item/@n", |mut n| n.set_text(3))?
///     .run(&mut xpick::Reader::new(xml.as_bytes()), &mut out)?;
/// assert_eq!(out, b"<list>\n  <item n='3'/>\n</list>\n");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct Rewrite<'c> {
    pub(super) matcher: Matcher,
    pub(super) changes: Vec<Change<'c>>,
}

struct Output<W: Write> {
    out: BufWriter<W>,
    encoder: Encoder,
    /// How much of the input has been dealt with.
    done: u64,
}

impl<'c> Rewrite<'c> {
    /// No edits yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Calls `change` on each match of `selector`, which is as for [`Records`](crate::Records).
    /// Within a record, the edits apply in the order in which they were added.
    pub fn edit<'q, T>(
        mut self,
        selector: impl Into<Query<'q>>,
        mut change: impl FnMut(NodeMut<'_>) -> Result<T> + 'c,
    ) -> Result<Self> {
        self.matcher.add_query(selector.into(), Need::Everything)?;
        self.changes.push(Box::new(move |node| change(node).map(drop)));
        Ok(self)
    }

    /// Reads all of the input and writes it, edited, in its own encoding. Returns the number of
    /// matches of each edit.
    ///
    /// # Errors
    /// If the input is not well-formed, an edit is refused, or writing fails. What has been written by
    /// then is not a whole document, so write to an [`AtomicFile`](crate::AtomicFile) to replace a file.
    pub fn run<R: Read>(
        mut self,
        reader: &mut Reader<R>,
        writer: impl Write,
    ) -> Result<Vec<usize>> {
        reader.check_unread()?;
        let prose = Prose::foreseen(reader.source.look_ahead(FORESIGHT), reader.parser.options());
        reader.start(true)?;
        let origin = reader.parser.origin();
        let mut output = Output {
            out: BufWriter::with_capacity(1 << 16, writer),
            encoder: Encoder::new(origin.charset),
            done: 0,
        };
        output.out.write_all(origin.bom_bytes())?;
        let mut layout = Layout::new(prose);
        let mut counts = vec![0; self.changes.len()];
        loop {
            reader.parser.keep_from(Some(output.done));
            let token = reader.advance()?;
            let span = reader.parser.input_span();
            reader.guarded(|reader| {
                layout.prose.note(&reader.parser, token).map_err(|error| reader.parser.place(error))
            })?;
            self.matcher.lead = layout.note(&reader.parser, token);
            let start = self.matcher.lead.or(layout.space).unwrap_or(span.start);
            // What waits to be copied counts against the size limit, as a record does.
            if start.saturating_sub(output.done)
                >= COPY_SIZE.min(reader.parser.options().max_size / 8)
            {
                output.copy(&mut reader.parser, start)?;
            }
            match token {
                Token::Start => {
                    let is_in_entity = reader.parser.reference().is_some();
                    if self.matcher.start_element(reader)? {
                        layout.close();
                    }
                    if !self.matcher.hits.is_empty() {
                        let result = self.edit_record(
                            reader,
                            &mut layout,
                            &mut counts,
                            is_in_entity,
                            &mut output,
                        );
                        result.map_err(|error| {
                            if error.kind() == ErrorKind::Io { error } else { reader.fail(error) }
                        })?;
                    }
                }
                Token::End => self.matcher.end_element(),
                Token::Eof => break output.copy(&mut reader.parser, span.end)?,
                _ => {}
            }
        }
        output.out.flush()?;
        Ok(counts)
    }

    fn edit_record<R: Read, W: Write>(
        &mut self,
        reader: &mut Reader<R>,
        layout: &mut Layout,
        counts: &mut [usize],
        is_in_entity: bool,
        output: &mut Output<W>,
    ) -> Result<()> {
        // With the end of the line in its tree, a record can be seen to stand alone on it.
        reader.parser.look_past_space(&mut reader.source)?;
        if self.matcher.lead.is_some() {
            reader.read_comments_on_line()?;
        }
        let (tree, parser) = reader.tree();
        let start = tree.source_start();
        let end = parser.input_span().end;
        let parent = tree.builder.current();
        let spaces =
            parser.upcoming().bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let ends_line =
            self.matcher.lead.is_some() && parser.upcoming()[spaces..].starts_with(['\n', '\r']);
        let doc = &mut tree.doc;
        layout.inform(doc);
        // The line keeps its own kind of end.
        let tail = if ends_line {
            [&parser.upcoming()[..spaces], first_line_end(parser.upcoming()).unwrap_or("\n")]
                .concat()
        } else {
            String::new()
        };
        layout.prose.inform(doc).map_err(|error| parser.place(error))?;
        doc.slips.clone_from(&parser.slips);
        if ends_line {
            doc.append_space(parent, &tail);
        }

        for (number, change) in self.changes.iter_mut().enumerate() {
            counts[number] +=
                doc.edit_from(doc.root_id, &self.matcher.selector(number).bound, change)?;
        }
        layout.prose.note_edits(doc);
        if !doc.has(doc.root_id, Flags::DIRTY) {
            return Ok(());
        }
        if is_in_entity {
            let message =
                "this record comes from an entity, so it can be edited only in a whole document";
            return Err(parser.place(Error::new(ErrorKind::Edit, message)));
        }
        output.copy(parser, start)?;
        let skipped_spaces = output.record(doc, parser, end, &tail)?;
        output.done = end + if skipped_spaces { spaces as u64 } else { 0 };
        Ok(())
    }
}

impl<W: Write> Output<W> {
    fn copy(&mut self, parser: &mut Parser, end: u64) -> Result<()> {
        let odd_spellings = parser.take_odd_spellings(end);
        self.encoder.copy(
            parser.input_text(self.done..end),
            self.done,
            &odd_spellings,
            &mut self.out,
        )?;
        self.done = end;
        Ok(())
    }

    /// Writes an edited record without the `tail` that was lent to it. Returns whether the edit
    /// has taken the tail's spaces away.
    fn record(
        &mut self,
        doc: &Document,
        parser: &mut Parser,
        end: u64,
        tail: &str,
    ) -> Result<bool> {
        let odd_spellings = parser.take_odd_spellings(end);
        self.encoder.learn(&odd_spellings);
        let mut pieces = Vec::new();
        spell(doc.root(), |piece| {
            pieces.extend((!piece.is_empty()).then_some(piece));
            Ok::<_, Error>(())
        })?;
        let kept_spaces = pieces.last().is_none_or(|last| last.ends_with(tail));
        if let Some(last) = pieces.last_mut() {
            let lent = if kept_spaces { tail } else { tail.trim_start_matches([' ', '\t']) };
            *last = last.strip_suffix(lent).unwrap_or(last);
        }
        for piece in pieces {
            match doc.offset_in_source(piece) {
                Some(offset) => self.encoder.copy(
                    piece,
                    self.done + offset as u64,
                    &odd_spellings,
                    &mut self.out,
                )?,
                None => self.encoder.write(piece, &mut self.out)?,
            }
        }
        Ok(!kept_spaces)
    }
}

impl std::fmt::Debug for Rewrite<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rewrite").field("edits", &self.changes.len()).finish()
    }
}
