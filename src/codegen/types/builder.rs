//! The items made so far, and the way from a name in a schema to its type.

use std::collections::{BTreeMap, BTreeSet};

use crate::codegen::names::Scope;
use crate::codegen::rust::{Item, ItemId, Member, Type};
use crate::codegen::schema::{ElementId, Kind, Name, Reference, Schema, TypeId, TypeUse};
use crate::error::Result;
use crate::name::{XS_URI, split_expanded_name, split_name};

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
    /// A lower rank picks its name earlier.
    pub(super) rank: u8,
}

pub(super) struct Builder<'s> {
    pub(super) schema: &'s Schema,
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
    pub(super) has_namespaces: bool,
}

/// What a type's name or definition leads to.
#[derive(Clone, Copy)]
pub(super) enum Resolved<'s> {
    BuiltIn(&'s Reference),
    Defined(TypeId),
}

impl<'s> Builder<'s> {
    pub(super) fn new(schema: &'s Schema) -> Result<Self> {
        let mut builder = Self {
            schema,
            mapped: BTreeMap::new(),
            drafts: Vec::new(),
            made: BTreeMap::new(),
            pending: Vec::new(),
            derived: BTreeMap::new(),
            substitutes: BTreeMap::new(),
            defaulted: BTreeSet::new(),
            has_namespaces: schema.elements.iter().any(|element| !element.name.uri.is_empty()),
        };
        for id in 0..schema.types.len() {
            builder.check_derivation(id)?;
            if let (Some(Resolved::Defined(base)), false) =
                (builder.base_of(id)?, schema.types[id].is_anonymous)
            {
                builder.derived.entry(base).or_default().push(id);
            }
        }
        for (id, element) in schema.elements.iter().enumerate() {
            if let Some(head) = &element.head {
                builder
                    .substitutes
                    .entry(*head.among(&schema.global_elements, "element")?)
                    .or_default()
                    .push(id);
            }
            if let (Some(Resolved::Defined(kind)), Some(_)) =
                (builder.type_of(id)?, &element.default)
            {
                builder.defaulted.extend(builder.family(kind));
            }
        }
        Ok(builder)
    }

    /// Whether the caller has meant `name` by `written`.
    pub(super) fn means(&self, written: &str, name: &Name) -> bool {
        match (split_expanded_name(written), split_name(written)) {
            (Some(expanded), _) => expanded == (&*name.uri, &*name.local),
            (_, (_, local)) if local != name.local => false,
            (_, ("", _)) => true,
            (_, ("xs" | "xsd", _)) => *name.uri == *XS_URI,
            (_, (prefix, _)) => {
                self.schema.prefixes.iter().any(|known| known.0 == prefix && known.1 == name.uri)
            }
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
            self.schema.prefixes.iter().find(|known| *known.1 == *uri && is_telling(&known.0));
        let last_word =
            || uri.rsplit(['/', ':', '#']).find(|part| part.starts_with(char::is_alphabetic));
        prefix.map(|known| &*known.0).or_else(last_word).unwrap_or("local").into()
    }

    /// Names for the item of a type: its own, then with more and more of its context.
    pub(super) fn names_of(&self, id: TypeId) -> Vec<String> {
        let definition = &self.schema.types[id];
        let mut names = vec![definition.name.local.clone()];
        for outer in &definition.context {
            names.push(format!(
                "{} {}",
                outer.strip_suffix("Type").unwrap_or(outer),
                names[names.len() - 1]
            ));
        }
        let kind = if definition.is_anonymous { "Element" } else { "Type" };
        let [by_namespace, by_kind] = [
            format!("{} {}", self.word_for(&definition.name.uri), names[0]),
            format!("{} {kind}", names[0]),
        ];
        let is_only_namespace =
            self.schema.global_types.keys().all(|name| name.uri == definition.name.uri);
        names.extend(if is_only_namespace {
            [by_kind, by_namespace]
        } else {
            [by_namespace, by_kind]
        });
        names
    }

    pub(super) fn resolve_name(&self, reference: &'s Reference) -> Result<Resolved<'s>> {
        match *reference.name.uri == *XS_URI
            && !self.schema.global_types.contains_key(&reference.name)
        {
            true => Ok(Resolved::BuiltIn(reference)),
            false => {
                reference.among(&self.schema.global_types, "type").map(|&id| Resolved::Defined(id))
            }
        }
    }

    pub(super) fn resolve(&self, kind: &'s TypeUse) -> Result<Resolved<'s>> {
        match kind {
            TypeUse::Named(reference) => self.resolve_name(reference),
            TypeUse::Inline(id) => Ok(Resolved::Defined(*id)),
        }
    }

    pub(super) fn base_of(&self, id: TypeId) -> Result<Option<Resolved<'s>>> {
        match &self.schema.types[id].kind {
            Kind::Restriction(base, _) | Kind::List(base) => self.resolve(base).map(Some),
            Kind::Complex(complex) => {
                complex.base.as_ref().map(|base| self.resolve_name(base)).transpose()
            }
            Kind::Union => Ok(None),
        }
    }

    /// Everything else follows a type's bases, and relies on their coming to an end.
    pub(super) fn check_derivation(&self, id: TypeId) -> Result<()> {
        let mut current = id;
        for _ in 0..256 {
            let Some(Resolved::Defined(base)) = self.base_of(current)? else { return Ok(()) };
            current = base;
        }
        Err(self.schema.types[id]
            .place
            .error("this type is derived from itself, or through more than 256 others"))
    }

    /// An element that names no type has that of the head of its group. `None` is for any type.
    pub(super) fn type_of(&self, id: ElementId) -> Result<Option<Resolved<'s>>> {
        let mut element = &self.schema.elements[id];
        for _ in 0..256 {
            match (&element.kind, &element.head) {
                (Some(kind), _) => return self.resolve(kind).map(Some),
                (None, Some(head)) => {
                    element = &self.schema.elements
                        [*head.among(&self.schema.global_elements, "element")?]
                }
                (None, None) => return Ok(None),
            }
        }
        Err(element.place.error("this element is in its own substitution group"))
    }

    /// The elements that may stand where `head` is declared.
    pub(super) fn concrete(&self, head: ElementId) -> Vec<ElementId> {
        closure(head, &self.substitutes)
            .into_iter()
            .filter(|&id| !self.schema.elements[id].is_abstract)
            .collect()
    }

    /// `base` and the named types that are derived from it.
    pub(super) fn family(&self, base: TypeId) -> Vec<TypeId> {
        closure(base, &self.derived)
    }

    pub(super) fn own_type(&mut self, kind: Resolved<'s>) -> Result<Type> {
        let name = match kind {
            Resolved::BuiltIn(reference) => Some(&reference.name),
            Resolved::Defined(id) => Some(&self.schema.types[id])
                .filter(|definition| !definition.is_anonymous)
                .map(|definition| &definition.name),
        };
        match (name.and_then(|name| self.mapped.get(name)), kind) {
            (Some(path), _) => Ok(Type::path(path)),
            (_, Resolved::BuiltIn(reference)) if reference.name.local == "anyType" => {
                Ok(self.any_type())
            }
            (_, Resolved::BuiltIn(reference)) => self.built_in(reference),
            (_, Resolved::Defined(id)) => {
                match (self.made.get(&Key::Type(id)), &self.schema.types[id].kind) {
                    (Some(&item), _) => Ok(Type::Item(item)),
                    (_, Kind::Complex(_)) => self.complex_type(id),
                    _ => self.simple_type(id),
                }
            }
        }
    }

    /// An item for the type, with no body yet.
    pub(super) fn add_for(&mut self, id: TypeId) -> ItemId {
        let definition = &self.schema.types[id];
        let rank = 1 + u8::from(definition.is_anonymous) + definition.context.len().min(8) as u8;
        let item = self.add(rank, self.names_of(id), &definition.doc);
        self.made.insert(Key::Type(id), item);
        item
    }

    /// How a field or a variant spells the name of an element.
    pub(super) fn spelled(&self, name: &Name, must_be_exact: bool) -> String {
        if self.has_namespaces || must_be_exact { name.to_string() } else { name.local.clone() }
    }

    pub(super) fn element_variants(
        &mut self,
        elements: &[ElementId],
        type_of: fn(&mut Self, ElementId) -> Result<Type>,
    ) -> Result<Vec<Member>> {
        let (mut scope, mut variants) = (Scope::default(), Vec::new());
        for &id in elements {
            let element = &self.schema.elements[id];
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
        let element = &self.schema.elements[id];
        let doc = if at_use.trim().is_empty() { &element.doc } else { at_use };
        element
            .default
            .as_ref()
            .filter(|value| !value.is_empty())
            .map_or(doc.into(), |value| format!("{doc}\n\nWhen empty, it stands for {value:?}."))
    }
}

/// `start` and all that `edges` lead to from it, in the order of their declarations.
fn closure(start: usize, edges: &BTreeMap<usize, Vec<usize>>) -> Vec<usize> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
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
