//! Whole paths, worked out step by step.

use foldhash::HashSet;

use super::evaluator::{Demand, Evaluator, Focus};
use super::listed::Visitor;
use crate::error::{Error, Result};
use crate::tree::Node;
use crate::xpath::plan::{Axis, AxisStep, Expr, Step};
use crate::xpath::value::{Sequence, Value, failure};

impl<'a> Evaluator<'a> {
    /// Visits the nodes of a path that [`Expr::as_short_path`] has accepted.
    pub(super) fn each_on_short_path(
        &self,
        steps: &'a [Step],
        node: Node<'a>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        match steps {
            [Step::Axis(last)] => self.each_in_step(last, node, Demand::All, visit),
            [Step::Axis(first), rest @ ..] => {
                self.each_in_step(first, node, Demand::All, &mut |next| {
                    self.each_on_short_path(rest, next, visit)
                })
            }
            _ => visit(node),
        }
    }

    /// Most short paths find one node, which then needs no vector.
    pub(super) fn short_path(&self, steps: &'a [Step], node: Node<'a>) -> Result<Sequence<'a>> {
        let mut last = None;
        let mut earlier = Vec::new();
        self.each_on_short_path(steps, node, &mut |found| {
            earlier.extend(last.replace(found));
            Ok(true)
        })?;
        if earlier.is_empty() {
            return Ok(Sequence::of_option(last.map(Value::Node)));
        }
        earlier.extend(last);
        Ok(Sequence::Nodes(earlier))
    }

    pub(super) fn path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        self.path_from(self.start_of_path(start, focus)?, steps)
    }

    pub(super) fn path_from(
        &self,
        mut current: Sequence<'a>,
        mut steps: &'a [Step],
    ) -> Result<Sequence<'a>> {
        while let Some(step) = steps.first() {
            let is_ordered = current.is_in_document_order();
            let nodes = as_path_input(current)?;
            let (result, taken) = match step {
                Step::Expr(each) => (self.expression_step(nodes, each)?, 1),
                Step::Axis(step) => {
                    let nodes = if is_ordered { nodes } else { self.in_document_order(nodes)? };
                    // From one node, a run of child steps needs no lists between them and no sort.
                    let is_short = |step: &&Step| matches!(step, Step::Axis(s) if matches!(s.axis, Axis::Child | Axis::Attribute));
                    match (&nodes[..], steps.iter().take(8).take_while(is_short).count()) {
                        (&[only], run @ 1..) => (self.short_path(&steps[..run], only)?, run),
                        (&[only], _) if let Some(parents) = self.parents_for(steps, only) => {
                            (Sequence::Nodes(parents), 2)
                        }
                        (&[only], _) if let Some(all) = self.listed_descendants(step, only)? => {
                            (Sequence::Nodes(all), 1)
                        }
                        _ => (Sequence::Nodes(self.axis_step(&nodes, step)?), 1),
                    }
                }
            };
            (current, steps) = (result, &steps[taken..]);
        }
        Ok(current)
    }

    pub(super) fn start_of_path(
        &self,
        start: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        match start {
            Expr::Context => Ok(Sequence::One(Value::Node(focus.node()?))),
            _ => self.value(start, focus),
        }
    }

    fn expression_step(&self, nodes: Vec<Node<'a>>, each: &'a Expr) -> Result<Sequence<'a>> {
        let mut values = Vec::with_capacity(nodes.len());
        for (index, &node) in nodes.iter().enumerate() {
            let focus = Focus { item: &Value::Node(node), position: index + 1, size: nodes.len() };
            self.value(each, focus)?.append_to(&mut values);
        }
        if !values.iter().any(|value| matches!(value, Value::Node(_))) {
            return Ok(Sequence::of(values));
        }
        let nodes = Sequence::Many(values).into_nodes();
        let nodes =
            nodes.map_err(|_| failure("XPTY0018", "a step gives both nodes and other values"))?;
        Ok(Sequence::Nodes(self.in_document_order(nodes)?))
    }

    /// Applies `step` to `contexts`, which are in document order.
    fn axis_step(&self, contexts: &[Node<'a>], step: &'a AxisStep) -> Result<Vec<Node<'a>>> {
        if contexts.first().zip(contexts.last()).is_some_and(|(a, b)| !std::ptr::eq(a.doc, b.doc)) {
            let by_document = contexts.chunk_by(|a, b| std::ptr::eq(a.doc, b.doc));
            return Ok(by_document
                .map(|part| self.axis_step(part, step))
                .collect::<Result<Vec<_>>>()?
                .concat());
        }
        let mut found = Vec::new();
        let is_free = contexts.len() > 1 && !step.is_positional();
        let mut seen = HashSet::default();
        let mut covered_until = 0;
        // Without positions, one context's nodes often include another's, which is then passed over.
        let contexts = if is_free { covering_all(contexts, step.axis) } else { contexts };
        for index in 0..contexts.len() {
            let is_backwards = is_free && step.axis == Axis::PrecedingSibling;
            let context = contexts[if is_backwards { contexts.len() - 1 - index } else { index }];
            self.spend(1)?;
            match step.axis {
                _ if !is_free || context.is_attached_to_tag() && !step.axis.is_reverse() => {}
                Axis::Descendant | Axis::DescendantOrSelf if context.order() < covered_until => {
                    continue;
                }
                Axis::Descendant | Axis::DescendantOrSelf => {
                    covered_until = context.order_after_subtree()
                }
                Axis::PrecedingSibling if context.is_attached_to_tag() => continue,
                Axis::FollowingSibling | Axis::PrecedingSibling
                    if !seen.insert(context.parent()) =>
                {
                    continue;
                }
                Axis::Parent if index > 0 && contexts[index - 1].parent() == context.parent() => {
                    continue;
                }
                _ => {}
            }
            let start = found.len();
            let stops_at_known =
                is_free && matches!(step.axis, Axis::Ancestor | Axis::AncestorOrSelf);
            self.each_in_step(step, context, Demand::All, &mut |node| {
                let is_new = !stops_at_known || seen.insert(Some(node));
                if is_new {
                    found.push(node);
                }
                Ok(is_new)
            })?;
            if step.axis.is_reverse() {
                found[start..].reverse();
            }
            // Positional steps from many contexts can find the same nodes again and again.
            if found.len() > 4 * context.doc.node_count() && step.axis != Axis::Namespace {
                found = self.in_document_order(found)?;
            }
        }
        let is_ordered = contexts.len() <= 1
            || matches!(step.axis, Axis::Attribute | Axis::Itself | Axis::Namespace);
        if is_ordered { Ok(found) } else { self.in_document_order(found) }
    }

    pub(super) fn in_document_order(&self, mut nodes: Vec<Node<'a>>) -> Result<Vec<Node<'a>>> {
        if self.tables.get().is_some_and(|tables| !tables.others.borrow().is_empty()) {
            self.spend(nodes.len())?;
            nodes.sort_by_key(|node| (node.doc.identity(), node.order()));
            nodes.dedup();
        } else if !nodes.is_sorted_by(|a, b| a.order() < b.order()) {
            self.spend(nodes.len())?;
            // The stable sort merges the sorted runs that contexts give.
            nodes.sort_by_key(|node| node.order());
            nodes.dedup();
        }
        Ok(nodes)
    }
}

pub(super) fn not_a_node(item: Value<'_>) -> Error {
    failure("XPTY0019", format!("a path cannot go on from {}", item.described()))
}

pub(super) fn as_path_input(input: Sequence<'_>) -> Result<Vec<Node<'_>>> {
    input.into_nodes().map_err(not_a_node)
}

/// Those of `contexts` from which `axis` reaches all that it does from any of them.
fn covering_all<'c, 'a>(contexts: &'c [Node<'a>], axis: Axis) -> &'c [Node<'a>] {
    let only = match axis {
        Axis::Preceding => contexts.last(),
        Axis::Following => contexts.iter().min_by_key(|context| context.order_after_subtree()),
        _ => None,
    };
    only.map_or(contexts, std::slice::from_ref)
}
