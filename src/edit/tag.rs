//! Edits to a start tag. Its text is changed in place and read again.

use std::ops::Range;

use super::refusal::{KIND, refuse};
use super::splice::as_refusal;
use crate::error::Result;
use crate::name::{declaration_name, declared_prefix, split_name};
use crate::read::scan::{AttributeSpan, attribute_spans, attributes_end, tag_name_end};
use crate::read::{BindingId, Parser};
use crate::tree::{Document, Flags, Id, NodeKind, Spacing, Spot};
use crate::write::escape::Escaper;
use crate::write::with_declarations;

impl Document {
    /// The name under which `element` has the attribute `name`, or else `name` itself.
    fn written_name(&self, element: Id, name: &str) -> String {
        let (prefix, local) = split_name(name);
        let offered = self.offered_prefixes.iter().find(|offer| offer.0 == prefix);
        self.view(element)
            .attribute_node(&offered.map_or(name.into(), |(_, uri)| format!("Q{{{uri}}}{local}")))
            .map_or(name, |attribute| attribute.name())
            .to_owned()
    }

    fn span_of(&self, element: Id, name: &str) -> Option<AttributeSpan> {
        let tag = self.start_tag(element);
        attribute_spans(tag).find(|span| tag[span.name.clone()] == *name)
    }

    pub(super) fn set_attribute(&mut self, element: Id, name: &str, value: &str) -> Result<()> {
        let (written, escaper) = (self.written_name(element, name), self.escaper());
        self.check_tag_is_known(element)?;
        if written == name {
            self.accept_offer(element, name)?;
        }
        let name = written;
        escaper.check_name(&name, KIND)?;
        escaper.check_text(value, KIND)?;
        let node = self.view(element);
        let current = match declared_prefix(&name) {
            Some(prefix) => {
                node.declarations().find(|(declared, _)| *declared == prefix).map(|(_, uri)| uri)
            }
            None => node.attribute(&name),
        };
        if current == Some(value) {
            return Ok(());
        }
        let (tag, mut spelling) = (self.start_tag(element), String::new());
        let quote_of = |span: &AttributeSpan| char::from(tag.as_bytes()[span.value.end]);
        if let Some(span) = self.span_of(element, &name) {
            escaper.value(&mut spelling, value, quote_of(&span));
            return self.splice_tag(element, span.value, &spelling);
        }
        // Where the last attribute has a line of its own, the new one gets one too.
        let last = attribute_spans(tag).last();
        let lead = last.as_ref().map(|last| &tag[last.lead..last.name.start]);
        spelling.push_str(lead.filter(|lead| lead.contains(['\n', '\r'])).unwrap_or(" "));
        let equals = match &last {
            Some(last) => Spacing::equals_of(tag, last),
            None => self.equals_near(element),
        };
        Escaper { equals, ..escaper }.attribute(
            &mut spelling,
            &name,
            value,
            last.as_ref().map_or(self.style().quote, quote_of),
        );
        let end = attributes_end(tag);
        self.splice_tag(element, end..end, &spelling)
    }

    /// How the neighbours of `element` space their attributes.
    fn equals_near(&self, element: Id) -> &'static str {
        // A stream cannot see what follows a record, and must give what a tree gives.
        let after = self.next_of(element).filter(|_| self.has(element, Flags::ADDED));
        let spacing =
            self.spacing_between(self.parent_of(element), self.previous_of(element), after);
        spacing.equals.unwrap_or("=")
    }

    /// The span of an attribute that is written in the tag; `None` if the element lacks it.
    fn span_to_change(&self, element: Id, name: &str) -> Result<Option<AttributeSpan>> {
        self.check_tag_is_known(element)?;
        match self.span_of(element, &self.written_name(element, name)) {
            None if self.view(element).attribute(name).is_some() => refuse(format!(
                "the attribute {name} is a default from the DTD, and is not written in the tag"
            )),
            span => Ok(span),
        }
    }

    pub(super) fn remove_attribute(&mut self, element: Id, name: &str) -> Result<bool> {
        let Some(span) = self.span_to_change(element, name)? else { return Ok(false) };
        self.splice_tag(element, span.lead..span.value.end + 1, "").map(|()| true)
    }

    pub(super) fn rename_attribute(
        &mut self,
        element: Id,
        name: &str,
        new_name: &str,
    ) -> Result<()> {
        self.escaper().check_name(new_name, KIND)?;
        if declared_prefix(name).or(declared_prefix(new_name)).is_some() {
            return refuse("a namespace declaration cannot be renamed, or made by renaming");
        }
        self.accept_offer(element, new_name)?;
        let Some(span) = self.span_to_change(element, name)? else {
            return refuse(format!("there is no attribute {name}"));
        };
        // Naming the node first lets it keep its id when the tag is read again.
        if let Some(id) = self.view(element).attribute_node(name).map(|attribute| attribute.id) {
            let provisional = self.intern(new_name, Some(""))?;
            self.set_name(id, provisional);
        }
        self.splice_tag(element, span.name, new_name)
    }

    pub(super) fn rename_element(&mut self, element: Id, name: &str) -> Result<()> {
        self.escaper().check_name(name, KIND)?;
        self.check_tag_is_known(element)?;
        self.accept_offer(element, name)?;
        match self.view(element).name() == name {
            true => Ok(()),
            false => self.splice_tag(element, 1..tag_name_end(self.start_tag(element)), name),
        }
    }

    pub(super) fn declare_namespace(&mut self, element: Id, prefix: &str, uri: &str) -> Result<()> {
        self.set_attribute(element, &declaration_name(prefix), uri)
    }

    /// An element that gets content is no longer nil.
    pub(super) fn end_nil(&mut self, element: Id) -> Result<()> {
        let name = self.view(element).nil_attribute().map(|nil| nil.name().to_owned());
        match name.filter(|name| self.span_of(element, name).is_some()) {
            Some(name) => self.remove_attribute(element, &name).map(drop),
            None => Ok(()),
        }
    }

    /// Declares on a node that has moved those of `needed` that its new place does not give.
    pub(super) fn restore_namespaces(
        &mut self,
        node: Id,
        needed: &[(String, String)],
    ) -> Result<()> {
        if self.meta(node).kind != NodeKind::Element {
            return self.bind_for_value(self.parent_of(node), needed);
        }
        let tag = self.start_tag(node);
        let declared = self.with_missing_namespaces(tag.into(), self.parent_of(node), needed)?;
        if declared.len() > tag.len() {
            self.touch(node);
            self.set_spelling(node, Spot::Node, declared);
            self.read_tag(node)?;
        }
        self.resolve_names(node)
    }

    /// `markup` with declarations for those of `needed` that differ inside `parent`.
    pub(super) fn with_missing_namespaces(
        &self,
        markup: String,
        parent: Id,
        needed: &[(String, String)],
    ) -> Result<String> {
        let differs = |(prefix, uri): &(&str, &str)| {
            self.view(parent).lookup_namespace(prefix).unwrap_or("") != *uri
        };
        let missing = needed.iter().map(|(prefix, uri)| (&**prefix, &**uri)).filter(differs);
        missing
            .clone()
            .try_for_each(|(prefix, _)| self.escaper().check_encodable(prefix, "a name", KIND))?;
        let equals = Spacing::of(&markup).equals.unwrap_or("=");
        Ok(with_declarations(
            markup,
            missing,
            Escaper { equals, ..self.escaper() },
            self.style().quote,
        ))
    }

    pub(super) fn check_tag_is_known(&self, element: Id) -> Result<()> {
        match self.has(element, Flags::SKELETON) {
            true => refuse("an ancestor of a streamed record cannot be edited"),
            false => Ok(()),
        }
    }

    pub(super) fn splice_tag(&mut self, element: Id, old: Range<usize>, new: &str) -> Result<()> {
        let mut tag = self.start_tag(element).to_owned();
        tag.replace_range(old, new);
        self.touch(element);
        self.set_spelling(element, Spot::Node, tag);
        if self.read_tag(element)? { self.resolve_names(element) } else { Ok(()) }
    }

    /// Reads again those tags of a subtree that a change of namespaces may have touched.
    fn resolve_names(&mut self, top: Id) -> Result<()> {
        let elements: Vec<Id> = self
            .view(top)
            .self_and_descendants()
            .filter(|n| n.is_element())
            .map(|n| n.id)
            .collect();
        for id in elements {
            let element = self.view(id);
            let is_stale = std::iter::once(element)
                .chain(element.attributes().filter(|attribute| attribute.prefix().is_some()))
                .any(|node| {
                    node.namespace() != element.lookup_namespace(node.prefix().unwrap_or(""))
                });
            // More declarations from above may break the limit on them.
            if is_stale || self.has(id, Flags::DECLARES) {
                self.read_tag(id)?;
            }
        }
        Ok(())
    }

    /// Makes the element what its start tag says. Returns whether its declarations changed.
    fn read_tag(&mut self, element: Id) -> Result<bool> {
        let mut parser = self.parser_in(self.parent_of(element), self.start_tag(element).into());
        parser.next(&mut std::io::empty()).map_err(|error| as_refusal(error, ""))?;
        self.refuse_new_slips(&parser)?;
        let name = self.intern_read(&parser, parser.name(), parser.binding())?;
        self.set_name(element, name);
        self.sync_attributes(element, &parser)?;
        self.sync_declarations(element, &parser)
    }

    fn intern_read(&mut self, parser: &Parser, name: &str, binding: BindingId) -> Result<u32> {
        self.intern(name, (binding != BindingId::UNDECLARED).then(|| parser.uri(binding)))
    }

    fn sync_attributes(&mut self, element: Id, parser: &Parser) -> Result<()> {
        // Reversed, since the next one wanted is nearly always the next one there.
        let mut old: Vec<Id> =
            self.view(element).attributes().map(|attribute| attribute.id).collect();
        old.reverse();
        let mut previous = None;
        for attribute in parser.attributes().iter().filter(|attribute| !attribute.is_declaration) {
            let (written, text) =
                (parser.attribute_name(attribute), parser.attribute_value(attribute));
            let name = self.intern_read(parser, written, attribute.binding)?;
            let kept = old
                .iter()
                .rposition(|&id| self.view(id).name() == written)
                .map(|index| old.remove(index));
            let id = kept.unwrap_or_else(|| self.new_node(NodeKind::Attribute));
            self.set_name(id, name);
            if kept.is_none() || self.view(id).leaf_text() != text {
                self.set_leaf_value(id, text);
            }
            if kept.is_none() || self.previous_of(id) != previous {
                self.unlink(id);
                self.link(element, previous, id);
            }
            previous = Some(id);
        }
        old.into_iter().for_each(|id| self.unlink(id));
        Ok(())
    }

    fn sync_declarations(&mut self, element: Id, parser: &Parser) -> Result<bool> {
        let declared = parser.attributes().iter().filter_map(|attribute| {
            Some((
                declared_prefix(parser.attribute_name(attribute))?,
                parser.attribute_value(attribute),
            ))
        });
        let declared: Vec<_> = declared.collect();
        if declared == self.view(element).declarations().collect::<Vec<_>>() {
            return Ok(false);
        }
        for id in self.view(element).declaration_ids().collect::<Vec<_>>() {
            self.unlink(id);
        }
        self.set_flags(element, Flags::DECLARES, true);
        let mut previous = None;
        for (prefix, uri) in declared {
            let id = self.new_declaration(prefix, uri)?;
            self.link(element, previous.replace(id), id);
        }
        Ok(true)
    }
}
