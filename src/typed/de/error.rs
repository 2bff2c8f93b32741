//! The decoder's error. It keeps what serde says of a failure, so that a retry can act on it.

use std::cell::RefCell;
use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use super::marker::Marker;
use crate::error::{Error, ErrorKind, quoted};
use crate::tree::{Document, Id, Node};

pub(super) type Decoded<T> = Result<T, Fault>;

#[derive(Debug)]
pub(super) struct Fault(pub(super) Box<Details>);

#[derive(Debug)]
pub(super) struct Details {
    pub(super) error: Error,
    pub(super) clue: Clue,
    /// Only an id, since many faults lead to a retry and are never shown, and a place costs time.
    pub(super) node: Option<Id>,
    pub(super) field: Option<String>,
    /// It has its field and its place, and nothing further out can mend it.
    pub(super) is_final: bool,
    /// It comes from a struct or a map, which an empty element can stand for.
    pub(super) is_of_container: bool,
}

/// What a type has said.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Clue {
    pub(super) complaint: Complaint,
    /// The marker that the complaint is about.
    pub(super) marker: Option<Marker>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Complaint {
    /// In the type's own words.
    Custom(String),
    Missing(&'static str),
    Duplicate(&'static str),
    UnknownField(&'static [&'static str]),
    UnknownVariant(&'static [&'static str]),
    /// It takes no value of this sort. The string is the type's description of itself.
    WrongSort(Sort, String),
    /// It takes the sort, but not this value.
    WrongValue(String),
    /// A marker was asked for by the type itself, with no buffer in between.
    ReadDirectly,
    Other,
}

/// The sorts of value in serde's data model that matter here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sort {
    Text,
    Map,
    List,
    Float,
    Unsigned,
    Boolean,
    Unit,
    Other,
}

thread_local! {
    /// serde makes its errors through functions that get no decoder, so this is the only place
    /// for those that a type swallows. It is `None` between calls.
    static LOG: RefCell<Option<Vec<Clue>>> = const { RefCell::new(None) };
}

/// Collects all that types complain of while it lives, even what they go on to swallow. Logs nest,
/// and only the innermost one hears.
pub(super) struct Log {
    outer: Option<Vec<Clue>>,
}

impl Log {
    pub(super) fn open() -> Self {
        Self { outer: LOG.replace(Some(Vec::new())) }
    }

    /// Keeps complaints from the logs around it.
    pub(super) fn deaf() -> Self {
        Self { outer: LOG.take() }
    }

    /// The complaints since the last call.
    pub(super) fn take(&self) -> Vec<Clue> {
        LOG.replace(Some(Vec::new())).unwrap_or_default()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        LOG.set(self.outer.take());
    }
}

impl Fault {
    #[cold]
    pub(super) fn of_type(complaint: Complaint, marker: Option<Marker>, message: String) -> Self {
        let clue = Clue { complaint, marker };
        LOG.with_borrow_mut(|log| log.iter_mut().for_each(|log| log.push(clue.clone())));
        let mut fault = Self::from(Error::new(ErrorKind::Decode, message));
        fault.0.clue = clue;
        fault
    }

    #[cold]
    pub(super) fn at(node: Node<'_>, message: impl Into<String>) -> Self {
        Self::from(Error::new(ErrorKind::Decode, message)).placed(node)
    }

    /// For a field that `element` lacks. The message names the field already.
    pub(super) fn missing(element: Node<'_>, field: &str) -> Self {
        Self::at(element, format!("missing field `{field}`")).finished()
    }

    pub(super) fn placed(mut self, node: Node<'_>) -> Self {
        self.0.node.get_or_insert(node.id);
        self
    }

    pub(super) fn finished(mut self) -> Self {
        self.0.is_final = true;
        self
    }

    pub(super) fn of_container(mut self) -> Self {
        self.0.is_of_container = true;
        self
    }

    /// Adds to the end of the message.
    pub(super) fn add(&mut self, words: &str) {
        self.0.error.add(words);
    }

    pub(super) fn complaint(&self) -> &Complaint {
        &self.0.clue.complaint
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

    fn mismatch(complaint: Complaint, found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let marker = Marker::found_in(found);
        let shown = match found {
            _ if marker.is_some() && !matches!(found, Unexpected::Str(_)) => {
                "a field whose type serde hides".into()
            }
            Unexpected::Str(text) => quoted(text),
            Unexpected::Map => "an element with attributes or children".into(),
            Unexpected::Seq => "several elements".into(),
            Unexpected::Unit => "an empty element".into(),
            other => other.to_string(),
        };
        Self::of_type(complaint, marker, format!("expected {expected}, found {shown}"))
    }
}

pub(super) fn unknown_variant(variant: &str, expected: &[&str]) -> String {
    format!("unknown variant {}; {}", quoted(variant), one_of(expected))
}

fn one_of(names: &[&str]) -> String {
    match names {
        [] => "there are none".into(),
        _ => format!("expected `{}`", names.join("`, `")),
    }
}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        let message = message.to_string();
        Self::of_type(Complaint::Custom(message.clone()), Marker::mentioned_in(&message), message)
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let sort = match found {
            Unexpected::Str(_) => Sort::Text,
            Unexpected::Map => Sort::Map,
            Unexpected::Seq => Sort::List,
            Unexpected::Float(_) => Sort::Float,
            Unexpected::Unsigned(_) => Sort::Unsigned,
            Unexpected::Bool(_) => Sort::Boolean,
            Unexpected::Unit => Sort::Unit,
            _ => Sort::Other,
        };
        Self::mismatch(Complaint::WrongSort(sort, expected.to_string()), found, expected)
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::mismatch(Complaint::WrongValue(expected.to_string()), found, expected)
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::of_type(Complaint::Other, None, format!("expected {expected}, found {length} items"))
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        let message = unknown_variant(variant, expected);
        Self::of_type(Complaint::UnknownVariant(expected), Marker::mentioned_in(variant), message)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        let message = format!("unknown field `{field}`; {}", one_of(expected));
        Self::of_type(Complaint::UnknownField(expected), Marker::mentioned_in(field), message)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::of_type(Complaint::Missing(field), None, format!("missing field `{field}`"))
    }

    fn duplicate_field(field: &'static str) -> Self {
        let message = format!("the field `{field}` is given under two of its names");
        Self::of_type(Complaint::Duplicate(field), None, message)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self(Box::new(Details {
            error,
            clue: Clue { complaint: Complaint::Other, marker: None },
            node: None,
            field: None,
            is_final: false,
            is_of_container: false,
        }))
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.error.message())
    }
}

impl std::error::Error for Fault {}
