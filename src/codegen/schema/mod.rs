//! Files come in, and components go out: what XSD and WSDL documents declare, with references still by
//! name. Start at `components.rs`. `files.rs` finds the documents, and `xsd.rs` and `wsdl.rs` read them.

mod catalog;
mod components;
mod files;
mod redefine;
mod wsdl;
mod xsd;

use std::path::PathBuf;

pub(super) use self::components::{
    Attribute, AttributeUse, Complex, ElementId, Facets, Kind, Message, Name, Operation, Part,
    Particle, Reference, Schema, Term, TypeId, TypeUse, Use, Wildcard,
};
use crate::error::Result;

pub(super) fn read(files: &[PathBuf], catalogs: &[PathBuf]) -> Result<Schema> {
    let (sources, mut schema) = (files::load(files, catalogs)?, Schema::default());
    let mut redefinitions = Vec::new();
    for (number, source) in sources.iter().enumerate() {
        for node in source.schemas() {
            let found = xsd::read(&mut schema, source, node)?;
            redefinitions.extend(found.into_iter().map(|each| (number, each)));
        }
    }
    redefine::apply(&mut schema, &sources, redefinitions)?;
    schema.service = wsdl::read(&sources)?;
    Ok(schema)
}
