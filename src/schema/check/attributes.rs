//! The attributes of the element that has just started.

use smallvec::SmallVec;

use super::checker::{Checker, Text};
use super::findings::{Findings, spelled};
use super::input::{Around, Attribute, Subject, Tag};
use super::keys::Supplied;
use crate::error::Error;
use crate::name::XSI_URI;
use crate::schema::content::Child;
use crate::schema::model::{
    ANY_SIMPLE_TYPE, AttributeUse, Language, Model, Name, Preset, Processing, TypeId, Use, Wildcard,
};
use crate::schema::wording::{listed, namespace, nearest};
use crate::xpath::atomic::Xs;

/// Any element may have these, in the namespace `xsi`.
const OF_INSTANCES: [&str; 4] = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];

/// What the value of an attribute is checked by.
struct Rule<'m> {
    kind: TypeId,
    preset: Option<&'m Preset>,
    is_inheritable: bool,
}

impl<'m> Rule<'m> {
    const ANY_TEXT: Self = Self { kind: ANY_SIMPLE_TYPE, preset: None, is_inheritable: false };

    fn of_use(each: &'m AttributeUse, model: &Model) -> Self {
        let kind = model.attributes[each.attribute].kind;
        Self { kind, preset: each.preset.as_deref(), is_inheritable: each.is_inheritable }
    }
}

fn is_id(model: &Model, kind: TypeId) -> bool {
    model.simple(kind).is_some_and(|simple| simple.atomic_kind() == Some(Xs::ID))
}

impl<'m> Checker<'m> {
    pub(super) fn check_attributes(
        &mut self,
        tag: &Tag<'_>,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let model = self.model;
        let complex = self.frames.last().and_then(|frame| model.complex(frame.kind));
        let uses = complex.map_or(&[][..], |complex| &complex.attributes);
        if uses.is_empty() && tag.attributes.is_empty() {
            return;
        }
        let wildcard = complex.and_then(|complex| complex.wildcard.as_ref());
        let mut is_given: SmallVec<[bool; 32]> = SmallVec::from_elem(false, uses.len());
        let mut strangers = Vec::new();
        let mut ids = 0;
        for (index, attribute) in tag.attributes.iter().enumerate() {
            let Some(name) = self.name_of(attribute) else { continue };
            let position = uses.iter().position(|each| Some(each.key) == name.key);
            let rule = if let Some(position) = position {
                is_given[position] = true;
                Rule::of_use(&uses[position], model)
            } else if name.uri == XSI_URI && OF_INSTANCES.contains(&name.local) {
                Rule::ANY_TEXT
            } else if let Some(error) = self.doubt_of(wildcard, name) {
                return found.give_up(around, error);
            } else if let Some(rule) = self.by_wildcard(wildcard, name) {
                rule
            } else {
                strangers.push((index, name));
                continue;
            };
            let subject = Subject::Attribute(index);
            let value = Text {
                text: attribute.value,
                kind: rule.kind,
                subject,
                name: attribute.name,
                preset: rule.preset,
                is_default: false,
                is_attribute: true,
            };
            self.check_attribute(name, &value, rule.is_inheritable, around, found);
            // XSD 1.1 allows several.
            if model.language == Language::Xsd10 && is_id(model, rule.kind) {
                ids += 1;
                if ids == 2 {
                    let message =
                        format!("<{}> has a second attribute of the type xs:ID", tag.name);
                    found.add(around, subject, "cvc-complex-type.5", message);
                }
            }
        }
        for (index, name) in strangers {
            let attribute = &tag.attributes[index];
            let absent = (0..uses.len()).filter(|&position| !is_given[position]);
            let name_at = |position: usize| model.names.get(uses[position].key);
            let meant =
                nearest(name.local, absent.map(|position| (&*name_at(position).local, position)));
            let message =
                self.not_allowed(attribute, name, meant.map(name_at), (uses, wildcard), around);
            let finding =
                found.add(around, Subject::Attribute(index), "cvc-complex-type.3.2.2", message);
            finding.facts.push(attribute.name.into());
            // The one that was meant is not told to be missing too.
            if let Some(position) = meant {
                is_given[position] = true;
            }
        }
        for (each, _) in uses.iter().zip(is_given).filter(|(_, is_given)| !is_given) {
            self.check_absent(each, around, found);
        }
    }

    /// Why it cannot be known what `wildcard` makes of the attribute, if it cannot.
    fn doubt_of(&self, wildcard: Option<&Wildcard>, name: Child<'_>) -> Option<Error> {
        let is_sought = wildcard.is_some_and(|any| {
            any.processing != Processing::Skip && any.admits(name.uri, name.local)
        });
        let is_declared =
            name.key.is_some_and(|key| self.model.global_attributes.contains_key(&key));
        self.compiled.doubt(name.uri, name.local).filter(|_| is_sought && !is_declared)
    }

    /// `None` for a namespace declaration, which only a DTD takes for an attribute.
    fn name_of<'t>(&self, attribute: &Attribute<'t>) -> Option<Child<'t>> {
        let (uri, local) = if self.is_dtd() {
            ("", attribute.name)
        } else if attribute.is_declaration {
            return None;
        } else {
            (attribute.uri, attribute.local)
        };
        Some(Child { key: self.model.names.find(uri, local), uri, local })
    }

    /// `None` if the attribute is not allowed.
    fn by_wildcard(&self, wildcard: Option<&Wildcard>, name: Child<'_>) -> Option<Rule<'m>> {
        let wildcard = wildcard.filter(|wildcard| wildcard.admits(name.uri, name.local))?;
        let global = name.key.and_then(|key| self.model.global_attributes.get(&key));
        match (global, wildcard.processing) {
            (Some(_), _) if wildcard.excludes_globals => None,
            (None, Processing::Strict) => None,
            (_, Processing::Skip) | (None, Processing::Lax) => Some(Rule::ANY_TEXT),
            (Some(&id), _) => {
                let global = &self.model.attributes[id];
                let preset = global.preset.as_ref();
                Some(Rule { kind: global.kind, preset, is_inheritable: global.is_inheritable })
            }
        }
    }

    fn check_attribute(
        &mut self,
        name: Child<'_>,
        value: &Text<'_>,
        is_inheritable: bool,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let is_field = self.keys.wants_attribute(name);
        let fits = self.check_text(value, is_field, around, found);
        let meaning = &self.texts.meaning;
        if is_field {
            let supplied =
                if fits { Supplied::Value(&meaning.key, value.text) } else { Supplied::Invalid };
            self.keys.supply_attribute(name, supplied, value.subject, around, found);
        }
        let written = (!value.is_default).then_some(value.name);
        self.recorder.add_attribute(written, name, value.text, fits.then_some(&meaning.atoms));
        if is_inheritable {
            self.inherited.push((
                self.frames.len(),
                Name::new(name.uri, name.local),
                value.text.into(),
            ));
        }
    }

    fn check_absent(&mut self, absent: &AttributeUse, around: Around<'_>, found: &mut Findings) {
        let attribute = &self.model.attributes[absent.attribute];
        let Name { uri, local } = &attribute.name;
        if absent.how == Use::Required {
            let name =
                if self.is_dtd() { local.clone() } else { spelled(around, &attribute.name, true) };
            found.add(
                around,
                Subject::Element,
                "cvc-complex-type.4",
                format!("<{}> lacks the attribute {name}", around.name()),
            );
        } else if let Some(preset) = absent.preset.as_deref().filter(|_| **uri != *XSI_URI) {
            let kind = attribute.kind;
            let subject = Subject::Element;
            let value = Text {
                text: &preset.text,
                kind,
                subject,
                name: local,
                preset: Some(preset),
                is_default: true,
                is_attribute: true,
            };
            self.check_attribute(
                Child { key: Some(absent.key), uri, local },
                &value,
                absent.is_inheritable,
                around,
                found,
            );
        }
    }

    #[cold]
    fn not_allowed(
        &self,
        attribute: &Attribute<'_>,
        name: Child<'_>,
        near: Option<&Name>,
        (uses, wildcard): (&[AttributeUse], Option<&Wildcard>),
        around: Around<'_>,
    ) -> String {
        let written = attribute.name;
        let refusal = format!("<{}> cannot have the attribute {written}", around.name());
        let mut allowed: Vec<_> =
            uses.iter().map(|each| spelled(around, self.model.names.get(each.key), true)).collect();
        allowed.extend(wildcard.map(|wildcard| format!("any{}", wildcard.described())));
        let is_admitted = wildcard.is_some_and(|wildcard| {
            wildcard.admits(name.uri, name.local) && !wildcard.excludes_globals
        });
        match near {
            Some(near) if near.local == name.local => {
                format!(
                    "the attribute {written} is in {}, but must be in {}",
                    namespace(name.uri),
                    namespace(&near.uri)
                )
            }
            Some(near) => format!("{refusal}; did you mean {}?", spelled(around, near, true)),
            None if is_admitted => format!(
                "the attribute {written} is not declared in {}; give the schema of that too",
                namespace(name.uri)
            ),
            None if allowed.is_empty() => format!("{refusal}, nor any other"),
            None => format!("{refusal}; it can have {}", listed(allowed.into_iter(), "and")),
        }
    }
}
