//! The names and numbers of global components, and `xs:redefine` and `xs:override`, which put new
//! definitions in the place of old ones.

use super::compiler::{Compiler, Site, Space, Unit};
use super::markup::{broken, error_at, part, parts, required, value};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{XS_URI, XSI_URI, is_local_name};
use crate::schema::model::{
    ANY_SIMPLE_TYPE, ANY_TYPE, Attribute, Element, Group, Kind, Name, Origin, Particle, Type,
};
use crate::tree::Node;

fn space_of(node: Node<'_>) -> Option<Space> {
    Some(match node.local_name() {
        "simpleType" | "complexType" => Space::Type,
        "element" => Space::Element,
        "attribute" => Space::Attribute,
        "group" => Space::Group,
        "attributeGroup" => Space::AttributeGroup,
        "notation" => Space::Notation,
        _ => return None,
    })
}

pub(super) fn unsupported<T>(node: Node<'_>, what: &str) -> Result<T> {
    Err(error_at(node, format!("{what} is not supported")))
}

pub(super) fn misplaced<T>(node: Node<'_>) -> Result<T> {
    unsupported(node, &format!("xs:{} in this place", node.local_name()))
}

impl<'s> Site<'s> {
    /// The attribute `name`.
    pub(super) fn local_name(self) -> Result<&'s str> {
        match required(self.node, "name")? {
            name if is_local_name(name) => Ok(name),
            name => Err(error_at(self.node, format!("{name:?} is not a legal XML name"))),
        }
    }

    pub(super) fn global_name(self) -> Result<Name> {
        Ok(Name { uri: self.unit.target.clone(), local: self.local_name()?.into() })
    }
}

impl<'s> Compiler<'s> {
    pub(super) fn declare_globals(&mut self, units: &'s [Unit<'s>]) -> Result<()> {
        let mut replacements = Vec::new();
        for unit in units {
            if !self.model.namespaces.contains(&unit.target) {
                self.model.namespaces.push(unit.target.clone());
            }
            for node in parts(unit.node) {
                let site = Site { node, unit, home: unit, redefines: None };
                match (space_of(node), node.local_name()) {
                    (Some(space), _) => self.declare_global(space, site)?,
                    (_, "override" | "defaultOpenContent") if !self.is_strict => {
                        return unsupported(node, &format!("xs:{}", node.local_name()));
                    }
                    (_, "redefine" | "override") => replacements.push(site),
                    (_, "import") if self.is_strict => check_import(site)?,
                    _ => {}
                }
            }
        }
        // The innermost go first, in whatever order the files were given.
        replacements.sort_by_cached_key(|site| self.sources.reached_from(site.unit.source).len());
        replacements.into_iter().try_for_each(|site| self.replace_all(site))
    }

    /// Gives a component its number. It is read later.
    pub(super) fn add(&mut self, space: Space, site: Site<'s>, name: Name) -> usize {
        let model = &mut self.model;
        let key = model.names.intern(&name);
        let id = match space {
            Space::Type => {
                let unread = Kind::Missing(Error::new(ErrorKind::Schema, ""));
                pushed(&mut model.types, Type::new(name, Origin::Global, ANY_TYPE, unread))
            }
            Space::Element => pushed(&mut model.elements, Element::new(name, key, false)),
            Space::Attribute => {
                pushed(&mut model.attributes, Attribute::new(name, key, ANY_SIMPLE_TYPE))
            }
            Space::Group => pushed(
                &mut model.groups,
                Group { name: Some(name), particle: Particle::sequence(Vec::new()) },
            ),
            Space::AttributeGroup => pushed(&mut model.attribute_groups, Vec::new()),
            Space::Constraint => model.constraints.len(),
            Space::Notation => {
                model.notations.insert(key);
                model.notations.len()
            }
        };
        self.sites.insert((space, id), site);
        id
    }

    pub(super) fn declare_global(&mut self, space: Space, site: Site<'s>) -> Result<()> {
        let name = site.global_name()?;
        let key = self.model.names.intern(&name);
        if let Some(&known) = self.globals.get(&(space, key)) {
            return self.tolerating(check_copy(
                space,
                &name,
                self.sites[&(space, known)].node,
                site.node,
            ));
        }
        // The schema of schemas defines the built-in types, in a way that no other may.
        if self.is_strict
            && space == Space::Type
            && *name.uri == *XS_URI
            && self.model.built_in(&name.local).is_some()
        {
            return Ok(());
        }
        let is_built_in = self.sources.all[site.unit.source].is_built_in;
        if self.is_strict && space == Space::Attribute && *name.uri == *XSI_URI && !is_built_in {
            return broken(
                site.node,
                "no-xsi",
                format!("no attribute can be declared in {XSI_URI}"),
            );
        }
        if space == Space::Notation
            && value(site.node, "public").or(value(site.node, "system")).is_none()
        {
            return broken(
                site.node,
                "s4s-att-must-appear",
                "a notation needs the attribute public or system",
            );
        }
        let id = self.add(space, site, name);
        self.globals.insert((space, key), id);
        match space {
            Space::Type => _ = self.model.global_types.insert(key, id),
            Space::Attribute => _ = self.model.global_attributes.insert(key, id),
            Space::Element => {
                self.model.global_elements.insert(key, id);
                self.model.elements[id].is_global = true;
            }
            _ => {}
        }
        Ok(())
    }

    /// Applies one `xs:redefine` or `xs:override`.
    fn replace_all(&mut self, holder: Site<'s>) -> Result<()> {
        let included = &self.sources.all[holder.unit.source].included;
        let target = included.iter().find(|(link, _)| *link == holder.node.id());
        let reached =
            target.map(|&(_, source)| self.sources.reached_from(source)).unwrap_or_default();
        let is_override = holder.node.local_name() == "override";
        for node in parts(holder.node) {
            let site = holder.at(node);
            let space = match space_of(node) {
                Some(space @ (Space::Type | Space::Group | Space::AttributeGroup)) => space,
                Some(space) if is_override => space,
                _ => return misplaced(node),
            };
            let name = site.global_name()?;
            let key = self.model.names.intern(&name);
            let old = self.globals.get(&(space, key)).map(|&id| (id, self.sites[&(space, id)]));
            match old {
                Some((_, old)) if old.node.parent() == Some(holder.node) => {
                    check_copy(space, &name, old.node, node)?
                }
                Some((id, old)) if is_override && reached.contains(&old.home.source) => {
                    self.override_one(space, id, old, site)?;
                }
                _ if is_override => {}
                None => return Err(self.not_defined(node, space, &name)),
                Some((_, old))
                    if old.redefines.is_some() && !reached.contains(&old.unit.source) =>
                {
                    let message = format!(
                        "{name} is also redefined in a file that this one does not build on; give only one of them"
                    );
                    return broken(node, "sch-props-correct.2", message);
                }
                Some((_, old)) if self.is_strict && !reached.contains(&old.unit.source) => {
                    return broken(
                        node,
                        "src-redefine",
                        format!("{} is not from the file that is redefined", name.shown()),
                    );
                }
                Some((id, old)) => {
                    let former = self.add(space, old, name);
                    self.sites
                        .insert((space, id), Site { redefines: Some((space, id, former)), ..site });
                    if space == Space::Group {
                        self.model.groups[former].name = None;
                    } else if space == Space::Type {
                        self.model.types[former].origin = Origin::Redefined;
                        self.check_builds_on_itself(site, id)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn override_one(
        &mut self,
        space: Space,
        id: usize,
        old: Site<'s>,
        new: Site<'s>,
    ) -> Result<()> {
        let was_overridden = old.unit.source != old.home.source;
        let builds_on_it = old.unit.source != new.unit.source
            && self.sources.reached_from(new.unit.source).contains(&old.unit.source);
        let is_rival = was_overridden && !builds_on_it;
        if is_rival && old.node.to_string() != new.node.to_string() {
            return check_copy(space, &new.global_name()?, old.node, new.node);
        }
        self.sites.insert((space, id), Site { home: old.home, ..new });
        Ok(())
    }

    fn check_builds_on_itself(&self, site: Site<'s>, id: usize) -> Result<()> {
        let holder = part(site.node, &["simpleContent", "complexContent"]).unwrap_or(site.node);
        if let Some(derivation) = part(holder, &["restriction", "extension"])
            && let Some(base) = value(derivation, "base")
            && self.resolve(site.at(derivation), Space::Type, base).ok() == Some(id)
        {
            return Ok(());
        }
        broken(site.node, "src-redefine.5", "a redefined type must extend or restrict its old self")
    }

    /// Reads all but the types, which are read when they are needed, and then last.
    pub(super) fn read_globals(&mut self) -> Result<()> {
        let global_elements = self.model.elements.len();
        for id in 0..self.model.attributes.len() {
            self.read_attribute(id)?;
        }
        for id in 0..global_elements {
            self.read_element(id)?;
        }
        for id in 0..self.model.groups.len() {
            self.read_group(id)?;
        }
        for id in 0..self.model.attribute_groups.len() {
            self.read_attribute_group(id)?;
        }
        Ok(())
    }
}

fn pushed<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

/// Two definitions of one name are a fault, unless the files that have them are copies.
fn check_copy(space: Space, name: &Name, first: Node<'_>, second: Node<'_>) -> Result<()> {
    if first.doc.file != second.doc.file && first.doc.source.text == second.doc.source.text {
        return Ok(());
    }
    let line = first.position().map_or(0, |position| position.line);
    let file = first.doc.file.as_ref().filter(|_| first.doc.file != second.doc.file);
    let file = file.map(|file| format!(" of {}", file.display())).unwrap_or_default();
    let message =
        format!("the {} {} is also defined on line {line}{file}", space.word(), name.shown());
    broken(second, "sch-props-correct.2", message)
}

fn check_import(site: Site<'_>) -> Result<()> {
    let own = value(site.unit.node, "targetNamespace");
    if value(site.node, "namespace") == own && site.unit.node.parent() == Some(site.node.doc.root())
    {
        return broken(
            site.node,
            "src-import.1",
            "a schema cannot import its own namespace; use xs:include",
        );
    }
    Ok(())
}
