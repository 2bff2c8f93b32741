//! Text, numbers and booleans.

use std::borrow::Cow;
use std::str::FromStr;

use serde::de::Visitor;

use super::error::{Decoded, Fault};
use crate::error::{ErrorKind, quoted};
use crate::name::trim;
use crate::tree::Node;

/// The element's own text and CDATA, joined.
pub(super) fn own_text(element: Node<'_>) -> Cow<'_, str> {
    let mut texts = element.children().filter(|child| child.is_text()).map(Node::leaf_text);
    match (texts.next(), texts.next()) {
        (only, None) => only.unwrap_or("").into(),
        (first, second) => first.into_iter().chain(second).chain(texts).collect::<String>().into(),
    }
}

/// An unread entity may stand for any text and any elements.
#[inline]
pub(super) fn refuse_unread(node: Node<'_>) -> Decoded<()> {
    node.refuse_unread(ErrorKind::Decode).map_err(|error| Fault::at(node, error.message()))
}

/// The text of a node that has no child elements.
#[inline(always)]
pub(super) fn simple_text(node: Node<'_>) -> Decoded<Cow<'_, str>> {
    match node.lone_text() {
        Some(text) if !node.doc.has_unread_entities() => Ok(text.into()),
        _ => joined_text(node),
    }
}

fn joined_text(node: Node<'_>) -> Decoded<Cow<'_, str>> {
    refuse_unread(node)?;
    match node.elements().next() {
        None => Ok(node.lone_text().map_or_else(|| own_text(node), Cow::Borrowed)),
        Some(child) => Err(Fault::at(
            node,
            format!(
                "expected text, found the child element <{}>; a field named `$inner` takes the \
                 markup, and one named `string(.)` all the text",
                child.name()
            ),
        )),
    }
}

pub(super) fn trimmed(text: Cow<'_, str>) -> Cow<'_, str> {
    match text {
        Cow::Borrowed(text) => trim(text).into(),
        Cow::Owned(text) => trim(&text).to_owned().into(),
    }
}

#[inline]
pub(super) fn visit_text<'a, V: Visitor<'a>>(text: Cow<'a, str>, visitor: V) -> Decoded<V::Value> {
    match text {
        Cow::Borrowed(text) => visitor.visit_borrowed_str(text),
        Cow::Owned(text) => visitor.visit_string(text),
    }
}

/// Reads a value of a primitive type, with space around it ignored.
pub(super) trait Primitive: Sized {
    fn read(text: &str) -> Option<Self>;
}

macro_rules! primitive {
    ($($($type:ty),+ => $read:expr;)*) => {$($(
        impl Primitive for $type {
            #[inline]
            fn read(text: &str) -> Option<Self> {
                let read: fn(&str) -> Option<Self> = $read;
                read(trim(text))
            }
        }
    )+)*};
}

primitive! {
    i8, i16, i32, i64, i128, u8, u16, u32, u64, u128 => |text| text.parse().ok();
    // A number that is too large is read as infinity, which only a word may mean.
    f32, f64 => |text| Self::from_str(text).ok().filter(|n| n.is_finite() || text.ends_with(char::is_alphabetic));
    bool => |text| match text {
        "1" | "0" => Some(text == "1"),
        _ if text.eq_ignore_ascii_case("true") => Some(true),
        _ => text.eq_ignore_ascii_case("false").then_some(false),
    };
}

#[cold]
pub(super) fn not_a(type_name: &str, text: &str, node: Node<'_>) -> Fault {
    let digits = trim(text).strip_prefix(['-', '+']).unwrap_or(trim(text));
    let message = if trim(text).is_empty() {
        format!("expected {type_name}, found no text; an `Option` takes an empty value")
    } else if type_name.starts_with(['i', 'u', 'f'])
        && !digits.is_empty()
        && digits.bytes().all(|b| b.is_ascii_digit())
    {
        format!("{} is out of range for {type_name}", quoted(text))
    } else {
        format!("expected {type_name}, found {}", quoted(text))
    };
    Fault::at(node, message)
}
