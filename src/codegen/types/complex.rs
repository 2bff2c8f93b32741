//! Complex types as structs, and the types of elements.

use super::builder::{Builder, Key, Resolved, with_preset};
use super::fields::Children;
use super::rank;
use super::schema::Definition;
use super::slots::Slot;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, Fixed, ItemId, Member, Type};
use crate::error::Result;
use crate::name::XML_URI;
use crate::schema::model::{
    AttributeEntry, AttributeUse, ElementId, Model, Name, Preset, TypeId, Use,
};

/// Attributes that any element may have, under the prefix `xsi`.
const OF_INSTANCES: [&str; 4] = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"];

const SIMPLE: &str = "xpick::xs::Simple";

/// An attribute as one type has it.
struct Declared<'s> {
    name: &'s Name,
    doc: &'s str,
    kind: Option<TypeId>,
    preset: Option<&'s Preset>,
}

impl<'s> Declared<'s> {
    fn of(each: &'s AttributeUse, model: &'s Model) -> Self {
        let attribute = &model.attributes[each.attribute];
        Self {
            name: &attribute.name,
            doc: if each.doc.is_empty() { &attribute.doc } else { &each.doc },
            kind: attribute.states_type.then_some(attribute.kind),
            preset: each.preset.as_deref(),
        }
    }
}

/// A complex type with all that it inherits.
#[derive(Default)]
struct Flat<'s> {
    attributes: Vec<(Declared<'s>, Use)>,
    takes_any_attribute: bool,
    text: Option<Resolved<'s>>,
    is_mixed: bool,
    slots: Vec<Slot>,
}

fn extra_field(scope: &mut Scope, has_children: bool) -> Member {
    let pairs = Type::path("(String, String)").inside("Vec");
    Member {
        serde: Some("default"),
        ..Member::new(
            scope.first_free_field(&["extra", "extra attributes"].map(Into::into)),
            if has_children { "$unused" } else { "$extra" },
            Some(pairs),
        )
    }
}

fn unknown_field(scope: &mut Scope) -> Member {
    let name = scope.first_free_field(&["unknown", "unknown elements"].map(Into::into));
    let pairs = Type::path("(String, String)").inside("Vec");
    Member {
        doc: "The elements that the schema lacks: the place of each, and its XML.".into(),
        serde: Some("default"),
        ..Member::new(name, "$unknown", Some(pairs))
    }
}

impl<'s> Builder<'s> {
    fn complex(&self, id: TypeId) -> Option<&'s Definition> {
        self.schema.definitions[id].as_ref()
    }

    /// The type of an element's value.
    pub(super) fn element_type(&mut self, id: ElementId) -> Result<Type> {
        self.shared_type(&[id])
    }

    /// The type that holds the value of any of these `declarations` of one name. The standard gives
    /// them all the same type, but each may be nillable or have a default.
    pub(super) fn shared_type(&mut self, declarations: &[ElementId]) -> Result<Type> {
        let elements = || declarations.iter().map(|&id| &self.schema.model.elements[id]);
        let has_default = elements().any(|element| element.preset.is_some());
        let is_nillable = elements().any(|element| element.is_nillable);
        let kind = match self.type_of(declarations[0])? {
            Some(kind) => self.content_type(kind)?,
            None => self.any_type(),
        };
        let may_be_empty = has_default && !self.takes_empty(&kind);
        Ok(kind
            .inside_if(may_be_empty, "xpick::xs::OrDefault")
            .inside_if(is_nillable, "xpick::xs::Nillable"))
    }

    /// As [`element_type`](Self::element_type), for an element that has no parent to keep its attributes.
    pub(super) fn root_type(&mut self, id: ElementId) -> Result<Type> {
        let element = &self.schema.model.elements[id];
        let plain = self.type_of(id)?.filter(|&kind| self.family_base(kind).is_none());
        let Some(text) = plain.map(|kind| self.plain_type(kind)).transpose()?.flatten() else {
            return self.element_type(id);
        };
        let may_be_empty = element.preset.is_some() && !self.takes_empty(&text);
        Ok(text
            .inside_if(may_be_empty, "xpick::xs::OrDefault")
            .inside(SIMPLE)
            .inside_if(element.is_nillable, "xpick::xs::Nillable"))
    }

    /// The Rust type of `kind`, if that holds only text.
    fn plain_type(&mut self, kind: Resolved<'s>) -> Result<Option<Type>> {
        let is_plain = match kind {
            Resolved::BuiltIn(name) => name.local != "anyType",
            Resolved::Defined(id) if self.complex(id).is_none() => true,
            Resolved::Defined(id) => {
                let flat = self.flat(id)?;
                flat.text.is_some()
                    && flat.attributes.is_empty()
                    && !flat.takes_any_attribute
                    && !self.mapped.contains_key(&self.schema.model.types[id].name)
            }
        };
        is_plain.then(|| self.own_type(kind)).transpose()
    }

    /// `kind`, if `xsi:type` may pick another struct for it.
    fn family_base(&self, kind: Resolved<'s>) -> Option<TypeId> {
        let Resolved::Defined(id) = kind else { return None };
        (self.complex(id).is_some()
            && self.derived.contains_key(&id)
            && !self.mapped.contains_key(&self.schema.model.types[id].name))
        .then_some(id)
    }

    /// The type of an element that is declared to be a `kind`.
    pub(super) fn content_type(&mut self, kind: Resolved<'s>) -> Result<Type> {
        match self.family_base(kind) {
            Some(base) => self.family_type(base),
            None => self.lone_type(kind),
        }
    }

    /// As a field, a `Vec` would be one item for each element.
    fn lone_type(&mut self, kind: Resolved<'s>) -> Result<Type> {
        let own = self.own_type(kind)?;
        Ok(match self.unaliased(&own) {
            Type::Of("Vec", item) => item.clone().inside("xpick::xs::List"),
            _ => own,
        })
    }

    fn family_type(&mut self, base: TypeId) -> Result<Type> {
        if let Some(&item) = self.made.get(&Key::Family(base)) {
            return Ok(Type::Item(item));
        }
        let doc = format!(
            "A {}, or a type that is derived from it and named by xsi:type.",
            self.schema.model.types[base].name.local
        );
        let item = self.add(
            rank::DERIVED_TYPES,
            self.names_of(base).iter().map(|name| format!("Any {name}")).collect(),
            &doc,
        );
        self.made.insert(Key::Family(base), item);
        let mut scope = Scope::default();
        let mut variants = Vec::new();
        for id in self
            .family(base)
            .into_iter()
            .filter(|&id| self.complex(id).is_some_and(|complex| !complex.is_abstract))
            .collect::<Vec<_>>()
        {
            let xml_name = format!(
                "xsi:type{}={}",
                if id == base { "?" } else { "" },
                self.schema.model.types[id].name
            );
            let kind = match self.plain_type(Resolved::Defined(id))? {
                Some(text) => {
                    let may_be_empty = self.defaulted.contains(&id) && !self.takes_empty(&text);
                    text.inside_if(may_be_empty, "xpick::xs::OrDefault").inside(SIMPLE)
                }
                None => self.lone_type(Resolved::Defined(id))?,
            };
            variants.push(Member::new(
                scope.first_free_variant(&self.names_of(id)),
                xml_name,
                Some(kind),
            ));
        }
        if self.is_lenient {
            let name = scope.first_free_variant(&["Unknown", "UnknownType"].map(Into::into));
            let unknown = Member::new(name, "xsi:type=*", Some(self.any_type()));
            variants.push(Member { doc: "A type that the schema lacks.".into(), ..unknown });
        }
        self.drafts[item].item.body = Body::Enum(variants);
        Ok(Type::Item(item))
    }

    pub(super) fn any_type(&mut self) -> Type {
        let key = Key::BuiltIn("anyType".into());
        let item = self.made.get(&key).copied().unwrap_or_else(|| {
            let item = self.add(
                rank::BUILT_IN,
                vec!["AnyContent".into(), "XsAnyType".into()],
                "An element that may hold anything, which is kept as XML.",
            );
            let xml = Member {
                serde: Some("default"),
                ..Member::new("xml".into(), "$inner", Some(Type::path("String")))
            };
            self.drafts[item].item.body =
                Body::Struct(vec![xml, extra_field(&mut Scope::default(), false)]);
            self.drafts[item].item.has_methods = true;
            item
        });
        self.made.insert(key, item);
        Type::Item(item)
    }

    /// A type that adds nothing to its base, or to its text, is only another name for that.
    fn same_as(&mut self, id: TypeId) -> Result<Option<Type>> {
        let flat = self.flat(id)?;
        let base = self.base_of(id)?;
        let text = self.text_type(id, &flat)?;
        if text.is_some() && flat.attributes.is_empty() && !flat.takes_any_attribute {
            return Ok(text);
        }
        let adds_nothing = self.complex(id).is_some_and(|own| {
            let adds_no_content = own.is_extension && own.particle.is_none() && !own.is_mixed;
            own.attributes.is_empty() && (own.has_simple_content || adds_no_content)
        });
        let Some(base) = base.filter(|_| adds_nothing) else { return Ok(None) };
        if let Resolved::Defined(other) = base {
            // An element's default, or a pattern, gives the text another type than it has in the base.
            let is_defaulted_alike =
                self.defaulted.contains(&id) == self.defaulted.contains(&other);
            if !is_defaulted_alike || text != self.text_type(other, &self.flat(other)?)? {
                return Ok(None);
            }
        }
        self.own_type(base).map(Some)
    }

    pub(super) fn complex_type(&mut self, id: TypeId) -> Result<Type> {
        let same = self.same_as(id)?;
        if let Some(same) = same.clone().filter(|_| self.schema.is_anonymous(id)) {
            return Ok(same);
        }
        let item = self.add_for(id);
        match same {
            Some(same) => self.drafts[item].item.body = Body::Alias(same),
            None => self.pending.push((id, item)),
        }
        Ok(Type::Item(item))
    }

    /// The type of the text, if the complex type `id`, which is `flat`, has simple content.
    fn text_type(&mut self, id: TypeId, flat: &Flat<'s>) -> Result<Option<Type>> {
        let Some(text) = flat.text else { return Ok(None) };
        let kind = self.own_type(text)?;
        let restricted = self.schema.model.text_type(id);
        let has_pattern =
            restricted.map_or(Ok(false), |restricted| self.has_pattern(restricted))?;
        Ok(Some(if has_pattern { self.as_written(kind) } else { kind }))
    }

    fn flat(&self, id: TypeId) -> Result<Flat<'s>> {
        let Some(own) = self.complex(id) else {
            return Ok(Flat { text: Some(Resolved::Defined(id)), ..Flat::default() });
        };
        let mut flat = match self.base_of(id)? {
            Some(Resolved::Defined(base)) => self.flat(base)?,
            Some(Resolved::BuiltIn(base)) if base.local == "anyType" => Flat {
                takes_any_attribute: own.is_extension,
                is_mixed: true,
                slots: vec![Slot::anything()],
                ..Flat::default()
            },
            text => Flat { text, ..Flat::default() },
        };
        if own.has_simple_content {
            // The base may be a mixed type, of which only the text is left.
            (flat.is_mixed, flat.slots) = (flat.text.is_none(), Vec::new());
        } else if !own.is_extension {
            (flat.is_mixed, flat.slots, flat.text) = (false, Vec::new(), None);
        }
        flat.is_mixed |= own.is_mixed;
        for particle in own.particle.iter() {
            flat.slots.extend(self.slots(particle)?);
        }
        self.add_attributes(&own.attributes, &mut flat)?;
        Ok(flat)
    }

    fn add_attributes(&self, entries: &'s [AttributeEntry], flat: &mut Flat<'s>) -> Result<()> {
        let model = self.schema.model;
        for entry in entries {
            let (attribute, how) = match entry {
                AttributeEntry::Use(each) => (Declared::of(each, model), each.how),
                AttributeEntry::Missing(error) => return Err(error.clone()),
                &AttributeEntry::Group(id) => {
                    self.add_attributes(&model.attribute_groups[id], flat)?;
                    continue;
                }
                AttributeEntry::Any(_) => {
                    flat.takes_any_attribute = true;
                    continue;
                }
            };
            match flat.attributes.iter_mut().find(|(known, _)| known.name == attribute.name) {
                Some(inherited) => *inherited = (attribute, how),
                None => flat.attributes.push((attribute, how)),
            }
        }
        flat.attributes.retain(|(_, how)| *how != Use::Prohibited);
        Ok(())
    }

    pub(super) fn fill_struct(&mut self, id: TypeId, item: ItemId) -> Result<()> {
        let mut flat = self.flat(id)?;
        let mut scope = Scope::default();
        let namesake_rules = self.namesake_rules(id);
        if self.is_lenient && flat.is_mixed {
            // Among text, only an item of the same list can keep its place.
            flat.slots.push(Slot::anything());
        }
        let slots = self.apart(std::mem::take(&mut flat.slots), flat.is_mixed);
        let has_children = !slots.is_empty();
        let children = Children { owner: id, slots, is_mixed: flat.is_mixed, namesake_rules };
        // Elements pick their names first, so that it is an attribute that gets a longer one.
        let mut content = self.fields_of(&children, &mut scope)?;
        let mut fields = self.attribute_fields(&flat, &mut scope)?;
        let any_text = (flat.is_mixed && !has_children).then(|| Type::path("String"));
        let text = self.text_type(id, &flat)?.or(any_text);
        if let Some(text) = text {
            let may_be_empty = self.defaulted.contains(&id) && !self.takes_empty(&text);
            let name = scope.first_free_field(&["value", "text", "content"].map(Into::into));
            let serde = (may_be_empty || self.takes_empty(&text)).then_some("default");
            content.push(Member {
                serde,
                is_required: flat.text.is_some(),
                ..Member::new(
                    name,
                    "$text",
                    Some(text.inside_if(may_be_empty, "xpick::xs::OrDefault")),
                )
            });
        }
        if self.is_lenient && !flat.is_mixed && flat.text.is_none() {
            content.push(unknown_field(&mut scope));
        }
        fields.extend(content.into_iter().chain([extra_field(&mut scope, has_children)]));
        let item = &mut self.drafts[item].item;
        item.body = Body::Struct(fields);
        item.denies_unknown = true;
        item.has_methods = true;
        Ok(())
    }

    fn attribute_fields(&mut self, flat: &Flat<'s>, scope: &mut Scope) -> Result<Vec<Member>> {
        let mut fields = Vec::new();
        for (Declared { name, doc, kind, preset }, how) in &flat.attributes {
            let Name { uri, local } = name;
            // A plain name would also take a namesake that has a prefix.
            let has_namesake = flat.takes_any_attribute
                || self.is_lenient
                || OF_INSTANCES.contains(&&**local)
                || flat
                    .attributes
                    .iter()
                    .any(|(other, _)| other.name.local == *local && other.name != *name);
            let xml_name = match &**uri {
                XML_URI => format!("@xml:{local}"),
                "" if !has_namesake => format!("@{local}"),
                _ => format!("@{name}"),
            };
            let kind = match *kind {
                Some(kind) => self.own_type(self.resolve(kind)?)?,
                None => Type::path("String"),
            };
            let word = if **uri == *XML_URI { "xml".into() } else { self.word_for(uri) };
            let names = [
                Some(local.clone()),
                (!uri.is_empty()).then(|| format!("{word} {local}")),
                Some(format!("{local} attribute")),
            ];
            let field = scope.first_free_field(&names.into_iter().flatten().collect::<Vec<_>>());
            fields.push(Member {
                doc: with_preset(doc, *preset, "absent"),
                is_required: *how == Use::Required,
                fixed: Fixed::of(*preset, true),
                ..Member::new(
                    field,
                    xml_name,
                    Some(kind.inside_if(*how == Use::Optional, "Option")),
                )
            });
        }
        Ok(fields)
    }
}
