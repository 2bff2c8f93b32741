//! Shared sequences. Each is a slice of a store, which can grow at either end but never changes an
//! item. So what has been found out about a slice stays true, and the store remembers it.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use super::item_index::{Finding, Question};
use super::model::{Sequence, Slice, Store, Value};
use crate::tree::Node;
use crate::xpath::types::ItemType;

/// The number of a new store's first item, with room before it.
const FIRST_NUMBER: usize = usize::MAX / 2;
const MOST_FINDINGS: usize = 8;

impl<'a> Slice<'a> {
    pub(super) fn of(mut values: Vec<Value<'a>>, is_in_document_order: bool) -> Self {
        let numbers = FIRST_NUMBER..FIRST_NUMBER + values.len();
        let mut depth = 0;
        // Nodes, which are what comes in document order, have no depth and no text to share.
        if !is_in_document_order {
            depth = values.iter().map(Value::depth).max().unwrap_or(0);
            values = values.into_iter().map(Value::shared).collect();
        }
        let store = Store {
            depth: Cell::new(depth),
            values: RefCell::new(values.into()),
            first_number: Cell::new(FIRST_NUMBER),
            in_document_order: if is_in_document_order { numbers.clone() } else { 0..0 },
            findings: Default::default(),
            types: Default::default(),
            atoms: Default::default(),
        };
        Self { store: Rc::new(store), numbers }
    }

    #[inline]
    pub(in crate::xpath) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Where the slice is among the store's values.
    #[inline]
    fn indices(&self) -> Range<usize> {
        let start = self.numbers.start - self.store.first_number.get();
        start..start + self.len()
    }

    #[inline(always)]
    pub(in crate::xpath) fn get(&self, index: usize) -> Option<Value<'a>> {
        (index < self.len())
            .then(|| self.store.values.borrow()[self.indices().start + index].copy())
    }

    pub(super) fn nodes(&self) -> Result<Vec<Node<'a>>, Value<'a>> {
        let mut nodes = Vec::with_capacity(self.len());
        for value in self.store.values.borrow().range(self.indices()) {
            match value {
                Value::Node(node) => nodes.push(*node),
                other => return Err(other.clone()),
            }
        }
        Ok(nodes)
    }

    pub(super) fn is_in_document_order(&self) -> bool {
        let ordered = &self.store.in_document_order;
        ordered.start <= self.numbers.start && self.numbers.end <= ordered.end
    }

    pub(super) fn depth(&self) -> usize {
        let values = self.store.values.borrow();
        match self.store.depth.get() {
            depth if depth == 0 || self.len() == values.len() => depth,
            _ => values.range(self.indices()).map(Value::depth).max().unwrap_or(0),
        }
    }

    pub(super) fn cut_to(self, indices: Range<usize>) -> Self {
        let start = self.numbers.start;
        Self { numbers: start + indices.start..start + indices.end, ..self }
    }

    /// A map, an array or a function might hold the store itself, which would then never be freed.
    fn can_hold(&self, more: &Sequence<'a>) -> bool {
        Rc::strong_count(&self.store) == 1 || more.depth() == 0
    }

    pub(super) fn can_end_in(&self, more: &Sequence<'a>) -> bool {
        self.indices().end == self.store.values.borrow().len() && self.can_hold(more)
    }

    pub(super) fn can_start_with(&self, more: &Sequence<'a>) -> bool {
        self.indices().start == 0 && self.can_hold(more)
    }

    pub(super) fn ending_in(mut self, more: Sequence<'a>) -> Self {
        let mut push = |value: Value<'a>| {
            self.store.depth.set(self.store.depth.get().max(value.depth()));
            self.store.values.borrow_mut().push_back(value.shared());
            self.numbers.end += 1;
        };
        match more {
            Sequence::One(only) => push(only),
            several => several.into_values().into_iter().for_each(push),
        }
        self
    }

    pub(super) fn starting_with(mut self, more: Vec<Value<'a>>) -> Self {
        for value in more.into_iter().rev() {
            self.store.depth.set(self.store.depth.get().max(value.depth()));
            self.store.values.borrow_mut().push_front(value.shared());
            self.numbers.start -= 1;
        }
        self.store.first_number.set(self.numbers.start);
        self
    }

    pub(in crate::xpath) fn finding(&self, question: Question) -> Finding {
        let findings = self.store.findings.borrow();
        let known = findings.iter().find(|known| known.0 == self.numbers && known.1 == question);
        known.map_or(Finding::Scanned(0), |known| known.2.clone())
    }

    pub(in crate::xpath) fn note(&self, question: Question, finding: Finding) {
        let mut findings = self.store.findings.borrow_mut();
        findings.retain(|known| known.0 != self.numbers || known.1 != question);
        if findings.len() == MOST_FINDINGS {
            findings.remove(0);
        }
        findings.push((self.numbers.clone(), question, finding));
    }

    /// Whether all items are of the type `wanted`. `is_one` is not asked again of those that were.
    pub(in crate::xpath) fn is_all<E>(
        &self,
        wanted: &ItemType,
        mut is_one: impl FnMut(&Value<'a>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let known = self
            .store
            .types
            .borrow()
            .iter()
            .find(|known| known.0 == *wanted)
            .map(|known| known.1.clone());
        let Range { start, end } = self.numbers;
        let known =
            known.filter(|known| known.start <= end && start <= known.end).unwrap_or(start..start);
        for number in (start..known.start).chain(known.end..end) {
            if !self.get(number - start).map_or(Ok(true), |value| is_one(&value))? {
                return Ok(false);
            }
        }
        let all = start.min(known.start)..end.max(known.end);
        let mut types = self.store.types.borrow_mut();
        match types.iter_mut().find(|known| known.0 == *wanted) {
            Some(known) => known.1 = all,
            None => types.push((wanted.clone(), all)),
        }
        Ok(true)
    }

    /// The atomized items. `atomize` runs only if another slice was asked for last.
    pub(in crate::xpath) fn atoms<E>(
        &self,
        atomize: impl FnOnce() -> Result<Sequence<'a>, E>,
    ) -> Result<Sequence<'a>, E> {
        if let Some((numbers, atoms)) = &*self.store.atoms.borrow()
            && *numbers == self.numbers
        {
            return Ok(atoms.clone());
        }
        let atoms = atomize()?.shared();
        self.store.atoms.replace(Some((self.numbers.clone(), atoms.clone())));
        Ok(atoms)
    }
}
