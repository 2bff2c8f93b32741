//! Node tests and sequence types.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

pub(crate) use super::xee::xs::Xs;

use crate::tree::{NamePattern, Node, NodeKind};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Test {
    pub(crate) kind: Option<NodeKind>,
    pub(crate) name: Option<NamePattern>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SequenceType {
    pub(crate) item: ItemType,
    pub(crate) may_be_empty: bool,
    pub(crate) may_be_many: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ItemType {
    Any,
    /// No item has it.
    Nothing,
    Atomic(Xs),
    Node(Test),
    /// A document whose one element passes the test.
    DocumentOf(Test),
    Function(Option<Arc<Signature>>),
    Map(Option<(Xs, Box<SequenceType>)>),
    Array(Option<Box<SequenceType>>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    pub(crate) parameters: Vec<SequenceType>,
    pub(crate) result: SequenceType,
}

impl Test {
    pub(crate) fn of_kind(kind: NodeKind) -> Self {
        Self { kind: Some(kind), name: None }
    }

    #[inline]
    pub(crate) fn local_name(&self) -> Option<&str> {
        self.name.as_ref()?.local.as_deref()
    }

    /// Whether it is for the one attribute that has some name and no prefix.
    pub(crate) fn is_plain_attribute(&self) -> bool {
        let is_plain = |name: &NamePattern| {
            name.local.is_some()
                && matches!(&name.space, crate::tree::NameSpace::Prefix(prefix) if prefix.is_empty())
        };
        self.kind == Some(NodeKind::Attribute) && self.name.as_ref().is_some_and(is_plain)
    }

    #[inline(always)]
    pub(crate) fn matches(&self, node: Node<'_>) -> bool {
        if self.kind.is_some() && self.kind != Some(node.kind()) {
            return false;
        }
        // With `is_none_or` the compiler makes a call here, for each node on each axis.
        match &self.name {
            Some(name) => name.matches(node),
            None => true,
        }
    }
}

impl SequenceType {
    pub(crate) const ANY: Self =
        Self { item: ItemType::Any, may_be_empty: true, may_be_many: true };

    pub(crate) fn one(item: ItemType) -> Self {
        Self { item, may_be_empty: false, may_be_many: false }
    }

    /// Reads the short notation of the function tables, such as `string?` or `map*`.
    pub(crate) fn of_word(word: &str) -> Self {
        let node = |kind| ItemType::Node(Test { kind, name: None });
        let item = match word.trim_end_matches(['?', '*', '+']) {
            "item" => ItemType::Any,
            "atomic" => ItemType::Atomic(Xs::AnyAtomicType),
            "node" => node(None),
            "element" => node(Some(NodeKind::Element)),
            "document" => node(Some(NodeKind::Document)),
            "function" => ItemType::Function(None),
            "map" => ItemType::Map(None),
            "array" => ItemType::Array(None),
            name => Xs::by_local_name(name).map_or(ItemType::Nothing, ItemType::Atomic),
        };
        Self {
            item,
            may_be_empty: word.ends_with(['?', '*']),
            may_be_many: word.ends_with(['*', '+']),
        }
    }

    pub(crate) fn admits_count(&self, count: usize) -> bool {
        (count > 0 || self.may_be_empty) && (count < 2 || self.may_be_many)
    }

    /// Whether every value of this type has the type `other` too.
    pub(crate) fn is_within(&self, other: &Self) -> bool {
        (other.may_be_empty || !self.may_be_empty)
            && (other.may_be_many || !self.may_be_many)
            && self.item.is_within(&other.item)
    }
}

/// Whether every value of the type `inner` has the type `outer` too.
pub(crate) fn derives(inner: Xs, outer: Xs) -> bool {
    inner.derives_from(outer) || inner.matches(outer) || outer == Xs::AnyAtomicType
}

impl ItemType {
    fn is_within(&self, other: &Self) -> bool {
        let takes_key = |wanted: &Signature, key| matches!(&wanted.parameters[..], [only] if only.is_within(&SequenceType::one(Self::Atomic(key))));
        match (self, other) {
            (Self::Nothing, _) | (_, Self::Any) => true,
            (Self::Atomic(inner), Self::Atomic(outer)) => derives(*inner, *outer),
            (Self::Node(inner), Self::Node(outer))
            | (Self::DocumentOf(inner), Self::DocumentOf(outer)) => {
                outer.kind.is_none()
                    || outer.kind == inner.kind
                        && (outer.name.is_none() || outer.name == inner.name)
            }
            (Self::DocumentOf(_), Self::Node(outer)) => {
                outer.kind.is_none_or(|kind| kind == NodeKind::Document)
            }
            (Self::Function(_) | Self::Map(_) | Self::Array(_), Self::Function(None))
            | (Self::Map(_), Self::Map(None))
            | (Self::Array(_), Self::Array(None)) => true,
            (Self::Function(Some(inner)), Self::Function(Some(outer))) => inner.is_within(outer),
            (Self::Map(Some(inner)), Self::Map(Some(outer))) => {
                derives(inner.0, outer.0) && inner.1.is_within(&outer.1)
            }
            (Self::Array(Some(inner)), Self::Array(Some(outer))) => inner.is_within(outer),
            (Self::Map(entry), Self::Function(Some(outer))) => {
                let value = entry.as_ref().map_or(SequenceType::ANY, |entry| (*entry.1).clone());
                takes_key(outer, Xs::AnyAtomicType)
                    && SequenceType { may_be_empty: true, ..value }.is_within(&outer.result)
            }
            (Self::Array(member), Self::Function(Some(outer))) => {
                takes_key(outer, Xs::Integer)
                    && member.as_deref().unwrap_or(&SequenceType::ANY).is_within(&outer.result)
            }
            _ => false,
        }
    }
}

impl Signature {
    pub(crate) fn untyped(arity: usize) -> Self {
        Self { parameters: vec![SequenceType::ANY; arity], result: SequenceType::ANY }
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.parameters.len() == other.parameters.len()
            && other
                .parameters
                .iter()
                .zip(&self.parameters)
                .all(|(given, taken)| given.is_within(taken))
            && self.result.is_within(&other.result)
    }
}

impl Display for SequenceType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.item {
            ItemType::Any => f.write_str("item()"),
            ItemType::Nothing => return f.write_str("empty-sequence()"),
            ItemType::Atomic(name) => write!(f, "xs:{}", name.local_name()),
            ItemType::Node(test) if test.kind == Some(NodeKind::Element) => {
                write!(f, "element({test})")
            }
            ItemType::Node(test) if test.kind == Some(NodeKind::Attribute) => {
                write!(f, "attribute({test})")
            }
            ItemType::Node(test) => write!(f, "{test}"),
            ItemType::DocumentOf(test) => write!(f, "document-node(element({test}))"),
            ItemType::Function(None) => f.write_str("function(*)"),
            ItemType::Function(Some(signature)) => {
                let parameters: Vec<_> = signature.parameters.iter().map(Self::to_string).collect();
                write!(f, "(function({}) as {})", parameters.join(", "), signature.result)
            }
            ItemType::Map(None) => f.write_str("map(*)"),
            ItemType::Map(Some((key, value))) => write!(f, "map(xs:{}, {value})", key.local_name()),
            ItemType::Array(None) => f.write_str("array(*)"),
            ItemType::Array(Some(member)) => write!(f, "array({member})"),
        }?;
        f.write_str(
            ["", "?", "+", "*"][usize::from(self.may_be_empty) + 2 * usize::from(self.may_be_many)],
        )
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.kind, &self.name) {
            (Some(NodeKind::ProcessingInstruction), name) => {
                write!(
                    f,
                    "processing-instruction({})",
                    name.as_ref().and_then(|n| n.local.as_deref()).unwrap_or("")
                )
            }
            (_, Some(name)) => write!(f, "{name}"),
            (Some(NodeKind::Text), _) => f.write_str("text()"),
            (Some(NodeKind::Comment), _) => f.write_str("comment()"),
            (Some(NodeKind::Document), _) => f.write_str("document-node()"),
            (Some(_), _) => f.write_str("*"),
            (None, _) => f.write_str("node()"),
        }
    }
}
