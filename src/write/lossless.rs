//! Writing a document back: whatever no edit has marked is copied from the source.

use std::cmp::Reverse;
use std::fmt;
use std::io::{self, BufWriter, Write};

use super::encode::Encoder;
use crate::error::Result;
use crate::read::Charset;
use crate::read::scan::{start_tag, tag_name_end};
use crate::tree::{Document, Flags, Node, Spot, slot};

/// What is left to write of an element or a document in which something has changed.
struct Open<'a> {
    node: Node<'a>,
    rest: Rest<'a>,
}

enum Rest<'a> {
    /// Each child in turn, from this one on.
    Children(Option<Node<'a>>),
    /// Only these have changed, the last of them first. All between them is copied from `source`,
    /// which runs to the end of the content and starts at `offset`.
    Changed { children: Vec<Node<'a>>, source: &'a str, offset: usize },
}

impl<'a> Rest<'a> {
    fn of(node: Node<'a>) -> Self {
        let doc = node.doc;
        if doc.has(node.id, Flags::REARRANGED | Flags::ADDED | Flags::SKELETON) {
            return Self::Children(node.first_child());
        }
        let touched = doc.source.touched.get(&slot(node.id)).into_iter().flatten();
        let mut children: Vec<_> = touched.map(|&id| doc.view(id)).collect();
        children.sort_by_key(|child| Reverse(slot(child.id)));
        let markup = doc.first_spelling(node.id);
        let (start, end_tag) = match node.is_element() {
            true => (start_tag(markup).len(), doc.first_end_tag(node.id).unwrap_or("")),
            false => (0, ""),
        };
        Self::Changed {
            children,
            source: &markup[start..markup.len() - end_tag.len()],
            offset: doc.meta(node.id).span().start + start,
        }
    }

    /// What stands before the next child to spell, and that child; at the end, what is left.
    fn next(&mut self, parent: Node<'a>) -> (&'a str, Option<Node<'a>>) {
        let doc = parent.doc;
        match self {
            Self::Children(None) => (doc.own_spelling(parent.id, Spot::Last), None),
            Self::Children(Some(next)) => {
                let child = *next;
                *self = Self::Children(child.next_sibling());
                (doc.own_spelling(child.id, Spot::Before), Some(child))
            }
            Self::Changed { children, source, offset } => {
                let Some(child) = children.pop() else { return (source, None) };
                let span = doc.meta(child.id).span();
                let before = &source[..span.start - *offset];
                (*source, *offset) = (&source[span.end - *offset..], span.end);
                (before, Some(child))
            }
        }
    }
}

/// Hands over the spelling of `top` piece by piece.
pub(crate) fn spell<'a, E>(
    top: Node<'a>,
    mut put: impl FnMut(&'a str) -> Result<(), E>,
) -> Result<(), E> {
    let doc = top.doc;
    let mut open = Vec::<Open<'a>>::new();
    let mut next = Some(top);
    loop {
        match next {
            Some(node) if doc.has(node.id, Flags::DIRTY) => {
                if node.is_element() {
                    spell_start_tag(node, &mut put)?;
                }
                open.push(Open { node, rest: Rest::of(node) });
            }
            Some(node) => put(doc.spelling(node.id))?,
            None => {
                if let Some(Open { node, .. }) =
                    open.pop().filter(|closed| closed.node.is_element())
                {
                    end_tag_pieces(node).into_iter().try_for_each(&mut put)?;
                }
            }
        }
        let Some(Open { node, rest }) = open.last_mut() else { return Ok(()) };
        next = loop {
            let (before, child) = rest.next(*node);
            // The first node of an entity is written as the reference, and the others not at all.
            match child
                .filter(|child| doc.has(child.id, Flags::COLLAPSED))
                .and_then(|child| Some((child, doc.expansion(child.id)?)))
            {
                Some((child, expansion)) if expansion.first == child.id => {
                    [before, &expansion.reference].into_iter().try_for_each(&mut put)?
                }
                Some(_) => {}
                None => break put(before).map(|()| child)?,
            }
        };
    }
}

fn has_content(element: Node<'_>) -> bool {
    element.last_child().is_some() || !element.doc.own_spelling(element.id, Spot::Last).is_empty()
}

/// An empty-element tag opens up once the element has content.
fn spell_start_tag<'a, E>(
    element: Node<'a>,
    mut put: impl FnMut(&'a str) -> Result<(), E>,
) -> Result<(), E> {
    let closer = element.doc.spell_tag(element.id, &mut put)?;
    put(if closer.ends_with("/>") && has_content(element) { ">" } else { closer })
}

pub(super) fn start_tag_of(element: Node<'_>) -> String {
    let mut tag = String::new();
    let Ok(()) = spell_start_tag(element, |piece| {
        tag.push_str(piece);
        Ok::<_, std::convert::Infallible>(())
    });
    tag
}

pub(super) fn end_tag_pieces(element: Node<'_>) -> [&str; 3] {
    match element.doc.first_end_tag(element.id) {
        Some(tag) => match tag.split_at(tag_name_end(&tag[1..]) + 1) {
            (opening, _) if opening[2..] == *element.name() => [tag, "", ""],
            (_, closing) => ["</", element.name(), closing],
        },
        None if has_content(element) && !element.doc.has(element.id, Flags::SKELETON) => {
            ["</", element.name(), ">"]
        }
        None => [""; 3],
    }
}

impl Node<'_> {
    /// The node as the document spells it now.
    pub(crate) fn spelled(self) -> String {
        let mut text = String::new();
        let Ok(()) = spell(self, |piece| {
            text.push_str(piece);
            Ok::<_, std::convert::Infallible>(())
        });
        text
    }
}

impl Document {
    /// Writes the document in its own encoding. Only what was edited differs from the input.
    ///
    /// ```
    /// let mut bytes = Vec::new();
    /// xpick::Document::open("testdata/pom.xml")?.write_to(&mut bytes)?;
    /// assert_eq!(bytes, std::fs::read("testdata/pom.xml")?);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn write_to(&self, writer: impl Write) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, writer);
        self.encode(&mut out)?;
        Ok(out.flush()?)
    }

    /// Whether the document's text differs from what was loaded. Saving does not change the answer.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<a>1</a>")?;
    /// doc.edit("/a", |mut a| a.set_text(1))?;
    /// assert!(!doc.is_modified());
    /// doc.edit("/a", |mut a| a.set_text(2))?;
    /// assert!(doc.is_modified());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn is_modified(&self) -> bool {
        if !self.has(self.root_id, Flags::DIRTY) {
            return false;
        }
        let mut rest = self.source.text.as_str();
        let compared = spell(self.root(), |piece| {
            // What is copied from this very place needs no comparing.
            let is_same = std::ptr::eq(piece.as_ptr(), rest.as_ptr()) || rest.starts_with(piece);
            rest = rest.get(piece.len()..).filter(|_| is_same).ok_or(())?;
            Ok::<_, ()>(())
        });
        compared.is_err() || !rest.is_empty()
    }

    /// The bytes that [`write_to`](Self::write_to) writes.
    ///
    /// ```
    /// let bytes = b"<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<town>K\xF6ln</town>";
    /// assert_eq!(xpick::Document::from_bytes(bytes)?.to_bytes(), bytes);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        let source = &self.source;
        let mut bytes = Vec::with_capacity(source.text.len() + source.added.len() + 1024);
        let written = self.encode(&mut bytes);
        debug_assert!(written.is_ok(), "a vector takes all bytes");
        bytes
    }

    fn encode(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = Encoder::new(self.source.origin.charset);
        encoder.learn(&self.source.odd_spellings);
        out.write_all(self.source.origin.bom_bytes())?;
        let source = &self.source.text;
        // Neighbouring pieces of the source go out as one.
        let mut run = 0..0;
        let mut flush = |run: &mut std::ops::Range<usize>, then: &str| {
            encoder.copy(
                &source[run.clone()],
                run.start as u64,
                &self.source.odd_spellings,
                out,
            )?;
            *run = 0..0;
            encoder.write(then, out)
        };
        self.spell_whole(|piece| -> io::Result<()> {
            match self.offset_in_source(piece) {
                _ if piece.is_empty() => {}
                Some(offset) if offset == run.end => run.end += piece.len(),
                Some(offset) => {
                    flush(&mut run, "")?;
                    run = offset..offset + piece.len();
                }
                None => flush(&mut run, piece)?,
            }
            Ok(())
        })?;
        flush(&mut run, "")
    }

    /// Where `piece` stands in the source, if it is a slice of it.
    pub(crate) fn offset_in_source(&self, piece: &str) -> Option<usize> {
        let offset = piece.as_ptr().addr().checked_sub(self.source.text.as_ptr().addr())?;
        (offset < self.source.text.len()).then_some(offset)
    }

    fn spell_whole<E>(&self, mut put: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        match self.has(self.root_id, Flags::SKELETON) {
            true => put(&self.root().to_xml()),
            false => spell(self.root(), put),
        }
    }
}

/// The document's text. Of a UTF-8 document these are the bytes of [`Document::to_bytes`]; of any
/// other, the text before it is encoded, with the declaration as it stands.
impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.source.origin.bom && self.source.origin.charset == Charset::Utf8 {
            f.write_str("\u{FEFF}")?;
        }
        self.spell_whole(|piece| f.write_str(piece))
    }
}
