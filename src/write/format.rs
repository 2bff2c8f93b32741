//! Other forms of a document: indented, minified, canonical, or in another encoding.

use super::Encoder;
use super::canonical::canonical;
use super::escape::Escaper;
use super::lossless::{end_tag_pieces, start_tag_pieces};
use super::transcode::{declaring, respell_for};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{is_blank, is_space, trim};
use crate::read::scan::{attribute_spans, tag_name_end};
use crate::read::{Charset, Origin};
use crate::tree::{Document, Edge, Flags, Node, NodeKind, Spot, Style};

/// A form to write a document in, for [`Document::format`].
///
/// ```
/// use xpick::{Document, Format};
///
/// let doc = Document::parse("<a><b/><c>text <i>stays</i></c></a>")?;
/// let bytes = doc.format(&Format::pretty("  "))?;
/// assert_eq!(bytes, b"<a>\n  <b/>\n  <c>text <i>stays</i></c>\n</a>\n");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Format {
    layout: Layout,
    encoding: Option<String>,
}

#[derive(Clone, Debug)]
enum Layout {
    Original,
    Pretty(String),
    Minified,
    Canonical { is_exclusive: bool },
}

impl Format {
    fn of(layout: Layout) -> Self {
        Self { layout, encoding: None }
    }

    /// The layout as it is, for a change of [`encoding`](Self::encoding) alone.
    pub fn original() -> Self {
        Self::of(Layout::Original)
    }

    /// A line for each element, with one `indent` of spaces or tabs for each level. Text, mixed
    /// content and whatever is under `xml:space="preserve"` stay as they are.
    pub fn pretty(indent: &str) -> Self {
        Self::of(Layout::Pretty(indent.into()))
    }

    /// Without the space that [`pretty`](Self::pretty) would be free to change.
    pub fn minified() -> Self {
        Self::of(Layout::Minified)
    }

    /// Canonical XML 1.0 with comments, which is always UTF-8.
    pub fn canonical() -> Self {
        Self::of(Layout::Canonical { is_exclusive: false })
    }

    /// Exclusive Canonical XML 1.0 with comments, which is always UTF-8.
    pub fn exclusive() -> Self {
        Self::of(Layout::Canonical { is_exclusive: true })
    }

    /// Writes in this encoding, and declares it, in place of the document's own.
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.into());
        self
    }
}

impl Document {
    /// The document's bytes in another form. The document itself does not change.
    pub fn format(&self, format: &Format) -> Result<Vec<u8>> {
        self.root().format(format)
    }
}

impl Node<'_> {
    /// The node in another form, as a document of its own. The canonical forms take over from its
    /// ancestors what their standards say.
    pub fn format(self, format: &Format) -> Result<Vec<u8>> {
        let refuse = |message| Err(Error::new(ErrorKind::Write, message));
        let charset = format.encoding.as_deref().map(Charset::for_label).transpose()?;
        let doc = self.doc;
        let mut text = match &format.layout {
            Layout::Canonical { .. } if charset.is_some_and(|charset| charset != Charset::Utf8) => {
                return refuse("canonical XML is always UTF-8");
            }
            Layout::Canonical { is_exclusive } => {
                return Ok(canonical(self, *is_exclusive).into_bytes());
            }
            Layout::Pretty(indent) if !indent.chars().all(|c| matches!(c, ' ' | '\t')) => {
                return refuse("an indent can hold only spaces and tabs");
            }
            _ if self.kind() != NodeKind::Document || doc.has(self.id, Flags::SKELETON) => {
                return doc.options.clone().fragment(true).parse(&self.to_xml())?.format(format);
            }
            Layout::Original if charset.is_none() => return Ok(doc.to_bytes()),
            Layout::Original => self.spelled(),
            Layout::Pretty(indent) => pretty(self, indent),
            Layout::Minified => reflow(self, "", ""),
        };
        let mut origin = doc.source.origin;
        if let Some(charset) = charset {
            origin = Origin { charset, bom: matches!(charset, Charset::Utf16 { .. }) };
            let escaper = Escaper { charset, line_end: doc.style().line_end };
            // In a fragment a line end is text, which only the pretty layout may add.
            let is_pretty = matches!(format.layout, Layout::Pretty(_)) && is_block(self);
            let line_end = if is_pretty || !doc.options.fragment { escaper.line_end } else { "" };
            text = declaring(respell_for(text, escaper, &doc.options, None)?, charset, line_end);
        }
        let mut bytes = origin.bom_bytes().to_vec();
        let mut encoder = Encoder::new(origin.charset);
        if charset.is_none() {
            encoder.learn(&doc.source.odd_spellings);
        }
        encoder.write(&text, &mut bytes)?;
        Ok(bytes)
    }
}

/// Whether the white space between the children of `parent` may be part of a text.
pub(crate) fn holds_text(parent: Node<'_>) -> bool {
    let doc = parent.doc;
    // In `<p><b>a</b> <i>b</i></p>` the space parts two words.
    let starts_tight = parent.first_child().is_some_and(|first| !first.is_text());
    parent.children().any(|child| {
        if !child.is_text() || doc.has(child.id, Flags::COLLAPSED) {
            return false;
        }
        let spelling = doc.spelling(child.id);
        let parts_words = || {
            let is_element = |sibling: Option<Node<'_>>| sibling.is_some_and(Node::is_element);
            !spelling.contains(['\n', '\r'])
                && is_element(child.previous_sibling())
                && is_element(child.next_sibling())
        };
        !is_blank(spelling) || !is_blank(child.leaf_text()) || (starts_tight && parts_words())
    })
}

/// Whether the layout may put each child of `parent` on a line of its own.
fn is_block(parent: Node<'_>) -> bool {
    let doc = parent.doc;
    if parent.kind() == NodeKind::Document && !doc.options.fragment {
        return true;
    }
    // An entity reference or an empty CDATA section is content, as text is.
    let has_hidden_markup = parent.is_element()
        && (doc.has(parent.id, Flags::FILLER_LAST)
            || parent.children().any(|c| doc.has(c.id, Flags::FILLER_BEFORE)));
    let has_reference = parent.children().any(|child| doc.has(child.id, Flags::COLLAPSED));
    let has_lines_of_markup = parent.children().any(|child| !child.is_text())
        && parent.children().any(|child| {
            child.is_element() || (child.is_text() && child.leaf_text().contains('\n'))
        });
    has_lines_of_markup
        && !has_hidden_markup
        && !has_reference
        && parent.preserves_space() != Some(true)
        && !holds_text(parent)
}

fn pretty(root: Node<'_>, indent: &str) -> String {
    let line_end = root.doc.style().line_end;
    let text = reflow(root, line_end, indent);
    // Where line ends are mixed, a second run would go by the first one that this has kept.
    match Style::line_end_of(&text) {
        Some(first) if first != line_end => reflow(root, first, indent),
        _ => text,
    }
}

fn reflow(root: Node<'_>, line_end: &str, indent: &str) -> String {
    if !is_block(root) {
        return root.spelled();
    }
    let doc = root.doc;
    let mut out = String::with_capacity(doc.source.text.len());
    let mut depth = 0;
    let new_line = |out: &mut String, depth: usize| {
        if !out.is_empty() {
            out.push_str(line_end);
            out.push_str(&indent.repeat(depth));
        }
    };
    let mut walk = root.walk();
    while let Some(edge) = walk.next() {
        match edge {
            Edge::Open(node) if node == root => {}
            Edge::Open(node) => {
                for markup in prolog_parts(doc.own_spelling(node.id, Spot::Before)) {
                    new_line(&mut out, depth);
                    out.push_str(markup);
                }
                if node.is_text() {
                    continue;
                }
                new_line(&mut out, depth);
                if !node.is_element() {
                    out.push_str(doc.spelling(node.id));
                } else if is_block(node) {
                    push_tidy_tag(&mut out, &start_tag_pieces(node).concat());
                    depth += 1;
                } else {
                    let (spelled, tag) = (node.spelled(), start_tag_pieces(node).concat());
                    push_tidy_tag(&mut out, &tag);
                    out.push_str(&spelled[tag.len()..]);
                    walk.skip_subtree();
                }
            }
            Edge::Close(node) if node == root => out.push_str(line_end),
            Edge::Close(element) => {
                depth -= 1;
                new_line(&mut out, depth);
                out.push_str(&end_tag_pieces(element).concat().replace(is_space, ""));
            }
        }
    }
    out
}

/// The declaration and the DOCTYPE in `filler`, as far as it has them.
fn prolog_parts(filler: &str) -> impl Iterator<Item = &str> {
    let filler = trim(filler);
    let declaration_end =
        filler.strip_prefix("<?").and_then(|_| filler.find("?>")).map_or(0, |at| at + 2);
    let (declaration, doctype) = filler.split_at(declaration_end);
    [declaration, trim(doctype)].into_iter().filter(|part| !part.is_empty())
}

/// Appends `tag` with one space before each attribute, and none elsewhere.
fn push_tidy_tag(out: &mut String, tag: &str) {
    out.push_str(&tag[..tag_name_end(tag)]);
    for span in attribute_spans(tag) {
        out.extend([" ", &tag[span.name], "=", &tag[span.value.start - 1..=span.value.end]]);
    }
    out.push_str(if tag.ends_with("/>") { "/>" } else { ">" });
}
