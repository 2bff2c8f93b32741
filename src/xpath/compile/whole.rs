//! Preparing a whole query for xee. Paths that can run directly become inputs, and the other
//! name tests are rewritten to follow the name rule.

use xee_xpath_ast::span::Spanned;
use xee_xpath_ast::{Name, ast};

use super::delegate::{input_name, single_of, text_operation, variable_step};
use super::lower::{Lowered, Lowering, Refusal};
use crate::error::Result;
use crate::tree::{NamePattern, NameSpace, NodeKind};
use crate::xpath::plan::{Axis, Expr, Test};

#[derive(Default)]
pub(super) struct Inputs {
    pub(super) inputs: Vec<Expr>,
    /// The variable that stands for each input in the tree.
    pub(super) names: Vec<Name>,
}

/// When a part of the query runs.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum When {
    /// With the query's own context node.
    Always,
    /// With that context node, but perhaps not at all, so its errors must not come early.
    Perhaps,
    Refocused,
}

struct Rewriter<'l, 's> {
    lowering: &'l mut Lowering<'s>,
    found: Inputs,
    /// The parameters of the enclosing functions.
    parameters: Vec<Name>,
    /// How many have been rewritten, so that each gets a variable of its own.
    predicates: usize,
}

pub(super) fn prepare(tree: &mut ast::XPath, lowering: &mut Lowering<'_>) -> Result<Inputs> {
    let mut rewriter =
        Rewriter { lowering, found: Inputs::default(), parameters: Vec::new(), predicates: 0 };
    rewriter.all(&mut tree.0.value.0, When::Always)?;
    Ok(rewriter.found)
}

/// `None` for what only xee can do.
fn if_direct<T>(lowered: Lowered<T>) -> Result<Option<T>> {
    match lowered {
        Ok(value) => Ok(Some(value)),
        Err(Refusal::OnlyXee) => Ok(None),
        Err(Refusal::Failed(error)) => Err(error),
    }
}

impl Rewriter<'_, '_> {
    fn all(&mut self, items: &mut [ast::ExprSingleS], when: When) -> Result<()> {
        items.iter_mut().try_for_each(|item| self.single(item, when))
    }

    fn optional(&mut self, expr: &mut ast::ExprOrEmptyS, when: When) -> Result<()> {
        expr.value.iter_mut().try_for_each(|items| self.all(&mut items.0, when))
    }

    fn single(&mut self, expr: &mut ast::ExprSingleS, when: When) -> Result<()> {
        let perhaps = if when == When::Always { When::Perhaps } else { when };
        match &mut expr.value {
            ast::ExprSingle::Path(path) => self.path(path, when),
            ast::ExprSingle::Binary(binary) => {
                let is_lazy =
                    matches!(binary.operator, ast::BinaryOperator::And | ast::BinaryOperator::Or);
                self.path(&mut binary.left, when)?;
                self.path(&mut binary.right, if is_lazy { perhaps } else { when })
            }
            ast::ExprSingle::Apply(apply) => {
                self.path(&mut apply.path_expr, when)?;
                match &mut apply.operator {
                    ast::ApplyOperator::SimpleMap(rest) => {
                        rest.iter_mut().try_for_each(|p| self.path(p, When::Refocused))
                    }
                    // xee's signs refuse the text of a node, and its multiplication does not.
                    ast::ApplyOperator::Unary(signs) => {
                        let minuses =
                            signs.iter().filter(|sign| **sign == ast::UnaryOperator::Minus).count();
                        let factor =
                            ast::Literal::Integer(if minuses % 2 == 1 { -1 } else { 1 }.into());
                        let factor = Spanned::new(ast::PrimaryExpr::Literal(factor), expr.span);
                        expr.value = ast::ExprSingle::Binary(ast::BinaryExpr {
                            operator: ast::BinaryOperator::Mul,
                            left: ast::PathExpr {
                                steps: std::mem::take(&mut apply.path_expr.steps),
                            },
                            right: ast::PathExpr {
                                steps: vec![Spanned::new(
                                    ast::StepExpr::PrimaryExpr(factor),
                                    expr.span,
                                )],
                            },
                        });
                        Ok(())
                    }
                    _ => Ok(()),
                }
            }
            ast::ExprSingle::If(branch) => {
                self.all(&mut branch.condition.value.0, when)?;
                self.single(&mut branch.then, perhaps)?;
                self.single(&mut branch.else_, perhaps)
            }
            ast::ExprSingle::Let(ast::LetExpr { var_expr, return_expr: body, .. })
            | ast::ExprSingle::For(ast::ForExpr { var_expr, return_expr: body, .. })
            | ast::ExprSingle::Quantified(ast::QuantifiedExpr {
                var_expr,
                satisfies_expr: body,
                ..
            }) => {
                self.single(var_expr, when)?;
                self.single(body, perhaps)
            }
        }
    }

    fn path(&mut self, path: &mut ast::PathExpr, when: When) -> Result<()> {
        let lifted = self.lift(path, when)?;
        for (index, step) in path.steps.iter_mut().enumerate().skip(usize::from(lifted)) {
            let when = if index == 0 { when } else { When::Refocused };
            match &mut step.value {
                ast::StepExpr::AxisStep(axis_step) => self.axis_step(axis_step, step.span)?,
                ast::StepExpr::PrimaryExpr(primary) => self.primary(primary, when)?,
                ast::StepExpr::PostfixExpr { primary, postfixes } => {
                    self.primary(primary, when)?;
                    for postfix in postfixes {
                        match postfix {
                            ast::Postfix::Predicate(predicate) => self.predicate(predicate)?,
                            ast::Postfix::ArgumentList(arguments) => self.all(arguments, when)?,
                            ast::Postfix::Lookup(ast::KeySpecifier::Expr(key)) => {
                                self.optional(key, when)?
                            }
                            ast::Postfix::Lookup(_) => {}
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes the leading steps that can run directly an input, if there are any.
    fn lift(&mut self, path: &mut ast::PathExpr, when: When) -> Result<bool> {
        if when == When::Refocused {
            return Ok(false);
        }
        let mut count = 0;
        for (index, step) in path.steps.iter().enumerate() {
            let cannot_fail = match &step.value {
                ast::StepExpr::AxisStep(step) => step.predicates.is_empty(),
                // A leading slash.
                ast::StepExpr::PrimaryExpr(primary)
                    if index == 0 && primary.span.start == primary.span.end =>
                {
                    true
                }
                _ => break,
            };
            let is_slashes =
                step.span.start == step.span.end || index == 1 && step.span == path.steps[0].span;
            if !is_slashes {
                let is_direct =
                    if_direct(self.lowering.path(std::slice::from_ref(step)))?.is_some();
                if !is_direct || !(cannot_fail || when == When::Always) {
                    break;
                }
                count = index + 1;
            }
        }
        let lifted =
            if count > 0 { if_direct(self.lowering.path(&path.steps[..count]))? } else { None };
        let Some(input) = lifted else { return Ok(false) };
        let name = input_name(self.found.inputs.len());
        path.steps.splice(..count, [variable_step(name.clone(), path.steps[0].span)]);
        self.found.inputs.push(input);
        self.found.names.push(name);
        Ok(true)
    }

    fn primary(&mut self, primary: &mut ast::PrimaryExprS, when: When) -> Result<()> {
        match &mut primary.value {
            ast::PrimaryExpr::VarRef(name)
                if !self.parameters.contains(name) && !self.found.names.contains(name) =>
            {
                if let Some(variable) = if_direct(self.lowering.variable(name))? {
                    self.found.inputs.push(variable);
                    self.found.names.push(name.clone());
                }
                Ok(())
            }
            ast::PrimaryExpr::Expr(inner)
            | ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Curly(inner))
            | ast::PrimaryExpr::UnaryLookup(ast::KeySpecifier::Expr(inner)) => {
                self.optional(inner, when)
            }
            ast::PrimaryExpr::FunctionCall(call) => self.all(&mut call.arguments, when),
            ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Square(members)) => {
                self.all(&mut members.value.0, when)
            }
            ast::PrimaryExpr::MapConstructor(map) => map
                .entries
                .iter_mut()
                .flat_map(|e| [&mut e.key, &mut e.value])
                .try_for_each(|part| self.single(part, when)),
            ast::PrimaryExpr::InlineFunction(function) => {
                let outer = self.parameters.len();
                self.parameters
                    .extend(function.params.iter().map(|parameter| parameter.name.clone()));
                self.optional(&mut function.body, When::Refocused)?;
                self.parameters.truncate(outer);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// xee fails on a predicate that gives several nodes, so nodes are turned into `true()` first.
    fn predicate(&mut self, predicate: &mut ast::ExprS) -> Result<()> {
        self.all(&mut predicate.value.0, When::Refocused)?;
        self.predicates += 1;
        let name = format!("$xpick-test-{}", self.predicates);
        let mut guarded = text_operation(&format!(
            "let {name} := 0 return if (head({name}) instance of node()) then true() else {name}"
        ))?;
        if let ast::ExprSingle::Let(binding) = &mut guarded.value {
            let (span, test) = (predicate.span, ast::Expr(std::mem::take(&mut predicate.value.0)));
            let test = Spanned::new(ast::PrimaryExpr::Expr(Spanned::new(Some(test), span)), span);
            *binding.var_expr = single_of(Spanned::new(ast::StepExpr::PrimaryExpr(test), span));
            predicate.value.0.push(guarded);
        }
        Ok(())
    }

    fn axis_step(&mut self, step: &mut ast::AxisStep, span: ast::Span) -> Result<()> {
        step.predicates.iter_mut().try_for_each(|predicate| self.predicate(predicate))?;
        let axis = if_direct(self.lowering.axis(&step.axis, span.start))?.unwrap_or(Axis::Child);
        let test = if_direct(self.lowering.node_test(&step.node_test, axis, span.start))?;
        let Some(Test { kind: Some(kind), name: Some(pattern) }) = test else { return Ok(()) };
        let (node_test, condition) = standard_test(kind, &pattern, axis);
        step.node_test = node_test;
        if let Some(condition) = condition {
            step.predicates
                .insert(0, Spanned::new(ast::Expr(vec![text_operation(&condition)?]), span));
        }
        Ok(())
    }
}

/// A test that xee has right, and a predicate to go with it, that together mean `pattern`.
fn standard_test(
    kind: NodeKind,
    pattern: &NamePattern,
    axis: Axis,
) -> (ast::NodeTest, Option<String>) {
    use ast::{KindTest, NameTest, NodeTest};
    let local = pattern.local.as_deref();
    let exact = |uri: &str| match local {
        Some(local) => NameTest::Name(Spanned::new(
            Name::new(local.into(), uri.into(), String::new()),
            (0..0).into(),
        )),
        None => NameTest::Namespace(uri.into()),
    };
    let any_space = || local.map_or(NameTest::Star, |local| NameTest::LocalName(local.into()));
    let literal = |text: &str| format!("'{}'", text.replace('\'', "''"));
    let is_attribute = kind == NodeKind::Attribute;
    let (test, in_space) = match &pattern.space {
        NameSpace::Any => (any_space(), None),
        NameSpace::Uri(uri) => (exact(uri), None),
        NameSpace::Prefix(prefix) if prefix.is_empty() && is_attribute => (exact(""), None),
        NameSpace::Prefix(prefix) => {
            let element = if is_attribute { ".." } else { "." };
            let meant = format!("namespace-uri-for-prefix({}, {element})", literal(prefix));
            let meant = if prefix.is_empty() { format!("string({meant})") } else { meant };
            (any_space(), Some(format!("namespace-uri() = {meant}")))
        }
    };
    let principal = if axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
    if kind == principal {
        return (NodeTest::NameTest(test), in_space);
    }
    let kind_test = match kind {
        NodeKind::Attribute => KindTest::Attribute(None),
        NodeKind::Element => KindTest::Element(None),
        _ => KindTest::PI(None),
    };
    let in_space = match &pattern.space {
        NameSpace::Any => "true()".into(),
        NameSpace::Uri(uri) => format!("namespace-uri() = {}", literal(uri)),
        NameSpace::Prefix(_) => in_space.unwrap_or_else(|| "namespace-uri() = ''".into()),
    };
    (
        NodeTest::KindTest(kind_test),
        Some(format!("local-name() = {} and {in_space}", literal(local.unwrap_or("")))),
    )
}
