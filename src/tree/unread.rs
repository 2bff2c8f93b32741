//! References to entities that were not read. They make no node and no text, so they are found
//! again in the spelling.

use super::document::Document;
use super::meta::{NodeKind, Spot};
use super::node::Node;
use crate::error::{Error, ErrorKind, Result};
use crate::read::scan::attribute_spans;
use crate::read::{Dtd, Parser, Token, UNREAD_MARK};

impl Document {
    #[inline]
    pub(crate) fn has_unread_entities(&self) -> bool {
        self.dtd.as_deref().is_some_and(Dtd::has_unread_references)
    }

    /// The text that `markup` spells, or the value of its one attribute, if that refers to an
    /// unread entity. Each such reference is in it, with [`UNREAD_MARK`] for its `&`.
    pub(crate) fn marking_unread(&self, markup: &str) -> Option<String> {
        if !self.has_unread_entities() || !markup.contains('&') {
            return None;
        }
        let mut parser =
            Parser::of_markup(markup.into(), &self.options.clone().strict(false), self.dtd.clone());
        parser.marks_unread = true;
        let mut value = String::new();
        loop {
            match parser.next(&mut std::io::empty()).ok()? {
                Token::Eof => return value.contains(UNREAD_MARK).then_some(value),
                Token::Text | Token::CData => value.push_str(parser.value()),
                Token::Start => value
                    .extend(parser.attributes().first().map(|only| parser.attribute_value(only))),
                _ => {}
            }
        }
    }
}

impl Node<'_> {
    /// As [`Document::marking_unread`], for the value of a text node or an attribute.
    pub(crate) fn value_marking_unread(self) -> Option<String> {
        let doc = self.doc;
        match self.kind() {
            _ if !doc.has_unread_entities() => None,
            NodeKind::Text => {
                let tail = self
                    .previous_sibling()
                    .and_then(|node| doc.expansion(node.id))
                    .map_or("", |entity| &entity.tail);
                let head = self
                    .next_sibling()
                    .and_then(|node| doc.expansion(node.id))
                    .map_or("", |entity| &entity.head);
                match doc.expansion(self.id) {
                    Some(_) => doc.marking_unread(doc.spelling(self.id)),
                    None => doc.marking_unread(&[tail, doc.spelling(self.id), head].concat()),
                }
            }
            NodeKind::Attribute => {
                let tag = doc.start_tag(self.parent()?.id);
                let span =
                    attribute_spans(&tag).find(|span| tag[span.name.clone()] == *self.name())?;
                doc.marking_unread(&format!(
                    "<_ _={}/>",
                    &tag[span.value.start - 1..=span.value.end]
                ))
            }
            _ => None,
        }
    }

    /// As [`Document::marking_unread`], for what stands before this node or last in it, and has
    /// made no node.
    pub(crate) fn unread_at(self, spot: Spot) -> Option<String> {
        let filler = self.doc.own_spelling(self.id, spot);
        if !self.doc.has_reference_at(self.id, spot) {
            return None;
        }
        // In a fragment, the DOCTYPE may come first.
        self.doc
            .marking_unread(filler)
            .or_else(|| self.doc.marking_unread(filler.rsplit_once('>')?.1))
    }

    /// For a use of the node that would be wrong without the text of an entity.
    #[inline]
    pub(crate) fn refuse_unread(self, kind: ErrorKind) -> Result<()> {
        match self.doc.has_unread_entities().then(|| self.unread_entity()).flatten() {
            None => Ok(()),
            Some(entity) => Err(self.place(Error::new(kind, format!("the value is unknown, since the entity {entity} was not read; the `external` option reads it")))),
        }
    }

    /// As [`refuse_unread`](Self::refuse_unread), for all that is inside the node.
    pub(crate) fn refuse_any_unread(self, kind: ErrorKind) -> Result<()> {
        for inner in self.self_and_descendants().take_while(|_| self.doc.has_unread_entities()) {
            inner.attributes().chain([inner]).try_for_each(|node| node.refuse_unread(kind))?;
        }
        Ok(())
    }

    /// The first unread entity in the node's value, or directly in its content, as `&name;`.
    #[cold]
    fn unread_entity(self) -> Option<String> {
        let marked = self
            .value_marking_unread()
            .or_else(|| {
                self.children().find_map(|child| {
                    child.unread_at(Spot::Before).or_else(|| child.value_marking_unread())
                })
            })
            .or_else(|| self.unread_at(Spot::Last))?;
        Some(format!("&{};", marked.split_once(UNREAD_MARK)?.1.split_once(';')?.0))
    }
}
