//! `format-number`, with the default decimal format.

use super::call::{Call, Row};
use super::format_integer::Grouping;
use crate::error::{Result, quoted};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Digits, Rounding, Sequence, Value, failure};

pub(super) const TABLE: &[Row] =
    &[Row(&["format-number"], "numeric? string | string? > string", format_number)];

/// The digit signs on one side of the point.
#[derive(Default)]
struct Side {
    least: usize,
    grouping: Grouping,
}

struct Picture<'p> {
    prefix: &'p str,
    suffix: &'p str,
    whole: Side,
    fraction: Side,
    /// The least number of digits in the exponent, if there is one.
    exponent: Option<usize>,
    /// The power of ten that a percent or a per-mille sign multiplies by.
    scale: i64,
}

fn is_active(c: char) -> bool {
    matches!(c, '0'..='9' | '#' | '.' | ',')
}

impl Side {
    /// `signs` start at the point.
    fn read(signs: impl Iterator<Item = char>) -> Result<Self, &'static str> {
        let mut side = Self::default();
        for sign in signs {
            let Grouping { separators, width } = &mut side.grouping;
            match sign {
                ',' if separators.last().map_or(0, |last| last.0) == *width => {
                    return Err("a comma must follow a digit sign");
                }
                ',' => separators.push((*width, ',')),
                '#' => *width += 1,
                '0'..='9' if side.least == *width => {
                    (side.least, *width) = (*width + 1, *width + 1)
                }
                '0'..='9' => return Err("a # stands nearer to the point than a digit"),
                _ => return Err("it has a second point, or text between its digit signs"),
            }
        }
        Ok(side)
    }
}

impl<'p> Picture<'p> {
    fn read(text: &'p str) -> Result<Self, &'static str> {
        let (start, end) =
            text.find(is_active).zip(text.rfind(is_active)).ok_or("it has no digit sign")?;
        let prefix = &text[..start];
        let suffix = &text[end + 1..];
        let (mantissa, exponent) = match text[start..=end].split_once('e') {
            Some((mantissa, digits)) if digits.bytes().all(|digit| digit.is_ascii_digit()) => {
                (mantissa, Some(digits.len()))
            }
            Some(_) => return Err("its exponent is not all digits"),
            None => (&text[start..=end], None),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let whole = Side::read(whole.chars().rev())?;
        let fraction = Side::read(fraction.chars())?;
        let scale = match (&text.matches(['%', '‰']).collect::<Vec<_>>()[..], exponent) {
            _ if whole.grouping.width + fraction.grouping.width == 0 => {
                return Err("it has no digit sign");
            }
            ([], _) => 0,
            (["%"], None) => 2,
            ([_], None) => 3,
            _ => {
                return Err(
                    "it has more than one of a percent sign, a per-mille sign and an exponent",
                );
            }
        };
        Ok(Self { prefix, suffix, whole, fraction, exponent, scale })
    }

    /// The least digits before the point, and the least and the most after it.
    fn sizes(&self) -> (usize, usize, usize) {
        let mut whole = self.whole.least;
        let mut least = self.fraction.least;
        let mut most = self.fraction.grouping.width;
        if whole == 0 && most == 0 {
            if self.exponent.is_some() { (least, most) = (1, 1) } else { whole = 1 }
        }
        if self.exponent.is_some() && whole == 0 && self.whole.grouping.width > 0 {
            whole = 1;
        }
        (whole, if whole == 0 { least.max(1) } else { least }, most)
    }

    fn write(&self, mut digits: Digits) -> String {
        let (whole, least, most) = self.sizes();
        digits.point += self.scale;
        let mut power = 0;
        if self.exponent.is_some() && !digits.is_zero() {
            power = std::mem::replace(&mut digits.point, self.whole.least as i64)
                - self.whole.least as i64;
        }
        let digits = digits.round(most as i64, Rounding::HalfEven);
        let padded = |digits: Vec<char>, size: usize| {
            let zeros = std::iter::repeat_n('0', size.saturating_sub(digits.len()));
            digits.into_iter().chain(zeros)
        };
        let before =
            self.whole.grouping.apply(padded(digits.whole().chars().rev().collect(), whole), true);
        let after =
            self.fraction.grouping.apply(padded(digits.fraction().chars().collect(), least), false);
        let point = (!after.is_empty()).then_some('.');
        let exponent = self
            .exponent
            .map(|width| format!("e{}{:0width$}", if power < 0 { "-" } else { "" }, power.abs()));
        before.into_iter().rev().chain(point).chain(after).collect::<String>()
            + &exponent.unwrap_or_default()
    }
}

fn format_number<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    if let Some(name) = call.optional_text(2) {
        return Err(failure(
            "FODF1280",
            format!("there is no decimal format {}, only the default one", quoted(name)),
        ));
    }
    let text = call.text(1);
    let pictures = text.split(';').map(Picture::read).collect::<Result<Vec<_>, _>>();
    let pictures = pictures
        .and_then(|all| if all.len() > 2 { Err("it has more than two parts") } else { Ok(all) });
    let refusal = |reason| {
        failure("FODF1310", format!("{} is no picture of a number: {reason}", quoted(text)))
    };
    let pictures = pictures.map_err(|reason| call.blame(run, 1, refusal(reason)))?;
    let number = call.value(0).map_or(Value::Double(f64::NAN), |number| number.into_owned());
    if number.is_nan() {
        return Ok(String::from("NaN").into());
    }
    let near = number.as_double().unwrap_or(0.0);
    let is_floating = matches!(number, Value::Double(_) | Value::Float(_));
    let is_negative = near < 0.0 || is_floating && near.is_sign_negative();
    let picture = if is_negative { &pictures[pictures.len() - 1] } else { &pictures[0] };
    let sign = if is_negative && pictures.len() == 1 { "-" } else { "" };
    let is_infinite = is_floating && (near * 10_f64.powi(picture.scale as i32)).is_infinite();
    let body =
        if is_infinite { "Infinity".into() } else { picture.write(Digits::shortest(&number)) };
    Ok(format!("{sign}{}{body}{}", picture.prefix, picture.suffix).into())
}
