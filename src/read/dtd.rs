//! What the internal DTD subset declares.

use foldhash::HashMap;

#[derive(Debug, Default)]
pub(crate) struct Dtd {
    pub(super) entities: HashMap<Box<str>, Entity>,
    attribute_lists: HashMap<Box<str>, AttributeList>,
    /// There is an external subset or an external parameter entity.
    pub(super) has_unread_part: bool,
    pub(super) uses_parameter_entities: bool,
}

#[derive(Debug)]
pub(super) struct Entity {
    pub(super) number: usize,
    pub(super) definition: Definition,
}

#[derive(Debug)]
pub(super) enum Definition {
    Internal(String),
    /// With its system identifier.
    External(String),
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
        self.entities.entry(name.into()).or_insert(Entity { number, definition });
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
        list.rules
            .insert(name.into(), AttributeRule { is_tokenized, is_id: kind == "ID", default });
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

    /// Whether markup can mean something else without this DTD.
    pub(crate) fn affects_content(&self) -> bool {
        !self.entities.is_empty() || self.has_attribute_lists()
    }
}

/// Only the space itself collapses here: a tab that came from a reference stays.
pub(super) fn collapse_spaces(value: &str) -> String {
    value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ")
}
