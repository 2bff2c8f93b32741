//! What is in a document: its distinct paths.

use std::io::Read;

use foldhash::HashMap;

use super::reader::{Event, Reader};
use crate::error::Result;
use crate::name::is_blank;

/// A sample is cut after this many characters.
const SAMPLE_LENGTH: usize = 60;

/// The distinct paths of elements and attributes, in the order first seen, over any number of
/// inputs.
///
/// Memory grows with the number of paths, and not with the input.
///
/// ```
/// let mut paths = xpick::Paths::new();
/// paths.read(&mut xpick::Reader::new(&b"<r><a k='1'/><a>text</a></r>"[..]))?;
/// let seen: Vec<_> = paths.iter().map(|path| format!("{} {}", path.count, path.query)).collect();
/// assert_eq!(seen, ["1 /r", "2 /r/a", "1 /r/a/@k"]);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
pub struct Paths {
    /// The first is the document's.
    steps: Vec<Step>,
}

/// One of the [`Paths`].
///
/// ```
/// let mut paths = xpick::Paths::new();
/// paths.read(&mut xpick::Reader::open("testdata/catalog.xml")?)?;
/// let titles = paths.iter().find(|path| path.query == "/catalog/book/title").unwrap();
/// assert_eq!((titles.count, &*titles.sample), (3, "The Quiet River"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathCount {
    /// The path, as a query that finds its nodes.
    pub query: String,
    /// How many nodes have it.
    pub count: u64,
    /// The start of the first value that is not blank, with its space collapsed. May be empty.
    pub sample: String,
}

#[derive(Debug, Default)]
struct Step {
    parent: usize,
    /// With `@` before that of an attribute.
    name: String,
    count: u64,
    sample: String,
    /// The number of the node that the sample is from.
    sampled: u64,
    elements: HashMap<Box<str>, usize>,
    attributes: HashMap<Box<str>, usize>,
}

impl Step {
    fn note_text(&mut self, text: &str) {
        if self.sample.is_empty() && !is_blank(text) {
            self.sampled = self.count;
        }
        if self.sampled == self.count && self.sample.len() < 8 * SAMPLE_LENGTH {
            let text = if self.sample.is_empty() { text.trim_start() } else { text };
            self.sample.push_str(&text[..text.floor_char_boundary(8 * SAMPLE_LENGTH)]);
        }
    }
}

impl Paths {
    /// No paths yet.
    pub fn new() -> Self {
        Self { steps: vec![Step::default()] }
    }

    /// Adds all that `reader` gives. After an error, what came before it has been added.
    pub fn read<R: Read>(&mut self, reader: &mut Reader<R>) -> Result<()> {
        reader.check_unread()?;
        let mut current = 0;
        while let Some(event) = reader.next_event()? {
            match event {
                Event::Start(tag) => {
                    current = self.step(current, tag.name(), false);
                    for (name, value) in tag.attributes() {
                        let attribute = self.step(current, name, true);
                        self.steps[attribute].note_text(value);
                    }
                }
                Event::End(_) => current = self.steps[current].parent,
                Event::Text(text) | Event::CData(text) => self.steps[current].note_text(text),
                _ => {}
            }
        }
        Ok(())
    }

    fn step(&mut self, parent: usize, name: &str, is_attribute: bool) -> usize {
        let fresh = self.steps.len();
        let from = &mut self.steps[parent];
        let known = if is_attribute { &mut from.attributes } else { &mut from.elements };
        let index = known.get(name).copied().unwrap_or(fresh);
        if index == fresh {
            known.insert(name.into(), fresh);
            let name = if is_attribute { format!("@{name}") } else { name.into() };
            self.steps.push(Step { parent, name, ..Step::default() });
        }
        self.steps[index].count += 1;
        index
    }

    /// The paths, in the order first seen.
    pub fn iter(&self) -> impl Iterator<Item = PathCount> {
        self.steps.iter().skip(1).map(|step| {
            let up = |step: &&Step| Some(&self.steps[step.parent]).filter(|_| step.parent > 0);
            let lineage: Vec<_> = std::iter::successors(Some(step), up).collect();
            let words = step.sample.split_whitespace().collect::<Vec<_>>().join(" ");
            let mut sample: String = words.chars().take(SAMPLE_LENGTH).collect();
            sample.extend((sample.len() < words.len()).then_some("..."));
            PathCount {
                query: lineage.iter().rev().flat_map(|step| ["/", &step.name]).collect(),
                count: step.count,
                sample,
            }
        })
    }
}

impl Default for Paths {
    fn default() -> Self {
        Self::new()
    }
}
