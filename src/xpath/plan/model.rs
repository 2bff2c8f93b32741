//! The settings and the expressions of a compiled query.

use std::sync::Arc;

use rust_decimal::Decimal;

use crate::error::{Error, ErrorKind, excerpt};
use crate::name::{XML_URI, is_name, split_expanded_name, split_name};
use crate::read::{Charset, Cursor};
use crate::xpath::callee::{Callee, Code, Custom, FN_URI, STANDARD_PREFIXES};
use crate::xpath::callee::{Function, Gives};
use crate::xpath::types::Test;
use crate::xpath::types::{ItemType, SequenceType, Signature, Xs};

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) namespaces: Vec<(String, String)>,
    pub(crate) exact_names: bool,
    pub(crate) xpath1: bool,
    pub(crate) max_steps: Option<u64>,
    pub(crate) functions: Vec<Custom>,
    pub(crate) warner: Option<Warner>,
    /// One run evaluates the whole query for many nodes.
    pub(crate) is_looped: bool,
    pub(crate) usage: Usage,
}

/// What an expression is for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "validate"), expect(dead_code))]
pub(crate) enum Usage {
    #[default]
    Query,
    /// It picks the type of an element in a schema, and sees no document around that.
    Alternative,
    /// As that, but the nodes have typed values.
    Assertion,
    /// An assertion on a text, which has no focus.
    Facet,
    /// One of the expressions of a set of Schematron rules.
    Rules,
}

type Warn = dyn Fn(&str) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Warner(pub(crate) Arc<std::panic::AssertUnwindSafe<Box<Warn>>>);

impl std::fmt::Debug for Warner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Warner")
    }
}

impl Settings {
    /// The namespace of a prefix in the name of a function or a type.
    pub(crate) fn standard_or_bound(&self, prefix: &str) -> Option<&str> {
        let standard =
            STANDARD_PREFIXES.iter().chain(&[("xml", XML_URI)]).find(|(known, _)| *known == prefix);
        standard.map(|(_, uri)| *uri).or(self.bound(prefix))
    }

    /// The namespace and the local name of a function that the caller has named so.
    pub(crate) fn function_name<'n>(&'n self, name: &'n str) -> Option<(&'n str, &'n str)> {
        match (split_expanded_name(name), split_name(name)) {
            (Some(expanded), _) => Some(expanded),
            _ if !is_name(name) => None,
            (_, ("", local)) => Some((FN_URI, local)),
            (_, (prefix, local)) => Some((self.standard_or_bound(prefix)?, local)),
        }
    }

    pub(crate) fn bound(&self, prefix: &str) -> Option<&str> {
        self.namespaces.iter().rfind(|(bound, _)| bound == prefix).map(|(_, uri)| uri.as_str())
    }
}

pub(in crate::xpath) fn error_in_query(
    text: &str,
    at: usize,
    code: &str,
    message: impl Into<String>,
) -> Error {
    placed_in_query(Error::new(ErrorKind::XPath, message).with_code(code), text, at)
}

pub(in crate::xpath) fn placed_in_query(error: Error, text: &str, at: usize) -> Error {
    let at = text.floor_char_boundary(at);
    error.at(Cursor::start(0).after(&text[..at], Charset::Utf8).position, Some(excerpt(text, at)))
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) text: String,
    pub(crate) settings: Settings,
    pub(crate) expr: Expr,
    /// The free variables, as [`Expr::Variable`] numbers them.
    pub(crate) variables: Vec<String>,
    /// The prefixes in name tests that are left to the document to declare.
    pub(crate) document_prefixes: Vec<String>,
    pub(crate) depth: usize,
}

impl Plan {
    /// Enough bytes for a function that recurses on the expressions.
    pub(crate) fn stack_to_walk(&self) -> usize {
        (32 << 10) + self.depth * (8 << 10)
    }
}

#[derive(Debug)]
pub(crate) enum Expr {
    Constant(Constant),
    Variable(usize),
    /// A variable of `for`, `let`, `some` or `every`, counted from the outermost.
    Local(usize),
    /// A parameter of a function, where nothing reads it afterwards.
    LastUse(usize),
    Context,
    Root,
    Sequence(Vec<Expr>),
    Path(Box<Expr>, Vec<Step>),
    Filter(Box<Expr>, Vec<Predicate>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Union(Vec<Expr>),
    /// A general comparison.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// Operators applied from left to right. Flat, so that a long sum needs no deep stack.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Sign {
        is_negative: bool,
        operand: Box<Expr>,
    },
    Call(Function, Vec<Expr>),
    /// Conditions with their results, then the last `else`.
    If(Vec<(Expr, Expr)>, Box<Expr>),
    Bind(Binder, Box<Expr>, Box<Expr>),
    /// The `!` operator.
    Map(Box<Expr>, Vec<Expr>),
    Once(Box<Once>),
    /// A call of any but a core function, with where its name and then each argument start.
    Invoke(Arc<Callee>, Vec<Expr>, Vec<usize>),
    /// `name#arity`, with its implicit argument if it has one and there is a focus.
    Reference(Arc<Callee>, Option<Box<Expr>>, usize),
    Function(Box<Inline>),
    /// A dynamic call. `None` is a `?`, which makes it a partial application.
    Apply(Box<Expr>, Vec<Option<Expr>>),
    NewMap(Vec<(Expr, Expr)>),
    /// `[a, b]`
    NewArray(Vec<Expr>),
    /// `array { a }`
    ArrayOfItems(Box<Expr>),
    /// With no key for `?*`.
    Lookup(Box<Expr>, Option<Box<Expr>>),
    Typed(Box<Expr>, Box<TypeOperator>),
    /// A use of the focus in the body of a function, which has none.
    NoFocus,
}

/// A part of a loop whose value is kept for as long as all that it depends on stays the same.
#[derive(Debug)]
pub(crate) struct Once {
    /// Tells it from the others in the plan.
    pub(crate) slot: usize,
    pub(crate) expr: Expr,
    pub(crate) anchor: Anchor,
    /// The variables around it that it uses.
    pub(crate) locals: Vec<usize>,
}

/// What of the context item an expression depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Anchor {
    #[default]
    Nothing,
    /// Its document.
    Root,
    /// The ancestor that is so many levels above it, or at 0 the item itself.
    Above(usize),
}

#[derive(Debug)]
pub(crate) enum TypeOperator {
    InstanceOf(SequenceType),
    Treat(SequenceType),
    /// With whether the empty sequence is allowed.
    Cast(Xs, bool),
    Castable(Xs, bool),
}

#[derive(Debug)]
pub(crate) enum Constant {
    String(String),
    Integer(i64),
    LargeInteger(ibig::IBig),
    Decimal(Decimal),
    Double(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binder {
    For,
    Let,
    Some,
    Every,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    Concat,
    Range,
    Intersect,
    Except,
    Value(Comparison),
    /// `is`, `<<` and `>>`
    Order(Comparison),
}

#[derive(Debug)]
pub(crate) enum Step {
    Axis(AxisStep),
    Expr(Expr),
}

#[derive(Debug)]
pub(crate) struct AxisStep {
    pub(crate) axis: Axis,
    pub(crate) test: Test,
    pub(crate) predicates: Vec<Predicate>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Namespace,
    Itself,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

#[derive(Debug)]
pub(crate) struct Predicate {
    pub(crate) expr: Expr,
    /// Whether it may depend on the item's position or on how many items there are.
    pub(crate) is_positional: bool,
    pub(crate) reads_size: bool,
    /// Whether it gives the same for every item of a sequence.
    pub(crate) is_fixed: bool,
    /// Whether it gives the same for all nodes of one name, as `[local-name() = $wanted]` does.
    pub(crate) goes_by_name: bool,
    /// How many of its first conditions compare `position()` with something that is fixed so.
    pub(crate) position_tests: usize,
    pub(crate) equality: Option<Equality>,
}

/// Of a predicate that starts by comparing a value of its item with one that is the same for all.
#[derive(Debug)]
pub(crate) struct Equality {
    /// The path from the item to its value, by local names, if a document can index it.
    pub(crate) path: Option<String>,
    /// The item's value is the right operand.
    pub(crate) is_flipped: bool,
    /// The other operand is the same only within one document.
    pub(crate) needs_root: bool,
}

/// An inline function. Its parameters are the locals after those that it captures.
#[derive(Debug)]
pub(crate) struct Inline {
    pub(crate) signature: Arc<Signature>,
    pub(crate) body: Expr,
    /// The locals around it that it uses.
    pub(crate) captures: Vec<usize>,
    /// How deep the body nests.
    pub(crate) depth: usize,
}

impl Expr {
    pub(crate) fn gives(&self) -> Gives {
        match self {
            Self::Root | Self::Union(_) => Gives::Nodes,
            Self::Path(_, steps) => match steps.last() {
                Some(Step::Expr(last)) => last.gives(),
                _ => Gives::Nodes,
            },
            Self::Filter(inner, _) | Self::Bind(Binder::Let, _, inner) => inner.gives(),
            Self::Once(once) => once.expr.gives(),
            Self::Or(_) | Self::And(_) | Self::Compare(..) => Gives::Boolean,
            Self::Typed(_, operator) => match **operator {
                TypeOperator::InstanceOf(_) | TypeOperator::Castable(..) => Gives::Boolean,
                _ => Gives::Unknown,
            },
            Self::Bind(Binder::Some | Binder::Every, ..) => Gives::Boolean,
            Self::Invoke(callee, ..) => callee.gives(),
            Self::Constant(Constant::String(_)) => Gives::String,
            Self::Call(function, _) => function.gives(),
            Self::Chain(_, rest) => match rest.last() {
                Some((Operator::Value(_) | Operator::Order(_), _)) => Gives::Boolean,
                Some((Operator::Intersect | Operator::Except, _)) => Gives::Nodes,
                _ => Gives::Unknown,
            },
            _ => Gives::Unknown,
        }
    }

    /// Whether it is known to give no node.
    pub(crate) fn gives_only_atoms(&self) -> bool {
        match self {
            Self::Call(function, _) => *function != Function::Id,
            Self::Invoke(callee, ..) => match &callee.signature {
                Some(signature) => matches!(signature.result.item, ItemType::Atomic(_)),
                None => matches!(callee.code, Code::Cast(_)),
            },
            Self::Chain(..) | Self::Sign { .. } | Self::Constant(_) => self.gives() != Gives::Nodes,
            _ => matches!(self.gives(), Gives::Boolean | Gives::String),
        }
    }

    /// Whether its first items may be known before all of it is worked out.
    #[inline]
    pub(crate) fn can_stop_early(&self) -> bool {
        matches!(
            self,
            Self::Path(..)
                | Self::Filter(..)
                | Self::Sequence(_)
                | Self::Union(_)
                | Self::If(..)
                | Self::Bind(Binder::Let | Binder::For, ..)
                | Self::Map(..)
                | Self::Once(_)
        )
    }

    /// Whether it is a path with a step that goes further than to children and attributes.
    pub(crate) fn goes_far(&self) -> bool {
        matches!(self, Self::Path(_, steps) if !steps.iter().all(Step::is_short))
    }

    /// Whether one of `functions` is called with this expression's focus.
    pub(crate) fn calls_in_focus(&self, functions: &[Function]) -> bool {
        matches!(self, Self::Call(function, _) if functions.contains(function))
            || matches!(self, Self::Invoke(callee, ..) if callee.is(&["function-lookup"]))
            || self
                .parts()
                .into_iter()
                .any(|(part, scope)| scope.has_same_focus() && part.calls_in_focus(functions))
    }

    /// The operands of an `=` or an `eq` that must hold before anything else is evaluated, and
    /// whether it is an `=`.
    pub(crate) fn leading_equality(&self) -> Option<(&Self, &Self, bool)> {
        match self {
            Self::And(parts) => parts.first()?.leading_equality(),
            Self::Compare(Comparison::Eq, left, right) => Some((left, right, true)),
            Self::Chain(left, rest) => match &rest[..] {
                [(Operator::Value(Comparison::Eq), right)] => Some((left, right, false)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The steps of a relative path that only goes to children and attributes. Following them
    /// depth first gives each node once, in document order.
    #[inline]
    pub(crate) fn as_short_path(&self) -> Option<&[Step]> {
        match self {
            Self::Path(start, steps) if matches!(**start, Self::Context) && steps.len() <= 8 => {
                steps.iter().all(Step::is_short).then_some(steps)
            }
            _ => None,
        }
    }
}

impl Predicate {
    /// The `n` of a predicate that is `[n]`.
    #[inline]
    pub(crate) fn fixed_position(&self) -> Option<usize> {
        match self.expr {
            Expr::Constant(Constant::Integer(n)) => usize::try_from(n).ok(),
            _ => None,
        }
    }
}

impl Step {
    #[inline]
    fn is_short(&self) -> bool {
        matches!(
            self,
            Self::Axis(AxisStep { axis: Axis::Child | Axis::Attribute | Axis::Itself, .. })
        )
    }
}

impl AxisStep {
    pub(crate) fn new(axis: Axis, test: Test) -> Self {
        Self { axis, test, predicates: Vec::new() }
    }

    #[inline]
    pub(crate) fn is_positional(&self) -> bool {
        self.predicates.iter().any(|predicate| predicate.is_positional)
    }
}

impl Axis {
    pub(crate) fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Parent
                | Self::Ancestor
                | Self::AncestorOrSelf
                | Self::PrecedingSibling
                | Self::Preceding
        )
    }

    pub(crate) fn descends(self) -> bool {
        matches!(self, Self::Descendant | Self::DescendantOrSelf)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Child => "child",
            Self::Descendant => "descendant",
            Self::DescendantOrSelf => "descendant-or-self",
            Self::Attribute => "attribute",
            Self::Namespace => "namespace",
            Self::Itself => "self",
            Self::FollowingSibling => "following-sibling",
            Self::Following => "following",
            Self::Parent => "parent",
            Self::Ancestor => "ancestor",
            Self::AncestorOrSelf => "ancestor-or-self",
            Self::PrecedingSibling => "preceding-sibling",
            Self::Preceding => "preceding",
        }
    }
}

impl Comparison {
    /// The comparison with its operands swapped.
    pub(crate) fn flipped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            same => same,
        }
    }

    #[inline]
    pub(crate) fn holds<T: PartialOrd + ?Sized>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }

    /// `None` is for values that are in no order, as NaN is.
    pub(crate) fn fits(self, order: Option<std::cmp::Ordering>) -> bool {
        order.map_or(self == Self::Ne, |order| self.holds(&(order as i8), &0))
    }

    pub(crate) fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }

    pub(crate) fn symbol(self) -> &'static str {
        ["=", "!=", "<", "<=", ">", ">="][self as usize]
    }
}

impl Operator {
    pub(crate) fn is_arithmetic(self) -> bool {
        use Operator::{Add, Divide, IntegerDivide, Modulo, Multiply, Subtract};
        matches!(self, Add | Subtract | Multiply | Divide | IntegerDivide | Modulo)
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
            Self::Concat => "||",
            Self::Range => "to",
            Self::Intersect => "intersect",
            Self::Except => "except",
            Self::Value(comparison) => ["eq", "ne", "lt", "le", "gt", "ge"][comparison as usize],
            Self::Order(Comparison::Lt) => "<<",
            Self::Order(Comparison::Gt) => ">>",
            Self::Order(_) => "is",
        }
    }
}
