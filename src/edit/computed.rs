//! Edits that run a second query from each match: setting, moving and copying. Every
//! query runs before anything is changed.

use foldhash::HashMap;

use super::content::Content;
use super::node_mut::NodeMut;
use super::refusal::{KIND, refuse, refuse_at};
use crate::error::{Result, quoted};
use crate::tree::{Document, Id, Node, NodeId, NodeKind};
use crate::xpath::{Bound, Item, Query};

/// What goes to a target.
enum Cargo {
    Child(Content),
    Attribute(Attribute),
}

struct Attribute {
    name: String,
    value: String,
    /// The prefix of the name, with its URI.
    binding: Option<(String, String)>,
    /// The bindings that the value uses.
    needed: Vec<(String, String)>,
}

impl Attribute {
    fn of(node: Node<'_>) -> Self {
        let owned = |(prefix, uri): (&str, &str)| (prefix.to_owned(), uri.to_owned());
        let mut needed = node.outer_bindings();
        needed.retain(|(prefix, _)| node.prefixes_in_value().any(|found| found.1 == *prefix));
        Self {
            name: node.name().into(),
            value: node.leaf_text().into(),
            binding: node.prefix().zip(node.namespace()).map(owned),
            needed: needed.into_iter().map(owned).collect(),
        }
    }
}

fn only<'i, 'a>(
    items: &'i [Item<'a>],
    query: &Bound<'_>,
    node: Node<'_>,
    wanted: &str,
) -> Result<&'i Item<'a>> {
    let found = match items {
        [only] => return Ok(only),
        [] => "nothing".into(),
        _ => format!("{} items", items.len()),
    };
    refuse_at(
        node,
        format!("{} gives {found} here, where one {wanted} is needed", quoted(&query.plan().text)),
    )
}

fn value_of(item: &Item<'_>, query: &Bound<'_>, node: Node<'_>) -> Result<String> {
    match item.has_string_value() {
        true => Ok(item.full_text().into()),
        false => refuse_at(
            node,
            format!(
                "{} gives a map, an array or a function, which has no text",
                quoted(&query.plan().text)
            ),
        ),
    }
}

impl Document {
    /// Sets each node that `query` selects to what `value` gives with that node as its focus, and
    /// returns how many there were. `position()` and `last()` count the matches.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<r><p>10</p><p>20</p></r>")?;
    /// doc.set_each("//p", ". div sum(//p) * 300")?;
    /// assert_eq!(doc.to_string(), "<r><p>100</p><p>200</p></r>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `value` gives no item, or several, for a match. Nothing is changed then.
    pub fn set_each<'q, 'v>(
        &mut self,
        query: impl Into<Query<'q>>,
        value: impl Into<Query<'v>>,
    ) -> Result<usize> {
        let matches = self.own_matches(query.into())?;
        let value = value.into().bind()?;
        let mut texts = HashMap::default();
        value.evaluate_each(self, &matches, |node, items| {
            node.self_and_descendants()
                .take_while(|_| self.has_unread_entities())
                .try_for_each(|inner| inner.refuse_unread(KIND))?;
            texts.insert(node.id(), value_of(only(&items, &value, node, "value")?, &value, node)?);
            Ok(())
        })?;
        let matches = matches.into_iter().map(Node::id).collect();
        self.edit_each(matches, |mut node| node.set_text(&texts[&node.id()]))
    }

    /// Appends each node that `query` selects to the element that `target` gives with that node as
    /// its focus, and returns how many there were. An attribute becomes one of the target's.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<r><todo><t/></todo><done/></r>")?;
    /// doc.move_each("//t", "../../done")?;
    /// assert_eq!(doc.to_string(), "<r><todo></todo><done><t/></done></r>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `target` gives anything but one element of this document. Nothing is changed then.
    pub fn move_each<'q, 't>(
        &mut self,
        query: impl Into<Query<'q>>,
        target: impl Into<Query<'t>>,
    ) -> Result<usize> {
        self.deliver(query.into(), target.into(), true)
    }

    /// As [`move_each`](Self::move_each), with copies. For a match in another document, which a
    /// variable can give, `target` starts from the root of this one.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<r><a>1</a><all/></r>")?;
    /// doc.copy_each("//a", "/r/all")?;
    /// assert_eq!(doc.to_string(), "<r><a>1</a><all><a>1</a></all></r>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn copy_each<'q, 't>(
        &mut self,
        query: impl Into<Query<'q>>,
        target: impl Into<Query<'t>>,
    ) -> Result<usize> {
        self.deliver(query.into(), target.into(), false)
    }

    fn deliver(&mut self, query: Query<'_>, target: Query<'_>, moves: bool) -> Result<usize> {
        let matches = self.select(query)?;
        let target = target.bind()?;
        let is_own = |node: Node<'_>| self.is_current(node);
        if moves && !matches.iter().all(|&node| is_own(node)) {
            return refuse("a node of another document can be copied, but not moved");
        }
        let foci: Vec<_> =
            matches.iter().map(|&node| if is_own(node) { node } else { self.root() }).collect();
        let mut targets = Vec::new();
        target.evaluate_each(self, &foci, |focus, items| {
            match only(&items, &target, focus, "element")?.as_node() {
                Some(element) if element.is_element() && is_own(element) => {
                    targets.push(element.id);
                    Ok(())
                }
                _ => {
                    let query = quoted(&target.plan().text);
                    refuse_at(focus, format!("{query} must give an element of the edited document"))
                }
            }
        })?;
        let cargo = |node: Node<'_>| match node.kind() {
            NodeKind::Attribute => Cargo::Attribute(Attribute::of(node)),
            _ if moves => Cargo::Child(Content::moved(node.id())),
            _ => Cargo::Child(Content::copy_of(node)),
        };
        for attribute in matches.iter().filter(|node| node.is_attached_to_tag()) {
            attribute.refuse_unread(KIND)?;
        }
        let loads: Vec<_> = matches.iter().map(|&node| (node.id(), cargo(node))).collect();
        let moved: Vec<Id> = loads.iter().filter(|_| moves).map(|(id, _)| id.node).collect();
        self.keeping_apart(moved.into_iter(), |doc| {
            let count = loads.len();
            for ((source, cargo), target) in loads.into_iter().zip(targets) {
                doc.unload(cargo, target, moves.then_some(source))?;
            }
            Ok(count)
        })
    }

    fn unload(&mut self, cargo: Cargo, target: Id, moved: Option<NodeId>) -> Result<()> {
        let Attribute { name, value, binding, needed } = match cargo {
            Cargo::Child(content) => {
                return NodeMut::new(self, target).append(content).map(drop);
            }
            Cargo::Attribute(attribute) => attribute,
        };
        if let Some(source) = moved {
            if self.parent_of(source.node) == target {
                return Ok(());
            }
            if self.view(target).attribute(&name).is_some_and(|present| present != value) {
                return refuse_at(
                    self.view(target),
                    format!(
                        "this element has an attribute {name} already, which the move would lose"
                    ),
                );
            }
            self.node_mut(source)?.remove()?;
        }
        NodeMut::new(self, target).apply(|doc, id| doc.bind_for_value(id, &needed))?;
        let offers = binding.into_iter().filter(|(prefix, _)| prefix != "xml").collect();
        self.with_offers(offers, |doc| NodeMut::new(doc, target).set_attribute(&name, value))
    }

    pub(super) fn own_matches(&self, query: Query<'_>) -> Result<Vec<Node<'_>>> {
        let matches = self.select(query)?;
        match matches.iter().all(|&node| self.is_current(node)) {
            true => Ok(matches),
            false => refuse("the query selects a node of another document"),
        }
    }
}
