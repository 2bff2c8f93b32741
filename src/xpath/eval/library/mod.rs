//! The name of a function comes in, and its signature and code go out. Each family has a file with a
//! table; start at `call.rs`, which says what a row is. A name that is in no table is xee's.

mod aggregates;
mod arrays;
mod call;
mod collation;
mod format_date;
mod format_integer;
mod format_number;
mod higher_order;
mod ietf_date;
mod json_read;
mod json_write;
mod maps;
mod matching;
mod math;
mod nodes;
mod sequences;
mod serialize;
mod strings;
mod times;

use self::call::{Call, Row};
use super::evaluator::Evaluator;
use crate::error::Result;
use crate::name::XS_URI;
use crate::xpath::callee::{Callee, Code, FN_URI, Function, Implicit, STANDARD_PREFIXES};
use crate::xpath::plan::Settings;
use crate::xpath::types::{SequenceType, Signature, Xs};
use crate::xpath::value::Sequence;
use crate::xpath::xee::run::signature;

const TABLES: &[&[Row]] = &[
    sequences::TABLE,
    aggregates::TABLE,
    higher_order::TABLE,
    maps::TABLE,
    arrays::TABLE,
    nodes::TABLE,
    matching::TABLE,
    times::TABLE,
    ietf_date::TABLE,
    format_number::TABLE,
    format_integer::TABLE,
    format_date::TABLE,
    json_read::TABLE,
    json_write::TABLE,
    serialize::TABLE,
    math::TABLE,
    strings::TABLE,
    collation::TABLE,
];

impl Row {
    fn signature(&self, arity: usize) -> Option<(Signature, Option<Implicit>)> {
        let (parameters, result) = self.1.split_once("> ")?;
        let mut words = parameters.split_whitespace();
        let mut types = Vec::new();
        while types.len() < arity {
            types.extend(
                Some(words.next()?)
                    .filter(|word| !matches!(*word, "|" | "."))
                    .map(SequenceType::of_word),
            );
        }
        let implicit = match words.next() {
            None | Some("|") => None,
            Some(".") => Some(Implicit::Context),
            Some(_) => return None,
        };
        types.extend(implicit.and(words.next()).map(SequenceType::of_word));
        Some((Signature { parameters: types, result: SequenceType::of_word(result) }, implicit))
    }
}

fn implicit_of_core(function: Function, arity: usize) -> Option<Implicit> {
    use Function::{
        Id, Lang, Last, LocalName, Name, NamespaceUri, NormalizeSpace, Number, Position, String,
        StringLength,
    };
    match (function, arity) {
        (Position, _) => Some(Implicit::Position),
        (Last, _) => Some(Implicit::Size),
        (StringLength | NormalizeSpace, 0) => Some(Implicit::StringOfContext),
        (Name | LocalName | NamespaceUri | String | Number, 0) | (Id | Lang, 1) => {
            Some(Implicit::Context)
        }
        _ => None,
    }
}

/// The function of this name that takes `arity` arguments.
pub(in crate::xpath) fn resolve(
    settings: &Settings,
    uri: &str,
    local: &str,
    arity: usize,
) -> Option<Callee> {
    let found = |code, signature, implicit| {
        Some(Callee { uri: uri.into(), local: local.into(), arity, code, signature, implicit })
    };
    let mut customs = settings.functions.iter().filter(|custom| custom.arity == arity);
    if let Some(custom) =
        customs.rfind(|custom| settings.function_name(&custom.name) == Some((uri, local)))
    {
        return found(Code::Custom(custom.clone()), None, None);
    }
    if let Some(function) = Function::named(local, arity).filter(|_| uri == FN_URI) {
        return found(Code::Core(function), None, implicit_of_core(function, arity));
    }
    if uri == XS_URI {
        let kind = Xs::by_local_name(local)?;
        let is_abstract = matches!(
            kind,
            Xs::AnyType | Xs::AnySimpleType | Xs::AnyAtomicType | Xs::Untyped | Xs::Notation
        );
        return if arity == 1 && !is_abstract { found(Code::Cast(kind), None, None) } else { None };
    }
    let prefix = STANDARD_PREFIXES.iter().find(|(_, known)| *known == uri)?.0;
    let name = if prefix == "fn" { local.into() } else { format!("{prefix}:{local}") };
    for (table, rows) in TABLES.iter().enumerate() {
        for (row, about) in rows.iter().enumerate().filter(|(_, about)| about.0.contains(&&*name)) {
            if let Some((mut types, mut implicit)) = about.signature(arity) {
                if name == "function-lookup" {
                    types.parameters.push(SequenceType::ANY);
                    implicit = Some(Implicit::AnyContext);
                }
                return found(Code::Library(table, row), Some(types), implicit);
            }
        }
    }
    // xee's library lists these two helpers of its own among the standard's functions.
    if ["my_function", "simple-content"].contains(&local) {
        return None;
    }
    let types = signature(uri, local, arity)?;
    let inputs: Vec<_> = (0..arity).map(|index| format!("${index}")).collect();
    found(Code::Xee(format!("{prefix}:{local}({})", inputs.join(", "))), Some(types), None)
}

impl<'a> Evaluator<'a> {
    fn function_named(&self, uri: &str, local: &str, arity: usize) -> Option<Callee> {
        resolve(&self.plan.settings, uri, local, arity)
    }

    pub(super) fn run_library(
        &self,
        table: usize,
        row: usize,
        callee: &Callee,
        arguments: &mut [Sequence<'a>],
        places: &[usize],
        position: (usize, usize),
    ) -> Result<Sequence<'a>> {
        if self.plan.settings.max_steps.is_some() {
            for argument in &*arguments {
                self.spend(argument.len())?;
                argument.iter().try_for_each(|value| self.spend_on_copy(&value))?;
            }
        }
        TABLES[table][row].2(self, &mut Call { callee, arguments, places, position })
    }
}
