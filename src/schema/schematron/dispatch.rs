//! Which rules a node may match, so that it is not tried against the others.

use std::collections::BTreeSet;

use foldhash::HashMap;

use crate::tree::{Node, NodeKind};
use crate::xpath::program::Matcher;

const KINDS: [NodeKind; 6] = [
    NodeKind::Element,
    NodeKind::Text,
    NodeKind::Attribute,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
    NodeKind::Document,
];

pub(super) struct Dispatch([ForKind; KINDS.len()]);

/// The numbers of rules, in order.
struct ForKind {
    by_local_name: HashMap<Box<str>, Vec<usize>>,
    for_any_other: Vec<usize>,
}

impl Dispatch {
    pub(super) fn new<'m>(contexts: impl Iterator<Item = &'m Matcher>) -> Self {
        let tests: Vec<_> = contexts.map(Matcher::last_tests).collect();
        Self(KINDS.map(|kind| {
            let mut named: HashMap<Box<str>, BTreeSet<usize>> = HashMap::default();
            let mut unnamed = BTreeSet::new();
            for (rule, tests) in tests.iter().enumerate() {
                for test in tests.iter().filter(|test| test.kind.is_none_or(|own| own == kind)) {
                    match test.local_name() {
                        Some(local) => named.entry(local.into()).or_default().insert(rule),
                        None => unnamed.insert(rule),
                    };
                }
            }
            let merged =
                |(local, own): (_, BTreeSet<_>)| (local, own.union(&unnamed).copied().collect());
            ForKind {
                by_local_name: named.into_iter().map(merged).collect(),
                for_any_other: unnamed.into_iter().collect(),
            }
        }))
    }

    pub(super) fn candidates(&self, node: Node<'_>) -> &[usize] {
        let Some(index) = KINDS.iter().position(|&kind| kind == node.kind()) else { return &[] };
        let ForKind { by_local_name, for_any_other } = &self.0[index];
        by_local_name.get(node.local_name()).unwrap_or(for_any_other)
    }
}
