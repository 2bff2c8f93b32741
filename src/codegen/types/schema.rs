//! A model as code generation sees it.

use crate::codegen::service::Service;
use crate::schema::model::{AttributeEntry, Methods, Model, Name, Origin, Particle, TypeId};
use crate::schema::xsd::Source;

pub(in crate::codegen) struct Schema<'s> {
    pub(super) model: &'s Model,
    /// The prefixes that the files declare, with their namespaces, in the order first seen.
    pub(super) prefixes: Vec<(&'s str, &'s str)>,
    pub(super) service: Service<'s>,
    /// For each type that is complex and not built in.
    pub(super) definitions: Vec<Option<Definition>>,
}

/// What a complex type says itself. A redefinition is one with the old definition, since no document
/// can name that.
pub(super) struct Definition {
    pub(super) base: Option<TypeId>,
    pub(super) is_extension: bool,
    pub(super) is_abstract: bool,
    pub(super) is_mixed: bool,
    pub(super) has_simple_content: bool,
    pub(super) particle: Option<Particle>,
    pub(super) attributes: Vec<AttributeEntry>,
}

impl<'s> Schema<'s> {
    pub(in crate::codegen) fn new(
        model: &'s Model,
        sources: &'s [Source],
        service: Service<'s>,
    ) -> Self {
        let mut prefixes = Vec::new();
        for binding in
            sources.iter().flat_map(Source::schemas).flat_map(|schema| schema.namespaces())
        {
            if !binding.0.is_empty() && !prefixes.contains(&binding) {
                prefixes.push(binding);
            }
        }
        let definitions = (0..model.types.len()).map(|id| Definition::of(model, id)).collect();
        Self { model, prefixes, service, definitions }
    }

    pub(super) fn is_anonymous(&self, id: TypeId) -> bool {
        self.model.types[id].origin != Origin::Global
    }

    /// The names of the declarations around an anonymous type, innermost first.
    pub(super) fn context(&self, id: TypeId) -> &'s [String] {
        if let Origin::Anonymous(context) = &self.model.types[id].origin { context } else { &[] }
    }

    /// A redefinition that has none keeps that of the old definition.
    pub(super) fn doc(&self, id: TypeId) -> &'s str {
        let types = &self.model.types;
        let formers = self
            .model
            .lineage(id)
            .skip(1)
            .take_while(|&base| types[base].origin == Origin::Redefined);
        let mut docs = [id].into_iter().chain(formers).map(|id| types[id].doc.as_str());
        docs.find(|doc| !doc.is_empty() && types[id].origin != Origin::Redefined).unwrap_or("")
    }

    pub(super) fn global_type_names(&self) -> impl Iterator<Item = &'s Name> {
        self.model.global_types.keys().map(|&key| self.model.names.get(key))
    }
}

impl Definition {
    fn of(model: &Model, id: TypeId) -> Option<Self> {
        let kind = &model.types[id];
        let complex = model.complex(id).filter(|_| kind.origin != Origin::BuiltIn)?;
        let stated = &complex.stated;
        let new = Self {
            base: stated.has_base.then_some(kind.base),
            is_extension: kind.method == Methods::EXTENSION,
            is_abstract: complex.is_abstract,
            is_mixed: stated.is_mixed,
            has_simple_content: stated.has_simple_content,
            particle: stated.particle.clone(),
            attributes: stated.attributes.clone(),
        };
        let former = new.base.filter(|&base| model.types[base].origin == Origin::Redefined);
        Some(match former.and_then(|base| Self::of(model, base)) {
            Some(old) => old.redefined_as(new),
            None => new,
        })
    }

    fn redefined_as(self, new: Self) -> Self {
        let attributes = [self.attributes, new.attributes].concat();
        if !new.is_extension {
            return Self { base: self.base, attributes, ..new };
        }
        let particle = match (self.particle, new.particle) {
            (Some(first), Some(second)) => Some(Particle::sequence(vec![first, second])),
            (first, second) => first.or(second),
        };
        let is_mixed = self.is_mixed || new.is_mixed;
        Self { is_abstract: new.is_abstract, is_mixed, particle, attributes, ..self }
    }
}
