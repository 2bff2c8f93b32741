//! The types of items and sequences, and what can be said of an item with no evaluator.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use archery::RcK;
use foldhash::quality::RandomState;
use hashbrown::HashTable;
use ibig::IBig;
use rpds::{HashTrieMap, Vector};
use rust_decimal::Decimal;
use smallvec::SmallVec;

use super::item_index::{Finding, Question};
use super::moment::Moment;
use super::number_text::decimal_to_double;
use super::text::Text;
use crate::tree::Node;
use crate::xpath::callee::Callee;
use crate::xpath::plan::Inline;
use crate::xpath::types::{ItemType, Signature, Xs};
use crate::xpath::xee::atom::Atom;

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    Node(Node<'a>),
    Text(TextType, Text<'a>),
    Boolean(bool),
    Integer(i64),
    Decimal(Decimal),
    Double(f64),
    Float(f32),
    Moment(Moment),
    Duration(Rc<Duration>),
    Foreign(Atom),
    Map(Rc<Map<'a>>),
    Array(Rc<Array<'a>>),
    Function(Rc<FunctionItem<'a>>),
}

#[derive(Debug)]
pub(crate) struct FunctionItem<'a> {
    pub(in crate::xpath) arity: usize,
    /// How deep the values that it holds nest.
    pub(in crate::xpath) depth: usize,
    pub(in crate::xpath) body: FunctionBody<'a>,
}

#[derive(Debug)]
pub(in crate::xpath) enum FunctionBody<'a> {
    /// With the local variables around it.
    Inline(&'a Inline, Vec<Local<'a>>),
    /// With its implicit argument, and its place in the query.
    Named(Arc<Callee>, Option<Sequence<'a>>, usize),
    /// A function with the arguments that are fixed.
    Partial(Value<'a>, Vec<Option<Sequence<'a>>>),
    /// A function whose arguments and result must have these types.
    Checked(Value<'a>, Arc<Signature>),
    /// The `next` and `permute` of a random number generator, with their seed.
    Next(u64),
    Permute(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TextType {
    String,
    /// As from a node: it takes the type of whatever it is compared with.
    Untyped,
    /// As `Untyped`, but from the caller: if it reads as a number, it orders as one.
    Given,
    Uri,
}

#[derive(Clone, Debug)]
pub(crate) enum Sequence<'a> {
    One(Value<'a>),
    /// In document order, each once.
    Nodes(Vec<Node<'a>>),
    Many(Vec<Value<'a>>),
    /// At least two, each one more than the last.
    Integers {
        first: i64,
        count: usize,
    },
    /// At least two items.
    Shared(Slice<'a>),
}

#[derive(Clone, Debug)]
pub(crate) struct Slice<'a> {
    pub(super) store: Rc<Store<'a>>,
    pub(super) numbers: Range<usize>,
}

/// Items that keep their numbers while more are added at either end.
#[derive(Debug)]
pub(super) struct Store<'a> {
    pub(super) values: RefCell<VecDeque<Value<'a>>>,
    pub(super) first_number: Cell<usize>,
    /// The numbers of those that are nodes in document order.
    pub(super) in_document_order: Range<usize>,
    /// How deep maps, arrays and functions nest in any of them.
    pub(super) depth: Cell<usize>,
    /// For the slices that were searched last.
    pub(super) findings: RefCell<Vec<(Range<usize>, Question, Finding)>>,
    /// For each type that was asked for, the numbers of those that are known to have it.
    pub(super) types: RefCell<Vec<(ItemType, Range<usize>)>>,
    /// The atomic values of one slice.
    pub(super) atoms: RefCell<Option<(Range<usize>, Sequence<'a>)>>,
}

/// The value of a variable that the query binds.
#[derive(Clone, Debug)]
pub(crate) struct Local<'a> {
    pub(in crate::xpath) value: Sequence<'a>,
    /// While the variable has the same stamp, it has the same value.
    pub(in crate::xpath) stamp: u64,
}

impl<'a> Value<'a> {
    pub(in crate::xpath) fn string(text: impl Into<Text<'a>>) -> Self {
        Self::Text(TextType::String, text.into())
    }

    /// As `clone`, with no call for a node or an integer. Loops are mostly over those.
    #[inline(always)]
    pub(in crate::xpath) fn copy(&self) -> Self {
        match *self {
            Self::Node(node) => Self::Node(node),
            Self::Integer(number) => Self::Integer(number),
            _ => self.clone(),
        }
    }

    /// The same, in a form whose copies cost little.
    #[inline]
    pub(super) fn shared(self) -> Self {
        match self {
            Self::Text(kind, text) => Self::Text(kind, text.shared()),
            other => other,
        }
    }

    pub(in crate::xpath) fn integer(number: IBig) -> Self {
        i64::try_from(&number).map_or_else(|_| Self::Foreign(Atom::integer(number)), Self::Integer)
    }

    #[inline]
    pub(in crate::xpath) fn is_number(&self) -> bool {
        match self {
            Self::Foreign(atom) => atom.as_integer().is_some(),
            _ => matches!(
                self,
                Self::Integer(_) | Self::Decimal(_) | Self::Double(_) | Self::Float(_)
            ),
        }
    }

    pub(in crate::xpath) fn is_nan(&self) -> bool {
        matches!(self, Self::Double(_) | Self::Float(_))
            && self.as_double().is_some_and(f64::is_nan)
    }

    /// The type of an atomic value.
    #[inline]
    pub(in crate::xpath) fn kind(&self) -> Option<Xs> {
        Some(match self {
            Self::Text(TextType::String, _) => Xs::String,
            Self::Text(TextType::Untyped | TextType::Given, _) => Xs::UntypedAtomic,
            Self::Text(TextType::Uri, _) => Xs::AnyURI,
            Self::Boolean(_) => Xs::Boolean,
            Self::Integer(_) => Xs::Integer,
            Self::Decimal(_) => Xs::Decimal,
            Self::Double(_) => Xs::Double,
            Self::Float(_) => Xs::Float,
            Self::Moment(moment) => moment.kind,
            Self::Duration(duration) => duration.kind,
            Self::Foreign(atom) => atom.kind(),
            Self::Node(_) | Self::Map(_) | Self::Array(_) | Self::Function(_) => return None,
        })
    }

    /// The text of an atomic value of any string type.
    #[inline]
    pub(in crate::xpath) fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(_, text) => Some(text),
            Self::Foreign(atom) => atom.as_str(),
            _ => None,
        }
    }

    /// The value of an integer of any type and size.
    pub(in crate::xpath) fn as_integer(&self) -> Option<IBig> {
        match self {
            Self::Integer(number) => Some((*number).into()),
            Self::Foreign(atom) => atom.as_integer().cloned(),
            _ => None,
        }
    }

    /// How deep maps, arrays and functions nest in it.
    #[inline]
    pub(in crate::xpath) fn depth(&self) -> usize {
        match self {
            Self::Map(map) => map.depth().max(1),
            Self::Array(array) => array.depth().max(1),
            Self::Function(function) => function.depth,
            _ => 0,
        }
    }

    /// Whether it is a string or stands for one.
    pub(in crate::xpath) fn is_text(&self) -> bool {
        matches!(self, Self::Node(_)) || self.as_str().is_some()
    }

    pub(in crate::xpath) fn is_untyped(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Text(TextType::Untyped | TextType::Given, _))
    }

    /// The value of a number.
    #[inline]
    pub(in crate::xpath) fn as_double(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Decimal(number) => Some(decimal_to_double(number)),
            Self::Double(number) => Some(number),
            Self::Float(number) => Some(number.into()),
            Self::Foreign(ref atom) => atom.as_integer().map(IBig::to_f64),
            _ => None,
        }
    }

    /// The value of a number, rounded once.
    pub(in crate::xpath) fn as_float(&self) -> Option<f32> {
        match *self {
            Self::Integer(number) => Some(number as f32),
            Self::Decimal(number) => number.to_string().parse().ok(),
            _ => self.as_double().map(|number| number as f32),
        }
    }

    /// The value of a decimal, or of an integer that fits one.
    pub(in crate::xpath) fn as_decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(number) => Some(number.into()),
            Self::Decimal(number) => Some(number),
            Self::Foreign(ref atom) => {
                Decimal::try_from_i128_with_scale(atom.as_integer()?.try_into().ok()?, 0).ok()
            }
            _ => None,
        }
    }

    /// For messages, with its article.
    pub(crate) fn described(&self) -> Cow<'static, str> {
        Cow::Borrowed(match self {
            Self::Node(node) => node.kind().described(),
            Self::Text(..) => "a string",
            Self::Boolean(_) => "a boolean",
            Self::Map(_) => "a map",
            Self::Array(_) => "an array",
            Self::Function(_) => "a function",
            _ if self.is_number() => "a number",
            _ => {
                return format!("an xs:{}", self.kind().unwrap_or(Xs::AnyAtomicType).local_name())
                    .into();
            }
        })
    }
}

/// Equal for atomic values that are the same key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Key<'a> {
    Text(Text<'a>),
    Boolean(bool),
    Integer(i64),
    /// The bits of a double that is no such integer.
    Double(u64),
    /// The type, whether it has a time zone, and the instant.
    Moment(u8, bool, i128),
    Duration(i64, i128),
    /// The type and the text of any other value.
    Other(u8, String),
}

#[derive(Debug, Default)]
pub(crate) struct Map<'a> {
    pub(super) entries: Entries<'a>,
    pub(super) next_number: usize,
    pub(super) depth: usize,
}

#[derive(Debug)]
pub(super) enum Entries<'a> {
    /// Of a map that is built in one go, or is small. This is the quicker form to fill and to search.
    Listed {
        list: SmallVec<[(Key<'a>, Entry<'a>); 1]>,
        /// `None` while the list is short.
        index: Option<Box<ListIndex<'a>>>,
    },
    /// Of a changed copy, which shares all else with its original.
    Shared(Trie<'a>),
}

pub(super) type Trie<'a> = HashTrieMap<Key<'a>, Entry<'a>, RcK, RandomState>;

#[derive(Debug, Default)]
pub(super) struct ListIndex<'a> {
    pub(super) hasher: RandomState,
    /// The hash of each key, with its place in the list.
    pub(super) places: HashTable<(u64, usize)>,
    /// The same entries, made for the first changed copy and shared by the later ones.
    pub(super) trie: OnceCell<Trie<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry<'a> {
    /// By this, entries come out in the order in which they went in.
    pub(super) number: usize,
    pub(super) key: Value<'a>,
    pub(super) value: Sequence<'a>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Array<'a> {
    pub(super) members: Vector<Sequence<'a>>,
    pub(super) depth: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Duration {
    pub(in crate::xpath) kind: Xs,
    pub(in crate::xpath) months: i64,
    pub(in crate::xpath) nanos: i128,
}
