//! Canonical XML 1.0 and Exclusive Canonical XML 1.0, with comments or without.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::name::{XML_URI, declaration_name};
use crate::tree::{Edge, Node, NodeKind};

#[derive(Default)]
struct Canonicalizer<'a> {
    out: String,
    is_exclusive: bool,
    /// The declarations written on the open elements, by prefix, innermost last.
    written: HashMap<&'a str, Vec<&'a str>>,
    /// The prefixes that each open element wrote.
    open: Vec<Vec<&'a str>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Canonical {
    pub(super) is_exclusive: bool,
    pub(super) has_comments: bool,
}

pub(super) fn canonical(top: Node<'_>, form: Canonical) -> String {
    let mut state = Canonicalizer { is_exclusive: form.is_exclusive, ..Default::default() };
    let mut is_after_root = false;
    for edge in top.walk() {
        match edge {
            Edge::Open(node) => match node.kind() {
                NodeKind::Element => state.start_tag(node),
                NodeKind::Text => push_escaped(&mut state.out, node.leaf_text(), false),
                NodeKind::Comment if !form.has_comments => {}
                NodeKind::Comment | NodeKind::ProcessingInstruction => {
                    let is_outside =
                        state.open.is_empty() && node != top && !node.doc.options.fragment;
                    state.out.push_str(if is_outside && is_after_root { "\n" } else { "" });
                    node.push_comment_or_instruction(&mut state.out);
                    state.out.push_str(if is_outside && !is_after_root { "\n" } else { "" });
                }
                NodeKind::Attribute | NodeKind::Namespace => state.out = node.to_xml(),
                NodeKind::Document => {}
            },
            Edge::Close(element) if element.is_element() => {
                state.out.extend(["</", element.name(), ">"]);
                for prefix in state.open.pop().unwrap_or_default() {
                    state.written.entry(prefix).or_default().pop();
                }
                is_after_root = true;
            }
            Edge::Close(_) => {}
        }
    }
    state.out
}

impl<'a> Canonicalizer<'a> {
    fn start_tag(&mut self, element: Node<'a>) {
        let is_apex = self.open.is_empty();
        let mut namespaces: BTreeMap<&str, &str> = if self.is_exclusive {
            let prefixed = element.attributes().filter(|attribute| attribute.prefix().is_some());
            prefixed
                .chain([element])
                .map(|node| (node.prefix().unwrap_or(""), node.uri()))
                .collect()
        } else if is_apex {
            element.namespaces().collect()
        } else {
            element.declarations().collect()
        };
        namespaces.retain(|&prefix, uri| {
            let in_force = self.written.get(prefix).and_then(|uris| uris.last());
            prefix != "xml" && in_force.unwrap_or(&"") != uri
        });

        let key = |attribute: Node<'a>| match attribute.uri() {
            "" => ("", attribute.name()),
            uri => (uri, attribute.local_name()),
        };
        let mut attributes: BTreeMap<_, _> = element.attributes().map(|a| (key(a), a)).collect();
        if is_apex && !self.is_exclusive {
            for inherited in
                element.ancestors().flat_map(Node::attributes).filter(|a| a.uri() == XML_URI)
            {
                attributes.entry(key(inherited)).or_insert(inherited);
            }
        }

        self.out.extend(["<", element.name()]);
        for (&prefix, &uri) in &namespaces {
            self.attribute(&declaration_name(prefix), uri);
            self.written.entry(prefix).or_default().push(uri);
        }
        for attribute in attributes.into_values() {
            self.attribute(attribute.name(), attribute.leaf_text());
        }
        self.out.push('>');
        self.open.push(namespaces.into_keys().collect());
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.out.extend([" ", name, "=\""]);
        push_escaped(&mut self.out, value, true);
        self.out.push('"');
    }
}

fn push_escaped(out: &mut String, text: &str, in_attribute: bool) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '\r' => out.push_str("&#xD;"),
            '>' if !in_attribute => out.push_str("&gt;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\t' if in_attribute => out.push_str("&#x9;"),
            '\n' if in_attribute => out.push_str("&#xA;"),
            '\t' | '\n' | ' '.. => out.push(c),
            _ => out.push_str(&format!("&#x{:X};", c as u32)),
        }
    }
}
