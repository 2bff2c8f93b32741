//! Finding the ends of lexical pieces. Each function returns the text's length if it runs out.

use std::ops::Range;

use wide::u8x16;

use crate::name::{is_name_char, is_name_start, is_space};

/// The first of `needles` at or after `at`. Runs are short, so this beats a call to memchr.
#[inline(always)]
pub(crate) fn find<const N: usize>(bytes: &[u8], mut at: usize, needles: [u8; N]) -> usize {
    while let Some(&block) = bytes.get(at..).and_then(<[u8]>::first_chunk::<16>) {
        let block = u8x16::from_array(block);
        let mut hits = u8x16::splat(0);
        for needle in needles {
            hits |= block.simd_eq(u8x16::splat(needle));
        }
        let mask = hits.to_bitmask();
        if mask != 0 {
            return at + mask.trailing_zeros() as usize;
        }
        at += 16;
    }
    while bytes.get(at).is_some_and(|b| !needles.contains(b)) {
        at += 1;
    }
    at
}

#[inline(always)]
pub(crate) fn skip_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&b| b <= b' ' && is_space(b.into())) {
        at += 1;
    }
    at
}

/// Whether an XML declaration starts here, and not an instruction such as `<?xml-stylesheet`.
pub(crate) fn opens_declaration(bytes: &[u8]) -> bool {
    matches!(bytes, [b'<', b'?', b'x', b'm', b'l', next, ..] if is_space((*next).into()))
}

pub(crate) fn first_line_end(text: &str) -> Option<&'static str> {
    let bytes = text.as_bytes();
    Some(match bytes[memchr::memchr2(b'\n', b'\r', bytes)?..] {
        [b'\r', b'\n', ..] => "\r\n",
        [b'\r', ..] => "\r",
        _ => "\n",
    })
}

const START: u8 = 1;
const PART: u8 = 2;
/// A colon or a byte outside ASCII: the quick loop cannot judge it.
const UNSURE: u8 = 4;

const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            b'A'..=b'Z' | b'a'..=b'z' | b'_' => START | PART,
            b'0'..=b'9' | b'-' | b'.' => PART,
            b':' | 0x80.. => UNSURE,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// The end of the name without a colon that starts at `at`; `at` if there is none.
#[inline(always)]
pub(super) fn local_name_end(text: &str, at: usize) -> usize {
    let bytes = text.as_bytes();
    let class = |at: usize| bytes.get(at).map_or(0, |&b| CLASSES[usize::from(b)]);
    let mut end = at;
    if class(at) & START != 0 {
        end += 1;
        while class(end) & PART != 0 {
            end += 1;
        }
    }
    match class(end) & UNSURE != 0 && bytes[end] != b':' {
        true => unicode_name_end(text, at),
        false => end,
    }
}

#[cold]
fn unicode_name_end(text: &str, at: usize) -> usize {
    let rest = &text[at..];
    match rest.starts_with(is_name_start) {
        true => at + rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()),
        false => at,
    }
}

/// The end of a run of name characters and colons.
pub(super) fn token_end(text: &str, at: usize) -> usize {
    let rest = &text[at..];
    at + rest.find(|c| c != ':' && !is_name_char(c)).unwrap_or(rest.len())
}

/// One attribute of a start tag that is known to be well-formed.
pub(crate) struct AttributeSpan {
    pub(crate) name: Range<usize>,
    /// Between the quotes.
    pub(crate) value: Range<usize>,
}

/// The end of the element's name in the well-formed start tag that opens `tag`.
pub(crate) fn tag_name_end(tag: &str) -> usize {
    token_end(tag, 1)
}

/// The attributes of the well-formed start tag that opens `tag`.
pub(crate) fn attribute_spans(tag: &str) -> impl Iterator<Item = AttributeSpan> {
    let first = attribute_span(tag, tag_name_end(tag));
    std::iter::successors(first, |last| attribute_span(tag, last.value.end + 1))
}

/// The well-formed attribute that follows the space at `lead`, if there is one.
pub(crate) fn attribute_span(text: &str, lead: usize) -> Option<AttributeSpan> {
    let bytes = text.as_bytes();
    let start = skip_space(bytes, lead);
    let name = start..token_end(text, start);
    if name.is_empty() {
        return None;
    }
    let open = find(bytes, name.end, [b'"', b'\'']);
    let close = find(bytes, open + 1, [*bytes.get(open)?]);
    Some(AttributeSpan { name, value: open + 1..close })
}

/// The end of the last attribute, or else of the name, in the start tag that opens `tag`.
pub(crate) fn attributes_end(tag: &str) -> usize {
    attribute_spans(tag).last().map_or_else(|| tag_name_end(tag), |last| last.value.end + 1)
}

/// The well-formed start tag that opens `markup`.
pub(crate) fn start_tag(markup: &str) -> &str {
    &markup[..=find(markup.as_bytes(), attributes_end(markup), [b'>'])]
}

/// Whether the `length` bytes at `first` equal those at `second`, which is further on.
#[inline(always)]
pub(super) fn same_bytes(bytes: &[u8], first: usize, second: usize, length: usize) -> bool {
    match (bytes[first..].first_chunk::<16>(), bytes[second..].first_chunk::<16>()) {
        (Some(&a), Some(&b)) if length <= 16 => {
            let equal = u8x16::from_array(a).simd_eq(u8x16::from_array(b)).to_bitmask();
            equal.trailing_ones() as usize >= length
        }
        _ => bytes[first..first + length] == bytes[second..second + length],
    }
}

/// The XML declaration that names this version and this encoding.
pub(crate) fn declaration(version: &str, encoding: &str) -> String {
    format!("<?xml version=\"{version}\" encoding=\"{encoding}\"?>")
}

/// These have no end tag in HTML.
pub(super) const VOID_HTML_ELEMENTS: [&str; 13] = [
    "area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track",
    "wbr",
];
