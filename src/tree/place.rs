//! Where a node is: its line and column, and a path that selects it.

use std::fmt::Write;
use std::ops::Range;

use super::by_parent::FEW_RELATIVES;
use super::document::Document;
use super::meta::{Flags, NodeKind};
use super::node::Node;
use super::pattern::NameSpace;
use super::source::{Ancestor, Expansion};
use crate::error::{Error, Position, excerpt};
use crate::read::Cursor;
use crate::read::scan::attribute_span;

/// How far apart the remembered line counts are, in bytes.
const LINE_MARK_STEP: usize = 1024;

impl Document {
    fn position_at(&self, offset: usize) -> Position {
        if let Some(places) = &self.source.html_places {
            return places.of(offset);
        }
        let text = &self.source.text;
        let charset = self.source.origin.charset;
        let (from, cursor) = if offset < LINE_MARK_STEP {
            (0, self.source.start)
        } else {
            let marks = self.caches.line_marks.get_or_init(|| self.line_marks());
            marks[offset / LINE_MARK_STEP]
        };
        cursor.after(&text[from..offset], charset).position
    }

    fn line_marks(&self) -> Vec<(usize, Cursor)> {
        let text = &self.source.text;
        let charset = self.source.origin.charset;
        let mut last = (0, self.source.start);
        let mark = |step| {
            let at = text.floor_char_boundary(step);
            last = (at, last.1.after(&text[last.0..at], charset));
            last
        };
        (0..=text.len()).step_by(LINE_MARK_STEP).map(mark).collect()
    }
}

impl<'a> Node<'a> {
    /// Where the node starts in the input; `None` if an edit made it. A node that came from an
    /// entity stands where the reference does.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a>\n  <b/><b/></a>")?;
    /// let last = doc.first("//b[2]")?.unwrap();
    /// assert_eq!((last.position().unwrap().column, &*last.path()), (7, "/a/b[2]"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn position(self) -> Option<Position> {
        if self.kind() == NodeKind::Document {
            return Some(Cursor::start(self.doc.source.origin.bom_bytes().len()).position);
        }
        if self.doc.has(self.id, Flags::SKELETON) {
            let element = if self.is_element() { self } else { self.parent()? };
            return Some(element.in_lineage()?.position);
        }
        Some(self.doc.position_at(self.source_offset()?))
    }

    /// The bytes of the input that the node was read from, counted as [`Position::byte`] is. Edits do
    /// not change them. A node that came from an entity has those of the reference. It is `None` for
    /// a node that an edit or the DTD has made, a namespace node, the ancestors of a streamed
    /// record, and a node of an HTML page.
    ///
    /// ```
    /// let xml = "<a><b k='1'>x</b></a>";
    /// let doc = xpick::Document::parse(xml)?;
    /// assert_eq!(&xml[doc.first("//b")?.unwrap().range().unwrap()], "<b k='1'>x</b>");
    /// assert_eq!(&xml[doc.first("//@k")?.unwrap().range().unwrap()], "k='1'");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn range(self) -> Option<Range<usize>> {
        let doc = self.doc;
        let start = self
            .source_offset()
            .filter(|_| self.binding == 0 && doc.source.html_places.is_none())?;
        let end = if doc.has(self.id, Flags::ADDED) {
            start + self.expansion_around()?.reference.len()
        } else if self.kind() == NodeKind::Attribute {
            // A default stands where its tag does.
            let is_written = doc.meta(self.parent()?.id).span().start != start;
            attribute_span(&doc.source.text, start).filter(|_| is_written)?.value.end + 1
        } else {
            doc.meta(self.id).span().end
        };
        let byte = |offset| usize::try_from(doc.position_at(offset).byte).ok();
        Some(byte(start)?..byte(end)?)
    }

    /// The reference that the node has come from.
    fn expansion_around(self) -> Option<&'a Expansion> {
        // A node that an edit has put into one from an entity is none of the entity's.
        let is_read = self.doc.slots.birth(self.id) == 0;
        self.self_and_ancestors().find_map(|node| self.doc.expansion(node.id)).filter(|_| is_read)
    }

    pub(crate) fn source_offset(self) -> Option<usize> {
        let meta = self.doc.meta(self.id);
        if meta.flags.any(Flags::ADDED) {
            return self.expansion_around()?.offset;
        }
        (!meta.flags.any(Flags::SKELETON)).then_some(meta.start as usize)
    }

    /// Of a streamed record or its ancestors, the place in the whole input.
    fn in_lineage(self) -> Option<&'a Ancestor> {
        let parent = self
            .parent()
            .filter(|parent| self.is_element() && self.doc.has(parent.id, Flags::SKELETON))?;
        self.doc.lineage.get(parent.ancestors().count())
    }

    /// As [`position`](Self::position), but past the space that a text starts with, and with an excerpt.
    #[cfg(feature = "validate")]
    pub(crate) fn place_after_space(self) -> Option<(Position, Option<String>)> {
        let Some(start) = self.source_offset().filter(|_| self.kind() != NodeKind::Document) else {
            return self.position().map(|position| (position, None));
        };
        let text = &self.doc.source.text;
        let has_words = self.is_text() && !crate::name::is_blank(self.leaf_text());
        let space = text[start..].find(|c| !crate::name::is_space(c)).filter(|_| has_words);
        let at = start + space.unwrap_or(0);
        Some((self.doc.position_at(at), Some(excerpt(text, at))))
    }

    /// Gives `error` this node's place, with its path.
    #[cold]
    pub(crate) fn place(self, error: Error) -> Error {
        self.locate(error).with_path(self.path())
    }

    /// Gives `error` this node's file and position.
    #[cold]
    pub(crate) fn locate(self, mut error: Error) -> Error {
        if let Some(position) = self.position() {
            error = error
                .at(position, self.source_offset().map(|at| excerpt(&self.doc.source.text, at)));
        }
        if let Some(file) = &self.doc.file {
            error = error.in_file(file);
        }
        error
    }

    /// An XPath that selects this node and no other, such as `/log/t[2]/@unit`.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a><b/><b k='1'/></a>")?;
    /// assert_eq!(doc.first("//@k")?.unwrap().path(), "/a/b[2]/@k");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn path(self) -> String {
        let mut steps: Vec<_> = self.self_and_ancestors().collect();
        steps.pop();
        let mut path = String::new();
        for node in steps.into_iter().rev() {
            path.push('/');
            node.write_step(&mut path);
        }
        if path.is_empty() { "/".into() } else { path }
    }

    fn write_step(self, path: &mut String) {
        let name = self.name();
        let (test, number) = match (self.kind(), self.in_lineage()) {
            (NodeKind::Attribute, _) => (format!("@{name}"), None),
            (NodeKind::Namespace, _) => (format!("namespace::*[name()='{name}']"), None),
            (_, Some(_)) if self.ancestors().count() == 1 && !self.doc.options.fragment => {
                (name.into(), None)
            }
            (_, Some(place)) => match place.among_namesakes {
                Some(number) => (name.into(), Some(number)),
                None => ("*".into(), Some(place.among_elements)),
            },
            (NodeKind::Text, _) => ("text()".into(), self.sibling_number()),
            (NodeKind::Comment, _) => ("comment()".into(), self.sibling_number()),
            (NodeKind::ProcessingInstruction, _) => {
                (format!("processing-instruction('{name}')"), self.sibling_number())
            }
            _ => (name.to_owned(), self.sibling_number()),
        };
        path.push_str(&test);
        if let Some(number) = number {
            _ = write!(path, "[{number}]");
        }
    }

    fn step_key(self) -> (NodeKind, &'a str) {
        (self.kind(), self.local_name())
    }

    fn step_space(self) -> NameSpace {
        NameSpace::Prefix(self.prefix().unwrap_or("").into())
    }

    /// The node's number among the siblings that its step selects; `None` if it is the only one.
    fn sibling_number(self) -> Option<u64> {
        let parent = self.parent()?;
        if parent.children().nth(FEW_RELATIVES).is_some() {
            return self.doc.family(parent.id).number_of(self);
        }
        let space = self.step_space();
        let is_peer = |other: &Self| other.step_key() == self.step_key() && space.holds(*other);
        let before = self.preceding_siblings().filter(is_peer).count() as u64;
        (before > 0 || self.following_siblings().any(|other| is_peer(&other))).then_some(before + 1)
    }
}
