//! Schemas and DTDs come in, and a model goes out, against which documents are checked. Start at
//! `handle.rs`, which has [`Schema`].
//!
//! `xsd/` and `dtd.rs` build the `model/`, which code generation reads too. `check/` takes a document
//! through it: the children by `content/`, and the texts by `text.rs` and `value/`.
//! `schematron/` shares only the report with these.

mod check;
mod compiled;
pub(crate) mod content;
mod dtd;
mod editing;
mod handle;
mod hints;
pub(crate) mod model;
mod placement;
mod report;
mod schematron;
mod text;
mod value;
mod wording;
pub(crate) mod xsd;

pub use self::handle::{Schema, SchemaBuilder};
pub use self::report::{Report, Violation};
pub use self::schematron::{Rules, RulesBuilder};
