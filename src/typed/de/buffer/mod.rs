//! Values that go through serde's buffer: under `flatten`, and in tagged and untagged enums.
//!
//! The buffer takes a value before its type is known, and so hides which `deserialize_*` method the type
//! would have called. This folder finds that out and then calls that very method, so that a buffered value
//! is made by the code that makes a plain one. It asks with markers, made-up values that every type must
//! refuse, and never with the document's text. So the answers are facts about types, and hold for every
//! record.
//!
//! Follow `<r><n>7</n></r>` into `struct Outer { #[serde(flatten)] inner: Inner }`, where `Inner` has one
//! field, `n: Option<u8>`:
//!
//! 1. `Outer` asks for a map. `recognize.rs` sees from the visitor's name that it will fill the buffer, and
//!    `fill.rs` opens an *inquiry*, which holds the state of all runs for this one value.
//! 2. `Inner` lists no fields, so `guess.rs` makes up the names that could select anything in this element:
//!    `n`, `n/$text`, `$name` and more. `members.rs` gives the buffer each name with a marker as its value.
//!    A run with markers in it is a *trial*, and its value is thrown away.
//! 3. `Inner` passes over all names but `n`, and there it fails with "expected u8". The error names the
//!    marker, so `inquiry.rs` knows which name was read.
//! 4. `wants.rs` runs one more trial, with that marker inside `Some`. It is refused too, so the field is an
//!    `Option`. It files the *fact* (`facts.rs`) that this struct has a member `n` which wants such a number.
//! 5. Trials go on with the other names. Neither kind of marker is refused any more, so those are filed as
//!    unread.
//! 6. The last run has no markers. `members.rs` selects `<n>` as a plain struct would, `fill.rs` reads it with
//!    `deserialize_u8`, and the buffer gets the number 7.
//!
//! The next `<r><n>` raises no new question, and takes only step 6, which `recipe.rs` then keeps. Later ones
//! follow that recipe with no inquiry at all (`short_way.rs`).
//!
//! `trial.rs` has what one run is told to give and what it has met. `mend.rs` deals with what depends on the
//! data: missing fields, aliases, and text that a type takes only without the space around it.

mod facts;
mod fill;
mod guess;
mod inquiry;
mod members;
mod mend;
mod recipe;
mod recognize;
mod short_way;
mod trial;
mod wants;

pub(super) use self::facts::{Facts, Findings, Place};
pub(super) use self::recognize::{Buffered, Unbuffered, is_buffer, is_derived};
pub(super) use self::trial::Inquiry;
