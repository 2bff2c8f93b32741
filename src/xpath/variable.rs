//! Values that the caller gives to a query.

use std::sync::Arc;

use super::item::{Item, Kind};
use super::types::Xs;
use crate::tree::{Document, Id, Node};

/// The value of a variable: a string, a number, a boolean, a node, an [`Item`], or a list of them.
/// It is never spliced into the text of a query.
///
/// A variable borrows nothing, so the first one made from a document's nodes copies that document.
/// The copy serves all others, and after an edit only what has changed is copied again.
///
/// ```
/// use xpick::{Document, XPath};
///
/// let order = Document::parse("<order country='NL'/>")?;
/// let rates = Document::parse("<rates><rate for='NL'>21</rate></rates>")?;
/// let rate = XPath::new("let $c := /order/@country return $table//rate[@for = $c]")?;
/// assert_eq!(order.extract::<u8>(rate.with("table", rates.root()))?, 21);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Variable(pub(super) Vec<Held>);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Held {
    /// Text from outside, which may stand for a number.
    Given(String),
    Boolean(bool),
    Integer(i64),
    Decimal(rust_decimal::Decimal),
    Double(f64),
    /// Any atomic value, as its string value.
    Atomic(Xs, String),
    /// With its namespace.
    Name(String, String),
    Node(HeldNode),
    Map(Vec<(Held, Variable)>),
    Array(Vec<Variable>),
    Function,
}

#[derive(Clone, Debug)]
pub(super) struct HeldNode {
    pub(super) doc: Arc<Document>,
    id: Id,
    binding: u32,
}

impl HeldNode {
    /// The node in `doc`, which is its snapshot or the original of that.
    pub(super) fn within<'a>(&self, doc: &'a Document) -> Node<'a> {
        Node { doc, id: self.id, binding: self.binding }
    }
}

impl PartialEq for HeldNode {
    fn eq(&self, other: &Self) -> bool {
        self.within(&self.doc) == other.within(&other.doc)
    }
}

impl Variable {
    /// Text that behaves like the text of a node: a number in arithmetic and next to a number,
    /// and a string otherwise. If it reads as a number, it also orders as one against text that
    /// does, and is a position when it stands alone in a predicate. The command's `--var` gives these.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let typed_by_a_user = xpick::Variable::untyped("10");
    /// let dearer = xpick::XPath::new("//book[price > $least]")?;
    /// assert_eq!(doc.select(dearer.with("least", typed_by_a_user))?.len(), 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn untyped(text: impl Into<String>) -> Self {
        Self(vec![Held::Given(text.into())])
    }

    /// The text, if the value is one piece of text.
    pub(crate) fn as_text(&self) -> Option<&str> {
        if let [Held::Given(text) | Held::Atomic(Xs::String, text)] = &self.0[..] {
            Some(text)
        } else {
            None
        }
    }
}

impl Held {
    fn of(item: &Item<'_>) -> Self {
        let sequence = |items: &Vec<Item<'_>>| Variable(items.iter().map(Self::of).collect());
        match &item.0 {
            &Kind::Node(Node { doc, id, binding }) => {
                Self::Node(HeldNode { doc: doc.snapshot(), id, binding })
            }
            Kind::Boolean(value) => Self::Boolean(*value),
            Kind::Number(Xs::Double, number, _) => Self::Double(*number),
            Kind::Number(kind, _, text) | Kind::Other(kind, text) => {
                Self::Atomic(*kind, text.clone())
            }
            Kind::Name(uri, name) => Self::Name(uri.clone(), name.clone()),
            Kind::Map(entries) => Self::Map(
                entries.iter().map(|(key, value)| (Self::of(key), sequence(value))).collect(),
            ),
            Kind::Array(members) => Self::Array(members.iter().map(sequence).collect()),
            Kind::Function => Self::Function,
        }
    }
}

macro_rules! variable_from {
    ($($($type:ty),+ => $held:expr;)*) => {$($(
        impl From<$type> for Variable {
            fn from(value: $type) -> Self {
                let held: fn($type) -> Held = $held;
                Self(vec![held(value)])
            }
        }
    )+)*};
}

variable_from! {
    &str, &String, String, std::borrow::Cow<'_, str> => |text| Held::Atomic(Xs::String, text.to_string());
    bool => Held::Boolean;
    i8, i16, i32, u8, u16, u32 => |number| Held::Integer(number.into());
    i64 => Held::Integer;
    isize, u64, usize => |number| i64::try_from(number).map_or(Held::Decimal(number.into()), Held::Integer);
    // Through its text, so that 0.1 stays 0.1.
    f32 => |number| Held::Double(number.to_string().parse().unwrap_or(f64::NAN));
    f64 => Held::Double;
    Node<'_> => |node| Held::of(&node.into());
    Item<'_> => |item| Held::of(&item);
    &Item<'_> => |item| Held::of(item);
}

impl<T: Into<Variable>> From<Vec<T>> for Variable {
    fn from(values: Vec<T>) -> Self {
        Self(values.into_iter().flat_map(|value| value.into().0).collect())
    }
}

impl<T: Into<Variable>, const N: usize> From<[T; N]> for Variable {
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}

impl<T: Into<Variable> + Clone> From<&[T]> for Variable {
    fn from(values: &[T]) -> Self {
        values.to_vec().into()
    }
}

impl<T: Into<Variable> + Clone> From<&Vec<T>> for Variable {
    fn from(values: &Vec<T>) -> Self {
        values.as_slice().into()
    }
}

impl<T: Into<Variable> + Clone, const N: usize> From<&[T; N]> for Variable {
    fn from(values: &[T; N]) -> Self {
        values.as_slice().into()
    }
}

impl<T: Into<Variable>> From<Option<T>> for Variable {
    fn from(value: Option<T>) -> Self {
        Vec::from_iter(value).into()
    }
}
