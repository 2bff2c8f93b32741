//! Where one document ends and the next begins. This goes by bytes, since each document names its
//! own encoding, and judges nothing: the parser reads each document afterwards.

use std::borrow::Cow;

use crate::read::scan::{find, opens_declaration};

const FRAME: &str = "]]>]]>";

/// How markup is spelled: a byte for each character, or UTF-16.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Units {
    Bytes,
    Wide { big_endian: bool },
}

impl Units {
    pub(super) fn of(head: &[u8]) -> Self {
        match head {
            [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => Self::Wide { big_endian: false },
            [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => Self::Wide { big_endian: true },
            _ => Self::Bytes,
        }
    }

    fn width(self) -> usize {
        if self == Self::Bytes { 1 } else { 2 }
    }

    /// One byte for each whole unit: itself if it is ASCII.
    fn narrow(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        let Self::Wide { big_endian } = self else { return bytes.into() };
        let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        bytes.as_chunks().0.iter().map(|&pair| unit(pair).min(0xFF) as u8).collect()
    }

    /// Text with the lines and columns of `bytes`.
    pub(super) fn text(self, bytes: &[u8]) -> Cow<'_, str> {
        match self.narrow(bytes) {
            Cow::Borrowed(bytes) => String::from_utf8_lossy(bytes),
            Cow::Owned(units) => units.into_iter().map(char::from).collect(),
        }
    }

    /// What is known of the run that opens `bytes` and is of no next document.
    pub(super) fn gap(self, bytes: &[u8], is_all: bool) -> Gap {
        if bytes.len() < 2 && !is_all {
            return Gap::default();
        }
        let units = self.narrow(bytes);
        // Comments after `settled` are the next document's, unless a declaration follows them.
        let mut settled = 0;
        let mut at = 0;
        let mut trailer = 0;
        let mut first_comment = None;
        let mut is_framed = false;
        let (length, is_at_document) = loop {
            let rest = &units[at..];
            let past = |opener: usize, closer: &[u8]| {
                memchr::memmem::find(&rest[opener..], closer)
                    .map(|found| opener + found + closer.len())
            };
            let (length, is_settled) = match rest {
                [] => break (if is_all { at } else { settled }, false),
                [b' ' | b'\t' | b'\r' | b'\n' | 0, ..] => (Some(1), settled == at),
                _ if rest.starts_with(FRAME.as_bytes()) => (Some(FRAME.len()), true),
                _ if opens_declaration(rest) || rest[0] == 0xEF || rest[0] == 0xFF => {
                    break (at, true);
                }
                _ if !is_all
                    && [FRAME, "<?xml ", "<!--"].iter().any(|word| is_start_of(rest, word)) =>
                {
                    break (settled, false);
                }
                [b'<', b'!', b'-', b'-', ..] => (past(4, b"-->"), false),
                [b'<', b'?', ..] => (past(2, b"?>"), false),
                _ => break (settled, true),
            };
            let Some(length) = length else { break (settled, is_all) };
            is_framed |= rest[0] == b']';
            if rest[0] == b'<' {
                first_comment.get_or_insert(at);
                trailer = if is_framed { trailer } else { at + length };
            }
            at += length;
            settled = if is_settled { at } else { settled };
        };
        let has_odd_byte = is_all && bytes.len() > units.len() * self.width();
        Gap {
            length: length * self.width(),
            is_at_document: is_at_document || has_odd_byte,
            is_framed,
            trailer: if trailer <= length { trailer * self.width() } else { 0 },
            first_comment: first_comment.filter(|&at| at < length).map(|at| at * self.width()),
        }
    }
}

/// What stands between a root element and the next document, in bytes.
#[derive(Default)]
pub(super) struct Gap {
    pub(super) length: usize,
    /// A document is known to start after it.
    pub(super) is_at_document: bool,
    pub(super) is_framed: bool,
    /// Up to the end of the last comment or instruction that stands before any frame.
    pub(super) trailer: usize,
    pub(super) first_comment: Option<usize>,
}

fn is_start_of(units: &[u8], word: &str) -> bool {
    units.len() < word.len() && word.as_bytes().starts_with(units)
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Text,
    StartTag {
        quote: Option<u8>,
    },
    EndTag,
    /// Of the DOCTYPE, or inside it.
    Declaration {
        quote: Option<u8>,
    },
    /// A comment, CDATA or an instruction, with what closes it.
    Section(&'static str),
}

pub(super) struct Boundary {
    units: Units,
    within: Within,
    depth: usize,
    has_markup: bool,
}

impl Boundary {
    pub(super) fn new(units: Units) -> Self {
        Self { units, within: Within::Text, depth: 0, has_markup: false }
    }

    /// How many more bytes are of this document, and whether it ends with them.
    pub(super) fn scan(&mut self, bytes: &[u8], is_all: bool) -> (usize, bool) {
        let units = self.units.narrow(bytes);
        let mut at = 0;
        loop {
            at = match self.within {
                Within::Text => find(&units, at, [b'<', b']']),
                Within::Section(closer) => find(&units, at, [closer.as_bytes()[0]]),
                _ => find(&units, at, [b'<', b'>', b'"', b'\'', b'/', b'[']),
            };
            let rest = &units[at..];
            let awaited: &[&str] = match self.within {
                Within::Text => &[FRAME, "<?xml ", "<!--", "<![CDATA["],
                Within::Section(closer) => &[closer],
                _ => &["/>"],
            };
            if rest.is_empty() || !is_all && awaited.iter().any(|word| is_start_of(rest, word)) {
                return (if is_all { bytes.len() } else { at * self.units.width() }, is_all);
            }
            let (length, is_over) = self.step(rest);
            at += length;
            if is_over {
                return (at * self.units.width(), true);
            }
        }
    }

    /// Takes in the markup that opens `rest`. Returns its length, and whether the document is over.
    fn step(&mut self, rest: &[u8]) -> (usize, bool) {
        let toggled = |quote: Option<u8>| {
            quote.map_or(Some(rest[0]), |open| Some(open).filter(|&open| open != rest[0]))
        };
        let (within, length) = match (self.within, rest) {
            // A document that is cut off must not swallow the next.
            (Within::Text, _)
                if self.has_markup
                    && (opens_declaration(rest) || rest.starts_with(FRAME.as_bytes())) =>
            {
                return (0, true);
            }
            (Within::Text, [b'<', b'!', b'-', b'-', ..]) => (Within::Section("-->"), 4),
            (Within::Text, [b'<', b'!', b'[', ..]) => (Within::Section("]]>"), 3),
            (Within::Text, [b'<', b'?', ..]) => (Within::Section("?>"), 2),
            (Within::Text, [b'<', b'!', ..]) => (Within::Declaration { quote: None }, 2),
            (Within::Text, [b'<', b'/', ..]) => (Within::EndTag, 2),
            (Within::Text, [b'<', b'A'..=b'Z' | b'a'..=b'z' | b'_' | 0x80.., ..]) => {
                (Within::StartTag { quote: None }, 1)
            }
            (Within::Section(closer), _) if rest.starts_with(closer.as_bytes()) => {
                (Within::Text, closer.len())
            }
            (Within::Declaration { quote }, [b'"' | b'\'', ..]) => {
                (Within::Declaration { quote: toggled(quote) }, 1)
            }
            (Within::Declaration { quote: None }, [b'>' | b'[', ..]) => (Within::Text, 1),
            (Within::StartTag { quote }, [b'"' | b'\'', ..]) => {
                (Within::StartTag { quote: toggled(quote) }, 1)
            }
            (Within::StartTag { .. } | Within::EndTag, [b'<', ..]) => (Within::Text, 0),
            (Within::StartTag { quote: None }, [b'>', ..]) => {
                self.depth += 1;
                (Within::Text, 1)
            }
            (Within::StartTag { quote: None }, [b'/', b'>', ..]) | (Within::EndTag, [b'>', ..]) => {
                let is_end_tag =
                    std::mem::replace(&mut self.within, Within::Text) == Within::EndTag;
                self.depth = self.depth.saturating_sub(is_end_tag.into());
                return (if is_end_tag { 1 } else { 2 }, self.depth == 0);
            }
            (same, _) => (same, 1),
        };
        (self.within, self.has_markup) = (within, true);
        (length, false)
    }
}
