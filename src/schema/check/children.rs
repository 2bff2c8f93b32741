//! The order of an element's children, and what to say when they break it.

use super::findings::{Findings, spelled};
use super::frame::{Children, Governor};
use super::input::{Around, Subject};
use crate::error::{Error, ErrorKind};
use crate::schema::content::{Child, Leaf, PartId, Taken};
use crate::schema::model::{ElementId, Model, Processing};
use crate::schema::wording::{counted, listed, namespace, nearest};

/// Elements that are missing. For each, the leaves of which one will do.
type Gap = Vec<Vec<PartId>>;

impl From<Taken<'_>> for Governor {
    fn from(taken: Taken<'_>) -> Self {
        match taken {
            Taken::Element(id) => Self::Element(id),
            Taken::Any(wildcard) => Self::Any(wildcard.processing),
        }
    }
}

impl Children<'_> {
    #[inline]
    pub(super) fn next(
        &mut self,
        model: &Model,
        child: Child<'_>,
        around: Around<'_>,
        found: &mut Findings,
    ) -> Governor {
        let Some(taken) = self.content.step(model, &mut self.walk, child) else {
            return self.recover(model, child, around, found);
        };
        if let Some(slips) = &mut self.slips {
            slips.is_after_stranger = false;
            slips.surplus = None;
        }
        if self.walk.has_given_up() {
            let message = "the counts in this content model can be met in so many ways that it passes the limit";
            found.give_up(around, Error::new(ErrorKind::Limit, message));
        }
        taken.into()
    }

    #[inline]
    pub(super) fn end(&self, model: &Model, around: Around<'_>, found: &mut Findings) {
        if self.content.is_complete(&self.walk) {
            return;
        }
        let missing = self.untold(model, self.content.gap_to_end(&self.walk), around);
        if !missing.is_empty() {
            let message =
                format!("<{}> lacks {}", around.name(), listed(missing.iter().cloned(), "and"));
            found.add(around, Subject::Element, "cvc-complex-type.2.4.b", message).facts = missing;
        }
    }

    /// The elements that can stand at these leaves.
    fn elements_at(&self, model: &Model, leaves: &[PartId]) -> Vec<ElementId> {
        let heads = leaves.iter().filter_map(|&leaf| match self.content.leaf(leaf) {
            Some(&Leaf::Element(id)) => Some(id),
            _ => None,
        });
        let all = heads.flat_map(|head| {
            [head].into_iter().chain(model.elements[head].substitutes.iter().copied())
        });
        all.filter(|&id| !model.elements[id].is_abstract).collect()
    }

    fn names_at(&self, model: &Model, leaves: &[PartId], around: Around<'_>) -> Vec<String> {
        let elements = self.elements_at(model, leaves).into_iter();
        let mut names: Vec<_> = elements
            .map(|id| format!("<{}>", spelled(around, &model.elements[id].name, false)))
            .collect();
        for &leaf in leaves {
            if let Some(Leaf::Any(wildcard)) = self.content.leaf(leaf) {
                names.push(format!("an element{}", wildcard.described()));
            }
        }
        names.dedup();
        names
    }

    /// Names those in `gap` whose lack does not follow from a fault that has been told.
    #[cold]
    fn untold(&self, model: &Model, mut gap: Gap, around: Around<'_>) -> Vec<String> {
        if let Some(slips) = &self.slips {
            gap.retain(|leaves| !leaves.iter().any(|leaf| slips.misplaced.contains(leaf)));
            if slips.is_after_stranger && !gap.is_empty() {
                gap.remove(0);
            }
        }
        let described = |leaves: &Vec<PartId>| match &self.names_at(model, leaves, around)[..] {
            [] => "an element, although none is allowed".into(),
            [only] => only.clone(),
            several => format!("one of {}", listed(several.iter().cloned(), "or")),
        };
        gap.iter().map(described).collect()
    }

    /// The end of a message.
    fn expectation(&self, model: &Model, around: Around<'_>) -> String {
        let mut names = self.names_at(model, &self.content.expected(&self.walk), around);
        names.extend(
            self.content.open.iter().map(|open| format!("an element{}", open.wildcard.described())),
        );
        match (names.is_empty(), self.content.is_complete(&self.walk)) {
            (true, _) => "no more elements can come".into(),
            (false, true) => {
                format!("expected {}, or no more elements", listed(names.into_iter(), "or"))
            }
            (false, false) => format!("expected {}", listed(names.into_iter(), "or")),
        }
    }

    /// Tells why `child` cannot come next, and finds the best place to go on from.
    #[cold]
    fn recover(
        &mut self,
        model: &Model,
        child: Child<'_>,
        around: Around<'_>,
        found: &mut Findings,
    ) -> Governor {
        let content = self.content;
        let mut places: Vec<_> = content
            .declarations(child)
            .iter()
            .map(|&(leaf, id)| (leaf, Taken::Element(id)))
            .collect();
        if places.is_empty() {
            places.extend(content.wildcards_for(model, child));
        }
        let leaves: Vec<_> = places.iter().map(|&(leaf, _)| leaf).collect();
        let is_repeated = leaves.iter().any(|&leaf| content.is_at(&self.walk, leaf));
        let mut walk = self.walk.clone();
        let Some((leaf, gap)) = content.jump(&mut walk, &leaves) else {
            return self.tell_stranger(model, child, around, found);
        };
        let name = around.name();
        let is_told = self.slips.as_ref().is_some_and(|slips| slips.surplus == Some(leaf));
        match gap.filter(|gap| !gap.is_empty()).map(|gap| self.untold(model, gap, around)) {
            Some(missing) if missing.is_empty() => {}
            Some(missing) => {
                let message =
                    format!("{} must come before <{name}>", listed(missing.iter().cloned(), "and"));
                let finding =
                    found.add(around, Subject::Element, "cvc-complex-type.2.4.a", message);
                finding.place.node = finding.place.parent;
                finding.facts = missing;
            }
            None if is_told => {}
            None => {
                let fault = match content.most_turns(leaf) {
                    Some(1) if is_repeated => "can come only once here".into(),
                    Some(most) if is_repeated => {
                        format!("can come at most {} here", counted(most, "time"))
                    }
                    _ => "cannot come here".into(),
                };
                let message = format!("<{name}> {fault}; {}", self.expectation(model, around));
                found
                    .add(around, Subject::Element, "cvc-complex-type.2.4.a", message)
                    .facts
                    .push(name.into());
            }
        }
        self.walk = walk;
        let slips = self.slips.get_or_insert_default();
        slips.is_after_stranger = false;
        slips.surplus = Some(leaf);
        if !slips.misplaced.contains(&leaf) {
            slips.misplaced.push(leaf);
        }
        let taken = places.into_iter().find(|&(other, _)| other == leaf);
        taken.map_or(Governor::Any(Processing::Skip), |(_, taken)| taken.into())
    }

    /// For a child that has no place anywhere in the content model.
    fn tell_stranger(
        &mut self,
        model: &Model,
        child: Child<'_>,
        around: Around<'_>,
        found: &mut Findings,
    ) -> Governor {
        let near_among = |leaves: &[PartId]| {
            let elements = self.elements_at(model, leaves).into_iter();
            nearest(
                child.local,
                elements.map(|id| (model.elements[id].name.local.as_str(), &model.elements[id])),
            )
        };
        let near = near_among(&self.content.expected(&self.walk))
            .or_else(|| near_among(&self.content.leaves().collect::<Vec<_>>()));
        let name = around.name();
        let message = match near {
            Some(near) if near.name.local == child.local => {
                format!(
                    "<{name}> is in {}, but here it must be in {}",
                    namespace(child.uri),
                    namespace(&near.name.uri)
                )
            }
            Some(near) => format!(
                "<{name}> is not allowed here; did you mean <{}>?",
                spelled(around, &near.name, false)
            ),
            None => format!("<{name}> is not allowed here; {}", self.expectation(model, around)),
        };
        found
            .add(around, Subject::Element, "cvc-complex-type.2.4.a", message)
            .facts
            .push(name.into());
        let slips = self.slips.get_or_insert_default();
        slips.is_after_stranger = near.is_none();
        if let Some(near) = near {
            let meant = Child { key: Some(near.key), uri: &near.name.uri, local: &near.name.local };
            if self.content.step(model, &mut self.walk, meant).is_none() {
                slips
                    .misplaced
                    .extend(self.content.declarations(meant).iter().map(|&(leaf, _)| leaf));
                slips.misplaced.sort_unstable();
                slips.misplaced.dedup();
            }
        }
        Governor::Any(Processing::Skip)
    }
}
