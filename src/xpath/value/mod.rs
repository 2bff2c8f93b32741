//! The items and sequences that a query works on: what goes in and comes out of every expression. Start
//! at `model.rs`. The other files have what can be done with one sort of value, with no evaluator.

mod collections;
mod digits;
mod duration;
mod failure;
mod model;
mod moment;
mod number_text;
mod order;

pub(super) use self::collections::check_nesting;
pub(super) use self::digits::{Digits, Rounding};
pub(super) use self::failure::{failure, over_limit};
pub(super) use self::model::{
    Array, Duration, FunctionBody, FunctionItem, Key, Map, Sequence, TextType, Value,
};
pub(super) use self::moment::{Moment, NANOS, take, take_digits};
pub(super) use self::number_text::{format_double, parse_double, parse_xpath1_number};
pub(super) use self::order::order;
