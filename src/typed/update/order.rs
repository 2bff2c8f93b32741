//! Writing a new order of a map's keys.

use foldhash::HashMap;

use super::updater::Updater;
use crate::error::Result;
use crate::tree::{Id, Node};
use crate::typed::ser::shape::{Key, Shape};

impl Updater<'_> {
    /// Puts the nodes of the keys that stay into the order that those have in `new`.
    pub(super) fn order_keys(
        &mut self,
        element: Id,
        old: &[(Key, Shape)],
        new: &[(Key, Shape)],
    ) -> Result<()> {
        let old_places: HashMap<&Key, usize> =
            old.iter().map(|(key, _)| key).filter(|key| !key.is_field).zip(0..).collect();
        for are_attributes in [true, false] {
            let is_of_kind = |key: &&Key| key.text.starts_with('@') == are_attributes;
            let keys = new.iter().map(|(key, _)| key).filter(is_of_kind);
            let kept: Vec<(usize, &Key)> =
                keys.filter_map(|key| Some((*old_places.get(key)?, key))).collect();
            if kept.is_sorted_by_key(|(place, _)| place) {
                continue;
            }
            match self.known.keeps_order {
                None => self.notes.needs_order = true,
                Some(false) => {}
                Some(true) => self.put_in_order(element, &kept)?,
            }
        }
        Ok(())
    }

    /// `keys` are in their new order, each with its old place.
    fn put_in_order(&mut self, element: Id, keys: &[(usize, &Key)]) -> Result<()> {
        let view = self.doc.view(element);
        let mut groups = Vec::new();
        for (place, key) in keys {
            let nodes = key.field()?.select(view, self.namespaces);
            groups.extend((!nodes.is_empty()).then_some((place, nodes)));
        }
        let wanted: Vec<Node<'_>> = groups.iter().flat_map(|(_, nodes)| nodes).copied().collect();
        // A map that did not have the order of the document has one of its own making.
        groups.sort_by_key(|(place, _)| **place);
        if !groups.is_sorted_by_key(|(_, nodes)| nodes[0]) {
            return Ok(());
        }
        drop(groups);
        let mut present = wanted.clone();
        present.sort();
        let [present, wanted] =
            [present, wanted].map(|nodes| nodes.iter().map(|node| node.id).collect::<Vec<_>>());
        if present.iter().all(|&id| self.doc.view(id).is_element()) {
            return self.doc.reorder(&present, &wanted);
        }
        // A new attribute goes last, so those that are out of place are set again.
        let in_place =
            present.iter().zip(&wanted).take_while(|(present, wanted)| present == wanted).count();
        for &id in &wanted[in_place..] {
            let name = self.doc.view(id).name().to_owned();
            let value = self.doc.view(id).text().into_owned();
            self.node(id).remove()?;
            self.node(element).set_attribute(&name, value)?;
        }
        Ok(())
    }
}
