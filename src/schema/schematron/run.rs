//! Taking a document through a set of rules.

use std::path::Path;

use foldhash::HashSet;

use super::model::{Check, Message, Piece, Rule, RuleSet};
use crate::error::Error;
use crate::name::trim;
use crate::tree::{Document, Node};
use crate::xpath::program::{Part, Run, Store, Word};

/// All that a run has found.
pub(super) struct Findings<'a> {
    pub(super) set: &'a RuleSet,
    /// In document order, with those of subordinate documents last.
    pub(super) firings: Vec<Firing<'a>>,
    /// Each pattern that is for subordinate documents, with each of those.
    pub(super) subordinates: Vec<(usize, Node<'a>)>,
    /// Why some subordinate documents were not checked.
    pub(super) gaps: Vec<Error>,
    /// The first error in the context of each rule.
    pub(super) context_errors: Vec<(&'a Rule, Node<'a>, Error)>,
}

/// A node that has gone to a rule.
pub(super) struct Firing<'a> {
    pub(super) rule: &'a Rule,
    pub(super) node: Node<'a>,
    pub(super) failures: Vec<Failure<'a>>,
}

/// An assertion that has failed, or a report that has succeeded.
pub(super) struct Failure<'a> {
    pub(super) check: &'a Check,
    pub(super) subject: Node<'a>,
    /// If the test has given neither true nor false.
    pub(super) error: Option<Error>,
    pub(super) message: Words<'a>,
    /// One for each of the check's.
    pub(super) diagnostics: Vec<Words<'a>>,
    pub(super) properties: Vec<Words<'a>>,
}

/// A message that is filled in: nodes that are copied, and text.
pub(super) type Words<'a> = Vec<Word<'a>>;

pub(super) fn run<T>(set: &RuleSet, doc: &Document, read: impl FnOnce(&Findings<'_>) -> T) -> T {
    let external = doc.options.external.as_deref().map(|folder| folder.as_path());
    let open = |location: &str, base: Option<&Path>| set.files.open(location, base, external);
    let store = Store::new();
    let run = Run::new(&set.program, doc, &store, &open);
    let (firings, subordinates, gaps, context_errors) = Default::default();
    let found = Findings { set, firings, subordinates, gaps, context_errors };
    let mut walker = Walker { run: &run, found, faulty_rules: HashSet::default() };
    run.with_stack(|| {
        walker.walk(doc.root(), |pattern| set.patterns[pattern].documents.is_none());
        for (number, pattern) in set.patterns.iter().enumerate() {
            if let Some(locations) = &pattern.documents {
                walker.walk_subordinates(doc, number, locations);
            }
        }
    });
    read(&walker.found)
}

struct Walker<'w, 'a> {
    run: &'w Run<'a>,
    found: Findings<'a>,
    faulty_rules: HashSet<usize>,
}

impl<'a> Walker<'_, 'a> {
    /// Gives each node to the first rule that it matches in each pattern that `is_active`.
    fn walk(&mut self, document: Node<'a>, is_active: impl Fn(usize) -> bool) {
        let run = self.run;
        let set = self.found.set;
        for node in document.self_and_descendants().flat_map(Node::with_attributes) {
            let candidates = set.dispatch.candidates(node);
            if candidates.is_empty() {
                continue;
            }
            run.at(node, || {
                let mut done = None;
                for &number in candidates {
                    let rule = &set.rules[number];
                    if done != Some(rule.pattern)
                        && is_active(rule.pattern)
                        && self.matches(number, node)
                    {
                        done = Some(rule.pattern);
                        let failures = rule
                            .checks
                            .iter()
                            .filter_map(|check| self.failure(check, node))
                            .collect();
                        self.found.firings.push(Firing { rule, node, failures });
                    }
                }
            });
        }
    }

    fn walk_subordinates(&mut self, doc: &'a Document, pattern: usize, locations: &'a Part) {
        let run = self.run;
        let items = run.at(doc.root(), || run.items(locations));
        for item in items.map_err(|error| self.found.gaps.push(error)).into_iter().flatten() {
            match run.open(trim(&item.text()), doc.file.as_deref().map(|file| file.as_path())) {
                Ok(document) if self.found.subordinates.contains(&(pattern, document)) => {}
                Ok(document) => {
                    self.found.subordinates.push((pattern, document));
                    self.walk(document, |other| other == pattern);
                }
                Err(error) => self.found.gaps.push(error),
            }
        }
    }

    fn matches(&mut self, number: usize, node: Node<'a>) -> bool {
        let rule = &self.found.set.rules[number];
        self.run.matches(&rule.context, node).unwrap_or_else(|error| {
            if self.faulty_rules.insert(number) {
                self.found.context_errors.push((rule, node, error));
            }
            false
        })
    }

    fn failure(&self, check: &'a Check, node: Node<'a>) -> Option<Failure<'a>> {
        let error = match self.run.holds(&check.test) {
            Ok(holds) if holds != check.is_report => return None,
            outcome => outcome.err(),
        };
        let subjects =
            check.subject.iter().flat_map(|part| self.run.items(part).unwrap_or_default());
        Some(Failure {
            check,
            subject: subjects.filter_map(|item| item.node()).next().unwrap_or(node),
            error,
            message: self.words(&check.message),
            diagnostics: check.diagnostics.iter().map(|each| self.words(&each.message)).collect(),
            properties: check.properties.iter().map(|each| self.words(&each.message)).collect(),
        })
    }

    /// A piece that fails says so in its place, since the rest of the message is still worth having.
    fn words(&self, message: &'a Message) -> Words<'a> {
        let piece = |piece: &'a Piece| {
            let words = match piece {
                Piece::Text(text) => Ok(vec![Word::Text(text.clone())]),
                Piece::Value(part) => self.run.text(part).map(|text| vec![Word::Text(text)]),
                Piece::Copy(part) => self.run.items(part),
            };
            words.unwrap_or_else(|error| vec![Word::Text(format!("({error})"))])
        };
        message.pieces.iter().flat_map(piece).collect()
    }
}
