//! Maps and arrays. A changed copy shares all else with the original, so building one in a fold
//! takes n log n time.

use smallvec::SmallVec;

use super::digits::Digits;
use super::failure::over_limit;
use super::model::{Array, Entry, Key, Map, Sequence, Value};
use crate::error::Result;
use crate::xpath::types::Xs;

/// Dropping, comparing and printing recurse on it.
const MAX_NESTING: usize = 512;

/// Most maps are records of a few entries, for which a trie costs more than it saves.
const MOST_WITHOUT_TRIE: usize = 4;

/// The depth of something that holds values of this depth.
pub(in crate::xpath) fn check_nesting(inner: usize) -> Result<usize> {
    match inner < MAX_NESTING {
        true => Ok(inner + 1),
        false => Err(over_limit(format!(
            "maps, arrays or functions nest deeper than the nesting limit of {MAX_NESTING}"
        ))),
    }
}

impl<'a> Key<'a> {
    pub(in crate::xpath) fn of_double(number: f64) -> Self {
        match number.fract() == 0.0 && number.abs() < i64::MAX as f64 {
            true => Self::Integer(number as i64),
            false => Self::Double(if number.is_nan() { f64::NAN } else { number }.to_bits()),
        }
    }

    pub(in crate::xpath) fn of(value: &Value<'a>) -> Self {
        match value {
            Value::Text(_, text) => Self::Text(text.clone()),
            Value::Boolean(value) => Self::Boolean(*value),
            Value::Integer(number) => Self::Integer(*number),
            Value::Double(number) => Self::of_double(*number),
            Value::Float(number) => Self::of_double((*number).into()),
            Value::Moment(moment) => {
                Self::Moment(moment.family() as u8, moment.zone.is_some(), moment.instant(0))
            }
            Value::Duration(duration) => Self::Duration(duration.months, duration.nanos),
            Value::Foreign(atom) if let Some(text) = atom.as_str() => {
                Self::Text(text.to_owned().into())
            }
            Value::Foreign(atom) if let Some((uri, local)) = atom.as_name() => {
                Self::Other(Xs::QName as u8, format!("{uri} {local}"))
            }
            Value::Foreign(atom) if atom.as_integer().is_none() => {
                Self::Other(atom.kind() as u8, atom.text())
            }
            _ => {
                let exact = Digits::exact(value).to_string();
                let near = value.as_double().unwrap_or(f64::NAN);
                match exact.parse() {
                    Ok(whole) => Self::Integer(whole),
                    _ if Digits::exact(&Value::Double(near)).to_string() == exact => {
                        Self::of_double(near)
                    }
                    _ => Self::Other(Xs::Decimal as u8, exact),
                }
            }
        }
    }
}

impl<'a> Map<'a> {
    pub(in crate::xpath) fn len(&self) -> usize {
        self.trie.as_ref().map_or(self.few.len(), |trie| trie.size())
    }

    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    fn entry(&self, key: &Key<'a>) -> Option<&Entry<'a>> {
        match &self.trie {
            Some(trie) => trie.get(key),
            None => self.few.iter().find(|(known, _)| known == key).map(|(_, entry)| entry),
        }
    }

    pub(in crate::xpath) fn get(&self, key: &Value<'a>) -> Option<&Sequence<'a>> {
        self.entry(&Key::of(key)).map(|entry| &entry.value)
    }

    /// Returns whether the key is new.
    pub(in crate::xpath) fn put(&mut self, key: Value<'a>, value: Sequence<'a>) -> Result<bool> {
        self.depth = self.depth.max(check_nesting(value.depth())?);
        let same = Key::of(&key);
        let known = self.entry(&same).map(|entry| entry.number);
        let entry = Entry { number: known.unwrap_or(self.next_number), key, value: value.shared() };
        self.next_number += 1;
        if self.few.len() == MOST_WITHOUT_TRIE {
            self.trie = Some(self.few.drain(..).collect());
        }
        if let Some(trie) = &mut self.trie {
            trie.insert_mut(same, entry);
        } else if let Some((_, old)) = self.few.iter_mut().find(|(known, _)| *known == same) {
            *old = entry;
        } else {
            self.few.push((same, entry));
        }
        Ok(known.is_none())
    }

    pub(in crate::xpath) fn remove(&mut self, key: &Value<'a>) {
        let same = Key::of(key);
        match &mut self.trie {
            Some(trie) => _ = trie.remove_mut(&same),
            None => self.few.retain(|(known, _)| *known != same),
        }
    }

    pub(in crate::xpath) fn entries(&self) -> impl Iterator<Item = (&Value<'a>, &Sequence<'a>)> {
        let mut entries: SmallVec<[_; MOST_WITHOUT_TRIE]> = match &self.trie {
            Some(trie) => trie.values().collect(),
            None => self.few.iter().map(|(_, entry)| entry).collect(),
        };
        entries.sort_unstable_by_key(|entry| entry.number);
        entries.into_iter().map(|entry| (&entry.key, &entry.value))
    }
}

impl<'a> Array<'a> {
    pub(in crate::xpath) fn of(
        members: impl IntoIterator<Item = Sequence<'a>>,
    ) -> Result<Value<'a>> {
        let mut array = Self::default();
        members.into_iter().try_for_each(|member| array.put(array.len(), member))?;
        Ok(Value::Array(array.into()))
    }

    pub(in crate::xpath) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn depth(&self) -> usize {
        self.depth
    }

    pub(in crate::xpath) fn get(&self, index: usize) -> Option<&Sequence<'a>> {
        self.members.get(index)
    }

    /// Replaces a member, or adds one at the end.
    pub(in crate::xpath) fn put(&mut self, index: usize, member: Sequence<'a>) -> Result<()> {
        self.depth = self.depth.max(check_nesting(member.depth())?);
        let member = member.shared();
        match index < self.len() {
            true => _ = self.members.set_mut(index, member),
            false => self.members.push_back_mut(member),
        }
        Ok(())
    }

    pub(in crate::xpath) fn iter(&self) -> impl DoubleEndedIterator<Item = &Sequence<'a>> {
        self.members.iter()
    }
}
