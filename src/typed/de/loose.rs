//! Types that name no fields: maps and self-describing values.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use serde::de::value::BorrowedBytesDeserializer;
use serde::de::{Deserialize, DeserializeSeed, Expected, IntoDeserializer, MapAccess, Visitor};

use super::decoder::{Decoder, Naming, Role, Source};
use super::error::{Decoded, Fault};
use super::fields::{Sources, natural_key};
use super::lessons::{MARKER, Place, type_key};
use super::scalar::{own_text, visit_text};
use crate::name::{declaration_name, is_blank};
use crate::tree::Node;
use crate::typed::field::{has_own_text, nil_attribute};

pub(super) struct Entry<'a> {
    pub(super) key: Cow<'a, str>,
    pub(super) items: Sources<'a>,
    pub(super) role: Role,
    pub(super) is_marker: bool,
}

impl<'a> Entry<'a> {
    /// The key without its prefix, if it has one other than `xml`.
    pub(super) fn local_key(&self) -> Option<String> {
        let node = self.items.first()?.node();
        let prefix = node.prefix().filter(|&prefix| prefix != "xml" && self.key.contains(':'))?;
        Some(self.key.replacen(&format!("{prefix}:"), "", 1))
    }

    pub(super) fn of(key: impl Into<Cow<'a, str>>, item: Source<'a>, role: Role) -> Self {
        Self { key: key.into(), items: smallvec::smallvec![item], role, is_marker: false }
    }
}

/// The attributes, the child elements by name, and the text. `keeps_order` puts mixed content
/// under `$value` instead.
pub(super) fn natural_entries(
    element: Node<'_>,
    with_declarations: bool,
    keeps_order: bool,
) -> Vec<Entry<'_>> {
    let declarations = element.declarations().filter(|_| with_declarations);
    let mut entries: Vec<_> = declarations
        .map(|(prefix, uri)| {
            Entry::of(
                format!("@{}", declaration_name(prefix)),
                Source::Text(uri.into(), element),
                Role::Item,
            )
        })
        .chain(
            element
                .attributes()
                .map(|node| Entry::of(natural_key(node), Source::Node(node), Role::Item)),
        )
        .collect();
    let has_text = has_own_text(element);
    if has_text && keeps_order && element.elements().next().is_some() {
        let items = element
            .children()
            .filter(|node| node.is_element() || node.is_text())
            .map(Source::Node)
            .collect();
        entries.push(Entry { key: "$value".into(), items, role: Role::Content, is_marker: false });
        return entries;
    }
    let mut index_of: HashMap<&str, usize> = HashMap::default();
    for child in element.elements() {
        match *index_of.entry(child.name()).or_insert(entries.len()) {
            index if index < entries.len() => entries[index].items.push(Source::Node(child)),
            _ => entries.push(Entry::of(child.name(), Source::Node(child), Role::Field)),
        }
    }
    // Space alone is what an element with no children looks like when it is laid out on lines.
    let text = has_text
        .then(|| own_text(element))
        .filter(|text| !is_blank(text) || keeps_order && with_declarations);
    entries.extend(text.map(|text| Entry::of("$text", Source::Text(text, element), Role::Text)));
    entries
}

pub(super) fn has_structure(element: Node<'_>) -> bool {
    element.attributes().next().is_some() || element.elements().next().is_some()
}

impl<'s, 'c, 'a> Decoder<'s, 'c, 'a> {
    /// `deserialize_map`: a map, or a struct with flattened fields.
    pub(super) fn visit_as_map<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let source = self.only()?;
        let expected = (&visitor as &dyn Expected).to_string();
        let element = source
            .element()
            .ok_or_else(|| Fault::at(source.node(), format!("expected {expected}, found text")))?;
        if expected.starts_with("struct ") {
            return self.visit_buffered_map(element, Place::root(type_key::<V>()), None, visitor);
        }
        // A map of one text is written with no element around it.
        let entries = match self.role == Role::Root
            && element.is_element()
            && !has_structure(element)
            && !is_blank(&source.text()?)
        {
            true => vec![Entry::of(element.name(), source.clone(), Role::Field)],
            false => natural_entries(element, false, true),
        };
        self.visit_entries(element, entries, None, visitor)
    }

    pub(super) fn visit_entries<V: Visitor<'a>>(
        self,
        element: Node<'a>,
        entries: Vec<Entry<'a>>,
        place: Option<Place>,
        visitor: V,
    ) -> Decoded<V::Value> {
        visitor.visit_map(Entries {
            decoder: self,
            element,
            place,
            entries: entries.into_iter(),
            current: None,
        })
    }

    /// `deserialize_any`
    pub(super) fn describe<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        if self.items.first().and_then(Source::element).is_some_and(has_structure) {
            self.context.saw_container.set(true);
        }
        let expected = (&visitor as &dyn Expected).to_string();
        self.descend(|| match self.place {
            _ if expected.starts_with("internally tagged") => self.visit_tagged(visitor),
            Some(place) if expected == "any value" => self.describe_to_buffer(place, visitor),
            _ => Self { place: None, ..self }.describe_plainly(expected == "any value", visitor),
        })
    }

    /// Text stays text, and the shape follows the XML alone. An untagged enum has fields, which
    /// go by local names.
    fn describe_plainly<V: Visitor<'a>>(self, is_untagged: bool, visitor: V) -> Decoded<V::Value> {
        let is_array = |only: &Source<'_>| {
            let arrays = &self.context.options.arrays;
            only.element().is_some_and(|node| {
                arrays.iter().any(|name| name == node.name() || name == node.local_name())
            })
        };
        let source = match (self.role, self.items) {
            (Role::Entries, _) => return serde::Deserializer::deserialize_map(self, visitor),
            (Role::Text, []) => return visitor.visit_borrowed_str(""),
            (Role::Results, []) => return visitor.visit_unit(),
            (Role::Field | Role::Results, [only]) if is_array(only) => {
                return self.visit_list(self.items, visitor);
            }
            (Role::Content, [only]) if only.element().is_some() && !is_untagged => {
                return self.visit_list(self.items, visitor);
            }
            (_, [only]) => only,
            (Role::Content, _) | (_, [_, ..]) => return self.visit_list(self.items, visitor),
            (_, []) => return Err(self.wrong_count()),
        };
        match source.element() {
            Some(element) if self.naming == Naming::Own && !is_untagged => {
                self.visit_named(element, None, visitor)
            }
            Some(element) if nil_attribute(element).is_some() => visitor.visit_unit(),
            Some(element) if has_structure(element) => {
                let mut entries = natural_entries(element, !is_untagged, !is_untagged);
                if is_untagged {
                    let keys: HashSet<String> =
                        entries.iter().map(|entry| entry.key.to_string()).collect();
                    for entry in &mut entries {
                        entry.key = entry
                            .local_key()
                            .filter(|key| !keys.contains(key))
                            .map_or(entry.key.clone(), Cow::Owned);
                    }
                }
                self.visit_entries(element, entries, None, visitor)
            }
            _ => visit_text(self.string()?, visitor),
        }
    }

    /// An element of mixed content, as a map from its name to itself.
    pub(super) fn visit_named<V: Visitor<'a>>(
        self,
        element: Node<'a>,
        place: Option<Place>,
        visitor: V,
    ) -> Decoded<V::Value> {
        let name = if place.is_some() { element.local_name() } else { element.name() };
        let entries = vec![Entry::of(name, Source::Node(element), Role::Item)];
        Self { depth: self.depth - 1, ..self }.visit_entries(element, entries, place, visitor)
    }
}

struct Entries<'s, 'c, 'a> {
    decoder: Decoder<'s, 'c, 'a>,
    element: Node<'a>,
    place: Option<Place>,
    entries: std::vec::IntoIter<Entry<'a>>,
    current: Option<Entry<'a>>,
}

impl<'c, 'a> Entries<'_, 'c, 'a> {
    /// `None` for the marker.
    fn value(&self) -> Option<Decoder<'_, 'c, 'a>> {
        let entry = self.current.as_ref().filter(|entry| !entry.is_marker)?;
        let place = self.place.map(|place| place.child(&entry.key));
        Some(Decoder {
            place,
            ..self.decoder.inner(self.element, &entry.key, &entry.items, entry.role)
        })
    }
}

impl<'a> MapAccess<'a> for Entries<'_, '_, 'a> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        self.current = self.entries.next();
        let Some(entry) = &self.current else { return Ok(None) };
        let key = [Source::Text(
            entry.key.clone(),
            entry.items.first().map_or(self.element, Source::node),
        )];
        match self.place {
            Some(_) => seed.deserialize(entry.key.clone().into_deserializer()).map(Some),
            // A key may be of any type that decodes from text.
            None => seed
                .deserialize(Decoder {
                    depth: 0,
                    ..self.decoder.inner(self.element, "", &key, Role::Item)
                })
                .map(Some),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<S::Value> {
        match self.value() {
            Some(value) => seed.deserialize(value),
            None => seed.deserialize(BorrowedBytesDeserializer::new(MARKER)),
        }
    }

    fn next_value<T: Deserialize<'a>>(&mut self) -> Decoded<T> {
        match self.value() {
            Some(value) => value.attempt(T::deserialize),
            None => T::deserialize(BorrowedBytesDeserializer::new(MARKER)),
        }
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.entries.len())
    }
}
