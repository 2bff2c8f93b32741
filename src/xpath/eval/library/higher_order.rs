//! The functions that take or give functions. Those that arrays have too work on members.

use super::aggregates::Comparer;
use super::call::{Call, Row};
use crate::error::Result;
use crate::xpath::callee::Implicit;
use crate::xpath::eval::calls::{arity_of, check_arity};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::types::SequenceType;
use crate::xpath::value::{Array, FunctionBody, Sequence, Value, failure};
use crate::xpath::xee::atom::Atom;

pub(super) const TABLE: &[Row] = &[
    Row(&["for-each"], "item* function > item*", for_each),
    Row(&["array:for-each"], "array function > array", for_each),
    Row(&["filter"], "item* function > item*", filter),
    Row(&["array:filter"], "array function > array", filter),
    Row(&["fold-left", "fold-right"], "item* item* function > item*", fold),
    Row(&["array:fold-left", "array:fold-right"], "array item* function > item*", fold),
    Row(&["for-each-pair"], "item* item* function > item*", for_each_pair),
    Row(&["array:for-each-pair"], "array array function > array", for_each_pair),
    Row(&["sort"], "item* | string? | function > item*", sort),
    Row(&["array:sort"], "array | string? | function > array", sort),
    Row(&["apply"], "function array > item*", |run, call| {
        let function = call.one(0);
        let mut arguments = run.members(&call.one(1))?;
        check_arity(&function, arguments.len())
            .map_err(|error| failure("FOAP0001", error.message()))?;
        run.call_item(&function, &mut arguments)
    }),
    Row(&["function-arity"], "function > integer", |_, call| {
        Ok(arity_of(&call.one(0)).unwrap_or(0).into())
    }),
    Row(&["function-name"], "function > QName?", |_, call| {
        Ok(Sequence::of_option(name_of(&call.one(0))))
    }),
    Row(&["function-lookup"], "QName integer > function?", look_up),
];

impl<'a> Evaluator<'a> {
    /// A copy of the members of an array.
    pub(super) fn members(&self, array: &Value<'a>) -> Result<Vec<Sequence<'a>>> {
        let Value::Array(array) = array else { return Ok(Vec::new()) };
        self.spend(array.len())?;
        array.iter().map(|member| self.copied(member)).collect()
    }
}

impl<'a> Call<'_, 'a> {
    fn is_of_arrays(&self) -> bool {
        self.callee.prefix() == "array"
    }

    /// The members of an array, or the items of a sequence.
    fn parts(&mut self, run: &Evaluator<'a>, index: usize) -> Result<Vec<Sequence<'a>>> {
        match self.is_of_arrays() {
            true => run.members(&self.one(index)),
            false => Ok(self.values(index).into_iter().map(Sequence::One).collect()),
        }
    }

    fn joined(&self, parts: impl Iterator<Item = Result<Sequence<'a>>>) -> Result<Sequence<'a>> {
        if self.is_of_arrays() {
            return Array::of(parts.collect::<Result<Vec<_>>>()?).map(Sequence::One);
        }
        let mut items = Vec::new();
        for part in parts {
            part?.append_to(&mut items);
        }
        Ok(Sequence::of(items))
    }

    pub(super) fn function(&self, index: usize, arity: usize) -> Result<Value<'a>> {
        let function = self.one(index);
        check_arity(&function, arity).map(|()| function)
    }
}

fn for_each<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let parts = call.parts(run, 0)?;
    let function = call.function(1, 1)?;
    call.joined(parts.into_iter().map(|part| run.call_item(&function, &mut [part])))
}

fn filter<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let parts = call.parts(run, 0)?;
    let function = call.function(1, 1)?;
    let boolean = SequenceType::of_word("boolean");
    let kept = |part: Sequence<'a>| {
        let mut verdict = run.call_item(&function, &mut [part.clone()])?;
        run.convert(&mut verdict, &boolean, &"the result of the function in filter()")?;
        Ok(run.effective_boolean(&verdict)?.then_some(part))
    };
    call.joined(parts.into_iter().map(kept).filter_map(Result::transpose))
}

fn fold<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut parts = call.parts(run, 0)?.into_iter();
    let start = call.take(1);
    let function = call.function(2, 2)?;
    match call.name() {
        "fold-left" => {
            parts.try_fold(start, |so_far, part| run.call_item(&function, &mut [so_far, part]))
        }
        _ => parts.try_rfold(start, |so_far, part| run.call_item(&function, &mut [part, so_far])),
    }
}

fn for_each_pair<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let pairs = call.parts(run, 0)?.into_iter().zip(call.parts(run, 1)?);
    let function = call.function(2, 2)?;
    call.joined(pairs.map(|(first, second)| run.call_item(&function, &mut [first, second])))
}

fn sort<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut parts = call.parts(run, 0)?;
    let function = (call.count() == 3).then(|| call.function(2, 1)).transpose()?;
    let key = |part: &Sequence<'a>| match &function {
        Some(function) => run.atomized(run.call_item(function, &mut [part.clone()])?),
        None => run.atomized(part.clone()),
    };
    let order =
        Comparer::new(run, call, 1)?.sorted(parts.iter().map(key).collect::<Result<Vec<_>>>()?)?;
    call.joined(order.into_iter().map(|index| Ok(parts[index].take())))
}

fn name_of<'a>(function: &Value<'a>) -> Option<Value<'a>> {
    let Value::Function(function) = function else { return None };
    match &function.body {
        FunctionBody::Named(callee, ..) => {
            Some(Value::Foreign(Atom::name(&callee.uri, callee.prefix(), &callee.local)))
        }
        FunctionBody::Checked(inner, _) => name_of(inner),
        _ => None,
    }
}

fn look_up<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let find = || {
        let Value::Foreign(name) = call.one(0) else { return None };
        let (uri, local) = name.as_name()?;
        run.function_named(uri, local, call.integer(1)?.try_into().ok()?)
    };
    run.spend(64)?;
    let Some(callee) = find() else { return Ok(Sequence::EMPTY) };
    let implicit = match (callee.implicit, call.value(2)) {
        (Some(Implicit::AnyContext), _) => Some(call.take(2)),
        (None, _) | (_, None) => None,
        (Some(Implicit::Context), _) => Some(call.take(2)),
        (Some(Implicit::StringOfContext), Some(item)) => {
            Some(run.string_value(&item)?.into_owned().into())
        }
        (Some(Implicit::Position), _) => Some(call.position.0.into()),
        (Some(Implicit::Size), _) => Some(call.position.1.into()),
    };
    run.named_function(callee.into(), implicit, call.places[0]).map(Sequence::One)
}
