//! Dates and times, to the nanosecond. xee's keep only milliseconds.

use std::fmt;

use chrono::{
    DateTime, Datelike, Months, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike,
};

use super::failure::failure;
use crate::error::{Error, Result, quoted};
use crate::xpath::types::Xs;

/// In a second.
pub(crate) const NANOS: i128 = 1_000_000_000;

/// A date, a time, both, or a part of a date. What it lacks is filled in as the standard does for
/// comparing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(in crate::xpath) kind: Xs,
    pub(in crate::xpath) local: NaiveDateTime,
    /// Minutes east of UTC.
    pub(crate) zone: Option<i16>,
}

/// How the type is written, with a letter for the year, the month, the day and the time.
fn layout(kind: Xs) -> Option<&'static str> {
    Some(match kind {
        Xs::DateTime | Xs::DateTimeStamp => "y-m-dTt",
        Xs::Date => "y-m-d",
        Xs::Time => "t",
        Xs::GYearMonth => "y-m",
        Xs::GYear => "y",
        Xs::GMonthDay => "--m-d",
        Xs::GMonth => "--m",
        Xs::GDay => "---d",
        _ => return None,
    })
}

fn overflow() -> Error {
    failure("FODT0001", "the date is beyond the year 262,000")
}

pub(in crate::xpath) fn take_digits<'t>(rest: &mut &'t str) -> &'t str {
    let digits;
    (digits, *rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    digits
}

pub(in crate::xpath) fn take(rest: &mut &str, mark: char) -> bool {
    rest.strip_prefix(mark).map(|after| *rest = after).is_some()
}

fn take_pair(rest: &mut &str) -> Option<u32> {
    Some(take_digits(rest)).filter(|digits| digits.len() == 2)?.parse().ok()
}

/// The nanoseconds in `.123`, if that is next.
pub(in crate::xpath) fn take_fraction(rest: &mut &str) -> Option<u32> {
    if !take(rest, '.') {
        return Some(0);
    }
    let digits = Some(take_digits(rest)).filter(|digits| !digits.is_empty())?;
    format!("{digits:0<9.9}").parse().ok()
}

pub(super) fn fraction_text(nanos: u32) -> String {
    format!(".{nanos:09}").trim_end_matches('0').trim_end_matches('.').into()
}

/// The time, and whether it is 24:00:00.
fn take_time(rest: &mut &str) -> Option<(NaiveTime, bool)> {
    let hour = take_pair(rest).filter(|_| take(rest, ':'))?;
    let minute = take_pair(rest).filter(|_| take(rest, ':'))?;
    match (hour, minute, take_pair(rest)?, take_fraction(rest)?) {
        (24, 0, 0, 0) => Some((NaiveTime::MIN, true)),
        (_, _, second, nanos) => {
            Some((NaiveTime::from_hms_nano_opt(hour, minute, second, nanos)?, false))
        }
    }
}

fn read_zone(mut rest: &str) -> Option<Option<i16>> {
    let sign = match rest {
        "" => return Some(None),
        "Z" => return Some(Some(0)),
        _ => [('+', 1), ('-', -1)].into_iter().find(|sign| take(&mut rest, sign.0))?.1,
    };
    let hours = take_pair(&mut rest).filter(|_| take(&mut rest, ':'))?;
    let minutes = hours * 60 + take_pair(&mut rest).filter(|&minutes| minutes < 60)?;
    (rest.is_empty() && minutes <= 14 * 60).then_some(Some(sign * minutes as i16))
}

impl Moment {
    pub(crate) fn is_kind(kind: Xs) -> bool {
        layout(kind).is_some()
    }

    pub(crate) fn parse(kind: Xs, text: &str) -> Result<Self> {
        let read = |mut rest: &str| {
            let mut year = 1972;
            let mut month = 1;
            let mut day = 1;
            let mut time = (NaiveTime::MIN, false);
            for part in layout(kind)?.chars() {
                match part {
                    'y' => {
                        let sign = if take(&mut rest, '-') { -1 } else { 1 };
                        let digits = take_digits(&mut rest);
                        (digits.len() == 4 || digits.len() > 4 && !digits.starts_with('0'))
                            .then_some(())?;
                        year = sign * digits.parse().unwrap_or(i32::MAX);
                    }
                    'm' => month = take_pair(&mut rest)?,
                    'd' => day = take_pair(&mut rest)?,
                    't' => time = take_time(&mut rest)?,
                    mark => take(&mut rest, mark).then_some(())?,
                }
            }
            let zone =
                read_zone(rest).filter(|zone| zone.is_some() || kind != Xs::DateTimeStamp)?;
            // The calendar repeats every 400 years.
            NaiveDate::from_ymd_opt(year % 400, month, day)?;
            let date = NaiveDate::from_ymd_opt(year, month, day);
            let date = date.and_then(|date| if time.1 { date.succ_opt() } else { Some(date) });
            Some(date.map(|date| Self { kind, local: date.and_time(time.0), zone }.narrowed(kind)))
        };
        let invalid =
            || failure("FORG0001", format!("{} is not an xs:{}", quoted(text), kind.local_name()));
        read(text).ok_or_else(invalid)?.ok_or_else(overflow)
    }

    /// Without the parts that `kind` lacks.
    pub(in crate::xpath) fn narrowed(self, kind: Xs) -> Self {
        let has = |part| layout(kind).is_some_and(|parts| parts.contains(part));
        let year = if has('y') { self.local.year() } else { 1972 };
        let month = if has('m') {
            self.local.month()
        } else if has('y') {
            1
        } else {
            12
        };
        let date =
            NaiveDate::from_ymd_opt(year, month, if has('d') { self.local.day() } else { 1 });
        let time = if has('t') { self.local.time() } else { NaiveTime::MIN };
        Self { kind, local: date.unwrap_or(self.local.date()).and_time(time), zone: self.zone }
    }

    /// Equal for the types that can be compared with each other.
    pub(in crate::xpath) fn family(self) -> Xs {
        if self.kind == Xs::DateTimeStamp { Xs::DateTime } else { self.kind }
    }

    /// Nanoseconds since 1970. `zone` applies if it has none of its own.
    pub(crate) fn instant(self, zone: i16) -> i128 {
        let seconds = self.local.and_utc().timestamp() - i64::from(self.zone.unwrap_or(zone)) * 60;
        i128::from(seconds) * NANOS + i128::from(self.local.nanosecond())
    }

    pub(crate) fn plus(self, months: i64, nanos: i128) -> Result<Self> {
        let nanos = if self.kind == Xs::Time { nanos % (86_400 * NANOS) } else { nanos };
        let add = || {
            let count = Months::new(months.unsigned_abs().try_into().ok()?);
            let local = if months < 0 {
                self.local.checked_sub_months(count)
            } else {
                self.local.checked_add_months(count)
            };
            let delta = TimeDelta::new(
                nanos.div_euclid(NANOS).try_into().ok()?,
                nanos.rem_euclid(NANOS) as u32,
            )?;
            local?.checked_add_signed(delta)
        };
        Ok(Self { local: add().ok_or_else(overflow)?, ..self }.narrowed(self.family()))
    }

    /// The same instant in another zone; or, if either has none, the same reading.
    pub(in crate::xpath) fn in_zone(self, zone: Option<i16>) -> Result<Self> {
        let minutes = self.zone.zip(zone).map_or(0, |(from, to)| to - from);
        Ok(Self { zone, ..self.plus(0, i128::from(minutes) * 60 * NANOS)? })
    }

    pub(in crate::xpath) fn now() -> Self {
        let now: DateTime<chrono::FixedOffset> = chrono::Local::now().into();
        Self {
            kind: Xs::DateTimeStamp,
            local: now.naive_local(),
            zone: Some((now.offset().local_minus_utc() / 60) as i16),
        }
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let at = self.local;
        for part in layout(self.kind).unwrap_or("").chars() {
            match part {
                'y' => write!(f, "{}{:04}", if at.year() < 0 { "-" } else { "" }, at.year().abs()),
                'm' => write!(f, "{:02}", at.month()),
                'd' => write!(f, "{:02}", at.day()),
                't' => write!(
                    f,
                    "{:02}:{:02}:{:02}{}",
                    at.hour(),
                    at.minute(),
                    at.second(),
                    fraction_text(at.nanosecond())
                ),
                mark => write!(f, "{mark}"),
            }?;
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => write!(
                f,
                "{}{:02}:{:02}",
                if zone < 0 { '-' } else { '+' },
                zone.abs() / 60,
                zone.abs() % 60
            ),
        }
    }
}
