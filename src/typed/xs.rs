//! Values that XML Schema has and Rust lacks. The structs that `xpick from-schema` prints use them,
//! and so can any other.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::name::{is_name, split_name};

/// Names of newtypes that only xpick's own serializer and decoder give a meaning.
pub(super) const QNAME: &str = "an xpick QName";
pub(super) const NILLABLE: &str = "an xpick Nillable";
pub(super) const OR_DEFAULT: &str = "an xpick OrDefault";

/// A name as a value, such as `soap:Client`. It is read in the namespaces of its place, and written
/// with the declaration that it needs.
///
/// ```
/// let name: xpick::xs::QName = xpick::from_str("<code xmlns:e='urn:errors'>e:Late</code>")?;
/// assert_eq!((&*name.namespace, &*name.local), ("urn:errors", "Late"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Eq)]
pub struct QName {
    /// Empty for no namespace.
    pub namespace: String,
    /// Written if it is free at that place. It has no part in comparing.
    pub prefix: String,
    /// The name without its prefix.
    pub local: String,
}

/// An element that may have `xsi:nil="true"` in place of its content. Unlike `None`, a nil element
/// is there, so `Option<Nillable<T>>` tells all three apart.
///
/// ```
/// use xpick::xs::Nillable;
///
/// let nil = "<due xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:nil='true'/>";
/// assert!(matches!(xpick::from_str::<Nillable<u8>>(nil)?, Nillable::Nil(_)));
/// assert_eq!(xpick::from_str::<Nillable<u8>>("<due>7</due>")?, Nillable::Value(7));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Nillable<T> {
    /// The element has content.
    Value(T),
    /// The element is nil. These are its other attributes, as `$extra` gives them.
    Nil(Vec<(String, String)>),
}

/// An element that stands for the schema's default value when it is empty.
///
/// ```
/// let count: xpick::xs::OrDefault<u8> = xpick::from_str("<count/>")?;
/// assert_eq!(count.unwrap_or(1), 1);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OrDefault<T> {
    /// The element has text.
    Value(T),
    /// The element is empty.
    #[default]
    Default,
}

/// An element whose text is a list of values with space between them.
///
/// ```
/// let sizes: xpick::xs::List<u8> = xpick::from_str("<sizes>38 40 42</sizes>")?;
/// assert_eq!(sizes.items, [38, 40, 42]);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct List<T> {
    /// The values.
    #[serde(rename = "$text", default = "Vec::new")]
    pub items: Vec<T>,
}

/// An element of a simple type, with the attributes that any element may have, such as `xsi:type`.
///
/// It is for places where no parent's `$unused` can keep them.
///
/// ```
/// let weight: xpick::xs::Simple<u8> = xpick::from_str("<weight unit='kg'>2</weight>")?;
/// assert_eq!((weight.value, weight.extra.len()), (2, 1));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Simple<T> {
    /// What the text stands for.
    #[serde(rename = "$text")]
    pub value: T,
    /// The attributes and declarations.
    #[serde(rename = "$extra", default)]
    pub extra: Vec<(String, String)>,
}

impl<T> From<T> for Simple<T> {
    fn from(value: T) -> Self {
        Self { value, extra: Vec::new() }
    }
}

impl QName {
    /// A name that takes any prefix.
    pub fn new(namespace: &str, local: &str) -> Self {
        Self { namespace: namespace.into(), prefix: String::new(), local: local.into() }
    }

    /// Reads `Q{uri}local` or `Q{uri}prefix:local`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (namespace, name) =
            text.strip_prefix("Q{")?.rsplit_once('}').filter(|(_, name)| is_name(name))?;
        Some(Self { prefix: split_name(name).0.into(), ..Self::new(namespace, split_name(name).1) })
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.namespace == other.namespace && self.local == other.local
    }
}

/// As in a query: `Q{uri}local`.
impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Q{{{}}}{}", self.namespace, self.local)
    }
}

impl<T> Nillable<T> {
    /// A nil element with no other attributes.
    pub const NIL: Self = Self::Nil(Vec::new());

    /// The content, unless the element is nil.
    pub fn value(&self) -> Option<&T> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}

impl<T> OrDefault<T> {
    /// The value, or `default` for an empty element.
    pub fn unwrap_or(self, default: T) -> T {
        if let Self::Value(value) = self { value } else { default }
    }
}

impl<T> Default for Nillable<T> {
    fn default() -> Self {
        Self::NIL
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        Self { items: Vec::new() }
    }
}

impl<T> From<T> for Nillable<T> {
    fn from(value: T) -> Self {
        Self::Value(value)
    }
}

impl<T> From<T> for OrDefault<T> {
    fn from(value: T) -> Self {
        Self::Value(value)
    }
}

impl Serialize for QName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let colon = if self.prefix.is_empty() { "" } else { ":" };
        let text = format!("Q{{{}}}{}{colon}{}", self.namespace, self.prefix, self.local);
        match Self::parse(&text).is_some_and(|read| read == *self) {
            true => serializer.serialize_newtype_struct(QNAME, &text),
            false => Err(serde::ser::Error::custom(format!("{text:?} is not a legal XML name"))),
        }
    }
}

impl<T: Serialize> Serialize for Nillable<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(value) => value.serialize(serializer),
            Self::Nil(attributes) => {
                let mut fields = serializer.serialize_struct("Nil", 2)?;
                fields
                    .serialize_field("@Q{http://www.w3.org/2001/XMLSchema-instance}nil", &true)?;
                fields.serialize_field("$extra", attributes)?;
                fields.end()
            }
        }
    }
}

impl<T: Serialize> Serialize for OrDefault<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Value(value) => value.serialize(serializer),
            // In JSON a unit would be `null`, which an `Option` around it would take for its own.
            Self::Default => serializer.serialize_struct(OR_DEFAULT, 0)?.end(),
        }
    }
}

struct Reading<T>(PhantomData<T>);

/// Whether it is a format such as JSON, which must be looked at to tell a value from the lack of one.
/// xpick's own decoder says which it has, also from behind serde's buffer.
fn must_be_looked_at<'de, D: Deserializer<'de>>(deserializer: &D) -> bool {
    deserializer.is_human_readable() && !std::any::type_name::<D::Error>().starts_with("xpick::")
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a nil element, or a value of the element's type")]
enum StoredNillable<T> {
    Nil {
        #[serde(rename = "@Q{http://www.w3.org/2001/XMLSchema-instance}nil")]
        _is_nil: bool,
        #[serde(rename = "$extra")]
        attributes: Vec<(String, String)>,
    },
    Value(T),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Empty {}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected an empty element, or a value of the element's type")]
enum StoredOrDefault<T> {
    Value(T),
    Empty(#[expect(dead_code)] Option<Empty>),
}

impl<'de> Deserialize<'de> for QName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(QNAME, Reading::<Self>(PhantomData))
    }
}

impl<'de> Visitor<'de> for Reading<QName> {
    type Value = QName;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name whose prefix is declared")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<QName, E> {
        QName::parse(text).ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<QName, D::Error> {
        inner.deserialize_str(self)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Nillable<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(NILLABLE, Reading::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Reading<Nillable<T>> {
    type Value = Nillable<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an element that may be nil")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, attributes: A) -> Result<Self::Value, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(attributes)).map(Nillable::Nil)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Self::Value, D::Error> {
        if !must_be_looked_at(&inner) {
            return T::deserialize(inner).map(Nillable::Value);
        }
        Ok(match StoredNillable::deserialize(inner)? {
            StoredNillable::Nil { attributes, .. } => Nillable::Nil(attributes),
            StoredNillable::Value(value) => Nillable::Value(value),
        })
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OrDefault<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(OR_DEFAULT, Reading::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Reading<OrDefault<T>> {
    type Value = OrDefault<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an element that may be empty")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(OrDefault::Default)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Self::Value, D::Error> {
        if !must_be_looked_at(&inner) {
            return T::deserialize(inner).map(OrDefault::Value);
        }
        Ok(match StoredOrDefault::deserialize(inner)? {
            StoredOrDefault::Value(value) => OrDefault::Value(value),
            StoredOrDefault::Empty(_) => OrDefault::Default,
        })
    }
}
