//! Steps that go by a name, answered from the lists that a document keeps of its elements: all of one
//! name, the children of a wide element, and the one at a position among those.

use super::evaluator::{Demand, Evaluator, Stride};
use super::positions::Window;
use crate::error::Result;
use crate::tree::{Id, Namesakes, Node, NodeKind, Run};
use crate::xpath::plan::{Axis, AxisStep, Expr, Function, Predicate, Step, Test};
use crate::xpath::value::Value;

/// A smaller tree is walked in less time than it takes to index it.
pub(super) const WORTH_INDEXING: usize = 512;

const WARM_UP_BATCH: usize = 32;

/// Takes a node, and says whether to go on.
pub(super) type Visitor<'v, 'a> = &'v mut dyn FnMut(Node<'a>) -> Result<bool>;

impl<'a> Evaluator<'a> {
    /// The local name of the elements that `test` asks for, if an index may be used to find them.
    fn listed_name(&self, test: &'a Test, node: Node<'a>) -> Option<&'a str> {
        // Under a step limit, the count must not depend on what earlier queries left behind.
        let may_index = self.plan.settings.max_steps.is_none() && !node.is_attached_to_tag();
        test.local_name().filter(|_| may_index && test.kind == Some(NodeKind::Element))
    }

    /// As [`listed_name`](Self::listed_name), if the index is the better way to the descendants.
    fn indexed_name(&self, test: &'a Test, node: Node<'a>, demand: Demand) -> Option<&'a str> {
        let local = self.listed_name(test, node)?;
        let is_top = node.parent().is_none_or(|parent| parent.kind() == NodeKind::Document);
        // One search of a part, or for one node, must not pay for an index.
        let is_worth_building = || is_top && (demand == Demand::All || node.doc.note_search());
        let pays = node.doc.node_count() > WORTH_INDEXING
            && (node.doc.has_listed(local) || is_worth_building());
        pays.then_some(local)
    }

    pub(super) fn each_descendant(
        &self,
        stride: Stride<'a>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        let Stride { step, node, demand } = stride;
        let Some(local) = self.indexed_name(&step.test, node, demand) else {
            return self.each(node.descendants(), &step.test, visit);
        };
        let all = node.doc.elements_named(local).map_or(Run::EMPTY, Namesakes::all);
        for batch in
            node.those_inside(all, |id| id).slices().flat_map(|ids| ids.chunks(WARM_UP_BATCH))
        {
            if !step.predicates.is_empty() {
                node.doc.warm_up(batch);
            }
            if !self.each(batch.iter().map(|&id| node.doc.view(id)), &step.test, visit)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// All that a step such as `//book` selects, if the list of that name can be copied as it is.
    pub(super) fn listed_descendants(
        &self,
        step: &'a AxisStep,
        node: Node<'a>,
    ) -> Result<Option<Vec<Node<'a>>>> {
        if step.axis != Axis::Descendant || !step.predicates.is_empty() {
            return Ok(None);
        }
        let Some(list) = self.matching_list(&step.test, node, Demand::All) else { return Ok(None) };
        let inside = node.those_inside(list.all(), |id| id);
        self.spend(inside.len())?;
        let mut nodes = Vec::with_capacity(inside.len());
        inside.slices().for_each(|ids| nodes.extend(ids.iter().map(|&id| node.doc.view(id))));
        Ok(Some(nodes))
    }

    /// The elements of the document that have the local name of `test`, if they all pass it.
    fn matching_list(
        &self,
        test: &'a Test,
        node: Node<'a>,
        demand: Demand,
    ) -> Option<&'a Namesakes> {
        let list = node.doc.elements_named(self.indexed_name(test, node, demand)?)?;
        list.all_match(node.doc, test.name.as_ref()?).then_some(list)
    }

    #[inline(never)]
    pub(super) fn each_child_of_large(
        &self,
        test: &'a Test,
        node: Node<'a>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        let Some(local) = self.listed_name(test, node) else {
            return self.each(node.children(), test, visit);
        };
        if let Some(family) = node.doc.known_family(node.id) {
            let children = family.named(NodeKind::Element, local).items();
            return self.each(children.map(|id| node.doc.view(id)), test, visit);
        }
        let mut count = 0;
        let result = self.each(node.children().inspect(|_| count += 1), test, visit);
        node.doc.note_search_in(node.id, count);
        result
    }

    /// `//a[1]` is planned as `descendant::a/parent::node()/child::a[1]`. For such steps, the nodes
    /// that the first two give, and perhaps some more in which the third finds nothing.
    pub(super) fn parents_for(&self, steps: &'a [Step], node: Node<'a>) -> Option<Vec<Node<'a>>> {
        let [Step::Axis(down), Step::Axis(up), Step::Axis(children), ..] = steps else {
            return None;
        };
        let fits = (down.axis, up.axis, children.axis)
            == (Axis::Descendant, Axis::Parent, Axis::Child)
            && down.predicates.is_empty()
            && up.predicates.is_empty()
            && (up.test.kind, &up.test.name) == (None, &None)
            && (down.test.kind, &down.test.name) == (children.test.kind, &children.test.name);
        if !fits {
            return None;
        }
        let parents =
            node.doc.parents_of_named(self.indexed_name(&down.test, node, Demand::All)?);
        let inside = node.those_inside(parents, |id| id).items().filter(|&id| id != node.id);
        Some(std::iter::once(node).chain(inside.map(|id| node.doc.view(id))).collect())
    }

    /// What `predicate` keeps of the nodes that the test of `step` finds from `node`, if that can be
    /// told without visiting them all.
    pub(super) fn kept_by_position(
        &self,
        step: &'a AxisStep,
        predicate: &'a Predicate,
        node: Node<'a>,
    ) -> Result<Option<Vec<Node<'a>>>> {
        let is_last = matches!(predicate.expr, Expr::Call(Function::Last, _));
        if !predicate.is_positional
            || !predicate.is_decided_by_position()
            || !node.doc.is_large(node.id)
        {
            return Ok(None);
        }
        let test = &step.test;
        let all_match = |list: &&Namesakes| {
            test.name.as_ref().is_some_and(|name| list.all_match(node.doc, name))
        };
        match step.axis {
            Axis::Child => {
                let family = node.doc.known_family(node.id);
                let local = self.listed_name(test, node);
                let list = family
                    .as_deref()
                    .zip(local)
                    .and_then(|(family, local)| family.namesakes(NodeKind::Element, local));
                match list.filter(all_match) {
                    Some(list) => self.choose(predicate, list.all(), node),
                    None if is_last => self.last_child_matching(test, node).map(Some),
                    None => Ok(None),
                }
            }
            Axis::Descendant => {
                let demand = if predicate.reads_size { Demand::All } else { Demand::Few };
                let Some(list) = self.matching_list(test, node, demand) else { return Ok(None) };
                self.choose(predicate, node.those_inside(list.all(), |id| id), node)
            }
            _ => Ok(None),
        }
    }

    fn last_child_matching(&self, test: &'a Test, node: Node<'a>) -> Result<Vec<Node<'a>>> {
        let mut last = Vec::new();
        let mut count = 0;
        self.each(node.children().rev().inspect(|_| count += 1), test, &mut |found| {
            last.push(found);
            Ok(false)
        })?;
        node.doc.note_search_in(node.id, count);
        Ok(last)
    }

    /// `None` if the positions that `predicate` keeps are not one range.
    fn choose(
        &self,
        predicate: &'a Predicate,
        ids: Run<'_, Id>,
        context: Node<'a>,
    ) -> Result<Option<Vec<Node<'a>>>> {
        let view = |id| context.doc.view(id);
        let Some(first) = ids.items().next() else { return Ok(Some(Vec::new())) };
        let Window { indices, is_exact } =
            self.window(predicate, &Value::Node(view(first)), ids.len())?;
        let kept =
            || ids.items_from(indices.start.min(ids.len())).take(indices.len()).map(view).collect();
        Ok(is_exact.then(kept))
    }
}
