//! General comparisons, which hold if any pair of items does.

use std::borrow::Cow;
use std::rc::Rc;

use super::convert::{habit, placed};
use super::{Evaluator, Focus, Sequence, TextType, Value, failure};
use crate::error::{Error, Result, quoted};
use crate::name::trim;
use crate::xpath::plan::{Comparison, Constant, Expr};

/// What decides a comparison with many texts, so that not every pair has to be tried.
pub(super) enum Digest<'a> {
    /// For `=`.
    All(foldhash::HashSet<Cow<'a, str>>),
    /// For the others: if any of the texts fits, the least or the greatest does.
    Extremes(Vec<Value<'a>>),
}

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
            if left.is_all_text() {
                return self.any_fits(comparison, left, &digest);
            }
        }
        let right = self.value(right, focus)?;
        let is_boolean =
            |side: &Sequence<'_>| self.xpath1 && matches!(side, Sequence::One(Value::Boolean(_)));
        if let (Some(steps), Sequence::One(right), false) =
            (left.as_short_path(), &right, is_boolean(&right))
        {
            let mut differs =
                |node| Ok(!self.compare_items(comparison, &Value::Node(node), right)?);
            return Ok(!self.each_on_short_path(steps, focus.node()?, &mut differs)?);
        }
        let left = left_value.map_or_else(|| self.value(left, focus), Ok)?;
        if left.len() > 1
            && left.is_all_text()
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
        if left.has_foreign() || right.has_foreign() {
            return self.effective_boolean(&self.operate_in_xee(
                comparison.symbol(),
                left,
                right,
            )?);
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
        match operand {
            Expr::Once(..) => _ = focus.node()?,
            Expr::Variable(index) if self.variables[*index].len() > 1 => {}
            _ => return Ok(None),
        }
        let key = std::ptr::from_ref(operand);
        if let Some(known) = self.digests.borrow().get(&key) {
            return Ok(known.clone());
        }
        let digest = self.digest(comparison, &self.value(operand, focus)?)?.map(Rc::new);
        self.digests.borrow_mut().insert(key, digest.clone());
        Ok(digest)
    }

    /// `None` unless there are several items, all of them text.
    fn digest(&self, comparison: Comparison, items: &Sequence<'a>) -> Result<Option<Digest<'a>>> {
        if items.len() < 2 || !items.is_all_text() {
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
                let extremes = [texts.iter().min(), texts.iter().max()];
                Digest::Extremes(
                    extremes.into_iter().flatten().cloned().map(Value::string).collect(),
                )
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
        let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        if left.is_text() && right.is_text() && (is_equality || !self.xpath1) {
            return Ok(comparison.holds(&*self.string_value(left)?, &*self.string_value(right)?));
        }
        match (left, right) {
            (Value::Foreign(_), _) | (_, Value::Foreign(_)) => {
                let [left, right] = [left, right].map(|side| Sequence::One(side.clone()));
                self.effective_boolean(&self.operate_in_xee(comparison.symbol(), left, right)?)
            }
            _ if self.xpath1 => {
                Ok(comparison.holds(&self.number_value(left)?, &self.number_value(right)?))
            }
            _ if left.is_untyped() => {
                compare_typed(comparison, &self.cast_like(left, right)?, right)
            }
            _ if right.is_untyped() => {
                compare_typed(comparison, left, &self.cast_like(right, left)?)
            }
            _ => compare_typed(comparison, left, right),
        }
    }

    /// An untyped value as a number or a boolean, whichever `model` is.
    #[inline]
    fn cast_like(&self, value: &Value<'a>, model: &Value<'a>) -> Result<Value<'a>> {
        if model.is_number() {
            return Ok(Value::Double(self.untyped_number(value)?));
        }
        match trim(&self.string_value(value)?) {
            "true" | "1" => Ok(Value::Boolean(true)),
            "false" | "0" => Ok(Value::Boolean(false)),
            text => Err(placed(
                value,
                habit(
                    "FORG0001",
                    format!("{} is not a boolean", quoted(text)),
                    "test whether the node exists",
                ),
            )),
        }
    }
}

/// Compares two values that are neither nodes nor foreign.
#[inline]
pub(super) fn compare_typed(
    comparison: Comparison,
    left: &Value<'_>,
    right: &Value<'_>,
) -> Result<bool> {
    Ok(match (left, right) {
        (Value::Text(_, left), Value::Text(_, right)) => comparison.holds(left, right),
        (Value::Boolean(left), Value::Boolean(right)) => comparison.holds(left, right),
        (Value::Integer(left), Value::Integer(right)) => comparison.holds(left, right),
        _ => match (
            left.as_decimal().zip(right.as_decimal()),
            left.as_double().zip(right.as_double()),
        ) {
            (Some((left, right)), _) => comparison.holds(&left, &right),
            (_, Some((left, right))) => comparison.holds(&left, &right),
            _ => return Err(incomparable(left, right)),
        },
    })
}

#[cold]
fn incomparable(left: &Value<'_>, right: &Value<'_>) -> Error {
    let fault = format!("{} cannot be compared with {}", left.described(), right.described());
    match [left, right].iter().any(|side| matches!(side, Value::Text(TextType::Untyped, _))) {
        true => failure("XPTY0004", fault),
        false => habit("XPTY0004", fault, "convert one of them"),
    }
}
