//! The deserializer: some selected nodes, of which the type says how many it wants.

use std::borrow::Cow;

use serde::de::value::MapDeserializer;
use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, SeqAccess, Visitor};

use super::Context;
use super::error::{Decoded, Fault};
use super::lessons::{Place, type_key};
use super::scalar::{Primitive, not_a, simple_text, trimmed, visit_text};
use crate::error::{Error, ErrorKind, quoted};
use crate::name::{is_blank, tokens, trim};
use crate::tree::{Node, NodeKind};
use crate::typed::field::nil_attribute;

#[derive(Clone, Debug)]
pub(super) enum Source<'a> {
    Node(Node<'a>),
    /// Text that is no node, with the node that it came from.
    Text(Cow<'a, str>, Node<'a>),
    /// An entry of `$attrs`: a name, its value, and the node to blame.
    Entry(Cow<'a, str>, &'a str, Node<'a>),
}

/// How the items were selected, which says what a list or an absent value means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// By a field's name: a list takes them all.
    Field,
    /// By a query: likewise.
    Results,
    /// One item, or none. A list takes its children or its tokens.
    Item,
    /// As `Item`, for a whole document.
    Root,
    /// As `Item`, and no item is the empty string.
    Text,
    /// As `Field`, and a string takes the text of all of them.
    Content,
    /// The entries of `$attrs`.
    Entries,
}

/// What names an enum's variant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Naming {
    /// The element itself.
    Own,
    /// Its text or its one child, since its own name has been used.
    Inside,
    /// The element itself if it can, and else what is inside.
    Either,
    /// What is inside if it can, and else the element itself.
    InsideFirst,
}

#[derive(Clone, Copy)]
pub(super) struct Decoder<'s, 'c, 'a> {
    pub(super) context: &'s Context<'c, 'a>,
    pub(super) items: &'s [Source<'a>],
    /// The element that the items were selected from.
    pub(super) owner: Node<'a>,
    /// The field or the query that selected them; may be empty.
    pub(super) name: &'s str,
    pub(super) role: Role,
    pub(super) naming: Naming,
    pub(super) depth: usize,
    /// Set under `flatten` or a tagged enum, where values may go into serde's buffer.
    pub(super) place: Option<Place>,
}

impl<'a> Source<'a> {
    #[inline]
    pub(super) fn node(&self) -> Node<'a> {
        let (Self::Node(node) | Self::Text(_, node) | Self::Entry(_, _, node)) = self;
        *node
    }

    /// The node, if it can have children.
    #[inline]
    pub(super) fn element(&self) -> Option<Node<'a>> {
        match self {
            Self::Node(node) if matches!(node.kind(), NodeKind::Element | NodeKind::Document) => {
                Some(*node)
            }
            _ => None,
        }
    }

    #[inline]
    pub(super) fn text(&self) -> Decoded<Cow<'a, str>> {
        match self {
            Self::Node(node) => simple_text(*node),
            Self::Text(text, _) => Ok(text.clone()),
            Self::Entry(_, value, _) => Ok(Cow::Borrowed(value)),
        }
    }

    pub(super) fn tokens(&self) -> Decoded<Vec<Self>> {
        Ok(match self.text()? {
            Cow::Borrowed(text) => {
                tokens(text).map(|token| Self::Text(token.into(), self.node())).collect()
            }
            Cow::Owned(text) => tokens(&text)
                .map(|token| Self::Text(token.to_owned().into(), self.node()))
                .collect(),
        })
    }
}

impl<'s, 'c, 'a> Decoder<'s, 'c, 'a> {
    /// The node to blame.
    pub(super) fn node(&self) -> Node<'a> {
        self.items.first().map_or(self.owner, Source::node)
    }

    /// A decoder for one of the items.
    #[inline]
    pub(super) fn item<'i>(&self, item: &'i Source<'a>) -> Decoder<'i, 'c, 'a>
    where
        's: 'i,
    {
        Decoder { items: std::slice::from_ref(item), role: Role::Item, ..*self }
    }

    /// A decoder for what was selected from `owner`, one level further down.
    #[inline]
    pub(super) fn inner<'i>(
        &self,
        owner: Node<'a>,
        name: &'i str,
        items: &'i [Source<'a>],
        role: Role,
    ) -> Decoder<'i, 'c, 'a>
    where
        's: 'i,
    {
        let naming = if role == Role::Content { Naming::Own } else { Naming::InsideFirst };
        Decoder {
            context: self.context,
            items,
            owner,
            name,
            role,
            naming,
            depth: self.depth + 1,
            place: None,
        }
    }

    #[inline]
    pub(super) fn only(&self) -> Decoded<&'s Source<'a>> {
        match self.items {
            [only] => Ok(only),
            _ => Err(self.wrong_count()),
        }
    }

    #[cold]
    pub(super) fn wrong_count(&self) -> Fault {
        let subject = if self.role == Role::Results { quoted(self.name) } else { "it".into() };
        if self.items.is_empty() {
            return match self.role {
                Role::Results => Fault::at(
                    self.owner,
                    format!("{subject} matches nothing; an `Option` or a `Vec` allows that"),
                ),
                _ => {
                    let mut fault = Fault::at(self.owner, format!("missing field `{}`", self.name));
                    fault.0.is_final = true;
                    fault
                }
            };
        }
        let place = |item: &Source<'_>| match item.node().position() {
            Some(position) => format!("{} (line {})", item.node().path(), position.line),
            None => item.node().path(),
        };
        let places: Vec<_> = self
            .items
            .iter()
            .take(3)
            .map(place)
            .chain((self.items.len() > 3).then(|| "...".into()))
            .collect();
        let (count, places) = (self.items.len(), places.join(", "));
        let message = format!(
            "expected one value, but {subject} has {count} matches: {places}; a `Vec` takes them all"
        );
        Fault::at(self.items[1.min(count - 1)].node(), message)
    }

    #[inline]
    pub(super) fn text(&self) -> Decoded<Cow<'a, str>> {
        match (self.items, self.role) {
            ([only], _) => only.text(),
            ([], Role::Text) => Ok("".into()),
            // Space alone is no item of `$value`, but it is the text of a string there.
            ([], Role::Content) if self.name == "$value" => {
                Ok(simple_text(self.owner).unwrap_or_default())
            }
            (all, Role::Content) if all.iter().all(|item| item.element().is_none()) => {
                Ok(all.iter().map(Source::text).collect::<Decoded<String>>()?.into())
            }
            _ => Err(self.wrong_count()),
        }
    }

    #[inline]
    pub(super) fn string(&self) -> Decoded<Cow<'a, str>> {
        self.text().map(|text| if self.context.options.trim { trimmed(text) } else { text })
    }

    #[inline]
    fn primitive<T: Primitive>(&self, type_name: &str) -> Decoded<T> {
        let text = self.text()?;
        T::read(&text).ok_or_else(|| not_a(type_name, &text, self.node()))
    }

    /// Runs the decoding of one more level of elements.
    #[inline]
    pub(super) fn descend<T>(&self, decode: impl FnOnce() -> Decoded<T>) -> Decoded<T> {
        let most = self.context.options.max_depth;
        if self.depth > most {
            let message = format!(
                "elements nest deeper than the depth limit of {most} for decoding; the `max_depth` decode option raises it"
            );
            return Err(Fault::from(Error::new(ErrorKind::Limit, message)).placed(self.node()));
        }
        // The frames are the caller's types' own, and nothing bounds their size.
        if self.depth < 8 { decode() } else { stacker::maybe_grow(256 << 10, 2 << 20, decode) }
    }

    /// Gives `items` to `visitor` as a list, all of which it must take.
    pub(super) fn visit_list<V: Visitor<'a>>(
        &self,
        items: &[Source<'a>],
        visitor: V,
    ) -> Decoded<V::Value> {
        let mut list = List { decoder: Decoder { items, ..*self } };
        let value = visitor.visit_seq(&mut list)?;
        match list.decoder.items {
            [] => Ok(value),
            extra => Err(Fault::at(
                extra[0].node(),
                format!("expected {} items, found {}", items.len() - extra.len(), items.len()),
            )),
        }
    }
}

macro_rules! deserialize_primitives {
    ($($method:ident $visit:ident $type:ty,)*) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
            visitor.$visit(self.primitive::<$type>(stringify!($type))?)
        }
    )*};
}

impl<'a> de::Deserializer<'a> for Decoder<'_, '_, 'a> {
    type Error = Fault;

    deserialize_primitives! {
        deserialize_bool visit_bool bool,
        deserialize_i8 visit_i8 i8,
        deserialize_i16 visit_i16 i16,
        deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64,
        deserialize_i128 visit_i128 i128,
        deserialize_u8 visit_u8 u8,
        deserialize_u16 visit_u16 u16,
        deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64,
        deserialize_u128 visit_u128 u128,
        deserialize_f32 visit_f32 f32,
        deserialize_f64 visit_f64 f64,
    }

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        self.describe(visitor)
    }

    fn deserialize_char<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let text = self.text()?;
        let character = text.parse().or_else(|_| trim(&text).parse());
        visitor.visit_char(character.map_err(|_| not_a("one character", &text, self.node()))?)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        visit_text(self.string()?, visitor)
    }

    #[inline]
    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_identifier<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        self.visit_as_tag(visitor)
    }

    fn deserialize_bytes<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        match self.string()? {
            Cow::Borrowed(text) => visitor.visit_borrowed_bytes(text.as_bytes()),
            Cow::Owned(text) => visitor.visit_byte_buf(text.into_bytes()),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let [only] = self.items else {
            return if self.items.is_empty() {
                visitor.visit_none()
            } else {
                visitor.visit_some(self)
            };
        };
        if only.element().and_then(nil_attribute).is_some() {
            return visitor.visit_none();
        }
        let has_children =
            only.element().is_some_and(|element| element.elements().next().is_some());
        if has_children || !is_blank(&only.text()?) {
            return visitor.visit_some(self);
        }
        // Empty is `None` for what cannot be made of nothing, and only trying shows which that is.
        let (context, key) = (self.context, (type_key::<V>(), only.node().id));
        if context.lessons.borrow().nones.contains(&key) {
            return visitor.visit_none();
        }
        context.saw_container.set(false);
        visitor.visit_some(self).inspect_err(|_| {
            if !context.saw_container.get() && !context.must_retry.replace(true) {
                context.lessons.borrow_mut().nones.insert(key);
            }
        })
    }

    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        if self.items.is_empty() && !matches!(self.role, Role::Text | Role::Content) {
            return Err(self.wrong_count());
        }
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Decoded<V::Value> {
        if name == crate::typed::with::FLAG {
            return visitor.visit_bool(!self.items.is_empty());
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let decoder = Self { place: None, ..self };
        match (self.role, self.items) {
            (Role::Field | Role::Results | Role::Content | Role::Entries, _) | (_, []) => {
                decoder.visit_list(self.items, visitor)
            }
            (_, [Source::Entry(name, value, node)]) => decoder.visit_list(
                &[Source::Text(name.clone(), *node), Source::Text(Cow::Borrowed(value), *node)],
                visitor,
            ),
            _ => match self.only()?.element().filter(|element| element.elements().next().is_some())
            {
                Some(parent) => {
                    let children: Vec<_> = parent.elements().map(Source::Node).collect();
                    let inner = Decoder {
                        naming: Naming::Either,
                        ..self.inner(parent, self.name, &children, Role::Field)
                    };
                    self.descend(|| inner.visit_list(&children, visitor))
                }
                None => decoder.visit_list(&self.only()?.tokens()?, visitor),
            },
        }
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Decoded<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        self.context.saw_container.set(true);
        if self.role != Role::Entries {
            return self.descend(|| self.visit_as_map(visitor));
        }
        let entries = self.items.iter().filter_map(|item| match item {
            Source::Entry(name, ..) => Some((name.clone(), self.item(item))),
            _ => None,
        });
        visitor.visit_map(MapDeserializer::new(entries))
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        if self.role == Role::Entries {
            return self.deserialize_map(visitor);
        }
        self.context.saw_container.set(true);
        self.descend(|| self.visit_as_struct(fields, visitor))
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        self.descend(|| self.visit_as_enum(variants, visitor))
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        visitor.visit_unit()
    }
}

impl<'a> IntoDeserializer<'a, Fault> for Decoder<'_, '_, 'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

struct List<'s, 'c, 'a> {
    /// Its items are those still to come.
    decoder: Decoder<'s, 'c, 'a>,
}

impl<'s, 'c, 'a> List<'s, 'c, 'a> {
    #[inline]
    fn next(&mut self) -> Option<Decoder<'s, 'c, 'a>> {
        let first = self.decoder.items.split_off_first()?;
        Some(self.decoder.item(first))
    }
}

impl<'a> SeqAccess<'a> for List<'_, '_, 'a> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        self.next().map(|item| seed.deserialize(item)).transpose()
    }

    #[inline]
    fn next_element<T: Deserialize<'a>>(&mut self) -> Decoded<Option<T>> {
        self.next().map(|item| item.attempt(T::deserialize)).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.decoder.items.len())
    }
}
