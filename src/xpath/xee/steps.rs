//! Planning paths.

use xee_xpath_ast::ast;

use super::lower::Lowering;
use crate::error::Result;
use crate::tree::NodeKind;
use crate::xpath::plan::{Axis, AxisStep, Expr, Predicate, Step, Test, TypeOperator, Usage};
use crate::xpath::types::{ItemType, SequenceType};

impl Lowering<'_> {
    pub(super) fn path(&mut self, written: &[ast::StepExprS]) -> Result<Expr> {
        let (start, rest) = match written {
            [first, rest @ ..] if !matches!(first.value, ast::StepExpr::AxisStep(_)) => {
                (self.filtered(first)?, rest)
            }
            _ => (self.focused(Expr::Context), written),
        };
        let Some(last) = rest.last() else { return Ok(start) };
        if self.syntax.text.get(last.span.into_range()) == Some("//") {
            return Err(self.syntax.error(last.span.end, "XPST0003", "a step must follow //"));
        }
        let mut steps = Vec::new();
        for step in rest {
            match &step.value {
                ast::StepExpr::AxisStep(axis_step) => {
                    push_axis_step(&mut steps, self.axis_step(axis_step, step.span.start)?)
                }
                _ => steps.push(Step::Expr(self.refocused(|this| this.filtered(step))?)),
            }
        }
        Ok(Expr::Path(Box::new(start), steps))
    }

    /// A primary expression with its predicates, lookups and calls.
    fn filtered(&mut self, step: &ast::StepExprS) -> Result<Expr> {
        let (primary, postfixes) = match &step.value {
            ast::StepExpr::PrimaryExpr(primary) => (primary, &[][..]),
            ast::StepExpr::PostfixExpr { primary, postfixes } => (primary, &postfixes[..]),
            ast::StepExpr::AxisStep(_) => return self.path(std::slice::from_ref(step)),
        };
        let levels = postfixes
            .iter()
            .filter(|postfix| !matches!(postfix, ast::Postfix::Predicate(_)))
            .count()
            * 2;
        self.nested(levels, |this| {
            let mut result = this.primary(primary)?;
            for postfix in postfixes {
                result = match (postfix, result) {
                    (ast::Postfix::Predicate(predicate), Expr::Filter(base, mut all)) => {
                        all.push(this.predicate(predicate)?);
                        Expr::Filter(base, all)
                    }
                    (ast::Postfix::Predicate(predicate), base) => {
                        Expr::Filter(Box::new(base), vec![this.predicate(predicate)?])
                    }
                    (ast::Postfix::Lookup(key), base) => this.lookup(base, key)?,
                    (ast::Postfix::ArgumentList(arguments), base) => {
                        this.dynamic_call(base, arguments)?
                    }
                };
            }
            Ok(result)
        })
    }

    fn predicate(&mut self, predicate: &ast::ExprS) -> Result<Predicate> {
        Ok(Predicate::new(self.refocused(|this| this.sequence(&predicate.value.0))?))
    }

    fn axis_step(&mut self, step: &ast::AxisStep, at: usize) -> Result<AxisStep> {
        let axis = self.axis(&step.axis, at)?;
        let mut predicates = Vec::new();
        let test = match self.node_test(&step.node_test, axis, at)? {
            ItemType::Node(test) => test,
            other => {
                let operator = TypeOperator::InstanceOf(SequenceType::one(other));
                predicates
                    .push(Predicate::new(Expr::Typed(Box::new(Expr::Context), Box::new(operator))));
                Test::default()
            }
        };
        for predicate in &step.predicates {
            predicates.push(self.predicate(predicate)?);
        }
        Ok(AxisStep { axis, test, predicates })
    }

    pub(super) fn axis(&self, axis: &ast::Axis, at: usize) -> Result<Axis> {
        let settings = self.syntax.settings;
        Ok(match axis {
            ast::Axis::Child => Axis::Child,
            ast::Axis::Descendant => Axis::Descendant,
            ast::Axis::DescendantOrSelf => Axis::DescendantOrSelf,
            ast::Axis::Attribute => Axis::Attribute,
            ast::Axis::Self_ => Axis::Itself,
            ast::Axis::FollowingSibling => Axis::FollowingSibling,
            ast::Axis::Following => Axis::Following,
            ast::Axis::Parent => Axis::Parent,
            ast::Axis::Ancestor => Axis::Ancestor,
            ast::Axis::AncestorOrSelf => Axis::AncestorOrSelf,
            ast::Axis::PrecedingSibling => Axis::PrecedingSibling,
            ast::Axis::Preceding => Axis::Preceding,
            ast::Axis::Namespace if settings.xpath1 || settings.usage == Usage::Rules => {
                Axis::Namespace
            }
            ast::Axis::Namespace => {
                let message = "the namespace axis needs the `xpath1` option";
                return Err(self.syntax.error(at, "XPST0010", message));
            }
        })
    }
}

/// Adds `step`, and merges it with a `//` before it, which would otherwise list every node.
fn push_axis_step(steps: &mut Vec<Step>, mut step: AxisStep) {
    if let Some(Step::Axis(last)) = steps.last_mut()
        && (last.axis, last.test.kind, last.predicates.len()) == (Axis::DescendantOrSelf, None, 0)
    {
        match step.axis {
            Axis::Attribute => last.test = Test::of_kind(NodeKind::Element),
            // Positions count among the children of one parent, so find those parents first.
            Axis::Child if step.is_positional() => {
                *last = AxisStep::new(Axis::Descendant, step.test.clone());
                steps.push(Step::Axis(AxisStep::new(Axis::Parent, Test::default())));
            }
            Axis::Child => {
                steps.pop();
                step.axis = Axis::Descendant;
            }
            _ => {}
        }
    }
    steps.push(Step::Axis(step));
}
