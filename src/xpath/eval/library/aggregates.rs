//! Functions that compare the items of sequences: by hashing or sorting, never pair by pair.

use std::cmp::Ordering;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::call::{Call, Row};
use crate::error::Result;
use crate::tree::{Node, NodeKind};
use crate::xpath::eval::compare::incomparable;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::plan::Operator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Key, Sequence, Value, failure, order};
use crate::xpath::xee::atom::Atom;

const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

pub(super) const TABLE: &[Row] = &[
    Row(&["distinct-values"], "atomic* | string > atomic*", distinct_values),
    Row(&["index-of"], "atomic* atomic | string > integer*", |run, call| {
        let (items, wanted, comparer) = (call.take(0), call.one(1), Comparer::new(run, call, 2)?);
        let mut found = Vec::new();
        for (item, position) in items.iter().zip(1..) {
            found.extend(
                (!item.is_nan() && comparer.are_same(&item, &wanted)?)
                    .then_some(Value::Integer(position)),
            );
        }
        Ok(Sequence::of(found))
    }),
    Row(&["deep-equal"], "item* item* | string > boolean", |run, call| {
        let (left, right) = (call.take(0), call.take(1));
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
    Row(&["collation-key"], "string | string > base64Binary", |run, call| {
        match Comparer::new(run, call, 1)?.collation {
            None => Ok(Value::Foreign(Atom::base64(call.text(0).as_bytes())).into()),
            Some(_) => Err(failure("FOCH0004", "only the codepoint collation has keys")),
        }
    }),
];

/// Compares values under a collation.
pub(super) struct Comparer<'r, 'a> {
    run: &'r Evaluator<'a>,
    /// `None` for the order of code points.
    collation: Option<Sequence<'a>>,
}

impl<'r, 'a> Comparer<'r, 'a> {
    /// With the collation that the argument at `index` names, if there is one.
    pub(super) fn new(run: &'r Evaluator<'a>, call: &Call<'_, 'a>, index: usize) -> Result<Self> {
        let collation = call.optional_text(index).filter(|uri| *uri != CODEPOINT_COLLATION);
        let comparer = Self { run, collation: collation.map(|uri| uri.to_owned().into()) };
        comparer.text_order("", "").map(|_| comparer)
    }

    fn text_order(&self, left: &str, right: &str) -> Result<Ordering> {
        self.run.spend(left.len().min(right.len()) / 16)?;
        let Some(collation) = &self.collation else { return Ok(left.cmp(right)) };
        let inputs = [left.to_owned().into(), right.to_owned().into(), collation.clone()];
        let sign = self.run.in_xee(&"the collation", "compare($0, $1, $2)", &inputs)?;
        Ok(sign.get(0).and_then(|sign| sign.as_integer()).unwrap_or_default().cmp(&0.into()))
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
    fn key_order(&self, left: &Sequence<'a>, right: &Sequence<'a>) -> Result<Ordering> {
        for (left, right) in left.iter().zip(right.iter()) {
            let order = match self.order(&left, &right, false)? {
                Some(order) => order.unwrap_or(right.is_nan().cmp(&left.is_nan())),
                None if self.are_same(&left, &right)? => Ordering::Equal,
                None => return Err(incomparable(&left, &right)),
            };
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(left.len().cmp(&right.len()))
    }

    /// The indices of `keys`, in a stable order. A merge sort of our own, since comparing can fail
    /// and numbers of mixed types are not in a total order, at which the standard library's panics.
    pub(super) fn sorted(&self, keys: &[Sequence<'a>]) -> Result<Vec<usize>> {
        let (mut order, mut merged) =
            ((0..keys.len()).collect::<Vec<_>>(), Vec::with_capacity(keys.len()));
        for width in std::iter::successors(Some(1), |width| Some(width * 2))
            .take_while(|&width| width < keys.len())
        {
            for pair in order.chunks(2 * width) {
                let (mut left, mut right) = pair.split_at(width.min(pair.len()));
                while let ([a, ..], [b, ..]) = (left, right) {
                    let next = if self.key_order(&keys[*a], &keys[*b])?.is_le() {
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
                (Value::Map(left), Value::Map(right)) if left.len() == right.len() => left
                    .entries()
                    .try_fold(true, |all, (key, value)| match right.get(key).filter(|_| all) {
                        Some(other) => self.are_deep_equal_inside(value, other),
                        None => Ok(false),
                    })?,
                (Value::Array(left), Value::Array(right)) if left.len() == right.len() => {
                    left.iter().zip(right.iter()).try_fold(true, |all, (a, b)| {
                        if all { self.are_deep_equal_inside(a, b) } else { Ok(false) }
                    })?
                }
                (left, right) => {
                    left.kind().and(right.kind()).is_some() && self.are_same(left, right)?
                }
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
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (ours, theirs) = (parts(left), parts(right));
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

fn distinct_values<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (items, comparer) = (call.values(0), Comparer::new(run, call, 1)?);
    let mut is_kept = vec![true; items.len()];
    if comparer.collation.is_some() {
        let texts: Vec<_> = (0..items.len()).filter(|&index| items[index].is_text()).collect();
        let keys: Vec<_> = texts.iter().map(|&index| items[index].clone().into()).collect();
        for pair in comparer.sorted(&keys)?.windows(2) {
            is_kept[texts[pair[1]]] = comparer.key_order(&keys[pair[0]], &keys[pair[1]])?.is_ne();
        }
    }
    // Numbers of different types are equal if they are so in the less exact one.
    let has = |kind| items.iter().any(|item| item.kind() == Some(kind));
    let (has_floats, has_doubles) = (has(Xs::Float), has(Xs::Double));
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
    Ok(items
        .into_iter()
        .zip(is_kept)
        .filter_map(|(item, is_kept)| is_kept.then_some(item))
        .collect())
}

fn extreme<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let (items, comparer) = (run.without_arrays(call.take(0))?, Comparer::new(run, call, 1)?);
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
