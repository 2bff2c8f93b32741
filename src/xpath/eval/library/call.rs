//! A row of a table of functions, and the arguments that its code is given.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::tree::Node;
use crate::xpath::callee::Callee;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::types::SequenceType;
use crate::xpath::value::{Sequence, Value};

pub(super) type Run = for<'a> fn(&Evaluator<'a>, &mut Call<'_, 'a>) -> Result<Sequence<'a>>;

/// The names, the types, and the code. The types are those of the parameters, then `>` and that of
/// the result. A call may end at a `|`; and at a `.`, which passes the context item for what follows.
pub(super) struct Row(pub(super) &'static [&'static str], pub(super) &'static str, pub(super) Run);

/// The arguments of a call, which have the types that its row declares. Those left out are empty.
pub(super) struct Call<'c, 'a> {
    pub(super) callee: &'c Callee,
    pub(super) arguments: &'c mut [Sequence<'a>],
    /// Where the call and its arguments stand in the query.
    pub(super) places: &'c [usize],
    /// Of the focus, with its size.
    pub(super) position: (usize, usize),
}

impl<'a> Call<'_, 'a> {
    pub(super) fn name(&self) -> &str {
        &self.callee.local
    }

    pub(super) fn count(&self) -> usize {
        self.arguments.len()
    }

    pub(super) fn take(&mut self, index: usize) -> Sequence<'a> {
        self.arguments.get_mut(index).map_or(Sequence::EMPTY, Sequence::take)
    }

    pub(super) fn values(&mut self, index: usize) -> Vec<Value<'a>> {
        self.take(index).into_values()
    }

    #[inline]
    pub(super) fn value(&self, index: usize) -> Option<Cow<'_, Value<'a>>> {
        self.arguments.get(index)?.get(0)
    }

    /// An argument that cannot be empty.
    pub(super) fn one(&self, index: usize) -> Value<'a> {
        self.value(index).map_or(Value::Boolean(false), Cow::into_owned)
    }

    pub(super) fn optional_text(&self, index: usize) -> Option<&str> {
        if let Cow::Borrowed(value) = self.value(index)? { value.as_str() } else { None }
    }

    pub(super) fn text(&self, index: usize) -> &str {
        self.optional_text(index).unwrap_or("")
    }

    #[inline]
    pub(super) fn node(&self, index: usize) -> Option<Node<'a>> {
        self.arguments.get(index)?.first_node()
    }

    /// An argument whose type is a double.
    #[inline]
    pub(super) fn double(&self, index: usize) -> Option<f64> {
        match self.arguments.get(index)? {
            Sequence::One(Value::Double(number)) => Some(*number),
            other => other.get(0)?.as_double(),
        }
    }

    /// An integer, or the nearest that has 64 bits.
    pub(super) fn integer(&self, index: usize) -> Option<i64> {
        let number = self.value(index)?.as_integer()?;
        Some(i64::try_from(&number).unwrap_or(if number < 0.into() { i64::MIN } else { i64::MAX }))
    }

    /// Points `error` at an argument.
    pub(super) fn blame(&self, run: &Evaluator<'a>, index: usize, error: Error) -> Error {
        let at = self.places.get(index + 1).or(self.places.first());
        at.into_iter().fold(error, |error, &at| run.placed_at(error, at))
    }
}

impl<'a> Evaluator<'a> {
    /// An entry of the map of options at `index`, as a value of the type `word`.
    pub(super) fn option(
        &self,
        call: &Call<'_, 'a>,
        index: usize,
        name: &'static str,
        word: &str,
    ) -> Result<Option<Value<'a>>> {
        let Some(Value::Map(options)) = call.value(index).map(Cow::into_owned) else {
            return Ok(None);
        };
        let Some(mut value) = options.get(&Value::string(name)).cloned() else { return Ok(None) };
        self.convert(&mut value, &SequenceType::of_word(word), &format_args!("the option {name}"))?;
        Ok(value.get(0).map(Cow::into_owned))
    }

    pub(super) fn is_option_on(
        &self,
        call: &Call<'_, 'a>,
        index: usize,
        name: &'static str,
    ) -> Result<bool> {
        Ok(matches!(self.option(call, index, name, "boolean")?, Some(Value::Boolean(true))))
    }
}
