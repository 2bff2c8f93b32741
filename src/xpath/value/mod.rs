//! The items and sequences that a query works on: what goes in and comes out of every expression. Start
//! at `model.rs`. The other files have what can be done with one sort of value, with no evaluator.

mod collections;
mod digits;
mod duration;
mod failure;
mod item_index;
mod map;
mod model;
mod moment;
mod number_text;
mod order;
mod sequence;
mod slice;
mod text;

pub(super) use self::collections::check_nesting;
pub(super) use self::digits::{Digits, Rounding};
pub(super) use self::failure::{failure, over_limit};
pub(super) use self::item_index::{Domain, Finding, ItemIndex, Probe, Question};
pub(crate) use self::model::Duration;
pub(super) use self::model::{
    Array, FunctionBody, FunctionItem, Key, Local, Map, Sequence, Slice, TextType, Value,
};
pub(crate) use self::moment::{Moment, NANOS};
pub(super) use self::moment::{take, take_digits, take_fraction};
pub(super) use self::number_text::{format_double, parse_xpath1_number};
pub(super) use self::order::order;
pub(super) use self::text::{Text, offset_of_char};
pub(super) use super::lexical::parse_double;
