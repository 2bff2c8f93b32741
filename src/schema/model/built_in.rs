//! The types that every schema has.

use std::sync::Arc;

use super::components::{
    ANY_SIMPLE_TYPE, ANY_TYPE, Complex, Content, Kind, Language, Model, Origin, Particle, Term,
    Type, TypeId, UNBOUNDED,
};
use super::names::Name;
use super::simple::{Bound, Simple, Variety, WhiteSpace};
use super::wildcard::{Processing, Wildcard};
use crate::name::XS_URI;
use crate::schema::value::{Decimal, Ordered};
use crate::xpath::atomic::{Xs, integer_bounds};

/// Each comes after its base.
const ATOMIC: &str = "anyAtomicType string boolean decimal float double duration dateTime time date \
    gYearMonth gYear gMonthDay gDay gMonth hexBinary base64Binary anyURI QName NOTATION \
    normalizedString token language NMTOKEN Name NCName ID IDREF ENTITY integer nonPositiveInteger \
    negativeInteger long int short byte nonNegativeInteger unsignedLong unsignedInt unsignedShort \
    unsignedByte positiveInteger yearMonthDuration dayTimeDuration dateTimeStamp";
const LISTS: [(&str, &str); 3] =
    [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")];
const OF_VERSION_1_1: [&str; 5] =
    ["anyAtomicType", "yearMonthDuration", "dayTimeDuration", "dateTimeStamp", "error"];

fn inclusive(bound: i128) -> Option<Bound> {
    let text = bound.to_string();
    let value = Ordered::Decimal(Decimal::read(&text)?).into_owned();
    Some(Bound { value, text, is_inclusive: true })
}

fn atomic(kind: Xs) -> Simple {
    let white_space = match kind {
        Xs::AnySimpleType | Xs::AnyAtomicType | Xs::String => WhiteSpace::Preserve,
        Xs::NormalizedString => WhiteSpace::Replace,
        _ => WhiteSpace::Collapse,
    };
    let has_links = matches!(kind, Xs::ID | Xs::IDREF | Xs::ENTITY);
    let mut simple = Simple::new(Variety::Atomic(kind), white_space, has_links);
    let (least, most) = integer_bounds(kind);
    simple.facets.lower = least.and_then(inclusive);
    simple.facets.upper = most.and_then(inclusive);
    if kind.derives_from(Xs::Integer) {
        simple.facets.fraction_digits = Some(0);
        simple.facets.fixed.push("fractionDigits".into());
    }
    if kind == Xs::DateTimeStamp {
        simple.facets.needs_zone = Some(true);
    }
    simple
}

impl Model {
    /// A model with nothing but the built-in types.
    pub(crate) fn new(language: Language) -> Self {
        let mut model = Self { language, ..Self::default() };
        let anything = Wildcard::of_all(Processing::Lax);
        let particle = Particle::new(0, UNBOUNDED, Term::Any(Arc::new(anything.clone())));
        let any_type = Complex {
            content: Content::Elements {
                particle: Particle::sequence(vec![particle]),
                is_mixed: true,
                open: None,
            },
            wildcard: Some(anything),
            ..Complex::default()
        };
        model.add_built_in("anyType", ANY_TYPE, Kind::Complex(Box::new(any_type)));
        model.add_built_in(
            "anySimpleType",
            ANY_TYPE,
            Kind::Simple(atomic(Xs::AnySimpleType).into()),
        );
        for kind in ATOMIC.split(' ').filter_map(Xs::by_local_name) {
            let base = kind.parent().and_then(|base| model.built_in(base.local_name()));
            let base = base.unwrap_or(ANY_SIMPLE_TYPE);
            model.add_built_in(kind.local_name(), base, Kind::Simple(atomic(kind).into()));
        }
        for (name, item) in LISTS {
            let variety = Variety::List(model.built_in(item).unwrap_or(ANY_SIMPLE_TYPE));
            let mut list = Simple::new(variety, WhiteSpace::Collapse, item != "NMTOKEN");
            list.facets.min_length = Some(1);
            model.add_built_in(name, ANY_SIMPLE_TYPE, Kind::Simple(list.into()));
        }
        let nothing = Simple::new(Variety::Union(Vec::new()), WhiteSpace::Preserve, false);
        model.add_built_in("error", ANY_SIMPLE_TYPE, Kind::Simple(nothing.into()));
        model
    }

    fn add_built_in(&mut self, local: &str, base: TypeId, kind: Kind) {
        self.types.push(Type::new(Name::new(XS_URI, local), Origin::BuiltIn, base, kind));
    }

    /// Of either version.
    pub(crate) fn built_in(&self, local: &str) -> Option<TypeId> {
        let mut built_in = self.types.iter().take_while(|each| each.origin == Origin::BuiltIn);
        built_in.position(|each| each.name.local == local)
    }

    pub(crate) fn is_of_version_1_1(built_in: &str) -> bool {
        OF_VERSION_1_1.contains(&built_in)
    }

    /// The type that a document means by this name.
    pub(crate) fn type_named(&self, uri: &str, local: &str) -> Option<TypeId> {
        let global = self.names.find(uri, local).and_then(|key| self.global_types.get(&key));
        if global.is_some() || uri != XS_URI {
            return global.copied();
        }
        self.built_in(local)
            .filter(|_| self.language == Language::Xsd11 || !Self::is_of_version_1_1(local))
    }
}
