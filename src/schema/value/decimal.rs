//! Decimals of any size. A schema only compares them and counts their digits, so they stay text.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::xpath::atomic::is_numeral;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Decimal<'t> {
    /// Never for zero.
    pub(super) is_negative: bool,
    /// With no zero at its start.
    pub(super) whole: Cow<'t, str>,
    /// With no zero at its end.
    pub(super) fraction: Cow<'t, str>,
}

impl<'t> Decimal<'t> {
    pub(crate) fn read(text: &'t str) -> Option<Self> {
        if !is_numeral(text, 1) {
            return None;
        }
        let digits = text.trim_start_matches(['+', '-']);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        let is_zero = whole.is_empty() && fraction.is_empty();
        let is_negative = text.starts_with('-') && !is_zero;
        Some(Self { is_negative, whole: whole.into(), fraction: fraction.into() })
    }

    pub(crate) fn total_digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    pub(crate) fn fraction_digits(&self) -> usize {
        self.fraction.len()
    }

    pub(super) fn into_owned(self) -> Decimal<'static> {
        Decimal {
            is_negative: self.is_negative,
            whole: self.whole.into_owned().into(),
            fraction: self.fraction.into_owned().into(),
        }
    }

    pub(super) fn compare(&self, other: &Decimal<'_>) -> Ordering {
        let by_size = (self.whole.len(), &*self.whole, &*self.fraction).cmp(&(
            other.whole.len(),
            &*other.whole,
            &*other.fraction,
        ));
        match (self.is_negative, other.is_negative) {
            (false, false) => by_size,
            (true, true) => by_size.reverse(),
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
        }
    }
}
