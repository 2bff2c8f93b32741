//! What validation finds.

use std::fmt;

use crate::error::{Error, ErrorKind, Position, Result};
use crate::tree::NodeId;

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
}

impl Report {
    /// Whether everything was checked, and no violation is an error.
    pub fn is_valid(&self) -> bool {
        !self.violations.iter().any(Violation::is_error)
    }

    /// In the order in which they were found.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// For `?`.
    ///
    /// # Errors
    /// If the report is not valid. The error is of the kind [`ErrorKind::Invalid`]. It tells the first
    /// violation, and how many more there are.
    pub fn into_result(self) -> Result<()> {
        if self.is_valid() { Ok(()) } else { Err(self.into()) }
    }
}

impl Violation {
    /// What is wrong, and what would be allowed.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The standard's name for the rule that is broken, such as `cvc-pattern-valid`. It is `not-judged`
    /// where a part of a tree could not be checked.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// `error` for whatever a schema or a DTD finds.
    pub fn severity(&self) -> &str {
        &self.severity
    }

    /// Whether it makes the document invalid.
    pub fn is_error(&self) -> bool {
        self.severity == "error"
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
        let error = Self::new(ErrorKind::Invalid, message).with_code(rule).with_path(path);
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
