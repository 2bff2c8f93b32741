//! Going down into the elements that differ.

use foldhash::HashMap;

use super::difference::{Change, Difference, Differences};
use super::mentions::{expand, rebound_prefix};
use super::pairing::{Pairing, Row};
use super::side::{Part, Side, expanded_name, may_be_indented, written_value};
use crate::read::UNREAD_MARK;
use crate::tree::{Node, NodeKind};

pub(super) struct Walk<'w, 'a> {
    old: &'w Side<'a>,
    new: &'w Side<'a>,
    found: Vec<Difference>,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub(super) fn new(old: &'w Side<'a>, new: &'w Side<'a>) -> Self {
        Self { old, new, found: Vec::new() }
    }

    pub(super) fn run(mut self) -> Differences {
        let top = |side: &Side<'a>| {
            Vec::from_iter((!side.is_ignored(side.top)).then(|| side.part(side.top)))
        };
        self.rows(&top(self.old), &top(self.new), false);
        Differences(self.found)
    }

    /// `is_in_text` says that these stand in running text, where all space counts.
    fn rows(&mut self, old: &[Part<'a>], new: &[Part<'a>], is_in_text: bool) {
        let keeps_order = self.old.keeps_order(old) || self.new.keeps_order(new);
        let pairing = Pairing {
            old: Row { side: self.old, parts: old },
            new: Row { side: self.new, parts: new },
            keeps_order,
        };
        let mut partners = vec![None; old.len()];
        let mut is_added = vec![true; new.len()];
        for (old_index, new_index) in pairing.pairs() {
            partners[old_index] = Some(new_index);
            is_added[new_index] = false;
        }
        let mut added = (0..new.len()).filter(|&index| is_added[index]).peekable();
        for (part, partner) in old.iter().zip(partners) {
            let Some(partner) = partner else {
                self.note(Some(part), None);
                continue;
            };
            while let Some(index) = added.next_if(|&index| index < partner) {
                self.note(None, Some(&new[index]));
            }
            self.pair(part, &new[partner], is_in_text);
        }
        added.for_each(|index| self.note(None, Some(&new[index])));
    }

    /// Compares two parts of one kind and name.
    fn pair(&mut self, old: &Part<'a>, new: &Part<'a>, is_in_text: bool) {
        if !matches!(old.kind, NodeKind::Element | NodeKind::Document) {
            if old.value != new.value || rebound(old, new).is_some() {
                self.note(Some(old), Some(new));
            }
        } else if self.old.hashes(old).exact != self.new.hashes(new).exact {
            self.attributes(old.node, new.node);
            stacker::maybe_grow(64 << 10, 1 << 20, || {
                self.children(old.node, new.node, is_in_text)
            });
        }
    }

    fn attributes(&mut self, old: Node<'a>, new: Node<'a>) {
        let by_name = |part: Part<'a>| (expanded_name(part.node), part);
        let mut unpaired: HashMap<_, _> = self.new.attributes(new).map(by_name).collect();
        for attribute in self.old.attributes(old) {
            match unpaired.remove(&expanded_name(attribute.node)) {
                Some(partner) => self.pair(&attribute, &partner, false),
                None => self.note(Some(&attribute), None),
            }
        }
        for attribute in new.attributes().filter_map(|node| unpaired.get(&expanded_name(node))) {
            self.note(None, Some(attribute));
        }
    }

    fn children(&mut self, old: Node<'a>, new: Node<'a>, is_in_text: bool) {
        let mut old_parts = Vec::new();
        let mut new_parts = Vec::new();
        self.old.read_children(old, &mut old_parts);
        self.new.read_children(new, &mut new_parts);
        let may_be_indented = may_be_indented(old) || may_be_indented(new);
        let is_text = is_in_text
            || may_be_indented
                && (is_running_text(old, &old_parts) || is_running_text(new, &new_parts));
        if may_be_indented && !is_text {
            old_parts.retain(|part| !part.is_space());
            new_parts.retain(|part| !part.is_space());
        }
        self.rows(&old_parts, &new_parts, is_text);
    }

    fn note(&mut self, old: Option<&Part<'_>>, new: Option<&Part<'_>>) {
        let (change, part) = match (old, new) {
            (Some(_), Some(part)) => (Change::Changed, part),
            (None, Some(part)) => (Change::Added, part),
            (Some(part), None) => (Change::Removed, part),
            (None, None) => return,
        };
        let mut values = [old, new].map(|part| part.map(shown));
        // Values may be spelled alike and mean something else. Then it is the meaning that is shown.
        if let (Some(old), Some(new)) = (old, new)
            && values[0] == values[1]
        {
            let prefix = rebound(old, new);
            values = [old, new].map(|part| Some(meaning(part, prefix)));
        }
        let [old_value, new_value] = values;
        self.found.push(Difference {
            change,
            path: part.node.path(),
            old: old_value,
            new: new_value,
            old_position: old.and_then(|part| part.node.position()),
            new_position: new.and_then(|part| part.node.position()),
            is_markup: !matches!(part.kind, NodeKind::Text | NodeKind::Attribute),
        });
    }
}

/// Only the `children` have the references to unread entities.
fn is_running_text(parent: Node<'_>, children: &[Part<'_>]) -> bool {
    parent.is_preserved()
        || children.iter().any(Part::is_words)
        || parent.is_running_text_by_value()
}

/// A prefix that the value of both parts has, and that does not mean the same in both.
fn rebound<'p>(old: &'p Part<'_>, new: &Part<'_>) -> Option<&'p str> {
    let value = old.unexpanded().filter(|_| old.value == new.value)?;
    rebound_prefix(value, old.node, new.node)
}

/// The value, with `Q{uri}` for `prefix`.
fn meaning(part: &Part<'_>, prefix: Option<&str>) -> String {
    let value = part.value.replace(UNREAD_MARK, "&");
    match prefix.and_then(|prefix| Some((prefix, part.node.lookup_namespace(prefix)?))) {
        Some((prefix, uri)) => expand(&value, prefix, uri),
        None => value,
    }
}

fn shown(part: &Part<'_>) -> String {
    match part.kind {
        NodeKind::Text => part.value.replace(UNREAD_MARK, "&"),
        NodeKind::Attribute => written_value(part.node).replace(UNREAD_MARK, "&"),
        NodeKind::Document | NodeKind::Namespace => part.node.to_xml(),
        _ => part.node.lean_xml(),
    }
}
