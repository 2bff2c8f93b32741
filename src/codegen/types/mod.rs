//! Components come in, and Rust items go out. Start at `builder.rs`. `simple.rs` and `complex.rs` make the
//! item of a type, `slots.rs` and `fields.rs` turn a content model into fields, and `finish.rs` gives names and boxes.

mod builder;
mod complex;
mod fields;
mod finish;
mod namesakes;
mod operations;
mod rank;
mod roots;
mod schema;
mod simple;
mod slots;

use self::builder::Builder;
pub(super) use self::schema::Schema;
use super::rust::{Body, Item};
use crate::error::{Error, ErrorKind, Result};
use crate::name::XS_URI;
use crate::schema::model::Name;

/// What the caller has asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Wishes {
    pub(super) roots: Vec<String>,
    pub(super) mapped_types: Vec<(String, String)>,
    pub(super) is_lenient: bool,
}

/// Adds to `warnings` what is left out.
pub(super) fn items_or_fewer(
    schema: &Schema<'_>,
    wishes: &Wishes,
    warnings: &mut Vec<Error>,
) -> Result<Vec<Item>> {
    let left_out = schema.service.warnings(&wishes.roots)?;
    let may_narrow = !left_out.is_empty() && wishes.roots.is_empty();
    warnings.extend(left_out);
    match items(schema, wishes, warnings) {
        // The types of an encoded operation build on a schema that is seldom at hand.
        Err(error) if may_narrow => {
            let roots = schema.service.operations.iter().map(|each| each.name.clone()).collect();
            warnings.push(error.reworded(|cause| {
                format!("the types that no other operation needs are left out: {cause}")
            }));
            items(schema, &Wishes { roots, ..wishes.clone() }, warnings)
        }
        outcome => outcome,
    }
}

fn items(schema: &Schema<'_>, wishes: &Wishes, warnings: &mut Vec<Error>) -> Result<Vec<Item>> {
    let Wishes { roots, mapped_types: mapped, is_lenient } = wishes;
    let mut builder = Builder::new(schema, *is_lenient);
    let model = schema.model;
    let globals = || (0..model.elements.len()).filter(|&id| model.elements[id].is_global);
    for (written, rust_type) in mapped {
        let built_in = simple::built_in_names().map(|local| Name::new(XS_URI, local));
        let names: Vec<_> = schema
            .global_type_names()
            .cloned()
            .chain(built_in)
            .filter(|name| builder.means(written, name))
            .collect();
        if names.is_empty() {
            return Err(Error::new(
                ErrorKind::Schema,
                format!("there is no type {written} to map"),
            ));
        }
        builder.mapped.extend(names.into_iter().map(|name| (name, &**rust_type)));
    }
    let is_known = |root: &&String| {
        globals().any(|id| builder.means(root, &model.elements[id].name))
            || schema.service.operations.iter().any(|operation| operation.name == **root)
    };
    if let Some(root) = roots.iter().find(|root| !is_known(root)) {
        return Err(Error::new(
            ErrorKind::Schema,
            format!("there is no global element or operation {root}"),
        ));
    }
    let is_root =
        |name: &Name| roots.is_empty() || roots.iter().any(|root| builder.means(root, name));
    let roots_by_name = globals().filter(|&id| is_root(&model.elements[id].name));
    let mut elements: Vec<_> = roots_by_name.flat_map(|id| builder.concrete(id)).collect();
    elements.sort_unstable();
    elements.dedup();
    // With a file missing, it is that lack which must be told.
    if roots.is_empty() && warnings.is_empty() {
        builder.leave_out_undefined(&mut elements);
    }
    let any_root =
        builder.add(rank::ANY_ROOT, vec!["AnyRoot".into()], "Any document that the schema allows.");
    let mut variants = builder.element_variants(&elements, Builder::root_type)?;
    // Where no element is declared, a document names its type with `xsi:type`, on a root of any name.
    if globals().next().is_none() && schema.service.operations.is_empty() {
        variants.push(fields::other_variant("Other".into()));
    }
    builder.drafts[any_root].item.body = Body::Enum(variants);
    builder.operations(roots)?;
    for id in (0..model.types.len()).filter(|&id| roots.is_empty() && !schema.is_anonymous(id)) {
        builder.own_type(builder.resolve(id)?)?;
    }
    while let Some((id, item)) = builder.pending.pop() {
        builder.fill_struct(id, item)?;
    }
    builder.name_structs_after(&elements)?;
    warnings.append(&mut builder.warnings);
    Ok(builder.finish())
}
