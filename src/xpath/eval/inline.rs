//! Running the body of an inline function. It sees the locals that it has captured, and then its arguments.

use super::evaluator::{Evaluator, Focus};
use crate::error::Result;
use crate::xpath::plan::{Expr, Inline};
use crate::xpath::value::{FunctionBody, Local, Sequence, Value};

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn run_inline(
        &self,
        inline: &'a Inline,
        captured: &[Local<'a>],
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        let outer = self.locals.replace(self.spare_frame.take());
        self.fill_frame(captured, arguments);
        let result = self.run_in_frame(inline);
        let mut frame = self.locals.replace(outer);
        frame.clear();
        self.spare_frame.set(frame);
        result
    }

    #[inline]
    fn fill_frame(&self, captured: &[Local<'a>], arguments: &mut [Sequence<'a>]) {
        let mut frame = self.locals.borrow_mut();
        frame.clear();
        frame.extend_from_slice(captured);
        for argument in arguments {
            frame.push(self.new_local(argument.take()));
        }
    }

    /// A function that ends by calling itself goes round again, and takes no more stack. The call still
    /// counts against the limit on recursion, which is what ends an endless one.
    #[inline]
    fn run_in_frame(&self, inline: &'a Inline) -> Result<Sequence<'a>> {
        // The plan never reads this focus.
        let focus = Focus::on(&Value::Boolean(false));
        loop {
            let mut last = &inline.body;
            while let Expr::If(branches, otherwise) = last {
                last = self.chosen(branches, otherwise, focus)?;
            }
            let Expr::Apply(function, arguments) = last else { return self.value(last, focus) };
            let function = self.function_to_call(function, arguments.len(), focus)?;
            let is_partial = arguments.iter().any(Option::is_none);
            let Some(captured) = captured_by(&function, inline).filter(|_| !is_partial) else {
                return self.apply_item(function, arguments, focus);
            };
            let mut values = self.values_of(arguments, focus)?;
            self.count_call(inline.depth)?;
            self.convert_arguments(&mut values, &inline.signature)?;
            self.fill_frame(captured, &mut values);
        }
    }
}

/// The locals that `function` has captured, if it is a closure of `inline`.
fn captured_by<'f, 'a>(function: &'f Value<'a>, inline: &Inline) -> Option<&'f [Local<'a>]> {
    let Value::Function(item) = function else { return None };
    match &item.body {
        FunctionBody::Inline(own, captured) if std::ptr::eq(*own, inline) => Some(captured),
        _ => None,
    }
}
