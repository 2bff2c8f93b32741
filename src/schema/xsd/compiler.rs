//! The state of a compilation, and the way from a name in a file to its component.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::grammar::needs_version_1_1;
use super::markup::{
    beyond_limit, broken, documentation, literal, name_in, parts, required, undefined, value,
};
use super::sources::{Purpose, Sources};
use crate::error::{Error, Result};
use crate::name::{XS_URI, XSI_URI, tokens};
use crate::schema::model::{Language, Methods, Model, Name, NameId, Origin, Preset, TypeId};
use crate::schema::text::TextChecker;
use crate::schema::wording::namespace;
use crate::tree::Node;
use crate::xpath::XPath;
use crate::xpath::plan::Usage;

/// How long a chain of types, groups or substitutes may be, each of which builds on the next.
pub(super) const LONGEST_CHAIN: usize = 256;

/// Each of these has names and numbers of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Constraint,
    Notation,
}

/// One `xs:schema` element.
pub(super) struct Unit<'s> {
    pub(super) node: Node<'s>,
    pub(super) source: usize,
    pub(super) target: Arc<str>,
    /// Whether it has taken on the namespace of the schema that includes it.
    is_chameleon: bool,
    /// The namespaces that it may refer to; `None` for any.
    imports: Option<Vec<&'s str>>,
}

/// Where a component is written.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub(super) node: Node<'s>,
    pub(super) unit: &'s Unit<'s>,
    /// Whose defaults apply. For an override, that is the unit of what it replaces.
    pub(super) home: &'s Unit<'s>,
    /// In a redefinition: the number that its name has, and that of the definition it replaces.
    pub(super) redefines: Option<(Space, usize, usize)>,
}

pub(super) struct Compiler<'s> {
    pub(super) sources: &'s Sources,
    /// Whether a schema that breaks a rule is refused.
    pub(super) is_strict: bool,
    pub(super) model: Model,
    pub(super) globals: HashMap<(Space, NameId), usize>,
    pub(super) sites: HashMap<(Space, usize), Site<'s>>,
    finished: HashSet<(Space, usize)>,
    /// The components that are being read, each for the sake of the one before it.
    unfinished: Vec<(Space, usize)>,
    /// How many types a text may have to be tried against, for each list and union.
    pub(super) weights: HashMap<TypeId, usize>,
    /// References to identity constraints, each with its element.
    pub(super) borrowed_constraints: Vec<(usize, Site<'s>)>,
    pub(super) texts: TextChecker,
}

impl Space {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Element => "element",
            Self::Attribute => "attribute",
            Self::Group => "group",
            Self::AttributeGroup => "attribute group",
            Self::Constraint => "identity constraint",
            Self::Notation => "notation",
        }
    }
}

impl<'s> Unit<'s> {
    pub(super) fn all(sources: &'s Sources) -> Vec<Self> {
        let mut units = Vec::new();
        for (number, source) in sources.all.iter().enumerate() {
            for node in source.schemas() {
                let imports = parts(node).filter(|part| part.local_name() == "import");
                let imports = imports.map(|import| value(import, "namespace").unwrap_or(""));
                // The schemas in a WSDL file often use each other without saying so.
                let is_alone = node == source.root();
                units.push(Self {
                    node,
                    source: number,
                    target: source.target_namespace(node),
                    is_chameleon: literal(node, "targetNamespace").is_none(),
                    imports: is_alone.then(|| imports.collect()),
                });
            }
        }
        units
    }
}

impl<'s> Site<'s> {
    pub(super) fn at(self, node: Node<'s>) -> Self {
        Self { node, ..self }
    }

    pub(super) fn name_of(self, written: &'s str) -> Result<(&'s str, &'s str)> {
        name_in(self.node, written, if self.unit.is_chameleon { &self.unit.target } else { "" })
    }

    /// The attribute `block` or `final`, or else the schema's default for it.
    pub(super) fn methods(self, attribute: &str, default: &str) -> Methods {
        let words = value(self.node, attribute).or(value(self.home.node, default)).unwrap_or("");
        tokens(words).map(Methods::named).fold(Methods::NONE, |all, method| all | method)
    }

    /// The namespace of an element's name that has no prefix, in an XPath here.
    pub(super) fn xpath_namespace(self) -> &'s str {
        let stated = |node| value(node, "xpathDefaultNamespace");
        match stated(self.node).or(stated(self.home.node)).unwrap_or("##local") {
            "##local" => "",
            "##targetNamespace" => &self.unit.target,
            "##defaultNamespace" => self.node.lookup_namespace("").unwrap_or(""),
            uri => uri,
        }
    }

    /// The attribute `test`.
    pub(super) fn test(self, usage: Usage) -> Result<XPath> {
        let namespaces = self.node.namespaces().filter(|(prefix, _)| !prefix.is_empty());
        let namespaces = namespaces.chain([("", self.xpath_namespace())]);
        XPath::of_schema(required(self.node, "test")?, namespaces, usage).or_else(|error| {
            broken(self.node, "xpath-valid", format!("in the test: {}", error.unplaced()))
        })
    }

    /// The attribute `default` or `fixed`, with no key yet.
    pub(super) fn preset(self) -> Option<Preset> {
        let default = literal(self.node, "default");
        let text = default.or(literal(self.node, "fixed"))?;
        let namespaces = self.node.namespaces().filter(|(prefix, _)| text.contains(prefix));
        Some(Preset {
            text: text.into(),
            is_fixed: default.is_none(),
            key: String::new(),
            namespaces: namespaces.map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
        })
    }
}

impl<'s> Compiler<'s> {
    pub(super) fn new(sources: &'s Sources) -> Self {
        Self {
            sources,
            is_strict: sources.purpose == Purpose::Validation,
            model: Model::new(sources.language),
            globals: HashMap::default(),
            sites: HashMap::default(),
            finished: HashSet::default(),
            unfinished: Vec::new(),
            weights: HashMap::default(),
            borrowed_constraints: Vec::new(),
            texts: TextChecker::default(),
        }
    }

    pub(super) fn is_version_1_0(&self) -> bool {
        self.model.language == Language::Xsd10
    }

    /// Only generated code shows it.
    pub(super) fn doc(&self, node: Node<'_>) -> String {
        if self.is_strict { String::new() } else { documentation(node) }
    }

    /// Passes over a fault that does not keep code from being generated.
    pub(super) fn tolerating(&self, outcome: Result<()>) -> Result<()> {
        if self.is_strict { outcome } else { Ok(()) }
    }

    /// For code generation, a fault counts only once something needs the component that has it.
    pub(super) fn deferring<T>(
        &self,
        outcome: Result<T>,
        missing: impl FnOnce(Error) -> T,
    ) -> Result<T> {
        if self.is_strict { outcome } else { Ok(outcome.unwrap_or_else(missing)) }
    }

    pub(super) fn not_defined(&self, node: Node<'_>, space: Space, name: &Name) -> Error {
        if let Some((_, gap)) = self.sources.gaps.iter().find(|(uri, _)| *uri == name.uri) {
            return gap.clone().reworded(|cause| {
                format!("the {} {} is not defined: {cause}", space.word(), name.local)
            });
        }
        let globals = self.globals.keys().filter(|(other, _)| *other == space);
        let built_in = self
            .model
            .types
            .iter()
            .filter(|each| space == Space::Type && each.origin == Origin::BuiltIn);
        let known = globals
            .map(|&(_, key)| self.model.names.get(key))
            .chain(built_in.map(|each| &each.name));
        undefined(node, space.word(), name, known)
    }

    /// The number of the component that the name `written` means at `site`.
    pub(super) fn resolve(&self, site: Site<'s>, space: Space, written: &'s str) -> Result<usize> {
        let (uri, local) = site.name_of(written)?;
        let is_visible = uri == &*site.unit.target
            || matches!(uri, XS_URI | XSI_URI)
            || site.unit.imports.as_ref().is_none_or(|imports| imports.contains(&uri));
        let global =
            self.model.names.find(uri, local).and_then(|key| self.globals.get(&(space, key)));
        let built_in =
            || self.model.built_in(local).filter(|_| space == Space::Type && uri == XS_URI);
        match global.copied().or_else(built_in) {
            None => Err(self.not_defined(site.node, space, &Name::new(uri, local))),
            Some(_) if self.is_strict && !is_visible => {
                let message =
                    format!("{written} is in {}, which this file does not import", namespace(uri));
                broken(site.node, "src-resolve.4", message)
            }
            Some(_)
                if global.is_none() && self.is_version_1_0() && Model::is_of_version_1_1(local) =>
            {
                needs_version_1_1(site.node, &format!("xs:{local}"))
            }
            Some(id) => Ok(id),
        }
    }

    /// As [`resolve`](Self::resolve), where a redefinition means the old definition by its own name.
    pub(super) fn resolve_former(
        &self,
        site: Site<'s>,
        space: Space,
        written: &'s str,
    ) -> Result<usize> {
        let id = self.resolve(site, space, written)?;
        Ok(match site.redefines {
            Some((redefined, own, former)) if (redefined, own) == (space, id) => former,
            _ => id,
        })
    }

    pub(super) fn is_unfinished(&self, space: Space, id: usize) -> bool {
        self.unfinished.contains(&(space, id))
    }

    /// Runs `read` for a component, unless that has been done or it is built in.
    pub(super) fn once(
        &mut self,
        space: Space,
        id: usize,
        read: impl FnOnce(&mut Self, Site<'s>) -> Result<()>,
    ) -> Result<()> {
        let Some(&site) = self.sites.get(&(space, id)) else { return Ok(()) };
        if self.finished.contains(&(space, id)) {
            return Ok(());
        }
        if self.is_unfinished(space, id) {
            return match space {
                Space::Type => {
                    broken(site.node, "ct-props-correct.3", "this type is derived from itself")
                }
                Space::Element => broken(
                    site.node,
                    "e-props-correct.6",
                    "this element is in its own substitution group",
                ),
                _ => broken(
                    site.node,
                    "mg-props-correct.2",
                    format!("this {} holds itself", space.word()),
                ),
            };
        }
        if self.unfinished.iter().filter(|(other, _)| *other == space).count() > LONGEST_CHAIN {
            return too_long_a_chain(site.node, space);
        }
        self.unfinished.push((space, id));
        let outcome = stacker::maybe_grow(256 << 10, 4 << 20, || read(self, site));
        self.unfinished.pop();
        if outcome.is_ok() {
            self.finished.insert((space, id));
        }
        outcome
    }

    /// The key of the value that `text` has in the simple type `id`, which it must fit.
    pub(super) fn key_of(
        &mut self,
        node: Node<'s>,
        id: TypeId,
        (subject, text): (&str, &str),
        rule: &str,
    ) -> Result<String> {
        match self.texts.check(&self.model, id, text, &|prefix| node.lookup_namespace(prefix), true)
        {
            Ok(()) => Ok(self.texts.meaning.key.clone()),
            Err(misfit) => {
                let (_, message) =
                    misfit.told(subject, text).map_err(|error| node.locate(error))?;
                broken(node, rule, message)
            }
        }
    }
}

pub(super) fn too_long_a_chain<T>(node: Node<'_>, space: Space) -> Result<T> {
    let message =
        format!("this {} builds on more others than the limit of {LONGEST_CHAIN}", space.word());
    beyond_limit(node, message)
}

/// Refuses `node` if it has both of two attributes.
pub(super) fn not_both(node: Node<'_>, first: &str, second: &str, rule: &str) -> Result<()> {
    if literal(node, first).is_some() && literal(node, second).is_some() {
        return broken(
            node,
            rule,
            format!("<{}> cannot have both {first} and {second}", node.name()),
        );
    }
    Ok(())
}
