//! The functions on maps.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::call::{Call, Row};
use crate::error::{Result, quoted};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Array, Key, Map, Sequence, Value, failure};

pub(super) const TABLE: &[Row] = &[
    Row(&["map:size"], "map > integer", |_, call| Ok(call.map().len().into())),
    Row(&["map:keys"], "map > atomic*", |run, call| {
        run.copied(&call.map().entries().map(|(key, _)| key.clone()).collect())
    }),
    Row(&["map:contains"], "map atomic > boolean", |_, call| {
        Ok(call.map().get(&call.one(1)).is_some().into())
    }),
    Row(&["map:get"], "map atomic > item*", |run, call| run.member(&call.one(0), call.one(1))),
    Row(&["map:entry"], "atomic item* > map", |_, call| {
        with_entry(Map::default(), call.one(0), call.take(1))
    }),
    Row(&["map:put"], "map atomic item* > map", |_, call| {
        with_entry(call.map().copy(), call.one(1), call.take(2))
    }),
    Row(&["map:remove"], "map atomic* > map", |_, call| {
        Ok(Value::Map(call.map().without(&call.values(1)).into()).into())
    }),
    Row(&["map:for-each"], "map function > item*", |run, call| {
        let function = call.function(1, 2)?;
        let mut results = Vec::new();
        for (key, value) in call.map().entries() {
            run.call_item(&function, &mut [key.clone().into(), run.copied(value)?])?
                .append_to(&mut results);
        }
        Ok(Sequence::of(results))
    }),
    Row(&["map:merge"], "map* | map > map", merge),
    Row(&["map:find"], "item* atomic > array", find),
];

impl<'a> Call<'_, 'a> {
    /// The first argument.
    fn map(&self) -> Rc<Map<'a>> {
        if let Value::Map(map) = self.one(0) { map } else { Rc::default() }
    }
}

fn with_entry<'a>(mut map: Map<'a>, key: Value<'a>, value: Sequence<'a>) -> Result<Sequence<'a>> {
    map.put(key, value)?;
    Ok(Value::Map(map.into()).into())
}

#[expect(clippy::mutable_key_type, reason = "what a shared text caches is no part of its key")]
fn merge<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let rule = run.option(call, 1, "duplicates", "string")?;
    let rule = rule.as_ref().and_then(Value::as_str).unwrap_or("use-first");
    if !["reject", "use-first", "use-last", "use-any", "combine"].contains(&rule) {
        return Err(failure("FOJS0005", format!("{} is no rule for duplicates", quoted(rule))));
    }
    let mut maps = call
        .values(0)
        .into_iter()
        .filter_map(|map| if let Value::Map(map) = map { Some(map) } else { None });
    // Starting from the first as it is keeps a fold that merges in one entry at a time linear.
    let mut merged = match maps.next().map(Rc::try_unwrap) {
        Some(Ok(own)) => own,
        Some(Err(shared)) => shared.copy(),
        None => Map::default(),
    };
    let mut combined: BTreeMap<Key<'a>, (Value<'a>, Vec<Value<'a>>)> = BTreeMap::new();
    for map in maps {
        run.spend(map.len())?;
        for (key, value) in map.entries() {
            run.spend_on_copy(key)?;
            match (merged.get(key), rule) {
                (None, _) | (_, "use-last") => _ = merged.put(key.clone(), run.copied(value)?)?,
                (_, "reject") => {
                    return Err(failure(
                        "FOJS0003",
                        format!("two maps have the key {}", quoted(&run.string_value(key)?)),
                    ));
                }
                (Some(first), "combine") => {
                    let all = combined
                        .entry(Key::of(key))
                        .or_insert_with(|| (key.clone(), first.clone().into_values()));
                    run.copied(value)?.append_to(&mut all.1);
                }
                _ => {}
            }
        }
    }
    for (key, values) in combined.into_values() {
        run.spend(values.len())?;
        merged.put(key, Sequence::of(values))?;
    }
    Ok(Value::Map(merged.into()).into())
}

fn find<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut pending = call.values(0);
    let key = call.one(1);
    let mut found = Vec::new();
    pending.reverse();
    while let Some(item) = pending.pop() {
        let inside: Vec<_> = match &item {
            Value::Map(map) => {
                found.extend(map.get(&key).cloned());
                map.entries().map(|(_, value)| value).collect()
            }
            Value::Array(array) => array.iter().collect(),
            _ => continue,
        };
        run.spend(inside.len())?;
        for each in inside.into_iter().rev() {
            pending.extend(run.copied(each)?.into_values().into_iter().rev());
        }
    }
    Array::of(found).map(Sequence::One)
}
