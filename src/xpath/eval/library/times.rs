//! The functions on dates, times and durations.

use chrono::{Datelike, Timelike};
use rust_decimal::Decimal;

use super::call::{Call, Row};
use crate::error::Result;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Duration, Moment, NANOS, Sequence, Value, failure};

const MINUTE: i128 = 60 * NANOS;

pub(super) const TABLE: &[Row] = &[
    Row(&["current-dateTime"], "> dateTimeStamp", |run, _| Ok(Value::Moment(run.now()).into())),
    Row(&["current-date"], "> date", |run, _| {
        Ok(Value::Moment(run.now().narrowed(Xs::Date)).into())
    }),
    Row(&["current-time"], "> time", |run, _| {
        Ok(Value::Moment(run.now().narrowed(Xs::Time)).into())
    }),
    Row(&["implicit-timezone"], "> dayTimeDuration", |run, _| offset(run.zone()).map(Into::into)),
    Row(
        &[
            "year-from-dateTime",
            "month-from-dateTime",
            "day-from-dateTime",
            "hours-from-dateTime",
            "minutes-from-dateTime",
            "seconds-from-dateTime",
            "timezone-from-dateTime",
        ],
        "dateTime? > atomic?",
        part_of_moment,
    ),
    Row(
        &["year-from-date", "month-from-date", "day-from-date", "timezone-from-date"],
        "date? > atomic?",
        part_of_moment,
    ),
    Row(
        &["hours-from-time", "minutes-from-time", "seconds-from-time", "timezone-from-time"],
        "time? > atomic?",
        part_of_moment,
    ),
    Row(
        &[
            "years-from-duration",
            "months-from-duration",
            "days-from-duration",
            "hours-from-duration",
            "minutes-from-duration",
            "seconds-from-duration",
        ],
        "duration? > decimal?",
        part_of_duration,
    ),
    Row(&["adjust-dateTime-to-timezone"], "dateTime? | dayTimeDuration? > dateTime?", adjust),
    Row(&["adjust-date-to-timezone"], "date? | dayTimeDuration? > date?", adjust),
    Row(&["adjust-time-to-timezone"], "time? | dayTimeDuration? > time?", adjust),
    Row(&["dateTime"], "date? time? > dateTime?", |_, call| {
        let Some((date, time)) = call.moment(0).zip(call.moment(1)) else {
            return Ok(Sequence::EMPTY);
        };
        if date.zone.zip(time.zone).is_some_and(|(first, second)| first != second) {
            return Err(failure("FORG0008", "the date and the time are in different zones"));
        }
        let local = date.local.date().and_time(time.local.time());
        Ok(Value::Moment(Moment { kind: Xs::DateTime, local, zone: date.zone.or(time.zone) })
            .into())
    }),
];

impl Call<'_, '_> {
    pub(super) fn moment(&self, index: usize) -> Option<Moment> {
        if let Value::Moment(moment) = *self.value(index)? { Some(moment) } else { None }
    }

    fn duration(&self, index: usize) -> Option<Duration> {
        if let Value::Duration(duration) = &*self.value(index)? { Some(**duration) } else { None }
    }

    /// The word before `-from-`.
    fn part(&self) -> &str {
        self.name().split('-').next().unwrap_or("")
    }
}

fn offset<'a>(minutes: i16) -> Result<Value<'a>> {
    Duration::value(Xs::DayTimeDuration, 0, i128::from(minutes) * MINUTE)
}

fn seconds<'a>(nanos: i128) -> Sequence<'a> {
    Value::Decimal(Decimal::new((nanos % MINUTE) as i64, 9).normalize()).into()
}

fn part_of_moment<'a>(_: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(Moment { local, zone, .. }) = call.moment(0) else { return Ok(Sequence::EMPTY) };
    let number = match call.part() {
        "year" => local.year().into(),
        "month" => local.month().into(),
        "day" => local.day().into(),
        "hours" => local.hour().into(),
        "minutes" => local.minute().into(),
        "seconds" => {
            return Ok(seconds(
                i128::from(local.second()) * NANOS + i128::from(local.nanosecond()),
            ));
        }
        _ => return zone.into_iter().map(offset).collect(),
    };
    Ok(Value::Integer(number).into())
}

fn part_of_duration<'a>(_: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(Duration { months, nanos, .. }) = call.duration(0) else { return Ok(Sequence::EMPTY) };
    let minutes = (nanos / MINUTE) as i64;
    let number = match call.part() {
        "years" => months / 12,
        "months" => months % 12,
        "days" => minutes / (24 * 60),
        "hours" => minutes / 60 % 24,
        "minutes" => minutes % 60,
        _ => return Ok(seconds(nanos)),
    };
    Ok(Value::Integer(number).into())
}

fn adjust<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let zone = match call.duration(1).map(|offset| offset.nanos) {
        _ if call.count() == 1 => Some(run.zone()),
        Some(nanos) if nanos % MINUTE != 0 || nanos.abs() > 14 * 60 * MINUTE => {
            return Err(failure("FODT0003", "a time zone is whole minutes, and at most 14 hours"));
        }
        nanos => nanos.map(|nanos| (nanos / MINUTE) as i16),
    };
    call.moment(0).into_iter().map(|moment| moment.in_zone(zone).map(Value::Moment)).collect()
}
