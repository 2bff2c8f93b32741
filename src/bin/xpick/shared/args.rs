//! The flags that several subcommands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use clap::builder::TypedValueParser;
use xpick::{Catalog, Document, ParseOptions, Query, Variable, XPath, XPathBuilder};

use super::input::{Input, Opened};
use super::progress::Progress;
use super::report::{self, Failure, Once};

#[derive(Args)]
pub struct Sources {
    /// Files, packed or not, or folders; standard input if there are none, or for -
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// In folders, read the files that match; with !, leave files or folders out [default: *.xml, packed too]
    #[arg(long, value_name = "PATTERN", help_heading = "Reading")]
    pub glob: Vec<String>,

    /// In folders, pass over what git ignores
    #[arg(long, help_heading = "Reading")]
    pub gitignore: bool,

    /// In a ZIP file, such as .docx, read the members that match
    #[arg(long = "member", value_name = "GLOB", help_heading = "Reading")]
    pub members: Vec<String>,

    /// Read one whole document after another from each input
    #[arg(long, conflicts_with = "fragment", help_heading = "Reading")]
    pub documents: bool,

    /// Allow several root elements, and text between them
    #[arg(long, help_heading = "Reading")]
    fragment: bool,

    /// Repair input that is not well-formed, with a warning for each repair
    #[arg(long, conflicts_with = "strict", help_heading = "Reading")]
    pub recover: bool,

    /// Follow the standard exactly: what would be a warning is an error
    #[arg(long, help_heading = "Reading")]
    strict: bool,

    /// Read external DTDs and entities from files under this folder
    #[arg(long, value_name = "DIR", value_parser = folder, help_heading = "Reading")]
    external: Option<PathBuf>,

    /// An OASIS catalog, which maps the URLs of DTDs and schemas to local files
    #[arg(long = "catalog", value_name = "FILE", value_parser = clap::builder::PathBufValueParser::new().try_map(catalog), help_heading = "Reading")]
    pub catalogs: Vec<(PathBuf, Catalog)>,

    /// Read the input in this encoding, whatever it declares
    #[arg(long, value_name = "LABEL", help_heading = "Reading")]
    encoding: Option<String>,

    /// Do not print warnings
    #[arg(long, help_heading = "Reading")]
    pub no_warnings: bool,

    /// Bytes of a whole tree's input or of one streamed record; K, M and G work [default: 512M]
    #[arg(long, value_name = "BYTES", value_parser = byte_count, help_heading = "Limits")]
    max_size: Option<u64>,

    /// Levels of nested elements [default: 1024]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_depth: Option<usize>,

    /// Attributes on one element [default: 1024]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_attributes: Option<usize>,

    /// Namespaces in scope [default: 1024]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_namespaces: Option<usize>,

    /// Bytes that entities and attribute defaults add [default: 8M, or 10 times the input]
    #[arg(long, value_name = "BYTES", value_parser = byte_count, help_heading = "Limits")]
    max_expansion: Option<u64>,
}

#[derive(Args)]
pub struct QueryFlags {
    /// Bind a prefix to a namespace; =URI binds element names that have no prefix
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = assignment, help_heading = "Queries")]
    namespaces: Vec<(String, String)>,

    /// Set $NAME. The value behaves like the text of a node
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Queries")]
    variables: Vec<(String, String)>,

    /// Set $NAME to another document
    #[arg(long = "doc", value_name = "NAME=FILE", value_parser = assignment, help_heading = "Queries")]
    documents_by_name: Vec<(String, String)>,

    /// Give queries their XPath 1.0 meaning, as in xmllint and lxml
    #[arg(long, help_heading = "Queries")]
    xpath1: bool,

    /// Follow the standard's rule for names: without a prefix, a name is in no namespace
    #[arg(long, help_heading = "Queries")]
    exact_names: bool,

    /// Stop a query after this many steps, and refuse a pattern with a back-reference
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_steps: Option<u64>,
}

pub fn assignment(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(name, value)| (name.into(), value.into()))
        .ok_or_else(|| "it must have the form NAME=VALUE".into())
}

fn catalog(path: PathBuf) -> xpick::Result<(PathBuf, Catalog)> {
    Catalog::open(&path).map(|catalog| (path, catalog))
}

fn folder(text: &str) -> Result<PathBuf, String> {
    if Path::new(text).is_dir() { Ok(text.into()) } else { Err("it must be a folder".into()) }
}

/// The characters of a query that are in no brackets and no quotes, with their offsets.
pub fn outside_brackets(query: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote) = (0_usize, None);
    query.char_indices().filter(move |&(_, c)| {
        match (quote, c) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != c),
            (_, '"' | '\'') => quote = Some(c),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            _ => return depth == 0,
        }
        false
    })
}

fn byte_count(text: &str) -> Result<u64, String> {
    let upper = text.to_ascii_uppercase();
    let (digits, unit) =
        upper.split_at(upper.find(|c: char| !c.is_ascii_digit()).unwrap_or(upper.len()));
    let power =
        ["", "K", "M", "G"].iter().position(|known| *known == unit.trim_end_matches(['I', 'B']));
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1 << (10 * power)));
    bytes.ok_or_else(|| "it must be a number of bytes, such as 4096, 64K, 512M or 2G".into())
}

/// Applies the builder's method `set`, if a flag has given it a value.
fn with<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

impl Sources {
    pub fn options(&self) -> ParseOptions {
        let options =
            ParseOptions::new().strict(self.strict).fragment(self.fragment).recover(self.recover);
        let options = with(options, self.external.as_ref(), ParseOptions::external);
        let options =
            self.catalogs.iter().fold(options, |options, (_, catalog)| options.catalog(catalog));
        let options = with(options, self.encoding.as_deref(), ParseOptions::encoding);
        let options = with(options, self.max_size, ParseOptions::max_size);
        let options = with(options, self.max_depth, ParseOptions::max_depth);
        let options = with(options, self.max_attributes, ParseOptions::max_attributes);
        let options = with(options, self.max_namespaces, ParseOptions::max_namespaces);
        with(options, self.max_expansion, ParseOptions::max_expansion)
    }
}

/// The options and the variables of all queries in a command.
pub struct Queries {
    builder: XPathBuilder,
    variables: Vec<(String, Variable)>,
}

fn document(file: &str, sources: &Sources) -> Result<Variable, Failure> {
    let input = Input::named(file.as_ref());
    let Opened::Bytes(bytes, _) = input.open(&Progress::default())? else {
        return Err("--doc cannot read a ZIP file".to_owned().into());
    };
    let doc = input.named_in(sources.options()).from_reader(bytes)?;
    for warning in doc.warnings().iter().filter(|_| !sources.no_warnings) {
        report::print(&report::render_warning(file, warning));
    }
    Ok(doc.root().into())
}

impl QueryFlags {
    pub fn load(&self, sources: &Sources) -> Result<Queries, Failure> {
        let builder = XPath::builder().xpath1(self.xpath1).exact_names(self.exact_names);
        let builder = with(builder, self.max_steps, XPathBuilder::max_steps);
        let builder = self
            .namespaces
            .iter()
            .fold(builder, |builder, (prefix, uri)| builder.namespace(prefix, uri));
        let builder =
            with(builder, (!sources.no_warnings).then(Arc::<Once>::default), |builder, once| {
                builder.on_warning(move |message| once.say(&format!("warning: {message}")))
            });
        let texts =
            self.variables.iter().map(|(name, value)| Ok((name.clone(), Variable::untyped(value))));
        let documents =
            self.documents_by_name.iter().map(|(name, file)| match document(file, sources) {
                Ok(root) => Ok((name.clone(), root)),
                Err(failure) => Err(Failure::Rendered(failure.render(Some(file)))),
            });
        Ok(Queries { builder, variables: texts.chain(documents).collect::<Result<_, _>>()? })
    }
}

impl Queries {
    pub fn compile(&self, text: &str) -> Result<XPath, Failure> {
        self.builder.build(text).map_err(Failure::Query)
    }

    /// `xpath` with the variables set.
    pub fn bind<'q>(&self, xpath: &'q XPath) -> Query<'q> {
        self.variables
            .iter()
            .fold(xpath.into(), |query: Query<'q>, (name, value)| query.with(name, value.clone()))
    }

    /// Finds a variable that has no value once, and not again for each file.
    pub fn check_variables(&self, xpath: &XPath) -> Result<(), Failure> {
        if !xpath.as_str().contains('$') {
            return Ok(());
        }
        match Document::parse("<_/>")?.evaluate(self.bind(xpath)) {
            Err(error) if error.code() == Some("XPST0008") => Err(Failure::Query(error)),
            _ => Ok(()),
        }
    }
}
