//! The values that can have bounds. Some pairs of them are in no order.

use std::cmp::Ordering;

use super::decimal::Decimal;
use crate::xpath::atomic::{Moment, NANOS, Xs};

/// A time with no zone may be in any from this many minutes west to as many east.
const FURTHEST_ZONE: i16 = 14 * 60;
/// The calendar repeats after 400 years, which have this many days.
const DAYS_IN_CYCLE: i128 = 146_097;
const MONTHS_IN_CYCLE: i64 = 4800;
/// Two durations are in order if they are so when added to each of these days.
const REFERENCE_DAYS: [&str; 4] = ["1696-09-01", "1697-02-01", "1903-03-01", "1903-07-01"];

#[derive(Clone)]
pub(crate) enum Ordered<'t> {
    Decimal(Decimal<'t>),
    /// A float or a double.
    Float(f64),
    /// Nanoseconds since 1970, as if in UTC where it has no zone.
    Moment {
        instant: i128,
        has_zone: bool,
    },
    Duration {
        months: i64,
        nanos: i128,
    },
}

pub(super) fn length_of_cycles(cycles: i128) -> i128 {
    cycles * DAYS_IN_CYCLE * 86_400 * NANOS
}

/// The instant at which a duration ends that starts on `day`.
fn end_of(day: &str, months: i64, nanos: i128) -> Option<i128> {
    let start = Moment::parse(Xs::Date, day).ok()?;
    let near = start.plus(months % MONTHS_IN_CYCLE, 0).ok()?.instant(0);
    Some(near + length_of_cycles((months / MONTHS_IN_CYCLE).into()) + nanos)
}

/// The order that all the comparisons agree on.
fn agreed(mut orders: impl Iterator<Item = Ordering>) -> Option<Ordering> {
    let first = orders.next()?;
    orders.all(|order| order == first).then_some(first)
}

impl Ordered<'_> {
    pub(crate) fn into_owned(self) -> Ordered<'static> {
        match self {
            Self::Decimal(number) => Ordered::Decimal(number.into_owned()),
            Self::Float(number) => Ordered::Float(number),
            Self::Moment { instant, has_zone } => Ordered::Moment { instant, has_zone },
            Self::Duration { months, nanos } => Ordered::Duration { months, nanos },
        }
    }

    pub(crate) fn compare(&self, other: &Ordered<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(own), Ordered::Decimal(other)) => Some(own.compare(other)),
            (Self::Float(own), Ordered::Float(other)) => own.partial_cmp(other),
            (
                Self::Moment { instant, has_zone },
                Ordered::Moment { instant: other, has_zone: other_has_zone },
            ) => {
                let doubt = if has_zone == other_has_zone { 0 } else { FURTHEST_ZONE };
                let doubt = i128::from(doubt) * 60 * NANOS;
                agreed([instant - doubt, instant + doubt].iter().map(|own| own.cmp(other)))
            }
            (
                &Self::Duration { months, nanos },
                &Ordered::Duration { months: other_months, nanos: other_nanos },
            ) => agreed(REFERENCE_DAYS.iter().map(|day| {
                end_of(day, months, nanos).cmp(&end_of(day, other_months, other_nanos))
            })),
            _ => None,
        }
    }
}
