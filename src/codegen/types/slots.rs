//! A content model as a row of slots, each of which becomes a field. No element fits two slots, and
//! a valid document fills them in order, so writing the fields in order reorders nothing.

use super::builder::{Builder, Key};
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Member, Type};
use crate::error::Result;
use crate::schema::model::{ElementId, Namespaces, Particle, Term, TypeId};

#[derive(Clone, Default)]
pub(super) struct Slot {
    elements: Vec<ElementId>,
    wildcards: Vec<Namespaces>,
    is_optional: bool,
    repeats: bool,
    /// The name of the group or the head element that it is all of.
    name: Option<String>,
    doc: String,
}

impl Slot {
    pub(super) fn anything() -> Self {
        Self {
            wildcards: vec![Namespaces::AllBut(Vec::new())],
            is_optional: true,
            repeats: true,
            ..Self::default()
        }
    }

    fn is_empty(&self) -> bool {
        self.elements.is_empty() && self.wildcards.is_empty()
    }
}

impl<'s> Builder<'s> {
    /// One slot for all that `slots` take.
    fn merged(&self, mut slots: Vec<Slot>, repeats: bool) -> Slot {
        if let [only] = &mut slots[..] {
            return Slot { repeats: repeats || only.repeats, ..std::mem::take(only) };
        }
        let (mut all, mut names) = (
            Slot { repeats, is_optional: repeats, ..Slot::default() },
            std::collections::BTreeSet::new(),
        );
        for slot in slots {
            all.elements.extend(
                slot.elements
                    .into_iter()
                    .filter(|&id| names.insert(&self.schema.model.elements[id].name)),
            );
            all.wildcards.extend(slot.wildcards);
            all.is_optional |= slot.is_optional;
        }
        all
    }

    pub(super) fn slots(&self, particle: &'s Particle) -> Result<Vec<Slot>> {
        let inner = |parts: &'s [Particle]| {
            stacker::maybe_grow(128 << 10, 2 << 20, || {
                parts.iter().map(|part| self.slots(part)).collect::<Result<Vec<_>>>()
            })
        };
        let model = self.schema.model;
        let is_reference =
            matches!(particle.term, Term::Element(id) if model.elements[id].is_global);
        let (mut name, doc) = (None, particle.doc.clone());
        let mut slots = match &particle.term {
            &Term::Element(head) if is_reference => {
                name = Some(model.elements[head].name.local.clone());
                vec![Slot { elements: self.concrete(head), ..Slot::default() }]
            }
            &Term::Element(id) => vec![Slot { elements: vec![id], ..Slot::default() }],
            Term::Any(wildcard) => {
                vec![Slot { wildcards: vec![wildcard.namespaces.clone()], doc, ..Slot::default() }]
            }
            Term::Missing(error) => return Err(error.clone()),
            &Term::Group(id) => {
                name = model.groups[id].name.as_ref().map(|name| name.local.clone());
                self.slots(&model.groups[id].particle)?
            }
            // An `xs:all` is written in the order of its declarations.
            Term::Sequence(parts) | Term::All(parts) => inner(parts)?.concat(),
            Term::Choice(parts) => {
                let branches = inner(parts)?;
                let may_be_empty = branches.iter().any(Vec::is_empty);
                match branches
                    .iter()
                    .all(|branch| branch.len() < 2 && branch.iter().all(|slot| !slot.repeats))
                    || branches.len() == 1
                {
                    true if branches.len() > 1 => {
                        let one = self.merged(branches.concat(), false);
                        vec![Slot { is_optional: one.is_optional || may_be_empty, ..one }]
                    }
                    true => branches.concat(),
                    // Only one branch is there, so the others' fields are empty.
                    false => branches
                        .concat()
                        .into_iter()
                        .map(|slot| Slot { is_optional: true, ..slot })
                        .collect(),
                }
            }
        };
        slots.retain(|slot| !slot.is_empty());
        if particle.max > 1 && !slots.is_empty() {
            slots = vec![self.merged(slots, true)];
        }
        if let [only] = &mut slots[..] {
            only.name = name.or(only.name.take());
            if !particle.doc.trim().is_empty() && (only.doc.is_empty() || is_reference) {
                only.doc.clone_from(&particle.doc);
            }
        }
        slots.iter_mut().for_each(|slot| slot.is_optional |= particle.min == 0);
        Ok(slots)
    }

    /// Merges any two slots that one element could fit, with all that stands between them.
    pub(super) fn apart(&self, slots: Vec<Slot>, is_mixed: bool) -> Vec<Slot> {
        if is_mixed {
            return (!slots.is_empty()).then(|| self.merged(slots, true)).into_iter().collect();
        }
        let name = |id: &ElementId| &self.schema.model.elements[*id].name;
        let admits = |slot: &Slot, other: &Slot| {
            slot.wildcards.iter().any(|any| {
                !other.wildcards.is_empty()
                    || other.elements.iter().any(|id| any.admits(&name(id).uri))
            })
        };
        let overlap = |a: &Slot, b: &Slot| {
            admits(a, b)
                || admits(b, a)
                || a.elements
                    .iter()
                    .any(|id| b.elements.iter().any(|other| name(id) == name(other)))
        };
        let mut apart: Vec<Slot> = Vec::new();
        for slot in slots {
            let first = apart.iter().position(|earlier| overlap(earlier, &slot));
            apart.push(slot);
            if let Some(span) = first.map(|first| apart.split_off(first)) {
                apart.push(self.merged(span, true));
            }
        }
        apart
    }

    pub(super) fn fields_of(
        &mut self,
        slots: &[Slot],
        is_mixed: bool,
        owner: TypeId,
        scope: &mut Scope,
    ) -> Result<Vec<Member>> {
        let has_wildcard = slots.iter().any(|slot| !slot.wildcards.is_empty());
        let is_choice = |slot: &&Slot| slot.elements.len() > 1 || !slot.wildcards.is_empty();
        let is_alone = slots.iter().filter(is_choice).count() == 1;
        let mut fields = Vec::new();
        for slot in slots {
            let (names, xml_name, kind, doc) = match slot.elements[..] {
                [only] if !is_mixed && slot.wildcards.is_empty() => {
                    let name = &self.schema.model.elements[only].name;
                    let names = vec![
                        name.local.clone(),
                        format!("{} {}", self.word_for(&name.uri), name.local),
                        format!("{} element", name.local),
                    ];
                    (
                        names,
                        self.spelled(name, has_wildcard),
                        self.element_type(only)?,
                        self.element_doc(only, &slot.doc),
                    )
                }
                [] if !is_mixed => (
                    vec!["any".into(), "other elements".into()],
                    "$rest".into(),
                    Type::path("String"),
                    format!("{}\n\nOther elements, as XML.", slot.doc),
                ),
                _ => {
                    let xml_name = match is_alone || !slot.wildcards.is_empty() {
                        _ if is_mixed => "$mixed".into(),
                        true => "$value".into(),
                        false => self.choice_of(slot),
                    };
                    let names = self.names_of_choice(slot, is_mixed);
                    (
                        names.clone(),
                        xml_name,
                        self.choice_type(slot, is_mixed, &names[0], owner)?,
                        slot.doc.clone(),
                    )
                }
            };
            let kind = if slot.repeats {
                kind.inside("Vec")
            } else {
                kind.inside_if(slot.is_optional, "Option")
            };
            fields.push(Member {
                doc,
                serde: slot.repeats.then_some("default"),
                ..Member::new(scope.first_free_field(&names), xml_name, Some(kind))
            });
        }
        Ok(fields)
    }

    fn names_of_choice(&self, slot: &Slot, is_mixed: bool) -> Vec<String> {
        let locals: Vec<_> =
            slot.elements.iter().map(|&id| &*self.schema.model.elements[id].name.local).collect();
        let listed = Some(locals.join(" or "))
            .filter(|listed| locals.len() == 2 && listed.len() < 32 && slot.wildcards.is_empty());
        let named = slot.name.clone().or(listed).filter(|_| !is_mixed);
        let plain = if slot.repeats { "content" } else { "choice" };
        named
            .into_iter()
            .chain([plain.into()])
            .chain(locals.first().map(|first| format!("{first} or other")))
            .collect()
    }

    /// The field name `Q{uri}(a|b)`.
    fn choice_of(&self, slot: &Slot) -> String {
        let mut groups = std::collections::BTreeMap::<&str, Vec<&str>>::new();
        for name in slot.elements.iter().map(|&id| &self.schema.model.elements[id].name) {
            groups.entry(&name.uri).or_default().push(&name.local);
        }
        groups
            .into_iter()
            .map(|(uri, locals)| format!("Q{{{uri}}}({})", locals.join("|")))
            .collect::<Vec<_>>()
            .join("|")
    }

    fn choice_type(
        &mut self,
        slot: &Slot,
        is_mixed: bool,
        field: &str,
        owner: TypeId,
    ) -> Result<Type> {
        let mut variants = self.element_variants(&slot.elements, Self::element_type)?;
        let mut scope = Scope::of(variants.iter().map(|variant| &*variant.name));
        if !slot.wildcards.is_empty() {
            // A plain name would also take a namesake from another namespace.
            for (variant, &id) in variants.iter_mut().zip(&slot.elements) {
                variant.xml_name = self.spelled(&self.schema.model.elements[id].name, true);
            }
            let other = Member::new(
                scope.first_free_variant(&["Other", "OtherElement"].map(Into::into)),
                "$other",
                Some(Type::path("String")),
            );
            variants.push(Member {
                serde: Some("with = \"xpick::with::markup\""),
                doc: "Any other element, as XML.".into(),
                ..other
            });
        }
        if is_mixed {
            variants.insert(
                0,
                Member::new(
                    scope.first_free_variant(&["Text", "PlainText"].map(Into::into)),
                    "$text",
                    Some(Type::path("String")),
                ),
            );
        }
        let key = Key::Choice(
            variants
                .iter()
                .map(|variant| format!("{} {:?}", variant.xml_name, variant.kind))
                .collect(),
        );
        let item = self.made.get(&key).copied().unwrap_or_else(|| {
            let in_owner = self
                .names_of(owner)
                .into_iter()
                .map(|name| format!("{} {field}", name.strip_suffix("Type").unwrap_or(&name)));
            let is_generic = matches!(field, "content" | "choice");
            let own = (!is_generic)
                .then(|| [field.to_owned(), format!("Any {field}")])
                .into_iter()
                .flatten();
            let item = self.add(13, own.chain(in_owner).collect(), "");
            self.drafts[item].item.body = Body::Enum(variants);
            item
        });
        self.made.insert(key, item);
        Ok(Type::Item(item))
    }
}
