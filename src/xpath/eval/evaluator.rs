//! One run of a plan, and the value of each kind of expression.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::tree::{Document, Id, Node};
use crate::xpath::plan::{AxisStep, Binder, Constant, Expr, Function, Gives, Plan, Predicate};
use crate::xpath::value::{Array, Local, Map, Moment, Sequence, Value, failure, over_limit};
use crate::xpath::variable::Variable;

/// The documents that a run has made. They must outlive its values.
pub(in crate::xpath) type Parsed = elsa::FrozenVec<Box<Arc<Document>>>;

/// What a query is given besides its context node. A stream keeps it for all its records.
pub(crate) struct Bindings {
    /// A value for each of the plan's.
    pub(crate) variables: Vec<Variable>,
    /// What `collection()` gives.
    pub(in crate::xpath) collection: Option<Variable>,
    /// Of the context node, with the size of its sequence.
    pub(super) position: (usize, usize),
    pub(super) now: OnceLock<Moment>,
    /// For a test in a schema, the values of the nodes that have a type.
    pub(in crate::xpath) typed: Option<Arc<HashMap<Id, Variable>>>,
}

impl Bindings {
    pub(in crate::xpath) fn new(variables: Vec<Variable>, position: (usize, usize)) -> Self {
        Self { variables, collection: None, position, now: OnceLock::new(), typed: None }
    }
}

/// A plan deeper than this gets a stack that is known to be large enough.
const SHALLOW_PLAN: usize = 24;

/// One run of a query.
pub(in crate::xpath) struct Evaluator<'a> {
    pub(super) doc: &'a Document,
    pub(super) plan: &'a Plan,
    pub(super) bindings: &'a Bindings,
    pub(super) parsed: &'a Parsed,
    pub(super) xpath1: bool,
    pub(super) steps_left: Cell<u64>,
    /// How deep the calls of functions nest, by the stack that they take.
    pub(super) call_depth: Cell<usize>,
    pub(super) has_warned: Cell<bool>,
    pub(super) locals: RefCell<Vec<Local<'a>>>,
    /// Room for the locals of the next call, so that a loop of calls allocates once.
    pub(super) spare_frame: Cell<Vec<Local<'a>>>,
    pub(super) last_stamp: Cell<u64>,
    /// Made on first need, since a stream starts a run for each record.
    pub(super) tables: OnceCell<Box<Tables<'a>>>,
    #[cfg(feature = "validate")]
    pub(in crate::xpath) host: Option<super::host::Host<'a>>,
}

/// What a run works out once.
#[derive(Default)]
pub(super) struct Tables<'a> {
    /// Those that a step limit has been charged for.
    pub(super) patterns: RefCell<std::collections::BTreeSet<String>>,
    /// The values of the caller's variables.
    pub(super) variables: RefCell<BTreeMap<usize, Sequence<'a>>>,
    /// For each [`Expr::Once`] and document. The anchor of each memo is an ancestor of the next one's.
    pub(super) memos: RefCell<HashMap<(usize, *const Document), Vec<Memo<'a>>>>,
    /// By slot, the values of those that depend on nothing.
    pub(super) constants: RefCell<Vec<Option<Local<'a>>>>,
    /// The qualified names of nodes, by their documents and their numbers there.
    pub(super) names: RefCell<HashMap<(*const Document, u32), Value<'a>>>,
    /// Whether an expression asks for `position()` or `last()`.
    pub(super) counting: RefCell<HashMap<*const Expr, bool>>,
    /// What is known of each document but the context's, by its address.
    pub(super) others: RefCell<BTreeMap<*const Document, (&'a Arc<Document>, bool)>>,
    #[cfg(feature = "validate")]
    pub(super) host: super::host::HostTables<'a>,
}

/// What is known of an [`Expr::Once`], while it has this anchor and its variables these stamps.
pub(super) struct Memo<'a> {
    pub(super) anchor: Option<Node<'a>>,
    pub(super) stamps: SmallVec<[u64; 2]>,
    pub(super) value: Option<Local<'a>>,
    /// What it has cost to read it in part.
    pub(super) steps_on_trial: u64,
}

/// The context item, with its position and the size of its sequence.
#[derive(Clone, Copy)]
pub(super) struct Focus<'f, 'a> {
    pub(super) item: &'f Value<'a>,
    pub(super) position: usize,
    pub(super) size: usize,
}

impl<'f, 'a> Focus<'f, 'a> {
    pub(super) fn on(item: &'f Value<'a>) -> Self {
        Self { item, position: 1, size: 1 }
    }

    #[inline]
    pub(super) fn node(self) -> Result<Node<'a>> {
        match self.item {
            Value::Node(node) => Ok(*node),
            other => {
                Err(failure("XPTY0020", format!("a path cannot start from {}", other.described())))
            }
        }
    }
}

impl<'a> Evaluator<'a> {
    #[inline]
    pub(in crate::xpath) fn new(
        doc: &'a Document,
        plan: &'a Plan,
        bindings: &'a Bindings,
        parsed: &'a Parsed,
    ) -> Self {
        Self {
            doc,
            plan,
            bindings,
            parsed,
            xpath1: plan.settings.xpath1,
            steps_left: Cell::new(plan.settings.max_steps.unwrap_or(u64::MAX)),
            call_depth: Cell::new(0),
            has_warned: Cell::new(false),
            locals: RefCell::default(),
            spare_frame: Cell::default(),
            last_stamp: Cell::new(0),
            tables: OnceCell::new(),
            #[cfg(feature = "validate")]
            host: None,
        }
    }

    pub(super) fn tables(&self) -> &Tables<'a> {
        self.tables.get_or_init(Box::default)
    }

    pub(super) fn now(&self) -> Moment {
        *self.bindings.now.get_or_init(Moment::now)
    }

    /// The implicit time zone.
    pub(super) fn zone(&self) -> i16 {
        self.now().zone.unwrap_or(0)
    }

    pub(super) fn top_focus<'f>(&self, item: &'f Value<'a>) -> Focus<'f, 'a> {
        Focus { item, position: self.bindings.position.0, size: self.bindings.position.1 }
    }

    pub(in crate::xpath) fn with_stack<T>(&self, run: impl FnOnce() -> T) -> T {
        let needed = self.plan.depth * (24 << 10);
        if self.plan.depth <= SHALLOW_PLAN {
            run()
        } else {
            stacker::maybe_grow(needed, 2 * needed, run)
        }
    }

    pub(in crate::xpath) fn run(&self, context: Node<'a>) -> Result<Sequence<'a>> {
        self.with_stack(|| self.value(&self.plan.expr, self.top_focus(&Value::Node(context))))
    }

    /// The effective boolean value of the result.
    #[cfg(feature = "validate")]
    pub(in crate::xpath) fn holds(&self, context: Node<'a>) -> Result<bool> {
        self.with_stack(|| self.truth(&self.plan.expr, self.top_focus(&Value::Node(context))))
    }

    /// The first item of the result, with no more work than it takes to find it.
    pub(in crate::xpath) fn run_to_first(&self, context: Node<'a>) -> Result<Option<Value<'a>>> {
        let first = self.with_stack(|| {
            self.leading(&self.plan.expr, 1, self.top_focus(&Value::Node(context)))
        })?;
        Ok(first.into_values().pop())
    }

    pub(in crate::xpath) fn run_at(
        &self,
        context: Node<'a>,
        position: usize,
        size: usize,
    ) -> Result<Sequence<'a>> {
        self.with_stack(|| {
            self.value(&self.plan.expr, Focus { item: &Value::Node(context), position, size })
        })
    }

    pub(in crate::xpath) fn run_part(
        &self,
        part: &'a Expr,
        context: Node<'a>,
    ) -> Result<Sequence<'a>> {
        self.with_stack(|| self.value(part, Focus::on(&Value::Node(context))))
    }

    pub(in crate::xpath) fn accepts(
        &self,
        predicates: &'a [Predicate],
        node: Node<'a>,
        positions: &mut [usize],
    ) -> Result<bool> {
        self.with_stack(|| {
            if positions.is_empty() {
                return self.passes(predicates, node);
            }
            for (predicate, position) in predicates.iter().zip(positions) {
                *position += 1;
                if !self.holds_at(
                    predicate,
                    Focus { item: &Value::Node(node), position: *position, size: *position },
                )? {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }

    pub(in crate::xpath) fn number_of(&self, node: Node<'a>, is_in_sum: bool) -> Result<f64> {
        let value = Value::Node(node);
        if self.xpath1 && is_in_sum {
            self.number_value(&value)
        } else {
            self.untyped_number(&value)
        }
    }

    /// What one forward step of the plan selects from `node`, as long as `found` asks for more.
    pub(in crate::xpath) fn step(
        &self,
        step: &'a AxisStep,
        node: Node<'a>,
        mut found: impl FnMut(Node<'a>) -> bool,
    ) -> Result<()> {
        let mut visit = |node| Ok(found(node));
        self.with_stack(|| self.each_in_step(step, node, Demand::Few, &mut visit).map(drop))
    }

    #[inline(always)]
    pub(super) fn spend(&self, steps: usize) -> Result<()> {
        match self.steps_left.get().checked_sub(steps as u64) {
            Some(left) => self.steps_left.set(left),
            None => return Err(self.out_of_steps()),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn out_of_steps(&self) -> Error {
        let most = self.plan.settings.max_steps.unwrap_or(u64::MAX);
        over_limit(format!(
            "the query needs more than the limit of {most} steps; the `max_steps` option raises it"
        ))
    }

    /// A copy of a stored value.
    #[inline]
    pub(super) fn copied(&self, sequence: &Sequence<'a>) -> Result<Sequence<'a>> {
        self.pay_for(sequence)?;
        Ok(sequence.copy())
    }

    #[inline]
    fn paid_for(&self, sequence: Sequence<'a>) -> Result<Sequence<'a>> {
        self.pay_for(&sequence)?;
        Ok(sequence)
    }

    /// Under a step limit a shared value costs as much as a copy, since its reader may make one.
    #[inline(always)]
    pub(super) fn pay_for(&self, sequence: &Sequence<'a>) -> Result<()> {
        if self.plan.settings.max_steps.is_none() {
            return Ok(());
        }
        self.spend(sequence.len())?;
        if sequence.is_in_document_order() {
            return Ok(());
        }
        sequence.iter().try_for_each(|value| self.spend_on_copy(&value))
    }

    pub(super) fn spend_on_copy(&self, value: &Value<'a>) -> Result<()> {
        if let Value::Text(_, text) = value { self.spend_on_text(text) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn spend_on_text(&self, text: &str) -> Result<()> {
        self.spend(text.len() / 16)
    }

    // Each arm hands on its result as it is, since `Ok(result?)` would copy it piece by piece.
    pub(super) fn value(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Sequence<'a>> {
        self.spend(1)?;
        match expr {
            Expr::Constant(constant) => Ok(Sequence::One(match *constant {
                Constant::String(ref text) => Value::string(&**text),
                Constant::Integer(number) => Value::Integer(number),
                Constant::LargeInteger(ref number) => Value::integer(number.clone()),
                Constant::Decimal(number) => Value::Decimal(number),
                Constant::Double(number) => Value::Double(number),
            })),
            Expr::Variable(index) => self.variable(*index),
            Expr::Local(index) => self.copied(&self.locals.borrow()[*index].value),
            Expr::Context => {
                self.spend_on_copy(focus.item)?;
                Ok(Sequence::One(focus.item.copy()))
            }
            Expr::Root => Ok(Sequence::One(Value::Node(focus.node()?.doc.root()))),
            Expr::Path(start, steps) => match expr.as_short_path() {
                Some(steps) => self.short_path(steps, focus.node()?),
                None => self.path(start, steps, focus),
            },
            Expr::Filter(base, predicates) => self.filter(base, predicates, focus),
            Expr::Or(_) | Expr::And(_) | Expr::Compare(..) => Ok(self.truth(expr, focus)?.into()),
            Expr::Call(function, arguments) => self.call(*function, arguments, focus),
            Expr::Invoke(callee, arguments, places) => {
                self.invoke_expression(callee, arguments, places, focus)
            }
            _ => self.compound_value(expr, focus),
        }
    }

    /// The rarer expressions, kept apart so that the common ones have a small stack frame.
    #[inline(never)]
    pub(super) fn compound_value(
        &self,
        expr: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        match expr {
            Expr::LastUse(index) => self.paid_for(self.locals.borrow_mut()[*index].value.take()),
            Expr::Sequence(parts) => {
                let mut all = Sequence::EMPTY;
                for part in parts {
                    all = all.followed_by(self.value(part, focus)?);
                }
                Ok(all)
            }
            Expr::Union(parts) => {
                self.union(parts.iter().map(|part| self.value(part, focus)).collect::<Result<_>>()?)
            }
            Expr::Chain(first, rest) => {
                let mut result = self.value(first, focus);
                for (operator, operand) in rest {
                    result = self.operate(*operator, result?, self.value(operand, focus)?);
                }
                result
            }
            Expr::Sign { is_negative, operand } => {
                self.signed(*is_negative, self.value(operand, focus)?)
            }
            Expr::If(branches, otherwise) => {
                self.value(self.chosen(branches, otherwise, focus)?, focus)
            }
            Expr::Bind(binder, bound, body) => self.bind(*binder, bound, body, focus),
            Expr::Map(first, rest) => {
                rest.iter().try_fold(self.value(first, focus)?, |input, each| {
                    self.map(&input, each).map(Sequence::of)
                })
            }
            Expr::Once(once) => self.paid_for(self.value_once(once, focus)?.value),
            Expr::Lookup(base, key) => {
                self.lookup(&self.value(base, focus)?, key.as_deref(), focus)
            }
            Expr::Typed(operand, operator) => {
                self.type_operation(self.value(operand, focus)?, operator)
            }
            Expr::NoFocus => {
                Err(failure("XPDY0002", "a function has no context item; pass it a node"))
            }
            Expr::Apply(function, arguments) => self.apply_expression(function, arguments, focus),
            _ => Ok(self.constructed(expr, focus)?.into()),
        }
    }

    /// A new function, map or array.
    #[inline(never)]
    pub(super) fn constructed(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Value<'a>> {
        match expr {
            Expr::Reference(callee, implicit, at) => {
                let implicit =
                    implicit.as_ref().map(|implicit| self.value(implicit, focus)).transpose()?;
                self.named_function(callee.clone(), implicit, *at)
            }
            Expr::Function(inline) => self.closure(inline),
            Expr::NewMap(entries) => {
                let mut map = Map::default();
                for (key, value) in entries {
                    let key = self.one_atomic(self.value(key, focus)?, "a map's key")?;
                    if !map.put(key.clone(), self.value(value, focus)?)? {
                        let key = crate::error::quoted(&self.string_value(&key)?);
                        return Err(failure(
                            "XQDY0137",
                            format!("the map has the key {key} twice"),
                        ));
                    }
                }
                Ok(Value::Map(map.into()))
            }
            Expr::NewArray(members) => Array::of(
                members
                    .iter()
                    .map(|member| self.value(member, focus))
                    .collect::<Result<Vec<_>>>()?,
            ),
            Expr::ArrayOfItems(items) => {
                Array::of(self.value(items, focus)?.into_values().into_iter().map(Sequence::One))
            }
            _ => {
                unreachable!("`value` and `compound_value` have an arm for every other expression")
            }
        }
    }

    /// The value of `expr`, for a reader that copies none of it. One that is stored then costs nothing.
    #[inline]
    pub(super) fn stored(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Sequence<'a>> {
        match expr {
            Expr::Local(index) => Ok(self.locals.borrow()[*index].value.copy()),
            Expr::Once(once) => Ok(self.value_once(once, focus)?.value),
            Expr::Variable(index) if self.bindings.variables[*index].0.len() > 1 => {
                self.shared_variable(*index)
            }
            _ => self.value(expr, focus),
        }
    }

    /// The branch of an `if` that is taken.
    pub(super) fn chosen(
        &self,
        branches: &'a [(Expr, Expr)],
        otherwise: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<&'a Expr> {
        for (condition, then) in branches {
            if self.truth(condition, focus)? {
                return Ok(then);
            }
        }
        Ok(otherwise)
    }

    /// The results of `each` with every item of `input` as the focus.
    pub(super) fn map(&self, input: &Sequence<'a>, each: &'a Expr) -> Result<Vec<Value<'a>>> {
        let mut values = Vec::new();
        for (index, item) in input.iter().enumerate() {
            self.value(each, Focus { item: &item, position: index + 1, size: input.len() })?
                .append_to(&mut values);
        }
        Ok(values)
    }

    #[inline]
    pub(super) fn with_local<T>(&self, local: Local<'a>, run: impl FnOnce() -> T) -> T {
        self.locals.borrow_mut().push(local);
        let result = run();
        self.locals.borrow_mut().pop();
        result
    }

    fn bind(
        &self,
        binder: Binder,
        bound: &'a Expr,
        body: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        match binder {
            Binder::Let => {
                self.with_local(self.local_of(bound, focus)?, || self.value(body, focus))
            }
            Binder::For => {
                let items = self.stored(bound, focus)?;
                let unset = Local { value: Sequence::EMPTY, stamp: 0 };
                self.with_local(unset, || self.for_each(&items, body, focus)).map(Sequence::of)
            }
            Binder::Some | Binder::Every => {
                let is_every = binder == Binder::Every;
                let is_undecided = self.each_item(bound, focus, Order::Any, &mut |item| {
                    self.spend_on_copy(&item)?;
                    Ok(self.with_local(self.new_local(item.into()), || self.truth(body, focus))?
                        == is_every)
                })?;
                Ok((is_undecided == is_every).into())
            }
        }
    }

    /// The results of `body` with each of `items` in the innermost local.
    fn for_each(
        &self,
        items: &Sequence<'a>,
        body: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Vec<Value<'a>>> {
        let place = self.locals.borrow().len() - 1;
        // A long range is not in memory, and its loop may give little.
        let mut values = Vec::with_capacity(items.len().min(1 << 16));
        for item in items.iter() {
            self.spend_on_copy(&item)?;
            self.locals.borrow_mut()[place] = self.new_local(Value::copy(&item).into());
            self.value(body, focus)?.append_to(&mut values);
        }
        Ok(values)
    }

    /// The effective boolean value, with no more work than it takes to know it.
    pub(super) fn truth(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<bool> {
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
            _ if expr.can_stop_early() && expr.gives() == Gives::Nodes => self.exists(expr, focus),
            _ => self.effective_boolean(&self.deciding_part(expr, focus)?),
        }
    }
}

/// Whether all the nodes of a step will be wanted, or probably only the first few.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Demand {
    All,
    Few,
}

/// A step that is being taken from `node`.
#[derive(Clone, Copy)]
pub(super) struct Stride<'a> {
    pub(super) step: &'a AxisStep,
    pub(super) node: Node<'a>,
    pub(super) demand: Demand,
}

/// In which order a reader needs the items of an expression.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Exact,
    /// In any, and an item may come more than once.
    Any,
}

/// Takes an item, and says whether to go on.
pub(super) type ItemVisitor<'v, 'a> = &'v mut dyn FnMut(Value<'a>) -> Result<bool>;
