//! From xee's syntax tree to the plan's expressions.

use xee_xpath_ast::Name;
use xee_xpath_ast::ast::{self, BinaryOperator as Binary};
use xot::xmlname::NameStrInfo;

use super::pieces::{Content, STAND_IN};
use super::syntax::{Parsed, Syntax};
use crate::error::{Error, ErrorKind, Result};
use crate::name::collapse_space;
use crate::xpath::callee::Callee;
use crate::xpath::plan::{Binder, Comparison, Constant, Expr, Inline, Operator, Plan, Settings};
use crate::xpath::types::{SequenceType, Signature};

/// Bindings and arrows nest without brackets, and the evaluator recurses on them.
const MAX_DEPTH: usize = 256;
/// The operators between one bracket and the next may nest so deep besides.
const DEPTH_FOR_EACH_BRACKET: usize = 8;

/// Finds a function by its namespace, its local name and its arity.
pub(in crate::xpath) type Resolver = fn(&Settings, &str, &str, usize) -> Option<Callee>;

/// The variables and the functions that are defined outside the text of an expression.
pub(in crate::xpath) trait Surroundings {
    /// How many local variables are bound around the expression.
    fn locals(&self) -> usize;
    fn has_focus(&self) -> bool;
    fn variable(&self, uri: &str, local: &str) -> Option<Expr>;
    fn function(&self, uri: &str, local: &str, arity: usize) -> Option<Callee>;
    /// What a call with no arguments stands for, if that is no call.
    fn stand_in(&self, uri: &str, local: &str) -> Option<Expr>;
}

pub(super) struct Lowering<'s> {
    pub(super) syntax: &'s Syntax<'s>,
    parsed: &'s Parsed,
    pub(super) resolve: Resolver,
    /// With none, any variable is one that the caller will set.
    pub(super) surroundings: Option<&'s dyn Surroundings>,
    variables: Vec<String>,
    pub(super) document_prefixes: Vec<String>,
    /// The variables that the query has bound here, outermost first.
    locals: Vec<(String, String)>,
    /// False in the body of a function, until a path or a predicate sets one.
    pub(super) has_focus: bool,
    depth: usize,
    pub(super) deepest: usize,
}

/// The expression that `path` merely wraps, if it does.
fn unwrapped(mut path: &ast::PathExpr) -> Option<&ast::ExprSingle> {
    loop {
        let [ast::StepExprS { value: ast::StepExpr::PrimaryExpr(primary), .. }] = &path.steps[..]
        else {
            return None;
        };
        let ast::PrimaryExpr::Expr(ast::ExprOrEmptyS { value: Some(ast::Expr(items)), .. }) =
            &primary.value
        else {
            return None;
        };
        match &items[..] {
            [ast::ExprSingleS { value: ast::ExprSingle::Path(inner), .. }] => path = inner,
            [only] => return Some(&only.value),
            _ => return None,
        }
    }
}

/// The primary expression that is all of `expr`, if one is.
pub(super) fn as_primary(expr: &ast::ExprSingleS) -> Option<&ast::PrimaryExprS> {
    let ast::ExprSingle::Path(path) = &expr.value else { return None };
    match &path.steps[..] {
        [ast::StepExprS { value: ast::StepExpr::PrimaryExpr(primary), .. }] => Some(primary),
        _ => None,
    }
}

/// What stands inside the frame that made a piece a whole query.
fn unframed(piece: &[ast::ExprSingleS]) -> Option<&ast::PrimaryExpr> {
    match &as_primary(piece.first()?)?.value {
        ast::PrimaryExpr::InlineFunction(function) if function.wrapper => {
            unframed(&function.body.value.as_ref()?.0)
        }
        primary => Some(primary),
    }
}

impl<'s> Lowering<'s> {
    pub(super) fn new(
        syntax: &'s Syntax<'s>,
        parsed: &'s Parsed,
        resolve: Resolver,
        surroundings: Option<&'s dyn Surroundings>,
    ) -> Self {
        let nameless = <(String, String)>::default();
        Self {
            syntax,
            parsed,
            resolve,
            surroundings,
            has_focus: syntax.settings.usage != crate::xpath::plan::Usage::Facet
                && surroundings.is_none_or(Surroundings::has_focus),
            variables: Vec::new(),
            document_prefixes: Vec::new(),
            locals: vec![nameless; surroundings.map_or(0, Surroundings::locals)],
            depth: 0,
            deepest: 0,
        }
    }

    pub(super) fn into_plan(self, expr: Expr) -> Plan {
        Plan {
            text: self.syntax.text.into(),
            settings: self.syntax.settings.clone(),
            expr,
            variables: self.variables,
            document_prefixes: self.document_prefixes,
            depth: self.deepest,
        }
    }

    pub(super) fn sequence(&mut self, items: &[ast::ExprSingleS]) -> Result<Expr> {
        match items {
            [only] => self.single(&only.value),
            _ => Ok(Expr::Sequence(self.each(items)?)),
        }
    }

    fn each(&mut self, items: &[ast::ExprSingleS]) -> Result<Vec<Expr>> {
        items.iter().map(|item| self.single(&item.value)).collect()
    }

    /// The piece whose place `primary` holds.
    fn piece_at(&self, primary: &ast::PrimaryExprS) -> Option<(Content, &'s [ast::ExprSingleS])> {
        let is_stand_in = matches!(&primary.value, ast::PrimaryExpr::Literal(ast::Literal::String(text)) if text == STAND_IN);
        let (content, items) =
            self.parsed.pieces.get(&primary.span.start).filter(|_| is_stand_in)?;
        Some((*content, items))
    }

    /// The arguments of a call, with those that were parsed apart.
    pub(super) fn arguments<'t>(&self, written: &'t [ast::ExprSingleS]) -> Vec<&'t ast::ExprSingleS>
    where
        's: 't,
    {
        let spliced = |argument: &'t ast::ExprSingleS| match as_primary(argument)
            .and_then(|own| self.piece_at(own))
        {
            Some((Content::List, items)) => items,
            Some((_, piece))
                if let Some(ast::PrimaryExpr::FunctionCall(call)) = unframed(piece) =>
            {
                &call.arguments
            }
            _ => std::slice::from_ref(argument),
        };
        written.iter().flat_map(spliced).collect()
    }

    fn new_array(&mut self, members: &[ast::ExprSingleS]) -> Result<Expr> {
        match members.first().and_then(as_primary).and_then(|first| self.piece_at(first)) {
            Some((Content::List, members)) => self.each(members).map(Expr::NewArray),
            _ => self.each(members).map(Expr::NewArray),
        }
    }

    fn new_map(&mut self, map: &ast::MapConstructor) -> Result<Expr> {
        let first_key = map.entries.first().and_then(|entry| as_primary(&entry.key));
        let piece = first_key.and_then(|key| self.piece_at(key));
        let entries = match piece.and_then(|(_, piece)| unframed(piece)) {
            Some(ast::PrimaryExpr::MapConstructor(whole)) => &whole.entries,
            _ => &map.entries,
        };
        let entry = |entry: &ast::MapConstructorEntry| {
            Ok((self.single(&entry.key.value)?, self.single(&entry.value.value)?))
        };
        entries.iter().map(entry).collect::<Result<_>>().map(Expr::NewMap)
    }

    /// For a part that runs with each item of something as its focus.
    pub(super) fn refocused<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.has_focus, true);
        let lowered = lower(self);
        self.has_focus = outer;
        lowered
    }

    /// `expr`, which reads the focus.
    pub(super) fn focused(&self, expr: Expr) -> Expr {
        if self.has_focus { expr } else { Expr::NoFocus }
    }

    /// Accounts for `levels` more of nesting in the plan while `lower` runs.
    pub(super) fn nested<T>(
        &mut self,
        levels: usize,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth + levels > MAX_DEPTH + DEPTH_FOR_EACH_BRACKET * self.syntax.pieces.depth {
            let message = format!("expressions nest deeper than the nesting limit of {MAX_DEPTH}");
            return Err(Error::new(ErrorKind::Limit, message).with_code("XPDY0130"));
        }
        self.depth += levels;
        self.deepest = self.deepest.max(self.depth);
        let lowered = lower(self);
        self.depth -= levels;
        lowered
    }

    pub(super) fn single(&mut self, expr: &ast::ExprSingle) -> Result<Expr> {
        self.nested(1, |this| match expr {
            ast::ExprSingle::Path(path) => this.path(&path.steps),
            ast::ExprSingle::Binary(binary) => this.binary(binary),
            ast::ExprSingle::Apply(apply) => this.apply(apply),
            ast::ExprSingle::If(first) => this.conditional(first),
            ast::ExprSingle::Let(e) => {
                this.bind(Binder::Let, &e.var_name.value, &e.var_expr, &e.return_expr)
            }
            ast::ExprSingle::For(e) => {
                this.bind(Binder::For, &e.var_name.value, &e.var_expr, &e.return_expr)
            }
            ast::ExprSingle::Quantified(e) => {
                let binder = if e.quantifier == ast::Quantifier::Some {
                    Binder::Some
                } else {
                    Binder::Every
                };
                this.bind(binder, &e.var_name.value, &e.var_expr, &e.satisfies_expr)
            }
        })
    }

    fn conditional(&mut self, mut branch: &ast::IfExpr) -> Result<Expr> {
        let mut branches = Vec::new();
        loop {
            branches.push((
                self.sequence(&branch.condition.value.0)?,
                self.single(&branch.then.value)?,
            ));
            match &branch.else_.value {
                ast::ExprSingle::If(next) => branch = next,
                last => return Ok(Expr::If(branches, Box::new(self.single(last)?))),
            }
        }
    }

    fn bind(
        &mut self,
        binder: Binder,
        name: &Name,
        value: &ast::ExprSingleS,
        body: &ast::ExprSingleS,
    ) -> Result<Expr> {
        let value = self.single(&value.value)?;
        self.locals.push(variable_key(name));
        let body = self.single(&body.value);
        self.locals.pop();
        Ok(Expr::Bind(binder, Box::new(value), Box::new(body?)))
    }

    fn inline_function(&mut self, function: &ast::InlineFunction, at: usize) -> Result<Expr> {
        // xee writes a partial application as a function around the call.
        if function.wrapper {
            return self.optional(&function.body);
        }
        let outer = (self.locals.len(), self.has_focus, std::mem::take(&mut self.deepest));
        let mut parameters = Vec::new();
        for parameter in &function.params {
            if self.locals[outer.0..].contains(&variable_key(&parameter.name)) {
                return Err(self.syntax.error(at, "XQST0039", "two parameters have the same name"));
            }
            self.locals.push(variable_key(&parameter.name));
            parameters.push(
                parameter
                    .type_
                    .as_ref()
                    .map_or(Ok(SequenceType::ANY), |own| self.sequence_type(own, at))?,
            );
        }
        let result = function
            .return_type
            .as_ref()
            .map_or(Ok(SequenceType::ANY), |own| self.sequence_type(own, at))?;
        self.has_focus = false;
        let body = self.optional(&function.body)?;
        let depth = self.deepest.saturating_sub(self.depth);
        self.locals.truncate(outer.0);
        let is_used = |&index: &usize| {
            body.contains(&mut |expr| matches!(expr, Expr::Local(used) if *used == index))
        };
        let captures = (0..outer.0).filter(is_used).collect();
        (self.has_focus, self.deepest) = (outer.1, outer.2.max(self.deepest));
        Ok(Expr::Function(Box::new(Inline {
            signature: Signature { parameters, result }.into(),
            body,
            captures,
            depth,
        })))
    }

    fn variable(&mut self, name: &Name, at: usize) -> Result<Expr> {
        let key = variable_key(name);
        if let Some(index) = self.locals.iter().rposition(|bound| *bound == key) {
            return Ok(Expr::Local(index));
        }
        let local = &*key.1;
        let [prefix, local] =
            [name.prefix(), local].map(|part| self.syntax.stand_ins.original(part));
        let full_name = if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") };
        if let Some(surroundings) = self.surroundings {
            let message = || format!("there is no variable ${full_name}");
            let found = surroundings.variable(&key.0, local);
            return found.ok_or_else(|| self.syntax.error(at, "XPST0008", message()));
        }
        let index =
            self.variables.iter().position(|known| *known == full_name).unwrap_or_else(|| {
                self.variables.push(full_name.clone());
                self.variables.len() - 1
            });
        Ok(Expr::Variable(index))
    }

    fn binary(&mut self, top: &ast::BinaryExpr) -> Result<Expr> {
        // Operators group to the left, so a chain of them is a spine of left operands.
        let mut spine = vec![top];
        while let Some(ast::ExprSingle::Binary(left)) = unwrapped(&spine[spine.len() - 1].left) {
            spine.push(left);
        }
        let family = |link: &&ast::BinaryExpr| role(link.operator).family();
        let levels = spine.chunk_by(|a, b| family(a).is_some() && family(a) == family(b)).count();
        self.nested(levels, |this| {
            let mut result = this.path(&spine[spine.len() - 1].left.steps)?;
            for link in spine.iter().rev() {
                result = join(result, role(link.operator), this.path(&link.right.steps)?);
            }
            Ok(result)
        })
    }

    fn apply(&mut self, apply: &ast::ApplyExpr) -> Result<Expr> {
        let operand = self.path(&apply.path_expr.steps)?;
        match &apply.operator {
            ast::ApplyOperator::SimpleMap(rest) => {
                let rest = self
                    .refocused(|this| rest.iter().map(|path| this.path(&path.steps)).collect())?;
                Ok(Expr::Map(Box::new(operand), rest))
            }
            ast::ApplyOperator::Unary(signs) => {
                let minuses =
                    signs.iter().filter(|sign| **sign == ast::UnaryOperator::Minus).count();
                Ok(Expr::Sign { is_negative: minuses % 2 == 1, operand: Box::new(operand) })
            }
            operator => self.type_operator(operand, operator, apply.path_expr.steps[0].span.start),
        }
    }

    pub(super) fn primary(&mut self, primary: &ast::PrimaryExprS) -> Result<Expr> {
        match self.piece_at(primary) {
            Some((Content::List, items)) => return self.sequence(items),
            Some(_) => {
                let message = "a ? can stand only for an argument of a function";
                return Err(self.syntax.error(primary.span.start, "XPST0003", message));
            }
            None => {}
        }
        Ok(match &primary.value {
            ast::PrimaryExpr::Literal(literal) => Expr::Constant(match literal {
                ast::Literal::String(text) => {
                    Constant::String(self.syntax.stand_ins.original(text).into())
                }
                ast::Literal::Decimal(number) => Constant::Decimal(*number),
                ast::Literal::Double(number) => Constant::Double(number.0),
                ast::Literal::Integer(number) => match i64::try_from(number) {
                    Ok(number) => Constant::Integer(number),
                    Err(_) if self.syntax.settings.xpath1 => Constant::Double(number.to_f64()),
                    Err(_) => Constant::LargeInteger(number.clone()),
                },
            }),
            ast::PrimaryExpr::VarRef(name) => self.variable(name, primary.span.start)?,
            ast::PrimaryExpr::ContextItem => self.focused(Expr::Context),
            ast::PrimaryExpr::Expr(inner) => self.optional(inner)?,
            ast::PrimaryExpr::FunctionCall(call) => self.call(call)?,
            ast::PrimaryExpr::NamedFunctionRef(named) => {
                self.reference(&named.name, named.arity.into())?
            }
            ast::PrimaryExpr::InlineFunction(inline) => {
                self.inline_function(inline, primary.span.start)?
            }
            ast::PrimaryExpr::UnaryLookup(key) => self.lookup(self.focused(Expr::Context), key)?,
            ast::PrimaryExpr::MapConstructor(map) => self.new_map(map)?,
            ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Square(members)) => {
                self.new_array(&members.value.0)?
            }
            ast::PrimaryExpr::ArrayConstructor(ast::ArrayConstructor::Curly(items)) => {
                Expr::ArrayOfItems(Box::new(self.optional(items)?))
            }
        })
    }

    pub(super) fn lookup(&mut self, base: Expr, key: &ast::KeySpecifier) -> Result<Expr> {
        let key = match key {
            ast::KeySpecifier::NcName(name) => {
                Some(Expr::Constant(Constant::String(self.syntax.stand_ins.original(name).into())))
            }
            ast::KeySpecifier::Integer(number) => {
                Some(Expr::Constant(Constant::LargeInteger(number.clone())))
            }
            ast::KeySpecifier::Expr(key) => Some(self.optional(key)?),
            ast::KeySpecifier::Star => None,
        };
        Ok(Expr::Lookup(Box::new(base), key.map(Box::new)))
    }

    pub(super) fn optional(&mut self, expr: &ast::ExprOrEmptyS) -> Result<Expr> {
        self.sequence(expr.value.as_ref().map_or(&[], |items| &items.0))
    }
}

fn variable_key(name: &Name) -> (String, String) {
    (collapse_space(name.namespace()), name.local_name().trim_end_matches('*').into())
}

#[derive(Clone, Copy)]
enum Role {
    Or,
    And,
    Union,
    Comma,
    Compare(Comparison),
    Chain(Operator),
}

impl Role {
    /// Equal for the operators that share one flat expression.
    fn family(self) -> Option<std::mem::Discriminant<Self>> {
        (!matches!(self, Self::Compare(_))).then(|| std::mem::discriminant(&self))
    }
}

fn role(operator: Binary) -> Role {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    Role::Chain(match operator {
        Binary::Or => return Role::Or,
        Binary::And => return Role::And,
        Binary::Union => return Role::Union,
        Binary::Comma => return Role::Comma,
        Binary::GenEq => return Role::Compare(Eq),
        Binary::GenNe => return Role::Compare(Ne),
        Binary::GenLt => return Role::Compare(Lt),
        Binary::GenLe => return Role::Compare(Le),
        Binary::GenGt => return Role::Compare(Gt),
        Binary::GenGe => return Role::Compare(Ge),
        Binary::ValueEq => Operator::Value(Eq),
        Binary::ValueNe => Operator::Value(Ne),
        Binary::ValueLt => Operator::Value(Lt),
        Binary::ValueLe => Operator::Value(Le),
        Binary::ValueGt => Operator::Value(Gt),
        Binary::ValueGe => Operator::Value(Ge),
        Binary::Is => Operator::Order(Eq),
        Binary::Precedes => Operator::Order(Lt),
        Binary::Follows => Operator::Order(Gt),
        Binary::Concat => Operator::Concat,
        Binary::Range => Operator::Range,
        Binary::Add => Operator::Add,
        Binary::Sub => Operator::Subtract,
        Binary::Mul => Operator::Multiply,
        Binary::Div => Operator::Divide,
        Binary::IntDiv => Operator::IntegerDivide,
        Binary::Mod => Operator::Modulo,
        Binary::Intersect => Operator::Intersect,
        Binary::Except => Operator::Except,
    })
}

fn join(mut left: Expr, role: Role, right: Expr) -> Expr {
    match (role, &mut left) {
        (Role::Or, Expr::Or(all))
        | (Role::And, Expr::And(all))
        | (Role::Union, Expr::Union(all)) => all.push(right),
        (Role::Chain(operator), Expr::Chain(_, rest)) => rest.push((operator, right)),
        (Role::Or, _) => return Expr::Or(vec![left, right]),
        (Role::And, _) => return Expr::And(vec![left, right]),
        (Role::Union, _) => return Expr::Union(vec![left, right]),
        (Role::Comma, _) => return Expr::Sequence(vec![left, right]),
        (Role::Chain(operator), _) => return Expr::Chain(Box::new(left), vec![(operator, right)]),
        (Role::Compare(comparison), _) => {
            return Expr::Compare(comparison, Box::new(left), Box::new(right));
        }
    }
    left
}
