//! `xpick from-schema`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use xpick::codegen;

use crate::shared::args::assignment;
use crate::shared::report::{self, Failure, Status};
use crate::shared::schemas::failure_beside;

const EXAMPLES: &str = "\
Examples:
  xpick from-schema gpx.xsd > src/gpx.rs
  xpick from-schema UBL-Invoice-2.2.xsd --root Invoice --type xs:decimal=rust_decimal::Decimal
  xpick from-schema service.wsdl --catalog catalog.xml

The output needs only serde and xpick. No URL is ever fetched.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FromSchema {
    /// XSD 1.0 or WSDL 1.1 files
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// An OASIS catalog that maps locations to local files
    #[arg(long = "catalog", value_name = "FILE")]
    catalogs: Vec<PathBuf>,

    /// Keep only what this global element or operation needs
    #[arg(long = "root", value_name = "NAME")]
    roots: Vec<String>,

    /// Use your own Rust type for a type of the schema
    #[arg(long = "type", value_name = "NAME=RUST_TYPE", value_parser = assignment)]
    types: Vec<(String, String)>,

    /// Keep the elements and values that the schema lacks, and write them back
    #[arg(long)]
    lenient: bool,
}

impl FromSchema {
    pub fn run(self) -> Result<Status, Failure> {
        let generator = self
            .files
            .iter()
            .fold(codegen::FromSchema::new().lenient(self.lenient), codegen::FromSchema::file);
        let generator = self.catalogs.iter().fold(generator, codegen::FromSchema::catalog);
        let generator = self.roots.iter().fold(generator, |generator, name| generator.root(name));
        let generator = self
            .types
            .iter()
            .fold(generator, |generator, (name, path)| generator.map_type(name, path));
        let (code, warnings) =
            generator.generate_with_warnings().map_err(|error| failure_beside(error, None))?;
        warnings.iter().for_each(|warning| report::print(&report::render_as_warning(warning)));
        io::stdout().write_all(code.as_bytes())?;
        Ok(Status::Done)
    }
}
