//! The short way to the commonest value of all: a string, a number or a boolean that is all of its
//! node. Whatever it does not give, the decoder reads or refuses.

use std::borrow::Cow;

use serde::de::{self, Deserialize, Deserializer, Visitor};

use super::scalar::Primitive;
use super::source::Source;
use crate::tree::Flags;
use crate::typed::options::DecodeOptions;

#[inline(always)]
pub(super) fn plain_value<'a, T: Deserialize<'a>>(
    items: &[Source<'a>],
    options: &DecodeOptions,
) -> Option<T> {
    macro_rules! is_any_of {
        ($($plain:ty),*) => {
            $(typeid::of::<T>() == typeid::of::<$plain>() || typeid::of::<T>() == typeid::of::<Option<$plain>>())||*
        };
    }
    if !is_any_of!(String, &str, bool, i8, i16, i32, i64, u8, u16, u32, u64, usize, f32, f64)
        || options.trim
    {
        return None;
    }
    T::deserialize(Text(bare_text(items)?)).ok()
}

/// An attribute may make an element nil, and `$unused` may want it or a declaration.
#[inline]
fn bare_text<'a>(items: &[Source<'a>]) -> Option<&'a str> {
    match *items {
        [Source::Node(node)]
            if node.attributes().next().is_none()
                && !node.doc.has(node.id, Flags::DECLARES)
                && !node.doc.has_unread_entities() =>
        {
            node.lone_text()
        }
        // An empty one may stand for `None`.
        [Source::Text(Cow::Borrowed(text), _)] if !text.is_empty() => Some(text),
        _ => None,
    }
}

struct Text<'a>(&'a str);

#[derive(Debug, thiserror::Error)]
#[error("the value is not plain")]
struct NotPlain;

impl de::Error for NotPlain {
    fn custom<T: std::fmt::Display>(_: T) -> Self {
        Self
    }
}

macro_rules! primitives {
    ($($method:ident $visit:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, NotPlain> {
            visitor.$visit(Primitive::read(self.0).ok_or(NotPlain)?)
        }
    )*};
}

impl<'a> Deserializer<'a> for Text<'a> {
    type Error = NotPlain;

    primitives! {
        deserialize_bool visit_bool deserialize_f32 visit_f32 deserialize_f64 visit_f64
        deserialize_i8 visit_i8 deserialize_i16 visit_i16 deserialize_i32 visit_i32 deserialize_i64 visit_i64
        deserialize_u8 visit_u8 deserialize_u16 visit_u16 deserialize_u32 visit_u32 deserialize_u64 visit_u64
    }

    #[inline]
    fn deserialize_str<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, NotPlain> {
        visitor.visit_borrowed_str(self.0)
    }

    #[inline]
    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, NotPlain> {
        self.deserialize_str(visitor)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, NotPlain> {
        visitor.visit_some(self)
    }

    fn deserialize_any<V: Visitor<'a>>(self, _: V) -> Result<V::Value, NotPlain> {
        Err(NotPlain)
    }

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>> char bytes byte_buf unit unit_struct newtype_struct seq tuple tuple_struct map struct enum
        identifier ignored_any
    }
}
