//! What validation finds.

use std::fmt;

use crate::error::{Error, ErrorKind, Position, Result};
use crate::tree::{Node, NodeId};

/// The rule of a violation which says that a part of a tree could not be checked.
pub(crate) const NOT_JUDGED: &str = "not-judged";

/// The outcome of validating a document or an element.
///
/// ```
/// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
/// let doc = xpick::Document::open("testdata/schemas/order.xml")?;
/// schema.validate(doc.root()).into_result()?;
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Report {
    pub(crate) violations: Vec<Violation>,
    pub(crate) notes: Vec<Violation>,
}

/// One fault in a document.
///
/// ```
/// let schema = xpick::Schema::parse(
///     "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='n' type='byte'/></schema>",
/// )?;
/// let report = schema.validate_reader(&b"<n>300</n>"[..])?;
/// let fault = &report.violations()[0];
/// assert_eq!(fault.message(), r#"<n> is "300", but must be at most 127"#);
/// assert_eq!((fault.rule(), fault.path()), ("cvc-maxInclusive-valid", "/n"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Violation {
    pub(crate) rule: String,
    pub(crate) severity: String,
    pub(crate) message: String,
    pub(crate) path: String,
    pub(crate) position: Option<Position>,
    pub(crate) excerpt: Option<String>,
    /// In a tree, the node that has the fault.
    pub(crate) node: Option<NodeId>,
    /// What is wrong with that node, in words that do not change when the nodes around it do. With
    /// none, the message says so.
    pub(crate) facts: Vec<String>,
    pub(crate) diagnostics: Vec<String>,
}

/// Rules have words of their own for how bad a fault is, so only those that are known to be mild are.
pub(super) fn is_error(severity: &str) -> bool {
    let mild = ["warning", "warn", "info", "information", "informational"];
    !mild.iter().any(|word| word.eq_ignore_ascii_case(severity))
}

impl Report {
    pub(super) fn of(violations: Vec<Violation>) -> Self {
        Self { violations, notes: Vec::new() }
    }

    /// Whether everything was checked, and no violation is an error.
    pub fn is_valid(&self) -> bool {
        !self.violations.iter().any(Violation::is_error)
    }

    /// In the order in which they were found.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// Warnings about the rules, which say nothing of the document: each context that has failed on
    /// some node, and was taken not to match it, as XSLT has it.
    pub fn notes(&self) -> &[Violation] {
        &self.notes
    }

    /// For `?`.
    ///
    /// ```
    /// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
    /// let report = schema.validate(xpick::Document::parse("<invoice/>")?.root());
    /// assert_eq!(report.into_result().unwrap_err().kind(), xpick::ErrorKind::Invalid);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the report is not valid. The error is of the kind [`ErrorKind::Invalid`]. It tells the first
    /// violation, and how many more there are.
    pub fn into_result(self) -> Result<()> {
        if self.is_valid() { Ok(()) } else { Err(self.into()) }
    }
}

impl Violation {
    pub(super) fn at(node: Node<'_>, rule: &str, severity: &str, message: String) -> Self {
        let (position, excerpt) = node.place_after_space().unzip();
        Self {
            rule: rule.into(),
            severity: severity.into(),
            message,
            path: node.path(),
            position,
            excerpt: excerpt.flatten(),
            node: Some(node.id()),
            facts: Vec::new(),
            diagnostics: Vec::new(),
        }
    }

    /// What is wrong, and what would be allowed.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The standard's name for the rule that is broken, such as `cvc-pattern-valid`. For Schematron it is
    /// the `id` of the assertion, or empty. It is `not-judged` where a part of a tree could not be checked.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// `error` for whatever a schema or a DTD finds. For Schematron it is the `flag` of the assertion, else
    /// its `role`, else `error`.
    pub fn severity(&self) -> &str {
        &self.severity
    }

    /// Whether it makes the document invalid, as all but warnings and information do.
    pub fn is_error(&self) -> bool {
        is_error(&self.severity)
    }

    /// The texts of the diagnostics that an assertion of Schematron refers to.
    pub fn diagnostics(&self) -> &[String] {
        &self.diagnostics
    }

    /// An XPath that selects the node, such as `/order/line[2]/@count`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Where the node starts in the input; `None` if an edit has made it.
    pub fn position(&self) -> Option<Position> {
        self.position
    }

    /// Two lines: the text around [`position`](Self::position), and a caret under the place.
    pub fn excerpt(&self) -> Option<&str> {
        self.excerpt.as_deref()
    }
}

impl From<Violation> for Error {
    fn from(Violation { rule, message, path, position, excerpt, .. }: Violation) -> Self {
        let error = Self::new(ErrorKind::Invalid, message).with_path(path);
        let error = if rule.is_empty() { error } else { error.with_code(rule) };
        match position {
            Some(position) => error.at(position, excerpt),
            None => error,
        }
    }
}

impl From<Report> for Error {
    fn from(report: Report) -> Self {
        let mut errors = report.violations.into_iter().filter(Violation::is_error);
        let Some(first) = errors.next() else {
            return Self::new(ErrorKind::Invalid, "the report has no errors");
        };
        let mut error = Self::from(first);
        if let more @ 1.. = errors.count() {
            error.add(&format!(" (and {more} more)"));
        }
        error
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Error::from(self.clone()).fmt(f)
    }
}

/// A line for each violation.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.violations.iter().try_for_each(|violation| writeln!(f, "{violation}"))
    }
}
