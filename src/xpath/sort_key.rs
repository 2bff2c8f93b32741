//! The keys of `sort_each`: values of any type, in an order that never fails.

use std::cmp::Ordering;

use ibig::IBig;
use rust_decimal::Decimal;

use super::types::Xs;
use super::value::{NANOS, Value, parse_double};
use crate::name::trim;

/// The mean month of the Gregorian calendar, in seconds.
const MONTH: i128 = 2_629_746;

/// One item of a key. Keys of different variants order as the variants do.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum SortKey {
    /// Blank text, or NaN.
    Missing,
    Number(Number),
    /// The instant of a date or a time, in nanoseconds.
    Moment(i128),
    Duration(i128),
    Bytes(Vec<u8>),
    Text(String),
}

/// The integer and the decimal tell apart numbers that are the same as doubles.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) struct Number {
    double: f64,
    whole: IBig,
    decimal: Option<Decimal>,
}

impl SortKey {
    /// `text` is the value's string value, and `zone` the implicit time zone.
    pub(super) fn of(value: &Value<'_>, text: &str, zone: impl FnOnce() -> i16) -> Self {
        match value {
            Value::Moment(moment) => Self::Moment(moment.instant(zone())),
            Value::Duration(duration) => {
                Self::Duration(i128::from(duration.months) * MONTH * NANOS + duration.nanos)
            }
            Value::Foreign(atom) if let Some(bytes) = atom.as_bytes() => Self::Bytes(bytes.into()),
            _ if let Some(double) = value.as_double() => match value.kind() {
                Some(Xs::Double | Xs::Float) => Self::number(double, &double.to_string()),
                _ => Self::number(double, text),
            },
            _ if trim(text).is_empty() => Self::Missing,
            _ => Self::Text(trim(text).into()),
        }
    }

    fn number(double: f64, text: &str) -> Self {
        if double.is_nan() {
            return Self::Missing;
        }
        // `1e3` must tie with `1000`.
        let plain = if text.contains(['e', 'E']) { &double.to_string() } else { text };
        let whole = plain.split('.').next().and_then(|digits| digits.parse().ok());
        Self::Number(Number {
            double,
            whole: whole.unwrap_or_default(),
            decimal: plain.parse().ok(),
        })
    }

    /// The number that a text spells, and any other key as it is; `None` for other text.
    pub(crate) fn as_number(&self) -> Option<Self> {
        match self {
            Self::Text(text) => Some(Self::number(parse_double(text)?, text)),
            _ => Some(self.clone()),
        }
    }

    pub(crate) fn order(&self, other: &Self) -> Ordering {
        // No key holds NaN.
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}
