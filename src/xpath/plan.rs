//! A compiled query.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::callee::{Callee, Code, Custom, FN_URI, STANDARD_PREFIXES};
pub(crate) use super::callee::{Function, Gives};
pub(crate) use super::types::Test;
use super::types::{SequenceType, Signature, Xs};
use crate::error::{Error, ErrorKind, excerpt};
use crate::name::{XML_URI, is_name, split_expanded_name, split_name};
use crate::read::{Charset, Cursor};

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

pub(super) fn error_in_query(
    text: &str,
    at: usize,
    code: &str,
    message: impl Into<String>,
) -> Error {
    placed_in_query(Error::new(ErrorKind::XPath, message).with_code(code), text, at)
}

pub(super) fn placed_in_query(error: Error, text: &str, at: usize) -> Error {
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

#[derive(Debug)]
pub(crate) enum Expr {
    Constant(Constant),
    Variable(usize),
    /// A variable of `for`, `let`, `some` or `every`, counted from the outermost.
    Local(usize),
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
    /// A part of a loop that rests on absolute paths alone, worked out once for each document.
    Once(usize, Box<Expr>),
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
    /// Whether it gives the same for every item.
    pub(crate) is_constant: bool,
    pub(crate) equality: Option<Equality>,
}

/// Of a predicate that starts by comparing a value of its item with one that is the same for all.
#[derive(Debug)]
pub(crate) struct Equality {
    /// The path from the item to its value, by local names.
    pub(crate) path: String,
    /// The path is the right operand.
    pub(crate) is_flipped: bool,
}

impl Equality {
    fn of(expr: &Expr) -> Option<Self> {
        let (left, right, is_general) = expr.leading_equality()?;
        [(left, right, false), (right, left, true)].into_iter().find_map(
            |(own, other, is_flipped)| {
                let steps = if matches!(own, Expr::Context) { &[] } else { own.as_short_path()? };
                let describe = |step: &Step| match step {
                    // `eq` fails on several nodes, and only of an attribute is it known that there is one.
                    Step::Axis(AxisStep { axis, test, predicates })
                        if predicates.is_empty() && (is_general || test.is_plain_attribute()) =>
                    {
                        Some(format!("/{axis:?} {:?} {:?}", test.kind, test.local_name()))
                    }
                    _ => None,
                };
                let is_fixed = (matches!(other, Expr::Once(..)) || !other.reads_focus())
                    && !other.may_call_custom();
                Some(Self {
                    path: steps.iter().map(describe).collect::<Option<_>>().filter(|_| is_fixed)?,
                    is_flipped,
                })
            },
        )
    }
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
            Self::Filter(inner, _) | Self::Once(_, inner) => inner.gives(),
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

    /// The expressions directly inside, each with whether it has this one's focus.
    pub(crate) fn parts(&self) -> Vec<(&Expr, bool)> {
        fn same<'e>(parts: impl IntoIterator<Item = &'e Expr>) -> Vec<(&'e Expr, bool)> {
            parts.into_iter().map(|part| (part, true)).collect()
        }
        fn refocused<'e>(
            base: &'e Expr,
            parts: impl Iterator<Item = &'e Expr>,
        ) -> Vec<(&'e Expr, bool)> {
            std::iter::once((base, true)).chain(parts.map(|part| (part, false))).collect()
        }
        match self {
            Self::Constant(_)
            | Self::Variable(_)
            | Self::Local(_)
            | Self::Context
            | Self::Root
            | Self::NoFocus => Vec::new(),
            Self::Sequence(all) | Self::Or(all) | Self::And(all) | Self::Union(all) => same(all),
            Self::Call(_, all) | Self::Invoke(_, all, _) | Self::NewArray(all) => same(all),
            Self::Reference(_, implicit, _) => same(implicit.as_deref()),
            Self::Function(inline) => vec![(&inline.body, false)],
            Self::Apply(function, arguments) => {
                same(std::iter::once(&**function).chain(arguments.iter().flatten()))
            }
            Self::NewMap(entries) => same(entries.iter().flat_map(|(key, value)| [key, value])),
            Self::Lookup(base, key) => same(std::iter::once(&**base).chain(key.as_deref())),
            Self::Compare(_, left, right) | Self::Bind(_, left, right) => same([&**left, right]),
            Self::Sign { operand, .. }
            | Self::Typed(operand, _)
            | Self::ArrayOfItems(operand)
            | Self::Once(_, operand) => same([&**operand]),
            Self::Chain(first, rest) => {
                same(std::iter::once(&**first).chain(rest.iter().map(|(_, next)| next)))
            }
            Self::If(branches, last) => {
                same(branches.iter().flat_map(|(test, then)| [test, then]).chain([&**last]))
            }
            Self::Filter(base, predicates) => refocused(base, predicates.iter().map(|p| &p.expr)),
            Self::Map(base, rest) => refocused(base, rest.iter()),
            Self::Path(base, steps) => refocused(
                base,
                steps.iter().flat_map(|step| match step {
                    Step::Axis(step) => step.predicates.iter().map(|p| &p.expr).collect(),
                    Step::Expr(expr) => vec![expr],
                }),
            ),
        }
    }

    /// Whether `is_it` holds for this expression or any inside it.
    pub(crate) fn contains(&self, is_it: &mut dyn FnMut(&Expr) -> bool) -> bool {
        is_it(self) || self.parts().into_iter().any(|(part, _)| part.contains(is_it))
    }

    /// Whether it starts from the root, and gives the same for any focus and local variables.
    pub(crate) fn is_invariant(&self) -> bool {
        let is_strict = match self {
            // These may never reach the root, and so work where there is none.
            Self::Or(_) | Self::And(_) | Self::If(..) | Self::Bind(..) | Self::Once(..) => false,
            _ => true,
        };
        let is_rooted = |part: &Self| matches!(part, Self::Root | Self::Once(..));
        let parts = self.parts();
        is_strict
            && parts.iter().any(|&(part, has_same_focus)| has_same_focus && is_rooted(part))
            && parts.iter().all(|&(part, has_same_focus)| match part {
                Self::Constant(_) | Self::Variable(_) => true,
                _ if has_same_focus => is_rooted(part),
                _ => !part.contains(&mut |inner| matches!(inner, Self::Local(_))),
            })
            && !self.may_call_custom()
    }

    /// A function of the caller's may give something else each time.
    fn may_call_custom(&self) -> bool {
        self.contains(&mut |expr| match expr {
            Self::Invoke(callee, ..) | Self::Reference(callee, ..) => {
                matches!(callee.code, Code::Custom(_)) || callee.is(&["function-lookup"])
            }
            _ => matches!(expr, Self::Apply(..)),
        })
    }

    fn reads_focus(&self) -> bool {
        matches!(
            self,
            Self::Context
                | Self::Root
                | Self::Once(..)
                | Self::Call(Function::Position | Function::Last, _)
        ) || self
            .parts()
            .into_iter()
            .any(|(part, has_same_focus)| has_same_focus && part.reads_focus())
    }

    /// Whether one of `functions` is called with this expression's focus.
    pub(crate) fn calls_in_focus(&self, functions: &[Function]) -> bool {
        matches!(self, Self::Call(function, _) if functions.contains(function))
            || matches!(self, Self::Invoke(callee, ..) if callee.is(&["function-lookup"]))
            || self
                .parts()
                .into_iter()
                .any(|(part, has_same_focus)| has_same_focus && part.calls_in_focus(functions))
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
        let is_short = |step: &Step| {
            matches!(
                step,
                Step::Axis(AxisStep { axis: Axis::Child | Axis::Attribute | Axis::Itself, .. })
            )
        };
        match self {
            Self::Path(start, steps) if matches!(**start, Self::Context) && steps.len() <= 8 => {
                steps.iter().all(is_short).then_some(steps)
            }
            _ => None,
        }
    }
}

impl Predicate {
    pub(crate) fn new(expr: Expr) -> Self {
        Self {
            is_positional: expr.gives() == Gives::Unknown
                || expr.calls_in_focus(&[Function::Position, Function::Last]),
            is_constant: !expr.reads_focus() && !expr.may_call_custom(),
            equality: Equality::of(&expr),
            expr,
        }
    }

    /// The `n` of a predicate that is `[n]`.
    #[inline]
    pub(crate) fn fixed_position(&self) -> Option<usize> {
        match self.expr {
            Expr::Constant(Constant::Integer(n)) => usize::try_from(n).ok(),
            _ => None,
        }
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
