//! What schemas share with XPath: its atomic types and patterns, and tests on nodes that have types.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::eval::{Bindings, Evaluator, Parsed};
pub(crate) use super::lexical::{
    integer_bounds, is_numeral, is_string_of, parse_base64, parse_boolean, parse_double,
    parse_float,
};
pub(crate) use super::pattern::Pattern;
use super::plan::{Settings, Usage, error_in_query};
use super::query::{XPath, XPathBuilder};
pub(crate) use super::types::Xs;
pub(crate) use super::value::{Duration, Moment, NANOS};
use super::variable::{Held, Variable};
use crate::error::Result;
use crate::tree::{Document, Id, Node};

/// The typed value of a text: one atomic value, or those of a list.
#[derive(Clone, Default)]
pub(crate) struct Atoms(Vec<Held>);

/// The typed values of some nodes of one document.
#[derive(Default)]
pub(crate) struct TypedValues(std::sync::Arc<HashMap<Id, Variable>>);

impl Atoms {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    /// `uri` is the namespace of a name.
    pub(crate) fn push(&mut self, kind: Xs, text: &str, uri: &str) {
        self.0.push(match kind {
            Xs::QName | Xs::Notation => Held::Name(uri.into(), text.into()),
            Xs::AnySimpleType | Xs::AnyAtomicType => Held::Atomic(Xs::UntypedAtomic, text.into()),
            _ => Held::Atomic(kind, text.into()),
        });
    }

    /// All but the names, each with its type.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (Xs, &str)> {
        self.0.iter().filter_map(|held| match held {
            Held::Atomic(kind, text) => Some((*kind, text.as_str())),
            _ => None,
        })
    }
}

impl TypedValues {
    pub(crate) fn insert(&mut self, node: Node<'_>, atoms: &Atoms) {
        std::sync::Arc::make_mut(&mut self.0).insert(node.id, Variable(atoms.0.clone()));
    }
}

impl XPath {
    /// A test in a schema. Only an assertion may use a variable, which is `$value`.
    pub(crate) fn of_schema<'n>(
        text: &str,
        namespaces: impl Iterator<Item = (&'n str, &'n str)>,
        usage: Usage,
    ) -> Result<Self> {
        let namespaces = namespaces.map(|(prefix, uri)| (prefix.into(), uri.into())).collect();
        let settings = Settings { namespaces, exact_names: true, usage, ..Settings::default() };
        let test = XPathBuilder(settings).build(text)?;
        match test.0.variables.iter().find(|name| *name != "value" || usage == Usage::Alternative) {
            Some(name) => {
                Err(error_in_query(text, 0, "XPST0008", format!("there is no variable ${name}")))
            }
            None => Ok(test),
        }
    }

    /// For a test in a schema.
    pub(crate) fn holds_at(
        &self,
        element: Node<'_>,
        value: &Atoms,
        typed: &TypedValues,
    ) -> Result<bool> {
        let mut bindings = Bindings::new(vec![Variable(value.0.clone())], (1, 1));
        bindings.typed = Some(typed.0.clone());
        Evaluator::new(element.doc, &self.0, &bindings, &Parsed::default()).holds(element)
    }

    /// For the assertion of a simple type, whose value is the `atoms` from the index `start` on.
    pub(crate) fn holds_for_value(&self, atoms: &Atoms, start: usize) -> Result<bool> {
        static NOWHERE: LazyLock<Result<Document>> = LazyLock::new(|| Document::parse("<_/>"));
        let doc = NOWHERE.as_ref().map_err(Clone::clone)?;
        self.holds_at(doc.root(), &Atoms(atoms.0[start..].to_vec()), &TypedValues::default())
    }
}
