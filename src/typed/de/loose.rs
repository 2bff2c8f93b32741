//! Types that name no fields: maps and self-describing values.

use std::any::type_name;
use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use serde::de::value::{BorrowedStrDeserializer, StringDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Expected, IntoDeserializer, MapAccess, Visitor};

use super::buffer::{Buffered, Inquiry, Unbuffered, is_buffer};
use super::decoder::{Decoder, Naming, Taker};
use super::error::{Decoded, Fault, Log};
use super::keys::type_key;
use super::memory::Fallback;
use super::scalar::{own_text, refuse_unread, visit_text};
use super::source::{Role, Source, Sources};
use crate::name::{declaration_name, is_blank};
use crate::tree::{Node, NodeKind};
use crate::typed::field::has_own_text;

pub(super) struct Entry<'a> {
    pub(super) key: Cow<'a, str>,
    pub(super) items: Sources<'a>,
    pub(super) role: Role,
    /// `None` where it follows from the map's.
    pub(super) taker: Option<Taker>,
    /// The key is known to name a field of a struct.
    pub(super) is_member: bool,
    /// The key is an XPath, so the names of the items have not been used up.
    pub(super) is_query: bool,
}

impl<'a> Entry<'a> {
    pub(super) fn new(key: impl Into<Cow<'a, str>>, items: Sources<'a>, role: Role) -> Self {
        Self { key: key.into(), items, role, taker: None, is_member: false, is_query: false }
    }

    pub(super) fn of(key: impl Into<Cow<'a, str>>, item: Source<'a>, role: Role) -> Self {
        Self::new(key, smallvec::smallvec![item], role)
    }
}

/// The key under which a node goes into a map.
pub(super) fn natural_key(node: Node<'_>) -> Cow<'_, str> {
    match node.kind() {
        NodeKind::Attribute => format!("@{}", node.name()).into(),
        NodeKind::Element => node.name().into(),
        _ => "$text".into(),
    }
}

/// As [`natural_key`], without any prefix but `xml`.
pub(super) fn local_key(node: Node<'_>) -> Cow<'_, str> {
    match node.kind() {
        NodeKind::Attribute if node.prefix() != Some("xml") => {
            format!("@{}", node.local_name()).into()
        }
        NodeKind::Element => node.local_name().into(),
        _ => natural_key(node),
    }
}

pub(super) fn declaration_entries(element: Node<'_>) -> impl Iterator<Item = Entry<'_>> {
    element.declarations().map(move |(prefix, uri)| {
        let key = format!("@{}", declaration_name(prefix));
        Entry::of(key, Source::Text(uri.into(), element), Role::Item)
    })
}

/// Some attributes and children of `element`, by name. Any text among them stands for all of it.
pub(super) fn natural_entries<'a>(
    element: Node<'a>,
    nodes: impl Iterator<Item = Node<'a>>,
) -> Vec<Entry<'a>> {
    let mut entries = Vec::<Entry<'a>>::new();
    let mut has_words = false;
    let mut index_of: HashMap<&str, usize> = HashMap::default();
    for node in nodes {
        let item = Source::Node(node);
        match node.kind() {
            NodeKind::Attribute => entries.push(Entry::of(natural_key(node), item, Role::Item)),
            NodeKind::Element => match *index_of.entry(node.name()).or_insert(entries.len()) {
                index if index < entries.len() => entries[index].items.push(item),
                _ => entries.push(Entry::of(node.name(), item, Role::Field)),
            },
            _ => has_words |= node.is_text() && !is_blank(node.leaf_text()),
        }
    }
    entries.extend(has_words.then(|| text_entry(element)));
    entries
}

fn text_entry(element: Node<'_>) -> Entry<'_> {
    Entry::of("$text", Source::Text(own_text(element), element), Role::Text)
}

/// All of `element`. Its content goes under `$value` if it is to keep its order and its space.
pub(super) fn all_entries(element: Node<'_>, keeps_order: bool) -> Vec<Entry<'_>> {
    if !keeps_order {
        return natural_entries(element, element.attributes().chain(element.children()));
    }
    let mut entries = natural_entries(element, element.attributes());
    let content = element.children().filter(|node| node.is_element() || node.is_text());
    entries.push(Entry::new("$value", content.map(Source::Node).collect(), Role::Content));
    entries
}

/// Fields go by local names, so this drops the prefixes that are not needed to tell keys apart.
pub(super) fn drop_prefixes(entries: &mut [Entry<'_>]) {
    let mut keys: HashSet<String> = entries.iter().map(|entry| entry.key.to_string()).collect();
    for entry in entries.iter_mut().filter(|entry| entry.key.contains(':')) {
        if let Some(Source::Node(node)) = entry.items.first()
            && keys.insert(local_key(*node).into())
        {
            entry.key = local_key(*node);
        }
    }
}

fn is_mixed(element: Node<'_>) -> bool {
    element.elements().next().is_some() && has_own_text(element)
}

/// Whether the space between child elements is a part of the text.
fn has_meaningful_space(element: Node<'_>) -> bool {
    let is_preserved =
        || element.self_and_ancestors().find_map(Node::preserves_space) == Some(true);
    element.children().any(Node::is_text) && (element.shows_running_text() || is_preserved())
}

pub(super) fn has_structure(element: Node<'_>) -> bool {
    element.attributes().next().is_some() || element.elements().next().is_some()
}

impl<'c, 'a> Decoder<'_, 'c, 'a> {
    /// `deserialize_map`: a map, or a struct with flattened fields.
    pub(super) fn visit_as_map<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        if self.role == Role::Entries {
            let entries = self.items.iter().filter_map(|item| match item {
                Source::Entry(name, ..) => Some(Entry::of(name.clone(), item.clone(), Role::Item)),
                _ => None,
            });
            return self.visit_entries(self.owner, entries.collect(), visitor);
        }
        if self.taker == Taker::Type && Buffered::of_map(&visitor) == Some(Buffered::Struct) {
            return self.start_buffer(Buffered::Struct, visitor);
        }
        let element = self.element_for(&visitor as &dyn Expected)?;
        // A map of one text is written with no element around it.
        if self.role == Role::Root
            && element.is_element()
            && !has_structure(element)
            && !is_blank(&self.text()?)
        {
            let entry = Entry::of(element.name(), Source::Node(element), Role::Field);
            return self.visit_entries(element, vec![entry], visitor);
        }
        let memory = &self.context.memory;
        let key = (self.identity(type_key::<V>()), element.id);
        let keeps_order = is_mixed(element)
            && !memory.borrow().exceptions.get(&key).is_some_and(|known| known.splits_mixed);
        self.visit_entries(element, all_entries(element, keeps_order), visitor).inspect_err(|_| {
            if keeps_order && !self.context.must_retry.replace(true) {
                memory.borrow_mut().exceptions.entry(key).or_default().splits_mixed = true;
            }
        })
    }

    pub(super) fn visit_entries<V: Visitor<'a>>(
        self,
        element: Node<'a>,
        entries: Vec<Entry<'a>>,
        visitor: V,
    ) -> Decoded<V::Value> {
        if self.role != Role::Entries {
            refuse_unread(element)?;
        }
        let entries = entries.into_iter();
        visitor.visit_map(Entries { decoder: self, element, entries, current: None })
    }

    /// `deserialize_any`, as a type calls it.
    pub(super) fn describe_to_type<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        match Buffered::of_any(&visitor) {
            Some(kind) => self.descend(|| self.start_buffer(kind, visitor)),
            None => self.describe(visitor),
        }
    }

    /// Text stays text, and the shape follows the XML alone.
    pub(super) fn describe<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let is_untagged = self.taker == Taker::Untagged;
        let is_array = |only: &Source<'_>| {
            let arrays = &self.context.options.arrays;
            only.element().is_some_and(|node| {
                arrays.iter().any(|name| name == node.name() || name == node.local_name())
            })
        };
        self.descend(|| match (self.role, self.items) {
            (Role::Entries, _) => self.visit_as_map(visitor),
            (Role::Text, []) => visitor.visit_borrowed_str(""),
            (Role::Results, []) => visitor.visit_unit(),
            (_, [_]) if self.fallback != Fallback::None => visit_text(self.string()?, visitor),
            (Role::Field | Role::Results, [only]) if is_array(only) => {
                self.visit_list(self.items, visitor)
            }
            (Role::Content, [only]) if only.element().is_some() && !is_untagged => {
                self.visit_list(self.items, visitor)
            }
            (_, [only]) => self.describe_one(only, visitor),
            (Role::Content, _) | (_, [_, ..]) => self.visit_list(self.items, visitor),
            (_, []) => Err(self.wrong_count()),
        })
    }

    fn describe_one<V: Visitor<'a>>(self, source: &Source<'a>, visitor: V) -> Decoded<V::Value> {
        let is_untagged = self.taker == Taker::Untagged;
        let is_ordered = self.context.options.ordered;
        match source.element() {
            // An element of mixed content is a map from its name to itself.
            Some(element) if self.naming == Naming::Own && !is_untagged => {
                let entries = vec![Entry::of(element.name(), source.clone(), Role::Item)];
                Self { depth: self.depth - 1, ..self }.visit_entries(element, entries, visitor)
            }
            Some(_) if self.is_bare_nil() && !is_ordered || is_untagged && self.is_nil() => {
                visitor.visit_unit()
            }
            Some(element)
                if has_structure(element)
                    || !is_untagged && element.declarations().next().is_some() =>
            {
                let has_children = element.elements().next().is_some();
                let keeps_order = !is_untagged
                    && has_children
                    && (is_ordered || is_mixed(element) || has_meaningful_space(element));
                let mut entries = all_entries(element, keeps_order);
                if is_untagged {
                    drop_prefixes(&mut entries);
                } else {
                    entries.splice(..0, declaration_entries(element));
                    let is_space = has_own_text(element) && is_blank(&own_text(element));
                    entries.extend(is_space.then(|| text_entry(element)));
                }
                self.visit_entries(element, entries, visitor).map_err(Fault::of_container)
            }
            _ => visit_text(self.string()?, visitor),
        }
    }
}

struct Entries<'s, 'c, 'a> {
    decoder: Decoder<'s, 'c, 'a>,
    element: Node<'a>,
    entries: std::vec::IntoIter<Entry<'a>>,
    current: Option<Entry<'a>>,
}

impl<'c, 'a> Entries<'_, 'c, 'a> {
    /// The decoder of the current value, for a caller that reads it through `S`.
    fn value<S>(&self) -> Decoded<Decoder<'_, 'c, 'a>> {
        let entry = self.current.as_ref().ok_or_else(|| {
            Fault::at(self.element, "the type has asked for a value before its key")
        })?;
        let mut decoder = self.decoder.inner(self.element, &entry.key, &entry.items, entry.role);
        if entry.is_query {
            decoder.naming = Naming::Either;
        }
        decoder.taker = match entry.taker {
            None => self.decoder.taker.of_part(&entry.key),
            Some(marker @ Taker::Marker(_)) => marker,
            // A struct with flattened fields reads its own fields by itself.
            Some(_) if self.is_read_directly::<S>() => Taker::Type,
            Some(taker) => taker,
        };
        Ok(decoder)
    }

    fn is_read_directly<S>(&self) -> bool {
        self.decoder.taker == Taker::Type && !is_buffer(type_name::<S>())
    }
}

impl<'a> MapAccess<'a> for Entries<'_, '_, 'a> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        self.current = self.entries.next();
        let Some(entry) = &self.current else { return Ok(None) };
        if self.decoder.taker == Taker::Type && entry.taker.is_none() {
            // A map's key may be of any type that decodes from text.
            let blamed = entry.items.first().map_or(self.element, Source::node);
            let key = [Source::Text(entry.key.clone(), blamed)];
            let decoder = self.decoder.inner(self.element, "", &key, Role::Item);
            return Decoder { depth: 0, ..decoder }.feed(seed).map(Some);
        }
        match &entry.key {
            // No field is nameless, so this stands for a key that is not even text.
            key if key.is_empty() => seed.deserialize(false.into_deserializer()),
            Cow::Borrowed(key) => seed.deserialize(BorrowedStrDeserializer::new(key)),
            Cow::Owned(key) => seed.deserialize(StringDeserializer::new(key.clone())),
        }
        .map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<S::Value> {
        let value = self.value::<S>()?;
        match value.taker {
            Taker::Marker(marker) if self.is_read_directly::<S>() => {
                seed.deserialize(Unbuffered(marker))
            }
            _ => value.feed(seed),
        }
    }

    fn next_value<T: Deserialize<'a>>(&mut self) -> Decoded<T> {
        let value = self.value::<T>()?;
        if value.taker != Taker::Type {
            return self.next_value_seed(std::marker::PhantomData);
        }
        // Its own loop deals with its complaints.
        let _deaf = Log::deaf();
        value.attempt().inspect_err(|_| value.inquiry.into_iter().for_each(Inquiry::blame_data))
    }

    fn next_entry<K: Deserialize<'a>, V: Deserialize<'a>>(&mut self) -> Decoded<Option<(K, V)>> {
        self.next_key()?.map(|key| Ok((key, self.next_value()?))).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.entries.len())
    }
}
