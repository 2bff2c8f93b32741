//! Giving the buffer one value, in the form that the type behind it wants.

use std::iter::{empty, once};

use serde::de::value::{BytesDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, IgnoredAny, IntoDeserializer, Visitor};

use super::facts::{Form, Place, Sample, Scalar, Want};
use super::recognize::Buffered;
use super::short_way::too_unusual;
use super::trial::{FollowUp, Inquiry, MarkerKind, Tidying, Topic, Way};
use crate::error::quoted;
use crate::name::{is_blank, trim};
use crate::typed::de::decoder::{Decoder, Taker};
use crate::typed::de::error::{Decoded, Fault, unknown_variant};
use crate::typed::de::keys::{hash, type_key};
use crate::typed::de::loose::has_structure;
use crate::typed::de::marker::Marker;
use crate::typed::de::memory::Fallback;
use crate::typed::de::source::Source;

impl<'a> Decoder<'_, '_, 'a> {
    pub(in crate::typed::de) fn fill_buffer<V: Visitor<'a>>(
        mut self,
        place: Place,
        visitor: V,
    ) -> Decoded<V::Value> {
        let untagged = Self { taker: Taker::Untagged, ..self };
        let Some(inquiry) = self.inquiry else { return untagged.describe(visitor) };
        let want = self.context.memory.borrow().facts.wants.get(&place).copied();
        let Some(want) = want else {
            return match self.ask_about(place, inquiry) {
                Some(marker) => self.give_marker(marker, visitor),
                None => untagged.describe(visitor),
            };
        };
        let text = if let [only] = self.items { only.leaf_text() } else { None };
        let may_be_none = want.is_optional && text.as_deref().is_some_and(is_blank);
        let is_absent = self.is_nil() || self.items.is_empty() || self.is_only_a_holder();
        if want.is_optional && want.form != Form::Value && is_absent {
            return visitor.visit_none();
        }
        let is_untidy = match want.form {
            Form::Scalar(scalar) => {
                if (may_be_none || want.is_lenient) && self.give_scalar(scalar, IgnoredAny).is_err()
                {
                    return if may_be_none {
                        visitor.visit_none()
                    } else {
                        untagged.describe(visitor)
                    };
                }
                false
            }
            Form::Text | Form::Either { .. } => {
                may_be_none
                    || text.as_deref().is_some_and(|text| !is_blank(text) && trim(text) != text)
            }
            Form::List { .. } | Form::Enum(_) => {
                may_be_none && !self.holds_container(place, want.form)
            }
            Form::Untagged(_) => may_be_none,
            _ => false,
        };
        if let Some(text) = text
            && self.is_tidied(place, &text, is_untidy, inquiry)
        {
            if may_be_none {
                return visitor.visit_none();
            }
            self.fallback = Fallback::Trimmed;
        }
        self.give(place, want, visitor)
    }

    /// Whether the item of a list, or the content of a variant, is known to be a struct or a map. An
    /// empty element can stand for one, so its failure is an error and makes no `None`.
    fn holds_container(self, place: Place, form: Form) -> bool {
        let inner = match form {
            Form::Enum(variants) => {
                self.with_variant(variants, |name, _| Ok(place.child(&name))).ok()
            }
            Form::List { is_tuple: true } => Some(place.child(1_usize)),
            _ => Some(place.child(())),
        };
        let wants = &self.context.memory.borrow().facts.wants;
        inner
            .and_then(|inner| wants.get(&inner))
            .is_some_and(|want| matches!(want.form, Form::Struct | Form::Map))
    }

    /// A marker for the value at `place`, unless its type has taken every marker.
    fn ask_about(&self, place: Place, inquiry: &Inquiry) -> Option<Marker> {
        let mut state = inquiry.state();
        let unread = &self.context.memory.borrow().facts.unread;
        if unread.contains(&place) || state.findings.unread.contains(&place) {
            return None;
        }
        let batch = state.open_questions.entry(place).or_default();
        batch.questions.insert(place);
        batch.given = Some(0);
        Some(state.marker_for(place, Topic::Value, false))
    }

    /// Whether `text` is to be trimmed, or given as `None`, since the type refuses it as it is.
    fn is_tidied(&self, place: Place, text: &str, is_untidy: bool, inquiry: &Inquiry) -> bool {
        let state = &mut *inquiry.state();
        if let Some(FollowUp::Locate(message)) = &state.settings.follow_up
            && [text, trim(text)].iter().any(|text| message.ends_with(&quoted(text)))
        {
            state.seen.located.get_or_insert_with(|| (self.node().id, self.name.into()));
        }
        is_untidy && {
            let key = place.child(text);
            state.seen.untidy.push((place, key));
            state.settings.tidying == Tidying::All || state.findings.tidied.contains(&key)
        }
    }

    fn give<V: Visitor<'a>>(self, place: Place, want: Want, visitor: V) -> Decoded<V::Value> {
        let parts = |are_alike| Self { taker: Taker::Parts { of: place, are_alike }, ..self };
        let element = if let [only] = self.items { only.element() } else { None };
        let check_variant = |name: &str, variants: &[&str], node| match variants {
            [_, ..] if !want.is_lenient && !variants.contains(&name) => {
                Err(Fault::at(node, unknown_variant(name, variants)))
            }
            _ => Ok(()),
        };
        match want.form {
            Form::Scalar(scalar) => self.give_scalar(scalar, visitor),
            Form::Flag => visitor.visit_bool(!self.items.is_empty()),
            // The buffer takes a bare unit for `None`.
            Form::Unit if want.is_optional => visitor.visit_some(().into_deserializer()),
            Form::Unit => visitor.visit_unit(),
            Form::List { is_tuple } => parts(!is_tuple).deserialize_seq(visitor),
            Form::Map => parts(true).deserialize_map(visitor),
            Form::Struct if self.items.iter().all(|item| matches!(item, Source::Entry(..))) => {
                parts(false).deserialize_map(visitor)
            }
            Form::Either { .. } if self.items.len() > 1 => parts(true).deserialize_seq(visitor),
            Form::Either { takes_struct }
                if !(takes_struct && element.is_some_and(has_structure)) =>
            {
                self.deserialize_str(visitor)
            }
            Form::Struct | Form::Either { .. } => {
                self.descend(|| self.visit_members(place.child(()), false, visitor))
            }
            Form::Text => self.deserialize_str(visitor),
            Form::Tag(variants) => {
                let tag = self.tag(variants)?;
                check_variant(&tag, variants, self.node())?;
                visitor.visit_str(&tag)
            }
            Form::Enum(variants) => self.descend(|| {
                self.with_variant(variants, |name, payload| {
                    check_variant(&name, variants, payload.node())?;
                    let payload = Decoder { taker: Taker::Buffer(place.child(&name)), ..payload };
                    visitor.visit_map(MapDeserializer::new(once((name, payload))))
                })
            }),
            Form::Untagged(empty)
                if empty != Sample::EmptyText
                    && element
                        .is_some_and(|node| !has_structure(node) && is_blank(&node.text())) =>
            {
                give_sample(empty, Marker(0), MarkerKind::Character, visitor)
            }
            Form::Value => Self { taker: Taker::Value, ..self }.describe(visitor),
            Form::Untagged(_) | Form::Direct => {
                Self { taker: Taker::Untagged, ..self }.describe(visitor)
            }
        }
    }

    fn give_scalar<V: Visitor<'a>>(self, scalar: Scalar, visitor: V) -> Decoded<V::Value> {
        match scalar {
            Scalar::U8 => self.deserialize_u8(visitor),
            Scalar::U16 => self.deserialize_u16(visitor),
            Scalar::U32 => self.deserialize_u32(visitor),
            Scalar::I8 => self.deserialize_i8(visitor),
            Scalar::I16 => self.deserialize_i16(visitor),
            Scalar::I32 => self.deserialize_i32(visitor),
            Scalar::I64 => self.deserialize_i64(visitor),
            Scalar::F32 => self.deserialize_f32(visitor),
            Scalar::F64 => self.deserialize_f64(visitor),
            Scalar::Boolean => self.deserialize_bool(visitor),
            Scalar::Character => self.deserialize_char(visitor),
            Scalar::AnyInteger if trim(&self.text()?).starts_with('-') => {
                self.deserialize_i64(visitor)
            }
            Scalar::AnyInteger | Scalar::U64 => self.deserialize_u64(visitor),
        }
    }

    pub(in crate::typed::de) fn give_marker<V: Visitor<'a>>(
        self,
        marker: Marker,
        visitor: V,
    ) -> Decoded<V::Value> {
        let Some(state) = self.inquiry.map(Inquiry::state) else {
            return visitor.visit_byte_buf(marker.as_bytes());
        };
        let kind = state.settings.marker_kind;
        let sample = match state.settings.follow_up {
            Some(FollowUp::Sample(place, sample))
                if state.seen.markers[marker.0].place == place =>
            {
                Some(sample)
            }
            _ => (kind == MarkerKind::Bytes).then_some(Sample::Bytes),
        };
        drop(state);
        match sample {
            Some(sample) => give_sample(sample, marker, kind, visitor),
            None => visitor.visit_char(marker.as_char()),
        }
    }
}

fn give_sample<'a, V: Visitor<'a>>(
    sample: Sample,
    marker: Marker,
    kind: MarkerKind,
    visitor: V,
) -> Decoded<V::Value> {
    match sample {
        Sample::Wrapped if kind == MarkerKind::Bytes => {
            visitor.visit_some(BytesDeserializer::new(&marker.as_bytes()))
        }
        Sample::Wrapped => visitor.visit_some(marker.as_char().into_deserializer()),
        Sample::Bytes => visitor.visit_byte_buf(marker.as_bytes()),
        Sample::Word => visitor.visit_string(marker.as_char().into()),
        Sample::EmptyText => visitor.visit_borrowed_str(""),
        Sample::EmptyMap => visitor.visit_map(MapDeserializer::new(empty::<((), ())>())),
        Sample::EmptyList => visitor.visit_seq(SeqDeserializer::new(empty::<()>())),
        Sample::Float => visitor.visit_f64(0.5),
        Sample::Unsigned => visitor.visit_u64(1),
        Sample::Boolean => visitor.visit_bool(true),
        Sample::Unit => visitor.visit_unit(),
    }
}

impl<'a> Decoder<'_, '_, 'a> {
    pub(in crate::typed::de) fn start_buffer<V: Visitor<'a>>(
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
        let visitor = match kind {
            Buffered::Value => visitor,
            _ => match self.go_short_way(identity, inquiry, visitor) {
                Ok(result) => return result,
                Err(visitor) => visitor,
            },
        };
        // An earlier part of this value has gone the short way, and all of it must start again.
        if matches!(*inquiry.way.borrow(), Way::Short { .. }) {
            return Err(too_unusual(self.node()));
        }
        let place = inquiry.open(identity, self.identity(identity), self.context);
        match kind {
            Buffered::Value => {
                Self { taker: Taker::Buffer(place), ..self }.deserialize_any(visitor)
            }
            _ => self.visit_members(place, kind == Buffered::Tagged, visitor),
        }
    }
}
