//! A marker is a made-up value that a type will refuse. The refusal says what the type wants, and
//! names the marker.

use serde::de::Unexpected;

/// Markers are spelled as the characters of the two private planes.
const FIRST: u32 = 0xF_0000;

/// Numbered from 0 in each run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Marker(pub(super) usize);

impl Marker {
    /// Past the last private character, markers can no longer be told apart.
    pub(super) fn as_char(self) -> char {
        u32::try_from(self.0).ok().and_then(|n| char::from_u32(FIRST + n)).unwrap_or('\u{FFFF}')
    }

    /// Not UTF-8, so that a string refuses them too.
    pub(super) fn as_bytes(self) -> Vec<u8> {
        [b"\xFF", self.as_char().to_string().as_bytes()].concat()
    }

    pub(super) fn mentioned_in(text: &str) -> Option<Self> {
        text.chars().find_map(Self::of_char)
    }

    pub(super) fn found_in(value: Unexpected<'_>) -> Option<Self> {
        match value {
            Unexpected::Char(c) => Self::of_char(c),
            Unexpected::Str(text) => Self::mentioned_in(text),
            Unexpected::Bytes(bytes) => Self::mentioned_in(&String::from_utf8_lossy(bytes)),
            _ => None,
        }
    }

    fn of_char(c: char) -> Option<Self> {
        u32::from(c).checked_sub(FIRST).map(|n| Self(n as usize))
    }
}
