//! Sorting elements by computed keys.

use std::cmp::Ordering;

use foldhash::HashMap;

use super::refusal::refuse_at;
use crate::error::Result;
use crate::tree::{Document, Id};
use crate::xpath::{Query, SortKey};

/// An element, with the items of each part of its key. The key `@size, @name` has two parts, so
/// that a name is never compared with a size where that is missing.
struct Row {
    element: Id,
    parts: Vec<Vec<SortKey>>,
}

impl Document {
    /// Orders the nodes that `query` selects in each parent among their own places, by what `key`
    /// gives for each, and returns how many there were. Comments go along with their elements.
    ///
    /// The sort is stable. Numbers, dates, times and durations order by their values. Text orders
    /// by number if all such keys in the parent are numbers, and else by code point. A key that is
    /// missing, blank or NaN comes first, and further items of a key break ties.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<r><n>10</n><end/><n>9</n></r>")?;
    /// doc.sort_each("//n", ".")?;
    /// assert_eq!(doc.to_string(), "<r><n>9</n><end/><n>10</n></r>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn sort_each<'q, 'k>(
        &mut self,
        query: impl Into<Query<'q>>,
        key: impl Into<Query<'k>>,
    ) -> Result<usize> {
        let mut matches = self.own_matches(query.into())?;
        let key = key.into().bind()?;
        matches.sort_by_key(|node| node.order());
        matches.dedup();
        if let Some(&other) = matches.iter().find(|node| !node.is_element()) {
            let kind = other.kind().described();
            return refuse_at(other, format!("only elements can be sorted, and this is {kind}"));
        }
        let mut groups: Vec<Vec<Row>> = Vec::new();
        let mut group_of_parent = HashMap::default();
        for (node, parts) in matches.iter().zip(key.sort_keys(self, &matches)?) {
            let group = *group_of_parent.entry(self.parent_of(node.id)).or_insert(groups.len());
            if group == groups.len() {
                groups.push(Vec::new());
            }
            groups[group].push(Row { element: node.id, parts });
        }
        let count = matches.len();
        self.transaction(|doc| {
            for mut rows in groups {
                let places: Vec<Id> = rows.iter().map(|row| row.element).collect();
                read_numbers(&mut rows);
                rows.sort_by(Row::order);
                let sorted: Vec<Id> = rows.iter().map(|row| row.element).collect();
                doc.guarding_fragment_start(|doc| doc.reorder(&places, &sorted))?;
            }
            Ok(count)
        })
    }
}

/// Turns the texts at one place of the keys into numbers, if all of them are. Beside keys that are
/// numbers by their type, each text is turned that can be.
fn read_numbers(rows: &mut [Row]) {
    let mut columns: HashMap<(usize, usize), Vec<&mut SortKey>> = HashMap::default();
    for row in rows {
        for (part, keys) in row.parts.iter_mut().enumerate() {
            for (item, key) in keys.iter_mut().enumerate() {
                columns.entry((part, item)).or_default().push(key);
            }
        }
    }
    for column in columns.into_values() {
        let numbers: Vec<_> = column.iter().map(|key| key.as_number()).collect();
        let is_typed = column.iter().any(|key| matches!(key, SortKey::Number(_)));
        if is_typed || numbers.iter().all(Option::is_some) {
            for (key, number) in column.into_iter().zip(numbers) {
                if let Some(number) = number {
                    *key = number;
                }
            }
        }
    }
}

impl Row {
    fn order(&self, other: &Self) -> Ordering {
        for (left, right) in self.parts.iter().zip(&other.parts) {
            for item in 0..left.len().max(right.len()) {
                let left = left.get(item).unwrap_or(&SortKey::Missing);
                let order = left.order(right.get(item).unwrap_or(&SortKey::Missing));
                if order.is_ne() {
                    return order;
                }
            }
        }
        Ordering::Equal
    }
}
