//! A sorted list that stays cheap to change: one vector until it is edited, and then short ones.

/// How many items a piece of a list starts with. It is cut again at twice that.
const PIECE: usize = 512;

/// The list does not know its order. Each call is given `is_before`, which must hold for the items
/// up to some place and for none after it.
#[derive(Clone)]
pub(crate) struct Ordered<T> {
    /// None of them is empty.
    pieces: Vec<Vec<T>>,
}

/// Neighbouring items of an [`Ordered`].
#[derive(Clone, Copy)]
pub(crate) struct Run<'o, T> {
    first: &'o [T],
    middle: &'o [Vec<T>],
    last: &'o [T],
}

impl<T> Default for Ordered<T> {
    fn default() -> Self {
        Self { pieces: Vec::new() }
    }
}

impl<T> From<Vec<T>> for Ordered<T> {
    fn from(sorted: Vec<T>) -> Self {
        Self { pieces: if sorted.is_empty() { Vec::new() } else { vec![sorted] } }
    }
}

impl<T: Copy + PartialEq> Ordered<T> {
    pub(crate) fn all(&self) -> Run<'_, T> {
        Run { first: &[], middle: &self.pieces, last: &[] }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The piece and the index in it of the first item that is not before. There must be a piece.
    fn find(&mut self, is_before: &impl Fn(T) -> bool) -> (usize, usize) {
        let wholly_before = self.pieces.partition_point(|piece| is_before(piece[piece.len() - 1]));
        let piece = wholly_before.min(self.pieces.len() - 1);
        if self.pieces[piece].len() > 2 * PIECE {
            let long = std::mem::take(&mut self.pieces[piece]);
            self.pieces.splice(piece..=piece, long.chunks(PIECE).map(<[T]>::to_vec));
            return self.find(is_before);
        }
        (piece, self.pieces[piece].partition_point(|&item| is_before(item)))
    }

    /// Adds `item` after all that are before it, unless it is there.
    pub(super) fn insert(&mut self, item: T, is_before: impl Fn(T) -> bool) {
        if self.is_empty() {
            return self.pieces.push(vec![item]);
        }
        let (piece, index) = self.find(&is_before);
        if self.pieces[piece].get(index) != Some(&item) {
            self.pieces[piece].insert(index, item);
        }
    }

    /// Removes `item`, if it is there.
    pub(super) fn remove(&mut self, item: T, is_before: impl Fn(T) -> bool) {
        if self.is_empty() {
            return;
        }
        let (piece, index) = self.find(&is_before);
        if self.pieces[piece].get(index) == Some(&item) {
            self.pieces[piece].remove(index);
        }
        if self.pieces[piece].is_empty() {
            self.pieces.remove(piece);
        }
    }
}

impl<'o, T: Copy> Run<'o, T> {
    pub(crate) const EMPTY: Self = Self { first: &[], middle: &[], last: &[] };

    /// The items that are before, and the others.
    pub(crate) fn split(self, is_before: impl Fn(T) -> bool) -> (Self, Self) {
        let cut = |items: &'o [T]| items.split_at(items.partition_point(|&item| is_before(item)));
        if self.first.last().is_some_and(|&item| !is_before(item)) {
            let (before, after) = cut(self.first);
            return (Self { first: before, ..Self::EMPTY }, Self { first: after, ..self });
        }
        let count = self.middle.partition_point(|piece| is_before(piece[piece.len() - 1]));
        let (earlier, later) = self.middle.split_at(count);
        let Some((piece, later)) = later.split_first() else {
            let (before, after) = cut(self.last);
            return (Self { last: before, ..self }, Self { first: after, ..Self::EMPTY });
        };
        let (before, after) = cut(piece);
        (
            Self { middle: earlier, last: before, ..self },
            Self { first: after, middle: later, ..self },
        )
    }

    pub(crate) fn slices(self) -> impl DoubleEndedIterator<Item = &'o [T]> + Clone {
        let middle = self.middle.iter().map(Vec::as_slice);
        std::iter::once(self.first).chain(middle).chain([self.last])
    }

    pub(crate) fn items(self) -> impl DoubleEndedIterator<Item = T> + Clone {
        self.slices().flatten().copied()
    }

    /// The items from this index on.
    pub(crate) fn items_from(self, mut index: usize) -> impl Iterator<Item = T> {
        let rest = self.slices().map(move |slice| {
            let passed = index.min(slice.len());
            index -= passed;
            &slice[passed..]
        });
        rest.flatten().copied()
    }

    pub(crate) fn len(self) -> usize {
        self.slices().map(<[T]>::len).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Ordered;

    #[test]
    fn a_long_list_changes_as_a_set_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut set: BTreeSet<u32> = (0..3000).map(|number| number * 3).collect();
        let mut list = Ordered::from(Vec::from_iter(set.iter().copied()));
        for round in 0..30_000 {
            let number = rng.u32(..9000);
            // It grows, and then shrinks until pieces run empty.
            if round < 8000 {
                set.insert(number);
                list.insert(number, |other| other < number);
            } else if let Some(&number) = set.range(number..).next() {
                set.remove(&number);
                list.remove(number, |other| other < number);
            }
            if round % 200 == 0 {
                let end = number + rng.u32(..3000);
                let run = list.all().split(|other| other < number).1.split(|other| other < end).0;
                assert!(run.items().eq(set.range(number..end).copied()));
                assert_eq!(list.all().len(), set.len());
            }
        }
    }
}
