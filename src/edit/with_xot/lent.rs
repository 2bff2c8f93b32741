//! The copy of a node that xot works on.

use foldhash::HashMap;
use xot::Xot;

use crate::tree::{Id, Node, XotCopy};

pub(super) struct Lent {
    pub(super) xot: Xot,
    /// The copy of the node that is lent.
    pub(super) top: xot::Node,
    pub(super) top_id: Id,
    /// Stands for the parent of that node; for the document node, it is the copy itself.
    pub(super) holder: xot::Node,
    /// What the holder was at the start.
    holder_outline: String,
    /// The node that each copy was made of.
    pub(super) originals: HashMap<xot::Node, Id>,
    /// The prefixes that each element declared when it was copied.
    declared: HashMap<xot::Node, Vec<String>>,
}

impl Lent {
    pub(super) fn of(node: Node<'_>) -> Self {
        let mut copy = XotCopy::new();
        let mut originals = HashMap::default();
        let mut declared = HashMap::<_, Vec<String>>::default();
        let top = copy.add(node, |made, original| {
            originals.insert(made, original);
            for (prefix, _) in node.doc.view(original).declarations() {
                declared.entry(made).or_default().push(prefix.into());
            }
        });
        let holder = match node.parent() {
            None => top,
            Some(parent) => {
                let name = copy.xot.add_name("parent");
                let holder = copy.xot.new_element(name);
                parent.namespaces().for_each(|(prefix, uri)| copy.bind(holder, prefix, uri));
                copy.bind_undeclared(holder, node);
                let linked = copy.xot.append(holder, top);
                debug_assert!(linked.is_ok(), "an element can hold an element");
                holder
            }
        };
        let holder_outline = outline(&copy.xot, holder);
        Self { xot: copy.xot, top, top_id: node.id, holder, holder_outline, originals, declared }
    }

    pub(super) fn declared_at_start(&self, copy: xot::Node) -> impl Iterator<Item = &str> {
        self.declared.get(&copy).into_iter().flatten().map(String::as_str)
    }

    /// Whether the caller has changed the stand-in for the parent, other than by its children.
    pub(super) fn has_changed_holder(&self) -> bool {
        self.xot.is_removed(self.holder)
            || self.xot.parent(self.holder).is_some()
            || outline(&self.xot, self.holder) != self.holder_outline
    }
}

fn outline(xot: &Xot, node: xot::Node) -> String {
    match xot.element(node) {
        Some(element) => {
            format!(
                "{element:?} {:?} {}",
                xot.namespace_declarations(node),
                xot.attributes(node).len()
            )
        }
        None => String::new(),
    }
}
