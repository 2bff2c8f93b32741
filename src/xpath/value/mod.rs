//! Items and sequences while a query runs, and what can be said of them with no evaluator.

mod collections;
mod digits;
mod duration;
mod moment;
mod order;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use ibig::IBig;
use rust_decimal::Decimal;

pub(super) use self::collections::{Array, Key, Map, check_nesting};
pub(super) use self::digits::{Digits, Rounding};
pub(super) use self::duration::Duration;
pub(super) use self::moment::{Moment, NANOS, take, take_digits};
pub(super) use self::order::order;
use super::callee::Callee;
use super::plan::Inline;
use super::types::{Signature, Xs};
use super::xee::atom::Atom;
use crate::error::{Error, ErrorKind};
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
    Float(f32),
    Moment(Moment),
    Duration(Rc<Duration>),
    Foreign(Atom),
    Map(Rc<Map<'a>>),
    Array(Rc<Array<'a>>),
    Function(Rc<FunctionItem<'a>>),
}

#[derive(Debug)]
pub(crate) struct FunctionItem<'a> {
    pub(super) arity: usize,
    /// How deep the values that it holds nest.
    pub(super) depth: usize,
    pub(super) body: FunctionBody<'a>,
}

#[derive(Debug)]
pub(super) enum FunctionBody<'a> {
    /// With the local variables around it.
    Inline(&'a Inline, Vec<Rc<Sequence<'a>>>),
    /// With its implicit argument, and its place in the query.
    Named(Arc<Callee>, Option<Sequence<'a>>, usize),
    /// A function with the arguments that are fixed.
    Partial(Value<'a>, Vec<Option<Sequence<'a>>>),
    /// A function whose arguments and result must have these types.
    Checked(Value<'a>, Arc<Signature>),
    /// The `next` and `permute` of a random number generator, with their seed.
    Next(u64),
    Permute(u64),
}

#[cold]
pub(super) fn failure(code: &str, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::XPath, message).with_code(code)
}

#[cold]
pub(super) fn over_limit(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Limit, message).with_code("XPDY0130")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TextType {
    String,
    /// As from a node: it takes the type of whatever it is compared with.
    Untyped,
    /// As `Untyped`, but from the caller: if it reads as a number, it orders as one.
    Given,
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

    pub(super) fn integer(number: IBig) -> Self {
        i64::try_from(&number).map_or_else(|_| Self::Foreign(Atom::integer(number)), Self::Integer)
    }

    #[inline]
    pub(super) fn is_number(&self) -> bool {
        match self {
            Self::Foreign(atom) => atom.as_integer().is_some(),
            _ => matches!(
                self,
                Self::Integer(_) | Self::Decimal(_) | Self::Double(_) | Self::Float(_)
            ),
        }
    }

    pub(super) fn is_nan(&self) -> bool {
        matches!(self, Self::Double(_) | Self::Float(_))
            && self.as_double().is_some_and(f64::is_nan)
    }

    /// The type of an atomic value.
    pub(super) fn kind(&self) -> Option<Xs> {
        Some(match self {
            Self::Text(TextType::String, _) => Xs::String,
            Self::Text(TextType::Untyped | TextType::Given, _) => Xs::UntypedAtomic,
            Self::Text(TextType::Uri, _) => Xs::AnyURI,
            Self::Boolean(_) => Xs::Boolean,
            Self::Integer(_) => Xs::Integer,
            Self::Decimal(_) => Xs::Decimal,
            Self::Double(_) => Xs::Double,
            Self::Float(_) => Xs::Float,
            Self::Moment(moment) => moment.kind,
            Self::Duration(duration) => duration.kind,
            Self::Foreign(atom) => atom.kind(),
            Self::Node(_) | Self::Map(_) | Self::Array(_) | Self::Function(_) => return None,
        })
    }

    /// The text of an atomic value of any string type.
    #[inline]
    pub(super) fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(_, text) => Some(text),
            Self::Foreign(atom) => atom.as_str(),
            _ => None,
        }
    }

    /// The value of an integer of any type and size.
    pub(super) fn as_integer(&self) -> Option<IBig> {
        match self {
            Self::Integer(number) => Some((*number).into()),
            Self::Foreign(atom) => atom.as_integer().cloned(),
            _ => None,
        }
    }

    /// How deep maps, arrays and functions nest in it.
    pub(super) fn depth(&self) -> usize {
        match self {
            Self::Map(map) => map.depth().max(1),
            Self::Array(array) => array.depth().max(1),
            Self::Function(function) => function.depth,
            _ => 0,
        }
    }

    /// Whether it is a string or stands for one.
    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Node(_)) || self.as_str().is_some()
    }

    pub(super) fn is_untyped(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(TextType::Untyped | TextType::Given, _))
    }

    /// The value of a number.
    pub(super) fn as_double(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(number) => Some(decimal_to_double(number)),
            Self::Double(number) => Some(number),
            Self::Float(number) => Some(number.into()),
            Self::Foreign(ref atom) => atom.as_integer().map(IBig::to_f64),
            _ => None,
        }
    }

    /// The value of a number, rounded once.
    pub(super) fn as_float(&self) -> Option<f32> {
        match *self {
            Self::Integer(number) => Some(number as f32),
            Self::Decimal(number) => number.to_string().parse().ok(),
            _ => self.as_double().map(|number| number as f32),
        }
    }

    /// The value of a decimal, or of an integer that fits one.
    pub(super) fn as_decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(number) => Some(number.into()),
            Self::Decimal(number) => Some(number),
            Self::Foreign(ref atom) => {
                Decimal::try_from_i128_with_scale(atom.as_integer()?.try_into().ok()?, 0).ok()
            }
            _ => None,
        }
    }

    /// For messages, with its article.
    pub(crate) fn described(&self) -> Cow<'static, str> {
        Cow::Borrowed(match self {
            Self::Node(node) => node.kind().described(),
            Self::Text(..) => "a string",
            Self::Boolean(_) => "a boolean",
            Self::Map(_) => "a map",
            Self::Array(_) => "an array",
            Self::Function(_) => "a function",
            _ if self.is_number() => "a number",
            _ => {
                return format!("an xs:{}", self.kind().unwrap_or(Xs::AnyAtomicType).local_name())
                    .into();
            }
        })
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

    /// Adds the items to the end of `values`.
    #[inline]
    pub(super) fn append_to(self, values: &mut Vec<Value<'a>>) {
        match self {
            Self::One(value) => values.push(value),
            Self::Nodes(nodes) => values.extend(nodes.into_iter().map(Value::Node)),
            Self::Many(more) => values.extend(more),
        }
    }

    pub(super) fn depth(&self) -> usize {
        if matches!(self, Self::Nodes(_)) {
            0
        } else {
            self.iter().map(|value| value.depth()).max().unwrap_or(0)
        }
    }
}

impl<'a> FromIterator<Value<'a>> for Sequence<'a> {
    fn from_iter<I: IntoIterator<Item = Value<'a>>>(values: I) -> Self {
        Self::of(values.into_iter().collect())
    }
}

impl<'a> From<Value<'a>> for Sequence<'a> {
    fn from(value: Value<'a>) -> Self {
        Self::One(value)
    }
}

impl From<String> for Sequence<'_> {
    fn from(text: String) -> Self {
        Self::One(Value::string(text))
    }
}

impl From<usize> for Sequence<'_> {
    fn from(count: usize) -> Self {
        Self::One(Value::Integer(count as i64))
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

/// The shortest digits that read back as `number`, in the dialect's notation.
pub(super) fn format_double<F>(number: F, xpath1: bool) -> String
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
