//! A value as serde describes it. Writing needs all of it before the first tag, and `update`
//! compares two of them.

use std::borrow::Cow;
use std::fmt::Display;

use serde::ser::{self, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::tree::NodeId;
use crate::typed::field::{Field, UNKNOWN};
use crate::typed::origin::{ORIGIN, Origin};
use crate::typed::{with, xs};

/// Starts a token that is a `QName` and has yet to get its prefix. No document can hold it.
pub(in crate::typed) const NAME_MARK: char = '\u{FFFE}';

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::typed) enum Shape {
    /// `None`, or a skipped field.
    Absent,
    Nil,
    Unit,
    Text {
        text: String,
        is_cdata: bool,
    },
    List(Vec<Shape>, ListKind),
    Record(Vec<(Key, Shape)>),
    Variant(&'static str, Box<Shape>),
    /// A struct of this name.
    Named(&'static str, Box<Shape>),
    /// Equal to any other, as origins are.
    Origin(Origin),
}

/// What tells one item of a list from another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::typed) enum ListKind {
    /// Its value, and then its order.
    #[default]
    Sequence,
    /// Its index alone.
    Tuple,
    /// Its value alone: the order is not that of the document.
    Set,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::typed) struct Key {
    pub(in crate::typed) text: Cow<'static, str>,
    /// A struct's field, and not a map's key.
    pub(in crate::typed) is_field: bool,
}

pub(in crate::typed) fn unwritable<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::new(ErrorKind::Write, message))
}

impl Key {
    pub(in crate::typed) fn field(&self) -> Result<Field> {
        match self.is_field {
            true => Ok(Field::parse(&self.text)),
            false => Field::parse_key(&self.text).map_or_else(
                || {
                    unwritable(format!(
                        "the key {} is not a legal XML name",
                        crate::error::quoted(&self.text)
                    ))
                },
                Ok,
            ),
        }
    }
}

impl Shape {
    pub(in crate::typed) fn of<T: Serialize + ?Sized>(value: &T) -> Result<Self> {
        stacker::maybe_grow(128 << 10, 2 << 20, || value.serialize(Capture))
            .map_err(|failure| failure.0)
    }

    /// Without the names of structs around it.
    pub(in crate::typed) fn bare(&self) -> &Self {
        match self {
            Self::Named(_, inner) => inner.bare(),
            other => other,
        }
    }

    /// The values that each get an element, in a field that holds this.
    pub(in crate::typed) fn items(&self) -> &[Self] {
        match self.bare() {
            Self::Absent => &[],
            Self::List(items, _) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// A value that is no list has at most one item, so that one keeps its place.
    pub(in crate::typed) fn list_kind(&self) -> ListKind {
        if let Self::List(_, kind) = self.bare() { *kind } else { ListKind::Tuple }
    }

    /// The text of a value that has no structure; a list gives its tokens.
    pub(in crate::typed) fn simple_text(&self) -> Option<Cow<'_, str>> {
        match self.bare() {
            Self::Unit => Some("".into()),
            Self::Text { text, .. } => Some(text.into()),
            Self::Variant("$text" | UNKNOWN, inner) => inner.simple_text(),
            Self::Variant(name, inner) if **inner == Self::Unit => Some(Cow::Borrowed(name)),
            Self::List(items, _) => {
                let is_token =
                    |text: &Cow<'_, str>| !text.is_empty() && !text.contains(crate::name::is_space);
                let token = |item| {
                    Self::simple_text(item)
                        .filter(|text| is_token(text) && !matches!(item.bare(), Self::List(_, _)))
                };
                Some(items.iter().map(token).collect::<Option<Vec<_>>>()?.join(" ").into())
            }
            _ => None,
        }
    }

    pub(in crate::typed) fn is_cdata(&self) -> bool {
        match self.bare() {
            Self::Variant(_, inner) => inner.is_cdata(),
            bare => matches!(bare, Self::Text { is_cdata: true, .. }),
        }
    }

    fn into_cdata(self) -> Self {
        match self {
            Self::Text { text, .. } => Self::Text { text, is_cdata: true },
            Self::List(items, kind) => {
                Self::List(items.into_iter().map(Self::into_cdata).collect(), kind)
            }
            Self::Named(name, inner) => Self::Named(name, Box::new(inner.into_cdata())),
            other => other,
        }
    }

    fn text(text: impl Display) -> Captured {
        Ok(Self::Text { text: text.to_string(), is_cdata: false })
    }

    fn float(number: impl Display + std::fmt::LowerExp, value: f64) -> Captured {
        match value.abs() {
            f64::INFINITY => Self::text(if value < 0.0 { "-INF" } else { "INF" }),
            // Written out, these would run to hundreds of digits.
            size if size >= 1e21 || (size != 0.0 && size < 1e-21) => {
                Self::text(format_args!("{number:e}"))
            }
            _ => Self::text(number),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Failure(#[from] Error);

impl ser::Error for Failure {
    fn custom<T: Display>(message: T) -> Self {
        Self(Error::new(ErrorKind::Write, message.to_string()))
    }
}

type Captured = Result<Shape, Failure>;

struct Capture;

/// The parts of a list, a map or a struct so far.
#[derive(Default)]
struct Parts {
    items: Vec<Shape>,
    keys: Vec<Key>,
    name: Option<&'static str>,
    is_variant: bool,
    kind: ListKind,
}

impl Parts {
    fn named(name: &'static str, is_variant: bool) -> Result<Self, Failure> {
        Ok(Self { name: Some(name), is_variant, kind: ListKind::Tuple, ..Self::default() })
    }

    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        self.items.push(Shape::of(value)?);
        Ok(())
    }

    fn push_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), Failure> {
        self.keys.push(Key { text: name.into(), is_field: true });
        self.push(value)
    }

    fn finish(self, is_record: bool) -> Captured {
        let shape = if is_record {
            Shape::Record(self.keys.into_iter().zip(self.items).collect())
        } else {
            Shape::List(self.items, self.kind)
        };
        Ok(match self.name {
            Some(name) if self.is_variant => Shape::Variant(name, Box::new(shape)),
            Some(xs::OR_DEFAULT) => Shape::Unit,
            Some(name) => Shape::Named(name, Box::new(shape)),
            None => shape,
        })
    }
}

/// Whether a collection, or an iterator over one, is from one of these modules. serde has no sets and
/// no ordered maps, so only the name can tell.
fn is_collection_in<I>(modules: &[&str]) -> bool {
    let mut paths = std::any::type_name::<I>().split(['<', '&']);
    let path =
        paths.find(|path| !path.is_empty() && !path.starts_with("core::iter::")).unwrap_or("");
    modules.iter().any(|module| path.contains(module))
}

macro_rules! serialize_as_text {
    ($($method:ident $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Captured {
            Shape::text(value)
        }
    )*};
}

macro_rules! variants_with_parts {
    ($($method:ident)*) => {$(
        fn $method(self, _: &'static str, _: u32, variant: &'static str, _: usize) -> Result<Parts, Failure> {
            Parts::named(variant, true)
        }
    )*};
}

impl ser::Serializer for Capture {
    type Ok = Shape;
    type Error = Failure;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    serialize_as_text! {
        serialize_bool bool, serialize_char char, serialize_str &str,
        serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128,
        serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64, serialize_u128 u128,
    }

    fn serialize_f32(self, value: f32) -> Captured {
        Shape::float(value, value.into())
    }

    fn serialize_f64(self, value: f64) -> Captured {
        Shape::float(value, value)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Captured {
        let not_text = |_| {
            ser::Error::custom(
                "bytes that are not UTF-8 cannot be XML text; encode them, as base64 for example",
            )
        };
        Shape::text(str::from_utf8(bytes).map_err::<Failure, _>(not_text)?)
    }

    fn serialize_none(self) -> Captured {
        Ok(Shape::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Captured {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Captured {
        Ok(Shape::Unit)
    }

    fn serialize_unit_struct(self, name: &'static str) -> Captured {
        Ok(Shape::Named(name, Box::new(Shape::Unit)))
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Captured {
        Ok(Shape::Variant(variant, Box::new(Shape::Unit)))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Captured {
        Ok(match (name, Shape::of(value)?) {
            (with::FLAG, flag) if flag.simple_text().is_some_and(|text| text == "true") => {
                Shape::Unit
            }
            (with::FLAG, _) => Shape::Absent,
            (ORIGIN, Shape::Text { text, .. }) => Shape::Origin(Origin(NodeId::from_token(&text))),
            (ORIGIN, _) => Shape::Origin(Origin::default()),
            (with::CDATA, inner) => inner.into_cdata(),
            (xs::QNAME, Shape::Text { text, is_cdata }) => {
                Shape::Text { text: format!("{NAME_MARK}{text}"), is_cdata }
            }
            (with::NIL, Shape::Absent) => Shape::Nil,
            (with::NIL, inner) => inner,
            (_, inner) => Shape::Named(name, Box::new(inner)),
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Captured {
        Ok(Shape::Variant(variant, Box::new(Shape::of(value)?)))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts, Failure> {
        Ok(Parts::default())
    }

    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Captured {
        let items = items.into_iter().map(|item| Shape::of(&item));
        let mut items = items.collect::<Result<Vec<_>>>()?;
        let is_unordered =
            is_collection_in::<I>(&["::hash::set::", "hashbrown::set::", "::binary_heap::"]);
        if is_unordered {
            items.sort();
        }
        let is_set = is_unordered || is_collection_in::<I>(&["::btree::set::"]);
        Ok(Shape::List(items, if is_set { ListKind::Set } else { ListKind::Sequence }))
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts, Failure> {
        Ok(Parts { kind: ListKind::Tuple, ..Parts::default() })
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts, Failure> {
        Parts::named(name, false)
    }

    variants_with_parts!(serialize_tuple_variant serialize_struct_variant);

    fn serialize_map(self, _: Option<usize>) -> Result<Parts, Failure> {
        Ok(Parts::default())
    }

    fn collect_map<K: Serialize, V: Serialize, I: IntoIterator<Item = (K, V)>>(
        self,
        entries: I,
    ) -> Captured {
        let mut parts = Parts::default();
        for (key, value) in entries {
            ser::SerializeMap::serialize_entry(&mut parts, &key, &value)?;
        }
        let mut map = parts.finish(true)?;
        // The order of a hash map means nothing, and must not pass for a change.
        if let Shape::Record(entries) = &mut map
            && is_collection_in::<I>(&["::hash::map::", "hashbrown::map::"])
        {
            entries.sort_by(|a, b| a.0.cmp(&b.0));
        }
        Ok(map)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Parts, Failure> {
        Parts::named(name, false)
    }
}

macro_rules! lists {
    ($($trait:ident $method:ident,)*) => {$(
        impl ser::$trait for Parts {
            type Ok = Shape;
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
                self.push(value)
            }

            fn end(self) -> Captured {
                self.finish(false)
            }
        }
    )*};
}

lists! {
    SerializeSeq serialize_element,
    SerializeTuple serialize_element,
    SerializeTupleStruct serialize_field,
    SerializeTupleVariant serialize_field,
}

macro_rules! structs {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Parts {
            type Ok = Shape;
            type Error = Failure;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<(), Failure> {
                self.push_field(name, value)
            }

            fn skip_field(&mut self, name: &'static str) -> Result<(), Failure> {
                self.push_field(name, &None::<()>)
            }

            fn end(self) -> Captured {
                self.finish(true)
            }
        }
    )*};
}

structs!(SerializeStruct, SerializeStructVariant);

impl ser::SerializeMap for Parts {
    type Ok = Shape;
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Failure> {
        let shape = Shape::of(key)?;
        let text =
            shape.simple_text().map_or_else(|| unwritable("a map's key must be text"), Ok)?;
        // A flattened struct comes as a map too. Its keys alone have the unsized type `str`.
        self.keys.push(Key {
            text: text.into_owned().into(),
            is_field: typeid::of::<T>() == typeid::of::<str>(),
        });
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        self.push(value)
    }

    fn end(self) -> Captured {
        self.finish(true)
    }
}
