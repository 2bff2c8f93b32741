//! The flags that several subcommands share.

use std::path::PathBuf;

use clap::Args;
use xpick::{Document, ParseOptions, Query, Variable, XPath};

use crate::report::Failure;

#[derive(Args)]
pub struct Sources {
    /// Files, folders or .gz files; standard input if there are none, or for -
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// In folders, read the files that match this pattern [default: *.xml and *.xml.gz]
    #[arg(long, value_name = "PATTERN", help_heading = "Reading")]
    pub glob: Vec<String>,

    /// Follow the standard exactly: what would be a warning is an error
    #[arg(long, help_heading = "Reading")]
    strict: bool,

    /// Read the input in this encoding, whatever it declares
    #[arg(long, value_name = "LABEL", help_heading = "Reading")]
    encoding: Option<String>,

    /// Allow several root elements, and text between them
    #[arg(long, help_heading = "Reading")]
    fragment: bool,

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
        let options = ParseOptions::new().strict(self.strict).fragment(self.fragment);
        let options = with(options, self.encoding.as_deref(), ParseOptions::encoding);
        let options = with(options, self.max_size, ParseOptions::max_size);
        let options = with(options, self.max_depth, ParseOptions::max_depth);
        let options = with(options, self.max_attributes, ParseOptions::max_attributes);
        let options = with(options, self.max_namespaces, ParseOptions::max_namespaces);
        with(options, self.max_expansion, ParseOptions::max_expansion)
    }
}

impl QueryFlags {
    pub fn compile(&self, text: &str) -> Result<XPath, Failure> {
        let builder = with(
            XPath::builder().xpath1(self.xpath1).exact_names(self.exact_names),
            self.max_steps,
            |b, n| b.max_steps(n),
        );
        let builder = self
            .namespaces
            .iter()
            .fold(builder, |builder, (prefix, uri)| builder.namespace(prefix, uri));
        builder.build(text).map_err(Failure::Query)
    }

    /// `xpath` with the variables set.
    pub fn bind<'q>(&self, xpath: &'q XPath) -> Query<'q> {
        self.variables.iter().fold(xpath.into(), |query: Query<'q>, (name, value)| {
            query.with(name, Variable::untyped(value))
        })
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

/// Says that these prefixes of a query can have matched nothing.
pub fn prefix_hint(prefixes: &[&str]) -> String {
    let hint = |prefix: &&str| {
        format!(
            "; the prefix {prefix} is not declared in the input, so bind it with --ns {prefix}=URI"
        )
    };
    prefixes.iter().map(hint).collect()
}
