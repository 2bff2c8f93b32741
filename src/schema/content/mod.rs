//! Content models: which children may come, and in what order. Start at `tree.rs`, which lays a model
//! out. `walk.rs` follows the children of one element through it, and `gaps.rs` says what is missing.
//!
//! Nothing is unrolled. After `<a/><a/>` in `(a{2,5}, b){1,9}`, a walk is at the leaf `a` with the
//! counts `[1, 2]`: the first turn of the group, and the second of `a`. A model such as `(a{1,2}){2}`
//! can count the same children in two ways, and then the walk keeps both.

mod gaps;
#[cfg(feature = "codegen")]
mod states;
mod tree;
mod walk;

#[cfg(feature = "codegen")]
pub(crate) use self::states::{Row, Transition};
pub(crate) use self::tree::{ContentModel, DEEPEST, Leaf, MOST_PARTS, PartId};
pub(crate) use self::walk::{Child, Taken, Walk};
