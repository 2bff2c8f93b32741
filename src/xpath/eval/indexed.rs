//! Steps such as `//book[@id = $id]`, answered from an index once they have been asked often. The
//! index only narrows the candidates, which are then tested like any other node.

use std::sync::Arc;

use smallvec::SmallVec;

use super::evaluator::{Evaluator, Focus};
use crate::error::Result;
use crate::name::{tokens, trim};
use crate::tree::{Document, Key, Node, NodeKind, Subject, ValueIndex, ValueStep};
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
    wanted: Sequence<'a>,
    is_numeric: bool,
}

impl<'a> Evaluator<'a> {
    /// `None` also where the operand fails, so that the step fails only if it would have anyway.
    pub(super) fn search_of(&self, step: &'a AxisStep, node: Node<'a>) -> Option<Search<'a>> {
        let predicate = step.predicates.first().filter(|first| !first.is_positional)?;
        let equality = predicate.equality.as_ref()?;
        let path = equality.path.as_deref()?;
        // Under a step limit, the count must not depend on what earlier queries left behind.
        let applies = matches!(step.axis, Axis::Child | Axis::Descendant)
            && step.test.kind == Some(NodeKind::Element)
            && self.plan.settings.max_steps.is_none()
            && !node.is_attached_to_tag();
        let element = step.test.local_name().filter(|_| applies)?;
        let (left, right, is_general) = predicate.expr.leading_equality()?;
        let (own, other) = if equality.is_flipped { (right, left) } else { (left, right) };
        let wanted = self
            .stored(other, Focus::on(&Value::Node(node)))
            .ok()
            .filter(|all| all.len() <= MOST_WANTED)?;
        let is_numeric = !wanted.is_all_text();
        let is_known = match is_numeric {
            true => is_general && !self.xpath1 && wanted.iter().all(|value| value.is_number()),
            false => is_general || wanted.len() == 1,
        };
        let key = [element, path, if is_numeric { " as numbers" } else { "" }].concat();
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
        doc.value_index(&search.key, || search.subject())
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
                Some(number) => index.candidates(Key::Number(number)),
                None => index.candidates(Key::Text(&self.string_value(&value)?)),
            };
            let inside = node.those_inside(all, |entry| entry.1).items();
            lists.push(inside.map(move |entry| node.doc.view(entry.1)).peekable());
        }
        Ok(std::iter::from_fn(move || {
            let next = lists.iter_mut().filter_map(|list| list.peek().copied()).min()?;
            lists.iter_mut().for_each(|list| _ = list.next_if_eq(&next));
            Some(next)
        }))
    }

    /// The elements whose `xml:id`, or whose attribute of type ID in the DTD, is among `wanted`;
    /// or else the attributes of type IDREF that name one of them.
    pub(super) fn by_ids(
        &self,
        wanted: &Sequence<'a>,
        doc: &'a Document,
        are_references: bool,
    ) -> Result<Sequence<'a>> {
        let subject = if are_references { Subject::References } else { Subject::Ids };
        let index = doc.id_index(&subject);
        let mut nodes = Vec::new();
        for value in wanted.iter() {
            let text = self.string_value(&value)?;
            let names = if are_references { vec![trim(&text)] } else { tokens(&text).collect() };
            for name in names {
                let entries =
                    index.iter().flat_map(|index| index.candidates(Key::Text(name)).items());
                let attributes = entries.flat_map(|entry| doc.view(entry.1).attributes());
                let mut found =
                    attributes.filter(|&attribute| subject.names_in(attribute).contains(&name));
                let count = nodes.len();
                match are_references {
                    true => nodes.extend(found),
                    // Of elements that share an ID, the first has it.
                    false => nodes.extend(found.next().and_then(Node::parent)),
                }
                self.spend(nodes.len() - count)?;
            }
        }
        Ok(Sequence::Nodes(self.in_document_order(nodes)?))
    }
}

impl Search<'_> {
    fn subject(&self) -> Subject {
        // A `self::` step only narrows, and an index may give too many.
        let value_step = |step: &Step| match step {
            Step::Axis(AxisStep { axis: axis @ (Axis::Child | Axis::Attribute), test, .. }) => {
                Some(ValueStep {
                    is_to_attribute: *axis == Axis::Attribute,
                    kind: test.kind,
                    local_name: test.local_name().map(Into::into),
                })
            }
            _ => None,
        };
        Subject::Path {
            element: self.element.into(),
            steps: self.path.iter().filter_map(value_step).collect(),
            as_number: self.is_numeric.then_some(parse_double),
        }
    }
}
