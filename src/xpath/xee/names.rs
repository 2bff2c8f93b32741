//! Node tests, under the name rule.

use xee_xpath_ast::{Name, ast};
use xot::xmlname::NameStrInfo;

use super::lower::Lowering;
use crate::error::Result;
use crate::name::{collapse_space, is_local_name, trim};
use crate::tree::{NamePattern, NameSpace, NodeKind};
use crate::xpath::plan::Axis;
use crate::xpath::types::{ItemType, Test, Xs};

impl Lowering<'_> {
    /// The test of the step that starts at `at`.
    pub(super) fn node_test(
        &mut self,
        test: &ast::NodeTest,
        axis: Axis,
        at: usize,
    ) -> Result<ItemType> {
        let test = match test {
            ast::NodeTest::KindTest(test) => return self.kind_test(test, at),
            ast::NodeTest::NameTest(test) => test,
        };
        let kind = match axis {
            Axis::Attribute => NodeKind::Attribute,
            Axis::Namespace => NodeKind::Namespace,
            _ => NodeKind::Element,
        };
        let name = match test {
            ast::NameTest::Star => None,
            ast::NameTest::LocalName(local) => Some(NamePattern::new(
                NameSpace::Any,
                Some(self.syntax.stand_ins.original(local).into()),
            )),
            ast::NameTest::Namespace(uri) => {
                let space = self.space(self.syntax.wildcard_prefix(at), uri, kind);
                Some(NamePattern::new(space, None))
            }
            ast::NameTest::Name(name) => {
                let is_braced = self
                    .syntax
                    .text
                    .get(name.span.start..)
                    .is_some_and(|rest| rest.starts_with("Q{"));
                Some(self.pattern(&name.value, is_braced, kind))
            }
        };
        Ok(ItemType::Node(Test { kind: Some(kind), name }))
    }

    pub(super) fn kind_test(&mut self, test: &ast::KindTest, at: usize) -> Result<ItemType> {
        use ast::KindTest as Kind;
        let (kind, details) = match test {
            Kind::Any => return Ok(ItemType::Node(Test::default())),
            Kind::Text => (NodeKind::Text, &None),
            Kind::Comment => (NodeKind::Comment, &None),
            Kind::NamespaceNode => (NodeKind::Namespace, &None),
            Kind::Document(None) => (NodeKind::Document, &None),
            Kind::Element(details) => (NodeKind::Element, details),
            Kind::Attribute(details) => (NodeKind::Attribute, details),
            Kind::PI(target) => {
                let target = target.as_ref().map(
                    |(ast::PITest::Name(name) | ast::PITest::StringLiteral(name))| {
                        self.syntax.stand_ins.original(name)
                    },
                );
                if target.is_some_and(|name| !is_local_name(trim(name))) {
                    return Err(self.syntax.error(
                        at,
                        "XPTY0004",
                        "this is not the name of an instruction",
                    ));
                }
                let name =
                    target.map(|name| NamePattern::new(NameSpace::Any, Some(name.trim().into())));
                return Ok(ItemType::Node(Test {
                    kind: Some(NodeKind::ProcessingInstruction),
                    name,
                }));
            }
            Kind::Document(Some(ast::DocumentTest::Element(details))) => {
                return Ok(match self.kind_test(&Kind::Element(details.clone()), at)? {
                    ItemType::Node(test) => ItemType::DocumentOf(test),
                    other => other,
                });
            }
            Kind::SchemaElement(_) | Kind::SchemaAttribute(_) | Kind::Document(Some(_)) => {
                let message =
                    "schema-element() and schema-attribute() need a schema, and there is none";
                return Err(self.syntax.error(at, "XPST0008", message));
            }
        };
        let name = match details {
            // With no schema, every node is untyped.
            Some(ast::ElementOrAttributeTest { type_name: Some(wanted), .. })
                if !(if kind == NodeKind::Element { Xs::Untyped } else { Xs::UntypedAtomic })
                    .derives_from(wanted.name) =>
            {
                return Ok(ItemType::Nothing);
            }
            Some(ast::ElementOrAttributeTest {
                name_or_wildcard: ast::NameOrWildcard::Name(name),
                ..
            }) => {
                let is_braced = name.prefix().is_empty() && !name.namespace().is_empty();
                Some(self.pattern(name, is_braced, kind))
            }
            _ => None,
        };
        Ok(ItemType::Node(Test { kind: Some(kind), name }))
    }

    fn pattern(&mut self, name: &Name, is_braced: bool, kind: NodeKind) -> NamePattern {
        let stand_ins = &self.syntax.stand_ins;
        let prefix = (!is_braced).then(|| stand_ins.original(name.prefix()));
        NamePattern::new(
            self.space(prefix, name.namespace(), kind),
            Some(stand_ins.original(name.local_name()).into()),
        )
    }

    /// `prefix` is `None` for `Q{uri}`. `uri` is what xee's parser made of the name.
    fn space(&mut self, prefix: Option<&str>, uri: &str, kind: NodeKind) -> NameSpace {
        let settings = self.syntax.settings;
        match prefix.map(|prefix| (prefix, settings.bound(prefix))) {
            Some(("", _)) if kind != NodeKind::Element => NameSpace::Prefix("".into()),
            Some((_, Some(bound))) => NameSpace::Uri(bound.into()),
            Some((prefix, None)) if !settings.exact_names && prefix != "xml" => {
                if !prefix.is_empty() && !self.document_prefixes.iter().any(|known| known == prefix)
                {
                    self.document_prefixes.push(prefix.into());
                }
                NameSpace::Prefix(prefix.into())
            }
            _ => NameSpace::Uri(collapse_space(uri).into()),
        }
    }
}
