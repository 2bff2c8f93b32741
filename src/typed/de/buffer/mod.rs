//! Values that go through serde's buffer: under `flatten`, and in tagged and untagged enums.
//!
//! The buffer takes a value before its type is known, and so hides which `deserialize_*` method
//! the type would have called. This folder finds that out and then calls that very method, so a
//! buffered value is made by the code that makes a plain one. It asks with markers and never with
//! the document's text, so the answers are facts about types, which hold for every record.
//!
//! `fill.rs` and `members.rs` give the values; `inquiry.rs` and `wants.rs` run the trials.

mod facts;
mod fill;
mod guess;
mod inquiry;
mod members;
mod trial;
mod wants;

use std::any::type_name;

use serde::de::{Deserializer, Expected, Visitor};

pub(super) use self::facts::{Facts, Findings, Place};
pub(super) use self::trial::Inquiry;
use super::decoder::{Decoder, Taker};
use super::error::{Complaint, Decoded, Fault};
use super::marker::Marker;
use super::memory::{hash, type_key};

/// What a visitor is going to put into the buffer.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Buffered {
    /// Those fields of a struct that it does not read by itself. It lists none.
    Struct,
    /// All but the tag of an internally tagged enum.
    Tagged,
    /// The whole value.
    Value,
}

/// Whether this is the name of the seed that fills the buffer, or of a wrapper around it.
pub(super) fn is_buffer(seed_name: &str) -> bool {
    seed_name.contains("::ContentVisitor")
}

/// Whether this is the name of a visitor from serde's derive, and not of a wrapper around one.
pub(super) fn is_derived(visitor_name: &str) -> bool {
    visitor_name.match_indices("::__Visitor").any(|(at, _)| {
        let before = visitor_name[..at].replace("->", "");
        before.matches('<').count() == before.matches('>').count()
    })
}

// A visitor's description of itself is no guide, since `expecting` replaces it.
impl Buffered {
    /// For a visitor that has asked for a map.
    pub(super) fn of_map<V: Expected>(visitor: &V) -> Option<Self> {
        let is_struct = type_name::<V>().contains("::__Visitor")
            || (visitor as &dyn Expected).to_string().starts_with("struct ");
        is_struct.then_some(Self::Struct)
    }

    /// For a visitor that has asked for any value.
    pub(super) fn of_any<V: Expected>(visitor: &V) -> Option<Self> {
        match type_name::<V>() {
            name if name.contains("::TaggedContentVisitor") => Some(Self::Tagged),
            // A struct variant of an adjacently tagged enum.
            name if name.contains("::__Visitor") => Some(Self::Struct),
            _ => ((visitor as &dyn Expected).to_string() == "any value").then_some(Self::Value),
        }
    }
}

impl<'a> Decoder<'_, '_, 'a> {
    pub(super) fn start_buffer<V: Visitor<'a>>(
        self,
        kind: Buffered,
        visitor: V,
    ) -> Decoded<V::Value> {
        let Some(inquiry) = self.inquiry else {
            return match kind {
                Buffered::Value => Self { taker: Taker::Untagged, ..self }.describe(visitor),
                _ => self.visit_unasked(visitor),
            };
        };
        // Only a struct's visitor has the type's parameters among its own.
        let is_own = kind == Buffered::Struct && size_of::<V>() == 0;
        let identity = match self.type_key.and_then(|key| key()) {
            _ if is_own => type_key::<V>(),
            Some(key) => hash((key, type_key::<V>())),
            None => hash((self.identity(type_key::<V>()), self.context.memory.borrow().call)),
        };
        let place = inquiry.open(identity, self.identity(identity), self.context);
        match kind {
            Buffered::Value => {
                Self { taker: Taker::Buffer(place), ..self }.deserialize_any(visitor)
            }
            _ => self.visit_members(place, kind == Buffered::Tagged, visitor),
        }
    }
}

/// A marker for a key whose value the struct reads by itself.
pub(super) struct Unbuffered(pub(super) Marker);

impl<'a> Deserializer<'a> for Unbuffered {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'a>>(self, _: V) -> Decoded<V::Value> {
        let message = "the struct does not list this field, since it has flattened ones".into();
        Err(Fault::of_type(Complaint::ReadDirectly, Some(self.0), message))
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier
    }
}
