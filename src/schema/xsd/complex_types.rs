//! Complex types: what each says itself, and what that makes together with its base.

use super::compiler::{Compiler, Site, Space};
use super::globals::{misplaced, unsupported};
use super::grammar::is_facet;
use super::markup::{broken, error_at, flag, part, parts, required, value};
use crate::error::Result;
use crate::schema::model::{
    ANY_TYPE, Complex, Content, Kind, Language, Methods, OpenContent, Origin, Particle, Stated,
    Term, Type, TypeId,
};
use crate::tree::Node;

/// The elements of one definition.
#[derive(Clone, Copy)]
struct Definition<'s> {
    id: TypeId,
    /// At the `xs:complexType`.
    site: Site<'s>,
    /// What holds the particle and the attributes: the extension, the restriction, or the type.
    body: Site<'s>,
    base: TypeId,
    is_extension: bool,
}

impl<'s> Compiler<'s> {
    pub(super) fn complex_type(&mut self, id: TypeId, site: Site<'s>) -> Result<Kind> {
        let mut definition =
            Definition { id, site, body: site, base: ANY_TYPE, is_extension: false };
        let mut stated =
            Stated { is_mixed: flag(site.node, "mixed") == Some(true), ..Stated::default() };
        if let Some(content) = part(site.node, &["simpleContent", "complexContent"]) {
            let body = parts(content).next();
            let body =
                site.at(body.ok_or_else(|| {
                    error_at(content, "this needs an extension or a restriction")
                })?);
            let base = self.resolve_former(body, Space::Type, required(body.node, "base")?);
            let base = self.type_or_missing(base)?;
            let is_extension = body.node.local_name() == "extension";
            let method = if is_extension { Methods::EXTENSION } else { Methods::RESTRICTION };
            if let Some(error) = self.build_on(body, base, method)? {
                return Ok(Kind::Missing(error));
            }
            self.model.types[id].base = base;
            self.model.types[id].method = method;
            definition = Definition { body, base, is_extension, ..definition };
            stated.has_base = true;
            stated.has_simple_content = content.local_name() == "simpleContent";
            if let Some((outer, inner)) = flag(site.node, "mixed").zip(flag(content, "mixed"))
                && outer != inner
                && self.is_strict
                && !self.is_version_1_0()
            {
                return broken(content, "src-ct.5", "the two attributes mixed disagree");
            }
            stated.is_mixed = flag(content, "mixed").unwrap_or(stated.is_mixed);
        }
        self.read_body(definition.body, &mut stated)?;
        let mut complex = Complex {
            is_abstract: flag(site.node, "abstract") == Some(true),
            blocks: site
                .methods("block", "blockDefault")
                .within(Methods::EXTENSION | Methods::RESTRICTION),
            stated,
            ..Complex::default()
        };
        let outcome = self.inherit(definition, &mut complex);
        self.tolerating(outcome).map(|()| Kind::Complex(complex.into()))
    }

    fn read_body(&mut self, body: Site<'s>, stated: &mut Stated) -> Result<()> {
        for node in parts(body.node) {
            match node.local_name() {
                "sequence" | "choice" | "all" | "group" => {
                    stated.particle = self.particle(body.at(node))?
                }
                "attribute" | "attributeGroup" | "anyAttribute" => {
                    stated.attributes.push(self.attribute_entry(body.at(node))?);
                }
                "openContent" if !self.is_strict => {
                    return unsupported(node, "xs:openContent, of XSD 1.1,");
                }
                "openContent" | "assert" => {}
                _ if stated.has_simple_content => {}
                _ => return misplaced(node),
            }
        }
        Ok(())
    }

    fn inherit(&mut self, definition: Definition<'s>, complex: &mut Complex) -> Result<()> {
        complex.content = match complex.stated.has_simple_content {
            true => Content::Simple(self.text_content(definition, complex.stated.is_mixed)?),
            false => self.element_content(definition, &complex.stated)?,
        };
        self.inherit_attributes(definition, complex)?;
        if let Some(base) = self.model.complex(definition.base) {
            complex.assertions.clone_from(&base.assertions);
        }
        for node in parts(definition.body.node).filter(|node| node.local_name() == "assert") {
            complex.assertions.push(definition.body.at(node).assertion()?);
        }
        Ok(())
    }

    fn text_content(&mut self, definition: Definition<'s>, is_mixed: bool) -> Result<TypeId> {
        let Definition { id, body, base, is_extension, .. } = definition;
        if is_mixed && !self.is_version_1_0() {
            return broken(
                definition.site.node,
                "src-ct.1",
                "a type with simple content cannot be mixed",
            );
        }
        let base_name = self.model.type_name(base);
        let inherited = self.model.text_type(base);
        if is_extension {
            let message = format!("{base_name} has no simple content to extend");
            return inherited.map_or_else(|| broken(body.node, "src-ct.2.1", message), Ok);
        }
        let may_be_text = match self.model.complex(base).map(|base| &base.content) {
            Some(Content::Simple(_)) => true,
            Some(Content::Elements { particle, is_mixed: true, .. }) => self.may_be_empty(particle),
            _ => false,
        };
        if !may_be_text {
            return broken(
                body.node,
                "src-ct.2.1",
                format!("{base_name} is not a complex type with simple content"),
            );
        }
        let inner =
            part(body.node, &["simpleType"]).map(|inner| self.add_anonymous(body.at(inner)));
        let Some(text) = inner.or(inherited) else {
            return broken(body.node, "src-ct.2.2", "this needs an xs:simpleType for its text");
        };
        self.read_type(text)?;
        if inherited.is_some_and(|inherited| !self.model.derives(text, inherited, Methods::NONE)) {
            let message = format!("the type of the text is not derived from that in {base_name}");
            return broken(body.node, "derivation-ok-restriction.5.2.2.1", message);
        }
        if !parts(body.node).any(|node| is_facet(node.local_name(), Language::Xsd11)) {
            return Ok(text);
        }
        let kind = Kind::Simple(self.restriction(body, text)?.into());
        let name = self.model.types[id].name.clone();
        self.model.types.push(Type::new(name, Origin::Anonymous(Vec::new()), text, kind));
        Ok(self.model.types.len() - 1)
    }

    fn element_content(&self, definition: Definition<'s>, stated: &Stated) -> Result<Content> {
        let Definition { body, base, is_extension, .. } = definition;
        let base_name = self.model.type_name(base);
        let Some(base) = self.model.complex(base) else {
            return broken(
                body.node,
                "src-ct.1",
                format!("{base_name} is simple, so this needs xs:simpleContent"),
            );
        };
        let is_mixed = stated.is_mixed;
        let explicit =
            stated.particle.clone().filter(|particle| !says_nothing(body.node, particle));
        let own = explicit.clone().or(is_mixed.then(|| Particle::sequence(Vec::new())));
        let content = match (own, &base.content) {
            (None, inherited) if is_extension => inherited.clone(),
            (None, _) => Content::Empty,
            (Some(_), Content::Simple(_)) if is_extension => {
                return broken(
                    body.node,
                    "cos-ct-extends.1.4",
                    format!("{base_name} has simple content, which cannot be extended with more"),
                );
            }
            (Some(_), Content::Elements { particle, is_mixed: is_base_mixed, open })
                if is_extension =>
            {
                if is_mixed != *is_base_mixed {
                    return broken(
                        body.node,
                        "cos-ct-extends.1.4.3.2.2.1",
                        format!("this type and {base_name} must both be mixed, or neither"),
                    );
                }
                let particle = self.extended(body.node, particle, explicit)?;
                Content::Elements { particle, is_mixed, open: open.clone() }
            }
            (Some(particle), _) => Content::Elements { particle, is_mixed, open: None },
        };
        self.opened(definition, content)
    }

    fn extended(&self, node: Node<'s>, base: &Particle, own: Option<Particle>) -> Result<Particle> {
        let Some(own) = own else { return Ok(base.clone()) };
        match (self.model.term_of(base), self.model.term_of(&own)) {
            (Term::All(first), Term::All(second))
                if !self.is_version_1_0() && base.min == own.min =>
            {
                Ok(Particle::new(own.min, 1, Term::All([&first[..], &second[..]].concat().into())))
            }
            (Term::All(_), _) | (_, Term::All(_)) => broken(
                node,
                "cos-all-limited.1.2",
                "an xs:all must be the whole of a content model, so this extension cannot be made",
            ),
            _ => Ok(Particle::sequence(vec![base.clone(), own])),
        }
    }

    /// `content` with the open content that the type or its schema gives it.
    fn opened(&self, definition: Definition<'s>, content: Content) -> Result<Content> {
        let site = definition.body;
        let by_default = || {
            let default = part(site.home.node, &["defaultOpenContent"])?;
            let applies =
                !matches!(content, Content::Empty) || flag(default, "appliesToEmpty") == Some(true);
            applies.then_some(Site { node: default, unit: site.home, ..site })
        };
        let own = part(site.node, &["openContent"]).map(|node| site.at(node));
        let Some(holder) = own.or_else(|| if self.is_version_1_0() { None } else { by_default() })
        else {
            return Ok(content);
        };
        let mode = value(holder.node, "mode").unwrap_or("interleave");
        let mut wildcard = match (mode, part(holder.node, &["any"])) {
            ("none", None) => return Ok(content),
            ("none", Some(_)) | (_, None) => {
                return broken(
                    holder.node,
                    "src-ct.2",
                    "open content needs an xs:any, unless its mode is none",
                );
            }
            (_, Some(any)) => self.wildcard(holder.at(any))?,
        };
        let is_interleaved = mode == "interleave";
        let (particle, is_mixed, inherited) = match content {
            Content::Simple(_) => return Ok(content),
            Content::Empty => (Particle::sequence(Vec::new()), false, None),
            Content::Elements { particle, is_mixed, open } => (particle, is_mixed, open),
        };
        if let Some(inherited) = inherited {
            if inherited.is_interleaved && !is_interleaved {
                return broken(
                    holder.node,
                    "cos-ct-extends.1.4.3.2.2.3",
                    "the base type's open content may come anywhere, so this must too",
                );
            }
            wildcard = wildcard.union(&inherited.wildcard);
        }
        Ok(Content::Elements {
            particle,
            is_mixed,
            open: Some(OpenContent { wildcard, is_interleaved }),
        })
    }

    fn inherit_attributes(
        &mut self,
        definition: Definition<'s>,
        complex: &mut Complex,
    ) -> Result<()> {
        let Definition { site, base, is_extension, .. } = definition;
        let mut entries = complex.stated.attributes.clone();
        if let Some(written) = value(site.home.node, "defaultAttributes")
            && flag(site.node, "defaultAttributesApply") != Some(false)
        {
            let schema =
                Site { node: site.home.node, unit: site.home, home: site.home, redefines: None };
            entries.push(self.attribute_group_reference(schema, written)?);
        }
        let own = self.attribute_set(site.node, &entries)?;
        complex.wildcard = own.wildcard;
        if let Some(base) = self.model.complex(base) {
            let restated: foldhash::HashSet<_> = own.uses.iter().map(|each| each.key).collect();
            let inherited =
                base.attributes.iter().filter(|each| is_extension || !restated.contains(&each.key));
            complex.attributes.extend(inherited.cloned());
            if let Some(inherited) = base.wildcard.as_ref().filter(|_| is_extension) {
                let both = complex.wildcard.as_ref().map(|own| own.union(inherited));
                complex.wildcard = both.or(Some(inherited.clone()));
            }
        }
        complex.attributes.extend(own.uses);
        self.check_expressible(site.node, complex.wildcard.as_ref())?;
        self.check_distinct(site.node, &mut complex.attributes)
    }

    pub(super) fn may_be_empty(&self, particle: &Particle) -> bool {
        let content = crate::schema::content::ContentModel::new(&self.model, particle, None);
        content.is_some_and(|content| content.may_be_empty())
    }
}

/// Whether the particle in `body` is a group with nothing written in it, which counts as none.
fn says_nothing(body: Node<'_>, particle: &Particle) -> bool {
    part(body, &["sequence", "all", "choice"]).is_some_and(|group| {
        parts(group).next().is_none() && (group.local_name() != "choice" || particle.min == 0)
    })
}
