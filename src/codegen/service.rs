//! What WSDL files declare besides their schemas.

use foldhash::HashMap;

use crate::error::{Error, Result};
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
    pub(super) left_out: Vec<LeftOut>,
    /// The name of each SOAP port, that of its service, and its address.
    pub(super) ports: Vec<[String; 3]>,
    /// The names of the bindings that are not SOAP.
    pub(super) other_bindings: Vec<String>,
}

/// An operation that no code can be made for.
pub(super) struct LeftOut {
    pub(super) name: String,
    pub(super) flaw: Flaw,
}

pub(super) enum Flaw {
    /// The other operations are still of use.
    Unsupported(Error),
    /// The file is wrong.
    Fault(Error),
}

impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl Service<'_> {
    /// A warning for each operation that is left out. With `roots`, only those are looked at.
    ///
    /// # Errors
    /// If one of them is faulty, or leaves nothing of what was asked for.
    pub(super) fn warnings(&self, roots: &[String]) -> Result<Vec<Error>> {
        let mut warnings = Vec::new();
        for LeftOut { name, flaw } in
            self.left_out.iter().filter(|each| roots.is_empty() || roots.contains(&each.name))
        {
            let stands_in = |other: &Operation<'_>| roots.is_empty() || other.name == *name;
            match flaw {
                Flaw::Unsupported(error) if self.operations.iter().any(stands_in) => {
                    warnings.push(
                        error
                            .clone()
                            .reworded(|cause| format!("the operation {name} is left out: {cause}")),
                    );
                }
                Flaw::Unsupported(error) | Flaw::Fault(error) => return Err(error.clone()),
            }
        }
        Ok(warnings)
    }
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
    pub(super) faults: Vec<Part<'s>>,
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
    /// Of the element that a part given by a type is written as.
    pub(super) namespace: &'s str,
}

impl Part<'_> {
    /// The name of its element, as a field spells it.
    pub(super) fn xml_name(&self) -> String {
        match (self.is_element, self.namespace) {
            (true, _) => self.target.name.to_string(),
            (false, "") => self.name.clone(),
            (false, uri) => Name::new(uri, &self.name).to_string(),
        }
    }
}
