//! Reading a changed start tag again, so that the tree holds what a reload would give.

use super::splice::as_refusal;
use crate::error::Result;
use crate::name::declared_prefix;
use crate::read::{BindingId, Parser};
use crate::tree::{Document, Flags, Id, NodeKind};

impl Document {
    /// For a tag whose declarations have changed.
    pub(super) fn read_tag_and_below(&mut self, element: Id) -> Result<()> {
        self.read_tag(element)?;
        self.resolve_names(element)
    }

    /// Reads again those tags of a subtree that a change of namespaces may have touched.
    pub(super) fn resolve_names(&mut self, top: Id) -> Result<()> {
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
    pub(super) fn read_tag(&mut self, element: Id) -> Result<bool> {
        let mut parser =
            self.parser_in(self.parent_of(element), self.start_tag(element).into_owned());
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
            let written = parser.attribute_name(attribute);
            let text = parser.attribute_value(attribute);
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

    /// Only the defaults of a DTD can differ, since the written ones were spelled from their nodes.
    fn sync_declarations(&mut self, element: Id, parser: &Parser) -> Result<bool> {
        let declared = parser.attributes().iter().filter_map(|attribute| {
            let prefix = declared_prefix(parser.attribute_name(attribute))?;
            Some((prefix, parser.attribute_value(attribute)))
        });
        let node = self.view(element);
        let declared: Vec<_> = declared.collect();
        if declared.iter().copied().eq(node.declarations()) {
            return Ok(false);
        }
        let prefixes: Vec<String> = node.declarations().map(|(prefix, _)| prefix.into()).collect();
        let old: Vec<(String, Id)> = prefixes.into_iter().zip(node.declaration_ids()).collect();
        old.iter().for_each(|&(_, id)| self.unlink(id));
        self.set_flags(element, Flags::DECLARES, true);
        let mut previous = None;
        for (prefix, uri) in declared {
            let id = match old.iter().find(|known| known.0 == prefix) {
                Some(&(_, id)) => self.set_declared_uri(id, uri).map(|()| id)?,
                None => self.new_declaration(prefix, uri)?,
            };
            self.link(element, previous.replace(id), id);
        }
        Ok(true)
    }
}
