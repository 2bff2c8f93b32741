//! The values of the parts of a loop that are worked out once.

use super::evaluator::{Evaluator, Focus, Memo};
use crate::error::Result;
use crate::tree::{Document, Node};
use crate::xpath::plan::{Anchor, Expr, Once};
use crate::xpath::value::{Local, Sequence, Value};

/// A run that has taken fewer steps remembers nothing. Most that a stream starts end before.
const STEPS_BEFORE_REMEMBERING: u64 = 64;
/// A part that is often worked out anew is read only as far as needed, until that has cost this much.
const STEPS_ON_TRIAL: u64 = 256;

/// The stamp of a value that is the same all through the run.
const FOR_EVER: u64 = 0;

impl<'a> Evaluator<'a> {
    /// `value` with a stamp that no other has.
    #[inline]
    pub(super) fn new_local(&self, value: Sequence<'a>) -> Local<'a> {
        self.last_stamp.set(self.last_stamp.get() + 1);
        Local { value: value.shared(), stamp: self.last_stamp.get() }
    }

    /// The value of `expr` for a `let`. Where it is what it was last time, so is its stamp.
    pub(super) fn local_of(&self, expr: &'a Expr, focus: Focus<'_, 'a>) -> Result<Local<'a>> {
        match expr {
            Expr::Once(once) => self.value_once(once, focus),
            Expr::Local(index) => Ok(self.locals.borrow()[*index].clone()),
            #[cfg(feature = "validate")]
            Expr::Invoke(callee, frame, _) if let Some(number) = callee.as_variable() => {
                self.lazy_variable(number, &callee.local, frame.len())
            }
            Expr::Constant(_) | Expr::Variable(_) => {
                Ok(Local { value: self.value(expr, focus)?, stamp: FOR_EVER })
            }
            _ => Ok(self.new_local(self.value(expr, focus)?)),
        }
    }

    fn remembers(&self) -> bool {
        let spent = self.plan.settings.max_steps.unwrap_or(u64::MAX) - self.steps_left.get();
        spent >= STEPS_BEFORE_REMEMBERING
    }

    /// Calls `access` with what is known of `once` here. `None` if nothing can be.
    fn with_memo<T>(
        &self,
        once: &Once,
        focus: Focus<'_, 'a>,
        access: impl FnOnce(&mut Memo<'a>) -> T,
    ) -> Option<T> {
        let anchor: Option<Node<'a>> = match (once.anchor, focus.item) {
            _ if !self.remembers() => return None,
            (Anchor::Nothing, _) => None,
            (Anchor::Root, Value::Node(node)) => Some(node.doc.root()),
            (Anchor::Above(levels), Value::Node(node)) => {
                Some(node.self_and_ancestors().nth(levels)?)
            }
            _ => return None,
        };
        let locals = self.locals.borrow();
        let stamps = || once.locals.iter().map(|&index| locals[index].stamp);
        let doc: *const Document = anchor.map_or(self.doc, |node| node.doc);
        let mut all = self.tables().memos.borrow_mut();
        let memos = all.entry((once.slot, doc)).or_default();
        // The memos of the anchor's ancestors stay, since a walk through the tree comes back to those.
        let is_above = |memo: &Memo<'a>| {
            anchor.is_some_and(|node| node.ancestors().any(|above| memo.anchor == Some(above)))
        };
        while memos.pop_if(|memo| memo.anchor != anchor && !is_above(memo)).is_some() {}
        memos.pop_if(|memo| memo.anchor == anchor && !stamps().eq(memo.stamps.iter().copied()));
        if memos.last().is_none_or(|memo| memo.anchor != anchor) {
            memos.push(Memo { anchor, stamps: stamps().collect(), value: None, steps_on_trial: 0 });
        }
        memos.last_mut().map(access)
    }

    pub(super) fn value_once(&self, once: &'a Once, focus: Focus<'_, 'a>) -> Result<Local<'a>> {
        if once.anchor == Anchor::Nothing && once.locals.is_empty() && self.remembers() {
            return self.constant(once, focus);
        }
        if let Some(Some(known)) = self.with_memo(once, focus, |memo| memo.value.clone()) {
            return Ok(known);
        }
        let local = self.new_local(self.value(&once.expr, focus)?);
        self.with_memo(once, focus, |memo| memo.value = Some(local.clone()));
        Ok(local)
    }

    /// The value of a part that depends on nothing, which is found without a search.
    fn constant(&self, once: &'a Once, focus: Focus<'_, 'a>) -> Result<Local<'a>> {
        if let Some(Some(known)) = self.tables().constants.borrow().get(once.slot) {
            return Ok(known.clone());
        }
        let local = self.new_local(self.value(&once.expr, focus)?);
        let mut constants = self.tables().constants.borrow_mut();
        if constants.len() <= once.slot {
            constants.resize(once.slot + 1, None);
        }
        constants[once.slot] = Some(local.clone());
        Ok(local)
    }

    /// Whether it is better to read as much of `once` as is needed, than to work it all out.
    pub(super) fn is_on_trial(&self, once: &Once, focus: Focus<'_, 'a>) -> bool {
        let is_often_new = matches!(once.anchor, Anchor::Above(_)) || !once.locals.is_empty();
        let is_untried =
            |memo: &mut Memo<'a>| memo.value.is_none() && memo.steps_on_trial < STEPS_ON_TRIAL;
        is_often_new
            && matches!(once.expr, Expr::Path(..) | Expr::Filter(..))
            && self.with_memo(once, focus, is_untried).unwrap_or(true)
    }

    /// Runs `read`, and counts its cost against `once`.
    pub(super) fn on_trial<T>(
        &self,
        once: &Once,
        focus: Focus<'_, 'a>,
        read: impl FnOnce() -> T,
    ) -> T {
        let before = self.steps_left.get();
        let result = read();
        self.with_memo(once, focus, |memo| memo.steps_on_trial += before - self.steps_left.get());
        result
    }
}
