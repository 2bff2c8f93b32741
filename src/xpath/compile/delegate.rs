//! Single operations for xee, whose operands are worked out directly and handed in as variables.

use xee_xpath_ast::ast::{self, Span};
use xee_xpath_ast::span::Spanned;
use xee_xpath_ast::{FN_NAMESPACE, Name, XS_NAMESPACE};
use xot::xmlname::NameStrInfo;

use super::lower::{Lowered, Lowering, Refusal};
use crate::error::{Error, ErrorKind, Result};
use crate::xpath::plan::{Expr, XeeCall};

const MATH_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions/math";

/// These give function items or new nodes.
const ONLY_IN_XEE: [&str; 7] = [
    "analyze-string",
    "function-lookup",
    "json-to-xml",
    "load-xquery-module",
    "parse-xml",
    "parse-xml-fragment",
    "random-number-generator",
];

/// These use nothing of a node but its text.
const ATOMIZING: [&str; 30] = [
    "abs",
    "avg",
    "codepoint-equal",
    "codepoints-to-string",
    "compare",
    "contains",
    "contains-token",
    "data",
    "dateTime",
    "distinct-values",
    "encode-for-uri",
    "ends-with",
    "escape-html-uri",
    "index-of",
    "iri-to-uri",
    "matches",
    "max",
    "min",
    "normalize-unicode",
    "parse-ietf-date",
    "replace",
    "resolve-uri",
    "round",
    "round-half-to-even",
    "starts-with",
    "string-join",
    "string-to-codepoints",
    "substring-after",
    "substring-before",
    "tokenize",
];

const GIVING_BOOLEAN: [&str; 9] = [
    "codepoint-equal",
    "contains",
    "contains-token",
    "deep-equal",
    "ends-with",
    "has-children",
    "matches",
    "nilled",
    "starts-with",
];

/// With no argument, these take the context item.
const READING_CONTEXT: [&str; 9] = [
    "base-uri",
    "data",
    "document-uri",
    "generate-id",
    "has-children",
    "nilled",
    "node-name",
    "path",
    "root",
];

/// The variable through which xee gets an input.
pub(in crate::xpath) fn input_name(index: usize) -> Name {
    Name::name(&format!("xpick-input-{index}"))
}

/// The syntax tree of one of our own snippets.
pub(in crate::xpath) fn text_operation(text: &str) -> Result<ast::ExprSingleS> {
    ast::ExprSingle::parse(text)
        .map_err(|_| Error::new(ErrorKind::XPath, format!("xee cannot read {text}")))
}

pub(super) fn variable_step(name: Name, span: Span) -> ast::StepExprS {
    Spanned::new(
        ast::StepExpr::PrimaryExpr(Spanned::new(ast::PrimaryExpr::VarRef(name), span)),
        span,
    )
}

pub(super) fn single_of(step: ast::StepExprS) -> ast::ExprSingleS {
    Spanned { span: step.span, value: ast::ExprSingle::Path(ast::PathExpr { steps: vec![step] }) }
}

fn input(index: usize, span: Span) -> ast::ExprSingleS {
    single_of(variable_step(input_name(index), span))
}

fn inputs(numbers: std::ops::Range<usize>, span: Span) -> Vec<ast::ExprSingleS> {
    numbers.map(|index| input(index, span)).collect()
}

fn of_primary(label: &str, primary: ast::PrimaryExpr, span: Span) -> XeeCall {
    let step = ast::StepExpr::PrimaryExpr(Spanned::new(primary, span));
    XeeCall::new(label, Some(single_of(Spanned::new(step, span))))
}

/// `postfix` applied to the first of `operands`.
fn of_postfix(label: &str, postfix: ast::Postfix, operands: Vec<Expr>, span: Span) -> Expr {
    let primary = Spanned::new(ast::PrimaryExpr::VarRef(input_name(0)), span);
    let step = ast::StepExpr::PostfixExpr { primary, postfixes: vec![postfix] };
    Expr::Xee(Box::new(XeeCall::new(label, Some(single_of(Spanned::new(step, span))))), operands)
}

impl Lowering<'_> {
    pub(super) fn xee_function(
        &mut self,
        call: &ast::FunctionCall,
        operands: Vec<Expr>,
        span: Span,
    ) -> Lowered<Expr> {
        let name = &call.name.value;
        let local = if name.namespace() == FN_NAMESPACE { name.local_name() } else { "" };
        if ONLY_IN_XEE.contains(&local) {
            return Err(Refusal::OnlyXee);
        }
        let arguments = inputs(0..operands.len(), span);
        let primary = ast::PrimaryExpr::FunctionCall(ast::FunctionCall {
            name: call.name.clone(),
            arguments,
        });
        let call = XeeCall {
            atomizes: ATOMIZING.contains(&local)
                || local.contains("-from-")
                || [XS_NAMESPACE, MATH_NAMESPACE].contains(&name.namespace()),
            reads_context: matches!((local, operands.len()), ("element-with-id" | "idref", 1))
                || (operands.is_empty() && READING_CONTEXT.contains(&local)),
            gives_boolean: GIVING_BOOLEAN.contains(&local),
            ..of_primary(&format!("{}()", name.full_name()), primary, span)
        };
        Ok(Expr::Xee(Box::new(call), operands))
    }

    /// `cast as`, `castable as`, `treat as` and `instance of`
    pub(super) fn type_operator(
        &mut self,
        operand: Expr,
        operator: &ast::ApplyOperator,
        span: Span,
    ) -> Lowered<Expr> {
        use ast::ApplyOperator::{Cast, Castable, InstanceOf, Treat};
        if let InstanceOf(ast::SequenceType::Item(item)) | Treat(ast::SequenceType::Item(item)) =
            operator
            && let ast::ItemType::KindTest(test) = &item.item_type
        {
            let test = self.kind_test(test, span.start)?;
            let (least, most) = match item.occurrence {
                ast::Occurrence::One => (1, 1),
                ast::Occurrence::Option => (0, 1),
                ast::Occurrence::Many => (0, usize::MAX),
                ast::Occurrence::NonEmpty => (1, usize::MAX),
            };
            if matches!(operator, InstanceOf(_)) {
                return Ok(Expr::IsNodes(Box::new(operand), test, least, most));
            }
        }
        let label = match operator {
            Cast(_) => "cast as",
            Castable(_) => "castable as",
            Treat(_) => "treat as",
            _ => "instance of",
        };
        let path_expr = ast::PathExpr { steps: vec![variable_step(input_name(0), span)] };
        let operation =
            ast::ExprSingle::Apply(ast::ApplyExpr { path_expr, operator: operator.clone() });
        let call = XeeCall {
            atomizes: matches!(operator, Cast(_) | Castable(_)),
            gives_boolean: matches!(operator, Castable(_) | InstanceOf(_)),
            ..XeeCall::new(label, Some(Spanned::new(operation, span)))
        };
        Ok(Expr::Xee(Box::new(call), vec![operand]))
    }

    /// A map, an array, or an integer too large for 64 bits.
    pub(super) fn constructor(&mut self, primary: &ast::PrimaryExprS) -> Lowered<Expr> {
        let span = primary.span;
        let (label, shallow, operands) = match &primary.value {
            ast::PrimaryExpr::MapConstructor(map) => {
                let parts = map.entries.iter().flat_map(|entry| [&entry.key, &entry.value]);
                let operands =
                    parts.map(|part| self.single(&part.value)).collect::<Lowered<_>>()?;
                let entry = |n| ast::MapConstructorEntry {
                    key: input(2 * n, span),
                    value: input(2 * n + 1, span),
                };
                let entries = (0..map.entries.len()).map(entry).collect();
                (
                    "a map",
                    ast::PrimaryExpr::MapConstructor(ast::MapConstructor { entries }),
                    operands,
                )
            }
            ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Square(members)) => {
                let operands = self.each(&members.value.0)?;
                let members = Spanned::new(ast::Expr(inputs(0..operands.len(), span)), span);
                (
                    "an array",
                    ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Square(members)),
                    operands,
                )
            }
            ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Curly(content)) => {
                let shallow = ast::ArrayConstructor::Curly(Spanned::new(
                    Some(ast::Expr(inputs(0..1, span))),
                    span,
                ));
                (
                    "an array",
                    ast::PrimaryExpr::ArrayConstructor(shallow),
                    vec![self.optional(content)?],
                )
            }
            literal => ("a large integer", literal.clone(), Vec::new()),
        };
        Ok(Expr::Xee(Box::new(of_primary(label, shallow, span)), operands))
    }

    pub(super) fn lookup(
        &mut self,
        base: Expr,
        key: &ast::KeySpecifier,
        span: Span,
    ) -> Lowered<Expr> {
        let mut operands = vec![base];
        let key = match key {
            ast::KeySpecifier::Expr(key) => {
                operands.push(self.optional(key)?);
                ast::KeySpecifier::Expr(Spanned::new(Some(ast::Expr(inputs(1..2, span))), span))
            }
            key => key.clone(),
        };
        Ok(of_postfix("a lookup", ast::Postfix::Lookup(key), operands, span))
    }

    pub(super) fn dynamic_call(
        &mut self,
        base: Expr,
        arguments: &[ast::ExprSingleS],
        span: Span,
    ) -> Lowered<Expr> {
        let mut operands = vec![base];
        operands.extend(self.each(arguments)?);
        let arguments = ast::Postfix::ArgumentList(inputs(1..operands.len(), span));
        Ok(of_postfix("a call", arguments, operands, span))
    }
}
