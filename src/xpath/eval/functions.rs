//! The core functions, which convert their arguments as the dialect says.

use std::ops::Range;

use super::evaluator::{Evaluator, Focus};
use crate::error::{Error, Result};
use crate::name::collapse_space;
use crate::tree::Node;
use crate::xpath::plan::{Expr, Function, Operator};
use crate::xpath::types::Xs;
use crate::xpath::value::{
    Digits, Rounding, Sequence, Text, TextType, Value, failure, offset_of_char,
};

impl<'a> Evaluator<'a> {
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &'a [Expr],
        focus: Focus<'_, 'a>,
    ) -> Result<Sequence<'a>> {
        let integer = |number: usize| Sequence::One(Value::Integer(number as i64));
        let values = |arguments: &'a [Expr]| {
            arguments.iter().map(|a| self.value(a, focus)).collect::<Result<Vec<_>>>()
        };
        match (function, arguments) {
            (Function::Position, _) => Ok(integer(focus.position)),
            (Function::Last, _) => Ok(integer(focus.size)),
            (Function::True | Function::False, _) => Ok((function == Function::True).into()),
            (Function::Boolean | Function::Not, [only]) => {
                Ok((self.truth(only, focus)? != (function == Function::Not)).into())
            }
            (Function::Exists | Function::Empty, [only]) => {
                Ok((self.exists(only, focus)? != (function == Function::Empty)).into())
            }
            (Function::Count, [only]) => Ok(integer(self.stored(only, focus)?.len())),
            (Function::Concat, [first @ Expr::LastUse(_), rest @ ..]) => {
                let first = self.without_arrays(self.value(first, focus)?)?;
                let rest = rest.iter().map(|part| self.without_arrays(self.value(part, focus)?));
                self.concat_to(first, &rest.collect::<Result<Vec<_>>>()?, "concat")
            }
            (_, [only]) => self.apply(function, &[self.value(only, focus)?]),
            (_, [first, second]) => {
                self.apply(function, &[self.value(first, focus)?, self.value(second, focus)?])
            }
            (_, [first, second, third]) => {
                let value = |argument| self.value(argument, focus);
                self.apply(function, &[value(first)?, value(second)?, value(third)?])
            }
            _ => self.apply(function, &values(arguments)?),
        }
    }

    pub(super) fn apply(
        &self,
        function: Function,
        arguments: &[Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        match (function, arguments) {
            (Function::True | Function::False, _) => return Ok((function == Function::True).into()),
            (Function::Boolean | Function::Not, [only]) => {
                return Ok((self.effective_boolean(only)? != (function == Function::Not)).into());
            }
            (Function::Exists | Function::Empty, [only]) => {
                return Ok(((only.len() > 0) != (function == Function::Empty)).into());
            }
            (Function::Count, [only]) => return Ok(only.len().into()),
            (
                Function::String | Function::Name | Function::LocalName | Function::NamespaceUri,
                _,
            ) => {}
            _ if arguments.iter().any(|argument| argument.depth() > 0) => {
                let atomic = arguments.iter().map(|argument| self.without_arrays(argument.clone()));
                return self.apply(function, &atomic.collect::<Result<Vec<_>>>()?);
            }
            _ => {}
        }
        self.apply_to_items(function, arguments)
    }

    /// The functions that take strings, numbers or nodes.
    fn apply_to_items(
        &self,
        function: Function,
        arguments: &[Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        let name = function.name();
        let text = |index: usize| self.string_argument(&arguments[index], name);
        let node = |index: usize| self.node_argument(&arguments[index], name);
        Ok(Sequence::One(match function {
            Function::Contains => Value::Boolean(text(0)?.contains(&*text(1)?)),
            Function::StartsWith => Value::Boolean(text(0)?.starts_with(&*text(1)?)),
            Function::EndsWith => Value::Boolean(text(0)?.ends_with(&*text(1)?)),
            Function::SubstringBefore => Value::string(
                text(0)?.split_once(&*text(1)?).map_or("", |split| split.0).to_owned(),
            ),
            Function::SubstringAfter => Value::string(
                text(0)?.split_once(&*text(1)?).map_or("", |split| split.1).to_owned(),
            ),
            Function::Substring => {
                let text = text(0)?;
                let indices = self.kept_characters(&arguments[1..])?;
                let offset = |index| match &arguments[0] {
                    Sequence::One(Value::Text(_, Text::Shared(shared))) => {
                        shared.offset_of_char(index)
                    }
                    _ => offset_of_char(&text, index),
                };
                Value::string(text[offset(indices.start)..offset(indices.end)].to_owned())
            }
            Function::StringLength
                if let Sequence::One(Value::Text(_, Text::Shared(shared))) = &arguments[0] =>
            {
                Value::Integer(shared.char_count() as i64)
            }
            Function::StringLength => Value::Integer(text(0)?.chars().count() as i64),
            Function::NormalizeSpace => Value::string(collapse_space(&text(0)?)),
            Function::LowerCase => Value::string(text(0)?.to_lowercase()),
            Function::UpperCase => Value::string(text(0)?.to_uppercase()),
            Function::Translate => {
                self.require(&arguments[1..], name)?;
                Value::string(translate(&text(0)?, &text(1)?, &text(2)?))
            }
            Function::String if let Sequence::One(Value::Node(node)) = arguments[0] => {
                Value::string(self.node_text(node)?)
            }
            Function::Name => Value::string(node(0)?.map_or("", Node::name)),
            Function::LocalName => Value::string(node(0)?.map_or("", Node::local_name)),
            Function::NamespaceUri => {
                Value::Text(TextType::Uri, node(0)?.map_or("", Node::uri).into())
            }
            Function::Number => Value::Double(match self.at_most_one(&arguments[0], name)? {
                Some(value) => self.number_value(&value)?,
                None => f64::NAN,
            }),
            Function::Lang => {
                self.require(&arguments[1..], name)?;
                Value::Boolean(
                    node(1)?.is_some_and(|node| {
                        text(0).is_ok_and(|wanted| has_language(node, &wanted))
                    }),
                )
            }
            Function::Id => {
                self.require(&arguments[1..], name)?;
                return node(1)?.map_or(Ok(Sequence::EMPTY), |node| {
                    self.by_ids(&arguments[0], node.doc, false)
                });
            }
            Function::Sum => return self.sum(&arguments[0]),
            Function::Floor | Function::Ceiling | Function::Round => {
                let number = self.number_argument(&arguments[0], name)?;
                return Ok(Sequence::of_option(
                    number.map(|number| self.rounded(function, number)).transpose()?,
                ));
            }
            _ => return self.concat(arguments, name),
        }))
    }

    /// Refuses the empty sequence, where XPath 3.1 does.
    fn require(&self, arguments: &[Sequence<'a>], user: &str) -> Result<()> {
        match self.xpath1 || arguments.iter().all(|argument| argument.len() > 0) {
            true => Ok(()),
            false => Err(super::convert::habit(
                "XPTY0004",
                format!("an argument of {user} is empty"),
                "convert it",
            )),
        }
    }

    /// The indices of the characters that `substring` keeps.
    fn kept_characters(&self, bounds: &[Sequence<'a>]) -> Result<Range<usize>> {
        self.require(bounds, "substring")?;
        let bound = |argument: &Sequence<'a>| {
            if let &Sequence::One(Value::Integer(whole)) = argument {
                return Ok(whole as f64);
            }
            let number =
                self.number_argument(argument, "substring")?.and_then(|number| number.as_double());
            Ok::<_, Error>(round_half_up(number.unwrap_or(f64::NAN)))
        };
        let start = bound(&bounds[0])?;
        let end =
            bounds.get(1).map(bound).transpose()?.map_or(f64::INFINITY, |length| start + length);
        Ok(indices_of_positions(start..end))
    }

    pub(super) fn sum(&self, items: &Sequence<'a>) -> Result<Sequence<'a>> {
        let has_durations = matches!(items.get(0).as_deref(), Some(Value::Duration(_)));
        if self.xpath1 && !has_durations || items.is_in_document_order() && items.len() > 0 {
            let number = |value: &Value<'a>| {
                if self.xpath1 { self.number_value(value) } else { self.untyped_number(value) }
            };
            let total = items
                .iter()
                .try_fold(-0.0, |total, value| number(&value).map(|number| total + number))?;
            return Ok(Sequence::One(Value::Double(if items.len() == 0 { 0.0 } else { total })));
        }
        if let Sequence::Many(values) = items
            && let Some(total) = sum_of_small_integers(values)
        {
            return Ok(Value::Integer(total).into());
        }
        let mut total = None;
        for value in items.iter() {
            let number = match &*value {
                value if value.is_untyped() && !has_durations => {
                    Value::Double(self.untyped_number(value)?)
                }
                value if value.is_number() && !has_durations => value.clone(),
                Value::Duration(each)
                    if each.kind != Xs::Duration
                        && items.get(0).and_then(|first| first.kind()) == Some(each.kind) =>
                {
                    value.into_owned()
                }
                other => {
                    return Err(failure(
                        "FORG0006",
                        format!(
                            "only numbers, or durations of one type, add up, and this is {}",
                            other.described()
                        ),
                    ));
                }
            };
            total = Some(match total {
                Some(total) => self.arithmetic(Operator::Add, total, number)?,
                None => number,
            });
        }
        Ok(total.unwrap_or(Value::Integer(0)).into())
    }

    fn rounded(&self, function: Function, number: Value<'a>) -> Result<Value<'a>> {
        Ok(match (function, number) {
            (Function::Floor, Value::Double(number)) => Value::Double(number.floor()),
            (Function::Ceiling, Value::Double(number)) => Value::Double(number.ceil()),
            (_, Value::Double(number)) => Value::Double(round_half_up(number)),
            (_, Value::Float(number)) => {
                self.cast(self.rounded(function, Value::Double(number.into()))?, Xs::Float)?
            }
            (Function::Floor, Value::Decimal(number)) => Value::Decimal(number.floor()),
            (Function::Ceiling, Value::Decimal(number)) => Value::Decimal(number.ceil()),
            (_, number) => self.rounded_to(number, 0, Rounding::HalfUp)?,
        })
    }

    /// xee rounds a double through a decimal of 15 digits.
    pub(super) fn rounded_to(
        &self,
        number: Value<'a>,
        places: i64,
        rounding: Rounding,
    ) -> Result<Value<'a>> {
        let kind = number.as_integer().map_or(number.kind().unwrap_or(Xs::Double), |_| Xs::Integer);
        if matches!(number, Value::Double(_) | Value::Float(_))
            && !number.as_double().is_some_and(f64::is_finite)
        {
            return Ok(number);
        }
        if let Value::Double(number) = number
            && let Some(rounded) = round_far_from_half(number, places)
        {
            return Ok(Value::Double(rounded));
        }
        let digits = Digits::exact(&number).round(places, rounding);
        let sign =
            if digits.is_zero() && digits.is_negative && kind != Xs::Decimal { "-" } else { "" };
        self.cast(Value::string(format!("{sign}{digits}")), kind)
    }
}

/// The indices from 0 of the whole `positions` from 1, whose ends may be infinite or NaN.
pub(super) fn indices_of_positions(positions: Range<f64>) -> Range<usize> {
    // The casts saturate.
    let index = |position: f64| (position - 1.0) as usize;
    if positions.is_empty() { 0..0 } else { index(positions.start)..index(positions.end) }
}

/// `None` if one of `values` is something else, or the sum needs more than 64 bits.
fn sum_of_small_integers(values: &[Value<'_>]) -> Option<i64> {
    values.iter().try_fold(0_i64, |total, value| match value {
        Value::Integer(number) => total.checked_add(*number),
        _ => None,
    })
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let mut table = foldhash::HashMap::default();
    for (from, to) in from.chars().zip(to.chars().map(Some).chain(std::iter::repeat(None))) {
        table.entry(from).or_insert(to);
    }
    text.chars().filter_map(|c| table.get(&c).copied().unwrap_or(Some(c))).collect()
}

fn has_language(node: Node<'_>, wanted: &str) -> bool {
    let Some(language) = node.self_and_ancestors().find_map(|node| node.attribute("xml:lang"))
    else {
        return false;
    };
    let language = language.to_lowercase();
    language
        .strip_prefix(&wanted.to_lowercase())
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

/// `None` where an error of scaling might tip the result, which then takes exact digits.
fn round_far_from_half(number: f64, places: i64) -> Option<f64> {
    let scale = 10_u64.pow(u32::try_from(places).ok().filter(|&places| places <= 15)?) as f64;
    let scaled = number * scale;
    let is_clear = scaled.abs() < 1e12 && (scaled.fract().abs() - 0.5).abs() > 1e-3;
    // Both are exact, so the quotient is the double that is nearest to the decimal.
    is_clear.then(|| scaled.round() / scale)
}

pub(super) fn round_half_up(number: f64) -> f64 {
    // Most are whole already, and `floor` is a call.
    if number as i64 as f64 == number {
        return number;
    }
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}
