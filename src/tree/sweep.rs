//! Using the space of removed nodes and undone edits again. Now and then, between edits, a sweep frees
//! the slots of all nodes that are not in the tree, and drops the text that only they have used.

use std::ops::Range;

use super::document::Document;
use super::meta::{Flags, Id, Meta, NO_PARENT, NodeKind, Spot, slot};

/// Edits may take so many bytes between two sweeps, and so many more for each node.
const LEAST_DEBT: usize = 1 << 18;
const DEBT_FOR_EACH_NODE: usize = 6;

/// How far the stores were filled before markup was built into nodes.
#[derive(Clone, Copy)]
pub(crate) struct Filling {
    nodes: usize,
    expansions: usize,
    text: usize,
}

impl Document {
    /// Stores a record that is linked with no other.
    pub(super) fn allocate(&mut self, meta: Meta) -> Id {
        let id = self.slots.free.pop().unwrap_or_else(|| {
            self.metas.push(meta);
            Id(self.metas.len() as u32 - 1)
        });
        *self.meta_mut(id) = meta;
        self.admit(id);
        id
    }

    fn admit(&mut self, id: Id) {
        self.is_pristine = false;
        self.slots.renew(id);
        self.changing(id);
        let count = self.metas.len();
        if let Some(labels) = self.labels.get_mut() {
            labels.resize(count, 0);
        }
        let successor = self.parent_id(id).map(|_| self.successor(id));
        if let Some(links) = self.back_links.get_mut() {
            links.resize(count, 0);
            if let Some(successor) = successor {
                links[successor] = id.0;
            }
        }
    }

    pub(crate) fn filling(&self) -> Filling {
        let source = &self.source;
        let text = source.added.len() + source.copied_values.len();
        Filling { nodes: self.metas.len(), expansions: source.expansions.len(), text }
    }

    /// Takes in the nodes that a builder has put into `holder` since `before`. A builder only appends
    /// records, so as many as there are free slots move there.
    pub(crate) fn adopt_new_nodes(&mut self, holder: Id, before: Filling) {
        self.slots.note_text(self.filling().text - before.text);
        let built = before.nodes..self.metas.len();
        let moving = built.len().min(self.slots.free.len());
        let staying = built.end - moving;
        let homes = self.slots.free.split_off(self.slots.free.len() - moving);
        let home_of = |link: u32| match (link as usize).checked_sub(staying) {
            Some(index) if link != NO_PARENT => homes[index].0,
            _ => link,
        };
        if moving > 0 {
            for id in built.clone().map(|slot| Id(slot as u32)).chain([holder]) {
                self.rehouse(id, &home_of);
            }
            for expansion in &mut self.source.expansions[before.expansions..] {
                expansion.first = Id(home_of(expansion.first.0));
                expansion.last = Id(home_of(expansion.last.0));
            }
            self.metas.truncate(staying);
        }
        self.changing(holder);
        built.for_each(|slot| self.admit(Id(home_of(slot as u32))));
    }

    /// Moves a record, and all that is kept by its slot, to its home, with its links made right.
    fn rehouse(&mut self, id: Id, home_of: &impl Fn(u32) -> u32) {
        let home = Id(home_of(id.0));
        let mut meta = *self.meta(id);
        meta.parent = home_of(meta.parent);
        meta.next = home_of(meta.next);
        if meta.is_container() {
            meta.first_child = home_of(meta.first_child);
            meta.first_attribute = home_of(meta.first_attribute);
        }
        *self.meta_mut(home) = meta;
        if let Some(first) = self.first_declarations.remove(&id) {
            self.first_declarations.insert(home, home_of(first));
        }
        for spot in [Spot::Before, Spot::Last] {
            if let Some(filler) = self.source.own.remove(&(slot(id), spot)) {
                self.source.own.insert((slot(home), spot), filler);
            }
        }
        if let Some(index) = self.source.expansion_of.remove(&slot(id)) {
            self.source.expansion_of.insert(slot(home), index);
        }
    }

    /// There must be no journal, since that could bring a node back.
    pub(super) fn sweep_if_due(&mut self) {
        let slots = &self.slots;
        if slots.debt > LEAST_DEBT + DEBT_FOR_EACH_NODE * self.node_count() + slots.kept_text {
            self.sweep();
        }
    }

    fn sweep(&mut self) {
        // These go by the tags of the input, some of which are about to be forgotten.
        self.style();
        self.spacing_of_file();
        self.snapshots = Default::default();
        let mut is_live = vec![false; self.node_count()];
        for node in self.root().in_order() {
            is_live[slot(node.id)] = true;
            node.declaration_ids().for_each(|id| is_live[slot(id)] = true);
        }
        self.free_slots(&is_live);
        self.drop_entries(&is_live);
        self.compact_added();
        self.compact_values();
        self.slots.debt = 0;
        self.slots.kept_text = self.filling().text;
    }

    fn free_slots(&mut self, is_live: &[bool]) {
        let blank = Meta::new(NodeKind::Element, Flags::ADDED);
        self.slots.free.clear();
        for id in (0..is_live.len() as u32).rev().map(Id).filter(|&id| !is_live[slot(id)]) {
            *self.meta_mut(id) = blank;
            if Some(id) != self.slots.tombstone {
                self.slots.free.push(id);
            }
        }
        if self.slots.tombstone.is_none() {
            self.slots.tombstone = Some(self.allocate(blank));
        }
    }

    fn drop_entries(&mut self, is_live: &[bool]) {
        self.first_declarations.retain(|&element, _| is_live[slot(element)]);
        self.indexes.families().retain(|&parent, _| is_live[slot(parent)]);
        self.journal.verdicts.retain(|&element, _| is_live[slot(element)]);
        let source = &mut self.source;
        source.own.retain(|&(slot, spot), _| self.metas[slot].flags.any(spot.flag()));
        source
            .touched
            .retain(|&slot, _| is_live[slot] && !self.metas[slot].flags.any(Flags::REARRANGED));
        source.expansion_of.retain(|&slot, _| is_live[slot]);
        let old = std::mem::take(&mut source.expansions);
        let mut new_index = foldhash::HashMap::default();
        for index in source.expansion_of.values_mut() {
            *index = *new_index.entry(*index).or_insert_with(|| {
                source.expansions.push(old[*index].clone());
                source.expansions.len() - 1
            });
        }
    }

    /// Spans nest, so the text is kept in stretches, each of which holds some spans whole.
    fn compact_added(&mut self) {
        let is_added = |meta: &Meta| meta.flags.any(Flags::ADDED);
        let spans = self.metas.iter().filter(|meta| is_added(meta)).map(Meta::span);
        let mut spans: Vec<_> = spans.filter(|span| !span.is_empty()).collect();
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by(|next, stretch| {
            let overlaps = next.start <= stretch.end;
            if overlaps {
                stretch.end = stretch.end.max(next.end);
            }
            overlaps
        });
        let old = std::mem::take(&mut self.source.added);
        let mut stretches: Vec<(Range<usize>, usize)> = Vec::new();
        for span in spans {
            stretches.push((span.clone(), self.source.added.len()));
            self.source.added.push_str(&old[span]);
        }
        for meta in self.metas.iter_mut().filter(|meta| is_added(meta)) {
            let span = meta.span();
            let start =
                match stretches.get(stretches.partition_point(|(old, _)| old.end < span.start)) {
                    Some((old, new_start)) if old.start <= span.start => {
                        new_start + span.start - old.start
                    }
                    _ => 0,
                };
            meta.start = start as u32;
            meta.end = (start + span.len()) as u32;
        }
    }

    fn compact_values(&mut self) {
        let old = std::mem::take(&mut self.source.copied_values);
        for id in (0..self.metas.len() as u32).map(Id) {
            if self.has(id, Flags::COPIED) && !self.has(id, Flags::EDITED) {
                let span = self.copy_value(&old[self.meta(id).value_span()]);
                self.meta_mut(id).set_value_span(span);
            }
        }
    }
}
