//! The flags that say what to read, and how.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::TypedValueParser;
use xpick::{Catalog, ParseOptions};

#[derive(Args, Clone)]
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

    /// Whether a member is named as in `ARCHIVE!MEMBER`, and not by the flag.
    #[arg(skip)]
    pub takes_member_in_name: bool,

    /// Read one whole document after another from each input
    #[arg(long, conflicts_with = "fragment", help_heading = "Reading")]
    pub documents: bool,

    /// Read HTML, as a browser would; folders then give *.html and *.htm
    #[arg(long, conflicts_with_all = ["documents", "fragment"], help_heading = "Reading")]
    pub html: bool,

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
pub fn with<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

impl Sources {
    /// For a subcommand that cannot work on HTML, for this `reason`.
    pub fn refuse_html(&self, reason: &str) -> Result<(), String> {
        if self.html {
            return Err(format!("{reason}; `xpick format --html` prints a page as XML"));
        }
        Ok(())
    }

    pub fn options(&self) -> ParseOptions {
        let options = ParseOptions::new()
            .strict(self.strict)
            .fragment(self.fragment)
            .recover(self.recover)
            .html(self.html);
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
