//! Putting the builder's nodes into the tree, with their names and values.

use std::ops::Range;

use xot::Xot;

use super::meta::Meta;
use super::{Builder, Document, Flags, Id, NodeKind, slot};
use crate::error::Result;
use crate::name::declared_prefix;
use crate::read::{BindingId, Parser};

impl Builder {
    /// Makes a child or an attribute of `parent`. `make` makes a new xot node. A reused one is
    /// given to `overwrite`, unless it is of this kind and name already and has no value to set.
    #[inline(always)]
    fn place(
        &mut self,
        doc: &mut Document,
        mut meta: Meta,
        make: impl FnOnce(&mut Xot) -> Id,
        overwrite: impl FnOnce(&mut Document, Id),
    ) -> Id {
        let parent = slot(self.parent);
        meta.parent = parent as u32;
        let id = match self.pool.as_mut().and_then(|pool| pool.reuse(doc, self.parent)) {
            Some((reused, is_intact)) => {
                let old = std::mem::replace(doc.meta_mut(reused), meta);
                let has_no_value =
                    meta.kind == NodeKind::Element || meta.flags.any(Flags::VERBATIM);
                if !(is_intact && has_no_value && (old.kind, old.name) == (meta.kind, meta.name)) {
                    overwrite(doc, reused);
                }
                reused
            }
            None => {
                let id = doc.new_node_with(meta, make);
                doc.append_in_xot(self.parent, id);
                if let Some(pool) = &mut self.pool {
                    pool.adopt(id);
                }
                id
            }
        };
        let link = match (meta.kind, self.previous) {
            (NodeKind::Namespace, _) => return id,
            (NodeKind::Attribute, 0) => &mut doc.metas[parent].first_attribute,
            (_, 0) => &mut doc.metas[parent].first_child,
            (_, previous) => &mut doc.metas[previous as usize].next,
        };
        self.previous = slot(id) as u32;
        *link = self.previous;
        id
    }

    /// As [`place`](Self::place), for a value that xot links slowly: it compares a new attribute
    /// with all the others. Linking an element and overwriting it takes constant time.
    #[inline(always)]
    fn place_in_tag(
        &mut self,
        doc: &mut Document,
        meta: Meta,
        value: impl Fn(&mut Document) -> xot::Value,
    ) -> Id {
        let count = doc.node_count();
        let set = |doc: &mut Document, id| *doc.xot.value_mut(id) = value(doc);
        let id = self.place(doc, meta, |xot| xot.new_element(xot.xml_id_name()), set);
        if slot(id) == count {
            set(doc, id);
        }
        id
    }

    /// `span` is where `text` stands in the input, if it stands there just so.
    #[inline(always)]
    fn meta_with_value<'t>(
        &self,
        kind: NodeKind,
        text: &'t str,
        span: Option<Range<u64>>,
    ) -> (Meta, &'t str) {
        let mut meta = Meta::new(kind, self.flags);
        match span.filter(|_| self.flags == Flags::NONE) {
            Some(span) => {
                meta.set_verbatim(self.stored(span));
                (meta, "")
            }
            None => (meta, text),
        }
    }

    #[inline(always)]
    pub(super) fn store_text(
        &mut self,
        doc: &mut Document,
        text: &str,
        span: Option<Range<u64>>,
    ) -> Id {
        let (meta, own) = self.meta_with_value(NodeKind::Text, text, span);
        self.place(doc, meta, |xot| xot.new_text(own), |doc, id| doc.overwrite_with_text(id, own))
    }

    /// A comment or an instruction.
    pub(super) fn store_leaf(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        kind: NodeKind,
    ) -> Result<Id> {
        let name = match kind {
            NodeKind::Comment => 0,
            _ => self.intern(doc, parser, parser.name(), BindingId::NONE)?,
        };
        let (target, text) = (doc.names.get(name).id, parser.value());
        let make = |xot: &mut Xot| match kind {
            NodeKind::Comment => xot.new_comment(text),
            _ => xot.new_processing_instruction(target, Some(text).filter(|data| !data.is_empty())),
        };
        let meta = Meta { name, ..Meta::new(kind, self.flags) };
        Ok(self.place(doc, meta, make, |doc, id| *doc.xot.value_mut(id) = doc.mint(make)))
    }

    #[inline(always)]
    pub(super) fn store_element(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        start: u32,
    ) -> Result<Id> {
        let name = self.intern(doc, parser, parser.name(), parser.binding())?;
        let name_id = doc.names.get(name).id;
        let meta = Meta { start, end: start, name, ..Meta::new(NodeKind::Element, self.flags) };
        Ok(self.place(
            doc,
            meta,
            |xot| xot.new_element(name_id),
            |doc, id| doc.overwrite_with_element(id, name_id),
        ))
    }

    /// The declarations and attributes of the element just started, whose tag is at `tag_start`.
    #[inline]
    pub(super) fn store_attributes(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        tag_start: u32,
    ) -> Result<()> {
        // xot wants the declarations first.
        for attribute in parser.attributes().iter().filter(|attribute| attribute.is_declaration) {
            let prefix = declared_prefix(parser.attribute_name(attribute)).unwrap_or_default();
            self.store_declaration(doc, prefix, parser.attribute_value(attribute))?;
        }
        let is_added = doc.has(self.parent, Flags::ADDED);
        for attribute in parser.attributes().iter().filter(|attribute| !attribute.is_declaration) {
            let (text, span) =
                (parser.attribute_value(attribute), parser.verbatim_attribute_span(attribute));
            let (mut meta, own) = self.meta_with_value(NodeKind::Attribute, text, span);
            meta.name =
                self.intern(doc, parser, parser.attribute_name(attribute), attribute.binding)?;
            meta.start = tag_start + parser.attribute_offset(attribute) as u32;
            meta.end = meta.start;
            meta.flags.set(Flags::ADDED, is_added);
            self.place_in_tag(doc, meta, |doc| doc.attribute_value(meta.name, own));
        }
        Ok(())
    }

    fn store_declaration(&mut self, doc: &mut Document, prefix: &str, uri: &str) -> Result<()> {
        let prefix = doc.names.prefix(&mut doc.xot, prefix)?;
        let namespace = doc.names.namespace(&mut doc.xot, uri)?;
        doc.meta_mut(self.parent).flags.set(Flags::DECLARES, true);
        self.place_in_tag(doc, Meta::new(NodeKind::Namespace, self.flags), |doc| {
            doc.declaration_value(prefix, namespace)
        });
        Ok(())
    }

    #[inline(always)]
    fn intern(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        name: &str,
        binding: BindingId,
    ) -> Result<u32> {
        let namespace = match binding.index() {
            None if binding == BindingId::NONE => Some(doc.xot.no_namespace()),
            None if binding == BindingId::UNDECLARED => None,
            None => Some(doc.xot.xml_namespace()),
            Some(index) => Some(match self.namespaces.get(index) {
                Some(&(serial, known)) if serial == parser.binding_serial(index) => known,
                _ => {
                    let found = doc.names.namespace(&mut doc.xot, parser.uri(binding))?;
                    self.namespaces.resize(self.namespaces.len().max(index + 1), (0, found));
                    self.namespaces[index] = (parser.binding_serial(index), found);
                    found
                }
            }),
        };
        doc.names.intern(&mut doc.xot, name, namespace)
    }
}

impl Document {
    #[inline(always)]
    pub(super) fn append_in_xot(&mut self, parent: Id, child: Id) {
        let linked = self.xot.append(parent, child);
        debug_assert!(linked.is_ok(), "only elements and documents are given children");
    }

    fn overwrite_with_text(&mut self, id: Id, text: &str) {
        match self.xot.text_mut(id).map(xot::Text::get_mut) {
            // A long buffer is dropped, or each slot would in time hold the longest text of the input.
            Some(old) if old.capacity() <= 1024 => text.clone_into(old),
            _ => {
                let mut value = self.blank_text();
                if let xot::Value::Text(new) = &mut value {
                    new.set(text);
                }
                *self.xot.value_mut(id) = value;
            }
        }
    }

    fn overwrite_with_element(&mut self, id: Id, name: xot::NameId) {
        let mut value = self.blank_element();
        if let xot::Value::Element(element) = &mut value {
            element.set_name(name);
        }
        *self.xot.value_mut(id) = value;
    }

    /// A copy of the xot tree, with the values that this one reads from the source filled in.
    pub(crate) fn complete_xot(&self) -> Xot {
        let mut xot = self.xot.clone();
        for id in self.xot.all_descendants(self.root_id).filter(|&id| self.has(id, Flags::VERBATIM))
        {
            match xot.value_mut(id) {
                xot::Value::Text(text) => text.set(self.view(id).leaf_text()),
                xot::Value::Attribute(attribute) => attribute.set_value(self.view(id).leaf_text()),
                _ => {}
            }
        }
        xot
    }
}
