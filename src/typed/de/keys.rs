//! Hashes that stand for types and places.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::RandomState;

/// Keys are told apart by their hashes alone, so a document must not be able to aim at them.
#[inline]
pub(super) fn hash(value: impl Hash) -> u64 {
    static STATE: std::sync::LazyLock<RandomState> = std::sync::LazyLock::new(Default::default);
    STATE.hash_one(value)
}

#[inline]
pub(super) fn type_key<T: ?Sized>() -> u64 {
    hash(typeid::of::<T>())
}
