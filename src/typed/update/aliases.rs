//! Fields that were read by another name than the one that they are written by.

use super::likeness::plain_text;
use super::updater::Updater;
use crate::tree::{Id, Node};
use crate::typed::field::{Field, Target};
use crate::typed::ser::shape::{Key, Shape};

/// A field of a struct, with its old value and its new one.
pub(super) type Change<'c> = (&'c Key, &'c Shape, &'c Shape);

fn local_name(field: &Field) -> Option<String> {
    match &field.target {
        Target::Element(name) | Target::Attribute(name) => Some(name.local.to_lowercase()),
        _ => None,
    }
}

impl Updater<'_> {
    /// The nodes that a field which is one name, or `$text`, has in `element`.
    fn nodes_of<'d>(&'d self, field: &Field, element: Id) -> Option<Vec<Node<'d>>> {
        let view = self.doc.view(element);
        match field.target {
            Target::Element(_) | Target::Attribute(_) => {
                Some(field.select(view, self.namespaces).into_vec())
            }
            Target::Text if field.parents.is_empty() => {
                Some(Vec::from_iter(view.first_child().map(|_| view)))
            }
            _ => None,
        }
    }

    /// Makes each of `fields` that has a value but no nodes the alias that it was read by, if any. A
    /// wrong choice does no harm, since the value would then not read back.
    pub(super) fn use_aliases(
        &mut self,
        element: Id,
        changes: &[Change<'_>],
        fields: &mut [Field],
    ) {
        let is_orphan = |&index: &usize| {
            let (key, old, _) = changes[index];
            key.is_field
                && !old.items().is_empty()
                && self.nodes_of(&fields[index], element).is_some_and(|nodes| nodes.is_empty())
        };
        let has_changed = |&index: &usize| changes[index].1 != changes[index].2;
        if !(0..changes.len()).filter(has_changed).any(|index| is_orphan(&index)) {
            return;
        }
        let mut orphans: Vec<usize> = (0..changes.len()).filter(is_orphan).collect();
        let Some(names_read) = &self.known.names_read else {
            self.notes.needs_names_read = true;
            return;
        };
        let names = names_read.get(self.doc.view(element).local_name()).into_iter().flatten();
        let unwritten = names.filter(|name| changes.iter().all(|change| *change.0.text != ***name));
        let with_nodes = |field: Field| {
            Some((self.nodes_of(&field, element).filter(|nodes| !nodes.is_empty())?, field))
        };
        let mut spares: Vec<_> =
            unwritten.filter_map(|name| with_nodes(Field::parse(name))).collect();

        // The best reasons first. The order of the fields settles a tie.
        for (needs_same_name, needs_same_text) in [(true, true), (false, true), (false, false)] {
            let is_one_for_one = orphans.len() == spares.len();
            orphans.retain(|&index| {
                let old = changes[index].1;
                let fits = |(nodes, spare): &(Vec<Node<'_>>, Field)| {
                    (!needs_same_name || local_name(spare) == local_name(&fields[index]))
                        && if needs_same_text { could_give(nodes, old) } else { is_one_for_one }
                };
                let Some(found) = spares.iter().position(fits) else { return true };
                fields[index] = spares.remove(found).1;
                false
            });
        }
    }
}

/// Whether `value` looks as if it had been read from `nodes`.
fn could_give(nodes: &[Node<'_>], value: &Shape) -> bool {
    let Some(text) = value.simple_text() else {
        return nodes.len() == value.items().len() && nodes[0].is_element();
    };
    let texts: Vec<_> = nodes.iter().map(|node| node.text()).collect();
    plain_text(&texts.join(" ")) == plain_text(&text)
}
