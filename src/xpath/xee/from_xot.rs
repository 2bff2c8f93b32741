//! A document from a plain xot tree, which is the tree of xee.

use foldhash::HashMap;
use xot::{NameId, NodeEdge, Value, Xot};

use crate::error::{Error, ErrorKind, Result};
use crate::name::XML_URI;
use crate::read::ParseOptions;
use crate::tree::Document;
use crate::write::Writer;

impl Document {
    /// A copy of a document node or an element of a xot tree. A namespace that has no prefix in
    /// scope is given one.
    ///
    /// ```
    /// let mut xot = xpick::xot::Xot::new();
    /// let name = xot.add_name("note");
    /// let note = xot.new_element(name);
    /// assert_eq!(xpick::Document::from_xot(&xot, note)?.to_string(), "<note/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_xot(xot: &Xot, node: xot::Node) -> Result<Self> {
        if xot.is_removed(node) || !(xot.is_document(node) || xot.is_element(node)) {
            return Err(Error::new(
                ErrorKind::Write,
                "only a document node or an element can become a document",
            ));
        }
        let mut out = Writer::new(Vec::new()).fragment(true);
        for edge in xot.traverse(node) {
            match (edge, xot.value(edge.node())) {
                (NodeEdge::Start(element), Value::Element(value)) => {
                    start_element(&mut out, xot, element, value.name(), element == node)?
                }
                (NodeEdge::Start(_), Value::Text(text)) => out.text(text.get())?,
                (NodeEdge::Start(_), Value::Comment(comment)) => out.comment(comment.get())?,
                (NodeEdge::Start(_), Value::ProcessingInstruction(instruction)) => out
                    .processing_instruction(
                        xot.local_name_str(instruction.target()),
                        instruction.data().unwrap_or(""),
                    )?,
                (NodeEdge::End(_), Value::Element(_)) => out.end()?,
                _ => continue,
            };
        }
        let is_fragment = xot.is_document(node) && xot.validate_well_formed_document(node).is_err();
        ParseOptions::new().fragment(is_fragment).from_bytes(&out.finish()?)
    }
}

/// The top element takes over those of its ancestors.
fn declarations_of(xot: &Xot, element: xot::Node, is_top: bool) -> Vec<(String, &str)> {
    let declared: Vec<_> = match is_top {
        true => xot
            .namespaces_in_scope(element)
            .filter(|&(prefix, _)| prefix != xot.xml_prefix())
            .collect(),
        false => xot.namespace_declarations(element),
    };
    let spelled = |(prefix, uri)| (xot.prefix_str(prefix).into(), xot.namespace_str(uri));
    declared.into_iter().map(spelled).collect()
}

fn start_element<'w>(
    out: &'w mut Writer<Vec<u8>>,
    xot: &Xot,
    element: xot::Node,
    name: NameId,
    is_top: bool,
) -> Result<&'w mut Writer<Vec<u8>>> {
    let mut declarations = declarations_of(xot, element, is_top);
    if xot.uri_str(name).is_empty() {
        declarations.retain(|(prefix, _)| !prefix.is_empty());
        declarations.extend((!out.lookup("").is_empty()).then(|| (String::new(), "")));
    }
    let mut chosen: HashMap<(&str, bool), String> = HashMap::default();
    let mut qualify = |name: NameId, is_attribute: bool| {
        let (local, uri) = xot.name_ns_str(name);
        let prefix = chosen.entry((uri, is_attribute)).or_insert_with(|| {
            let meaning = |prefix: &str| {
                declarations
                    .iter()
                    .find(|(own, _)| own == prefix)
                    .map_or(out.lookup(prefix), |own| own.1)
            };
            let in_scope = xot
                .namespaces_in_scope(element)
                .map(|(prefix, _)| xot.prefix_str(prefix).to_owned());
            let is_usable =
                |prefix: &String| meaning(prefix) == uri && !(is_attribute && prefix.is_empty());
            let is_free = |prefix: &String| meaning(prefix).is_empty();
            match uri {
                "" => String::new(),
                XML_URI => "xml".into(),
                _ => {
                    let fresh =
                        || (1..).map(|n| format!("ns{n}")).find(|p| is_usable(p) || is_free(p));
                    let prefix =
                        in_scope.into_iter().find(is_usable).or_else(fresh).unwrap_or_default();
                    if is_free(&prefix) {
                        declarations.push((prefix.clone(), uri));
                    }
                    prefix
                }
            }
        });
        if prefix.is_empty() { local.to_owned() } else { format!("{prefix}:{local}") }
    };
    let name = qualify(name, false);
    let attributes: Vec<_> = xot
        .attributes(element)
        .iter()
        .map(|(name, value)| (qualify(name, true), value.clone()))
        .collect();
    out.start(&name)?;
    for (prefix, uri) in declarations {
        out.namespace(&prefix, uri)?;
    }
    attributes.into_iter().try_fold(out, |out, (name, value)| out.attribute(&name, value))
}
