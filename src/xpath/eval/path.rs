//! Paths: whole, or only as far as the first result.

use foldhash::HashSet;

use super::evaluator::{Demand, Evaluator, Focus};
use super::listed::Visitor;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::plan::{Axis, AxisStep, Expr, Gives, Predicate, Step};
use crate::xpath::value::{Sequence, Value, failure};

/// A search for the first result recurses on the steps.
const MAX_LAZY_STEPS: usize = 16;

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
        let (mut last, mut earlier) = (None, Vec::new());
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
        mut steps: &'a [Step],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let mut current = self.start_of_path(start, focus)?;
        while let Some(step) = steps.first() {
            let is_ordered = !matches!(current, Sequence::Many(_));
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
                        _ => (Sequence::Nodes(self.axis_step(&nodes, step)?), 1),
                    }
                }
            };
            (current, steps) = (result, &steps[taken..]);
        }
        Ok(current)
    }

    fn start_of_path(&self, start: &'a Expr, focus: Focus<'_, 'a>) -> Result<Sequence<'a>> {
        match start {
            Expr::Context => Ok(Sequence::One(Value::Node(focus.node()?))),
            _ => self.value(start, focus),
        }
    }

    fn expression_step(&self, nodes: Vec<Node<'a>>, each: &'a Expr) -> Result<Sequence<'a>> {
        let values = self.map(&Sequence::Nodes(nodes), each)?;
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

    pub(super) fn filter(
        &self,
        base: &'a Expr,
        predicates: &'a [Predicate],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let (mut result, predicates) = match (base, predicates) {
            (_, [first, ..])
                if first.fixed_position() == Some(1) && !matches!(base, Expr::Local(_)) =>
            {
                (Sequence::of_option(self.first(base, focus)?), predicates)
            }
            (Expr::Path(start, steps), [first, rest @ ..])
                if let Some(nodes) = self.kept_in_path(start, steps, first, focus)? =>
            {
                (Sequence::Nodes(nodes), rest)
            }
            // One item of a stored sequence needs no copy of it all.
            (Expr::Local(_) | Expr::Variable(_) | Expr::Once(..), [first, rest @ ..])
                if first.is_constant =>
            {
                let all = self.shared(base, focus)?;
                let kept = self.constant_choice(first, all.len(), focus)?;
                let kept = if kept.len() == all.len() {
                    (*all).clone()
                } else {
                    kept.filter_map(|index| Some(all.get(index)?.into_owned())).collect()
                };
                (self.copied(&kept)?, rest)
            }
            _ => (self.value(base, focus)?, predicates),
        };
        for predicate in predicates {
            result = match result {
                Sequence::Nodes(mut nodes) => {
                    self.retain(&mut nodes, predicate, |node| Value::Node(*node))?;
                    Sequence::Nodes(nodes)
                }
                other => {
                    let mut values = other.into_values();
                    self.retain(&mut values, predicate, Value::clone)?;
                    Sequence::of(values)
                }
            };
        }
        Ok(result)
    }

    /// As [`kept_by_position`](Self::kept_by_position), for `(//a)[last()]` and its like.
    fn kept_in_path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        predicate: &'a Predicate,
        focus: Focus<'_, 'a>,
    ) -> Result<Option<Vec<Node<'a>>>> {
        let [leading @ .., Step::Axis(last)] = steps else { return Ok(None) };
        // The leading steps are taken again if this fails, so they must be cheap.
        let is_plain = |step: &Step| matches!(step, Step::Axis(step) if step.axis == Axis::Child && step.predicates.is_empty());
        let may_apply = predicate.is_positional && matches!(start, Expr::Root | Expr::Context);
        if !may_apply || !last.predicates.is_empty() || !leading.iter().all(is_plain) {
            return Ok(None);
        }
        match as_path_input(self.path(start, leading, focus)?)?[..] {
            [only] => self.kept_by_position(last, predicate, only),
            _ => Ok(None),
        }
    }

    /// Whether `expr` gives anything.
    pub(super) fn exists(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<bool> {
        if let Some(steps) = expr.as_short_path() {
            return Ok(!self.each_on_short_path(steps, focus.node()?, &mut |_| Ok(false))?);
        }
        match expr {
            Expr::Once(..) | Expr::Local(_) => Ok(self.shared(expr, focus)?.len() > 0),
            Expr::Union(parts) if parts.iter().all(|part| part.gives() == Gives::Nodes) => {
                parts.iter().try_fold(false, |any, part| Ok(any || self.exists(part, focus)?))
            }
            Expr::Path(start, steps) if !can_search_lazily(steps) => {
                let [leading @ .., Step::Axis(last)] = &steps[..] else {
                    return Ok(self.value(expr, focus)?.len() > 0);
                };
                match as_path_input(self.path(start, leading, focus)?)? {
                    nodes if nodes.len() == 1 => {
                        Ok(!self.each_in_step(last, nodes[0], Demand::Few, &mut |_| Ok(false))?)
                    }
                    nodes => Ok(!self.axis_step(&self.in_document_order(nodes)?, last)?.is_empty()),
                }
            }
            _ => Ok(self.first(expr, focus)?.is_some()),
        }
    }

    /// The first item of `expr`.
    pub(super) fn first(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Option<Value<'a>>> {
        match expr {
            Expr::Path(start, steps)
                if matches!(**start, Expr::Root | Expr::Context) && can_search_lazily(steps) =>
            {
                let node = if matches!(**start, Expr::Root) {
                    focus.node()?.doc.root()
                } else {
                    focus.node()?
                };
                Ok(self.first_below(node, steps)?.map(Value::Node))
            }
            Expr::Union(parts)
                if parts
                    .iter()
                    .all(|part| matches!(part, Expr::Path(..)) && part.gives() == Gives::Nodes) =>
            {
                let mut firsts = Vec::new();
                for part in parts {
                    firsts.extend(
                        self.operand_nodes(Sequence::of_option(self.first(part, focus)?), "|")?,
                    );
                }
                Ok(self.in_document_order(firsts)?.first().copied().map(Value::Node))
            }
            _ => Ok(self.value(expr, focus)?.get(0).map(|value| value.into_owned())),
        }
    }

    fn first_below(&self, node: Node<'a>, steps: &'a [Step]) -> Result<Option<Node<'a>>> {
        let [Step::Axis(step), rest @ ..] = steps else { return Ok(Some(node)) };
        let next_covers_nested = matches!(rest, [Step::Axis(next), ..] if next.axis.descends());
        let (mut best, mut covering): (Option<Node<'a>>, Option<Node<'a>>) = (None, None);
        // A context inside an earlier one may still lead to an earlier result.
        let may_nest = step.axis.descends() && !rest.is_empty();
        let mut holder = node;
        self.each_in_step(step, node, Demand::Few, &mut |context| {
            if best.is_some() && !self.is_inside(context, holder)? {
                return Ok(false);
            }
            if next_covers_nested && may_nest {
                if covering.map_or(Ok(false), |outer| self.is_inside(context, outer))? {
                    return Ok(true);
                }
                covering = Some(context);
            }
            match (self.first_below(context, rest)?, best) {
                (Some(found), None) => (best, holder) = (Some(found), context),
                (Some(found), Some(earlier)) if found.order() < earlier.order() => {
                    best = Some(found)
                }
                _ => {}
            }
            // Nothing can come before an attribute of the context, or before the context itself.
            let is_final =
                best.is_some_and(|best| best.parent() == Some(holder) && best.is_attached_to_tag());
            Ok(best.is_none()
                || may_nest
                    && !is_final
                    && !next_covers_nested
                    && holder.descendants().any(|n| step.test.matches(n)))
        })?;
        Ok(best)
    }

    fn is_inside(&self, node: Node<'a>, outer: Node<'a>) -> Result<bool> {
        if node.doc.is_as_loaded() {
            return Ok((outer.order()..outer.order_after_subtree()).contains(&node.order()));
        }
        self.spend(node.ancestors().count())?;
        Ok(node.ancestors().any(|ancestor| ancestor == outer))
    }
}

fn as_path_input(input: Sequence<'_>) -> Result<Vec<Node<'_>>> {
    input.into_nodes().map_err(|other| {
        failure("XPTY0019", format!("a path cannot go on from {}", other.described()))
    })
}

/// Whether the steps only go down, in a way that a depth-first search covers each node once.
fn can_search_lazily(steps: &[Step]) -> bool {
    // Whether a step has descended so far, and whether the last one did.
    let (mut has_descended, mut just_descended) = (false, false);
    steps.len() <= MAX_LAZY_STEPS
        && steps.iter().all(|step| {
            let Step::Axis(step) = step else { return false };
            let fits = match step.axis {
                Axis::Child | Axis::Attribute | Axis::Itself => true,
                Axis::Descendant | Axis::DescendantOrSelf => {
                    !has_descended || just_descended && !step.is_positional()
                }
                _ => false,
            };
            just_descended = step.axis.descends();
            has_descended |= just_descended;
            fits
        })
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
