//! [`Schema`] and its builder.

use std::fmt;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::check::{Tag, check_stream, check_tree};
use super::compiled::Compiled;
use super::hints::{Hints, check_later};
use super::model::Language;
use super::report::{Report, Violation};
use super::xsd::{Input, Purpose, Request, Sources};
use super::{dtd, xsd};
use crate::error::{Error, ErrorKind, Result};
use crate::read::{Catalog, Dtd, ParseOptions};
use crate::tree::{Document, Node};

/// A compiled XML Schema or DTD. It is cheap to clone, and can be shared between threads.
///
/// ```
/// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
/// let mut doc = xpick::Document::open("testdata/schemas/order.xml")?;
/// assert!(schema.validate(doc.root()).is_valid());
///
/// doc.edit("/order/*[1]", |node| node.remove())?;
/// for violation in schema.validate(doc.root()).violations() {
///     println!("{violation}");
/// }
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct Schema(Arc<Parts>);

struct Parts {
    /// What the caller has given.
    given: Vec<Arc<Compiled>>,
    dtd_file: Option<Arc<PathBuf>>,
    takes_own_dtd: bool,
    hints: Option<Hints>,
    catalog: Catalog,
}

/// Says what a [`Schema`] is made of. A document must be valid by all of it.
///
/// ```
/// let schema = xpick::Schema::builder()
///     .file("testdata/schemas/atlas.xsd")
///     .catalog("testdata/schemas/catalog.xml")
///     .xsd11(true)
///     .build()?;
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SchemaBuilder {
    inputs: Vec<Input>,
    catalogs: Vec<PathBuf>,
    language: Language,
    dtd_file: Option<PathBuf>,
    takes_own_dtd: bool,
    follows_hints: bool,
}

impl SchemaBuilder {
    /// Adds an XSD or WSDL file, with the local files that it includes and imports. All that are added
    /// make one schema.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::File(path.as_ref().into()));
        self
    }

    /// Adds the text of an XSD or WSDL file. Having no folder, it can import only what is added beside
    /// it or is in a catalog.
    pub fn text(mut self, text: &str) -> Self {
        self.inputs.push(Input::Text(text.into()));
        self
    }

    /// Adds an OASIS catalog, which maps locations, namespaces and public identifiers to local files.
    pub fn catalog(mut self, path: impl AsRef<Path>) -> Self {
        self.catalogs.push(path.as_ref().into());
        self
    }

    /// Reads the files as XSD 1.1. A file can also ask for that itself, with `vc:minVersion`.
    pub fn xsd11(mut self, xsd11: bool) -> Self {
        self.language = if xsd11 { Language::Xsd11 } else { Language::Xsd10 };
        self
    }

    /// Checks each document against its own DTD. An external one must be within reach of
    /// [`ParseOptions::external`] or of a catalog.
    pub fn dtd(mut self, dtd: bool) -> Self {
        self.takes_own_dtd = dtd;
        self
    }

    /// Checks documents against the DTD in this file. In a stream it also stands in for the external
    /// DTD that a document names.
    pub fn dtd_file(mut self, path: impl AsRef<Path>) -> Self {
        self.dtd_file = Some(path.as_ref().into());
        self
    }

    /// If nothing else is given, checks each document against the schema that its root names, or
    /// else against its DTD. The files must be within reach of [`ParseOptions::external`] or of a catalog.
    pub fn hints(mut self, follow: bool) -> Self {
        self.follows_hints = follow;
        self
    }

    /// Reads and compiles the files.
    ///
    /// # Errors
    /// If a file that is needed cannot be read or is a URL that no catalog maps, or the schema breaks a
    /// rule of the standard. The error has the file, the line, and the rule as its [code](Error::code).
    pub fn build(&self) -> Result<Schema> {
        let catalog = Catalog::of_files(&self.catalogs)?;
        let has_dtd = self.takes_own_dtd || self.dtd_file.is_some();
        let mut given = Vec::new();
        if !self.inputs.is_empty() || !has_dtd && !self.follows_hints {
            let request = Request {
                inputs: &self.inputs,
                catalog: &catalog,
                language: self.language,
                purpose: Purpose::Validation,
                tolerates_gaps: true,
                permits: &|_| true,
            };
            given.push(Arc::new(xsd::compile(&Sources::load(&request)?)?));
        }
        if let Some(path) = &self.dtd_file {
            given.push(Arc::new(
                dtd_in(path, &catalog).map_err(|error| error.unplaced().in_file(path))?,
            ));
        }
        Ok(Schema(Arc::new(Parts {
            hints: (given.is_empty() && !has_dtd).then(|| Hints::new(self.language)),
            given,
            dtd_file: self.dtd_file.as_deref().map(Path::canonicalize).transpose()?.map(Arc::new),
            takes_own_dtd: self.takes_own_dtd,
            catalog,
        })))
    }
}

fn dtd_in(path: &Path, catalog: &Catalog) -> Result<Compiled> {
    let mut options = ParseOptions::new().strict(true).catalog(catalog);
    options.external_subset = Some(Arc::new(path.canonicalize()?));
    let doc = options.parse("<!DOCTYPE _><_/>")?;
    let compiled = dtd::compile(&doc.dtd.unwrap_or_default().declarations)?;
    match compiled.faults.first() {
        Some((rule, message)) => Err(Error::new(ErrorKind::Schema, message).with_code(*rule)),
        None => Ok(compiled),
    }
}

impl Schema {
    /// Compiles the XSD or WSDL file at `path`, with the local files that it includes and imports.
    ///
    /// ```
    /// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
    /// let order = xpick::Document::open("testdata/schemas/order.xml")?;
    /// assert!(schema.validate(order.root()).is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`SchemaBuilder::build`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::builder().file(path).build()
    }

    /// Compiles the text of a schema that needs no other file.
    ///
    /// ```
    /// let schema = xpick::Schema::parse(
    ///     "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='day' type='date'/></schema>",
    /// )?;
    /// assert!(!schema.validate_reader("<day>2026-02-30</day>".as_bytes())?.is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::builder().text(text).build()
    }

    /// Starts a schema of several files, a DTD, or one with other options.
    ///
    /// ```
    /// let schema = xpick::Schema::builder().dtd(true).build()?;
    /// let xml = "<!DOCTYPE list [<!ELEMENT list (item+)><!ELEMENT item EMPTY>]><list/>";
    /// assert!(!schema.validate_reader(xml.as_bytes())?.is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn builder() -> SchemaBuilder {
        SchemaBuilder::default()
    }

    /// Each file that the schema names and that could not be found, although nothing in the schema needs
    /// it. A document with a name that such a file might declare cannot be judged.
    pub fn warnings(&self) -> Vec<&Error> {
        self.0.given.iter().flat_map(|model| &model.gaps).map(|(_, gap)| gap).collect()
    }

    /// Checks a document node, or one element with all that is inside it. The element has the declaration
    /// that its ancestors lead to, or else its global one.
    ///
    /// ```
    /// let schema = xpick::Schema::parse(
    ///     "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='n' type='int'/></schema>",
    /// )?;
    /// let doc = xpick::Document::parse("<envelope><body><n>7</n></body></envelope>")?;
    /// assert!(schema.validate(doc.first("//body/*")?.unwrap()).is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn validate(&self, node: Node<'_>) -> Report {
        Report::of(check_tree(node, &mut self.chooser(&self.options_for(node.doc))))
    }

    /// Those that `doc` was read with, and this schema's catalogs.
    pub(super) fn options_for(&self, doc: &Document) -> ParseOptions {
        ParseOptions { path: doc.file.clone(), ..doc.options.clone().catalog(&self.0.catalog) }
    }

    /// Checks a document of any size, and holds only its keys and what an assertion needs.
    ///
    /// ```
    /// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
    /// let report = schema.validate_reader(std::fs::File::open("testdata/schemas/order.xml")?)?;
    /// assert!(report.is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it cannot be judged: it is not well-formed by the letter of the standard, refers to an entity
    /// that is not read, or reaches a limit.
    pub fn validate_reader(&self, mut reader: impl Read) -> Result<Report> {
        let mut violations = Vec::new();
        self.stream(&mut reader, &ParseOptions::new(), false, &mut |violation| {
            violations.push(violation);
            ControlFlow::Continue(())
        })?;
        Ok(Report::of(violations))
    }

    /// As [`validate_reader`](Self::validate_reader), with these options for reading. The violations are
    /// not kept but given to `each`, which can end the work.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let schema = xpick::Schema::builder().dtd(true).build()?;
    /// let xml = "<!DOCTYPE r [<!ELEMENT r EMPTY>]><r a='1' b='2'/>";
    /// let mut first = None;
    /// schema.validate_each(xml.as_bytes(), &xpick::ParseOptions::new(), |violation| {
    ///     first = Some(violation);
    ///     ControlFlow::Break(())
    /// })?;
    /// assert_eq!(first.unwrap().path(), "/r/@a");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn validate_each(
        &self,
        mut reader: impl Read,
        options: &ParseOptions,
        mut each: impl FnMut(Violation) -> ControlFlow<()>,
    ) -> Result<()> {
        self.stream(&mut reader, options, true, &mut each)
    }

    fn stream(
        &self,
        reader: &mut dyn Read,
        options: &ParseOptions,
        is_eager: bool,
        each: &mut dyn FnMut(Violation) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut options = options.clone().strict(true).recover(false).catalog(&self.0.catalog);
        options.external_subset.clone_from(&self.0.dtd_file);
        let outcome = check_stream(reader, &options, &mut self.chooser(&options), is_eager, each);
        outcome.map_err(|error| options.path.iter().fold(error, |error, path| error.in_file(path)))
    }

    /// The models for the document or the element that `top` is.
    pub(super) fn models_for(
        &self,
        top: &Tag<'_>,
        dtd: Option<&Dtd>,
        options: &ParseOptions,
    ) -> Result<Vec<Arc<Compiled>>> {
        let Parts { given, takes_own_dtd, hints, .. } = &*self.0;
        if let Some(hints) = hints
            && let Some(named) = hints.schema_for(
                top,
                options,
                options.catalog.as_deref().unwrap_or(&Catalog::default()),
            )?
        {
            return Ok(vec![named]);
        }
        let mut models = given.clone();
        match dtd {
            Some(dtd)
                if *takes_own_dtd || hints.is_some() && dtd.declarations.is_for_validation() =>
            {
                models.push(Arc::new(Compiled {
                    is_own_dtd: true,
                    ..dtd::compile(&dtd.declarations)?
                }));
            }
            None if *takes_own_dtd => {
                return Err(Error::new(
                    ErrorKind::Schema,
                    "the document has no DOCTYPE to be validated against",
                ));
            }
            _ if hints.is_some() => {
                let message = "the document names no schema and has no DTD; give one with the `schema` option";
                return Err(Error::new(ErrorKind::Schema, message));
            }
            _ => {}
        }
        Ok(models)
    }

    fn chooser(
        &self,
        options: &ParseOptions,
    ) -> impl FnMut(&Tag<'_>, Option<&Dtd>, bool) -> Result<Vec<Arc<Compiled>>> {
        let mut chosen: Vec<Arc<Compiled>> = Vec::new();
        move |tag, dtd, is_root| {
            if is_root {
                chosen = self.models_for(tag, dtd, options)?;
            } else if self.0.hints.is_some() {
                chosen.iter().try_for_each(|model| check_later(tag, model))?;
            }
            Ok(chosen.clone())
        }
    }
}

impl std::str::FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
