//! A compiled query.

use std::sync::atomic::{AtomicU64, Ordering};

use rust_decimal::Decimal;
use xee_xpath_ast::ast;

use crate::tree::{NamePattern, Node, NodeKind};

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) namespaces: Vec<(String, String)>,
    pub(crate) exact_names: bool,
    pub(crate) xpath1: bool,
    pub(crate) max_steps: Option<u64>,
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
    /// `instance of` a kind of node, with the least and the most items allowed.
    IsNodes(Box<Expr>, Test, usize, usize),
    /// A part of a loop that rests on absolute paths alone, worked out once for each run.
    Once(usize, Box<Expr>),
    /// A part that xee works out, from the values of the given inputs.
    Xee(Box<XeeCall>, Vec<Expr>),
}

#[derive(Debug)]
pub(crate) enum Constant {
    String(String),
    Integer(i64),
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

#[derive(Clone, Debug, Default)]
pub(crate) struct Test {
    pub(crate) kind: Option<NodeKind>,
    pub(crate) name: Option<NamePattern>,
}

#[derive(Debug)]
pub(crate) struct Predicate {
    pub(crate) expr: Expr,
    /// Whether it may depend on the item's position or on how many items there are.
    pub(crate) is_positional: bool,
}

#[derive(Debug)]
pub(crate) struct XeeCall {
    /// Compiled programs cannot leave their thread, so each thread finds its own by this.
    pub(crate) key: u64,
    /// What it is, for messages and plans.
    pub(crate) label: String,
    /// One operation on the inputs; `None` for the whole query.
    pub(crate) operation: Option<ast::ExprSingleS>,
    /// Whether only the text of nodes matters, so that xee needs no copy of the tree.
    pub(crate) atomizes: bool,
    pub(crate) reads_context: bool,
    pub(crate) gives_boolean: bool,
}

impl XeeCall {
    pub(crate) fn new(label: impl Into<String>, operation: Option<ast::ExprSingleS>) -> Self {
        static NEXT_KEY: AtomicU64 = AtomicU64::new(0);
        let key = NEXT_KEY.fetch_add(1, Ordering::Relaxed);
        Self {
            key,
            label: label.into(),
            operation,
            atomizes: false,
            reads_context: false,
            gives_boolean: false,
        }
    }
}

macro_rules! functions {
    ($($variant:ident $name:literal $least:literal..=$most:literal $kind:ident,)*) => {
        /// The functions that run directly.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Function { $($variant,)* }

        impl Function {
            pub(crate) fn named(name: &str, arity: usize) -> Option<Self> {
                match (name, arity) {
                    $(($name, $least..=$most) => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn gives(self) -> Gives {
                match self { $(Self::$variant => Gives::$kind,)* }
            }
        }
    };
}

functions! {
    Boolean "boolean" 1..=1 Boolean,
    Ceiling "ceiling" 1..=1 Unknown,
    Concat "concat" 2..=65536 String,
    Contains "contains" 2..=2 Boolean,
    Count "count" 1..=1 Unknown,
    Empty "empty" 1..=1 Boolean,
    EndsWith "ends-with" 2..=2 Boolean,
    Exists "exists" 1..=1 Boolean,
    False "false" 0..=0 Boolean,
    Floor "floor" 1..=1 Unknown,
    Id "id" 1..=2 Nodes,
    Lang "lang" 1..=2 Boolean,
    Last "last" 0..=0 Unknown,
    LocalName "local-name" 0..=1 String,
    LowerCase "lower-case" 1..=1 String,
    Name "name" 0..=1 String,
    NamespaceUri "namespace-uri" 0..=1 String,
    NormalizeSpace "normalize-space" 0..=1 String,
    Not "not" 1..=1 Boolean,
    Number "number" 0..=1 Unknown,
    Position "position" 0..=0 Unknown,
    Round "round" 1..=1 Unknown,
    StartsWith "starts-with" 2..=2 Boolean,
    String "string" 0..=1 String,
    StringLength "string-length" 0..=1 Unknown,
    Substring "substring" 2..=3 String,
    SubstringAfter "substring-after" 2..=2 String,
    SubstringBefore "substring-before" 2..=2 String,
    Sum "sum" 1..=1 Unknown,
    Translate "translate" 3..=3 String,
    True "true" 0..=0 Boolean,
    UpperCase "upper-case" 1..=1 String,
}

/// What is known of a result before the query runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Gives {
    Nodes,
    Boolean,
    String,
    /// It may be a number.
    Unknown,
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
            Self::Or(_) | Self::And(_) | Self::Compare(..) | Self::IsNodes(..) => Gives::Boolean,
            Self::Bind(Binder::Some | Binder::Every, ..) => Gives::Boolean,
            Self::Xee(call, _) if call.gives_boolean => Gives::Boolean,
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
            Self::Constant(_) | Self::Variable(_) | Self::Local(_) | Self::Context | Self::Root => {
                Vec::new()
            }
            Self::Sequence(all) | Self::Or(all) | Self::And(all) | Self::Union(all) => same(all),
            Self::Call(_, all) | Self::Xee(_, all) => same(all),
            Self::Compare(_, left, right) | Self::Bind(_, left, right) => same([&**left, right]),
            Self::Sign { operand, .. } | Self::IsNodes(operand, ..) | Self::Once(_, operand) => {
                same([&**operand])
            }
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
            Self::Xee(call, _) => !call.reads_context,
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
    }

    fn reads_position(&self) -> bool {
        matches!(self, Self::Call(Function::Position | Function::Last, _))
            || self
                .parts()
                .into_iter()
                .any(|(part, has_same_focus)| has_same_focus && part.reads_position())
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
        Self { is_positional: expr.gives() == Gives::Unknown || expr.reads_position(), expr }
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

impl Test {
    pub(crate) fn of_kind(kind: NodeKind) -> Self {
        Self { kind: Some(kind), name: None }
    }

    #[inline]
    pub(crate) fn matches(&self, node: Node<'_>) -> bool {
        self.kind.is_none_or(|kind| kind == node.kind())
            && self.name.as_ref().is_none_or(|name| name.matches(node))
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
