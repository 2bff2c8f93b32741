//! The SOAP operations of WSDL 1.1 files.

use foldhash::HashMap;

use super::service::{Flaw, LeftOut, Message, Operation, Part, Reference, Service};
use crate::error::{Error, Result};
use crate::name::{is_local_name, tokens, trim};
use crate::schema::model::Name;
use crate::schema::xsd::{Source, WSDL_URI, error_at, is, required};
use crate::tree::Node;
use crate::typed::soap::Version;

const BINDINGS: [(&str, Version); 2] = [
    ("http://schemas.xmlsoap.org/wsdl/soap/", Version::Soap11),
    ("http://schemas.xmlsoap.org/wsdl/soap12/", Version::Soap12),
];
const ADDRESSING: [&str; 2] =
    ["http://www.w3.org/2006/05/addressing/wsdl", "http://www.w3.org/2007/05/addressing/metadata"];

/// One binding, and what it can refer to.
struct Binding<'b, 's> {
    node: Node<'s>,
    soap: &'static str,
    version: Version,
    messages: &'b HashMap<Name, Node<'s>>,
}

fn children<'n>(
    node: Node<'n>,
    uri: &'static str,
    local: &'static str,
) -> impl Iterator<Item = Node<'n>> {
    node.elements().filter(move |&child| is(child, uri, local))
}

fn child<'n>(node: Node<'n>, local: &'static str) -> Option<Node<'n>> {
    children(node, WSDL_URI, local).next()
}

fn all<'s>(sources: &'s [Source], local: &'static str) -> impl Iterator<Item = Node<'s>> {
    sources.iter().flat_map(move |source| children(source.root(), WSDL_URI, local))
}

fn by_name<'s>(sources: &'s [Source], local: &'static str) -> Result<HashMap<Name, Node<'s>>> {
    let mut found = HashMap::default();
    for source in sources {
        let uri = source.target_namespace(source.root());
        for node in children(source.root(), WSDL_URI, local) {
            found.insert(Name::new(&uri, required(node, "name")?), node);
        }
    }
    Ok(found)
}

fn unsupported(node: Node<'_>, what: &str) -> Error {
    error_at(node, format!("{what} is not supported"))
}

/// The attribute `name`, which is to become the name of an element.
fn element_name(node: Node<'_>) -> Result<&str> {
    match required(node, "name")? {
        name if is_local_name(name) => Ok(name),
        name => Err(error_at(node, format!("{name:?} is not a legal XML name"))),
    }
}

pub(super) fn read(sources: &[Source]) -> Result<Service<'_>> {
    let messages = by_name(sources, "message")?;
    let port_types = by_name(sources, "portType")?;
    let mut service = Service::default();
    let mut first_other = None;
    for node in all(sources, "binding") {
        let is_bound_by =
            |(uri, _): &(&'static str, Version)| children(node, uri, "binding").next().is_some();
        let Some((soap, version)) = BINDINGS.into_iter().find(is_bound_by) else {
            service.other_bindings.push(required(node, "name")?.into());
            first_other.get_or_insert(node);
            continue;
        };
        let binding = Binding { node, soap, version, messages: &messages };
        let port_type = Reference::read(node, "type")?;
        for operation in children(node, WSDL_URI, "operation") {
            match binding.operation(operation, port_type.among(&port_types, "port type")?) {
                Ok(operation) => service.operations.push(operation),
                Err(flaw) => service
                    .left_out
                    .push(LeftOut { name: required(operation, "name")?.into(), flaw }),
            }
        }
    }
    for holder in all(sources, "service") {
        for port in children(holder, WSDL_URI, "port") {
            for address in BINDINGS.into_iter().flat_map(|(uri, _)| children(port, uri, "address"))
            {
                let words = [
                    required(port, "name")?,
                    required(holder, "name")?,
                    required(address, "location")?,
                ];
                service.ports.push(words.map(Into::into));
            }
        }
    }
    if service.operations.is_empty() && service.left_out.is_empty() {
        if let Some(binding) = first_other {
            return Err(unsupported(binding, "a binding other than SOAP"));
        }
        if let Some(port_type) = all(sources, "portType").next() {
            return Err(error_at(
                port_type,
                "this port type has no binding; give the file that has it",
            ));
        }
    }
    Ok(service)
}

impl<'s> Binding<'_, 's> {
    fn operation(&self, bound: Node<'s>, port_type: Node<'s>) -> Result<Operation<'s>, Flaw> {
        let name = element_name(bound)?;
        let input_name =
            |operation| child(operation, "input").and_then(|input| input.attribute("name"));
        let namesakes = children(port_type, WSDL_URI, "operation")
            .filter(|declared| declared.attribute("name") == Some(name));
        let Some(declared) =
            namesakes.min_by_key(|&declared| input_name(declared) != input_name(bound))
        else {
            return Err(error_at(bound, format!("the port type has no operation {name}")).into());
        };
        let first =
            declared.elements().find(|step| matches!(step.local_name(), "input" | "output"));
        let Some(input) = first.filter(|step| step.local_name() == "input") else {
            return Err(Flaw::Unsupported(unsupported(
                declared,
                "an operation that starts with no input",
            )));
        };

        let details = children(bound, self.soap, "operation")
            .chain(children(self.node, self.soap, "binding"));
        let is_rpc = details.filter_map(|node| node.attribute("style")).next() == Some("rpc");
        let message = |direction: Node<'s>, local, wrapper: String| {
            let lacks = || error_at(bound, format!("the binding lacks the {local} of {name}"));
            let bound = child(bound, local).ok_or_else(lacks)?;
            self.message(bound, &Reference::read(direction, "message")?, is_rpc.then_some(wrapper))
        };
        let mut faults = Vec::new();
        for fault in children(declared, WSDL_URI, "fault") {
            faults.extend(self.parts(&Reference::read(fault, "message")?)?);
        }
        let action =
            children(bound, self.soap, "operation").find_map(|node| node.attribute("soapAction"));
        let addressing = input.attributes().find(|attribute| {
            attribute.local_name() == "Action" && ADDRESSING.contains(&attribute.uri())
        });
        Ok(Operation {
            name: name.into(),
            binding: required(self.node, "name")?.into(),
            doc: child(declared, "documentation").map(|doc| doc.text().into()).unwrap_or_default(),
            version: self.version,
            action: action.unwrap_or("").into(),
            addressing_action: addressing.map(|action| action.text().into()),
            input: message(input, "input", name.into())?,
            output: child(declared, "output")
                .map(|output| message(output, "output", format!("{name}Response")))
                .transpose()?,
            faults,
        })
    }

    fn parts(&self, message: &Reference<'s>) -> Result<Vec<Part<'s>>> {
        let part = |part: Node<'s>| {
            let is_element = part.attribute("element").is_some();
            let target = Reference::read(part, if is_element { "element" } else { "type" })?;
            Ok(Part { name: element_name(part)?.into(), target, is_element, namespace: "" })
        };
        children(message.among(self.messages, "message")?, WSDL_URI, "part").map(part).collect()
    }

    fn message(
        &self,
        bound: Node<'s>,
        declared: &Reference<'s>,
        wrapper: Option<String>,
    ) -> Result<Message<'s>, Flaw> {
        let mut headers = Vec::new();
        let mut parts = self.parts(declared)?;
        let mut namespace = "";
        for node in bound.elements() {
            if node.local_name() == "multipartRelated" {
                return Err(Flaw::Unsupported(unsupported(
                    node,
                    "a message with MIME attachments",
                )));
            } else if node.namespace() != Some(self.soap) {
                continue;
            } else if node.attribute("use").map(trim) == Some("encoded") {
                return Err(Flaw::Unsupported(unsupported(
                    node,
                    "use=\"encoded\", as in rpc/encoded,",
                )));
            } else if node.local_name() == "header" {
                let message = Reference::read(node, "message")?;
                let name = required(node, "part")?;
                parts.retain(|part| message.name != declared.name || part.name != name);
                let header = self.parts(&message)?.into_iter().find(|part| part.name == name);
                let header = header
                    .ok_or_else(|| error_at(node, format!("the message has no part {name}")))?;
                headers
                    .push(Part { namespace: node.attribute("namespace").unwrap_or(""), ..header });
            } else if node.local_name() == "body" {
                if let Some(listed) = node.attribute("parts") {
                    parts.retain(|part| tokens(listed).any(|name| name == part.name));
                }
                namespace = node.attribute("namespace").unwrap_or("");
            }
        }
        Ok(Message { headers, wrapper: wrapper.map(|local| Name::new(namespace, &local)), parts })
    }
}
