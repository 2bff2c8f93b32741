//! The path to an element in a stream. A step gets its `[1]` only if a namesake follows, as in a tree,
//! so the path is spelled out as late as it can be.

use std::cell::Cell;
use std::fmt::Write;
use std::rc::Rc;

pub(super) struct Step {
    pub(super) parent: Option<Rc<Step>>,
    pub(super) name: String,
    pub(super) number: u64,
    /// Whether it is known that it has no namesake.
    pub(super) is_alone: Cell<bool>,
}

impl Step {
    pub(super) fn path(&self) -> String {
        let steps: Vec<_> =
            std::iter::successors(Some(self), |step| step.parent.as_deref()).collect();
        let mut path = String::new();
        for step in steps.into_iter().rev() {
            path.extend(["/", &step.name]);
            if !step.is_alone.get() {
                _ = write!(path, "[{}]", step.number);
            }
        }
        path
    }
}

/// Without recursion, since elements may nest as deep as the caller allows.
impl Drop for Step {
    fn drop(&mut self) {
        let mut parent = self.parent.take();
        while let Some(mut step) = parent.and_then(Rc::into_inner) {
            parent = step.parent.take();
        }
    }
}
