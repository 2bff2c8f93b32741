//! Changes to the field `$unknown`.

use foldhash::HashMap;

use super::places::Slot;
use super::updater::Updater;
use crate::error::Result;
use crate::tree::Id;
use crate::typed::ser::draft::{Child, stray_entries};
use crate::typed::ser::shape::{Shape, unwritable};
use crate::typed::stray::{nearest, parse_place};

impl Updater<'_> {
    /// Makes `nodes`, which are children of `element` and stand for `old`, stand for `new`.
    pub(super) fn strays(
        &mut self,
        element: Id,
        nodes: &[Id],
        old: &Shape,
        new: &Shape,
    ) -> Result<()> {
        let old = stray_entries(old)?;
        let new = stray_entries(new)?;
        if old.len() != nodes.len() {
            return unwritable(
                "`$unknown` cannot change together with the fields around it; update twice",
            );
        }
        let mut spare: HashMap<_, Vec<Id>> = HashMap::default();
        old.iter()
            .zip(nodes)
            .rev()
            .for_each(|(entry, &node)| spare.entry(entry).or_default().push(node));
        let mut last_at = HashMap::default();
        for entry @ (place, markup) in &new {
            let node = match spare.get_mut(entry).and_then(Vec::pop) {
                Some(kept) => kept,
                None => {
                    let slot = last_at.get(place).map_or_else(
                        || self.slot_at(element, place),
                        |&last| Ok(Slot::After(last)),
                    )?;
                    self.insert_child(slot, Child::Rest(markup.clone()))?
                }
            };
            last_at.insert(place, node);
        }
        let mut gone: Vec<_> = spare.into_values().flatten().collect();
        gone.sort_by_key(|&node| self.doc.view(node));
        gone.into_iter().try_for_each(|node| self.node(node).remove())
    }

    fn slot_at(&self, element: Id, place: &str) -> Result<Slot> {
        let mut children = self.doc.view(element).elements();
        let slot = match parse_place(place).or_else(unwritable)? {
            None => children.next().map(|first| Slot::Before(self.doc.start_of_comments(first.id))),
            Some((uri, local, number)) => {
                let namesakes: Vec<_> = children
                    .filter(|child| (child.uri(), child.local_name()) == (uri, local))
                    .collect();
                nearest(&namesakes, number).map(|sibling| Slot::After(sibling.id))
            }
        };
        Ok(slot.unwrap_or(Slot::LastIn(element)))
    }
}
