//! Running a plan directly on the tree.

mod axis;
mod compare;
mod convert;
mod functions;
mod operators;
mod path;
mod value;
mod xee;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

pub(crate) use self::value::{Sequence, TextType, Value, parse_double};
pub(super) use self::xee::check_xee_call;
use super::plan::{AxisStep, Binder, Constant, Expr, Function, Gives, Plan, Predicate};
use super::query::Variable;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Node};

/// A plan deeper than this gets a stack that is known to be large enough.
const SHALLOW_PLAN: usize = 24;

/// One run of a query.
pub(crate) struct Evaluator<'a> {
    doc: &'a Document,
    plan: &'a Plan,
    variables: &'a [Variable],
    xpath1: bool,
    steps_left: Cell<u64>,
    locals: RefCell<Vec<Sequence<'a>>>,
    once: RefCell<Vec<Option<Rc<Sequence<'a>>>>>,
    /// By the address of the operand.
    digests: RefCell<BTreeMap<*const Expr, Option<Rc<compare::Digest<'a>>>>>,
    ids: std::cell::OnceCell<foldhash::HashMap<&'a str, Node<'a>>>,
    xee: RefCell<Option<Box<xee::Session>>>,
}

/// The context item, with its position and the size of its sequence.
#[derive(Clone, Copy)]
struct Focus<'f, 'a> {
    item: &'f Value<'a>,
    position: usize,
    size: usize,
}

impl<'f, 'a> Focus<'f, 'a> {
    fn on(item: &'f Value<'a>) -> Self {
        Self { item, position: 1, size: 1 }
    }

    #[inline]
    fn node(self) -> Result<Node<'a>> {
        match self.item {
            Value::Node(node) => Ok(*node),
            other => {
                Err(failure("XPTY0020", format!("a path cannot start from {}", other.described())))
            }
        }
    }
}

#[cold]
fn failure(code: &str, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::XPath, message).with_code(code)
}

impl<'a> Evaluator<'a> {
    /// `variables` has a value for each of the plan's.
    #[inline]
    pub(crate) fn new(doc: &'a Document, plan: &'a Plan, variables: &'a [Variable]) -> Self {
        Self {
            doc,
            plan,
            variables,
            xpath1: plan.settings.xpath1,
            steps_left: Cell::new(plan.settings.max_steps.unwrap_or(u64::MAX)),
            locals: RefCell::default(),
            once: RefCell::default(),
            digests: RefCell::default(),
            ids: Default::default(),
            xee: RefCell::default(),
        }
    }

    fn with_stack<T>(&self, run: impl FnOnce() -> T) -> T {
        let needed = self.plan.depth * (24 << 10);
        if self.plan.depth <= SHALLOW_PLAN {
            run()
        } else {
            stacker::maybe_grow(needed, 2 * needed, run)
        }
    }

    pub(crate) fn run(&self, context: Node<'a>) -> Result<Sequence<'a>> {
        self.with_stack(|| self.value(&self.plan.expr, Focus::on(&Value::Node(context))))
    }

    /// The first item of the result, with no more work than it takes to find it.
    pub(crate) fn run_to_first(&self, context: Node<'a>) -> Result<Option<Value<'a>>> {
        self.with_stack(|| self.first(&self.plan.expr, Focus::on(&Value::Node(context))))
    }

    /// Whether `node` passes predicates of the plan that do not depend on its position.
    pub(crate) fn accepts(&self, predicates: &'a [Predicate], node: Node<'a>) -> Result<bool> {
        self.with_stack(|| self.passes(predicates, node))
    }

    /// What one forward step of the plan selects from `node`.
    pub(crate) fn step(
        &self,
        step: &'a AxisStep,
        node: Node<'a>,
        mut found: impl FnMut(Node<'a>),
    ) -> Result<()> {
        let mut visit = |node| {
            found(node);
            Ok(true)
        };
        self.with_stack(|| self.each_in_step(step, node, axis::Demand::Few, &mut visit).map(drop))
    }

    #[inline(always)]
    fn spend(&self, steps: usize) -> Result<()> {
        match self.steps_left.get().checked_sub(steps as u64) {
            Some(left) => self.steps_left.set(left),
            None => return Err(self.out_of_steps()),
        }
        Ok(())
    }

    #[cold]
    fn out_of_steps(&self) -> Error {
        let most = self.plan.settings.max_steps.unwrap_or(u64::MAX);
        let message = format!(
            "the query needs more than the limit of {most} steps; the `max_steps` option raises it"
        );
        Error::new(ErrorKind::Limit, message).with_code("XPDY0130")
    }

    /// A copy of a stored value, paid for by its size.
    fn copied(&self, sequence: &Sequence<'a>) -> Result<Sequence<'a>> {
        self.spend(sequence.len())?;
        if !matches!(sequence, Sequence::Nodes(_)) {
            sequence.iter().try_for_each(|value| self.spend_on_copy(&value))?;
        }
        Ok(sequence.clone())
    }

    fn spend_on_copy(&self, value: &Value<'a>) -> Result<()> {
        if let Value::Text(_, text) = value { self.spend_on_text(text) } else { Ok(()) }
    }

    #[inline]
    fn spend_on_text(&self, text: &str) -> Result<()> {
        self.spend(text.len() / 16)
    }

    fn value(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Sequence<'a>> {
        self.spend(1)?;
        Ok(match expr {
            Expr::Constant(constant) => Sequence::One(match *constant {
                Constant::String(ref text) => Value::string(&**text),
                Constant::Integer(number) => Value::Integer(number),
                Constant::Decimal(number) => Value::Decimal(number),
                Constant::Double(number) => Value::Double(number),
            }),
            Expr::Variable(index) => {
                let value = self.variables[*index].to_sequence();
                self.spend(value.len())?;
                value
            }
            Expr::Local(index) => self.copied(&self.locals.borrow()[*index])?,
            Expr::Context => {
                self.spend_on_copy(focus.item)?;
                Sequence::One(focus.item.clone())
            }
            Expr::Root => Sequence::One(Value::Node(focus.node()?.doc.root())),
            Expr::Path(start, steps) => match expr.as_short_path() {
                Some(steps) => self.short_path(steps, focus.node()?)?,
                None => self.path(start, steps, focus)?,
            },
            Expr::Filter(base, predicates) => self.filter(base, predicates, focus)?,
            Expr::Or(_) | Expr::And(_) | Expr::Compare(..) => self.truth(expr, focus)?.into(),
            Expr::Call(function, arguments) => self.call(*function, arguments, focus)?,
            _ => self.compound_value(expr, focus)?,
        })
    }

    /// The rarer expressions, kept apart so that the common ones have a small stack frame.
    #[inline(never)]
    fn compound_value(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Sequence<'a>> {
        Ok(match expr {
            Expr::Sequence(parts) => {
                let mut values = Vec::new();
                for part in parts {
                    values.extend(self.value(part, focus)?.into_values());
                }
                Sequence::of(values)
            }
            Expr::Union(parts) => {
                let mut nodes = Vec::new();
                for part in parts {
                    nodes.extend(self.operand_nodes(self.value(part, focus)?, "|")?);
                }
                Sequence::Nodes(self.in_document_order(nodes)?)
            }
            Expr::Chain(first, rest) => {
                let mut result = self.value(first, focus)?;
                for (operator, operand) in rest {
                    result = self.operate(*operator, result, self.value(operand, focus)?)?;
                }
                result
            }
            Expr::Sign { is_negative, operand } => {
                self.signed(*is_negative, self.value(operand, focus)?)?
            }
            Expr::If(branches, otherwise) => {
                for (condition, then) in branches {
                    if self.truth(condition, focus)? {
                        return self.value(then, focus);
                    }
                }
                self.value(otherwise, focus)?
            }
            Expr::Bind(binder, bound, body) => {
                self.bind(*binder, self.value(bound, focus)?, body, focus)?
            }
            Expr::Map(first, rest) => {
                rest.iter().try_fold(self.value(first, focus)?, |input, each| {
                    self.map(&input, each).map(Sequence::of)
                })?
            }
            Expr::IsNodes(operand, test, least, most) => {
                let nodes = self.value(operand, focus)?.into_nodes();
                nodes
                    .is_ok_and(|all| {
                        (*least..=*most).contains(&all.len())
                            && all.iter().all(|n| test.matches(*n))
                    })
                    .into()
            }
            Expr::Once(slot, inner) => self.copied(&*self.once(*slot, inner, focus)?)?,
            Expr::Xee(call, inputs) => {
                let inputs =
                    inputs.iter().map(|input| self.value(input, focus)).collect::<Result<_>>()?;
                self.call_xee(call, inputs, focus.item)?
            }
            _ => self.value(expr, focus)?,
        })
    }

    fn once(&self, slot: usize, inner: &'a Expr, focus: Focus<'_, 'a>) -> Result<Rc<Sequence<'a>>> {
        focus.node()?;
        if let Some(Some(known)) = self.once.borrow().get(slot) {
            return Ok(known.clone());
        }
        let value = Rc::new(self.value(inner, focus)?);
        let mut all = self.once.borrow_mut();
        if all.len() <= slot {
            all.resize(slot + 1, None);
        }
        Ok(all[slot].insert(value).clone())
    }

    /// The results of `each` with every item of `input` as the focus.
    fn map(&self, input: &Sequence<'a>, each: &'a Expr) -> Result<Vec<Value<'a>>> {
        let mut values = Vec::new();
        for (index, item) in input.iter().enumerate() {
            match self.value(each, Focus { item: &item, position: index + 1, size: input.len() })? {
                Sequence::One(value) => values.push(value),
                more => values.extend(more.into_values()),
            }
        }
        Ok(values)
    }

    fn bind(
        &self,
        binder: Binder,
        bound: Sequence<'a>,
        body: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let with = |value| {
            self.locals.borrow_mut().push(value);
            let result = self.value(body, focus);
            self.locals.borrow_mut().pop();
            result
        };
        if binder == Binder::Let {
            return with(bound);
        }
        let mut values = Vec::new();
        for item in bound.into_values() {
            let result = with(Sequence::One(item))?;
            match binder {
                Binder::For => values.extend(result.into_values()),
                _ if self.effective_boolean(&result)? == (binder == Binder::Some) => {
                    return Ok((binder == Binder::Some).into());
                }
                _ => {}
            }
        }
        Ok(if binder == Binder::For {
            Sequence::of(values)
        } else {
            (binder == Binder::Every).into()
        })
    }

    /// The effective boolean value, with no more work than it takes to know it.
    fn truth(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<bool> {
        self.spend(1)?;
        match expr {
            Expr::Compare(comparison, left, right) => self.compare(*comparison, left, right, focus),
            Expr::Or(parts) | Expr::And(parts) => {
                let deciding = matches!(expr, Expr::Or(_));
                for part in parts {
                    if self.truth(part, focus)? == deciding {
                        return Ok(deciding);
                    }
                }
                Ok(!deciding)
            }
            Expr::Call(Function::Not, arguments) => Ok(!self.truth(&arguments[0], focus)?),
            Expr::Path(..) | Expr::Once(..) | Expr::Union(_) if expr.gives() == Gives::Nodes => {
                self.exists(expr, focus)
            }
            _ => self.effective_boolean(&self.value(expr, focus)?),
        }
    }
}
