//! The syntax of references to characters and entities.

use super::scan::local_name_end;
use crate::name::is_char;

pub(super) enum Reference<'t> {
    Char(char),
    /// A control character, or one that is spelled as the two halves of a surrogate pair.
    Unlawful(char),
    Entity(&'t str),
}

pub(super) enum BadReference {
    Unfinished,
    Malformed(String),
    /// As it is written.
    Unlawful(String),
}

const BARE_AMPERSAND: &str = "a bare '&' must be written as &amp;";

impl BadReference {
    pub(super) fn message(self) -> String {
        match self {
            Self::Unfinished => BARE_AMPERSAND.into(),
            Self::Malformed(message) => message,
            Self::Unlawful(written) => unlawful(&written),
        }
    }
}

/// Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'. Also returns its end.
pub(super) fn reference(text: &str, at: usize) -> Result<(Reference<'_>, usize), BadReference> {
    let bytes = text.as_bytes();
    let (start, radix) = match bytes[at + 1..] {
        [b'#', b'x', ..] => (at + 3, Some(16)),
        [b'#', ..] => (at + 2, Some(10)),
        _ => (at + 1, None),
    };
    let end = match radix {
        Some(radix) => {
            start + bytes[start..].iter().take_while(|&&b| char::from(b).is_digit(radix)).count()
        }
        None => local_name_end(text, start),
    };
    let malformed = |message: String| Err(BadReference::Malformed(message));
    match (bytes.get(end), radix) {
        (None, _) => Err(BadReference::Unfinished),
        (Some(b';'), None) if end > start => Ok((Reference::Entity(&text[start..end]), end + 1)),
        (Some(b';'), Some(radix)) if end > start => {
            let number = u32::from_str_radix(&text[start..end], radix).unwrap_or(0);
            match char::from_u32(number) {
                Some(c) if is_char(c) => Ok((Reference::Char(c), end + 1)),
                Some(c @ '\u{1}'..' ') => Ok((Reference::Unlawful(c), end + 1)),
                _ if (0xD800..0xDC00).contains(&number) => {
                    surrogate_pair(text, at, number as u16, end + 1)
                }
                _ => Err(BadReference::Unlawful(text[at..=end].into())),
            }
        }
        (_, Some(_)) => malformed("a character reference must look like &#38; or &#x26;".into()),
        _ => malformed(BARE_AMPERSAND.into()),
    }
}

pub(super) fn unlawful(reference: &str) -> String {
    format!("{reference} refers to a character that XML does not allow")
}

/// The reference from `at` to `end` is to the first half of a pair. Reads the second.
#[cold]
fn surrogate_pair(
    text: &str,
    at: usize,
    high: u16,
    end: usize,
) -> Result<(Reference<'_>, usize), BadReference> {
    let rest = &text[end..];
    let length = rest.bytes().take(16).position(|byte| byte == b';');
    if length.is_none() && rest.len() < 16 && !rest.contains('<') {
        return Err(BadReference::Unfinished);
    }
    let pair = length.and_then(|length| {
        let digits = rest[..length].strip_prefix("&#").filter(|digits| !digits.contains('+'))?;
        let low = digits
            .strip_prefix('x')
            .map_or_else(|| digits.parse(), |hex| u16::from_str_radix(hex, 16));
        let c = char::decode_utf16([high, low.ok()?]).next()?.ok()?;
        Some((Reference::Unlawful(c), end + length + 1))
    });
    pair.ok_or_else(|| BadReference::Unlawful(text[at..end].into()))
}

pub(super) fn predefined_entity(name: &str) -> Option<char> {
    Some(match name {
        "amp" => '&',
        "lt" => '<',
        "gt" => '>',
        "quot" => '"',
        "apos" => '\'',
        _ => return None,
    })
}
