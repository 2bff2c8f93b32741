//! The rules for one content model: each child must match one particle, and each name have one type.

use super::declarations::have_same_alternatives;
use crate::error::Result;
use crate::schema::content::{Child, ContentModel, DEEPEST, Leaf, MOST_PARTS, PartId};
use crate::schema::model::{Content, Model, OpenContent, Particle, Processing};
use crate::schema::xsd::compiler::{Compiler, Space};
use crate::schema::xsd::markup::{beyond_limit, broken};
use crate::tree::Node;

/// In all the content models of a schema.
const MOST_PARTS_IN_ALL: usize = 5_000_000;
/// Pairs of particles that could match the same child, times the places at which they are compared.
const MOST_COMPARISONS: usize = 200_000_000;

pub(super) fn lay_out(
    model: &Model,
    node: Node<'_>,
    particle: &Particle,
    open: Option<OpenContent>,
) -> Result<ContentModel> {
    ContentModel::new(model, particle, open).map_or_else(
        || beyond_limit(node, format!("this content model passes the limit of {MOST_PARTS} particles or {DEEPEST} levels")),
        Ok,
    )
}

impl Compiler<'_> {
    pub(super) fn content_models(&self) -> Result<Vec<Option<ContentModel>>> {
        let mut contents = Vec::new();
        let mut parts = 0;
        let mut work = 0;
        for id in 0..self.model.types.len() {
            let Some(Content::Elements { particle, open, .. }) =
                self.model.complex(id).map(|complex| &complex.content)
            else {
                contents.push(None);
                continue;
            };
            let Some(site) = self.sites.get(&(Space::Type, id)) else {
                contents.push(ContentModel::new(&self.model, particle, None));
                continue;
            };
            let content = lay_out(&self.model, site.node, particle, open.clone())?;
            parts += content.size;
            if parts > MOST_PARTS_IN_ALL {
                return beyond_limit(
                    site.node,
                    format!(
                        "the content models have more particles than the limit of {MOST_PARTS_IN_ALL}"
                    ),
                );
            }
            self.check_consistent(site.node, &content)?;
            self.check_unambiguous(site.node, &content, &mut work)?;
            contents.push(Some(content));
        }
        Ok(contents)
    }

    pub(super) fn check_consistent(&self, node: Node<'_>, content: &ContentModel) -> Result<()> {
        let model = &self.model;
        let differ = |leaves: &[(PartId, usize)]| {
            let first = &model.elements[leaves[0].1];
            let mut others = leaves[1..].iter().map(|&(_, id)| &model.elements[id]);
            others.any(|other| other.kind != first.kind || !have_same_alternatives(first, other))
                || self.wildcard_finds_other_alternatives(content, leaves[0].1)
        };
        match content.by_name.iter().filter(|(_, leaves)| differ(leaves)).map(|(&key, _)| key).min()
        {
            Some(key) => {
                let message = format!(
                    "<{}> has two different types in this content model",
                    model.names.get(key).local
                );
                broken(node, "cos-element-consistent", message)
            }
            None => Ok(()),
        }
    }

    /// Whether a wildcard leads to a global namesake of the element `id`, whose alternatives differ.
    fn wildcard_finds_other_alternatives(&self, content: &ContentModel, id: usize) -> bool {
        let model = &self.model;
        let own = &model.elements[id];
        let child = Child { key: Some(own.key), uri: &own.name.uri, local: &own.name.local };
        let finds = |&leaf: &PartId| matches!(content.leaf(leaf), Some(Leaf::Any(any)) if any.processing != Processing::Skip && content.admits(model, any, child));
        content.wildcards.iter().any(finds)
            && model
                .global_elements
                .get(&own.key)
                .is_some_and(|&global| !have_same_alternatives(own, &model.elements[global]))
    }

    fn check_unambiguous(
        &self,
        node: Node<'_>,
        content: &ContentModel,
        work: &mut usize,
    ) -> Result<()> {
        let model = &self.model;
        let mut check = |first: PartId, second: PartId, child: &dyn Fn() -> String| {
            if first != second && content.compete(first, second, work) {
                let message = format!(
                    "this content model is ambiguous: {} could match either of two particles",
                    child()
                );
                return broken(node, "cos-nonambig", message);
            }
            if *work > MOST_COMPARISONS {
                return beyond_limit(
                    node,
                    "checking this content model for ambiguity passes the limit on work".into(),
                );
            }
            Ok(())
        };
        let may_compete = |leaves: &[_]| leaves.len() > 1 || !content.wildcards.is_empty();
        let mut contested: Vec<_> =
            content.by_name.iter().filter(|(_, leaves)| may_compete(leaves)).collect();
        contested.sort_unstable_by_key(|&(&key, _)| key);
        for (&key, leaves) in contested {
            let name = model.names.get(key);
            let child = Child { key: Some(key), uri: &name.uri, local: &name.local };
            // In XSD 1.1 a declaration goes before a wildcard.
            let wildcards = content.wildcards_for(model, child).filter(|_| self.is_version_1_0());
            let wildcards: Vec<_> = wildcards.map(|(leaf, _)| leaf).collect();
            for (index, &(first, _)) in leaves.iter().enumerate() {
                for second in
                    leaves[..index].iter().map(|&(leaf, _)| leaf).chain(wildcards.iter().copied())
                {
                    check(first, second, &|| format!("<{}>", name.local))?;
                }
            }
        }
        for (index, &first) in content.wildcards.iter().enumerate() {
            for &second in &content.wildcards[..index] {
                if let (Some(Leaf::Any(one)), Some(Leaf::Any(other))) =
                    (content.leaf(first), content.leaf(second))
                    && one.namespaces.overlaps(&other.namespaces)
                {
                    check(first, second, &|| "an element that two wildcards allow".into())?;
                }
            }
        }
        Ok(())
    }
}
