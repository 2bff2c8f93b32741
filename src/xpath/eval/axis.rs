//! One step from one node.

use super::evaluator::{Demand, Evaluator, Focus, Stride};
use super::indexed::Search;
use super::listed::{Visitor, WORTH_INDEXING};
use super::positions::Sieve;
use crate::error::Result;
use crate::tree::{Node, NodeKind};
use crate::xpath::plan::{Axis, AxisStep, Predicate, Test};
use crate::xpath::value::Value;

const REMEMBERED_NAMES: usize = 32;

/// The numbers of some names, each with whether it has passed a predicate.
type Verdicts = [Option<(u32, bool)>; REMEMBERED_NAMES];

impl<'a> Evaluator<'a> {
    /// Visits what `step` selects from `node`, in the order of its axis. Returns false if stopped.
    #[inline]
    pub(super) fn each_in_step(
        &self,
        step: &'a AxisStep,
        node: Node<'a>,
        demand: Demand,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        let stride = Stride { step, node, demand };
        if step.predicates.is_empty() {
            return self.each_on_axis(stride, visit);
        }
        if step.predicates[0].is_positional
            && let Some(nodes) = self.kept_by_position(step, &step.predicates[0], node)?
        {
            return self.each_kept(nodes, &step.predicates[1..], visit);
        }
        if node.doc.node_count() > WORTH_INDEXING
            && node.doc.is_large(node.id)
            && let Some(search) = self.search_of(step, node)
        {
            return self.each_in_search(stride, search, visit);
        }
        self.each_passing(step, |visit| self.each_on_axis(stride, visit), visit)
    }

    /// Takes the candidates from an index if there is one, and else notes what it costs to have none.
    #[inline(never)]
    fn each_in_search(
        &self,
        stride: Stride<'a>,
        search: Search<'a>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        let Stride { step, node, .. } = stride;
        if let Some(index) = self.index_for(&search, node.doc) {
            let is_on_axis =
                |found: &Node<'a>| step.axis != Axis::Child || found.parent() == Some(node);
            let candidates = self.candidates(&search, &index, node)?.filter(is_on_axis);
            return self.each_passing(
                step,
                |visit| self.each(candidates, &step.test, visit),
                visit,
            );
        }
        let steps_before = self.steps_left.get();
        let result = self.each_passing(step, |visit| self.each_on_axis(stride, visit), visit);
        node.doc.note_value_search(search.key, steps_before - self.steps_left.get());
        result
    }

    /// Visits those of the nodes that `each_candidate` gives which pass the predicates.
    #[inline]
    fn each_passing(
        &self,
        step: &'a AxisStep,
        each_candidate: impl FnOnce(Visitor<'_, 'a>) -> Result<bool>,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        if !step.is_positional() {
            if let [first, rest @ ..] = &step.predicates[..]
                && first.goes_by_name
            {
                let mut verdicts = Verdicts::default();
                return each_candidate(&mut |node| {
                    let passes =
                        self.name_passes(first, node, &mut verdicts)? && self.passes(rest, node)?;
                    Ok(!passes || visit(node)?)
                });
            }
            return each_candidate(&mut |node| {
                Ok(!self.passes(&step.predicates, node)? || visit(node)?)
            });
        }
        if let [only] = &step.predicates[..]
            && let Some(position @ 1..) = only.fixed_position()
        {
            let mut seen = 0;
            let mut goes_on = true;
            each_candidate(&mut |node| {
                seen += 1;
                if seen == position {
                    goes_on = visit(node)?;
                }
                Ok(seen < position)
            })?;
            return Ok(goes_on);
        }
        let (sifted, sized) = step.predicates.split_at(Sieve::reach(&step.predicates));
        let mut sieve = Sieve::new(sifted);
        let mut nodes = Vec::new();
        let mut is_stopped = false;
        each_candidate(&mut |node| {
            match self.sift(&mut sieve, &Value::Node(node))? {
                true if sized.is_empty() => is_stopped = !visit(node)?,
                true => nodes.push(node),
                false => {}
            }
            Ok(!is_stopped && !sieve.is_spent)
        })?;
        Ok(!is_stopped && self.each_kept(nodes, sized, visit)?)
    }

    /// A step meets few names, so a predicate that goes by the name is worked out once for each.
    #[inline]
    fn name_passes(
        &self,
        predicate: &'a Predicate,
        node: Node<'a>,
        verdicts: &mut Verdicts,
    ) -> Result<bool> {
        let work_out = || self.truth(&predicate.expr, Focus::on(&Value::Node(node)));
        // The name of a namespace node has no number.
        if node.kind() == NodeKind::Namespace {
            return work_out();
        }
        let name = node.name_index();
        let place = &mut verdicts[name as usize % REMEMBERED_NAMES];
        match *place {
            Some((known, verdict)) if known == name => Ok(verdict),
            _ => {
                let verdict = work_out()?;
                *place = Some((name, verdict));
                Ok(verdict)
            }
        }
    }

    /// Visits those of `nodes` that each of the predicates keeps in turn.
    fn each_kept(
        &self,
        mut nodes: Vec<Node<'a>>,
        predicates: &'a [Predicate],
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        for predicate in predicates {
            self.retain(&mut nodes, predicate, |node| Value::Node(*node))?;
        }
        for node in nodes {
            if !visit(node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn each_on_axis(&self, stride: Stride<'a>, visit: Visitor<'_, 'a>) -> Result<bool> {
        let Stride { step, node, .. } = stride;
        let test = &step.test;
        match step.axis {
            Axis::Child if node.doc.is_large(node.id) => {
                self.each_child_of_large(test, node, visit)
            }
            Axis::Child => self.each(node.children(), test, visit),
            Axis::Attribute => self.each(node.attributes(), test, visit),
            _ => self.each_on_far_axis(stride, visit),
        }
    }

    fn each_on_far_axis(&self, stride: Stride<'a>, visit: Visitor<'_, 'a>) -> Result<bool> {
        let Stride { step, node, .. } = stride;
        let test = &step.test;
        if matches!(step.axis, Axis::Itself | Axis::DescendantOrSelf | Axis::AncestorOrSelf)
            && !self.each([node].into_iter(), test, visit)?
        {
            return Ok(false);
        }
        match step.axis {
            Axis::Descendant | Axis::DescendantOrSelf => self.each_descendant(stride, visit),
            Axis::Parent => self.each(node.parent().into_iter(), test, visit),
            Axis::Ancestor | Axis::AncestorOrSelf => self.each(node.ancestors(), test, visit),
            Axis::FollowingSibling => self.each(node.following_siblings(), test, visit),
            Axis::PrecedingSibling => self.each(node.preceding_siblings(), test, visit),
            Axis::Following => self.each(node.following(), test, visit),
            Axis::Preceding => self.each(node.preceding(), test, visit),
            Axis::Namespace => {
                self.spend(node.namespaces().count().pow(2))?;
                self.each(node.namespace_nodes(), test, visit)
            }
            Axis::Itself | Axis::Child | Axis::Attribute => Ok(true),
        }
    }

    #[inline(always)]
    pub(super) fn each(
        &self,
        nodes: impl Iterator<Item = Node<'a>>,
        test: &Test,
        visit: Visitor<'_, 'a>,
    ) -> Result<bool> {
        for node in nodes {
            self.spend(1)?;
            if test.matches(node) && !visit(node)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `node` passes predicates that do not depend on its position.
    #[inline]
    pub(super) fn passes(&self, predicates: &'a [Predicate], node: Node<'a>) -> Result<bool> {
        let item = Value::Node(node);
        for predicate in predicates {
            if !self.truth(&predicate.expr, Focus::on(&item))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
