//! What can be settled only when all items are there: names, boxes, derives and lints.

use super::builder::Builder;
use crate::codegen::methods::fills_required;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Item, ItemId, Member, Type};

/// An optional struct of more bytes than this is boxed, or sizes would multiply with each level and
/// overflow the stack.
const LARGEST_INLINE: usize = 4096;
/// As much as a `String` or a `Vec` takes.
const WORD_GROUP: usize = 24;

#[derive(Clone, Copy, PartialEq)]
enum Size {
    Unknown,
    /// The item is being measured, so a way back to it is a cycle.
    Open,
    Known(usize),
}

impl Builder<'_> {
    pub(super) fn finish(self) -> Vec<Item> {
        let mut order: Vec<_> = (0..self.drafts.len()).collect();
        order.sort_by_key(|&id| self.drafts[id].rank);
        let (mut items, names): (Vec<_>, Vec<_>) =
            self.drafts.into_iter().map(|draft| (draft.item, draft.names)).unzip();
        let mut types = Scope::of_types();
        let mut constants = Scope::default();
        for id in order.into_iter().filter(|&id| !names[id].is_empty()) {
            items[id].name = match items[id].body {
                Body::Text(_) => constants.first_free_field(&names[id]).to_uppercase(),
                _ => types.first_free_variant(&names[id]),
            };
        }
        let mut sizes = vec![Size::Unknown; items.len()];
        (0..items.len()).for_each(|id| _ = measure(&mut items, id, &mut sizes));
        for id in 0..items.len() {
            annotate(&mut items, id);
        }
        allow_unused(&mut items);
        items
    }
}

/// A program uses only some of a schema. An item that may go unused vouches for all that it holds.
fn allow_unused(items: &mut [Item]) {
    let mut is_held = vec![false; items.len()];
    for id in 0..items.len() {
        if is_held[id] || items[id].name.is_empty() {
            continue;
        }
        items[id].allows.push("dead_code");
        let mut pending = vec![id];
        while let Some(holder) = pending.pop() {
            let inner = items[holder].body.types().into_iter().filter_map(|kind| kind.item());
            pending.extend(inner.filter(|&inner| !std::mem::replace(&mut is_held[inner], true)));
        }
    }
}

fn behind_aliases(items: &[Item], mut id: ItemId) -> ItemId {
    while let Body::Alias(Type::Item(next)) = items[id].body {
        id = next;
    }
    id
}

/// About how many bytes the item takes, after boxing what would make it endless or huge.
fn measure(items: &mut [Item], id: ItemId, sizes: &mut [Size]) -> usize {
    if let Size::Known(size) = sizes[id] {
        return size;
    }
    sizes[id] = Size::Open;
    let is_alias = matches!(items[id].body, Body::Alias(_));
    let mut body = if is_alias { Body::Remark } else { std::mem::take(&mut items[id].body) };
    let mut parts = Vec::new();
    let is_enum = matches!(body, Body::Enum(_));
    for kind in if matches!(body, Body::Operation(..)) { Vec::new() } else { body.types() } {
        let may_be_absent = is_enum || matches!(kind, Type::Of(..));
        let inner =
            kind.inline().and_then(|inner| Some((behind_aliases(items, inner.item()?), inner)));
        parts.push(match inner {
            None => WORD_GROUP,
            Some((target, inner)) => {
                let size = (sizes[target] != Size::Open).then(|| {
                    stacker::maybe_grow(64 << 10, 1 << 20, || measure(items, target, sizes))
                });
                size.filter(|&size| size <= LARGEST_INLINE || !may_be_absent || id == 0)
                    .unwrap_or_else(|| {
                        *inner = inner.clone().inside("Box");
                        8
                    })
            }
        });
    }
    if !is_alias {
        items[id].body = body;
    }
    let size = if is_enum {
        parts.into_iter().max().unwrap_or(0)
    } else {
        parts.iter().sum::<usize>().max(WORD_GROUP)
    };
    sizes[id] = Size::Known(size);
    size
}

/// Whether the type has a `Default` that invents no choice.
fn has_default(items: &[Item], kind: &Type) -> bool {
    match kind {
        Type::Of("Box", _) => false,
        Type::Of(..) => true,
        Type::Path(path) => {
            !path.contains("::") && !path.starts_with(char::is_uppercase) || path == "String"
        }
        Type::Item(id) => match &items[*id].body {
            Body::Alias(inner) => has_default(items, inner),
            Body::Struct(fields) => {
                fields.iter().flat_map(|field| &field.kind).all(|kind| has_default(items, kind))
            }
            _ => false,
        },
    }
}

fn annotate(items: &mut [Item], id: ItemId) {
    let mut derives = vec!["Clone", "Debug", "PartialEq"];
    match &items[id].body {
        Body::Struct(fields) if has_default(items, &Type::Item(id)) => {
            if fills_required(items, fields) {
                items[id].spells_out_default = true;
            } else {
                derives.insert(2, "Default");
            }
        }
        Body::Struct(_) => {}
        Body::Enum(variants) => {
            let is_plain = variants.iter().all(|variant| variant.kind.is_none());
            if is_plain {
                derives.insert(1, "Copy");
            }
            if is_plain || items[id].has_methods {
                derives.extend(["Eq", "Hash"]);
            }
            items[id].allows = lints_against(&items[id].name, variants);
        }
        _ => return,
    }
    derives.extend(["Deserialize", "Serialize"]);
    items[id].derives = derives;
}

/// The first and the last word of a name in camel case.
fn outer_words(name: &str) -> (&str, &str) {
    let second = name.match_indices(char::is_uppercase).nth(1).map_or(name.len(), |(at, _)| at);
    (&name[..second], &name[name.rfind(char::is_uppercase).unwrap_or(0)..])
}

/// What clippy would say of the enum `name`. The schema has chosen its names and its sizes.
fn lints_against(name: &str, variants: &[Member]) -> Vec<&'static str> {
    let mut lints = Vec::new();
    let holds_struct = |variant: &Member| variant.kind.as_ref().and_then(Type::item).is_some();
    if variants.len() > 1 && variants.iter().any(holds_struct) {
        lints.push("clippy::large_enum_variant");
    }
    let words: Vec<_> = variants.iter().map(|variant| outer_words(&variant.name)).collect();
    let start_alike = words.iter().all(|(first, _)| *first == words[0].0);
    let end_alike = words.iter().all(|(_, last)| *last == words[0].1);
    let repeats_name =
        |variant: &Member| variant.name.starts_with(name) || variant.name.ends_with(name);
    if variants.len() > 2 && (start_alike || end_alike || variants.iter().any(repeats_name)) {
        lints.push("clippy::enum_variant_names");
    }
    lints
}
