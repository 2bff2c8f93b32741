//! The flags that say what documents must be valid by.

use std::path::{Path, PathBuf};

use clap::Args;
use xpick::{Schema, SchemaBuilder};

use crate::args::Sources;
use crate::report::{self, Failure};

#[derive(Args)]
pub struct SchemaFlags {
    /// An XSD or WSDL file; repeat the flag for a schema of several
    #[arg(long = "schema", value_name = "FILE", help_heading = "Schemas")]
    schema_files: Vec<PathBuf>,

    /// Read the schema as XSD 1.1
    #[arg(long, help_heading = "Schemas")]
    xsd11: bool,

    /// The document's own DTD
    #[arg(long, conflicts_with = "dtd_file", help_heading = "Schemas")]
    dtd: bool,

    /// The DTD in this file
    #[arg(long, value_name = "FILE", help_heading = "Schemas")]
    dtd_file: Option<PathBuf>,
}

impl SchemaFlags {
    pub fn is_given(&self) -> bool {
        !self.schema_files.is_empty() || self.dtd || self.dtd_file.is_some()
    }

    /// With no flag, the schema follows each document's hints.
    pub fn load(&self, sources: &Sources) -> Result<Schema, Failure> {
        let builder = Schema::builder().xsd11(self.xsd11).dtd(self.dtd).hints(true);
        let builder = self.schema_files.iter().fold(builder, SchemaBuilder::file);
        let builder = self.dtd_file.iter().fold(builder, SchemaBuilder::dtd_file);
        let builder =
            sources.catalogs.iter().map(|(path, _)| path).fold(builder, SchemaBuilder::catalog);
        let schema = builder.build().map_err(|error| failure_beside(error, None))?;
        for gap in schema.warnings().into_iter().filter(|_| !sources.no_warnings) {
            report::print(&report::render_as_warning(gap));
        }
        Ok(schema)
    }
}

/// An error that may be in another file than the `input`, such as a schema, is told with that file.
pub fn failure_beside(error: xpick::Error, input: Option<&Path>) -> Failure {
    match error.file().filter(|&file| Some(file) != input).map(|file| file.display().to_string()) {
        Some(file) => Failure::Rendered(Failure::Library(error).render(Some(&file))),
        None => Failure::Library(error),
    }
}
