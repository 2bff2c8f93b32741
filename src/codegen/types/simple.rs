//! Simple types. A value is a number or a boolean only where Rust's holds every valid one, and
//! writes it validly. All others keep their text.

use super::builder::{Builder, Key, Resolved};
use super::rank;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Member, Type};
use crate::error::Result;
use crate::name::trim;
use crate::schema::model::{Name, Simple, StatedFacet, TypeId, Variety};

const QNAME: &str = "xpick::xs::QName";

/// The built-in types that have a Rust type.
const NATIVE: [(&str, &str); 12] = [
    ("boolean", "bool"),
    ("byte", "i8"),
    ("short", "i16"),
    ("int", "i32"),
    ("long", "i64"),
    ("unsignedByte", "u8"),
    ("unsignedShort", "u16"),
    ("unsignedInt", "u32"),
    ("unsignedLong", "u64"),
    ("float", "f64"),
    ("double", "f64"),
    ("QName", QNAME),
];
const STRINGS: [&str; 14] = [
    "string",
    "normalizedString",
    "token",
    "language",
    "Name",
    "NCName",
    "NMTOKEN",
    "ID",
    "IDREF",
    "ENTITY",
    "anyURI",
    "NOTATION",
    "anySimpleType",
    "anyAtomicType",
];
const LISTS: [&str; 3] = ["NMTOKENS", "IDREFS", "ENTITIES"];
/// With the least and the greatest value, where there is one.
const INTEGERS: [(&str, Option<i128>, Option<i128>); 5] = [
    ("integer", None, None),
    ("nonNegativeInteger", Some(0), None),
    ("positiveInteger", Some(1), None),
    ("nonPositiveInteger", None, Some(0)),
    ("negativeInteger", None, Some(-1)),
];
/// These keep their text, under a name that says what it is.
const WRITTEN: [&str; 15] = [
    "decimal",
    "date",
    "time",
    "dateTime",
    "dateTimeStamp",
    "duration",
    "dayTimeDuration",
    "yearMonthDuration",
    "gYear",
    "gYearMonth",
    "gMonth",
    "gMonthDay",
    "gDay",
    "hexBinary",
    "base64Binary",
];

pub(super) fn built_in_names() -> impl Iterator<Item = &'static str> {
    NATIVE
        .map(|known| known.0)
        .into_iter()
        .chain(INTEGERS.map(|known| known.0))
        .chain(STRINGS)
        .chain(LISTS)
        .chain(WRITTEN)
        .chain(["anyType"])
}

/// What the facets of a type say of the Rust type that can hold its values.
#[derive(Default)]
struct Facets {
    /// Each value with its documentation.
    values: Vec<(String, String)>,
    has_pattern: bool,
    least: Option<i128>,
    most: Option<i128>,
}

impl Facets {
    fn of(stated: &[StatedFacet]) -> Self {
        let mut facets = Self::default();
        for StatedFacet { name, value, doc } in stated {
            let number = trim(value).parse::<i128>().ok();
            match name.as_str() {
                "enumeration" => facets.values.push((value.clone(), doc.clone())),
                "pattern" => facets.has_pattern = true,
                "minInclusive" | "minExclusive" => facets.least = number,
                "maxInclusive" | "maxExclusive" => facets.most = number,
                "totalDigits" => {
                    let most =
                        number.and_then(|digits| 10_i128.checked_pow(u32::try_from(digits).ok()?));
                    facets.least = facets.least.or(most.map(|most| -most));
                    facets.most = facets.most.or(most);
                }
                _ => {}
            }
        }
        facets
    }
}

impl<'s> Builder<'s> {
    pub(super) fn built_in(&mut self, local: &str) -> Type {
        match NATIVE.iter().find(|known| known.0 == local) {
            Some((_, path)) => Type::path(path),
            None if STRINGS.contains(&local) => Type::path("String"),
            None if LISTS.contains(&local) => Type::path("String").inside("Vec"),
            None => {
                let key = Key::BuiltIn(local.into());
                let item = self.made.get(&key).copied().unwrap_or_else(|| {
                    let item = self.add(
                        rank::BUILT_IN,
                        vec![local.into(), format!("Xs {local}")],
                        &format!("An xs:{local} as it is written, so that nothing of it is lost."),
                    );
                    self.drafts[item].item.body = Body::Alias(Type::path("String"));
                    item
                });
                self.made.insert(key, item);
                Type::Item(item)
            }
        }
    }

    /// The built-in type that `kind` restricts, if it is atomic, with all the facets on the way.
    fn primitive(&self, mut kind: Resolved<'s>) -> Result<(Option<&'s Name>, Facets)> {
        let mut all = Facets::default();
        loop {
            let (base, facets) = match kind {
                Resolved::BuiltIn(name) => return Ok((Some(name), all)),
                Resolved::Defined(id) => match self.schema.model.simple(id) {
                    Some(Simple { stated: Some(stated), .. }) => {
                        (self.schema.model.types[id].base, Facets::of(stated))
                    }
                    _ => return Ok((None, all)),
                },
            };
            (all.least, all.most) = (all.least.or(facets.least), all.most.or(facets.most));
            all.has_pattern |= facets.has_pattern;
            kind = self.resolve(base)?;
        }
    }

    pub(super) fn simple_type(&mut self, id: TypeId) -> Result<Type> {
        let definition = &self.schema.model.types[id];
        let text = Type::path("String");
        let kind = match self.schema.model.simple(id) {
            Some(Simple { stated: None, variety: Variety::List(item), .. }) => {
                self.own_type(self.resolve(*item)?)?.inside("Vec")
            }
            Some(Simple { stated: Some(stated), .. }) => {
                let own = Facets::of(stated);
                let (primitive, facets) = self.primitive(Resolved::Defined(id))?;
                let local = primitive
                    .filter(|primitive| !self.mapped.contains_key(primitive))
                    .map_or("", |primitive| &primitive.local);
                let is_variant = |(value, _): &(String, String)| {
                    !value.is_empty()
                        && trim(value) == value
                        && !value.starts_with(['$'])
                        && !value.starts_with("xsi:type")
                };
                if STRINGS.contains(&local)
                    && !own.values.is_empty()
                    && own.values.iter().all(is_variant)
                {
                    return Ok(self.enumeration(id, &own.values));
                }
                let integer = INTEGERS.iter().find(|known| known.0 == local);
                let fits =
                    |bound: Option<i128>| bound.is_some_and(|bound| i64::try_from(bound).is_ok());
                match integer {
                    // A pattern may demand a spelling, such as `007`, that a number would not keep.
                    _ if facets.has_pattern
                        && NATIVE.iter().any(|known| known.0 == local && known.1 != QNAME) =>
                    {
                        text
                    }
                    Some(&(_, least, most))
                        if !facets.has_pattern
                            && fits(facets.least.max(least))
                            && fits(facets.most.or(most)) =>
                    {
                        Type::path("i64")
                    }
                    _ => {
                        let base = self.own_type(self.resolve(definition.base)?)?;
                        if facets.has_pattern { self.as_written(base) } else { base }
                    }
                }
            }
            _ => text,
        };
        if self.schema.is_anonymous(id) {
            return Ok(kind);
        }
        let item = self.add_for(id);
        self.drafts[item].item.body = Body::Alias(kind);
        Ok(Type::Item(item))
    }

    /// Whether the simple type, or one that it restricts, has a pattern.
    pub(super) fn has_pattern(&self, id: TypeId) -> Result<bool> {
        Ok(self.primitive(self.resolve(id)?)?.1.has_pattern)
    }

    /// `kind`, with text in place of each number or boolean, whose spelling those would not keep.
    pub(super) fn as_written(&self, kind: Type) -> Type {
        let is_mapped = |path: &str| self.mapped.values().any(|mapped| *mapped == path);
        let respells = |path: &str| path != QNAME && NATIVE.iter().any(|known| known.1 == path);
        match self.unaliased(&kind) {
            Type::Path(path) if respells(path) && !is_mapped(path) => Type::path("String"),
            Type::Of("Vec", item) if self.as_written(*item.clone()) != **item => {
                Type::path("String").inside("Vec")
            }
            _ => kind,
        }
    }

    fn enumeration(&mut self, id: TypeId, values: &[(String, String)]) -> Type {
        let mut scope = Scope::default();
        let mut seen = std::collections::BTreeSet::new();
        let variants = values.iter().filter(|(value, _)| seen.insert(value)).map(|(value, doc)| {
            Member { doc: doc.clone(), ..Member::new(scope.variant_for_value(value), value, None) }
        });
        let mut variants: Vec<_> = variants.collect();
        if self.is_lenient {
            let name = scope.first_free_variant(&["Unknown", "UnknownValue"].map(Into::into));
            let unknown = Member::new(name, "$unknown", Some(Type::path("String")));
            variants.push(Member { doc: "A value that the schema lacks.".into(), ..unknown });
        }
        let item = self.add_for(id);
        self.drafts[item].item.body = Body::Enum(variants);
        self.drafts[item].item.has_methods = true;
        Type::Item(item)
    }

    pub(super) fn unaliased<'t>(&'t self, mut kind: &'t Type) -> &'t Type {
        while let Type::Item(id) = kind
            && let Body::Alias(inner) = &self.drafts[*id].item.body
        {
            kind = inner;
        }
        kind
    }

    /// Whether no text at all is a value of `kind`, or it is a struct and sees to that itself.
    pub(super) fn takes_empty(&self, kind: &Type) -> bool {
        match self.unaliased(kind) {
            Type::Path(path) => path == "String",
            Type::Of(..) => true,
            Type::Item(id) => {
                let is_value =
                    |variant: &Member| variant.kind.is_none() || variant.xml_name == "$unknown";
                !matches!(&self.drafts[*id].item.body, Body::Enum(variants) if variants.iter().all(is_value))
            }
        }
    }
}
