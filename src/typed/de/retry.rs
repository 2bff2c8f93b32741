//! The loop that decodes one value again for as long as its failures teach something. Each field
//! and list item has its own, so a retry repeats little.

use std::marker::PhantomData;

use serde::de::{Deserialize, DeserializeSeed};

use super::buffer::{Inquiry, is_buffer};
use super::decoder::{Decoder, Taker};
use super::error::{Complaint, Decoded, Fault, Sort};
use super::keys::{hash, type_key};
use super::memory::Fallback;
use super::source::{Role, Source};
use crate::error::quoted;
use crate::name::trim;

impl<'a> Decoder<'_, '_, 'a> {
    /// Decodes a `T`, in as many runs as it takes.
    #[inline]
    pub(super) fn attempt<T: Deserialize<'a>>(self) -> Decoded<T> {
        if self.taker != Taker::Type {
            return self.feed(PhantomData);
        }
        let context = self.context;
        let inquiry = Inquiry::default();
        let decoder = Decoder { inquiry: Some(&inquiry), ..self };
        let outer_must_retry = context.must_retry.replace(false);
        let mut result = decoder.feed(PhantomData);
        if inquiry.must_go_long_way(result.is_err(), context) {
            context.must_retry.set(true);
        }
        if result.is_err() || context.must_retry.get() || inquiry.is_open() {
            decoder.keep_trying(&mut result, &|| decoder.feed(PhantomData));
        }
        context.must_retry.set(outer_must_retry);
        result
    }

    #[cold]
    fn keep_trying<T>(self, result: &mut Decoded<T>, decode: &dyn Fn() -> Decoded<T>) {
        if let Some(inquiry) = self.inquiry {
            inquiry.run_trials(self, result, decode);
        }
        if let Err(fault) = result {
            self.explain(fault);
        }
    }

    /// Gives the items to `seed`, once. If it fails, the loop around it tries the next fallback.
    #[inline]
    pub(super) fn feed<S: DeserializeSeed<'a>>(mut self, seed: S) -> Decoded<S::Value> {
        self.fallback = Fallback::None;
        if self.taker != Taker::Type {
            return seed.deserialize(self).map_err(|mut fault| {
                self.explain(&mut fault);
                fault
            });
        }
        self.type_key = (size_of::<S>() == 0).then_some(key_of_seed::<S>);
        if !self.context.memory.borrow().fallbacks.is_empty() {
            self.recall_fallback(type_key::<S>());
        }
        seed.deserialize(self).map_err(|mut fault| {
            self.fall_back(type_key::<S>(), &fault);
            // With no loop, nothing else would give the error its place.
            if self.inquiry.is_none() {
                self.explain(&mut fault);
            }
            fault
        })
    }

    /// Tells these items, as a value of one type, from all others in this call.
    pub(super) fn identity(&self, type_key: u64) -> u64 {
        let text = match self.items {
            [Source::Text(text, _) | Source::Entry(text, ..)] => text,
            _ => "",
        };
        hash((type_key, self.node().id, self.name, self.depth, self.role as u8, text))
    }

    fn recall_fallback(&mut self, type_key: u64) {
        let known = self.context.memory.borrow().fallbacks.get(&self.identity(type_key)).copied();
        self.fallback = known.unwrap_or(Fallback::None);
    }

    #[cold]
    fn fall_back(&self, type_key: u64, fault: &Fault) {
        let [only] = self.items else { return };
        let is_retried =
            self.context.must_retry.get() || self.inquiry.is_some_and(Inquiry::is_asking);
        let Some(text) = only.leaf_text().filter(|_| !is_retried) else { return };
        let next = match trim(&text) {
            _ if matches!(fault.complaint(), Complaint::WrongSort(Sort::Map | Sort::Unit, _)) => {
                Fallback::Text
            }
            _ if fault.0.is_of_container => return,
            "" => Fallback::Nothing,
            bare if bare.len() < text.len() => Fallback::Trimmed,
            _ => return,
        };
        if next > self.fallback {
            self.context.memory.borrow_mut().fallbacks.insert(self.identity(type_key), next);
            self.context.must_retry.set(true);
        }
    }

    /// Adds what this level knows of an error: the node, the field and the text.
    #[cold]
    pub(super) fn explain(&self, fault: &mut Fault) {
        if fault.0.is_final {
            return;
        }
        let text = match self.items {
            [only] if !fault.0.is_of_container => only.leaf_text(),
            _ => None,
        };
        match (fault.complaint(), text) {
            (Complaint::Custom(message), _) if message.contains("untagged enum") => {
                fault.add("; in an untagged enum every value is text, and a list needs two items");
            }
            (Complaint::Custom(_), Some(text)) => fault.add(&format!(", in {}", quoted(&text))),
            _ => {}
        }
        if !self.name.is_empty() && self.role != Role::Results && self.depth > 1 {
            fault.0.field.get_or_insert_with(|| self.name.into());
        }
        fault.0.node.get_or_insert(self.node().id);
        fault.0.is_final = true;
    }
}

/// `None` for the seed that fills serde's buffer, since any type may be behind it.
fn key_of_seed<S>() -> Option<u64> {
    (!is_buffer(std::any::type_name::<S>())).then(type_key::<S>)
}
