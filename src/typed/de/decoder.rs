//! The deserializer: some selected nodes, of which the type says how many it wants.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};

use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, SeqAccess, Visitor};

use super::buffer::{Inquiry, Place};
use super::error::{Decoded, Fault};
use super::marker::Marker;
use super::memory::{Fallback, Memory};
use super::plain::plain_value;
use super::scalar::{Primitive, not_a, simple_text, trimmed, visit_text};
use super::source::{Role, Source};
use crate::error::{Error, ErrorKind, quoted};
use crate::name::{is_blank, is_name, tokens, trim};
use crate::tree::{Id, Node};
use crate::typed::options::DecodeOptions;

/// What all the decoders of one call share.
pub(super) struct Context<'c> {
    pub(super) options: &'c DecodeOptions,
    pub(super) memory: RefCell<&'c mut Memory>,
    /// Something has been learnt that the innermost loop must try out.
    pub(super) must_retry: Cell<bool>,
    /// Lists end after this many items, in a run whose value is not going to be used.
    pub(super) list_cap: Cell<usize>,
    pub(super) was_cut: Cell<bool>,
    /// serde's buffer has been filled for a struct that could not be asked what it wants.
    pub(super) filled_unasked: Cell<bool>,
    pub(super) notes_names: bool,
    /// The elements with attributes or declarations that plain values have been made of. `None` until a struct with
    /// `$unused` starts.
    pub(super) plain_elements: RefCell<Option<foldhash::HashSet<Id>>>,
}

impl<'c> Context<'c> {
    pub(super) fn new(options: &'c DecodeOptions, memory: &'c mut Memory) -> Self {
        memory.start_call();
        Self {
            options,
            notes_names: memory.names_read.is_some(),
            memory: RefCell::new(memory),
            must_retry: Cell::new(false),
            list_cap: Cell::new(usize::MAX),
            was_cut: Cell::new(false),
            filled_unasked: Cell::new(false),
            plain_elements: RefCell::new(None),
        }
    }
}

/// Whether the text of `element` may hold a name that needs a declaration of the element's own.
fn needs_declarations(element: Node<'_>) -> bool {
    element.declarations().any(|(prefix, uri)| {
        let text = element.text();
        match prefix {
            // The writer sees to it that an element in no namespace has no default one.
            "" if uri.is_empty() && !element.has_prefix() => false,
            "" => !is_blank(&text) && tokens(&text).all(is_name),
            _ => text.contains(&format!("{prefix}:")),
        }
    })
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

/// Who takes the value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Taker {
    /// The type itself.
    Type,
    /// serde's buffer, for the type at this place.
    Buffer(Place),
    /// The buffer, for the list or map at this place. Its parts share a type if they are alike.
    Parts { of: Place, are_alike: bool },
    /// The buffer, which is to get this marker and no data.
    Marker(Marker),
    /// The buffer, for an untagged enum or for no known type.
    Untagged,
    /// The buffer, for a self-describing value.
    Value,
}

impl Taker {
    /// Who takes the part of a list or a map that has this index or key.
    #[inline]
    pub(super) fn of_part(self, key: impl std::hash::Hash) -> Self {
        match self {
            Self::Parts { of, are_alike: true } => Self::Buffer(of.child(())),
            Self::Parts { of, are_alike: false } => Self::Buffer(of.child(key)),
            other => other,
        }
    }
}

/// No tuple is longer, so from here on the items of any list share a type.
const LONGEST_TUPLE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Decoder<'s, 'c, 'a> {
    pub(super) context: &'s Context<'c>,
    pub(super) items: &'s [Source<'a>],
    /// The element that the items were selected from.
    pub(super) owner: Node<'a>,
    /// The field or the query that selected them; may be empty.
    pub(super) name: &'s str,
    pub(super) role: Role,
    pub(super) naming: Naming,
    pub(super) depth: usize,
    pub(super) taker: Taker,
    pub(super) fallback: Fallback,
    /// Of the innermost loop that can decode its value again; `None` if there is none.
    pub(super) inquiry: Option<&'s Inquiry>,
    /// Identifies the type that is being decoded, unless a seed's state may have picked it.
    pub(super) type_key: Option<fn() -> Option<u64>>,
    /// The item with its later namesakes, and the flag that a list sets when it takes them all.
    pub(super) namesakes: Option<(&'s [Source<'a>], &'s Cell<bool>)>,
}

impl<'s, 'c, 'a> Decoder<'s, 'c, 'a> {
    /// The decoder that a call starts with.
    pub(super) fn top(
        context: &'s Context<'c>,
        owner: Node<'a>,
        name: &'s str,
        items: &'s [Source<'a>],
        role: Role,
    ) -> Self {
        Self {
            context,
            items,
            owner,
            name,
            role,
            naming: Naming::Either,
            depth: 1,
            taker: Taker::Type,
            fallback: Fallback::None,
            inquiry: None,
            type_key: None,
            namesakes: None,
        }
    }

    /// The value of `items`, which are a part of this decoder's, if it needs no decoder.
    #[inline(always)]
    pub(super) fn plain<T: Deserialize<'a>>(&self, items: &[Source<'a>]) -> Option<T> {
        matches!(self.taker, Taker::Type).then(|| plain_value(items, self.context.options))?
    }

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
        Decoder { items: std::slice::from_ref(item), role: Role::Item, namesakes: None, ..*self }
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
        let depth = self.depth + 1;
        Decoder { items, owner, name, role, naming, depth, namesakes: None, ..*self }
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
                _ => Fault::missing(self.owner, self.name),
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
        let count = self.items.len();
        let places = places.join(", ");
        let message = format!(
            "expected one value, but {subject} has {count} matches: {places}; a `Vec` takes them all"
        );
        Fault::at(self.items[1.min(count - 1)].node(), message)
    }

    #[inline(always)]
    pub(super) fn text(&self) -> Decoded<Cow<'a, str>> {
        let [only] = self.items else { return self.text_of_all() };
        self.note_plain(only);
        only.text()
    }

    fn text_of_all(&self) -> Decoded<Cow<'a, str>> {
        match (self.items, self.role) {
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

    /// Notes that the value which is made of `item` has no place for attributes.
    #[inline]
    pub(super) fn note_plain(&self, item: &Source<'a>) {
        if let Some(plain) = &mut *self.context.plain_elements.borrow_mut() {
            let has_more = |element: &Node<'_>| {
                element.attributes().next().is_some() || needs_declarations(*element)
            };
            plain.extend(item.element().filter(has_more).map(|element| element.id));
        }
    }

    #[inline(always)]
    pub(super) fn string(&self) -> Decoded<Cow<'a, str>> {
        let trims = self.context.options.trim || self.fallback == Fallback::Trimmed;
        self.text().map(|text| if trims { trimmed(text) } else { text })
    }

    #[inline]
    fn primitive<T: Primitive>(&self, type_name: &str) -> Decoded<T> {
        let text = self.text()?;
        if let ([Source::Rounded(..)], true) = (self.items, type_name.starts_with(['i', 'u'])) {
            return Err(self.rounded(&text));
        }
        T::read(&text).ok_or_else(|| not_a(type_name, &text, self.node()))
    }

    #[cold]
    fn rounded(&self, text: &str) -> Fault {
        let message = format!(
            "{text} is a double beyond 2^53, so its last digits may be lost; make integers in the \
             query first, as in `max(//id ! xs:integer(.))`"
        );
        Fault::at(self.node(), message)
    }

    /// The one element that a struct or a map is made from.
    #[inline]
    pub(super) fn element_for(&self, expected: &dyn de::Expected) -> Decoded<Node<'a>> {
        let source = self.only()?;
        source.element().ok_or_else(|| {
            let message =
                format!("expected {expected}, found text, and only an element has fields");
            Fault::at(source.node(), message)
        })
    }

    pub(super) fn is_nil(&self) -> bool {
        matches!(self.items, [only] if only.element().and_then(Node::nil_attribute).is_some())
    }

    /// Whether an `Option` is `None` though there is an item: the empty text of the `a` in `a/$text`,
    /// which is there for the sake of its attributes or children.
    pub(super) fn is_only_a_holder(&self) -> bool {
        let [Source::Text(text, holder)] = self.items else { return false };
        let is_down_a_path = self.role == Role::Field
            && ["/$text", "/$inner"].iter().any(|end| self.name.ends_with(end));
        is_down_a_path
            && text.is_empty()
            && (holder.attributes().next().is_some() || holder.first_child().is_some())
    }

    /// Whether the element is nil and has nothing else to tell.
    pub(super) fn is_bare_nil(&self) -> bool {
        self.is_nil()
            && self.node().attributes().count() == 1
            && self.node().first_child().is_none()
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
        mut items: &[Source<'a>],
        visitor: V,
    ) -> Decoded<V::Value> {
        if items.len() > self.context.list_cap.get() {
            items = &items[..self.context.list_cap.get()];
            self.context.was_cut.set(true);
        }
        let mut list = List { decoder: Decoder { items, ..*self }, index: 0 };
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
        match self.taker {
            Taker::Type => self.describe_to_type(visitor),
            Taker::Buffer(place) => self.fill_buffer(place, visitor),
            Taker::Marker(marker) => self.give_marker(marker, visitor),
            _ => self.describe(visitor),
        }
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
        // Behind serde's buffer an optional `Value` cannot be told from a plain one, so they agree.
        let is_value =
            || std::any::type_name::<V>().ends_with("OptionVisitor<serde_json::value::Value>");
        let takes_nil =
            || std::any::type_name::<V>().contains("OptionVisitor<xpick::typed::xs::Nillable<");
        let is_nil = self.is_nil() && (self.is_bare_nil() || !is_value()) && !takes_nil();
        let is_none = self.items.is_empty()
            || self.fallback == Fallback::Nothing
            || is_nil
            || self.is_only_a_holder();
        if is_none { visitor.visit_none() } else { visitor.visit_some(self) }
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
        self.visit_as_newtype(name, visitor)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        if let Some((all, are_taken)) = self.namesakes {
            are_taken.set(true);
            return self.visit_list(all, visitor);
        }
        match (self.role, self.items) {
            (Role::Field | Role::Results | Role::Content | Role::Entries, _) | (_, []) => {
                self.visit_list(self.items, visitor)
            }
            (_, [Source::Entry(name, value, node)]) => self.visit_list(
                &[Source::Text(name.clone(), *node), Source::Text(value.clone(), *node)],
                visitor,
            ),
            _ => match self.only()?.element().filter(|element| element.elements().next().is_some())
            {
                Some(parent) => {
                    super::scalar::refuse_unread(parent)?;
                    let children: Vec<_> = parent.elements().map(Source::Node).collect();
                    let inner = Decoder {
                        naming: Naming::Either,
                        ..self.inner(parent, self.name, &children, Role::Field)
                    };
                    self.descend(|| inner.visit_list(&children, visitor))
                }
                None => self.visit_list(&self.only()?.tokens()?, visitor),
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
        self.descend(|| self.visit_as_map(visitor)).map_err(Fault::of_container)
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
        self.descend(|| self.visit_as_struct(fields, visitor)).map_err(Fault::of_container)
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
    index: usize,
}

impl<'s, 'c, 'a> List<'s, 'c, 'a> {
    #[inline]
    fn next(&mut self) -> Option<Decoder<'s, 'c, 'a>> {
        let first = self.decoder.items.split_off_first()?;
        self.index += 1;
        let taker = self.decoder.taker.of_part(self.index.min(LONGEST_TUPLE));
        Some(Decoder { taker, ..self.decoder.item(first) })
    }
}

impl<'a> SeqAccess<'a> for List<'_, '_, 'a> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        self.next().map(|item| item.feed(seed)).transpose()
    }

    #[inline]
    fn next_element<T: Deserialize<'a>>(&mut self) -> Decoded<Option<T>> {
        if let Some(value) = self.decoder.items.get(..1).and_then(|first| self.decoder.plain(first))
        {
            (self.decoder.items, self.index) = (&self.decoder.items[1..], self.index + 1);
            return Ok(Some(value));
        }
        self.next().map(Decoder::attempt).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.decoder.items.len())
    }
}
