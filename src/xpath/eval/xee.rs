//! The bridge to xee.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::PoisonError;

use foldhash::HashMap;
use xee_interpreter::atomic::{IntegerType, StringType};
use xee_interpreter::context::DocumentsRef;
use xee_interpreter::interpreter::Program;
use xee_xpath::context::{StaticContextBuilder, Variables};
use xee_xpath::error::{Error as XeeError, ErrorValue};
use xee_xpath::{Atomic, Item};
use xee_xpath_ast::span::Spanned;
use xee_xpath_ast::{Name, ast};
use xot::Xot;

use super::{Evaluator, Sequence, TextType, Value, failure};
use crate::error::{Error, Result, quoted};
use crate::tree::{Document, NodeKind, slot};
use crate::xpath::compile::{
    error_in_query, guarded, input_name, needs_xee, text_operation, with_whole_query,
};
use crate::xpath::plan::{Plan, XeeCall};

const MAX_CACHED_PROGRAMS: usize = 256;

struct Compiled {
    program: Program,
    input_names: Vec<Name>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Planned(u64),
    Snippet(String),
}

thread_local! {
    static PROGRAMS: RefCell<HashMap<Key, Rc<Compiled>>> = RefCell::default();
}

/// What the calls of one run share.
pub(super) struct Session {
    /// A copy of the document if `has_tree`, and else empty.
    xot: Box<Xot>,
    has_tree: bool,
    /// The whole query has run in xee, and may have added nodes to the copy.
    is_spoiled: bool,
    documents: DocumentsRef,
    now: chrono::DateTime<chrono::FixedOffset>,
}

fn cached(key: Key, compile: impl FnOnce() -> Result<Compiled>) -> Result<Rc<Compiled>> {
    if let Some(known) = PROGRAMS.with_borrow(|programs| programs.get(&key).cloned()) {
        return Ok(known);
    }
    let compiled = Rc::new(compile()?);
    PROGRAMS.with_borrow_mut(|programs| {
        if programs.len() >= MAX_CACHED_PROGRAMS {
            programs.clear();
        }
        programs.insert(key, compiled.clone());
    });
    Ok(compiled)
}

fn compile_tree(plan: &Plan, tree: ast::XPath, input_names: Vec<Name>) -> Result<Compiled> {
    let mut context = StaticContextBuilder::default();
    context.namespaces(plan.settings.function_prefixes()).variable_names(input_names.clone());
    context.default_element_namespace(plan.settings.bound("").unwrap_or(""));
    let program = xee_xpath_compiler::compile(context.build(), tree).map_err(|error| {
        let at = error.span.map_or(0, |span| span.range().start);
        let message = match error.error {
            ErrorValue::XPST0017 => {
                let name = plan
                    .text
                    .get(at..)
                    .and_then(|rest| rest.split(['(', '#']).next())
                    .unwrap_or("");
                format!(
                    "there is no function {} that takes this many arguments, or xee lacks it",
                    name.trim()
                )
            }
            _ => described(&error),
        };
        error_in_query(&plan.text, at, &error.error.code(), message)
    })?;
    Ok(Compiled { program, input_names })
}

fn compile_operation(plan: &Plan, operation: ast::ExprSingleS, inputs: usize) -> Result<Compiled> {
    let tree = ast::XPath(Spanned { span: operation.span, value: ast::Expr(vec![operation]) });
    // xee's compiler recurses once for each operand.
    let needed = (1 << 20) + inputs * (24 << 10);
    stacker::maybe_grow(needed, 2 * needed, || {
        guarded(|| compile_tree(plan, tree, (0..inputs).map(input_name).collect()))
    })
}

fn program(plan: &Plan, call: &XeeCall, inputs: usize) -> Result<Rc<Compiled>> {
    cached(Key::Planned(call.key), || match &call.operation {
        Some(operation) => compile_operation(plan, operation.clone(), inputs),
        None => with_whole_query(plan, |tree, names| compile_tree(plan, tree, names)),
    })
}

/// Finds the static errors of a call, such as an unknown function.
pub(in crate::xpath) fn check_xee_call(plan: &Plan, call: &XeeCall, inputs: usize) -> Result<()> {
    program(plan, call, inputs)?;
    if plan.settings.max_steps.is_some() { Err(needs_xee(&call.label)) } else { Ok(()) }
}

fn described(error: &XeeError) -> String {
    let text = error.error.message().split_whitespace().collect::<Vec<_>>().join(" ");
    text.trim_end_matches('.').into()
}

impl<'a> Evaluator<'a> {
    pub(super) fn call_xee(
        &self,
        call: &XeeCall,
        inputs: Vec<Sequence<'a>>,
        context: &Value<'a>,
    ) -> Result<Sequence<'a>> {
        let compiled = program(self.plan, call, inputs.len())?;
        let result = self.run_in_xee(
            &compiled,
            &call.label,
            &inputs,
            call.atomizes,
            call.reads_context.then_some(context),
        );
        if let Some(session) = self.xee.borrow_mut().as_mut() {
            session.is_spoiled |= call.operation.is_none() && self.plan.makes_nodes();
        }
        result
    }

    /// Runs an operator or a function on values that the direct code does not cover. In
    /// `snippet`, `$0` is the first input.
    #[cold]
    pub(super) fn apply_in_xee(
        &self,
        label: &str,
        snippet: &str,
        inputs: Vec<Sequence<'a>>,
    ) -> Result<Sequence<'a>> {
        if self.plan.settings.max_steps.is_some() {
            return Err(needs_xee(&format!("`{label}` on these values")));
        }
        let compiled = cached(Key::Snippet(snippet.into()), || {
            let operation = text_operation(&snippet.replace('$', "$xpick-input-"))?;
            compile_operation(self.plan, operation, inputs.len())
        })?;
        let takes_nodes = ["is", "<<", ">>", "id", "lang", "name", "local-name", "namespace-uri"]
            .contains(&label);
        self.run_in_xee(&compiled, label, &inputs, !takes_nodes, None)
    }

    fn run_in_xee(
        &self,
        compiled: &Compiled,
        label: &str,
        inputs: &[Sequence<'a>],
        atomizes: bool,
        context: Option<&Value<'a>>,
    ) -> Result<Sequence<'a>> {
        let mut needs_tree = false;
        let mut variables = Variables::new();
        for (name, input) in compiled.input_names.iter().zip(inputs) {
            let items = input.iter().map(|value| self.to_item(&value, atomizes, &mut needs_tree));
            variables.insert(name.clone(), items.collect::<Result<Vec<_>>>()?.into());
        }
        let context =
            context.map(|value| self.to_item(value, false, &mut needs_tree)).transpose()?;

        let mut session = self.xee.borrow_mut();
        let session = session.get_or_insert_with(Session::new);
        if needs_tree && !session.has_tree {
            (session.xot, session.has_tree) = (self.doc.take_xee_tree(), true);
        }
        // Its regular expressions recurse on the nesting of the pattern, and path() on the tree.
        let pattern = inputs.get(1).and_then(|input| input.get(0)).filter(|_| atomizes);
        let pattern_length = pattern.map_or(0, |value| self.string_length_hint(&value));
        let needed = (1 << 20) + pattern_length.min(1 << 18) * (4 << 10);
        let run = || {
            let mut builder = compiled.program.dynamic_context_builder();
            builder
                .variables(variables)
                .documents(session.documents.clone())
                .current_datetime(session.now);
            if let Some(item) = context {
                builder.context_item(item);
            }
            let dynamic = builder.build();
            let result = compiled.program.runnable(&dynamic).many(&mut session.xot);
            result.map_err(|error| self.xee_failure(&error, label, inputs))
        };
        let result = stacker::maybe_grow(needed, 8 * needed, || guarded(run))?;
        Ok(Sequence::of(result.iter().map(|item| self.of_item(item)).collect()))
    }

    fn string_length_hint(&self, value: &Value<'a>) -> usize {
        match value {
            Value::Node(node) => node.text().len(),
            Value::Text(_, text) => text.len(),
            _ => 0,
        }
    }

    #[cold]
    fn xee_failure(&self, error: &XeeError, label: &str, inputs: &[Sequence<'a>]) -> Error {
        let (code, cause) = (error.error.code(), described(error));
        match (
            inputs.first().filter(|only| only.len() == 1).and_then(|only| only.get(0)).as_deref(),
            &error.error,
        ) {
            (_, ErrorValue::Application(_)) => failure(&code, cause),
            (_, ErrorValue::FODC0002) => {
                failure(&code, format!("{label}: no file or URL that a query names is ever opened"))
            }
            (Some(Value::Node(node)), _) => node.place(failure(
                &code,
                format!("{label} fails on {}: {cause}", quoted(&node.text())),
            )),
            _ => failure(&code, format!("{label} fails: {cause}")),
        }
    }

    fn to_item(&self, value: &Value<'a>, atomizes: bool, needs_tree: &mut bool) -> Result<Item> {
        Ok(Item::Atomic(match value {
            Value::Node(node) if atomizes => Atomic::Untyped(node.text().into()),
            Value::Node(node) if node.kind() == NodeKind::Namespace => {
                return Err(failure(
                    "XPST0010",
                    "a namespace node works only with what XPath 1.0 has",
                ));
            }
            Value::Node(node) => {
                *needs_tree = true;
                return Ok(Item::Node(node.id));
            }
            Value::Text(TextType::Untyped, text) => Atomic::Untyped(text[..].into()),
            Value::Text(TextType::String, text) => {
                Atomic::String(StringType::String, text[..].into())
            }
            Value::Text(TextType::Uri, text) => Atomic::String(StringType::AnyURI, text[..].into()),
            Value::Boolean(value) => Atomic::Boolean(*value),
            Value::Integer(number) => {
                Atomic::Integer(IntegerType::Integer, Rc::new((*number).into()))
            }
            Value::Decimal(number) => Atomic::Decimal(Rc::new(*number)),
            Value::Double(number) => Atomic::Double((*number).into()),
            Value::Foreign(item) => return Ok(item.clone()),
        }))
    }

    fn of_item(&self, item: Item) -> Value<'a> {
        let text = |kind, text: &str| Value::Text(kind, text.to_owned().into());
        match &item {
            // The copy has the document's ids, and makes its own nodes in later slots.
            Item::Node(id) if slot(*id) < self.doc.node_count() => Value::Node(self.doc.view(*id)),
            Item::Atomic(Atomic::Untyped(value)) => text(TextType::Untyped, value),
            Item::Atomic(Atomic::String(StringType::String, value)) => {
                text(TextType::String, value)
            }
            Item::Atomic(Atomic::String(StringType::AnyURI, value)) => text(TextType::Uri, value),
            Item::Atomic(Atomic::Boolean(value)) => Value::Boolean(*value),
            Item::Atomic(Atomic::Decimal(number)) => Value::Decimal(**number),
            Item::Atomic(Atomic::Double(number)) => Value::Double(number.0),
            Item::Atomic(Atomic::Integer(IntegerType::Integer, number)) => {
                i64::try_from(&**number).map_or(Value::Foreign(item.clone()), Value::Integer)
            }
            _ => Value::Foreign(item),
        }
    }

    /// The string value, or for a map, an array or a function, the way XPath writes it.
    pub(super) fn foreign_text(&self, item: &Item) -> Result<String> {
        let compiled = cached(Key::Snippet("()".into()), || {
            compile_operation(self.plan, text_operation("()")?, 0)
        })?;
        let mut session = self.xee.borrow_mut();
        let xot = &session.get_or_insert_with(Session::new).xot;
        guarded(|| {
            let text = item.string_value(xot).or_else(|_| match item {
                Item::Function(xee_xpath::function::Function::Inline(_)) => {
                    Ok("function(...)".into())
                }
                _ => item.display_representation(
                    xot,
                    &compiled.program.dynamic_context_builder().build(),
                ),
            });
            text.map_err(|error| failure(&error.code(), error.message()))
        })
    }
}

impl Plan {
    /// Errs on the side of yes: all it costs is a new copy of the tree for the next query.
    fn makes_nodes(&self) -> bool {
        ["parse-xml", "analyze-string", "json-to-xml", "serialize", "function-lookup"]
            .iter()
            .any(|name| self.text.contains(name))
    }
}

impl Session {
    fn new() -> Box<Self> {
        Box::new(Self {
            xot: Box::default(),
            has_tree: false,
            is_spoiled: false,
            documents: DocumentsRef::new(),
            now: chrono::Local::now().into(),
        })
    }
}

impl Document {
    /// The spare copy for xee, or a new one if another thread has it.
    fn take_xee_tree(&self) -> Box<Xot> {
        let spare = self.caches.xee_tree.lock().unwrap_or_else(PoisonError::into_inner).take();
        spare.unwrap_or_else(|| Box::new(self.to_xot().0))
    }
}

impl Drop for Evaluator<'_> {
    fn drop(&mut self) {
        if let Some(session) =
            self.xee.get_mut().take().filter(|session| session.has_tree && !session.is_spoiled)
        {
            *self.doc.caches.xee_tree.lock().unwrap_or_else(PoisonError::into_inner) =
                Some(session.xot);
        }
    }
}
