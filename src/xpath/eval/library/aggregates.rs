//! Functions that compare the items of sequences: by hashing or sorting, never pair by pair.

use std::cmp::Ordering;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::call::{Call, Row};
use super::collation::Collation;
use crate::error::Result;
use crate::tree::{Node, NodeKind};
use crate::xpath::eval::compare::incomparable;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::eval::searched::note_scan;
use crate::xpath::plan::Operator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Array, Key, Map, Question, Sequence, Value, failure, order};

pub(super) const TABLE: &[Row] = &[
    Row(&["distinct-values"], "atomic* | string > atomic*", distinct_values),
    Row(&["index-of"], "atomic* atomic | string > integer*", index_of),
    Row(&["deep-equal"], "item* item* | string > boolean", |run, call| {
        let left = call.take(0);
        let right = call.take(1);
        Comparer::new(run, call, 2)?.are_deep_equal(&left, &right).map(Into::into)
    }),
    Row(&["min", "max"], "item* | string > atomic?", extreme),
    Row(&["sum"], "item* atomic? > atomic?", |run, call| {
        match run.without_arrays(call.take(0))? {
            none if none.len() == 0 => Ok(call.take(1)),
            items => run.sum(&items),
        }
    }),
    Row(&["avg"], "item* > atomic?", |run, call| match run.without_arrays(call.take(0))? {
        none if none.len() == 0 => Ok(none),
        items => run.operate(Operator::Divide, run.sum(&items)?, items.len().into()),
    }),
];

/// Compares values under a collation.
pub(super) struct Comparer<'r, 'a> {
    run: &'r Evaluator<'a>,
    collation: Collation,
}

impl<'r, 'a> Comparer<'r, 'a> {
    /// With the collation that the argument at `index` names, if there is one.
    pub(super) fn new(run: &'r Evaluator<'a>, call: &Call<'_, 'a>, index: usize) -> Result<Self> {
        Ok(Self { run, collation: Collation::of(run, call, index)? })
    }

    fn text_order(&self, left: &str, right: &str) -> Result<Ordering> {
        self.collation.order(self.run, left, right)
    }

    /// Turns the texts among `values` into keys, and gives a comparer for those.
    fn for_keys<'v>(self, values: impl Iterator<Item = &'v mut Value<'a>>) -> Result<Self>
    where
        'a: 'v,
    {
        self.collation.replace_by_keys(self.run, values)?;
        Ok(Self { collation: Collation::CodePoints, ..self })
    }

    /// As [`order`].
    fn order(
        &self,
        left: &Value<'a>,
        right: &Value<'a>,
        only_equality: bool,
    ) -> Result<Option<Option<Ordering>>> {
        self.run.spend(1)?;
        Ok(match left.as_str().zip(right.as_str()) {
            Some((left, right)) => Some(Some(self.text_order(left, right)?)),
            None => order(left, right, only_equality, || self.run.zone()),
        })
    }

    /// NaN is the same as NaN.
    fn are_same(&self, left: &Value<'a>, right: &Value<'a>) -> Result<bool> {
        Ok(self.order(left, right, true)? == Some(Some(Ordering::Equal))
            || left.is_nan() && right.is_nan())
    }

    /// NaN comes before every number.
    fn key_order(&self, left: &[Value<'a>], right: &[Value<'a>]) -> Result<Ordering> {
        for (left, right) in left.iter().zip(right.iter()) {
            let order = match self.order(left, right, false)? {
                Some(order) => order.unwrap_or(right.is_nan().cmp(&left.is_nan())),
                None if self.are_same(left, right)? => Ordering::Equal,
                None => return Err(incomparable(left, right)),
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(left.len().cmp(&right.len()))
    }

    /// The indices of `keys`, in a stable order. A merge sort of our own, since comparing can fail
    /// and numbers of mixed types are not in a total order, at which the standard library's panics.
    pub(super) fn sorted(self, keys: Vec<Sequence<'a>>) -> Result<Vec<usize>> {
        let in_line = |key: Sequence<'a>| match key {
            Sequence::One(only) => SmallVec::from_buf([only]),
            several => several.into_values().into(),
        };
        let mut keys: Vec<SmallVec<[Value<'a>; 1]>> = keys.into_iter().map(in_line).collect();
        let comparer = self.for_keys(keys.iter_mut().flatten())?;
        let mut order = (0..keys.len()).collect::<Vec<_>>();
        let mut merged = Vec::with_capacity(keys.len());
        for width in std::iter::successors(Some(1), |width| Some(width * 2))
            .take_while(|&width| width < keys.len())
        {
            for pair in order.chunks(2 * width) {
                let (mut left, mut right) = pair.split_at(width.min(pair.len()));
                while let ([a, ..], [b, ..]) = (left, right) {
                    let next = if comparer.key_order(&keys[*a], &keys[*b])?.is_le() {
                        &mut left
                    } else {
                        &mut right
                    };
                    merged.extend(next.split_off_first());
                }
                merged.extend(left.iter().chain(right));
            }
            std::mem::swap(&mut order, &mut merged);
            merged.clear();
        }
        Ok(order)
    }

    fn are_equal_maps(&self, left: &Map<'a>, right: &Map<'a>) -> Result<bool> {
        if left.len() != right.len() {
            return Ok(false);
        }
        for (key, value) in left.entries() {
            let Some(other) = right.get(key) else { return Ok(false) };
            if !self.are_deep_equal_inside(value, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn are_equal_arrays(&self, left: &Array<'a>, right: &Array<'a>) -> Result<bool> {
        if left.len() != right.len() {
            return Ok(false);
        }
        for (member, other) in left.iter().zip(right.iter()) {
            if !self.are_deep_equal_inside(member, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn are_deep_equal(&self, left: &Sequence<'a>, right: &Sequence<'a>) -> Result<bool> {
        self.run.spend(1)?;
        if left.len() != right.len() {
            return Ok(false);
        }
        for (left, right) in left.iter().zip(right.iter()) {
            let are_equal = match (&*left, &*right) {
                (Value::Function(_), _) | (_, Value::Function(_)) => {
                    return Err(failure("FOTY0015", "functions cannot be compared"));
                }
                (Value::Node(left), Value::Node(right)) => self.are_equal_nodes(*left, *right)?,
                (Value::Map(left), Value::Map(right)) => self.are_equal_maps(left, right)?,
                (Value::Array(left), Value::Array(right)) => self.are_equal_arrays(left, right)?,
                (left, right) if left.kind().is_some() && right.kind().is_some() => {
                    self.are_same(left, right)?
                }
                _ => false,
            };
            if !are_equal {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn are_deep_equal_inside(&self, left: &Sequence<'a>, right: &Sequence<'a>) -> Result<bool> {
        stacker::maybe_grow(64 << 10, 1 << 20, || self.are_deep_equal(left, right))
    }

    fn are_equal_nodes(&self, left: Node<'a>, right: Node<'a>) -> Result<bool> {
        let name = |node: &Node<'a>| {
            (node.uri(), if node.uri().is_empty() { node.name() } else { node.local_name() })
        };
        let parts = |node: Node<'a>| {
            let mut parts: Vec<_> = node.attributes().collect();
            parts.sort_by_key(name);
            parts.extend(node.children().filter(|child| child.is_element() || child.is_text()));
            parts
        };
        let mut pending = Vec::from_iter((left != right).then_some((left, right)));
        while let Some((left, right)) = pending.pop() {
            let ours = parts(left);
            let theirs = parts(right);
            self.run.spend(1 + ours.len() + theirs.len())?;
            let is_leaf = !matches!(left.kind(), NodeKind::Element | NodeKind::Document);
            if (left.kind(), name(&left), ours.len()) != (right.kind(), name(&right), theirs.len())
                || is_leaf && self.text_order(left.leaf_text(), right.leaf_text())?.is_ne()
            {
                return Ok(false);
            }
            pending.extend(ours.into_iter().zip(theirs));
        }
        Ok(true)
    }
}

fn index_of<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let items = call.take(0);
    let wanted = call.one(1);
    let comparer = Comparer::new(run, call, 2)?;
    let mut candidates = None;
    if let (Sequence::Shared(slice), Collation::CodePoints) = (&items, &comparer.collation) {
        match run.index_of_items(slice, Question::Equal)? {
            Some(index) => {
                candidates =
                    run.probe(&index, &wanted, false, |probe| index.candidates(probe).collect())?
            }
            None => note_scan(slice, Question::Equal, slice.len()),
        }
    }
    let mut found = Vec::new();
    for index in candidates.unwrap_or_else(|| Vec::from_iter(0..items.len())) {
        if let Some(item) = items.get(index)
            && !item.is_nan()
            && comparer.are_same(&item, &wanted)?
        {
            found.push(Value::Integer(index as i64 + 1));
        }
    }
    Ok(Sequence::of(found))
}

#[expect(clippy::mutable_key_type, reason = "what a shared text caches is no part of its key")]
fn distinct_values<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let values = call.values(0);
    let comparer = Comparer::new(run, call, 1)?;
    let mut keys = (!matches!(comparer.collation, Collation::CodePoints)).then(|| values.clone());
    let comparer = comparer.for_keys(keys.iter_mut().flatten())?;
    let items = keys.as_ref().unwrap_or(&values);
    let mut is_kept = vec![true; items.len()];
    // Numbers of different types are equal if they are so in the less exact one.
    let has = |kind| items.iter().any(|item| item.kind() == Some(kind));
    let has_floats = has(Xs::Float);
    let has_doubles = has(Xs::Double);
    let key = |item: &Value<'a>| match (item, item.as_double()) {
        (_, Some(number)) if has_floats => Key::of_double((number as f32).into()),
        (_, Some(number)) if has_doubles => Key::of_double(number),
        (Value::Moment(moment), _) => {
            Key::Moment(moment.family() as u8, true, moment.instant(run.zone()))
        }
        _ => Key::of(item),
    };
    let mut alike: HashMap<Key<'a>, SmallVec<[usize; 1]>> = HashMap::default();
    for (index, item) in items.iter().enumerate() {
        let earlier = alike.entry(key(item)).or_default();
        for &other in earlier.iter() {
            is_kept[index] = is_kept[index] && !comparer.are_same(item, &items[other])?;
        }
        earlier.extend(is_kept[index].then_some(index));
    }
    Ok(values
        .into_iter()
        .zip(is_kept)
        .filter_map(|(item, is_kept)| is_kept.then_some(item))
        .collect())
}

fn extreme<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let items = run.without_arrays(call.take(0))?;
    let comparer = Comparer::new(run, call, 1)?;
    let wanted = if call.name() == "min" { Ordering::Less } else { Ordering::Greater };
    let (mut best, mut widest): (Option<Value<'a>>, _) = (None, None);
    for item in items.iter() {
        let item = if item.is_untyped() {
            Value::Double(run.untyped_number(&item)?)
        } else {
            item.into_owned()
        };
        let rival = best.as_ref().unwrap_or(&item);
        let Some(order) = comparer.order(&item, rival, false)? else {
            return Err(failure(
                "FORG0006",
                format!(
                    "{}() cannot order {} and {}",
                    call.name(),
                    rival.described(),
                    item.described()
                ),
            ));
        };
        widest = widest.max(
            [Xs::String, Xs::Float, Xs::Double]
                .iter()
                .position(|&kind| item.kind().is_some_and(|own| own.derives_from(kind))),
        );
        if best.is_none() || order == Some(wanted) || item.is_nan() {
            best = Some(item);
        }
    }
    let promoted = |best: Value<'a>| match widest {
        Some(0) if best.kind() != Some(Xs::AnyURI) => Ok(best),
        Some(rank) => run.cast(best, [Xs::String, Xs::Float, Xs::Double][rank]),
        None => Ok(best),
    };
    best.into_iter().map(promoted).collect()
}
