//! Declarations of attributes, their uses, and groups of them.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::compiler::{Compiler, Site, Space, not_both};
use super::globals::misplaced;
use super::markup::{broken, flag, literal, parts, required, value};
use crate::error::Result;
use crate::name::{XML_URI, XSI_URI};
use crate::schema::model::{
    ANY_SIMPLE_TYPE, Attribute, AttributeEntry, AttributeId, AttributeUse, Name, Namespaces,
    Preset, Processing, TypeId, Use, Wildcard,
};
use crate::tree::Node;

/// The attributes that a type or a group states, with those of the groups that it refers to.
#[derive(Default)]
pub(super) struct AttributeSet {
    pub(super) uses: Vec<AttributeUse>,
    pub(super) wildcard: Option<Wildcard>,
}

impl<'s> Compiler<'s> {
    pub(super) fn read_attribute(&mut self, id: AttributeId) -> Result<()> {
        self.once(Space::Attribute, id, |compiler, site| {
            let stated = compiler.type_at(site, "type")?;
            let kind = stated.unwrap_or(ANY_SIMPLE_TYPE);
            if compiler.is_strict {
                compiler.check_attribute(site, id, kind)?;
            }
            let preset = compiler.attribute_preset(site, kind)?;
            let doc = compiler.doc(site.node);
            let attribute = &mut compiler.model.attributes[id];
            attribute.doc = doc;
            attribute.kind = kind;
            attribute.states_type = stated.is_some();
            attribute.preset = preset;
            attribute.is_inheritable = flag(site.node, "inheritable") == Some(true);
            Ok(())
        })
    }

    fn check_attribute(&mut self, site: Site<'s>, id: AttributeId, kind: TypeId) -> Result<()> {
        if self.model.attributes[id].name.local == "xmlns" {
            return broken(site.node, "no-xmlns", "no attribute can have the name xmlns");
        }
        let is_complex = self
            .sites
            .get(&(Space::Type, kind))
            .is_some_and(|site| site.node.local_name() == "complexType");
        if is_complex || self.model.complex(kind).is_some() {
            let message = format!(
                "an attribute needs a simple type, and {} is complex",
                self.model.type_name(kind)
            );
            return broken(site.node, "a-props-correct.1", message);
        }
        self.read_type(kind)?;
        self.check_notation(site, kind)
    }

    fn attribute_preset(&mut self, site: Site<'s>, kind: TypeId) -> Result<Option<Preset>> {
        let Some(mut preset) = site.preset() else { return Ok(None) };
        if self.is_strict {
            not_both(site.node, "default", "fixed", "src-attribute.1")?;
            preset.key = self.preset_key(site.node, kind, &preset, "a-props-correct.2")?;
        }
        Ok(Some(preset))
    }

    /// The key of a default or fixed value, which must fit the simple type `kind`.
    pub(super) fn preset_key(
        &mut self,
        node: Node<'s>,
        kind: TypeId,
        preset: &Preset,
        rule: &str,
    ) -> Result<String> {
        if self.is_version_1_0() && self.is_id(kind) {
            return broken(node, rule, "an ID cannot have a default or fixed value");
        }
        let subject = if preset.is_fixed { "the fixed value" } else { "the default" };
        self.key_of(node, kind, (subject, &preset.text), rule)
    }

    pub(super) fn read_attribute_group(&mut self, id: usize) -> Result<()> {
        self.once(Space::AttributeGroup, id, |compiler, site| {
            let entries = parts(site.node).map(|node| compiler.attribute_entry(site.at(node)));
            compiler.model.attribute_groups[id] = entries.collect::<Result<_>>()?;
            Ok(())
        })
    }

    pub(super) fn attribute_entry(&mut self, site: Site<'s>) -> Result<AttributeEntry> {
        let entry = match site.node.local_name() {
            "attribute" if literal(site.node, "ref").is_none() => {
                let id = self.local_attribute(site)?;
                return self.attribute_use(site, id, None).map(AttributeEntry::Use);
            }
            "attribute" => self.attribute_reference(site).map(AttributeEntry::Use),
            "attributeGroup" => self.attribute_group_reference(site, required(site.node, "ref")?),
            "anyAttribute" => self.wildcard(site).map(AttributeEntry::Any),
            _ => return misplaced(site.node),
        };
        self.deferring(entry, AttributeEntry::Missing)
    }

    pub(super) fn attribute_group_reference(
        &mut self,
        site: Site<'s>,
        written: &'s str,
    ) -> Result<AttributeEntry> {
        // Generated code keeps XML's own attributes among the others that it does not know.
        if !self.is_strict && site.name_of(written)?.0 == XML_URI {
            return Ok(AttributeEntry::Any(Wildcard::of(
                Namespaces::Only(vec![XML_URI.into()]),
                Processing::Lax,
            )));
        }
        let id = self.resolve_former(site, Space::AttributeGroup, written)?;
        let may_be_circular = self.is_strict && !self.is_version_1_0();
        if !(may_be_circular && self.is_unfinished(Space::AttributeGroup, id)) {
            self.read_attribute_group(id)?;
        }
        Ok(AttributeEntry::Group(id))
    }

    fn local_attribute(&mut self, site: Site<'s>) -> Result<AttributeId> {
        let name = site.name_by_form("attributeFormDefault")?;
        if self.is_strict && *name.uri == *XSI_URI {
            return broken(
                site.node,
                "no-xsi",
                format!("no attribute can be declared in {XSI_URI}"),
            );
        }
        self.tolerating(site.check_target_namespace())?;
        let id = self.add(Space::Attribute, site, name);
        self.read_attribute(id).map(|()| id)
    }

    fn attribute_reference(&mut self, site: Site<'s>) -> Result<AttributeUse> {
        let node = site.node;
        let written = required(node, "ref")?;
        if let (false, (XML_URI, local)) = (self.is_strict, site.name_of(written)?) {
            let name = Name::new(XML_URI, local);
            let key = self.model.names.intern(&name);
            self.model.attributes.push(Attribute::new(name, key, ANY_SIMPLE_TYPE));
            return self.attribute_use(site, self.model.attributes.len() - 1, site.preset());
        }
        let id = self.resolve(site, Space::Attribute, written)?;
        let preset = self.attribute_preset(site, self.model.attributes[id].kind)?;
        if self.is_strict {
            for other in ["name", "type", "form", "targetNamespace"] {
                not_both(node, "ref", other, "src-attribute.3")?;
            }
            if let Some(inner) = parts(node).next() {
                return broken(
                    inner,
                    "src-attribute.3.2",
                    "a reference to an attribute can hold only an annotation",
                );
            }
            if let Some((own, fixed)) =
                preset.as_ref().zip(self.model.attributes[id].preset.as_ref())
                && fixed.is_fixed
                && !(own.is_fixed && own.key == fixed.key)
            {
                return broken(
                    node,
                    "au-props-correct.2",
                    format!("{written} is fixed at {:?}", fixed.text),
                );
            }
        }
        self.attribute_use(site, id, preset)
    }

    fn attribute_use(
        &self,
        site: Site<'s>,
        id: AttributeId,
        preset: Option<Preset>,
    ) -> Result<AttributeUse> {
        let node = site.node;
        let how = match value(node, "use") {
            Some("required") => Use::Required,
            Some("prohibited") => Use::Prohibited,
            _ => Use::Optional,
        };
        if self.is_strict && how != Use::Optional && literal(node, "default").is_some() {
            return broken(
                node,
                "src-attribute.2",
                "an attribute that has a default must be optional",
            );
        }
        if self.is_strict
            && how == Use::Prohibited
            && !self.is_version_1_0()
            && literal(node, "fixed").is_some()
        {
            return broken(node, "src-attribute.5", "a prohibited attribute cannot be fixed");
        }
        let attribute = &self.model.attributes[id];
        Ok(AttributeUse {
            attribute: id,
            key: attribute.key,
            how,
            preset: preset.or_else(|| attribute.preset.clone()).map(Arc::new),
            is_inheritable: flag(node, "inheritable").unwrap_or(attribute.is_inheritable),
            doc: self.doc(node),
        })
    }

    pub(super) fn attribute_set(
        &self,
        node: Node<'s>,
        own: &[AttributeEntry],
    ) -> Result<AttributeSet> {
        let mut set = AttributeSet::default();
        let mut seen = HashSet::default();
        let mut pending = vec![own];
        // The first wildcard says how contents are processed, so the type's own goes before its groups'.
        while let Some(entries) = pending.pop() {
            let first_group = pending.len();
            for entry in entries {
                match entry {
                    // Only a type itself can prohibit what its base has.
                    AttributeEntry::Use(each)
                        if each.how == Use::Prohibited && !std::ptr::eq(entries, own) => {}
                    AttributeEntry::Use(each) => set.uses.push(each.clone()),
                    AttributeEntry::Group(id) if seen.insert(*id) => {
                        pending.push(&self.model.attribute_groups[*id])
                    }
                    AttributeEntry::Any(other) => {
                        set.wildcard = Some(
                            set.wildcard
                                .map_or_else(|| other.clone(), |own| own.intersection(other)),
                        );
                    }
                    AttributeEntry::Group(_) | AttributeEntry::Missing(_) => {}
                }
            }
            pending[first_group..].reverse();
        }
        self.check_expressible(node, set.wildcard.as_ref())?;
        Ok(set)
    }

    /// A wildcard of XSD 1.0 that leaves out a namespace leaves out no other, and also no namespace.
    pub(super) fn check_expressible(
        &self,
        node: Node<'s>,
        wildcard: Option<&Wildcard>,
    ) -> Result<()> {
        if let Some(Wildcard { namespaces: all_but @ Namespaces::AllBut(uris), .. }) = wildcard
            && self.is_version_1_0()
        {
            let named = uris.iter().filter(|uri| !uri.is_empty()).count();
            if named > 1 || named == 1 && all_but.admits("") {
                return broken(
                    node,
                    "cos-aw-union",
                    "the attribute wildcards combine into one that only XSD 1.1 can express; the `xsd11` option turns that on",
                );
            }
        }
        Ok(())
    }

    /// Keeps each attribute once, and none that is prohibited.
    pub(super) fn check_distinct(
        &self,
        node: Node<'s>,
        uses: &mut Vec<AttributeUse>,
    ) -> Result<()> {
        let mut seen = HashMap::default();
        let mut twice = None;
        uses.retain(|each| {
            each.how != Use::Prohibited
                && match seen.insert(each.key, each.attribute) {
                    Some(earlier) if earlier != each.attribute => twice.replace(each.key).is_some(),
                    earlier => earlier.is_none(),
                }
        });
        if let Some(key) = twice {
            let message =
                format!("the attribute {} is declared twice", self.model.names.get(key).shown());
            return broken(node, "ct-props-correct.4", message);
        }
        let ids = uses.iter().filter(|each| self.is_id(self.model.attributes[each.attribute].kind));
        if self.is_version_1_0() && ids.count() > 1 {
            return super::grammar::needs_version_1_1(node, "a second attribute of the type xs:ID");
        }
        Ok(())
    }
}
