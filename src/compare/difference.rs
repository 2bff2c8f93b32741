//! What a comparison has found.

use std::fmt;

use crate::error::Position;

/// The differences between two documents, from the top down. They print as a report for people.
///
/// ```
/// use xpick::{Change, Document};
///
/// let differences = Document::parse("<a><b/></a>")?.diff(&Document::parse("<a><new/><b/></a>")?);
/// assert_eq!(differences.len(), 1);
/// assert_eq!((differences[0].change, &*differences[0].path), (Change::Added, "/a/new"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Differences(pub(super) Vec<Difference>);

/// A node that only one side has, or that has another value on each.
///
/// ```
/// use xpick::Document;
///
/// let differences = Document::parse("<a>1</a>")?.diff(&Document::parse("\n<a>2</a>")?);
/// let text = &differences[0];
/// assert_eq!((text.old.as_deref(), text.new.as_deref()), (Some("1"), Some("2")));
/// assert_eq!(text.position().unwrap().line, 2);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// What has happened to the node.
    pub change: Change,
    /// The node's path in the new document, or in the old one if it was removed.
    pub path: String,
    /// The old value of a text or an attribute, and the XML of any other node.
    pub old: Option<String>,
    /// The new value or XML.
    pub new: Option<String>,
    /// Where the node is in the old input.
    pub old_position: Option<Position>,
    /// Where the node is in the new input.
    pub new_position: Option<Position>,
    pub(super) is_markup: bool,
}

/// The kind of a [`Difference`]. It prints in lower case.
///
/// ```
/// assert_eq!(xpick::Change::Added.to_string(), "added");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Change {
    /// Only the new document has the node.
    Added,
    /// Only the old document has it.
    Removed,
    /// It is a text, an attribute, a comment or an instruction, and has another value.
    Changed,
}

impl Difference {
    /// Where the node is in the document that [`path`](Self::path) is for.
    pub fn position(&self) -> Option<Position> {
        if self.change == Change::Removed { self.old_position } else { self.new_position }
    }
}

impl std::ops::Deref for Differences {
    type Target = [Difference];

    fn deref(&self) -> &[Difference] {
        &self.0
    }
}

impl IntoIterator for Differences {
    type Item = Difference;
    type IntoIter = std::vec::IntoIter<Difference>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'d> IntoIterator for &'d Differences {
    type Item = &'d Difference;
    type IntoIter = std::slice::Iter<'d, Difference>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
        })
    }
}

/// A line with the change and the path, and lines with `-` and `+` for the values.
impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.change, self.path)?;
        for (sign, value) in [('-', &self.old), ('+', &self.new)] {
            match value {
                Some(xml) if self.is_markup => {
                    xml.lines().try_for_each(|line| write!(f, "\n{sign} {line}"))?
                }
                // The quotes show a difference in space.
                Some(text) => write!(f, "\n{sign} {text:?}")?,
                None => {}
            }
        }
        Ok(())
    }
}

impl fmt::Display for Differences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for difference in &self.0 {
            if let Some(position) = difference.position() {
                write!(f, "line {}: ", position.line)?;
            }
            writeln!(f, "{difference}")?;
        }
        Ok(())
    }
}
