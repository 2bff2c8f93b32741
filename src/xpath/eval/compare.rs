//! General comparisons, which hold if any pair of items does.

use super::convert::{habit, placed};
use super::evaluator::{Evaluator, Focus, Order};
use super::searched::{is_given, note_scan};
use crate::error::{Error, Result, quoted};
use crate::name::is_same_name;
use crate::name::trim;
use crate::xpath::plan::{Comparison, Constant, Expr, Gives};
use crate::xpath::types::Xs;
use crate::xpath::value::{Probe, Question, Sequence, Slice, Value, failure, order, parse_double};

impl<'a> Evaluator<'a> {
    pub(super) fn compare(
        &self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<bool> {
        // The commonest predicate of all, and the same in both dialects.
        if let (Comparison::Eq | Comparison::Ne, Expr::Constant(Constant::String(wanted))) =
            (comparison, right)
        {
            let wants_same = comparison == Comparison::Eq;
            let differs = |node| Ok(is_same_name(&self.node_text(node)?, wanted) != wants_same);
            match (left, left.as_short_path(), focus.item) {
                (_, Some(steps), Value::Node(node)) => {
                    return Ok(!self.each_on_short_path(steps, *node, &mut { differs })?);
                }
                (Expr::Context, _, Value::Node(node)) => return Ok(!differs(*node)?),
                _ => {}
            }
        }
        let (comparison, left, right) = match right {
            Expr::Once(once) if !left.goes_far() && self.is_on_trial(once, focus) => {
                (comparison.flipped(), right, left)
            }
            _ => (comparison, left, right),
        };
        let right = self.stored(right, focus)?;
        if let (Expr::Call(..) | Expr::Invoke(..) | Expr::Chain(..), Sequence::One(only)) =
            (left, &right)
            && !self.xpath1
            && only.depth() == 0
        {
            return self.compare_with_one(comparison, self.value(left, focus)?, only);
        }
        let right = self.without_arrays(right)?;
        let right = if right.len() > 1 { right.shared() } else { right };
        let mut differs = |item: Value<'a>| match (item.depth(), &right) {
            (0, Sequence::One(only)) => Ok(!self.compare_items(comparison, &item, only)?),
            (0, _) => Ok(!self.fits_any(comparison, &item, &right)?),
            _ => self.each_of(self.atomized(item.into())?, &mut |atom| {
                Ok(!self.fits_any(comparison, &atom, &right)?)
            }),
        };
        let is_boolean = |side: &Sequence<'_>| matches!(side, Sequence::One(Value::Boolean(_)));
        if self.xpath1 && (is_boolean(&right) || left.gives() != Gives::Nodes) {
            let left = self.without_arrays(self.value(left, focus)?)?;
            if is_boolean(&left) || is_boolean(&right) {
                return self.compare_with_boolean(comparison, &left, &right);
            }
            return Ok(!self.each_of(left, &mut differs)?);
        }
        if right.len() == 0 && left.goes_far() {
            return Ok(false);
        }
        Ok(!self.each_item(left, focus, Order::Any, &mut differs)?)
    }

    /// For a `left` that has been worked out whole, and is nearly always one value too.
    #[inline]
    fn compare_with_one(
        &self,
        comparison: Comparison,
        left: Sequence<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
        match &left {
            Sequence::One(only) if only.depth() == 0 => self.compare_items(comparison, only, right),
            _ => {
                let mut differs = |item| Ok(!self.compare_items(comparison, &item, right)?);
                Ok(!self.each_of(self.without_arrays(left)?, &mut differs)?)
            }
        }
    }

    /// By the rules of XPath 1.0.
    fn compare_with_boolean(
        &self,
        comparison: Comparison,
        left: &Sequence<'a>,
        right: &Sequence<'a>,
    ) -> Result<bool> {
        let number = |side: &Sequence<'a>| match side {
            Sequence::One(value)
                if !comparison.is_equality() && !matches!(value, Value::Node(_)) =>
            {
                self.number_value(value)
            }
            _ => self.effective_boolean(side).map(f64::from),
        };
        Ok(comparison.holds(&number(left)?, &number(right)?))
    }

    /// Whether `item` compares so with any of `others`.
    fn fits_any(
        &self,
        comparison: Comparison,
        item: &Value<'a>,
        others: &Sequence<'a>,
    ) -> Result<bool> {
        let any_at = |indices: &mut dyn Iterator<Item = usize>| {
            for other in indices.filter_map(|index| others.get(index)) {
                self.spend(1)?;
                if self.compare_items(comparison, item, &other)? {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        match others {
            &Sequence::Integers { first, count }
                if let (Value::Integer(number), Comparison::Eq) = (item, comparison) =>
            {
                Ok(*number >= first && number.abs_diff(first) < count as u64)
            }
            // Further out, a double no longer tells one integer from the next.
            &Sequence::Integers { first, count } if first.unsigned_abs() < 1 << 50 => {
                let nearest = (self.number_value(item)? - first as f64).round() as usize;
                any_at(&mut [0, count - 1, nearest.min(count - 1)].into_iter())
            }
            Sequence::Shared(slice) => self.search_slice(comparison, item, slice, any_at),
            _ => any_at(&mut (0..others.len())),
        }
    }

    /// Hands `any_at` the indices in `slice` that it needs to try.
    fn search_slice(
        &self,
        comparison: Comparison,
        item: &Value<'a>,
        slice: &Slice<'a>,
        any_at: impl Fn(&mut dyn Iterator<Item = usize>) -> Result<bool>,
    ) -> Result<bool> {
        let question =
            if comparison == Comparison::Eq { Question::Equal } else { Question::Extreme };
        if let Some(index) = self.index_of_items(slice, question)?
            && (comparison.is_equality() || !is_given(item))
        {
            let search = |probe: Probe<'_>| match question {
                Question::Equal => any_at(&mut index.candidates(probe)),
                _ => any_at(&mut index.extremes.iter().copied()),
            };
            if let Some(fits) = self.probe(&index, item, true, search)? {
                return fits;
            }
        }
        let mut untried = 0..slice.len();
        let fits = any_at(&mut untried);
        note_scan(slice, question, untried.start);
        fits
    }

    #[inline]
    fn compare_items(
        &self,
        comparison: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
        if let (
            Value::Integer(_) | Value::Double(_) | Value::Float(_),
            Value::Integer(_) | Value::Double(_),
        ) = (left, right)
            && !self.xpath1
        {
            return self.compare_typed(comparison, left, right);
        }
        if let (Value::Foreign(left), Value::Foreign(right)) = (left, right)
            && let Some((left, right)) = left.as_name().zip(right.as_name())
            && comparison.is_equality()
        {
            let is_same = is_same_name(left.1, right.1) && is_same_name(left.0, right.0);
            return Ok(comparison.holds(&is_same, &true));
        }
        if let (Some(left), Some(right)) = (left.as_str(), right.as_str())
            && comparison.is_equality()
        {
            self.spend((left.len() + right.len()) / 16)?;
            return Ok(comparison.holds(&is_same_name(left, right), &true));
        }
        if left.is_text() && right.is_text() && (comparison.is_equality() || !self.xpath1) {
            return self.compare_texts(comparison, left, right);
        }
        let is_of_xpath1 = |side: &Value<'a>| {
            side.is_text() || side.is_number() || matches!(side, Value::Boolean(_))
        };
        match (left, right) {
            _ if self.xpath1 && is_of_xpath1(left) && is_of_xpath1(right) => {
                Ok(comparison.holds(&self.number_value(left)?, &self.number_value(right)?))
            }
            _ if left.is_untyped() => {
                self.compare_typed(comparison, &self.cast_like(left, right)?, right)
            }
            _ if right.is_untyped() => {
                self.compare_typed(comparison, left, &self.cast_like(right, left)?)
            }
            _ => self.compare_typed(comparison, left, right),
        }
    }

    /// Compares two values that are nodes or strings.
    #[inline]
    pub(super) fn compare_texts(
        &self,
        comparison: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
        let texts = [self.string_value(left)?, self.string_value(right)?];
        let as_text = comparison.holds(&texts[0], &texts[1]);
        if comparison.is_equality() {
            return Ok(as_text);
        }
        let as_numbers = || Some(comparison.fits(numeric_order(&texts[0], &texts[1])?));
        if is_given(left) || is_given(right) {
            return Ok(as_numbers().unwrap_or(as_text));
        }
        if let Some(warner) = &self.plan.settings.warner
            && left.is_untyped()
            && right.is_untyped()
            && !self.has_warned.get()
            && as_numbers() == Some(!as_text)
        {
            self.has_warned.set(true);
            let [left, right] = texts.map(|text| quoted(&text));
            (warner.0.0)(&format!(
                "{left} {} {right} is {as_text}, since two nodes are compared as text; put number() around one to compare numbers",
                comparison.symbol()
            ));
        }
        Ok(as_text)
    }

    /// An untyped value as whatever `model` is.
    #[inline]
    fn cast_like(&self, value: &Value<'a>, model: &Value<'a>) -> Result<Value<'a>> {
        if model.is_number() {
            return Ok(Value::Double(self.untyped_number(value)?));
        }
        let text = self.string_value(value)?;
        let cast = self.cast(Value::string(text.to_string()), model.kind().unwrap_or(Xs::String));
        cast.map_err(|error| match model {
            Value::Boolean(_) => placed(
                value,
                habit(
                    "FORG0001",
                    format!("{} is not a boolean", quoted(trim(&text))),
                    "test whether the node exists",
                ),
            ),
            _ => placed(value, error),
        })
    }

    /// Compares two atomic values.
    #[inline]
    pub(super) fn compare_typed(
        &self,
        comparison: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
        let order = order(left, right, comparison.is_equality(), || self.zone());
        order.map(|order| comparison.fits(order)).ok_or_else(|| incomparable(left, right))
    }
}

/// The order of two texts that both read as numbers. Long whole numbers keep all their digits.
fn numeric_order(left: &str, right: &str) -> Option<Option<std::cmp::Ordering>> {
    match (trim(left).parse::<i128>(), trim(right).parse::<i128>()) {
        (Ok(left), Ok(right)) => Some(Some(left.cmp(&right))),
        _ => Some(parse_double(left)?.partial_cmp(&parse_double(right)?)),
    }
}

#[cold]
pub(super) fn incomparable<'a>(left: &Value<'a>, right: &Value<'a>) -> Error {
    let fault = format!("{} cannot be compared with {}", left.described(), right.described());
    match [left, right].iter().any(|side| {
        side.is_untyped()
            || !(side.is_text() || side.is_number() || side.kind() == Some(Xs::Boolean))
    }) {
        true => failure("XPTY0004", fault),
        false => habit("XPTY0004", fault, "convert one of them"),
    }
}
