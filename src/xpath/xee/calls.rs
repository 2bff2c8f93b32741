//! Planning calls of functions, and references to them.

use std::sync::Arc;

use xee_xpath_ast::ast;
use xot::xmlname::NameStrInfo;

use super::lower::{Lowering, as_primary};
use super::syntax::UNBOUND_URI;
use crate::error::Result;
use crate::name::trim;
use crate::xpath::callee::{Callee, Code, Function, Implicit};
use crate::xpath::plan::Expr;

/// xee writes `?` as a variable that has no place in the text.
fn is_placeholder(argument: &ast::ExprSingleS) -> bool {
    as_primary(argument).is_some_and(|primary| {
        matches!(primary.value, ast::PrimaryExpr::VarRef(_))
            && primary.span.start == primary.span.end
    })
}

impl Lowering<'_> {
    fn callee(&self, name: &ast::NameS, arity: usize) -> Result<Callee> {
        let at = name.span.start;
        let name = &name.value;
        if name.namespace() == UNBOUND_URI {
            return Err(self.syntax.unbound_prefix(at, name.prefix()));
        }
        let local = self.syntax.stand_ins.original(name.local_name());
        let uri = trim(name.namespace());
        let find = |arity| {
            let own = self.surroundings.and_then(|outer| outer.function(uri, local, arity));
            own.or_else(|| (self.resolve)(self.syntax.settings, uri, local, arity))
        };
        find(arity).ok_or_else(|| {
            let written = self
                .syntax
                .text
                .get(at..)
                .and_then(|rest| rest.split(['(', '#']).next())
                .unwrap_or(local)
                .trim();
            let counts: Vec<_> = (0..6)
                .filter(|&other| find(other).is_some())
                .map(|count| count.to_string())
                .collect();
            let message = match &counts[..] {
                [] => format!("there is no function {written}"),
                _ => format!(
                    "the function {written} takes {} arguments, not {arity}",
                    counts.join(" or ")
                ),
            };
            self.syntax.error(at, "XPST0017", message)
        })
    }

    fn implicit_argument(&self, implicit: Implicit) -> Expr {
        match implicit {
            Implicit::AnyContext if !self.has_focus => Expr::Sequence(Vec::new()),
            Implicit::Context | Implicit::AnyContext => self.focused(Expr::Context),
            Implicit::StringOfContext => {
                self.focused(Expr::Call(Function::String, vec![Expr::Context]))
            }
            Implicit::Position => self.focused(Expr::Call(Function::Position, Vec::new())),
            Implicit::Size => self.focused(Expr::Call(Function::Last, Vec::new())),
        }
    }

    pub(super) fn call(&mut self, call: &ast::FunctionCall) -> Result<Expr> {
        // xee writes a leading slash as a call of root(), whose name has no place in the text.
        if call.name.span.start == call.name.span.end {
            return Ok(self.focused(Expr::Root));
        }
        if let Some(outer) = self.surroundings.filter(|_| call.arguments.is_empty())
            && let Some(expr) =
                outer.stand_in(call.name.value.namespace(), call.name.value.local_name())
        {
            return Ok(expr);
        }
        let written = self.arguments(&call.arguments);
        if written.iter().copied().any(is_placeholder) {
            let function = self.reference(&call.name, written.len())?;
            return self.dynamic_call(function, &call.arguments);
        }
        let arguments = written.iter().map(|argument| self.single(&argument.value));
        let mut arguments = arguments.collect::<Result<Vec<_>>>()?;
        let callee = self.callee(&call.name, arguments.len())?;
        if let Some(implicit @ (Implicit::Position | Implicit::Size)) = callee.implicit {
            return Ok(self.implicit_argument(implicit));
        }
        arguments.extend(callee.implicit.map(|implicit| self.implicit_argument(implicit)));
        if let Code::Core(function) = callee.code {
            return Ok(Expr::Call(function, arguments));
        }
        let places =
            std::iter::once(call.name.span).chain(written.iter().map(|argument| argument.span));
        Ok(Expr::Invoke(Arc::new(callee), arguments, places.map(|span| span.start).collect()))
    }

    pub(super) fn reference(&self, name: &ast::NameS, arity: usize) -> Result<Expr> {
        let callee = self.callee(name, arity)?;
        let implicit = callee.implicit.map(|implicit| self.implicit_argument(implicit));
        let implicit = implicit.filter(|expr| !matches!(expr, Expr::NoFocus)).map(Box::new);
        Ok(Expr::Reference(Arc::new(callee), implicit, name.span.start))
    }

    pub(super) fn dynamic_call(
        &mut self,
        function: Expr,
        arguments: &[ast::ExprSingleS],
    ) -> Result<Expr> {
        let arguments = self.arguments(arguments);
        let argument = |argument| {
            (!is_placeholder(argument)).then(|| self.single(&argument.value)).transpose()
        };
        Ok(Expr::Apply(
            Box::new(function),
            arguments.into_iter().map(argument).collect::<Result<_>>()?,
        ))
    }
}
