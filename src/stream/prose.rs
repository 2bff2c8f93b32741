//! Finding running text in a stream, where an edit cannot see what comes after its record.

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::name::is_blank;
use crate::read::{ParseOptions, Parser, Token};
use crate::tree::{Document, NameSet, may_be_inline};

/// How much of the input is searched for running text before the first edit.
pub(super) const FORESIGHT: u64 = 1 << 20;
/// So that ever new names cost no memory.
const MOST_NAMES: usize = 10_000;

/// The names of elements that are running text somewhere. It errs on the side of yes, which only
/// keeps an edit from adding or removing layout.
#[derive(Default)]
pub(super) struct Prose {
    names: Arc<NameSet>,
    /// The names inside which edits have taken white space for layout.
    laid_out: NameSet,
    open: Vec<Open>,
    /// The local names of the open elements, one after another.
    open_names: String,
    root: String,
}

#[derive(Default)]
struct Open {
    name_start: usize,
    has_words: bool,
    has_elements: bool,
    /// Whether its first child is no text; `None` before it has any.
    starts_tight: Option<bool>,
    is_after_element: bool,
    /// The last thing in it is space with no line end, after an element.
    is_parted: bool,
}

impl Prose {
    /// With all that `head`, the start of the input, shows.
    pub(super) fn foreseen(mut head: &[u8], options: &ParseOptions) -> Self {
        let mut found = Self::default();
        if let Ok(mut parser) = Parser::of_stream(&mut head, options, false) {
            // The head is cut off anywhere, and real errors are for the reading to report.
            while parser
                .next(&mut head)
                .is_ok_and(|token| token != Token::Eof && found.note(&parser, token).is_ok())
            {
            }
        }
        Self { names: found.names, ..Self::default() }
    }

    pub(super) fn note(&mut self, parser: &Parser, token: Token) -> Result<()> {
        if token == Token::End {
            self.close();
        }
        let mut is_running = false;
        if let Some(open) = self.open.last_mut() {
            match token {
                Token::Text if is_blank(parser.spelling()) => {
                    open.is_parted = open.is_after_element && !parser.value().contains('\n')
                }
                Token::Text | Token::CData => open.has_words = true,
                Token::Start => {
                    is_running = open.is_parted && open.starts_tight == Some(true)
                        || may_be_inline(
                            parser.uri(parser.binding()),
                            &self.root,
                            parser.name_parts().1,
                        );
                    open.has_elements = true;
                }
                _ => {}
            }
            open.starts_tight.get_or_insert(token != Token::Text);
            open.is_after_element = matches!(token, Token::Start | Token::End);
            open.is_parted &= token == Token::Text;
            if is_running || open.has_words && open.has_elements {
                let name = self.open_names[open.name_start..].to_owned();
                self.add(&name)?;
            }
        }
        if token == Token::Start {
            if self.open.is_empty() && self.root.is_empty() {
                self.root = parser.name().into();
            }
            self.open.push(Open { name_start: self.open_names.len(), ..Open::default() });
            self.open_names.push_str(parser.name_parts().1);
        }
        Ok(())
    }

    /// Ends the innermost element.
    pub(super) fn close(&mut self) {
        self.open_names.truncate(self.open.pop().map_or(0, |closed| closed.name_start));
    }

    fn add(&mut self, name: &str) -> Result<()> {
        if self.laid_out.contains(name) {
            let message = format!(
                "<{name}> turns out to hold running text, and an earlier edit has changed the white \
                 space in one; edit this input as a whole document"
            );
            return Err(Error::new(ErrorKind::Unstreamable, message));
        }
        if !self.names.contains(name) && self.names.len() < MOST_NAMES {
            Arc::make_mut(&mut self.names).insert(name.into());
        }
        Ok(())
    }

    /// Learns from a record, and tells it what is known.
    pub(super) fn inform(&mut self, record: &mut Document) -> Result<()> {
        record.source.mixed_names.take();
        record.root().mixed_elements().try_for_each(|element| self.add(element.local_name()))?;
        record.source.mixed_names = self.names.clone().into();
        Ok(())
    }

    /// Notes where the edits of `record` may have changed its layout.
    pub(super) fn note_edits(&mut self, record: &mut Document) {
        let names = std::mem::take(&mut record.source.laid_out_names);
        if record.source.text.contains(['\n', '\r']) && self.laid_out.len() < MOST_NAMES {
            self.laid_out.extend(names);
        }
    }
}
