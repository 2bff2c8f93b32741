//! The items made so far, and the way from a name in a schema to its type.

use std::collections::{BTreeMap, BTreeSet};

use super::rank;
use super::schema::Schema;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Item, ItemId, Member, Type};
use crate::error::{Error, Result};
use crate::name::{XS_URI, split_expanded_name, split_name};
use crate::schema::model::{ElementId, Kind, Name, Origin, Preset, Simple, TypeId, Variety};

/// What an item stands for, so that it is made once.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Type(TypeId),
    /// A type or any that `xsi:type` may put in its place.
    Family(TypeId),
    BuiltIn(String),
    /// The variants' names in XML, with their types.
    Choice(Vec<String>),
}

/// An item that has yet to get its name.
pub(super) struct Draft {
    pub(super) item: Item,
    /// Names that would suit it, the best first.
    pub(super) names: Vec<String>,
    /// One of those in `rank.rs`.
    pub(super) rank: u8,
}

pub(super) struct Builder<'s> {
    pub(super) schema: &'s Schema<'s>,
    pub(super) mapped: BTreeMap<Name, &'s str>,
    pub(super) drafts: Vec<Draft>,
    pub(super) made: BTreeMap<Key, ItemId>,
    /// Complex types whose items have no fields yet.
    pub(super) pending: Vec<(TypeId, ItemId)>,
    /// The types that are derived from each, and the elements that may stand for each.
    pub(super) derived: BTreeMap<TypeId, Vec<TypeId>>,
    pub(super) substitutes: BTreeMap<ElementId, Vec<ElementId>>,
    /// The types of elements that have a default value.
    pub(super) defaulted: BTreeSet<TypeId>,
    /// Whether a name must not take a namesake from another namespace.
    has_exact_names: bool,
    pub(super) is_lenient: bool,
    pub(super) warnings: Vec<Error>,
}

/// What a type's name or definition leads to.
#[derive(Clone, Copy)]
pub(super) enum Resolved<'s> {
    BuiltIn(&'s Name),
    Defined(TypeId),
}

impl<'s> Builder<'s> {
    pub(super) fn new(schema: &'s Schema<'s>, is_lenient: bool) -> Self {
        let model = schema.model;
        let mut builder = Self {
            schema,
            mapped: BTreeMap::new(),
            drafts: Vec::new(),
            made: BTreeMap::new(),
            pending: Vec::new(),
            derived: BTreeMap::new(),
            substitutes: BTreeMap::new(),
            defaulted: BTreeSet::new(),
            has_exact_names: is_lenient
                || model.elements.iter().any(|element| !element.name.uri.is_empty()),
            is_lenient,
            warnings: Vec::new(),
        };
        for id in (0..model.types.len()).filter(|&id| !schema.is_anonymous(id)) {
            if let Ok(Some(Resolved::Defined(base))) = builder.base_of(id) {
                builder.derived.entry(base).or_default().push(id);
            }
        }
        for (id, element) in model.elements.iter().enumerate() {
            for &head in &element.heads {
                builder.substitutes.entry(head).or_default().push(id);
            }
            if let (Ok(Some(Resolved::Defined(kind))), Some(_)) =
                (builder.type_of(id), &element.preset)
            {
                builder.defaulted.extend(builder.family(kind));
            }
        }
        builder
    }

    /// Whether the caller has meant `name` by `written`.
    pub(super) fn means(&self, written: &str, name: &Name) -> bool {
        match (split_expanded_name(written), split_name(written)) {
            (Some(expanded), _) => expanded == (&*name.uri, &*name.local),
            (_, (_, local)) if local != name.local => false,
            (_, ("", _)) => true,
            (_, ("xs" | "xsd", _)) => *name.uri == *XS_URI,
            (_, (prefix, _)) => self.schema.prefixes.contains(&(prefix, &name.uri)),
        }
    }

    pub(super) fn add(&mut self, rank: u8, names: Vec<String>, doc: &str) -> ItemId {
        self.drafts.push(Draft { item: Item { doc: doc.into(), ..Item::default() }, names, rank });
        self.drafts.len() - 1
    }

    /// A word for a namespace, to tell apart names that differ only in that.
    pub(super) fn word_for(&self, uri: &str) -> String {
        let is_telling = |prefix: &str| {
            !matches!(prefix.trim_end_matches(char::is_numeric), "tns" | "ns" | "q" | "x" | "s")
        };
        let prefix =
            self.schema.prefixes.iter().find(|known| known.1 == uri && is_telling(known.0));
        let last_word =
            || uri.rsplit(['/', ':', '#']).find(|part| part.starts_with(char::is_alphabetic));
        prefix.map(|known| known.0).or_else(last_word).unwrap_or("local").into()
    }

    /// Names for the item of a type: its own, then with more and more of its context.
    pub(super) fn names_of(&self, id: TypeId) -> Vec<String> {
        let definition = &self.schema.model.types[id];
        let mut names = vec![definition.name.local.clone()];
        for outer in self.schema.context(id) {
            names.push(format!(
                "{} {}",
                outer.strip_suffix("Type").unwrap_or(outer),
                names[names.len() - 1]
            ));
        }
        let kind = if self.schema.is_anonymous(id) { "Element" } else { "Type" };
        let [by_namespace, by_kind] = [
            format!("{} {}", self.word_for(&definition.name.uri), names[0]),
            format!("{} {kind}", names[0]),
        ];
        let is_only_namespace =
            self.schema.global_type_names().all(|name| name.uri == definition.name.uri);
        names.extend(if is_only_namespace {
            [by_kind, by_namespace]
        } else {
            [by_namespace, by_kind]
        });
        names
    }

    pub(super) fn resolve(&self, id: TypeId) -> Result<Resolved<'s>> {
        let definition = &self.schema.model.types[id];
        match &definition.kind {
            Kind::Missing(error) => Err(error.clone()),
            _ if definition.origin == Origin::BuiltIn => Ok(Resolved::BuiltIn(&definition.name)),
            _ => Ok(Resolved::Defined(id)),
        }
    }

    /// What the type restricts or extends, or what the items of a list are.
    pub(super) fn base_of(&self, id: TypeId) -> Result<Option<Resolved<'s>>> {
        let base = match self.schema.model.simple(id) {
            Some(Simple { stated: Some(_), .. }) => Some(self.schema.model.types[id].base),
            Some(Simple { variety: Variety::List(item), .. }) => Some(*item),
            _ => self.schema.definitions[id].as_ref().and_then(|definition| definition.base),
        };
        base.map(|base| self.resolve(base)).transpose()
    }

    /// `None` is for any type.
    pub(super) fn type_of(&self, id: ElementId) -> Result<Option<Resolved<'s>>> {
        let element = &self.schema.model.elements[id];
        element.states_type.then(|| self.resolve(element.kind)).transpose()
    }

    /// The elements that may stand where `head` is declared.
    pub(super) fn concrete(&self, head: ElementId) -> Vec<ElementId> {
        closure(head, &self.substitutes)
            .into_iter()
            .filter(|&id| !self.schema.model.elements[id].is_abstract)
            .collect()
    }

    /// `base` and the named types that are derived from it.
    pub(super) fn family(&self, base: TypeId) -> Vec<TypeId> {
        closure(base, &self.derived)
    }

    pub(super) fn own_type(&mut self, kind: Resolved<'s>) -> Result<Type> {
        let name = match kind {
            Resolved::BuiltIn(name) => Some(name),
            Resolved::Defined(id) => {
                (!self.schema.is_anonymous(id)).then(|| &self.schema.model.types[id].name)
            }
        };
        match (name.and_then(|name| self.mapped.get(name)), kind) {
            (Some(path), _) => Ok(Type::path(path)),
            (_, Resolved::BuiltIn(name)) if name.local == "anyType" => Ok(self.any_type()),
            (_, Resolved::BuiltIn(name)) => Ok(self.built_in(&name.local)),
            (_, Resolved::Defined(id)) => {
                match (self.made.get(&Key::Type(id)), &self.schema.model.types[id].kind) {
                    (Some(&item), _) => Ok(Type::Item(item)),
                    (_, Kind::Complex(_)) => self.complex_type(id),
                    _ => self.simple_type(id),
                }
            }
        }
    }

    /// An item for the type, with no body yet.
    pub(super) fn add_for(&mut self, id: TypeId) -> ItemId {
        let rank = rank::of_type(self.schema.is_anonymous(id), self.schema.context(id).len());
        let item = self.add(rank, self.names_of(id), self.schema.doc(id));
        self.made.insert(Key::Type(id), item);
        item
    }

    /// How a field or a variant spells the name of an element.
    pub(super) fn spelled(&self, name: &Name, must_be_exact: bool) -> String {
        if self.has_exact_names || must_be_exact { name.to_string() } else { name.local.clone() }
    }

    pub(super) fn element_variants(
        &mut self,
        elements: &[ElementId],
        type_of: impl Fn(&mut Self, ElementId) -> Result<Type>,
    ) -> Result<Vec<Member>> {
        let mut scope = Scope::default();
        let mut variants = Vec::new();
        for &id in elements {
            let element = &self.schema.model.elements[id];
            let name = scope.first_free_variant(&[
                element.name.local.clone(),
                format!("{} {}", self.word_for(&element.name.uri), element.name.local),
                format!("{} Element", element.name.local),
            ]);
            variants.push(Member {
                doc: self.element_doc(id, ""),
                ..Member::new(name, self.spelled(&element.name, false), Some(type_of(self, id)?))
            });
        }
        Ok(variants)
    }

    pub(super) fn element_doc(&self, id: ElementId, at_use: &str) -> String {
        let element = &self.schema.model.elements[id];
        let doc = if at_use.trim().is_empty() { &element.doc } else { at_use };
        with_preset(doc, element.preset.as_ref(), "empty")
    }
}

/// `doc`, and what a default or a fixed value means where the node is in this `state`.
pub(super) fn with_preset(doc: &str, preset: Option<&Preset>, state: &str) -> String {
    match preset {
        Some(Preset { text, is_fixed: true, .. }) => {
            format!("{doc}\n\nIts value is always {text:?}.")
        }
        Some(Preset { text, .. }) if !text.is_empty() => {
            format!("{doc}\n\nWhen {state}, it stands for {text:?}.")
        }
        _ => doc.into(),
    }
}

/// `start` and all that `edges` lead to from it, in the order of their declarations.
fn closure(start: usize, edges: &BTreeMap<usize, Vec<usize>>) -> Vec<usize> {
    let mut found = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(id) = pending.pop() {
        pending.extend(
            edges
                .get(&id)
                .into_iter()
                .flatten()
                .filter(|&&next| next != start && found.insert(next)),
        );
    }
    [start].into_iter().chain(found).collect()
}
