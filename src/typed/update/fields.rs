//! Writing the difference between two values into the element that stands for the first.

use super::aliases::Change;
use super::origins::is_unchanged;
use super::places::{Among, Items, Slot};
use super::updater::Updater;
use super::words::share_out;
use crate::edit::Content;
use crate::error::Result;
use crate::name::{declaration_name, is_blank, tokens};
use crate::tree::{Id, Node, NodeKind};
use crate::typed::field::{
    Field, FieldName, OTHER, Target, holds_value, leftovers, steps_of, strays, type_of_variant,
};
use crate::typed::ser::draft::{Child, Draft, markup_for, nil_name, text_for};
use crate::typed::ser::shape::{Key, ListKind, Shape, unwritable};

impl Updater<'_> {
    pub(super) fn top(&mut self, id: Id, old: &Shape, new: &Shape) -> Result<Id> {
        let node = self.doc.view(id);
        if !matches!(node.kind(), NodeKind::Element | NodeKind::Document) {
            return self.node(id).set_text(text_for("the node", new)?).map(|()| id);
        }
        match old.bare() {
            Shape::Variant(name, _) if *name == OTHER || self.has_name(node, name) => {
                self.fill_item(id, Items::Content, old, new)
            }
            _ => self.element(id, old, new).map(|()| id),
        }
    }

    fn has_name(&self, node: Node<'_>, name: &str) -> bool {
        FieldName::parse(name).is_some_and(|name| name.matches(node, self.namespaces))
    }

    /// Makes the content of `element`, which stands for `old`, stand for `new`.
    pub(super) fn element(&mut self, element: Id, old: &Shape, new: &Shape) -> Result<()> {
        if is_unchanged(old, new) {
            return Ok(());
        }
        if let Some(nil) =
            self.doc.view(element).nil_attribute().map(|nil| nil.id).filter(|_| !holds_nil(old))
        {
            self.node(nil).remove()?;
        }
        // A record finds its children by their names, and there may be many others.
        let is_record = matches!(new.bare(), Shape::Record(_));
        let children = self.doc.view(element).elements().take_while(|_| !is_record);
        let children: Vec<Id> = children.map(|child| child.id).collect();
        stacker::maybe_grow(128 << 10, 2 << 20, || {
            match (old.bare(), new.bare(), new.simple_text()) {
                (Shape::Variant(was, old), Shape::Variant(name, new), _)
                    if was == name && type_of_variant(name).is_some() =>
                {
                    self.element(element, old, new)
                }
                (Shape::Record(old), Shape::Record(new), _) => self.record(element, old, new),
                (Shape::Absent | Shape::Nil | Shape::Unit, Shape::Record(new), _) => {
                    self.record(element, &[], new)
                }
                (Shape::Text { .. }, Shape::Record(new), _) => {
                    let text = Key { text: "$text".into(), is_field: true };
                    let among = Among { fields: &[text.field()?], index: 0 };
                    self.field(element, among, (&text, old, &Shape::Absent))?;
                    self.record(element, &[], new)
                }
                (Shape::Record(fields), ..) => {
                    let is_data = |(key, _): &&(Key, Shape)| {
                        key.text != "$name" && !key.text.starts_with("@xmlns")
                    };
                    let data: Vec<_> = fields.iter().filter(is_data).cloned().collect();
                    self.record(element, &data, &[])?;
                    self.element(element, &Shape::List(Vec::new(), ListKind::Sequence), new)
                }
                (Shape::Variant(..), Shape::Variant(..), None) if children.len() == 1 => {
                    self.item(children[0], Items::Content, old, new).map(drop)
                }
                (Shape::List(items, _), Shape::List(..), _)
                    if !children.is_empty() && !items.is_empty() =>
                {
                    let first = self.doc.view(children[0]);
                    let name = first.name().to_owned();
                    let is_enum = items.iter().any(|item| matches!(item.bare(), Shape::Variant(variant, _) if self.has_name(first, variant)));
                    let items = if is_enum { Items::Content } else { Items::Named(&name, false) };
                    self.list(&children, items, old, new, Slot::LastIn(element))
                }
                (_, _, Some(_)) if children.is_empty() => {
                    let text = text_over(&self.doc.view(element).text(), "the element", new)?;
                    self.own_text(element, &text, new.is_cdata())
                }
                _ => self.refill(element, Draft::new("", new)?),
            }
        })
    }

    /// Replaces the text and the child elements of `element`.
    fn refill(&mut self, element: Id, draft: Draft) -> Result<()> {
        let children: Vec<Id> = self.doc.view(element).elements().map(|child| child.id).collect();
        children.into_iter().try_for_each(|child| self.node(child).remove())?;
        self.own_text(element, "", false)?;
        draft
            .attributes
            .iter()
            .try_for_each(|(name, value)| self.set_attribute(element, name, value))?;
        draft
            .children
            .into_iter()
            .try_for_each(|child| self.insert_child(Slot::LastIn(element), child).map(drop))
    }

    /// Sets the text of `element`. Its other children stay between the words that they were between.
    fn own_text(&mut self, element: Id, text: &str, is_cdata: bool) -> Result<()> {
        let text = &*self.with_names_spelled(element, text)?;
        let texts: Vec<Node<'_>> =
            self.doc.view(element).children().filter(|child| child.is_text()).collect();
        if texts.len() > 1
            && !text.is_empty()
            && texts.iter().any(|node| !is_blank(node.leaf_text()))
        {
            let pieces =
                share_out(&texts.iter().map(|node| node.leaf_text()).collect::<Vec<_>>(), text);
            let changed =
                texts.into_iter().zip(pieces).filter(|(node, piece)| node.leaf_text() != *piece);
            let changed: Vec<_> = changed.map(|(node, piece)| (node.id, piece)).collect();
            return changed.into_iter().try_for_each(|(id, piece)| match is_cdata {
                true => self.node(id).set_cdata(piece),
                false => self.node(id).set_text(piece),
            });
        }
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
        let mut changes: Vec<Change<'_>> = new
            .iter()
            .map(|(key, value)| (key, old_values.remove(key).unwrap_or(&Shape::Absent), value))
            .collect();
        changes.extend(
            old.iter()
                .filter(|(key, _)| old_values.contains_key(key))
                .map(|(key, value)| (key, value, &Shape::Absent)),
        );
        let mut fields = changes.iter().map(|(key, ..)| key.field()).collect::<Result<Vec<_>>>()?;
        for (field, (key, old, _)) in
            fields.iter_mut().zip(&changes).filter(|(_, change)| !change.0.is_field)
        {
            // An untagged enum reads even a map's keys without their prefixes.
            if **old != Shape::Absent
                && field.select(self.doc.view(element), self.namespaces).is_empty()
            {
                *field = Field::parse(&key.text);
            }
        }
        self.use_aliases(element, &changes, &mut fields);
        self.order_keys(element, old, new)?;
        let unwanted_holders = self.holders_of_nothing(element, &changes, &fields);
        let has_changed = |&index: &usize| {
            fields[index].target != Target::Origin
                && !is_unchanged(changes[index].1, changes[index].2)
        };
        let mut order: Vec<_> = (0..changes.len()).filter(has_changed).collect();
        order.sort_by_key(|&index| Turn::of(&fields[index], changes[index].2));
        for index in order {
            self.field(element, Among { fields: &fields, index }, changes[index])?;
        }
        for holder in unwanted_holders {
            if self.doc.is_attached(holder) && is_bare(self.doc.view(holder)) {
                self.node(holder).remove()?;
            }
        }
        Ok(())
    }

    /// The `a` of each `a/$text` that is to be `None`. If it is left bare, it would read as an empty text.
    fn holders_of_nothing(&self, element: Id, changes: &[Change<'_>], fields: &[Field]) -> Vec<Id> {
        let mut found = Vec::new();
        for (field, &(_, old, new)) in fields.iter().zip(changes) {
            if field.reads_holders() && *new.bare() == Shape::Absent {
                let holders = field.holders(self.doc.view(element), self.namespaces).into_iter();
                found.extend(
                    holders
                        .filter(|&holder| old != new || !is_bare(holder))
                        .map(|holder| holder.id),
                );
            }
        }
        found
    }

    fn field(&mut self, element: Id, among: Among<'_>, change: Change<'_>) -> Result<()> {
        let (key, old, new) = change;
        let field = among.field();
        let view = self.doc.view(element);
        let ids = |nodes: &[Node<'_>]| nodes.iter().map(|node| node.id).collect::<Vec<_>>();
        let parted = || {
            let left = leftovers(view, among.fields.iter(), self.namespaces);
            strays(view, left, among.fields.iter(), self.namespaces)
        };
        let left = || parted().1.into_iter().filter(|node| !node.is_attached_to_tag());
        let is_list =
            matches!((old.bare(), new.bare()), (Shape::List(_, _), _) | (_, Shape::List(_, _)));
        match (&field.target, &field.parents[..]) {
            (Target::Query, _) => unwritable(format!(
                "the field `{}` is an XPath, which can be read but not written",
                key.text
            )),
            (Target::Element(name), parents) => {
                let nodes = ids(&field.select(view, self.namespaces));
                let (slot, written) =
                    self.place_for(element, among, parents, name, &nodes, !new.items().is_empty())?;
                self.list(&nodes, Items::Named(&written, name.is_exact), old, new, slot)
            }
            (_, [parents @ .., last]) if is_list => {
                let nodes = self.holders_with_items(element, field);
                let (slot, name) =
                    self.place_for(element, among, parents, last, &nodes, !new.items().is_empty())?;
                let last_step = steps_of(&key.text).last().unwrap_or("").to_owned().into();
                self.list(
                    &nodes,
                    Items::Held(&name, &Key { text: last_step, is_field: true }),
                    old,
                    new,
                    slot,
                )
            }
            (Target::Choice(_), _) => {
                let nodes = ids(&field.select(view, self.namespaces));
                self.list(&nodes, Items::Content, old, new, self.slot_among(element, among))
            }
            (Target::Value | Target::Mixed, _)
                if [old, new].iter().all(|side| {
                    side.items().iter().all(|item| matches!(item.bare(), Shape::Text { .. }))
                }) =>
            {
                self.simple_target(element, &Target::Text, &key.text, old, new)
            }
            (Target::Value | Target::Mixed, _) => {
                let nodes = ids(&left().collect::<Vec<_>>());
                let slot = self.slot_among(element, among);
                if field.target == Target::Mixed {
                    self.doc.take_for_running_text(element);
                }
                self.list(&nodes, Items::Content, old, new, slot)
            }
            (Target::Rest, _) => {
                let nodes = ids(&left().filter(|node| node.is_element()).collect::<Vec<_>>());
                self.rest(self.slot_among(element, among), &nodes, &markup_for(&key.text, new)?)
            }
            (Target::Unknown, _) => {
                let nodes = ids(&parted().0);
                self.strays(element, &nodes, old, new)
            }
            _ => self.single_value(element, among, change),
        }
    }

    /// The elements at the end of a field's path that give it an item.
    fn holders_with_items(&self, element: Id, field: &Field) -> Vec<Id> {
        let end = Field { parents: Vec::new(), target: field.target.clone() };
        let has_item = |holder: &Node<'_>| match field.target {
            Target::Attribute(_) => !end.select(*holder, self.namespaces).is_empty(),
            _ => holds_value(*holder),
        };
        field
            .holders(self.doc.view(element), self.namespaces)
            .into_iter()
            .filter(has_item)
            .map(|holder| holder.id)
            .collect()
    }

    /// A field that is one value of the element, or of one at the end of a path.
    fn single_value(&mut self, element: Id, among: Among<'_>, change: Change<'_>) -> Result<()> {
        let (key, old, new) = change;
        let field = among.field();
        let view = self.doc.view(element);
        let selected = field
            .select(view, self.namespaces)
            .first()
            .and_then(|node| self.doc.parent_id(node.id));
        let existing =
            selected.or(field.holders(view, self.namespaces).first().map(|node| node.id));
        let holder = match existing {
            Some(holder) => holder,
            None if *new.bare() == Shape::Absent => return Ok(()),
            None => self.make_parents(element, among, &field.parents)?,
        };
        let is_new = selected.is_none() && !new.items().is_empty();
        let target = match &field.target {
            Target::Attribute(name) if is_new => {
                let others = if holder == element { among.fields } else { &[] };
                let named = self.name_for(holder, others, NodeKind::Attribute, name);
                FieldName::parse(&named).filter(|_| named != name.written).map(Target::Attribute)
            }
            _ => None,
        };
        self.simple_target(holder, target.as_ref().unwrap_or(&field.target), &key.text, old, new)
    }

    pub(super) fn simple_target(
        &mut self,
        element: Id,
        target: &Target,
        key: &str,
        old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let is_gone = matches!(new.bare(), Shape::Absent | Shape::Nil);
        let end = Field { parents: Vec::new(), target: target.clone() };
        let view = self.doc.view(element);
        let attribute = end.select(view, self.namespaces).first().copied();
        let existing = attribute.map(|node| node.name().to_owned());
        let is_set = new.list_kind() == ListKind::Set;
        let present =
            if is_set { attribute.unwrap_or(view).text().into_owned() } else { String::new() };
        let text = || if is_gone { Ok(String::new()) } else { text_over(&present, key, new) };
        match target {
            Target::Attribute(_) | Target::Declaration(_) => {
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
            Target::Attrs | Target::Extra => self.attribute_list(element, key, old, new),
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
                self.node(element).edit("node()[not(self::text())]", |markup| markup.remove())?;
                self.node(element).set_text("")?;
                // Layout would become a part of the value.
                self.doc.drop_layout(element);
                self.insert_child(Slot::LastIn(element), Child::Inner(markup_for(key, new)?))
                    .map(drop)
            }
            _ if *new.bare() == Shape::Nil => self
                .own_text(element, "", false)
                .and_then(|()| self.set_attribute(element, &nil_name(), "true")),
            _ => self.own_text(element, &text()?, new.is_cdata()),
        }
    }
}

/// The order in which the changes of one record are made. Names need their declarations, and what goes
/// may hold the nodes of what comes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Declare,
    Remove,
    Set,
    Undeclare,
}

impl Turn {
    fn of(field: &Field, new: &Shape) -> Self {
        match (&field.target, new) {
            (Target::Declaration(_), Shape::Absent) => Self::Undeclare,
            (Target::Declaration(_), _) => Self::Declare,
            (_, Shape::Absent) => Self::Remove,
            _ => Self::Set,
        }
    }
}

fn is_bare(element: Node<'_>) -> bool {
    element.first_child().is_none() && element.attributes().next().is_none()
}

/// The text of `value`. The members of a set keep the order that they have in `present`.
fn text_over(present: &str, key: &str, value: &Shape) -> Result<String> {
    let text = text_for(key, value)?;
    if value.list_kind() != ListKind::Set {
        return Ok(text);
    }
    let places: foldhash::HashMap<_, _> = tokens(present).zip(0..).collect();
    let mut members: Vec<_> = tokens(&text).collect();
    members.sort_by_key(|member| places.get(member).unwrap_or(&usize::MAX));
    Ok(members.join(" "))
}

/// Whether `value` has `xsi:nil` among its own keys, as a map or a `Value` may.
fn holds_nil(value: &Shape) -> bool {
    matches!(value.bare(), Shape::Record(fields) if fields.iter().any(|(key, _)| key.text.ends_with(":nil")))
}
