//! Running html5ever over a page.

use std::cell::Cell;

use html5ever::TokenizerResult;
use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{
    BufferQueue, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};
use html5ever::tree_builder::{TreeBuilder, TreeBuilderOpts};

use super::decode::Page;
use super::sink::{Handle, Place, Sink, Tree, too_many_attributes};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::read::options::ParseOptions;

pub(super) enum Outcome {
    Tree(Box<Tree>),
    /// The page has been decoded anew, and must be parsed again.
    Recoded,
}

/// html5ever's tree builder, and whether a token has come to it.
struct Builder {
    inner: TreeBuilder<Handle, Sink>,
    has_token: Cell<bool>,
}

impl TokenSink for Builder {
    type Handle = Handle;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Handle> {
        // After a limit is passed, the rest of the piece must cost nothing.
        if matches!(token, Token::ParseError(_)) || self.inner.sink.has_failed() {
            return TokenSinkResult::Continue;
        }
        self.has_token.set(true);
        self.inner.process_token(token, line)
    }

    fn end(&self) {
        self.inner.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.inner.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

pub(super) fn parse(page: &mut Page<'_>, options: &ParseOptions) -> Result<Outcome> {
    let mut cursor = page.start;
    let mut token_start = Place { offset: 0, position: cursor.position };
    // With no scripts, what is in `noscript` is elements and not text.
    let rules = TreeBuilderOpts { scripting_enabled: false, ..Default::default() };
    let inner = TreeBuilder::new(Sink::new(options, page.text.len(), token_start), rules);
    // It would drop a U+FEFF from the start of each piece.
    let keeping_marks = TokenizerOpts { discard_bom: false, ..Default::default() };
    let tokenizer = Tokenizer::new(Builder { inner, has_token: Cell::new(true) }, keeping_marks);
    let sink = &tokenizer.sink.inner.sink;
    let queue = BufferQueue::default();
    let mut offset = 0;
    let mut is_counted = false;
    while offset < page.text.len() && !sink.has_failed() {
        let end = offset + piece_length(&page.text[offset..]);
        if tokenizer.sink.has_token.take() {
            token_start = Place { offset, position: cursor.position };
            sink.move_to(token_start);
            is_counted = false;
        } else if !is_counted && offset - token_start.offset > options.max_attributes {
            // html5ever compares each attribute with all before it, and tells of none until the tag ends.
            is_counted = true;
            if attribute_count(&page.text[token_start.offset..]) > options.max_attributes {
                sink.fail(too_many_attributes(options.max_attributes));
            }
        }
        let piece = &page.text[offset..end];
        cursor = cursor.after(piece, page.charset);
        queue.push_back(StrTendril::from_slice(piece));
        offset = end;
        loop {
            match tokenizer.feed(&queue) {
                TokenizerResult::Done => break,
                TokenizerResult::EncodingIndicator(label)
                    if page.declare(&label, token_start.offset) =>
                {
                    return Ok(Outcome::Recoded);
                }
                _ => {}
            }
        }
    }
    tokenizer.end();
    match tokenizer.sink.inner.sink.into_tree() {
        Ok(tree) => Ok(Outcome::Tree(Box::new(tree))),
        Err(message) => {
            let shown = excerpt(&page.text, token_start.offset);
            Err(Error::new(ErrorKind::Limit, message).at(token_start.position, Some(shown)))
        }
    }
}

/// A piece ends before a `<` or after a `>`, so each token starts one.
fn piece_length(rest: &str) -> usize {
    const LONGEST: usize = 2048;
    let window = &rest.as_bytes()[..rest.floor_char_boundary(LONGEST)];
    match memchr::memchr2_iter(b'<', b'>', window).find(|&at| at > 0 || window[at] == b'>') {
        Some(at) if window[at] == b'>' => at + 1,
        Some(at) => at,
        None => window.len(),
    }
}

/// Of the tag that `text` starts with, if it starts with one.
fn attribute_count(text: &str) -> usize {
    let is_space = |c: char| c.is_ascii_whitespace();
    let ends_name = |c: char| is_space(c) || matches!(c, '/' | '>');
    let name = text.strip_prefix("</").or(text.strip_prefix('<')).unwrap_or("");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return 0;
    }
    let mut rest = name.trim_start_matches(|c| !ends_name(c));
    let mut count = 0;
    loop {
        let mut chars = rest.trim_start_matches(|c| is_space(c) || c == '/').chars();
        // The first character of a name may be any other, even `=`.
        if matches!(chars.next(), None | Some('>')) {
            return count;
        }
        count += 1;
        rest = chars
            .as_str()
            .trim_start_matches(|c| !ends_name(c) && c != '=')
            .trim_start_matches(is_space);
        if let Some(value) = rest.strip_prefix('=').map(|value| value.trim_start_matches(is_space))
        {
            rest = match value.chars().next() {
                Some(quote @ ('"' | '\'')) => {
                    value[1..].split_once(quote).map_or("", |(_, after)| after)
                }
                _ => value.trim_start_matches(|c| !is_space(c) && c != '>'),
            };
        }
    }
}
