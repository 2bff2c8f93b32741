//! Making the builder's records, with their names and values.

use std::ops::Range;

use super::build::Builder;
use super::document::Document;
use super::meta::{Flags, Id, Meta, NodeKind, slot};
use super::names::{NO_NAMESPACE, UNDECLARED, XML_NAMESPACE};
use crate::error::Result;
use crate::name::declared_prefix;
use crate::read::{BindingId, Parser, Piece};

impl Builder {
    /// Makes the next child of `parent`.
    #[inline(always)]
    pub(super) fn store_child(&mut self, doc: &mut Document, meta: Meta) -> Id {
        let id = Id(doc.metas.len() as u32);
        match std::mem::replace(&mut self.previous, id.0) {
            0 => doc.metas[slot(self.parent)].first_child = id.0,
            previous => doc.metas[previous as usize].next = id.0,
        }
        doc.metas.push(Meta { parent: self.parent.0, ..meta });
        id
    }

    /// The record of a leaf whose value is `piece`.
    #[inline(always)]
    pub(super) fn leaf(
        &self,
        doc: &mut Document,
        parser: &Parser,
        kind: NodeKind,
        piece: Piece,
    ) -> Meta {
        let mut meta = Meta::new(kind, self.flags);
        match parser.span_of(piece).filter(|_| self.flags == Flags::NONE) {
            Some(span) => meta.set_value_span(self.stored(span)),
            None => {
                meta.flags.set(Flags::COPIED, true);
                meta.set_value_span(doc.copy_value(parser.piece(piece)));
            }
        }
        meta
    }

    /// The declarations and attributes of the element just started, whose tag is at `tag_start`.
    #[inline(always)]
    pub(super) fn store_attributes(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        tag_start: u32,
    ) -> Result<()> {
        if parser.declares() {
            self.store_declarations(doc, parser)?;
        }
        let is_added = doc.has(self.parent, Flags::ADDED);
        let first = doc.metas.len();
        for attribute in parser.attributes().iter().filter(|attribute| !attribute.is_declaration) {
            let mut meta = self.leaf(doc, parser, NodeKind::Attribute, attribute.value);
            meta.name = self.intern(doc, parser, attribute.name, attribute.binding)?;
            meta.start = tag_start + parser.attribute_offset(attribute) as u32;
            meta.flags.set(Flags::ADDED, is_added);
            let next = doc.metas.len() as u32 + 1;
            doc.metas.push(Meta { end: meta.start, parent: self.parent.0, next, ..meta });
        }
        if let Some(last) = doc.metas[first..].last_mut() {
            last.next = 0;
            doc.meta_mut(self.parent).first_attribute = first as u32;
        }
        Ok(())
    }

    fn store_declarations(&mut self, doc: &mut Document, parser: &Parser) -> Result<()> {
        let first = doc.metas.len();
        for attribute in parser.attributes().iter().filter(|attribute| attribute.is_declaration) {
            let prefix = declared_prefix(parser.attribute_name(attribute)).unwrap_or_default();
            let meta = doc.declaration(prefix, parser.attribute_value(attribute), self.flags)?;
            let id = doc.metas.len() as u32;
            match doc.metas[first..].last_mut() {
                Some(previous) => previous.next = id,
                None => _ = doc.first_declarations.insert(self.parent, id),
            }
            doc.metas.push(Meta { parent: self.parent.0, ..meta });
            doc.meta_mut(self.parent).flags.set(Flags::DECLARES, true);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn intern(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        name: Piece,
        binding: BindingId,
    ) -> Result<u32> {
        let namespace = match binding.index() {
            None if binding == BindingId::NONE => NO_NAMESPACE,
            None if binding == BindingId::UNDECLARED => UNDECLARED,
            None => XML_NAMESPACE,
            Some(index) => match self.namespaces.get(index) {
                Some(&(serial, known)) if serial == parser.binding_serial(index) => known,
                _ => self.intern_namespace(doc, parser, binding, index)?,
            },
        };
        let (text, span) = parser.piece_in_text(name);
        doc.names.intern(text, span, namespace)
    }

    fn intern_namespace(
        &mut self,
        doc: &mut Document,
        parser: &Parser,
        binding: BindingId,
        index: usize,
    ) -> Result<u32> {
        let found = doc.names.intern_namespace(parser.uri(binding))?;
        self.namespaces.resize(self.namespaces.len().max(index + 1), (0, found));
        self.namespaces[index] = (parser.binding_serial(index), found);
        Ok(found)
    }
}

impl Document {
    /// Adds to the copied values, and returns where.
    pub(super) fn copy_value(&mut self, text: &str) -> Range<u64> {
        let values = &mut self.source.copied_values;
        let start = values.len() as u64;
        values.push_str(text);
        start..values.len() as u64
    }

    /// The record of a namespace declaration.
    pub(super) fn declaration(&mut self, prefix: &str, uri: &str, flags: Flags) -> Result<Meta> {
        let name = self.names.intern_prefix(prefix)?;
        let first_child = self.names.intern_namespace(uri)?;
        Ok(Meta { name, first_child, ..Meta::new(NodeKind::Namespace, flags) })
    }

    /// The index of a name. `uri` is `None` if its prefix is not declared.
    pub(crate) fn intern(&mut self, name: &str, uri: Option<&str>) -> Result<u32> {
        let namespace = uri.map_or(Ok(UNDECLARED), |uri| self.names.intern_namespace(uri))?;
        self.names.intern(name, 0..name.len(), namespace)
    }
}
