//! Tokens to nodes, with the span of each.

use std::io::Read;
use std::ops::Range;

use super::document::Document;
use super::meta::{Flags, Id, Meta, NodeKind, Spot, slot};
use super::source::{Expansion, push_spelling};
use super::style::Style;
use crate::error::{Error, ErrorKind, Result};
use crate::read::{BindingId, Parser, Token};

pub(crate) struct Builder {
    /// The node that takes the next child.
    pub(super) parent: Id,
    /// The slot of the last child of `parent` so far; else 0.
    pub(super) previous: u32,
    /// The text node that further text joins.
    text: Option<Id>,
    /// Where the last markup ended. Text, or else filler, takes all from there to the next markup.
    gap_start: u64,
    /// Markup that made no node, for the next node to carry; see [`Flags::FILLER_BEFORE`].
    filler: String,
    /// What to add, wrapping, to an offset in the input to get one in the document's store.
    shift: u64,
    /// The flags of every node made.
    pub(super) flags: Flags,
    reference: Option<OpenReference>,
    line_end: Option<&'static str>,
    /// The document's index for each declaration in scope, with the serial of the one it was looked up for.
    pub(super) namespaces: Vec<(u64, u32)>,
}

/// The reference whose replacement text is being read.
struct OpenReference {
    span: Range<u64>,
    /// The element that it stands in.
    parent: Id,
    /// The text that came before any markup.
    head: String,
    has_markup: bool,
    /// The index of its [`Expansion`], once it has given a node that is not text.
    expansion: Option<usize>,
}

impl Builder {
    pub(crate) fn new(parent: Id) -> Self {
        Self {
            parent,
            previous: 0,
            text: None,
            gap_start: 0,
            filler: String::new(),
            shift: 0,
            flags: Flags::NONE,
            reference: None,
            line_end: None,
            namespaces: Vec::new(),
        }
    }

    /// For markup that stands at `offset` in the document's added text.
    pub(crate) fn of_added(parent: Id, offset: usize, style: Style) -> Self {
        let offset = offset as u64;
        Self {
            gap_start: offset,
            shift: offset,
            flags: Flags::ADDED,
            line_end: Some(style.line_end),
            ..Self::new(parent)
        }
    }

    /// Makes the input from `offset` on the document's source.
    pub(crate) fn start_source_at(&mut self, offset: u64) {
        (self.shift, self.gap_start, self.flags) = (offset.wrapping_neg(), 0, Flags::NONE);
        (self.text, self.reference) = (None, None);
    }

    /// The element that was started last and is still open.
    pub(crate) fn current(&self) -> Id {
        self.parent
    }

    pub(crate) fn add_all(
        &mut self,
        doc: &mut Document,
        parser: &mut Parser,
        source: &mut dyn Read,
    ) -> Result<()> {
        loop {
            let token = parser.next(source)?;
            self.add(doc, parser, token)?;
            if token == Token::Eof {
                return doc.check_added_size();
            }
        }
    }

    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        doc: &mut Document,
        parser: &mut Parser,
        token: Token,
    ) -> Result<()> {
        let span = if self.reference.is_none() && parser.reference().is_none() {
            self.stored(parser.span())
        } else {
            self.follow_reference(doc, parser, token)?
        };
        match token {
            Token::Text | Token::CData => self.add_text(doc, parser),
            Token::Start => {
                self.close_gap(doc, parser, span.start);
                self.add_element(doc, parser, span.start).map_err(|error| parser.place(error))?;
                self.gap_start = span.end;
            }
            Token::End => {
                self.close_content(doc, parser, span.start);
                let element = doc.meta_mut(self.parent);
                element.end = span.end as u32;
                (self.previous, self.parent) = (self.parent.0, Id(element.parent));
                self.gap_start = span.end;
            }
            Token::Comment | Token::Instruction => {
                self.add_leaf(doc, parser, token, span).map_err(|error| parser.place(error))?;
            }
            Token::Prolog => {
                self.filler.push_str(parser.spelling());
                self.gap_start = span.end;
            }
            Token::Eof => self.close_content(doc, parser, span.end),
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn stored(&self, span: Range<u64>) -> Range<u64> {
        span.start.wrapping_add(self.shift)..span.end.wrapping_add(self.shift)
    }

    fn in_input(&self, span: Range<u64>) -> Range<u64> {
        span.start.wrapping_sub(self.shift)..span.end.wrapping_sub(self.shift)
    }

    fn in_entity_markup(&self) -> bool {
        self.reference.as_ref().is_some_and(|open| open.has_markup)
    }

    #[inline(always)]
    fn close_gap(&mut self, doc: &mut Document, parser: &Parser, end: u64) {
        if let Some(text) = self.text.take() {
            let meta = doc.meta_mut(text);
            (meta.start, meta.end) = (self.gap_start as u32, end as u32);
        } else if end > self.gap_start {
            self.keep_as_filler(doc, parser, end);
        }
    }

    /// An empty CDATA section or an empty entity has bytes, but makes no node.
    #[cold]
    fn keep_as_filler(&mut self, doc: &Document, parser: &Parser, end: u64) {
        self.filler.push_str(match self.in_entity_markup() {
            true => &doc.source.added[self.gap_start as usize..end as usize],
            false => parser.input_text(self.in_input(self.gap_start..end)),
        });
    }

    #[inline(always)]
    fn close_content(&mut self, doc: &mut Document, parser: &Parser, end: u64) {
        self.close_gap(doc, parser, end);
        if !self.filler.is_empty() {
            self.attach_filler(doc, self.parent, Spot::Last);
        }
    }

    fn attach_filler(&mut self, doc: &mut Document, id: Id, spot: Spot) {
        doc.meta_mut(id).flags.set(spot.flag(), true);
        doc.source.own.insert((slot(id), spot), std::mem::take(&mut self.filler).into());
    }

    #[inline(always)]
    fn note_child(&mut self, doc: &mut Document, id: Id) {
        if !self.filler.is_empty() {
            self.attach_filler(doc, id, Spot::Before);
        }
        if self.reference.is_some() {
            self.note_child_of_entity(doc, id);
        }
    }

    /// Adds text, whose span runs on to the next markup.
    #[inline(always)]
    fn add_text(&mut self, doc: &mut Document, parser: &Parser) {
        match self.text {
            Some(open) => self.extend_text(doc, parser, open, parser.value()),
            None if parser.value_piece().is_empty() => {}
            None => {
                let meta = self.leaf(doc, parser, NodeKind::Text, parser.value_piece());
                let id = self.store_child(doc, meta);
                self.note_child(doc, id);
                self.text = Some(id);
            }
        }
    }

    /// Starts with `lead`, which the parser has passed already: white space, and comments in it.
    pub(crate) fn add_lead(&mut self, doc: &mut Document, lead: &str) {
        let mut start = 0;
        while start < lead.len() {
            let rest = &lead[start..];
            let comment = rest.strip_prefix("<!--").and_then(|inside| inside.split_once("-->"));
            let (kind, value, length) = match comment {
                Some((value, after)) => (NodeKind::Comment, value, rest.len() - after.len()),
                None => {
                    let length = rest.find('<').unwrap_or(rest.len());
                    (NodeKind::Text, &rest[..length], length)
                }
            };
            let mut meta = Meta::new(kind, Flags::COPIED);
            meta.set_value_span(doc.copy_value(&value.replace("\r\n", "\n").replace('\r', "\n")));
            self.store_child(
                doc,
                Meta { start: start as u32, end: (start + length) as u32, ..meta },
            );
            start += length;
        }
        self.gap_start = start as u64;
    }

    /// The value of the open text node is the last of the copied ones, or becomes that.
    fn extend_text(&self, doc: &mut Document, parser: &Parser, id: Id, more: &str) {
        let Range { start, end } = doc.meta(id).value_span();
        let start = match doc.has(id, Flags::COPIED) {
            true => start as u64,
            false => {
                doc.copy_value(parser.input_text(self.in_input(start as u64..end as u64))).start
            }
        };
        let end = doc.copy_value(more).end;
        doc.meta_mut(id).flags.set(Flags::COPIED, true);
        doc.meta_mut(id).set_value_span(start..end);
    }

    fn add_leaf(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        token: Token,
        span: Range<u64>,
    ) -> Result<()> {
        self.close_gap(doc, parser, span.start);
        let (kind, name) = match token {
            Token::Comment => (NodeKind::Comment, 0),
            _ => (
                NodeKind::ProcessingInstruction,
                self.intern(doc, parser, parser.name_piece(), BindingId::NONE)?,
            ),
        };
        let leaf = self.leaf(doc, parser, kind, parser.value_piece());
        let id = self.store_child(
            doc,
            Meta { start: span.start as u32, end: span.end as u32, name, ..leaf },
        );
        self.note_child(doc, id);
        self.gap_start = span.end;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn add_element(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        start: u64,
    ) -> Result<()> {
        let name = self.intern(doc, parser, parser.name_piece(), parser.binding())?;
        let start = start as u32;
        let id = self.store_child(
            doc,
            Meta { start, end: start, name, ..Meta::new(NodeKind::Element, self.flags) },
        );
        self.note_child(doc, id);
        (self.parent, self.previous) = (id, 0);
        if !parser.attributes().is_empty() {
            self.store_attributes(doc, parser, start)?;
        }
        Ok(())
    }

    /// Keeps track of entering and leaving references, and returns the token's span. Markup from
    /// an entity is copied to the added text, so that an edit can write the reference out in full.
    #[cold]
    fn follow_reference(
        &mut self,
        doc: &mut Document,
        parser: &mut Parser,
        token: Token,
    ) -> Result<Range<u64>> {
        let current = parser.reference();
        if let Some(left) = self.reference.take_if(|open| Some(&open.span) != current.as_ref()) {
            self.leave_reference(doc, left);
        }
        let Some(span) = current else { return Ok(self.stored(parser.span())) };
        let line_end = *self
            .line_end
            .get_or_insert_with(|| parser.line_end_before(span.start).unwrap_or("\n"));
        // A CR here came from a character reference, and would not survive being read again.
        let carriage_return = if token == Token::Text { "&#13;" } else { " " };
        let spelling = parser.spelling().replace('\r', carriage_return).replace('\n', line_end);
        let is_text = matches!(token, Token::Text | Token::CData);
        if !is_text && !self.in_entity_markup() {
            self.close_gap(doc, parser, self.stored(span.clone()).start);
            self.gap_start = doc.source.added.len() as u64;
        }
        let open = self.reference.get_or_insert(OpenReference {
            span,
            parent: self.parent,
            head: String::new(),
            has_markup: false,
            expansion: None,
        });
        open.has_markup |= !is_text;
        let start = doc.source.added.len() as u64;
        push_spelling(
            if open.has_markup { &mut doc.source.added } else { &mut open.head },
            &spelling,
        );
        if !is_text && open.expansion.is_none() {
            open.expansion = Some(doc.source.expansions.len());
            doc.source.expansions.push(Expansion {
                reference: parser.input_text(open.span.clone()).into(),
                offset: (!self.flags.any(Flags::ADDED))
                    .then_some(open.span.start.wrapping_add(self.shift) as usize),
                first: self.parent,
                last: self.parent,
                head: std::mem::take(&mut open.head),
                tail: String::new(),
            });
        }
        doc.check_added_size().map_err(|error| parser.place(error))?;
        Ok(start..doc.source.added.len() as u64)
    }

    #[cold]
    fn note_child_of_entity(&mut self, doc: &mut Document, id: Id) {
        let Some(OpenReference { parent, expansion: Some(index), .. }) = self.reference else {
            return;
        };
        doc.meta_mut(id).flags.set(Flags::ADDED, true);
        if self.parent == parent {
            doc.meta_mut(id).flags.set(Flags::COLLAPSED, true);
            doc.source.expansion_of.insert(slot(id), index);
            let is_text = doc.meta(id).kind == NodeKind::Text;
            let expansion = &mut doc.source.expansions[index];
            if expansion.first == self.parent {
                expansion.first = id;
            }
            if !is_text {
                expansion.last = id;
            }
        }
    }

    fn leave_reference(&mut self, doc: &mut Document, left: OpenReference) {
        let Some(index) = left.expansion else { return };
        // Text at the entity's end joins the text after the reference, and is spelled there.
        if let Some(text) = self.text {
            doc.source.expansions[index].tail = doc.source.added[self.gap_start as usize..].into();
            doc.source.expansion_of.remove(&slot(text));
            doc.meta_mut(text).flags = self.flags | Flags::COPIED;
        }
        self.gap_start = self.stored(left.span).end;
    }
}

impl Document {
    pub(crate) fn check_added_size(&self) -> Result<()> {
        match u32::try_from(self.source.added.len().max(self.source.copied_values.len())) {
            Ok(_) => Ok(()),
            Err(_) => Err(Error::new(
                ErrorKind::Limit,
                "entities and edits have added more than the limit of 4 GiB",
            )),
        }
    }
}
