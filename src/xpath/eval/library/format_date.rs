//! `format-date`, `format-dateTime` and `format-time`, in English and the Gregorian calendar.

use chrono::{Datelike, Days, Timelike};

use super::call::{Call, Row};
use super::format_integer::{DigitPattern, in_case, spelled};
use crate::error::{Error, Result, quoted};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Moment, Sequence, failure};

pub(super) const TABLE: &[Row] = &[
    Row(&["format-dateTime"], "dateTime? string | string? string? string? > string?", format),
    Row(&["format-date"], "date? string | string? string? string? > string?", format),
    Row(&["format-time"], "time? string | string? string? string? > string?", format),
];

const MAX_WIDTH: usize = 1000;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const DAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// What stands between `[` and `]`.
struct Marker<'m> {
    component: char,
    token: &'m str,
    modifier: Option<char>,
    least: Option<usize>,
    most: Option<usize>,
}

fn invalid(what: &str) -> Error {
    failure("FOFD1340", format!("{} is not valid in the picture of a date", quoted(what)))
}

impl<'m> Marker<'m> {
    fn read(text: &'m str) -> Option<Self> {
        let component = text.chars().next().filter(|&c| "YMDdFWwHhPmsfZzCE".contains(c))?;
        let (token, widths) = text[1..].rsplit_once(',').unwrap_or((&text[1..], "*"));
        let (least, most) = widths.split_once('-').unwrap_or((widths, "*"));
        let width = |text: &str| match text {
            "*" => Some(None),
            _ => text.parse().ok().filter(|width| (1..=MAX_WIDTH).contains(width)).map(Some),
        };
        let least = width(least)?;
        let most = width(most)?;
        let modifier =
            token.chars().next_back().filter(|&last| "atco".contains(last) && token != "a");
        let token = &token[..token.len() - usize::from(modifier.is_some())];
        let token = match (token, component) {
            ("", 'F' | 'P' | 'C' | 'E') => "n",
            ("", 'm' | 's') => "01",
            ("", 'Z' | 'z') => "01:01",
            ("", _) => "1",
            _ => token,
        };
        most.is_none_or(|most| Some(most) >= least).then_some(Self {
            component,
            token,
            modifier,
            least,
            most,
        })
    }

    fn is_name(&self) -> bool {
        matches!(self.token, "n" | "N" | "Nn")
    }

    fn filled(&self, text: String) -> String {
        format!("{text:width$}", width = self.least.unwrap_or(0))
    }

    fn name(&self, name: &str) -> String {
        let cut = &name[..name.len().min(self.most.unwrap_or(usize::MAX))];
        self.filled(in_case(cut, if self.is_name() { self.token } else { "n" }))
    }

    fn pattern(&self, is_from_right: bool) -> Option<DigitPattern> {
        let default = if matches!(self.component, 'm' | 's') { "01" } else { "1" };
        let signs = if DigitPattern::has_digit(self.token) { self.token } else { default }.chars();
        if is_from_right { DigitPattern::read(signs.rev()) } else { DigitPattern::read(signs) }
    }

    fn number(&self, mut number: u64) -> Option<String> {
        let mut pattern = self.pattern(true)?;
        pattern.least = pattern.least.max(self.least.unwrap_or(0));
        // Only a year is cut short: `[Y01]` and `[Y,*-2]` both make 26 of 2026.
        let has_fixed_width = pattern.grouping.width > 1 && self.least.is_none();
        let most_digits = self.most.or(has_fixed_width.then_some(pattern.grouping.width));
        if self.component == 'Y'
            && let Some(digits) = most_digits
        {
            number %= 10_u64.checked_pow(digits.max(pattern.least) as u32).unwrap_or(u64::MAX);
        }
        let is_ordinal = self.modifier == Some('o');
        let spelled = spelled(number, self.token, is_ordinal).map(|text| self.filled(text));
        Some(spelled.unwrap_or_else(|| pattern.write(&number.to_string(), is_ordinal)))
    }

    fn fraction(&self, nanos: u32) -> Option<String> {
        let mut pattern = self.pattern(false)?;
        pattern.least = pattern.least.max(self.least.unwrap_or(0));
        let width = Some(pattern.grouping.width)
            .filter(|&width| width > 1 && (self.least.is_none() || self.most.is_some()));
        let most = self.most.max(width).map_or(9, |most| most.max(pattern.least));
        let digits = format!("{nanos:09}");
        Some(
            pattern
                .padded(digits[..most.min(9)].trim_end_matches('0').chars(), false)
                .into_iter()
                .collect(),
        )
    }

    fn zone(&self, zone: Option<i16>) -> Option<String> {
        let Some(zone) = zone else { return Some(if self.token == "Z" { "J" } else { "" }.into()) };
        let hours = zone.abs() / 60;
        let minutes = zone.abs() % 60;
        if self.token == "Z" && minutes == 0 && hours <= 12 {
            let letters = if zone < 0 { "ZNOPQRSTUVWXY" } else { "ZABCDEFGHIKLM" };
            return letters.get(hours as usize..=hours as usize).map(Into::into);
        }
        if zone == 0 && self.modifier == Some('t') {
            return Some("Z".into());
        }
        let mut pattern = DigitPattern::read(
            if DigitPattern::has_digit(self.token) { self.token } else { "01:01" }.chars().rev(),
        )?;
        let mut number = hours * 100 + minutes;
        match (&pattern.grouping.separators[..], pattern.grouping.width) {
            ([], ..=2) if minutes == 0 => number = hours,
            ([], ..=2) => {
                (pattern.least, pattern.grouping.separators) = (pattern.least + 2, vec![(2, ':')])
            }
            _ => {}
        }
        let start = if self.component == 'z' { "GMT" } else { "" };
        Some(format!(
            "{start}{}{}",
            if zone < 0 { '-' } else { '+' },
            pattern.write(&number.to_string(), false)
        ))
    }

    fn write(&self, Moment { local, zone, .. }: Moment) -> Option<String> {
        let number = match self.component {
            'M' if self.is_name() => return Some(self.name(MONTHS[local.month0() as usize])),
            'F' if self.is_name() => {
                return Some(self.name(DAYS[local.weekday().num_days_from_monday() as usize]));
            }
            'P' => return Some(self.name(if local.hour() < 12 { "am" } else { "pm" })),
            'C' => return Some("ISO".into()),
            'E' => return Some(if local.year() > 0 { "AD" } else { "BC" }.into()),
            'f' => return self.fraction(local.nanosecond()),
            'Z' | 'z' => return self.zone(zone),
            'Y' => local.year().unsigned_abs(),
            'M' => local.month(),
            'D' => local.day(),
            'd' => local.ordinal(),
            'F' => local.weekday().number_from_monday(),
            'W' => local.iso_week().week(),
            // A week belongs to the month of its Thursday.
            'w' => {
                let monday = local
                    .checked_sub_days(Days::new(local.weekday().num_days_from_monday().into()))?;
                monday.checked_add_days(Days::new(3))?.day0() / 7 + 1
            }
            'H' => local.hour(),
            'h' => local.hour12().1,
            'm' => local.minute(),
            _ => local.second(),
        };
        self.number(number.into())
    }
}

fn write_picture(moment: Moment, mut rest: &str) -> Result<String> {
    let mut text = String::new();
    while let Some(at) = rest.find(['[', ']']) {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        if rest.starts_with("[[") || rest.starts_with("]]") {
            text.push_str(&rest[..1]);
            rest = &rest[2..];
            continue;
        }
        let (inside, after) = rest
            .strip_prefix('[')
            .and_then(|rest| rest.split_once(']'))
            .ok_or_else(|| invalid(rest))?;
        let compact: String = crate::name::tokens(inside).collect();
        let marker = Marker::read(&compact).ok_or_else(|| invalid(inside))?;
        let lacking = match moment.kind {
            Xs::Date => "HhPmsf",
            Xs::Time => "YMDdFWwE",
            _ => "",
        };
        if lacking.contains(marker.component) {
            return Err(failure(
                "FOFD1350",
                format!("an xs:{} has no [{}]", moment.kind.local_name(), marker.component),
            ));
        }
        text += &marker.write(moment).ok_or_else(|| invalid(inside))?;
        rest = after;
    }
    Ok(text + rest)
}

fn format<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(moment) = call.moment(0) else { return Ok(Sequence::EMPTY) };
    run.spend(call.text(1).matches(',').count() * MAX_WIDTH / 16)?;
    let text = write_picture(moment, call.text(1)).map_err(|error| call.blame(run, 1, error))?;
    // The standard has the result say so when it is not what was asked for.
    let is_english =
        ["", "en"].contains(&&*call.text(2).split('-').next().unwrap_or("").to_lowercase());
    let is_gregorian = ["", "AD", "ISO"].contains(&call.text(3).trim_start_matches("Q{}"));
    let notes = [
        if is_english { "" } else { "[Language: en]" },
        if is_gregorian { "" } else { "[Calendar: AD]" },
    ];
    Ok((notes.concat() + &text).into())
}
