//! Types in general, and the simple ones: restrictions, lists and unions.

use super::compiler::{Compiler, LONGEST_CHAIN, Site, Space, too_long_a_chain};
use super::globals::misplaced;
use super::markup::{beyond_limit, broken, error_at, literal, part, parts, value};
use crate::error::{Error, Result};
use crate::name::{tokens, trim};
use crate::schema::model::{
    ANY_SIMPLE_TYPE, ANY_TYPE, Kind, Methods, Name, Origin, Simple, StatedFacet, Type, TypeId,
    Variety, WhiteSpace,
};
use crate::xpath::atomic::Xs;

/// One text is tried against at most so many members of unions.
const MOST_MEMBERS: usize = 1024;

impl<'s> Compiler<'s> {
    /// Reading a type can bring more.
    pub(super) fn finish_types(&mut self) -> Result<()> {
        let mut id = 0;
        while id < self.model.types.len() {
            self.read_type(id)?;
            id += 1;
        }
        Ok(())
    }

    pub(super) fn read_type(&mut self, id: TypeId) -> Result<()> {
        self.once(Space::Type, id, |compiler, site| {
            compiler.model.types[id].doc = compiler.doc(site.node);
            compiler.model.types[id].is_final_for = site.methods("final", "finalDefault");
            let kind = match site.node.local_name() {
                "complexType" => compiler.complex_type(id, site),
                _ => compiler.simple_type(id, site),
            };
            compiler.model.types[id].kind = compiler.deferring(kind, Kind::Missing)?;
            match compiler.model.lineage(id).nth(LONGEST_CHAIN) {
                Some(_) => too_long_a_chain(site.node, Space::Type),
                None => Ok(()),
            }
        })
    }

    /// For a type that is written inside another declaration.
    pub(super) fn add_anonymous(&mut self, site: Site<'s>) -> TypeId {
        let owners = site.node.ancestors().take_while(|&outer| outer != site.unit.node);
        let mut owners = owners.filter_map(|outer| literal(outer, "name"));
        let name = Name {
            uri: site.unit.target.clone(),
            local: trim(owners.next().unwrap_or("value")).into(),
        };
        let id = self.add(Space::Type, Site { redefines: None, ..site }, name);
        self.model.types[id].origin = Origin::Anonymous(owners.map(Into::into).collect());
        id
    }

    pub(super) fn type_or_missing(&mut self, found: Result<TypeId>) -> Result<TypeId> {
        let error = match found {
            Err(error) if !self.is_strict => error,
            other => return other,
        };
        let origin = Origin::Anonymous(Vec::new());
        self.model.types.push(Type::new(Name::default(), origin, ANY_TYPE, Kind::Missing(error)));
        Ok(self.model.types.len() - 1)
    }

    /// The type that `attribute` names, or else the one inside the element at `site`.
    pub(super) fn type_at(&mut self, site: Site<'s>, attribute: &str) -> Result<Option<TypeId>> {
        let inner = part(site.node, &["complexType", "simpleType"]);
        let Some(written) = value(site.node, attribute) else {
            return Ok(inner.map(|inner| self.add_anonymous(site.at(inner))));
        };
        if self.is_strict && inner.is_some() {
            let message = format!(
                "<{}> cannot have both the attribute {attribute} and a type inside it",
                site.node.name()
            );
            return broken(site.node, "src-element.3", message);
        }
        let found = match attribute {
            "base" => self.resolve_former(site, Space::Type, written),
            _ => self.resolve(site, Space::Type, written),
        };
        self.type_or_missing(found).map(Some)
    }

    /// Reads `id`, on which another type builds by `method`. Returns why it is missing, if it is.
    pub(super) fn build_on(
        &mut self,
        site: Site<'s>,
        id: TypeId,
        method: Methods,
    ) -> Result<Option<Error>> {
        self.read_type(id)?;
        let base = &self.model.types[id];
        if self.is_strict && base.is_final_for.has(method) {
            let message = format!(
                "{} is final, so nothing can be made from it this way",
                self.model.type_name(id)
            );
            return broken(site.node, "st-props-correct.3", message);
        }
        Ok(if let Kind::Missing(error) = &base.kind { Some(error.clone()) } else { None })
    }

    /// Refuses a type that another simple one cannot be made from.
    fn check_ordinary(&self, site: Site<'s>, id: TypeId) -> Result<()> {
        let name = self.model.type_name(id);
        match self.model.simple(id).map(Simple::atomic_kind) {
            None => broken(site.node, "cos-st-restricts", format!("{name} is not a simple type")),
            Some(Some(Xs::AnySimpleType | Xs::AnyAtomicType)) => broken(
                site.node,
                "cos-st-restricts",
                format!("no simple type can be made from {name}"),
            ),
            Some(_) => Ok(()),
        }
    }

    fn simple_type(&mut self, id: TypeId, site: Site<'s>) -> Result<Kind> {
        let incomplete =
            || error_at(site.node, "this simple type does not say what it is made from");
        let site = site.at(parts(site.node).next().ok_or_else(incomplete)?);
        self.model.types[id].base = ANY_SIMPLE_TYPE;
        let (attribute, method) = match site.node.local_name() {
            "union" => return Ok(Kind::Simple(self.union(id, site)?.into())),
            "list" => ("itemType", Methods::LIST),
            "restriction" => ("base", Methods::RESTRICTION),
            _ => return misplaced(site.node),
        };
        let other = self.type_at(site, attribute)?.ok_or_else(incomplete)?;
        if let Some(error) = self.build_on(site, other, method)? {
            return Ok(Kind::Missing(error));
        }
        self.tolerating(self.check_ordinary(site, other))?;
        self.weigh(id, site, &[other])?;
        if method == Methods::LIST {
            return Ok(Kind::Simple(self.list(site, other)?.into()));
        }
        self.model.types[id].base = other;
        Ok(Kind::Simple(self.restriction(site, other)?.into()))
    }

    /// The type that the facets in the element at `site` make of `base`.
    pub(super) fn restriction(&mut self, site: Site<'s>, base: TypeId) -> Result<Simple> {
        let any = || Simple::new(Variety::Atomic(Xs::AnySimpleType), WhiteSpace::Preserve, false);
        let mut simple = self.model.simple(base).cloned().unwrap_or_else(any);
        let stated = |facet| StatedFacet {
            name: crate::tree::Node::local_name(facet).into(),
            value: literal(facet, "value").unwrap_or("").into(),
            doc: self.doc(facet),
        };
        simple.stated = Some(parts(site.node).filter(|_| !self.is_strict).map(stated).collect());
        let outcome = self.apply_facets(site, base, &mut simple);
        self.tolerating(outcome).map(|()| simple)
    }

    fn weigh(&mut self, id: TypeId, site: Site<'s>, others: &[TypeId]) -> Result<()> {
        let own = usize::from(site.node.local_name() != "restriction");
        let weight =
            own + others.iter().map(|other| self.weights.get(other).unwrap_or(&1)).sum::<usize>();
        if weight > MOST_MEMBERS && self.is_strict {
            return beyond_limit(
                site.node,
                format!("this union has more members than the limit of {MOST_MEMBERS}"),
            );
        }
        self.weights.insert(id, weight.min(MOST_MEMBERS));
        Ok(())
    }

    fn holds_list(&self, id: TypeId) -> bool {
        match self.model.simple(id).map(|simple| &simple.variety) {
            Some(Variety::List(_)) => true,
            Some(Variety::Union(members)) => members.iter().any(|&member| self.holds_list(member)),
            _ => false,
        }
    }

    fn has_links(&self, id: TypeId) -> bool {
        self.model.simple(id).is_some_and(|simple| simple.has_links)
    }

    fn list(&self, site: Site<'s>, item: TypeId) -> Result<Simple> {
        if self.is_strict && self.holds_list(item) {
            return broken(site.node, "cos-list-of-atomic", "the items of a list cannot be lists");
        }
        self.tolerating(self.check_notation(site, item))?;
        Ok(Simple::new(Variety::List(item), WhiteSpace::Collapse, self.has_links(item)))
    }

    fn union(&mut self, id: TypeId, site: Site<'s>) -> Result<Simple> {
        let mut members = Vec::new();
        for written in tokens(value(site.node, "memberTypes").unwrap_or("")) {
            let found = self.resolve(site, Space::Type, written);
            members.push(self.type_or_missing(found)?);
        }
        members.extend(parts(site.node).map(|inner| self.add_anonymous(site.at(inner))));
        if self.is_strict {
            if members.is_empty() {
                return broken(
                    site.node,
                    "src-union-memberTypes-or-simpleTypes",
                    "a union needs members",
                );
            }
            for &member in &members {
                self.build_on(site, member, Methods::UNION)?;
                if member != ANY_SIMPLE_TYPE || !self.is_version_1_0() {
                    self.check_ordinary(site, member)?;
                }
            }
            self.weigh(id, site, &members)?;
        }
        let has_links = members.iter().any(|&member| self.has_links(member));
        Ok(Simple::new(Variety::Union(members), WhiteSpace::Preserve, has_links))
    }

    /// In XSD 1.0, `xs:NOTATION` can be used only through a type that lists the notations.
    pub(super) fn check_notation(&self, site: Site<'s>, id: TypeId) -> Result<()> {
        let is_bare = |simple: &Simple| {
            simple.atomic_kind() == Some(Xs::Notation) && simple.facets.enumeration.is_none()
        };
        if self.is_version_1_0() && self.model.simple(id).is_some_and(is_bare) {
            return broken(
                site.node,
                "enumeration-required-notation",
                "a type of notations needs an enumeration",
            );
        }
        Ok(())
    }

    pub(super) fn is_id(&self, id: TypeId) -> bool {
        self.model.simple(id).and_then(Simple::atomic_kind) == Some(Xs::ID)
    }
}
