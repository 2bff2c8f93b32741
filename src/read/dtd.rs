//! What a DTD declares.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use foldhash::HashMap;

use super::address::Address;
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
    Unparsed,
}

#[derive(Debug, Default)]
pub(super) struct AttributeList {
    rules: HashMap<Box<str>, AttributeRule>,
    /// Names and values, in the order of their declarations.
    pub(super) defaults: Vec<(Box<str>, String)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct AttributeRule {
    /// Of any type but CDATA, so that spaces in its value collapse.
    pub(super) is_tokenized: bool,
    pub(super) is_id: bool,
    pub(super) is_reference: bool,
    /// An index into `defaults`.
    pub(super) default: Option<usize>,
}

impl AttributeList {
    pub(super) fn rule(&self, name: &str) -> Option<AttributeRule> {
        self.rules.get(name).copied()
    }
}

impl Dtd {
    /// The first declaration of a name is the one that counts.
    pub(super) fn declare_entity(&mut self, name: &str, definition: Definition) {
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

    pub(super) fn declare_attribute(
        &mut self,
        element: &str,
        name: &str,
        kind: &str,
        default: Option<String>,
    ) {
        let list = self.attribute_lists.entry(element.into()).or_default();
        if list.rules.contains_key(name) {
            return;
        }
        let is_tokenized = kind != "CDATA";
        let default = default.map(|value| {
            let value = if is_tokenized { collapse_spaces(&value) } else { value };
            list.defaults.push((name.into(), value));
            list.defaults.len() - 1
        });
        list.rules.insert(
            name.into(),
            AttributeRule {
                is_tokenized,
                is_id: kind == "ID",
                is_reference: kind.starts_with("IDREF"),
                default,
            },
        );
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
        self.attribute_list(element)
            .and_then(|list| list.rule(attribute))
            .is_some_and(|rule| rule.is_id)
    }

    pub(crate) fn is_reference(&self, element: &str, attribute: &str) -> bool {
        self.attribute_list(element)
            .and_then(|list| list.rule(attribute))
            .is_some_and(|rule| rule.is_reference)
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
