//! `abs`, and the functions of `math:`.

use super::call::{Call, Row};
use crate::error::Result;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, Value};

pub(super) const TABLE: &[Row] = &[
    Row(&["abs"], "numeric? > numeric?", |_, call| {
        Ok(Sequence::of_option(call.value(0).and_then(|number| absolute(&number))))
    }),
    Row(&["math:pi"], "> double", |_, _| Ok(Value::Double(std::f64::consts::PI).into())),
    Row(&["math:exp"], "double? > double?", |_, call| of_one(call, f64::exp)),
    Row(&["math:exp10"], "double? > double?", |_, call| of_one(call, |power| 10_f64.powf(power))),
    Row(&["math:log"], "double? > double?", |_, call| of_one(call, f64::ln)),
    Row(&["math:log10"], "double? > double?", |_, call| of_one(call, f64::log10)),
    Row(&["math:sqrt"], "double? > double?", |_, call| of_one(call, f64::sqrt)),
    Row(&["math:sin"], "double? > double?", |_, call| of_one(call, f64::sin)),
    Row(&["math:cos"], "double? > double?", |_, call| of_one(call, f64::cos)),
    Row(&["math:tan"], "double? > double?", |_, call| of_one(call, f64::tan)),
    Row(&["math:asin"], "double? > double?", |_, call| of_one(call, f64::asin)),
    Row(&["math:acos"], "double? > double?", |_, call| of_one(call, f64::acos)),
    Row(&["math:atan"], "double? > double?", |_, call| of_one(call, f64::atan)),
    Row(&["math:atan2"], "double double > double", |run, call| of_two(run, call, f64::atan2)),
    Row(&["math:pow"], "double? numeric > double?", |run, call| of_two(run, call, f64::powf)),
];

fn absolute<'a>(number: &Value<'a>) -> Option<Value<'a>> {
    Some(match number {
        Value::Double(number) => Value::Double(number.abs()),
        Value::Float(number) => Value::Float(number.abs()),
        Value::Decimal(number) => Value::Decimal(number.abs()),
        _ => Value::integer(ibig::ops::Abs::abs(number.as_integer()?)),
    })
}

fn of_one<'a>(call: &Call<'_, 'a>, function: fn(f64) -> f64) -> Result<Sequence<'a>> {
    let number = call.value(0).and_then(|number| number.as_double());
    Ok(Sequence::of_option(number.map(function).map(Value::Double)))
}

fn of_two<'a>(
    run: &Evaluator<'a>,
    call: &Call<'_, 'a>,
    function: fn(f64, f64) -> f64,
) -> Result<Sequence<'a>> {
    let Some(first) = call.value(0) else { return Ok(Sequence::EMPTY) };
    Ok(Value::Double(function(run.number_value(&first)?, run.number_value(&call.one(1))?)).into())
}
