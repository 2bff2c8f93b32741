//! What XSD and WSDL documents declare.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::rc::Rc;

use crate::error::{Error, ErrorKind, Position, Result};
use crate::typed::soap::Version;

pub(in crate::codegen) type TypeId = usize;

pub(in crate::codegen) type ElementId = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::codegen) struct Name {
    pub(in crate::codegen) uri: Rc<str>,
    pub(in crate::codegen) local: String,
}

#[derive(Clone, Debug)]
pub(in crate::codegen) struct Place(pub(super) Rc<Path>, pub(super) Option<Position>);

#[derive(Clone, Debug)]
pub(in crate::codegen) struct Reference {
    pub(in crate::codegen) name: Name,
    pub(in crate::codegen) place: Place,
}

#[derive(Default)]
pub(in crate::codegen) struct Schema {
    pub(in crate::codegen) types: Vec<TypeDefinition>,
    pub(in crate::codegen) elements: Vec<Element>,
    pub(in crate::codegen) global_types: BTreeMap<Name, TypeId>,
    pub(in crate::codegen) global_elements: BTreeMap<Name, ElementId>,
    pub(in crate::codegen) global_attributes: BTreeMap<Name, Attribute>,
    pub(in crate::codegen) groups: BTreeMap<Name, Particle>,
    pub(in crate::codegen) attribute_groups: BTreeMap<Name, Vec<AttributeUse>>,
    /// The prefixes that the documents declare, with their namespaces, in the order first seen.
    pub(in crate::codegen) prefixes: Vec<(String, Rc<str>)>,
    pub(in crate::codegen) service: Service,
}

#[derive(Clone, Debug)]
pub(in crate::codegen) enum TypeUse {
    Named(Reference),
    Inline(TypeId),
}

pub(in crate::codegen) struct TypeDefinition {
    /// Of an anonymous type, the name of its element or attribute.
    pub(in crate::codegen) name: Name,
    pub(in crate::codegen) is_anonymous: bool,
    /// The names of the declarations around an anonymous type, innermost first.
    pub(in crate::codegen) context: Vec<String>,
    pub(in crate::codegen) doc: String,
    pub(in crate::codegen) place: Place,
    pub(in crate::codegen) kind: Kind,
}

pub(in crate::codegen) enum Kind {
    Restriction(TypeUse, Facets),
    List(TypeUse),
    Union,
    Complex(Complex),
}

#[derive(Clone, Default)]
pub(in crate::codegen) struct Facets {
    /// Each value with its documentation.
    pub(in crate::codegen) values: Vec<(String, String)>,
    pub(in crate::codegen) has_pattern: bool,
    pub(in crate::codegen) least: Option<i128>,
    pub(in crate::codegen) most: Option<i128>,
}

#[derive(Default)]
pub(in crate::codegen) struct Complex {
    pub(in crate::codegen) base: Option<Reference>,
    pub(in crate::codegen) is_extension: bool,
    pub(in crate::codegen) is_abstract: bool,
    pub(in crate::codegen) is_mixed: bool,
    pub(in crate::codegen) has_simple_content: bool,
    pub(in crate::codegen) particle: Option<Particle>,
    pub(in crate::codegen) attributes: Vec<AttributeUse>,
}

pub(in crate::codegen) struct Element {
    pub(in crate::codegen) name: Name,
    pub(in crate::codegen) doc: String,
    pub(in crate::codegen) place: Place,
    pub(in crate::codegen) kind: Option<TypeUse>,
    pub(in crate::codegen) head: Option<Reference>,
    pub(in crate::codegen) is_abstract: bool,
    pub(in crate::codegen) is_nillable: bool,
    /// Its default or fixed value.
    pub(in crate::codegen) default: Option<String>,
}

pub(in crate::codegen) struct Attribute {
    pub(in crate::codegen) name: Name,
    pub(in crate::codegen) doc: String,
    pub(in crate::codegen) kind: Option<TypeUse>,
    pub(in crate::codegen) default: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::codegen) enum Use {
    Optional,
    Required,
    Prohibited,
}

pub(in crate::codegen) enum AttributeUse {
    Local(Attribute, Use),
    /// With the documentation and the default that the use gives.
    Global(Reference, Use, String, Option<String>),
    Group(Reference),
    Any,
}

pub(in crate::codegen) struct Particle {
    pub(in crate::codegen) is_optional: bool,
    pub(in crate::codegen) repeats: bool,
    pub(in crate::codegen) doc: String,
    pub(in crate::codegen) term: Term,
}

pub(in crate::codegen) enum Term {
    Local(ElementId),
    Global(Reference),
    Group(Reference),
    /// `xs:all` too, which is written in the order of its declarations.
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    Any(Wildcard),
}

#[derive(Clone)]
pub(in crate::codegen) enum Wildcard {
    AllBut(Vec<Rc<str>>),
    Only(Vec<Rc<str>>),
}

impl Name {
    pub(in crate::codegen) fn new(uri: &str, local: &str) -> Self {
        Self { uri: uri.into(), local: local.into() }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Q{{{}}}{}", self.uri, self.local)
    }
}

impl Place {
    pub(in crate::codegen) fn error(&self, message: impl Into<String>) -> Error {
        let error = Error::new(ErrorKind::Schema, message).in_file(&self.0);
        self.1.into_iter().fold(error, |error, position| error.at(position, None))
    }
}

impl Reference {
    /// The `what` that this names.
    pub(in crate::codegen) fn among<'s, T>(
        &self,
        known: &'s BTreeMap<Name, T>,
        what: &str,
    ) -> Result<&'s T> {
        known.get(&self.name).ok_or_else(|| {
            let Name { uri, local } = &self.name;
            self.place.error(match known.keys().any(|name| name.uri == *uri) || uri.is_empty() {
                true => format!("the {what} {} is not defined", self.name),
                false => format!("the {what} {local} is not defined in {uri}; give the schema of that namespace too, or map it in a catalog"),
            })
        })
    }
}

impl Particle {
    pub(super) fn sequence(parts: Vec<Self>) -> Self {
        Self { is_optional: false, repeats: false, doc: String::new(), term: Term::Sequence(parts) }
    }
}

impl Wildcard {
    pub(in crate::codegen) fn admits(&self, uri: &Rc<str>) -> bool {
        match self {
            Self::AllBut(excluded) => !excluded.contains(uri),
            Self::Only(included) => included.contains(uri),
        }
    }
}

#[derive(Default)]
pub(in crate::codegen) struct Service {
    pub(in crate::codegen) operations: Vec<Operation>,
    /// The name of each SOAP port, that of its service, and its address.
    pub(in crate::codegen) ports: Vec<[String; 3]>,
    /// The names of the bindings that are not SOAP.
    pub(in crate::codegen) other_bindings: Vec<String>,
}

pub(in crate::codegen) struct Operation {
    pub(in crate::codegen) name: String,
    pub(in crate::codegen) binding: String,
    pub(in crate::codegen) doc: String,
    pub(in crate::codegen) version: Version,
    pub(in crate::codegen) action: String,
    pub(in crate::codegen) addressing_action: Option<String>,
    pub(in crate::codegen) input: Message,
    pub(in crate::codegen) output: Option<Message>,
    pub(in crate::codegen) faults: Vec<Reference>,
}

pub(in crate::codegen) struct Message {
    pub(in crate::codegen) headers: Vec<Part>,
    /// In the rpc style, the element around the parts.
    pub(in crate::codegen) wrapper: Option<Name>,
    pub(in crate::codegen) parts: Vec<Part>,
}

pub(in crate::codegen) struct Part {
    pub(in crate::codegen) name: String,
    /// An element, or else a type.
    pub(in crate::codegen) target: Reference,
    pub(in crate::codegen) is_element: bool,
}
