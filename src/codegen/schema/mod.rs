//! Files in, components out: what XSD and WSDL documents declare, with references still by name.
//! `files.rs` finds the documents, and `xsd.rs` and `wsdl.rs` read them.

mod catalog;
mod files;
mod wsdl;
mod xsd;

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(super) use self::wsdl::{Message, Operation, Part, Service};
use crate::error::{Error, ErrorKind, Position, Result};

pub(super) type TypeId = usize;
pub(super) type ElementId = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Name {
    pub(super) uri: Rc<str>,
    pub(super) local: String,
}

#[derive(Clone, Debug)]
pub(super) struct Place(Rc<Path>, Option<Position>);

#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub(super) name: Name,
    pub(super) place: Place,
}

#[derive(Default)]
pub(super) struct Schema {
    pub(super) types: Vec<TypeDefinition>,
    pub(super) elements: Vec<Element>,
    pub(super) global_types: BTreeMap<Name, TypeId>,
    pub(super) global_elements: BTreeMap<Name, ElementId>,
    pub(super) global_attributes: BTreeMap<Name, Attribute>,
    pub(super) groups: BTreeMap<Name, Particle>,
    pub(super) attribute_groups: BTreeMap<Name, Vec<AttributeUse>>,
    /// The prefixes that the documents declare, with their namespaces, in the order first seen.
    pub(super) prefixes: Vec<(String, Rc<str>)>,
    pub(super) service: Service,
}

#[derive(Clone, Debug)]
pub(super) enum TypeUse {
    Named(Reference),
    Inline(TypeId),
}

pub(super) struct TypeDefinition {
    /// Of an anonymous type, the name of its element or attribute.
    pub(super) name: Name,
    pub(super) is_anonymous: bool,
    /// The names of the declarations around an anonymous type, innermost first.
    pub(super) context: Vec<String>,
    pub(super) doc: String,
    pub(super) place: Place,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    Restriction(TypeUse, Facets),
    List(TypeUse),
    Union,
    Complex(Complex),
}

#[derive(Clone, Default)]
pub(super) struct Facets {
    /// Each value with its documentation.
    pub(super) values: Vec<(String, String)>,
    pub(super) has_pattern: bool,
    pub(super) least: Option<i128>,
    pub(super) most: Option<i128>,
}

#[derive(Default)]
pub(super) struct Complex {
    pub(super) base: Option<Reference>,
    pub(super) is_extension: bool,
    pub(super) is_abstract: bool,
    pub(super) is_mixed: bool,
    pub(super) has_simple_content: bool,
    pub(super) particle: Option<Particle>,
    pub(super) attributes: Vec<AttributeUse>,
}

pub(super) struct Element {
    pub(super) name: Name,
    pub(super) doc: String,
    pub(super) place: Place,
    pub(super) kind: Option<TypeUse>,
    pub(super) head: Option<Reference>,
    pub(super) is_abstract: bool,
    pub(super) is_nillable: bool,
    /// Its default or fixed value.
    pub(super) default: Option<String>,
}

pub(super) struct Attribute {
    pub(super) name: Name,
    pub(super) doc: String,
    pub(super) kind: Option<TypeUse>,
    pub(super) default: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Optional,
    Required,
    Prohibited,
}

pub(super) enum AttributeUse {
    Local(Attribute, Use),
    /// With the documentation and the default that the use gives.
    Global(Reference, Use, String, Option<String>),
    Group(Reference),
    Any,
}

pub(super) struct Particle {
    pub(super) is_optional: bool,
    pub(super) repeats: bool,
    pub(super) doc: String,
    pub(super) term: Term,
}

pub(super) enum Term {
    Local(ElementId),
    Global(Reference),
    Group(Reference),
    /// `xs:all` too, which is written in the order of its declarations.
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    Any(Wildcard),
}

#[derive(Clone)]
pub(super) enum Wildcard {
    AllBut(Vec<Rc<str>>),
    Only(Vec<Rc<str>>),
}

pub(super) fn read(files: &[PathBuf], catalogs: &[PathBuf]) -> Result<Schema> {
    let (sources, mut schema) = (files::load(files, catalogs)?, Schema::default());
    for source in &sources {
        source.schemas().into_iter().try_for_each(|node| xsd::read(&mut schema, source, node))?;
    }
    schema.service = wsdl::read(&sources)?;
    Ok(schema)
}

impl Name {
    pub(super) fn new(uri: &str, local: &str) -> Self {
        Self { uri: uri.into(), local: local.into() }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Q{{{}}}{}", self.uri, self.local)
    }
}

impl Place {
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        let error = Error::new(ErrorKind::Schema, message).in_file(&self.0);
        self.1.into_iter().fold(error, |error, position| error.at(position, None))
    }
}

impl Reference {
    /// The `what` that this names.
    pub(super) fn among<'s, T>(&self, known: &'s BTreeMap<Name, T>, what: &str) -> Result<&'s T> {
        known.get(&self.name).ok_or_else(|| {
            let Name { uri, local } = &self.name;
            self.place.error(match known.keys().any(|name| name.uri == *uri) || uri.is_empty() {
                true => format!("the {what} {} is not defined", self.name),
                false => format!("the {what} {local} is not defined in {uri}; give the schema of that namespace too, or map it in a catalog"),
            })
        })
    }
}

impl Wildcard {
    pub(super) fn admits(&self, uri: &Rc<str>) -> bool {
        match self {
            Self::AllBut(excluded) => !excluded.contains(uri),
            Self::Only(included) => included.contains(uri),
        }
    }
}
