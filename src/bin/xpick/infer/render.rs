//! The model as Rust source.

use std::collections::HashMap;

use super::model::{Member, Members, Model, Type};
use super::names::Scope;

const DERIVE: &str = "#[derive(Debug, Deserialize, Serialize)]\n";
const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";

struct Renderer<'m> {
    model: &'m Model<'m>,
    type_names: Vec<String>,
    types: Scope,
    out: String,
}

pub fn render(model: &Model<'_>) -> String {
    let mut types = Scope::of_types();
    let type_names =
        model.types.iter().map(|kind| types.type_or_variant(kind.name.local)).collect();
    let mut renderer =
        Renderer { model, type_names, types, out: "use serde::{Deserialize, Serialize};\n".into() };
    for (index, kind) in model.types.iter().enumerate() {
        renderer.structure(index, kind);
    }
    renderer.out
}

/// Each member with the name that selects it: the local name, unless another member shares that.
fn with_selectors<'m>(members: &'m Members<'m>) -> Vec<(&'m Member<'m>, String)> {
    let mut uses: HashMap<&str, usize> = HashMap::new();
    members.all.iter().for_each(|member| *uses.entry(member.name.local).or_default() += 1);
    let selector = |member: &Member<'_>| match (
        member.name.undeclared_prefix,
        member.name.uri,
        member.name.local,
    ) {
        (_, XML_URI, local) => format!("xml:{local}"),
        (_, _, local) if uses[local] == 1 => local.into(),
        (Some(prefix), _, local) => format!("{prefix}:{local}"),
        (None, uri, local) => format!("Q{{{uri}}}{local}"),
    };
    members.all.iter().map(|member| (member, selector(member))).collect()
}

fn rename(indent: &str, xml_name: &str, rust_name: &str) -> String {
    match xml_name == rust_name.trim_start_matches("r#") {
        true => String::new(),
        false => format!("{indent}#[serde(rename = {xml_name:?})]\n"),
    }
}

impl Renderer<'_> {
    fn structure(&mut self, index: usize, kind: &Type<'_>) {
        let name = self.type_names[index].clone();
        // Selector, name to derive the field's from, and type.
        let mut fields: Vec<(String, &str, String)> = Vec::new();
        for (attribute, selector) in with_selectors(&kind.attributes) {
            fields.push((
                format!("@{selector}"),
                attribute.name.local,
                self.field_type(index, kind, attribute),
            ));
        }
        let content = kind.is_mixed.then(|| self.types.type_or_variant(&format!("{name}Content")));
        if let Some(content) = &content {
            fields.push(("$value".into(), "content", format!("Vec<{content}>")));
        } else {
            fields.extend(
                kind.has_text.then(|| ("$text".into(), "text", kind.text.rust_type().into())),
            );
            for (child, selector) in with_selectors(&kind.children) {
                fields.push((selector, child.name.local, self.field_type(index, kind, child)));
            }
        }

        self.out.extend([
            "\n",
            DERIVE,
            &rename("", kind.name.local, &name),
            "pub struct ",
            &name,
            " {",
        ]);
        self.out.push_str(if fields.is_empty() { "" } else { "\n" });
        let mut scope = Scope::default();
        for (selector, base, rust_type) in fields {
            let field = scope.field(base);
            self.out.extend([
                rename("    ", &selector, &field),
                format!("    pub {field}: {rust_type},\n"),
            ]);
        }
        self.out.push_str("}\n");
        if let Some(content) = content {
            self.mixed_content(&content, kind);
        }
    }

    fn mixed_content(&mut self, name: &str, kind: &Type<'_>) {
        let mut scope = Scope::default();
        let text = ("$text".to_owned(), "text", "String".to_owned());
        let children = with_selectors(&kind.children)
            .into_iter()
            .map(|(child, selector)| (selector, child.name.local, self.value_type(child)));
        let variants: Vec<_> = std::iter::once(text).chain(children).collect();
        self.out.extend(["\n", DERIVE, "pub enum ", name, " {\n"]);
        for (selector, base, rust_type) in variants {
            let variant = scope.type_or_variant(base);
            self.out.extend([
                rename("    ", &selector, &variant),
                format!("    {variant}({rust_type}),\n"),
            ]);
        }
        self.out.push_str("}\n");
    }

    fn value_type(&self, member: &Member<'_>) -> String {
        match member.is_struct {
            true => self.type_names[self.model.index_of[&member.name]].clone(),
            false => member.scalar.rust_type().into(),
        }
    }

    fn field_type(&self, parent_index: usize, parent: &Type<'_>, member: &Member<'_>) -> String {
        let mut value = self.value_type(member);
        if member.repeats {
            return format!("Vec<{value}>");
        }
        if member.is_struct && self.model.contains(self.model.index_of[&member.name], parent_index)
        {
            value = format!("Box<{value}>");
        }
        if member.parents < parent.count { format!("Option<{value}>") } else { value }
    }
}
