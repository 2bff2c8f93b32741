//! What a schema or a DTD declares, with every reference resolved. Validation and code generation both
//! read it. Start at `components.rs`; `simple.rs` has the types of text.

mod built_in;
mod components;
mod derivation;
mod methods;
mod names;
mod simple;
mod wildcard;

pub(crate) use self::components::{
    ANY_SIMPLE_TYPE, ANY_TYPE, Alternative, Attribute, AttributeEntry, AttributeId, AttributeUse,
    Complex, Constraint, ConstraintId, ConstraintKind, Content, Element, ElementId, Group, Kind,
    Language, Model, NameTest, OpenContent, Origin, Particle, Path, Preset, Stated, Term, Type,
    TypeId, UNBOUNDED, Use,
};
pub(crate) use self::methods::Methods;
pub(crate) use self::names::{Name, NameId};
pub(crate) use self::simple::{
    Assertion, Bound, Enumeration, Facets, Simple, StatedFacet, Variety, WhiteSpace,
};
pub(crate) use self::wildcard::{Namespaces, Processing, Wildcard};
