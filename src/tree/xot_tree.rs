//! The xot tree of a document that is edited. It is filled from the records on first need, with a
//! node for each. Values that no edit has set are left empty in it, since they are in the source.

use xot::{NameId, Value, Xot};

use super::meta::{Id, Meta, NO_PARENT, NodeKind, slot};
use super::names::{Names, UNDECLARED};
use crate::name::UNDECLARED_URI_STEM;

#[derive(Clone)]
pub(super) struct XotTree {
    pub(super) xot: Xot,
    /// By slot.
    nodes: Vec<xot::Node>,
    /// By the index of a name.
    name_ids: Vec<NameId>,
    /// The value of an element. xot links only children at a chosen place, and compares a new
    /// attribute with all the others, so each node poses as this while it is linked.
    disguise: Value,
}

/// A value that an edit has replaced.
#[derive(Clone, Debug)]
pub(super) struct OldValue(Value);

impl XotTree {
    pub(super) fn new() -> Self {
        let mut xot = Xot::new();
        // Merging text would free nodes that still have their records.
        xot.set_text_consolidation(false);
        let spare = xot.new_element(xot.xml_id_name());
        let disguise = xot.value(spare).clone();
        Self { xot, nodes: Vec::new(), name_ids: Vec::new(), disguise }
    }

    pub(super) fn node(&self, id: Id) -> xot::Node {
        self.nodes[slot(id)]
    }

    /// How many records have their nodes.
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Makes the nodes that it lacks. Their records must be as they were built, in document order.
    pub(super) fn catch_up(&mut self, metas: &[Meta], names: &Names) {
        self.nodes.reserve(metas.len() - self.nodes.len());
        for meta in &metas[self.nodes.len()..] {
            let node = self.make(meta, names, "");
            self.nodes.push(node);
            if meta.parent != NO_PARENT {
                let parent = self.nodes[meta.parent as usize];
                self.disguised(node, !meta.is_child(), |xot| xot.append(parent, node));
            }
        }
    }

    fn name_id(&mut self, names: &Names, index: u32) -> NameId {
        for next in self.name_ids.len() as u32..=index {
            let namespace = match names.get(next).namespace {
                UNDECLARED => {
                    self.xot.add_namespace(&format!("{UNDECLARED_URI_STEM}{}", names.prefix(next)))
                }
                known => self.xot.add_namespace(names.namespaces.get(known)),
            };
            self.name_ids.push(self.xot.add_name_ns(names.local(next), namespace));
        }
        self.name_ids[index as usize]
    }

    fn make(&mut self, meta: &Meta, names: &Names, text: &str) -> xot::Node {
        if meta.kind == NodeKind::Namespace {
            let prefix = self.xot.add_prefix(names.prefixes.get(meta.name));
            let namespace = self.xot.add_namespace(names.namespaces.get(meta.first_child));
            return self.xot.new_namespace_node(prefix, namespace);
        }
        let name = self.name_id(names, meta.name);
        match meta.kind {
            NodeKind::Element => self.xot.new_element(name),
            NodeKind::Attribute => self.xot.new_attribute_node(name, text.into()),
            NodeKind::Text => self.xot.new_text(text),
            NodeKind::Comment => self.xot.new_comment(text),
            NodeKind::ProcessingInstruction => self
                .xot
                .new_processing_instruction(name, Some(text).filter(|data| !data.is_empty())),
            NodeKind::Document | NodeKind::Namespace => self.xot.new_document(),
        }
    }

    fn disguised(
        &mut self,
        node: xot::Node,
        is_needed: bool,
        link: impl FnOnce(&mut Xot) -> Result<(), xot::Error>,
    ) {
        let swap = |tree: &mut Self| {
            if is_needed {
                std::mem::swap(tree.xot.value_mut(node), &mut tree.disguise);
            }
        };
        swap(self);
        let linked = link(&mut self.xot);
        debug_assert!(linked.is_ok(), "a place is checked before a node is linked there");
        swap(self);
    }

    /// The value that has been set for a leaf.
    pub(super) fn text(&self, id: Id) -> &str {
        match self.xot.value(self.node(id)) {
            Value::Text(text) => text.get(),
            Value::Attribute(attribute) => attribute.value(),
            Value::Comment(comment) => comment.get(),
            Value::ProcessingInstruction(instruction) => instruction.data().unwrap_or(""),
            _ => "",
        }
    }

    /// The value of a text node.
    pub(super) fn text_mut(&mut self, id: Id) -> Option<&mut String> {
        self.xot.text_mut(self.nodes[slot(id)]).map(xot::Text::get_mut)
    }

    /// Gives a node the name that `meta` has, and `text` if it is a leaf.
    pub(super) fn set(&mut self, id: Id, meta: &Meta, names: &Names, text: &str) -> OldValue {
        // xot makes a value only as a node.
        let model = self.make(meta, names, text);
        let value = std::mem::replace(self.xot.value_mut(model), self.disguise.clone());
        let removed = self.xot.remove(model);
        debug_assert!(removed.is_ok(), "xot can remove any node");
        OldValue(std::mem::replace(self.xot.value_mut(self.nodes[slot(id)]), value))
    }

    pub(super) fn restore(&mut self, id: Id, old: OldValue) {
        *self.xot.value_mut(self.nodes[slot(id)]) = old.0;
    }

    /// Puts `id` after `after`, or else first among the nodes of its kind in `parent`.
    pub(super) fn link(&mut self, parent: Id, after: Option<Id>, id: Id, kind: NodeKind) {
        let (parent, after, node) =
            (self.node(parent), after.map(|after| self.node(after)), self.node(id));
        let first_attribute = || self.xot.attribute_nodes(parent).next();
        let before = match kind {
            _ if after.is_some() => None,
            NodeKind::Attribute => first_attribute(),
            NodeKind::Namespace => {
                self.xot.namespaces(parent).nodes().next().or_else(first_attribute)
            }
            _ => None,
        };
        self.disguised(node, true, |xot| match (after, before) {
            (Some(after), _) => xot.insert_after(after, node),
            (None, Some(before)) => xot.insert_before(before, node),
            (None, None) => xot.prepend(parent, node),
        });
    }

    pub(super) fn unlink(&mut self, id: Id) {
        let detached = self.xot.detach(self.node(id));
        debug_assert!(detached.is_ok(), "xot can detach any node");
    }
}
