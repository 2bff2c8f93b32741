//! A finite number of any type as decimal digits, for rounding and formatting with no loss.

use std::fmt;

use super::model::Value;

/// The most digits that the exact value of a double has.
const DOUBLE_DIGITS: usize = 767;

#[derive(Clone, Debug, Default)]
pub(in crate::xpath) struct Digits {
    pub(in crate::xpath) is_negative: bool,
    /// ASCII, with no zero at either end. Empty for zero.
    digits: Vec<u8>,
    /// How many of them stand before the point. It may be negative, or beyond their end.
    pub(in crate::xpath) point: i64,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::xpath) enum Rounding {
    /// A half goes towards positive infinity.
    HalfUp,
    HalfEven,
    TowardZero,
}

impl Digits {
    /// Reads what Rust has written.
    fn of_text(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let whole = mantissa.trim_start_matches('-').split('.').next().unwrap_or("");
        let mut digits: Vec<u8> = mantissa.bytes().filter(u8::is_ascii_digit).collect();
        let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
        digits.drain(..zeros);
        let point = whole.len() as i64 - zeros as i64 + exponent.parse().unwrap_or(0);
        Self { is_negative: text.starts_with('-'), digits, point }.trimmed()
    }

    fn trimmed(mut self) -> Self {
        while self.digits.pop_if(|digit| *digit == b'0').is_some() {}
        self.point = if self.digits.is_empty() { 0 } else { self.point };
        self
    }

    /// For a double, the shortest digits that read back as it.
    pub(in crate::xpath) fn shortest(number: &Value<'_>) -> Self {
        Self::of_text(&match number {
            Value::Double(number) => format!("{number:e}"),
            Value::Float(number) => format!("{number:e}"),
            Value::Decimal(number) => number.to_string(),
            other => other.as_integer().unwrap_or_default().to_string(),
        })
    }

    pub(in crate::xpath) fn exact(number: &Value<'_>) -> Self {
        match (number, number.as_double()) {
            (Value::Double(_) | Value::Float(_), Some(wide)) => {
                Self::of_text(&format!("{wide:.DOUBLE_DIGITS$e}"))
            }
            _ => Self::shortest(number),
        }
    }

    pub(in crate::xpath) fn is_zero(&self) -> bool {
        self.digits.is_empty()
    }

    /// Keeps `places` digits after the point.
    pub(in crate::xpath) fn round(mut self, places: i64, rounding: Rounding) -> Self {
        let Ok(kept) = usize::try_from(self.point.saturating_add(places)) else {
            return Self { is_negative: self.is_negative, ..Self::default() };
        };
        let goes_up = match (self.digits.get(kept..).unwrap_or(&[]), rounding) {
            ([], _) | (_, Rounding::TowardZero) => false,
            ([b'5'], Rounding::HalfUp) => !self.is_negative,
            ([b'5'], Rounding::HalfEven) => {
                self.digits[..kept].last().is_some_and(|last| last % 2 == 1)
            }
            ([first, ..], _) => *first >= b'5',
        };
        self.digits.truncate(kept);
        if goes_up {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match self.digits.last_mut() {
                Some(last) => *last += 1,
                None => (self.digits, self.point) = (vec![b'1'], self.point + 1),
            }
        }
        self.trimmed()
    }

    fn between(&self, places: std::ops::Range<i64>) -> String {
        let digit = |at: i64| {
            usize::try_from(at)
                .ok()
                .and_then(|at| self.digits.get(at))
                .map_or('0', |&digit| digit.into())
        };
        places.map(digit).collect()
    }

    /// The digits before the point; none for a number below 1.
    pub(in crate::xpath) fn whole(&self) -> String {
        self.between(0..if self.is_zero() { 0 } else { self.point })
    }

    pub(in crate::xpath) fn fraction(&self) -> String {
        self.between(if self.is_zero() { 0 } else { self.point }..self.digits.len() as i64)
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative && !self.is_zero() { "-" } else { "" };
        let fraction = self.fraction();
        write!(
            f,
            "{sign}{:0>1}{}{fraction}",
            self.whole(),
            if fraction.is_empty() { "" } else { "." }
        )
    }
}
