//! The functions on nodes. They run here, so that xee needs no copy of the tree.

use super::call::{Call, Row};
use crate::error::{ErrorKind, Result, quoted};
use crate::name::{is_name, split_name};
use crate::read::file_uri;
use crate::read::pseudo_attribute;
use crate::tree::{FEW_RELATIVES, Node, NodeKind, slot};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, TextType, Value, failure};
use crate::xpath::xee::atom::Atom;

pub(super) const TABLE: &[Row] = &[
    Row(&["root"], ". node? > node?", |_, call| {
        Ok(of_node(call, |node| Some(Value::Node(node.doc.root()))))
    }),
    Row(&["has-children"], ". node? > boolean", |_, call| {
        Ok(call.node(0).and_then(Node::first_child).is_some().into())
    }),
    // Only a schema makes an element nilled.
    Row(&["nilled"], ". node? > boolean?", |_, call| {
        Ok(of_node(call, |node| node.is_element().then_some(Value::Boolean(false))))
    }),
    Row(&["node-name"], ". node? > QName?", |run, call| {
        Ok(of_node(call, |node| name_of(run, node)))
    }),
    Row(&["generate-id"], ". node? > string", |run, call| {
        let document = |node: Node<'_>| {
            if std::ptr::eq(node.doc, run.doc) { 0 } else { node.doc.identity().0 + 1 }
        };
        Ok(call
            .node(0)
            .map_or(String::new(), |node| {
                let number = u64::from(node.binding) << 32 | slot(node.id) as u64;
                format!("d{}n{number:x}", document(node))
            })
            .into())
    }),
    Row(&["path"], ". node? > string?", |run, call| {
        call.node(0).into_iter().map(|node| path(run, node).map(Value::string)).collect()
    }),
    Row(&["document-uri"], ". node? > anyURI?", |_, call| {
        let file = call
            .node(0)
            .filter(|node| node.kind() == NodeKind::Document)
            .and_then(|node| node.doc.file.as_ref());
        Ok(file.map(|file| Value::Text(TextType::Uri, file_uri(file).into())).into_iter().collect())
    }),
    Row(&["collection"], "| string? > item*", |run, call| match call.value(0) {
        None => run.collection(),
        Some(_) => Err(failure(
            "FODC0002",
            "a collection has no address; call collection() with no argument",
        )),
    }),
    Row(&["base-uri"], ". node? > anyURI?", base_uri),
    Row(&["element-with-id", "idref"], "string* . node > node*", |run, call| {
        let doc = call.node(1).map_or(run.doc, Node::document);
        run.by_ids(&call.take(0), doc, call.name() == "idref")
    }),
    Row(&["innermost", "outermost"], "node* > node*", outermost_or_innermost),
    Row(&["in-scope-prefixes"], "element > string*", |run, call| {
        let prefixes =
            call.node(0).into_iter().flat_map(Node::namespaces).map(|(prefix, _)| prefix);
        run.copied(&prefixes.chain(["xml"]).map(Value::string).collect())
    }),
    Row(&["namespace-uri-for-prefix"], "string? element > anyURI?", |_, call| {
        let uri = call.node(1).and_then(|element| element.lookup_namespace(call.text(0)));
        Ok(uri.map(|uri| Value::Text(TextType::Uri, uri.into())).into_iter().collect())
    }),
    Row(&["resolve-QName"], "string? element > QName?", |_, call| {
        let Some((name, element)) = call.optional_text(0).zip(call.node(1)) else {
            return Ok(Sequence::EMPTY);
        };
        let (prefix, local) = split_name(name);
        match element.lookup_namespace(prefix) {
            _ if !is_name(name) => {
                Err(failure("FOCA0002", format!("{} is not a name", quoted(name))))
            }
            None if !prefix.is_empty() => {
                Err(failure("FONS0004", format!("the prefix {prefix} is not declared there")))
            }
            uri => Ok(Value::Foreign(Atom::name(uri.unwrap_or(""), prefix, local)).into()),
        }
    }),
    Row(&["parse-xml", "parse-xml-fragment"], "string? > document?", parse_xml),
];

#[inline]
fn of_node<'a>(
    call: &Call<'_, 'a>,
    value: impl FnOnce(Node<'a>) -> Option<Value<'a>>,
) -> Sequence<'a> {
    Sequence::of_option(call.node(0).and_then(value))
}

/// A loop over many nodes meets few names, so each is made once.
fn name_of<'a>(run: &Evaluator<'a>, node: Node<'a>) -> Option<Value<'a>> {
    let key = (std::ptr::from_ref(node.doc), node.name_index());
    if let Some(known) = run.tables().names.borrow().get(&key) {
        return Some(known.clone());
    }
    if node.name().is_empty() {
        return None;
    }
    let name =
        Value::Foreign(Atom::name(node.uri(), node.prefix().unwrap_or(""), node.local_name()));
    // The name of a namespace node has no number.
    if node.kind() != NodeKind::Namespace {
        run.tables().names.borrow_mut().insert(key, name.clone());
    }
    Some(name)
}

/// The number of `node` among its siblings of the same kind and name, from 1.
fn number_among_alike<'a>(run: &Evaluator<'a>, node: Node<'a>) -> Result<usize> {
    let is_alike = |other: &Node<'_>| {
        (other.kind(), other.local_name(), other.uri())
            == (node.kind(), node.local_name(), node.uri())
    };
    // Under a step limit, the count must not depend on what earlier queries left behind.
    if run.plan.settings.max_steps.is_none()
        && node.preceding_siblings().nth(FEW_RELATIVES).is_some()
        && let Some(parent) = node.parent()
    {
        return Ok(node.doc.family(parent.id).number_in_namespace(node));
    }
    run.spend(1 + node.preceding_siblings().count())?;
    Ok(1 + node.preceding_siblings().filter(is_alike).count())
}

fn path<'a>(run: &Evaluator<'a>, node: Node<'a>) -> Result<String> {
    let mut steps = Vec::new();
    for node in node.self_and_ancestors() {
        let number = number_among_alike(run, node)?;
        let uri = node.uri();
        let local = node.local_name();
        steps.push(match node.kind() {
            NodeKind::Document => continue,
            NodeKind::Element => format!("Q{{{uri}}}{local}[{number}]"),
            NodeKind::Attribute if uri.is_empty() => format!("@{local}"),
            NodeKind::Attribute => format!("@Q{{{uri}}}{local}"),
            NodeKind::Text => format!("text()[{number}]"),
            NodeKind::Comment => format!("comment()[{number}]"),
            NodeKind::ProcessingInstruction => format!("processing-instruction({local})[{number}]"),
            NodeKind::Namespace => format!("namespace::{local}"),
        });
    }
    steps.reverse();
    Ok(format!("/{}", steps.join("/")))
}

fn base_uri<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(node) = call.node(0) else { return Ok(Sequence::EMPTY) };
    let bases: Vec<_> =
        node.self_and_ancestors().filter_map(|outer| outer.attribute("xml:base")).collect();
    let mut base = node.doc.file.as_ref().map(|file| file_uri(file));
    // With no file, a relative base is resolved against a made-up one, which is then taken off.
    const NOWHERE: &str = "xpick://nowhere/";
    for relative in bases.into_iter().rev() {
        let inputs = [relative.to_owned().into(), base.unwrap_or(NOWHERE.into()).into()];
        let resolved = run.in_xee(&"base-uri()", "resolve-uri(iri-to-uri($0), $1)", &inputs)?;
        base = resolved.get(0).and_then(|uri| uri.as_str().map(Into::into));
    }
    Ok(base
        .map(|base| Value::Text(TextType::Uri, base.trim_start_matches(NOWHERE).to_owned().into()))
        .into_iter()
        .collect())
}

fn outermost_or_innermost<'a>(
    run: &Evaluator<'a>,
    call: &mut Call<'_, 'a>,
) -> Result<Sequence<'a>> {
    let mut nodes = run.in_document_order(run.operand_nodes(call.take(0), call.name())?)?;
    let is_inside = |node: Node<'a>, outer: Node<'a>| {
        std::ptr::eq(node.doc, outer.doc) && node.order() < outer.order_after_subtree()
    };
    // Each node is compared with the last that was kept, since what is inside a node comes just after it.
    let wants_inner = call.name() == "innermost";
    nodes.dedup_by(|node, kept| {
        let is_nested = is_inside(*node, *kept);
        if is_nested && wants_inner {
            *kept = *node;
        }
        is_nested
    });
    Ok(Sequence::Nodes(nodes))
}

fn parse_xml<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let Some(xml) = call.optional_text(0) else { return Ok(Sequence::EMPTY) };
    let is_fragment = call.name() != "parse-xml";
    let parsed = run.parse(xml, is_fragment).map_err(|error| match error.kind() {
        ErrorKind::Limit => error.unplaced(),
        _ => failure("FODC0006", format!("{}() fails in its text: {error}", call.name())),
    })?;
    let declares = |name| pseudo_attribute(xml, name).is_some();
    if is_fragment
        && (parsed.doc.dtd.is_some()
            || declares("standalone")
            || declares("version") && !declares("encoding"))
    {
        return Err(failure(
            "FODC0006",
            "a fragment has no DOCTYPE, and its declaration only a version and an encoding",
        ));
    }
    Ok(Value::Node(parsed).into())
}
