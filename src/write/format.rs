//! Other forms of a document: indented, minified, canonical, or in another encoding.

use super::canonical::{Canonical, canonical};
use super::encode::Encoder;
use super::escape::{Escaper, with_line_ends};
use super::lossless::{end_tag_pieces, start_tag_of};
use super::transcode::{declaring, respell_for};
use crate::error::{Error, ErrorKind, Result};
use crate::name::{is_space, trim};
use crate::read::scan::{attribute_spans, first_line_end, tag_name_end};
use crate::read::{Charset, Origin};
use crate::tree::{Document, Edge, Flags, Node, NodeKind, Spot};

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
    keeps_blank_lines: bool,
}

#[derive(Clone, Debug)]
enum Layout {
    Original,
    Pretty(String),
    Minified,
    Canonical(Canonical),
}

impl Format {
    fn of(layout: Layout) -> Self {
        Self { layout, encoding: None, keeps_blank_lines: false }
    }

    /// The layout as it is, for a change of [`encoding`](Self::encoding) alone.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<price>5 €</price>")?;
    /// let ascii = doc.format(&xpick::Format::original().encoding("US-ASCII"))?;
    /// assert!(ascii.ends_with(b"<price>5 &#8364;</price>"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn original() -> Self {
        Self::of(Layout::Original)
    }

    /// A line for each element, with one `indent` of spaces or tabs for each level. Running
    /// text and whatever is under `xml:space="preserve"` stay as they are.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a><b/></a>")?;
    /// assert_eq!(doc.format(&xpick::Format::pretty("\t"))?, b"<a>\n\t<b/>\n</a>\n");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn pretty(indent: &str) -> Self {
        Self::of(Layout::Pretty(indent.into()))
    }

    /// Without the space that [`pretty`](Self::pretty) would be free to change.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a>\n  <b>kept as is</b>\n</a>")?;
    /// assert_eq!(doc.format(&xpick::Format::minified())?, b"<a><b>kept as is</b></a>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn minified() -> Self {
        Self::of(Layout::Minified)
    }

    /// Canonical XML 1.0 with comments, which is always UTF-8.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a z='1' b='&#50;'/>")?;
    /// assert_eq!(doc.format(&xpick::Format::canonical())?, br#"<a b="2" z="1"></a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn canonical() -> Self {
        Self::of(Layout::Canonical(Canonical { is_exclusive: false, has_comments: true }))
    }

    /// Exclusive Canonical XML 1.0 with comments, which is always UTF-8.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a xmlns:unused='urn:u'><b y='2' x='1'/></a>")?;
    /// let signed = doc.first("//b")?.unwrap().format(&xpick::Format::exclusive())?;
    /// assert_eq!(signed, br#"<b x="1" y="2"></b>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn exclusive() -> Self {
        Self::of(Layout::Canonical(Canonical { is_exclusive: true, has_comments: true }))
    }

    /// Canonical XML 1.0 without comments, as most signatures use it. The space around a comment stays.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a z='1' b='2'> <!-- draft --><c/></a>")?;
    /// let bytes = doc.format(&xpick::Format::canonical_without_comments())?;
    /// assert_eq!(bytes, br#"<a b="2" z="1"> <c></c></a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn canonical_without_comments() -> Self {
        Self::of(Layout::Canonical(Canonical { is_exclusive: false, has_comments: false }))
    }

    /// Exclusive Canonical XML 1.0 without comments.
    pub fn exclusive_without_comments() -> Self {
        Self::of(Layout::Canonical(Canonical { is_exclusive: true, has_comments: false }))
    }

    /// Makes [`pretty`](Self::pretty) leave one blank line where siblings have any between them.
    pub fn keep_blank_lines(mut self, keep: bool) -> Self {
        self.keeps_blank_lines = keep;
        self
    }

    /// Writes in this encoding, and declares it, in place of the document's own.
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.into());
        self
    }
}

impl Document {
    /// The document's bytes in another form. The document itself does not change.
    ///
    /// # Errors
    /// If a character that the encoding lacks stands where no reference can, or a canonical form is
    /// asked of text with an unread entity.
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
            Layout::Canonical(_) if charset.is_some_and(|charset| charset != Charset::Utf8) => {
                return refuse("canonical XML is always UTF-8");
            }
            Layout::Canonical(form) => {
                self.refuse_any_unread(ErrorKind::Write)?;
                return Ok(canonical(self, *form).into_bytes());
            }
            Layout::Pretty(indent) if !indent.chars().all(|c| matches!(c, ' ' | '\t')) => {
                return refuse("an indent can hold only spaces and tabs");
            }
            _ if self.kind() != NodeKind::Document || doc.has(self.id, Flags::SKELETON) => {
                return doc.options.clone().fragment(true).parse(&self.to_xml())?.format(format);
            }
            Layout::Original if charset.is_none() => return Ok(doc.to_bytes()),
            Layout::Original => self.spelled(),
            Layout::Pretty(indent) => pretty(self, indent, format.keeps_blank_lines),
            Layout::Minified => reflow(self, "", "", false),
        };
        let mut origin = doc.source.origin;
        if let Some(charset) = charset {
            let name = declared_name(charset, format.encoding.as_deref().unwrap_or_default());
            // A name that gives the order of the bytes takes no mark for it.
            origin = Origin { charset, bom: name == "UTF-16" };
            let escaper = Escaper { charset, line_end: doc.style().line_end, ..Escaper::PLAIN };
            // In a fragment a line end is text, which only the pretty layout may add.
            let is_pretty = matches!(format.layout, Layout::Pretty(_)) && is_block(self);
            let line_end = if is_pretty || !doc.options.fragment { escaper.line_end } else { "" };
            text = declaring(respell_for(text, escaper, &doc.options, None)?, name, line_end);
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

/// The name to declare for `charset`, which was asked for by `label`.
fn declared_name(charset: Charset, label: &str) -> &'static str {
    let label = label.trim().to_ascii_lowercase();
    match charset {
        Charset::Utf16 { big_endian: true } if label.ends_with("be") => "UTF-16BE",
        Charset::Utf16 { big_endian: false } if label.ends_with("le") => "UTF-16LE",
        _ => charset.name(),
    }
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
        && !parent.is_running_text()
}

fn pretty(root: Node<'_>, indent: &str, keeps_blank_lines: bool) -> String {
    let line_end = root.doc.style().line_end;
    let text = reflow(root, line_end, indent, keeps_blank_lines);
    // Where line ends are mixed, a second run would go by the first one that this has kept.
    match first_line_end(&text) {
        Some(first) if first != line_end => reflow(root, first, indent, keeps_blank_lines),
        _ => text,
    }
}

/// The white space before a child, with its line ends as LF.
fn space_before(node: Node<'_>) -> std::borrow::Cow<'_, str> {
    match node.previous_sibling().filter(|previous| previous.is_text()) {
        Some(space) => space.leaf_text().into(),
        None => {
            let filler = node.doc.own_spelling(node.id, Spot::Before);
            with_line_ends(&filler[filler.trim_end_matches(is_space).len()..], "\n").into()
        }
    }
}

/// Whether `node` is a comment that follows something on its line, with only comments after it.
fn is_at_end_of_line(node: Node<'_>) -> bool {
    let ends_line = || {
        let mut rest = node.following_siblings().take(8);
        let end = rest.find(|next| {
            if next.is_text() {
                next.leaf_text().contains('\n')
            } else {
                next.kind() != NodeKind::Comment
            }
        });
        end.is_some_and(Node::is_text)
    };
    let is_inside = node.parent().is_some_and(Node::is_element);
    node.kind() == NodeKind::Comment
        && is_inside
        && !space_before(node).contains('\n')
        && ends_line()
}

fn reflow(root: Node<'_>, line_end: &str, indent: &str, keeps_blank_lines: bool) -> String {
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
                let follows_sibling =
                    || node.preceding_siblings().any(|sibling| !sibling.is_text());
                if !line_end.is_empty() && is_at_end_of_line(node) {
                    out.push_str(&space_before(node));
                } else {
                    let has_blank_line =
                        keeps_blank_lines && space_before(node).matches('\n').count() > 1;
                    out.push_str(if has_blank_line && follows_sibling() { line_end } else { "" });
                    new_line(&mut out, depth);
                }
                if !node.is_element() {
                    out.push_str(doc.spelling(node.id));
                } else if is_block(node) {
                    push_tidy_tag(&mut out, &start_tag_of(node));
                    depth += 1;
                } else {
                    let spelled = node.spelled();
                    let tag = start_tag_of(node);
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
    let filler = trim(filler.trim_end_matches(|c| c == '\0' || is_space(c)));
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
