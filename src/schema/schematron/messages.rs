//! Compiling the text of an assertion, a diagnostic or a property.

use super::markup::{Kind, attribute, check_attributes, kind_of, required, unsupported, value};
use super::model::{Message, Piece};
use super::queries::{Builder, Site};
use super::xslt::Text;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::program::Term;

impl<'s> Builder<'s> {
    pub(super) fn message(&mut self, element: Node<'s>, site: &Site<'s>) -> Result<Message> {
        let mut pieces = Vec::new();
        let mut pending: Vec<_> = element.children().rev().collect();
        while let Some(node) = pending.pop() {
            if node.is_text() {
                pieces.push(Piece::Text(node.leaf_text().into()));
            } else if node.is_element() {
                self.sources.count(node)?;
                match self.piece(node, site)? {
                    Some(piece) => pieces.push(piece),
                    None => pending.extend(node.children().rev()),
                }
            }
        }
        let language = element.self_and_ancestors().find_map(|outer| value(outer, "xml:lang"));
        Ok(Message { language: language.map(Into::into), pieces })
    }

    /// `None` for an element that only marks up the text in it.
    fn piece(&mut self, element: Node<'s>, site: &Site<'s>) -> Result<Option<Piece>> {
        let term = match kind_of(element) {
            Kind::Foreign | Kind::Sch("emph" | "dir" | "span") => return Ok(None),
            Kind::Sch("value-of") => self.term(required(element, "select")?, site)?,
            Kind::Sch("name") => match attribute(element, "path") {
                Some(path) => self.term(path, site)?,
                None => Term::name_of_context(),
            },
            Kind::Xsl("copy-of") => {
                check_attributes(element)?;
                return Ok(Some(Piece::Copy(self.part(required(element, "select")?, site)?)));
            }
            Kind::Xsl(_) => self.instruction(element, site, Text::Node)?.into_tree(),
            Kind::Sch(_) => return Err(unsupported(element)),
        };
        Ok(Some(Piece::Value(self.compiler.part(term, None))))
    }
}
