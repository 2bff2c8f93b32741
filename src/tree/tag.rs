//! Start tags that edits have changed. Such a tag is parted: each attribute and each declaration is
//! spelled by itself, so that changing one costs nothing for the others.

use std::borrow::Cow;

use super::document::Document;
use super::meta::{Flags, Id, Meta, Spot};
use crate::name::{declared_prefix, is_space};
use crate::read::scan::{self, attribute_spans, attributes_end, tag_name_end};

/// Where a part stands in its tag. The attributes are one chain and the declarations another, and
/// this merges the two.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// An edit has put it just after the element's name.
    First,
    /// At this offset.
    AsRead(u32),
    /// An edit has put it last, and the next one gets a higher number.
    Last(u32),
}

impl Document {
    /// Gives each attribute and declaration of `element` the span of its own spelling.
    pub(crate) fn part_tag(&mut self, element: Id) {
        if self.has(element, Flags::RESPELLED) {
            return;
        }
        let tag_start = self.meta(element).start;
        let is_added = self.has(element, Flags::ADDED);
        // This needs no undoing, since the spans are true either way.
        for (id, start, end) in self.parts_as_read(element) {
            let meta = self.changing(id);
            meta.start = tag_start + start;
            meta.end = tag_start + end;
            meta.flags.set(Flags::ADDED, is_added);
        }
        self.set_flags(element, Flags::RESPELLED, true);
    }

    /// The parts that are written in a tag as it was read, each with its start and its end there.
    fn parts_as_read(&self, element: Id) -> Vec<(Id, u32, u32)> {
        let tag = self.first_spelling(element);
        let mut attributes = self.view(element).attributes().map(|attribute| attribute.id);
        let mut declarations = self.view(element).declaration_ids();
        let parts = attribute_spans(tag).filter_map(|span| {
            let is_declaration = declared_prefix(&tag[span.name.clone()]).is_some();
            let id = if is_declaration { declarations.next() } else { attributes.next() };
            Some((id?, span.name.start as u32, span.value.end as u32 + 1))
        });
        parts.collect()
    }

    /// How a part of a parted tag is spelled, with the space before it. A default from the DTD is
    /// not written, and has the empty spelling.
    pub(crate) fn part_spelling(&self, part: Id) -> &str {
        let meta = self.meta(part);
        if meta.flags.any(Flags::RESPELLED) || meta.span().is_empty() {
            return self.own_spelling(part, Spot::Node);
        }
        let store = self.store_of(part);
        &store[store[..meta.span().start].trim_end_matches(is_space).len()..meta.span().end]
    }

    fn is_written(&self, part: Id) -> bool {
        self.has(part, Flags::RESPELLED) || !self.meta(part).span().is_empty()
    }

    fn place_of(&self, part: Id) -> Place {
        let meta = self.meta(part);
        match meta.first_attribute {
            _ if !meta.span().is_empty() => Place::AsRead(meta.start),
            0 => Place::First,
            number => Place::Last(number),
        }
    }

    /// The last attribute that is written in a parted tag.
    pub(crate) fn last_written_attribute(&self, element: Id) -> Option<Id> {
        self.view(element).attributes().map(|node| node.id).rfind(|&id| self.is_written(id))
    }

    pub(crate) fn last_written_declaration(&self, element: Id) -> Option<Id> {
        self.view(element).declaration_ids().filter(|&id| self.is_written(id)).last()
    }

    pub(crate) fn last_part(&self, element: Id) -> Option<Id> {
        let lasts = [self.last_written_attribute(element), self.last_written_declaration(element)];
        lasts.into_iter().flatten().max_by_key(|&id| self.place_of(id))
    }

    /// Makes `part`, which is not written yet and has a value of its own, the last in its tag.
    pub(crate) fn write_last(&mut self, element: Id, part: Id, spelling: String) {
        let first_attribute = match self.last_part(element).map(|last| self.place_of(last)) {
            Some(Place::Last(number)) => number + 1,
            _ => 1,
        };
        self.set_meta(part, Meta { first_attribute, ..*self.meta(part) });
        self.set_spelling(part, Spot::Node, spelling);
    }

    /// The parts that are written in a parted tag, in their order.
    pub(crate) fn tag_parts(&self, element: Id) -> impl Iterator<Item = Id> {
        let node = self.view(element);
        let mut attributes =
            node.attributes().map(|node| node.id).filter(|&id| self.is_written(id)).peekable();
        let mut declarations = node.declaration_ids().filter(|&id| self.is_written(id)).peekable();
        std::iter::from_fn(move || match (attributes.peek(), declarations.peek()) {
            (Some(&attribute), Some(&declaration))
                if self.place_of(declaration) < self.place_of(attribute) =>
            {
                declarations.next()
            }
            _ => attributes.next().or_else(|| declarations.next()),
        })
    }

    /// Hands over a start tag up to the end of its last attribute, and returns the rest of it.
    pub(crate) fn spell_tag<'d, E>(
        &'d self,
        element: Id,
        mut put: impl FnMut(&'d str) -> Result<(), E>,
    ) -> Result<&'d str, E> {
        let markup = self.first_spelling(element);
        // An ancestor of a streamed record has no spelling.
        if markup.is_empty() {
            return Ok("");
        }
        let (open, rest) = markup.split_at(attributes_end(markup));
        let closer = &rest[..=scan::find(rest.as_bytes(), 0, [b'>'])];
        if !self.has(element, Flags::RESPELLED) {
            return put(open).map(|()| closer);
        }
        let name = self.view(element).name();
        let first_name = &open[1..tag_name_end(open)];
        put(&open[..1])?;
        put(if name == first_name { first_name } else { name })?;
        self.tag_parts(element).try_for_each(|part| put(self.part_spelling(part)))?;
        Ok(closer)
    }

    pub(crate) fn start_tag(&self, element: Id) -> Cow<'_, str> {
        if !self.has(element, Flags::RESPELLED) {
            let markup = self.first_spelling(element);
            return Cow::Borrowed(if markup.is_empty() { "" } else { scan::start_tag(markup) });
        }
        let mut tag = String::new();
        let Ok(closer) = self.spell_tag(element, |piece| {
            tag.push_str(piece);
            Ok::<_, std::convert::Infallible>(())
        });
        Cow::Owned(tag + closer)
    }
}
