//! Setting attributes, with the declarations that their names and values need.

use foldhash::HashSet;

use super::updater::Updater;
use crate::error::Result;
use crate::name::declared_prefix;
use crate::tree::Id;
use crate::typed::child_attribute::{ChildAttribute, Namesakes};
use crate::typed::field::UNUSED;
use crate::typed::ser::draft::attribute_entries;
use crate::typed::ser::prefixes_at;
use crate::typed::ser::shape::{ListKind, NAME_MARK, Shape, unwritable};

/// The name and the value of an attribute.
type Pair = (String, String);

impl Updater<'_> {
    /// The field `key`, which is `$attrs`, `$extra` or `$unused`.
    pub(super) fn attribute_list(
        &mut self,
        element: Id,
        key: &str,
        old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let is_ordered = matches!(new.bare(), Shape::List(_, ListKind::Sequence | ListKind::Tuple));
        let is_of_child = |entry: &Pair| key == UNUSED && ChildAttribute::parse(&entry.0).is_some();
        let (old_inner, old): (Vec<_>, _) =
            attribute_entries(old)?.into_iter().partition(is_of_child);
        let (new_inner, new): (Vec<_>, _) =
            attribute_entries(new)?.into_iter().partition(is_of_child);
        self.other_attributes(element, old, new, is_ordered)?;
        self.child_attributes(element, &old_inner, &new_inner)
    }

    fn other_attributes(
        &mut self,
        element: Id,
        mut old: Vec<Pair>,
        new: Vec<Pair>,
        is_ordered: bool,
    ) -> Result<()> {
        let is_declaration = |entry: &Pair| declared_prefix(&entry.0).is_some();
        let (declarations, new): (Vec<_>, Vec<_>) = new.into_iter().partition(is_declaration);
        for (name, uri) in declarations.iter().filter(|entry| !old.contains(entry)) {
            self.set_attribute(element, name, uri)?;
        }
        old.retain(|entry| !is_declaration(entry));
        // A new attribute goes last, so in a list only those stay that are still at the start.
        let mut kept = 0;
        for (name, _) in &old {
            match new.iter().position(|entry| entry.0 == *name) {
                Some(index) if index == kept || !is_ordered => kept += 1,
                _ => _ = self.node(element).remove_attribute(name)?,
            }
        }
        new.iter().try_for_each(|(name, value)| self.set_attribute(element, name, value))
    }

    /// The entries of `$unused` that are about children.
    fn child_attributes(&mut self, element: Id, old: &[Pair], new: &[Pair]) -> Result<()> {
        let old = Namesakes::among(old);
        let new = Namesakes::among(new);
        let is_in = |all: &[Namesakes<'_>], one: &Namesakes<'_>| {
            all.iter().any(|other| other.is_same_as(one))
        };
        let gone = self.assigned(element, old.iter().filter(|group| !is_in(&new, group)))?;
        let mut wanted = self.assigned(element, new.iter().filter(|group| !is_in(&old, group)))?;
        let (had, will_have): (HashSet<_>, HashSet<_>) =
            (gone.iter().copied().collect(), wanted.iter().copied().collect());
        for &(child, name, _) in gone.iter().filter(|entry| !will_have.contains(entry)) {
            if declared_prefix(name).is_none() {
                self.node(child).remove_attribute(name)?;
            }
        }
        wanted.retain(|entry| !had.contains(entry));
        wanted.sort_by_key(|(_, name, _)| declared_prefix(name).is_none());
        wanted
            .into_iter()
            .try_for_each(|(child, name, value)| self.set_attribute(child, name, value))
    }

    /// Each attribute that the `groups` give to a child of `element`, with that child.
    fn assigned<'g, 'k: 'g>(
        &self,
        element: Id,
        groups: impl Iterator<Item = &'g Namesakes<'k>>,
    ) -> Result<Vec<(Id, &'k str, &'k str)>> {
        let mut all = Vec::new();
        for group in groups {
            let children: Vec<_> =
                self.doc.view(element).elements().filter(|&child| group.include(child)).collect();
            let texts: Vec<_> = children.iter().map(|child| child.text().into_owned()).collect();
            let assigned = group.assign(&texts).or_else(unwritable)?;
            all.extend(
                assigned.into_iter().map(|(index, name, value)| (children[index].id, name, value)),
            );
        }
        Ok(all)
    }

    /// Sets an attribute whose name, or whose value if it is `xsi:type`, may need a declaration.
    pub(super) fn set_attribute(&mut self, element: Id, name: &str, value: &str) -> Result<()> {
        let mut prefixes = prefixes_at(self.doc.view(element), self.namespaces);
        let name = if declared_prefix(name).is_some() {
            name.into()
        } else {
            prefixes.qualified(name, true)?
        };
        let mut value = value.to_owned();
        prefixes.spell_names(&mut value, None)?;
        prefixes.qualify_type(&name, &mut value);
        self.declare(element, prefixes.added)?;
        self.node(element).set_attribute(&name, value)
    }

    pub(super) fn with_names_spelled(&mut self, element: Id, text: &str) -> Result<String> {
        let mut text = text.to_owned();
        if text.starts_with(NAME_MARK) {
            let mut prefixes = prefixes_at(self.doc.view(element), self.namespaces);
            prefixes.spell_names(&mut text, None)?;
            self.declare(element, prefixes.added)?;
        }
        Ok(text)
    }

    fn declare(&mut self, element: Id, bindings: Vec<(String, String)>) -> Result<()> {
        for (prefix, uri) in bindings {
            if self.doc.view(element).lookup_namespace(&prefix).is_some() {
                return unwritable(format!(
                    "the prefix {prefix} means another namespace here; spell the field `Q{{{uri}}}...`"
                ));
            }
            self.node(element).declare_namespace(&prefix, &uri)?;
        }
        Ok(())
    }
}
