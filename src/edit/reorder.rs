//! Putting nodes into another order, each with the comments that belong to it.

use crate::error::Result;
use crate::tree::{Document, Id, NodeKind};

impl Document {
    /// `id` with the comments on the lines just above it and after it on its line.
    pub(crate) fn with_comments(&self, id: Id) -> Vec<Id> {
        if !self.view(id).is_element() {
            return vec![id];
        }
        let last = self.end_of_line(id);
        let next =
            |&id: &Id| self.view(id).next_sibling().filter(|_| id != last).map(|node| node.id);
        std::iter::successors(Some(self.start_of_comments(id)), next).collect()
    }

    /// Removes the comments that belong to `id`, with the space between them and it.
    pub(crate) fn drop_comments_of(&mut self, id: Id) {
        if self.is_laid_out(self.parent_of(id)) {
            self.with_comments(id)
                .into_iter()
                .filter(|&other| other != id)
                .for_each(|other| self.detach(other));
        }
    }

    /// Puts each of `nodes` into the place of the corresponding one of `places`, which are the same
    /// nodes in their present order. All that stands between them stays.
    pub(crate) fn reorder(&mut self, places: &[Id], nodes: &[Id]) -> Result<()> {
        let moves: Vec<_> =
            places.iter().zip(nodes).filter(|(place, node)| place != node).collect();
        let moves: Vec<_> = moves
            .into_iter()
            .map(|(&place, &node)| {
                let parent = self.parent_of(place);
                let start = self.with_comments(place)[0];
                let needed = (parent != self.parent_of(node)).then(|| self.bindings_around(node));
                (parent, start, node, self.with_comments(node), needed)
            })
            .collect();
        let mut holders = Vec::new();
        for (parent, start, ..) in &moves {
            let holder = self.new_node(NodeKind::Element);
            let previous = self.view(*start).previous_sibling().map(|node| node.id);
            let references = self.take_references_after(*parent, previous);
            self.attach(*parent, previous, holder);
            self.put_filler(*parent, previous, &references);
            holders.push(holder);
        }
        for (.., unit, _) in &moves {
            unit.iter().for_each(|&id| self.detach(id));
        }
        for ((parent, _, node, unit, needed), holder) in moves.into_iter().zip(holders) {
            unit.iter().rev().for_each(|&id| self.attach(parent, Some(holder), id));
            self.detach(holder);
            needed.iter().try_for_each(|needed| self.keep_bindings(node, needed))?;
        }
        Ok(())
    }
}

/// Marks a longest run of `values` that rises.
pub(crate) fn longest_rising(values: &[Option<usize>]) -> Vec<bool> {
    // For each length, where the run of that length with the lowest end ends.
    let mut ends: Vec<usize> = Vec::new();
    let mut before = vec![None; values.len()];
    for index in (0..values.len()).filter(|&index| values[index].is_some()) {
        let length = ends.partition_point(|&end| values[end] < values[index]);
        before[index] = length.checked_sub(1).map(|shorter| ends[shorter]);
        if length == ends.len() { ends.push(index) } else { ends[length] = index }
    }
    let mut marks = vec![false; values.len()];
    std::iter::successors(ends.last().copied(), |&index| before[index])
        .for_each(|index| marks[index] = true);
    marks
}
