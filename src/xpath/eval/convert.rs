//! Conversions between types, in both dialects.

use std::borrow::Cow;

use super::evaluator::Evaluator;
use crate::error::{Error, Result, quoted};
use crate::tree::{Node, NodeKind};
use crate::xpath::types::Xs;
use crate::xpath::value::{
    Sequence, Value, failure, format_double, parse_double, parse_xpath1_number,
};

/// What starts the advice in a [`habit`].
pub(super) const ADVICE: &str = "; XPath 1.0 would ";

/// An error that XPath 1.0 would not have, since it would do `instead`.
#[cold]
pub(super) fn habit(code: &str, fault: String, instead: &str) -> Error {
    failure(code, format!("{fault}{ADVICE}{instead}, and the `xpath1` option (--xpath1) does too"))
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn node_text(&self, node: Node<'a>) -> Result<Cow<'a, str>> {
        let text = node.text();
        if self.plan.settings.max_steps.is_some() {
            let is_container = matches!(node.kind(), NodeKind::Element | NodeKind::Document);
            self.spend(if is_container { node.descendants().count() } else { 0 })?;
            self.spend_on_text(&text)?;
        }
        Ok(text)
    }

    /// What `string()` gives.
    #[inline]
    pub(crate) fn string_value<'v>(&self, value: &'v Value<'a>) -> Result<Cow<'v, str>> {
        Ok(match value {
            Value::Node(node) => self.node_text(*node)?,
            Value::Text(_, text) => {
                self.spend_on_text(text)?;
                Cow::Borrowed(&**text)
            }
            Value::Boolean(value) => value.to_string().into(),
            Value::Integer(number) => number.to_string().into(),
            Value::Decimal(number) => number.normalize().to_string().into(),
            Value::Double(number) => format_double(*number, self.xpath1).into(),
            Value::Float(number) => format_double(*number, self.xpath1).into(),
            Value::Moment(moment) => moment.to_string().into(),
            Value::Duration(duration) => duration.to_string().into(),
            Value::Foreign(atom) => {
                let text = atom.as_str().map_or_else(|| atom.text().into(), Cow::Borrowed);
                self.spend_on_text(&text)?;
                text
            }
            Value::Map(_) | Value::Array(_) | Value::Function(_) => {
                return Err(failure(
                    "FOTY0014",
                    format!("{} has no string value", value.described()),
                ));
            }
        })
    }

    /// What `number()` gives.
    #[inline]
    pub(super) fn number_value(&self, value: &Value<'a>) -> Result<f64> {
        Ok(match (value, value.as_double()) {
            (_, Some(number)) => number,
            (Value::Boolean(value), _) => f64::from(*value),
            _ if self.xpath1 => parse_xpath1_number(&self.string_value(value)?),
            _ if !value.is_text() || value.kind() == Some(Xs::AnyURI) => f64::NAN,
            _ => parse_double(&self.string_value(value)?).unwrap_or(f64::NAN),
        })
    }

    /// Casts a node or an untyped value to a double, as XPath 3.1 does where it needs a number.
    #[inline]
    pub(super) fn untyped_number(&self, value: &Value<'a>) -> Result<f64> {
        let text = self.string_value(value)?;
        parse_double(&text).ok_or_else(|| {
            placed(
                value,
                habit("FORG0001", format!("{} is not a number", quoted(&text)), "give NaN"),
            )
        })
    }

    /// `operand` with arrays taken apart. Nodes stay, so that an error can give their place.
    #[inline]
    pub(super) fn without_arrays(&self, operand: Sequence<'a>) -> Result<Sequence<'a>> {
        if operand.depth() > 0 { self.atomized(operand) } else { Ok(operand) }
    }

    /// The one item, if any, of an operand of `user`.
    #[inline]
    pub(super) fn at_most_one<'s>(
        &self,
        operand: &'s Sequence<'a>,
        user: &str,
    ) -> Result<Option<Cow<'s, Value<'a>>>> {
        if operand.len() > 1 && !self.xpath1 {
            return Err(habit(
                "XPTY0004",
                format!("{user} takes one item and got {}", operand.len()),
                "take the first",
            ));
        }
        Ok(operand.get(0))
    }

    /// An argument of type xs:string?. The empty sequence gives the empty string.
    #[inline]
    pub(super) fn string_argument<'s>(
        &self,
        argument: &'s Sequence<'a>,
        user: &str,
    ) -> Result<Cow<'s, str>> {
        match self.at_most_one(argument, user)? {
            None => Ok("".into()),
            Some(value) if !self.xpath1 && !value.is_text() => Err(habit(
                "XPTY0004",
                format!("{user} takes a string and got {}", value.described()),
                "convert it",
            )),
            Some(Cow::Borrowed(value)) => self.string_value(value),
            Some(Cow::Owned(Value::Node(node))) => self.node_text(node),
            Some(Cow::Owned(value)) => Ok(self.string_value(&value)?.into_owned().into()),
        }
    }

    /// An operand of type xs:numeric?, as a number. XPath 1.0 makes a double of anything.
    pub(super) fn number_argument(
        &self,
        argument: &Sequence<'a>,
        user: &str,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match self.at_most_one(argument, user)? {
            None if self.xpath1 => Value::Double(f64::NAN),
            None => return Ok(None),
            Some(value) if self.xpath1 => Value::Double(self.number_value(&value)?),
            Some(value) if value.is_number() => value.into_owned(),
            Some(value) if value.is_untyped() => Value::Double(self.untyped_number(&value)?),
            Some(value) => {
                return Err(habit(
                    "XPTY0004",
                    format!("{user} takes a number and got {}", value.described()),
                    "convert it",
                ));
            }
        }))
    }

    #[inline]
    pub(super) fn node_argument(
        &self,
        argument: &Sequence<'a>,
        user: &str,
    ) -> Result<Option<Node<'a>>> {
        if let Sequence::One(Value::Node(node)) = argument {
            return Ok(Some(*node));
        }
        match self.at_most_one(argument, user)?.as_deref() {
            None => Ok(None),
            Some(Value::Node(node)) => Ok(Some(*node)),
            Some(other) => Err(failure(
                "XPTY0004",
                format!("{user} takes a node and got {}", other.described()),
            )),
        }
    }

    pub(super) fn operand_nodes(&self, operand: Sequence<'a>, user: &str) -> Result<Vec<Node<'a>>> {
        operand.into_nodes().map_err(|other| {
            failure("XPTY0004", format!("{user} takes nodes and got {}", other.described()))
        })
    }

    #[inline]
    pub(super) fn effective_boolean(&self, sequence: &Sequence<'a>) -> Result<bool> {
        let no_truth =
            |what: &str| Err(failure("FORG0006", format!("{what} is neither true nor false")));
        match sequence.get(0).as_deref() {
            None => Ok(false),
            Some(Value::Node(_)) => Ok(true),
            Some(_) if sequence.len() > 1 => no_truth("a sequence of several values"),
            Some(Value::Boolean(value)) => Ok(*value),
            Some(Value::Text(_, text)) => Ok(!text.is_empty()),
            Some(value) => match (value.as_double(), value.as_str()) {
                (Some(number), _) => Ok(number != 0.0 && !number.is_nan()),
                (_, Some(text)) => Ok(!text.is_empty()),
                _ => no_truth(&value.described()),
            },
        }
    }
}

/// Gives `error` the place of `value`, if that is a node.
#[cold]
pub(super) fn placed(value: &Value<'_>, error: Error) -> Error {
    if let Value::Node(node) = value { node.place(error) } else { error }
}
