//! The parser's supply of text: all of it at once, or a window that moves over a stream.

use std::io::{self, Read};

use super::charset::Charset;
use super::cursor::Cursor;
use super::decoder::{Decoder, FAULT_MARK, Malformed, OddSpelling};
use super::digest::Digest;
use super::options::ParseOptions;
use super::scan::first_line_end;
use super::slip::MAX_REPORTED;
use super::sniff::{HEAD_LIMIT, Sniffed, declaration_place, pseudo_attribute, sniff};
use crate::error::{ErrorKind, Result};
use crate::name::{find_illegal_char, is_char, is_space};

const CHUNK: usize = 1 << 16;
/// How much held text is given at a time.
pub(super) const PIECE: usize = 256;

/// How an input is encoded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub(crate) charset: Charset,
    pub(crate) bom: bool,
}

impl Origin {
    pub(crate) const UTF_8: Self = Self { charset: Charset::Utf8, bom: false };

    pub(crate) fn first_place(self, options: &ParseOptions) -> Cursor {
        let mut start = options.start.unwrap_or(Cursor::start(0));
        start.position.byte += self.bom_bytes().len() as u64;
        start
    }

    pub(crate) fn bom_bytes(self) -> &'static [u8] {
        if self.bom { self.charset.bom() } else { b"" }
    }
}

/// Fills a window of text that the parser holds. The window has only characters that XML allows.
pub(super) struct Input {
    pub(super) origin: Origin,
    pub(super) digest: Option<Digest>,
    /// How much decoded text came before the window.
    pub(super) base: u64,
    /// The last byte of that, and its first line end.
    pub(super) byte_before: u8,
    pub(super) line_end_before: Option<&'static str>,
    pub(super) ended: bool,
    /// What stopped the input early. It is reported once the text before it has been read.
    pub(super) fault: Option<(ErrorKind, String)>,
    pub(super) conflict: Option<String>,
    pub(super) has_displaced_declaration: bool,
    /// Where a control character shows that ISO-8859-1 may be the wrong label.
    pub(super) suspect_control: Option<u64>,
    /// With `recover`, the offsets of the characters that have been replaced lately, and why.
    pub(super) replaced: Vec<(u64, String)>,
    replaces: bool,
    /// Only NUL and space may come from here on.
    pub(super) is_padding: bool,
    /// Decoded text that is to follow the window.
    held: Option<Box<Held>>,
    decoder: Option<Box<Decoder>>,
    raw: Vec<u8>,
    pub(super) window_start: Cursor,
    /// The last place asked for, so that counting on from it is cheap.
    mark: (usize, Cursor),
    /// The end of the last repair, with its place in the input as that was. Else the window's start.
    anchor: (usize, Cursor),
}

struct Held {
    /// With the next at the end.
    pieces: Vec<String>,
    /// What holds for the input once they are used up.
    ended: bool,
    fault: Option<(ErrorKind, String)>,
}

impl Input {
    fn new(
        Sniffed { charset, bom, conflict, is_displaced }: Sniffed,
        options: &ParseOptions,
    ) -> Self {
        let origin = Origin { charset, bom };
        let start = origin.first_place(options);
        Self {
            origin,
            digest: None,
            base: 0,
            byte_before: 0,
            line_end_before: None,
            ended: true,
            fault: None,
            conflict,
            has_displaced_declaration: is_displaced,
            suspect_control: None,
            replaced: Vec::new(),
            replaces: options.recover,
            is_padding: false,
            held: None,
            decoder: None,
            raw: Vec::new(),
            window_start: start,
            mark: (0, start),
            anchor: (0, start),
        }
    }

    /// Markup for a document that is in memory already.
    pub(super) fn of_markup(text: &mut String) -> Self {
        let mut input = Self::new(Sniffed::new(Charset::Utf8, false), &ParseOptions::new());
        input.check_characters(text, 0);
        input
    }

    /// A whole document that the caller has decoded. Its declaration says only how to save it.
    pub(super) fn of_text(given: &str, options: &ParseOptions) -> (Self, String) {
        let rest = given.strip_prefix('\u{FEFF}');
        let mut bom = rest.is_some();
        let mut text = rest.unwrap_or(given).to_owned();
        let declared = pseudo_attribute(&text, "encoding").map(|at| Charset::for_label(&text[at]));
        let charset = match declared {
            Some(Ok(legacy)) if !bom && !legacy.is_unicode() => {
                // The mark overrules a declaration whose encoding cannot hold the text.
                bom = !text.chars().all(|c| legacy.superset_has(c));
                if bom { Charset::Utf8 } else { legacy }
            }
            _ => Charset::Utf8,
        };
        let mut input = Self::new(Sniffed::new(charset, bom), options);
        input.digest = options.recover.then(|| Digest::of(given.as_bytes()));
        input.check_characters(&mut text, 0);
        (input, text)
    }

    pub(super) fn of_bytes(mut bytes: Vec<u8>, options: &ParseOptions) -> Result<(Self, String)> {
        let mut input = Self::new(sniff(&bytes, options)?, options);
        if options.recover || input.origin.charset != Charset::Utf8 {
            input.digest = Some(Digest::of(&bytes));
        }
        bytes.drain(..input.origin.bom_bytes().len());
        if input.origin.charset == Charset::Utf8 {
            match String::from_utf8(bytes) {
                Ok(mut text) => {
                    input.check_characters(&mut text, 0);
                    return Ok((input, text));
                }
                Err(error) => bytes = error.into_bytes(),
            }
        }
        let mut text = String::new();
        input.decoder = Some(Box::new(Decoder::new(input.origin.charset, true)));
        input.decode(&bytes, true, &mut text);
        Ok((input, text))
    }

    /// Reads as much of `source` as it takes to know the encoding.
    pub(super) fn of_stream(
        source: &mut dyn Read,
        options: &ParseOptions,
        keep_spellings: bool,
    ) -> Result<(Self, String)> {
        let mut raw = vec![0; HEAD_LIMIT];
        let mut filled = 0;
        let mut ended = false;
        while !ended && filled < HEAD_LIMIT {
            // A small first read keeps a small file cheap.
            let room = &mut raw[filled..HEAD_LIMIT.min(filled + 4096)];
            let count = read_some(source, room)?;
            (filled, ended) = (filled + count, count == 0);
            if room[..count].contains(&b'>')
                && declaration_place(&raw[..filled], options).1.is_some()
            {
                break;
            }
        }
        let mut input = Self::new(sniff(&raw[..filled], options)?, options);
        let mut text = String::new();
        input.decoder = Some(Box::new(Decoder::new(input.origin.charset, keep_spellings)));
        input.decode(&raw[input.origin.bom_bytes().len()..filled], ended, &mut text);
        input.raw = raw;
        Ok((input, text))
    }

    pub(super) fn is_stream(&self) -> bool {
        !self.raw.is_empty()
    }

    /// Drops the first `count` bytes of the window.
    pub(super) fn discard(&mut self, text: &mut String, count: usize) {
        self.window_start = self.cursor(text, count);
        self.anchor = self
            .anchor
            .0
            .checked_sub(count)
            .map_or((0, self.window_start), |at| (at, self.anchor.1));
        self.mark = self.anchor;
        self.base += count as u64;
        self.line_end_before = self.line_end_before.or_else(|| first_line_end(&text[..count]));
        self.byte_before = text.as_bytes()[..count].last().copied().unwrap_or(self.byte_before);
        text.drain(..count);
    }

    /// Adds `wanted` bytes or more to the window, unless the input ends first.
    pub(super) fn fill(&mut self, text: &mut String, source: &mut dyn Read, wanted: usize) {
        let goal = text.len() + wanted;
        let mut raw = std::mem::take(&mut self.raw);
        while !self.ended && text.len() < goal {
            if self.release(text) {
                continue;
            }
            match read_some(source, &mut raw[..CHUNK]) {
                Ok(count) => self.decode(&raw[..count], count == 0, text),
                Err(error) => self.stop(ErrorKind::Io, format!("cannot read on: {error}")),
            }
        }
        self.raw = raw;
    }

    fn decode(&mut self, bytes: &[u8], last: bool, text: &mut String) {
        let Some(decoder) = &mut self.decoder else { return };
        let from = text.len();
        self.ended = last;
        if self.replaces {
            decoder.push_marking_faults(bytes, last, text);
        } else if let Err(malformed) = decoder.push(bytes, last, text) {
            self.stop(ErrorKind::Encoding, malformed.message(self.origin.charset));
        }
        self.check_characters(text, from);
        if self.origin.charset == Charset::Latin1 && self.suspect_control.is_none() {
            let control = text[from..].find(|c| ('\u{80}'..='\u{9F}').contains(&c));
            self.suspect_control = control.map(|at| self.base + (from + at) as u64);
        }
    }

    fn check_characters(&mut self, text: &mut String, from: usize) {
        if self.replaces {
            return self.replace_characters(text, from);
        }
        let found = match self.is_padding {
            true => text[from..].find(|c| c != '\0' && !is_space(c)).map(|at| (at, '\0')),
            false => find_illegal_char(&text[from..]),
        };
        if let Some((at, c)) = found {
            self.held = None;
            if c == '\0' && !self.is_padding {
                self.hold_back(text, from + at);
            }
            text.truncate(from + at);
            self.stop(ErrorKind::Syntax, not_allowed(c));
        }
    }

    /// One character for one, so that columns stay right.
    fn replace_characters(&mut self, text: &mut String, from: usize) {
        let Some((first, _)) = find_illegal_char(&text[from..]) else { return };
        let charset = self.origin.charset;
        let rest = text.split_off(from + first);
        self.forget_odd_spellings(text.len());
        for c in rest.chars() {
            if !is_char(c) && self.replaced.len() <= MAX_REPORTED {
                let fault = if c == FAULT_MARK {
                    Malformed::UNKNOWN.message(charset)
                } else {
                    not_allowed(c)
                };
                self.replaced.push((self.base + text.len() as u64, fault));
            }
            text.push(match c {
                _ if is_char(c) => c,
                _ if charset.is_unicode() => char::REPLACEMENT_CHARACTER,
                _ => '?',
            });
        }
    }

    /// A repair moves the text from `at` on, so the offsets of odd spellings no longer hold there.
    fn forget_odd_spellings(&mut self, at: usize) {
        self.decoder.iter_mut().for_each(|decoder| decoder.forget_spellings(self.base + at as u64));
    }

    /// Puts `new` in the place of `range`. The text after it keeps its place in the input.
    pub(super) fn splice(&mut self, text: &mut String, range: std::ops::Range<usize>, new: &str) {
        self.forget_odd_spellings(range.start);
        let start = (range.start, self.cursor(text, range.start));
        let (end, after) = if range.end < self.anchor.0 {
            self.anchor
        } else {
            (range.end, self.cursor(text, range.end))
        };
        (self.mark, self.anchor) = (start, (end - range.len() + new.len(), after));
        text.replace_range(range, new);
    }

    /// For a window whose text has been exchanged.
    #[inline]
    pub(super) fn forget_places(&mut self) {
        self.mark = self.anchor;
    }

    /// Reads no more.
    pub(super) fn abandon(&mut self) {
        (self.ended, self.held, self.fault) = (true, None, None);
    }

    pub(super) fn has_held_text(&self) -> bool {
        self.held.is_some()
    }

    /// Takes the text from `at` on out of the window, to be given again a little at a time.
    pub(super) fn hold_back(&mut self, text: &mut String, at: usize) {
        let ended = std::mem::take(&mut self.ended);
        let fault = self.fault.take();
        let held =
            self.held.get_or_insert_with(|| Box::new(Held { pieces: Vec::new(), ended, fault }));
        while text.len() > at {
            held.pieces.push(
                text.split_off(at.max(text.floor_char_boundary(text.len().saturating_sub(PIECE)))),
            );
        }
    }

    /// Moves on by one piece, if there is held text.
    fn release(&mut self, text: &mut String) -> bool {
        let Some(held) = &mut self.held else { return false };
        let from = text.len();
        match held.pieces.pop() {
            Some(piece) => text.push_str(&piece),
            None => (self.ended, self.fault, self.held) = (held.ended, held.fault.take(), None),
        }
        if self.is_padding {
            self.check_characters(text, from);
        }
        true
    }

    /// If a NUL has stopped the input, goes on for as long as NULs and space follow.
    pub(super) fn accept_padding(&mut self) -> bool {
        let is_at_nul = self.held.is_some() && !self.is_padding;
        if is_at_nul {
            (self.is_padding, self.ended, self.fault) = (true, false, None);
        }
        is_at_nul
    }

    fn stop(&mut self, kind: ErrorKind, message: String) {
        self.fault = Some((kind, message));
        self.ended = true;
    }

    /// The place of byte `at` of the window.
    pub(super) fn cursor(&mut self, text: &str, at: usize) -> Cursor {
        let (from, cursor) = match (&self.mark, &self.anchor) {
            (mark, anchor) if anchor.0 <= at && (anchor.0 >= mark.0 || mark.0 > at) => *anchor,
            (mark, _) if mark.0 <= at => *mark,
            _ => (0, self.window_start),
        };
        self.mark = (at, cursor.after(&text[from..at], self.origin.charset));
        self.mark.1
    }

    /// Hands over the odd spellings that stand before the offset `end`.
    pub(super) fn take_odd_spellings(&mut self, end: u64) -> Vec<OddSpelling> {
        match self.decoder.as_mut().and_then(|decoder| decoder.odd_spellings.as_mut()) {
            Some(all) => all.drain(..all.partition_point(|odd| odd.offset < end)).collect(),
            None => Vec::new(),
        }
    }
}

fn not_allowed(c: char) -> String {
    format!("the character U+{:04X} is not allowed in XML", c as u32)
}

pub(crate) fn read_some(source: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
