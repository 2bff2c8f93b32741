//! Enums whose variant is named by an element or by text.

use std::borrow::Cow;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, VariantAccess,
    Visitor,
};

use super::decoder::{Decoder, Naming};
use super::error::{Complaint, Decoded, Fault};
use super::keys::type_key;
use super::namesakes::is_taken_by_wildcard;
use super::scalar::{trimmed, visit_text};
use super::source::{Role, Source};
use crate::name::{XSI_URI, is_space, split_expanded_name, split_name, tokens, trim};
use crate::tree::Node;
use crate::typed::field::{ANY_TYPE, FieldName, OTHER, UNKNOWN, type_of_variant};
use crate::typed::options::Namespaces;

/// The variant that the name of `element` picks. One that names a namespace goes first.
fn variant_for_element(
    element: Node<'_>,
    variants: &[&'static str],
    namespaces: &Namespaces,
) -> Option<&'static str> {
    let local = element.local_name();
    let candidates =
        variants.iter().filter(|variant| variant.ends_with(local) && element.is_element());
    let matches = |variant: &&&str| {
        (**variant == local && namespaces.0.is_empty())
            || FieldName::parse(variant).is_some_and(|name| name.matches(element, namespaces))
    };
    candidates.filter(matches).min_by_key(|variant| **variant == local).copied()
}

/// Whether `T` is an enum that has a variant for the name of `element`, or else no enum.
pub(in crate::typed) fn is_variant_of<'a, T: Deserialize<'a>>(element: Node<'_>) -> bool {
    struct Asking<'v>(&'v mut Option<&'static [&'static str]>);

    impl<'a> Deserializer<'a> for Asking<'_> {
        type Error = serde::de::value::Error;

        fn deserialize_any<V: Visitor<'a>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(serde::de::Error::custom("no value is given"))
        }

        fn deserialize_enum<V: Visitor<'a>>(
            self,
            _: &'static str,
            variants: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = Some(variants);
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            <W: Visitor<'a>> bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf
            option unit unit_struct newtype_struct seq tuple tuple_struct map struct identifier ignored_any
        }
    }

    let mut variants = None;
    _ = T::deserialize(Asking(&mut variants));
    variants.is_none_or(|all| {
        all.contains(&OTHER) || variant_for_element(element, all, &Namespaces::default()).is_some()
    })
}

/// The variant that the `xsi:type` of `element` picks.
fn variant_for_type(element: Node<'_>, variants: &[&'static str]) -> Decoded<&'static str> {
    let given = element
        .attributes()
        .find(|&attribute| super::source::is_xsi(attribute) && attribute.local_name() == "type");
    let name = given
        .map(|given| split_name(trim(given.leaf_text())))
        .map(|(prefix, local)| (element.lookup_namespace(prefix).unwrap_or(""), local));
    let types =
        || variants.iter().filter_map(|&variant| Some((variant, type_of_variant(variant)?)));
    let found = types().find(|(_, (own, is_default))| {
        name.map_or(*is_default, |name| split_expanded_name(own).unwrap_or(("", own)) == name)
    });
    let found = found.or_else(|| types().find(|(_, (own, _))| *own == ANY_TYPE));
    found.map(|(variant, _)| variant).ok_or_else(|| {
        let known: Vec<_> =
            types().map(|(_, (name, _))| name.rsplit('}').next().unwrap_or(name)).collect();
        let found = given.map_or("none".into(), |given| crate::error::quoted(given.leaf_text()));
        Fault::at(
            element,
            format!("expected an xsi:type that is one of {}, found {found}", known.join(", ")),
        )
        .finished()
    })
}

/// The variant that the text of `node` picks. The value of `xsi:type` is a name, so its prefix
/// need not be the variant's.
pub(super) fn variant_for_text(
    text: &str,
    node: Node<'_>,
    variants: &[&'static str],
    namespaces: &Namespaces,
) -> Option<&'static str> {
    let text = trim(text);
    // The space inside a token does not count, and a long one may be broken over lines.
    let has_same_words =
        |variant: &&str| text.contains(is_space) && tokens(variant).eq(tokens(text));
    let exact = variants.iter().copied().find(|variant| *variant == text);
    let exact = exact.or_else(|| variants.iter().copied().find(has_same_words));
    if exact.is_some()
        || node.local_name() != "type"
        || (node.uri() != XSI_URI && node.prefix() != Some("xsi"))
    {
        return exact;
    }
    let (prefix, local) = split_name(text);
    let uri = node.lookup_namespace(prefix).unwrap_or("");
    variants.iter().copied().find(|variant| {
        match (split_expanded_name(variant), split_name(variant)) {
            (Some(expanded), _) => expanded == (uri, local),
            (None, (_, other)) if other != local => false,
            (None, ("", _)) => true,
            (None, (prefix, _)) => namespaces
                .uri(prefix)
                .or(node.lookup_namespace(prefix))
                .is_none_or(|bound| bound == uri),
        }
    })
}

impl<'c, 'a> Decoder<'_, 'c, 'a> {
    /// The tag of an internally tagged enum, which names its variants only by refusing a text.
    pub(super) fn visit_as_tag<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let context = self.context;
        let known = context.memory.borrow().variants.get(&type_key::<V>()).copied();
        let variants = known.filter(|_| self.inquiry.is_some());
        visit_text(self.tag(variants.unwrap_or(&[]))?, visitor).inspect_err(|fault| {
            if let (Complaint::UnknownVariant(all), None) = (fault.complaint(), variants) {
                context.memory.borrow_mut().variants.insert(type_key::<V>(), all);
                context.must_retry.set(true);
            }
        })
    }

    /// The text of a tag, as one of `variants` if it means one.
    pub(super) fn tag(&self, variants: &[&'static str]) -> Decoded<Cow<'a, str>> {
        let text = trimmed(self.text()?);
        let namespaces = &self.context.options.namespaces;
        Ok(variant_for_text(&text, self.node(), variants, namespaces).map_or(text, Cow::Borrowed))
    }

    pub(super) fn visit_as_enum<V: Visitor<'a>>(
        self,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        self.with_variant(variants, |name, payload| visitor.visit_enum(Variant(name, payload)))
    }

    /// Picks the variant, and gives `take` its name and what it holds.
    pub(super) fn with_variant<T>(
        self,
        variants: &[&'static str],
        take: impl FnOnce(Cow<'a, str>, Decoder<'_, 'c, 'a>) -> Decoded<T>,
    ) -> Decoded<T> {
        let namespaces = &self.context.options.namespaces;
        let source = self.only()?;
        let payload = Decoder { naming: Naming::Inside, ..self.item(source) };
        let element = source.element();
        let goes_by_xsi_type =
            variants.first().is_some_and(|first| type_of_variant(first).is_some());
        if goes_by_xsi_type && let Some(element) = element {
            return take(variant_for_type(element, variants)?.into(), payload);
        }
        let own = element.and_then(|element| variant_for_element(element, variants, namespaces));
        if let (Some(element), Some(_), Naming::Own) = (element, own, self.naming)
            && is_taken_by_wildcard(element, variants, &mut self.context.memory.borrow_mut())
        {
            return take(OTHER.into(), payload);
        }
        match (element, own, self.naming) {
            (Some(_), None, Naming::Own | Naming::Either) if variants.contains(&OTHER) => {
                // It counts as a level, or an enum that holds itself this way would never end.
                let same = Decoder { naming: Naming::Either, depth: self.depth + 1, ..payload };
                return take(OTHER.into(), same);
            }
            (_, Some(own), Naming::Own | Naming::Either) => return take(own.into(), payload),
            (Some(element), None, Naming::Own) => {
                return take(element.local_name().into(), payload);
            }
            _ => {}
        }

        let own = own.filter(|_| self.naming == Naming::InsideFirst);
        let children: Vec<_> =
            element.into_iter().flat_map(Node::elements).map(Source::Node).collect();
        if let Some(first) = children.first().map(Source::node) {
            let inner = Decoder {
                naming: Naming::Own,
                ..self.inner(source.node(), self.name, &children, Role::Field)
            };
            return match (variant_for_element(first, variants, namespaces), own) {
                (None, Some(own)) => take(own.into(), payload),
                (None, None) if self.naming == Naming::Either && children.len() > 1 => {
                    take(source.node().local_name().into(), payload)
                }
                _ => inner.descend(|| inner.with_variant(variants, take)),
            };
        }

        self.with_variant_of_text(variants, own, payload, take)
    }

    /// The rest of [`with_variant`](Self::with_variant), for an item with no child elements. `own` is
    /// the variant that its name gives, for when its text gives none.
    fn with_variant_of_text<T>(
        self,
        variants: &[&'static str],
        own: Option<&'static str>,
        payload: Decoder<'_, 'c, 'a>,
        take: impl FnOnce(Cow<'a, str>, Decoder<'_, 'c, 'a>) -> Decoded<T>,
    ) -> Decoded<T> {
        let source = self.only()?;
        let namespaces = &self.context.options.namespaces;
        self.note_plain(source);
        let text = source.text()?;
        let takes_text = variants.contains(&"$text");
        // In mixed content, text that happens to spell a variant's name is still text.
        let named = variant_for_text(&text, source.node(), variants, namespaces)
            .filter(|_| !(takes_text && self.naming == Naming::Own));
        if named.is_none_or(|variant| variant == UNKNOWN) && variants.contains(&UNKNOWN) {
            return take(UNKNOWN.into(), payload);
        }
        match named.or(own).or(takes_text.then_some("$text")) {
            Some(variant) if named.is_some() => {
                take(variant.into(), Decoder { items: &[], role: Role::Text, ..payload })
            }
            Some(variant) => take(variant.into(), payload),
            None if trim(&text).is_empty()
                && source.element().is_some()
                && self.naming == Naming::Either =>
            {
                take(source.node().local_name().into(), payload)
            }
            None => take(trimmed(text), payload),
        }
    }
}

struct Variant<'s, 'c, 'a>(Cow<'a, str>, Decoder<'s, 'c, 'a>);

impl<'s, 'c, 'a> EnumAccess<'a> for Variant<'s, 'c, 'a> {
    type Error = Fault;
    type Variant = Decoder<'s, 'c, 'a>;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Decoded<(S::Value, Self::Variant)> {
        let variant = seed
            .deserialize(self.0.into_deserializer())
            .map_err(|fault: Fault| fault.placed(self.1.node()))?;
        Ok((variant, self.1))
    }
}

impl<'a> VariantAccess<'a> for Decoder<'_, '_, 'a> {
    type Error = Fault;

    fn unit_variant(self) -> Decoded<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Decoded<S::Value> {
        self.feed(seed)
    }

    fn newtype_variant<T: Deserialize<'a>>(self) -> Decoded<T> {
        self.attempt()
    }

    fn tuple_variant<V: Visitor<'a>>(self, _: usize, visitor: V) -> Decoded<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'a>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        self.deserialize_struct("", fields, visitor)
    }
}
