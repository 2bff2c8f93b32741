//! Loading the given files, and those that they include and import.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::catalog::{Catalog, local_file};
use super::components::{Name, Place, Reference};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{XML_URI, XS_URI, is_name, split_name, trim};
use crate::tree::{Document, Node};

pub(super) struct Source {
    path: Rc<Path>,
    pub(super) doc: Document,
    /// The namespace of the schema that has included it, which it takes on if it has none.
    pub(super) includer: Option<Rc<str>>,
    /// The numbers of the sources that it includes or redefines.
    pub(super) included: Vec<usize>,
}

pub(super) fn is(node: Node<'_>, uri: &str, local: &str) -> bool {
    node.namespace() == Some(uri) && node.local_name() == local
}

impl Source {
    fn open(path: PathBuf, includer: Option<Rc<str>>) -> Result<Self> {
        let doc = Document::open(&path)?;
        let source = Self { doc, path: path.into(), includer, included: Vec::new() };
        let root = source.root();
        if !is(root, XS_URI, "schema") && !is(root, WSDL_URI, "definitions") {
            let found = Name::new(root.namespace().unwrap_or(""), root.local_name());
            let message = format!("the root is {found}, and not that of XSD 1.0 or WSDL 1.1");
            return Err(source.place(root).error(message));
        }
        Ok(source)
    }

    pub(super) fn root(&self) -> Node<'_> {
        self.doc.root_element().unwrap_or(self.doc.root())
    }

    /// The root, or the schemas inside a WSDL file.
    pub(super) fn schemas(&self) -> Vec<Node<'_>> {
        let inner = self
            .root()
            .elements()
            .filter(|&child| is(child, WSDL_URI, "types"))
            .flat_map(Node::elements);
        inner.chain([self.root()]).filter(|&node| is(node, XS_URI, "schema")).collect()
    }

    pub(super) fn target_namespace(&self, schema: Node<'_>) -> Rc<str> {
        schema
            .attribute("targetNamespace")
            .map(|uri| trim(uri).into())
            .or(self.includer.clone())
            .unwrap_or_default()
    }

    pub(super) fn place(&self, node: Node<'_>) -> Place {
        Place(self.path.clone(), node.position())
    }

    pub(super) fn unsupported(&self, node: Node<'_>, what: &str) -> Error {
        self.place(node).error(format!("{what} is not supported"))
    }

    pub(super) fn required<'n>(&self, node: Node<'n>, attribute: &str) -> Result<&'n str> {
        node.attribute(attribute).map(trim).ok_or_else(|| {
            self.place(node).error(format!("<{}> needs the attribute {attribute}", node.name()))
        })
    }

    /// The `name` attribute, which is to become the name of an element.
    pub(super) fn name<'n>(&self, node: Node<'n>) -> Result<&'n str> {
        let name = self.required(node, "name")?;
        Some(name)
            .filter(|name| crate::name::is_local_name(name))
            .ok_or_else(|| self.place(node).error(format!("{name:?} is not a legal XML name")))
    }

    pub(super) fn reference(&self, node: Node<'_>, attribute: &str) -> Result<Reference> {
        let (written, place) = (self.required(node, attribute)?, self.place(node));
        let (prefix, local) = split_name(written);
        let adopted =
            self.includer.as_deref().filter(|_| self.root().attribute("targetNamespace").is_none());
        match node
            .lookup_namespace(prefix)
            .or(prefix.is_empty().then(|| adopted.unwrap_or("")))
            .filter(|_| is_name(written))
        {
            Some(uri) => Ok(Reference { name: Name::new(uri, local), place }),
            None => Err(place.error(format!("{written:?} is not one name with a declared prefix"))),
        }
    }

    /// Its includes and imports, each with the namespace that an included file takes on.
    fn links(&self) -> Vec<(Node<'_>, Option<Rc<str>>)> {
        let of_schemas = self.schemas().into_iter().flat_map(|schema| {
            schema.elements().filter(|link| link.namespace() == Some(XS_URI)).filter_map(
                move |link| match link.local_name() {
                    "include" | "redefine" => Some((link, Some(self.target_namespace(schema)))),
                    "import" => Some((link, None)),
                    _ => None,
                },
            )
        });
        of_schemas
            .chain(
                self.root()
                    .elements()
                    .filter(|&link| is(link, WSDL_URI, "import"))
                    .map(|link| (link, None)),
            )
            .collect()
    }
}

pub(super) fn load(files: &[PathBuf], catalogs: &[PathBuf]) -> Result<Vec<Source>> {
    let mut catalog = Catalog::default();
    catalogs.iter().try_for_each(|path| catalog.add(path))?;
    // Each file, with the number and the namespace of the source that includes it.
    let mut queue: VecDeque<_> =
        files.iter().map(|path| (path.clone(), None::<(usize, Rc<str>)>)).collect();
    let (mut sources, mut numbers) = (Vec::<Source>::new(), BTreeMap::new());
    // Imports that lead nowhere. Another file may yet bring their namespace.
    let mut unmet: Vec<(Option<String>, Error)> = Vec::new();
    while let Some((path, includer)) = queue.pop_front() {
        let (outer, includer) = includer.unzip();
        let source = Source::open(path, includer)?;
        let key = (source.path.canonicalize()?, source.target_namespace(source.root()));
        let number = *numbers.entry(key).or_insert(sources.len());
        if let Some(outer) = outer {
            sources[outer].included.push(number);
        }
        if number < sources.len() {
            continue;
        }
        for (link, includer) in source.links() {
            let namespace = link.attribute("namespace").map(trim).filter(|_| includer.is_none());
            let location =
                link.attribute("schemaLocation").or(link.attribute("location")).map(trim);
            let beside = location.and_then(|location| local_file(source.path.parent()?, location));
            let mapped = |key: Option<&str>| catalog.file_for(key?);
            let file = [mapped(location), beside.clone(), mapped(namespace)]
                .into_iter()
                .flatten()
                .find(|file| file.is_file());
            match (file, location) {
                _ if matches!(namespace, Some(XML_URI | XS_URI)) => {}
                (Some(file), _) => queue.push_back((file, includer.map(|uri| (number, uri)))),
                (None, None) => {}
                (None, Some(location)) => {
                    let message = not_found(location, mapped(Some(location)).or(beside));
                    unmet.push((
                        namespace.filter(|_| link.namespace() == Some(XS_URI)).map(Into::into),
                        source.place(link).error(message),
                    ));
                }
            }
        }
        sources.push(source);
    }
    let is_loaded = |uri: &str| {
        sources.iter().any(|source| {
            source.schemas().into_iter().any(|schema| *source.target_namespace(schema) == *uri)
        })
    };
    match unmet.into_iter().find(|(namespace, _)| !namespace.as_deref().is_some_and(is_loaded)) {
        Some((_, error)) => Err(error),
        None if sources.is_empty() => Err(Error::new(ErrorKind::Schema, "no schema file is given")),
        None => Ok(sources),
    }
}

pub(super) const WSDL_URI: &str = "http://schemas.xmlsoap.org/wsdl/";

/// Why `location` cannot be read. It has led to `file`, unless it is a URL.
fn not_found(location: &str, file: Option<PathBuf>) -> String {
    if let Some(file) = file {
        return format!("{location} leads to {}, which is not a file", file.display());
    }
    let parts = || location.rsplit(['/', '=', '?', '&', ':']).filter(|part| !part.is_empty());
    let name = parts().find(|part| part.ends_with(".xsd")).or(parts().next());
    format!(
        "{location} is a URL, and none is ever fetched; save the file, and give a catalog with this line: <uri name=\"{}\" uri=\"{}\"/>",
        location.replace('&', "&amp;"),
        name.unwrap_or("local.xsd"),
    )
}
