//! Arithmetic and the other operators. Rare cases go to xee.

use super::compare::compare_typed;
use super::convert::habit;
use super::{Evaluator, Sequence, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::xpath::plan::Operator;

/// The same as xee's.
const MAX_RANGE: i64 = 1 << 25;

impl<'a> Evaluator<'a> {
    pub(super) fn operate(
        &self,
        operator: Operator,
        left: Sequence<'a>,
        right: Sequence<'a>,
    ) -> Result<Sequence<'a>> {
        let symbol = operator.symbol();
        if matches!(operator, Operator::Intersect | Operator::Except) {
            let others: foldhash::HashSet<_> =
                self.operand_nodes(right, symbol)?.into_iter().collect();
            let mut nodes = self.operand_nodes(left, symbol)?;
            nodes.retain(|node| others.contains(node) == (operator == Operator::Intersect));
            return Ok(Sequence::Nodes(self.in_document_order(nodes)?));
        }
        if left.has_foreign() || right.has_foreign() {
            return self.operate_in_xee(symbol, left, right);
        }
        let result = match operator {
            Operator::Concat => return self.concat(&[left, right], symbol),
            Operator::Range => return self.range(left, right),
            Operator::Order(comparison) => {
                let pair =
                    self.node_argument(&left, symbol)?.zip(self.node_argument(&right, symbol)?);
                pair.map(|(left, right)| {
                    Value::Boolean(comparison.holds(&left.order(), &right.order()))
                })
            }
            _ if !self.xpath1 && (left.len() == 0 || right.len() == 0) => None,
            Operator::Value(comparison) => {
                let typed = |side| match self.at_most_one(side, symbol)?.as_deref() {
                    Some(Value::Node(node)) => {
                        Ok::<_, Error>(Some(Value::string(self.node_text(*node)?)))
                    }
                    other => Ok(other.cloned()),
                };
                let pair = typed(&left)?.zip(typed(&right)?);
                pair.map(|(left, right)| compare_typed(comparison, &left, &right))
                    .transpose()?
                    .map(Value::Boolean)
            }
            _ => match self
                .number_argument(&left, symbol)?
                .zip(self.number_argument(&right, symbol)?)
            {
                Some((left, right)) => return self.arithmetic(operator, left, right),
                None => None,
            },
        };
        Ok(Sequence::of_option(result))
    }

    pub(super) fn arithmetic(
        &self,
        operator: Operator,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Result<Sequence<'a>> {
        use Operator::{Add, Divide, IntegerDivide, Modulo, Multiply, Subtract};
        let exact = left.as_decimal().zip(right.as_decimal());
        let result = match (&left, &right, exact) {
            (_, _, Some((_, divisor)))
                if divisor.is_zero() && matches!(operator, Divide | IntegerDivide | Modulo) =>
            {
                return Err(habit("FOAR0001", "division by zero".into(), "give Infinity or NaN"));
            }
            (&Value::Integer(a), &Value::Integer(b), _) if operator != Divide => match operator {
                Add => a.checked_add(b),
                Subtract => a.checked_sub(b),
                Multiply => a.checked_mul(b),
                IntegerDivide => a.checked_div(b),
                _ => a.checked_rem(b),
            }
            .map(Value::Integer),
            (_, _, Some((a, b))) => match operator {
                Add => a.checked_add(b),
                Subtract => a.checked_sub(b),
                Multiply => a.checked_mul(b),
                Divide => a.checked_div(b),
                Modulo => a.checked_rem(b),
                _ => None,
            }
            .map(Value::Decimal),
            _ => left.as_double().zip(right.as_double()).and_then(|(a, b)| match operator {
                Add => Some(Value::Double(a + b)),
                Subtract => Some(Value::Double(a - b)),
                Multiply => Some(Value::Double(a * b)),
                Divide => Some(Value::Double(a / b)),
                Modulo => Some(Value::Double(a % b)),
                _ => None,
            }),
        };
        match result {
            Some(result) => Ok(Sequence::One(result)),
            None => {
                self.operate_in_xee(operator.symbol(), Sequence::One(left), Sequence::One(right))
            }
        }
    }

    fn range(&self, left: Sequence<'a>, right: Sequence<'a>) -> Result<Sequence<'a>> {
        let (&Sequence::One(Value::Integer(first)), &Sequence::One(Value::Integer(last))) =
            (&left, &right)
        else {
            return self.operate_in_xee("to", left, right);
        };
        let count = last.saturating_sub(first).saturating_add(1).max(0);
        if count > MAX_RANGE {
            let message = format!("a range has more items than the limit of {MAX_RANGE}");
            return Err(Error::new(ErrorKind::Limit, message).with_code("XPDY0130"));
        }
        self.spend(count as usize)?;
        Ok(Sequence::of((first..=last).map(Value::Integer).collect()))
    }

    pub(super) fn concat(&self, parts: &[Sequence<'a>], user: &str) -> Result<Sequence<'a>> {
        let mut text = String::new();
        for part in parts {
            if let Some(value) = self.at_most_one(part, user)? {
                text.push_str(&self.string_value(&value)?);
            }
        }
        Ok(Sequence::One(Value::string(text)))
    }

    pub(super) fn signed(&self, is_negative: bool, operand: Sequence<'a>) -> Result<Sequence<'a>> {
        let sign = if is_negative { "-" } else { "+" };
        if operand.has_foreign() || matches!(operand, Sequence::One(Value::Integer(i64::MIN))) {
            return self.apply_in_xee(sign, &format!("{sign}$0"), vec![operand]);
        }
        Ok(Sequence::of_option(self.number_argument(&operand, sign)?.map(|number| match number {
            Value::Integer(number) if is_negative => Value::Integer(-number),
            Value::Decimal(number) if is_negative => Value::Decimal(-number),
            Value::Double(number) if is_negative => Value::Double(-number),
            number => number,
        })))
    }

    pub(super) fn operate_in_xee(
        &self,
        symbol: &str,
        left: Sequence<'a>,
        right: Sequence<'a>,
    ) -> Result<Sequence<'a>> {
        self.apply_in_xee(symbol, &format!("$0 {symbol} $1"), vec![left, right])
    }
}
