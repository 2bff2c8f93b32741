//! What can be settled only when all items are there: names, boxes, derives and lints.

use super::builder::Builder;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Item, ItemId, Type};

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
        let (mut types, mut constants) = (Scope::of_types(), Scope::default());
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
    let (mut body, mut parts) =
        (if is_alias { Body::Remark } else { std::mem::take(&mut items[id].body) }, Vec::new());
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
    let (derives, allows): (&[_], Vec<_>) = match &items[id].body {
        Body::Struct(_) if has_default(items, &Type::Item(id)) => {
            (&["Clone", "Debug", "Default", "PartialEq"], Vec::new())
        }
        Body::Struct(_) => (&["Clone", "Debug", "PartialEq"], Vec::new()),
        Body::Enum(variants) => {
            let is_plain = variants.iter().all(|variant| variant.kind.is_none());
            let holds_structs = variants.len() > 1
                && variants
                    .iter()
                    .any(|variant| variant.kind.as_ref().and_then(Type::item).is_some());
            // The schema has chosen the names, and may well start or end them alike.
            let word_ends = |name: &str| {
                let starts: Vec<_> = name
                    .char_indices()
                    .filter(|(_, c)| c.is_uppercase())
                    .map(|(at, _)| at)
                    .collect();
                (
                    name[..starts.get(1).copied().unwrap_or(name.len())].to_owned(),
                    name[starts.last().copied().unwrap_or(0)..].to_owned(),
                )
            };
            let ends: Vec<_> = variants.iter().map(|variant| word_ends(&variant.name)).collect();
            let are_alike = ends.iter().all(|end| end.0 == ends[0].0)
                || ends.iter().all(|end| end.1 == ends[0].1);
            let repeats_name = variants.iter().any(|variant| {
                variant.name.starts_with(&items[id].name) || variant.name.ends_with(&items[id].name)
            });
            let lints = [
                (holds_structs, "clippy::large_enum_variant"),
                (variants.len() > 2 && (are_alike || repeats_name), "clippy::enum_variant_names"),
            ];
            let allows =
                lints.into_iter().filter(|(applies, _)| *applies).map(|(_, lint)| lint).collect();
            (
                if is_plain {
                    &["Clone", "Copy", "Debug", "PartialEq", "Eq", "Hash"]
                } else {
                    &["Clone", "Debug", "PartialEq"]
                },
                allows,
            )
        }
        _ => return,
    };
    (items[id].derives, items[id].allows) =
        ([derives, &["Deserialize", "Serialize"]].concat(), allows);
}
