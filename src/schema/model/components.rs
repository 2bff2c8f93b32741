//! The components of a schema. They refer to each other by their places in the lists of a [`Model`].

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::methods::Methods;
use super::names::{Name, NameId, Names};
use super::simple::{Assertion, Simple};
use super::wildcard::Wildcard;
use crate::error::Error;
use crate::xpath::XPath;

pub(crate) type TypeId = usize;
pub(crate) type ElementId = usize;
pub(crate) type AttributeId = usize;
pub(crate) type ConstraintId = usize;

pub(crate) const ANY_TYPE: TypeId = 0;
pub(crate) const ANY_SIMPLE_TYPE: TypeId = 1;
pub(crate) const UNBOUNDED: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Language {
    #[default]
    Xsd10,
    Xsd11,
    /// Its names are as documents write them, prefix and all, and in no namespace.
    Dtd,
}

/// Global components are in the order of their files, and within a file in that of their declarations.
#[derive(Default)]
pub(crate) struct Model {
    pub(crate) language: Language,
    pub(crate) names: Names,
    /// The built-in ones come first.
    pub(crate) types: Vec<Type>,
    pub(crate) elements: Vec<Element>,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) groups: Vec<Group>,
    pub(crate) attribute_groups: Vec<Vec<AttributeEntry>>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) global_types: HashMap<NameId, TypeId>,
    pub(crate) global_elements: HashMap<NameId, ElementId>,
    pub(crate) global_attributes: HashMap<NameId, AttributeId>,
    pub(crate) notations: HashSet<NameId>,
    /// The target namespaces of its files.
    pub(crate) namespaces: Vec<Arc<str>>,
}

pub(crate) struct Type {
    /// Of an anonymous type, the name of its element or attribute.
    pub(crate) name: Name,
    pub(crate) origin: Origin,
    pub(crate) doc: String,
    pub(crate) base: TypeId,
    /// Extension or restriction.
    pub(crate) method: Methods,
    /// The ways in which no type may be derived from it.
    pub(crate) is_final_for: Methods,
    pub(crate) kind: Kind,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Origin {
    BuiltIn,
    Global,
    /// With the names of the declarations around its own, innermost first.
    Anonymous(Vec<String>),
    /// A redefinition has taken its name.
    Redefined,
}

pub(crate) enum Kind {
    Simple(Box<Simple>),
    Complex(Box<Complex>),
    /// It is not defined. Only a DTD and a model for code generation can have such a type.
    Missing(Error),
}

#[derive(Default)]
pub(crate) struct Complex {
    pub(crate) is_abstract: bool,
    /// The ways in which a type that stands for it may not be derived.
    pub(crate) blocks: Methods,
    /// This and the next three have all that it inherits.
    pub(crate) content: Content,
    pub(crate) attributes: Vec<AttributeUse>,
    pub(crate) wildcard: Option<Wildcard>,
    pub(crate) assertions: Vec<Assertion>,
    pub(crate) stated: Stated,
}

/// What the definition of a complex type says itself.
#[derive(Default)]
pub(crate) struct Stated {
    pub(crate) has_base: bool,
    pub(crate) is_mixed: bool,
    pub(crate) has_simple_content: bool,
    pub(crate) particle: Option<Particle>,
    pub(crate) attributes: Vec<AttributeEntry>,
}

#[derive(Clone, Default)]
pub(crate) enum Content {
    #[default]
    Empty,
    Simple(TypeId),
    Elements {
        particle: Particle,
        is_mixed: bool,
        open: Option<OpenContent>,
    },
}

/// Elements that may come besides those of a content model.
#[derive(Clone)]
pub(crate) struct OpenContent {
    pub(crate) wildcard: Wildcard,
    /// Whether they may come anywhere, and not only at the end.
    pub(crate) is_interleaved: bool,
}

#[derive(Clone)]
pub(crate) struct Particle {
    pub(crate) min: u64,
    pub(crate) max: u64,
    #[cfg_attr(not(feature = "codegen"), expect(dead_code))]
    pub(crate) doc: String,
    pub(crate) term: Term,
}

#[derive(Clone)]
pub(crate) enum Term {
    Element(ElementId),
    Any(Arc<Wildcard>),
    /// One of [`Model::groups`].
    Group(usize),
    Sequence(Arc<[Particle]>),
    Choice(Arc<[Particle]>),
    All(Arc<[Particle]>),
    /// As [`Kind::Missing`].
    #[cfg_attr(not(feature = "codegen"), expect(dead_code))]
    Missing(Error),
}

pub(crate) struct Group {
    /// `None` once a redefinition has taken it.
    pub(crate) name: Option<Name>,
    pub(crate) particle: Particle,
}

pub(crate) struct Element {
    pub(crate) name: Name,
    pub(crate) key: NameId,
    pub(crate) doc: String,
    pub(crate) is_global: bool,
    pub(crate) kind: TypeId,
    /// Whether it, or the head of its group, says what its type is.
    pub(crate) states_type: bool,
    /// Those that it says it may stand for.
    pub(crate) heads: Vec<ElementId>,
    /// All that may stand for it, however indirectly.
    pub(crate) substitutes: Vec<ElementId>,
    pub(crate) is_abstract: bool,
    pub(crate) is_nillable: bool,
    pub(crate) preset: Option<Preset>,
    pub(crate) blocks: Methods,
    pub(crate) is_final_for: Methods,
    pub(crate) constraints: Vec<ConstraintId>,
    pub(crate) alternatives: Vec<Alternative>,
    /// Why the head of its substitution group was not found. Only code generation goes on after that.
    pub(crate) missing_head: Option<Error>,
}

/// A type that an element has if its attributes pass a test.
pub(crate) struct Alternative {
    pub(crate) test: Option<XPath>,
    pub(crate) kind: TypeId,
}

/// A default or fixed value.
#[derive(Clone, Default)]
pub(crate) struct Preset {
    pub(crate) text: String,
    pub(crate) is_fixed: bool,
    /// The same for all texts that have its value.
    pub(crate) key: String,
    /// The prefixes in scope where it is written, with their namespaces.
    pub(crate) namespaces: Vec<(String, String)>,
}

pub(crate) struct Attribute {
    pub(crate) name: Name,
    pub(crate) key: NameId,
    pub(crate) doc: String,
    pub(crate) kind: TypeId,
    pub(crate) states_type: bool,
    pub(crate) preset: Option<Preset>,
    pub(crate) is_inheritable: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    Optional,
    Required,
    Prohibited,
}

#[derive(Clone)]
pub(crate) struct AttributeUse {
    pub(crate) attribute: AttributeId,
    /// That of the attribute.
    pub(crate) key: NameId,
    pub(crate) how: Use,
    /// Its own, or else that of the attribute.
    pub(crate) preset: Option<Arc<Preset>>,
    pub(crate) is_inheritable: bool,
    #[cfg_attr(not(feature = "codegen"), expect(dead_code))]
    pub(crate) doc: String,
}

#[derive(Clone)]
pub(crate) enum AttributeEntry {
    Use(AttributeUse),
    /// One of [`Model::attribute_groups`].
    Group(usize),
    Any(Wildcard),
    /// As [`Kind::Missing`].
    #[cfg_attr(not(feature = "codegen"), expect(dead_code))]
    Missing(Error),
}

/// An `xs:unique`, `xs:key` or `xs:keyref`.
pub(crate) struct Constraint {
    pub(crate) name: Name,
    pub(crate) kind: ConstraintKind,
    pub(crate) selector: Vec<Path>,
    /// Each with its text.
    pub(crate) fields: Vec<(String, Vec<Path>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ConstraintKind {
    Unique,
    Key,
    Reference(ConstraintId),
}

/// One branch of a selector or a field.
#[derive(Default)]
pub(crate) struct Path {
    /// Whether it starts with `.//`.
    pub(crate) descends: bool,
    pub(crate) steps: Vec<NameTest>,
    pub(crate) attribute: Option<NameTest>,
}

pub(crate) enum NameTest {
    Any,
    InNamespace(Box<str>),
    Name(NameId),
}

impl Model {
    pub(crate) fn simple(&self, id: TypeId) -> Option<&Simple> {
        if let Kind::Simple(simple) = &self.types[id].kind { Some(simple) } else { None }
    }

    pub(crate) fn complex(&self, id: TypeId) -> Option<&Complex> {
        if let Kind::Complex(complex) = &self.types[id].kind { Some(complex) } else { None }
    }

    /// The type of the text in an element of the type `id`, if it has only text.
    pub(crate) fn text_type(&self, id: TypeId) -> Option<TypeId> {
        match &self.types[id].kind {
            Kind::Simple(_) => Some(id),
            Kind::Complex(complex) if let Content::Simple(text) = complex.content => Some(text),
            _ => None,
        }
    }

    /// The term of `particle`, or that of the group that it refers to.
    pub(crate) fn term_of<'m>(&'m self, particle: &'m Particle) -> &'m Term {
        match particle.term {
            Term::Group(id) => &self.groups[id].particle.term,
            ref term => term,
        }
    }

    pub(crate) fn has_notation(&self, uri: &str, local: &str) -> bool {
        self.names.find(uri, local).is_some_and(|key| self.notations.contains(&key))
    }

    /// For a message.
    pub(crate) fn type_name(&self, id: TypeId) -> String {
        let Type { name, origin, .. } = &self.types[id];
        match origin {
            Origin::BuiltIn => format!("xs:{}", name.local),
            Origin::Anonymous(_) => format!("the type of {}", name.local),
            Origin::Global | Origin::Redefined => name.local.clone(),
        }
    }
}

impl Type {
    pub(crate) fn new(name: Name, origin: Origin, base: TypeId, kind: Kind) -> Self {
        Self {
            name,
            origin,
            doc: String::new(),
            base,
            method: Methods::RESTRICTION,
            is_final_for: Methods::NONE,
            kind,
        }
    }
}

impl Element {
    pub(crate) fn new(name: Name, key: NameId, is_global: bool) -> Self {
        Self {
            missing_head: None,
            name,
            key,
            doc: String::new(),
            is_global,
            kind: ANY_TYPE,
            states_type: false,
            heads: Vec::new(),
            substitutes: Vec::new(),
            is_abstract: false,
            is_nillable: false,
            preset: None,
            blocks: Methods::NONE,
            is_final_for: Methods::NONE,
            constraints: Vec::new(),
            alternatives: Vec::new(),
        }
    }
}

impl Attribute {
    pub(crate) fn new(name: Name, key: NameId, kind: TypeId) -> Self {
        Self {
            name,
            key,
            doc: String::new(),
            kind,
            states_type: false,
            preset: None,
            is_inheritable: false,
        }
    }
}

impl Particle {
    pub(crate) fn new(min: u64, max: u64, term: Term) -> Self {
        Self { min, max, doc: String::new(), term }
    }

    pub(crate) fn sequence(parts: Vec<Self>) -> Self {
        Self::new(1, 1, Term::Sequence(parts.into()))
    }
}

impl Preset {
    pub(crate) fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.namespaces.iter().find(|(bound, _)| bound == prefix).map(|(_, uri)| uri.as_str())
    }
}
