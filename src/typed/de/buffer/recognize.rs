//! Knowing serde's buffer, and the code that its derive writes, by their type names.

use std::any::type_name;

use serde::de::{Deserializer, Expected, Visitor};

use crate::typed::de::error::{Complaint, Decoded, Fault};
use crate::typed::de::marker::Marker;

// A visitor's description of itself is no guide, since `expecting` replaces it.

/// What a visitor is going to put into the buffer.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::typed::de) enum Buffered {
    /// Those fields of a struct that it does not read by itself. It lists none.
    Struct,
    /// All but the tag of an internally tagged enum.
    Tagged,
    /// The whole value.
    Value,
}

/// Whether this is the name of the seed that fills the buffer, or of a wrapper around it.
pub(in crate::typed::de) fn is_buffer(seed_name: &str) -> bool {
    seed_name.contains("::ContentVisitor")
}

/// Whether this is the name of a visitor from serde's derive, and not of a wrapper around one.
pub(in crate::typed::de) fn is_derived(visitor_name: &str) -> bool {
    visitor_name.match_indices("::__Visitor").any(|(at, _)| {
        let before = visitor_name[..at].replace("->", "");
        before.matches('<').count() == before.matches('>').count()
    })
}

impl Buffered {
    /// For a visitor that has asked for a map.
    pub(in crate::typed::de) fn of_map<V: Expected>(visitor: &V) -> Option<Self> {
        let is_struct = type_name::<V>().contains("::__Visitor")
            || (visitor as &dyn Expected).to_string().starts_with("struct ");
        is_struct.then_some(Self::Struct)
    }

    /// For a visitor that has asked for any value.
    pub(in crate::typed::de) fn of_any<V: Expected>(visitor: &V) -> Option<Self> {
        match type_name::<V>() {
            name if name.contains("::TaggedContentVisitor") => Some(Self::Tagged),
            // A struct variant of an adjacently tagged enum.
            name if name.contains("::__Visitor") => Some(Self::Struct),
            _ => ((visitor as &dyn Expected).to_string() == "any value").then_some(Self::Value),
        }
    }
}

/// A marker for a key whose value the struct reads by itself.
pub(in crate::typed::de) struct Unbuffered(pub(in crate::typed::de) Marker);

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
