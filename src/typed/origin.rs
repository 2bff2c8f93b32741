//! The identity of an item through an `update`.

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::de::{self, Deserialize, Deserializer, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::tree::NodeId;

/// The name of the newtype as which an origin is serialized.
pub(super) const ORIGIN: &str = "xpick origin";

thread_local! {
    /// An origin means nothing to another process, so only `update` is told it.
    static IS_TOLD: Cell<bool> = const { Cell::new(false) };
}

/// The element that an item was read from, for a field named `$origin`. With it,
/// [`update`](crate::NodeMut::update) knows each item however it has changed, and wherever in the
/// value it has gone. The item keeps all that its type does not know, and a clone of it gets a copy.
/// `Origin::default()`, or one from another document, makes a new item.
///
/// It is never written as XML, and other formats get nothing of it but a null. All origins compare
/// and hash equal, so that derived traits go by the other fields.
///
/// ```
/// use serde::{Deserialize, Serialize};
///
/// #[derive(Serialize, Deserialize)]
/// struct Row {
///     #[serde(rename = "$origin", default)]
///     origin: xpick::Origin,
///     #[serde(rename = "@r")]
///     number: u32,
/// }
///
/// let mut doc = xpick::Document::parse("<s><row r='1'>A</row><row r='2'>B</row></s>")?;
/// let renumber = |rows: &mut Vec<Row>| rows.iter_mut().for_each(|row| row.number += 1);
/// doc.root_element_mut()?.update(renumber)?;
/// assert_eq!(doc.to_string(), "<s><row r='2'>A</row><row r='3'>B</row></s>");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Origin(pub(super) Option<NodeId>);

impl Origin {
    /// Runs `serialize`, in which origins give their nodes.
    pub(super) fn telling<T>(serialize: impl FnOnce() -> T) -> T {
        struct Restore(bool);

        impl Drop for Restore {
            fn drop(&mut self) {
                IS_TOLD.set(self.0);
            }
        }

        let _restore = Restore(IS_TOLD.replace(true));
        serialize()
    }
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl PartialOrd for Origin {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Origin {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for Origin {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Serialize for Origin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let token = self.0.filter(|_| IS_TOLD.get()).map(NodeId::to_token);
        serializer.serialize_newtype_struct(ORIGIN, &token)
    }
}

impl<'de> Deserialize<'de> for Origin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_option(Token)
    }
}

/// An origin comes as text, since that passes through serde's buffer.
struct Token;

impl<'de> Visitor<'de> for Token {
    type Value = Origin;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_none<E: de::Error>(self) -> Result<Origin, E> {
        Ok(Origin::default())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Origin, E> {
        Ok(Origin::default())
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Origin, D::Error> {
        inner.deserialize_str(self)
    }

    fn visit_str<E: de::Error>(self, token: &str) -> Result<Origin, E> {
        Ok(Origin(NodeId::from_token(token)))
    }
}
