//! A text and a simple type come in, and whether the one fits the other goes out.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::model::{Bound, Facets, Language, Model, Simple, TypeId, Variety, WhiteSpace};
use super::value::{Ordered, Value, example_of};
use super::wording::{counted, listed, nearest};
use crate::error::{Error, ErrorKind, quoted};
use crate::name::{collapse_space, is_space, trim};
use crate::xpath::atomic::{Atoms, Xs};

/// Gives the namespace of a prefix.
pub(super) type Scope<'s> = &'s dyn Fn(&str) -> Option<&'s str>;

/// What a text stands for.
#[derive(Default)]
pub(super) struct Meaning {
    /// The same for all texts that have this value.
    pub(super) key: String,
    pub(super) atoms: Atoms,
}

/// Why a text does not fit.
pub(super) enum Misfit {
    Invalid {
        rule: &'static str,
        /// It follows "must".
        demand: String,
        /// The one that is at fault, in a list.
        item: Option<String>,
    },
    /// A limit was reached, so it is not known whether it does.
    Undecided(Error),
}

type Fit = Result<(), Box<Misfit>>;

#[cold]
fn must(rule: &'static str, demand: String) -> Fit {
    Err(Box::new(Misfit::Invalid { rule, demand, item: None }))
}

impl Misfit {
    /// The rule, and a sentence that starts with `subject`.
    pub(super) fn told(self, subject: &str, text: &str) -> Result<(&'static str, String), Error> {
        match self {
            Self::Invalid { rule, demand, item: None } => {
                Ok((rule, format!("{subject} is {}, but must {demand}", quoted(text))))
            }
            Self::Invalid { rule, demand, item: Some(item) } => {
                Ok((rule, format!("{subject} has the item {}, which must {demand}", quoted(&item))))
            }
            Self::Undecided(error) => Err(error),
        }
    }
}

#[inline]
pub(super) fn normalized(text: &str, white_space: WhiteSpace) -> Cow<'_, str> {
    let is_plain = |text: &str| !text.bytes().any(|byte| byte < b' ');
    match white_space {
        WhiteSpace::Preserve => text.into(),
        WhiteSpace::Replace if is_plain(text) => text.into(),
        WhiteSpace::Replace => text.replace(is_space, " ").into(),
        WhiteSpace::CollapseSpaces => {
            text.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ").into()
        }
        WhiteSpace::Collapse => match trim(text) {
            inner if inner.bytes().all(|byte| byte > b' ') => inner.into(),
            inner if is_plain(inner) && !inner.contains("  ") => inner.into(),
            inner => collapse_space(inner).into(),
        },
    }
}

/// Checks texts against the types of one model.
#[derive(Default)]
pub(super) struct TextChecker {
    /// Of the last text that has fitted, if it was asked for.
    pub(super) meaning: Meaning,
}

/// One text, or one item of it, on its way through the types.
#[derive(Clone, Copy)]
struct Task<'t> {
    model: &'t Model,
    scope: Scope<'t>,
    wants_meaning: bool,
}

impl TextChecker {
    pub(super) fn check<'t>(
        &mut self,
        model: &'t Model,
        id: TypeId,
        text: &str,
        scope: Scope<'t>,
        wants_meaning: bool,
    ) -> Fit {
        self.meaning.key.clear();
        self.meaning.atoms.truncate(0);
        self.fit(Task { model, scope, wants_meaning }, id, text).map(drop)
    }

    /// Returns how the type that has taken the text treats white space.
    fn fit(
        &mut self,
        mut task: Task<'_>,
        id: TypeId,
        text: &str,
    ) -> Result<WhiteSpace, Box<Misfit>> {
        let Some(simple) = task.model.simple(id) else { return Ok(WhiteSpace::Preserve) };
        let facets = &simple.facets;
        let key_start = self.meaning.key.len();
        let atoms_start = self.meaning.atoms.len();
        let wants_key = task.wants_meaning || facets.enumeration.is_some();
        task.wants_meaning |= !facets.assertions.is_empty();
        let mut white_space = simple.white_space;
        let mut text = normalized(text, white_space);
        match &simple.variety {
            &Variety::Atomic(kind) => self.atom(task, kind, facets, &text, wants_key)?,
            &Variety::List(item) => {
                let count = self.items(
                    Task { wants_meaning: wants_key || task.wants_meaning, ..task },
                    item,
                    &text,
                )?;
                check_length(facets, count, "item")?;
            }
            Variety::Union(members) => {
                let task = Task { wants_meaning: wants_key || task.wants_meaning, ..task };
                white_space = self.member(task, members, &text)?;
                text = normalized(&text, white_space).into_owned().into();
            }
        }
        check_enumeration(facets, &self.meaning.key[key_start..], &text)?;
        check_patterns(facets, &text)?;
        self.check_assertions(simple, atoms_start)?;
        Ok(white_space)
    }

    fn atom(
        &mut self,
        task: Task<'_>,
        kind: Xs,
        facets: &Facets,
        text: &str,
        wants_key: bool,
    ) -> Fit {
        let model = task.model;
        let is_version_1_0 = model.language == Language::Xsd10;
        let Some(value) = Value::read(kind, text, is_version_1_0, |prefix| (task.scope)(prefix))
        else {
            return must("cvc-datatype-valid.1.2.1", format!("be {}", described(model, kind)));
        };
        match &value {
            Value::Text(text)
                if facets.length.or(facets.min_length).or(facets.max_length).is_some() =>
            {
                check_length(facets, text.chars().count(), "character")?;
            }
            Value::Bytes(bytes) => check_length(facets, bytes.len(), "byte")?,
            Value::Ordered(ordered) => check_ordered(facets, ordered)?,
            Value::Name(uri, local) if kind == Xs::Notation && !model.has_notation(uri, local) => {
                return must("cvc-datatype-valid.1.2.1", "name a notation of the schema".into());
            }
            _ => {}
        }
        if wants_key {
            value.push_key(kind, &mut self.meaning.key);
        }
        if task.wants_meaning {
            let uri = if let Value::Name(uri, _) = value { uri } else { "" };
            self.meaning.atoms.push(kind, text, uri);
        }
        Ok(())
    }

    /// Returns how many there are.
    fn items(&mut self, task: Task<'_>, id: TypeId, text: &str) -> Result<usize, Box<Misfit>> {
        let mut count = 0;
        for each in text.split(' ').filter(|each| !each.is_empty()) {
            self.fit(task, id, each).map_err(|mut misfit| {
                if let Misfit::Invalid { item, .. } = &mut *misfit {
                    *item = Some(each.into());
                }
                misfit
            })?;
            count += 1;
        }
        Ok(count)
    }

    fn member(
        &mut self,
        task: Task<'_>,
        members: &[TypeId],
        text: &str,
    ) -> Result<WhiteSpace, Box<Misfit>> {
        let key_start = self.meaning.key.len();
        let atoms_start = self.meaning.atoms.len();
        let mut demands = Vec::new();
        for &member in members {
            match self.fit(task, member, text).map_err(|misfit| *misfit) {
                Ok(white_space) => return Ok(white_space),
                Err(Misfit::Invalid { demand, item: None, .. }) => demands.push(demand),
                Err(Misfit::Invalid { demand, .. }) => {
                    demands.push(format!("be a list whose items each {demand}"));
                }
                Err(undecided) => return Err(Box::new(undecided)),
            }
            self.meaning.key.truncate(key_start);
            self.meaning.atoms.truncate(atoms_start);
        }
        demands.dedup();
        let demand = match demands.is_empty() {
            true => "not be there, since its type has no values".into(),
            false => demands.join("; or "),
        };
        Err(Box::new(Misfit::Invalid { rule: "cvc-datatype-valid.1.2.3", demand, item: None }))
    }

    fn check_assertions(&self, simple: &Simple, atoms_start: usize) -> Fit {
        for assertion in &simple.facets.assertions {
            let cause = match assertion.test.holds_for_value(&self.meaning.atoms, atoms_start) {
                Ok(true) => continue,
                Ok(false) => assertion.message.clone(),
                Err(error) if error.kind() == ErrorKind::Limit => {
                    return Err(Box::new(Misfit::Undecided(error.unplaced())));
                }
                Err(error) => Some(error.unplaced().to_string()),
            };
            let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
            let test = collapse_space(assertion.test.as_str());
            return must("cvc-assertions-valid", format!("pass the test {test}{cause}"));
        }
        Ok(())
    }
}

fn described(model: &Model, kind: Xs) -> String {
    let mut words = match (kind, model.language) {
        (Xs::NMTOKEN, Language::Dtd) => "a name token".into(),
        (_, Language::Dtd) => "an XML name with no colon".into(),
        _ => format!("an xs:{}", kind.local_name()),
    };
    if matches!(kind, Xs::QName | Xs::Notation) {
        words.push_str(" whose prefix is declared");
    }
    words.extend(example_of(kind).map(|example| format!(", such as {example}")));
    words
}

fn check_length(facets: &Facets, length: usize, unit: &str) -> Fit {
    let length = length as u64;
    let (rule, words, limit) = match (facets.length, facets.min_length, facets.max_length) {
        (Some(exact), _, _) if length != exact => ("cvc-length-valid", "exactly", exact),
        (_, Some(least), _) if length < least => ("cvc-minLength-valid", "at least", least),
        (_, _, Some(most)) if length > most => ("cvc-maxLength-valid", "at most", most),
        _ => return Ok(()),
    };
    must(rule, format!("have {words} {}, not {length}", counted(limit, unit)))
}

fn check_ordered(facets: &Facets, value: &Ordered<'_>) -> Fit {
    let passes = |bound: &Bound, side: Ordering| match value.compare(&bound.value) {
        Some(Ordering::Equal) => bound.is_inclusive,
        order => order == Some(side),
    };
    if let Some(lower) = facets.lower.as_ref().filter(|lower| !passes(lower, Ordering::Greater)) {
        return match lower.is_inclusive {
            true => must("cvc-minInclusive-valid", format!("be at least {}", lower.text)),
            false => must("cvc-minExclusive-valid", format!("be more than {}", lower.text)),
        };
    }
    if let Some(upper) = facets.upper.as_ref().filter(|upper| !passes(upper, Ordering::Less)) {
        return match upper.is_inclusive {
            true => must("cvc-maxInclusive-valid", format!("be at most {}", upper.text)),
            false => must("cvc-maxExclusive-valid", format!("be less than {}", upper.text)),
        };
    }
    match value {
        Ordered::Decimal(number) => {
            if let Some(most) =
                facets.fraction_digits.filter(|&most| number.fraction_digits() as u64 > most)
            {
                let demand = format!("have at most {} after the point", counted(most, "digit"));
                return must("cvc-fractionDigits-valid", demand);
            }
            if let Some(most) =
                facets.total_digits.filter(|&most| number.total_digits() as u64 > most)
            {
                return must(
                    "cvc-totalDigits-valid",
                    format!("have at most {}", counted(most, "digit")),
                );
            }
        }
        Ordered::Moment { has_zone, .. } if facets.needs_zone == Some(!has_zone) => {
            let demand = if *has_zone { "have no time zone" } else { "have a time zone" };
            return must("cvc-explicitTimezone-valid", demand.into());
        }
        _ => {}
    }
    Ok(())
}

fn check_enumeration(facets: &Facets, key: &str, text: &str) -> Fit {
    let Some(all) = facets.enumeration.as_ref().filter(|all| !all.keys.contains(key)) else {
        return Ok(());
    };
    let mut demand = format!("be {}", listed(all.texts.iter().map(|text| quoted(text)), "or"));
    let near = nearest(trim(text), all.texts.iter().map(|text| (text.as_str(), text)));
    if let Some(near) = near.filter(|near| all.texts.len() > 1 && *near != text) {
        demand.push_str(&format!(" (did you mean {}?)", quoted(near)));
    }
    must("cvc-enumeration-valid", demand)
}

fn check_patterns(facets: &Facets, text: &str) -> Fit {
    'steps: for patterns in &facets.patterns {
        for (_, pattern) in patterns.iter() {
            if pattern.is_match(text).map_err(|error| Box::new(Misfit::Undecided(error)))? {
                continue 'steps;
            }
        }
        let shown = listed(patterns.iter().map(|(text, _)| text.clone()), "or");
        return must("cvc-pattern-valid", format!("match the pattern {shown}"));
    }
    Ok(())
}
