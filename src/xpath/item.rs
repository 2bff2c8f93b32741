//! One item of a query's result.

use std::borrow::Cow;
use std::fmt;

use super::types::Xs;
use crate::tree::Node;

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
pub struct Item<'a>(pub(super) Kind<'a>);

#[derive(Clone, Debug)]
pub(super) enum Kind<'a> {
    Node(Node<'a>),
    Boolean(bool),
    /// With its string value, which depends on its type and on the dialect.
    Number(Xs, f64, String),
    /// With its namespace.
    Name(String, String),
    Other(Xs, String),
    Map(Vec<(Item<'a>, Vec<Item<'a>>)>),
    Array(Vec<Vec<Item<'a>>>),
    Function,
}

impl<'a> Item<'a> {
    pub(crate) fn of_count(count: u64) -> Self {
        Self(Kind::Number(Xs::Integer, count as f64, count.to_string()))
    }

    pub(crate) fn of_boolean(value: bool) -> Self {
        Self(Kind::Boolean(value))
    }

    pub(crate) fn of_untyped(text: String) -> Self {
        Self(Kind::Other(Xs::UntypedAtomic, text))
    }

    pub(crate) fn has_string_value(&self) -> bool {
        !matches!(self.0, Kind::Map(_) | Kind::Array(_) | Kind::Function)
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
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// assert_eq!(doc.evaluate("max(//price)")?[0].as_f64(), Some(61.25));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn as_f64(&self) -> Option<f64> {
        if let Kind::Number(_, number, _) = self.0 { Some(number) } else { None }
    }

    /// The value, if the item is a whole number that fits.
    pub fn as_i64(&self) -> Option<i64> {
        let Kind::Number(_, number, text) = &self.0 else { return None };
        let is_exact = number.fract() == 0.0 && number.abs() < EXACT_BELOW;
        is_exact.then_some(*number as i64).or_else(|| text.parse().ok())
    }

    /// Whether this is a double or a float that is too large to stand for one whole number.
    pub(crate) fn is_rounded(&self) -> bool {
        matches!(self.0, Kind::Number(Xs::Double | Xs::Float, number, _) if number.is_finite() && number.abs() >= EXACT_BELOW)
    }

    /// The keys and their values, in the order in which they were put in, if the item is a map.
    pub fn as_map(&self) -> Option<&[(Self, Vec<Self>)]> {
        if let Kind::Map(entries) = &self.0 { Some(entries) } else { None }
    }

    /// The members, each a sequence, if the item is an array.
    pub fn as_array(&self) -> Option<&[Vec<Self>]> {
        if let Kind::Array(members) = &self.0 { Some(members) } else { None }
    }

    /// The string value. A map or an array gives the way XPath writes it.
    pub fn text(&self) -> Cow<'_, str> {
        match &self.0 {
            Kind::Node(node) => node.text(),
            Kind::Boolean(value) => value.to_string().into(),
            Kind::Number(.., text) | Kind::Name(_, text) | Kind::Other(_, text) => text.into(),
            Kind::Map(_) | Kind::Array(_) | Kind::Function => self.as_xpath().into(),
        }
    }

    /// As [`text`](Self::text), but a number from 1e-7 up to 1e21 is written in full, where XPath
    /// writes a million as `1.0E6`.
    pub fn full_text(&self) -> Cow<'_, str> {
        match &self.0 {
            Kind::Number(_, number, text)
                if text.contains('E') && (1e-7..1e21).contains(&number.abs()) =>
            {
                number.to_string().into()
            }
            _ => self.text(),
        }
    }

    /// The standard's adaptive form: much as a query would write the value.
    pub(super) fn as_xpath(&self) -> String {
        let sequence = |items: &Vec<Self>| match &items[..] {
            [only] => only.as_xpath(),
            all => format!("({})", all.iter().map(Self::as_xpath).collect::<Vec<_>>().join(",")),
        };
        stacker::maybe_grow(64 << 10, 1 << 20, || match &self.0 {
            Kind::Node(node) => node.to_xml(),
            Kind::Boolean(value) => format!("{value}()"),
            Kind::Number(.., text) => text.clone(),
            Kind::Name(uri, name) => format!("Q{{{uri}}}{}", crate::name::split_name(name).1),
            Kind::Other(kind, text)
                if kind.derives_from(Xs::String)
                    || matches!(kind, Xs::UntypedAtomic | Xs::AnyURI) =>
            {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Kind::Other(kind, text) => format!("xs:{}(\"{text}\")", kind.local_name()),
            Kind::Map(entries) => {
                let entries = entries
                    .iter()
                    .map(|(key, value)| format!("{}:{}", key.as_xpath(), sequence(value)));
                format!("map{{{}}}", entries.collect::<Vec<_>>().join(","))
            }
            Kind::Array(members) => {
                format!("[{}]", members.iter().map(sequence).collect::<Vec<_>>().join(","))
            }
            Kind::Function => "function(...)".into(),
        })
    }
}

/// Numbers are equal if they are written the same, so NaN equals itself.
impl PartialEq for Kind<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Node(a), Self::Node(b)) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Number(.., a), Self::Number(.., b)) | (Self::Other(_, a), Self::Other(_, b)) => {
                a == b
            }
            (Self::Name(_, a), Self::Name(_, b)) => a == b,
            (Self::Map(a), Self::Map(b)) => a == b,
            (Self::Array(a), Self::Array(b)) => a == b,
            (Self::Function, Self::Function) => true,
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
