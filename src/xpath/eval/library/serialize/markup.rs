//! The output methods `xml`, `xhtml`, `html` and `text`. They write the nodes' values, not their
//! spelling in the source.

use super::html;
use super::parameters::{Method, Parameters};
use crate::error::{ErrorKind, Result, quoted};
use crate::name::{declaration_name, is_blank};
use crate::read::UNREAD_MARK;
use crate::tree::{Edge, Node, NodeKind, Spot};
use crate::write::escape::Escaper;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::eval::library::strings::escape_html_uri;
use crate::xpath::value::{Sequence, Value, failure};

pub(super) struct Markup<'m, 'a> {
    run: &'m Evaluator<'a>,
    parameters: &'m Parameters,
    method: Method,
    escaper: Escaper,
    out: String,
    /// For each open element, whether its children get lines of their own.
    has_lines: Vec<bool>,
    /// Whether the DOCTYPE, if there is to be one, is still to be written.
    awaits_element: bool,
}

impl<'m, 'a> Markup<'m, 'a> {
    pub(super) fn write(
        run: &'m Evaluator<'a>,
        items: Sequence<'a>,
        method: Method,
        parameters: &'m Parameters,
    ) -> Result<String> {
        let is_version_1_1 = parameters.version.as_deref() == Some("1.1");
        let mut markup = Self {
            run,
            parameters,
            method,
            escaper: Escaper { charset: parameters.charset, is_version_1_1, ..Escaper::PLAIN },
            out: String::new(),
            has_lines: Vec::new(),
            awaits_element: true,
        };
        markup.prolog();
        let items = run.flattened(items)?;
        let is_markup = |item: &Value<'_>| matches!(item, Value::Node(node) if !node.is_text());
        let ends_lines =
            parameters.indents && method != Method::Text && items.iter().all(is_markup);
        for (index, item) in items.iter().enumerate() {
            match (&parameters.item_separator, items[..index].last()) {
                (Some(separator), Some(_)) => markup.text(separator, None),
                (None, Some(last)) if last.kind().and(item.kind()).is_some() => {
                    markup.text(" ", None)
                }
                _ => {}
            }
            markup.item(item, ends_lines)?;
        }
        Ok(markup.out)
    }

    fn is_for_html(&self) -> bool {
        matches!(self.method, Method::Html | Method::Xhtml)
    }

    fn prolog(&mut self) {
        let Parameters { encoding, version, is_standalone, .. } = self.parameters;
        if self.parameters.has_byte_order_mark && encoding.to_uppercase().starts_with("UTF") {
            self.out.push('\u{FEFF}');
        }
        if self.parameters.omits_declaration || matches!(self.method, Method::Html | Method::Text) {
            return;
        }
        let version = version.as_deref().unwrap_or("1.0");
        self.out.extend(["<?xml version=\"", version, "\" encoding=\"", encoding, "\""]);
        if let Some(is_standalone) = *is_standalone {
            self.out.extend([" standalone=\"", if is_standalone { "yes" } else { "no" }, "\""]);
        }
        self.out.push_str("?>\n");
    }

    fn item(&mut self, item: &Value<'a>, ends_lines: bool) -> Result<()> {
        match item {
            Value::Node(node) if !node.is_attached_to_tag() => {
                let is_document = node.kind() == NodeKind::Document;
                let tops: Vec<_> =
                    if is_document { node.children().collect() } else { vec![*node] };
                let ends_lines = ends_lines && !tops.iter().any(|top| top.is_text());
                for top in tops {
                    self.tree(top)?;
                    self.out.extend(ends_lines.then_some('\n'));
                }
                Ok(())
            }
            _ if item.kind().is_some() => {
                self.text(&self.run.string_value(item)?, None);
                Ok(())
            }
            _ => Err(failure(
                "SENR0001",
                format!("{} cannot be written out alone", item.described()),
            )),
        }
    }

    fn tree(&mut self, top: Node<'a>) -> Result<()> {
        if self.method == Method::Text {
            if top.is_element() || top.is_text() {
                self.text(&self.run.node_text(top)?, None);
            }
            return Ok(());
        }
        let mut walk = top.walk();
        while let Some(edge) = walk.next() {
            let length = self.out.len();
            match edge {
                Edge::Open(node) if node != top && self.is_left_out(node) => walk.skip_subtree(),
                Edge::Open(node) => self.open(node, node == top)?,
                Edge::Close(element) => self.close(element),
            }
            self.run.spend(1 + (self.out.len() - length) / 16)?;
        }
        Ok(())
    }

    /// The white space that indentation replaces, and a content type that a new one replaces.
    fn is_left_out(&self, node: Node<'a>) -> bool {
        if node.is_text() {
            return self.has_lines.last() == Some(&true);
        }
        self.is_for_html()
            && html::states_content_type(node)
            && node.parent().is_some_and(|parent| self.gets_content_type(parent))
    }

    fn gets_content_type(&self, element: Node<'a>) -> bool {
        self.is_for_html()
            && self.parameters.includes_content_type
            && html::is_among(element, "head")
    }

    fn has_content(&self, element: Node<'a>) -> bool {
        element.last_child().is_some()
            || element.unread_at(Spot::Last).is_some()
            || self.gets_content_type(element)
    }

    /// Whether the children of `element` can have lines of their own, with no change of meaning.
    fn may_have_lines(&self, element: Node<'a>) -> bool {
        let is_text = |child: Node<'a>| {
            child.is_text() && !is_blank(child.leaf_text())
                || child.unread_at(Spot::Before).is_some()
                || child.value_marking_unread().is_some()
                || self.is_for_html() && html::is_among(child, html::INLINE)
        };
        self.has_lines.last().copied().unwrap_or(self.parameters.indents)
            && !self.parameters.unindented.has(element)
            && element.preserves_space() != Some(true)
            && !(self.is_for_html() && html::is_among(element, html::FORMATTED))
            && element.children().any(|child| !child.is_text())
            && !element.children().any(is_text)
    }

    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", depth));
    }

    /// Starts a line for the next child, if the open element gives them lines.
    fn before_child(&mut self) {
        if self.has_lines.last() == Some(&true) {
            self.new_line(self.has_lines.len());
        }
    }

    /// References to entities that were not read stay references.
    fn references_at(&mut self, node: Node<'a>, spot: Spot) {
        self.out.extend(node.unread_at(spot).map(|marked| marked.replace(UNREAD_MARK, "&")));
    }

    fn open(&mut self, node: Node<'a>, is_top: bool) -> Result<()> {
        self.before_child();
        if !is_top {
            self.references_at(node, Spot::Before);
        }
        match node.kind() {
            NodeKind::Element => return self.start_tag(node, is_top),
            NodeKind::Text => {
                let marked = node.value_marking_unread();
                self.text(
                    marked.as_deref().unwrap_or(node.leaf_text()),
                    node.parent().filter(|_| !is_top),
                );
                return Ok(());
            }
            _ => {}
        }
        self.check_encodable(node.name())?;
        self.check_encodable(node.leaf_text())?;
        node.push_comment_or_instruction(&mut self.out);
        if self.method == Method::Html && node.kind() == NodeKind::ProcessingInstruction {
            self.out.remove(self.out.len() - 2);
        }
        Ok(())
    }

    /// For a place where a reference cannot stand.
    fn check_encodable(&self, text: &str) -> Result<()> {
        if text.is_ascii() || text.chars().all(|c| self.escaper.charset.has(c)) {
            return Ok(());
        }
        let encoding = &self.parameters.encoding;
        Err(failure("SERE0008", format!("{encoding} lacks a character of {}", quoted(text))))
    }

    fn doctype(&mut self, root: Node<'a>) -> Result<()> {
        let public_id = self.parameters.public_id.as_deref();
        let system_id = self.parameters.system_id.as_deref();
        if public_id.or(system_id).is_some() {
            let name = if self.method == Method::Html { "html" } else { root.name() };
            let doctype =
                self.escaper.doctype(name, public_id, system_id.or(Some("")), ErrorKind::XPath);
            self.out += &doctype.map_err(|error| error.with_code("SEPM0016"))?;
            self.out.push('\n');
        } else if self.is_for_html() && self.parameters.is_html5 && html::is_among(root, "html") {
            self.out.push_str("<!DOCTYPE html>");
            self.out.extend(self.parameters.indents.then_some('\n'));
        }
        Ok(())
    }

    fn start_tag(&mut self, element: Node<'a>, is_top: bool) -> Result<()> {
        if std::mem::take(&mut self.awaits_element) {
            self.doctype(element)?;
        }
        self.check_encodable(element.name())?;
        self.out.extend(["<", element.name()]);
        let inherited = if is_top { element.outer_bindings() } else { Vec::new() };
        let inherited = inherited.into_iter().filter(|(_, uri)| !uri.is_empty());
        for (prefix, uri) in inherited.chain(element.declarations()) {
            self.out.push(' ');
            self.escaper.attribute(&mut self.out, &declaration_name(prefix), uri, '"');
        }
        for attribute in element.attributes() {
            self.attribute(element, attribute)?;
        }
        if !self.has_content(element) {
            self.end_of_empty(element);
            return Ok(());
        }
        self.out.push('>');
        self.has_lines.push(self.may_have_lines(element));
        if self.gets_content_type(element) {
            self.content_type();
        }
        Ok(())
    }

    fn end_of_empty(&mut self, element: Node<'a>) {
        match self.method {
            _ if !self.is_for_html() || !html::is_html(element) => self.out.push_str("/>"),
            _ if !html::is_among(element, html::VOID) => {
                self.out.extend(["></", element.name(), ">"])
            }
            Method::Html => self.out.push('>'),
            _ => self.out.push_str(" />"),
        }
    }

    fn content_type(&mut self) {
        let media_type = self.parameters.media_type.as_deref().unwrap_or("text/html");
        let content = format!("{media_type}; charset={}", self.parameters.encoding);
        self.before_child();
        self.out.push_str("<meta http-equiv=\"Content-Type\" ");
        self.escaper.attribute(&mut self.out, "content", &content, '"');
        self.out.push_str(if self.method == Method::Html { ">" } else { " />" });
    }

    fn attribute(&mut self, element: Node<'a>, attribute: Node<'a>) -> Result<()> {
        self.check_encodable(attribute.name())?;
        self.out.extend([" ", attribute.name()]);
        let is_html = self.is_for_html() && html::is_html(element);
        if is_html && self.method == Method::Html && html::is_flag(attribute) {
            return Ok(());
        }
        let is_uri = is_html && self.parameters.escapes_uris && html::is_uri(attribute);
        let marked = attribute.value_marking_unread();
        let escaper = self.escaper;
        self.out.push_str("=\"");
        for (run, reference) in
            runs_and_references(marked.as_deref().unwrap_or(attribute.leaf_text()))
        {
            let uri = is_uri.then(|| escape_html_uri(run));
            self.parameters.push_mapped(
                &mut self.out,
                uri.as_deref().unwrap_or(run),
                |out, run| {
                    escaper.value(out, run, '"');
                },
            );
            self.push_reference(reference);
        }
        self.out.push('"');
        Ok(())
    }

    fn close(&mut self, element: Node<'a>) {
        if !self.has_content(element) {
            return;
        }
        self.references_at(element, Spot::Last);
        if self.has_lines.pop() == Some(true) {
            self.new_line(self.has_lines.len());
        }
        self.out.extend(["</", element.name(), ">"]);
    }

    fn text(&mut self, text: &str, parent: Option<Node<'a>>) {
        let escaper = self.escaper;
        match (self.method, parent) {
            (Method::Text, _) => self.escaped(text, String::push_str),
            (Method::Html, Some(parent)) if html::is_among(parent, html::RAW) => {
                self.escaped(text, String::push_str);
            }
            (method, Some(parent))
                if self.parameters.cdata_elements.has(parent)
                    && !(method == Method::Html && html::is_html(parent))
                    && !text.contains(UNREAD_MARK) =>
            {
                let normal = self.parameters.normal_form.map(|form| form.of(text));
                escaper.cdata(&mut self.out, normal.as_deref().unwrap_or(text));
            }
            _ => self.escaped(text, |out, run| escaper.text(out, run)),
        }
    }

    fn escaped(&mut self, text: &str, escape: impl Fn(&mut String, &str)) {
        for (run, reference) in runs_and_references(text) {
            self.parameters.push_mapped(&mut self.out, run, &escape);
            self.push_reference(reference);
        }
    }

    fn push_reference(&mut self, name: Option<&str>) {
        if let Some(name) = name {
            self.out.extend(["&", name, ";"]);
        }
    }
}

/// The runs of text in `marked`, each with the name of the unread entity that follows it.
fn runs_and_references(marked: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let mut rest = Some(marked);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some((run, reference)) = text.split_once(UNREAD_MARK) else {
            return Some((text, None));
        };
        let (name, after) = reference.split_once(';')?;
        rest = Some(after);
        Some((run, Some(name)))
    })
}
