//! The text of a page, in the encoding that a browser would take.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};

use crate::error::{Result, Warning, excerpt};
use crate::read::charset::Charset;
use crate::read::cursor::Cursor;
use crate::read::decoder::Decoder;
use crate::read::options::ParseOptions;
use crate::read::sniff::evident_charset;

pub(super) struct Page<'p> {
    pub(super) text: Cow<'p, str>,
    pub(super) charset: Charset,
    pub(super) start: Cursor,
    /// Without their mark.
    bytes: &'p [u8],
    /// Whether a `meta` may still change the encoding.
    is_guessed: bool,
    has_faults: bool,
    /// A label in a `meta` that names no encoding, and the offset of that.
    unknown_label: Option<(String, usize)>,
}

impl<'p> Page<'p> {
    pub(super) fn of_text(text: &'p str) -> Self {
        let unmarked = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        Self {
            text: unmarked.into(),
            charset: Charset::Utf8,
            start: Cursor::start(text.len() - unmarked.len()),
            bytes: &[],
            is_guessed: false,
            has_faults: false,
            unknown_label: None,
        }
    }

    pub(super) fn of_bytes(bytes: &'p [u8], options: &ParseOptions) -> Result<Self> {
        let (evident, has_mark) = evident_charset(bytes)?;
        let mark = evident.filter(|_| has_mark).map_or(0, |charset| charset.bom().len());
        let mut page =
            Self { bytes: &bytes[mark..], start: Cursor::start(mark), ..Self::of_text("") };
        match (evident, &options.encoding) {
            (Some(charset), _) => page.decode(charset),
            (None, Some(label)) => page.decode(Charset::for_label(label)?),
            (None, None) => {
                let is_utf8 = simdutf8::basic::from_utf8(bytes).is_ok();
                page.decode(charset_of(if is_utf8 { UTF_8 } else { WINDOWS_1252 }));
                page.is_guessed = true;
            }
        }
        Ok(page)
    }

    /// Heeds the label of a `meta` at `offset`. Returns whether the text has changed.
    pub(super) fn declare(&mut self, label: &str, offset: usize) -> bool {
        if !self.is_guessed {
            return false;
        }
        let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
            self.unknown_label.get_or_insert((label.into(), offset));
            return false;
        };
        self.is_guessed = false;
        self.unknown_label = None;
        let declared = charset_of(encoding);
        if declared == self.charset {
            return false;
        }
        let guessed = std::mem::take(&mut self.text);
        self.decode(declared);
        self.text != guessed
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let name = self.charset.name();
        let mut found = Vec::new();
        if let Some((label, offset)) = &self.unknown_label {
            found.push((*offset, format!("the encoding {label:?} is unknown; read as {name}")));
        } else if self.is_guessed && self.charset != Charset::Utf8 {
            let offset = self.text.find(|c: char| !c.is_ascii()).unwrap_or(0);
            let advice = "the `encoding` option names another";
            found.push((
                offset,
                format!(
                    "the page names no encoding, and is not UTF-8; read as {name}, and {advice}"
                ),
            ));
        }
        if self.has_faults {
            let offset = self.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
            found.push((offset, format!("some bytes are not {name}; each is read as U+FFFD")));
        }
        let warning = |(offset, message): (usize, String)| Warning {
            message,
            position: self.start.after(&self.text[..offset], self.charset).position,
            excerpt: excerpt(&self.text, offset),
        };
        found.into_iter().map(warning).collect()
    }

    fn decode(&mut self, charset: Charset) {
        self.charset = charset;
        let encoding = match charset {
            Charset::Utf8 => UTF_8,
            Charset::Utf16 { big_endian: true } => UTF_16BE,
            Charset::Utf16 { big_endian: false } => UTF_16LE,
            Charset::Ascii | Charset::Latin1 => WINDOWS_1252,
            Charset::Legacy { encoding, .. } => encoding,
            // The web does not have these, in which every byte is a character.
            Charset::Dos(_) => {
                let mut text = String::new();
                Decoder::new(charset, false).push_marking_faults(self.bytes, true, &mut text);
                self.text = text.into();
                return;
            }
        };
        (self.text, self.has_faults) = encoding.decode_without_bom_handling(self.bytes);
    }
}

/// A page whose `meta` could be read as ASCII is not UTF-16, whatever it says.
fn charset_of(declared: &'static Encoding) -> Charset {
    let encoding =
        if declared == X_USER_DEFINED { WINDOWS_1252 } else { declared.output_encoding() };
    if encoding == UTF_8 {
        Charset::Utf8
    } else {
        Charset::Legacy { encoding, name: encoding.name() }
    }
}
