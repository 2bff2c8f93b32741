//! Filling serde's own buffer, under `flatten` and tagged enums, in the forms that have been learnt.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashSet;
use serde::de::Visitor;
use serde::de::value::MapDeserializer;

use super::decoder::{Decoder, Naming, Role, Source};
use super::enums::variant_for_text;
use super::error::{Clue, Decoded, Fault};
use super::fields::{Known, Sources, natural_key};
use super::lessons::{Form, MARKER, Place, Probe, ProbeKind, Shown, Want, type_key};
use super::loose::{Entry, has_structure, natural_entries};
use super::scalar::{Primitive, not_a, visit_text};
use crate::name::is_blank;
use crate::tree::Node;
use crate::typed::field::{Target, leftovers, nil_attribute};

impl<'a> Decoder<'_, '_, 'a> {
    pub(super) fn visit_tagged<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let source = self.only()?;
        let element = source.element().ok_or_else(|| {
            Fault::at(source.node(), "expected an element with a tag, found text")
        })?;
        let known_tag = self.context.lessons.borrow().tags.get(&type_key::<V>()).cloned();
        let Some(tag) = known_tag else {
            // Given nothing, the enum says that its tag is missing, and so names it.
            let nothing = MapDeserializer::new(std::iter::empty::<((), ())>());
            return visitor.visit_map(nothing).inspect_err(|fault: &Fault| {
                if let Clue::Missing(tag) = fault.0.clue {
                    self.context
                        .lessons
                        .borrow_mut()
                        .tags
                        .insert(type_key::<V>(), Arc::new(Known::new(tag)));
                    self.context.must_retry.set(true);
                }
            });
        };
        let mut items = Sources::new();
        tag.gather(element, &self.context.options.namespaces, Vec::new, &mut items)?;
        let variant = items.first().map(Source::text).transpose()?;
        self.visit_buffered_map(
            element,
            Place::root((type_key::<V>(), variant)),
            Some(tag),
            visitor,
        )
    }

    fn show(&self, form: Form, place: Place, key: u64, node: Node<'a>) {
        let is_repeatable = matches!(self.role, Role::Field | Role::Content);
        self.context.shown.borrow_mut().push(Shown { form, place, key, node, is_repeatable });
    }

    fn is_probed(&self, kind: ProbeKind, place: Place, node: Node<'_>) -> bool {
        self.context.probe.get() == Some(Probe { place, node: node.id, kind })
    }

    /// Gives the items in the form that the type behind the buffer has been found to want.
    pub(super) fn describe_to_buffer<V: Visitor<'a>>(
        self,
        place: Place,
        visitor: V,
    ) -> Decoded<V::Value> {
        let (key, want, is_list) = {
            let lessons = self.context.lessons.borrow();
            let key = lessons.key(place, self.owner);
            (key, lessons.want(place, key), lessons.lists.contains(&key))
        };
        let node = self.node();
        if want == Some(Want::Flag) {
            return visitor.visit_bool(!self.items.is_empty());
        }
        if self.role == Role::Entries {
            let entry = |item: &Source<'a>| match item {
                Source::Entry(name, ..) => Entry::of(name.clone(), item.clone(), Role::Item),
                other => Entry::of("", other.clone(), Role::Item),
            };
            return self.visit_entries(
                self.owner,
                self.items.iter().map(entry).collect(),
                Some(place),
                visitor,
            );
        }
        if matches!(self.role, Role::Field | Role::Content) && (is_list || self.items.len() > 1) {
            self.show(Form::List, place, key, node);
            let is_probed = self.is_probed(ProbeKind::List, place, node);
            return if is_probed {
                visitor.visit_bytes(MARKER)
            } else {
                self.visit_list(self.items, visitor)
            };
        }
        if self.is_probed(ProbeKind::Item, place, node) {
            return visitor.visit_bytes(MARKER);
        }

        let element = self.items.first().and_then(Source::element);
        match (want, element) {
            (_, Some(element)) if self.naming == Naming::Own => {
                self.show(Form::Map, place, key, element);
                return self.visit_named(element, Some(place), visitor);
            }
            (_, Some(element)) if nil_attribute(element).is_some() => return visitor.visit_unit(),
            (Some(Want::Unit), _) => return visitor.visit_unit(),
            (Some(Want::Tokens), _) => {
                let tokens =
                    self.items.first().map(Source::tokens).transpose()?.unwrap_or_default();
                return Self { place: Some(place.child("")), ..self }.visit_list(&tokens, visitor);
            }
            (Some(Want::Map), Some(element)) => {
                return self.visit_shown_map(element, (place, key), None, visitor);
            }
            (None | Some(Want::Natural), Some(element)) if has_structure(element) => {
                return self.visit_shown_map(element, (place, key), None, visitor);
            }
            (Some(Want::Variant(_)), Some(element)) if element.elements().next().is_some() => {
                return self.visit_shown_map(element, (place, key), None, visitor);
            }
            _ => {}
        }
        let mut text = self.string()?;
        match want {
            Some(Want::Primitive(name)) if !is_blank(&text) => {
                return self.visit_primitive(name, text, (place, key), visitor);
            }
            Some(Want::Primitive(_) | Want::Variant(_)) if is_blank(&text) => {
                self.show(
                    Form::Blank(if let Some(Want::Primitive(name)) = want { name } else { "" }),
                    place,
                    key,
                    node,
                );
                return visitor.visit_unit();
            }
            Some(Want::Variant(variants)) => {
                let variant =
                    variant_for_text(&text, node, variants, &self.context.options.namespaces);
                text = variant.map_or(text, Cow::Borrowed);
            }
            _ => {}
        }
        self.visit_shown_text(text, (place, key), visitor)
    }

    /// The address of the text is what identifies the node in serde's errors.
    fn visit_shown_text<V: Visitor<'a>>(
        self,
        mut text: Cow<'a, str>,
        (place, key): (Place, u64),
        visitor: V,
    ) -> Decoded<V::Value> {
        if text.is_empty() {
            text = self.context.distinct_empty_text(self.owner).into();
        }
        self.show(Form::Text(text.as_ptr().addr()), place, key, self.node());
        visit_text(text, visitor)
    }

    fn visit_primitive<V: Visitor<'a>>(
        self,
        name: &str,
        text: Cow<'a, str>,
        at: (Place, u64),
        visitor: V,
    ) -> Decoded<V::Value> {
        match read_primitive(name, &text) {
            Some(Number::Unsigned(number)) => visitor.visit_u64(number),
            Some(Number::Signed(number)) => visitor.visit_i64(number),
            Some(Number::Single(number)) => visitor.visit_f32(number),
            Some(Number::Double(number)) => visitor.visit_f64(number),
            Some(Number::Boolean(value)) => visitor.visit_bool(value),
            // The type will refuse it, unless the lesson does not hold here.
            None => self.visit_shown_text(text, at, visitor),
        }
    }

    /// The top of a buffered type, which is a map whatever it holds.
    pub(super) fn visit_buffered_map<V: Visitor<'a>>(
        self,
        element: Node<'a>,
        place: Place,
        tag: Option<Arc<Known>>,
        visitor: V,
    ) -> Decoded<V::Value> {
        let key = self.context.lessons.borrow().key(place, element);
        self.context.lessons.borrow_mut().set_want(place, key, Want::Map);
        self.visit_shown_map(element, (place, key), tag, visitor)
    }

    fn visit_shown_map<V: Visitor<'a>>(
        self,
        element: Node<'a>,
        (place, key): (Place, u64),
        tag: Option<Arc<Known>>,
        visitor: V,
    ) -> Decoded<V::Value> {
        self.show(Form::Map, place, key, element);
        let lessons = self.context.lessons.borrow();
        let namespaces = &self.context.options.namespaces;
        let offers = lessons.offers.get(&lessons.key(place, element));
        let offers: Vec<&Arc<Known>> = tag.iter().chain(offers.into_iter().flatten()).collect();
        let takes_leftovers = offers.iter().any(|offer| offer.field.target.takes_leftovers());

        // A node that an offered field selects does not come again under its own name.
        let mut entries = natural_entries(element, true, false);
        if !offers.is_empty() {
            let left: HashSet<_> =
                leftovers(element, offers.iter().map(|offer| &offer.field), namespaces)
                    .into_iter()
                    .collect();
            let is_offered = |key: &str| offers.iter().any(|offer| offer.name == key);
            entries.retain_mut(|entry| {
                entry
                    .items
                    .retain(|item| !matches!(item, Source::Node(node) if !left.contains(node)));
                !entry.items.is_empty() && !is_offered(&entry.key)
            });
        }
        entries.retain(|entry| !lessons.hidden.contains(&*entry.key));

        let mut unused = Vec::new();
        let plain_keys: HashSet<String> = match entries.iter().any(|entry| entry.key.contains(':'))
        {
            true => entries.iter().map(|entry| entry.key.to_string()).collect(),
            false => Default::default(),
        };
        for entry in entries.iter_mut().filter(|entry| !entry.key.starts_with("@xmlns")) {
            let key_place = place.child(&entry.key);
            let local_key = entry.local_key().filter(|key| !plain_keys.contains(key));
            match lessons.uses.get(&key_place) {
                _ if self.is_probed(ProbeKind::Key, key_place, element) => entry.is_marker = true,
                None if takes_leftovers || local_key.is_some() => {
                    self.show(Form::Key { is_urgent: takes_leftovers }, key_place, 0, element)
                }
                Some(false) if takes_leftovers => unused.push(entry.key.clone()),
                // A field matches by local name, and the type has no use for the prefixed one.
                Some(false) => entry.key = local_key.map_or(entry.key.clone(), Cow::Owned),
                _ => {}
            }
        }
        let left = || {
            let is_left = |node: &Node<'a>| unused.contains(&natural_key(*node));
            leftovers(element, offers.iter().map(|offer| &offer.field), namespaces)
                .into_iter()
                .filter(is_left)
                .collect()
        };
        for offer in &offers {
            let mut items = Sources::new();
            let role = offer.gather(element, namespaces, left, &mut items)?;
            if items.is_empty() {
                let key = lessons.key(place.child(offer.name), element);
                let wants_nothing = matches!(
                    lessons.want(place.child(offer.name), key),
                    Some(Want::Tokens | Want::Flag)
                );
                offer.check_spelling(element, namespaces, |_| false)?;
                if !(lessons.lists.contains(&key) || wants_nothing || offer.can_be_empty()) {
                    continue;
                }
            }
            entries.push(Entry { key: offer.name.into(), items, role, is_marker: false });
        }
        if let Some(Probe { kind: kind @ ProbeKind::Field(name), .. }) = self.context.probe.get()
            && self.is_probed(kind, place, element)
            && entries.iter().all(|entry| entry.key != name)
        {
            entries.push(Entry {
                key: name.into(),
                items: Sources::new(),
                role: Role::Item,
                is_marker: true,
            });
        }
        // The marker goes first, so that no other error can come before it.
        if let Some(index) = entries.iter().position(|entry| entry.is_marker) {
            entries[..=index].rotate_right(1);
        }
        drop(lessons);
        self.visit_entries(element, entries, Some(place), visitor)
    }
}

impl Known {
    /// Whether the field has a value even if it selects nothing.
    pub(super) fn can_be_empty(&self) -> bool {
        self.field.parents.is_empty()
            && matches!(
                self.field.target,
                Target::Text | Target::Inner | Target::Rest | Target::Attrs | Target::Value
            )
    }
}

impl<'a> super::Context<'_, 'a> {
    /// Empty texts would all have one address, so each gets another place in the source.
    fn distinct_empty_text(&self, node: Node<'a>) -> &'a str {
        let source = &node.doc.source;
        let store =
            if source.text.len() >= source.added.len() { &source.text } else { &source.added };
        let at = store.floor_char_boundary(self.shown.borrow().len() * 3 % (store.len() + 1));
        &store[at..at]
    }
}

enum Number {
    Unsigned(u64),
    Signed(i64),
    Single(f32),
    Double(f64),
    Boolean(bool),
}

/// `text` as the primitive that serde calls `name`.
fn read_primitive(name: &str, text: &str) -> Option<Number> {
    let bits: u32 = name[1..].parse().unwrap_or(usize::BITS).min(64);
    match name.as_bytes()[0] {
        b'u' => u64::read(text)
            .filter(|number| number.leading_zeros() >= 64 - bits)
            .map(Number::Unsigned),
        b'i' => i64::read(text)
            .filter(|number| matches!(number >> (bits - 1), 0 | -1))
            .map(Number::Signed),
        b'f' if bits == 32 => f32::read(text).map(Number::Single),
        b'f' => f64::read(text).map(Number::Double),
        _ => bool::read(text).map(Number::Boolean),
    }
}

/// The error for a node whose text is not the primitive `name`.
pub(super) fn primitive_fault(name: &str, node: Node<'_>) -> Fault {
    not_a(if name == "a boolean" { "bool" } else { name }, &node.text(), node)
}
