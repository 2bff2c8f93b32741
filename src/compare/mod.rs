//! Two nodes come in, and the differences of their content go out.
//!
//! `side.rs` reads one document without what is ignored, and hashes each element's content, so that
//! equal elements are passed over at once. `walk.rs` goes down into the others. Among their children,
//! `pairing.rs` decides which old one has become which new one.

mod difference;
mod mentions;
mod pairing;
mod side;
mod walk;

pub use self::difference::{Change, Difference, Differences};
use self::side::Side;
use self::walk::Walk;
use crate::error::Result;
use crate::tree::{Document, Node};
use crate::xpath::Query;

/// Options for comparing the content of two documents or elements.
///
/// ```
/// use xpick::{Comparison, Document};
///
/// let sent = Document::parse("<order at='09:00'><tea/><milk/></order>")?;
/// let expected = Document::parse("<order at='any'><milk/><tea/></order>")?;
/// let comparison = Comparison::new().ignore("//@at").ignore_order(true);
/// let differences = comparison.run(expected.root(), sent.root())?;
/// assert!(differences.is_empty(), "{differences}");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Comparison<'q> {
    ignored: Vec<Query<'q>>,
    ignores_order: bool,
}

impl<'q> Comparison<'q> {
    /// Compares as [`Document::diff`] does.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out what `query` selects on either side, as `//comment()` or `//@timestamp`.
    ///
    /// ```
    /// let old = xpick::Document::parse("<run at='09:00'><passed/></run>")?;
    /// let new = xpick::Document::parse("<run at='17:30'><passed/></run>")?;
    /// assert!(xpick::Comparison::new().ignore("//@at").run(old.root(), new.root())?.is_empty());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn ignore(mut self, query: impl Into<Query<'q>>) -> Self {
        self.ignored.push(query.into());
        self
    }

    /// Lets the children of an element stand in any order, unless there are words between them.
    pub fn ignore_order(mut self, ignore: bool) -> Self {
        self.ignores_order = ignore;
        self
    }

    /// The differences between two nodes of any kind.
    ///
    /// # Errors
    /// If a query that was given to [`ignore`](Self::ignore) fails.
    pub fn run(&self, old: Node<'_>, new: Node<'_>) -> Result<Differences> {
        let ignored_in = |top| {
            let found = self.ignored.iter().map(|query| Node::select(top, query));
            found.collect::<Result<Vec<_>>>().map(|lists| lists.concat())
        };
        Ok(compare([(old, ignored_in(old)?), (new, ignored_in(new)?)], self.ignores_order))
    }
}

impl Document {
    /// How the content of `new` differs from this document's.
    ///
    /// Prefixes, quotes, the order of attributes, CDATA, references, the encoding and indentation do
    /// not count. Comments, instructions and the space in running text do. [`Comparison`] has options.
    ///
    /// ```
    /// use xpick::Document;
    ///
    /// let old = Document::parse("<stock>\n  <tea kg='2'/>\n</stock>")?;
    /// let new = Document::parse(r#"<stock><tea kg="3"></tea></stock>"#)?;
    /// assert_eq!(old.diff(&new).to_string(), "line 1: changed /stock/tea/@kg\n- \"2\"\n+ \"3\"\n");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn diff(&self, new: &Self) -> Differences {
        compare([(self.root(), Vec::new()), (new.root(), Vec::new())], false)
    }
}

/// Each of `sides` is a node, with those that are to be ignored in it.
fn compare(sides: [(Node<'_>, Vec<Node<'_>>); 2], ignores_order: bool) -> Differences {
    // No one can prepare two documents whose hashes collide under a seed that is not known yet.
    let seed = fastrand::u64(..);
    let [old, new] = sides.map(|(top, ignored)| Side::new(top, &ignored, seed, ignores_order));
    Walk::new(&old, &new).run()
}
