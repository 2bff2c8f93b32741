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
    ANY_SIMPLE_TYPE, AttributeUse, Language, Name, Processing, Use, Wildcard,
};
use crate::schema::wording::{listed, namespace, nearest};

/// Any element may have these, in the namespace `xsi`.
const OF_INSTANCES: [&str; 4] = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];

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
            let (uri, local) = match self.is_dtd() {
                true => ("", attribute.name),
                false if attribute.is_declaration => continue,
                false => (attribute.uri, attribute.local),
            };
            let name = Child { key: model.names.find(uri, local), uri, local };
            let position = uses.iter().position(|each| Some(each.key) == name.key);
            let (kind, preset, is_inheritable) = match position {
                Some(position) => {
                    is_given[position] = true;
                    let each = &uses[position];
                    (
                        model.attributes[each.attribute].kind,
                        each.preset.as_deref(),
                        each.is_inheritable,
                    )
                }
                None if uri == XSI_URI && OF_INSTANCES.contains(&local) => {
                    (ANY_SIMPLE_TYPE, None, false)
                }
                None if let Some(error) = self.doubt_of(wildcard, name) => {
                    return found.give_up(around, error);
                }
                None => match self.by_wildcard(wildcard, name) {
                    Some(Some(global)) => {
                        (global.kind, global.preset.as_ref(), global.is_inheritable)
                    }
                    Some(None) => (ANY_SIMPLE_TYPE, None, false),
                    None => {
                        strangers.push((index, name));
                        continue;
                    }
                },
            };
            let subject = Subject::Attribute(index);
            let text = attribute.value;
            let value = Text {
                text,
                kind,
                subject,
                name: attribute.name,
                preset,
                is_default: false,
                is_attribute: true,
            };
            self.check_attribute(name, &value, is_inheritable, around, found);
            if model.language == Language::Xsd10
                && model.simple(kind).is_some_and(|simple| {
                    simple.atomic_kind() == Some(crate::xpath::atomic::Xs::ID)
                })
            {
                ids += 1;
                if ids == 2 {
                    found.add(
                        around,
                        subject,
                        "cvc-complex-type.5",
                        format!("<{}> has a second attribute of the type xs:ID", tag.name),
                    );
                }
            }
        }
        for (index, name) in strangers {
            let absent = uses.iter().zip(0..).filter(|&(_, position)| !is_given[position]);
            let absent: Vec<_> =
                absent.map(|(each, position)| (model.names.get(each.key), position)).collect();
            let near = nearest(name.local, absent.iter().map(|pair| (pair.0.local.as_str(), pair)));
            let message = self.not_allowed(
                &tag.attributes[index],
                name,
                near.map(|near| near.0),
                (uses, wildcard),
                around,
            );
            found
                .add(around, Subject::Attribute(index), "cvc-complex-type.3.2.2", message)
                .facts
                .push(tag.attributes[index].name.into());
            // The one that was meant is not told to be missing too.
            if let Some(&(_, position)) = near {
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

    /// `None` if the attribute is not allowed. Else its declaration, if it is to be checked by one.
    fn by_wildcard(
        &self,
        wildcard: Option<&Wildcard>,
        name: Child<'_>,
    ) -> Option<Option<&'m crate::schema::model::Attribute>> {
        let wildcard = wildcard.filter(|wildcard| wildcard.admits(name.uri, name.local))?;
        let global = name.key.and_then(|key| self.model.global_attributes.get(&key));
        match (global, wildcard.processing) {
            (Some(_), _) if wildcard.excludes_globals => None,
            (None, Processing::Strict) => None,
            (_, Processing::Skip) => Some(None),
            (global, _) => Some(global.map(|&id| &self.model.attributes[id])),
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
