//! The lookup methods of [`Document`] and [`Node`].

use super::eval::{Evaluator, Value};
use super::{Bound, Item, Query, XPath};
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Node};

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
        let first = bound.evaluator(self.doc).run_to_first(self)?;
        match first {
            Some(Value::Node(node)) => Ok(Some(self.rebound(node))),
            Some(other) => Err(not_nodes(&bound, &other)),
            None => Ok(None),
        }
    }

    /// As [`Document::evaluate`], with this node as the context.
    pub fn evaluate<'q>(self, query: impl Into<Query<'q>>) -> Result<Vec<Item<'a>>> {
        query.into().bind()?.evaluate(self)
    }

    /// `node`, which is of this document, with the lifetime of the document and not of the query.
    #[inline]
    fn rebound(self, node: Node<'_>) -> Self {
        Node { doc: self.doc, id: node.id, binding: node.binding }
    }
}

impl Bound<'_> {
    #[inline]
    pub(crate) fn evaluator<'e>(&'e self, doc: &'e Document) -> Evaluator<'e> {
        Evaluator::new(doc, self.plan(), &self.variables)
    }

    pub(crate) fn select<'a>(&self, context: Node<'a>) -> Result<Vec<Node<'a>>> {
        let nodes = self
            .evaluator(context.doc)
            .run(context)?
            .into_nodes()
            .map_err(|other| not_nodes(self, &other))?;
        Ok(nodes.into_iter().map(|node| context.rebound(node)).collect())
    }

    pub(crate) fn evaluate<'a>(&self, context: Node<'a>) -> Result<Vec<Item<'a>>> {
        let evaluator = self.evaluator(context.doc);
        let values = evaluator.run(context)?.into_values();
        values.iter().map(|value| evaluator.item(context.doc, value)).collect()
    }
}

fn not_nodes(bound: &Bound<'_>, found: &Value<'_>) -> Error {
    let (query, found) = (crate::error::quoted(&bound.plan().text), found.described());
    let message = format!(
        "{query} gives {found}, where nodes of the document are needed; `evaluate` and `extract` take any result"
    );
    Error::new(ErrorKind::XPath, message).with_code("XPTY0004")
}
