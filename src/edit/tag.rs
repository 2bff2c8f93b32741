//! Edits to a start tag. Each changes one part of it. Where that may change what other parts or other
//! nodes mean, the tag is read again.

use super::refusal::{KIND, refuse};
use crate::error::Result;
use crate::name::{declaration_name, declared_prefix, is_space, split_expanded_name, split_name};
use crate::read::scan::{AttributeSpan, attribute_span};
use crate::tree::{Document, FEW_RELATIVES, Flags, Id, NameSpace, Node, NodeKind, Spacing, Spot};
use crate::write::escape::Escaper;

fn quote_of(spelling: &str, span: &AttributeSpan) -> char {
    char::from(spelling.as_bytes()[span.value.end])
}

impl Document {
    fn is_wide(&self, element: Id) -> bool {
        self.view(element).attributes().nth(FEW_RELATIVES).is_some()
    }

    /// As [`Node::attribute_node`], in a time that does not grow with the tag.
    fn attribute_named(&self, element: Id, name: &str) -> Option<Id> {
        if !self.is_wide(element) {
            return self.view(element).attribute_node(name).map(|attribute| attribute.id);
        }
        let (space, local) = NameSpace::of_name(name);
        let family = self.family(element);
        let mut namesakes = family.named(NodeKind::Attribute, local).items();
        namesakes.find(|&id| space.holds(self.view(id)))
    }

    fn attribute_count(&self, element: Id) -> usize {
        match self.is_wide(element) {
            true => self.family(element).attribute_count,
            false => self.view(element).attributes().count(),
        }
    }

    /// The attribute or the declaration that `name` means, with the prefixes of a running query.
    fn part_named(&self, element: Id, name: &str) -> Option<Id> {
        let node = self.view(element);
        if let Some(prefix) = declared_prefix(name) {
            let mut declarations = node.declaration_ids().zip(node.declarations());
            return declarations.find(|(_, (own, _))| *own == prefix).map(|(id, _)| id);
        }
        let (prefix, local) = split_name(name);
        match self.offered_prefixes().iter().find(|offer| offer.0 == prefix) {
            Some((_, uri)) => self.attribute_named(element, &format!("Q{{{uri}}}{local}")),
            None => self.attribute_named(element, name),
        }
    }

    /// Readies a tag for its parts to change.
    pub(super) fn open_tag(&mut self, element: Id) {
        self.touch(element);
        self.part_tag(element);
    }

    pub(super) fn set_attribute(&mut self, element: Id, name: &str, value: &str) -> Result<()> {
        self.check_tag_is_known(element)?;
        if let Some(part) = self.part_named(element, name) {
            return self.set_part(part, value);
        }
        let name = self.declare_for(element, name, NodeKind::Attribute)?;
        // A declaration of an offered prefix may have given an attribute that name.
        if let Some(part) = self.part_named(element, &name) {
            return self.set_part(part, value);
        }
        self.escaper().check_text(value, KIND)?;
        self.open_tag(element);
        let spelling = self.spell_last_part(element, &name, value);
        if let Some(prefix) = declared_prefix(&name) {
            let declaration = self.new_declaration(prefix, value)?;
            self.write_last(element, declaration, spelling);
            self.set_flags(element, Flags::DECLARES, true);
            self.link(element, self.last_written_declaration(element), declaration);
            return self.read_tag_and_below(element);
        }
        let is_plain = self.is_plain_name(element, &name)
            && self.attribute_count(element) < self.options.max_attributes;
        let attribute = self.new_node(NodeKind::Attribute);
        self.name_in_scope(attribute, element, &name)?;
        self.set_leaf_value(attribute, value);
        self.write_last(element, attribute, spelling);
        self.link(element, self.last_written_attribute(element), attribute);
        if is_plain { Ok(()) } else { self.read_tag(element).map(drop) }
    }

    /// Sets the value of an attribute or a declaration.
    pub(super) fn set_part(&mut self, part: Id, value: &str) -> Result<()> {
        let element = self.parent_of(part);
        self.check_tag_is_known(element)?;
        self.escaper().check_text(value, KIND)?;
        let node = self.view(element);
        let declared = node.declaration_ids().zip(node.declarations()).find(|(id, _)| *id == part);
        let (name, current) = match declared {
            Some((_, (prefix, uri))) => (declaration_name(prefix), uri),
            None => (self.view(part).name().to_owned(), self.view(part).leaf_text()),
        };
        if current == value {
            return Ok(());
        }
        let is_declaration = declared.is_some();
        self.open_tag(element);
        match is_declaration {
            true => self.set_declared_uri(part, value)?,
            false => self.set_leaf_value(part, value),
        }
        let old = self.part_spelling(part);
        match attribute_span(old, 0) {
            Some(span) => {
                let mut spelling = old[..span.value.start].to_owned();
                self.escaper().value(&mut spelling, value, quote_of(old, &span));
                spelling.push(quote_of(old, &span));
                self.set_spelling(part, Spot::Node, spelling);
            }
            // It has been a default from the DTD.
            None => self.write_last(element, part, self.spell_last_part(element, &name, value)),
        }
        match is_declaration {
            true => self.read_tag_and_below(element),
            false if self.has_attribute_lists() => self.read_tag(element).map(drop),
            false => Ok(()),
        }
    }

    /// Spells a new last part of a tag as the one before it is spelled.
    fn spell_last_part(&self, element: Id, name: &str, value: &str) -> String {
        let last = self.last_part(element).map_or("", |last| self.part_spelling(last));
        let (equals, quote) = match attribute_span(last, 0) {
            Some(span) => (Spacing::equals_of(last, &span), quote_of(last, &span)),
            None => (self.equals_near(element), self.style().quote),
        };
        // Where the last attribute has a line of its own, the new one gets one too.
        let lead = &last[..last.len() - last.trim_start_matches(is_space).len()];
        let mut spelling = String::from(if lead.contains(['\n', '\r']) { lead } else { " " });
        Escaper { equals, ..self.escaper() }.attribute(&mut spelling, name, value, quote);
        spelling
    }

    /// How the neighbours of `element` space their attributes.
    fn equals_near(&self, element: Id) -> &'static str {
        // A stream cannot see what follows a record, and must give what a tree gives.
        let after = self.next_of(element).filter(|_| self.has(element, Flags::ADDED));
        let spacing =
            self.spacing_between(self.parent_of(element), self.previous_of(element), after);
        spacing.equals.unwrap_or("=")
    }

    fn has_attribute_lists(&self) -> bool {
        self.dtd.as_ref().is_some_and(|dtd| dtd.has_attribute_lists())
    }

    /// Whether a new attribute of this name is sure to be just that, with no need to read the tag.
    fn is_plain_name(&self, element: Id, name: &str) -> bool {
        let prefix = split_name(name).0;
        !self.has_attribute_lists()
            && (prefix.is_empty() || self.view(element).lookup_namespace(prefix).is_some())
            && self.attribute_named(element, name).is_none()
    }

    /// Names an element or an attribute as `name` would if it stood in the tag of `element`.
    fn name_in_scope(&mut self, id: Id, element: Id, name: &str) -> Result<()> {
        let uri = match split_name(name).0 {
            "" if id != element => Some(""),
            "" => self.view(element).lookup_namespace("").or(Some("")),
            prefix => self.view(element).lookup_namespace(prefix),
        };
        let index = self.intern(name, uri.map(str::to_owned).as_deref())?;
        self.set_name(id, index);
        Ok(())
    }

    /// Changes the name of an element, or of a written attribute, in a tag that is open.
    pub(super) fn write_name(&mut self, id: Id, name: &str) -> Result<()> {
        if self.view(id).is_element() {
            return self.name_in_scope(id, id, name);
        }
        let old = self.part_spelling(id);
        if let Some(span) = attribute_span(old, 0) {
            let spelling = [&old[..span.name.start], name, &old[span.name.end..]].concat();
            self.set_spelling(id, Spot::Node, spelling);
        }
        self.name_in_scope(id, self.parent_of(id), name)
    }

    /// Opens the tag of `part`, which must be written in it.
    fn open_written(&mut self, part: Id) -> Result<()> {
        let element = self.parent_of(part);
        self.check_tag_is_known(element)?;
        self.open_tag(element);
        if !self.part_spelling(part).is_empty() {
            return Ok(());
        }
        let what = match self.meta(part).kind {
            NodeKind::Attribute => format!("the attribute {}", self.view(part).name()),
            _ => "the declaration".into(),
        };
        refuse(format!("{what} is a default from the DTD, and is not written in the tag"))
    }

    pub(super) fn remove_attribute(&mut self, element: Id, name: &str) -> Result<bool> {
        self.check_tag_is_known(element)?;
        let Some(part) = self.part_named(element, name) else { return Ok(false) };
        self.remove_part(part).map(|()| true)
    }

    pub(super) fn remove_part(&mut self, part: Id) -> Result<()> {
        let element = self.parent_of(part);
        self.open_written(part)?;
        self.unlink(part);
        match self.meta(part).kind {
            NodeKind::Namespace => self.read_tag_and_below(element),
            _ if self.has_attribute_lists() => self.read_tag(element).map(drop),
            _ => Ok(()),
        }
    }

    pub(super) fn rename_attribute(
        &mut self,
        element: Id,
        name: &str,
        new_name: &str,
    ) -> Result<()> {
        match self.part_named(element, name) {
            Some(part) => self.rename_attribute_node(part, new_name),
            None => refuse(format!("there is no attribute {name}")),
        }
    }

    pub(super) fn rename_attribute_node(&mut self, attribute: Id, name: &str) -> Result<()> {
        if self.meta(attribute).kind == NodeKind::Namespace || declared_prefix(name).is_some() {
            return refuse("a namespace declaration cannot be renamed, or made by renaming");
        }
        let element = self.parent_of(attribute);
        self.open_written(attribute)?;
        let name = self.declare_for(element, name, NodeKind::Attribute)?;
        let is_plain = self.is_plain_name(element, &name);
        self.write_name(attribute, &name)?;
        if is_plain { Ok(()) } else { self.read_tag(element).map(drop) }
    }

    pub(super) fn rename_element(&mut self, element: Id, name: &str) -> Result<()> {
        self.check_tag_is_known(element)?;
        let has_name = |node: Node<'_>| {
            split_expanded_name(name) == Some((&node.uri_in_xot(), node.local_name()))
        };
        if has_name(self.view(element)) {
            return Ok(());
        }
        let name = self.declare_for(element, name, NodeKind::Element)?;
        if self.view(element).name() == name {
            return Ok(());
        }
        self.open_tag(element);
        self.write_name(element, &name)?;
        if self.read_tag(element)? { self.resolve_names(element) } else { Ok(()) }
    }

    pub(super) fn declare_namespace(&mut self, element: Id, prefix: &str, uri: &str) -> Result<()> {
        self.set_attribute(element, &declaration_name(prefix), uri)
    }

    /// An element that gets content is no longer nil.
    pub(super) fn end_nil(&mut self, element: Id) -> Result<()> {
        let Some(nil) = self.view(element).nil_attribute().map(|nil| nil.id) else { return Ok(()) };
        if self.has(element, Flags::SKELETON) {
            return Ok(());
        }
        self.open_tag(element);
        if self.part_spelling(nil).is_empty() { Ok(()) } else { self.remove_part(nil) }
    }

    pub(super) fn check_tag_is_known(&self, element: Id) -> Result<()> {
        match self.has(element, Flags::SKELETON) {
            true => refuse("an ancestor of a streamed record cannot be edited"),
            false => Ok(()),
        }
    }
}
