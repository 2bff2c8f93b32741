//! A plan in words.

use std::fmt::{self, Display, Formatter};

use super::callee::Code;
use super::plan::{Binder, Constant, Expr, Predicate, Step, TypeOperator};
use super::query::XPath;

impl XPath {
    /// How the query runs: which functions are xee's, and the plan.
    /// The text is for people, and its form may change.
    ///
    /// ```
    /// let plan = xpick::XPath::new("//book[price > avg(//price)]")?.explain();
    /// println!("{plan}"); // The average is marked to be worked out once.
    /// # assert!(plan.contains("once("));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn explain(&self) -> String {
        let mut in_xee: Vec<String> = Vec::new();
        self.0.expr.contains(&mut |expr| {
            if let Expr::Invoke(callee, ..) | Expr::Reference(callee, ..) = expr
                && matches!(callee.code, Code::Xee(_))
            {
                in_xee.extend(Some(format!("{callee}()")).filter(|name| !in_xee.contains(name)));
            }
            false
        });
        let route = match &in_xee[..] {
            [] => "direct".into(),
            names => format!("direct, with xee for {}", names.join(", ")),
        };
        let dialect = if self.0.settings.xpath1 { "1.0" } else { "3.1" };
        let stack = self.0.stack_to_walk();
        let mut plan = stacker::maybe_grow(stack, 2 * stack, || self.0.expr.to_string());
        for (index, name) in self.0.variables.iter().enumerate() {
            plan = plan.replace(&format!("$\0{index}\0"), &format!("${name}"));
        }
        format!("dialect: XPath {dialect}\nroute: {route}\nplan: {plan}")
    }
}

fn list<T: Display>(f: &mut Formatter<'_>, items: &[T], separator: &str) -> fmt::Result {
    f.write_str("(")?;
    for (index, item) in items.iter().enumerate() {
        write!(f, "{}{item}", if index == 0 { "" } else { separator })?;
    }
    f.write_str(")")
}

fn predicates(f: &mut Formatter<'_>, predicates: &[Predicate]) -> fmt::Result {
    predicates.iter().try_for_each(|predicate| write!(f, "[{}]", predicate.expr))
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(constant) => constant.fmt(f),
            // The plan has the names, and `explain` puts them in.
            Self::Variable(index) => write!(f, "$\0{index}\0"),
            Self::Local(index) | Self::LastUse(index) => write!(f, "$local{index}"),
            Self::Context => f.write_str("."),
            Self::Root => f.write_str("root"),
            Self::Sequence(parts) => list(f, parts, ", "),
            Self::Or(parts) => list(f, parts, " or "),
            Self::And(parts) => list(f, parts, " and "),
            Self::Union(parts) => list(f, parts, " | "),
            Self::Path(start, steps) => {
                write!(f, "{start}")?;
                steps.iter().try_for_each(|step| write!(f, "/{step}"))
            }
            Self::Filter(base, all) => {
                write!(f, "({base})")?;
                predicates(f, all)
            }
            Self::Compare(comparison, left, right) => {
                write!(f, "({left} {} {right})", comparison.symbol())
            }
            Self::Chain(first, rest) => {
                write!(f, "{}{first}", "(".repeat(rest.len()))?;
                rest.iter()
                    .try_for_each(|(operator, next)| write!(f, " {} {next})", operator.symbol()))
            }
            Self::Sign { is_negative, operand } => {
                write!(f, "{}{operand}", if *is_negative { '-' } else { '+' })
            }
            Self::Call(function, arguments) => {
                f.write_str(function.name())?;
                list(f, arguments, ", ")
            }
            Self::If(branches, otherwise) => {
                branches.iter().try_for_each(|(condition, then)| {
                    write!(f, "if ({condition}) then {then} else ")
                })?;
                write!(f, "{otherwise}")
            }
            Self::Bind(Binder::Let, bound, body) => write!(f, "(let {bound} return {body})"),
            Self::Bind(Binder::For, bound, body) => write!(f, "(for {bound} return {body})"),
            Self::Bind(Binder::Some, bound, body) => write!(f, "(some {bound} satisfies {body})"),
            Self::Bind(Binder::Every, bound, body) => write!(f, "(every {bound} satisfies {body})"),
            Self::Map(first, rest) => {
                write!(f, "{first} ! ")?;
                list(f, rest, " ! ")
            }
            Self::Once(once) => write!(f, "once({})", once.expr),
            Self::Invoke(callee, arguments, _) => {
                write!(f, "{callee}")?;
                list(f, arguments, ", ")
            }
            Self::Reference(callee, ..) => write!(f, "{callee}#{}", callee.arity),
            Self::Function(inline) => {
                write!(f, "function#{} {{ {} }}", inline.signature.parameters.len(), inline.body)
            }
            Self::Apply(function, arguments) => {
                let shown =
                    |argument: &Option<Self>| argument.as_ref().map_or("?".into(), Self::to_string);
                write!(f, "{function}")?;
                list(f, &arguments.iter().map(shown).collect::<Vec<_>>(), ", ")
            }
            Self::NewMap(entries) => {
                let entries: Vec<_> =
                    entries.iter().map(|(key, value)| format!("{key}: {value}")).collect();
                write!(f, "map {{ {} }}", entries.join(", "))
            }
            Self::NewArray(members) => {
                f.write_str("array")?;
                list(f, members, ", ")
            }
            Self::ArrayOfItems(items) => write!(f, "array {{ {items} }}"),
            Self::Lookup(base, Some(key)) => write!(f, "{base}?({key})"),
            Self::Lookup(base, None) => write!(f, "{base}?*"),
            Self::Typed(operand, operator) => write!(f, "({operand} {operator})"),
            Self::NoFocus => f.write_str("(no focus)"),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::String(text) => write!(f, "{text:?}"),
            Self::Integer(number) => write!(f, "{number}"),
            Self::LargeInteger(number) => write!(f, "{number}"),
            Self::Decimal(number) => write!(f, "{number}"),
            Self::Double(number) => write!(f, "{number:e}"),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Axis(step) => {
                write!(f, "{}::{}", step.axis.name(), step.test)?;
                predicates(f, &step.predicates)
            }
            Self::Expr(expr) => expr.fmt(f),
        }
    }
}

impl Display for TypeOperator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::InstanceOf(wanted) => write!(f, "instance of {wanted}"),
            Self::Treat(wanted) => write!(f, "treat as {wanted}"),
            Self::Cast(target, _) => write!(f, "cast as xs:{}", target.local_name()),
            Self::Castable(target, _) => write!(f, "castable as xs:{}", target.local_name()),
        }
    }
}
