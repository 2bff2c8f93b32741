//! Values that go through serde's buffer: under `flatten`, and in tagged and untagged enums.
//!
//! The buffer takes a value before its type is known, and so hides which `deserialize_*` method
//! the type would have called. This folder finds that out and then calls that very method, so a
//! buffered value is made by the code that makes a plain one. It asks with markers and never with
//! the document's text, so the answers are facts about types, which hold for every record.
//!
//! Start at `fill.rs`, which with `members.rs` gives the values. A trial is a run with markers in it,
//! and an inquiry all the trials for one value (`inquiry.rs`, `wants.rs`).

mod facts;
mod fill;
mod guess;
mod inquiry;
mod members;
mod recognize;
mod trial;
mod wants;

pub(super) use self::facts::{Facts, Findings, Place};
pub(super) use self::recognize::{Buffered, Unbuffered, is_buffer, is_derived};
pub(super) use self::trial::Inquiry;
