//! Calling functions of every kind, and looking things up in maps and arrays.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::evaluator::{Evaluator, Focus};
use crate::error::{Error, Result};
use crate::xpath::callee::{Callee, Code, Custom, Function};
use crate::xpath::plan::{Expr, Inline, placed_in_query};
use crate::xpath::types::{ItemType, SequenceType, Signature, Xs};
use crate::xpath::value::{
    Array, FunctionBody, FunctionItem, Local, Sequence, Value, check_nesting, failure, over_limit,
};
use crate::xpath::xee::run::run;

/// A call counts once, and once more for every 16 levels that its body nests.
const MAX_CALL_DEPTH: usize = 20_000;

pub(super) fn arity_of(function: &Value<'_>) -> Option<usize> {
    match function {
        Value::Function(function) => Some(function.arity),
        Value::Map(_) | Value::Array(_) => Some(1),
        _ => None,
    }
}

pub(super) fn function_item(
    arity: usize,
    inner_depth: usize,
    body: FunctionBody<'_>,
) -> Result<Value<'_>> {
    Ok(Value::Function(Rc::new(FunctionItem { arity, depth: check_nesting(inner_depth)?, body })))
}

pub(super) fn check_arity(function: &Value<'_>, count: usize) -> Result<()> {
    match arity_of(function) {
        Some(arity) if arity == count => Ok(()),
        Some(arity) => {
            Err(failure("XPTY0004", format!("a function of {arity} arguments is given {count}")))
        }
        None => Err(failure("XPTY0004", format!("{} cannot be called", function.described()))),
    }
}

/// The index from 0 for a position from 1, in an array that has `size` places.
pub(super) fn array_index(position: &Value<'_>, size: usize) -> Result<usize> {
    let position = position.as_integer().unwrap_or_default();
    let index = usize::try_from(&position).ok().and_then(|position| position.checked_sub(1));
    index
        .filter(|&index| index < size)
        .ok_or_else(|| failure("FOAY0001", format!("the array has no position {position}")))
}

impl<'a> Evaluator<'a> {
    /// Evaluates the arguments, and calls. Most calls have few, which then stay on the stack.
    #[inline(never)]
    pub(super) fn invoke_expression(
        &self,
        callee: &Callee,
        arguments: &'a [Expr],
        places: &[usize],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        #[cfg(feature = "validate")]
        if let Some(number) = callee.as_variable() {
            return Ok(self.lazy_variable(number, &callee.local, arguments.len())?.value);
        }
        let value = |argument| self.value(argument, focus);
        let position = (focus.position, focus.size);
        let invoke = |values: &mut [Sequence<'a>]| self.invoke(callee, values, places, position);
        match arguments {
            [only] => invoke(&mut [value(only)?]),
            [first, second] => invoke(&mut [value(first)?, value(second)?]),
            [first, second, third] => invoke(&mut [value(first)?, value(second)?, value(third)?]),
            _ => invoke(&mut arguments.iter().map(value).collect::<Result<Vec<_>>>()?),
        }
    }

    /// `places` says where the call and its arguments stand in the query. The callee may take over
    /// the values of its `arguments`.
    fn invoke(
        &self,
        callee: &Callee,
        arguments: &mut [Sequence<'a>],
        places: &[usize],
        position: (usize, usize),
    ) -> Result<Sequence<'a>> {
        let parameters = callee.signature.iter().flat_map(|signature| &signature.parameters);
        for (index, (argument, wanted)) in arguments.iter_mut().zip(parameters).enumerate() {
            self.convert(argument, wanted, &format_args!("argument {} of {callee}()", index + 1))?;
        }
        match &callee.code {
            Code::Core(Function::Position | Function::Last) => Ok(arguments[0].take()),
            Code::Core(function) => self.apply(*function, arguments),
            Code::Library(table, row) => {
                self.run_library(*table, *row, callee, arguments, places, position)
            }
            Code::Cast(target) => self.cast_sequence(arguments[0].take(), *target, true),
            Code::Xee(snippet) => self.in_xee(&format_args!("{callee}()"), snippet, arguments),
            Code::Custom(custom) => self.call_custom(custom, arguments, places[0]),
            #[cfg(feature = "validate")]
            Code::Hosted(hosted) => self.run_hosted(hosted, callee, arguments),
        }
    }

    /// One operation of xee's on atomic values. Each takes time in step with their size.
    pub(super) fn in_xee(
        &self,
        label: &dyn std::fmt::Display,
        snippet: &str,
        inputs: &[Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        if self.plan.settings.max_steps.is_some() {
            for value in inputs.iter().flat_map(Sequence::iter) {
                self.spend(8 + self.string_value(&value)?.len())?;
            }
        }
        run(snippet, inputs).map_err(|error| match error.code() {
            Some("FODC0002") => error
                .reworded(|_| format!("{label}: no file or URL that a query names is ever opened")),
            _ => error.reworded(|cause| format!("{label} fails: {cause}")),
        })
    }

    fn call_custom(
        &self,
        custom: &Custom,
        arguments: &[Sequence<'a>],
        at: usize,
    ) -> Result<Sequence<'a>> {
        let items = arguments.iter().map(|argument| self.items(argument, &|node| node));
        let result = (custom.body.0)(&items.collect::<Result<Vec<_>>>()?).map_err(|error| {
            let words = format!("{}() fails: {error}", custom.name);
            self.placed_at(error.unplaced().reworded(|_| words), at)
        })?;
        self.taken_in(&result)
    }

    pub(super) fn placed_at(&self, error: Error, at: usize) -> Error {
        placed_in_query(error, &self.plan.text, at)
    }

    pub(super) fn named_function(
        &self,
        callee: Arc<Callee>,
        implicit: Option<Sequence<'a>>,
        at: usize,
    ) -> Result<Value<'a>> {
        let depth = implicit.as_ref().map_or(0, Sequence::depth);
        function_item(callee.arity, depth, FunctionBody::Named(callee, implicit, at))
    }

    pub(super) fn closure(&self, inline: &'a Inline) -> Result<Value<'a>> {
        let locals = self.locals.borrow();
        // Only what the body uses is held, or a fold would nest each closure in the next.
        let kept = |(index, local): (usize, &Local<'a>)| match inline.captures.contains(&index) {
            true => local.clone(),
            false => Local { value: Sequence::EMPTY, stamp: 0 },
        };
        let captured: Vec<_> = locals.iter().enumerate().map(kept).collect();
        self.spend(captured.len())?;
        let depth = captured.iter().map(|local| local.value.depth()).max().unwrap_or(0);
        function_item(
            inline.signature.parameters.len(),
            depth,
            FunctionBody::Inline(inline, captured),
        )
    }

    pub(super) fn apply_expression(
        &self,
        function: &'a Expr,
        arguments: &'a [Option<Expr>],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        self.apply_item(self.function_to_call(function, arguments.len(), focus)?, arguments, focus)
    }

    pub(super) fn function_to_call(
        &self,
        function: &'a Expr,
        arity: usize,
        focus: Focus<'_, 'a>,
    ) -> Result<Value<'a>> {
        let items = self.value(function, focus)?;
        let (Some(only), 1) = (items.get(0), items.len()) else {
            let message = format!("a call needs one function and has {} items", items.len());
            return Err(failure("XPTY0004", message));
        };
        check_arity(&only, arity)?;
        Ok(only.into_owned())
    }

    pub(super) fn apply_item(
        &self,
        function: Value<'a>,
        arguments: &'a [Option<Expr>],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        if arguments.iter().any(Option::is_none) {
            return self.partial_application(function, arguments, focus);
        }
        self.call_item(&function, &mut self.values_of(arguments, focus)?)
    }

    #[inline]
    pub(super) fn values_of(
        &self,
        arguments: &'a [Option<Expr>],
        focus: Focus<'_, 'a>,
    ) -> Result<SmallVec<[Sequence<'a>; 3]>> {
        let mut values = SmallVec::new();
        for argument in arguments.iter().flatten() {
            values.push(self.value(argument, focus)?);
        }
        Ok(values)
    }

    /// A function of those `arguments` that are left open, as the second is in `$f(1, ?)`.
    fn partial_application(
        &self,
        function: Value<'a>,
        arguments: &'a [Option<Expr>],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let mut fixed = Vec::new();
        for argument in arguments {
            fixed.push(argument.as_ref().map(|given| self.value(given, focus)).transpose()?);
        }
        let open = fixed.iter().filter(|value| value.is_none()).count();
        let depth = fixed.iter().flatten().map(Sequence::depth).fold(function.depth(), usize::max);
        function_item(open, depth, FunctionBody::Partial(function, fixed)).map(Sequence::One)
    }

    /// Calls a function, a map or an array. It may take over the values of its `arguments`.
    pub(super) fn call_item(
        &self,
        function: &Value<'a>,
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        check_arity(function, arguments.len())?;
        let Value::Function(item) = function else {
            return self.member(function, self.one_atomic(arguments[0].take(), "a key")?);
        };
        let levels = if let FunctionBody::Inline(inline, _) = item.body { inline.depth } else { 0 };
        self.in_call(levels, || self.run_body(&item.body, arguments))
    }

    /// Runs a body that nests so many `levels` deep, within the limit on recursion.
    #[inline]
    pub(super) fn in_call<T>(&self, levels: usize, run: impl FnOnce() -> Result<T>) -> Result<T> {
        let outer = self.call_depth.get();
        self.count_call(levels)?;
        let needed = (128 << 10) + levels * (48 << 10);
        let result = stacker::maybe_grow(needed, needed + (4 << 20), run);
        self.call_depth.set(outer);
        result
    }

    #[inline]
    pub(super) fn count_call(&self, levels: usize) -> Result<()> {
        let outer = self.call_depth.get();
        if outer > MAX_CALL_DEPTH {
            return Err(over_limit(format!(
                "calls nest deeper than the recursion limit of {MAX_CALL_DEPTH}"
            )));
        }
        self.spend(1)?;
        self.call_depth.set(outer + 1 + levels / 16);
        Ok(())
    }

    #[inline]
    pub(super) fn convert_arguments(
        &self,
        arguments: &mut [Sequence<'a>],
        signature: &Signature,
    ) -> Result<()> {
        for (index, (argument, wanted)) in
            arguments.iter_mut().zip(&signature.parameters).enumerate()
        {
            self.convert(argument, wanted, &format_args!("argument {} of a function", index + 1))?;
        }
        Ok(())
    }

    fn run_body(
        &self,
        body: &FunctionBody<'a>,
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        let signature = match body {
            FunctionBody::Inline(inline, _) => Some(&inline.signature),
            FunctionBody::Checked(_, signature) => Some(signature),
            _ => None,
        };
        if let Some(signature) = signature {
            self.convert_arguments(arguments, signature)?;
        }
        let mut result = match body {
            FunctionBody::Inline(inline, captured) => self.run_inline(inline, captured, arguments),
            FunctionBody::Named(callee, None, _) if callee.implicit.is_some() => Err(failure(
                "XPDY0002",
                format!("{callee}() was named where there is no context item"),
            )),
            FunctionBody::Named(callee, implicit, at) => {
                let given = arguments.iter_mut().map(Sequence::take);
                let mut all: SmallVec<[_; 3]> = given.chain(implicit.clone()).collect();
                self.invoke(callee, &mut all, &[*at], (1, 1))
            }
            FunctionBody::Partial(function, fixed) => {
                let mut open = arguments.iter_mut().map(Sequence::take);
                let each = |fixed: &Option<_>| {
                    fixed.as_ref().map_or_else(
                        || Ok(open.next().unwrap_or(Sequence::EMPTY)),
                        |fixed| self.copied(fixed),
                    )
                };
                self.call_item(function, &mut fixed.iter().map(each).collect::<Result<Vec<_>>>()?)
            }
            FunctionBody::Checked(function, _) => self.call_item(function, arguments),
            FunctionBody::Next(seed) => random_generator(*seed),
            FunctionBody::Permute(seed) => {
                let mut items = arguments[0].take().into_values();
                fastrand::Rng::with_seed(*seed).shuffle(&mut items);
                Ok(Sequence::of(items))
            }
        }?;
        if let Some(signature) = signature {
            self.convert(&mut result, &signature.result, &"the result of a function")?;
        }
        Ok(result)
    }

    /// What a map or an array has under `key`.
    pub(super) fn member(&self, holder: &Value<'a>, key: Value<'a>) -> Result<Sequence<'a>> {
        self.spend_on_copy(&key)?;
        let found = match holder {
            Value::Map(map) => map.get(&key),
            Value::Array(array) => self.at_position(array, key)?,
            other => {
                return Err(failure(
                    "XPTY0004",
                    format!("`?` takes a map or an array and got {}", other.described()),
                ));
            }
        };
        found.map_or(Ok(Sequence::EMPTY), |found| self.copied(found))
    }

    fn at_position<'r>(
        &self,
        array: &'r Array<'a>,
        key: Value<'a>,
    ) -> Result<Option<&'r Sequence<'a>>> {
        let mut key = Sequence::One(key);
        self.convert(
            &mut key,
            &SequenceType::one(ItemType::Atomic(Xs::Integer)),
            &"a position in an array",
        )?;
        Ok(key
            .get(0)
            .map(|position| array_index(&position, array.len()))
            .transpose()?
            .and_then(|index| array.get(index)))
    }

    pub(super) fn lookup(
        &self,
        holders: &Sequence<'a>,
        key: Option<&'a Expr>,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let key = key.filter(|_| holders.len() > 0);
        let keys = key.map(|key| self.atomized(self.value(key, focus)?)).transpose()?;
        let mut found = Vec::new();
        for holder in holders.iter() {
            let all: Vec<_> = match (&*holder, &keys) {
                (Value::Map(map), None) => map.entries().map(|entry| entry.1).collect(),
                (Value::Array(array), None) => array.iter().collect(),
                (Value::Map(_) | Value::Array(_), Some(keys)) => {
                    for key in keys.iter() {
                        self.spend(1)?;
                        self.member(&holder, key.into_owned())?.append_to(&mut found);
                    }
                    continue;
                }
                _ => return self.member(&holder, Value::Boolean(false)),
            };
            self.spend(all.len())?;
            all.into_iter()
                .try_for_each(|each| self.copied(each).map(|each| each.append_to(&mut found)))?;
        }
        Ok(Sequence::of(found))
    }
}

/// The map that `random-number-generator` gives.
pub(super) fn random_generator<'a>(seed: u64) -> Result<Sequence<'a>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut map = crate::xpath::value::Map::default();
    let entries = [
        ("number", Value::Double(random.f64())),
        ("next", function_item(0, 0, FunctionBody::Next(random.u64(..)))?),
        ("permute", function_item(1, 0, FunctionBody::Permute(random.u64(..)))?),
    ];
    entries
        .into_iter()
        .try_for_each(|(key, value)| map.put(Value::string(key), value.into()).map(drop))?;
    Ok(Value::Map(map.into()).into())
}
