//! Predicates on sequences: `(...)[...]`.

use std::borrow::Cow;

use super::evaluator::{Evaluator, Focus, ItemVisitor, Order};
use super::path::as_path_input;
use super::positions::Sieve;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::plan::{Axis, Expr, Predicate, Step};
use crate::xpath::value::{Sequence, Value};

impl<'a> Evaluator<'a> {
    pub(super) fn filter(
        &self,
        base: &'a Expr,
        predicates: &'a [Predicate],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let (input, rest) = match self.filter_input(base, predicates, focus)? {
            (Some(all_that_pass), []) => return Ok(all_that_pass),
            partly => partly,
        };
        let (sifted, sized) = rest.split_at(Sieve::reach(rest));
        if sifted.iter().any(Predicate::may_end_search) {
            let mut items = Vec::new();
            self.each_sifted((base, input), sifted, focus, Order::Exact, &mut |item| {
                items.push(item);
                Ok(true)
            })?;
            return self.kept_by_all(Sequence::of(items), sized);
        }
        match input {
            Some(input) => self.kept_by_all(input, rest),
            None => self.kept_by_all(self.value(base, focus)?, rest),
        }
    }

    pub(super) fn each_in_filter(
        &self,
        base: &'a Expr,
        predicates: &'a [Predicate],
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        if Sieve::reach(predicates) < predicates.len() {
            return self.each_of(self.filter(base, predicates, focus)?, visit);
        }
        let (input, rest) = self.filter_input(base, predicates, focus)?;
        self.each_sifted((base, input), rest, focus, order, visit)
    }

    /// Visits what `predicates` keep of `input`, or of `base` if there is none.
    fn each_sifted(
        &self,
        (base, input): (&'a Expr, Option<Sequence<'a>>),
        predicates: &'a [Predicate],
        focus: Focus<'_, 'a>,
        order: Order,
        visit: ItemVisitor<'_, 'a>,
    ) -> Result<bool> {
        let mut sieve = Sieve::new(predicates);
        let mut is_stopped = false;
        let mut sift = |item| {
            is_stopped = self.sift(&mut sieve, &item)? && !visit(item)?;
            Ok(!is_stopped && !sieve.is_spent)
        };
        let order = if predicates.iter().any(|predicate| predicate.is_positional) {
            Order::Exact
        } else {
            order
        };
        match input {
            Some(input) => self.each_of(input, &mut sift),
            None => self.each_item(base, focus, order, &mut sift),
        }?;
        Ok(!is_stopped)
    }

    /// The items of `base`, if they are at hand, after those predicates that can be applied without
    /// trying each item. With the predicates that are left.
    #[inline(always)]
    fn filter_input(
        &self,
        base: &'a Expr,
        mut predicates: &'a [Predicate],
        focus: Focus<'_, 'a>,
    ) -> Result<(Option<Sequence<'a>>, &'a [Predicate])> {
        let mut items = match (base, predicates) {
            (Expr::Path(start, steps), [first, rest @ ..])
                if let Some(nodes) = self.kept_in_path(start, steps, first, focus)? =>
            {
                return Ok((Some(Sequence::Nodes(nodes)), rest));
            }
            (Expr::Once(once), _) if !self.is_on_trial(once, focus) => self.stored(base, focus)?,
            _ if base.can_stop_early() => return Ok((None, predicates)),
            _ => self.stored(base, focus)?,
        };
        while let [first, rest @ ..] = predicates
            && let Some(kept) = self.narrowed(&items, first)?
        {
            (items, predicates) = (kept, rest);
        }
        if predicates.is_empty() {
            self.pay_for(&items)?;
        }
        Ok((Some(items), predicates))
    }

    /// What `predicate` keeps of a shared sequence or a range, if positions or an index can tell.
    #[inline(always)]
    fn narrowed(
        &self,
        items: &Sequence<'a>,
        predicate: &'a Predicate,
    ) -> Result<Option<Sequence<'a>>> {
        if matches!(items, Sequence::Shared(_) | Sequence::Integers { .. })
            && predicate.is_decided_by_position()
        {
            // Such a predicate does not read its item.
            let window = self.window(predicate, &Value::Boolean(false), items.len())?;
            return Ok(window.is_exact.then(|| items.part(window.indices)));
        }
        let Sequence::Shared(slice) = items else { return Ok(None) };
        let Some(candidates) = self.candidates_in(slice, predicate)? else { return Ok(None) };
        let mut kept = Vec::new();
        for item in candidates.into_iter().filter_map(|index| items.get(index)) {
            if self.truth(&predicate.expr, Focus::on(&item))? {
                kept.push(Cow::into_owned(item));
            }
        }
        Ok(Some(Sequence::of(kept)))
    }

    fn kept_by_all(
        &self,
        mut items: Sequence<'a>,
        predicates: &'a [Predicate],
    ) -> Result<Sequence<'a>> {
        for predicate in predicates {
            self.spend(items.len())?;
            items = if items.len() > 1 && items.is_in_document_order() {
                let mut nodes = as_path_input(items)?;
                self.retain(&mut nodes, predicate, |node| Value::Node(*node))?;
                Sequence::Nodes(nodes)
            } else {
                let mut values = items.into_values();
                self.retain(&mut values, predicate, Value::clone)?;
                Sequence::of(values)
            };
        }
        Ok(items)
    }

    /// As [`kept_by_position`](Self::kept_by_position), for `(//a)[last()]` and its like.
    fn kept_in_path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        predicate: &'a Predicate,
        focus: Focus<'_, 'a>,
    ) -> Result<Option<Vec<Node<'a>>>> {
        let [leading @ .., Step::Axis(last)] = steps else { return Ok(None) };
        // The leading steps are taken again if this fails, so they must be cheap.
        let is_plain = |step: &Step| matches!(step, Step::Axis(step) if step.axis == Axis::Child && step.predicates.is_empty());
        // The first node is found sooner than all are listed.
        let may_apply = predicate.is_positional
            && predicate.fixed_position() != Some(1)
            && matches!(start, Expr::Root | Expr::Context);
        if !may_apply || !last.predicates.is_empty() || !leading.iter().all(is_plain) {
            return Ok(None);
        }
        match as_path_input(self.path(start, leading, focus)?)?[..] {
            [only] => self.kept_by_position(last, predicate, only),
            _ => Ok(None),
        }
    }
}
