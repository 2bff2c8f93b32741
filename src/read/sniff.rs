//! Finding the encoding from the first bytes of an input.

use std::ops::Range;

use super::charset::Charset;
use super::cursor::Cursor;
use super::options::ParseOptions;
use super::scan::opens_declaration;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::name::{is_local_name, is_space};

/// No declaration worth reading ends later than this.
pub(super) const HEAD_LIMIT: usize = 1 << 16;

pub(super) struct Sniffed {
    pub(super) charset: Charset,
    pub(super) bom: bool,
    /// How the declaration contradicts the bytes.
    pub(super) conflict: Option<String>,
    /// Whether only a declaration shows the encoding, and it stands behind something that is kept.
    pub(super) is_displaced: bool,
}

impl Sniffed {
    pub(super) fn new(charset: Charset, bom: bool) -> Self {
        Self { charset, bom, conflict: None, is_displaced: false }
    }
}

/// Where the declaration would start, and the `>` after that if `head` has it yet. With `recover`,
/// junk, comments and instructions may stand before it.
pub(super) fn declaration_place(head: &[u8], options: &ParseOptions) -> (usize, Option<usize>) {
    let find =
        |needle: &[u8], from| memchr::memmem::find(&head[from..], needle).map(|at| from + at);
    if !options.recover {
        return (0, memchr::memchr(b'>', head));
    }
    let mut from = 0;
    while let Some(start) = find(b"<", from) {
        let end = match head[start..] {
            _ if opens_declaration(&head[start..]) => return (start, find(b">", start)),
            [b'<', b'?', ..] => find(b"?>", start + 2),
            [b'<', b'!', b'-', b'-', ..] => find(b"-->", start + 4),
            _ => return (start, find(b">", start)),
        };
        let Some(end) = end else { break };
        from = end;
    }
    (0, None)
}

/// `head` runs to the end of the [`declaration_place`] at least, or is all of the input.
pub(super) fn sniff(head: &[u8], options: &ParseOptions) -> Result<Sniffed> {
    if options.html {
        let message = "HTML cannot be streamed, since a later tag may move an earlier element; load it as a tree";
        return Err(Error::new(ErrorKind::Unstreamable, message));
    }
    let head = &head[..head.len().min(HEAD_LIMIT)];
    let (start, end) = declaration_place(head, options);
    let head = &head[..end.unwrap_or(head.len())];
    let (evident, bom) = evident_charset(head)?;
    if let Some(label) = &options.encoding {
        let charset = match (Charset::for_label(label)?, evident) {
            (Charset::Utf16 { .. }, Some(evident)) => evident,
            (_, Some(evident)) if bom => evident,
            (chosen, _) => chosen,
        };
        return Ok(Sniffed::new(charset, bom));
    }

    let ascii = as_ascii(head, evident, bom);
    let junk = match evident {
        // The offsets in `ascii` are no longer those in `head`.
        Some(_) if options.recover => ascii.find('<').unwrap_or(0),
        Some(_) => 0,
        None => start,
    };
    let Some(span) = pseudo_attribute(&ascii[junk..], "encoding") else {
        let mut sniffed = Sniffed::new(evident.unwrap_or(Charset::Utf8), bom);
        if evident.is_some() && !bom {
            sniffed.conflict =
                Some("the input is UTF-16 with no byte-order mark and no declaration".into());
        }
        return Ok(sniffed);
    };
    let span = junk + span.start..junk + span.end;
    let label = &ascii[span.clone()];
    let (charset, agreed) = match (evident, Charset::for_label(label)) {
        (Some(evident), declared) => (evident, declared.is_ok_and(|d| d.name() == evident.name())),
        (None, Ok(Charset::Utf16 { .. })) => (Charset::Utf8, false),
        (None, Ok(declared)) => (declared, true),
        // The declaration is broken, and will be repaired.
        (None, Err(_)) if options.recover && !is_local_name(label) => (Charset::Utf8, true),
        (None, Err(error)) => {
            let place = Cursor::start(0).after(&ascii[..span.start], Charset::Utf8).position;
            return Err(error.at(place, Some(excerpt(&ascii, span.start))));
        }
    };
    let conflict = if !agreed {
        Some(format!(
            "the declaration says encoding {label:?}, but the bytes are {}",
            charset.name()
        ))
    } else if label.eq_ignore_ascii_case("ansi") {
        Some(format!("{label} is not the name of one encoding"))
    } else {
        None
    };
    let is_kept = |&byte: &u8| byte == b'<' || options.fragment && !is_space(byte.into());
    let is_displaced = !charset.is_unicode() && head[..start].iter().any(is_kept);
    Ok(Sniffed { charset, bom, conflict, is_displaced })
}

/// A declaration is ASCII, so this can be searched for it in any of the encodings. Any other byte
/// becomes a `*`, which no declaration has.
fn as_ascii(head: &[u8], evident: Option<Charset>, has_bom: bool) -> String {
    let after_bom = match evident {
        Some(charset) if has_bom => head.get(charset.bom().len()..).unwrap_or_default(),
        _ => head,
    };
    let is_wide = matches!(evident, Some(Charset::Utf16 { .. }));
    let units = after_bom.iter().filter(|&&byte| byte != 0 || !is_wide);
    units.map(|&byte| if byte.is_ascii() { byte.into() } else { '*' }).collect()
}

/// The encoding that the first bytes show, if they do, and whether by a byte-order mark.
pub(super) fn evident_charset(head: &[u8]) -> Result<(Option<Charset>, bool)> {
    let refuse =
        |what: &str| Err(Error::new(ErrorKind::Encoding, what).at(Cursor::start(0).position, None));
    let utf16 = |big_endian| Some(Charset::Utf16 { big_endian });
    Ok(match head {
        [0xFF, 0xFE, 0, 0, ..]
        | [0, 0, 0xFE, 0xFF, ..]
        | [0, 0, 0, b'<', ..]
        | [b'<', 0, 0, 0, ..] => {
            return refuse("the input is UTF-32, which is not supported; convert it to UTF-8");
        }
        [0x4C, 0x6F, 0xA7, 0x94, ..] => {
            return refuse("the input is EBCDIC, which is not supported; convert it to UTF-8");
        }
        [0x1F, 0x8B, ..] => return refuse("the input is gzip data, not XML; unpack it first"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..]
        | [0xFD, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xB5, 0x2F, 0xFD, ..] => {
            return refuse("the input is packed data, not XML; unpack it first");
        }
        [b'P', b'K', 3, 4, ..] => {
            return refuse("the input is a ZIP archive, not XML; unpack the part you need");
        }
        [0xEF, 0xBB, 0xBF, ..] => (Some(Charset::Utf8), true),
        [0xFF, 0xFE, ..] => (utf16(false), true),
        [0xFE, 0xFF, ..] => (utf16(true), true),
        [b'<' | b' ' | b'\t' | b'\r' | b'\n', 0, ..] => (utf16(false), false),
        [0, b'<' | b' ' | b'\t' | b'\r' | b'\n', ..] => (utf16(true), false),
        _ => (None, false),
    })
}

/// Where the value of `name` stands in the XML declaration that opens `text`, if it has one.
pub(crate) fn pseudo_attribute(text: &str, name: &str) -> Option<Range<usize>> {
    let inside = text.trim_start_matches(is_space).strip_prefix("<?xml")?;
    if !inside.starts_with(is_space) {
        return None;
    }
    let start = text.len() - inside.len();
    let declaration = &text[..start + inside.find('>').unwrap_or(inside.len())];
    let at = declaration
        .as_bytes()
        .windows(name.len())
        .position(|word| word[0] == name.as_bytes()[0] && word == name.as_bytes())?;
    let after_name = declaration[at + name.len()..].trim_start_matches(is_space);
    let quoted = after_name.strip_prefix('=')?.trim_start_matches(is_space);
    let quote = quoted.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    let value = declaration.len() - quoted.len() + 1;
    Some(value..value + quoted[1..].find(quote)?)
}
