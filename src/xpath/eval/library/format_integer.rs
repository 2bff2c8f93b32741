//! `format-integer`, and the ways of writing a whole number that dates share with it. In English.

use std::sync::LazyLock;

use regex_automata::meta::Regex;

use super::call::{Call, Row};
use crate::error::{Result, quoted};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, failure};

pub(super) const TABLE: &[Row] =
    &[Row(&["format-integer"], "integer? string | string? > string", format_integer)];

const SMALL: [&str; 20] = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
];
const TENS: [&str; 8] =
    ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const POWERS: [(u32, &str); 7] = [
    (18, "quintillion"),
    (15, "quadrillion"),
    (12, "trillion"),
    (9, "billion"),
    (6, "million"),
    (3, "thousand"),
    (2, "hundred"),
];
const ROMAN: [(u64, &str); 13] = [
    (1000, "m"),
    (900, "cm"),
    (500, "d"),
    (400, "cd"),
    (100, "c"),
    (90, "xc"),
    (50, "l"),
    (40, "xl"),
    (10, "x"),
    (9, "ix"),
    (5, "v"),
    (4, "iv"),
    (1, "i"),
];

/// The zero of the family that `c` is a decimal digit of.
fn zero_of(c: char) -> Option<char> {
    static DIGIT: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"\p{Nd}").ok());
    if c.is_ascii() {
        return c.is_ascii_digit().then_some('0');
    }
    let is_digit = |c: &char| DIGIT.as_ref().is_some_and(|digit| digit.is_match(&c.to_string()));
    // Families are runs of ten, and some stand side by side.
    let before = ('\0'..=c).rev().take_while(is_digit).count().checked_sub(1)?;
    char::from_u32(u32::from(c) - before as u32 % 10)
}

/// Where separators go among digits, counted from the end at which numbers are aligned.
#[derive(Clone, Default)]
pub(super) struct Grouping {
    /// Each after this many digits, in rising order.
    pub(super) separators: Vec<(usize, char)>,
    /// How many digit signs the picture has.
    pub(super) width: usize,
}

impl Grouping {
    /// `digits` start at the aligned end. A regular pattern goes on without end if it `repeats`.
    pub(super) fn apply(&self, digits: impl Iterator<Item = char>, repeats: bool) -> Vec<char> {
        let regular = self.separators.first().filter(|&&(step, mark)| {
            let is_multiple = self
                .separators
                .iter()
                .zip(1..)
                .all(|(&separator, n)| separator == (n * step, mark));
            repeats && is_multiple && self.width <= step * (self.separators.len() + 1)
        });
        let mut result = Vec::new();
        let mut separators = self.separators.iter().peekable();
        for (index, digit) in digits.enumerate() {
            let separator = match regular {
                Some(&(step, mark)) => (index > 0 && index % step == 0).then_some(mark),
                None => separators
                    .next_if(|separator| separator.0 == index)
                    .map(|separator| separator.1),
            };
            result.extend(separator.into_iter().chain([digit]));
        }
        result
    }
}

/// A picture such as `#,##0`.
#[derive(Clone)]
pub(super) struct DigitPattern {
    zero: char,
    pub(super) least: usize,
    pub(super) grouping: Grouping,
}

impl DigitPattern {
    pub(super) fn has_digit(token: &str) -> bool {
        token.chars().any(|c| zero_of(c).is_some())
    }

    /// `signs` start at the aligned end, where the required digits are.
    pub(super) fn read(signs: impl Iterator<Item = char>) -> Option<Self> {
        let mut zero = None;
        let mut least = 0;
        let mut grouping = Grouping::default();
        for sign in signs {
            let is_after_digit =
                grouping.separators.last().map_or(0, |last| last.0) < grouping.width;
            match zero_of(sign) {
                Some(own) if *zero.get_or_insert(own) == own && least == grouping.width => {
                    least += 1
                }
                None if sign == '#' => {}
                None if !sign.is_alphanumeric() && is_after_digit => {
                    grouping.separators.push((grouping.width, sign));
                    continue;
                }
                _ => return None,
            }
            grouping.width += 1;
        }
        let ends_in_digit = grouping.separators.last().is_none_or(|last| last.0 < grouping.width);
        zero.filter(|_| ends_in_digit).map(|zero| Self { zero, least, grouping })
    }

    /// `digits` are ASCII and start at the aligned end, as the result does.
    pub(super) fn padded(&self, digits: impl Iterator<Item = char>, repeats: bool) -> Vec<char> {
        let mut digits: Vec<_> = digits.collect();
        digits.resize(digits.len().max(self.least), '0');
        let own = |digit: char| {
            char::from_u32(u32::from(self.zero) + digit.to_digit(10).unwrap_or(0)).unwrap_or(digit)
        };
        self.grouping.apply(digits.into_iter().map(own), repeats)
    }

    pub(super) fn write(&self, digits: &str, is_ordinal: bool) -> String {
        let suffix = match digits.as_bytes() {
            _ if !is_ordinal => "",
            [.., b'1', _] => "th",
            [.., last @ b'1'..=b'3'] => ["st", "nd", "rd"][usize::from(last - b'1')],
            _ => "th",
        };
        self.padded(digits.chars().rev(), true).into_iter().rev().chain(suffix.chars()).collect()
    }
}

fn words(number: u64) -> String {
    let power = POWERS
        .iter()
        .map(|&(exponent, name)| (10_u64.pow(exponent), name))
        .find(|&(size, _)| number >= size);
    let (start, joint, rest) = match power {
        Some((size, name)) => (
            format!("{} {name}", words(number / size)),
            if number % size < 100 { " and " } else { " " },
            number % size,
        ),
        None if number < 20 => return SMALL[number as usize].into(),
        None => (TENS[number as usize / 10 - 2].into(), "-", number % 10),
    };
    if rest == 0 { start } else { start + joint + &words(rest) }
}

fn ordinal_words(number: u64) -> String {
    let endings = [
        ("one", "first"),
        ("two", "second"),
        ("three", "third"),
        ("ve", "fth"),
        ("eight", "eighth"),
        ("nine", "ninth"),
        ("y", "ieth"),
    ];
    let words = words(number);
    endings
        .iter()
        .find_map(|(end, ordinal)| Some(words.strip_suffix(end)?.to_owned() + ordinal))
        .unwrap_or_else(|| format!("{words}th"))
}

/// `text`, which is in small letters, in the case of `token`: `n`, `N` or `Nn`.
pub(super) fn in_case(text: &str, token: &str) -> String {
    let capital = |word: &str| {
        if word == "and " { word.into() } else { word[..1].to_uppercase() + &word[1..] }
    };
    match token.as_bytes() {
        [b'A'..=b'Z'] => text.to_uppercase(),
        [b'A'..=b'Z', _] => text.split_inclusive([' ', '-']).map(capital).collect(),
        _ => text.into(),
    }
}

/// The number in letters, Roman numerals or words, if `token` asks for that and it can be done.
pub(super) fn spelled(number: u64, token: &str, is_ordinal: bool) -> Option<String> {
    let text = match token {
        "a" | "A" if number > 0 => {
            let places = std::iter::successors(Some(number - 1), |rest| (rest / 26).checked_sub(1));
            places
                .map(|rest| char::from(b'a' + (rest % 26) as u8))
                .collect::<Vec<_>>()
                .into_iter()
                .rev()
                .collect()
        }
        "i" | "I" if (1..5000).contains(&number) => {
            let add = |(text, left): (String, u64), &(size, letters): &(u64, &str)| {
                (text + &letters.repeat((left / size) as usize), left % size)
            };
            ROMAN.iter().fold((String::new(), number), add).0
        }
        "w" | "W" | "Ww" if is_ordinal => ordinal_words(number),
        "w" | "W" | "Ww" => words(number),
        _ => return None,
    };
    Some(in_case(&text, token))
}

/// Whether a modifier such as `o(-er)t` asks for an ordinal; `None` if it is not one.
fn read_modifier(modifier: &str) -> Option<bool> {
    match modifier.strip_suffix(['a', 't']).unwrap_or(modifier).split_at_checked(1) {
        None if modifier.is_ascii() => Some(false),
        Some((kind @ ("c" | "o"), rest))
            if rest.is_empty()
                || rest.len() > 2 && rest.starts_with('(') && rest.ends_with(')') =>
        {
            Some(kind == "o")
        }
        _ => None,
    }
}

fn format_integer<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let picture = call.text(1);
    let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
    // A token such as `w` or `I` falls back on plain digits where it cannot spell a number.
    let digits = if DigitPattern::has_digit(token) { token } else { "1" };
    let pattern = DigitPattern::read(digits.chars().rev()).filter(|_| !token.is_empty());
    let (Some(pattern), Some(is_ordinal)) = (pattern, read_modifier(modifier)) else {
        let message = format!("{} is no picture of an integer", quoted(picture));
        return Err(call.blame(run, 1, failure("FODF1310", message)));
    };
    let Some(number) = call.value(0) else { return Ok(String::new().into()) };
    let text = run.string_value(&number)?;
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let spelled = digits.parse().ok().and_then(|number| spelled(number, token, is_ordinal));
    Ok(format!("{sign}{}", spelled.unwrap_or_else(|| pattern.write(digits, is_ordinal))).into())
}
