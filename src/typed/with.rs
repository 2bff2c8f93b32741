//! Helpers for `#[serde(with = "...")]`. With other formats, such as JSON, each leaves the value
//! as it is or nearly so.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use serde::ser::{Serialize, Serializer};

/// Names of newtypes that only xpick's own serializer and decoder give a meaning.
pub(super) const FLAG: &str = "an xpick flag";
pub(super) const CDATA: &str = "xpick CDATA";
pub(super) const NIL: &str = "xpick nil";
pub(super) const MARKUP: &str = "xpick markup";

/// A `bool` that is true if the element is there: `<urgent/>`.
pub mod flag {
    use super::{Deserializer, FLAG, Serializer, Visitor, de, fmt};

    /// Writes an empty element for true, and nothing for false.
    pub fn serialize<S: Serializer>(value: &bool, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(FLAG, value)
    }

    /// Reads whether the element is there.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_newtype_struct(FLAG, Presence)
    }

    struct Presence;

    impl<'de> Visitor<'de> for Presence {
        type Value = bool;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(FLAG)
        }

        fn visit_bool<E: de::Error>(self, value: bool) -> Result<bool, E> {
            Ok(value)
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<bool, D::Error> {
            inner.deserialize_bool(self)
        }
    }
}

/// A list of the trimmed lines of a text, without the empty ones.
pub mod lines {
    use std::str::FromStr;

    use super::{Deserialize, Deserializer, Serializer, de, fmt};

    /// Writes a line for each item.
    pub fn serialize<S: Serializer, T: fmt::Display>(
        items: &[T],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let lines: Vec<String> = items.iter().map(T::to_string).collect();
        match lines.iter().find(|line| {
            line.is_empty() || line.contains(['\n', '\r']) || crate::name::trim(line) != *line
        }) {
            Some(line) => Err(serde::ser::Error::custom(format!(
                "{line:?} would not read back as one trimmed line"
            ))),
            None => serializer.serialize_str(&lines.join("\n")),
        }
    }

    /// Parses each line.
    pub fn deserialize<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
    where
        D: Deserializer<'de>,
        T: FromStr<Err: fmt::Display>,
    {
        let text = Option::<String>::deserialize(deserializer)?.unwrap_or_default();
        let lines = text.split(['\n', '\r']).map(crate::name::trim).filter(|line| !line.is_empty());
        lines
            .map(|line| {
                line.parse()
                    .map_err(|cause| de::Error::custom(format!("the line {line:?}: {cause}")))
            })
            .collect()
    }
}

/// Text that is written as CDATA. Reading needs no helper, so this one reads as usual.
pub mod cdata {
    use super::{CDATA, Deserialize, Deserializer, Serialize, Serializer};

    /// Writes the value's text as CDATA.
    pub fn serialize<S: Serializer, T: Serialize + ?Sized>(
        value: &T,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(CDATA, value)
    }

    /// Reads the value as usual.
    pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        T::deserialize(deserializer)
    }
}

/// An `Option` whose `None` is written as an element with `xsi:nil="true"`.
pub mod nil {
    use super::{Deserialize, Deserializer, NIL, Serialize, Serializer};

    /// Writes `None` as a nil element.
    pub fn serialize<S: Serializer, T: Serialize>(
        value: &Option<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(NIL, value)
    }

    /// Reads the option as usual.
    pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
        deserializer: D,
    ) -> Result<Option<T>, D::Error> {
        Option::deserialize(deserializer)
    }
}

/// A `String` that holds a whole element as XML, as in a variant named `$other`.
pub mod markup {
    use super::{Deserialize, Deserializer, MARKUP, Serializer, Visitor, de, fmt};

    /// Writes the markup, after checking it.
    pub fn serialize<S: Serializer>(markup: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(MARKUP, markup)
    }

    /// Reads the element, with the declarations that it needs.
    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_newtype_struct(MARKUP, Markup)
    }

    struct Markup;

    impl<'de> Visitor<'de> for Markup {
        type Value = String;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an element")
        }

        fn visit_str<E: de::Error>(self, markup: &str) -> Result<String, E> {
            Ok(markup.into())
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<String, D::Error> {
            String::deserialize(inner)
        }
    }
}
