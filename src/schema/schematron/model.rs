//! A compiled set of rules.

use std::path::PathBuf;
use std::sync::Arc;

use super::dispatch::Dispatch;
use super::files::Files;
use crate::xpath::program::{Matcher, Part, Program};

/// The attributes that an element has in a report in SVRL.
pub(super) type Labels = Vec<(&'static str, String)>;

/// One file of rules, with all that it includes, for one phase.
pub(super) struct RuleSet {
    pub(super) file: Option<Arc<PathBuf>>,
    pub(super) labels: Labels,
    pub(super) namespaces: Vec<(String, String)>,
    pub(super) program: Program,
    pub(super) patterns: Vec<Pattern>,
    /// Those of all patterns, in their order.
    pub(super) rules: Vec<Rule>,
    pub(super) dispatch: Dispatch,
    pub(super) files: Files,
}

pub(super) struct Pattern {
    pub(super) labels: Labels,
    /// The locations of the documents that it is for, if that is not the one which is validated.
    pub(super) documents: Option<Part>,
}

pub(super) struct Rule {
    pub(super) pattern: usize,
    pub(super) labels: Labels,
    pub(super) context: Matcher,
    pub(super) checks: Vec<Check>,
}

/// An `assert` or a `report`.
pub(super) struct Check {
    /// Tells it from the others in the set.
    pub(super) number: usize,
    pub(super) labels: Labels,
    pub(super) is_report: bool,
    pub(super) test: Part,
    /// The node that a failure is about, if that is not the context.
    pub(super) subject: Option<Part>,
    pub(super) severity: String,
    pub(super) message: Message,
    pub(super) diagnostics: Vec<Remark>,
    pub(super) properties: Vec<Remark>,
}

/// A diagnostic or a property.
pub(super) struct Remark {
    pub(super) labels: Labels,
    pub(super) message: Message,
}

pub(super) struct Message {
    pub(super) language: Option<String>,
    pub(super) pieces: Vec<Piece>,
}

pub(super) enum Piece {
    Text(String),
    Value(Part),
    /// In SVRL, its nodes stay nodes.
    Copy(Part),
}

pub(super) fn label<'l>(labels: &'l Labels, name: &str) -> Option<&'l str> {
    labels.iter().find(|(own, _)| *own == name).map(|(_, text)| text.as_str())
}
