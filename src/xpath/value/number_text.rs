//! Doubles from text and to text, in both dialects.

use rust_decimal::Decimal;

use crate::name::trim;
use crate::xpath::lexical::parse_double;

/// The nearest double, which rust_decimal's own conversion does not always give.
pub(super) fn decimal_to_double(number: Decimal) -> f64 {
    match (number.mantissa(), number.scale()) {
        (mantissa, scale @ 0..=22) if mantissa.abs() < 1 << 53 => {
            mantissa as f64 / 10_u128.pow(scale) as f64
        }
        _ => number.to_string().parse().unwrap_or(f64::NAN),
    }
}

/// Reads a number as libxml2 does for XPath 1.0, which adds exponents to the standard's form.
pub(in crate::xpath) fn parse_xpath1_number(text: &str) -> f64 {
    let text = trim(text);
    let is_plain =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.') && text != "-INF";
    parse_double(text).filter(|_| is_plain).unwrap_or(f64::NAN)
}

/// The shortest digits that read back as `number`, in the dialect's notation.
pub(in crate::xpath) fn format_double<F>(number: F, xpath1: bool) -> String
where
    F: Copy + Into<f64> + std::fmt::Display + std::fmt::UpperExp,
{
    let wide: f64 = number.into();
    let sign = if wide.is_sign_negative() { "-" } else { "" };
    match wide.abs() {
        _ if wide.is_nan() => "NaN".into(),
        f64::INFINITY => format!("{sign}{}", if xpath1 { "Infinity" } else { "INF" }),
        0.0 if xpath1 => "0".into(),
        0.0 => format!("{sign}0"),
        // A float's millionth is a little less than a double's.
        size if xpath1
            || (1e-6..1e6).contains(&size)
            || size_of::<F>() == 4 && size == f64::from(1e-6_f32) =>
        {
            number.to_string()
        }
        _ => {
            let text = format!("{number:E}");
            if text.contains('.') { text } else { text.replace('E', ".0E") }
        }
    }
}
