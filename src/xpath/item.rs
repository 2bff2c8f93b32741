//! One item of a query's result.

use std::borrow::Cow;
use std::fmt;

use super::eval::{Evaluator, Value, parse_double};
use crate::error::Result;
use crate::tree::{Document, Node};

/// From here on, a double stands for more than one whole number.
const EXACT_BELOW: f64 = (1_u64 << 53) as f64;

/// A node or a value that a query gave. It displays as its string value.
///
/// ```
/// let doc = xpick::Document::parse("<a><b>2</b><b>3</b></a>")?;
/// let items = doc.evaluate("sum(//b), //b[1]")?;
/// assert_eq!(items[0].as_i64(), Some(5));
/// assert_eq!(items[1].as_node().unwrap().path(), "/a/b[1]");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Item<'a>(Kind<'a>);

#[derive(Clone, Debug)]
enum Kind<'a> {
    Node(Node<'a>),
    Boolean(bool),
    /// With its string value, which depends on its type and on the dialect.
    Number(f64, String),
    Double(f64, String),
    Other(String),
}

impl<'a> Item<'a> {
    pub(super) fn new(
        doc: &'a Document,
        value: &Value<'_>,
        text: impl FnOnce() -> Result<String>,
    ) -> Result<Self> {
        Ok(Self(match value {
            Value::Node(node) => Kind::Node(Node { doc, id: node.id, binding: node.binding }),
            Value::Boolean(value) => Kind::Boolean(*value),
            Value::Double(number) => Kind::Double(*number, text()?),
            Value::Text(..) => Kind::Other(text()?),
            Value::Foreign(item) if !item.to_atomic().is_ok_and(|atomic| atomic.is_numeric()) => {
                Kind::Other(text()?)
            }
            _ => text().map(|text| Kind::Number(parse_double(&text).unwrap_or(f64::NAN), text))?,
        }))
    }

    pub(crate) fn of_count(count: u64) -> Self {
        Self(Kind::Number(count as f64, count.to_string()))
    }

    /// The node, if the item is one.
    pub fn as_node(&self) -> Option<Node<'a>> {
        if let Kind::Node(node) = self.0 { Some(node) } else { None }
    }

    /// The value, if the item is a boolean.
    pub fn as_bool(&self) -> Option<bool> {
        if let Kind::Boolean(value) = self.0 { Some(value) } else { None }
    }

    /// The value, if the item is a number.
    pub fn as_f64(&self) -> Option<f64> {
        if let Kind::Number(number, _) | Kind::Double(number, _) = self.0 {
            Some(number)
        } else {
            None
        }
    }

    /// The value, if the item is a whole number that fits.
    pub fn as_i64(&self) -> Option<i64> {
        let (Kind::Number(number, text) | Kind::Double(number, text)) = &self.0 else {
            return None;
        };
        let is_exact = number.fract() == 0.0 && number.abs() < EXACT_BELOW;
        is_exact.then_some(*number as i64).or_else(|| text.parse().ok())
    }

    /// Whether this is a double or a float that is too large to stand for one whole number.
    pub(crate) fn is_rounded(&self) -> bool {
        matches!(self.0, Kind::Double(number, _) if number.is_finite() && number.abs() >= EXACT_BELOW)
    }

    /// The string value. A map or an array gives the way XPath writes it.
    pub fn text(&self) -> Cow<'_, str> {
        match &self.0 {
            Kind::Node(node) => node.text(),
            Kind::Boolean(value) => value.to_string().into(),
            Kind::Number(_, text) | Kind::Double(_, text) | Kind::Other(text) => text.into(),
        }
    }
}

/// Numbers are equal if they are written the same, so NaN equals itself.
impl PartialEq for Kind<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node(a), Self::Node(b)) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Number(_, a) | Self::Double(_, a), Self::Number(_, b) | Self::Double(_, b))
            | (Self::Other(a), Self::Other(b)) => a == b,
            _ => false,
        }
    }
}

impl<'a> From<Node<'a>> for Item<'a> {
    fn from(node: Node<'a>) -> Self {
        Self(Kind::Node(node))
    }
}

impl fmt::Display for Item<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text())
    }
}

impl<'e> Evaluator<'e> {
    pub(super) fn item<'a>(&self, doc: &'a Document, value: &Value<'e>) -> Result<Item<'a>> {
        Item::new(doc, value, || Ok(self.string_value(value)?.into_owned()))
    }
}
