//! A serde value comes in, and XML goes out. Start at `shape.rs`.
//!
//! A [`Shape`] is the value as plain data. A [`Draft`] is that laid out as elements, whose names have no
//! prefixes yet. `prefixes.rs` gives them those, and a [`Writer`] writes it.

pub(super) mod draft;
pub(super) mod prefixes;
pub(super) mod shape;

use std::io::Write;
use std::sync::Arc;

use serde::Serialize;

use self::draft::{Child, Draft, markup_in, own_name, text_for};
use self::prefixes::Prefixes;
use self::shape::{Shape, unwritable};
use super::options::{DecodeOptions, Namespaces, SerializeOptions};
use crate::edit::{Content, Setting};
use crate::error::{Error, ErrorKind, Result};
use crate::name::is_blank;
use crate::read::{ParseOptions, Parser, Token};
use crate::tree::Node;
use crate::write::Writer;

/// Writes `value` as XML, with the root named after its type.
///
/// ```
/// #[derive(serde::Serialize)]
/// #[serde(rename = "card")]
/// struct Card { #[serde(rename = "@n")] number: u32, text: &'static str }
///
/// let xml = xpick::to_string(&Card { number: 1, text: "a < b" })?;
/// assert_eq!(xml, r#"<card n="1"><text>a &lt; b</text></card>"#);
/// # Ok::<(), xpick::Error>(())
/// ```
///
/// # Errors
/// If a name or a character is not legal XML, a prefix is not bound, a field is an XPath, or the
/// value gives its root no name, as a list does.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    SerializeOptions::new().to_string(value)
}

/// As [`to_string`], to a writer. Nothing is written unless all of the value can be.
///
/// ```
/// #[derive(serde::Serialize)]
/// #[serde(rename = "tea")]
/// struct Tea {
///     #[serde(rename = "@kg")]
///     weight: u8,
/// }
///
/// let mut bytes = Vec::new();
/// xpick::to_writer(&mut bytes, &Tea { weight: 2 })?;
/// assert_eq!(bytes, br#"<tea kg="2"/>"#);
/// # Ok::<(), xpick::Error>(())
/// ```
pub fn to_writer<T: Serialize + ?Sized>(writer: impl Write, value: &T) -> Result<()> {
    SerializeOptions::new().to_writer(writer, value)
}

impl SerializeOptions {
    /// As [`to_string`], with these options.
    ///
    /// ```
    /// let options = xpick::SerializeOptions::new().root("port").namespace("", "urn:net");
    /// assert_eq!(options.to_string(&443)?, r#"<port xmlns="urn:net">443</port>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn to_string<T: Serialize + ?Sized>(&self, value: &T) -> Result<String> {
        self.write(self.draft(value)?)
    }

    pub(super) fn write(&self, mut draft: Draft) -> Result<String> {
        Prefixes::new(&self.namespaces, Vec::new(), false).apply_to(&mut draft)?;
        let mut out = self.writer(self.indent.as_deref());
        out.escaper.is_version_1_1 = self.is_version_1_1;
        if self.declaration || self.is_version_1_1 {
            out.declaration()?;
        }
        if let Some((public_id, system_id)) = &self.doctype {
            out.doctype(&draft.name, public_id.as_deref(), system_id.as_deref())?;
        }
        write_draft(&mut out, &draft)?;
        finished(out)
    }

    /// As [`to_writer`], with these options.
    pub fn to_writer<T: Serialize + ?Sized>(
        &self,
        mut writer: impl Write,
        value: &T,
    ) -> Result<()> {
        writer.write_all(self.to_string(value)?.as_bytes())?;
        Ok(writer.flush()?)
    }

    fn writer(&self, indent: Option<&str>) -> Writer<Vec<u8>> {
        let out = Writer::new(Vec::new()).expand_empty(self.expand_empty);
        if let Some(indent) = indent { out.indent(indent) } else { out }
    }

    fn draft<T: Serialize + ?Sized>(&self, value: &T) -> Result<Draft> {
        DecodeOptions::check_serde(ErrorKind::Write)?;
        let shape = Shape::of(value)?;
        if self.root.is_none()
            && let Some(markup) = markup_in(&shape)
        {
            return Draft::of_markup(&text_for("$other", markup)?);
        }
        match (&self.root, own_name(&shape), shape.bare()) {
            (Some(root), ..) => Draft::new_root(root, &shape),
            (None, Some((name, inner)), _) => Draft::new_root(name, inner),
            // serde does not name a struct that has flattened fields.
            (None, None, Shape::Record(fields)) if fields.iter().any(|(key, _)| key.is_field) => {
                Draft::new(type_name::<T>(), &shape)
            }
            (None, None, Shape::Record(entries)) if matches!(&entries[..], [(key, Shape::Text { .. })] if !key.text.starts_with(['@', '$'])) => {
                Draft::new(&entries[0].0.text, &entries[0].1)
            }
            _ => unwritable(
                "the value has no name for its root element; give one with the `root` option",
            ),
        }
    }
}

/// The name of `T` without its path, its parameters, and any pointers around it.
fn type_name<T: ?Sized>() -> &'static str {
    let is_wrapper =
        |path: &&str| ["alloc::", "core::"].iter().any(|library| path.starts_with(library));
    let mut paths = std::any::type_name::<T>()
        .split(['<', '>', '&', ',', ' '])
        .filter(|path| path.contains("::"));
    paths.find(|path| !is_wrapper(path)).and_then(|path| path.rsplit("::").next()).unwrap_or("root")
}

fn finished(out: Writer<Vec<u8>>) -> Result<String> {
    String::from_utf8(out.finish()?)
        .map_err(|_| Error::new(ErrorKind::Write, "the output is not UTF-8"))
}

impl<W: Write> Writer<W> {
    /// Writes `value` as an element that is named after its type.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// #[serde(rename = "row")]
    /// struct Row {
    ///     #[serde(rename = "@id")]
    ///     id: u32,
    /// }
    ///
    /// let mut out = xpick::Writer::new(Vec::new());
    /// out.start("rows")?.serialize(&Row { id: 1 })?.end()?;
    /// assert_eq!(out.finish()?, br#"<rows><row id="1"/></rows>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<&mut Self> {
        self.serialize_with(value, &SerializeOptions::new())
    }

    /// As [`serialize`](Self::serialize), with the root name and the prefixes of `options`.
    pub fn serialize_with<T: Serialize + ?Sized>(
        &mut self,
        value: &T,
        options: &SerializeOptions,
    ) -> Result<&mut Self> {
        let mut draft = options.draft(value)?;
        Prefixes::new(&options.namespaces, self.bindings(), false).apply_to(&mut draft)?;
        // A trial first, so that a value that cannot be written leaves no half of itself behind.
        let mut trial = Writer::new(std::io::sink());
        trial.start("trial")?;
        self.bindings()
            .iter()
            .try_for_each(|(prefix, uri)| trial.namespace(prefix, uri).map(drop))?;
        write_draft(&mut trial, &draft)?;
        write_draft(self, &draft).map(|()| self)
    }
}

impl Content {
    /// `value` as an element that is named after its type, laid out like its new siblings.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// #[serde(rename = "row")]
    /// struct Row {
    ///     #[serde(rename = "@id")]
    ///     id: u32,
    /// }
    ///
    /// let mut doc = xpick::Document::parse("<rows><row id='1'/></rows>")?;
    /// doc.root_element_mut()?.append(xpick::Content::serialize(&Row { id: 2 })?)?;
    /// assert_eq!(doc.to_string(), "<rows><row id='1'/><row id='2'/></rows>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn serialize<T: Serialize + ?Sized>(value: &T) -> Result<Self> {
        Self::serialize_with(value, &SerializeOptions::new())
    }

    /// As [`serialize`](Self::serialize), with the root name, the prefixes and the form of empty
    /// elements of `options`.
    pub fn serialize_with<T: Serialize + ?Sized>(
        value: &T,
        options: &SerializeOptions,
    ) -> Result<Self> {
        Ok(Self::of_draft(options.draft(value)?, options.clone()))
    }

    pub(super) fn of_draft(draft: Draft, options: SerializeOptions) -> Self {
        Self::rendered(Arc::new(move |setting: Setting<'_>| {
            let mut draft = draft.clone();
            prefixes_at(setting.parent, &options.namespaces).apply_to(&mut draft)?;
            let mut out = options.writer(setting.indent_unit);
            out.trusts_prefixes = true;
            out.quote = setting.quote;
            out.empty_end = setting.empty_end;
            out.escaper.equals = setting.escaper.equals;
            out.escaper.is_version_1_1 = setting.escaper.is_version_1_1;
            write_draft(&mut out, &draft)?;
            finished(out).map(|xml| xml.trim_end().into())
        }))
    }
}

/// For names that are to stand inside, or on, `element`.
pub(super) fn prefixes_at<'p>(element: Node<'_>, bound: &'p Namespaces) -> Prefixes<'p> {
    Prefixes::new(
        bound,
        element.namespaces().map(|(prefix, uri)| (prefix.into(), uri.into())).collect(),
        true,
    )
}

fn write_draft<W: Write>(out: &mut Writer<W>, draft: &Draft) -> Result<()> {
    out.start(&draft.name)?;
    for (name, value) in &draft.attributes {
        out.attribute(name, value)?;
    }
    if draft.children.iter().any(|child| matches!(child, Child::Text { .. } | Child::Inner(_))) {
        out.text("")?;
    }
    for child in &draft.children {
        match child {
            Child::Element(child) => {
                stacker::maybe_grow(64 << 10, 1 << 20, || write_draft(out, child))?
            }
            Child::Text { text, is_cdata: true } => _ = out.cdata(text)?,
            Child::Text { text, .. } => _ = out.text(text)?,
            Child::Inner(markup) => {
                _ = top_level_pieces(markup, "$inner", out)
                    .and_then(|_| out.inline_markup(markup))?
            }
            Child::Rest(markup) => {
                for piece in top_level_pieces(markup, "$rest", out)?
                    .into_iter()
                    .filter(|piece| !is_blank(piece))
                {
                    if piece.ends_with('>') && piece.starts_with('<') && !piece.starts_with("<![") {
                        out.element_markup(piece)?;
                    } else {
                        return unwritable("`$rest` can hold only elements, and has text");
                    }
                }
            }
        }
    }
    out.end().map(drop)
}

/// Checks that `markup` is well-formed where `out` is, and cuts it into its top-level nodes.
fn top_level_pieces<'m, W: Write>(
    markup: &'m str,
    field: &str,
    out: &Writer<W>,
) -> Result<Vec<&'m str>> {
    let mut options = ParseOptions::new().strict(!out.trusts_prefixes);
    options.is_version_1_1 = out.escaper.is_version_1_1;
    let mut parser = Parser::of_markup(markup.into(), &options, None);
    out.bindings().iter().for_each(|(prefix, uri)| parser.inherit(prefix, uri));
    let mut pieces = Vec::new();
    let mut start = 0;
    let ill_formed = |error: Error| {
        Error::new(ErrorKind::Write, format!("the markup in `{field}` is not well-formed: {error}"))
    };
    while parser.next(&mut std::io::empty()).map_err(ill_formed)? != Token::Eof {
        if parser.depth() == 0 {
            let end = parser.span().end as usize;
            pieces.push(&markup[std::mem::replace(&mut start, end)..end]);
        }
    }
    Ok(pieces)
}
