//! A value laid out as elements, with its names still as the fields spell them.

use super::shape::{Key, Shape, unwritable};
use crate::error::{Result, quoted};
use crate::name::{XSI_URI, declaration_name, split_expanded_name, split_name};
use crate::read::ParseOptions;
use crate::typed::child_attribute::{ChildAttribute, Namesakes};
use crate::typed::field::{Field, FieldName, OTHER, Target, UNKNOWN, UNUSED, type_of_variant};
use crate::typed::stray::{nearest, parse_place};
use crate::typed::with::MARKUP;

/// The name of a list's items where nothing else names them.
const ITEM: &str = "item";

/// An element that is yet to be written or inserted.
#[derive(Clone, Debug, Default)]
pub(in crate::typed) struct Draft {
    pub(in crate::typed) name: String,
    pub(in crate::typed) attributes: Vec<(String, String)>,
    /// The attributes whose fields have plain names, which take any namespace.
    pub(in crate::typed) plain_attributes: Vec<String>,
    pub(in crate::typed) children: Vec<Child>,
    /// Made for a step of a path, so the next field may share it.
    is_step: bool,
    /// A map's key names it, so it must get no prefix.
    pub(in crate::typed) is_exact: bool,
    /// The `xsi:type` that a variant has given it, and whether that may go unsaid.
    pub(super) schema_type: Option<(&'static str, bool)>,
}

#[derive(Clone, Debug)]
pub(in crate::typed) enum Child {
    Element(Draft),
    Text {
        text: String,
        is_cdata: bool,
    },
    /// From `$inner`, to be written as it is.
    Inner(String),
    /// From `$rest`: elements, each to be laid out as a child.
    Rest(String),
}

impl Child {
    pub(in crate::typed) fn as_element(&mut self) -> Option<&mut Draft> {
        if let Self::Element(element) = self { Some(element) } else { None }
    }
}

pub(in crate::typed) fn nil_name() -> String {
    format!("Q{{{XSI_URI}}}nil")
}

/// The text of the field `key`, which can hold nothing else.
pub(in crate::typed) fn text_for(key: &str, value: &Shape) -> Result<String> {
    match (value.simple_text(), value.bare()) {
        (Some(text), _) => Ok(text.into_owned()),
        (None, Shape::List(_, _)) => unwritable(format!(
            "`{key}` is written as tokens, so its items must be text, not empty and without white space"
        )),
        (None, _) => unwritable(format!(
            "`{key}` can hold only text, a number, a boolean, a unit variant or a list of them"
        )),
    }
}

/// The markup of `$inner` or `$rest`.
pub(in crate::typed) fn markup_for(key: &str, value: &Shape) -> Result<String> {
    value.items().iter().map(|item| text_for(key, item)).collect()
}

/// The names and values in `$attrs`: a map, or a list of pairs.
pub(in crate::typed) fn attribute_entries(value: &Shape) -> Result<Vec<(String, String)>> {
    let entry = |name: &str, value: &Shape| {
        Ok((name.trim_start_matches('@').to_owned(), text_for(name, value)?))
    };
    match value.bare() {
        Shape::Record(entries) => entries
            .iter()
            .filter(|(_, v)| *v != Shape::Absent)
            .map(|(key, value)| entry(&key.text, value))
            .collect(),
        _ => {
            let pair = |item: &Shape| match item.items() {
                [name, value] => entry(&text_for("$attrs", name)?, value),
                _ => unwritable("`$attrs` must be a map, or a list of names and values"),
            };
            value.items().iter().map(pair).collect()
        }
    }
}

/// The places and the markup in `$unknown`.
pub(in crate::typed) fn stray_entries(value: &Shape) -> Result<Vec<(String, String)>> {
    let pair = |item: &Shape| match item.items() {
        [place, markup] => Ok((text_for(UNKNOWN, place)?, text_for(UNKNOWN, markup)?)),
        _ => unwritable("`$unknown` must be a list of places and markup"),
    };
    value.items().iter().map(pair).collect()
}

/// The name that a value gives its own element, with what goes inside.
pub(in crate::typed) fn own_name(value: &Shape) -> Option<(&str, &Shape)> {
    match (value, value.bare()) {
        (Shape::Named(MARKUP, _), _) => None,
        (_, Shape::Variant(name, _)) if type_of_variant(name).is_some() => None,
        (_, Shape::Variant(OTHER, inner)) => own_name(inner),
        (_, Shape::Variant(name, inner)) => Some((name, inner)),
        (Shape::Named(name, _), _) => Some((name, value)),
        (_, Shape::Record(fields))
            if fields.iter().any(|(key, _)| key.is_field && key.text == "$name") =>
        {
            Some(("", value))
        }
        _ => None,
    }
}

/// The text of a whole element, if `value` is that or a variant `$other` that holds it.
pub(super) fn markup_in(value: &Shape) -> Option<&Shape> {
    match (value, value.bare()) {
        (Shape::Named(MARKUP, markup), _) => Some(markup),
        (_, Shape::Variant(OTHER, inner)) => markup_in(inner),
        _ => None,
    }
}

impl Draft {
    /// The one element that `markup` spells.
    pub(super) fn of_markup(markup: &str) -> Result<Self> {
        let doc = match ParseOptions::new().strict(true).parse(markup) {
            Ok(doc) => doc,
            Err(error) => {
                return unwritable(format!("the markup of a root must be one element: {error}"));
            }
        };
        let element = doc.root_element().unwrap_or(doc.root());
        let mut draft = Self { is_exact: true, ..Self::empty(element.name()) };
        for (prefix, uri) in element.declarations() {
            draft.attributes.push((declaration_name(prefix), uri.into()));
        }
        for attribute in element.attributes() {
            draft.attributes.push((attribute.name().into(), attribute.text().into()));
        }
        if element.first_child().is_some() {
            draft.children.push(Child::Inner(element.inner_xml()));
        }
        Ok(draft)
    }

    pub(in crate::typed) fn empty(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// An element of this name that holds `value`.
    pub(in crate::typed) fn new(name: &str, value: &Shape) -> Result<Self> {
        let mut draft = Self::empty(name);
        stacker::maybe_grow(128 << 10, 2 << 20, || draft.fill(value))?;
        Ok(draft)
    }

    /// As [`new`](Self::new), and a list always gives child elements.
    pub(in crate::typed) fn new_root(name: &str, value: &Shape) -> Result<Self> {
        let Shape::List(items, _) = value.bare() else { return Self::new(name, value) };
        let mut draft = Self::empty(name);
        draft.add_list_items(items)?;
        Ok(draft)
    }

    /// Gives `prefix` to the elements whose names have no namespace of their own.
    pub(in crate::typed) fn prefix_plain_names(&mut self, prefix: &str) {
        let mut pending = vec![self];
        while let Some(element) = pending.pop() {
            if !element.is_exact && !element.name.contains([':', '{']) {
                element.name = format!("{prefix}:{}", element.name);
            }
            pending.extend(element.children.iter_mut().filter_map(Child::as_element));
        }
    }

    pub(in crate::typed) fn declares_default(&self) -> bool {
        self.attributes.iter().any(|(name, _)| name == "xmlns")
    }

    fn fill(&mut self, value: &Shape) -> Result<()> {
        match (value.bare(), value.simple_text()) {
            // Only an item of a list comes here as `None`, and it must keep its place.
            (Shape::Absent | Shape::Nil, _) => self.attributes.push((nil_name(), "true".into())),
            (Shape::Variant(name, inner), _) if type_of_variant(name).is_some() => {
                self.schema_type = type_of_variant(name);
                return self.fill(inner);
            }
            (_, Some(text)) => self.add_text(text.into_owned(), value.is_cdata()),
            (Shape::Record(fields), _) => {
                self.add_fields(fields)?;
                if fields.iter().any(|(key, _)| key.is_field && key.text == UNUSED) {
                    self.hand_attributes_down()?;
                }
            }
            (Shape::List(items, _), _) => return self.add_list_items(items),
            _ => self.children.push(Self::content(value)?),
        }
        Ok(())
    }

    /// Moves the entries of `$unused` that are about children to those.
    fn hand_attributes_down(&mut self) -> Result<()> {
        let is_of_child = |(name, _): &mut (String, String)| ChildAttribute::parse(name).is_some();
        let entries: Vec<_> = self.attributes.extract_if(.., is_of_child).collect();
        for namesakes in Namesakes::among(&entries) {
            let elements = self.children.iter_mut().filter_map(Child::as_element);
            let mut children: Vec<_> =
                elements.filter(|child| namesakes.are_of_field(&child.name)).collect();
            let texts: Vec<_> = children.iter().map(|child| child.own_text()).collect();
            for (index, name, value) in namesakes.assign(&texts).or_else(unwritable)? {
                let attributes = &mut children[index].attributes;
                // What the child's value says, such as that it is nil, goes first.
                if !(name.ends_with(":nil") && attributes.iter().any(|own| own.0 == nil_name())) {
                    attributes.push((name.into(), value.into()));
                }
            }
        }
        Ok(())
    }

    fn own_text(&self) -> String {
        let text = |child: &Child| {
            if let Child::Text { text, .. } = child { Some(text.clone()) } else { None }
        };
        self.children.iter().filter_map(text).collect()
    }

    fn add_list_items(&mut self, items: &[Shape]) -> Result<()> {
        for item in items {
            let (name, inner) =
                own_name(item).filter(|(name, _)| *name != "$text").unwrap_or((ITEM, item));
            self.children.push(Child::Element(Self::new(name, inner)?));
        }
        Ok(())
    }

    fn add_text(&mut self, text: String, is_cdata: bool) {
        if !text.is_empty() || is_cdata {
            self.children.push(Child::Text { text, is_cdata });
        }
    }

    /// An item of `$value`: text, or an element that the item names.
    pub(in crate::typed) fn content(item: &Shape) -> Result<Child> {
        let held = if let Shape::Variant(_, inner) = item { inner } else { item };
        if let Shape::Named(MARKUP, markup) = held {
            return text_for("$other", markup).map(Child::Rest);
        }
        match (own_name(item), item.bare()) {
            (Some(("$text", _)), _) | (_, Shape::Text { .. }) => {
                Ok(Child::Text { text: text_for("$text", item)?, is_cdata: item.is_cdata() })
            }
            (Some((name, inner)), _) => Self::new(name, inner).map(Child::Element),
            (None, Shape::Record(entries)) if entries.len() == 1 => {
                let draft = Self::new(&entries[0].0.text, &entries[0].1)?;
                Ok(Child::Element(Self { is_exact: !entries[0].0.is_field, ..draft }))
            }
            _ => unwritable(
                "an item of `$value` must be text, an enum, a struct, or a map with one key",
            ),
        }
    }

    fn add_fields(&mut self, fields: &[(Key, Shape)]) -> Result<()> {
        // In a list of `a/$text`, every `a` counts, so the lists of other fields must use the same ones.
        let is_list_of_holders = |(key, value): &&(Key, Shape)| {
            matches!(value.bare(), Shape::List(..))
                && key.text.contains("/$")
                && Field::parse(&key.text).reads_holders()
        };
        let lists: Vec<_> = fields.iter().filter(is_list_of_holders).collect();
        let mut ends = Vec::with_capacity(fields.len());
        for (key, value) in fields {
            self.add_field(key, value, !lists.is_empty())?;
            ends.push(self.children.len());
        }
        if let Some((_, strays)) =
            fields.iter().find(|(key, _)| key.is_field && key.text == UNKNOWN)
        {
            self.add_strays(&stray_entries(strays)?, fields, &ends)?;
        }
        for (key, value) in lists {
            let holders = self.count_at(&Field::parse(&key.text).parents);
            let items = value.items().len();
            if holders != items {
                return unwritable(format!(
                    "`{}` has {items} items, and would read back with {holders}, since other fields need that many elements",
                    key.text
                ));
            }
        }
        Ok(())
    }

    /// Puts the entries of `$unknown` in their places. `ends` says how many children there were after
    /// each of the `fields`.
    fn add_strays(
        &mut self,
        strays: &[(String, String)],
        fields: &[(Key, Shape)],
        ends: &[usize],
    ) -> Result<()> {
        let mut namesakes = foldhash::HashMap::<_, Vec<usize>>::default();
        let mut placed = Vec::new();
        for (place, markup) in strays {
            let Some((uri, local, number)) = parse_place(place).or_else(unwritable)? else {
                placed.push((0, markup));
                continue;
            };
            let is_it = |name: &str| {
                split_expanded_name(name).unwrap_or((uri, split_name(name).1)) == (uri, local)
            };
            let is_namesake = |&index: &usize| matches!(&self.children[index], Child::Element(child) if is_it(&child.name));
            let all = namesakes
                .entry((uri, local))
                .or_insert_with(|| (0..self.children.len()).filter(is_namesake).collect());
            let takes_it = |(key, _): &(Key, Shape)| {
                Field::parse(&key.text).child_names().iter().any(|name| is_it(&name.written))
            };
            let end_of_field = || {
                fields.iter().position(takes_it).map_or(self.children.len(), |field| ends[field])
            };
            placed
                .push((nearest(all, number).map_or_else(end_of_field, |index| index + 1), markup));
        }
        placed.sort_by_key(|&(index, _)| index);
        let mut known = std::mem::take(&mut self.children).into_iter();
        let mut done = 0;
        for (index, markup) in placed {
            self.children
                .extend(known.by_ref().take(index - done).chain([Child::Rest(markup.clone())]));
            done = index;
        }
        self.children.extend(known);
        Ok(())
    }

    /// How many elements there are at the end of `steps`.
    fn count_at(&self, steps: &[FieldName]) -> usize {
        let Some((step, rest)) = steps.split_first() else { return 1 };
        let inside = |child: &Child| match child {
            Child::Element(inner) if inner.name == step.written => inner.count_at(rest),
            _ => 0,
        };
        self.children.iter().map(inside).sum()
    }

    fn add_field(&mut self, key: &Key, value: &Shape, shares_holders: bool) -> Result<()> {
        let (Field { parents, target }, name) = (key.field()?, &*key.text);
        if target == Target::Query && *value != Shape::Absent {
            return unwritable(format!(
                "the field `{name}` is an XPath, which can be read but not written; mark it `skip_serializing`"
            ));
        }
        if matches!(value.bare(), Shape::Absent | Shape::Origin(_))
            || value.items().is_empty()
                && (!parents.is_empty() || matches!(target, Target::Element(_)))
        {
            return Ok(());
        }
        // A list down a path that ends in an attribute or in text needs a holder for each item.
        if let (Shape::List(items, _), [outer @ .., last], false) =
            (value.bare(), &parents[..], matches!(target, Target::Element(_)))
        {
            let parent = self.descend(outer);
            let mut items = items.iter();
            let shared = parent.children.iter_mut().filter_map(|child| match child {
                Child::Element(holder)
                    if shares_holders && holder.is_step && holder.name == last.written =>
                {
                    Some(holder)
                }
                _ => None,
            });
            shared
                .zip(items.by_ref())
                .try_for_each(|(holder, item)| holder.add_target(&target, name, item))?;
            return items.try_for_each(|item| {
                let mut holder = Self { is_step: shares_holders, ..Self::empty(&last.written) };
                holder.add_target(&target, name, item)?;
                parent.children.push(Child::Element(holder));
                Ok(())
            });
        }
        self.descend(&parents).add_target(&target, name, value)
    }

    /// The element at the end of `steps`, sharing parents with an earlier field.
    fn descend(&mut self, steps: &[FieldName]) -> &mut Self {
        let Some((step, rest)) = steps.split_first() else { return self };
        let is_shared = |child: &Child| matches!(child, Child::Element(other) if other.is_step && other.name == step.written);
        let index = self.children.iter().rposition(is_shared).unwrap_or_else(|| {
            self.children
                .push(Child::Element(Self { is_step: true, ..Self::empty(&step.written) }));
            self.children.len() - 1
        });
        match &mut self.children[index] {
            Child::Element(parent) => parent.descend(rest),
            _ => unreachable!("the index is of an element"),
        }
    }

    fn add_target(&mut self, target: &Target, key: &str, value: &Shape) -> Result<()> {
        match target {
            Target::Element(name) => {
                for item in value.items() {
                    let draft = Self::new(&name.written, item)?;
                    self.children.push(Child::Element(Self { is_exact: name.is_exact, ..draft }));
                }
            }
            _ if *value.bare() == Shape::Nil => self
                .attributes
                .extend((*target == Target::Text).then(|| (nil_name(), "true".into()))),
            Target::Attribute(name) => {
                if name.is_plain() && !name.is_exact {
                    self.plain_attributes.push(name.written.clone());
                }
                self.attributes.push((name.written.clone(), text_for(key, value)?))
            }
            Target::Declaration(prefix) => {
                self.attributes.push((declaration_name(prefix), text_for(key, value)?))
            }
            Target::Attrs | Target::Extra => self.attributes.extend(attribute_entries(value)?),
            Target::Text => self.add_text(text_for(key, value)?, value.is_cdata()),
            Target::Name => {
                self.name = text_for(key, value)?;
                if FieldName::parse(&self.name).is_none() {
                    return unwritable(format!(
                        "{} in `$name` is not a legal XML name",
                        quoted(&self.name)
                    ));
                }
            }
            Target::Value | Target::Mixed | Target::Choice(_) => match value.bare() {
                // Texts side by side would read back as one.
                Shape::List(items, _)
                    if !items.is_empty()
                        && items.iter().all(|item| matches!(item.bare(), Shape::Text { .. })) =>
                {
                    self.add_text(text_for(key, value)?, false);
                }
                Shape::Unit => {}
                _ => {
                    // An empty text keeps a writer from indenting, and here all space would count.
                    if *target == Target::Mixed && !value.items().is_empty() {
                        self.children.push(Child::Text { text: String::new(), is_cdata: false });
                    }
                    for item in value.items() {
                        self.children.push(Self::content(item)?);
                    }
                }
            },
            Target::Inner => self.children.extend(
                Some(markup_for(key, value)?).filter(|xml| !xml.is_empty()).map(Child::Inner),
            ),
            Target::Rest => self.children.push(Child::Rest(markup_for(key, value)?)),
            Target::Origin | Target::Query | Target::Unknown => {}
        }
        Ok(())
    }
}
