//! Casts. They are not xee's, which refuses space around a number, takes `infinity` and `1e5` for more
//! than it should, and drops digits.

use ibig::IBig;
use rust_decimal::Decimal;

use super::convert::placed;
use super::evaluator::Evaluator;
use crate::error::{Error, Result, quoted};
use crate::name::{collapse_space, is_name, split_name, trim};
use crate::xpath::lexical::{is_numeral, parse_base64, parse_boolean, parse_float};
use crate::xpath::types::Xs;
use crate::xpath::value::{
    Digits, Duration, Moment, Rounding, Sequence, TextType, Value, failure, parse_double,
};
use crate::xpath::xee::atom::Atom;

fn invalid(text: &str, target: Xs) -> Error {
    failure("FORG0001", format!("{} is not an xs:{}", quoted(text), target.local_name()))
}

impl<'a> Evaluator<'a> {
    pub(super) fn cast_sequence(
        &self,
        operand: Sequence<'a>,
        target: Xs,
        may_be_empty: bool,
    ) -> Result<Sequence<'a>> {
        // These are read from a node's text as it stands.
        if let Sequence::One(Value::Node(node)) = operand
            && matches!(
                target,
                Xs::Integer
                    | Xs::Decimal
                    | Xs::Double
                    | Xs::Float
                    | Xs::HexBinary
                    | Xs::Base64Binary
            )
            && self.bindings.typed.is_none()
        {
            let value = self.read_as(trim(&self.node_text(node)?), target);
            return value.map(Sequence::One).map_err(|error| node.place(error));
        }
        let first = operand
            .get(0)
            .filter(|first| matches!(**first, Value::Node(_)))
            .map(|node| node.into_owned());
        let operand = self.atomized(operand)?;
        if operand.len() == 0 && may_be_empty {
            return Ok(operand);
        }
        let result = self.cast(self.one_atomic(operand, "what is cast")?, target);
        result
            .map(Sequence::One)
            .map_err(|error| first.iter().fold(error, |error, node| placed(node, error)))
    }

    /// `value` is atomic.
    pub(super) fn cast(&self, value: Value<'a>, target: Xs) -> Result<Value<'a>> {
        let source = value.kind().unwrap_or(Xs::AnyAtomicType);
        match (target, value) {
            (_, value) if source == target || target == Xs::Numeric && value.is_number() => {
                Ok(value)
            }
            (Xs::String, Value::Text(_, text)) => Ok(Value::string(text)),
            (Xs::String, value) => Ok(Value::string(self.string_value(&value)?.into_owned())),
            (Xs::UntypedAtomic, value) => {
                Ok(Value::Text(TextType::Untyped, self.string_value(&value)?.into_owned().into()))
            }
            (Xs::Error, value) => Err(invalid(&self.string_value(&value)?, target)),
            (_, value) if target.derives_from(Xs::String) => {
                let text = self.string_value(&value)?;
                Atom::derived_string(target, &text)
                    .map(Value::Foreign)
                    .ok_or_else(|| invalid(&text, target))
            }
            (_, value) if target.derives_from(Xs::Integer) && target != Xs::Integer => {
                let number = self.cast(value, Xs::Integer)?;
                match number.as_integer().and_then(|number| Atom::derived_integer(target, number)) {
                    Some(derived) => Ok(Value::Foreign(derived)),
                    None => Err(invalid(&self.string_value(&number)?, target)),
                }
            }
            (_, value) if value.is_text() && source != Xs::AnyURI => {
                self.read_as(trim(value.as_str().unwrap_or("")), target)
            }
            (_, value) => self.convert_typed(&value, source, target)?.ok_or_else(|| {
                failure(
                    "XPTY0004",
                    format!(
                        "an xs:{} cannot be cast to xs:{}",
                        source.local_name(),
                        target.local_name()
                    ),
                )
            }),
        }
    }

    fn read_as(&self, text: &str, target: Xs) -> Result<Value<'a>> {
        self.spend_on_text(text)?;
        let value = match target {
            Xs::Double | Xs::Numeric => parse_double(text).map(Value::Double),
            Xs::Float => parse_float(text).map(Value::Float),
            Xs::Integer if !is_numeral(text, 0) => None,
            Xs::Integer => match text.parse() {
                Ok(small) => Some(Value::Integer(small)),
                Err(_) => text.parse::<IBig>().ok().map(Value::integer),
            },
            Xs::Decimal if !is_numeral(text, 1) => None,
            Xs::Decimal => {
                let too_large = |_| {
                    failure(
                        "FOCA0001",
                        format!("{} is beyond the 28 digits of a decimal", quoted(text)),
                    )
                };
                Some(Value::Decimal(
                    text.trim_end_matches('.').parse::<Decimal>().map_err(too_large)?,
                ))
            }
            Xs::Boolean => parse_boolean(text).map(Value::Boolean),
            Xs::AnyURI => Some(Value::Text(TextType::Uri, collapse_space(text).into())),
            Xs::QName if !is_name(text) => None,
            Xs::QName => {
                let ((prefix, local), settings) = (split_name(text), &self.plan.settings);
                let uri = settings.standard_or_bound(prefix).or(prefix.is_empty().then_some(""));
                let uri = uri.ok_or_else(|| {
                    failure("FONS0004", format!("the prefix {prefix} is not bound"))
                })?;
                Some(Value::Foreign(Atom::name(uri, prefix, local)))
            }
            _ if target.derives_from(Xs::Duration) => Some(Duration::parse(target, text)?),
            _ if Moment::is_kind(target) => Some(Value::Moment(Moment::parse(target, text)?)),
            Xs::HexBinary => hex::decode(text).ok().map(|bytes| Value::Foreign(Atom::hex(&bytes))),
            Xs::Base64Binary => {
                parse_base64(text).map(|bytes| Value::Foreign(Atom::base64(&bytes)))
            }
            _ => None,
        };
        value.ok_or_else(|| invalid(text, target))
    }

    /// `None` if no value of the type `source` can be cast to `target`.
    fn convert_typed(
        &self,
        value: &Value<'a>,
        source: Xs,
        target: Xs,
    ) -> Result<Option<Value<'a>>> {
        Ok(match (value, target) {
            (Value::Boolean(value), Xs::Numeric) => Some(Value::Double(f64::from(*value))),
            (Value::Boolean(value), _) => {
                self.convert_typed(&Value::Integer((*value).into()), source, target)?
            }
            (_, Xs::Double) => value.as_double().map(Value::Double),
            (_, Xs::Float) => value.as_float().map(Value::Float),
            (_, Xs::Boolean) => {
                value.as_double().map(|number| Value::Boolean(number != 0.0 && !number.is_nan()))
            }
            (Value::Double(_) | Value::Float(_), Xs::Integer | Xs::Decimal)
                if !value.as_double().is_some_and(f64::is_finite) =>
            {
                return Err(failure(
                    "FOCA0002",
                    format!("{} is not an xs:{}", self.string_value(value)?, target.local_name()),
                ));
            }
            (&Value::Double(number), Xs::Integer) if number.abs() < i64::MAX as f64 => {
                Some(Value::Integer(number as i64))
            }
            (&Value::Integer(number), Xs::Decimal) => Some(Value::Decimal(number.into())),
            (_, Xs::Integer) if value.is_number() => Some(self.read_as(
                &Digits::exact(value).round(0, Rounding::TowardZero).to_string(),
                target,
            )?),
            (_, Xs::Decimal) if value.is_number() => Some(self.read_as(
                &Digits::shortest(value).round(28, Rounding::HalfEven).to_string(),
                target,
            )?),
            (Value::Duration(duration), _) if target.derives_from(Xs::Duration) => {
                Some(Duration::value(target, duration.months.into(), duration.nanos)?)
            }
            (Value::Moment(moment), Xs::DateTimeStamp)
                if moment.zone.is_none() && matches!(source, Xs::DateTime | Xs::Date) =>
            {
                return Err(invalid(&moment.to_string(), target));
            }
            (Value::Moment(moment), _) if Moment::is_kind(target) => {
                let is_possible =
                    moment.family() == Xs::DateTime || source == Xs::Date && target != Xs::Time;
                is_possible.then(|| Value::Moment(moment.narrowed(target)))
            }
            (Value::Foreign(atom), Xs::HexBinary) => {
                atom.as_bytes().map(Atom::hex).map(Value::Foreign)
            }
            (Value::Foreign(atom), Xs::Base64Binary) => {
                atom.as_bytes().map(Atom::base64).map(Value::Foreign)
            }
            _ => None,
        })
    }
}
