//! One of the two documents, as the comparison sees it.

use std::borrow::Cow;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::mentions::mentions;
use crate::name::is_blank;
use crate::tree::{Edge, Node, NodeKind, Spot, slot};

pub(super) struct Side<'a> {
    pub(super) top: Node<'a>,
    /// By slot. It is empty if nothing is ignored.
    ignored: Vec<bool>,
    /// By slot, for elements.
    hashes: Vec<Hashes>,
    seed: u64,
    ignores_order: bool,
}

/// A child or an attribute. Texts that only ignored nodes stand between are one part.
#[derive(Clone)]
pub(super) struct Part<'a> {
    /// For a text that is only a reference to an unread entity, its parent.
    pub(super) node: Node<'a>,
    pub(super) kind: NodeKind,
    /// Empty for an element.
    pub(super) value: Cow<'a, str>,
    /// Whether the prefixes in the value have been replaced by what they stand for.
    is_expanded: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Hashes {
    /// Of all the content. Where these are equal, there is no difference.
    pub(super) exact: u64,
    /// Without the white space that may be indentation, and what the prefixes in values stand for.
    pub(super) loose: u64,
}

impl Part<'_> {
    /// The value, if it may hold prefixes.
    pub(super) fn unexpanded(&self) -> Option<&str> {
        let is_data = matches!(self.kind, NodeKind::Attribute | NodeKind::Text);
        (is_data && !self.is_expanded).then_some(&self.value)
    }

    pub(super) fn is_space(&self) -> bool {
        self.kind == NodeKind::Text && is_blank(&self.value)
    }

    pub(super) fn is_words(&self) -> bool {
        self.kind == NodeKind::Text && !is_blank(&self.value)
    }
}

/// The namespace and the local name. A prefix that is never declared stands for itself.
pub(super) fn expanded_name(node: Node<'_>) -> (&str, &str) {
    match node.uri() {
        "" => ("", node.name()),
        uri => (uri, node.local_name()),
    }
}

/// Whether the white space in `parent` can be indentation at all. In `<a><!--c--> </a>` it is the value.
pub(super) fn may_be_indented(parent: Node<'_>) -> bool {
    let has_line_end =
        || parent.children().any(|child| child.is_text() && child.leaf_text().contains('\n'));
    parent.elements().next().is_some()
        || parent.children().any(|child| !child.is_text()) && has_line_end()
}

/// With the references to unread entities, which are compared by their names.
#[inline]
pub(super) fn written_value(node: Node<'_>) -> Cow<'_, str> {
    let marked = node.doc.has_unread_entities().then(|| node.value_marking_unread()).flatten();
    marked.map_or(node.leaf_text().into(), Cow::Owned)
}

impl<'a> Side<'a> {
    pub(super) fn new(top: Node<'a>, ignored: &[Node<'_>], seed: u64, ignores_order: bool) -> Self {
        let slots = top.doc.node_count();
        let mut side = Self {
            top,
            ignored: Vec::new(),
            hashes: vec![Hashes::default(); slots],
            seed,
            ignores_order,
        };
        // A query may also select namespace nodes, and nodes of a variable's document.
        for node in
            ignored.iter().filter(|node| node.binding == 0 && std::ptr::eq(node.doc, top.doc))
        {
            side.ignored.resize(slots, false);
            side.ignored[slot(node.id)] = true;
        }
        let mut parts = Vec::new();
        for edge in top.walk() {
            if let Edge::Close(parent) = edge {
                side.hashes[slot(parent.id)] = side.hashes_of_parent(parent, &mut parts);
            }
        }
        side
    }

    #[inline]
    pub(super) fn is_ignored(&self, node: Node<'_>) -> bool {
        self.ignored.get(slot(node.id)) == Some(&true)
    }

    #[inline]
    pub(super) fn part(&self, node: Node<'a>) -> Part<'a> {
        let kind = node.kind();
        let value = match kind {
            NodeKind::Element | NodeKind::Document => "".into(),
            _ => written_value(node),
        };
        // An owned value refers to an entity that was not read, so its names are not known.
        if kind == NodeKind::Attribute
            && matches!(value, Cow::Borrowed(_))
            && let Some(expanded) = node.expanded_value()
        {
            return Part { node, kind, value: expanded.into(), is_expanded: true };
        }
        Part { node, kind, value, is_expanded: false }
    }

    pub(super) fn attributes(&self, element: Node<'a>) -> impl Iterator<Item = Part<'a>> {
        element.attributes().filter(|&node| !self.is_ignored(node)).map(|node| self.part(node))
    }

    /// Fills `parts` with the children of `parent`.
    pub(super) fn read_children(&self, parent: Node<'a>, parts: &mut Vec<Part<'a>>) {
        parts.clear();
        let mut push = |part: Part<'a>| match parts.last_mut() {
            Some(last) if last.kind == NodeKind::Text && part.kind == NodeKind::Text => {
                last.value.to_mut().push_str(&part.value)
            }
            _ => parts.push(part),
        };
        let has_unread = parent.doc.has_unread_entities();
        let unread_at = |holder: Node<'a>, spot| {
            let references = has_unread.then(|| holder.unread_at(spot))??;
            Some(Part {
                node: parent,
                kind: NodeKind::Text,
                value: references.into(),
                is_expanded: false,
            })
        };
        for child in parent.children() {
            if let Some(references) = unread_at(child, Spot::Before) {
                push(references);
            }
            if !self.is_ignored(child) {
                push(self.part(child));
            }
        }
        if let Some(references) = unread_at(parent, Spot::Last) {
            push(references);
        }
    }

    pub(super) fn keeps_order(&self, children: &[Part<'_>]) -> bool {
        !self.ignores_order || children.iter().any(Part::is_words)
    }

    #[inline]
    pub(super) fn hashes(&self, part: &Part<'_>) -> Hashes {
        if matches!(part.kind, NodeKind::Element | NodeKind::Document) {
            return self.hashes[slot(part.node.id)];
        }
        let hash = xxh3_64_with_seed(part.value.as_bytes(), self.name_hash(part));
        let mut exact = hash;
        if part.node.doc.names.has_namespaces() {
            for prefix in part.unexpanded().into_iter().flat_map(mentions) {
                if let Some(uri) = part.node.lookup_namespace(prefix) {
                    exact = xxh3_64_with_seed(
                        prefix.as_bytes(),
                        xxh3_64_with_seed(uri.as_bytes(), exact),
                    );
                }
            }
        }
        Hashes { exact, loose: hash }
    }

    /// Of the kind and the name. Only parts that share these can be an old and a new state of one node.
    pub(super) fn name_hash(&self, part: &Part<'_>) -> u64 {
        let seed = self.seed.wrapping_add((part.kind as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        match part.kind {
            NodeKind::Text | NodeKind::Comment | NodeKind::Document => seed,
            _ => match expanded_name(part.node) {
                ("", name) => xxh3_64_with_seed(name.as_bytes(), seed),
                (uri, local) => {
                    xxh3_64_with_seed(local.as_bytes(), xxh3_64_with_seed(uri.as_bytes(), seed))
                }
            },
        }
    }

    #[inline]
    pub(super) fn joined(&self, first: u64, second: u64) -> u64 {
        xxh3_64_with_seed(&(u128::from(first) << 64 | u128::from(second)).to_le_bytes(), self.seed)
    }

    /// The children have been hashed. `children` is only room to work in.
    fn hashes_of_parent(&self, parent: Node<'a>, children: &mut Vec<Part<'a>>) -> Hashes {
        // A sum does not depend on the order.
        let mut attributes = Hashes::default();
        for own in self.attributes(parent).map(|attribute| self.hashes(&attribute)) {
            attributes.exact = attributes.exact.wrapping_add(own.exact);
            attributes.loose = attributes.loose.wrapping_add(own.loose);
        }
        let name = self.name_hash(&self.part(parent));
        self.read_children(parent, children);
        let keeps_order = self.keeps_order(children);
        let add = |all: u64, next| {
            if keeps_order { self.joined(all, next) } else { all.wrapping_add(next) }
        };
        let may_be_indented = may_be_indented(parent);
        let mut content = Hashes::default();
        for child in children.iter() {
            let own = self.hashes(child);
            content.exact = add(content.exact, own.exact);
            if !(may_be_indented && child.is_space()) {
                content.loose = add(content.loose, own.loose);
            }
        }
        let whole = |attributes, content| self.joined(self.joined(name, attributes), content);
        Hashes {
            exact: whole(attributes.exact, content.exact),
            loose: whole(attributes.loose, content.loose),
        }
    }
}
