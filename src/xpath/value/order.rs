//! The order of atomic values.

use std::cmp::Ordering;

use super::model::Value;
use crate::xpath::types::Xs;

/// How two atomic values compare: `Some(None)` if they are unequal and in no order, as NaN is, and
/// `None` if their types cannot be compared. `zone` gives the implicit time zone.
#[inline]
pub(in crate::xpath) fn order(
    left: &Value<'_>,
    right: &Value<'_>,
    only_equality: bool,
    zone: impl FnOnce() -> i16,
) -> Option<Option<Ordering>> {
    Some(match (left, right) {
        (Value::Text(_, left), Value::Text(_, right)) => Some(left.cmp(right)),
        (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
        (Value::Double(_), _) | (_, Value::Double(_)) => {
            left.as_double()?.partial_cmp(&right.as_double()?)
        }
        (Value::Float(left), Value::Integer(right)) => left.partial_cmp(&(*right as f32)),
        _ => return rarer_order(left, right, only_equality, zone),
    })
}

fn rarer_order(
    left: &Value<'_>,
    right: &Value<'_>,
    only_equality: bool,
    zone: impl FnOnce() -> i16,
) -> Option<Option<Ordering>> {
    let equality = |are_equal: bool| only_equality.then_some(are_equal.then_some(Ordering::Equal));
    Some(Some(match (left, right) {
        (Value::Boolean(left), Value::Boolean(right)) => left.cmp(right),
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            return Some(left.as_float()?.partial_cmp(&right.as_float()?));
        }
        (Value::Moment(left), Value::Moment(right)) if left.family() == right.family() => {
            let zone = if left.zone.is_some() == right.zone.is_some() { 0 } else { zone() };
            let order = left.instant(zone).cmp(&right.instant(zone));
            if !matches!(left.family(), Xs::DateTime | Xs::Date | Xs::Time) {
                return equality(order.is_eq());
            }
            order
        }
        (Value::Duration(left), Value::Duration(right)) => {
            if left.kind != right.kind || left.kind == Xs::Duration {
                return equality((left.months, left.nanos) == (right.months, right.nanos));
            }
            left.amount().cmp(&right.amount())
        }
        _ if left.is_number() && right.is_number() => match (left.as_decimal(), right.as_decimal())
        {
            (Some(left), Some(right)) => left.cmp(&right),
            // An integer that fits no decimal is beyond all of them.
            _ => left.as_integer().unwrap_or_default().cmp(&right.as_integer().unwrap_or_default()),
        },
        (Value::Foreign(left), Value::Foreign(right)) if left.as_str().is_none() => {
            match left.as_name() {
                _ if left.kind() != right.kind() => return None,
                Some(name) => return equality(Some(name) == right.as_name()),
                None => left.as_bytes()?.cmp(right.as_bytes()?),
            }
        }
        _ => left.as_str()?.cmp(right.as_str()?),
    }))
}
