//! Reading, cutting and joining sequences, whatever form they have.

use std::borrow::Cow;
use std::ops::Range;

use super::model::{Sequence, Slice, Value};
use crate::tree::Node;

/// A shorter sequence is as quickly copied or searched as shared or indexed.
const WORTH_SHARING: usize = 8;

impl<'a> Sequence<'a> {
    pub(in crate::xpath) const EMPTY: Self = Self::Nodes(Vec::new());

    pub(in crate::xpath) fn of(mut values: Vec<Value<'a>>) -> Self {
        match values.len() {
            0 => Self::EMPTY,
            1 => Self::One(values.remove(0)),
            _ => Self::Many(values),
        }
    }

    #[inline(always)]
    pub(in crate::xpath) fn of_option(value: Option<Value<'a>>) -> Self {
        value.map_or(Self::EMPTY, Self::One)
    }

    pub(in crate::xpath) fn integers(first: i64, count: usize) -> Self {
        match count {
            0 => Self::EMPTY,
            1 => Self::One(Value::Integer(first)),
            _ => Self::Integers { first, count },
        }
    }

    #[inline]
    pub(in crate::xpath) fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Nodes(nodes) => nodes.len(),
            Self::Many(values) => values.len(),
            Self::Integers { count, .. } => *count,
            Self::Shared(slice) => slice.len(),
        }
    }

    #[inline]
    pub(in crate::xpath) fn get(&self, index: usize) -> Option<Cow<'_, Value<'a>>> {
        match self {
            Self::One(value) => (index == 0).then_some(Cow::Borrowed(value)),
            Self::Nodes(nodes) => nodes.get(index).map(|&node| Cow::Owned(Value::Node(node))),
            Self::Many(values) => values.get(index).map(Cow::Borrowed),
            Self::Integers { first, count } => {
                (index < *count).then(|| Cow::Owned(Value::Integer(first + index as i64)))
            }
            Self::Shared(slice) => slice.get(index).map(Cow::Owned),
        }
    }

    /// The first item, if that is a node.
    #[inline]
    pub(in crate::xpath) fn first_node(&self) -> Option<Node<'a>> {
        if let Self::One(Value::Node(node)) = self {
            return Some(*node);
        }
        if let Value::Node(node) = *self.get(0)? { Some(node) } else { None }
    }

    #[inline]
    pub(in crate::xpath) fn iter(&self) -> impl Iterator<Item = Cow<'_, Value<'a>>> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// As `clone`, with no call for what variables mostly hold.
    #[inline(always)]
    pub(in crate::xpath) fn copy(&self) -> Self {
        match self {
            Self::One(value) => Self::One(value.copy()),
            Self::Shared(slice) => Self::Shared(slice.clone()),
            _ => self.clone(),
        }
    }

    /// Leaves the empty sequence in its place.
    #[inline]
    pub(in crate::xpath) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::EMPTY)
    }

    pub(crate) fn into_values(self) -> Vec<Value<'a>> {
        if let Self::Many(values) = self {
            return values;
        }
        let mut values = Vec::with_capacity(self.len());
        self.append_to(&mut values);
        values
    }

    /// The nodes in the sequence's own order, or else the first item that is not a node.
    pub(crate) fn into_nodes(self) -> Result<Vec<Node<'a>>, Value<'a>> {
        let node = |value| if let Value::Node(node) = value { Ok(node) } else { Err(value) };
        match self {
            Self::Nodes(nodes) => Ok(nodes),
            Self::One(only) => Ok(vec![node(only)?]),
            Self::Shared(slice) => slice.nodes(),
            other => other.into_values().into_iter().map(node).collect(),
        }
    }

    /// Whether it is known to be nodes in document order, each once.
    pub(in crate::xpath) fn is_in_document_order(&self) -> bool {
        match self {
            Self::One(Value::Node(_)) | Self::Nodes(_) => true,
            Self::Shared(slice) => slice.is_in_document_order(),
            _ => false,
        }
    }

    pub(in crate::xpath) fn is_all_text(&self) -> bool {
        self.is_in_document_order() || self.iter().all(|value| value.is_text())
    }

    /// Adds the items to the end of `values`.
    #[inline]
    pub(in crate::xpath) fn append_to(self, values: &mut Vec<Value<'a>>) {
        match self {
            Self::One(value) => values.push(value),
            Self::Nodes(nodes) => values.extend(nodes.into_iter().map(Value::Node)),
            Self::Many(more) => values.extend(more),
            Self::Integers { .. } | Self::Shared(_) => {
                values.extend(self.iter().map(Cow::into_owned))
            }
        }
    }

    #[inline]
    pub(in crate::xpath) fn depth(&self) -> usize {
        match self {
            Self::One(value) => value.depth(),
            Self::Nodes(_) | Self::Integers { .. } => 0,
            Self::Many(values) => values.iter().map(Value::depth).max().unwrap_or(0),
            Self::Shared(slice) => slice.depth(),
        }
    }

    /// The same items, in a form whose copies cost little.
    #[inline]
    pub(in crate::xpath) fn shared(self) -> Self {
        match self {
            Self::One(value) => Self::One(value.shared()),
            Self::Nodes(_) | Self::Many(_) if self.len() >= WORTH_SHARING => {
                let is_ordered = self.is_in_document_order();
                Self::Shared(Slice::of(self.into_values(), is_ordered))
            }
            Self::Nodes(nodes) if nodes.len() == 1 => Self::One(Value::Node(nodes[0])),
            Self::Many(values) => Self::Many(values.into_iter().map(Value::shared).collect()),
            other => other,
        }
    }

    /// As [`cut_to`](Self::cut_to), for a sequence whose copies cost little.
    #[inline(always)]
    pub(in crate::xpath) fn part(&self, indices: Range<usize>) -> Self {
        match self {
            Self::Shared(slice) if indices.len() == 1 => Self::of_option(slice.get(indices.start)),
            _ => self.copy().cut_to(indices),
        }
    }

    /// The items at these indices, as far as there are any.
    #[inline]
    pub(in crate::xpath) fn cut_to(self, indices: Range<usize>) -> Self {
        let end = indices.end.min(self.len());
        let indices = indices.start.min(end)..end;
        match self {
            _ if indices.len() == self.len() => self,
            _ if indices.len() < 2 => Self::of_option(
                indices.into_iter().find_map(|index| self.get(index)).map(Cow::into_owned),
            ),
            Self::One(_) => self,
            Self::Nodes(nodes) => Self::Nodes(nodes[indices].to_vec()),
            Self::Many(mut values) => Self::Many(values.drain(indices).collect()),
            Self::Integers { first, .. } => {
                Self::integers(first + indices.start as i64, indices.len())
            }
            Self::Shared(slice) => Self::Shared(slice.cut_to(indices)),
        }
    }

    /// A shared sequence grows in place where it can, so that a fold which adds to one is linear.
    #[inline]
    pub(in crate::xpath) fn followed_by(self, more: Self) -> Self {
        match (self, more) {
            (none, only) | (only, none) if none.len() == 0 => only,
            (Self::Shared(slice), more) if more.len() <= slice.len() && slice.can_end_in(&more) => {
                Self::Shared(slice.ending_in(more))
            }
            (first, Self::Shared(slice))
                if first.len() <= slice.len() && slice.can_start_with(&first) =>
            {
                Self::Shared(slice.starting_with(first.into_values()))
            }
            (first, more) => {
                let mut values = first.into_values();
                more.append_to(&mut values);
                Self::Many(values)
            }
        }
    }
}

impl<'a> FromIterator<Value<'a>> for Sequence<'a> {
    fn from_iter<I: IntoIterator<Item = Value<'a>>>(values: I) -> Self {
        Self::of(values.into_iter().collect())
    }
}

impl<'a> From<Value<'a>> for Sequence<'a> {
    fn from(value: Value<'a>) -> Self {
        Self::One(value)
    }
}

impl From<String> for Sequence<'_> {
    fn from(text: String) -> Self {
        Self::One(Value::string(text))
    }
}

impl From<usize> for Sequence<'_> {
    fn from(count: usize) -> Self {
        Self::One(Value::Integer(count as i64))
    }
}

impl From<bool> for Sequence<'_> {
    fn from(value: bool) -> Self {
        Self::One(Value::Boolean(value))
    }
}
