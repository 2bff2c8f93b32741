//! What a DTD declares.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use foldhash::HashMap;

use super::address::Address;
use super::declarations::{AttributeDeclaration, Declarations, ElementDeclaration};
use super::reference::predefined_entity;

/// How many levels of references are followed to foresee the size of an expansion.
const FORESIGHT: usize = 64;

#[derive(Debug, Default)]
pub(crate) struct Dtd {
    pub(super) entities: HashMap<Box<str>, Entity>,
    attribute_lists: HashMap<Box<str>, AttributeList>,
    /// There is an external subset or an external parameter entity that was not read.
    pub(super) has_unread_part: bool,
    pub(super) uses_parameter_entities: bool,
    /// Content has referred to an entity that was not read.
    pub(super) has_unread_references: AtomicBool,
    pub(crate) declarations: Declarations,
    /// Whether the first declaration of each element is external.
    elements: HashMap<Box<str>, bool>,
}

#[derive(Debug)]
pub(super) struct Entity {
    pub(super) number: usize,
    pub(super) definition: Definition,
    /// What [`Dtd::least_expansion`] has found, or 0.
    least_expansion: AtomicU64,
}

#[derive(Debug)]
pub(super) enum Definition {
    Internal(String),
    /// With its text, once that has been read.
    External(Address, OnceLock<String>),
    /// With its notation.
    Unparsed(String),
}

#[derive(Debug, Default)]
pub(super) struct AttributeList {
    rules: HashMap<Box<str>, AttributeRule>,
    /// Names and values, in the order of their declarations.
    pub(super) defaults: Vec<(Box<str>, String)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct AttributeRule {
    /// Of any type but CDATA, so that spaces in its value collapse.
    pub(crate) is_tokenized: bool,
    pub(super) is_id: bool,
    pub(super) is_reference: bool,
    /// An index into `defaults`.
    pub(super) default: Option<usize>,
    /// Whether it is from the external subset or from a parameter entity.
    #[cfg_attr(not(feature = "validate"), expect(dead_code))]
    pub(crate) is_external: bool,
}

impl AttributeList {
    pub(super) fn rule(&self, name: &str) -> Option<AttributeRule> {
        self.rules.get(name).copied()
    }
}

impl Dtd {
    /// The first declaration of a name is the one that counts.
    pub(super) fn declare_entity(&mut self, name: &str, definition: Definition) {
        if let Definition::Unparsed(notation) = &definition {
            self.declarations.unparsed.push(notation.clone());
        }
        let number = self.entities.len();
        let entity = Entity { number, definition, least_expansion: AtomicU64::new(0) };
        self.entities.entry(name.into()).or_insert(entity);
    }

    /// A lower bound on the bytes that expanding `entity` reads, so that entities that multiply
    /// are refused before any of the work is done.
    pub(super) fn least_expansion(&self, entity: &Entity, level: usize) -> u64 {
        let Definition::Internal(text) = &entity.definition else { return 0 };
        let known = entity.least_expansion.load(Relaxed);
        if known > 0 || level == FORESIGHT {
            return known;
        }
        // Stored first, so that a cycle ends here.
        entity.least_expansion.store(text.len() as u64, Relaxed);
        // In a comment, CDATA or an instruction, `&` starts no reference.
        let plain = ["<!", "<?"].iter().fold(&**text, |rest, opener| {
            rest.split_once(opener).map_or(rest, |(before, _)| before)
        });
        let total = plain
            .split('&')
            .skip(1)
            .filter_map(|rest| Some(rest.split_once(';')?.0))
            .filter(|name| predefined_entity(name).is_none())
            .filter_map(|name| self.entities.get(name))
            .map(|inner| self.least_expansion(inner, level + 1))
            .fold(text.len() as u64, u64::saturating_add);
        entity.least_expansion.store(total, Relaxed);
        total
    }

    pub(super) fn declare_element(&mut self, declaration: ElementDeclaration) {
        self.elements.entry(declaration.name.as_str().into()).or_insert(declaration.is_external);
        self.declarations.elements.push(declaration);
    }

    pub(super) fn declare_attribute(&mut self, declaration: AttributeDeclaration) {
        let AttributeDeclaration { element, name, kind, default, is_external, .. } = &declaration;
        let list = self.attribute_lists.entry(element.as_str().into()).or_default();
        if list.rules.contains_key(name.as_str()) {
            return;
        }
        let is_tokenized = kind != "CDATA";
        let default = default.as_ref().map(|value| {
            let value = if is_tokenized { collapse_spaces(value) } else { value.clone() };
            list.defaults.push((name.as_str().into(), value));
            list.defaults.len() - 1
        });
        list.rules.insert(
            name.as_str().into(),
            AttributeRule {
                is_tokenized,
                is_id: kind == "ID",
                is_reference: kind.starts_with("IDREF"),
                default,
                is_external: *is_external,
            },
        );
        self.declarations.attributes.push(declaration);
    }

    #[cfg(feature = "validate")]
    pub(crate) fn is_unparsed(&self, entity: &str) -> bool {
        self.entities
            .get(entity)
            .is_some_and(|entity| matches!(entity.definition, Definition::Unparsed(_)))
    }

    #[cfg(feature = "validate")]
    pub(crate) fn is_external_element(&self, element: &str) -> bool {
        self.elements.get(element) == Some(&true)
    }

    /// Whether the markup of a text, or an entity in it, has a CDATA section or refers to a character.
    #[cfg(feature = "validate")]
    pub(crate) fn escapes_characters(&self, markup: &str) -> bool {
        let mut seen = foldhash::HashSet::default();
        let mut pending = vec![markup];
        while let Some(text) = pending.pop() {
            if text.contains("&#") || text.contains("<![CDATA[") {
                return true;
            }
            let names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
            for entity in names.filter_map(|name| self.entities.get(name)) {
                let inner = match &entity.definition {
                    Definition::Internal(inner) => Some(inner),
                    Definition::External(_, inner) => inner.get(),
                    Definition::Unparsed(_) => None,
                };
                pending.extend(inner.filter(|_| seen.insert(entity.number)).map(String::as_str));
            }
        }
        false
    }

    pub(crate) fn attribute_rule(&self, element: &str, attribute: &str) -> Option<AttributeRule> {
        self.attribute_list(element)?.rule(attribute)
    }

    #[inline]
    pub(crate) fn has_unread_references(&self) -> bool {
        self.has_unread_references.load(Relaxed)
    }

    pub(crate) fn has_attribute_lists(&self) -> bool {
        !self.attribute_lists.is_empty()
    }

    pub(super) fn attribute_list(&self, element: &str) -> Option<&AttributeList> {
        self.attribute_lists.get(element)
    }

    pub(crate) fn is_id(&self, element: &str, attribute: &str) -> bool {
        self.attribute_rule(element, attribute).is_some_and(|rule| rule.is_id)
    }

    pub(crate) fn is_reference(&self, element: &str, attribute: &str) -> bool {
        self.attribute_rule(element, attribute).is_some_and(|rule| rule.is_reference)
    }

    /// Whether markup can mean something else without this DTD.
    pub(crate) fn affects_content(&self) -> bool {
        !self.entities.is_empty() || self.has_attribute_lists()
    }
}

/// Only the space itself collapses here: a tab that came from a reference stays.
pub(super) fn collapse_spaces(value: &str) -> String {
    value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}
