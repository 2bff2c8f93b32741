//! The lookup methods of [`Document`] and [`Node`].

use super::eval::{Evaluator, Parsed};
use super::item::Item;
use super::plan::{AxisStep, Expr, Predicate};
use super::query::{Bound, Query, XPath};
use super::sort_key::SortKey;
use super::value::Value;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Id, Node};

impl Document {
    /// The nodes that `query` selects.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<l><n>4</n><n>9</n></l>")?;
    /// let large = doc.select("//n[. > 5]")?;
    /// assert_eq!((large.len(), &*large[0].text()), (1, "9"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate), and if a result is not a node.
    pub fn select<'q>(&self, query: impl Into<Query<'q>>) -> Result<Vec<Node<'_>>> {
        self.root().select(query)
    }

    /// The first node that `query` selects. The search stops there.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<l><n>4</n><n>9</n></l>")?;
    /// assert_eq!(doc.first("//n")?.unwrap().text(), "4");
    /// assert_eq!(doc.first("//none")?, None);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn first<'q>(&self, query: impl Into<Query<'q>>) -> Result<Option<Node<'_>>> {
        self.root().first(query)
    }

    /// The items that `query` gives: nodes, strings, numbers and so on.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<l><n>4</n><n>9</n></l>")?;
    /// assert_eq!(doc.evaluate("sum(//n)")?[0].as_f64(), Some(13.0));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the query is wrong or fails, or a variable has no value. [`Error::code`] gives the code
    /// of the standard.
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
            .filter(|prefix| !self.names.knows_prefix(prefix))
            .collect()
    }
}

impl<'a> Node<'a> {
    /// As [`Document::select`], with this node as the context.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book = doc.first("//book")?.unwrap();
    /// assert_eq!(book.select("tags/tag")?.len(), 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn select<'q>(self, query: impl Into<Query<'q>>) -> Result<Vec<Node<'a>>> {
        query.into().bind()?.select(self)
    }

    /// As [`Document::first`], with this node as the context.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book = doc.first("//book[@id = 'b2']")?.unwrap();
    /// assert_eq!(book.first("price")?.unwrap().text(), "8.00");
    /// # Ok::<(), xpick::Error>(())
    /// ```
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
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book = doc.first("//book")?.unwrap();
    /// assert_eq!(book.evaluate("count(tags/tag)")?[0].as_i64(), Some(2));
    /// # Ok::<(), xpick::Error>(())
    /// ```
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

    /// Gives `each` the result for every one of `nodes`, which are of `doc`, as the focus. What is
    /// the same for all of them is worked out once.
    pub(crate) fn evaluate_each<'a>(
        &self,
        doc: &'a Document,
        nodes: &[Node<'a>],
        mut each: impl FnMut(Node<'a>, Vec<Item<'a>>) -> Result<()>,
    ) -> Result<()> {
        let looped = self.xpath.for_loop()?;
        let parsed = Parsed::default();
        let evaluator = Evaluator::new(doc, &looped.0, &self.bindings, &parsed);
        nodes.iter().zip(1..).try_for_each(|(&node, position)| {
            let values = evaluator.run_at(node, position, nodes.len());
            let items = values
                .and_then(|values| evaluator.items(&values, &|node| evaluator.lasting(doc, node)));
            each(
                node,
                items.map_err(|error| {
                    if error.position().is_some() { error } else { node.place(error) }
                })?,
            )
        })
    }

    /// For each of `nodes` as the focus, the items of each part of the query, which is one
    /// expression or several with commas between them.
    pub(crate) fn sort_keys(
        &self,
        doc: &Document,
        nodes: &[Node<'_>],
    ) -> Result<Vec<Vec<Vec<SortKey>>>> {
        let looped = self.xpath.for_loop()?;
        let parsed = Parsed::default();
        let evaluator = Evaluator::new(doc, &looped.0, &self.bindings, &parsed);
        let parts = match &looped.0.expr {
            Expr::Sequence(parts) => parts,
            whole => std::slice::from_ref(whole),
        };
        let keys_of = |(&node, position): (&Node<'_>, usize)| {
            let focus = (doc.view(node.id), position, nodes.len());
            let keys = parts.iter().map(|part| evaluator.sort_keys(part, focus));
            keys.collect::<Result<_>>()
                .map_err(|error| if error.position().is_some() { error } else { node.place(error) })
        };
        nodes.iter().zip(1..).map(keys_of).collect()
    }

    /// Whether `node` passes predicates of the plan. `positions` has the number of nodes that each
    /// has been tried on before, and is empty if none depends on that.
    pub(crate) fn accepts(
        &self,
        predicates: &[Predicate],
        node: Node<'_>,
        positions: &mut [usize],
    ) -> Result<bool> {
        self.evaluator(node.doc, &Parsed::default()).accepts(predicates, node, positions)
    }

    /// What one forward step of the plan selects from `node`, as long as `found` asks for more.
    pub(crate) fn step(
        &self,
        step: &AxisStep,
        node: Node<'_>,
        mut found: impl FnMut(Id) -> bool,
    ) -> Result<()> {
        self.evaluator(node.doc, &Parsed::default()).step(step, node, |node| found(node.id))
    }

    /// What one forward step of the plan selects from any of `nodes`, each once.
    pub(crate) fn step_from_each(
        &self,
        step: &AxisStep,
        doc: &Document,
        nodes: &[Id],
    ) -> Result<Vec<Id>> {
        let mut found = Vec::new();
        let mut seen = foldhash::HashSet::default();
        for &node in nodes {
            self.step(step, doc.view(node), |id| {
                found.extend((nodes.len() == 1 || seen.insert(id)).then_some(id));
                true
            })?;
        }
        Ok(found)
    }

    /// The string value of a part of the plan, if that gives one item.
    pub(crate) fn text_of(&self, expr: &Expr, focus: Node<'_>) -> Result<Option<String>> {
        let parsed = Parsed::default();
        let evaluator = self.evaluator(focus.doc, &parsed);
        let items = evaluator.items(&evaluator.run_part(expr, focus)?, &|node| node)?;
        Ok(items.first().filter(|_| items.len() == 1).map(|only| only.full_text().into()))
    }

    /// The node as a term of a sum, or else as one of `min` and `max`.
    pub(crate) fn number_of(&self, node: Node<'_>, is_in_sum: bool) -> Result<f64> {
        self.evaluator(node.doc, &Parsed::default()).number_of(node, is_in_sum)
    }
}

fn not_nodes(bound: &Bound<'_>, found: &Value<'_>) -> Error {
    let query = crate::error::quoted(&bound.plan().text);
    let found = found.described();
    let message = format!(
        "{query} gives {found}, where nodes are needed; `evaluate` and `extract` take any result"
    );
    Error::new(ErrorKind::XPath, message).with_code("XPTY0004")
}
