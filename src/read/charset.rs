//! Encodings by their labels, as XML means them.

use encoding_rs::{EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::dos::{CodePage, IBM437, IBM850};
use super::repertoire;
use crate::error::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    /// encoding_rs reads these two labels as windows-1252, as browsers do. XML readers do not.
    Ascii,
    Latin1,
    Dos(&'static CodePage),
    /// `encoding` may be a superset of the one that `name` declares.
    Legacy {
        encoding: &'static Encoding,
        name: &'static str,
    },
}

impl Charset {
    pub(crate) fn for_label(label: &str) -> Result<Self> {
        if label.eq_ignore_ascii_case("utf-8") {
            return Ok(Self::Utf8);
        }
        let lower = label.trim().to_ascii_lowercase().replace('_', "-");
        let known = match lower.as_str() {
            "utf-8" | "utf-8-sig" | "cp65001" => return Ok(Self::Utf8),
            "us-ascii" | "ascii" | "ansi-x3.4-1968" | "iso646-us" => return Ok(Self::Ascii),
            "latin-1" => return Ok(Self::Latin1),
            "ibm437" | "ibm-437" | "cp437" | "cp-437" | "cspc8codepage437" => {
                return Ok(Self::Dos(&IBM437));
            }
            "ibm850" | "ibm-850" | "cp850" | "cp-850" | "cspc850multilingual" => {
                return Ok(Self::Dos(&IBM850));
            }
            "ansi" => "windows-1252",
            "utf16" | "iso-10646-ucs-2" => "utf-16",
            "utf-16-le" => "utf-16le",
            "utf-16-be" => "utf-16be",
            "cp932" | "windows-932" | "shiftjis" => "shift_jis",
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr",
            "cp936" | "ms936" | "windows-936" | "euc-cn" => "gbk",
            "cp950" | "ms950" | "windows-950" => "big5",
            "cp874" => "windows-874",
            "eucjp" => "euc-jp",
            "latin-2" => "latin2",
            "latin-9" | "latin9" => "iso-8859-15",
            "macroman" | "mac-roman" => "macintosh",
            other => other,
        };
        let encoding = Encoding::for_label_no_replacement(known.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(label.as_bytes()))
            .filter(|&encoding| encoding != encoding_rs::X_USER_DEFINED)
            .ok_or_else(|| {
                let message = format!(
                    "the encoding {label:?} is not supported; convert the file to UTF-8, \
                     or name its real encoding with the `encoding` option"
                );
                Error::new(ErrorKind::Encoding, message)
            })?;
        Ok(match encoding {
            e if e == UTF_8 => Self::Utf8,
            e if e == UTF_16LE || e == UTF_16BE => Self::Utf16 { big_endian: e == UTF_16BE },
            e if e == WINDOWS_1252 && !known.ends_with("1252") => Self::Latin1,
            encoding => Self::Legacy { encoding, name: repertoire::name_for(&lower, encoding) },
        })
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 { .. } => "UTF-16",
            Self::Ascii => "US-ASCII",
            Self::Latin1 => "ISO-8859-1",
            Self::Dos(page) => page.name,
            Self::Legacy { name, .. } => name,
        }
    }

    pub(crate) fn is_unicode(self) -> bool {
        matches!(self, Self::Utf8 | Self::Utf16 { .. })
    }

    /// The byte-order mark; empty where the encoding has none.
    pub(crate) fn bom(self) -> &'static [u8] {
        match self {
            Self::Utf8 => b"\xEF\xBB\xBF",
            Self::Utf16 { big_endian: true } => b"\xFE\xFF",
            Self::Utf16 { big_endian: false } => b"\xFF\xFE",
            _ => b"",
        }
    }

    /// Whether `c` can be written so that any reader of this encoding reads it as itself.
    pub(crate) fn has(self, c: char) -> bool {
        match self {
            _ if c.is_ascii() || self.is_unicode() => true,
            Self::Dos(page) => page.byte(c).is_some(),
            Self::Latin1 => c <= '\u{FF}' && !c.is_control(),
            Self::Legacy { encoding, name } => faithful_bytes(encoding, c, &mut [0; 16])
                .is_some_and(|bytes| repertoire::has(name, c, bytes)),
            _ => false,
        }
    }

    /// As [`has`](Self::has), for a reader of the superset that we read.
    pub(crate) fn superset_has(self, c: char) -> bool {
        match self {
            Self::Legacy { encoding, .. } if !c.is_ascii() => {
                faithful_bytes(encoding, c, &mut [0; 16]).is_some()
            }
            _ => self.has(c),
        }
    }

    /// Whether `text`, which was read in this encoding, has characters that only the superset has.
    pub(crate) fn needs_superset(self, text: &str) -> bool {
        let mut seen = foldhash::HashSet::default();
        matches!(self, Self::Legacy { .. })
            && text.chars().any(|c| !c.is_ascii() && seen.insert(c) && !self.has(c))
    }

    /// How many bytes `text` takes in this encoding.
    #[inline]
    pub(crate) fn width(self, text: &str) -> usize {
        match self {
            Self::Utf8 => text.len(),
            Self::Utf16 { .. } => text.encode_utf16().count() * 2,
            Self::Legacy { encoding, .. } if !encoding.is_single_byte() => {
                encoding.encode(text).0.len()
            }
            _ => text.chars().count(),
        }
    }
}

/// The bytes of `c`, if they read back as `c`. Some encoders fold a character into a look-alike,
/// such as ¥ into a backslash.
fn faithful_bytes<'b>(
    encoding: &'static Encoding,
    c: char,
    buffer: &'b mut [u8; 16],
) -> Option<&'b [u8]> {
    let mut utf8 = [0; 4];
    let text = &*c.encode_utf8(&mut utf8);
    let bytes = encode_char(encoding, text, buffer);
    let back = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    (back == text).then_some(bytes)
}

/// The bytes of the one character in `text`; empty if the encoding lacks it.
pub(super) fn encode_char<'b>(
    encoding: &'static Encoding,
    text: &str,
    buffer: &'b mut [u8; 16],
) -> &'b [u8] {
    match encoding.new_encoder().encode_from_utf8_without_replacement(text, buffer, true) {
        (EncoderResult::InputEmpty, _, written) => &buffer[..written],
        _ => &[],
    }
}
