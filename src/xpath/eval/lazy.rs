//! Stopping early. `each_item` hands over the items of an expression one by one, and works out no
//! more once its visitor has seen enough. `exists`, truth, comparisons, `some` and `[1]` all rest on it.

use super::evaluator::{Evaluator, Focus, ItemVisitor, Order};
use crate::error::Result;
use crate::xpath::plan::{Binder, Expr, Function, Gives};
use crate::xpath::value::{Local, Sequence, Value};

impl<'a> Evaluator<'a> {
    /// Returns false if `visit` has stopped it.
    #[inline]
    pub(super) fn each_item(
        &self,
        expr: &'a Expr,
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        if let Some(steps) = expr.as_short_path() {
            return self
                .each_on_short_path(steps, focus.node()?, &mut |node| visit(Value::Node(node)));
        }
        if !expr.can_stop_early() {
            return self.each_of(self.stored(expr, focus)?, visit);
        }
        // A visitor runs on top of all that has made its item, so the plan's depth does not bound the stack.
        let needed = (64 << 10) + self.plan.depth.min(16) * (24 << 10);
        self.spend(1)?;
        stacker::maybe_grow(needed, 4 << 20, || {
            self.with_stack(|| self.each_of_compound(expr, focus, order, visit))
        })
    }

    #[inline]
    pub(super) fn each_of(&self, items: Sequence<'a>, visit: ItemVisitor<'_, 'a>) -> Result<bool> {
        if let Sequence::One(only) = items {
            self.spend_on_copy(&only)?;
            return visit(only);
        }
        for item in items.iter() {
            self.spend(1)?;
            self.spend_on_copy(&item)?;
            if !visit(item.into_owned())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn each_of_compound(
        &self,
        expr: &'a Expr,
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let is_nodes = |part: &Expr| part.gives() == Gives::Nodes;
        match expr {
            Expr::Path(start, steps) => self.each_on_path(start, steps, focus, order, visit),
            Expr::Filter(base, predicates) => {
                self.each_in_filter(base, predicates, focus, order, visit)
            }
            Expr::Sequence(parts) => self.each_of_all(parts, focus, order, visit),
            Expr::Union(parts) if order == Order::Any && parts.iter().all(is_nodes) => {
                self.each_of_all(parts, focus, order, visit)
            }
            Expr::Union(parts)
                if parts.iter().all(|part| matches!(part, Expr::Path(..)) && is_nodes(part)) =>
            {
                self.each_in_union(parts, focus, visit)
            }
            Expr::If(branches, otherwise) => {
                self.each_item(self.chosen(branches, otherwise, focus)?, focus, order, visit)
            }
            Expr::Bind(Binder::Let, bound, body) => {
                self.each_under(self.local_of(bound, focus)?, body, focus, order, visit)
            }
            Expr::Bind(Binder::For, bound, body) => {
                self.each_item(bound, focus, order, &mut |item| {
                    self.each_under(self.new_local(item.into()), body, focus, order, visit)
                })
            }
            Expr::Map(first, rest) if !rest.iter().any(|each| self.counts_items(each)) => {
                self.each_mapped(first, rest, focus, order, visit)
            }
            Expr::Once(once) if self.is_on_trial(once, focus) => {
                self.on_trial(once, focus, || self.each_item(&once.expr, focus, order, visit))
            }
            _ => self.each_of(self.stored(expr, focus)?, visit),
        }
    }

    fn each_of_all(
        &self,
        parts: &'a [Expr],
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        for part in parts {
            if !self.each_item(part, focus, order, visit)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first nodes of a union are among the first of its parts, so it takes more and more of those.
    fn each_in_union(
        &self,
        paths: &'a [Expr],
        focus: Focus<'_, 'a>,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let mut done = 0;
        let mut count = 1;
        loop {
            let mut nodes = Vec::new();
            for path in paths {
                nodes.extend(self.operand_nodes(self.leading(path, count, focus)?, "|")?);
            }
            let nodes = Sequence::Nodes(self.in_document_order(nodes)?);
            let is_all = nodes.len() < count;
            let goes_on = self.each_of(nodes.cut_to(done..count), visit)?;
            if is_all || !goes_on {
                return Ok(goes_on);
            }
            (done, count) = (count, count * 8);
        }
    }

    /// The items of `body`, with one more local variable. The visitor does not see that.
    fn each_under(
        &self,
        local: Local<'a>,
        body: &'a Expr,
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let mut outside = |item| {
            let own = self.locals.borrow_mut().pop();
            let result = visit(item);
            self.locals.borrow_mut().extend(own);
            result
        };
        self.with_local(local, || self.each_item(body, focus, order, &mut outside))
    }

    /// `first ! rest`, where none of `rest` counts its items.
    fn each_mapped(
        &self,
        first: &'a Expr,
        rest: &'a [Expr],
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let [next, rest @ ..] = rest else { return self.each_item(first, focus, order, visit) };
        self.each_item(first, focus, order, &mut |item| {
            stacker::maybe_grow(256 << 10, 4 << 20, || {
                self.with_stack(|| self.each_mapped(next, rest, Focus::on(&item), order, visit))
            })
        })
    }

    /// Whether `expr` asks for the position of its item, or for how many there are.
    pub(super) fn counts_items(&self, expr: &'a Expr) -> bool {
        let mut known = self.tables().counting.borrow_mut();
        *known
            .entry(expr)
            .or_insert_with(|| expr.calls_in_focus(&[Function::Position, Function::Last]))
    }

    /// Whether `expr` gives anything.
    #[inline]
    pub(super) fn exists(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<bool> {
        Ok(!self.each_item(expr, focus, Order::Any, &mut |_| Ok(false))?)
    }

    /// The first items of `expr`, of which `count` is at least one.
    pub(super) fn leading(
        &self,
        expr: &'a Expr,
        count: usize,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let mut items = Vec::new();
        self.each_item(expr, focus, Order::Exact, &mut |item| {
            items.push(item);
            Ok(items.len() < count)
        })?;
        Ok(Sequence::of(items))
    }

    /// As much of the value as decides whether it is true, or a position.
    #[inline]
    pub(super) fn deciding_part(
        &self,
        expr: &'a Expr,
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        if !expr.can_stop_early() {
            return self.value(expr, focus);
        }
        let mut items = Sequence::EMPTY;
        self.each_item(expr, focus, Order::Exact, &mut |item| {
            let is_node = matches!(item, Value::Node(_));
            items = items.take().followed_by(item.into());
            Ok(!is_node && items.len() < 2)
        })?;
        Ok(items)
    }
}
