//! The operators, and arithmetic on dates and durations.

use super::evaluator::Evaluator;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::plan::Operator;
use crate::xpath::types::{SequenceType, Xs};
use crate::xpath::value::{
    Digits, Duration, Rounding, Sequence, Value, failure, over_limit, parse_double,
};

/// Many readers of a range hold it in memory.
const MAX_RANGE: i64 = 1 << 25;

impl<'a> Evaluator<'a> {
    pub(super) fn operate(
        &self,
        operator: Operator,
        left: Sequence<'a>,
        right: Sequence<'a>,
    ) -> Result<Sequence<'a>> {
        if let (Sequence::One(left), Sequence::One(right)) = (&left, &right)
            && operator.is_arithmetic()
            && !self.xpath1
            && let Some(left) = self.plain_number(left)
            && let Some(right) = self.plain_number(right)
        {
            return self.arithmetic(operator, left, right).map(Sequence::One);
        }
        let symbol = operator.symbol();
        if matches!(operator, Operator::Intersect | Operator::Except) {
            return self.intersect_or_except(operator, left, right);
        }
        if let Operator::Order(comparison) = operator {
            let pair = self.node_argument(&left, symbol)?.zip(self.node_argument(&right, symbol)?);
            let place = |node: Node<'_>| (node.doc.identity(), node.order());
            return Ok(Sequence::of_option(
                pair.map(|(a, b)| Value::Boolean(comparison.holds(&place(a), &place(b)))),
            ));
        }
        let left = self.without_arrays(left)?;
        let right = self.without_arrays(right)?;
        let is_temporal = |side: &Sequence<'a>| {
            matches!(side.get(0).as_deref(), Some(Value::Moment(_) | Value::Duration(_)))
        };
        let result = match operator {
            Operator::Concat => return self.concat_to(left, &[right], symbol),
            Operator::Range => return self.range(left, right),
            _ if !self.xpath1 && (left.len() == 0 || right.len() == 0) => None,
            Operator::Value(comparison) => {
                match self.at_most_one(&left, symbol)?.zip(self.at_most_one(&right, symbol)?) {
                    Some((left, right)) if left.is_text() && right.is_text() => {
                        Some(self.compare_texts(comparison, &left, &right)?)
                    }
                    Some((left, right)) => {
                        let [left, right] = [left, right]
                            .map(|side| self.one_atomic(side.into_owned().into(), symbol));
                        Some(self.compare_typed(comparison, &left?, &right?)?)
                    }
                    None => None,
                }
                .map(Value::Boolean)
            }
            _ if is_temporal(&left) || is_temporal(&right) => {
                let operand = |side| match self.at_most_one(side, symbol)? {
                    Some(value) if value.is_untyped() => self.number_argument(side, symbol),
                    other => Ok(other.map(|value| value.into_owned())),
                };
                operand(&left)?
                    .zip(operand(&right)?)
                    .map(|(a, b)| self.arithmetic(operator, a, b))
                    .transpose()?
            }
            _ => match self
                .number_argument(&left, symbol)?
                .zip(self.number_argument(&right, symbol)?)
            {
                Some((left, right)) => Some(self.arithmetic(operator, left, right)?),
                None => None,
            },
        };
        Ok(Sequence::of_option(result))
    }

    /// The usual operand of arithmetic as a number. The others, and all faults, go the long way.
    #[inline(always)]
    fn plain_number(&self, operand: &Value<'a>) -> Option<Value<'a>> {
        match *operand {
            Value::Integer(number) => Some(Value::Integer(number)),
            Value::Double(number) => Some(Value::Double(number)),
            Value::Float(number) => Some(Value::Float(number)),
            Value::Decimal(number) => Some(Value::Decimal(number)),
            Value::Node(node) => parse_double(&self.node_text(node).ok()?).map(Value::Double),
            _ => None,
        }
    }

    pub(super) fn temporal_arithmetic(
        &self,
        operator: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<Value<'a>> {
        use Operator::{Add, Divide, Multiply, Subtract};
        let sign = if operator == Subtract { -1 } else { 1 };
        let is_whole = |kind| matches!(kind, Xs::DateTime | Xs::Date | Xs::Time);
        let is_ordered = |duration: &Duration| duration.kind != Xs::Duration;
        match (left, operator, right) {
            (Value::Duration(_), Add, Value::Moment(_)) => {
                self.temporal_arithmetic(operator, right, left)
            }
            (_, Multiply, Value::Duration(_)) if left.is_number() => {
                self.temporal_arithmetic(operator, right, left)
            }
            (Value::Moment(a), Subtract, Value::Moment(b))
                if a.family() == b.family() && is_whole(a.family()) =>
            {
                Duration::value(
                    Xs::DayTimeDuration,
                    0,
                    a.instant(self.zone()) - b.instant(self.zone()),
                )
            }
            (Value::Moment(a), Add | Subtract, Value::Duration(b))
                if is_whole(a.family())
                    && is_ordered(b)
                    && (a.kind, b.kind) != (Xs::Time, Xs::YearMonthDuration) =>
            {
                a.plus(b.months * sign as i64, b.nanos * sign).map(Value::Moment)
            }
            (Value::Duration(a), Add | Subtract, Value::Duration(b))
                if a.kind == b.kind && is_ordered(a) =>
            {
                let amount = a.amount() + sign * b.amount();
                Duration::value(a.kind, amount, amount)
            }
            (Value::Duration(a), Divide, Value::Duration(b))
                if a.kind == b.kind && is_ordered(a) =>
            {
                self.arithmetic(
                    Divide,
                    Value::integer(a.amount().into()),
                    Value::integer(b.amount().into()),
                )
            }
            (Value::Duration(a), Multiply | Divide, factor)
                if factor.is_number() && is_ordered(a) =>
            {
                self.scaled(a, operator, factor)
            }
            _ => Err(failure(
                "XPTY0004",
                format!(
                    "`{}` does not take {} and {}",
                    operator.symbol(),
                    left.described(),
                    right.described()
                ),
            )),
        }
    }

    fn scaled(
        &self,
        duration: &Duration,
        operator: Operator,
        factor: &Value<'a>,
    ) -> Result<Value<'a>> {
        if factor.is_nan() {
            return Err(failure("FOCA0005", "a duration cannot be scaled by NaN"));
        }
        let amount = Value::integer(duration.amount().into());
        // A decimal keeps every nanosecond, where it can hold the numbers.
        let exact = self
            .cast(factor.clone(), Xs::Decimal)
            .and_then(|factor| self.arithmetic(operator, amount.clone(), factor));
        let result = exact.or_else(|_| {
            self.arithmetic(operator, amount, Value::Double(factor.as_double().unwrap_or(0.0)))
        })?;
        let is_finite = result.as_double().is_some_and(f64::is_finite);
        let rounded = is_finite
            .then(|| Digits::exact(&result).round(0, Rounding::HalfUp).to_string().parse().ok());
        let amount = rounded.flatten().ok_or_else(Duration::overflow)?;
        Duration::value(duration.kind, amount, amount)
    }

    fn range(&self, mut left: Sequence<'a>, mut right: Sequence<'a>) -> Result<Sequence<'a>> {
        let wanted = SequenceType::of_word("integer?");
        [&mut left, &mut right]
            .into_iter()
            .try_for_each(|side| self.convert(side, &wanted, &"an end of a range"))?;
        let [Some(first), Some(last)] = [left, right].map(|side| side.get(0)?.as_integer()) else {
            return Ok(Sequence::EMPTY);
        };
        let count = i64::try_from((&last - &first + 1_u8).max(0.into()))
            .ok()
            .filter(|&count| count <= MAX_RANGE);
        let count = count.ok_or_else(|| {
            over_limit(format!("a range has more items than the limit of {MAX_RANGE}"))
        })?;
        self.spend(count as usize)?;
        Ok(match (i64::try_from(&first), i64::try_from(&last)) {
            (Ok(first), Ok(_)) => Sequence::integers(first, count as usize),
            _ => (0..count).map(|offset| Value::integer(&first + offset)).collect(),
        })
    }

    pub(super) fn concat(&self, parts: &[Sequence<'a>], user: &str) -> Result<Sequence<'a>> {
        self.concat_to(Sequence::EMPTY, parts, user)
    }

    /// It takes over the text of `first` if nothing else holds that.
    pub(super) fn concat_to(
        &self,
        first: Sequence<'a>,
        parts: &[Sequence<'a>],
        user: &str,
    ) -> Result<Sequence<'a>> {
        let (mut text, first) = match first {
            Sequence::One(Value::Text(_, text)) => (text.into_owned(), None),
            other => (String::new(), Some(other)),
        };
        self.spend_on_text(&text)?;
        for part in first.iter().chain(parts) {
            if let Some(value) = self.at_most_one(part, user)? {
                text.push_str(&self.string_value(&value)?);
            }
        }
        Ok(Sequence::One(Value::string(text)))
    }

    pub(super) fn signed(&self, is_negative: bool, operand: Sequence<'a>) -> Result<Sequence<'a>> {
        let sign = if is_negative { "-" } else { "+" };
        let Some(number) = self.number_argument(&self.without_arrays(operand)?, sign)? else {
            return Ok(Sequence::EMPTY);
        };
        Ok(Sequence::One(match number {
            Value::Decimal(number) if is_negative && !number.is_zero() => Value::Decimal(-number),
            Value::Double(number) if is_negative => Value::Double(-number),
            Value::Float(number) if is_negative => Value::Float(-number),
            number => number
                .as_integer()
                .map_or(number, |whole| Value::integer(if is_negative { -whole } else { whole })),
        }))
    }
}
