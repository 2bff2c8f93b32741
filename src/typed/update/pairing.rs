//! Which item of a changed list is which item of the old one.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::typed::ser::shape::Shape;

pub(super) struct Pairing {
    /// For each new item, the old one that it is; `None` if it is new.
    pub(super) origins: Vec<Option<usize>>,
    /// For each new item, whether its node can stay where it is.
    pub(super) stays: Vec<bool>,
}

/// Equal items are the same item. Between those that keep their order, the rest pair up in turn.
pub(super) fn pair(old: &[Shape], new: &[Shape]) -> Pairing {
    let is_in_place = |index: usize| old.len() == new.len() && old[index] == new[index];
    let mut unclaimed: HashMap<&Shape, VecDeque<usize>> = HashMap::default();
    for index in (0..old.len()).filter(|&index| !is_in_place(index)) {
        unclaimed.entry(&old[index]).or_default().push_back(index);
    }
    let origin = |index: usize| {
        if is_in_place(index) { Some(index) } else { unclaimed.get_mut(&new[index])?.pop_front() }
    };
    let mut origins: Vec<_> = (0..new.len()).map(origin).collect();
    let mut stays = longest_rising(&origins);

    let mut is_claimed = vec![false; old.len()];
    origins.iter().flatten().for_each(|&index| is_claimed[index] = true);
    let mut is_anchor = vec![false; old.len()];
    origins
        .iter()
        .zip(&stays)
        .filter_map(|(origin, &stays)| origin.filter(|_| stays))
        .for_each(|index| is_anchor[index] = true);
    let mut next_old = 0;
    for (origin, stays) in origins.iter_mut().zip(&mut stays) {
        match *origin {
            Some(index) if *stays => next_old = index + 1,
            Some(_) => {}
            None => {
                while next_old < old.len() && is_claimed[next_old] && !is_anchor[next_old] {
                    next_old += 1;
                }
                if next_old < old.len() && !is_claimed[next_old] {
                    (*origin, *stays, is_claimed[next_old]) = (Some(next_old), true, true);
                }
            }
        }
    }
    Pairing { origins, stays }
}

/// Marks a longest run of `values` that rises.
fn longest_rising(values: &[Option<usize>]) -> Vec<bool> {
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
