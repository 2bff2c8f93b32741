//! What WSDL files declare besides their schemas.

use foldhash::HashMap;

use crate::error::Result;
use crate::schema::model::{ElementId, Model, Name, TypeId};
use crate::schema::xsd::{name_in, required, undefined};
use crate::tree::Node;
use crate::typed::soap::Version;

pub(super) struct Reference<'s> {
    pub(super) name: Name,
    /// Where it is written.
    pub(super) node: Node<'s>,
}

impl<'s> Reference<'s> {
    pub(super) fn read(node: Node<'s>, attribute: &str) -> Result<Self> {
        let (uri, local) = name_in(node, required(node, attribute)?, "")?;
        Ok(Self { name: Name::new(uri, local), node })
    }

    /// The `what` that this names.
    pub(super) fn among<T: Copy>(&self, known: &HashMap<Name, T>, what: &str) -> Result<T> {
        known
            .get(&self.name)
            .copied()
            .ok_or_else(|| undefined(self.node, what, &self.name, known.keys()))
    }

    pub(super) fn element(&self, model: &Model) -> Result<ElementId> {
        let key = model.names.find(&self.name.uri, &self.name.local);
        let known = model.global_elements.keys().map(|&key| model.names.get(key));
        let found = key.and_then(|key| model.global_elements.get(&key).copied());
        found.ok_or_else(|| undefined(self.node, "element", &self.name, known))
    }

    pub(super) fn kind(&self, model: &Model) -> Result<TypeId> {
        let known = model.global_types.keys().map(|&key| model.names.get(key));
        let found = model.type_named(&self.name.uri, &self.name.local);
        found.ok_or_else(|| undefined(self.node, "type", &self.name, known))
    }
}

#[derive(Default)]
pub(super) struct Service<'s> {
    pub(super) operations: Vec<Operation<'s>>,
    /// The name of each SOAP port, that of its service, and its address.
    pub(super) ports: Vec<[String; 3]>,
    /// The names of the bindings that are not SOAP.
    pub(super) other_bindings: Vec<String>,
}

pub(super) struct Operation<'s> {
    pub(super) name: String,
    pub(super) binding: String,
    pub(super) doc: String,
    pub(super) version: Version,
    pub(super) action: String,
    pub(super) addressing_action: Option<String>,
    pub(super) input: Message<'s>,
    pub(super) output: Option<Message<'s>>,
    pub(super) faults: Vec<Reference<'s>>,
}

pub(super) struct Message<'s> {
    pub(super) headers: Vec<Part<'s>>,
    /// In the rpc style, the element around the parts.
    pub(super) wrapper: Option<Name>,
    pub(super) parts: Vec<Part<'s>>,
}

pub(super) struct Part<'s> {
    pub(super) name: String,
    /// An element, or else a type.
    pub(super) target: Reference<'s>,
    pub(super) is_element: bool,
}
