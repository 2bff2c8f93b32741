//! Searches in a shared sequence. Once they have cost as much as an index would, they get one.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use super::evaluator::{Evaluator, Focus};
use crate::error::{ErrorKind, Result};
use crate::xpath::plan::{Expr, Predicate};
use crate::xpath::value::{
    Domain, Finding, ItemIndex, Probe, Question, Sequence, Slice, TextType, Value, order,
    parse_double,
};

/// A value, with the index of the item that has it.
type Entry<'a> = (usize, Value<'a>);

pub(super) fn is_given(value: &Value<'_>) -> bool {
    matches!(value, Value::Text(TextType::Given, _))
}

/// A float is compared with other numbers in its own, lower precision.
fn as_indexed_number(value: &Value<'_>) -> Option<f64> {
    value.as_double().filter(|_| !matches!(value, Value::Float(_)))
}

/// The indices of the least and of the greatest.
fn extremes<T>(
    entries: impl Iterator<Item = (usize, T)> + Clone,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Vec<usize> {
    let least = entries.clone().min_by(|a, b| compare(&a.1, &b.1));
    let greatest = entries.max_by(|a, b| compare(&a.1, &b.1));
    least.into_iter().chain(greatest).map(|entry| entry.0).collect()
}

/// Adds to what searches in `slice` have cost with no index.
pub(super) fn note_scan(slice: &Slice<'_>, question: Question, count: usize) {
    if let Finding::Scanned(before) = slice.finding(question) {
        slice.note(question, Finding::Scanned(before + count));
    }
}

impl<'a> Evaluator<'a> {
    /// The index of `slice` for `question`, if it has one or one pays by now.
    fn index_of_slice(
        &self,
        slice: &Slice<'a>,
        question: Question,
        build: impl FnOnce() -> Result<Option<ItemIndex>>,
    ) -> Result<Option<Rc<ItemIndex>>> {
        match slice.finding(question) {
            Finding::Indexed(index) => Ok(Some(index)),
            Finding::Scanned(count) if count > slice.len() => {
                self.spend(slice.len())?;
                let index = build()?.map(Rc::new);
                slice.note(question, index.clone().map_or(Finding::Hopeless, Finding::Indexed));
                Ok(index)
            }
            _ => Ok(None),
        }
    }

    /// `question` is about the items themselves.
    pub(super) fn index_of_items(
        &self,
        slice: &Slice<'a>,
        question: Question,
    ) -> Result<Option<Rc<ItemIndex>>> {
        self.index_of_slice(slice, question, || {
            let items = self.atomized(Sequence::Shared(slice.clone()))?;
            let entries: Vec<_> = items.into_values().into_iter().enumerate().collect();
            Ok(match question {
                Question::Extreme => self.index_of_extremes(&entries),
                _ => self.index_of_values(&entries),
            })
        })
    }

    fn domain_of(&self, entries: &[Entry<'a>]) -> Option<Domain> {
        let mut values = entries.iter().map(|entry| &entry.1);
        let is_numeric = |value: &Value<'a>| {
            value.is_untyped() && value.as_str().and_then(parse_double).is_some()
        };
        if !self.xpath1 && values.clone().all(is_numeric) {
            Some(Domain::NumericTexts)
        } else if values.clone().all(Value::is_text) {
            Some(Domain::Texts)
        } else {
            values.all(|value| as_indexed_number(value).is_some()).then_some(Domain::Numbers)
        }
    }

    fn index_of_values(&self, entries: &[Entry<'a>]) -> Option<ItemIndex> {
        let mut index = ItemIndex::new(self.domain_of(entries)?);
        for (item, value) in entries {
            let number = match (index.domain, value.as_str()) {
                (Domain::NumericTexts, Some(text)) => parse_double(text),
                _ => value.as_double(),
            };
            for probe in
                value.as_str().map(Probe::Text).into_iter().chain(number.map(Probe::Number))
            {
                index.add(probe, *item);
            }
        }
        index.finish();
        Some(index)
    }

    fn index_of_extremes(&self, entries: &[Entry<'a>]) -> Option<ItemIndex> {
        let mut index = ItemIndex::new(self.domain_of(entries)?);
        let values = entries.iter().map(|(item, value)| (*item, value));
        // The order is total only within one type of number, and a caller's text has one of its own.
        let kind = entries.first()?.1.kind();
        let is_odd =
            |value: &Value<'a>| is_given(value) || value.is_number() && value.kind() != kind;
        if values.clone().any(|(_, value)| is_odd(value)) {
            return None;
        }
        let compare = |a: &&Value<'a>, b: &&Value<'a>| {
            order(a, b, false, || 0).flatten().unwrap_or(Ordering::Equal)
        };
        index.extremes = extremes(values.clone().filter(|(_, value)| !value.is_nan()), compare);
        // Texts are compared as numbers in 1.0, and with a number; and else those may give cause to warn.
        let numbers =
            values.map(|(item, value)| (item, self.number_value(value).unwrap_or(f64::NAN)));
        index.extremes.extend(numbers.clone().find(|(_, number)| number.is_nan()).map(|nan| nan.0));
        index
            .extremes
            .splice(..0, extremes(numbers.filter(|(_, number)| !number.is_nan()), f64::total_cmp));
        Some(index)
    }

    /// Gives `search` what stands for `wanted` in `index`; `None` if the index cannot answer for it.
    /// A general comparison `casts` what is untyped to a number.
    pub(super) fn probe<T>(
        &self,
        index: &ItemIndex,
        wanted: &Value<'a>,
        casts: bool,
        search: impl FnOnce(Probe<'_>) -> T,
    ) -> Result<Option<T>> {
        let number = match index.domain {
            Domain::Texts | Domain::NumericTexts if wanted.is_text() => {
                return Ok(Some(search(Probe::Text(&self.string_value(wanted)?))));
            }
            Domain::NumericTexts if casts => as_indexed_number(wanted),
            Domain::Numbers if casts && wanted.is_untyped() && !self.xpath1 => {
                parse_double(&self.string_value(wanted)?)
            }
            Domain::Numbers => as_indexed_number(wanted),
            _ => None,
        };
        Ok(number.map(Probe::Number).map(search))
    }

    /// The indices of the items of `slice` that may pass `predicate`, in order, if an index can tell.
    pub(super) fn candidates_in(
        &self,
        slice: &Slice<'a>,
        predicate: &'a Predicate,
    ) -> Result<Option<Vec<usize>>> {
        let equality = predicate.equality.as_ref().filter(|equality| !equality.needs_root);
        let (Some(equality), Some((left, right, is_general)), false) =
            (equality, predicate.expr.leading_equality(), predicate.is_positional)
        else {
            return Ok(None);
        };
        let (own, other) = if equality.is_flipped { (right, left) } else { (left, right) };
        let question = Question::Predicate(std::ptr::from_ref(predicate).addr());
        let build = || match self.values_of_items(slice, own, is_general) {
            Ok(entries) => Ok(entries.and_then(|entries| self.index_of_values(&entries))),
            Err(error) if error.kind() == ErrorKind::Limit => Err(error),
            // The search fails with it, if it gets that far.
            Err(_) => Ok(None),
        };
        let Some(index) = self.index_of_slice(slice, question, build)? else {
            note_scan(slice, question, slice.len());
            return Ok(None);
        };
        // The operand does not read this focus.
        let wanted = self.value(other, Focus::on(&Value::Boolean(false)))?;
        if wanted.len() > 1 && !is_general || wanted.len() > slice.len() {
            return Ok(None);
        }
        let mut candidates = Vec::new();
        for value in wanted.iter() {
            let add = |probe: Probe<'_>| candidates.extend(index.candidates(probe));
            if self.probe(&index, &value, is_general, add)?.is_none()
                || candidates.len() > slice.len()
            {
                return Ok(None);
            }
        }
        self.spend(wanted.len() + candidates.len())?;
        candidates.sort_unstable();
        candidates.dedup();
        Ok(Some(candidates))
    }

    /// `None` if an item has several values, and `may_have_many` does not hold.
    fn values_of_items(
        &self,
        slice: &Slice<'a>,
        own: &'a Expr,
        may_have_many: bool,
    ) -> Result<Option<Vec<Entry<'a>>>> {
        let mut entries = Vec::with_capacity(slice.len());
        for (index, item) in Sequence::Shared(slice.clone()).iter().enumerate() {
            let values = self.atomized(self.value(own, Focus::on(&item))?)?;
            if values.len() > 1 && !may_have_many {
                return Ok(None);
            }
            entries.extend(values.iter().map(Cow::into_owned).map(|value| (index, value)));
        }
        Ok(Some(entries))
    }
}
