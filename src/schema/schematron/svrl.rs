//! The standard's report, in SVRL.

use std::fmt::Write as _;
use std::io::Write;

use foldhash::HashMap;

use super::model::{Labels, Message, Remark, RuleSet};
use super::outcome::{Places, plain};
use super::run::{Failure, Findings, Firing, Words};
use crate::error::Result;
use crate::tree::{Node, NodeKind};
use crate::write::Writer;
use crate::xpath::program::Word;

const SVRL_URI: &str = "http://purl.oclc.org/dsdl/svrl";

pub(super) struct Svrl<'w>(Writer<&'w mut dyn Write>);

impl<'w> Svrl<'w> {
    pub(super) fn start(out: &'w mut dyn Write, sets: &[RuleSet]) -> Result<Self> {
        let mut svrl = Self(Writer::new(out).indent("  "));
        svrl.0.declaration()?.start("svrl:schematron-output")?.namespace("svrl", SVRL_URI)?;
        sets.iter().take(1).try_for_each(|first| svrl.label(&first.labels))?;
        for (prefix, uri) in sets.iter().flat_map(|set| &set.namespaces) {
            let writer = svrl.0.start("svrl:ns-prefix-in-attribute-values")?;
            writer.attribute("prefix", prefix)?.attribute("uri", uri)?.end()?;
        }
        Ok(svrl)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.0.end()?;
        self.0.finish().map(drop)
    }

    pub(super) fn add<'a>(&mut self, found: &Findings<'a>, places: &Places<'a>) -> Result<()> {
        let mut by_pattern: Vec<Vec<&Firing<'_>>> = vec![Vec::new(); found.set.patterns.len()];
        found.firings.iter().for_each(|firing| by_pattern[firing.rule.pattern].push(firing));
        let mut locations = Locations::default();
        for (number, (pattern, firings)) in found.set.patterns.iter().zip(by_pattern).enumerate() {
            self.open("svrl:active-pattern", &pattern.labels)?;
            if pattern.documents.is_some() {
                let own = found.subordinates.iter().filter(|(user, _)| *user == number);
                let files: Vec<_> = own.filter_map(|(_, document)| address_of(*document)).collect();
                self.0.attribute("documents", files.join(" "))?;
            }
            self.0.end()?;
            for firing in firings {
                self.open("svrl:fired-rule", &firing.rule.labels)?;
                if let Some(address) =
                    pattern.documents.as_ref().and_then(|_| address_of(firing.node))
                {
                    self.0.attribute("document", address)?;
                }
                self.0.end()?;
                for failure in &firing.failures {
                    self.failure(failure, &locations.of(places.original(failure.subject)))?;
                }
            }
        }
        Ok(())
    }

    fn label(&mut self, labels: &Labels) -> Result<()> {
        labels.iter().try_for_each(|(name, text)| self.0.attribute(name, text).map(drop))
    }

    fn open(&mut self, name: &str, labels: &Labels) -> Result<()> {
        self.0.start(name)?;
        self.label(labels)
    }

    fn failure(&mut self, failure: &Failure<'_>, location: &str) -> Result<()> {
        let check = failure.check;
        let has_succeeded = check.is_report && failure.error.is_none();
        let mut labels = check.labels.clone();
        // A reader goes by these, and must not take a test that could not be judged for a warning.
        for (name, text) in &mut labels {
            if ["flag", "role", "severity"].contains(name) && *text == check.severity {
                *text = failure.severity().into();
            }
        }
        labels.push(("location", location.into()));
        self.open(
            if has_succeeded { "svrl:successful-report" } else { "svrl:failed-assert" },
            &labels,
        )?;
        self.remarks("svrl:diagnostic-reference", &check.diagnostics, &failure.diagnostics)?;
        self.remarks("svrl:property-reference", &check.properties, &failure.properties)?;
        match failure.error {
            Some(_) => self.text(&check.message, &vec![Word::Text(failure.text())])?,
            None => self.text(&check.message, &failure.message)?,
        }
        self.0.end().map(drop)
    }

    fn remarks(&mut self, name: &str, remarks: &[Remark], filled: &[Words<'_>]) -> Result<()> {
        for (remark, words) in remarks.iter().zip(filled) {
            self.open(name, &remark.labels)?;
            self.text(&remark.message, words)?;
            self.0.end()?;
        }
        Ok(())
    }

    fn text(&mut self, message: &Message, words: &Words<'_>) -> Result<()> {
        let writer = self.0.start("svrl:text")?;
        if let Some(language) = &message.language {
            writer.attribute("xml:lang", language)?;
        }
        let markup =
            |word: &'_ Word<'_>| word.node().is_some_and(|node| !node.is_attached_to_tag());
        if !words.iter().any(markup) {
            return writer.text(plain(words))?.end().map(drop);
        }
        writer.text("")?;
        for word in words {
            match word.node().filter(|_| markup(word)) {
                Some(node) => writer.node(node)?,
                None => writer.text(word.text())?,
            };
        }
        writer.end().map(drop)
    }
}

fn address_of(node: Node<'_>) -> Option<String> {
    node.doc.file.as_deref().map(|file| crate::read::file_uri(file))
}

/// `text` as a literal of XPath 1.0.
fn literal(text: &str) -> String {
    if text.contains('\'') {
        format!("concat('{}')", text.replace('\'', "', \"'\", '"))
    } else {
        format!("'{text}'")
    }
}

/// Paths that need no prefixes, and that XPath 1.0 can read.
#[derive(Default)]
struct Locations<'a> {
    /// Of each node among its siblings of the same kind and name.
    numbers: HashMap<Node<'a>, usize>,
}

impl<'a> Locations<'a> {
    fn of(&mut self, node: Node<'a>) -> String {
        let mut way: Vec<_> = node.self_and_ancestors().collect();
        way.pop();
        let mut path = String::new();
        for step in way.into_iter().rev() {
            let local = step.local_name();
            let uri = step.uri();
            let name = match uri {
                "" if step.prefix().is_none() => local.to_owned(),
                _ => format!("*[local-name()='{local}' and namespace-uri()={}]", literal(uri)),
            };
            _ = match step.kind() {
                NodeKind::Attribute => write!(path, "/@{name}"),
                NodeKind::Namespace => write!(path, "/namespace::*[name()='{local}']"),
                NodeKind::Text => write!(path, "/text()[{}]", self.number(step)),
                NodeKind::Comment => write!(path, "/comment()[{}]", self.number(step)),
                NodeKind::ProcessingInstruction => {
                    write!(path, "/processing-instruction('{local}')[{}]", self.number(step))
                }
                _ => write!(path, "/{name}[{}]", self.number(step)),
            };
        }
        if path.is_empty() { "/".into() } else { path }
    }

    fn number(&mut self, node: Node<'a>) -> usize {
        if !self.numbers.contains_key(&node) {
            let mut counts: HashMap<_, usize> = HashMap::default();
            for sibling in node.parent().into_iter().flat_map(Node::children) {
                let count = counts
                    .entry((sibling.kind(), sibling.uri(), sibling.local_name()))
                    .or_default();
                *count += 1;
                self.numbers.insert(sibling, *count);
            }
        }
        self.numbers.get(&node).copied().unwrap_or(1)
    }
}
