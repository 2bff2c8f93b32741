//! Many expressions that share variables, functions and keys, as those of a set of rules do.
//!
//! Each runs in a frame. The first local variable of a frame is what `current()` gives, and in a
//! function the parameters follow it.

use std::sync::Arc;

use super::model::{AxisStep, Expr, Predicate};

/// An expression that is ready to run in a frame.
#[derive(Debug)]
pub(crate) struct Part {
    pub(in crate::xpath) expr: Expr,
    /// How deep it nests.
    pub(in crate::xpath) depth: usize,
    /// Whether it asks for `position()` or `last()` of the node that it starts from.
    pub(in crate::xpath) counts_siblings: bool,
}

/// What the expressions can refer to.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    /// Of the variables and the functions, by their numbers.
    pub(in crate::xpath) bodies: Vec<Option<Part>>,
    pub(in crate::xpath) keys: Vec<KeyDefinition>,
}

#[derive(Debug)]
pub(in crate::xpath) struct KeyDefinition {
    pub(in crate::xpath) name: String,
    pub(in crate::xpath) nodes: Matcher,
    pub(in crate::xpath) values: Part,
}

/// An XSLT pattern.
#[derive(Debug)]
pub(crate) struct Matcher {
    pub(in crate::xpath) last: Arc<Link>,
    /// If so, what is learned about one node does not hold for the next.
    pub(in crate::xpath) uses_current: bool,
}

/// The end of a pattern, with a link to all that comes before it. A node is matched from there upwards.
#[derive(Debug)]
pub(in crate::xpath) enum Link {
    Anything,
    Document,
    Union(Vec<Arc<Link>>),
    Step(Arc<Link>, AxisStep),
    /// With predicates that need no position.
    Filter(Arc<Link>, Vec<Predicate>),
    /// What cannot be followed upwards, and is evaluated from each node that the link matches.
    Selected(Arc<Link>, Expr),
}
