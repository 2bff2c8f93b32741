//! From what a run has found to the violations of a report.

use foldhash::HashMap;

use super::model::label;
use super::run::{Failure, Findings, Words};
use crate::error::{Result, quoted};
use crate::name::collapse_space;
use crate::schema::report::{NOT_JUDGED, Report, Violation, is_error};
use crate::tree::{Document, Node, NodeKind};
use crate::xpath::program::Word;

/// What is validated. Rules are about a whole document, so an inner element is copied into one.
pub(super) struct Subject<'a> {
    top: Node<'a>,
    copy: Option<Document>,
}

impl<'a> Subject<'a> {
    pub(super) fn of(top: Node<'a>) -> Result<Self> {
        let is_whole = top.kind() == NodeKind::Document
            || top.doc.root().elements().eq([top]) && top.doc.is_current(top);
        if is_whole {
            return Ok(Self { top, copy: None });
        }
        let mut copy = top.to_document()?;
        copy.file.clone_from(&top.doc.file);
        copy.options.external.clone_from(&top.doc.options.external);
        Ok(Self { top, copy: Some(copy) })
    }

    pub(super) fn document(&self) -> &Document {
        self.copy.as_ref().unwrap_or(self.top.doc)
    }

    pub(super) fn places(&self) -> Places<'_> {
        let root = self.copy.as_ref().and_then(Document::root_element);
        let copies = root.into_iter().flat_map(Node::self_and_descendants);
        Places { subject: self, originals: copies.zip(self.top.self_and_descendants()).collect() }
    }
}

/// Finds the nodes of a run in the caller's document.
pub(super) struct Places<'a> {
    subject: &'a Subject<'a>,
    /// Of the nodes of a copy, apart from the attributes.
    originals: HashMap<Node<'a>, Node<'a>>,
}

impl<'a> Places<'a> {
    pub(super) fn original(&self, node: Node<'a>) -> Node<'a> {
        if self.subject.copy.is_none() || !std::ptr::eq(node.doc, self.subject.document()) {
            return node;
        }
        let of = |node| self.originals.get(&node).copied().unwrap_or(self.subject.top);
        match node.parent().filter(|_| node.is_attached_to_tag()).map(of) {
            Some(element) => {
                element.attributes().find(|own| own.name() == node.name()).unwrap_or(element)
            }
            None => of(node),
        }
    }

    fn violation(&self, node: Node<'a>, rule: &str, severity: &str, message: String) -> Violation {
        let node = self.original(node);
        let mut violation = Violation::at(node, rule, severity, message);
        if !std::ptr::eq(node.doc, self.subject.top.doc) {
            // Its position would be taken for one in the document that is validated.
            let file = node
                .doc
                .file
                .as_deref()
                .map_or("another document".into(), |file| file.display().to_string());
            let line =
                violation.position.take().map_or(String::new(), |position| format!(", {position}"));
            violation.message.push_str(&format!(" (in {file}{line})"));
            violation.facts.push(format!("{file} {}", violation.path));
            (violation.excerpt, violation.node) = (None, None);
        }
        violation
    }
}

pub(super) fn plain(words: &Words<'_>) -> String {
    collapse_space(&words.iter().map(Word::text).collect::<String>())
}

impl Failure<'_> {
    pub(super) fn severity(&self) -> &str {
        let stated = self.check.severity.as_str();
        if self.error.is_some() && !is_error(stated) { "error" } else { stated }
    }

    pub(super) fn text(&self) -> String {
        let words = plain(&self.message);
        let test = || quoted(&collapse_space(label(&self.check.labels, "test").unwrap_or("")));
        match &self.error {
            Some(error) if words.is_empty() => {
                format!("the test {} cannot be judged: {error}", test())
            }
            Some(error) => format!("the test cannot be judged: {error}. It is for: {words}"),
            None if !words.is_empty() => words,
            None => format!("the test {} is {}", test(), self.check.is_report),
        }
    }
}

impl<'a> Findings<'a> {
    /// `number` tells the set from others in the same report.
    pub(super) fn add_to(&self, report: &mut Report, number: usize, places: &Places<'a>) {
        for failure in self.firings.iter().flat_map(|firing| &firing.failures) {
            let id = label(&failure.check.labels, "id").unwrap_or("");
            let mut violation =
                places.violation(failure.subject, id, failure.severity(), failure.text());
            let elsewhere = violation.facts.pop().unwrap_or_default();
            let has_error = failure.error.is_some();
            violation
                .facts
                .push(format!("{number} {} {has_error} {elsewhere}", failure.check.number));
            violation.diagnostics = failure.diagnostics.iter().map(plain).collect();
            report.violations.push(violation);
        }
        let top = places.subject.top;
        for error in &self.gaps {
            let message = format!("a subordinate document is not checked: {error}");
            report.violations.push(places.violation(top, NOT_JUDGED, "error", message));
        }
        if self.firings.is_empty() {
            let file = self.set.file.as_ref().map(|file| format!(" of {}", file.display()));
            let message = format!(
                "no rule{} is about any node here, so nothing was checked; names in rules are exact, with their namespace",
                file.unwrap_or_default()
            );
            report.violations.push(places.violation(top, "no-rule-fired", "warning", message));
        }
        for (rule, node, error) in &self.context_errors {
            let context = quoted(&collapse_space(label(&rule.labels, "context").unwrap_or("")));
            let message =
                format!("the context {context} is taken not to match, since it fails: {error}");
            report.notes.push(places.violation(*node, "context-error", "warning", message));
        }
    }
}
