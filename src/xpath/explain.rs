//! A plan in words.

use std::fmt::{self, Display, Formatter};

use super::XPath;
use super::plan::{Binder, Constant, Expr, Predicate, Step, Test};
use crate::tree::NodeKind;

impl XPath {
    /// How the query runs: its route, and the plan, in which `xee:` marks what xee works out.
    /// The text is for people, and its form may change.
    pub fn explain(&self) -> String {
        let mut in_xee: Vec<String> = Vec::new();
        self.0.expr.contains(&mut |expr| {
            match expr {
                Expr::Xee(call, _) if !in_xee.contains(&call.label) => {
                    in_xee.push(call.label.clone())
                }
                _ => {}
            }
            false
        });
        let route = match &self.0.expr {
            Expr::Xee(call, _) if call.operation.is_none() => {
                "xee, on a copy of the tree; its inputs run directly".into()
            }
            _ if in_xee.is_empty() => "direct".into(),
            _ => format!("direct, with xee for {}", in_xee.join(", ")),
        };
        let dialect = if self.0.settings.xpath1 { "1.0" } else { "3.1" };
        let mut plan = self.0.expr.to_string();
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
            Self::Constant(Constant::String(text)) => write!(f, "{text:?}"),
            Self::Constant(Constant::Integer(number)) => write!(f, "{number}"),
            Self::Constant(Constant::Decimal(number)) => write!(f, "{number}"),
            Self::Constant(Constant::Double(number)) => write!(f, "{number:e}"),
            // The plan has the names, and `explain` puts them in.
            Self::Variable(index) => write!(f, "$\0{index}\0"),
            Self::Local(index) => write!(f, "$local{index}"),
            Self::Context => f.write_str("."),
            Self::Root => f.write_str("root"),
            Self::Sequence(parts) => list(f, parts, ", "),
            Self::Or(parts) => list(f, parts, " or "),
            Self::And(parts) => list(f, parts, " and "),
            Self::Union(parts) => list(f, parts, " | "),
            Self::Path(start, steps) => {
                write!(f, "{start}")?;
                steps.iter().try_for_each(|step| match step {
                    Step::Axis(step) => write!(f, "/{}::{}", step.axis.name(), step.test)
                        .and_then(|()| predicates(f, &step.predicates)),
                    Step::Expr(expr) => write!(f, "/{expr}"),
                })
            }
            Self::Filter(base, all) => write!(f, "({base})").and_then(|()| predicates(f, all)),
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
                f.write_str(function.name()).and_then(|()| list(f, arguments, ", "))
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
            Self::Map(first, rest) => write!(f, "{first} ! ").and_then(|()| list(f, rest, " ! ")),
            Self::IsNodes(operand, test, ..) => write!(f, "({operand} instance of {test})"),
            Self::Once(_, inner) => write!(f, "once({inner})"),
            Self::Xee(call, inputs) => write!(f, "xee:{}", call.label.trim_end_matches("()"))
                .and_then(|()| list(f, inputs, ", ")),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.kind, &self.name) {
            (Some(NodeKind::ProcessingInstruction), name) => {
                write!(
                    f,
                    "processing-instruction({})",
                    name.as_ref().and_then(|n| n.local.as_deref()).unwrap_or("")
                )
            }
            (_, Some(name)) => write!(f, "{name}"),
            (Some(NodeKind::Text), _) => f.write_str("text()"),
            (Some(NodeKind::Comment), _) => f.write_str("comment()"),
            (Some(NodeKind::Document), _) => f.write_str("document-node()"),
            (Some(_), _) => f.write_str("*"),
            (None, _) => f.write_str("node()"),
        }
    }
}
