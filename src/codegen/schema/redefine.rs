//! `xs:redefine`: a new definition takes the place of an old one everywhere, and may build on it.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::{discriminant, replace, take};

use super::components::{
    AttributeUse, Complex, Kind, Name, Particle, Reference, Schema, Term, TypeDefinition, TypeUse,
};
use super::files::Source;
use crate::error::Result;

pub(super) struct Redefinition {
    pub(super) target: Reference,
    pub(super) replacement: Replacement,
}

pub(super) enum Replacement {
    Type(Box<TypeDefinition>),
    Group(Particle),
    Attributes(Vec<AttributeUse>),
}

/// Each redefinition comes with the number of its source.
pub(super) fn apply(
    schema: &mut Schema,
    sources: &[Source],
    mut redefinitions: Vec<(usize, Redefinition)>,
) -> Result<()> {
    // The innermost go first, in whatever order the files were given.
    redefinitions.sort_by_cached_key(|&(source, _)| reached_from(source, sources).len());
    let mut done = BTreeMap::<Name, Vec<_>>::new();
    for (source, Redefinition { target, replacement }) in redefinitions {
        let (sort, earlier) =
            (discriminant(&replacement), done.entry(target.name.clone()).or_default());
        let reached = reached_from(source, sources);
        if earlier.iter().any(|(other, by)| *other == sort && !reached.contains(by)) {
            return Err(target.place.error(format!(
                "{} is also redefined in a file that this one does not build on; give only one of them",
                target.name
            )));
        }
        earlier.push((sort, source));
        match replacement {
            Replacement::Type(new) => redefine_type(schema, &target, *new)?,
            Replacement::Group(mut new) => {
                target.among(&schema.groups, "group")?;
                put_old_group(&mut new, &target.name, &mut schema.groups.remove(&target.name));
                schema.groups.insert(target.name, new);
            }
            Replacement::Attributes(mut new) => {
                target.among(&schema.attribute_groups, "attribute group")?;
                let old = schema.attribute_groups.remove(&target.name).unwrap_or_default();
                let is_old = |each: &_| matches!(each, AttributeUse::Group(group) if group.name == target.name);
                if let Some(index) = new.iter().position(is_old) {
                    new.splice(index..=index, old);
                }
                schema.attribute_groups.insert(target.name, new);
            }
        }
    }
    Ok(())
}

/// The sources that `start` includes or redefines, however indirectly.
fn reached_from(start: usize, sources: &[Source]) -> BTreeSet<usize> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(number) = pending.pop() {
        pending.extend(sources[number].included.iter().filter(|&&next| found.insert(next)));
    }
    found
}

fn redefine_type(schema: &mut Schema, target: &Reference, new: TypeDefinition) -> Result<()> {
    let (id, next_id) = (*target.among(&schema.global_types, "type")?, schema.types.len());
    let (old, is_old) = (&mut schema.types[id], |base: &Reference| base.name == target.name);
    if !new.doc.is_empty() {
        old.doc = new.doc;
    }
    match (&mut old.kind, new.kind) {
        (Kind::Complex(old), Kind::Complex(new)) if new.base.as_ref().is_some_and(is_old) => {
            *old = merged(take(old), new);
        }
        (
            Kind::Restriction(..) | Kind::List(_) | Kind::Union,
            Kind::Restriction(TypeUse::Named(base), facets),
        ) if is_old(&base) => {
            let former = TypeDefinition {
                name: old.name.clone(),
                is_anonymous: true,
                context: Vec::new(),
                doc: String::new(),
                place: old.place.clone(),
                kind: replace(&mut old.kind, Kind::Restriction(TypeUse::Inline(next_id), facets)),
            };
            schema.types.push(former);
        }
        _ => {
            return Err(target
                .place
                .error("a redefined type must extend or restrict its old self"));
        }
    }
    Ok(())
}

/// One type for `old` and `new`, which is derived from it, since no document can name `old` now.
fn merged(old: Complex, new: Complex) -> Complex {
    let attributes = old.attributes.into_iter().chain(new.attributes).collect();
    if !new.is_extension {
        return Complex { base: old.base, attributes, ..new };
    }
    let particle = match (old.particle, new.particle) {
        (Some(first), Some(second)) => Some(Particle::sequence(vec![first, second])),
        (first, second) => first.or(second),
    };
    let is_mixed = old.is_mixed || new.is_mixed;
    Complex { is_abstract: new.is_abstract, is_mixed, particle, attributes, ..old }
}

/// Puts `old` where `particle` refers to the group `name`.
fn put_old_group(particle: &mut Particle, name: &Name, old: &mut Option<Particle>) {
    match &mut particle.term {
        Term::Sequence(parts) | Term::Choice(parts) => {
            parts.iter_mut().for_each(|part| put_old_group(part, name, old));
        }
        Term::Group(group) if group.name == *name && old.is_some() => {
            particle.term = Term::Sequence(old.take().into_iter().collect());
        }
        _ => {}
    }
}
