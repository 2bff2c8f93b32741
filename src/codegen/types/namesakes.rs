//! Where a wildcard admits a name that is declared beside it, the place of an element says which of the
//! two takes it. That place is written as a predicate, for an alias of the wildcard's variant.

use super::builder::Builder;
use super::slots::Slot;
use crate::schema::model::Name;

/// How many elements `slots` take, if that is always the same.
fn total(slots: &[Slot]) -> Option<u64> {
    slots.iter().try_fold(0_u64, |sum, slot| sum.checked_add(slot.count?))
}

impl<'s> Builder<'s> {
    /// `row` has the slots of a content model as they are written, before any are merged.
    pub(super) fn wildcard_places(&self, row: &[Slot]) -> Vec<String> {
        let mut places = Vec::new();
        for (index, wild) in row.iter().enumerate().filter(|(_, slot)| !slot.wildcards.is_empty()) {
            let names = row.iter().flat_map(|slot| self.names_in(slot));
            for name in names.filter(|name| admits(wild, name) && !self.declares(wild, name)) {
                let bounds =
                    self.past_start(&row[..index], name).zip(self.short_of_end(row, index, name));
                let place = bounds.map(|(start, end)| format!("{name}{start}{end}"));
                places.extend(place.filter(|place| !places.contains(place)));
            }
        }
        places
    }

    fn names_in(&self, slot: &Slot) -> Vec<&'s Name> {
        slot.elements.iter().map(|&id| &self.schema.model.elements[id].name).collect()
    }

    fn declares(&self, slot: &Slot, name: &Name) -> bool {
        self.names_in(slot).contains(&name)
    }

    /// A predicate for an element of this `name` that comes after all that the slots `before` take.
    fn past_start(&self, before: &[Slot], name: &Name) -> Option<String> {
        let Some(last) = before.iter().rposition(|slot| self.declares(slot, name)) else {
            return Some(String::new());
        };
        let by_count = || Some(format!("[preceding-sibling::*[{}]]", total(&before[..=last])?));
        // A wildcard at the start may take any mark, so the places that it fills are counted off.
        let by_later_mark = || {
            let counted = before.iter().take_while(|slot| slot.count.is_some()).count();
            let is_later = format!("[preceding-sibling::*[{}]]", total(&before[..counted])?);
            let (mark, count) = self.mark(before.get(counted..)?, last.checked_sub(counted)?)?;
            Some(format!("[preceding-sibling::{mark}{is_later}[{count}]]"))
        };
        match self.mark(before, last) {
            Some((mark, count)) => Some(format!("[preceding-sibling::{mark}[{count}]]")),
            None => by_count().or_else(by_later_mark),
        }
    }

    /// A name from the slot `first` on that always comes as often in `slots`, and how often. It marks
    /// a place whatever else is left out.
    fn mark(&self, slots: &[Slot], first: usize) -> Option<(&'s Name, u64)> {
        slots[first..].iter().find_map(|slot| {
            let [mark] = self.names_in(slot)[..] else { return None };
            let mut count = 0_u64;
            for other in
                slots.iter().filter(|other| self.declares(other, mark) || admits(other, mark))
            {
                let takes_one_name = other.elements.len() == 1 && other.wildcards.is_empty();
                count = count.checked_add(other.count.filter(|_| takes_one_name)?)?;
            }
            Some((mark, count))
        })
    }

    /// A predicate for an element of this `name` that comes before all that the slots after `index` take.
    fn short_of_end(&self, row: &[Slot], index: usize, name: &Name) -> Option<String> {
        let after = &row[index + 1..];
        let Some(next) = after.iter().position(|slot| self.declares(slot, name)) else {
            return Some(String::new());
        };
        let from_start =
            total(&row[..=index]).map(|count| format!("[not(preceding-sibling::*[{count}])]"));
        from_start.or_else(|| Some(format!("[following-sibling::*[{}]]", total(&after[next..])?)))
    }
}

fn admits(slot: &Slot, name: &Name) -> bool {
    slot.wildcards.iter().any(|wildcard| wildcard.admits(&name.uri))
}
