//! The flags that say what documents must be valid by.

use std::path::{Path, PathBuf};

use clap::Args;
use xpick::{Document, Report, Rules, RulesBuilder, Schema, SchemaBuilder};

use super::args::Sources;
use super::report::{self, Failure};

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

    /// A file of Schematron rules; repeat the flag for several
    #[arg(long = "rules", value_name = "FILE", help_heading = "Schemas")]
    rule_files: Vec<PathBuf>,

    /// Run only this phase of the rules
    #[arg(long, value_name = "ID", requires = "rule_files", help_heading = "Schemas")]
    phase: Option<String>,
}

/// What documents must be valid by.
#[derive(Default)]
pub struct Judges {
    pub schema: Option<Schema>,
    pub rules: Option<Rules>,
}

impl SchemaFlags {
    pub fn is_given(&self) -> bool {
        self.has_schema() || !self.rule_files.is_empty()
    }

    fn has_schema(&self) -> bool {
        !self.schema_files.is_empty() || self.dtd || self.dtd_file.is_some()
    }

    /// With no flag, the schema follows each document's hints.
    pub fn load(&self, sources: &Sources) -> Result<Judges, Failure> {
        let has_rules = !self.rule_files.is_empty();
        let needs_schema = self.has_schema() || !has_rules;
        // Each takes a while to compile, and neither needs the other.
        let (schema, rules) = std::thread::scope(|scope| {
            let rules = has_rules.then(|| scope.spawn(|| self.rules()));
            let schema = needs_schema.then(|| self.schema(sources));
            let joined = rules.map(|thread| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            (schema, joined)
        });
        let rules = rules.transpose().map_err(|error| failure_beside(error, None));
        Ok(Judges { schema: schema.transpose()?, rules: rules? })
    }

    fn rules(&self) -> xpick::Result<Rules> {
        let builder = self.rule_files.iter().fold(Rules::builder(), RulesBuilder::file);
        self.phase.iter().fold(builder, |builder, phase| builder.phase(phase)).build()
    }

    fn schema(&self, sources: &Sources) -> Result<Schema, Failure> {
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

impl Judges {
    /// A report from each.
    pub fn reports(&self, doc: &Document) -> Vec<Report> {
        let of_schema = self.schema.iter().map(|schema| schema.validate(doc.root()));
        of_schema.chain(self.rules.iter().map(|rules| rules.validate(doc.root()))).collect()
    }
}

/// An error that may be in another file than the `input`, such as a schema, is told with that file.
pub fn failure_beside(error: xpick::Error, input: Option<&Path>) -> Failure {
    match error.file().filter(|&file| Some(file) != input).map(|file| file.display().to_string()) {
        Some(file) => Failure::Rendered(Failure::Library(error).render(Some(&file))),
        None => Failure::Library(error),
    }
}
