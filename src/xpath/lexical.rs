//! How the values of some atomic types are written. Casts and schemas both go by this.

use base64::Engine;

use crate::name::{is_local_name, is_name_char, is_name_start, is_space, trim};
use crate::xpath::types::Xs;

/// Whether `text` is a sign, digits, and at most this many points.
#[inline]
pub(crate) fn is_numeral(text: &str, points: usize) -> bool {
    let bare = text.strip_prefix(['+', '-']).unwrap_or(text);
    let digits = bare.bytes().filter(u8::is_ascii_digit).count();
    digits > 0
        && digits + bare.bytes().filter(|&byte| byte == b'.').count().min(points) == bare.len()
}

pub(crate) fn parse_boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Reads an xs:double.
#[inline]
pub(crate) fn parse_double(text: &str) -> Option<f64> {
    match trim(text) {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // Rust also reads words such as "infinity".
        text if text.ends_with(|c: char| c.is_ascii_digit() || c == '.') => text.parse().ok(),
        _ => None,
    }
}

/// Rounded once, and not by way of a double.
pub(crate) fn parse_float(text: &str) -> Option<f32> {
    let text = trim(text);
    // Rust also takes words such as `infinity`, but those do not end in a digit.
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        return text.parse().ok();
    }
    parse_double(text).map(|wide| text.parse().unwrap_or(wide as f32))
}

pub(crate) fn parse_base64(text: &str) -> Option<Vec<u8>> {
    base64::prelude::BASE64_STANDARD.decode(text.replace(is_space, "")).ok()
}

/// The least and the greatest value of a type of integers, where it has one.
pub(crate) fn integer_bounds(kind: Xs) -> (Option<i128>, Option<i128>) {
    let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
    let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
    match kind {
        Xs::NonPositiveInteger => (None, Some(0)),
        Xs::NegativeInteger => (None, Some(-1)),
        Xs::NonNegativeInteger => (Some(0), None),
        Xs::PositiveInteger => (Some(1), None),
        Xs::Long => signed(64),
        Xs::Int => signed(32),
        Xs::Short => signed(16),
        Xs::Byte => signed(8),
        Xs::UnsignedLong => unsigned(64),
        Xs::UnsignedInt => unsigned(32),
        Xs::UnsignedShort => unsigned(16),
        Xs::UnsignedByte => unsigned(8),
        _ => (None, None),
    }
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let is_allowed = |c: char| c.is_ascii_alphabetic() || index > 0 && c.is_ascii_digit();
        (1..=8).contains(&part.len()) && part.chars().all(is_allowed)
    })
}

/// For a type of strings, and a text whose white space is as that type has it.
pub(crate) fn is_string_of(kind: Xs, text: &str) -> bool {
    let is_name_token = || !text.is_empty() && text.chars().all(|c| is_name_char(c) || c == ':');
    match kind {
        Xs::Language => is_language(text),
        Xs::NMTOKEN => is_name_token(),
        Xs::Name => is_name_token() && text.starts_with(|c| is_name_start(c) || c == ':'),
        Xs::NCName | Xs::ID | Xs::IDREF | Xs::ENTITY => is_local_name(text),
        _ => true,
    }
}
