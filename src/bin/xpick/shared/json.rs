//! JSON values whose keys keep their order, and whose numbers keep their digits.

use std::collections::HashSet;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Serialize, Serializer};

#[derive(PartialEq)]
pub enum Json {
    Null,
    Boolean(bool),
    /// As it is written.
    Number(String),
    Text(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

impl Json {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    /// Whether `is_it` holds for any key or string inside.
    pub fn mentions(&self, is_it: &impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Text(text) => is_it(text),
            Self::Array(items) => items.iter().any(|item| item.mentions(is_it)),
            Self::Object(entries) => {
                entries.iter().any(|(key, value)| is_it(key) || value.mentions(is_it))
            }
            _ => false,
        }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let quoted = |text: &str, out: &mut Vec<u8>| _ = serde_json::to_writer(out, text);
        match self {
            Self::Null => out.extend(b"null"),
            Self::Boolean(value) => out.extend(value.to_string().bytes()),
            Self::Number(digits) => out.extend(digits.bytes()),
            Self::Text(text) => quoted(text, out),
            Self::Array(items) => {
                out.push(b'[');
                for (index, item) in items.iter().enumerate() {
                    out.extend((index > 0).then_some(b','));
                    item.write(out);
                }
                out.push(b']');
            }
            Self::Object(entries) => {
                out.push(b'{');
                for (index, (key, value)) in entries.iter().enumerate() {
                    out.extend((index > 0).then_some(b','));
                    quoted(key, out);
                    out.push(b':');
                    value.write(out);
                }
                out.push(b'}');
            }
        }
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Boolean(value) => serializer.serialize_bool(*value),
            Self::Number(text) | Self::Text(text) => serializer.serialize_str(text),
            Self::Array(items) => serializer.collect_seq(items),
            Self::Object(entries) => {
                serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

macro_rules! accept {
    ($($method:ident($type:ty) => $make:expr,)*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<Json, E> {
            Ok($make(value))
        }
    )*};
}

fn number(value: impl ToString) -> Json {
    Json::Number(value.to_string())
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Json;

    accept! {
        visit_bool(bool) => Json::Boolean,
        visit_i64(i64) => number,
        visit_u64(u64) => number,
        visit_f64(f64) => number,
        visit_str(&str) => Json::text,
        visit_string(String) => Json::Text,
    }

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Json::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Json, A::Error> {
        // A small object is searched. Only the keys of a large one are worth a set.
        const SEARCHED: usize = 16;
        let mut entries = Vec::<(String, Json)>::new();
        let mut later = HashSet::new();
        while let Some(key) = map.next_key::<String>()? {
            if entries.iter().take(SEARCHED).any(|(known, _)| *known == key)
                || entries.len() >= SEARCHED && !later.insert(key.clone())
            {
                return Err(de::Error::custom(format!(
                    "the key {key:?} is given twice; an array gives repeated elements"
                )));
            }
            entries.push((key, map.next_value()?));
        }
        Ok(Json::Object(entries))
    }
}
