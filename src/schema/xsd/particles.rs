//! Particles, groups and wildcards.

use std::sync::Arc;

use super::compiler::{Compiler, Site, Space, not_both};
use super::globals::misplaced;
use super::grammar::{count_in, needs_version_1_1};
use super::markup::{broken, literal, parts, required, value};
use crate::error::Result;
use crate::name::{XS_URI, tokens};
use crate::schema::model::{Name, Namespaces, Particle, Processing, Term, UNBOUNDED, Wildcard};

impl<'s> Compiler<'s> {
    pub(super) fn read_group(&mut self, id: usize) -> Result<()> {
        self.once(Space::Group, id, |compiler, site| {
            let mut inner = None;
            for node in parts(site.node) {
                inner = compiler.particle(site.at(node))?;
            }
            let inner = inner.unwrap_or(Particle::sequence(Vec::new()));
            compiler.model.groups[id].particle = Particle { doc: compiler.doc(site.node), ..inner };
            Ok(())
        })
    }

    /// `None` for one that may not occur.
    pub(super) fn particle(&mut self, site: Site<'s>) -> Result<Option<Particle>> {
        let node = site.node;
        let count = |attribute| {
            value(node, attribute).map_or(1, |text| count_in(text).unwrap_or(UNBOUNDED))
        };
        let min = count("minOccurs");
        let max = count("maxOccurs");
        if max == 0 && !self.is_strict {
            return Ok(None);
        }
        if min > max && self.is_strict {
            return broken(
                node,
                "p-props-correct.2.1",
                format!("minOccurs is {min}, which is more than maxOccurs, {max}"),
            );
        }
        let term = match node.local_name() {
            "sequence" => Term::Sequence(self.inner_particles(site)?.into()),
            "choice" => Term::Choice(self.inner_particles(site)?.into()),
            "all" => Term::All(self.members_of_all(site)?.into()),
            "any" => Term::Any(Arc::new(self.wildcard(site)?)),
            "group" => {
                let group = self.group_reference(site);
                self.deferring(group, Term::Missing)?
            }
            "element" if literal(node, "ref").is_some() => {
                let element = self.element_reference(site);
                self.deferring(element, Term::Missing)?
            }
            "element" => Term::Element(self.local_element(site)?),
            _ => return misplaced(node),
        };
        let particle = Particle { min, max, doc: self.doc(node), term };
        if self.is_strict && matches!(self.model.term_of(&particle), Term::All(_)) {
            self.check_place_of_all(site, &particle)?;
        }
        Ok((max > 0).then_some(particle))
    }

    fn inner_particles(&mut self, site: Site<'s>) -> Result<Vec<Particle>> {
        let mut particles = Vec::new();
        for node in parts(site.node) {
            particles
                .extend(stacker::maybe_grow(256 << 10, 4 << 20, || self.particle(site.at(node)))?);
        }
        Ok(particles)
    }

    /// With those of the groups that it refers to.
    fn members_of_all(&mut self, site: Site<'s>) -> Result<Vec<Particle>> {
        if !self.is_strict {
            return self.inner_particles(site);
        }
        let mut members = Vec::new();
        for node in parts(site.node) {
            let Some(particle) = self.particle(site.at(node))? else { continue };
            if self.is_version_1_0() && (particle.max > 1 || node.local_name() != "element") {
                return needs_version_1_1(node, "anything but single elements in xs:all");
            }
            match self.model.term_of(&particle) {
                Term::All(inner)
                    if particle.min == 1 && members.len() < crate::schema::content::MOST_PARTS =>
                {
                    members.extend(inner.iter().cloned());
                }
                Term::Element(_) | Term::Any(_) => members.push(particle),
                _ => {
                    return broken(
                        node,
                        "cos-all-limited.2",
                        "a group in xs:all must be an xs:all that comes once",
                    );
                }
            }
        }
        Ok(members)
    }

    fn check_place_of_all(&self, site: Site<'s>, all: &Particle) -> Result<()> {
        let parent = site.node.parent().map_or("", |parent| parent.local_name());
        if matches!(parent, "sequence" | "choice") && all.max > 0 {
            return broken(
                site.node,
                "cos-all-limited.1.2",
                "an xs:all must be the whole of a content model",
            );
        }
        if all.max > 1 || all.max == 0 && self.is_version_1_0() && site.node.local_name() == "all" {
            return broken(
                site.node,
                "cos-all-limited.1.2",
                "the maxOccurs of an xs:all must be 1",
            );
        }
        Ok(())
    }

    fn group_reference(&mut self, site: Site<'s>) -> Result<Term> {
        let id = self.resolve_former(site, Space::Group, required(site.node, "ref")?)?;
        self.read_group(id).map(|()| Term::Group(id))
    }

    fn element_reference(&mut self, site: Site<'s>) -> Result<Term> {
        let written = required(site.node, "ref")?;
        if self.is_strict {
            for other in
                ["name", "type", "default", "fixed", "nillable", "block", "form", "targetNamespace"]
            {
                not_both(site.node, "ref", other, "src-element.2")?;
            }
            if let Some(inner) = parts(site.node).next() {
                return broken(
                    inner,
                    "src-element.2.2",
                    "a reference to an element can hold only an annotation",
                );
            }
        }
        let found = self.resolve(site, Space::Element, written);
        // .NET puts a schema inside a document this way.
        if site.name_of(written)?.0 == XS_URI
            && (!self.is_strict || found.is_err() && written.ends_with("schema"))
        {
            let namespaces = Namespaces::Only(vec![XS_URI.into()]);
            return Ok(Term::Any(Arc::new(Wildcard::of(namespaces, Processing::Lax))));
        }
        found.map(Term::Element)
    }

    /// For an `xs:any` or an `xs:anyAttribute`.
    pub(super) fn wildcard(&self, site: Site<'s>) -> Result<Wildcard> {
        let target = &site.unit.target;
        let uris = |list| {
            let uri = |word| match word {
                "##targetNamespace" => target.clone(),
                "##local" => Arc::default(),
                _ => word.into(),
            };
            tokens(list).map(uri).collect()
        };
        let namespaces = match (value(site.node, "namespace"), value(site.node, "notNamespace")) {
            (None, Some(list)) if self.is_strict => Namespaces::AllBut(uris(list)),
            (None | Some("##any"), _) => Namespaces::AllBut(Vec::new()),
            (Some("##other"), _) => Namespaces::AllBut(vec![target.clone(), Arc::default()]),
            (Some(list), _) => Namespaces::Only(uris(list)),
        };
        let processing = match value(site.node, "processContents") {
            Some("skip") => Processing::Skip,
            Some("lax") => Processing::Lax,
            _ => Processing::Strict,
        };
        let mut wildcard = Wildcard::of(namespaces, processing);
        self.tolerating(exclude_names(site, &mut wildcard)).map(|()| wildcard)
    }
}

fn exclude_names(site: Site<'_>, wildcard: &mut Wildcard) -> Result<()> {
    not_both(site.node, "namespace", "notNamespace", "src-wildcard")?;
    if value(site.node, "notNamespace") == Some("") {
        return broken(site.node, "s4s-att-invalid-value", "notNamespace must list a namespace");
    }
    for written in tokens(value(site.node, "notQName").unwrap_or("")) {
        match written {
            "##defined" => wildcard.excludes_globals = true,
            "##definedSibling" if site.node.local_name() == "any" => {
                wildcard.excludes_siblings = true
            }
            _ => {
                let (uri, local) = site.name_of(written)?;
                if !wildcard.namespaces.admits(uri) {
                    let message = format!(
                        "notQName lists {written}, whose namespace the wildcard does not allow"
                    );
                    return broken(site.node, "w-props-correct.4", message);
                }
                wildcard.excluded.push(Name::new(uri, local));
            }
        }
    }
    Ok(())
}
