//! The columns of a table, found from the records themselves.

use foldhash::HashMap;

use crate::name::is_blank;
use crate::tree::{Edge, Node, NodeKind};

/// A column for each path to a leaf inside the records, in the order first seen.
///
/// A leaf is an attribute, or an element that has text or is empty. A later record may add columns, so
/// the names are known only at the end.
///
/// ```
/// let doc = xpick::Document::parse("<l><p id='1'/><p id='2'><at><city>Oslo</city></at></p></l>")?;
/// let mut columns = xpick::Columns::new();
/// let rows: Vec<_> = doc.select("//p")?.into_iter().map(|person| columns.read(person)).collect();
/// assert_eq!(columns.names(), ["id", "at/city"]);
/// assert_eq!(rows[1], [(0, "2".into()), (1, "Oslo".into())]);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// For a path from the record, such as `at/@zip`, its column. The record's own text has the empty path.
    numbers: HashMap<String, usize>,
}

impl Columns {
    /// No columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of the column and the value of each leaf of `record`. A path that is repeated in it
    /// comes several times.
    pub fn read(&mut self, record: Node<'_>) -> Vec<(usize, String)> {
        let mut cells = Vec::new();
        if !matches!(record.kind(), NodeKind::Element | NodeKind::Document) {
            return vec![(self.number(""), record.text().into())];
        }
        let mut path = String::new();
        for edge in record.walk() {
            match edge {
                Edge::Open(element) if element.is_element() || element == record => {
                    if element != record {
                        push_step(&mut path, "", element.name());
                    }
                    for attribute in element.attributes() {
                        push_step(&mut path, "@", attribute.name());
                        cells.push((self.number(&path), attribute.text().into()));
                        pop_step(&mut path);
                    }
                    let is_bare = element != record
                        && element.attributes().chain(element.elements()).next().is_none();
                    if is_bare
                        || element
                            .children()
                            .any(|child| child.is_text() && !is_blank(child.leaf_text()))
                    {
                        cells.push((self.number(&path), element.text().into()));
                    }
                }
                Edge::Open(_) => {}
                Edge::Close(_) => pop_step(&mut path),
            }
        }
        cells
    }

    /// The paths, with no `@` unless an element has the same path. The record's own text is `value`, or
    /// `text()` if that is taken.
    pub fn names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.numbers.len()];
        let is_taken = |path: &str| self.numbers.contains_key(path);
        for (path, &number) in &self.numbers {
            let short = path.replace('@', "");
            names[number] = match &**path {
                "" if is_taken("value") || is_taken("@value") => "text()".into(),
                "" => "value".into(),
                _ if is_taken(&short) => path.clone(),
                _ => short,
            };
        }
        names
    }

    fn number(&mut self, path: &str) -> usize {
        if let Some(&known) = self.numbers.get(path) {
            return known;
        }
        self.numbers.insert(path.into(), self.numbers.len());
        self.numbers.len() - 1
    }
}

fn push_step(path: &mut String, mark: &str, name: &str) {
    let slash = if path.is_empty() { "" } else { "/" };
    path.extend([slash, mark, name]);
}

fn pop_step(path: &mut String) {
    path.truncate(path.rfind('/').unwrap_or(0));
}
