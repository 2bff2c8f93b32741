//! Items and sequences while a query runs.

use std::borrow::Cow;

use rust_decimal::Decimal;

use crate::name::trim;
use crate::tree::Node;

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    Node(Node<'a>),
    Text(TextType, Cow<'a, str>),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Double(f64),
    /// Of a type that only xee knows: a date, a float, a map and so on.
    Foreign(xee_xpath::Item),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TextType {
    String,
    /// As from a node: it takes the type of whatever it is compared with.
    Untyped,
    Uri,
}

#[derive(Clone, Debug)]
pub(crate) enum Sequence<'a> {
    One(Value<'a>),
    /// In document order, each once.
    Nodes(Vec<Node<'a>>),
    Many(Vec<Value<'a>>),
}

impl<'a> Value<'a> {
    pub(super) fn string(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(TextType::String, text.into())
    }

    pub(super) fn is_number(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Decimal(_) | Self::Double(_))
    }

    /// Whether it is a string or stands for one.
    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(..))
    }

    pub(super) fn is_untyped(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(TextType::Untyped, _))
    }

    /// The value of a number.
    pub(super) fn as_double(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(number) => Some(decimal_to_double(number)),
            Self::Double(number) => Some(number),
            _ => None,
        }
    }

    /// The value of an integer or a decimal.
    pub(super) fn as_decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(number) => Some(number.into()),
            Self::Decimal(number) => Some(number),
            _ => None,
        }
    }

    /// For messages, with its article.
    pub(crate) fn described(&self) -> &'static str {
        match self {
            Self::Node(node) => node.kind().described(),
            Self::Text(..) => "a string",
            Self::Boolean(_) => "a boolean",
            Self::Integer(_) | Self::Decimal(_) | Self::Double(_) => "a number",
            Self::Foreign(xee_xpath::Item::Node(_)) => "a node that the query made",
            Self::Foreign(xee_xpath::Item::Function(_)) => "a map, an array or a function",
            Self::Foreign(_) => "an atomic value",
        }
    }
}

impl<'a> Sequence<'a> {
    pub(super) const EMPTY: Self = Self::Nodes(Vec::new());

    pub(super) fn of(mut values: Vec<Value<'a>>) -> Self {
        match values.len() {
            0 => Self::EMPTY,
            1 => Self::One(values.remove(0)),
            _ => Self::Many(values),
        }
    }

    pub(super) fn of_option(value: Option<Value<'a>>) -> Self {
        value.map_or(Self::EMPTY, Self::One)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Nodes(nodes) => nodes.len(),
            Self::Many(values) => values.len(),
        }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<Cow<'_, Value<'a>>> {
        match self {
            Self::One(value) => (index == 0).then_some(Cow::Borrowed(value)),
            Self::Nodes(nodes) => nodes.get(index).map(|&node| Cow::Owned(Value::Node(node))),
            Self::Many(values) => values.get(index).map(Cow::Borrowed),
        }
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = Cow<'_, Value<'a>>> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub(crate) fn into_values(self) -> Vec<Value<'a>> {
        match self {
            Self::One(value) => vec![value],
            Self::Nodes(nodes) => nodes.into_iter().map(Value::Node).collect(),
            Self::Many(values) => values,
        }
    }

    /// The nodes in the sequence's own order, or else the first item that is not a node.
    pub(crate) fn into_nodes(self) -> Result<Vec<Node<'a>>, Value<'a>> {
        let node = |value| if let Value::Node(node) = value { Ok(node) } else { Err(value) };
        match self {
            Self::Nodes(nodes) => Ok(nodes),
            other => other.into_values().into_iter().map(node).collect(),
        }
    }

    pub(super) fn is_all_text(&self) -> bool {
        matches!(self, Self::Nodes(_)) || self.iter().all(|value| value.is_text())
    }

    #[inline]
    pub(super) fn has_foreign(&self) -> bool {
        match self {
            Self::One(value) => matches!(value, Value::Foreign(_)),
            Self::Nodes(_) => false,
            Self::Many(values) => values.iter().any(|value| matches!(value, Value::Foreign(_))),
        }
    }
}

impl From<bool> for Sequence<'_> {
    fn from(value: bool) -> Self {
        Self::One(Value::Boolean(value))
    }
}

/// The nearest double, which rust_decimal's own conversion does not always give.
fn decimal_to_double(number: Decimal) -> f64 {
    match (number.mantissa(), number.scale()) {
        (mantissa, scale @ 0..=22) if mantissa.abs() < 1 << 53 => {
            mantissa as f64 / 10_u128.pow(scale) as f64
        }
        _ => number.to_string().parse().unwrap_or(f64::NAN),
    }
}

/// Reads an xs:double.
#[inline]
pub(crate) fn parse_double(text: &str) -> Option<f64> {
    match trim(text) {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // Rust also reads words such as "infinity".
        text if text.ends_with(|c: char| c.is_ascii_digit() || c == '.') => text.parse().ok(),
        _ => None,
    }
}

/// Reads a number as libxml2 does for XPath 1.0, which adds exponents to the standard's form.
pub(super) fn parse_xpath1_number(text: &str) -> f64 {
    let text = trim(text);
    let is_plain =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.') && text != "-INF";
    parse_double(text).filter(|_| is_plain).unwrap_or(f64::NAN)
}

pub(super) fn format_double(number: f64, xpath1: bool) -> String {
    let sign = if number.is_sign_negative() { "-" } else { "" };
    match number.abs() {
        _ if number.is_nan() => "NaN".into(),
        f64::INFINITY => format!("{sign}{}", if xpath1 { "Infinity" } else { "INF" }),
        0.0 if xpath1 => "0".into(),
        0.0 => format!("{sign}0"),
        _ if xpath1 => number.to_string(),
        // Through a decimal, as xee does, so that both give the same digits.
        1e-6..1e6 => Decimal::try_from(number)
            .map_or_else(|_| number.to_string(), |d| d.normalize().to_string()),
        _ => {
            let text = format!("{number:E}");
            if text.contains('.') { text } else { text.replace('E', ".0E") }
        }
    }
}
