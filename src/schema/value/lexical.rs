//! A text and a built-in type come in, and the value goes out.

use std::fmt::Write;

use super::decimal::Decimal;
use super::ordered::{Ordered, length_of_cycles};
use crate::name::{is_name, split_name};
use crate::xpath::atomic::{
    Duration, Moment, Xs, is_numeral, is_string_of, parse_base64, parse_boolean, parse_double,
    parse_float,
};

pub(crate) enum Value<'t> {
    /// A string or a URI.
    Text(&'t str),
    Boolean(bool),
    Ordered(Ordered<'t>),
    Bytes(Vec<u8>),
    /// A namespace and a local name.
    Name(&'t str, &'t str),
}

/// The built-in type that `kind` restricts and that restricts no other.
fn primitive_of(mut kind: Xs) -> Xs {
    while let Some(base) = kind.parent().filter(|&base| base != Xs::AnyAtomicType) {
        kind = base;
    }
    if kind == Xs::AnyType { Xs::String } else { kind }
}

/// A value of a type whose name does not show how it is written.
pub(crate) fn example_of(kind: Xs) -> Option<&'static str> {
    Some(match kind {
        Xs::Boolean => "true, false, 1 or 0",
        Xs::Decimal => "-12.5",
        Xs::Float | Xs::Double => "1.5E3 or INF",
        Xs::Duration => "P1Y2M3DT4H5M6S",
        Xs::YearMonthDuration => "P1Y2M",
        Xs::DayTimeDuration => "P3DT4H5M6S",
        Xs::DateTime => "2031-12-24T18:30:00",
        Xs::DateTimeStamp => "2031-12-24T18:30:00Z",
        Xs::Date => "2031-12-24",
        Xs::Time => "18:30:00",
        Xs::GYearMonth => "2031-12",
        Xs::GYear => "2031",
        Xs::GMonthDay => "--12-24",
        Xs::GMonth => "--12",
        Xs::GDay => "---24",
        Xs::Language => "en-GB",
        _ => return None,
    })
}

fn moment(kind: Xs, text: &str, is_version_1_0: bool) -> Option<Ordered<'static>> {
    let has_year = !matches!(kind, Xs::Time | Xs::GMonthDay | Xs::GMonth | Xs::GDay);
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let digits = if has_year { unsigned.bytes().take_while(u8::is_ascii_digit).count() } else { 0 };
    let (year, rest) = unsigned.split_at(digits);
    if is_version_1_0 && year == "0000" {
        return None;
    }
    let (moment, cycles) = if digits <= 5 || year.starts_with('0') {
        (Moment::parse(kind, text).ok()?, 0)
    } else {
        // XPath's dates end at the year 262,000, so a near year with the same calendar stands in.
        let year = i128::from(text[..text.len() - rest.len()].parse::<i64>().ok()?);
        let near = format!("{:04}{rest}", year.rem_euclid(400));
        (Moment::parse(kind, &near).ok()?, year.div_euclid(400))
    };
    let instant = moment.instant(0) + length_of_cycles(cycles);
    Some(Ordered::Moment { instant, has_zone: moment.zone.is_some() })
}

/// XSD 1.0 takes what is a URI reference once the characters that URIs lack are escaped.
fn is_uri(text: &str) -> bool {
    let is_escape = |after: &str| {
        after
            .as_bytes()
            .first_chunk::<2>()
            .is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let first_segment = text.split(['/', '?', '#']).next().unwrap_or("");
    text.split('%').skip(1).all(is_escape)
        && text.matches('#').count() < 2
        && first_segment.split_once(':').is_none_or(|(scheme, _)| is_scheme(scheme))
}

impl<'t> Value<'t> {
    /// The white space of `text` is as its type has it. `None` if it is no value of `kind`.
    #[inline]
    pub(crate) fn read(
        kind: Xs,
        text: &'t str,
        is_version_1_0: bool,
        namespace_of: impl FnOnce(&str) -> Option<&'t str>,
    ) -> Option<Self> {
        let ordered = match kind {
            Xs::AnySimpleType | Xs::AnyAtomicType | Xs::String => return Some(Self::Text(text)),
            Xs::AnyURI => return (!is_version_1_0 || is_uri(text)).then_some(Self::Text(text)),
            Xs::Boolean => return parse_boolean(text).map(Self::Boolean),
            Xs::HexBinary => return hex::decode(text).ok().map(Self::Bytes),
            Xs::Base64Binary => return parse_base64(text).map(Self::Bytes),
            Xs::QName | Xs::Notation => {
                let (prefix, local) = split_name(text);
                let uri = namespace_of(prefix).or(prefix.is_empty().then_some(""))?;
                return is_name(text).then_some(Self::Name(uri, local));
            }
            Xs::Decimal => Ordered::Decimal(Decimal::read(text)?),
            Xs::Float | Xs::Double if is_version_1_0 && text == "+INF" => return None,
            Xs::Float => Ordered::Float(parse_float(text)?.into()),
            Xs::Double => Ordered::Float(parse_double(text)?),
            Xs::Duration | Xs::YearMonthDuration | Xs::DayTimeDuration => {
                let (months, nanos) = Duration::read(kind, text)?;
                Ordered::Duration {
                    months: months.clamp(i64::MIN.into(), i64::MAX.into()) as i64,
                    nanos,
                }
            }
            _ if kind.derives_from(Xs::String) => {
                return is_string_of(kind, text).then_some(Self::Text(text));
            }
            _ if kind.derives_from(Xs::Integer) => {
                Ordered::Decimal(Decimal::read(text).filter(|_| is_numeral(text, 0))?)
            }
            _ => moment(kind, text, is_version_1_0)?,
        };
        Some(Self::Ordered(ordered))
    }

    /// Appends a text that is the same for equal values, and for no others. It ends in a NUL, which no
    /// value has, so the keys of several values can be joined.
    pub(crate) fn push_key(&self, kind: Xs, key: &mut String) {
        key.push(char::from(b'A' + primitive_of(kind) as u8));
        match self {
            Self::Text(text) => key.push_str(text),
            Self::Boolean(value) => key.push(if *value { '1' } else { '0' }),
            Self::Bytes(bytes) => key.push_str(&hex::encode(bytes)),
            Self::Name(uri, local) => key.extend([local, " ", uri]),
            Self::Ordered(Ordered::Decimal(number)) => {
                let sign = if number.is_negative { "-" } else { "" };
                key.extend([sign, &number.whole, ".", &number.fraction]);
            }
            // The sum makes the two zeros one.
            Self::Ordered(Ordered::Float(number)) => _ = write!(key, "{:e}", number + 0.0),
            Self::Ordered(Ordered::Moment { instant, has_zone }) => {
                _ = write!(key, "{instant} {has_zone}");
            }
            Self::Ordered(Ordered::Duration { months, nanos }) => {
                _ = write!(key, "{months} {nanos}")
            }
        }
        key.push('\0');
    }
}
