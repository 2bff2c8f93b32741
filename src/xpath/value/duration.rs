//! Durations, to the nanosecond.

use std::fmt;

use super::failure::failure;
use super::model::{Duration, Value};
use super::moment::{NANOS, fraction_text, take, take_digits, take_fraction};
use crate::error::{Error, Result, quoted};
use crate::xpath::types::Xs;

/// The letters of the parts, each with its size in months or in seconds.
const PARTS: [(char, i128); 6] =
    [('Y', 12), ('M', 1), ('D', 86_400), ('H', 3600), ('M', 60), ('S', 1)];

impl Duration {
    pub(in crate::xpath) fn overflow() -> Error {
        failure("FODT0002", "the duration is too long")
    }

    /// Leaves out the part that `kind` lacks.
    pub(in crate::xpath) fn value<'a>(kind: Xs, months: i128, nanos: i128) -> Result<Value<'a>> {
        let months = if kind == Xs::DayTimeDuration { 0 } else { months };
        let nanos = if kind == Xs::YearMonthDuration { 0 } else { nanos };
        let fits = |count: i128| count.unsigned_abs() <= i64::MAX as u128;
        match fits(months) && fits(nanos / NANOS) {
            true => Ok(Value::Duration(Self { kind, months: months as i64, nanos }.into())),
            false => Err(Self::overflow()),
        }
    }

    /// Of months or of nanoseconds, for a duration that has only one of them.
    pub(in crate::xpath) fn amount(self) -> i128 {
        i128::from(self.months) + self.nanos
    }

    /// The months and the nanoseconds.
    pub(crate) fn read(kind: Xs, mut rest: &str) -> Option<(i128, i128)> {
        let sign = if take(&mut rest, '-') { -1 } else { 1 };
        (take(&mut rest, 'P') && !rest.is_empty() && !rest.ends_with('T')).then_some(())?;
        let mut months = 0_i128;
        let mut nanos = 0_i128;
        for (index, (letter, size)) in PARTS.into_iter().enumerate() {
            if index == 3 && !take(&mut rest, 'T') {
                break;
            }
            let mut after = rest;
            let digits = take_digits(&mut after);
            let fraction = if letter == 'S' { take_fraction(&mut after)? } else { 0 };
            if digits.is_empty() || !take(&mut after, letter) {
                continue;
            }
            (kind != if index < 2 { Xs::DayTimeDuration } else { Xs::YearMonthDuration })
                .then_some(())?;
            let count = i128::from(digits.parse().unwrap_or(u64::MAX)) * size;
            if index < 2 {
                months += count
            } else {
                nanos += count * NANOS + i128::from(fraction)
            }
            rest = after;
        }
        rest.is_empty().then_some((sign * months, sign * nanos))
    }

    pub(in crate::xpath) fn parse<'a>(kind: Xs, text: &str) -> Result<Value<'a>> {
        let invalid =
            || failure("FORG0001", format!("{} is not an xs:{}", quoted(text), kind.local_name()));
        let (months, nanos) = Self::read(kind, text).ok_or_else(invalid)?;
        Self::value(kind, months, nanos)
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if (self.months, self.nanos) == (0, 0) {
            return f.write_str(if self.kind == Xs::YearMonthDuration { "P0M" } else { "PT0S" });
        }
        f.write_str(if self.months < 0 || self.nanos < 0 { "-P" } else { "P" })?;
        let mut left = [i128::from(self.months).abs(), self.nanos.abs() / NANOS];
        let fraction = fraction_text((self.nanos.abs() % NANOS) as u32);
        for (index, (letter, size)) in PARTS.into_iter().enumerate() {
            let left = &mut left[usize::from(index >= 2)];
            if index == 3 && (*left > 0 || !fraction.is_empty()) {
                f.write_str("T")?;
            }
            let fraction = if letter == 'S' { &fraction } else { "" };
            if *left >= size || !fraction.is_empty() {
                write!(f, "{}{fraction}{letter}", *left / size)?;
            }
            *left %= size;
        }
        Ok(())
    }
}
