//! The fields and the enums that slots become.

use super::builder::{Builder, Key};
use super::rank;
use super::slots::Slot;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Fixed, Member, Type};
use crate::error::Result;
use crate::schema::model::TypeId;

/// The children of a complex type.
pub(super) struct Children {
    pub(super) owner: TypeId,
    /// No element fits two of them.
    pub(super) slots: Vec<Slot>,
    pub(super) is_mixed: bool,
    /// They tell which namesakes of the declared elements a wildcard takes.
    pub(super) namesake_rules: Vec<String>,
}

impl Builder<'_> {
    pub(super) fn fields_of(
        &mut self,
        children: &Children,
        scope: &mut Scope,
    ) -> Result<Vec<Member>> {
        let field = |slot: &Slot| {
            let (names, mut field) = match slot.elements[..] {
                [_] if !children.is_mixed && slot.wildcards.is_empty() => {
                    self.element_field(children, slot)?
                }
                [] if !children.is_mixed => markup_field(slot),
                _ => self.choice_field(children, slot)?,
            };
            field.name = scope.first_free_field(&names);
            field.is_required = !slot.is_optional && !children.is_mixed;
            // In a later schema, a wildcard's place may have more elements and a choice more branches.
            let may_grow = self.is_lenient && !slot.wildcards.is_empty();
            let may_be_unknown = self.is_lenient && slot.elements.len() > 1;
            if slot.repeats || may_grow {
                field.kind = field.kind.map(|kind| kind.inside("Vec"));
                field.serde = Some("default");
            } else {
                field.kind = field
                    .kind
                    .map(|kind| kind.inside_if(slot.is_optional || may_be_unknown, "Option"));
            }
            Ok(field)
        };
        children.slots.iter().map(field).collect()
    }

    /// For a slot of one name. This and the like give the names that would suit the field, and the
    /// field for one element.
    fn element_field(&mut self, children: &Children, slot: &Slot) -> Result<(Vec<String>, Member)> {
        let id = slot.elements[0];
        let name = &self.schema.model.elements[id].name;
        let names = vec![
            name.local.clone(),
            format!("{} {}", self.word_for(&name.uri), name.local),
            format!("{} element", name.local),
        ];
        let has_wildcard = children.slots.iter().any(|slot| !slot.wildcards.is_empty());
        let declarations = self.declarations_in(slot, id);
        let kind = self.shared_type(&declarations)?;
        let preset = self.schema.model.elements[id].preset.as_ref();
        let fixed = Fixed::of(
            preset.filter(|_| declarations.len() == 1),
            !slot.is_optional && !slot.repeats,
        );
        let field = Member::new(String::new(), self.spelled(name, has_wildcard), Some(kind));
        Ok((names, Member { doc: self.element_doc(id, &slot.doc), fixed, ..field }))
    }

    fn choice_field(&mut self, children: &Children, slot: &Slot) -> Result<(Vec<String>, Member)> {
        let is_choice = |slot: &&Slot| slot.elements.len() > 1 || !slot.wildcards.is_empty();
        let is_alone = children.slots.iter().filter(is_choice).count() == 1;
        let xml_name = if children.is_mixed {
            "$mixed".into()
        } else if is_alone && !self.is_lenient || !slot.wildcards.is_empty() {
            "$value".into()
        } else {
            self.choice_of(slot)
        };
        let names = self.names_of_choice(slot, children.is_mixed);
        let kind = self.choice_type(children, slot, &names[0])?;
        Ok((
            names,
            Member { doc: slot.doc.clone(), ..Member::new(String::new(), xml_name, Some(kind)) },
        ))
    }

    fn names_of_choice(&self, slot: &Slot, is_mixed: bool) -> Vec<String> {
        let locals: Vec<_> =
            slot.elements.iter().map(|&id| &*self.schema.model.elements[id].name.local).collect();
        let listed = Some(locals.join(" or "))
            .filter(|listed| locals.len() == 2 && listed.len() < 32 && slot.wildcards.is_empty());
        let named = slot.name.clone().or(listed).filter(|_| !is_mixed);
        let plain = if slot.repeats { "content" } else { "choice" };
        named
            .into_iter()
            .chain([plain.into()])
            .chain(locals.first().map(|first| format!("{first} or other")))
            .collect()
    }

    /// The field name `Q{uri}(a|b)`.
    fn choice_of(&self, slot: &Slot) -> String {
        let mut groups = std::collections::BTreeMap::<&str, Vec<&str>>::new();
        for name in slot.elements.iter().map(|&id| &self.schema.model.elements[id].name) {
            groups.entry(&name.uri).or_default().push(&name.local);
        }
        groups
            .into_iter()
            .map(|(uri, locals)| format!("Q{{{uri}}}({})", locals.join("|")))
            .collect::<Vec<_>>()
            .join("|")
    }

    fn choice_type(&mut self, children: &Children, slot: &Slot, field: &str) -> Result<Type> {
        let type_of =
            |builder: &mut Self, id| builder.shared_type(&builder.declarations_in(slot, id));
        let mut variants = self.element_variants(&slot.elements, type_of)?;
        let mut scope = Scope::of(variants.iter().map(|variant| &*variant.name));
        if !slot.wildcards.is_empty() {
            // A plain name would also take a namesake from another namespace.
            for (variant, &id) in variants.iter_mut().zip(&slot.elements) {
                variant.xml_name = self.spelled(&self.schema.model.elements[id].name, true);
            }
            let name = scope.first_free_variant(&["Other", "OtherElement"].map(Into::into));
            variants
                .push(Member { aliases: children.namesake_rules.clone(), ..other_variant(name) });
        }
        if children.is_mixed {
            variants.insert(
                0,
                Member::new(
                    scope.first_free_variant(&["Text", "PlainText"].map(Into::into)),
                    "$text",
                    Some(Type::path("String")),
                ),
            );
        }
        let key = Key::Choice(
            variants
                .iter()
                .map(|variant| {
                    format!("{} {:?} {:?}", variant.xml_name, variant.kind, variant.aliases)
                })
                .collect(),
        );
        let item = self.made.get(&key).copied().unwrap_or_else(|| {
            let in_owner = self
                .names_of(children.owner)
                .into_iter()
                .map(|name| format!("{} {field}", name.strip_suffix("Type").unwrap_or(&name)));
            let is_generic = matches!(field, "content" | "choice");
            let own = (!is_generic)
                .then(|| [field.to_owned(), format!("Any {field}")])
                .into_iter()
                .flatten();
            let item = self.add(rank::CHOICE, own.chain(in_owner).collect(), "");
            self.drafts[item].item.body = Body::Enum(variants);
            item
        });
        self.made.insert(key, item);
        Ok(Type::Item(item))
    }
}

fn markup_field(slot: &Slot) -> (Vec<String>, Member) {
    let field = Member::new(String::new(), "$rest", Some(Type::path("String")));
    let doc = format!("{}\n\nOther elements, as XML.", slot.doc);
    (vec!["any".into(), "other elements".into()], Member { doc, ..field })
}

pub(super) fn other_variant(name: String) -> Member {
    Member {
        serde: Some("with = \"xpick::with::markup\""),
        doc: "Any other element, as XML.".into(),
        ..Member::new(name, "$other", Some(Type::path("String")))
    }
}
