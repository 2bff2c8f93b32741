//! `parse-ietf-date`, for the dates of mail and HTTP headers.

use chrono::{NaiveDate, NaiveTime, TimeDelta};

use super::call::Row;
use crate::error::quoted;
use crate::name::is_space;
use crate::xpath::types::Xs;
use crate::xpath::value::{Moment, Sequence, Value, failure, take, take_digits, take_fraction};

pub(super) const TABLE: &[Row] = &[Row(&["parse-ietf-date"], "string? > dateTime?", |_, call| {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    match (Reader { rest: &text.to_ascii_lowercase() }).moment() {
        Some(moment) => Ok(Value::Moment(moment).into()),
        None => Err(failure(
            "FORG0010",
            format!("{} is not a date as mail or HTTP has it", quoted(text)),
        )),
    }
})];

const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// In hours east of UTC.
const ZONES: [(&str, i16); 11] = [
    ("utc", 0),
    ("ut", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

/// Each method gives `None` where the text breaks the standard's grammar.
struct Reader<'t> {
    /// In lower case.
    rest: &'t str,
}

/// The time since midnight, and the minutes east of UTC.
type TimeAndZone = (TimeDelta, i16);

impl Reader<'_> {
    fn skip_space(&mut self) -> bool {
        let before = self.rest.len();
        self.rest = self.rest.trim_start_matches(is_space);
        self.rest.len() < before
    }

    fn space(&mut self) -> Option<()> {
        self.skip_space().then_some(())
    }

    fn word(&mut self, word: &str) -> bool {
        self.rest.strip_prefix(word).map(|rest| self.rest = rest).is_some()
    }

    /// White space, a hyphen, or both.
    fn separator(&mut self) -> Option<()> {
        let has_space = self.skip_space();
        let has_hyphen = take(&mut self.rest, '-');
        self.skip_space();
        (has_space || has_hyphen).then_some(())
    }

    fn number(&mut self, lengths: &[usize]) -> Option<u32> {
        let digits = take_digits(&mut self.rest);
        digits.parse().ok().filter(|_| lengths.contains(&digits.len()))
    }

    fn month(&mut self) -> Option<u32> {
        MONTHS.iter().position(|month| self.word(month)).map(|index| index as u32 + 1)
    }

    fn year(&mut self) -> Option<i32> {
        let before = self.rest.len();
        let year = self.number(&[2, 4])? as i32;
        Some(if before - self.rest.len() == 2 { 1900 + year } else { year })
    }

    fn moment(mut self) -> Option<Moment> {
        self.skip_space();
        if DAYS.iter().any(|day| self.word(day) || self.word(&day[..3])) {
            take(&mut self.rest, ',');
            self.space()?;
        }
        let (date, (time, zone)) = match self.month() {
            Some(month) => self.with_year_last(month)?,
            None => self.with_time_last()?,
        };
        self.skip_space();
        let local = date.and_time(NaiveTime::MIN) + time;
        self.rest.is_empty().then_some(Moment { kind: Xs::DateTime, local, zone: Some(zone) })
    }

    /// As in `20 Aug 2014 19:36:01 GMT`.
    fn with_time_last(&mut self) -> Option<(NaiveDate, TimeAndZone)> {
        let day = self.number(&[1, 2])?;
        self.separator()?;
        let month = self.month()?;
        self.separator()?;
        let year = self.year()?;
        self.space()?;
        Some((NaiveDate::from_ymd_opt(year, month, day)?, self.time()?))
    }

    /// As in `Aug 20 19:36:01 2014`.
    fn with_year_last(&mut self, month: u32) -> Option<(NaiveDate, TimeAndZone)> {
        self.separator()?;
        let day = self.number(&[1, 2])?;
        self.space()?;
        let time = self.time()?;
        self.space()?;
        Some((NaiveDate::from_ymd_opt(self.year()?, month, day)?, time))
    }

    fn time(&mut self) -> Option<TimeAndZone> {
        let hours = self.number(&[1, 2])?;
        take(&mut self.rest, ':').then_some(())?;
        let minutes = self.number(&[2])?;
        let (seconds, nanos) = match take(&mut self.rest, ':') {
            true => (self.number(&[2])?, take_fraction(&mut self.rest)?),
            false => (0, 0),
        };
        let time = match (hours, minutes, seconds, nanos) {
            (24, 0, 0, 0) => TimeDelta::days(1),
            _ => NaiveTime::from_hms_nano_opt(hours, minutes, seconds, nanos)? - NaiveTime::MIN,
        };
        Some((time, self.zone()?))
    }

    fn named_zone(&mut self) -> Option<i16> {
        ZONES.iter().find(|(name, _)| self.word(name)).map(|(_, hours)| hours * 60)
    }

    /// UTC if there is none.
    fn zone(&mut self) -> Option<i16> {
        let before = self.rest;
        self.skip_space();
        if let Some(zone) = self.named_zone() {
            return Some(zone);
        }
        let sign = if take(&mut self.rest, '-') { -1 } else { 1 };
        if sign == 1 && !take(&mut self.rest, '+') {
            self.rest = before;
            return Some(0);
        }
        let offset = self.offset()?;
        self.skip_name_in_brackets()?;
        Some(sign * offset)
    }

    /// In minutes, from `5`, `05`, `500`, `0500`, `5:` or `05:00`.
    fn offset(&mut self) -> Option<i16> {
        let digits = take_digits(&mut self.rest);
        let (hours, minutes) = match digits.len() {
            1 | 2 if take(&mut self.rest, ':') => (digits, take_digits(&mut self.rest)),
            1 | 2 => (digits, ""),
            length @ (3 | 4) => digits.split_at(length - 2),
            _ => return None,
        };
        let minutes = match minutes.len() {
            0 => 0,
            2 => minutes.parse().ok().filter(|&minutes: &i16| minutes < 60)?,
            _ => return None,
        };
        Some(hours.parse::<i16>().ok()? * 60 + minutes).filter(|&offset| offset <= 14 * 60)
    }

    fn skip_name_in_brackets(&mut self) -> Option<()> {
        let Some(rest) = self.rest.trim_start_matches(is_space).strip_prefix('(') else {
            return Some(());
        };
        self.rest = rest;
        self.skip_space();
        self.named_zone()?;
        self.skip_space();
        take(&mut self.rest, ')').then_some(())
    }
}
