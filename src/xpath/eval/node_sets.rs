//! `|`, `intersect` and `except`.

use super::evaluator::Evaluator;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::plan::Operator;
use crate::xpath::value::{Sequence, Value};

/// A few nodes are looked up among so many times as many, and not merged with them.
const FAR_MORE: usize = 32;

fn dwarfs(large: &Sequence<'_>, small: &Sequence<'_>) -> bool {
    large.len() > FAR_MORE * small.len().max(1) && large.is_in_document_order()
}

/// Where `node` is among nodes in document order, or else where it would be.
fn search<'a>(ordered: &Sequence<'a>, node: Node<'a>) -> Result<usize, usize> {
    let place = |node: Node<'_>| (node.doc.identity(), node.order());
    let mut low = 0;
    let mut high = ordered.len();
    while low < high {
        let middle = low.midpoint(high);
        match ordered.get(middle).as_deref() {
            Some(&Value::Node(other)) if other == node => return Ok(middle),
            Some(&Value::Node(other)) if place(other) < place(node) => low = middle + 1,
            _ => high = middle,
        }
    }
    Err(low)
}

impl<'a> Evaluator<'a> {
    pub(super) fn union(&self, mut parts: Vec<Sequence<'a>>) -> Result<Sequence<'a>> {
        parts.sort_by_key(Sequence::len);
        let largest = parts.pop().unwrap_or(Sequence::EMPTY);
        let mut others = Vec::new();
        for part in parts {
            others.extend(self.operand_nodes(part, "|")?);
        }
        let others = Sequence::Nodes(self.in_document_order(others)?);
        if !dwarfs(&largest, &others) {
            let mut nodes = self.operand_nodes(largest, "|")?;
            nodes.extend(self.operand_nodes(others, "|")?);
            return Ok(Sequence::Nodes(self.in_document_order(nodes)?));
        }
        let missing = |node| Some((search(&largest, node).err()?, node));
        let missing: Vec<_> =
            self.operand_nodes(others, "|")?.into_iter().filter_map(missing).collect();
        if missing.is_empty() {
            return Ok(largest);
        }
        let known = self.operand_nodes(largest, "|")?;
        let mut nodes = Vec::with_capacity(known.len() + missing.len());
        let mut done = 0;
        for (index, node) in missing {
            nodes.extend_from_slice(&known[std::mem::replace(&mut done, index)..index]);
            nodes.push(node);
        }
        nodes.extend_from_slice(&known[done..]);
        Ok(Sequence::Nodes(nodes))
    }

    pub(super) fn intersect_or_except(
        &self,
        operator: Operator,
        left: Sequence<'a>,
        right: Sequence<'a>,
    ) -> Result<Sequence<'a>> {
        let intersects = operator == Operator::Intersect;
        let (left, right) =
            if intersects && dwarfs(&left, &right) { (right, left) } else { (left, right) };
        let is_searched = dwarfs(&right, &left);
        let mut nodes = self.operand_nodes(left, operator.symbol())?;
        if is_searched {
            nodes.retain(|&node| search(&right, node).is_ok() == intersects);
        } else {
            let others: foldhash::HashSet<_> =
                self.operand_nodes(right, operator.symbol())?.into_iter().collect();
            nodes.retain(|node| others.contains(node) == intersects);
        }
        Ok(Sequence::Nodes(self.in_document_order(nodes)?))
    }
}
