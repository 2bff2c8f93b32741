//! Typed edits: a value is compared before and after a change, and only what differs is written.

mod lists;
mod pairing;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::lists::{Items, Slot};
use super::DecodeOptions;
use super::field::{Field, FieldName, OTHER, Target, leftovers, nil_attribute};
use super::options::Namespaces;
use super::ser::draft::{Child, Draft, attribute_entries, markup_for, nil_name, text_for};
use super::ser::prefixes_at;
use super::ser::shape::{Key, Shape, unwritable};
use crate::edit::{Content, NodeMut};
use crate::error::Result;
use crate::name::{declaration_name, declared_prefix, is_blank};
use crate::tree::{Document, Id, Node, NodeKind};

impl NodeMut<'_> {
    /// Decodes the node, lets `change` alter the value, and writes back only what differs. All
    /// that the type does not know keeps its bytes, and so does each unchanged field.
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Item { price: u32, tax: f64 }
    ///
    /// let mut doc = xpick::Document::parse("<item id='a'><price>8</price><tax>1.50</tax></item>")?;
    /// doc.edit("/item", |mut node| node.update(|item: &mut Item| item.price += 1))?;
    /// assert_eq!(doc.to_string(), "<item id='a'><price>9</price><tax>1.50</tax></item>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn update<T: Serialize + DeserializeOwned, R>(
        &mut self,
        change: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        self.update_with(&DecodeOptions::new(), change)
    }

    /// As [`update`](Self::update), with these options. Their prefixes apply to writing too.
    pub fn update_with<T: Serialize + DeserializeOwned, R>(
        &mut self,
        options: &DecodeOptions,
        change: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        let (result, id) = self.apply(|doc, id| {
            let mut value: T = options.decode(doc.view(id))?;
            let old = Shape::of(&value)?;
            let result = change(&mut value);
            let new = Shape::of(&value)?;
            if old == new {
                return Ok((result, id));
            }
            let is_whole_document = id == doc.root_id && !doc.options.fragment;
            let target =
                doc.root_element().filter(|_| is_whole_document).map_or(id, |root| root.id);
            let kept = Updater { doc, namespaces: &options.namespaces }.top(target, &old, &new)?;
            let kept = if is_whole_document { id } else { kept };
            // An alias, or a field that is read and written under different names, shows up here.
            let unreadable = |error: crate::Error| {
                error.reworded(|cause| {
                    format!("the updated element would not decode again: {cause}")
                })
            };
            if doc.is_attached(kept) {
                options.decode::<T>(doc.view(kept)).map_err(unreadable)?;
            }
            Ok((result, kept))
        })?;
        self.id = id;
        Ok(result)
    }
}

struct Updater<'d> {
    doc: &'d mut Document,
    namespaces: &'d Namespaces,
}

impl Updater<'_> {
    fn node(&mut self, id: Id) -> NodeMut<'_> {
        NodeMut { doc: self.doc, id }
    }

    fn top(&mut self, id: Id, old: &Shape, new: &Shape) -> Result<Id> {
        let node = self.doc.view(id);
        if !matches!(node.kind(), NodeKind::Element | NodeKind::Document) {
            return self.node(id).set_text(text_for("the node", new)?).map(|()| id);
        }
        match old.bare() {
            Shape::Variant(name, _) if *name == OTHER || self.has_name(node, name) => {
                self.item(id, Items::Content, old, new)
            }
            _ => self.element(id, old, new).map(|()| id),
        }
    }

    fn has_name(&self, node: Node<'_>, name: &str) -> bool {
        FieldName::parse(name).is_some_and(|name| name.matches(node, self.namespaces))
    }

    /// Makes the content of `element`, which stands for `old`, stand for `new`.
    fn element(&mut self, element: Id, old: &Shape, new: &Shape) -> Result<()> {
        if old == new {
            return Ok(());
        }
        if let Some(nil) = nil_attribute(self.doc.view(element)).map(|nil| nil.id) {
            self.node(nil).remove()?;
        }
        let children: Vec<Id> = self.doc.view(element).elements().map(|child| child.id).collect();
        stacker::maybe_grow(128 << 10, 2 << 20, || {
            match (old.bare(), new.bare(), new.simple_text()) {
                (Shape::Record(old), Shape::Record(new), _) => self.record(element, old, new),
                (Shape::Absent | Shape::Nil, Shape::Record(new), _) => {
                    self.record(element, &[], new)
                }
                (Shape::Variant(..), Shape::Variant(..), None) if children.len() == 1 => {
                    self.item(children[0], Items::Content, old, new).map(drop)
                }
                (Shape::List(old), Shape::List(new), _)
                    if children.len() == old.len() && !children.is_empty() =>
                {
                    let name = self.doc.view(children[0]).name().to_owned();
                    let is_enum = matches!(old[0].bare(), Shape::Variant(variant, _) if self.has_name(self.doc.view(children[0]), variant));
                    self.list(
                        &children,
                        if is_enum { Items::Content } else { Items::Named(&name) },
                        old,
                        new,
                        Slot::LastIn(element),
                    )
                }
                (_, _, Some(text)) if children.is_empty() => {
                    self.own_text(element, &text, new.is_cdata())
                }
                _ => self.refill(element, Draft::new("", new)?),
            }
        })
    }

    /// Replaces the content of `element`, and keeps its other attributes.
    fn refill(&mut self, element: Id, draft: Draft) -> Result<()> {
        self.node(element).set_text("")?;
        draft
            .attributes
            .iter()
            .try_for_each(|(name, value)| self.set_attribute(element, name, value))?;
        draft.children.into_iter().try_for_each(|child| {
            self.insert(Slot::LastIn(element), self.content(Slot::LastIn(element), child)).map(drop)
        })
    }

    /// Sets the text of `element` and leaves its other children.
    fn own_text(&mut self, element: Id, text: &str, is_cdata: bool) -> Result<()> {
        let texts: Vec<Node<'_>> =
            self.doc.view(element).children().filter(|child| child.is_text()).collect();
        let main = texts.iter().min_by_key(|node| is_blank(node.leaf_text())).map(|node| node.id);
        let texts: Vec<Id> = texts.into_iter().map(|node| node.id).collect();
        for &other in texts.iter().filter(|&&id| Some(id) != main) {
            self.node(other).remove()?;
        }
        match main.or(self.doc.view(element).last_child().is_none().then_some(element)) {
            Some(holder) if is_cdata => self.node(holder).set_cdata(text),
            Some(holder) => self.node(holder).set_text(text),
            None => self
                .node(element)
                .prepend(if is_cdata { Content::cdata(text) } else { Content::text(text) })
                .map(drop),
        }
    }

    fn record(&mut self, element: Id, old: &[(Key, Shape)], new: &[(Key, Shape)]) -> Result<()> {
        let mut old_values: foldhash::HashMap<&Key, &Shape> =
            old.iter().map(|(key, value)| (key, value)).collect();
        let mut changes: Vec<_> = new
            .iter()
            .map(|(key, value)| (key, old_values.remove(key).unwrap_or(&Shape::Absent), value))
            .collect();
        changes.extend(
            old.iter()
                .filter(|(key, _)| old_values.contains_key(key))
                .map(|(key, value)| (key, value, &Shape::Absent)),
        );
        let fields = changes.iter().map(|(key, ..)| key.field()).collect::<Result<Vec<_>>>()?;
        for (index, &(key, old, new)) in
            changes.iter().enumerate().filter(|(_, (_, old, new))| old != new)
        {
            self.field(element, key, (&fields, index), old, new)?;
        }
        Ok(())
    }

    fn field(
        &mut self,
        element: Id,
        key: &Key,
        (fields, index): (&[Field], usize),
        old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let (field, view) = (&fields[index], self.doc.view(element));
        let ids = |nodes: &[Node<'_>]| nodes.iter().map(|node| node.id).collect::<Vec<_>>();
        let left = || {
            leftovers(view, fields.iter(), self.namespaces)
                .into_iter()
                .filter(|node| !node.is_attached_to_tag())
        };
        let is_list = matches!((old.bare(), new.bare()), (Shape::List(_), _) | (_, Shape::List(_)));
        match (&field.target, &field.parents[..]) {
            (Target::Query, _) => unwritable(format!(
                "the field `{}` is an XPath, which can be read but not written",
                key.text
            )),
            (Target::Element(name), parents) => {
                let nodes = ids(&field.select(view, self.namespaces));
                let (slot, name) = self.place_for(
                    element,
                    (fields, index),
                    parents,
                    name,
                    &nodes,
                    !new.items().is_empty(),
                )?;
                self.list(&nodes, Items::Named(&name), old.items(), new.items(), slot)
            }
            (target, [parents @ .., last]) if is_list => {
                let mut holders = field.holders(view, self.namespaces).to_vec();
                let end = Field { parents: Vec::new(), target: target.clone() };
                holders.retain(|holder| match target {
                    Target::Attribute(_) => !end.select(*holder, self.namespaces).is_empty(),
                    _ => holder.last_child().is_some(),
                });
                let nodes = ids(&holders);
                let (slot, name) = self.place_for(
                    element,
                    (fields, index),
                    parents,
                    last,
                    &nodes,
                    !new.items().is_empty(),
                )?;
                let last_step = key.text.rsplit_once('/').map_or("", |(_, step)| step).to_owned();
                self.list(
                    &nodes,
                    Items::Held(&name, &Key { text: last_step.into(), is_field: true }),
                    old.items(),
                    new.items(),
                    slot,
                )
            }
            (Target::Value, _)
                if [old, new].iter().all(|side| {
                    side.items().iter().all(|item| matches!(item.bare(), Shape::Text { .. }))
                }) =>
            {
                self.own_text(element, &new.simple_text().unwrap_or_default(), new.is_cdata())
            }
            (Target::Value, _) => self.list(
                &ids(&left().collect::<Vec<_>>()),
                Items::Content,
                old.items(),
                new.items(),
                Slot::LastIn(element),
            ),
            (Target::Rest, _) => {
                let nodes: Vec<_> = left().filter(|node| node.is_element()).collect();
                let as_shape =
                    |node: &Node<'_>| Shape::Text { text: node.lean_xml(), is_cdata: false };
                let (nodes, old): (_, Vec<_>) = (ids(&nodes), nodes.iter().map(as_shape).collect());
                self.rest(element, &nodes, &old, &markup_for(&key.text, new)?)
            }
            (target, parents) => {
                let selected =
                    field.select(view, self.namespaces).first().and_then(|node| node.parent());
                let existing = selected
                    .or(field.holders(view, self.namespaces).first().copied())
                    .map(|node| node.id);
                let holder = match existing {
                    Some(holder) => holder,
                    None if *new.bare() == Shape::Absent => return Ok(()),
                    None => self.make_parents(element, (fields, index), parents)?,
                };
                self.simple_target(holder, target, &key.text, old, new)
            }
        }
    }

    fn simple_target(
        &mut self,
        element: Id,
        target: &Target,
        key: &str,
        old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let is_gone = matches!(new.bare(), Shape::Absent | Shape::Nil);
        let text = || if is_gone { Ok(String::new()) } else { text_for(key, new) };
        match target {
            Target::Attribute(_) | Target::Declaration(_) => {
                let field = Field { parents: Vec::new(), target: target.clone() };
                let existing = field
                    .select(self.doc.view(element), self.namespaces)
                    .first()
                    .map(|node| node.name().to_owned());
                let name = existing.unwrap_or_else(|| match target {
                    Target::Declaration(prefix) => declaration_name(prefix),
                    Target::Attribute(name) => name.written.clone(),
                    _ => String::new(),
                });
                if is_gone {
                    self.node(element).remove_attribute(&name).map(drop)
                } else {
                    self.set_attribute(element, &name, &text()?)
                }
            }
            Target::Attrs => {
                let (old, mut new) = (attribute_entries(old)?, attribute_entries(new)?);
                let is_declaration = |name: &str| declared_prefix(name).is_some();
                for (name, _) in old.iter().filter(|(name, _)| {
                    !is_declaration(name) && new.iter().all(|(kept, _)| kept != name)
                }) {
                    self.node(element).remove_attribute(name)?;
                }
                new.sort_by_key(|(name, _)| !is_declaration(name));
                new.iter()
                    .filter(|entry| !old.contains(entry))
                    .try_for_each(|(name, value)| self.set_attribute(element, name, value))
            }
            Target::Name => {
                let prefix = self
                    .doc
                    .view(element)
                    .prefix()
                    .filter(|_| !text().is_ok_and(|name| name.contains(':')));
                let name =
                    prefix.map_or_else(text, |prefix| Ok(format!("{prefix}:{}", text()?)))?;
                self.node(element).rename(&name)
            }
            Target::Inner => {
                self.refill(element, Draft::holding(Child::Inner(markup_for(key, new)?)))
            }
            _ if *new.bare() == Shape::Nil => self
                .own_text(element, "", false)
                .and_then(|()| self.set_attribute(element, &nil_name(), "true")),
            _ => self.own_text(element, &text()?, new.is_cdata()),
        }
    }

    /// Sets an attribute whose name, or whose value if it is `xsi:type`, may need a declaration.
    fn set_attribute(&mut self, element: Id, name: &str, value: &str) -> Result<()> {
        let mut prefixes = prefixes_at(self.doc.view(element), self.namespaces);
        let name = if declared_prefix(name).is_some() {
            name.into()
        } else {
            prefixes.qualified(name, true)?
        };
        let mut value = value.to_owned();
        prefixes.qualify_type(&name, &mut value);
        for (prefix, uri) in prefixes.added {
            if self.doc.view(element).lookup_namespace(&prefix).is_some() {
                return unwritable(format!(
                    "the prefix {prefix} means another namespace here; spell the field `Q{{{uri}}}...`"
                ));
            }
            self.node(element).declare_namespace(&prefix, &uri)?;
        }
        self.node(element).set_attribute(&name, value)
    }
}
