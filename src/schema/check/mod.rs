//! Tags and text come in, and violations go out. Start at `checker.rs`.
//!
//! `tree.rs` and `stream.rs` feed the same checker, which is why they give the same verdict. It holds
//! one frame for each open element, and beyond that only what `keys.rs`, `ids.rs` and `assertions.rs` need.

mod assertions;
mod attributes;
mod checker;
mod children;
mod dtd_rules;
mod findings;
mod frame;
mod ids;
mod input;
mod keys;
mod stray;
mod stream;
mod trail;
mod tree;
mod typing;

pub(super) use self::input::Tag;
pub(super) use self::stream::check_stream;
pub(super) use self::tree::{check_tree, child_of, declaration_of, type_of, with_tag};
