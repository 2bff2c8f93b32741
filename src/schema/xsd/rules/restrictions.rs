//! A restriction must allow nothing that its base does not. So must a redefinition that does not
//! build on the old definition.

use foldhash::HashMap;

use super::contents::lay_out;
use super::declarations::keeps_fixed;
use super::{inclusion, shapes};
use crate::error::Result;
use crate::schema::model::{
    ANY_TYPE, AttributeEntry, AttributeUse, Content, Methods, OpenContent, Particle, Term, TypeId,
    Use, Wildcard,
};
use crate::schema::xsd::compiler::{Compiler, Space};
use crate::schema::xsd::markup::{beyond_limit, broken};
use crate::tree::Node;

/// Attributes, and a wildcard for others.
type Attributes<'m> = (&'m [AttributeUse], Option<&'m Wildcard>);

type Children<'m> = (&'m Particle, Option<&'m OpenContent>);

impl Compiler<'_> {
    pub(super) fn judge_restriction(&self, id: TypeId) -> Result<()> {
        let model = &self.model;
        let definition = &model.types[id];
        let Some((own, base)) = model.complex(id).zip(model.complex(definition.base)) else {
            return Ok(());
        };
        if definition.method != Methods::RESTRICTION || definition.base == ANY_TYPE {
            return Ok(());
        }
        let node = self.sites[&(Space::Type, id)].node;
        let refuse = |rule: &str, reason: &str| {
            broken(
                node,
                rule,
                format!(
                    "this type does not restrict {}: {reason}",
                    model.type_name(definition.base)
                ),
            )
        };
        let attributes = (&own.attributes[..], own.wildcard.as_ref());
        if let Some(reason) =
            self.wider_attributes(attributes, (&base.attributes, base.wildcard.as_ref()))
        {
            return refuse("derivation-ok-restriction.2", &reason);
        }
        let reason = match (&own.content, &base.content) {
            (Content::Simple(_), _) | (Content::Empty, Content::Empty) => None,
            (Content::Empty, Content::Elements { particle, .. }) => {
                (!self.may_be_empty(particle)).then(|| "it is empty, and the base cannot be".into())
            }
            (
                Content::Elements { is_mixed: true, .. },
                Content::Elements { is_mixed: false, .. } | Content::Empty,
            ) => Some("it is mixed, and the base is not".into()),
            (
                Content::Elements { particle, open, .. },
                Content::Elements { particle: other, open: other_open, .. },
            ) => {
                self.wider_children(node, (particle, open.as_ref()), (other, other_open.as_ref()))?
            }
            (Content::Elements { particle, open, .. }, Content::Empty) => self.wider_children(
                node,
                (particle, open.as_ref()),
                (&Particle::sequence(Vec::new()), None),
            )?,
            (_, Content::Simple(_)) => Some("the base has simple content".into()),
        };
        reason.map_or(Ok(()), |reason| refuse("derivation-ok-restriction.5", &reason))
    }

    /// How `own` allows more than `base`, if it does.
    fn wider_children(
        &self,
        node: Node<'_>,
        own: Children<'_>,
        base: Children<'_>,
    ) -> Result<Option<String>> {
        let model = &self.model;
        let own_content = lay_out(model, node, own.0, own.1.cloned())?;
        let base_content = lay_out(model, node, base.0, base.1.cloned())?;
        let too_large = || {
            beyond_limit(
                node,
                "comparing this content model with its base passes the limit on work".into(),
            )
        };
        if self.is_version_1_0() {
            return shapes::widening(model, own.0, base.0).map_or_else(too_large, Ok);
        }
        if let Some(verdict) = inclusion::widening(model, &own_content, &base_content) {
            return Ok(verdict);
        }
        // With counts too large to go through, the older rules can still prove it right.
        match shapes::widening(model, own.0, base.0) {
            Some(None) if own.1.is_none() => Ok(None),
            _ => too_large(),
        }
    }

    fn wider_attributes(
        &self,
        (uses, wildcard): Attributes<'_>,
        (base_uses, base_wildcard): Attributes<'_>,
    ) -> Option<String> {
        let model = &self.model;
        let mut of_base: HashMap<_, _> = base_uses.iter().map(|each| (each.key, each)).collect();
        for own in uses {
            let attribute = &model.attributes[own.attribute];
            let is_admitted = |any: &Wildcard| {
                any.admits(&attribute.name.uri, &attribute.name.local)
                    && !(any.excludes_globals && model.global_attributes.contains_key(&own.key))
            };
            let reason = match of_base.remove(&own.key) {
                None if base_wildcard.is_some_and(is_admitted) => continue,
                None => "is not allowed in the base",
                Some(base) if base.how == Use::Required && own.how != Use::Required => {
                    "is required in the base"
                }
                Some(base)
                    if !model.derives(
                        attribute.kind,
                        model.attributes[base.attribute].kind,
                        Methods::NONE,
                    ) =>
                {
                    "has a type that is not derived from the one in the base"
                }
                Some(base) if !keeps_fixed(own.preset.as_deref(), base.preset.as_deref()) => {
                    "lacks the fixed value that it has in the base"
                }
                Some(base) if base.is_inheritable != own.is_inheritable => {
                    "is inheritable in only one of them"
                }
                Some(_) => continue,
            };
            return Some(format!("the attribute {} {reason}", attribute.name.local));
        }
        if let Some(lost) = base_uses
            .iter()
            .find(|each| each.how == Use::Required && of_base.contains_key(&each.key))
        {
            return Some(format!(
                "the attribute {} is required in the base",
                model.names.get(lost.key).local
            ));
        }
        let wildcard = wildcard?;
        match base_wildcard {
            Some(base) if wildcard.is_subset_of(base) && wildcard.processing >= base.processing => {
                None
            }
            _ => Some("its attribute wildcard allows more, or checks less".into()),
        }
    }

    pub(super) fn judge_group(&self, id: usize) -> Result<()> {
        let site = self.sites[&(Space::Group, id)];
        let groups = &self.model.groups;
        self.check_consistent(
            site.node,
            &lay_out(&self.model, site.node, &groups[id].particle, None)?,
        )?;
        let Some((_, _, former)) = site.redefines else { return Ok(()) };
        let mut references = Vec::new();
        let mut pending = vec![&groups[id].particle];
        while let Some(particle) = pending.pop() {
            match &particle.term {
                Term::Group(other) if *other == former => {
                    references.push((particle.min, particle.max))
                }
                Term::Sequence(inner) | Term::Choice(inner) | Term::All(inner) => {
                    pending.extend(inner.iter())
                }
                _ => {}
            }
        }
        match references[..] {
            [(1, 1)] => Ok(()),
            [] => match self.wider_children(
                site.node,
                (&groups[id].particle, None),
                (&groups[former].particle, None),
            )? {
                Some(reason) => broken(
                    site.node,
                    "src-redefine.6.2.2",
                    format!("this group does not restrict its old self: {reason}"),
                ),
                None => Ok(()),
            },
            _ => broken(
                site.node,
                "src-redefine.6.1",
                "a redefined group can hold its old self only once",
            ),
        }
    }

    pub(super) fn judge_attribute_group(&self, id: usize) -> Result<()> {
        let site = self.sites[&(Space::AttributeGroup, id)];
        let set_of = |id: usize| {
            let mut set = self.attribute_set(site.node, &self.model.attribute_groups[id])?;
            self.check_distinct(site.node, &mut set.uses).map(|()| set)
        };
        let own = set_of(id)?;
        let Some((_, _, former)) = site.redefines else { return Ok(()) };
        let entries = self.model.attribute_groups[id].iter();
        match entries
            .filter(|entry| matches!(entry, AttributeEntry::Group(other) if *other == former))
            .count()
        {
            0 => {}
            1 => return Ok(()),
            _ => {
                return broken(
                    site.node,
                    "src-redefine.7.1",
                    "a redefined attribute group can hold its old self only once",
                );
            }
        }
        let old = set_of(former)?;
        match self.wider_attributes(
            (&own.uses, own.wildcard.as_ref()),
            (&old.uses, old.wildcard.as_ref()),
        ) {
            Some(reason) => broken(
                site.node,
                "src-redefine.7.2.2",
                format!("this group does not restrict its old self: {reason}"),
            ),
            None => Ok(()),
        }
    }
}
