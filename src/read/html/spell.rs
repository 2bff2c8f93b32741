//! Writing the tree of a page as well-formed XML.

use std::borrow::Cow;

use foldhash::HashSet;
use xot::{NameId, NodeEdge, Value};

use super::decode::Page;
use super::names::{Scope, XLINK_URI, mended};
use super::sink::{Place, Tree};
use crate::error::{Warning, excerpt, quoted};
use crate::name::{XML_URI, XMLNS_URI, is_char, is_same_name};
use crate::read::places::Places;
use crate::read::scan::VOID_HTML_ELEMENTS;
use crate::read::slip::MAX_WARNINGS;

const HTML_URI: &str = "http://www.w3.org/1999/xhtml";

pub(crate) struct Converted {
    pub(crate) xml: String,
    pub(crate) places: Places,
    pub(crate) warnings: Vec<Warning>,
}

struct Speller<'s> {
    tree: &'s Tree,
    page: &'s Page<'s>,
    out: Converted,
    /// Of the node that is being written.
    place: Place,
    scope: Scope,
    open: Vec<OpenElement<'s>>,
}

struct OpenElement<'s> {
    /// `None` if its start tag has closed it.
    name: Option<Cow<'s, str>>,
    default_namespace: &'s str,
    declared: Vec<String>,
}

pub(super) fn as_xml(tree: &Tree, page: &Page<'_>) -> Converted {
    let place = Place { offset: 0, position: page.start.position };
    let xml = String::with_capacity(page.text.len() + page.text.len() / 8);
    let out = Converted { xml, places: Places(vec![(0, place.position)]), warnings: Vec::new() };
    let mut speller = Speller { tree, page, out, place, scope: Scope::default(), open: Vec::new() };
    for edge in tree.xot.traverse(tree.document) {
        match edge {
            NodeEdge::Start(node) => speller.start(node),
            NodeEdge::End(node) if tree.xot.is_element(node) => speller.end_tag(),
            NodeEdge::End(_) => {}
        }
    }
    speller.out
}

impl<'s> Speller<'s> {
    fn start(&mut self, node: xot::Node) {
        let Some(&place) = self.tree.places.get(&node) else { return };
        self.place = place;
        self.out.places.0.push((self.out.xml.len(), place.position));
        match self.tree.xot.value(node) {
            Value::Element(element) => self.start_tag(node, element.name()),
            Value::Text(text) => self.escaped(text.get(), false),
            Value::Comment(comment) => self.comment(comment.get()),
            _ => {}
        }
    }

    fn start_tag(&mut self, element: xot::Node, name: NameId) {
        let xot = &self.tree.xot;
        let (name, namespace) = xot.name_ns_str(name);
        let attributes = xot.attributes(element);
        let mut attributes: Vec<_> =
            attributes.iter().map(|(name, value)| (self.written_name(name), &**value)).collect();
        // To HTML this attribute says nothing, and mostly it only names the namespace that is meant.
        attributes.retain(|(name, value)| name != "xmlns" || *value != namespace);
        let declared = self.declare(&mut attributes);
        let name = if self.scope.expand(name).is_some() {
            name.into()
        } else {
            Cow::from(self.renamed(name, mended(name)))
        };
        self.out.xml.extend(["<", &name]);

        // HTML's own elements are in no namespace, as people write and query them.
        let default_namespace = if namespace == HTML_URI { "" } else { namespace };
        if !is_same_name(
            default_namespace,
            self.open.last().map_or("", |parent| parent.default_namespace),
        ) {
            self.attribute("xmlns", default_namespace);
        }
        self.attributes(&attributes);

        // A browser that reads the result would take `<p/>` for a start tag.
        let is_closed = xot.last_child(element).is_none()
            && (namespace != HTML_URI || VOID_HTML_ELEMENTS.contains(&&*name));
        self.out.xml.push_str(if is_closed { "/>" } else { ">" });
        self.open.push(OpenElement {
            name: (!is_closed).then_some(name),
            default_namespace,
            declared,
        });
    }

    fn end_tag(&mut self) {
        let Some(element) = self.open.pop() else { return };
        if let Some(name) = element.name {
            self.out.xml.extend(["</", &name, ">"]);
        }
        element.declared.iter().for_each(|prefix| self.scope.end(prefix));
    }

    /// In SVG and MathML, html5ever has taken the prefixes off a few attributes.
    fn written_name(&self, attribute: NameId) -> Cow<'s, str> {
        match self.tree.xot.name_ns_str(attribute) {
            (local, XML_URI) => format!("xml:{local}").into(),
            (local, XLINK_URI) => format!("xlink:{local}").into(),
            (local, XMLNS_URI) if local != "xmlns" => format!("xmlns:{local}").into(),
            (name, _) => name.into(),
        }
    }

    /// Brings the declarations among `attributes` into scope, and returns their prefixes.
    fn declare(&mut self, attributes: &mut Vec<(Cow<'s, str>, &str)>) -> Vec<String> {
        let mut declared = Vec::new();
        for (name, uri) in attributes.iter() {
            if let Some(prefix) = declared_by(name, uri) {
                self.scope.declare(prefix, uri);
                declared.push(prefix.to_owned());
            }
        }
        if attributes.iter().any(|(name, _)| name.starts_with("xlink:"))
            && self.scope.uri_of("xlink").is_none()
        {
            attributes.insert(0, ("xmlns:xlink".into(), XLINK_URI));
            self.scope.declare("xlink", XLINK_URI);
            declared.push("xlink".into());
        }
        declared
    }

    fn attributes(&mut self, attributes: &[(Cow<'s, str>, &str)]) {
        let mut taken = HashSet::default();
        for (index, (name, value)) in attributes.iter().enumerate() {
            // Two prefixes may stand for one namespace.
            let is_repeated = |expanded| {
                name.contains(':')
                    && attributes[..index]
                        .iter()
                        .any(|(earlier, _)| self.scope.expand(earlier) == Some(expanded))
            };
            let is_legal = name != "xmlns"
                && self.scope.expand(name).is_some_and(|expanded| !is_repeated(expanded));
            if is_legal || declared_by(name, value).is_some() {
                self.attribute(name, value);
                continue;
            }
            if taken.is_empty() {
                taken.extend(attributes.iter().map(|(name, _)| name.to_string()));
            }
            let stem = mended(name);
            let numbered = (index + 1..).map(|number| format!("{stem}_{number}"));
            let free =
                [stem.clone()].into_iter().chain(numbered).find(|name| taken.insert(name.clone()));
            let new_name = self.renamed(name, free.unwrap_or(stem));
            self.attribute(&new_name, value);
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.xml.extend([" ", name, "=\""]);
        self.escaped(value, true);
        self.out.xml.push('"');
    }

    fn comment(&mut self, text: &str) {
        self.out.xml.push_str("<!--");
        let mut chars = text.chars().peekable();
        while let Some(c) = chars.next() {
            self.character(c);
            if c == '-' && matches!(chars.peek(), None | Some('-')) {
                self.out.xml.push(' ');
                self.warn("XML allows no \"--\" in a comment and no \"-\" at its end; a space is put after the \"-\"".into());
            }
        }
        self.out.xml.push_str("-->");
    }

    fn escaped(&mut self, text: &str, is_in_attribute: bool) {
        for c in text.chars() {
            match c {
                '&' => self.out.xml.push_str("&amp;"),
                '<' => self.out.xml.push_str("&lt;"),
                '>' => self.out.xml.push_str("&gt;"),
                '\r' => self.out.xml.push_str("&#13;"),
                '"' if is_in_attribute => self.out.xml.push_str("&quot;"),
                '\t' if is_in_attribute => self.out.xml.push_str("&#9;"),
                '\n' if is_in_attribute => self.out.xml.push_str("&#10;"),
                _ => self.character(c),
            }
        }
    }

    #[inline]
    fn character(&mut self, c: char) {
        if is_char(c) {
            return self.out.xml.push(c);
        }
        // To HTML, a form feed is white space.
        let stand_in = if c == '\x0C' { ' ' } else { char::REPLACEMENT_CHARACTER };
        self.out.xml.push(stand_in);
        self.warn(format!(
            "XML does not allow U+{:04X}; read as U+{:04X}",
            c as u32, stand_in as u32
        ));
    }

    fn renamed(&mut self, old: &str, new: String) -> String {
        self.warn(format!("XML does not allow the name {} here; read as {new}", quoted(old)));
        new
    }

    fn warn(&mut self, message: String) {
        let warnings = &mut self.out.warnings;
        if warnings.len() < MAX_WARNINGS && warnings.iter().all(|known| known.message != message) {
            let excerpt = excerpt(&self.page.text, self.place.offset);
            warnings.push(Warning { message, position: self.place.position, excerpt });
        }
    }
}

/// The prefix that an attribute declares, if XML can take it as a declaration.
fn declared_by<'n>(name: &'n str, uri: &str) -> Option<&'n str> {
    name.strip_prefix("xmlns:").filter(|prefix| Scope::can_declare(prefix, uri))
}
