//! The small tree that holds the current record under its ancestors.

use std::path::PathBuf;
use std::sync::Arc;

use super::sibling_counts::SiblingCounts;
use crate::error::Result;
use crate::read::{Parser, Token};
use crate::tree::{Ancestor, Builder, Document, Id, Mark};

pub(super) struct RecordTree {
    pub(super) doc: Document,
    pub(super) builder: Builder,
    /// Reads the start tags of the ancestors again, only when a record needs them.
    tags: Parser,
    /// The ancestors in the tree that are still open.
    ancestors: Vec<Mark>,
    /// Where the record's source starts in the input, and how much had been expanded by then.
    start: (u64, u64),
    file: Option<Arc<PathBuf>>,
}

impl RecordTree {
    pub(super) fn new(parser: &Parser, file: Option<Arc<PathBuf>>) -> Self {
        let mut doc = Document::blank(parser.options(), 0);
        let builder = Builder::of_records(&mut doc);
        (doc.dtd, doc.file, doc.source.origin) =
            (parser.dtd().cloned(), file.clone(), parser.origin());
        // All limits and slips were judged when the tags were first read.
        let tags = Parser::of_markup(
            String::new(),
            &parser.options().clone().strict(false).max_expansion(u64::MAX),
            doc.dtd.clone(),
        );
        Self { doc, builder, tags, ancestors: Vec::new(), start: (0, 0), file }
    }

    /// Notes that only `depth` elements are still open.
    #[inline]
    pub(super) fn close_to(&mut self, depth: usize) {
        self.ancestors.truncate(depth);
    }

    /// Hands over the tree, and starts afresh.
    pub(super) fn take(&mut self, parser: &Parser) -> Document {
        std::mem::replace(self, Self::new(parser, self.file.clone())).doc
    }

    /// Starts a record with the start tag that `parser` is at. `lead` is where the white space and
    /// the comments start that stand before the tag and are to be in the tree too.
    pub(super) fn begin(
        &mut self,
        parser: &mut Parser,
        siblings: &SiblingCounts,
        lead: Option<u64>,
    ) -> Result<Id> {
        if !Builder::can_reuse(&self.doc) {
            self.take(parser);
        }
        let doc = &mut self.doc;
        let depth = parser.depth() - 1;
        self.ancestors.truncate(depth);
        self.builder.rewind(doc, self.ancestors.last().copied().unwrap_or(Mark::DOCUMENT));
        doc.lineage.truncate(self.ancestors.len());
        let place = |index, position| {
            let (among_namesakes, among_elements) = siblings.numbers(index);
            Ancestor { position, among_namesakes, among_elements }
        };
        for index in self.ancestors.len()..depth {
            let (tag, position) = parser.open_tag(index);
            self.tags.resume_with(tag, index);
            self.tags.next(&mut std::io::empty())?;
            self.ancestors.push(
                self.builder.add_ancestor(doc, &self.tags).map_err(|error| parser.place(error))?,
            );
            doc.lineage.push(place(index, position));
        }

        let tag_start = parser.input_span().start;
        self.start = (lead.unwrap_or(tag_start), parser.expanded_bytes);
        doc.source.start = parser.cursor_at(self.start.0);
        doc.lineage.push(place(
            depth,
            if lead.is_some() { parser.cursor() } else { doc.source.start }.position,
        ));
        self.builder.start_source_at(self.start.0);
        if let Some(lead) = lead {
            self.builder.add_lead(doc, parser.input_text(lead..tag_start));
        }
        self.builder.add(doc, parser, Token::Start)?;
        Ok(self.builder.current())
    }

    pub(super) fn source_start(&self) -> u64 {
        self.start.0
    }

    #[inline(always)]
    pub(super) fn add(&mut self, parser: &mut Parser, token: Token) -> Result<()> {
        if parser.expanded_bytes != self.start.1 {
            parser.check_size(self.start.0, parser.expanded_bytes - self.start.1)?;
        }
        self.builder.add(&mut self.doc, parser, token)
    }

    /// Makes the tree fit to be read, as far as it has been built.
    #[inline]
    pub(super) fn publish(&mut self, parser: &mut Parser) -> Result<()> {
        parser.check_size(self.start.0, 0)?;
        self.doc.forget_derived();
        let known = self.start.0 + self.doc.source.text.len() as u64;
        self.doc.source.text.push_str(parser.input_text(known..parser.input_span().end));
        Ok(())
    }
}
