//! The SOAP operations of WSDL 1.1 files.

use std::collections::BTreeMap;

use super::components::{Message, Name, Operation, Part, Reference, Service};
use super::files::{Source, WSDL_URI, is};
use crate::error::Result;
use crate::name::{tokens, trim};
use crate::tree::Node;
use crate::typed::soap::Version;

const BINDINGS: [(&str, Version); 2] = [
    ("http://schemas.xmlsoap.org/wsdl/soap/", Version::Soap11),
    ("http://schemas.xmlsoap.org/wsdl/soap12/", Version::Soap12),
];
const ADDRESSING: [&str; 2] =
    ["http://www.w3.org/2006/05/addressing/wsdl", "http://www.w3.org/2007/05/addressing/metadata"];

type Found<'s> = (&'s Source, Node<'s>);

/// One binding, and what it can refer to.
struct Binding<'s> {
    source: &'s Source,
    node: Node<'s>,
    soap: &'static str,
    version: Version,
    messages: &'s BTreeMap<Name, Found<'s>>,
}

fn children<'n>(
    node: Node<'n>,
    uri: &'static str,
    local: &'static str,
) -> impl Iterator<Item = Node<'n>> {
    node.elements().filter(move |&child| is(child, uri, local))
}

fn all<'s>(sources: &'s [Source], local: &'static str) -> impl Iterator<Item = Found<'s>> {
    sources.iter().flat_map(move |source| {
        children(source.root(), WSDL_URI, local).map(move |node| (source, node))
    })
}

fn by_name<'s>(sources: &'s [Source], local: &'static str) -> Result<BTreeMap<Name, Found<'s>>> {
    let named = |(source, node): Found<'s>| {
        Ok((
            Name::new(&source.target_namespace(source.root()), source.required(node, "name")?),
            (source, node),
        ))
    };
    all(sources, local).map(named).collect()
}

pub(super) fn read(sources: &[Source]) -> Result<Service> {
    let (messages, port_types) = (by_name(sources, "message")?, by_name(sources, "portType")?);
    let (mut service, mut refusal) = (Service::default(), None);
    for (source, node) in all(sources, "binding") {
        let Some((soap, version)) =
            BINDINGS.into_iter().find(|(uri, _)| children(node, uri, "binding").next().is_some())
        else {
            service.other_bindings.push(source.required(node, "name")?.into());
            refusal.get_or_insert(source.unsupported(node, "a binding other than SOAP"));
            continue;
        };
        let (binding, port_type) = (
            Binding { source, node, soap, version, messages: &messages },
            source.reference(node, "type")?,
        );
        for operation in children(node, WSDL_URI, "operation") {
            service
                .operations
                .push(binding.operation(operation, *port_type.among(&port_types, "port type")?)?);
        }
    }
    for (source, holder) in all(sources, "service") {
        for port in children(holder, WSDL_URI, "port") {
            for address in BINDINGS.into_iter().flat_map(|(uri, _)| children(port, uri, "address"))
            {
                service.ports.push(
                    [
                        source.required(port, "name")?,
                        source.required(holder, "name")?,
                        source.required(address, "location")?,
                    ]
                    .map(Into::into),
                );
            }
        }
    }
    let unbound = || {
        all(sources, "portType").next().map(|(source, node)| {
            source.place(node).error("this port type has no binding; give the file that has it")
        })
    };
    refusal.or_else(unbound).filter(|_| service.operations.is_empty()).map_or(Ok(service), Err)
}

impl<'s> Binding<'s> {
    fn operation(&self, bound: Node<'s>, (home, port_type): Found<'s>) -> Result<Operation> {
        let (name, child) =
            (self.source.name(bound)?, |node, local| children(node, WSDL_URI, local).next());
        let input_name =
            |operation| child(operation, "input").and_then(|input| input.attribute("name"));
        let namesakes = children(port_type, WSDL_URI, "operation")
            .filter(|declared| declared.attribute("name") == Some(name));
        let declared = namesakes.min_by_key(|&declared| input_name(declared) != input_name(bound));
        let declared = declared.ok_or_else(|| {
            self.source.place(bound).error(format!("the port type has no operation {name}"))
        })?;
        let first =
            declared.elements().find(|step| matches!(step.local_name(), "input" | "output"));
        let input = first
            .filter(|step| step.local_name() == "input")
            .ok_or_else(|| home.unsupported(declared, "an operation that starts with no input"))?;

        let details = children(bound, self.soap, "operation")
            .chain(children(self.node, self.soap, "binding"));
        let is_rpc = details.filter_map(|node| node.attribute("style")).next() == Some("rpc");
        let message = |direction: Node<'s>, local, wrapper: String| {
            let bound = child(bound, local).ok_or_else(|| {
                self.source.place(bound).error(format!("the binding lacks the {local} of {name}"))
            })?;
            self.message(bound, &home.reference(direction, "message")?, is_rpc.then_some(wrapper))
        };
        let mut faults = Vec::new();
        for fault in children(declared, WSDL_URI, "fault") {
            for part in self.parts(&home.reference(fault, "message")?)? {
                if !part.is_element {
                    return Err(part
                        .target
                        .place
                        .error("a fault whose part is not an element is not supported"));
                }
                faults.push(part.target);
            }
        }
        let addressing = input.attributes().find(|attribute| {
            attribute.local_name() == "Action" && ADDRESSING.contains(&attribute.uri())
        });
        Ok(Operation {
            name: name.into(),
            binding: self.source.required(self.node, "name")?.into(),
            doc: child(declared, "documentation").map(|doc| doc.text().into()).unwrap_or_default(),
            version: self.version,
            action: children(bound, self.soap, "operation")
                .find_map(|node| node.attribute("soapAction"))
                .unwrap_or("")
                .into(),
            addressing_action: addressing.map(|action| action.text().into()),
            input: message(input, "input", name.into())?,
            output: child(declared, "output")
                .map(|output| message(output, "output", format!("{name}Response")))
                .transpose()?,
            faults,
        })
    }

    fn parts(&self, message: &Reference) -> Result<Vec<Part>> {
        let &(source, node) = message.among(self.messages, "message")?;
        let part = |part: Node<'_>| {
            let is_element = part.attribute("element").is_some();
            Ok(Part {
                name: source.name(part)?.into(),
                target: source.reference(part, if is_element { "element" } else { "type" })?,
                is_element,
            })
        };
        children(node, WSDL_URI, "part").map(part).collect()
    }

    fn message(
        &self,
        bound: Node<'_>,
        declared: &Reference,
        wrapper: Option<String>,
    ) -> Result<Message> {
        let (mut headers, mut parts, mut namespace) = (Vec::new(), self.parts(declared)?, "");
        for node in bound.elements() {
            if node.local_name() == "multipartRelated" {
                return Err(self.source.unsupported(node, "a message with MIME attachments"));
            } else if node.namespace() != Some(self.soap) {
                continue;
            } else if node.attribute("use").map(trim) == Some("encoded") {
                return Err(self.source.unsupported(node, "use=\"encoded\", as in rpc/encoded,"));
            } else if node.local_name() == "header" {
                let (message, name) =
                    (self.source.reference(node, "message")?, self.source.required(node, "part")?);
                parts.retain(|part| message.name != declared.name || part.name != name);
                let header = self
                    .parts(&message)?
                    .into_iter()
                    .find(|part| part.name == name && part.is_element);
                headers.push(header.ok_or_else(|| {
                    message
                        .place
                        .error(format!("the message has no part {name} that is an element"))
                })?);
            } else if node.local_name() == "body" {
                parts.retain(|part| {
                    node.attribute("parts")
                        .is_none_or(|listed| tokens(listed).any(|name| name == part.name))
                });
                namespace = node.attribute("namespace").unwrap_or("");
            }
        }
        match parts.iter().find(|part| wrapper.is_none() && !part.is_element) {
            Some(part) => Err(part
                .target
                .place
                .error("in the document style, a part that is not an element is not supported")),
            None => Ok(Message {
                headers,
                wrapper: wrapper.map(|local| Name::new(namespace, &local)),
                parts,
            }),
        }
    }
}
