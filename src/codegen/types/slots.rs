//! A content model as a row of slots, each of which becomes a field. No element fits two slots, and
//! a valid document fills them in order, so writing the fields in order reorders nothing.

use super::builder::Builder;
use crate::error::Result;
use crate::schema::model::{ElementId, Namespaces, Particle, Term};

#[derive(Clone, Default)]
pub(super) struct Slot {
    /// One for each name.
    pub(super) elements: Vec<ElementId>,
    /// Further declarations of those names, which may be nillable or have defaults.
    twins: Vec<ElementId>,
    pub(super) wildcards: Vec<Namespaces>,
    pub(super) is_optional: bool,
    pub(super) repeats: bool,
    /// The name of the group or the head element that it is all of.
    pub(super) name: Option<String>,
    pub(super) doc: String,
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
        // Slots that repeat together follow each other, and the others are the branches of a choice.
        let mut optional = slots.iter().map(|slot| slot.is_optional);
        let is_optional = if repeats { optional.all(|is| is) } else { optional.any(|is| is) };
        let mut all = Slot { repeats, is_optional, ..Slot::default() };
        let mut names = std::collections::BTreeSet::new();
        for slot in slots {
            let is_new = |&id: &ElementId| names.insert(&self.schema.model.elements[id].name);
            let (new, twins): (Vec<_>, Vec<_>) = slot.elements.into_iter().partition(is_new);
            all.elements.extend(new);
            all.twins.extend(twins.into_iter().chain(slot.twins));
            all.wildcards.extend(slot.wildcards);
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
        let mut name = None;
        let doc = particle.doc.clone();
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
            Term::Choice(parts) => self.slots_of_choice(inner(parts)?),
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
        for slot in &mut slots {
            slot.is_optional |= particle.min == 0;
        }
        Ok(slots)
    }

    fn slots_of_choice(&self, branches: Vec<Vec<Slot>>) -> Vec<Slot> {
        if branches.len() < 2 {
            return branches.concat();
        }
        let optional = |slot| Slot { is_optional: true, ..slot };
        let is_single =
            |branch: &Vec<Slot>| matches!(branch[..], [] | [Slot { repeats: false, .. }]);
        if !branches.iter().all(is_single) {
            // Only one branch is there, so the others' fields are empty.
            return branches.concat().into_iter().map(optional).collect();
        }
        let one = self.merged(branches.concat(), false);
        vec![if branches.iter().any(Vec::is_empty) { optional(one) } else { one }]
    }

    /// All declarations in `slot` of the name that `id` has.
    pub(super) fn declarations_in(&self, slot: &Slot, id: ElementId) -> Vec<ElementId> {
        let elements = &self.schema.model.elements;
        let twins = slot.twins.iter().filter(|&&twin| elements[twin].name == elements[id].name);
        [id].into_iter().chain(twins.copied()).collect()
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
}
