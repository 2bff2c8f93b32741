//! The decoder's error, which keeps what serde says of a failure so that it can be learnt from.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use crate::error::{Error, ErrorKind, quoted};
use crate::tree::{Document, Id, Node};

pub(super) type Decoded<T> = Result<T, Fault>;

#[derive(Debug)]
pub(super) struct Fault(pub(super) Box<Details>);

#[derive(Debug)]
pub(super) struct Details {
    pub(super) error: Error,
    pub(super) clue: Clue,
    /// Only an id, since many faults are learnt from and never shown, and a place costs time.
    pub(super) node: Option<Id>,
    pub(super) field: Option<String>,
    /// Decoding again would not help.
    pub(super) is_final: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Clue {
    /// From a type's own code.
    Custom,
    /// From the decoder itself.
    Own,
    Missing(&'static str),
    Duplicate,
    UnknownField(String),
    /// The text at this address was given, and the type wanted what the string describes.
    Text(usize, String),
    UnknownVariant(usize, &'static [&'static str]),
    /// A probe's marker was given.
    Marker(String),
    /// A map or a sequence was given.
    Container,
    Unit(String),
    /// A number or a boolean was given, as some earlier lesson said.
    Converted,
}

impl Fault {
    #[cold]
    fn new(clue: Clue, message: impl Into<String>) -> Self {
        Self::of_error(clue, Error::new(ErrorKind::Decode, message))
    }

    fn of_error(clue: Clue, error: Error) -> Self {
        Self(Box::new(Details { error, clue, node: None, field: None, is_final: false }))
    }

    #[cold]
    pub(super) fn at(node: Node<'_>, message: impl Into<String>) -> Self {
        Self::new(Clue::Own, message).placed(node)
    }

    pub(super) fn placed(mut self, node: Node<'_>) -> Self {
        self.0.node.get_or_insert(node.id);
        self
    }

    pub(super) fn reworded(mut self, message: String) -> Self {
        self.0.error = Error::new(ErrorKind::Decode, message);
        self
    }

    pub(super) fn into_error(self, doc: &Document) -> Error {
        let Details { mut error, node, field, .. } = *self.0;
        if let Some(field) = field {
            error = error.reworded(|message| format!("field `{field}`: {message}"));
        }
        match node {
            Some(node) if error.path().is_none() => doc.view(node).place(error),
            _ => error,
        }
    }

    fn mismatch(found: Unexpected<'_>, expected: &dyn Expected, message: String) -> Self {
        let clue = match found {
            Unexpected::Str(text) => Clue::Text(text.as_ptr().addr(), expected.to_string()),
            Unexpected::Bytes(_) => Clue::Marker(expected.to_string()),
            Unexpected::Map | Unexpected::Seq => Clue::Container,
            Unexpected::Unit => Clue::Unit(expected.to_string()),
            Unexpected::Bool(_)
            | Unexpected::Unsigned(_)
            | Unexpected::Signed(_)
            | Unexpected::Float(_) => Clue::Converted,
            _ => Clue::Own,
        };
        Self::new(clue, message)
    }
}

fn one_of(names: &[&str]) -> String {
    match names {
        [] => "there are none".into(),
        _ => format!("expected `{}`", names.join("`, `")),
    }
}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(Clue::Custom, message.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let shown = match found {
            Unexpected::Str(text) => quoted(text),
            Unexpected::Map => "an element with attributes or children".into(),
            Unexpected::Seq => "several elements".into(),
            Unexpected::Unit => "an empty element".into(),
            other => other.to_string(),
        };
        Self::mismatch(found, expected, format!("expected {expected}, found {shown}"))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::new(Clue::Own, format!("expected {expected}, found {length} items"))
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        let clue = Clue::UnknownVariant(variant.as_ptr().addr(), expected);
        Self::new(clue, format!("unknown variant {}; {}", quoted(variant), one_of(expected)))
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::new(
            Clue::UnknownField(field.into()),
            format!("unknown field `{field}`; {}", one_of(expected)),
        )
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(Clue::Missing(field), format!("missing field `{field}`"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::new(Clue::Duplicate, format!("the field `{field}` is given under two of its names"))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::of_error(Clue::Own, error)
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.error.message())
    }
}

impl std::error::Error for Fault {}
