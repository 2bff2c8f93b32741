//! XML names and character classes.

use wide::u8x16;

pub(crate) const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
/// xot needs a namespace to keep `p:a` apart from `a`, so an undeclared prefix gets this stem
/// and itself as one. [`Node`](crate::Node) never shows it.
pub(crate) const UNDECLARED_URI_STEM: &str = "urn:xpick:undeclared:";
pub(crate) const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XSI_URI: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(crate) const XS_URI: &str = "http://www.w3.org/2001/XMLSchema";

/// Whether `name` can name an element or attribute: an XML name with at most one colon, which
/// stands between a prefix and a local name.
///
/// ```
/// assert!(xpick::is_name("soap:Body"));
/// assert!(!xpick::is_name("2nd") && !xpick::is_name("a b") && !xpick::is_name("a:"));
/// ```
pub fn is_name(name: &str) -> bool {
    match name.split_once(':') {
        Some((prefix, local)) => is_local_name(prefix) && is_local_name(local),
        None => is_local_name(name),
    }
}

/// NCName ::= Name - (Char* ':' Char*)
pub(crate) fn is_local_name(name: &str) -> bool {
    let mut chars = name.chars();
    chars.next().is_some_and(is_name_start) && chars.all(is_name_char)
}

/// The prefix, empty if there is none, and the local name.
pub(crate) fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// The URI and the local name of `Q{uri}local`.
pub(crate) fn split_expanded_name(name: &str) -> Option<(&str, &str)> {
    name.strip_prefix("Q{")?.split_once('}')
}

/// The prefix that an attribute of this name declares; empty for the default namespace.
pub(crate) fn declared_prefix(attribute: &str) -> Option<&str> {
    match attribute.strip_prefix("xmlns")? {
        "" => Some(""),
        rest => rest.strip_prefix(':'),
    }
}

/// The name of the attribute that declares `prefix`.
pub(crate) fn declaration_name(prefix: &str) -> String {
    match prefix {
        "" => "xmlns".into(),
        _ => format!("xmlns:{prefix}"),
    }
}

/// Why `prefix` cannot be bound to `uri`, if it cannot.
pub(crate) fn binding_fault(prefix: &str, uri: &str) -> Option<String> {
    if prefix == "xmlns" || uri == XMLNS_URI {
        Some("the prefix xmlns and its namespace are reserved and cannot be declared".into())
    } else if (prefix == "xml") != (uri == XML_URI) {
        Some(format!("the prefix xml and the namespace {XML_URI} belong only to each other"))
    } else if uri.is_empty() && !prefix.is_empty() {
        Some(format!("the prefix {prefix} cannot be bound to an empty namespace name"))
    } else {
        None
    }
}

/// NameStartChar, without the colon.
pub(crate) fn is_name_start(c: char) -> bool {
    matches!(c,
        'A'..='Z' | '_' | 'a'..='z' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}'
        | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}'
        | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
        | '\u{10000}'..='\u{EFFFF}')
}

/// NameChar, without the colon.
pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c)
        || matches!(c,
            '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

/// Char ::= #x9 | #xA | #xD | [#x20-#xD7FF] | [#xE000-#xFFFD] | [#x10000-#x10FFFF]
pub(crate) fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// The first character of `text` that XML forbids, with its offset.
pub(crate) fn find_illegal_char(text: &str) -> Option<(usize, char)> {
    // A control character, or 0xEF, which starts U+FFFE and U+FFFF.
    let suspects = |block: &[u8; 16]| {
        let block = u8x16::from_array(*block);
        let all = u8x16::splat;
        let is_space =
            block.simd_eq(all(b'\t')) | block.simd_eq(all(b'\n')) | block.simd_eq(all(b'\r'));
        block.min(all(0x1F)).simd_eq(block) ^ is_space | block.simd_eq(all(0xEF))
    };
    let search = |span: std::ops::Range<usize>| {
        let starts = span.filter(|&at| matches!(text.as_bytes()[at], ..0x20 | 0xEF));
        starts.filter_map(|at| Some((at, text[at..].chars().next()?))).find(|&(_, c)| !is_char(c))
    };
    let (blocks, rest) = text.as_bytes().as_chunks::<64>();
    let in_blocks = blocks.iter().enumerate().find_map(|(index, block)| {
        let any =
            block.as_chunks().0.iter().fold(u8x16::splat(0), |any, part| any | suspects(part));
        (any.to_bitmask() != 0).then(|| search(index * 64..index * 64 + 64))?
    });
    in_blocks.or_else(|| search(text.len() - rest.len()..text.len()))
}

/// S ::= (#x20 | #x9 | #xD | #xA)+
#[inline]
pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

#[inline]
pub(crate) fn is_blank(text: &str) -> bool {
    text.bytes().all(|b| is_space(b.into()))
}

#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if *first > b' ' && *last > b' ' => text,
        _ => text.trim_matches(is_space),
    }
}

/// The parts of `text` between XML white space.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|token| !token.is_empty())
}

pub(crate) fn collapse_space(text: &str) -> String {
    tokens(text).collect::<Vec<_>>().join(" ")
}

/// PubidChar
pub(crate) fn is_public_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c)
}

/// `a == b`. Names are short, so comparing their two ends beats a call to memcmp.
#[inline(always)]
pub(crate) fn is_same_name(a: &str, b: &str) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> Option<([u8; N], [u8; N])> {
        Some((*bytes.first_chunk()?, *bytes.last_chunk()?))
    }
    let a = a.as_bytes();
    let b = b.as_bytes();
    match a.len() {
        length if length != b.len() => false,
        // An empty string may point nowhere, and on some processors memcmp is then very slow.
        0 => true,
        1 => a[0] == b[0],
        2..=4 => ends::<2>(a) == ends(b),
        5..=8 => ends::<4>(a) == ends(b),
        9..=16 => ends::<8>(a) == ends(b),
        _ => a == b,
    }
}

/// The first 16 bytes of a name, to compare in one step. No name holds a NUL, so equal keys mean
/// equal names if [`is_whole`](Self::is_whole).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NameKey([u64; 2]);

impl NameKey {
    pub(crate) fn of(name: &str) -> Self {
        let mut head = [0; 16];
        let length = name.len().min(16);
        head[..length].copy_from_slice(&name.as_bytes()[..length]);
        Self::of_bits(u128::from_le_bytes(head))
    }

    /// The key of `text[start..end]`. What follows in `text` lets it be read at once.
    #[inline(always)]
    pub(crate) fn within(text: &str, start: usize, end: usize) -> Self {
        const MASKS: [u128; 17] = {
            let mut masks = [u128::MAX; 17];
            let mut length = 0;
            while length < 16 {
                masks[length] = (1 << (8 * length)) - 1;
                length += 1;
            }
            masks
        };
        match text.as_bytes().get(start..).and_then(<[u8]>::first_chunk) {
            Some(&head) => Self::of_bits(u128::from_le_bytes(head) & MASKS[(end - start).min(16)]),
            None => Self::of(&text[start..end]),
        }
    }

    #[inline(always)]
    fn of_bits(bits: u128) -> Self {
        Self([bits as u64, (bits >> 64) as u64])
    }

    #[inline(always)]
    pub(crate) fn is_whole(self) -> bool {
        self.0[1] >> 56 == 0
    }

    /// Only for a small table, since a document can make any two collide.
    #[inline(always)]
    pub(crate) fn weak_hash(self, length: usize) -> usize {
        let mixed = self.0[0] ^ self.0[1].rotate_left(29) ^ (length as u64) << 40;
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 55) as usize
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_differ_by_any_one_byte() {
        for length in 0..20 {
            let name = "a".repeat(length);
            assert!(super::is_same_name(&name, &name) && !super::is_same_name(&name, "b"));
            for at in 0..length {
                let other = format!("{}b{}", &name[..at], &name[at + 1..]);
                assert!(!super::is_same_name(&name, &other), "{other}");
            }
        }
    }
}
