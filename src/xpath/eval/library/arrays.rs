//! The functions on arrays that take no function.

use std::rc::Rc;

use super::call::{Call, Row};
use crate::error::Result;
use crate::xpath::eval::calls::array_index;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Array, Sequence, Value, failure};

pub(super) const TABLE: &[Row] = &[
    Row(&["array:size"], "array > integer", |_, call| Ok(call.array().len().into())),
    Row(&["array:get"], "array integer > item*", |run, call| run.member(&call.one(0), call.one(1))),
    Row(&["array:head"], "array > item*", |run, call| run.member(&call.one(0), Value::Integer(1))),
    Row(&["array:put"], "array integer item* > array", |_, call| {
        with_member(&call.array(), array_index(&call.one(1), call.array().len())?, call.take(2))
    }),
    Row(&["array:append"], "array item* > array", |_, call| {
        with_member(&call.array(), call.array().len(), call.take(1))
    }),
    Row(&["array:tail"], "array > array", |run, call| {
        rebuilt(run, call, |_, members| {
            array_index(&Value::Integer(1), members.len()).map(|first| _ = members.remove(first))
        })
    }),
    Row(&["array:reverse"], "array > array", |run, call| {
        Array::of(run.members(&call.one(0))?.into_iter().rev()).map(Into::into)
    }),
    Row(&["array:insert-before"], "array integer item* > array", |run, call| {
        rebuilt(run, call, |call, members| {
            array_index(&call.one(1), members.len() + 1).map(|at| members.insert(at, call.take(2)))
        })
    }),
    Row(&["array:remove"], "array integer* > array", |run, call| {
        let members = run.members(&call.one(0))?;
        let positions = call.values(1);
        let gone = positions
            .iter()
            .map(|position| array_index(position, members.len()))
            .collect::<Result<foldhash::HashSet<_>>>()?;
        Array::of(
            members
                .into_iter()
                .enumerate()
                .filter(|(index, _)| !gone.contains(index))
                .map(|(_, member)| member),
        )
        .map(Into::into)
    }),
    Row(&["array:subarray"], "array integer | integer > array", |run, call| {
        rebuilt(run, call, |call, members| {
            members.drain(..array_index(&call.one(1), members.len() + 1)?);
            match call.integer(2) {
                Some(..0) => Err(failure("FOAY0002", "the length of a subarray is negative")),
                Some(length @ 1..) => array_index(&call.one(2), members.len())
                    .map(|_| members.truncate(length as usize)),
                Some(0) => {
                    members.clear();
                    Ok(())
                }
                None => Ok(()),
            }
        })
    }),
    Row(&["array:join"], "array* > array", |run, call| {
        let all =
            call.values(0).iter().map(|array| run.members(array)).collect::<Result<Vec<_>>>()?;
        Array::of(all.into_iter().flatten()).map(Into::into)
    }),
    Row(&["array:flatten"], "item* > item*", |run, call| {
        run.flattened(call.take(0)).map(Sequence::of)
    }),
];

impl<'a> Evaluator<'a> {
    /// `items`, with the members of each array in its place.
    pub(super) fn flattened(&self, items: Sequence<'a>) -> Result<Vec<Value<'a>>> {
        let mut pending = items.into_values();
        let mut flat = Vec::new();
        pending.reverse();
        while let Some(item) = pending.pop() {
            match item {
                Value::Array(_) => pending
                    .extend(self.members(&item)?.into_iter().flat_map(Sequence::into_values).rev()),
                _ => flat.push(item),
            }
        }
        Ok(flat)
    }
}

impl<'a> Call<'_, 'a> {
    /// The first argument.
    fn array(&self) -> Rc<Array<'a>> {
        if let Value::Array(array) = self.one(0) { array } else { Rc::default() }
    }
}

fn with_member<'a>(array: &Array<'a>, index: usize, member: Sequence<'a>) -> Result<Sequence<'a>> {
    let mut array = array.clone();
    array.put(index, member)?;
    Ok(Value::Array(array.into()).into())
}

fn rebuilt<'c, 'a>(
    run: &Evaluator<'a>,
    call: &mut Call<'c, 'a>,
    change: impl FnOnce(&mut Call<'c, 'a>, &mut Vec<Sequence<'a>>) -> Result<()>,
) -> Result<Sequence<'a>> {
    let mut members = run.members(&call.one(0))?;
    change(call, &mut members)?;
    Array::of(members).map(Sequence::One)
}
