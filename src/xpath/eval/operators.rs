//! Comparisons, arithmetic and the other operators. Rare cases go to xee.

use super::convert::{habit, placed};
use super::{Evaluator, Focus, Sequence, TextType, Value, failure};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::trim;
use crate::xpath::plan::{Comparison, Constant, Expr, Operator};

/// The same as xee's.
const MAX_RANGE: i64 = 1 << 25;

impl<'a> Evaluator<'a> {
    /// A general comparison.
    pub(super) fn compare(
        &self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<bool> {
        // The commonest predicate of all, and the same in both dialects.
        if let (Comparison::Eq | Comparison::Ne, Expr::Constant(Constant::String(wanted))) =
            (comparison, right)
        {
            let differs = |node| Ok(!comparison.holds(&*self.node_text(node)?, wanted));
            match (left, left.as_short_path(), focus.item) {
                (_, Some(steps), Value::Node(node)) => {
                    return Ok(!self.each_on_short_path(steps, *node, &mut { differs })?);
                }
                (Expr::Context, _, Value::Node(node)) => return Ok(!differs(*node)?),
                _ => {}
            }
        }
        let right = self.value(right, focus)?;
        let is_boolean =
            |side: &Sequence<'_>| self.xpath1 && matches!(side, Sequence::One(Value::Boolean(_)));
        if let (Some(steps), Sequence::One(right), false) =
            (left.as_short_path(), &right, is_boolean(&right))
        {
            let mut differs =
                |node| Ok(!self.compare_items(comparison, &Value::Node(node), right)?);
            return Ok(!self.each_on_short_path(steps, focus.node()?, &mut differs)?);
        }
        let left = self.value(left, focus)?;
        if is_boolean(&left) || is_boolean(&right) {
            let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
            let number = |side: &Sequence<'a>| match side {
                Sequence::One(value) if !is_equality && !matches!(value, Value::Node(_)) => {
                    self.number_value(value)
                }
                _ => self.effective_boolean(side).map(f64::from),
            };
            return Ok(comparison.holds(&number(&left)?, &number(&right)?));
        }
        if left.has_foreign() || right.has_foreign() {
            return self.effective_boolean(&self.operate_in_xee(
                comparison.symbol(),
                left,
                right,
            )?);
        }
        for left in left.iter() {
            self.spend(right.len())?;
            for right in right.iter() {
                if self.compare_items(comparison, &left, &right)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    #[inline]
    fn compare_items(
        &self,
        comparison: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
        let is_text = |value: &Value<'_>| matches!(value, Value::Node(_) | Value::Text(..));
        let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        if is_text(left) && is_text(right) && (is_equality || !self.xpath1) {
            return Ok(comparison.holds(&*self.string_value(left)?, &*self.string_value(right)?));
        }
        match (left, right) {
            (Value::Foreign(_), _) | (_, Value::Foreign(_)) => {
                let [left, right] = [left, right].map(|side| Sequence::One(side.clone()));
                self.effective_boolean(&self.operate_in_xee(comparison.symbol(), left, right)?)
            }
            _ if self.xpath1 => {
                Ok(comparison.holds(&self.number_value(left)?, &self.number_value(right)?))
            }
            _ if left.is_untyped() => {
                compare_typed(comparison, &self.cast_like(left, right)?, right)
            }
            _ if right.is_untyped() => {
                compare_typed(comparison, left, &self.cast_like(right, left)?)
            }
            _ => compare_typed(comparison, left, right),
        }
    }

    /// An untyped value as a number or a boolean, whichever `model` is.
    #[inline]
    fn cast_like(&self, value: &Value<'a>, model: &Value<'a>) -> Result<Value<'a>> {
        if model.is_number() {
            return Ok(Value::Double(self.untyped_number(value)?));
        }
        match trim(&self.string_value(value)?) {
            "true" | "1" => Ok(Value::Boolean(true)),
            "false" | "0" => Ok(Value::Boolean(false)),
            text => Err(placed(
                value,
                habit(
                    "FORG0001",
                    format!("{} is not a boolean", quoted(text)),
                    "test whether the node exists",
                ),
            )),
        }
    }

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

    fn operate_in_xee(
        &self,
        symbol: &str,
        left: Sequence<'a>,
        right: Sequence<'a>,
    ) -> Result<Sequence<'a>> {
        self.apply_in_xee(symbol, &format!("$0 {symbol} $1"), vec![left, right])
    }
}

/// Compares two values that are neither nodes nor foreign.
#[inline]
fn compare_typed(comparison: Comparison, left: &Value<'_>, right: &Value<'_>) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Text(_, left), Value::Text(_, right)) => comparison.holds(left, right),
        (Value::Boolean(left), Value::Boolean(right)) => comparison.holds(left, right),
        (Value::Integer(left), Value::Integer(right)) => comparison.holds(left, right),
        _ => match (
            left.as_decimal().zip(right.as_decimal()),
            left.as_double().zip(right.as_double()),
        ) {
            (Some((left, right)), _) => comparison.holds(&left, &right),
            (_, Some((left, right))) => comparison.holds(&left, &right),
            _ => return Err(incomparable(left, right)),
        },
    })
}

#[cold]
fn incomparable(left: &Value<'_>, right: &Value<'_>) -> Error {
    let fault = format!("{} cannot be compared with {}", left.described(), right.described());
    match [left, right].iter().any(|side| matches!(side, Value::Text(TextType::Untyped, _))) {
        true => failure("XPTY0004", fault),
        false => habit("XPTY0004", fault, "convert one of them"),
    }
}
