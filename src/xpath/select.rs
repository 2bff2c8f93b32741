//! The lookup methods of [`Document`] and [`Node`].

use super::eval::{Evaluator, Parsed};
use super::plan::{AxisStep, Predicate};
use super::value::Value;
use super::{Bound, Item, Query, XPath};
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Id, Node};

impl Document {
    /// The nodes that `query` selects. A result that is not a node is an error.
    pub fn select<'q>(&self, query: impl Into<Query<'q>>) -> Result<Vec<Node<'_>>> {
        self.root().select(query)
    }

    /// The first node that `query` selects. The search stops there.
    pub fn first<'q>(&self, query: impl Into<Query<'q>>) -> Result<Option<Node<'_>>> {
        self.root().first(query)
    }

    /// The items that `query` gives: nodes, strings, numbers and so on.
    pub fn evaluate<'q>(&self, query: impl Into<Query<'q>>) -> Result<Vec<Item<'_>>> {
        self.root().evaluate(query)
    }

    /// The prefixes in `xpath` that are neither bound nor found in this document. Names with one
    /// of them match nothing, which may explain an empty result.
    pub fn unknown_prefixes<'x>(&self, xpath: &'x XPath) -> Vec<&'x str> {
        xpath
            .0
            .document_prefixes
            .iter()
            .map(String::as_str)
            .filter(|prefix| self.xot.prefix(prefix).is_none())
            .collect()
    }
}

impl<'a> Node<'a> {
    /// As [`Document::select`], with this node as the context.
    pub fn select<'q>(self, query: impl Into<Query<'q>>) -> Result<Vec<Node<'a>>> {
        query.into().bind()?.select(self)
    }

    /// As [`Document::first`], with this node as the context.
    pub fn first<'q>(self, query: impl Into<Query<'q>>) -> Result<Option<Node<'a>>> {
        let bound = query.into().bind()?;
        let parsed = Parsed::default();
        let evaluator = bound.evaluator(self.doc, &parsed);
        match evaluator.run_to_first(self)? {
            Some(Value::Node(node)) => Ok(Some(evaluator.lasting(self.doc, node))),
            Some(other) => Err(not_nodes(&bound, &other)),
            None => Ok(None),
        }
    }

    /// As [`Document::evaluate`], with this node as the context.
    pub fn evaluate<'q>(self, query: impl Into<Query<'q>>) -> Result<Vec<Item<'a>>> {
        query.into().bind()?.evaluate(self)
    }
}

impl Bound<'_> {
    #[inline]
    fn evaluator<'e>(&'e self, doc: &'e Document, parsed: &'e Parsed) -> Evaluator<'e> {
        Evaluator::new(doc, self.plan(), &self.bindings, parsed)
    }

    pub(crate) fn select<'a>(&self, context: Node<'a>) -> Result<Vec<Node<'a>>> {
        let parsed = Parsed::default();
        let evaluator = self.evaluator(context.doc, &parsed);
        let nodes =
            evaluator.run(context)?.into_nodes().map_err(|other| not_nodes(self, &other))?;
        Ok(nodes.into_iter().map(|node| evaluator.lasting(context.doc, node)).collect())
    }

    pub(crate) fn evaluate<'a>(&self, context: Node<'a>) -> Result<Vec<Item<'a>>> {
        let parsed = Parsed::default();
        let evaluator = self.evaluator(context.doc, &parsed);
        evaluator.items(&evaluator.run(context)?, &|node| evaluator.lasting(context.doc, node))
    }

    /// Whether `node` passes predicates of the plan that do not depend on its position.
    pub(crate) fn accepts(&self, predicates: &[Predicate], node: Node<'_>) -> Result<bool> {
        self.evaluator(node.doc, &Parsed::default()).accepts(predicates, node)
    }

    /// What one forward step of the plan selects from `node`.
    pub(crate) fn step(
        &self,
        step: &AxisStep,
        node: Node<'_>,
        mut found: impl FnMut(Id),
    ) -> Result<()> {
        self.evaluator(node.doc, &Parsed::default()).step(step, node, |node| found(node.id))
    }
}

fn not_nodes(bound: &Bound<'_>, found: &Value<'_>) -> Error {
    let (query, found) = (crate::error::quoted(&bound.plan().text), found.described());
    let message = format!(
        "{query} gives {found}, where nodes are needed; `evaluate` and `extract` take any result"
    );
    Error::new(ErrorKind::XPath, message).with_code("XPTY0004")
}
