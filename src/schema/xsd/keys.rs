//! Identity constraints, and the small part of XPath in which they are written.

use super::compiler::{Compiler, Site, Space, not_both};
use super::markup::{broken, literal, part, parts, required};
use crate::error::{Result, quoted};
use crate::name::{XML_URI, is_local_name, is_name, split_name, trim};
use crate::schema::model::{Constraint, ConstraintKind, ElementId, Name, NameTest, Path};

/// The name test after the axis, if `step` starts with that.
fn on_axis<'t>(step: &'t str, axis: &str) -> Option<&'t str> {
    trim(step.strip_prefix(axis)?).strip_prefix("::").map(trim)
}

impl<'s> Compiler<'s> {
    pub(super) fn add_constraint(&mut self, element: ElementId, site: Site<'s>) -> Result<()> {
        let node = site.node;
        if literal(node, "ref").is_some() {
            not_both(node, "ref", "name", "src-identity-constraint.1")?;
            not_both(node, "ref", "refer", "src-identity-constraint.4")?;
            if let Some(inner) = parts(node).next() {
                return broken(
                    inner,
                    "src-identity-constraint.4",
                    "a reference can hold only an annotation",
                );
            }
            self.borrowed_constraints.push((element, site));
            return Ok(());
        }
        let (Some(selector), Some(_)) = (part(node, &["selector"]), part(node, &["field"])) else {
            return broken(
                node,
                "s4s-elt-must-match",
                format!("<{}> needs a selector and a field", node.name()),
            );
        };
        let selector = self.paths(site.at(selector))?;
        let mut fields = Vec::new();
        for field in parts(node).skip(1) {
            fields.push((required(field, "xpath")?.to_owned(), self.paths(site.at(field))?));
        }
        let name = site.global_name()?;
        self.declare_global(Space::Constraint, site)?;
        let key = self.model.names.intern(&name);
        let id = self.globals[&(Space::Constraint, key)];
        if id == self.model.constraints.len() {
            let kind = if node.local_name() == "key" {
                ConstraintKind::Key
            } else {
                ConstraintKind::Unique
            };
            self.model.constraints.push(Constraint { name, kind, selector, fields });
        }
        self.model.elements[element].constraints.push(id);
        Ok(())
    }

    /// This waits until all elements are read, since any of them may hold the constraint that is meant.
    pub(super) fn resolve_key_references(&mut self) -> Result<()> {
        let sort_of =
            |compiler: &Self, id| compiler.sites[&(Space::Constraint, id)].node.local_name();
        for id in 0..self.model.constraints.len() {
            let site = self.sites[&(Space::Constraint, id)];
            if site.node.local_name() != "keyref" {
                continue;
            }
            let key = self.resolve(site, Space::Constraint, required(site.node, "refer")?)?;
            if sort_of(self, key) == "keyref" {
                return broken(
                    site.node,
                    "c-props-correct.1",
                    "a keyref must refer to a key or a unique",
                );
            }
            let constraints = &mut self.model.constraints;
            if constraints[key].fields.len() != constraints[id].fields.len() {
                return broken(
                    site.node,
                    "c-props-correct.2",
                    "a keyref must have as many fields as its key",
                );
            }
            constraints[id].kind = ConstraintKind::Reference(key);
        }
        for (element, site) in std::mem::take(&mut self.borrowed_constraints) {
            let id = self.resolve(site, Space::Constraint, required(site.node, "ref")?)?;
            if sort_of(self, id) != site.node.local_name() {
                return broken(
                    site.node,
                    "src-identity-constraint.5",
                    format!("this refers to an xs:{}", sort_of(self, id)),
                );
            }
            self.model.elements[element].constraints.push(id);
        }
        Ok(())
    }

    fn paths(&mut self, site: Site<'s>) -> Result<Vec<Path>> {
        let text = required(site.node, "xpath")?;
        let paths =
            text.split('|').map(|branch| self.path(site, branch)).collect::<Option<Vec<_>>>();
        paths.map_or_else(
            || {
                let last = if site.node.local_name() == "field" { ", and may end at an attribute" } else { "" };
                let message = format!(
                    "the path {} must be steps to children, with declared prefixes; it may start with .//{last}",
                    quoted(text)
                );
                broken(site.node, "c-selector-xpath", message)
            },
            Ok,
        )
    }

    /// Path ::= ('.//')? (Step '/')* (Step | '@' NameTest)
    fn path(&mut self, site: Site<'s>, text: &str) -> Option<Path> {
        let below = trim(text).strip_prefix('.').and_then(|rest| trim(rest).strip_prefix("//"));
        let mut path = Path { descends: below.is_some(), ..Path::default() };
        for step in below.unwrap_or(text).split('/').map(trim) {
            if path.attribute.is_some() {
                return None;
            }
            match step.strip_prefix('@').map(trim).or(on_axis(step, "attribute")) {
                Some(_) if site.node.local_name() == "selector" => return None,
                Some(test) => path.attribute = Some(self.name_test(site, test, "")?),
                None if step == "." => {}
                None => {
                    let test = on_axis(step, "child").unwrap_or(step);
                    path.steps.push(self.name_test(site, test, site.xpath_namespace())?);
                }
            }
        }
        Some(path)
    }

    /// NameTest ::= QName | '*' | NCName ':' '*'
    fn name_test(&mut self, site: Site<'s>, test: &str, default: &str) -> Option<NameTest> {
        let (prefix, local) = split_name(test);
        let uri = match prefix {
            "" => default,
            "xml" => XML_URI,
            _ => site.node.lookup_namespace(prefix)?,
        };
        match local {
            _ if test == "*" => Some(NameTest::Any),
            "*" if is_local_name(prefix) => Some(NameTest::InNamespace(uri.into())),
            _ => is_name(test)
                .then(|| NameTest::Name(self.model.names.intern(&Name::new(uri, local)))),
        }
    }
}
