//! How alike two items are, or an item and an element. Each is reduced to a set of features: hashes
//! of a name with its value.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::origins::{each_with_origin, origin_of};
use super::places::Items;
use crate::name::{is_blank, split_name, tokens, trim};
use crate::read::ParseOptions;
use crate::tree::{Document, Id, Node, NodeId, NodeKind};
use crate::typed::ser::draft::{Child, Draft};
use crate::typed::ser::shape::Shape;

pub(super) type Features = HashSet<u64>;

/// A feature that more items have leads to no candidates, or the search would be quadratic.
const MOST_HOLDERS: usize = 64;

pub(super) fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// Finds items by their features.
pub(super) struct Index {
    pub(super) features: Vec<Features>,
    holders: HashMap<u64, Vec<usize>>,
}

impl Index {
    pub(super) fn new(features: Vec<Features>) -> Self {
        let mut holders: HashMap<u64, Vec<usize>> = HashMap::default();
        for (item, features) in features.iter().enumerate() {
            features.iter().for_each(|&feature| holders.entry(feature).or_default().push(item));
        }
        Self { features, holders }
    }

    pub(super) fn holders(&self, feature: u64) -> &[usize] {
        self.holders.get(&feature).map_or(&[], Vec::as_slice)
    }

    /// The items that have one of `features` which is not on all items or on very many, in order.
    pub(super) fn candidates(&self, features: &Features) -> Vec<usize> {
        let most = MOST_HOLDERS.min(self.features.len().max(2) - 1);
        let holders = features.iter().map(|&feature| self.holders(feature));
        let mut all: Vec<_> = holders.filter(|all| all.len() <= most).flatten().copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The item that lacks least of what `features` has, if any has something of it.
    pub(super) fn closest(&self, features: &Features) -> Option<usize> {
        let rarest =
            features.iter().map(|&feature| self.holders(feature)).filter(|all| !all.is_empty());
        let rarest = rarest.min_by_key(|all| (all.len(), *all))?;
        self.candidates(features).into_iter().chain(rarest.iter().copied()).max_by_key(|&item| {
            let own = &self.features[item];
            (own.intersection(features).count(), std::cmp::Reverse(own.len()))
        })
    }
}

/// The last step of a name as a field spells it.
fn local(name: &str) -> &str {
    split_name(name.rsplit('}').next().unwrap_or(name)).1
}

/// Calls `each` with a hash of the path, and the text, of every element, attribute and text.
fn walk_draft(draft: &Draft, path: u64, each: &mut dyn FnMut(u64, &str)) {
    for (name, value) in &draft.attributes {
        each(hash((path, '@', local(name))), value);
    }
    for child in &draft.children {
        match child {
            Child::Element(inner) => {
                let path = hash((path, local(&inner.name)));
                each(path, "");
                stacker::maybe_grow(64 << 10, 1 << 20, || walk_draft(inner, path, each));
            }
            Child::Text { text, .. } if is_blank(text) => {}
            Child::Text { text, .. } => each(hash(path), text),
            Child::Inner(markup) | Child::Rest(markup) => {
                if let Ok(doc) = ParseOptions::new().fragment(true).parse(markup) {
                    walk_node(doc.root(), path, &HashSet::default(), each);
                }
            }
        }
    }
}

/// As [`walk_draft`], with comments and instructions too, and without the `skipped` elements.
fn walk_node(top: Node<'_>, path: u64, skipped: &HashSet<NodeId>, each: &mut dyn FnMut(u64, &str)) {
    let mut pending = vec![(top, path)];
    while let Some((element, path)) = pending.pop() {
        for node in element.attributes().chain(element.children()) {
            match node.kind() {
                NodeKind::Attribute => each(hash((path, '@', node.local_name())), node.leaf_text()),
                NodeKind::Element if skipped.contains(&node.id()) => {}
                NodeKind::Element => {
                    pending.push((node, hash((path, node.local_name()))));
                    each(hash((path, node.local_name())), "");
                }
                NodeKind::Text if !is_blank(node.leaf_text()) => each(hash(path), node.leaf_text()),
                NodeKind::Text => {}
                _ => each(hash((path, '!', node.name())), node.leaf_text()),
            }
        }
    }
}

/// What is left of a text when a type has read and written it.
pub(super) fn plain_text(text: &str) -> String {
    match trim(text).to_lowercase().as_str() {
        "true" => "1".into(),
        "false" => "0".into(),
        bare => match (bare.parse::<i128>(), bare.parse::<f64>()) {
            (Ok(whole), _) => whole.to_string(),
            (_, Ok(number)) => number.to_string(),
            _ => tokens(bare).collect::<Vec<_>>().join(" "),
        },
    }
}

fn add_leaf(features: &mut Features, path: u64, text: &str) {
    features.extend([hash((path, text)), hash((path, plain_text(text), true))]);
}

pub(super) fn draft_leaves(item: &Child) -> Features {
    let mut features = Features::default();
    match item {
        Child::Element(draft) => {
            features.insert(hash(local(&draft.name)));
            match &draft.children[..] {
                [] => add_leaf(&mut features, 0, ""),
                [Child::Text { text, .. }] => add_leaf(&mut features, 0, text),
                _ => {}
            }
            walk_draft(draft, 0, &mut |path, text| add_leaf(&mut features, path, text));
        }
        Child::Text { text, .. } | Child::Inner(text) | Child::Rest(text) => {
            add_leaf(&mut features, 0, text)
        }
    }
    features
}

pub(super) fn node_leaves(node: Node<'_>) -> Features {
    let mut features = Features::from_iter([hash(node.local_name())]);
    walk_node(node, 0, &HashSet::default(), &mut |path, text| add_leaf(&mut features, path, text));
    if node.elements().next().is_none() {
        add_leaf(&mut features, 0, &node.text());
    }
    features
}

/// A hash of all that `node` has beyond what its item writes, with its comments; 0 for nothing.
pub(super) fn unknown_parts(doc: &Document, node: Id, items: Items<'_>, item: &Shape) -> u64 {
    let draft = items.draft(item).ok();
    let mut known: HashMap<u64, usize> = HashMap::default();
    if let Some(Child::Element(draft)) = &draft {
        walk_draft(draft, 0, &mut |path, _| *known.entry(path).or_default() += 1);
    }
    // An inner item that has an origin takes its parts along by itself.
    let mut independent = HashSet::default();
    each_with_origin(item, &mut |inner| independent.extend(origin_of(inner)));
    let mut parts = 0;
    // An item that is markup has all of its element.
    if !matches!(draft, Some(Child::Rest(_))) {
        walk_node(doc.view(node), 0, &independent, &mut |path, text| match known.get_mut(&path) {
            Some(count @ 1..) => *count -= 1,
            _ => parts = hash((parts, path, text)),
        });
    }
    let around = doc.with_comments(node).into_iter().map(|id| doc.view(id));
    around
        .filter(|node| node.kind() == NodeKind::Comment)
        .fold(parts, |parts, comment| hash((parts, comment.leaf_text())))
}
