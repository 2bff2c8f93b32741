//! Steps such as `//book[@id = $id]`, answered from an index once they have been asked often. The
//! index only narrows the candidates, which are then tested like any other node.

use super::evaluator::{Evaluator, Focus};
use crate::tree::{Document, Id, Node, NodeKind, ValueIndex};
use crate::xpath::plan::{Axis, AxisStep, Step};
use crate::xpath::value::{Sequence, Value, parse_double};

/// An equality that an index could answer, with what it is looking for.
pub(super) struct Search<'a> {
    /// Tells it from all that need another index.
    pub(super) key: String,
    element: &'a str,
    path: &'a [Step],
    wanted: Sequence<'a>,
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
        let wanted = self.value(other, Focus::on(&Value::Node(node))).ok()?;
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

    /// The descendants of `node` that may pass, in document order; `None` if there is no index.
    pub(super) fn candidates(&self, search: &Search<'a>, node: Node<'a>) -> Option<Vec<Node<'a>>> {
        let doc = node.doc;
        let index =
            doc.caches.equalities.index(&search.key, doc.node_count(), || search.build(doc))?;
        let mut found = Vec::new();
        for value in search.wanted.iter() {
            let all = match search.is_numeric {
                true => index.candidates(bits(value.as_double()?)),
                false => index.candidates(&*self.string_value(&value).ok()?),
            };
            found.extend(
                node.those_inside(all, |entry| entry.1).iter().map(|entry| doc.view(entry.1)),
            );
        }
        if search.wanted.len() > 1 {
            found.sort_by_key(|node| node.order());
            found.dedup();
        }
        Some(found)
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
