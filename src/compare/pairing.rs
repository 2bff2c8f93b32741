//! Which old child has become which new one.
//!
//! Children with equal content are paired first. Of the rest, two are paired if they share something
//! that no other has, as an id. What is left then is paired by its name. So of `<b id="2" n="5"/>`
//! against `<b id="1" n="5"/><b id="2" n="6"/>`, the first is new, and the second has changed.

use std::collections::VecDeque;

use foldhash::HashMap;
use similar::{Algorithm, DiffOp};

use super::side::{Part, Side};
use crate::edit::longest_rising;
use crate::tree::NodeKind;

/// The indices of an old child and of a new one.
type Pair = (usize, usize);

/// The children of one side.
#[derive(Clone, Copy)]
pub(super) struct Row<'r, 'a> {
    pub(super) side: &'r Side<'a>,
    pub(super) parts: &'r [Part<'a>],
}

#[derive(Clone, Copy)]
enum Likeness {
    Exact,
    Loose,
    Trait,
    Name,
}

/// An attribute or a child, by which an element may be known again.
struct Trait {
    /// The place of the only element that has it.
    owner: Option<usize>,
    weight: usize,
}

/// A shared id says more than many other shared values.
fn weight_of(part: &Part<'_>) -> usize {
    let name = part.node.local_name();
    let is_id = ["id", "key", "name"].iter().any(|known| known.eq_ignore_ascii_case(name));
    if is_id { 100 } else { 1 }
}

/// Children that have no partner yet, and may be paired with each other.
#[derive(Default)]
struct Gap {
    old: Vec<usize>,
    new: Vec<usize>,
}

pub(super) struct Pairing<'r, 'a> {
    pub(super) old: Row<'r, 'a>,
    pub(super) new: Row<'r, 'a>,
    pub(super) keeps_order: bool,
}

impl Row<'_, '_> {
    fn keys(self, indices: &[usize], likeness: Likeness) -> Vec<u64> {
        let key = |part| match likeness {
            Likeness::Exact => self.side.hashes(part).exact,
            Likeness::Loose => self.side.hashes(part).loose,
            Likeness::Trait | Likeness::Name => self.side.name_hash(part),
        };
        indices.iter().map(|&index| key(&self.parts[index])).collect()
    }

    /// By the hash of each attribute and child of these elements.
    fn traits(self, indices: &[usize]) -> HashMap<u64, Trait> {
        let mut owners = HashMap::default();
        let mut children = Vec::new();
        for (place, &index) in indices.iter().enumerate() {
            let element = &self.parts[index];
            if element.kind != NodeKind::Element {
                continue;
            }
            let name = self.side.name_hash(element);
            self.side.read_children(element.node, &mut children);
            for inner in self
                .side
                .attributes(element.node)
                .chain(children.drain(..))
                .filter(|inner| !inner.is_space())
            {
                let hash = self.side.joined(name, self.side.hashes(&inner).loose);
                let known = owners
                    .entry(hash)
                    .or_insert_with(|| Trait { owner: Some(place), weight: weight_of(&inner) });
                if known.owner != Some(place) {
                    known.owner = None;
                }
            }
        }
        owners
    }
}

impl Pairing<'_, '_> {
    /// In the order of the old children.
    pub(super) fn pairs(&self) -> Vec<Pair> {
        let all = Gap {
            old: (0..self.old.parts.len()).collect(),
            new: (0..self.new.parts.len()).collect(),
        };
        let mut gaps = vec![all];
        let mut pairs = Vec::new();
        // Where no order tells them apart, two children may be alike but for space that counts.
        let first = (!self.keeps_order).then_some(Likeness::Exact);
        for likeness in first.into_iter().chain([Likeness::Loose, Likeness::Trait, Likeness::Name])
        {
            for gap in std::mem::take(&mut gaps) {
                if gap.old.is_empty() || gap.new.is_empty() {
                    continue;
                }
                let found = self.pair_within(&gap, likeness);
                pairs.extend(found.iter().map(|&(old, new)| (gap.old[old], gap.new[new])));
                gaps.extend(if self.keeps_order {
                    gap.between(&found)
                } else {
                    vec![gap.without(&found)]
                });
            }
        }
        pairs.sort_unstable();
        pairs
    }

    /// The pairs are of places in `gap`.
    fn pair_within(&self, gap: &Gap, likeness: Likeness) -> Vec<Pair> {
        if matches!(likeness, Likeness::Trait) {
            // Two that are alone need nothing in common but their name.
            return if gap.old.len() + gap.new.len() == 2 {
                Vec::new()
            } else {
                self.pair_by_traits(gap)
            };
        }
        let old = self.old.keys(&gap.old, likeness);
        let new = self.new.keys(&gap.new, likeness);
        if self.keeps_order { pair_in_order(&old, &new) } else { pair_in_any_order(&old, &new) }
    }

    fn pair_by_traits(&self, gap: &Gap) -> Vec<Pair> {
        let new_owners = self.new.traits(&gap.new);
        let mut shared: HashMap<Pair, usize> = HashMap::default();
        for (hash, old) in self.old.traits(&gap.old) {
            let new = new_owners.get(&hash).and_then(|new| new.owner);
            if let Some(pair) = old.owner.zip(new) {
                *shared.entry(pair).or_default() += old.weight;
            }
        }
        let mut best_first: Vec<_> = shared.into_iter().collect();
        best_first.sort_unstable_by_key(|&(pair, weight)| (std::cmp::Reverse(weight), pair));
        let mut partners = vec![None; gap.old.len()];
        let mut is_taken = vec![false; gap.new.len()];
        for ((old, new), _) in best_first {
            if partners[old].is_none() && !is_taken[new] {
                partners[old] = Some(new);
                is_taken[new] = true;
            }
        }
        let is_kept =
            if self.keeps_order { longest_rising(&partners) } else { vec![true; partners.len()] };
        let pairs = partners.into_iter().enumerate().filter(|&(old, _)| is_kept[old]);
        pairs.filter_map(|(old, new)| Some((old, new?))).collect()
    }
}

impl Gap {
    /// The stretches before, between and after `pairs`, which rise.
    fn between(&self, pairs: &[Pair]) -> Vec<Self> {
        let mut gaps = Vec::new();
        let mut start = (0, 0);
        for &(old, new) in pairs.iter().chain([&(self.old.len(), self.new.len())]) {
            if old > start.0 && new > start.1 {
                gaps.push(Self {
                    old: self.old[start.0..old].into(),
                    new: self.new[start.1..new].into(),
                });
            }
            start = (old + 1, new + 1);
        }
        gaps
    }

    fn without(mut self, pairs: &[Pair]) -> Self {
        const PAIRED: usize = usize::MAX;
        for &(old, new) in pairs {
            self.old[old] = PAIRED;
            self.new[new] = PAIRED;
        }
        self.old.retain(|&index| index != PAIRED);
        self.new.retain(|&index| index != PAIRED);
        self
    }
}

/// On long lists that differ much, this search settles for fewer pairs, and so is never quadratic.
fn pair_in_order(old: &[u64], new: &[u64]) -> Vec<Pair> {
    if old == new {
        return (0..old.len()).map(|index| (index, index)).collect();
    }
    let mut pairs = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, old, new) {
        if let DiffOp::Equal { old_index, new_index, len } = operation {
            pairs.extend((old_index..).zip(new_index..).take(len));
        }
    }
    pairs
}

fn pair_in_any_order(old: &[u64], new: &[u64]) -> Vec<Pair> {
    let mut waiting: HashMap<u64, VecDeque<usize>> = HashMap::default();
    for (place, &key) in new.iter().enumerate() {
        waiting.entry(key).or_default().push_back(place);
    }
    let partner = |(place, key)| Some((place, waiting.get_mut(key)?.pop_front()?));
    old.iter().enumerate().filter_map(partner).collect()
}
