//! `serialize`: any items come in, and their text goes out. `parameters.rs` reads the second argument,
//! and `markup.rs` writes XML, HTML and plain text.

mod html;
mod markup;
mod parameters;

use self::markup::Markup;
use self::parameters::{Method, Parameters};
use super::call::{Call, Row};
use super::json_write::Output;
use crate::error::Result;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, Value};

pub(super) const TABLE: &[Row] = &[Row(&["serialize"], "item* | item? > string", serialize)];

fn serialize<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let parameters = Parameters::read(run, call.value(1).as_deref())?;
    let items = call.take(0);
    let text = match parameters.method {
        Method::Json => json(run, &items, &parameters)?,
        Method::Adaptive => {
            let items = run.items(&items, &|node| node)?;
            let written = items.iter().map(|item| parameters.mapped(&item.as_xpath()));
            written.collect::<Vec<_>>().join(parameters.item_separator.as_deref().unwrap_or("\n"))
        }
        method => Markup::write(run, items, method, &parameters)?,
    };
    run.spend_on_text(&text)?;
    Ok(text.into())
}

fn json<'a>(run: &Evaluator<'a>, items: &Sequence<'a>, parameters: &Parameters) -> Result<String> {
    let plain = Parameters::default();
    let node_text =
        |node| Markup::write(run, Value::Node(node).into(), parameters.json_node_method, &plain);
    let mut out = Output::new(run, parameters.indents);
    out.is_ascii = !parameters.encoding.to_uppercase().starts_with("UTF");
    out.allows_repeated_keys = parameters.allows_repeated_keys;
    out.character_map = Some(&parameters.character_map);
    out.normal_form = parameters.normal_form;
    out.node_text = Some(&node_text);
    out.value(items)?;
    Ok(out.text)
}
