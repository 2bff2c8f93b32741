//! Steps such as `//book[@id = $id]`, answered from an index once they have been asked often. The
//! index only narrows the candidates, which are then tested like any other node.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::evaluator::{Evaluator, Focus};
use crate::error::Result;
use crate::tree::{Document, Id, Node, NodeKind, ValueIndex};
use crate::xpath::plan::{Axis, AxisStep, Step};
use crate::xpath::value::{Sequence, Value, parse_double};

/// More values than this are compared through a hash set, in one pass.
const MOST_WANTED: usize = 16;

/// An equality that an index could answer, with what it is looking for.
pub(super) struct Search<'a> {
    /// Tells it from all that need another index.
    pub(super) key: String,
    element: &'a str,
    path: &'a [Step],
    wanted: Rc<Sequence<'a>>,
    is_numeric: bool,
}

/// Equal numbers have equal bits once the sign of zero is gone.
fn bits(number: f64) -> u64 {
    (number + 0.0).to_bits()
}

impl<'a> Evaluator<'a> {
    /// `None` also where the operand fails, so that the step fails only if it would have anyway.
    pub(super) fn search_of(&self, step: &'a AxisStep, node: Node<'a>) -> Option<Search<'a>> {
        let predicate = step.predicates.first().filter(|first| !first.is_positional)?;
        let equality = predicate.equality.as_ref()?;
        // Under a step limit, the count must not depend on what earlier queries left behind.
        let applies = matches!(step.axis, Axis::Child | Axis::Descendant)
            && step.test.kind == Some(NodeKind::Element)
            && self.plan.settings.max_steps.is_none()
            && !node.is_attached_to_tag();
        let element = step.test.local_name().filter(|_| applies)?;
        let (left, right, is_general) = predicate.expr.leading_equality()?;
        let (own, other) = if equality.is_flipped { (right, left) } else { (left, right) };
        let wanted = self
            .shared(other, Focus::on(&Value::Node(node)))
            .ok()
            .filter(|all| all.len() <= MOST_WANTED)?;
        let is_numeric = !wanted.is_all_text();
        let is_known = match is_numeric {
            true => is_general && !self.xpath1 && wanted.iter().all(|value| value.is_number()),
            false => is_general || wanted.len() == 1,
        };
        let key = [element, &equality.path, if is_numeric { " as numbers" } else { "" }].concat();
        is_known.then(|| Search {
            key,
            element,
            path: own.as_short_path().unwrap_or(&[]),
            wanted,
            is_numeric,
        })
    }

    /// The index for `search`, if there is one by now.
    pub(super) fn index_for(&self, search: &Search<'a>, doc: &Document) -> Option<Arc<ValueIndex>> {
        doc.caches.equalities.index(&search.key, doc.node_count(), || search.build(doc))
    }

    /// The descendants of `node` that may pass, in document order. They are merged as they are
    /// taken, since a search for the first takes few.
    pub(super) fn candidates<'i>(
        &self,
        search: &Search<'a>,
        index: &'i ValueIndex,
        node: Node<'a>,
    ) -> Result<impl Iterator<Item = Node<'a>> + use<'a, 'i>> {
        let mut lists = SmallVec::<[_; 1]>::new();
        for value in search.wanted.iter() {
            let all = match value.as_double().filter(|_| search.is_numeric) {
                Some(number) => index.candidates(bits(number)),
                None => index.candidates(&*self.string_value(&value)?),
            };
            lists.push(node.those_inside(all, |entry| entry.1));
        }
        Ok(std::iter::from_fn(move || {
            let next =
                lists.iter().filter_map(|list| Some(node.doc.view(list.first()?.1))).min()?;
            for list in
                lists.iter_mut().filter(|list| list.first().is_some_and(|first| first.1 == next.id))
            {
                *list = &list[1..];
            }
            Some(next)
        }))
    }
}

impl Search<'_> {
    /// `None` if a value is not a number, since a search must then fail where it meets that.
    fn build(&self, doc: &Document) -> Option<ValueIndex> {
        let mut index = ValueIndex::default();
        for &element in doc.elements_named(self.element) {
            self.add_values(self.path, doc.view(element), element, &mut index)?;
        }
        Some(index)
    }

    /// Goes by local names alone, so that the index holds whatever a prefix means.
    fn add_values(
        &self,
        path: &[Step],
        node: Node<'_>,
        element: Id,
        index: &mut ValueIndex,
    ) -> Option<()> {
        let [Step::Axis(AxisStep { axis, test, .. }), rest @ ..] = path else {
            match self.is_numeric {
                true => index.add(bits(parse_double(&node.text())?), element),
                false => index.add(&*node.text(), element),
            }
            return Some(());
        };
        let mut follow = |next: Node<'_>| {
            let fits = test.kind.is_none_or(|kind| kind == next.kind())
                && test.local_name().is_none_or(|local| local == next.local_name());
            if fits { self.add_values(rest, next, element, index) } else { Some(()) }
        };
        match axis {
            Axis::Child => node.children().try_for_each(follow),
            Axis::Attribute => node.attributes().try_for_each(follow),
            _ => follow(node),
        }
    }
}
