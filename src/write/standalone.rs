//! A node as XML that means the same outside its document.

use std::borrow::Cow;

use super::escape::{Escaper, with_line_ends};
use crate::error::{Error, ErrorKind, Result};
use crate::name::declaration_name;
use crate::read::scan::{declaration, tag_name_end};
use crate::read::{ParseOptions, UNREAD_MARK};
use crate::tree::{Document, Edge, Flags, Node, NodeKind, Spot};

impl<'a> Node<'a> {
    /// The node as XML that stands alone: inherited namespaces are declared, and nothing depends
    /// on a DTD but references to unread entities. Lines end in LF. An attribute gives `name="value"`.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<r xmlns:p='urn:p'><p:a b = '1'/></r>")?;
    /// let xml = doc.first("//p:a")?.unwrap().to_xml();
    /// assert_eq!(xml, r#"<p:a xmlns:p="urn:p" b = '1'/>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn to_xml(self) -> String {
        let mut xml = String::new();
        match self.kind() {
            NodeKind::Document => {
                for child in self.children() {
                    let is_apart = !xml.is_empty() && !self.doc.options.fragment;
                    xml.extend(child.unread_at(Spot::Before).map(unmarked));
                    xml.extend([if is_apart { "\n" } else { "" }, &child.to_xml()]);
                }
                xml.extend(self.unread_at(Spot::Last).map(unmarked));
            }
            NodeKind::Attribute => {
                Escaper::PLAIN.attribute(&mut xml, self.name(), &self.marked_value(), '"');
                xml = unmarked(xml);
            }
            NodeKind::Namespace => Escaper::PLAIN.attribute(
                &mut xml,
                &declaration_name(self.name()),
                &self.text(),
                '"',
            ),
            _ => {
                let mut inherited = self.outer_bindings();
                inherited.retain(|(_, uri)| self.is_element() && !uri.is_empty());
                xml = with_declarations(self.bare_xml(), inherited, Escaper::PLAIN, '"')
            }
        }
        xml
    }

    /// A new document that has this element as its root, spelled as by [`to_xml`](Self::to_xml). Of
    /// the document node, it is a clone of the document.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<r xmlns='urn:r'><part n='1'/></r>")?;
    /// let part = doc.first("//part")?.unwrap().to_document()?;
    /// assert_eq!(part.to_string(), "<part xmlns=\"urn:r\" n='1'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// For any other kind of node, and if the element refers to an entity that was not read.
    pub fn to_document(self) -> Result<Document> {
        const KIND: ErrorKind = ErrorKind::Write;
        match self.kind() {
            NodeKind::Document if !self.doc.has(self.id, Flags::SKELETON) => {
                return Ok(self.doc.clone());
            }
            NodeKind::Document | NodeKind::Element => {}
            kind => {
                let message = format!(
                    "only an element can become a document, and this is {}",
                    kind.described()
                );
                return Err(self.place(Error::new(KIND, message)));
            }
        }
        self.refuse_any_unread(KIND)?;
        let mut xml = self.to_xml();
        if self.doc.options.is_version_1_1 {
            xml.insert_str(0, &declaration("1.1", "UTF-8"));
        }
        ParseOptions::of_limits(&self.doc.options).parse(&xml)
    }

    /// The XML of the children. Each declares the inherited namespaces that it uses.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<p>one <b>two</b></p>")?;
    /// assert_eq!(doc.root_element().unwrap().inner_xml(), "one <b>two</b>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn inner_xml(self) -> String {
        let before = |child: Node<'_>| child.unread_at(Spot::Before).map(unmarked);
        let last = self.unread_at(Spot::Last).map(unmarked);
        self.children()
            .flat_map(|child| [before(child), Some(child.lean_xml())])
            .chain([last])
            .flatten()
            .collect()
    }

    /// As [`to_xml`](Self::to_xml), with only the inherited namespaces that are used.
    pub(crate) fn lean_xml(self) -> String {
        let needed = self.needed_namespaces();
        let declared = needed
            .iter()
            .filter(|(_, uri)| self.is_element() && !uri.is_empty())
            .map(|(prefix, uri)| (&**prefix, &**uri));
        with_declarations(self.bare_xml(), declared, Escaper::PLAIN, '"')
    }

    /// A child node's XML, free of the DTD but still relying on the namespaces around it.
    pub(crate) fn bare_xml(self) -> String {
        let doc = self.doc;
        if !doc.has(self.id, Flags::SKELETON)
            && !doc.dtd.as_ref().is_some_and(|dtd| dtd.affects_content())
        {
            let spelled = self.spelled();
            if !may_use_entities(&spelled) {
                return if spelled.contains('\r') {
                    with_line_ends(&spelled, "\n")
                } else {
                    spelled
                };
            }
        }
        self.xml_from_values()
    }

    fn xml_from_values(self) -> String {
        let mut xml = String::new();
        let escaper = Escaper::PLAIN;
        let has_content = |element: Node<'_>| {
            element.last_child().is_some() || element.unread_at(Spot::Last).is_some()
        };
        for edge in self.walk() {
            xml.extend(match edge {
                Edge::Open(node) if node != self => node.unread_at(Spot::Before),
                Edge::Close(element) => element.unread_at(Spot::Last),
                _ => None,
            });
            match edge {
                Edge::Open(element) if element.is_element() => {
                    element.push_open_tag(
                        &mut xml,
                        element.declarations(),
                        element.marked_attributes(),
                    );
                    xml.push_str(if has_content(element) { ">" } else { "/>" });
                }
                Edge::Open(text) if text.is_text() => escaper.text(&mut xml, &text.marked_value()),
                Edge::Open(leaf) => leaf.push_comment_or_instruction(&mut xml),
                Edge::Close(element) if has_content(element) => {
                    xml.extend(["</", element.name(), ">"])
                }
                Edge::Close(_) => {}
            }
        }
        unmarked(xml)
    }

    /// A start tag of this element's name, without its `>` or `/>`.
    pub(crate) fn push_open_tag<'n>(
        self,
        xml: &mut String,
        declarations: impl Iterator<Item = (&'n str, &'n str)>,
        attributes: impl Iterator<Item = (&'n str, Cow<'n, str>)>,
    ) {
        xml.extend(["<", self.name()]);
        for (prefix, uri) in declarations {
            xml.push(' ');
            Escaper::PLAIN.attribute(xml, &declaration_name(prefix), uri, '"');
        }
        for (name, value) in attributes {
            xml.push(' ');
            Escaper::PLAIN.attribute(xml, name, &value, '"');
        }
    }

    /// The names and the values of the attributes, with references to unread entities marked.
    pub(crate) fn marked_attributes(self) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> {
        self.attributes().map(|attribute| (attribute.name(), attribute.marked_value()))
    }

    fn marked_value(self) -> Cow<'a, str> {
        self.value_marking_unread().map_or(self.leaf_text().into(), Cow::Owned)
    }

    pub(crate) fn push_comment_or_instruction(self, xml: &mut String) {
        match (self.kind(), self.leaf_text()) {
            (NodeKind::Comment, text) => xml.extend(["<!--", text, "-->"]),
            (_, "") => xml.extend(["<?", self.name(), "?>"]),
            (_, data) => xml.extend(["<?", self.name(), " ", data, "?>"]),
        }
    }
}

/// Turns marked references to unread entities back into references.
fn unmarked(xml: String) -> String {
    if xml.contains(UNREAD_MARK) { xml.replace(UNREAD_MARK, "&") } else { xml }
}

/// Whether `markup` has what looks like a reference to an entity that is not predefined.
fn may_use_entities(markup: &str) -> bool {
    memchr::memchr_iter(b'&', markup.as_bytes()).any(|at| {
        let rest = &markup[at + 1..];
        let name = &rest[..crate::read::scan::tag_name_end(&markup[at..]) - 1];
        !name.is_empty()
            && rest[name.len()..].starts_with(';')
            && !["amp", "lt", "gt", "quot", "apos"].contains(&name)
    })
}

/// `markup` with these declarations after the name in its first tag.
pub(crate) fn with_declarations<'n>(
    mut markup: String,
    namespaces: impl IntoIterator<Item = (&'n str, &'n str)>,
    escaper: Escaper,
    quote: char,
) -> String {
    let mut declarations = String::new();
    for (prefix, uri) in namespaces {
        declarations.push(' ');
        escaper.attribute(&mut declarations, &declaration_name(prefix), uri, quote);
    }
    if !declarations.is_empty() {
        markup.insert_str(tag_name_end(&markup), &declarations);
    }
    markup
}

/// As [`to_xml`](Node::to_xml). For the string value, use [`text`](Node::text).
impl std::fmt::Display for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.to_xml())
    }
}
