//! Loading the given files, and those that they include and import.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::markup::{WSDL_URI, beyond_limit, broken, error_at, is, parts, value};
use super::{conditions, grammar};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{XML_URI, XS_URI, XSI_URI};
use crate::read::{Catalog, ParseOptions, local_file};
use crate::schema::model::{Language, Name};
use crate::schema::wording::namespace;
use crate::tree::{Document, Node, NodeId};

const MOST_FILES: usize = 10_000;
/// In all the files together.
const MOST_NODES: usize = 20_000_000;

/// The namespaces that a schema can import with no file.
const BUILT_IN: [(&str, &str); 2] =
    [(XML_URI, include_str!("xml.xsd")), (XSI_URI, include_str!("instance.xsd"))];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Validation,
    /// Code is generated from faulty schemas too, as long as what it needs is defined.
    #[cfg(feature = "codegen")]
    Code,
}

#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(PathBuf),
    Text(String),
}

pub(crate) struct Request<'r> {
    pub(crate) inputs: &'r [Input],
    pub(crate) catalog: &'r Catalog,
    pub(crate) language: Language,
    pub(crate) purpose: Purpose,
    /// Whether a file that a schema names may be missing, as the standard has it.
    pub(crate) tolerates_gaps: bool,
    /// Whether a file that a schema names may be opened.
    pub(crate) permits: &'r dyn Fn(&Path) -> bool,
}

pub(crate) struct Sources {
    pub(crate) all: Vec<Source>,
    pub(super) language: Language,
    pub(super) purpose: Purpose,
    /// For each file that could not be found: its namespace, and why.
    pub(super) gaps: Vec<(Arc<str>, Error)>,
}

pub(crate) struct Source {
    pub(super) doc: Document,
    /// The namespace of the schema that has included it, which it takes on if it has none.
    includer: Option<Arc<str>>,
    /// Its includes, redefines and overrides, each with the number of the source that it leads to.
    pub(super) included: Vec<(NodeId, usize)>,
    pub(super) is_built_in: bool,
}

/// A file that is yet to be opened.
struct Wanted {
    input: Input,
    /// The number of the source that asks for it, and where.
    link: Option<(usize, NodeId)>,
    includer: Option<Arc<str>>,
}

struct Loader<'r> {
    request: &'r Request<'r>,
    sources: Sources,
    queue: VecDeque<Wanted>,
    /// By the real path. A file with no namespace of its own can be there several times.
    numbers: BTreeMap<PathBuf, Vec<usize>>,
    /// Imports that lead nowhere. Another file may yet bring their namespace.
    unmet: Vec<(Arc<str>, Error)>,
    has_xml_schema: bool,
    nodes: usize,
}

impl Source {
    pub(crate) fn root(&self) -> Node<'_> {
        self.doc.root_element().unwrap_or(self.doc.root())
    }

    /// The root, or the schemas inside a WSDL file.
    pub(crate) fn schemas(&self) -> Vec<Node<'_>> {
        let holders = self.root().elements().filter(|&child| is(child, WSDL_URI, "types"));
        let candidates = holders.flat_map(Node::elements).chain([self.root()]);
        candidates.filter(|&node| is(node, XS_URI, "schema")).collect()
    }

    pub(crate) fn target_namespace(&self, schema: Node<'_>) -> Arc<str> {
        value(schema, "targetNamespace")
            .map(Arc::from)
            .or(self.includer.clone())
            .unwrap_or_default()
    }

    /// Takes out what has no bearing on the shape of a document, wherever it stands.
    fn keep_only_shapes(&mut self) -> Result<()> {
        let is_idle = |node: &Node<'_>| match node.local_name() {
            "assert" | "assertion" | "key" | "keyref" | "notation" | "unique" => true,
            "import" | "include" => {
                node.parent().is_some_and(|parent| !is(parent, XS_URI, "schema"))
            }
            _ => false,
        };
        let is_prose =
            |node: &Node<'_>| node.ancestors().any(|outer| is(outer, XS_URI, "annotation"));
        let all = self
            .root()
            .descendants()
            .filter(|node| is_idle(node) && node.uri() == XS_URI && !is_prose(node));
        let ids: Vec<_> = all.map(Node::id).collect();
        ids.into_iter()
            .try_for_each(|id| self.doc.node_mut(id).map_or(Ok(()), |node| node.remove()))
    }

    /// Its includes and imports, each with the namespace that an included file takes on.
    fn links(&self) -> Vec<(Node<'_>, Option<Arc<str>>)> {
        let mut links = Vec::new();
        for schema in self.schemas() {
            for link in parts(schema) {
                match link.local_name() {
                    "include" | "redefine" | "override" => {
                        links.push((link, Some(self.target_namespace(schema))))
                    }
                    "import" => links.push((link, None)),
                    _ => {}
                }
            }
        }
        let of_wsdl = self.root().elements().filter(|&link| is(link, WSDL_URI, "import"));
        links.extend(of_wsdl.map(|link| (link, None)));
        links
    }
}

impl Sources {
    pub(crate) fn load(request: &Request<'_>) -> Result<Self> {
        let given = |input: &Input| Wanted { input: input.clone(), link: None, includer: None };
        let mut loader = Loader {
            request,
            sources: Self {
                all: Vec::new(),
                language: request.language,
                purpose: request.purpose,
                gaps: Vec::new(),
            },
            queue: request.inputs.iter().map(given).collect(),
            numbers: BTreeMap::new(),
            unmet: Vec::new(),
            has_xml_schema: false,
            nodes: 0,
        };
        while let Some(wanted) = loader.queue.pop_front() {
            let Some(source) = loader.open(&wanted)? else { continue };
            let is_newer = source.schemas().into_iter().any(conditions::asks_for_version_1_1);
            if is_newer && request.language == Language::Xsd10 {
                // The version decides which parts count, of the files before this one too.
                return Self::load(&Request { language: Language::Xsd11, ..*request });
            }
            loader.add(source, &wanted)?;
        }
        loader.finish()
    }

    /// `start` and the sources that it includes, however indirectly.
    pub(super) fn reached_from(&self, start: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::from([start]);
        let mut pending = vec![start];
        while let Some(number) = pending.pop() {
            let included = self.all[number].included.iter().map(|&(_, next)| next);
            pending.extend(included.filter(|&next| found.insert(next)));
        }
        found
    }

    fn has_namespace(&self, uri: &str) -> bool {
        self.all.iter().any(|source| {
            source.schemas().into_iter().any(|schema| *source.target_namespace(schema) == *uri)
        })
    }
}

impl Loader<'_> {
    fn is_strict(&self) -> bool {
        self.request.purpose == Purpose::Validation
    }

    /// `None` for a file that is there already.
    fn open(&mut self, wanted: &Wanted) -> Result<Option<Source>> {
        let includer = wanted.includer.clone();
        let doc = match &wanted.input {
            Input::Text(text) => Document::parse(text)?,
            Input::File(path) => {
                let real = path.canonicalize().unwrap_or_else(|_| path.clone());
                let known = self.numbers.entry(real).or_default();
                let is_same = |&number: &usize| {
                    let source = &self.sources.all[number];
                    value(source.root(), "targetNamespace").is_some()
                        || source.includer.as_deref().unwrap_or("")
                            == includer.as_deref().unwrap_or("")
                };
                if let Some(number) = known.iter().copied().find(is_same) {
                    return self.connect(wanted, number).map(|()| None);
                }
                known.push(self.sources.all.len());
                self.read(path)?
            }
        };
        let source = Source { doc, includer, included: Vec::new(), is_built_in: false };
        let root = source.root();
        if !is(root, XS_URI, "schema") && !is(root, WSDL_URI, "definitions") {
            let found = Name::new(root.uri(), root.local_name());
            return Err(error_at(
                root,
                format!("the root is {found}, and not that of XSD or WSDL 1.1"),
            ));
        }
        self.nodes += source.doc.node_count();
        if self.nodes > MOST_NODES || self.sources.all.len() == MOST_FILES {
            let message =
                format!("the schema passes the limit of {MOST_FILES} files or {MOST_NODES} nodes");
            return beyond_limit(root, message);
        }
        Ok(Some(source))
    }

    fn read(&self, path: &Path) -> Result<Document> {
        let doc = Document::open(path)?;
        let folder = std::path::absolute(path)?.with_file_name("");
        // The DTD of schemas is read only where it must be, since its defaults are not all lawful.
        match doc.has_unread_entities() && self.is_strict() && (self.request.permits)(&folder) {
            true => ParseOptions::new().external(folder).catalog(self.request.catalog).open(path),
            false => Ok(doc),
        }
    }

    fn add(&mut self, mut source: Source, wanted: &Wanted) -> Result<()> {
        if self.is_strict() {
            if source.doc.has_unread_entities() {
                source.root().self_and_descendants().try_for_each(|node| {
                    let mut own = node.attributes().chain([node]);
                    own.try_for_each(|each| each.refuse_unread(ErrorKind::Schema))
                })?;
            }
            conditions::apply(&mut source.doc, self.request.language)?;
            for schema in source.schemas() {
                grammar::check(schema, self.request.language)?;
            }
        } else {
            source.keep_only_shapes()?;
        }
        let number = self.sources.all.len();
        for (link, includer) in source.links() {
            self.follow(number, link, includer);
        }
        self.sources.all.push(source);
        self.connect(wanted, number)
    }

    fn follow(&mut self, from: usize, link: Node<'_>, includer: Option<Arc<str>>) {
        let namespace = value(link, "namespace").filter(|_| includer.is_none());
        let location = value(link, "schemaLocation").or(value(link, "location"));
        let is_of_xml = namespace == Some(XML_URI);
        let is_needless = match self.request.purpose {
            // Copies of the schema for XML's own attributes abound, and would clash.
            Purpose::Validation => is_of_xml && self.has_xml_schema,
            #[cfg(feature = "codegen")]
            Purpose::Code => is_of_xml || link.local_name() == "override",
        };
        if is_needless || namespace == Some(XS_URI) {
            return;
        }
        let folder = link.doc.file.as_deref().and_then(|file| file.parent());
        let beside =
            location.zip(folder).and_then(|(location, folder)| local_file(folder, location));
        let mapped = |key: Option<&str>| self.request.catalog.file_for_uri(key?);
        let permitted = beside.clone().filter(|file| (self.request.permits)(file));
        let found = [mapped(location), permitted, mapped(namespace)]
            .into_iter()
            .flatten()
            .find(|file| file.is_file());
        match (found, location) {
            (Some(file), _) => {
                self.has_xml_schema |= is_of_xml;
                self.queue.push_back(Wanted {
                    input: Input::File(file),
                    link: Some((from, link.id())),
                    includer,
                });
            }
            (None, None) => {}
            (None, _) if BUILT_IN.iter().any(|(uri, _)| namespace == Some(uri)) => {}
            (None, Some(location)) => {
                let tried = mapped(Some(location)).or(beside);
                let error = error_at(link, self.why_not_found(location, tried));
                match includer {
                    Some(uri) => self.sources.gaps.push((uri, error)),
                    None if link.uri() == XS_URI => {
                        self.unmet.push((namespace.unwrap_or("").into(), error))
                    }
                    None => self.sources.gaps.push((namespace.unwrap_or("").into(), error)),
                }
            }
        }
    }

    /// `tried` is the file that `location` would mean, if it means one.
    fn why_not_found(&self, location: &str, tried: Option<PathBuf>) -> String {
        match tried {
            Some(file) if !(self.request.permits)(&file) => {
                format!("{location} is no file under the folder of the `external` option")
            }
            Some(file) => format!("{location} leads to {}, which is not a file", file.display()),
            None if local_file(Path::new(""), location).is_some() => {
                format!(
                    "{location} cannot be found from a schema that is given as text; open it as a file"
                )
            }
            None => not_fetched(location),
        }
    }

    /// Notes that a link has led to the source `number`, which must have the namespace that it expects.
    fn connect(&mut self, wanted: &Wanted, number: usize) -> Result<()> {
        let Some((from, id)) = wanted.link else { return Ok(()) };
        if wanted.includer.is_some() {
            self.sources.all[from].included.push((id, number));
        }
        let link = self.sources.all[from].doc.node(id);
        let Some(link) = link.filter(|link| self.is_strict() && link.uri() == XS_URI) else {
            return Ok(());
        };
        let found = value(self.sources.all[number].root(), "targetNamespace").unwrap_or("");
        let (expected, rule) = match &wanted.includer {
            Some(_) if found.is_empty() => return Ok(()),
            Some(includer) => (&**includer, "src-include.2.1"),
            None => (value(link, "namespace").unwrap_or(""), "src-import.3"),
        };
        if found != expected {
            return broken(
                link,
                rule,
                format!(
                    "this file is for {}, and not for {}",
                    namespace(found),
                    namespace(expected)
                ),
            );
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Sources> {
        if self.sources.all.is_empty() {
            return Err(Error::new(ErrorKind::Schema, "no schema file is given"));
        }
        for (uri, text) in BUILT_IN {
            let is_used = |source: &Source| match uri {
                XSI_URI => source.doc.names.knows_namespace(uri),
                // Generated code keeps the text of XML's own attributes, whatever their types.
                #[cfg(feature = "codegen")]
                _ if self.request.purpose == Purpose::Code => false,
                _ => source.links().iter().any(|(link, _)| value(*link, "namespace") == Some(uri)),
            };
            if self.sources.all.iter().any(is_used) && !self.sources.has_namespace(uri) {
                let doc = Document::parse(text)?;
                self.sources.all.push(Source {
                    doc,
                    includer: None,
                    included: Vec::new(),
                    is_built_in: true,
                });
            }
        }
        self.unmet.retain(|(uri, _)| !self.sources.has_namespace(uri));
        self.sources.gaps.append(&mut self.unmet);
        match self.sources.gaps.first() {
            Some((_, error)) if !self.request.tolerates_gaps => Err(error.clone()),
            _ => Ok(self.sources),
        }
    }
}

pub(in crate::schema) fn not_fetched(url: &str) -> String {
    let parts = || url.rsplit(['/', '=', '?', '&', ':']).filter(|part| !part.is_empty());
    let name = parts().find(|part| part.ends_with(".xsd")).or(parts().next());
    format!(
        "{url} is a URL, and none is ever fetched; save the file, and give a catalog with this line: <uri name=\"{}\" uri=\"{}\"/>",
        url.replace('&', "&amp;"),
        name.unwrap_or("local.xsd"),
    )
}
