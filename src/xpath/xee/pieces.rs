//! xee reads a token twice for each bracket around it, and up to three times for one after `if`, which
//! it tries as a call too. So a deep query is handed to it in pieces: what stands inside some brackets
//! is parsed apart, and a string holds its place. Every piece keeps its offset in the text.

use std::ops::Range;

use xee_xpath_lexer::Token;

pub(super) const MAX_NESTING: usize = 256;
/// The string that holds the place of a piece. No piece starts with it.
pub(super) const STAND_IN: &str = "\0";
/// A query that takes no more readings than this is parsed whole.
const CHEAP_QUERY: u64 = 1 << 5;
/// The inside of a bracket becomes a piece if it takes more readings than this. To start on a piece
/// costs xee about as much as four readings.
const CHEAP_BRACKET: u64 = 1 << 4;
/// For the inside of a bracket that cannot be a piece, as in a type.
const MOST_READINGS: u64 = 1 << 18;

/// The words before the brackets of a type, a kind test or a list of parameters.
const BEFORE_TYPES: &str = "array as attribute comment document-node element empty-sequence function item map \
    namespace-node node of processing-instruction schema-attribute schema-element text";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    /// Expressions with commas between them.
    List,
    /// The same, with a `?` for some of them.
    Arguments,
    MapEntries,
}

impl Content {
    /// What makes it a whole query, before and after it.
    fn frame(self) -> (&'static str, &'static str) {
        match self {
            Self::List => ("", ""),
            Self::Arguments => ("f(", ")"),
            Self::MapEntries => ("map{", "}"),
        }
    }
}

pub(super) struct Piece {
    /// Between the brackets.
    pub(super) range: Range<usize>,
    pub(super) content: Content,
    /// The pieces directly inside it, by their number.
    inner: Vec<usize>,
}

/// A bracket that is open, or the whole query.
struct Bracket {
    start: usize,
    /// `None` if it cannot be a piece.
    content: Option<Content>,
    /// How often xee reads its inside.
    times: u64,
    readings: u64,
    inner: Vec<usize>,
}

/// The pieces of a query. Each comes after those inside it, and the last is the query itself.
pub(super) struct Pieces {
    pub(super) all: Vec<Piece>,
    /// How deep the brackets nest.
    pub(super) depth: usize,
}

/// What the bracket at `index` opens, if that can be a piece.
fn content_after(
    text: &str,
    tokens: &[(Token<'_>, Range<usize>)],
    index: usize,
) -> Option<Content> {
    let word_before =
        |back| index.checked_sub(back).map_or("", |at: usize| &text[tokens[at].1.clone()]);
    let keyword = if ["$", "?"].contains(&word_before(2)) { "" } else { word_before(1) };
    match tokens[index].0 {
        _ if text[tokens[index].1.end..].trim_start_matches(['"', '\'']).starts_with(STAND_IN) => {
            None
        }
        Token::LeftBrace if keyword == "map" => Some(Content::MapEntries),
        Token::LeftParen if BEFORE_TYPES.split(' ').any(|word| word == keyword) => None,
        _ => Some(Content::List),
    }
}

impl Pieces {
    /// The error is a place and a message.
    pub(super) fn of(
        text: &str,
        tokens: &[(Token<'_>, Range<usize>)],
    ) -> Result<Self, (usize, String)> {
        let mut pieces = Self { all: Vec::new(), depth: 0 };
        let mut current = Bracket {
            start: 0,
            content: Some(Content::List),
            times: 1,
            readings: 0,
            inner: Vec::new(),
        };
        let mut outer: Vec<Bracket> = Vec::new();
        let mut readings_if_whole = 0_u64;
        let mut times_if_whole = vec![1_u64];
        for (index, (token, span)) in tokens.iter().enumerate() {
            let before = index.checked_sub(1).map(|before| &tokens[before].0);
            let after = tokens.get(index + 1).map(|(token, _)| token);
            let times_here = times_if_whole[outer.len()];
            readings_if_whole = readings_if_whole.saturating_add(times_here);
            current.readings += 1;
            match token {
                Token::LeftParen | Token::LeftBracket | Token::LeftBrace => {
                    if outer.len() == MAX_NESTING {
                        let message =
                            format!("brackets nest deeper than the nesting limit of {MAX_NESTING}");
                        return Err((span.start, message));
                    }
                    let times = if before == Some(&Token::If) { 3 } else { 2 };
                    let content = current.content.and(content_after(text, tokens, index));
                    let opened =
                        Bracket { start: span.end, content, times, readings: 0, inner: Vec::new() };
                    outer.push(std::mem::replace(&mut current, opened));
                    times_if_whole.push(times_here.saturating_mul(times));
                    pieces.depth = pieces.depth.max(outer.len());
                }
                Token::RightParen | Token::RightBracket | Token::RightBrace => {
                    let Some(around) = outer.pop() else { continue };
                    times_if_whole.pop();
                    let closed = std::mem::replace(&mut current, around);
                    pieces.close(closed, span.start, &mut current)?;
                }
                Token::QuestionMark
                    if matches!(before, Some(Token::LeftParen | Token::Comma))
                        && matches!(after, Some(Token::RightParen | Token::Comma))
                        && !outer.is_empty() =>
                {
                    current.content = current.content.and(Some(Content::Arguments));
                }
                _ => {}
            }
        }
        // What is never closed is a syntax error, which xee is to find at little cost too.
        while let Some(around) = outer.pop() {
            let unclosed = std::mem::replace(&mut current, around);
            pieces.close(unclosed, text.len(), &mut current)?;
        }
        if readings_if_whole <= CHEAP_QUERY {
            pieces.all.clear();
            current.inner.clear();
        }
        pieces.all.push(Piece {
            range: 0..text.len(),
            content: Content::List,
            inner: current.inner,
        });
        Ok(pieces)
    }

    fn close(
        &mut self,
        bracket: Bracket,
        end: usize,
        around: &mut Bracket,
    ) -> Result<(), (usize, String)> {
        let readings = bracket.readings * bracket.times;
        match bracket.content {
            Some(content) if readings > CHEAP_BRACKET => {
                around.inner.push(self.all.len());
                around.readings += bracket.times;
                self.all.push(Piece { range: bracket.start..end, content, inner: bracket.inner });
            }
            _ if readings > MOST_READINGS => {
                return Err((
                    bracket.start,
                    "a type nests so deep that it passes the nesting limit".into(),
                ));
            }
            _ => {
                around.inner.extend(bracket.inner);
                around.readings += readings;
            }
        }
        Ok(())
    }

    /// A query that has `piece` at its own offset, with a stand-in for each piece inside it.
    pub(super) fn text_of(&self, piece: &Piece, text: &str) -> String {
        let (opening, closing) = piece.content.frame();
        let mut own = " ".repeat(piece.range.start.saturating_sub(opening.len())) + opening;
        for inner in piece.inner.iter().map(|&number| &self.all[number]) {
            own.push_str(&text[own.len().min(inner.range.start)..inner.range.start]);
            own.extend([
                "'",
                STAND_IN,
                if inner.content == Content::MapEntries { "':0" } else { "'" },
            ]);
            own.push_str(&" ".repeat(inner.range.end.saturating_sub(own.len())));
        }
        own.push_str(&text[own.len().min(piece.range.end)..piece.range.end]);
        own + closing
    }
}
