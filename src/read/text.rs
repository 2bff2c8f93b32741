//! Character data, references and attribute values.

use std::ops::Range;

use super::dtd::Dtd;
use super::entity::Meaning;
use super::parser::Parser;
use super::reference::{BadReference, Reference, predefined_entity, reference, unlawful};
use super::scan::{find, opens_declaration, skip_space};
use super::slip::{Slip, Step, Stop};
use super::state::{Piece, Stage, Token};

/// Appends `text` with each CRLF and each CR as one LF.
pub(super) fn push_normalized(out: &mut String, text: &str) {
    let mut lines = text.split('\r');
    out.extend(lines.next());
    for line in lines {
        out.push('\n');
        out.push_str(line.strip_prefix('\n').unwrap_or(line));
    }
}

const TEXT_STOPS: [u8; 4] = [b'<', b'&', b'\r', b']'];

impl Parser {
    #[cold]
    pub(super) fn top_level_text(&mut self) -> Step<Token> {
        if self.input.is_padding {
            self.pos = self.text.len();
            return Ok(Token::Prolog);
        }
        let end = skip_space(self.text.as_bytes(), self.pos);
        let rest = &self.text[end..];
        if self.options.fragment {
            if self.stage != Stage::Content {
                // Space before a declaration or a DOCTYPE is not content.
                let openers = ["<?xml ", "<!DOCTYPE"];
                if !self.text_is_complete() && openers.iter().any(|opener| opener.starts_with(rest))
                {
                    return Err(Stop::More);
                }
                if opens_declaration(rest.as_bytes()) || rest.starts_with("<!DOCTYPE") {
                    self.pos = end;
                    return Ok(Token::Prolog);
                }
            }
            if !rest.is_empty() && !rest.starts_with('<') {
                self.stage = Stage::Content;
            }
            return self.char_data();
        }
        if rest.is_empty() && self.text.ends_with('\r') && !self.text_is_complete() {
            // A line end stays in one token.
            return Err(Stop::More);
        }
        if end > self.pos {
            self.pos = end;
            return Ok(Token::Prolog);
        }
        let message = match self.stage {
            Stage::Content if rest.starts_with("]]>") => {
                "a frame stands after the root element; the `documents` option reads that"
            }
            Stage::Content => {
                "text stands after the root element; the `fragment` option reads that"
            }
            Stage::Beginning if rest.starts_with(['{', '[']) => "this looks like JSON, not XML",
            _ => "text stands before the root element; XML starts with '<'",
        };
        Err(self.syntax(end, message))
    }

    /// CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*), together with references to characters.
    #[inline(always)]
    pub(super) fn char_data(&mut self) -> Step<Token> {
        let bytes = self.text.as_bytes();
        let mut start = self.pos;
        let mut end = find(bytes, self.pos, TEXT_STOPS);
        // Indentation after CRLF needs no copy: its value is all but the CR.
        if end == start && bytes[start..].starts_with(b"\r\n") && self.frames.is_empty() {
            (start, end) = (start + 1, find(bytes, start + 1, TEXT_STOPS));
        }
        if bytes.get(end) == Some(&b'<') {
            self.value = Piece::of(start, end);
            self.pos = end;
            return Ok(Token::Text);
        }
        self.rewritten_char_data(if start == self.pos { end } else { self.pos })
    }

    fn rewritten_char_data(&mut self, mut at: usize) -> Step<Token> {
        self.scratch.clear();
        let complete = self.text_is_complete();
        // The text from `copied` to `at` needs no change and is not in the scratch string yet.
        let mut copied = self.pos;
        loop {
            let (character, end) = match self.text.as_bytes()[at..] {
                [] | [b'<', ..] => break,
                [b'\r'] | [b']'] | [b']', b']'] if !complete => break,
                // A repair reads its token again, so a possible fault starts a new one.
                [b'&' | b']', ..] if self.options.recover && at > self.pos => break,
                [b']', b']', b'>', ..] => {
                    return Err(self.syntax(at, "']]>' cannot stand in text; write ]]&gt;"));
                }
                [b'\r', b'\n', ..] if self.frames.is_empty() => ('\n', at + 2),
                [b'\r', ..] if self.frames.is_empty() => ('\n', at + 1),
                [b'&', ..] => match reference(&self.text, at) {
                    Ok((Reference::Char(c), end)) => (c, end),
                    Ok((Reference::Unlawful(c), end)) => (self.unlawful_reference(c, at)?, end),
                    Ok((Reference::Entity(name), end)) => match predefined_entity(name) {
                        Some(c) => (c, end),
                        None if at > self.pos => break,
                        None => return self.entity_in_content(at..end),
                    },
                    Err(BadReference::Unfinished) if self.frames.is_empty() => break,
                    Err(bad) => return Err(self.syntax(at, bad.message() + self.html_hint())),
                },
                _ => {
                    at = find(self.text.as_bytes(), at + 1, TEXT_STOPS);
                    continue;
                }
            };
            self.scratch.push_str(&self.text[copied..at]);
            self.scratch.push(character);
            copied = end;
            at = find(self.text.as_bytes(), end, TEXT_STOPS);
        }
        if at == self.pos {
            return Err(Stop::More);
        }
        self.value = if copied == self.pos {
            Piece::of(copied, at)
        } else {
            self.scratch.push_str(&self.text[copied..at]);
            Piece { start: 0, end: self.scratch.len(), rewritten: true }
        };
        self.pos = at;
        Ok(Token::Text)
    }

    #[cold]
    fn unlawful_reference(&mut self, c: char, at: usize) -> Step<char> {
        let fault = unlawful(&format!("&#x{:X};", c as u32));
        match c {
            ' '.. => {
                let fault = "a surrogate pair refers to characters that XML does not allow";
                self.slip(
                    Slip::SurrogatePair,
                    at,
                    fault,
                    "it is read as the one character that it encodes",
                )
            }
            _ if self.options.is_version_1_1 => {
                self.slip(Slip::Control, at, &fault, "it is read as in XML 1.1")
            }
            _ => Err(self.syntax(at, fault)),
        }
        .map(|()| c)
    }

    pub(super) fn attribute_value_in_scratch(&mut self, written: Range<usize>) -> Step<Piece> {
        let mut scratch = std::mem::take(&mut self.scratch);
        let start = scratch.len();
        let literal = self.text[written.clone()].to_owned();
        let place = AttributePlace {
            at: written.start,
            is_exact: true,
            has_raw_line_ends: self.frames.is_empty(),
        };
        self.expand_attribute_value(self.dtd.clone().as_deref(), &literal, place, &mut scratch)?;
        self.scratch = scratch;
        Ok(Piece { start, end: self.scratch.len(), rewritten: true })
    }

    /// Appends the normalized value of AttValue, as section 3.3.3 of the standard defines it.
    pub(super) fn expand_attribute_value(
        &mut self,
        dtd: Option<&Dtd>,
        literal: &str,
        place: AttributePlace,
        out: &mut String,
    ) -> Step<()> {
        // What is left of each enclosing text, and the entity that interrupted it.
        let mut enclosing: Vec<(&str, usize)> = Vec::new();
        let mut rest = literal;
        let mut at = place.at;
        loop {
            let stop = find(rest.as_bytes(), 0, [b'&', b'<', b'\t', b'\n', b'\r']);
            out.push_str(&rest[..stop]);
            rest = &rest[stop..];
            if enclosing.is_empty() && place.is_exact {
                at = place.at + literal.len() - rest.len();
            }
            match rest.as_bytes() {
                [] => {
                    let Some((outer, entity)) = enclosing.pop() else { return Ok(()) };
                    self.expanding.remove(&entity);
                    rest = outer;
                }
                [b'<', ..] => {
                    return Err(self.syntax(
                        at,
                        "'<' cannot stand in an attribute value, even through an entity",
                    ));
                }
                [b'\r', b'\n', ..] if enclosing.is_empty() && place.has_raw_line_ends => {
                    rest = &rest[1..]
                }
                [b'&', ..] => {
                    let (found, end) =
                        reference(rest, 0).map_err(|bad| self.syntax(at, bad.message()))?;
                    rest = &rest[end..];
                    match found {
                        Reference::Char(c) => out.push(c),
                        Reference::Unlawful(c) => out.push(self.unlawful_reference(c, at)?),
                        Reference::Entity(name) => match predefined_entity(name) {
                            Some(c) => out.push(c),
                            None => match self.look_up_entity(dtd, name, at, false)? {
                                Meaning::Characters(text) => out.push_str(&text),
                                Meaning::Replacement { number, text } => {
                                    enclosing.push((std::mem::replace(&mut rest, text), number));
                                }
                            },
                        },
                    }
                }
                _ => {
                    out.push(' ');
                    rest = &rest[1..];
                }
            }
        }
    }
}

/// Where an attribute value is written.
#[derive(Clone, Copy)]
pub(super) struct AttributePlace {
    pub(super) at: usize,
    /// Whether the value itself stands at `at`, rather than the entity that holds it.
    pub(super) is_exact: bool,
    pub(super) has_raw_line_ends: bool,
}
