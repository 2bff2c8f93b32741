//! The flags that all queries of a command share, and compiling a query under them.

use std::path::Path;
use std::sync::Arc;

use clap::Args;
use xpick::{Document, Query, Variable, XPath, XPathBuilder};

use super::args::{Sources, assignment, with};
use super::loading::{load_named, roots};
use super::report::{Failure, Once};
use super::text;

#[derive(Args)]
pub struct QueryFlags {
    /// Bind a prefix to a namespace; =URI binds element names that have no prefix
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = assignment, help_heading = "Queries")]
    namespaces: Vec<(String, String)>,

    /// Set $NAME. The value behaves like the text of a node
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = assignment, help_heading = "Queries")]
    variables: Vec<(String, String)>,

    /// Set $NAME to all the text of a file
    #[arg(long = "var-file", value_name = "NAME=FILE", value_parser = assignment, help_heading = "Queries")]
    variable_files: Vec<(String, String)>,

    /// Set $NAME to another document, to those in a folder, or to ARCHIVE!MEMBER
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

/// The options and the variables of all queries in a command.
pub struct Queries {
    builder: XPathBuilder,
    variables: Vec<(String, Variable)>,
    pub collection: Option<Variable>,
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
        let mut variables = Vec::new();
        for (name, value) in &self.variables {
            variables.push((name.clone(), Variable::untyped(value)));
        }
        for (name, file) in &self.variable_files {
            let value = text::read(file)
                .map_err(|failure| Failure::Rendered(failure.render(Some(file))))?;
            variables.push((name.clone(), Variable::untyped(value)));
        }
        for (name, path) in &self.documents_by_name {
            let mut sources = sources.clone();
            // A table to look things up in is XML even beside pages.
            sources.html &= !path.to_ascii_lowercase().ends_with(".xml");
            let documents = load_named(Path::new(path), &[], &sources)?;
            variables.push((name.clone(), roots(&documents).into()));
        }
        Ok(Queries { builder, variables, collection: None })
    }
}

impl Queries {
    pub fn compile(&self, text: &str) -> Result<XPath, Failure> {
        self.builder.build(text).map_err(Failure::Query)
    }

    pub fn compile_checked(&self, text: &str) -> Result<XPath, Failure> {
        let xpath = self.compile(text)?;
        self.check_variables(&xpath)?;
        Ok(xpath)
    }

    /// `xpath` with the variables set.
    pub fn bind<'q>(&self, xpath: &'q XPath) -> Query<'q> {
        let mut query = with(xpath.into(), self.collection.clone(), Query::with_collection);
        for (name, value) in &self.variables {
            query = query.with(name, value.clone());
        }
        query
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

/// The characters of a query that are in no brackets and no quotes, with their offsets.
pub fn outside_brackets(query: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0_usize;
    let mut quote = None;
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
