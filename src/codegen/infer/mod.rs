//! Sample documents come in, and Rust types that decode them go out. Start at `samples.rs`, which notes
//! what each name has held.

mod samples;

use self::samples::{Member, Members, Model, Name, Type};
use super::names::Scope;
use super::render::render;
use super::rust::{self, Body, Item};
use crate::name::XML_URI;
use crate::tree::Document;

/// The source of structs that decode `samples`. The first is the root's.
///
/// ```
/// let code = xpick::codegen::infer(&[xpick::Document::parse("<stop id='7'/>")?]);
/// assert!(code.contains("pub id: i64"));
/// # Ok::<(), xpick::Error>(())
/// ```
pub fn infer(samples: &[Document]) -> String {
    let model = Model::of(samples);
    let mut types = Scope::of_types();
    let names = model.types.iter().map(|kind| types.type_or_variant(kind.name.local)).collect();
    let mut builder = Builder { model: &model, names, types, items: Vec::new() };
    model.types.iter().enumerate().for_each(|(index, kind)| builder.structure(index, kind));
    render(&builder.items)
}

struct Builder<'m> {
    model: &'m Model<'m>,
    names: Vec<String>,
    types: Scope,
    items: Vec<Item>,
}

/// How a field spells `name`. A plain name would take any namespace, and be written in that of its
/// neighbours, so there is none where others have namespaces.
fn selector(name: Name<'_>, is_among_namespaces: bool) -> String {
    let Name { uri, undeclared_prefix, local } = name;
    match undeclared_prefix {
        Some(prefix) => format!("{prefix}:{local}"),
        None if uri == XML_URI => format!("xml:{local}"),
        // No field can spell a namespace that has braces.
        None if uri.is_empty() && !is_among_namespaces || uri.contains(['{', '}']) => local.into(),
        None => format!("Q{{{uri}}}{local}"),
    }
}

fn has_namespaces(members: &Members<'_>) -> bool {
    members.all.iter().any(|member| member.name.is_qualified())
}

/// Each member with the name that selects it.
fn with_selectors<'m>(
    members: &'m Members<'m>,
    is_in_namespace: bool,
) -> Vec<(&'m Member<'m>, String)> {
    let is_among_namespaces = is_in_namespace || has_namespaces(members);
    members.all.iter().map(|member| (member, selector(member.name, is_among_namespaces))).collect()
}

fn item(name: String, body: Body) -> Item {
    Item { name, derives: vec!["Debug", "Deserialize", "Serialize"], body, ..Item::default() }
}

impl Builder<'_> {
    fn structure(&mut self, index: usize, kind: &Type<'_>) {
        let name = self.names[index].clone();
        let mut scope = Scope::default();
        let mut fields = Vec::new();
        let mut add = |base: &str, selector: String, kind| {
            fields.push(rust::Member::new(scope.field(base), selector, Some(kind)))
        };
        for (attribute, selector) in with_selectors(&kind.attributes, false) {
            add(
                attribute.name.local,
                format!("@{selector}"),
                self.field_type(index, kind, attribute),
            );
        }
        let content = kind.is_mixed.then(|| self.types.type_or_variant(&format!("{name}Content")));
        if let Some(content) = &content {
            add("content", "$value".into(), rust::Type::path(content).inside("Vec"));
        } else {
            if kind.has_text {
                add("text", "$text".into(), rust::Type::path(kind.text.rust_type()));
            }
            for (child, selector) in with_selectors(&kind.children, kind.name.is_qualified()) {
                add(child.name.local, selector, self.field_type(index, kind, child));
            }
        }
        self.items.push(Item {
            xml_name: Some(selector(kind.name, false)),
            ..item(name, Body::Struct(fields))
        });
        self.items.extend(content.map(|name| item(name, self.mixed_content(kind))));
    }

    fn mixed_content(&self, kind: &Type<'_>) -> Body {
        let mut scope = Scope::default();
        let children = with_selectors(&kind.children, kind.name.is_qualified())
            .into_iter()
            .map(|(child, selector)| (selector, child.name.local, self.value_type(child)));
        let variants =
            [("$text".to_owned(), "text", rust::Type::path("String"))].into_iter().chain(children);
        Body::Enum(
            variants
                .map(|(selector, base, kind)| {
                    rust::Member::new(scope.type_or_variant(base), selector, Some(kind))
                })
                .collect(),
        )
    }

    fn value_type(&self, member: &Member<'_>) -> rust::Type {
        rust::Type::path(if member.is_struct {
            &self.names[self.model.index_of[&member.name]]
        } else {
            member.scalar.rust_type()
        })
    }

    fn field_type(
        &self,
        parent_index: usize,
        parent: &Type<'_>,
        member: &Member<'_>,
    ) -> rust::Type {
        let value = self.value_type(member);
        if member.repeats {
            return value.inside("Vec");
        }
        let is_recursive = member.is_struct
            && self.model.contains(self.model.index_of[&member.name], parent_index);
        value.inside_if(is_recursive, "Box").inside_if(member.parents < parent.count, "Option")
    }
}
