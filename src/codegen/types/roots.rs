//! The global elements: which get code, and which of them a struct is written as by itself.

use std::collections::BTreeMap;

use super::builder::{Builder, Key, Resolved};
use crate::codegen::rust::{ItemId, Type};
use crate::error::Result;
use crate::schema::model::{ElementId, TypeId};

/// A global element, with the type that it is declared to have.
type User = (ElementId, TypeId);

impl Builder<'_> {
    /// The standard lets a global element refer to what nobody defines, as long as no document has it. If
    /// that would leave no element, all stay, and the first gives its error.
    pub(super) fn leave_out_undefined(&mut self, elements: &mut Vec<ElementId>) {
        let mut sound = Vec::new();
        let mut warnings = Vec::new();
        for &id in elements.iter() {
            let name = self.schema.model.elements[id].name.shown();
            match self.type_of(id) {
                Ok(_) => sound.push(id),
                Err(error) => warnings.push(
                    error.reworded(|cause| format!("the element {name} is left out: {cause}")),
                ),
            }
        }
        if !sound.is_empty() {
            *elements = sound;
            self.warnings.append(&mut warnings);
        }
    }

    /// Names each struct after the one of the global `elements` whose own it is.
    pub(super) fn name_structs_after(&mut self, elements: &[ElementId]) -> Result<()> {
        let mut users: BTreeMap<ItemId, Vec<User>> = BTreeMap::new();
        for &element in elements {
            let Some(Resolved::Defined(id)) = self.type_of(element)? else { continue };
            if self.schema.definitions[id].as_ref().is_none_or(|own| own.is_abstract) {
                continue;
            }
            let kind = self.own_type(Resolved::Defined(id))?;
            if let &Type::Item(item) = self.unaliased(&kind)
                && self.drafts[item].item.denies_unknown
            {
                users.entry(item).or_default().push((element, id));
            }
        }
        for (item, users) in users {
            let owner =
                self.owner_among(item, users).map(|id| &self.schema.model.elements[id].name);
            self.drafts[item].item.xml_name = owner.map(|name| self.spelled(name, false));
        }
        Ok(())
    }

    /// The only user; or else the only one that has the struct by no alias, or that has its name.
    fn owner_among(&self, item: ItemId, mut users: Vec<User>) -> Option<ElementId> {
        let model = self.schema.model;
        if users.len() > 1 {
            users.retain(|&(_, id)| self.made.get(&Key::Type(id)) == Some(&item));
        }
        if users.len() > 1 {
            users.retain(|&(element, id)| {
                let element = &model.elements[element].name.local;
                let kind = &model.types[id].name.local;
                [Some(&**kind), kind.strip_suffix("Type")]
                    .into_iter()
                    .flatten()
                    .any(|stem| stem.eq_ignore_ascii_case(element))
            });
        }
        if let [(only, _)] = users[..] { Some(only) } else { None }
    }
}
