//! Keeping the meaning of a node's names and values in a new place.

use super::refusal::KIND;
use crate::error::Result;
use crate::name::declaration_name;
use crate::tree::{Document, Flags, Id, NodeKind, Spacing, Spot};
use crate::write::escape::Escaper;
use crate::write::with_declarations;

/// Prefixes with their URIs.
pub(super) type Bindings = Vec<(String, String)>;

impl Document {
    /// What [`keep_bindings`](Self::keep_bindings) must know of the place that `node` is to leave.
    pub(super) fn bindings_around(&self, node: Id) -> Bindings {
        let outer = self.view(node).outer_bindings().into_iter();
        outer.map(|(prefix, uri)| (prefix.into(), uri.into())).collect()
    }

    /// Declares on a node that has moved what it needs of the bindings that it had `before`. Only if
    /// those differ here is there a need to look inside it.
    pub(super) fn keep_bindings(&mut self, node: Id, before: &[(String, String)]) -> Result<()> {
        let now = self.bindings_around(node);
        if now == before {
            return Ok(());
        }
        let is_lost = |binding: &&(String, String)| {
            !now.contains(binding) && self.view(node).may_rely_on(&binding.0)
        };
        let lost: Bindings = before.iter().filter(is_lost).cloned().collect();
        self.restore_namespaces(node, &lost)
    }

    /// Declares on a node those of `needed` that its place does not give.
    pub(super) fn restore_namespaces(
        &mut self,
        node: Id,
        needed: &[(String, String)],
    ) -> Result<()> {
        let parent = self.parent_of(node);
        if self.meta(node).kind != NodeKind::Element {
            return self.bind_for_value(parent, needed);
        }
        let missing = self.missing_in(parent, needed)?;
        if !missing.is_empty() {
            let equals = Spacing::of(&self.start_tag(node)).equals.unwrap_or("=");
            let escaper = Escaper { equals, ..self.escaper() };
            self.open_tag(node);
            self.set_flags(node, Flags::DECLARES, true);
            // Each goes just after the element's name.
            for (prefix, uri) in missing.into_iter().rev() {
                let mut spelling = String::from(" ");
                escaper.attribute(
                    &mut spelling,
                    &declaration_name(prefix),
                    uri,
                    self.style().quote,
                );
                let declaration = self.new_declaration(prefix, uri)?;
                self.set_spelling(declaration, Spot::Node, spelling);
                self.link(node, None, declaration);
            }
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
        let equals = Spacing::of(&markup).equals.unwrap_or("=");
        let escaper = Escaper { equals, ..self.escaper() };
        Ok(with_declarations(markup, self.missing_in(parent, needed)?, escaper, self.style().quote))
    }

    fn missing_in<'n>(
        &self,
        parent: Id,
        needed: &'n [(String, String)],
    ) -> Result<Vec<(&'n str, &'n str)>> {
        let mut missing = Vec::new();
        for (prefix, uri) in needed {
            if self.view(parent).lookup_namespace(prefix).unwrap_or("") != uri {
                self.escaper().check_encodable(prefix, "a name", KIND)?;
                missing.push((&**prefix, &**uri));
            }
        }
        Ok(missing)
    }
}
