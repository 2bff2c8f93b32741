//! Declarations of elements, and substitution groups.

use foldhash::HashSet;

use super::compiler::{Compiler, Site, Space, not_both};
use super::globals::unsupported;
use super::grammar::needs_version_1_1;
use super::markup::{beyond_limit, broken, flag, literal, parts, value};
use crate::error::Result;
use crate::name::{XS_URI, tokens};
use crate::schema::model::{ANY_TYPE, Alternative, ElementId, Methods, Name};
use crate::xpath::plan::Usage;

/// Of an element and one that may stand for it, in a whole schema.
const MOST_SUBSTITUTIONS: usize = 5_000_000;

impl Site<'_> {
    /// Of an element or attribute that is not global. `default` is the schema's attribute for its form.
    pub(super) fn name_by_form(self, default: &str) -> Result<Name> {
        let is_qualified =
            value(self.node, "form").or(value(self.home.node, default)) == Some("qualified");
        let uri = match literal(self.node, "targetNamespace") {
            Some(uri) => uri.into(),
            None if is_qualified => self.unit.target.clone(),
            None => Default::default(),
        };
        Ok(Name { uri, local: self.local_name()?.into() })
    }

    /// Only a restriction may declare a name in another namespace, to restate what its base has.
    pub(super) fn check_target_namespace(self) -> Result<()> {
        not_both(self.node, "form", "targetNamespace", "src-element.4.2")?;
        if value(self.node, "targetNamespace").is_none_or(|uri| *uri == *self.unit.target) {
            return Ok(());
        }
        let mut around =
            self.node.ancestors().take_while(|outer| outer.local_name() != "complexType");
        if let Some(restriction) = around.find(|outer| outer.local_name() == "restriction")
            && self.at(restriction).name_of(value(restriction, "base").unwrap_or(""))?
                != (XS_URI, "anyType")
        {
            return Ok(());
        }
        broken(
            self.node,
            "src-element.4.3",
            "only a restriction can declare a name in another namespace",
        )
    }
}

impl<'s> Compiler<'s> {
    pub(super) fn local_element(&mut self, site: Site<'s>) -> Result<ElementId> {
        self.tolerating(site.check_target_namespace())?;
        let id = self.add(Space::Element, site, site.name_by_form("elementFormDefault")?);
        self.read_element(id).map(|()| id)
    }

    pub(super) fn read_element(&mut self, id: ElementId) -> Result<()> {
        self.once(Space::Element, id, |compiler, site| compiler.element(id, site))
    }

    fn element(&mut self, id: ElementId, site: Site<'s>) -> Result<()> {
        let node = site.node;
        self.tolerating(not_both(node, "default", "fixed", "src-element.1"))?;
        let heads = match self.heads(site) {
            // The standard lets a head be missing, and the element is then of no group.
            Err(error)
                if !self.is_strict
                    && self.sources.gaps.is_empty()
                    && error.code() == Some("src-resolve") =>
            {
                self.model.elements[id].missing_head = Some(error);
                Vec::new()
            }
            outcome => outcome?,
        };
        let head = heads.first().map(|&head| &self.model.elements[head]);
        let of_head = head.filter(|head| head.states_type).map(|head| head.kind);
        let kind = self.type_at(site, "type")?.or(of_head);
        for inner in parts(node) {
            match inner.local_name() {
                "alternative" => self.add_alternative(id, site.at(inner))?,
                "unique" | "key" | "keyref" => self.add_constraint(id, site.at(inner))?,
                _ => {}
            }
        }
        let doc = self.doc(node);
        let element = &mut self.model.elements[id];
        element.doc = doc;
        element.kind = kind.unwrap_or(ANY_TYPE);
        element.states_type = kind.is_some();
        element.heads = heads;
        element.is_abstract = flag(node, "abstract") == Some(true);
        element.is_nillable = flag(node, "nillable") == Some(true);
        element.preset = site.preset();
        let derivations = Methods::EXTENSION | Methods::RESTRICTION;
        element.blocks =
            site.methods("block", "blockDefault").within(derivations | Methods::SUBSTITUTION);
        element.is_final_for = site.methods("final", "finalDefault").within(derivations);
        Ok(())
    }

    fn heads(&mut self, site: Site<'s>) -> Result<Vec<ElementId>> {
        let Some(list) = value(site.node, "substitutionGroup") else { return Ok(Vec::new()) };
        match tokens(list).count() {
            0 if self.is_version_1_0() => {
                return broken(site.node, "src-qname", "substitutionGroup must name an element");
            }
            2.. if self.is_version_1_0() => {
                return needs_version_1_1(site.node, "a list of substitution groups");
            }
            _ => {}
        }
        let mut heads = Vec::new();
        for written in tokens(list) {
            let head = self.resolve(site, Space::Element, written)?;
            let outcome = self.read_element(head);
            if !self.is_unfinished(Space::Element, head) || self.is_strict {
                outcome?;
            }
            heads.push(head);
        }
        Ok(heads)
    }

    fn add_alternative(&mut self, id: ElementId, site: Site<'s>) -> Result<()> {
        if !self.is_strict {
            return unsupported(site.node, "xs:alternative, of XSD 1.1,");
        }
        if self.model.elements[id].alternatives.last().is_some_and(|last| last.test.is_none()) {
            return broken(site.node, "src-element.5", "only the last alternative can lack a test");
        }
        let Some(kind) = self.type_at(site, "type")? else {
            return broken(site.node, "src-ta", "an alternative needs a type");
        };
        let test = literal(site.node, "test").map(|_| site.test(Usage::Alternative)).transpose()?;
        self.model.elements[id].alternatives.push(Alternative { test, kind });
        Ok(())
    }

    /// Tells each element which others may stand for it. All types must have been read.
    pub(super) fn finish_elements(&mut self) -> Result<()> {
        let mut count = 0;
        for member in 0..self.model.elements.len() {
            let mut seen = HashSet::default();
            let mut pending = self.model.elements[member].heads.clone();
            while let Some(head) = pending.pop() {
                if !seen.insert(head) {
                    continue;
                }
                pending.extend(&self.model.elements[head].heads);
                if self.model.may_stand_for(member, head) {
                    self.model.elements[head].substitutes.push(member);
                }
            }
            count += seen.len();
            if count > MOST_SUBSTITUTIONS {
                let message = format!(
                    "the substitution groups have more members than the limit of {MOST_SUBSTITUTIONS}"
                );
                return beyond_limit(self.sites[&(Space::Element, member)].node, message);
            }
        }
        Ok(())
    }
}
