//! Items and sequences, and what can be said of them with no evaluator.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use ibig::IBig;
use rpds::{RedBlackTreeMap, Vector};
use rust_decimal::Decimal;

use super::moment::Moment;
use super::number_text::decimal_to_double;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::callee::Callee;
use crate::xpath::plan::Inline;
use crate::xpath::types::{Signature, Xs};
use crate::xpath::xee::atom::Atom;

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
    pub(in crate::xpath) arity: usize,
    /// How deep the values that it holds nest.
    pub(in crate::xpath) depth: usize,
    pub(in crate::xpath) body: FunctionBody<'a>,
}

#[derive(Debug)]
pub(in crate::xpath) enum FunctionBody<'a> {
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
    pub(in crate::xpath) fn string(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(TextType::String, text.into())
    }

    pub(in crate::xpath) fn integer(number: IBig) -> Self {
        i64::try_from(&number).map_or_else(|_| Self::Foreign(Atom::integer(number)), Self::Integer)
    }

    #[inline]
    pub(in crate::xpath) fn is_number(&self) -> bool {
        match self {
            Self::Foreign(atom) => atom.as_integer().is_some(),
            _ => matches!(
                self,
                Self::Integer(_) | Self::Decimal(_) | Self::Double(_) | Self::Float(_)
            ),
        }
    }

    pub(in crate::xpath) fn is_nan(&self) -> bool {
        matches!(self, Self::Double(_) | Self::Float(_))
            && self.as_double().is_some_and(f64::is_nan)
    }

    /// The type of an atomic value.
    pub(in crate::xpath) fn kind(&self) -> Option<Xs> {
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
    pub(in crate::xpath) fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(_, text) => Some(text),
            Self::Foreign(atom) => atom.as_str(),
            _ => None,
        }
    }

    /// The value of an integer of any type and size.
    pub(in crate::xpath) fn as_integer(&self) -> Option<IBig> {
        match self {
            Self::Integer(number) => Some((*number).into()),
            Self::Foreign(atom) => atom.as_integer().cloned(),
            _ => None,
        }
    }

    /// How deep maps, arrays and functions nest in it.
    pub(in crate::xpath) fn depth(&self) -> usize {
        match self {
            Self::Map(map) => map.depth().max(1),
            Self::Array(array) => array.depth().max(1),
            Self::Function(function) => function.depth,
            _ => 0,
        }
    }

    /// Whether it is a string or stands for one.
    pub(in crate::xpath) fn is_text(&self) -> bool {
        matches!(self, Self::Node(_)) || self.as_str().is_some()
    }

    pub(in crate::xpath) fn is_untyped(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(TextType::Untyped | TextType::Given, _))
    }

    /// The value of a number.
    pub(in crate::xpath) fn as_double(&self) -> Option<f64> {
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
    pub(in crate::xpath) fn as_float(&self) -> Option<f32> {
        match *self {
            Self::Integer(number) => Some(number as f32),
            Self::Decimal(number) => number.to_string().parse().ok(),
            _ => self.as_double().map(|number| number as f32),
        }
    }

    /// The value of a decimal, or of an integer that fits one.
    pub(in crate::xpath) fn as_decimal(&self) -> Option<Decimal> {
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
    pub(in crate::xpath) const EMPTY: Self = Self::Nodes(Vec::new());

    pub(in crate::xpath) fn of(mut values: Vec<Value<'a>>) -> Self {
        match values.len() {
            0 => Self::EMPTY,
            1 => Self::One(values.remove(0)),
            _ => Self::Many(values),
        }
    }

    pub(in crate::xpath) fn of_option(value: Option<Value<'a>>) -> Self {
        value.map_or(Self::EMPTY, Self::One)
    }

    #[inline]
    pub(in crate::xpath) fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Nodes(nodes) => nodes.len(),
            Self::Many(values) => values.len(),
        }
    }

    #[inline]
    pub(in crate::xpath) fn get(&self, index: usize) -> Option<Cow<'_, Value<'a>>> {
        match self {
            Self::One(value) => (index == 0).then_some(Cow::Borrowed(value)),
            Self::Nodes(nodes) => nodes.get(index).map(|&node| Cow::Owned(Value::Node(node))),
            Self::Many(values) => values.get(index).map(Cow::Borrowed),
        }
    }

    #[inline]
    pub(in crate::xpath) fn iter(&self) -> impl Iterator<Item = Cow<'_, Value<'a>>> {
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

    pub(in crate::xpath) fn is_all_text(&self) -> bool {
        matches!(self, Self::Nodes(_)) || self.iter().all(|value| value.is_text())
    }

    /// Adds the items to the end of `values`.
    #[inline]
    pub(in crate::xpath) fn append_to(self, values: &mut Vec<Value<'a>>) {
        match self {
            Self::One(value) => values.push(value),
            Self::Nodes(nodes) => values.extend(nodes.into_iter().map(Value::Node)),
            Self::Many(more) => values.extend(more),
        }
    }

    pub(in crate::xpath) fn depth(&self) -> usize {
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

/// Equal for atomic values that are the same key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key<'a> {
    Text(Cow<'a, str>),
    Boolean(bool),
    Integer(i64),
    /// The bits of a double that is no such integer.
    Double(u64),
    /// The type, whether it has a time zone, and the instant.
    Moment(u8, bool, i128),
    Duration(i64, i128),
    /// The type and the text of any other value.
    Other(u8, String),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Map<'a> {
    /// Each entry has a number, so that they come out in the order in which they went in.
    pub(super) entries: RedBlackTreeMap<Key<'a>, (usize, Value<'a>, Sequence<'a>)>,
    pub(super) next_number: usize,
    pub(super) depth: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Array<'a> {
    pub(super) members: Vector<Sequence<'a>>,
    pub(super) depth: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Duration {
    pub(in crate::xpath) kind: Xs,
    pub(in crate::xpath) months: i64,
    pub(in crate::xpath) nanos: i128,
}
