//! Running one operation in xee, on values that the plan has worked out.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use xee_interpreter::atomic::{IntegerType, StringType};
use xee_interpreter::interpreter::Program;
use xee_xpath::context::{StaticContextBuilder, Variables};
use xee_xpath::{Atomic, Item};
use xee_xpath_ast::{Name, ast};
use xot::Xot;

use super::atom::{Atom, NO_TREE};
use super::syntax::guarded;
use super::types::translate;
use crate::error::{Error, Result};
use crate::tree::NodeKind;
use crate::xpath::types::{ItemType, SequenceType, Signature, Test, Xs};
use crate::xpath::value::{Moment, Sequence, TextType, Value, failure};

const MOST_INPUTS: usize = 4;

thread_local! {
    /// Programs are not `Send`. There is at most one for each function and operator.
    static PROGRAMS: RefCell<HashMap<String, Rc<Program>>> = RefCell::default();
}

fn input_name(index: usize) -> Name {
    Name::name(&format!("in{index}"))
}

fn translated(error: &xee_xpath::error::ErrorValue) -> Error {
    let words = error.message().split_whitespace().collect::<Vec<_>>().join(" ");
    failure(&error.code(), words.trim_end_matches('.'))
}

fn program(snippet: &str) -> Result<Rc<Program>> {
    if let Some(known) = PROGRAMS.with_borrow(|all| all.get(snippet).cloned()) {
        return Ok(known);
    }
    let compile = || {
        let mut context = StaticContextBuilder::default();
        context.variable_names((0..MOST_INPUTS).map(input_name));
        xee_xpath_compiler::parse(context.build(), &snippet.replace('$', "$in"))
            .map_err(|error| translated(&error.error))
    };
    let compiled = Rc::new(stacker::maybe_grow(1 << 20, 2 << 20, || guarded(compile))?);
    PROGRAMS.with_borrow_mut(|all| all.insert(snippet.into(), compiled.clone()));
    Ok(compiled)
}

fn run_on_items(snippet: &str, inputs: Vec<Vec<Item>>, tree: &mut Xot) -> Result<Vec<Item>> {
    let program = program(snippet)?;
    let mut variables = Variables::new();
    let inputs = inputs.into_iter().chain(std::iter::repeat(Vec::new())).take(MOST_INPUTS);
    variables.extend(inputs.enumerate().map(|(index, items)| (input_name(index), items.into())));
    let run = || {
        let mut builder = program.dynamic_context_builder();
        let context = builder.variables(variables).build();
        let result =
            program.runnable(&context).many(tree).map_err(|error| translated(&error.error))?;
        Ok(result.iter().collect())
    };
    stacker::maybe_grow(256 << 10, 2 << 20, || guarded(run))
}

/// The value of `snippet`, in which `$0` is the first of `inputs`. They must be atomic.
pub(in crate::xpath) fn run<'a>(snippet: &str, inputs: &[Sequence<'_>]) -> Result<Sequence<'a>> {
    let to_items = |input: &Sequence<'_>| input.iter().map(|value| to_item(&value)).collect();
    let inputs = inputs.iter().map(to_items).collect::<Result<_>>()?;
    let result = NO_TREE.with_borrow_mut(|tree| run_on_items(snippet, inputs, tree))?;
    Ok(Sequence::of(result.into_iter().map(of_item).collect::<Result<_>>()?))
}

fn to_item(value: &Value<'_>) -> Result<Item> {
    Ok(Item::Atomic(match value {
        Value::Text(TextType::Untyped | TextType::Given, text) => Atomic::Untyped(text[..].into()),
        Value::Text(TextType::String, text) => Atomic::String(StringType::String, text[..].into()),
        Value::Text(TextType::Uri, text) => Atomic::String(StringType::AnyURI, text[..].into()),
        Value::Boolean(value) => Atomic::Boolean(*value),
        Value::Integer(number) => Atomic::Integer(IntegerType::Integer, Rc::new((*number).into())),
        Value::Decimal(number) => Atomic::Decimal(Rc::new(*number)),
        Value::Double(number) => (*number).into(),
        Value::Float(number) => (*number).into(),
        Value::Moment(moment) => moment.to_string().into(),
        Value::Duration(duration) => duration.to_string().into(),
        Value::Foreign(atom) => atom.0.clone(),
        Value::Node(_) | Value::Map(_) | Value::Array(_) | Value::Function(_) => {
            return Err(failure(
                "XPTY0004",
                format!("{} is not an atomic value", value.described()),
            ));
        }
    }))
}

fn of_item<'a>(item: Item) -> Result<Value<'a>> {
    let text = |kind, text: &str| Value::Text(kind, text.to_owned().into());
    let atomic = item.to_atomic().map_err(|error| translated(&error))?;
    Ok(match &atomic {
        Atomic::Untyped(value) => text(TextType::Untyped, value),
        Atomic::String(StringType::String, value) => text(TextType::String, value),
        Atomic::String(StringType::AnyURI, value) => text(TextType::Uri, value),
        Atomic::Boolean(value) => Value::Boolean(*value),
        Atomic::Decimal(number) => Value::Decimal(**number),
        Atomic::Double(number) => Value::Double(number.0),
        Atomic::Float(number) => Value::Float(number.0),
        Atomic::Integer(IntegerType::Integer, number) => Value::integer((**number).clone()),
        Atomic::DateTime(_) => Value::Moment(Moment::parse(Xs::DateTime, &Atom(atomic).text())?),
        _ => Value::Foreign(Atom(atomic)),
    })
}

/// The types of a function in xee's library, if it has that function.
pub(in crate::xpath) fn signature(uri: &str, local: &str, arity: usize) -> Option<Signature> {
    let program = program("()").ok()?;
    let context = program.static_context();
    let name = Name::new(local.into(), uri.into(), String::new());
    context.function_id_by_name(&name, arity.try_into().ok()?)?;
    let reference = format!("1 ! Q{{{uri}}}{local}#{arity}");
    let found = NO_TREE.with_borrow_mut(|tree| run_on_items(&reference, Vec::new(), tree)).ok()?;
    let function = found.first()?.to_function().ok()?;
    let signature = program.function_info(&function).signature();
    let kind = |test: &ast::KindTest| {
        let is_element = matches!(test, ast::KindTest::Element(_));
        Ok(ItemType::Node(Test { kind: is_element.then_some(NodeKind::Element), name: None }))
    };
    let of = |written: Option<&ast::SequenceType>| {
        written.map_or(Some(SequenceType::ANY), |written| translate(written, &mut { kind }).ok())
    };
    let parameters = signature.parameter_types().iter().take(arity).map(|each| of(each.as_ref()));
    Some(Signature {
        parameters: parameters.collect::<Option<_>>()?,
        result: of(signature.return_type())?,
    })
}
