//! Whether a node matches an XSLT pattern. As in XSLT, a predicate that fails is false.

use foldhash::{HashMap, HashSet};

use super::evaluator::{Evaluator, Focus};
use super::host::Matches;
use crate::error::{Error, Result};
use crate::tree::{Node, NodeKind};
use crate::xpath::plan::hosted::{Link, Matcher};
use crate::xpath::plan::{Axis, AxisStep, Expr, Predicate};
use crate::xpath::value::Value;

impl<'a> Evaluator<'a> {
    /// In a frame that is for `node`. The error is that of a predicate, if nothing has matched.
    pub(in crate::xpath) fn matches(&self, matcher: &'a Matcher, node: Node<'a>) -> Result<bool> {
        let for_this_node;
        let known = if matcher.uses_current {
            for_this_node = Matches::default();
            &for_this_node
        } else {
            &self.tables().host.matches
        };
        let is_match = Matching { run: self, known }.ends_in(&matcher.last, node);
        match known.fault.take() {
            Some(error) if !is_match => Err(error),
            _ => Ok(is_match),
        }
    }
}

struct Matching<'m, 'a> {
    run: &'m Evaluator<'a>,
    known: &'m Matches<'a>,
}

impl<'a> Matching<'_, 'a> {
    fn ends_in(&self, link: &'a Link, node: Node<'a>) -> bool {
        match link {
            Link::Anything => true,
            Link::Document => node.kind() == NodeKind::Document,
            Link::Union(links) => links.iter().any(|link| self.ends_in(link, node)),
            Link::Step(before, step) => {
                step.test.matches(node)
                    && self.is_reached(before, step.axis, node)
                    && self.passes(step, step.predicates.len(), node)
            }
            Link::Filter(inner, predicates) => {
                self.ends_in(inner, node) && self.or_false(self.run.passes(predicates, node))
            }
            Link::Selected(before, expr) => node
                .self_and_ancestors()
                .any(|start| self.leads_to(before, start) && self.selects(link, expr, start, node)),
        }
    }

    /// As [`ends_in`](Self::ends_in), for a link that other nodes will ask about too.
    fn leads_to(&self, link: &'a Link, node: Node<'a>) -> bool {
        match link {
            Link::Anything | Link::Document => return self.ends_in(link, node),
            Link::Step(_, step) if !step.test.matches(node) => return false,
            _ => {}
        }
        let key = (std::ptr::from_ref(link), node);
        if let Some(&verdict) = self.known.verdicts.borrow().get(&key) {
            return verdict;
        }
        let verdict = self.ends_in(link, node);
        self.known.verdicts.borrow_mut().insert(key, verdict);
        verdict
    }

    /// Whether `axis` goes to `node` from one that matches `before`.
    fn is_reached(&self, before: &'a Link, axis: Axis, node: Node<'a>) -> bool {
        let is_start = |start| self.leads_to(before, start);
        let is_child = !node.is_attached_to_tag();
        match axis {
            Axis::Child => is_child && node.parent().is_some_and(is_start),
            Axis::Attribute => {
                node.kind() == NodeKind::Attribute && node.parent().is_some_and(is_start)
            }
            Axis::Descendant => is_child && node.ancestors().any(is_start),
            Axis::DescendantOrSelf => is_start(node) || is_child && node.ancestors().any(is_start),
            _ => is_start(node),
        }
    }

    /// Whether `node` passes the first `count` predicates of `step`.
    fn passes(&self, step: &'a AxisStep, count: usize, node: Node<'a>) -> bool {
        let item = Value::Node(node);
        step.predicates[..count].iter().enumerate().all(|(index, predicate)| {
            let (position, size) = match node.parent() {
                Some(parent) if predicate.is_positional => self.place_in(parent, step, index, node),
                _ => (1, 1),
            };
            self.or_false(self.run.holds_at(predicate, Focus { item: &item, position, size }))
        })
    }

    /// The position of `node` among its siblings that reach the predicate at `index`, and their count.
    fn place_in(
        &self,
        parent: Node<'a>,
        step: &'a AxisStep,
        index: usize,
        node: Node<'a>,
    ) -> (usize, usize) {
        let place = |all: &HashMap<_, usize>| (all.get(&node).copied().unwrap_or(0), all.len());
        let key: (*const Predicate, _) = (&step.predicates[index], parent);
        if let Some(all) = self.known.positions.borrow().get(&key) {
            return place(all);
        }
        let siblings: Vec<_> = match step.axis {
            Axis::Attribute => parent.attributes().collect(),
            _ => parent.children().collect(),
        };
        // The errors of the siblings are told when those are matched.
        let own_fault = self.known.fault.take();
        let reaches =
            |&sibling: &_| step.test.matches(sibling) && self.passes(step, index, sibling);
        let all: HashMap<_, _> = siblings.into_iter().filter(reaches).zip(1..).collect();
        self.known.fault.replace(own_fault);
        let found = place(&all);
        self.known.positions.borrow_mut().insert(key, all);
        found
    }

    /// Whether `expr`, which is that of `link`, gives `node` when it is evaluated at `start`.
    fn selects(&self, link: &'a Link, expr: &'a Expr, start: Node<'a>, node: Node<'a>) -> bool {
        let key = (std::ptr::from_ref(link), start);
        if let Some(selection) = self.known.selections.borrow().get(&key) {
            return selection.contains(&node);
        }
        let items = self.run.value(expr, Focus::on(&Value::Node(start)));
        let nodes = items.and_then(|items| self.run.operand_nodes(items, "a pattern"));
        let selection: HashSet<_> =
            nodes.map_err(|error| self.note(error)).into_iter().flatten().collect();
        let is_selected = selection.contains(&node);
        self.known.selections.borrow_mut().insert(key, selection);
        is_selected
    }

    fn or_false(&self, outcome: Result<bool>) -> bool {
        outcome.map_err(|error| self.note(error)).unwrap_or(false)
    }

    fn note(&self, error: Error) {
        self.known.fault.borrow_mut().get_or_insert(error);
    }
}
