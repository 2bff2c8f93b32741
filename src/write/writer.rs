//! Writing a new document of any size.

use std::fmt::{Display, Write as _};
use std::io::{BufWriter, Write};

use foldhash::{HashMap, HashSet};

use super::escape::Escaper;
use super::standalone::with_declarations;
use crate::error::{Error, ErrorKind, Result};
use crate::name::{
    XML_URI, binding_fault, declaration_name, declared_prefix, is_blank, split_name,
};
use crate::read::scan::declaration;
use crate::tree::{Node, NodeKind};

const KIND: ErrorKind = ErrorKind::Write;
const ESCAPER: Escaper = Escaper::PLAIN;

/// Writes well-formed UTF-8 XML in constant memory. All text is escaped, and a call that would
/// break the document is refused and writes nothing.
///
/// ```
/// let mut out = xpick::Writer::new(Vec::new()).indent("  ");
/// out.start("cards")?.attribute("n", 1)?.start("card")?.text("a < b")?.end()?.end()?;
/// assert_eq!(out.finish()?, b"<cards n=\"1\">\n  <card>a &lt; b</card>\n</cards>\n");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: BufWriter<W>,
    indent: Option<String>,
    line_prefix: String,
    expands_empty: bool,
    is_fragment: bool,
    /// Whether a prefix may be used without a declaration, because the context has one.
    pub(crate) trusts_prefixes: bool,
    pub(crate) quote: char,
    pub(crate) empty_end: &'static str,
    pub(crate) escaper: Escaper,
    stage: Stage,
    /// The first stands for the document.
    open: Vec<Level>,
    /// Whether the innermost start tag still lacks its `>`.
    tag_is_open: bool,
    tag_attributes: HashSet<String>,
    /// For each prefix, its URIs from the outermost declaration to the innermost.
    scope: HashMap<String, Vec<String>>,
    scratch: String,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Stage {
    Nothing,
    Prolog,
    AfterDoctype,
    Content,
}

#[derive(Debug, Default)]
struct Level {
    name: String,
    prefixes: Vec<String>,
    /// Space added here would become part of a text.
    is_inline: bool,
    /// If it is the copy of an element in a stream, the depth of that.
    copied_depth: Option<usize>,
}

fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(KIND, message))
}

impl<W: Write> Writer<W> {
    /// A writer that adds no space of its own. It buffers, so `out` need not.
    ///
    /// ```
    /// let mut out = xpick::Writer::new(Vec::new());
    /// out.start("dish")?.attribute("price", 9.5)?.text("Fish & chips")?.end()?;
    /// assert_eq!(out.finish()?, br#"<dish price="9.5">Fish &amp; chips</dish>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn new(out: W) -> Self {
        Self {
            out: BufWriter::new(out),
            indent: None,
            line_prefix: String::new(),
            expands_empty: false,
            is_fragment: false,
            trusts_prefixes: false,
            quote: '"',
            empty_end: "/>",
            escaper: ESCAPER,
            stage: Stage::Nothing,
            open: vec![Level::default()],
            tag_is_open: false,
            tag_attributes: HashSet::default(),
            scope: HashMap::default(),
            scratch: String::new(),
        }
    }

    /// Puts each element on its own line, with one `indent` for each level. No space is added in
    /// an element from its first text on; to keep all of it free of space, open it with `text("")`.
    #[must_use]
    pub fn indent(mut self, indent: &str) -> Self {
        self.indent = Some(indent.into());
        self
    }

    /// Starts each indented line with this space, to fit the output into other text.
    #[must_use]
    pub fn line_prefix(mut self, prefix: &str) -> Self {
        self.line_prefix = prefix.into();
        self.indent.get_or_insert_default();
        self
    }

    /// Makes [`end`](Self::end) write `<a></a>` in place of `<a/>`.
    #[must_use]
    pub fn expand_empty(mut self, expand: bool) -> Self {
        self.expands_empty = expand;
        self
    }

    /// Allows any number of root elements, and text between them.
    #[must_use]
    pub fn fragment(mut self, fragment: bool) -> Self {
        self.is_fragment = fragment;
        self
    }

    /// Writes `<?xml version="1.0" encoding="UTF-8"?>`, which must come first.
    pub fn declaration(&mut self) -> Result<&mut Self> {
        if self.stage != Stage::Nothing {
            return refuse("the XML declaration must come first");
        }
        self.stage = Stage::Prolog;
        let version = if self.escaper.is_version_1_1 { "1.1" } else { "1.0" };
        self.put(&declaration(version, ESCAPER.charset.name()))
    }

    /// Writes a DOCTYPE, which must come before the root element.
    pub fn doctype(
        &mut self,
        name: &str,
        public_id: Option<&str>,
        system_id: Option<&str>,
    ) -> Result<&mut Self> {
        if self.stage > Stage::Prolog {
            return refuse("a DOCTYPE can stand only once, before the root element");
        }
        self.markup(&ESCAPER.doctype(name, public_id, system_id, KIND)?)?.stage =
            Stage::AfterDoctype;
        Ok(self)
    }

    /// Opens an element. Its attributes and namespaces come next, and then its content.
    pub fn start(&mut self, name: &str) -> Result<&mut Self> {
        ESCAPER.check_name(name, KIND)?;
        self.check_room_for_element(name)?;
        self.markup("<")?.put(name)?;
        self.open.push(Level {
            name: name.into(),
            prefixes: Vec::new(),
            is_inline: self.is_inline(),
            copied_depth: None,
        });
        (self.stage, self.tag_is_open) = (Stage::Content, true);
        self.tag_attributes.clear();
        Ok(self)
    }

    /// Adds an attribute to the element just started.
    pub fn attribute(&mut self, name: &str, value: impl Display) -> Result<&mut Self> {
        ESCAPER.check_name(name, KIND)?;
        if !self.tag_is_open {
            return refuse(format!(
                "the attribute {name} must follow a start tag, before any content"
            ));
        }
        if self.tag_attributes.contains(name) {
            return refuse(format!("the attribute {name} is given twice"));
        }
        let value = self.displayed(value)?;
        if let Some(prefix) = declared_prefix(name) {
            if let Some(fault) = binding_fault(prefix, &value) {
                return refuse(fault);
            }
            self.scope.entry(prefix.into()).or_default().push(value.clone());
            self.innermost().prefixes.push(prefix.into());
        }
        self.innermost().is_inline |= name == "xml:space" && value == "preserve";
        self.tag_attributes.insert(name.into());
        let quote = self.quote;
        self.escaped(|escaper, out| {
            out.push(' ');
            escaper.attribute(out, name, &value, quote);
        })
    }

    /// Declares a namespace on the element just started. The empty prefix sets the default one.
    pub fn namespace(&mut self, prefix: &str, uri: &str) -> Result<&mut Self> {
        self.attribute(&declaration_name(prefix), uri)
    }

    /// Writes text.
    pub fn text(&mut self, text: impl Display) -> Result<&mut Self> {
        let text = self.displayed(text)?;
        self.open_for_text()?.escaped(|escaper, out| escaper.text(out, &text))
    }

    /// Writes text as CDATA, in several sections if it holds `]]>`.
    pub fn cdata(&mut self, text: impl Display) -> Result<&mut Self> {
        let text = self.displayed(text)?;
        self.open_for_text()?.escaped(|escaper, out| escaper.cdata(out, &text))
    }

    /// Writes a comment, which cannot hold `--`.
    pub fn comment(&mut self, text: &str) -> Result<&mut Self> {
        let mut markup = String::new();
        ESCAPER.comment(&mut markup, text, KIND)?;
        self.markup(&markup)
    }

    /// Writes a processing instruction.
    pub fn processing_instruction(&mut self, target: &str, data: &str) -> Result<&mut Self> {
        let mut markup = String::new();
        ESCAPER.instruction(&mut markup, target, data, KIND)?;
        self.markup(&markup)
    }

    /// Writes an element with no attributes and no content.
    pub fn empty(&mut self, name: &str) -> Result<&mut Self> {
        self.start(name)?.end()
    }

    /// Copies a node as it is spelled, with the namespace declarations that it needs here.
    pub fn node(&mut self, node: Node<'_>) -> Result<&mut Self> {
        match node.kind() {
            NodeKind::Document => node.children().try_fold(self, Self::node),
            NodeKind::Namespace => self.namespace(node.name(), &node.text()),
            NodeKind::Attribute => {
                if let (Some(prefix), Some(uri)) = (node.prefix(), node.namespace())
                    && self.lookup(prefix) != uri
                {
                    self.namespace(prefix, uri)?;
                }
                self.attribute(node.name(), node.text())
            }
            NodeKind::Text => self.text(node.text()),
            NodeKind::Comment | NodeKind::ProcessingInstruction => self.markup(&node.bare_xml()),
            NodeKind::Element => {
                self.check_room_for_element(node.name())?;
                let mut needed = node.outer_bindings();
                needed.retain(|&(prefix, uri)| self.lookup(prefix) != uri);
                self.element_markup(&with_declarations(node.bare_xml(), needed, ESCAPER, '"'))
            }
        }
    }

    /// Closes the innermost element: `<a/>` if it is empty.
    pub fn end(&mut self) -> Result<&mut Self> {
        self.close(self.expands_empty)
    }

    /// Closes the innermost element with an end tag, even if it is empty: `<a></a>`.
    pub fn end_pair(&mut self) -> Result<&mut Self> {
        self.close(true)
    }

    /// Hands all that has been written so far to the underlying writer, and flushes that.
    pub fn flush(&mut self) -> Result<&mut Self> {
        self.out.flush()?;
        Ok(self)
    }

    /// Checks that the document is complete, flushes, and gives back the underlying writer.
    pub fn finish(mut self) -> Result<W> {
        if self.depth() > 0 {
            return refuse(format!("<{}> is still open", self.innermost().name));
        }
        if self.stage != Stage::Content && !self.is_fragment {
            return refuse("the document has no root element");
        }
        if self.indent.is_some() && !self.is_inline() && self.stage != Stage::Nothing {
            self.put("\n")?;
        }
        self.out.flush()?;
        self.out.into_inner().map_err(|error| error.into_error().into())
    }

    /// The URI of `prefix` here; empty if it has none.
    pub(crate) fn lookup(&self, prefix: &str) -> &str {
        match self.scope.get(prefix).and_then(|uris| uris.last()) {
            None if prefix == "xml" => XML_URI,
            uri => uri.map_or("", String::as_str),
        }
    }

    /// Of the innermost open element.
    pub(crate) fn copied_depth(&self) -> Option<usize> {
        self.open[self.depth()].copied_depth
    }

    pub(crate) fn set_copied_depth(&mut self, depth: usize) {
        self.innermost().copied_depth = Some(depth);
    }

    /// The prefixes in scope, with their URIs.
    pub(crate) fn bindings(&self) -> Vec<(String, String)> {
        let mut all: Vec<_> = self
            .scope
            .keys()
            .map(|prefix| (prefix.clone(), self.lookup(prefix).to_owned()))
            .collect();
        all.sort();
        all
    }

    /// Writes well-formed markup that is one whole element.
    pub(crate) fn element_markup(&mut self, markup: &str) -> Result<&mut Self> {
        self.markup(markup)?.stage = Stage::Content;
        Ok(self)
    }

    /// Writes well-formed content, around which no space may be added.
    pub(crate) fn inline_markup(&mut self, markup: &str) -> Result<&mut Self> {
        self.open_for_text()?.put(markup)
    }

    fn depth(&self) -> usize {
        self.open.len() - 1
    }

    fn innermost(&mut self) -> &mut Level {
        let depth = self.depth();
        &mut self.open[depth]
    }

    fn is_inline(&self) -> bool {
        self.open[self.depth()].is_inline
    }

    fn check_room_for_element(&self, name: &str) -> Result<()> {
        match self.depth() == 0 && self.stage == Stage::Content && !self.is_fragment {
            true => refuse(format!(
                "<{name}> would be a second root element; the `fragment` option allows that"
            )),
            false => Ok(()),
        }
    }

    fn displayed(&self, value: impl Display) -> Result<String> {
        let mut text = String::new();
        if write!(text, "{value}").is_err() {
            return refuse("the value's `Display` failed");
        }
        self.escaper.check_text(&text, KIND)?;
        Ok(text)
    }

    fn put(&mut self, text: &str) -> Result<&mut Self> {
        self.out.write_all(text.as_bytes())?;
        Ok(self)
    }

    fn escaped(&mut self, spell: impl FnOnce(Escaper, &mut String)) -> Result<&mut Self> {
        self.scratch.clear();
        spell(self.escaper, &mut self.scratch);
        self.out.write_all(self.scratch.as_bytes())?;
        Ok(self)
    }

    fn open_for_text(&mut self) -> Result<&mut Self> {
        if self.depth() == 0 && !self.is_fragment {
            return refuse("text cannot stand outside the root element");
        }
        self.finish_tag(">")?;
        self.innermost().is_inline = true;
        self.stage = Stage::Content;
        Ok(self)
    }

    /// Writes what starts a line of its own, where the writer indents.
    fn markup(&mut self, markup: &str) -> Result<&mut Self> {
        if !is_blank(&self.line_prefix) || !self.indent.as_deref().is_none_or(is_blank) {
            return refuse("an indent or a line prefix can hold only white space");
        }
        self.finish_tag(">")?;
        self.new_line(self.depth())?;
        if self.stage == Stage::Nothing {
            self.stage = Stage::Prolog;
        }
        self.put(markup)
    }

    fn new_line(&mut self, depth: usize) -> Result<()> {
        let Some(indent) = self.indent.as_ref().filter(|_| !self.is_inline()) else {
            return Ok(());
        };
        let line_end = if self.stage == Stage::Nothing { "" } else { "\n" };
        let mut pieces =
            [line_end, &self.line_prefix].into_iter().chain(std::iter::repeat_n(&**indent, depth));
        Ok(pieces.try_for_each(|piece| self.out.write_all(piece.as_bytes()))?)
    }

    /// A declaration may follow the name that uses it, so prefixes are checked only now.
    fn finish_tag(&mut self, closer: &str) -> Result<()> {
        if !self.tag_is_open {
            return Ok(());
        }
        let element = &self.open[self.depth()].name;
        let attributes = self.tag_attributes.iter().filter(|name| declared_prefix(name).is_none());
        let mut expanded = HashSet::default();
        for (index, name) in std::iter::once(element)
            .chain(attributes)
            .enumerate()
            .filter(|(_, name)| name.contains(':'))
        {
            let (prefix, local) = split_name(name);
            match self.lookup(prefix) {
                "" if self.trusts_prefixes => {}
                "" => {
                    return refuse(format!(
                        "the prefix of {name} is not declared; bind it with `namespace`"
                    ));
                }
                uri if index > 0 && !expanded.insert((uri, local)) => {
                    return refuse(format!(
                        "the attribute {name} is given twice, under two prefixes"
                    ));
                }
                _ => {}
            }
        }
        self.tag_is_open = false;
        self.put(closer).map(drop)
    }

    fn close(&mut self, expands_empty: bool) -> Result<&mut Self> {
        if self.depth() == 0 {
            return refuse("there is no open element to end");
        }
        let needs_end_tag = expands_empty || !self.tag_is_open;
        match self.tag_is_open {
            true => self.finish_tag(if expands_empty { ">" } else { self.empty_end })?,
            false => self.new_line(self.depth() - 1)?,
        }
        let closed = self.open.pop().unwrap_or_default();
        for prefix in closed.prefixes {
            if self
                .scope
                .get_mut(&prefix)
                .is_some_and(|uris| uris.pop().is_some() && uris.is_empty())
            {
                self.scope.remove(&prefix);
            }
        }
        if needs_end_tag { self.put("</")?.put(&closed.name)?.put(">") } else { Ok(self) }
    }
}
