//! Functions on sequences, and a few that fit nowhere else.

use super::call::{Call, Row};
use crate::error::Result;
use crate::xpath::eval::calls::random_generator;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::eval::functions::{indices_of_positions, round_half_up};
use crate::xpath::types::Xs;
use crate::xpath::value::{Key, Rounding, Sequence, Value, failure};

pub(super) const TABLE: &[Row] = &[
    Row(&["data"], ". item* > atomic*", |run, call| run.atomized(call.take(0))),
    Row(&["unordered"], "item* > item*", |_, call| Ok(call.take(0))),
    Row(&["trace"], "item* | string > item*", |_, call| Ok(call.take(0))),
    Row(&["head"], "item* > item?", |_, call| {
        Ok(call.value(0).map(|first| first.into_owned()).into_iter().collect())
    }),
    Row(&["tail"], "item* > item*", |_, call| Ok(call.take(0).cut_to(1..usize::MAX))),
    Row(&["reverse"], "item* > item*", |_, call| Ok(call.values(0).into_iter().rev().collect())),
    Row(&["insert-before"], "item* integer item* > item*", |_, call| {
        let mut items = call.values(0);
        let at = (call.integer(1).unwrap_or(1).max(1) as usize - 1).min(items.len());
        items.splice(at..at, call.values(2));
        Ok(Sequence::of(items))
    }),
    Row(&["remove"], "item* integer > item*", |_, call| {
        let position = call.integer(1);
        Ok(call
            .values(0)
            .into_iter()
            .zip(1..)
            .filter(|(_, at)| Some(*at) != position)
            .map(|(item, _)| item)
            .collect())
    }),
    Row(&["subsequence"], "item* double | double > item*", |_, call| {
        let bound = |index| call.double(index).map(round_half_up);
        let start = bound(1).unwrap_or(f64::NAN);
        let kept = start..bound(2).map_or(f64::INFINITY, |length| start + length);
        Ok(call.take(0).cut_to(indices_of_positions(kept)))
    }),
    Row(&["zero-or-one"], "item* > item?", |_, call| counted(call, 0..=1, "FORG0003")),
    Row(&["one-or-more"], "item* > item+", |_, call| counted(call, 1..=usize::MAX, "FORG0004")),
    Row(&["exactly-one"], "item* > item", |_, call| counted(call, 1..=1, "FORG0005")),
    Row(&["string-join"], "item* | string > string", string_join),
    Row(&["round", "round-half-to-even"], "numeric? | integer > numeric?", |run, call| {
        let rounding = if call.name() == "round" { Rounding::HalfUp } else { Rounding::HalfEven };
        let places = call.integer(1).unwrap_or(0);
        call.values(0).into_iter().map(|number| run.rounded_to(number, places, rounding)).collect()
    }),
    Row(&["error"], "| QName? | string | item* > item*", |run, call| {
        let name = call
            .value(0)
            .map(|name| run.string_value(&name).map(|name| name.into_owned()))
            .transpose()?;
        let code = name.as_deref().map_or("FOER0000", |name| crate::name::split_name(name).1);
        Err(failure(code, call.optional_text(1).unwrap_or("the query has called error()")))
    }),
    Row(&["default-language"], "> language", |run, _| {
        run.cast(Value::string("en"), Xs::Language).map(Into::into)
    }),
    Row(&["random-number-generator"], "| atomic? > map", |run, call| {
        let seed =
            Key::of(&call.value(0).map_or(Value::Moment(run.now()), |seed| seed.into_owned()));
        random_generator(std::hash::BuildHasher::hash_one(
            &foldhash::quality::FixedState::default(),
            seed,
        ))
    }),
    Row(&["unparsed-text"], "string? | string > string?", unread),
    Row(&["unparsed-text-lines"], "string? | string > string*", unread),
    Row(&["json-doc"], "string? | map > item?", unread),
    Row(&["unparsed-text-available"], "string? | string > boolean", |_, _| Ok(false.into())),
];

fn counted<'a>(
    call: &mut Call<'_, 'a>,
    allowed: std::ops::RangeInclusive<usize>,
    code: &str,
) -> Result<Sequence<'a>> {
    match call.take(0) {
        items if allowed.contains(&items.len()) => Ok(items),
        items => Err(failure(code, format!("{}() got {} items", call.name(), items.len()))),
    }
}

fn string_join<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut items = call.take(0);
    // The text of a node is its atomic value, unless a schema has given it another.
    if !items.is_in_document_order() || run.bindings.typed.is_some() {
        items = run.atomized(items)?;
    }
    let separator = call.text(1);
    let mut text = String::new();
    run.spend(items.len().saturating_mul(separator.len()) / 16)?;
    for (index, item) in items.iter().enumerate() {
        text.extend([if index > 0 { separator } else { "" }, &run.string_value(&item)?]);
    }
    Ok(text.into())
}

fn unread<'a>(_: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let refusal = || {
        failure(
            "FOUT1170",
            format!("{}(): no file or URL that a query names is ever opened", call.name()),
        )
    };
    call.value(0).map_or(Ok(Sequence::EMPTY), |_| Err(refusal()))
}
