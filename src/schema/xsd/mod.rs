//! XSD and WSDL files come in, and a model goes out. Start at [`compile`], below.
//!
//! `sources.rs` loads the files and `grammar.rs` checks their markup. `globals.rs` gives each global
//! component its number, so that the others can be read in any order. `rules/` judges the whole.

mod attributes;
mod compiler;
mod complex_types;
mod conditions;
mod elements;
mod facets;
mod globals;
mod grammar;
mod keys;
mod markup;
mod particles;
mod rules;
mod simple_types;
mod sources;

use self::compiler::{Compiler, Unit};
pub(crate) use self::markup::error_at;
#[cfg(feature = "codegen")]
pub(crate) use self::markup::{WSDL_URI, is, name_in, required, undefined};
#[cfg(feature = "codegen")]
pub(crate) use self::sources::Source;
pub(super) use self::sources::not_fetched;
pub(crate) use self::sources::{Input, Purpose, Request, Sources};
use super::compiled::Compiled;
use crate::error::Result;

pub(crate) fn compile(sources: &Sources) -> Result<Compiled> {
    let units = Unit::all(sources);
    let mut compiler = Compiler::new(sources);
    compiler.declare_globals(&units)?;
    compiler.read_globals()?;
    compiler.finish_types()?;
    compiler.finish_elements()?;
    compiler.resolve_key_references()?;
    let contents = if compiler.is_strict { compiler.judge()? } else { Vec::new() };
    Ok(Compiled { gaps: sources.gaps.clone(), ..Compiled::new(compiler.model, contents) })
}
