//! Predicates that count: which positions they can keep, and applying them to a list or item by item.

use std::ops::Range;

use smallvec::SmallVec;

use super::evaluator::{Evaluator, Focus};
use crate::error::{ErrorKind, Result};
use crate::xpath::plan::{Comparison, Expr, Predicate};
use crate::xpath::value::{Sequence, TextType, Value, parse_double};

const ALL: Range<usize> = 0..usize::MAX;

/// The items that a predicate can keep, by their indices from 0.
pub(super) struct Window {
    pub(super) indices: Range<usize>,
    /// Whether it keeps them all.
    pub(super) is_exact: bool,
}

/// Applies predicates to items as they come. None of them may ask how many there are.
pub(super) struct Sieve<'a> {
    predicates: &'a [Predicate],
    /// For each predicate that an item has reached: how many have, and its window if it counts them.
    stages: SmallVec<[(usize, Option<Window>); 2]>,
    /// Whether no later item can pass.
    pub(super) is_spent: bool,
}

impl<'a> Sieve<'a> {
    /// How many of `predicates` a sieve can apply.
    pub(super) fn reach(predicates: &[Predicate]) -> usize {
        predicates.iter().take_while(|predicate| !predicate.reads_size).count()
    }

    pub(super) fn new(predicates: &'a [Predicate]) -> Self {
        Self { predicates, stages: SmallVec::new(), is_spent: false }
    }
}

/// The indices of the positions for which `position() comparison number` holds.
fn indices_where(comparison: Comparison, number: f64) -> Option<Range<usize>> {
    // The cast saturates and rounds down.
    let up_to = number as usize;
    let below = if up_to as f64 == number { up_to.saturating_sub(1) } else { up_to };
    Some(match comparison {
        Comparison::Ne => return None,
        _ if number.is_nan() => 0..0,
        Comparison::Eq => below.min(up_to)..up_to,
        Comparison::Lt => 0..below,
        Comparison::Le => 0..up_to,
        Comparison::Gt => up_to..ALL.end,
        Comparison::Ge => below..ALL.end,
    })
}

/// The number, if that is what a predicate has given.
#[inline]
fn position_in(result: &Sequence<'_>) -> Option<f64> {
    match result.get(0).as_deref().filter(|_| result.len() == 1)? {
        Value::Text(TextType::Given, text) => {
            parse_double(text).filter(|number| number.is_finite())
        }
        value => value.as_double(),
    }
}

impl<'a> Evaluator<'a> {
    /// `first` is the first of `size` items. The size counts only for a predicate that reads it.
    pub(super) fn window(
        &self,
        predicate: &'a Predicate,
        first: &Value<'a>,
        size: usize,
    ) -> Result<Window> {
        if let Some(position) = predicate.fixed_position() {
            return Ok(Window { indices: position.saturating_sub(1)..position, is_exact: true });
        }
        let focus = Focus { item: first, position: 1, size };
        if predicate.is_fixed {
            let result = self.deciding_part(&predicate.expr, focus)?;
            let indices = match position_in(&result) {
                Some(number) => indices_where(Comparison::Eq, number).unwrap_or_default(),
                None if self.effective_boolean(&result)? => ALL,
                None => 0..0,
            };
            return Ok(Window { indices, is_exact: true });
        }
        let conditions = predicate.expr.conditions();
        let mut indices = ALL;
        for (number, test) in conditions[..predicate.position_tests].iter().enumerate() {
            let allowed = match self.indices_passing(test, focus) {
                Ok(Some(allowed)) => allowed,
                Err(error) if number == 0 || error.kind() == ErrorKind::Limit => return Err(error),
                // A later test fails only if an item gets that far.
                _ => return Ok(Window { indices, is_exact: false }),
            };
            let end = indices.end.min(allowed.end);
            indices = indices.start.max(allowed.start).min(end)..end;
        }
        Ok(Window { indices, is_exact: predicate.position_tests == conditions.len() })
    }

    /// For a comparison of `position()`, if the indices that pass it are one range.
    #[inline]
    fn indices_passing(
        &self,
        test: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Option<Range<usize>>> {
        let Some((comparison, operand, is_general)) = test.as_position_test() else {
            return Ok(None);
        };
        let operand = self.value(operand, focus)?;
        if let (Sequence::Integers { first, count }, Comparison::Eq, true) =
            (&operand, comparison, is_general)
        {
            let index_of = |position: i64| usize::try_from(position.saturating_sub(1)).unwrap_or(0);
            return Ok(Some(index_of(*first)..index_of(first.saturating_add(*count as i64))));
        }
        if let Sequence::One(Value::Integer(number)) = operand {
            return Ok(indices_where(comparison, number as f64));
        }
        let number = match operand.get(0).as_deref().filter(|_| operand.len() == 1) {
            Some(number @ (Value::Integer(_) | Value::Double(_))) => number.as_double(),
            // A decimal may have more digits than a double.
            Some(number @ Value::Decimal(exact)) if exact.mantissa().abs() < 1 << 48 => {
                number.as_double()
            }
            Some(text) if text.is_untyped() && is_general && !self.xpath1 => {
                parse_double(&self.string_value(text)?)
            }
            _ => None,
        };
        Ok(number.and_then(|number| indices_where(comparison, number)))
    }

    /// Whether the next item passes.
    #[inline]
    pub(super) fn sift(&self, sieve: &mut Sieve<'a>, item: &Value<'a>) -> Result<bool> {
        for (stage, predicate) in sieve.predicates.iter().enumerate() {
            if stage == sieve.stages.len() {
                let window = predicate.is_positional.then(|| self.window(predicate, item, 1));
                sieve.stages.push((0, window.transpose()?));
            }
            let (seen, window) = &mut sieve.stages[stage];
            let index = std::mem::replace(seen, *seen + 1);
            let focus = Focus { item, position: *seen, size: *seen };
            let passes = match window {
                Some(Window { indices, is_exact }) => {
                    sieve.is_spent |= *seen >= indices.end;
                    indices.contains(&index) && (*is_exact || self.holds_at(predicate, focus)?)
                }
                None => self.truth(&predicate.expr, focus)?,
            };
            if !passes {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keeps the items for which `predicate` holds.
    pub(super) fn retain<T>(
        &self,
        items: &mut Vec<T>,
        predicate: &'a Predicate,
        as_value: impl Fn(&T) -> Value<'a>,
    ) -> Result<()> {
        let Some(first) = items.first() else { return Ok(()) };
        let size = items.len();
        let Window { indices, is_exact } = self.window(predicate, &as_value(first), size)?;
        let mut kept = 0;
        for index in indices.start..indices.end.min(size) {
            if is_exact
                || self.holds_at(
                    predicate,
                    Focus { item: &as_value(&items[index]), position: index + 1, size },
                )?
            {
                items.swap(kept, index);
                kept += 1;
            }
        }
        items.truncate(kept);
        Ok(())
    }

    pub(super) fn holds_at(&self, predicate: &'a Predicate, focus: Focus<'_, 'a>) -> Result<bool> {
        if !predicate.is_positional {
            return self.truth(&predicate.expr, focus);
        }
        let result = self.deciding_part(&predicate.expr, focus)?;
        position_in(&result).map_or_else(
            || self.effective_boolean(&result),
            |number| Ok(number == focus.position as f64),
        )
    }
}
