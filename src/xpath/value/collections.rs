//! Keys and arrays. A changed copy of an array shares all else with the original, so building one in a fold
//! takes n log n time.

use super::digits::Digits;
use super::failure::over_limit;
use super::model::{Array, Key, Sequence, Value};
use crate::error::Result;
use crate::xpath::types::Xs;

/// Dropping, comparing and printing recurse on it.
const MAX_NESTING: usize = 512;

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
