//! The facets of one restriction, and the rules that they must keep among themselves and to their base.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashSet;

use super::compiler::{Compiler, Site};
use super::grammar::{count_in, is_facet};
use super::markup::{broken, documentation, flag, literal, parts};
use crate::error::{ErrorKind, Result, quoted};
use crate::name::{collapse_space, trim};
use crate::schema::model::{
    Assertion, Bound, Enumeration, Facets, Language, Simple, TypeId, Variety, WhiteSpace,
};
use crate::schema::value::Value;
use crate::tree::Node;
use crate::xpath::atomic::{Moment, Pattern, Xs};
use crate::xpath::plan::Usage;

fn applies(facet: &str, variety: &Variety) -> bool {
    let kind = match *variety {
        _ if matches!(facet, "pattern" | "assertion") => return true,
        Variety::Union(_) => return facet == "enumeration",
        Variety::List(_) => Xs::String,
        Variety::Atomic(kind) => kind,
    };
    let is_decimal = kind.derives_from(Xs::Decimal);
    let is_ordered = is_decimal
        || matches!(kind, Xs::Float | Xs::Double)
        || kind.derives_from(Xs::Duration)
        || Moment::is_kind(kind);
    match facet {
        _ if matches!(kind, Xs::AnySimpleType | Xs::AnyAtomicType) => false,
        "whiteSpace" => true,
        "enumeration" => kind != Xs::Boolean,
        "length" | "minLength" | "maxLength" => !is_ordered && kind != Xs::Boolean,
        "totalDigits" | "fractionDigits" => is_decimal,
        "explicitTimezone" => Moment::is_kind(kind),
        _ => is_ordered,
    }
}

fn widens<T>(facet: Node<'_>) -> Result<T> {
    let name = facet.local_name();
    broken(
        facet,
        &format!("{name}-valid-restriction"),
        format!("this {name} allows what the base type does not"),
    )
}

fn not_a_value<T>(facet: Node<'_>, text: &str, demand: &str) -> Result<T> {
    let message = format!("{} is {}, but must be {demand}", facet.local_name(), quoted(text));
    broken(facet, "s4s-att-invalid-value", message)
}

impl Site<'_> {
    /// For an `xs:assert` or an `xs:assertion`.
    pub(super) fn assertion(self) -> Result<Assertion> {
        // Xerces and Saxon each have an attribute of this name, in a namespace of their own.
        let message = self.node.attributes().find(|attribute| attribute.local_name() == "message");
        let message =
            message.map_or_else(|| documentation(self.node), |message| message.text().into());
        let message = Some(collapse_space(&message)).filter(|message| !message.is_empty());
        let usage =
            if self.node.local_name() == "assert" { Usage::Assertion } else { Usage::Facet };
        Ok(Assertion { test: self.test(usage)?, message })
    }
}

impl<'s> Compiler<'s> {
    /// Narrows `simple`, which is a copy of `base`, by the facets in the element at `site`.
    pub(super) fn apply_facets(
        &mut self,
        site: Site<'s>,
        base: TypeId,
        simple: &mut Simple,
    ) -> Result<()> {
        let inherited = simple.facets.clone();
        let mut patterns = Vec::new();
        let mut values = Enumeration { texts: Vec::new(), keys: HashSet::default() };
        let mut stated = Vec::new();
        for facet in parts(site.node).filter(|part| is_facet(part.local_name(), Language::Xsd11)) {
            let name = facet.local_name();
            let text = literal(facet, "value").unwrap_or("");
            if !applies(name, &simple.variety) {
                let message =
                    format!("the facet {name} does not apply to {}", self.model.type_name(base));
                return broken(facet, "cos-applicable-facets", message);
            }
            match name {
                "assertion" => simple.facets.assertions.push(site.at(facet).assertion()?),
                "pattern" => {
                    patterns.push((text.to_owned(), pattern(facet, text, self.is_version_1_0())?))
                }
                "enumeration" => {
                    let key = self.key_of(
                        facet,
                        base,
                        ("this value", text),
                        "enumeration-valid-restriction",
                    )?;
                    if values.keys.insert(key.into()) {
                        values.texts.push(text.into());
                    }
                }
                _ => {
                    // A lower bound is inclusive or exclusive, and not both.
                    let sort = name.trim_end_matches("Inclusive").trim_end_matches("Exclusive");
                    if stated.contains(&sort) {
                        return broken(
                            facet,
                            "src-single-facet-value",
                            format!("{name} repeats an earlier facet"),
                        );
                    }
                    stated.push(sort);
                    let is_changed = self.apply_facet(facet, trim(text), base, simple)?;
                    if is_changed && inherited.fixed.iter().any(|fixed| fixed == name) {
                        return broken(
                            facet,
                            "cos-st-restricts",
                            format!("the base type has fixed its {name}"),
                        );
                    }
                    if flag(facet, "fixed") == Some(true) {
                        simple.facets.fixed.push(name.into());
                    }
                }
            }
        }
        if !patterns.is_empty() {
            simple.facets.patterns.push(patterns.into());
        }
        if !values.texts.is_empty() {
            simple.facets.enumeration = Some(Arc::new(values));
        }
        check_together(site.node, &simple.facets, &inherited)
    }

    /// For a facet that has one value. Returns whether that differs from the base's.
    fn apply_facet(
        &mut self,
        facet: Node<'s>,
        text: &str,
        base: TypeId,
        simple: &mut Simple,
    ) -> Result<bool> {
        let facets = &mut simple.facets;
        let (count, keeps_within): (_, fn(&u64, &u64) -> bool) = match facet.local_name() {
            "length" => (&mut facets.length, u64::eq),
            "minLength" => (&mut facets.min_length, u64::ge),
            "maxLength" => (&mut facets.max_length, u64::le),
            "totalDigits" => (&mut facets.total_digits, u64::le),
            "fractionDigits" => (&mut facets.fraction_digits, u64::le),
            "whiteSpace" => return apply_white_space(facet, text, &mut simple.white_space),
            "explicitTimezone" => return apply_zone(facet, text, &mut facets.needs_zone),
            _ => return self.apply_bound(facet, text, base, simple),
        };
        let new = match count_in(text) {
            Some(0) if facet.local_name() == "totalDigits" => {
                return not_a_value(facet, text, "at least 1");
            }
            Some(new) => new,
            None => return not_a_value(facet, text, "a count"),
        };
        match count.replace(new) {
            Some(old) if !keeps_within(&new, &old) => widens(facet),
            old => Ok(old != Some(new)),
        }
    }

    fn apply_bound(
        &mut self,
        facet: Node<'s>,
        text: &str,
        base: TypeId,
        simple: &mut Simple,
    ) -> Result<bool> {
        let name = facet.local_name();
        let kind = simple.atomic_kind().unwrap_or(Xs::String);
        let Some(Value::Ordered(value)) = Value::read(kind, text, self.is_version_1_0(), |_| None)
        else {
            return not_a_value(facet, text, &format!("an xs:{}", kind.local_name()));
        };
        let is_inclusive = name.ends_with("Inclusive");
        let bound = if name.starts_with("min") {
            &mut simple.facets.lower
        } else {
            &mut simple.facets.upper
        };
        let is_same = bound.as_ref().is_some_and(|old| {
            old.is_inclusive == is_inclusive && old.value.compare(&value) == Some(Ordering::Equal)
        });
        if !is_same {
            self.key_of(facet, base, (name, text), &format!("{name}-valid-restriction"))?;
        }
        *bound = Some(Bound { value: value.into_owned(), text: text.into(), is_inclusive });
        Ok(!is_same)
    }
}

fn pattern(facet: Node<'_>, text: &str, is_version_1_0: bool) -> Result<Pattern> {
    Pattern::of_facet(text, is_version_1_0).or_else(|error| match error.kind() {
        ErrorKind::Limit => Err(facet.locate(error)),
        _ => broken(facet, "InvalidRegex", error.message()),
    })
}

fn apply_white_space(facet: Node<'_>, text: &str, white_space: &mut WhiteSpace) -> Result<bool> {
    let new = match text {
        "preserve" => WhiteSpace::Preserve,
        "replace" => WhiteSpace::Replace,
        "collapse" => WhiteSpace::Collapse,
        _ => return not_a_value(facet, text, "preserve, replace or collapse"),
    };
    let old = std::mem::replace(white_space, new);
    if new < old { widens(facet) } else { Ok(new != old) }
}

fn apply_zone(facet: Node<'_>, text: &str, needs_zone: &mut Option<bool>) -> Result<bool> {
    let new = match text {
        "required" => Some(true),
        "prohibited" => Some(false),
        "optional" => None,
        _ => return not_a_value(facet, text, "required, prohibited or optional"),
    };
    let old = std::mem::replace(needs_zone, new);
    if old.is_some() && new != old { widens(facet) } else { Ok(new != old) }
}

fn check_together(restriction: Node<'_>, facets: &Facets, inherited: &Facets) -> Result<()> {
    let pairs = [
        ("minLength", facets.min_length, "maxLength", facets.max_length),
        ("minLength", facets.min_length, "length", facets.length),
        ("length", facets.length, "maxLength", facets.max_length),
        ("fractionDigits", facets.fraction_digits, "totalDigits", facets.total_digits),
    ];
    for (first, lesser, second, greater) in pairs {
        if lesser.zip(greater).is_some_and(|(lesser, greater)| lesser > greater) {
            return broken(
                restriction,
                &format!("{first}-{second}"),
                format!("{first} is more than {second}"),
            );
        }
    }
    let has_new_range =
        (facets.min_length, facets.max_length) != (inherited.min_length, inherited.max_length);
    if facets.length.is_some() && has_new_range {
        let message = "a type that has a length cannot be given a minLength or a maxLength";
        return broken(restriction, "length-minLength-maxLength", message);
    }
    let Some((lower, upper)) = facets.lower.as_ref().zip(facets.upper.as_ref()) else {
        return Ok(());
    };
    let is_crossed = match lower.value.compare(&upper.value) {
        Some(Ordering::Equal) => lower.is_inclusive != upper.is_inclusive,
        order => order == Some(Ordering::Greater),
    };
    if is_crossed {
        let message = format!("no value lies between the bounds {} and {}", lower.text, upper.text);
        return broken(restriction, "minInclusive-less-than-equal-to-maxInclusive", message);
    }
    Ok(())
}
