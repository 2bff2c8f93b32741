//! Arithmetic on two numbers, in the less exact of their types.

use std::ops::{Add, Div, Mul, Rem, Sub};

use ibig::IBig;
use rust_decimal::Decimal;

use super::convert::habit;
use super::evaluator::Evaluator;
use crate::error::{Error, Result};
use crate::xpath::plan::Operator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Value, failure};

/// A decimal has at most so many digits after its point.
const MOST_PLACES: usize = 28;

fn overflow(operator: Operator, reason: &str) -> Error {
    failure("FOAR0002", format!("the result of `{}` {reason}", operator.symbol()))
}

/// `idiv` counts as `div` here.
fn apply<T>(operator: Operator, left: T, right: T) -> T
where
    T: Add<Output = T> + Sub<Output = T> + Mul<Output = T> + Div<Output = T> + Rem<Output = T>,
{
    match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Modulo => left % right,
        _ => left / right,
    }
}

fn of_small_integers(operator: Operator, left: i64, right: i64) -> Option<i64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::IntegerDivide => left.checked_div(right),
        Operator::Modulo => left.checked_rem(right),
        _ => None,
    }
}

fn of_decimals(operator: Operator, left: Decimal, right: Decimal) -> Option<Decimal> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Modulo => left.checked_rem(right),
        _ => None,
    }
}

fn power_of_ten(exponent: usize) -> IBig {
    IBig::from(10).pow(exponent)
}

/// An integer or a decimal, as a count of the smallest parts that a decimal has.
fn in_smallest_parts(number: &Value<'_>) -> IBig {
    match number {
        Value::Decimal(number) => {
            IBig::from(number.mantissa()) * power_of_ten(MOST_PLACES - number.scale() as usize)
        }
        _ => number.as_integer().unwrap_or_default() * power_of_ten(MOST_PLACES),
    }
}

/// The decimal that has as many digits of such a count as fit.
fn decimal_of_parts(parts: &IBig) -> Option<Decimal> {
    (0..=MOST_PLACES).find_map(|dropped| {
        let mantissa = i128::try_from(parts / power_of_ten(dropped)).ok()?;
        Decimal::try_from_i128_with_scale(mantissa, (MOST_PLACES - dropped) as u32).ok()
    })
}

impl<'a> Evaluator<'a> {
    pub(super) fn arithmetic(
        &self,
        operator: Operator,
        left: Value<'a>,
        right: Value<'a>,
    ) -> Result<Value<'a>> {
        if let (&Value::Integer(left), &Value::Integer(right)) = (&left, &right)
            && let Some(result) = of_small_integers(operator, left, right)
        {
            return Ok(Value::Integer(result));
        }
        let (Some(first), Some(second)) = (left.as_double(), right.as_double()) else {
            return self.temporal_arithmetic(operator, &left, &right);
        };
        let floating = match (&left, &right) {
            (Value::Double(_), _) | (_, Value::Double(_)) => {
                Some(Value::Double(apply(operator, first, second)))
            }
            (Value::Float(_), _) | (_, Value::Float(_)) => {
                let both = left.as_float().zip(right.as_float());
                both.map(|(left, right)| Value::Float(apply(operator, left, right)))
            }
            _ => None,
        };
        let divides =
            matches!(operator, Operator::Divide | Operator::Modulo | Operator::IntegerDivide);
        match floating {
            Some(result) if operator != Operator::IntegerDivide => Ok(result),
            _ if divides && second == 0.0 => {
                Err(habit("FOAR0001", "division by zero".into(), "give Infinity or NaN"))
            }
            Some(quotient) if quotient.as_double().is_some_and(f64::is_finite) => {
                self.cast(quotient, Xs::Integer)
            }
            Some(_) => Err(overflow(operator, "is infinite or NaN")),
            None => self.exact_arithmetic(operator, &left, &right),
        }
    }

    /// On integers of any size, and decimals.
    fn exact_arithmetic(
        &self,
        operator: Operator,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<Value<'a>> {
        if self.plan.settings.max_steps.is_some() {
            for large in [left, right].into_iter().filter(|side| matches!(side, Value::Foreign(_)))
            {
                self.spend(8 + self.string_value(large)?.len())?;
            }
        }
        if operator != Operator::Divide
            && let Some((left, right)) = left.as_integer().zip(right.as_integer())
        {
            return Ok(Value::integer(apply(operator, left, right)));
        }
        let decimals = left.as_decimal().zip(right.as_decimal());
        if let Some(result) = decimals.and_then(|(left, right)| of_decimals(operator, left, right))
        {
            return Ok(Value::Decimal(result));
        }
        let left = in_smallest_parts(left);
        let right = in_smallest_parts(right);
        let parts = match operator {
            Operator::IntegerDivide => return Ok(Value::integer(left / right)),
            Operator::Multiply => left * right / power_of_ten(MOST_PLACES),
            Operator::Divide => left * power_of_ten(MOST_PLACES) / right,
            _ => apply(operator, left, right),
        };
        let result = decimal_of_parts(&parts).map(|result| Value::Decimal(result.normalize()));
        result.ok_or_else(|| overflow(operator, "is beyond the 28 digits of a decimal"))
    }
}
