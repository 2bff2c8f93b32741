//! Compiling the XPath in an attribute, with the variables and prefixes of its place.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::markup::{XSLT_URI, attribute, word};
use super::params::Params;
use super::sources::Sources;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::{XS_URI, is_name, split_expanded_name, split_name};
use crate::schema::xsd::error_at;
use crate::tree::Node;
use crate::xpath::program::{
    Compiler, Dialect, Matcher, Name, Part, Scope, SequenceType, Slot, Term,
};

/// Makes the program of one set of rules.
pub(super) struct Builder<'s> {
    pub(super) sources: &'s Sources,
    pub(super) compiler: Compiler,
    pub(super) globals: HashMap<Name, Slot>,
    /// The bodies of the global variables that some query refers to.
    pub(super) used: RefCell<HashSet<usize>>,
    /// Those that every element has.
    namespaces: Vec<(String, String)>,
    dialect: Rc<Dialect>,
}

/// What is known at a place in the rules.
#[derive(Clone, Default)]
pub(super) struct Site<'s> {
    /// The innermost first.
    variables: rpds::List<(Name, Slot)>,
    /// How many the function around it has, if there is one.
    pub(super) parameters: Option<usize>,
    /// Of the pattern, if it is made from an abstract one.
    pub(super) params: Option<Rc<Params<'s>>>,
}

impl Site<'_> {
    pub(super) fn bind(&mut self, name: Name, slot: Slot) {
        self.variables.push_front_mut((name, slot));
    }

    fn find(&self, globals: &HashMap<Name, Slot>, uri: &str, local: &str) -> Option<Slot> {
        let own = self.variables.iter().find(|(name, _)| name.1 == local && name.0 == uri);
        own.map(|(_, slot)| slot).or_else(|| globals.get(&(uri.into(), local.into()))).copied()
    }
}

/// An error in the query that `holder` has. The excerpt stays the query's, with its caret.
fn in_query(holder: Node<'_>, error: Error) -> Error {
    let excerpt = error.excerpt().map(str::to_owned);
    let owner = holder.parent().map_or("", Node::name);
    let reword = |cause: &str| format!("in the {} of <{owner}>: {cause}", holder.name());
    let kind = if error.kind() == ErrorKind::Limit { ErrorKind::Limit } else { ErrorKind::Schema };
    let plain = Error::new(kind, reword(error.message()));
    let error = holder.locate(error.code().into_iter().fold(plain, Error::with_code));
    match (error.position(), excerpt) {
        (Some(position), Some(excerpt)) => error.at(position, Some(excerpt)),
        _ => error,
    }
}

impl<'s> Builder<'s> {
    /// `declared` are those of the `ns` elements.
    pub(super) fn new(sources: &'s Sources, xpath1: bool, declared: &[(String, String)]) -> Self {
        let given = ["xs", "xsd"].map(|prefix| (prefix.to_owned(), XS_URI.to_owned()));
        let namespaces = [&given[..], declared].concat();
        let compiler = Compiler::new(xpath1);
        let dialect = Rc::new(compiler.dialect(namespaces.clone()));
        let (globals, used) = Default::default();
        Self { sources, compiler, globals, used, namespaces, dialect }
    }

    /// The namespace of a prefix in an attribute of `element`. XSLT also heeds the declarations in XML.
    fn namespace_of<'n>(&'n self, element: Node<'n>, prefix: &str) -> Option<&'n str> {
        let in_xml = element.lookup_namespace(prefix).filter(|_| element.uri() == XSLT_URI);
        let declared = self.namespaces.iter().rfind(|(own, _)| own == prefix);
        in_xml.or(declared.map(|(_, uri)| uri.as_str()))
    }

    /// The name that the attribute `holder` gives to a variable or a function.
    pub(super) fn name_in(&self, holder: Node<'_>) -> Result<Name> {
        let written = word(holder);
        let found = match (split_expanded_name(written), split_name(written)) {
            (Some(expanded), _) => Some(expanded),
            _ if !is_name(written) => None,
            (_, ("", local)) => Some(("", local)),
            (_, (prefix, local)) => holder
                .parent()
                .and_then(|element| Some((self.namespace_of(element, prefix)?, local))),
        };
        let message = || format!("{} is no name, or its prefix is not bound", quoted(written));
        found
            .map(|(uri, local)| (uri.into(), local.into()))
            .ok_or_else(|| error_at(holder, message()))
    }

    /// The query that the attribute `holder` has, with the placeholders filled in.
    pub(super) fn text_of<'n>(&self, holder: Node<'n>, site: &Site<'_>) -> Cow<'n, str> {
        let is_variable = |written: &str| {
            let (prefix, local) = split_name(written);
            let uri = holder.parent().and_then(|element| self.namespace_of(element, prefix));
            site.find(&self.globals, uri.filter(|_| !prefix.is_empty()).unwrap_or(""), local)
                .is_some()
        };
        match &site.params {
            Some(params) => params.fill(holder.leaf_text(), &is_variable).into(),
            None => holder.leaf_text().into(),
        }
    }

    fn compile<T>(
        &mut self,
        holder: Node<'_>,
        text: &str,
        site: &Site<'_>,
        compile: impl FnOnce(&mut Compiler, &str, &Scope<'_>) -> Result<T>,
    ) -> Result<T> {
        let dialect = match holder.parent().filter(|element| element.uri() == XSLT_URI) {
            Some(element) => {
                let in_xml = element.namespaces().filter(|(prefix, _)| !prefix.is_empty());
                let in_xml = in_xml.map(|(prefix, uri)| (prefix.into(), uri.into()));
                Rc::new(
                    self.compiler.dialect(self.namespaces.iter().cloned().chain(in_xml).collect()),
                )
            }
            None => self.dialect.clone(),
        };
        let variables = &|uri: &str, local: &str| {
            let slot = site.find(&self.globals, uri, local)?;
            if let Slot::Global(body) = slot {
                self.used.borrow_mut().insert(body);
            }
            Some(slot)
        };
        let parameters = site.parameters;
        let file = holder.doc.file.clone();
        let scope = Scope { dialect: &dialect, variables, parameters, file };
        compile(&mut self.compiler, text, &scope).map_err(|error| in_query(holder, error))
    }

    pub(super) fn term(&mut self, holder: Node<'_>, site: &Site<'_>) -> Result<Term> {
        self.compile(holder, &self.text_of(holder, site), site, Compiler::term)
    }

    pub(super) fn part(&mut self, holder: Node<'_>, site: &Site<'_>) -> Result<Part> {
        let term = self.term(holder, site)?;
        Ok(self.compiler.part(term, site.parameters))
    }

    pub(super) fn matcher(&mut self, holder: Node<'_>, site: &Site<'_>) -> Result<Matcher> {
        self.compile(holder, &self.text_of(holder, site), site, Compiler::matcher)
    }

    /// The type that `element` declares with `as`.
    pub(super) fn type_of(&mut self, element: Node<'_>) -> Result<Option<SequenceType>> {
        let Some(holder) = attribute(element, "as") else { return Ok(None) };
        self.compile(holder, word(holder), &Site::default(), Compiler::sequence_type).map(Some)
    }
}
