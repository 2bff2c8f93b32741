//! The newtypes of `with` and `xs`, whose names ask the decoder for more than serde can.

use serde::de::Visitor;

use super::decoder::Decoder;
use super::error::{Decoded, Fault};
use super::selector::tag_entries;
use super::source::Role;
use crate::error::quoted;
use crate::name::{is_blank, is_name, split_name, trim};
use crate::typed::with::{FLAG, MARKUP};
use crate::typed::xs::{NILLABLE, OR_DEFAULT, QNAME};

impl<'a> Decoder<'_, '_, 'a> {
    #[inline]
    pub(super) fn visit_as_newtype<V: Visitor<'a>>(
        self,
        name: &str,
        visitor: V,
    ) -> Decoded<V::Value> {
        match name {
            FLAG => visitor.visit_bool(!self.items.is_empty()),
            MARKUP => visitor.visit_string(self.element_for(&"markup")?.lean_xml()),
            QNAME => visitor.visit_string(self.expanded_name()?),
            OR_DEFAULT if is_blank(&self.text()?) => visitor.visit_unit(),
            NILLABLE if self.is_nil() => {
                let element = self.node();
                let nil = self.node().nil_attribute();
                let others: Vec<_> =
                    element.attributes().filter(|&attribute| Some(attribute) != nil).collect();
                let entries = tag_entries(&others, Some(element));
                self.inner(element, "$extra", &entries, Role::Entries).visit_list(&entries, visitor)
            }
            _ => visitor.visit_newtype_struct(self),
        }
    }

    fn expanded_name(&self) -> Decoded<String> {
        let node = self.node();
        // The name takes its namespace along, so only attributes need a place in `$unused`.
        let has_attributes = node.attributes().next().is_some();
        let text = match self.items {
            [only] if !has_attributes => only.text()?,
            _ => self.text()?,
        };
        let name = trim(&text);
        let prefix = split_name(trim(&text)).0;
        match node
            .lookup_namespace(prefix)
            .or(prefix.is_empty().then_some(""))
            .filter(|_| is_name(name))
        {
            Some(uri) => Ok(format!("Q{{{uri}}}{name}")),
            None => Err(Fault::at(
                node,
                format!("expected a name whose prefix is declared, found {}", quoted(&text)),
            )),
        }
    }
}
