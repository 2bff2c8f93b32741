//! What a rewrite has seen of its input's layout, so that it edits a record as a tree would.

use super::prose::Prose;
use crate::name::is_blank;
use crate::read::scan::first_line_end;
use crate::read::{Parser, Token};
use crate::tree::{Document, NEARBY, Spacing, Style};

/// At most so many bytes of comments are held for the element that may follow them.
const MOST_LEAD: u64 = 1 << 16;

pub(super) struct Layout {
    line_end: Option<&'static str>,
    quote: Option<char>,
    /// Of the first tags that show it.
    spacing: Spacing,
    /// For the document and each open element.
    levels: Vec<Level>,
    /// What the siblings before the last start tag have shown.
    spacing_before: Spacing,
    /// Where the white space that has just been read starts, with the comments in it.
    pub(super) space: Option<u64>,
    pub(super) prose: Prose,
}

#[derive(Default)]
struct Level {
    holds_text: bool,
    /// How many child elements there have been.
    elements: usize,
    /// Each habit as a child has last shown it, with the number of that child.
    equals: Option<(&'static str, usize)>,
    empty_end: Option<(&'static str, usize)>,
}

impl Level {
    /// Takes in the spacing of the next child element, and returns that of those near before it.
    fn next_element(&mut self, own: Spacing) -> Spacing {
        self.elements += 1;
        let number = self.elements;
        let if_near =
            |(habit, shown_by): (_, usize)| (number - shown_by <= NEARBY).then_some(habit);
        let before = Spacing {
            equals: self.equals.and_then(if_near),
            empty_end: self.empty_end.and_then(if_near),
        };
        self.equals = own.equals.map(|habit| (habit, number)).or(self.equals);
        self.empty_end = own.empty_end.map(|habit| (habit, number)).or(self.empty_end);
        before
    }
}

impl Layout {
    pub(super) fn new(prose: Prose) -> Self {
        Self {
            line_end: None,
            quote: None,
            spacing: Spacing::default(),
            levels: vec![Level::default()],
            spacing_before: Spacing::default(),
            space: None,
            prose,
        }
    }

    /// Takes in a token. For a start tag, returns where the layout before it starts, if it has any.
    pub(super) fn note(&mut self, parser: &Parser, token: Token) -> Option<u64> {
        let spelling = parser.spelling();
        let space = self.space.take();
        let is_written = parser.reference().is_none();
        if is_written && self.line_end.is_none() {
            self.line_end = first_line_end(spelling);
        }
        let level = self.levels.last_mut()?;
        match token {
            Token::Text if is_written && is_blank(spelling) => {
                self.space = space.or(Some(parser.span().start))
            }
            Token::Comment if is_written => {
                let most = MOST_LEAD.min(parser.options().max_size / 8);
                self.space = space.filter(|start| parser.span().end - start <= most);
            }
            Token::Text | Token::CData => level.holds_text = true,
            Token::End => _ = self.levels.pop(),
            Token::Start => {
                let own = Spacing::of(spelling);
                self.quote = self.quote.or_else(|| Style::quote_of(spelling));
                self.spacing = self.spacing.or(own);
                self.spacing_before = level.next_element(own);
                let is_layout = is_written && !level.holds_text;
                self.levels.push(Level::default());
                return if is_layout { space } else { None };
            }
            _ => {}
        }
        None
    }

    /// Ends the element that has just started, whose content has been read as a record.
    pub(super) fn close(&mut self) {
        self.levels.pop();
        self.prose.close();
    }

    /// Tells a record the habits of the input before it.
    pub(super) fn inform(&self, record: &mut Document) {
        record.source.style.take();
        record.source.spacing.take();
        let own = record.style();
        let line_end = self.line_end.unwrap_or(own.line_end);
        let quote = self.quote.unwrap_or(own.quote);
        record.source.style = Style { line_end, quote, ..own }.into();
        record.source.spacing_before_record = self.spacing_before;
        if self.spacing.is_complete() {
            record.source.spacing = self.spacing.into();
        } else {
            record.source.spacing = self.spacing.or(record.spacing_of_file()).into();
        }
    }
}
