//! One run of a program over a document.

use std::path::Path;

use super::compiler::Program;
use crate::error::Result;
use crate::tree::{Document, Node};
use crate::xpath::eval::{Bindings, Evaluator, Host, Open, Parsed};
use crate::xpath::plan::hosted::{Matcher, Part};
use crate::xpath::value::{Sequence, Value};

/// What must outlive a run.
pub(crate) struct Store(Bindings, Parsed);

impl Store {
    pub(crate) fn new() -> Self {
        Self(Bindings::new(Vec::new(), (1, 1)), Parsed::default())
    }
}

/// An item, for a reader that knows no types.
pub(crate) enum Word<'a> {
    Node(Node<'a>),
    Text(String),
}

impl<'a> Word<'a> {
    pub(crate) fn node(&self) -> Option<Node<'a>> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }

    pub(crate) fn text(&self) -> std::borrow::Cow<'_, str> {
        match self {
            Self::Node(node) => node.text(),
            Self::Text(text) => text.into(),
        }
    }
}

/// Its errors have a code and no place.
pub(crate) struct Run<'a>(Evaluator<'a>);

impl<'a> Run<'a> {
    pub(crate) fn new(
        program: &'a Program,
        doc: &'a Document,
        store: &'a Store,
        open: Open<'a>,
    ) -> Self {
        let mut evaluator = Evaluator::new(doc, &program.plan, &store.0, &store.1);
        evaluator.host = Some(Host { definitions: &program.definitions, open });
        Self(evaluator)
    }

    /// All other calls must be made inside this one.
    pub(crate) fn with_stack<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.with_stack(work)
    }

    /// Runs `work` with `node` as the focus of each part, and as `current()`.
    pub(crate) fn at<T>(&self, node: Node<'a>, work: impl FnOnce() -> T) -> T {
        self.0.in_frame(node, work)
    }

    pub(crate) fn matches(&self, matcher: &'a Matcher, node: Node<'a>) -> Result<bool> {
        self.0.matches(matcher, node).map_err(Evaluator::bare)
    }

    pub(crate) fn holds(&self, part: &'a Part) -> Result<bool> {
        self.0.part_holds(part).map_err(Evaluator::bare)
    }

    /// What `xsl:value-of` makes of it.
    pub(crate) fn text(&self, part: &'a Part) -> Result<String> {
        let items = self.0.part_value(part);
        items.and_then(|items| self.0.joined(&items, " ")).map_err(Evaluator::bare)
    }

    pub(crate) fn items(&self, part: &'a Part) -> Result<Vec<Word<'a>>> {
        let item = |value| match value {
            Value::Node(node) => Ok(Word::Node(node)),
            other => self.0.joined(&Sequence::One(other), " ").map(Word::Text),
        };
        let values = self.0.part_value(part).map(Sequence::into_values);
        values.and_then(|values| values.into_iter().map(item).collect()).map_err(Evaluator::bare)
    }

    /// The document node of a file.
    pub(crate) fn open(&self, location: &str, base: Option<&Path>) -> Result<Node<'a>> {
        self.0.open(location, base)
    }
}
