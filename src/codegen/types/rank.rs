//! The order in which items pick their names. A lower rank picks earlier, and so gets the plainer name.
//! Programs are written against these names, so the order must not change.

pub(super) const ANY_ROOT: u8 = 0;
pub(super) const OPERATION: u8 = 10;
/// The enum of all the types that may stand for a base type.
pub(super) const DERIVED_TYPES: u8 = 11;
pub(super) const BUILT_IN: u8 = 12;
pub(super) const CHOICE: u8 = 13;

/// From 1 to 10: named types first, and then the others by how deep they are nested.
pub(super) fn of_type(is_anonymous: bool, depth: usize) -> u8 {
    let first = if is_anonymous { 2 } else { 1 };
    first + depth.min(8) as u8
}
