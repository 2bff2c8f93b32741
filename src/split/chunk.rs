//! The text of one file of a split.

use std::io::{self, Write};

use super::inherited::inherited_attributes;
use crate::error::{ErrorKind, Result};
use crate::read::scan::{attributes_end, declaration};
use crate::tree::{Document, Node};

#[derive(Debug)]
pub(super) struct Chunk<W> {
    out: W,
    /// The ancestors whose start tags have been written, outermost first.
    open: Vec<OpenTag>,
}

#[derive(Debug)]
struct OpenTag {
    /// Its step in a path, such as `shelf[2]`. A stream reuses its nodes, so only this identifies it.
    step: String,
    name: String,
    line: u64,
    /// Whether white space in it would be text.
    is_tight: bool,
    has_lines: bool,
}

fn line_of(node: Node<'_>) -> u64 {
    node.position().map_or(0, |position| position.line)
}

impl<W: Write> Chunk<W> {
    pub(super) fn new(mut out: W, source: &Document) -> Result<Self> {
        if source.options.is_version_1_1 {
            writeln!(out, "{}", declaration("1.1", "UTF-8"))?;
        }
        Ok(Self { out, open: Vec::new() })
    }

    /// Writes `element` as the root, with what it has inherited.
    pub(super) fn add_alone(&mut self, element: Node<'_>) -> Result<()> {
        let mut xml = element.to_xml();
        let inherited = inherited_attributes(element)?;
        if !inherited.is_empty() {
            let mut attributes: Vec<_> = element.marked_attributes().collect();
            attributes.retain(|(own, _)| inherited.iter().all(|(name, _)| name != own));
            attributes.extend(inherited);
            let mut tag = String::new();
            element.push_open_tag(&mut tag, element.namespaces(), attributes.into_iter());
            xml.replace_range(..attributes_end(&xml), &tag);
        }
        Ok(self.out.write_all(xml.as_bytes())?)
    }

    /// Whether the root of this file is an ancestor of the element at `path`.
    pub(super) fn is_around(&self, path: &str) -> bool {
        let top = path[1..].split_once('/').map(|(top, _)| top);
        self.open.first().is_some_and(|root| Some(&*root.step) == top)
    }

    /// Writes `element`, which is at `path`, inside its ancestors.
    pub(super) fn add(&mut self, element: Node<'_>, path: &str) -> Result<()> {
        let mut steps: Vec<_> = path[1..].split('/').collect();
        steps.pop();
        let shared =
            self.open.iter().zip(&steps).take_while(|(tag, step)| tag.step == **step).count();
        self.close_to(shared)?;
        if shared < steps.len() {
            let ancestors = element.ancestors().rev().filter(|node| node.is_element());
            for (ancestor, step) in ancestors.zip(steps).skip(shared) {
                self.start_tag(ancestor, step)?;
            }
        }
        self.start_line_for(element)?;
        Ok(self.out.write_all(element.bare_xml().as_bytes())?)
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        self.close_to(0)?;
        self.out.write_all(b"\n")?;
        Ok(self.out)
    }

    fn start_tag(&mut self, element: Node<'_>, step: &str) -> Result<()> {
        element.attributes().try_for_each(|attribute| attribute.refuse_unread(ErrorKind::Write))?;
        let mut tag = String::new();
        element.push_open_tag(&mut tag, element.declarations(), element.marked_attributes());
        self.start_line_for(element)?;
        write!(self.out, "{tag}>")?;
        self.open.push(OpenTag {
            step: step.into(),
            name: element.name().into(),
            line: line_of(element),
            is_tight: element.is_preserved(),
            has_lines: false,
        });
        Ok(())
    }

    /// A child gets a line of its own if the input does not have it on its parent's.
    fn start_line_for(&mut self, child: Node<'_>) -> io::Result<()> {
        let depth = self.open.len();
        let Some(parent) = self.open.last_mut() else { return Ok(()) };
        if !parent.is_tight && (parent.has_lines || line_of(child) > parent.line) {
            parent.has_lines = true;
            write!(self.out, "\n{}", "  ".repeat(depth))?;
        }
        Ok(())
    }

    fn close_to(&mut self, depth: usize) -> io::Result<()> {
        while self.open.len() > depth
            && let Some(tag) = self.open.pop()
        {
            if tag.has_lines {
                write!(self.out, "\n{}", "  ".repeat(self.open.len()))?;
            }
            write!(self.out, "</{}>", tag.name)?;
        }
        Ok(())
    }
}
