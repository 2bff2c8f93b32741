//! Why a query may have matched nothing.

use std::io::{self, Read};

use xpick::{Document, Event, ParseOptions, Reader, XPath};

/// Of a stream, this much is kept to look for names in.
const HEAD_SIZE: usize = 1 << 20;

/// A reader that keeps the start of what it gives.
pub struct Head<'h> {
    source: &'h mut dyn Read,
    kept: Vec<u8>,
}

/// For each name in a query: whether the input has it, and else a name that comes near.
pub struct NearMisses(Vec<(String, bool, Option<String>)>);

impl<'h> Head<'h> {
    pub fn of(source: &'h mut dyn Read) -> Self {
        Self { source, kept: Vec::new() }
    }
}

impl Read for Head<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.kept.extend_from_slice(&buffer[..count.min(HEAD_SIZE - self.kept.len())]);
        Ok(count)
    }
}

impl NearMisses {
    pub fn new(xpath: &XPath) -> Self {
        Self(
            xpath
                .names()
                .into_iter()
                .filter(|name| !name.contains(['*', '{']))
                .map(|name| (name, false, None))
                .collect(),
        )
    }

    fn note(&mut self, name: &str, is_attribute: bool) {
        let local = |name: &str| name.rsplit(':').next().unwrap_or(name).to_lowercase();
        for (wanted, is_there, near) in
            self.0.iter_mut().filter(|entry| entry.0.starts_with('@') == is_attribute && !entry.1)
        {
            let wanted = wanted.trim_start_matches('@');
            *is_there = wanted == name;
            if near.is_none() && local(wanted) == local(name) {
                *near = Some(if is_attribute { format!("@{name}") } else { name.into() });
            }
        }
    }

    pub fn look_in_tree(&mut self, doc: &Document) {
        for element in doc.root().descendants().filter(|node| node.is_element()) {
            self.note(element.name(), false);
            element.attributes().for_each(|attribute| self.note(attribute.name(), true));
        }
    }

    pub fn look_in_head(&mut self, head: &Head<'_>, options: &ParseOptions) {
        let mut reader = Reader::new_with(&head.kept[..], options);
        while let Ok(Some(event)) = reader.next_event() {
            if let Event::Start(tag) = event {
                self.note(tag.name(), false);
                tag.attributes().for_each(|(name, _)| self.note(name, true));
            }
        }
    }

    /// The hints, each after a semicolon. `unknown_prefixes` are declared nowhere in the input.
    pub fn render(&self, unknown_prefixes: &[&str]) -> String {
        let misses =
            self.0.iter().filter(|(_, is_there, _)| !is_there).filter_map(|(wanted, _, near)| {
                Some(format!("; the query has {wanted}, where the input has {}", near.as_ref()?))
            });
        let prefixes = unknown_prefixes.iter().map(|prefix| {
            format!("; the prefix {prefix} is not declared in the input, so bind it with --ns {prefix}=URI")
        });
        prefixes.chain(misses).collect()
    }
}
