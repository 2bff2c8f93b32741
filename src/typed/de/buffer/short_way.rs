//! Giving the buffer a struct by a recipe, with no inquiry. It gives just what the long way would give
//! in its first run. At anything unusual, or at any complaint, the value is decoded again the long way.

use serde::de::value::{BorrowedStrDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor};

use super::facts::{Ingredient, Place, Scalar, Serving};
use super::recipe::Outline;
use super::trial::{Inquiry, Way};
use crate::name::trim;
use crate::tree::Node;
use crate::typed::de::decoder::{Context, Decoder};
use crate::typed::de::error::{Decoded, Fault, Log};
use crate::typed::de::scalar::Primitive;
use crate::typed::de::source::{Source, Sources};

#[cold]
pub(super) fn too_unusual(node: Node<'_>) -> Fault {
    Fault::at(node, "the value takes an inquiry").of_container()
}

impl Inquiry {
    /// Ends the first run. Returns whether it has gone the short way in vain.
    #[inline]
    pub(in crate::typed::de) fn must_go_long_way(
        &self,
        has_failed: bool,
        context: &Context<'_>,
    ) -> bool {
        let Way::Short { log, value } = self.way.replace(Way::Long) else { return false };
        let is_in_vain = has_failed || !log.take().is_empty();
        if is_in_vain {
            // Each level of a nested type would otherwise double the work.
            context.memory.borrow_mut().long_ways.insert(value);
        }
        is_in_vain
    }
}

impl<'a> Decoder<'_, '_, 'a> {
    /// Gives the visitor back if there is no recipe for the type with this `identity`.
    pub(super) fn go_short_way<V: Visitor<'a>>(
        self,
        identity: u64,
        inquiry: &Inquiry,
        visitor: V,
    ) -> Result<Decoded<V::Value>, V> {
        let is_first_run = matches!(*inquiry.way.borrow(), Way::Open) && !inquiry.is_open();
        let has_special_needs = self.context.notes_names
            || self.context.plain_elements.borrow().is_some()
            || !self.context.options.arrays.is_empty();
        if !is_first_run || has_special_needs {
            return Err(visitor);
        }
        let [only] = self.items else { return Err(visitor) };
        let Some(element) = only.element() else { return Err(visitor) };
        let Some(outline) = Outline::of(element) else { return Err(visitor) };
        let value = self.identity(identity);
        let memory = self.context.memory.borrow();
        // A recipe has failed for this very value, and this is its second try.
        if memory.long_ways.contains(&value) {
            return Err(visitor);
        }
        let place = Place::root((identity, memory.facts.generation));
        let Some(recipe) = memory.facts.recipe_for(place, &outline, element) else {
            return Err(visitor);
        };
        drop(memory);
        inquiry.way.replace(Way::Short { log: Log::open(), value });
        let members = Members {
            decoder: &self,
            element,
            outline: &outline,
            depth: self.depth,
            rest: &recipe.ingredients,
            current: None,
        };
        Ok(visitor.visit_map(members).map_err(Fault::of_container))
    }
}

struct Members<'m, 's, 'c, 'a> {
    decoder: &'m Decoder<'s, 'c, 'a>,
    element: Node<'a>,
    outline: &'m Outline,
    depth: usize,
    rest: &'m [Ingredient],
    current: Option<&'m Ingredient>,
}

impl<'m, 's, 'c, 'a> Members<'m, 's, 'c, 'a> {
    #[inline]
    fn node(&self, index: u8) -> Node<'a> {
        self.element.doc.view(self.outline.nodes[usize::from(index)])
    }

    /// The struct reads this field by itself, as a plain struct does.
    fn read_directly<T>(
        &self,
        field: &Ingredient,
        read: impl FnOnce(Decoder<'_, 'c, 'a>) -> Decoded<T>,
    ) -> Decoded<T> {
        let items: Sources<'a> =
            field.nodes.iter().flatten().map(|&index| Source::Node(self.node(index))).collect();
        read(self.decoder.inner(self.element, &field.key, &items, field.role))
    }
}

impl<'a> MapAccess<'a> for Members<'_, '_, '_, 'a> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        self.current = self.rest.split_off_first();
        let Some(Ingredient { key, nodes, .. }) = self.current else { return Ok(None) };
        // The buffer copies a key that it cannot borrow from the document.
        match nodes.iter().flatten().next().map(|&index| self.node(index).name()) {
            Some(name) if name == &**key => seed.deserialize(BorrowedStrDeserializer::new(name)),
            _ => seed.deserialize(StrDeserializer::new(key)),
        }
        .map(Some)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<S::Value> {
        let field = self.current.ok_or_else(|| too_unusual(self.element))?;
        if matches!(field.serving, Serving::Direct) {
            return self.read_directly(field, |decoder| decoder.feed(seed));
        }
        seed.deserialize(Value {
            members: self,
            serving: &field.serving,
            nodes: field.nodes.as_deref(),
        })
    }

    #[inline]
    fn next_value<T: Deserialize<'a>>(&mut self) -> Decoded<T> {
        let Some(field) = self.current.filter(|field| matches!(field.serving, Serving::Direct))
        else {
            return self.next_value_seed(std::marker::PhantomData);
        };
        let deaf = Log::deaf();
        let result = self.read_directly(field, |decoder| {
            decoder.plain(decoder.items).map_or_else(|| decoder.attempt(), Ok)
        });
        drop(deaf);
        // It has had its own loop, so the long way would fail just the same.
        if let (Err(_), Some(inquiry)) = (&result, self.decoder.inquiry) {
            inquiry.way.replace(Way::Long);
        }
        result
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}

/// What the buffer gets for one member, or for one item of it.
struct Value<'v, 'm, 's, 'c, 'a> {
    members: &'v Members<'m, 's, 'c, 'a>,
    serving: &'m Serving,
    /// `None` for the element's own text.
    nodes: Option<&'m [u8]>,
}

impl<'a> Value<'_, '_, '_, '_, 'a> {
    /// An attribute may make an element nil, or make it a map.
    #[inline]
    fn text(&self) -> Option<&'a str> {
        match self.nodes {
            None => self.members.element.lone_text(),
            Some(&[only]) => Some(self.members.node(only))
                .filter(|node| {
                    node.attributes().next().is_none() && node.declarations().next().is_none()
                })?
                .lone_text(),
            Some(_) => None,
        }
    }

    fn visit_struct<V: Visitor<'a>>(&self, place: Place, visitor: V) -> Option<Decoded<V::Value>> {
        let Members { decoder, depth, .. } = *self.members;
        let element = self.members.node(*self.nodes?.first()?);
        // A level of elements takes up to two of the limit on depth.
        let is_plain = element.is_element()
            && element.nil_attribute().is_none()
            && depth + 2 < decoder.context.options.max_depth;
        let outline = Outline::of(element).filter(|_| is_plain)?;
        let recipe = decoder.context.memory.borrow().facts.recipe_for(place, &outline, element)?;
        let members = Members {
            decoder,
            element,
            outline: &outline,
            depth: depth + 2,
            rest: &recipe.ingredients,
            current: None,
        };
        Some(visitor.visit_map(members))
    }
}

#[inline]
fn visit_scalar<'a, V: Visitor<'a>>(
    scalar: Scalar,
    text: &str,
    visitor: V,
) -> Option<Decoded<V::Value>> {
    Some(match scalar {
        Scalar::U8 => visitor.visit_u8(Primitive::read(text)?),
        Scalar::U16 => visitor.visit_u16(Primitive::read(text)?),
        Scalar::U32 => visitor.visit_u32(Primitive::read(text)?),
        Scalar::U64 => visitor.visit_u64(Primitive::read(text)?),
        Scalar::I8 => visitor.visit_i8(Primitive::read(text)?),
        Scalar::I16 => visitor.visit_i16(Primitive::read(text)?),
        Scalar::I32 => visitor.visit_i32(Primitive::read(text)?),
        Scalar::I64 => visitor.visit_i64(Primitive::read(text)?),
        Scalar::F32 => visitor.visit_f32(Primitive::read(text)?),
        Scalar::F64 => visitor.visit_f64(Primitive::read(text)?),
        Scalar::Boolean => visitor.visit_bool(Primitive::read(text)?),
        Scalar::AnyInteger | Scalar::Character => return None,
    })
}

impl<'a> Deserializer<'a> for Value<'_, '_, '_, '_, 'a> {
    type Error = Fault;

    #[inline]
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let trims = self.members.decoder.context.options.trim;
        let visited = match self.serving {
            Serving::Text => self
                .text()
                .map(|text| visitor.visit_borrowed_str(if trims { trim(text) } else { text })),
            Serving::OneOf(names) => self
                .text()
                .filter(|text| names.contains(text))
                .map(|name| visitor.visit_borrowed_str(name)),
            Serving::Scalar(scalar) => {
                self.text().and_then(|text| visit_scalar(*scalar, text, visitor))
            }
            Serving::List(serving) => self.nodes.map(|nodes| {
                let item = |only| Value { members: self.members, serving, nodes: Some(only) };
                visitor.visit_seq(SeqDeserializer::new(nodes.chunks(1).map(item)))
            }),
            Serving::Struct(place) => self.visit_struct(*place, visitor),
            Serving::Direct => None,
        };
        visited.unwrap_or_else(|| Err(too_unusual(self.members.element)))
    }

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'a> IntoDeserializer<'a, Fault> for Value<'_, '_, '_, '_, 'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
