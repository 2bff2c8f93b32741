//! Rust types for XML, as source text: from schemas, or from sample documents.
//!
//! A build script can write the text into `OUT_DIR`, to be taken in with `include!`.
//!
//! ```
//! let code = xpick::codegen::FromSchema::new().file("testdata/schemas/order.xsd").generate()?;
//! assert!(code.contains("pub enum AnyRoot"));
//! # Ok::<(), xpick::Error>(())
//! ```

// Start at `rust.rs`, the items that `types/` makes of a schema's model and `infer/` of samples, and
// that `render.rs` and `methods.rs` print. `wsdl.rs` reads the operations of a service.
mod infer;
mod methods;
mod names;
mod render;
mod rust;
mod service;
mod types;
mod wsdl;

use std::path::{Path, PathBuf};

pub use infer::infer;

use self::rust::Item;
use crate::error::{Error, Result};
use crate::read::Catalog;
use crate::schema::model::Language;
use crate::schema::xsd::{self, Input, Purpose, Request, Sources};

/// Generates one module of serde types from XSD 1.0 and WSDL 1.1 files.
///
/// ```
/// let code = xpick::codegen::FromSchema::new()
///     .file("testdata/schemas/order.xsd")
///     .map_type("xs:decimal", "f64")
///     .generate()?;
/// assert!(code.contains("pub struct Order"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FromSchema {
    files: Vec<PathBuf>,
    catalogs: Vec<PathBuf>,
    wishes: types::Wishes,
}

impl FromSchema {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a schema or a WSDL file, with the local files that it includes and imports.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.files.push(path.as_ref().into());
        self
    }

    /// Adds an OASIS catalog, which maps locations and namespaces to local files.
    pub fn catalog(mut self, path: impl AsRef<Path>) -> Self {
        self.catalogs.push(path.as_ref().into());
        self
    }

    /// Keeps only what this global element or WSDL operation needs, and any others named so. The
    /// name is `local`, `prefix:local` with a prefix of the schemas, or `Q{uri}local`.
    pub fn root(mut self, name: &str) -> Self {
        self.wishes.roots.push(name.into());
        self
    }

    /// Uses `rust_type` for the schema's type `name`, such as `xs:decimal`, and for the simple types
    /// that restrict it. It must have `Clone`, `Debug`, `PartialEq` and serde's traits.
    pub fn map_type(mut self, name: &str, rust_type: &str) -> Self {
        self.wishes.mapped_types.push((name.into(), rust_type.into()));
        self
    }

    /// For a program that must outlive its schema: the types keep the elements, values and `xsi:type`s
    /// that the schema lacks, and write them back in their places.
    ///
    /// ```
    /// let generator = xpick::codegen::FromSchema::new().file("testdata/schemas/reply.xsd");
    /// assert!(generator.lenient(true).generate()?.contains("pub unknown:"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.wishes.is_lenient = lenient;
        self
    }

    /// The source of the module. It is the same on every run.
    ///
    /// ```
    /// let code = xpick::codegen::FromSchema::new().file("testdata/schemas/order.xsd").generate()?;
    /// assert!(code.contains("pub struct Order"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a file cannot be read, a location is a URL that no catalog maps, a name is not defined,
    /// or a construct is not supported. The error has the file and the line.
    pub fn generate(&self) -> Result<String> {
        self.generate_with_warnings().map(|(code, _)| code)
    }

    /// As [`generate`](Self::generate), and says what is left out: each operation that is not supported,
    /// each file that cannot be found and that nothing needs, and each global element whose type is not defined.
    /// The code has a comment for each too.
    pub fn generate_with_warnings(&self) -> Result<(String, Vec<Error>)> {
        // If the file is needed after all, it is its lack that is worth telling.
        let (mut items, warnings) =
            self.items(false).or_else(|error| self.items(true).map_err(|_| error))?;
        let remark = |warning: &Error| Item {
            doc: format!("Note that {}.", warning.message()),
            ..Item::default()
        };
        items.extend(warnings.iter().map(remark));
        Ok((render::render(&items), warnings))
    }

    fn items(&self, tolerates_gaps: bool) -> Result<(Vec<Item>, Vec<Error>)> {
        let inputs: Vec<_> = self.files.iter().cloned().map(Input::File).collect();
        let sources = Sources::load(&Request {
            inputs: &inputs,
            catalog: &Catalog::of_files(&self.catalogs)?,
            // The types that 1.1 adds are known, and its other constructs are refused one by one.
            language: Language::Xsd11,
            purpose: Purpose::Code,
            tolerates_gaps,
            permits: &|_| true,
        })?;
        let compiled = xsd::compile(&sources)?;
        let mut warnings: Vec<_> = compiled.gaps.into_iter().map(|(_, gap)| gap).collect();
        let model = compiled.model;
        if model.global_elements.is_empty() && !warnings.is_empty() {
            return Err(warnings.remove(0));
        }
        let schema = types::Schema::new(&model, &sources.all, wsdl::read(&sources.all)?);
        let items = types::items_or_fewer(&schema, &self.wishes, &mut warnings)?;
        for element in &model.elements {
            let reason = |cause: &str| {
                format!("the element {} stands for no other: {cause}", element.name.shown())
            };
            warnings.extend(element.missing_head.clone().map(|error| error.reworded(reason)));
        }
        Ok((items, warnings))
    }
}
