//! Making new nodes, and finding their places.

use super::updater::Updater;
use crate::edit::Content;
use crate::error::Result;
use crate::tree::{Id, NodeKind};
use crate::typed::field::{Field, FieldName, Nodes, Target, leftovers, strays};
use crate::typed::options::SerializeOptions;
use crate::typed::ser::draft::{Child, Draft, text_for};
use crate::typed::ser::prefixes::shield_from_default;
use crate::typed::ser::shape::{Key, Shape};

/// How the items of a list get their elements.
#[derive(Clone, Copy)]
pub(super) enum Items<'n> {
    /// All have this name; exactly, if it is a map's key.
    Named(&'n str, bool),
    /// Each names its own, or is text.
    Content,
    /// Each is the target of a path, and has a holder of this name.
    Held(&'n str, &'n Key),
    /// Each is the XML of an element.
    Markup,
}

impl Items<'_> {
    pub(super) fn draft(self, value: &Shape) -> Result<Child> {
        Ok(match self {
            Self::Named(name, is_exact) => {
                let mut draft = Draft::new(name, value)?;
                draft.is_exact = is_exact;
                Child::Element(draft)
            }
            Self::Held(name, key) => Child::Element(Draft::new(
                name,
                &Shape::Record(vec![(key.clone(), value.clone())]),
            )?),
            Self::Content => Draft::content(value)?,
            Self::Markup => Child::Rest(text_for("$rest", value)?),
        })
    }
}

/// Where the first item goes, if a list had none.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    After(Id),
    Before(Id),
    LastIn(Id),
}

/// One field, with all those of its record. They decide where its new nodes go.
#[derive(Clone, Copy)]
pub(super) struct Among<'f> {
    pub(super) fields: &'f [Field],
    pub(super) index: usize,
}

impl<'f> Among<'f> {
    pub(super) fn field(self) -> &'f Field {
        &self.fields[self.index]
    }
}

impl Updater<'_> {
    /// Where a list's first item goes, and the name for new items. Parents are made if `is_needed`.
    pub(super) fn place_for(
        &mut self,
        element: Id,
        among: Among<'_>,
        parents: &[FieldName],
        name: &FieldName,
        existing: &[Id],
        is_needed: bool,
    ) -> Result<(Slot, String)> {
        if let Some(&first) = existing.first() {
            let first = self.doc.view(first);
            // Its own declarations do not hold for a new sibling.
            let name = match first.declarations().next() {
                Some(_) if !name.is_exact => format!("Q{{{}}}{}", first.uri(), first.local_name()),
                _ => first.name().into(),
            };
            return Ok((Slot::Before(first.id), name));
        }
        let slot = match parents {
            _ if !is_needed => Slot::LastIn(element),
            [] => self.slot_among(element, among),
            _ => Slot::LastIn(self.make_parents(element, among, parents)?),
        };
        match parents {
            [] if is_needed => {
                Ok((slot, self.name_for(element, among.fields, NodeKind::Element, name)))
            }
            _ => Ok((slot, name.written.clone())),
        }
    }

    /// A place that keeps the children in the order of the fields.
    pub(super) fn slot_among(&self, element: Id, among: Among<'_>) -> Slot {
        let Among { fields, index } = among;
        let view = self.doc.view(element);
        let children = |field: &Field| match field.target {
            Target::Choice(_) => Some(field.select(view, self.namespaces)),
            Target::Value | Target::Rest => {
                let left = leftovers(view, fields.iter(), self.namespaces);
                let (_, own) = strays(view, left, fields.iter(), self.namespaces);
                Some(own.into_iter().filter(|node| node.is_element()).collect::<Nodes<'_>>())
            }
            _ => field.first_step().map(|step| step.pick_children(&[view], self.namespaces)),
        };
        let after = || {
            let mut earlier = fields[..index].iter().rev();
            earlier.find_map(|field| Some(Slot::After(children(field)?.last()?.id)))
        };
        let before = || {
            let next =
                fields[index + 1..].iter().find_map(|field| Some(children(field)?.first()?.id))?;
            Some(Slot::Before(self.doc.start_of_comments(next)))
        };
        // A field for all other children takes the end, unless a later field has that.
        if fields[index].target.takes_leftovers() && before().is_none() {
            return Slot::LastIn(element);
        }
        after().or_else(before).unwrap_or(Slot::LastIn(element))
    }

    /// The prefix of `parent`, if all the elements near the start of it have that prefix too.
    fn shared_prefix(&self, parent: Id) -> Option<&str> {
        let parent = self.doc.view(parent);
        let prefix = parent.prefix().filter(|_| self.namespaces.uri("").is_none())?;
        let mut inside = parent.descendants().filter(|node| node.is_element()).take(32).peekable();
        (inside.peek().is_some() && inside.all(|node| node.prefix() == Some(prefix)))
            .then_some(prefix)
    }

    /// The element at the end of `steps`, with any that are missing made.
    pub(super) fn make_parents(
        &mut self,
        element: Id,
        among: Among<'_>,
        steps: &[FieldName],
    ) -> Result<Id> {
        steps.iter().try_fold(element, |parent, step| {
            if let Some(existing) =
                step.pick_children(&[self.doc.view(parent)], self.namespaces).first()
            {
                return Ok(existing.id);
            }
            let (slot, name) = if parent == element {
                (
                    self.slot_among(element, among),
                    self.name_for(element, among.fields, NodeKind::Element, step),
                )
            } else {
                (Slot::LastIn(parent), step.written.clone())
            };
            self.insert_child(slot, Child::Element(Draft::new(&name, &Shape::Unit)?))
        })
    }

    pub(super) fn insert_child(&mut self, slot: Slot, child: Child) -> Result<Id> {
        let content = self.content(slot, child);
        self.insert(slot, content)
    }

    fn content(&mut self, slot: Slot, mut child: Child) -> Content {
        let parent = match slot {
            Slot::LastIn(parent) => Some(parent),
            Slot::After(sibling) | Slot::Before(sibling) => self.doc.parent_id(sibling),
        };
        let mut namespaces = self.namespaces.clone();
        if let (Child::Element(draft), Some(parent)) = (&mut child, parent) {
            self.name_draft(parent, draft, &mut namespaces);
            if let Some(prefix) = self.shared_prefix(parent) {
                draft.prefix_plain_names(prefix);
            }
        }
        match child {
            Child::Element(draft) => {
                Content::of_draft(draft, SerializeOptions { namespaces, ..Default::default() })
            }
            Child::Text { text, is_cdata: true } => Content::cdata(&text),
            Child::Text { text, .. } => Content::text(text),
            Child::Inner(mut markup) | Child::Rest(mut markup) => {
                let default = parent.and_then(|parent| self.doc.view(parent).lookup_namespace(""));
                if default.is_some_and(|uri| !uri.is_empty()) {
                    shield_from_default(&mut markup);
                }
                Content::xml(&markup)
            }
        }
    }

    pub(super) fn insert(&mut self, slot: Slot, content: Content) -> Result<Id> {
        Ok(match slot {
            Slot::After(id) => self.node(id).insert_after(content)?.slot(),
            Slot::Before(id) => self.node(id).insert_before(content)?.slot(),
            Slot::LastIn(id) => self.node(id).append(content)?.slot(),
        })
    }

    pub(super) fn new_item(
        &mut self,
        slot: Slot,
        items: Items<'_>,
        value: &Shape,
    ) -> Result<Content> {
        Ok(self.content(slot, items.draft(value)?))
    }
}
