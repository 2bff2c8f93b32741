//! Which item of a changed list is which item of the old one. Equal items pair first, then those
//! with the most equal fields, and the rest in turn between those that keep their order.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use foldhash::{HashMap, HashSet};

use super::likeness::{Features, Index, hash};
use crate::edit::longest_rising;
use crate::typed::ser::draft::own_name;
use crate::typed::ser::shape::{Key, Shape};

/// For each new item, the old one that it is; `None` if it is new.
type Pairs = Vec<Option<usize>>;
/// The error is the index of an old item whose unknown parts could as well go elsewhere.
type Paired<T> = Result<T, usize>;

#[derive(Clone, Copy)]
pub(super) struct Lists<'l, 's> {
    pub(super) old: &'l [&'s Shape],
    pub(super) new: &'l [&'s Shape],
    /// Each item names its own element, so only namesakes can pair.
    pub(super) are_named: bool,
    /// A hash of what an old item's element has beyond the item; 0 for nothing.
    pub(super) unknown: &'l dyn Fn(usize) -> u64,
}

/// Empty for a plain value.
pub(super) fn fields_of(item: &Shape) -> &[(Key, Shape)] {
    match item.bare() {
        Shape::Record(fields) => fields,
        Shape::Variant(_, inner) => fields_of(inner),
        _ => &[],
    }
}

fn data_fields(item: &Shape) -> impl Iterator<Item = &(Key, Shape)> {
    fields_of(item).iter().filter(|(_, value)| !matches!(value, Shape::Origin(_)))
}

impl<'s> Lists<'_, 's> {
    pub(super) fn pair(self) -> Paired<Pairs> {
        let mut pairing = self.pair_equal()?;
        self.pair_alike(&mut pairing, true)?;
        for (old, new) in self.gaps(&pairing).into_values() {
            let is_plain =
                |fields| old.iter().all(|&index| fields_of(self.old[index]).len() <= fields);
            let is_clear = is_plain(0) || old.len() == new.len() && (old.len() == 1 || is_plain(1));
            if !is_clear {
                self.check_tie(&old, new.len())?;
            }
            old.into_iter().zip(new).for_each(|(old, new)| pairing[new] = Some(old));
        }
        self.check_change_in_place(&pairing).map(|()| pairing)
    }

    /// Adding 1 to each of `[1, 2]` also reads as dropping the 1 and adding a 3. An error if a change
    /// in place is as likely as what `pairing` says, and would keep other unknown parts.
    fn check_change_in_place(self, pairing: &Pairs) -> Paired<()> {
        if self.old.len() != self.new.len() || pairing.iter().all(Option::is_some) {
            return Ok(());
        }
        let in_place = || self.old.iter().zip(self.new);
        if in_place().any(|(old, new)| self.name_of(old) != self.name_of(new)) {
            return Ok(());
        }
        let is_untouched = |key: &Key| {
            let value =
                |item| fields_of(item).iter().find(|field| field.0 == *key).map(|field| &field.1);
            in_place().all(|(old, new)| value(old) == value(new))
        };
        let has_one_field = self.old.iter().all(|item| data_fields(item).count() <= 1);
        if !has_one_field
            && !self
                .old
                .iter()
                .take(1)
                .flat_map(|item| data_fields(item))
                .any(|(key, _)| is_untouched(key))
        {
            return Ok(());
        }
        for (index, paired) in
            pairing.iter().enumerate().filter(|(index, paired)| **paired != Some(*index))
        {
            let own = (self.unknown)(index);
            if own != paired.map_or(0, self.unknown) {
                return Err(paired.filter(|_| own == 0).unwrap_or(index));
            }
        }
        Ok(())
    }

    /// For a set: its new items with their pairing, in the order of the old ones and then the rest.
    pub(super) fn pair_members(self) -> Paired<Vec<(Option<usize>, &'s Shape)>> {
        let mut counts: HashMap<&Shape, usize> = HashMap::default();
        self.new.iter().for_each(|member| *counts.entry(member).or_default() += 1);
        // A member that is written twice stays twice, but a heap holds it twice too.
        let is_heap = counts.len() < self.new.len();
        let mut pairs = Vec::new();
        for (index, &member) in self.old.iter().enumerate() {
            if let Some(count) = counts.get_mut(member).filter(|count| **count > 0 || !is_heap) {
                *count = count.saturating_sub(1);
                pairs.push((Some(index), member));
            }
        }
        for &member in self.new {
            pairs.extend(std::iter::repeat_n((None, member), counts.remove(member).unwrap_or(0)));
        }
        let (mut pairing, new): (Pairs, Vec<_>) = pairs.into_iter().unzip();
        Lists { new: &new, ..self }.pair_alike(&mut pairing, false)?;
        let mut pairs: Vec<_> = pairing.into_iter().zip(new).collect();
        pairs.sort_by_key(|(paired, _)| paired.unwrap_or(usize::MAX));
        Ok(pairs)
    }

    /// Of several equal items, those pair that keep the most in order.
    fn pair_equal(self) -> Paired<Pairs> {
        let forwards = equal_in_turn(self.old, self.new);
        if self.old.iter().all(|item| fields_of(item).is_empty()) {
            return Ok(forwards);
        }
        let [old, new] =
            [self.old, self.new].map(|items| items.iter().rev().copied().collect::<Vec<_>>());
        let mirror = |paired: Option<usize>| paired.map(|index| old.len() - 1 - index);
        let backwards: Pairs = equal_in_turn(&old, &new).into_iter().rev().map(mirror).collect();
        let in_order =
            |pairing: &Pairs| longest_rising(pairing).into_iter().filter(|&stays| stays).count();
        if in_order(&forwards) != in_order(&backwards) {
            return Ok(if in_order(&forwards) > in_order(&backwards) {
                forwards
            } else {
                backwards
            });
        }
        let [first, second] = [&forwards, &backwards]
            .map(|all| all.iter().flatten().copied().collect::<HashSet<_>>());
        let mut parts: BTreeMap<(u64, &Shape), (isize, usize)> = BTreeMap::new();
        for &index in first
            .symmetric_difference(&second)
            .filter(|&&index| !fields_of(self.old[index]).is_empty())
        {
            let entry = parts.entry(((self.unknown)(index), self.old[index])).or_insert((0, index));
            *entry = (entry.0 + if first.contains(&index) { 1 } else { -1 }, entry.1.min(index));
        }
        parts
            .into_values()
            .rfind(|(balance, _)| *balance != 0)
            .map_or(Ok(forwards), |(_, index)| Err(index))
    }

    fn name_of(self, item: &'s Shape) -> &'s str {
        own_name(item).filter(|_| self.are_named).map_or("", |(name, _)| name)
    }

    fn features(self, item: &'s Shape) -> Features {
        let present = data_fields(item).filter(|(_, value)| !value.items().is_empty());
        present.map(|(key, value)| hash((self.name_of(item), &key.text, value))).collect()
    }

    /// Pairs changed items that have equal fields, those with the most first.
    fn pair_alike(self, pairing: &mut Pairs, is_ordered: bool) -> Paired<()> {
        let mut taken: HashSet<usize> = pairing.iter().flatten().copied().collect();
        let left: Vec<_> = (0..self.old.len()).filter(|old| !taken.contains(old)).collect();
        if left.is_empty() || pairing.iter().all(Option::is_some) {
            return Ok(());
        }
        let all = Index::new(self.old.iter().map(|item| self.features(item)).collect());
        let changed = Index::new(left.iter().map(|&old| all.features[old].clone()).collect());
        let mut levels: BTreeMap<Reverse<usize>, Vec<(usize, usize)>> = BTreeMap::new();
        let mut weak = Vec::new();
        for new in (0..pairing.len()).filter(|&new| pairing[new].is_none()) {
            let features = self.features(self.new[new]);
            for old in changed.candidates(&features).into_iter().map(|index| left[index]) {
                let equal = || all.features[old].intersection(&features);
                // What every item has says nothing of which item it is.
                let telling = |feature: u64| all.holders(feature).len() < self.old.len().max(2);
                if equal().any(|&feature| telling(feature)) {
                    levels.entry(Reverse(equal().count())).or_default().push((old, new));
                    let is_own = equal().any(|&feature| all.holders(feature).len() == 1);
                    weak.extend(
                        (!is_own || equal().count() * 2 < features.len()).then_some((old, new)),
                    );
                }
            }
        }
        for mut ties in levels.into_values() {
            ties.retain(|(old, new)| !taken.contains(old) && pairing[*new].is_none());
            for group in connected(&ties) {
                for (old, new) in self.settle(group)? {
                    pairing[new] = Some(old);
                    taken.insert(old);
                }
            }
        }
        // An item that has changed in most ways and has also moved may as well be a new one.
        weak.retain(|&(old, new)| pairing[new] == Some(old));
        let mut others = pairing.clone();
        weak.iter().for_each(|&(_, new)| others[new] = None);
        let gaps = self.gaps(&others);
        let gap_of_old: HashMap<_, _> =
            gaps.iter().flat_map(|(key, gap)| gap.0.iter().map(move |&old| (old, key))).collect();
        for (old, new) in weak {
            let stays = is_ordered && gaps[gap_of_old[&old]].1.binary_search(&new).is_ok();
            if !stays && (self.unknown)(old) != 0 {
                return Err(old);
            }
        }
        Ok(())
    }

    /// Chooses among equally good pairs that share items.
    fn settle(self, mut ties: Vec<(usize, usize)>) -> Paired<Vec<(usize, usize)>> {
        let mut pairs = Vec::new();
        ties.sort_unstable();
        for _ in 0..MOST_ROUNDS {
            let mut of_old = BTreeMap::new();
            let mut of_new = BTreeMap::new();
            for &(old, new) in &ties {
                *of_old.entry(old).or_insert(0) += 1;
                *of_new.entry(new).or_insert(0) += 1;
            }
            // Where all can pair, an item with one candidate has no choice.
            let is_forced = |(old, new): &&(usize, usize)| of_old[old] == 1 || of_new[new] == 1;
            let forced: Vec<_> = ties.iter().filter(is_forced).copied().collect();
            let (olds, news): (HashSet<_>, HashSet<_>) = forced.iter().copied().unzip();
            if of_old.len() != of_new.len()
                || forced.is_empty()
                || olds.len().min(news.len()) < forced.len()
            {
                break;
            }
            ties.retain(|(old, new)| !olds.contains(old) && !news.contains(new));
            pairs.extend(forced);
        }
        let (mut olds, mut news): (HashSet<_>, HashSet<_>) = ties.iter().copied().unzip();
        let mut rivals = Vec::from_iter(olds.iter().copied());
        rivals.sort_unstable();
        self.check_tie(&rivals, news.len())?;
        pairs.extend(
            ties.into_iter()
                .filter(|(old, new)| olds.contains(old) && news.remove(new) && olds.remove(old)),
        );
        Ok(pairs)
    }

    /// An error if it matters which of `old` becomes which of so many new items.
    fn check_tie(self, old: &[usize], new_count: usize) -> Paired<()> {
        if new_count == 0 {
            return Ok(());
        }
        let parts: Vec<_> = old.iter().map(|&index| (self.unknown)(index)).collect();
        let are_alike = new_count <= old.len() && parts.iter().all(|part| *part == parts[0]);
        parts.iter().position(|&part| part != 0 && !are_alike).map_or(Ok(()), |at| Err(old[at]))
    }

    /// The old and the new items that are not paired yet, by their name and by how many of the
    /// items that keep their order come before them.
    fn gaps(self, pairing: &Pairs) -> BTreeMap<(usize, &'s str), Gap> {
        let mut gaps = BTreeMap::<_, Gap>::new();
        let mut anchors = Vec::new();
        for (new, stays) in longest_rising(pairing).into_iter().enumerate() {
            match pairing[new] {
                Some(old) => anchors.extend(stays.then_some(old)),
                None => gaps
                    .entry((anchors.len(), self.name_of(self.new[new])))
                    .or_default()
                    .1
                    .push(new),
            }
        }
        let taken: HashSet<_> = pairing.iter().flatten().collect();
        for old in (0..self.old.len()).filter(|old| !taken.contains(old)) {
            let before = anchors.partition_point(|&anchor| anchor < old);
            gaps.entry((before, self.name_of(self.old[old]))).or_default().0.push(old);
        }
        gaps
    }
}

type Gap = (Vec<usize>, Vec<usize>);

/// A chain of ties is undone from its ends, and each round reads all of it.
const MOST_ROUNDS: usize = 500;

/// Items that are equal and in place pair first, then equal ones at either end, then the others.
fn equal_in_turn(old: &[&Shape], new: &[&Shape]) -> Pairs {
    let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let end = old[start..]
        .iter()
        .rev()
        .zip(new[start..].iter().rev())
        .take_while(|(old, new)| old == new)
        .count();
    let is_in_place = |index: usize| old.len() == new.len() && old[index] == new[index];
    let mut unclaimed: HashMap<&Shape, VecDeque<usize>> = HashMap::default();
    for index in (start..old.len() - end).filter(|&index| !is_in_place(index)) {
        unclaimed.entry(old[index]).or_default().push_back(index);
    }
    let paired = |index: usize| match new.len() - index {
        _ if index < start || is_in_place(index) => Some(index),
        from_end if from_end <= end => Some(old.len() - from_end),
        _ => unclaimed.get_mut(new[index])?.pop_front(),
    };
    (0..new.len()).map(paired).collect()
}

/// Splits pairs into groups that share no item.
fn connected(pairs: &[(usize, usize)]) -> Vec<Vec<(usize, usize)>> {
    let mut by_item: HashMap<(bool, usize), Vec<(usize, usize)>> = HashMap::default();
    for &(old, new) in pairs {
        by_item.entry((false, old)).or_default().push((old, new));
        by_item.entry((true, new)).or_default().push((old, new));
    }
    let group_of = |&(old, _): &(usize, usize)| {
        let mut group = Vec::new();
        let mut pending = vec![(false, old)];
        while let Some(item) = pending.pop() {
            for (old, new) in by_item.remove(&item).unwrap_or_default() {
                pending.push(if item.0 { (false, old) } else { (true, new) });
                group.extend(item.0.then_some((old, new)));
            }
        }
        group
    };
    pairs.iter().map(group_of).filter(|group| !group.is_empty()).collect()
}
