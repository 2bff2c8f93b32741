//! Bytes to text, a piece at a time, with no character ever replaced in silence.

use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_16BE, UTF_16LE};

use super::charset::{Charset, encode_char};

/// Stands for bytes that are not of the encoding. No document can hold it.
pub(super) const FAULT_MARK: char = '\u{FFFF}';

/// A character whose bytes in the input are not the ones that an encoder gives it. Shift_JIS, GBK
/// and Big5 have two spellings of some characters.
#[derive(Clone, Debug)]
pub(crate) struct OddSpelling {
    /// Where it stands in the decoded text.
    pub(crate) offset: u64,
    pub(crate) text: Box<str>,
    pub(crate) bytes: Box<[u8]>,
}

pub(super) struct Decoder {
    charset: Charset,
    inner: Option<encoding_rs::Decoder>,
    /// The bytes of a character that is not complete yet.
    partial: Vec<u8>,
    produced: u64,
    /// How many bytes of the last piece a fault has left unread.
    unread: usize,
    notes_spellings: bool,
    /// `Some` if the input is to be written again.
    pub(super) odd_spellings: Option<Vec<OddSpelling>>,
}

/// The input is not of the encoding. All the text before the fault has been handed over.
pub(super) struct Malformed(Option<u8>);

impl Decoder {
    pub(super) fn new(charset: Charset, keep_spellings: bool) -> Self {
        let encoding = match charset {
            Charset::Utf16 { big_endian } => Some(if big_endian { UTF_16BE } else { UTF_16LE }),
            Charset::Legacy { encoding, .. } => Some(encoding),
            _ => None,
        };
        Self {
            charset,
            inner: encoding.map(Encoding::new_decoder_without_bom_handling),
            partial: Vec::new(),
            produced: 0,
            unread: 0,
            notes_spellings: keep_spellings,
            odd_spellings: keep_spellings.then(Vec::new),
        }
    }

    /// Appends the text of `bytes` to `out`. `last` says that no more bytes follow.
    pub(super) fn push(
        &mut self,
        bytes: &[u8],
        last: bool,
        out: &mut String,
    ) -> Result<(), Malformed> {
        match self.charset {
            Charset::Utf8 => self.push_utf8(bytes, last, out),
            Charset::Latin1 => {
                out.push_str(&encoding_rs::mem::decode_latin1(bytes));
                Ok(())
            }
            Charset::Dos(page) => {
                out.extend(bytes.iter().map(|&byte| page.character(byte)));
                Ok(())
            }
            Charset::Ascii => {
                let (valid, rest) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
                out.push_str(&encoding_rs::mem::decode_latin1(valid));
                rest.first().map_or(Ok(()), |&byte| Err(self.fault(Some(byte), rest.len() - 1)))
            }
            Charset::Legacy { encoding, .. }
                if self.notes_spellings
                    && !encoding.is_single_byte()
                    && encoding != ISO_2022_JP =>
            {
                self.push_noting_spellings(encoding, bytes, last, out)
            }
            _ => self.push_plain(bytes, last, out),
        }
    }

    /// As [`push`](Self::push), with [`FAULT_MARK`] for each fault.
    pub(super) fn push_marking_faults(&mut self, mut bytes: &[u8], last: bool, out: &mut String) {
        while self.push(bytes, last, out).is_err() {
            out.push(FAULT_MARK);
            self.partial.clear();
            bytes = &bytes[bytes.len() - std::mem::take(&mut self.unread)..];
            if bytes.is_empty() {
                break;
            }
        }
    }

    /// Drops the odd spellings from `offset` on, and notes no more.
    pub(super) fn forget_spellings(&mut self, offset: u64) {
        self.notes_spellings = false;
        self.odd_spellings
            .iter_mut()
            .for_each(|all| all.truncate(all.partition_point(|odd| odd.offset < offset)));
    }

    fn fault(&mut self, byte: Option<u8>, unread: usize) -> Malformed {
        self.unread = unread;
        Malformed(byte)
    }

    fn push_utf8(
        &mut self,
        mut bytes: &[u8],
        last: bool,
        out: &mut String,
    ) -> Result<(), Malformed> {
        while let (Some(&lead), Some((&next, rest))) = (self.partial.first(), bytes.split_first()) {
            self.partial.push(next);
            bytes = rest;
            match str::from_utf8(&self.partial) {
                Ok(character) => {
                    out.push_str(character);
                    self.partial.clear();
                }
                Err(error) if error.error_len().is_some() => {
                    return Err(self.fault(Some(lead), rest.len() + 1));
                }
                Err(_) => {}
            }
        }
        match simdutf8::compat::from_utf8(bytes) {
            Ok(text) => out.push_str(text),
            Err(error) => {
                let (valid, rest) = bytes.split_at(error.valid_up_to());
                out.push_str(simdutf8::basic::from_utf8(valid).unwrap_or_default());
                if let Some(length) = error.error_len() {
                    return Err(self.fault(Some(rest[0]), rest.len() - length));
                }
                self.partial.extend_from_slice(rest);
            }
        }
        match self.partial.first() {
            Some(&lead) if last => Err(Malformed(Some(lead))),
            _ => Ok(()),
        }
    }

    fn push_plain(
        &mut self,
        mut bytes: &[u8],
        last: bool,
        out: &mut String,
    ) -> Result<(), Malformed> {
        let Some(decoder) = &mut self.inner else { return Ok(()) };
        loop {
            out.reserve(bytes.len() + 16);
            let (result, read) = decoder.decode_to_string_without_replacement(bytes, out, last);
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::OutputFull => bytes = &bytes[read..],
                DecoderResult::Malformed(length, after) => {
                    let at = read.checked_sub(usize::from(length + after));
                    return Err(
                        self.fault(at.and_then(|at| bytes.get(at).copied()), bytes.len() - read)
                    );
                }
            }
        }
    }

    /// Decodes what is not ASCII a byte at a time, to see which bytes make each character.
    fn push_noting_spellings(
        &mut self,
        encoding: &'static Encoding,
        mut bytes: &[u8],
        last: bool,
        out: &mut String,
    ) -> Result<(), Malformed> {
        let mut character = String::with_capacity(32);
        while let Some((&byte, rest)) = bytes.split_first() {
            if self.partial.is_empty() && byte.is_ascii() {
                let (ascii, rest) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
                out.push_str(&encoding_rs::mem::decode_latin1(ascii));
                self.produced += ascii.len() as u64;
                bytes = rest;
                continue;
            }
            bytes = rest;
            self.partial.push(byte);
            character.clear();
            let lead = self.partial[0];
            self.push_plain(&[byte], false, &mut character)
                .map_err(|_| self.fault(Some(lead), rest.len() + self.unread))?;
            if character.is_empty() {
                continue;
            }
            if encode_char(encoding, &character, &mut [0; 16]) != self.partial {
                self.odd_spellings.get_or_insert_default().push(OddSpelling {
                    offset: self.produced,
                    text: character.as_str().into(),
                    bytes: self.partial.as_slice().into(),
                });
            }
            out.push_str(&character);
            self.produced += character.len() as u64;
            self.partial.clear();
        }
        match self.partial.first() {
            Some(&lead) if last => Err(Malformed(Some(lead))),
            _ => Ok(()),
        }
    }
}

impl Malformed {
    pub(super) const UNKNOWN: Self = Self(None);

    pub(super) fn message(&self, charset: Charset) -> String {
        let what = match self.0 {
            Some(byte) => format!("the byte 0x{byte:02X} is"),
            None => "the bytes here are".into(),
        };
        format!(
            "{what} not valid {}; if the file is in another encoding, \
             name it with the `encoding` option",
            charset.name()
        )
    }
}
