//! Which prefixes a node relies on, in its names and in its values. The empty prefix stands for
//! the default namespace.

use super::meta::NodeKind;
use super::node::Node;
use crate::name::{XS_URI, XSI_URI, is_name, is_space, split_name, tokens, trim};

const COMPATIBILITY_URI: &str = "http://schemas.openxmlformats.org/markup-compatibility/2006";
const XSLT_URI: &str = "http://www.w3.org/1999/XSL/Transform";
const EXCLUSIVE_C14N_URI: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const VERSIONING_URI: &str = "http://www.w3.org/2007/XMLSchema-versioning";
/// How the namespaces of both versions of WSDL, and of their bindings, start.
const WSDL_URIS: [&str; 2] = ["http://schemas.xmlsoap.org/wsdl/", "http://www.w3.org/ns/wsdl"];

/// What the tokens of a value are, where a standard says so.
#[derive(Clone, Copy)]
enum Tokens {
    /// Names that take the default namespace if they have no prefix, as `Dog` in `xsi:type="Dog"`.
    Names,
    /// Prefixes with no colon, as in `mc:Ignorable="w14 wp14"`.
    Prefixes,
}

fn is_wsdl(uri: &str) -> bool {
    WSDL_URIS.iter().any(|start| uri.starts_with(start))
}

fn tokens_of_attribute(element: Node<'_>, attribute: Node<'_>) -> Option<Tokens> {
    // An attribute with no prefix is of its element's vocabulary.
    let uri = if attribute.has_prefix() { attribute.uri() } else { element.uri() };
    match (uri, attribute.local_name()) {
        (XSI_URI, "type")
        | (XS_URI, "type" | "base" | "ref" | "refer" | "itemType" | "memberTypes")
        | (XS_URI, "substitutionGroup" | "defaultAttributes" | "notQName")
        | (VERSIONING_URI, "typeAvailable" | "typeUnavailable")
        | (VERSIONING_URI, "facetAvailable" | "facetUnavailable") => Some(Tokens::Names),
        (_, "message" | "element" | "type" | "binding" | "interface" | "extends" | "ref")
            if is_wsdl(uri) =>
        {
            Some(Tokens::Names)
        }
        (COMPATIBILITY_URI, "Ignorable" | "MustUnderstand" | "Requires")
        | (XSLT_URI, "exclude-result-prefixes" | "extension-element-prefixes")
        | (EXCLUSIVE_C14N_URI, "PrefixList") => Some(Tokens::Prefixes),
        _ => None,
    }
}

impl<'a> Node<'a> {
    /// Of an attribute or a text node: each token of its value that looks like a name or is known
    /// to need a binding, with the prefix of that binding.
    pub(crate) fn prefixes_in_value(self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let known = match (self.kind(), self.parent()) {
            (NodeKind::Attribute, Some(element)) => tokens_of_attribute(element, self),
            _ => None,
        };
        tokens(self.leaf_text()).filter_map(move |token| {
            let prefix = match (known, split_name(token).0) {
                (Some(Tokens::Prefixes), _) if token == "#default" => "",
                _ if !is_name(token) => return None,
                (Some(Tokens::Prefixes), _) => token,
                (None, "") => return None,
                (_, prefix) => prefix,
            };
            Some((token, prefix))
        })
    }

    /// Of an attribute whose value a standard makes names or prefixes: that value, with `Q{uri}` for each
    /// prefix that is bound.
    pub(crate) fn expanded_value(self) -> Option<String> {
        let known = tokens_of_attribute(self.parent()?, self)?;
        let expanded = |token: &str| {
            let (prefix, local) = match known {
                Tokens::Names if is_name(token) => split_name(token),
                Tokens::Names => return None,
                Tokens::Prefixes if token.is_empty() => return None,
                Tokens::Prefixes if token == "#default" => ("", ""),
                Tokens::Prefixes => (token, ""),
            };
            Some(format!("Q{{{}}}{local}", self.lookup_namespace(prefix)?))
        };
        let mut value = String::new();
        for piece in self.leaf_text().split_inclusive(is_space) {
            let token = trim(piece);
            value.push_str(expanded(token).as_deref().unwrap_or(token));
            value.push_str(&piece[token.len()..]);
        }
        Some(value)
    }

    /// Whether the node, or one inside it, may need `prefix` to stay bound as it is.
    pub(crate) fn may_rely_on(self, prefix: &str) -> bool {
        if self.is_text() {
            // Alone, a text can only be given a binding through its new parent, so it must be a name.
            return is_name(trim(self.leaf_text()))
                && self.prefixes_in_value().any(|found| found.1 == prefix);
        }
        // A value may be an XPath, or of any other syntax, so any mention counts.
        let mention = format!("{prefix}:");
        let relies = |node: Node<'_>| match node.kind() {
            NodeKind::Element => node.prefix().unwrap_or("") == prefix,
            _ if !prefix.is_empty()
                && (node.prefix() == Some(prefix) || node.leaf_text().contains(&mention)) =>
            {
                true
            }
            NodeKind::Attribute => node.prefixes_in_value().any(|found| found.1 == prefix),
            _ => false,
        };
        self.self_and_descendants().any(|node| relies(node) || node.attributes().any(relies))
    }

    /// The bindings that the node gets from outside. Having no default namespace counts as one,
    /// with an empty URI.
    pub(crate) fn outer_bindings(self) -> Vec<(&'a str, &'a str)> {
        let is_bound =
            matches!(self.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::Text);
        let Some(parent) = self.parent().filter(|_| is_bound) else { return Vec::new() };
        let mut outer: Vec<_> = parent.namespaces().collect();
        if outer.iter().all(|(prefix, _)| !prefix.is_empty()) {
            outer.push(("", ""));
        }
        let own: foldhash::HashSet<&str> = self.declarations().map(|(prefix, _)| prefix).collect();
        outer.retain(|(prefix, _)| !own.contains(prefix));
        outer
    }

    /// Those of the [`outer_bindings`](Self::outer_bindings) that the node may rely on.
    pub(crate) fn needed_namespaces(self) -> Vec<(String, String)> {
        let needed =
            self.outer_bindings().into_iter().filter(|(prefix, _)| self.may_rely_on(prefix));
        needed.map(|(prefix, uri)| (prefix.into(), uri.into())).collect()
    }
}
