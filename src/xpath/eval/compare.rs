//! General comparisons, which hold if any pair of items does.

use std::borrow::Cow;
use std::rc::Rc;

use super::convert::{habit, placed};
use super::evaluator::{Digest, Evaluator, Focus};
use crate::error::{Error, Result, quoted};
use crate::name::trim;
use crate::xpath::plan::{Comparison, Constant, Expr};
use crate::xpath::types::Xs;
use crate::xpath::value::{Sequence, TextType, Value, failure, order, parse_double};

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
            let differs = |node| Ok(!comparison.holds(&*self.node_text(node)?, wanted));
            match (left, left.as_short_path(), focus.item) {
                (_, Some(steps), Value::Node(node)) => {
                    return Ok(!self.each_on_short_path(steps, *node, &mut { differs })?);
                }
                (Expr::Context, _, Value::Node(node)) => return Ok(!differs(*node)?),
                _ => {}
            }
        }
        let mut left_value = None;
        if let Some(digest) = self.lasting_digest(comparison, right, focus)? {
            let left = left_value.insert(self.value(left, focus)?);
            if is_plain_text(comparison, left) {
                return self.any_fits(comparison, left, &digest);
            }
        }
        let right = self.without_arrays(self.value(right, focus)?)?;
        let is_boolean =
            |side: &Sequence<'_>| self.xpath1 && matches!(side, Sequence::One(Value::Boolean(_)));
        if let (Some(steps), Sequence::One(right), false) =
            (left.as_short_path(), &right, is_boolean(&right))
        {
            let mut differs =
                |node| Ok(!self.compare_items(comparison, &Value::Node(node), right)?);
            return Ok(!self.each_on_short_path(steps, focus.node()?, &mut differs)?);
        }
        let left = self.without_arrays(left_value.map_or_else(|| self.value(left, focus), Ok)?)?;
        if left.len() > 1
            && is_plain_text(comparison, &left)
            && let Some(digest) = self.digest(comparison, &right)?
        {
            return self.any_fits(comparison, &left, &digest);
        }
        if is_boolean(&left) || is_boolean(&right) {
            let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
            let number = |side: &Sequence<'a>| match side {
                Sequence::One(value) if !is_equality && !matches!(value, Value::Node(_)) => {
                    self.number_value(value)
                }
                _ => self.effective_boolean(side).map(f64::from),
            };
            return Ok(comparison.holds(&number(&left)?, &number(&right)?));
        }
        for left in left.iter() {
            self.spend(right.len())?;
            for right in right.iter() {
                if self.compare_items(comparison, &left, &right)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The digest of an operand that is the same all through the run.
    #[inline]
    fn lasting_digest(
        &self,
        comparison: Comparison,
        operand: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Option<Rc<Digest<'a>>>> {
        let Some(name) = self.lasting_name(operand, focus)? else { return Ok(None) };
        let key = (name, comparison as u8);
        if let Some(known) = self.tables().digests.borrow().get(&key) {
            return Ok(known.clone());
        }
        let digest = self.digest(comparison, &*self.shared(operand, focus)?)?.map(Rc::new);
        self.tables().digests.borrow_mut().insert(key, digest.clone());
        Ok(digest)
    }

    /// `None` unless there are several items, all of them text.
    fn digest(&self, comparison: Comparison, items: &Sequence<'a>) -> Result<Option<Digest<'a>>> {
        if items.len() < 2 || !is_plain_text(comparison, items) {
            return Ok(None);
        }
        self.spend(items.len())?;
        let text = |item: Cow<'_, Value<'a>>| match *item {
            Value::Node(node) => self.node_text(node),
            _ => Ok(self.string_value(&item)?.into_owned().into()),
        };
        Ok(Some(match comparison {
            Comparison::Eq => Digest::All(items.iter().map(text).collect::<Result<_>>()?),
            _ if self.xpath1 && comparison != Comparison::Ne => {
                let numbers = items.iter().map(|item| self.number_value(&item));
                let numbers = numbers.collect::<Result<Vec<_>>>()?.into_iter();
                // These two pass over NaN.
                let extremes = [numbers.clone().reduce(f64::min), numbers.reduce(f64::max)];
                Digest::Extremes(extremes.into_iter().flatten().map(Value::Double).collect())
            }
            _ => {
                let texts = items.iter().map(text).collect::<Result<Vec<_>>>()?;
                // Those that are extreme as numbers decide nothing, but may give cause to warn.
                let numbers = || texts.iter().filter_map(|text| Some((parse_double(text)?, text)));
                let by_value = |a: &(f64, _), b: &(f64, _)| a.0.total_cmp(&b.0);
                let as_numbers = [numbers().min_by(by_value), numbers().max_by(by_value)]
                    .map(|pair| Some(pair?.1));
                let kind = if items.iter().all(|item| item.is_untyped()) {
                    TextType::Untyped
                } else {
                    TextType::String
                };
                let extremes = as_numbers
                    .into_iter()
                    .chain([texts.iter().min(), texts.iter().max()])
                    .flatten();
                Digest::Extremes(extremes.map(|text| Value::Text(kind, text.clone())).collect())
            }
        }))
    }

    fn any_fits(
        &self,
        comparison: Comparison,
        texts: &Sequence<'a>,
        digest: &Digest<'a>,
    ) -> Result<bool> {
        for text in texts.iter() {
            self.spend(1)?;
            let fits = match digest {
                Digest::All(all) => all.contains(&*self.string_value(&text)?),
                Digest::Extremes(both) => both.iter().try_fold(false, |fits, extreme| {
                    Ok::<_, Error>(fits || self.compare_items(comparison, &text, extreme)?)
                })?,
            };
            if fits {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn compare_items(
        &self,
        comparison: Comparison,
        left: &Value<'a>,
        right: &Value<'a>,
    ) -> Result<bool> {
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

fn is_given(value: &Value<'_>) -> bool {
    matches!(value, Value::Text(TextType::Given, _))
}

/// Whether all of `items` compare as text, whatever text they meet.
fn is_plain_text(comparison: Comparison, items: &Sequence<'_>) -> bool {
    items.is_all_text()
        && (comparison.is_equality()
            || matches!(items, Sequence::Nodes(_))
            || !items.iter().any(|item| is_given(&item)))
}

/// The order of two texts that both read as numbers. Long whole numbers keep all their digits.
fn numeric_order(left: &str, right: &str) -> Option<Option<std::cmp::Ordering>> {
    match (trim(left).parse::<i128>(), trim(right).parse::<i128>()) {
        (Ok(left), Ok(right)) => Some(Some(left.cmp(&right))),
        _ => Some(parse_double(left)?.partial_cmp(&parse_double(right)?)),
    }
}

#[cold]
pub(super) fn incomparable(left: &Value<'_>, right: &Value<'_>) -> Error {
    let fault = format!("{} cannot be compared with {}", left.described(), right.described());
    match [left, right].iter().any(|side| {
        side.is_untyped()
            || !(side.is_text() || side.is_number() || side.kind() == Some(Xs::Boolean))
    }) {
        true => failure("XPTY0004", fault),
        false => habit("XPTY0004", fault, "convert one of them"),
    }
}
