//! The functions that run directly.

use rust_decimal::{Decimal, RoundingStrategy};

use super::{Evaluator, Focus, Sequence, TextType, Value, failure};
use crate::error::Result;
use crate::name::{collapse_space, tokens, trim};
use crate::tree::Node;
use crate::xpath::plan::{Expr, Function, Operator};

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
            (Function::Count, [only]) => Ok(integer(self.value(only, focus)?.len())),
            (_, [only]) => self.apply(function, &[self.value(only, focus)?]),
            (_, [first, second]) => {
                self.apply(function, &[self.value(first, focus)?, self.value(second, focus)?])
            }
            _ => self.apply(function, &values(arguments)?),
        }
    }

    fn apply(&self, function: Function, arguments: &[Sequence<'a>]) -> Result<Sequence<'a>> {
        let name = function.name();
        if arguments.iter().any(Sequence::has_foreign) {
            let operands: Vec<_> = (0..arguments.len()).map(|index| format!("${index}")).collect();
            return self.apply_in_xee(
                name,
                &format!("{name}({})", operands.join(", ")),
                arguments.to_vec(),
            );
        }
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
            Function::Substring => Value::string(self.substring(&text(0)?, &arguments[1..])?),
            Function::StringLength => Value::Integer(text(0)?.chars().count() as i64),
            Function::NormalizeSpace => Value::string(collapse_space(&text(0)?)),
            Function::LowerCase => Value::string(text(0)?.to_lowercase()),
            Function::UpperCase => Value::string(text(0)?.to_uppercase()),
            Function::Translate => {
                self.require(&arguments[1..], name)?;
                Value::string(translate(&text(0)?, &text(1)?, &text(2)?))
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
                return node(1)
                    .and_then(|_| self.require(&arguments[1..], name))
                    .and_then(|()| self.by_ids(&arguments[0]));
            }
            Function::Sum => return self.sum(&arguments[0]),
            Function::Floor | Function::Ceiling | Function::Round => {
                let number = self.number_argument(&arguments[0], name)?;
                return Ok(Sequence::of_option(number.map(|number| rounded(function, number))));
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

    fn substring(&self, text: &str, bounds: &[Sequence<'a>]) -> Result<String> {
        self.require(bounds, "substring")?;
        let bound = |argument| {
            let number =
                self.number_argument(argument, "substring")?.and_then(|number| number.as_double());
            Ok::<_, crate::Error>(round_half_up(number.unwrap_or(f64::NAN)))
        };
        let start = bound(&bounds[0])?;
        let end =
            bounds.get(1).map(bound).transpose()?.map_or(f64::INFINITY, |length| start + length);
        Ok((1_u64..)
            .zip(text.chars())
            .filter(|&(at, _)| (start..end).contains(&(at as f64)))
            .map(|(_, c)| c)
            .collect())
    }

    fn sum(&self, items: &Sequence<'a>) -> Result<Sequence<'a>> {
        if self.xpath1 || matches!(items, Sequence::Nodes(nodes) if !nodes.is_empty()) {
            let number = |value: &Value<'a>| {
                if self.xpath1 { self.number_value(value) } else { self.untyped_number(value) }
            };
            let total = items
                .iter()
                .try_fold(-0.0, |total, value| number(&value).map(|number| total + number))?;
            return Ok(Sequence::One(Value::Double(if items.len() == 0 { 0.0 } else { total })));
        }
        let mut total = None;
        for value in items.iter() {
            let number = match &*value {
                value if value.is_untyped() => Value::Double(self.untyped_number(value)?),
                value if value.is_number() => value.clone(),
                other => {
                    return Err(failure(
                        "FORG0006",
                        format!("sum takes numbers and got {}", other.described()),
                    ));
                }
            };
            total = Some(match total {
                Some(Sequence::One(total)) => self.arithmetic(Operator::Add, total, number)?,
                _ => Sequence::One(number),
            });
        }
        Ok(total.unwrap_or(Sequence::One(Value::Integer(0))))
    }

    /// The elements whose `xml:id`, or whose attribute of type ID in the DTD, is among `wanted`.
    fn by_ids(&self, wanted: &Sequence<'a>) -> Result<Sequence<'a>> {
        if self.ids.get().is_none() {
            self.spend(self.doc.node_count())?;
        }
        let ids = self.ids.get_or_init(|| {
            let mut ids = foldhash::HashMap::default();
            for element in self.doc.root().descendants() {
                let is_declared =
                    |name| self.doc.dtd.as_ref().is_some_and(|dtd| dtd.is_id(element.name(), name));
                for id in
                    element.attributes().filter(|a| a.name() == "xml:id" || is_declared(a.name()))
                {
                    ids.entry(trim(id.leaf_text())).or_insert(element);
                }
            }
            ids
        });
        let mut nodes = Vec::new();
        for value in wanted.iter() {
            nodes.extend(tokens(&self.string_value(&value)?).filter_map(|id| ids.get(id)));
        }
        Ok(Sequence::Nodes(self.in_document_order(nodes)?))
    }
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

fn round_half_up(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

fn rounded(function: Function, number: Value<'_>) -> Value<'_> {
    match (function, number) {
        (Function::Floor, Value::Double(number)) => Value::Double(number.floor()),
        (Function::Ceiling, Value::Double(number)) => Value::Double(number.ceil()),
        (_, Value::Double(number)) => Value::Double(round_half_up(number)),
        (Function::Floor, Value::Decimal(number)) => Value::Decimal(number.floor()),
        (Function::Ceiling, Value::Decimal(number)) => Value::Decimal(number.ceil()),
        (_, Value::Decimal(number)) => {
            let strategy = match number < Decimal::ZERO {
                true => RoundingStrategy::MidpointTowardZero,
                false => RoundingStrategy::MidpointAwayFromZero,
            };
            Value::Decimal(number.round_dp_with_strategy(0, strategy))
        }
        (_, integer) => integer,
    }
}
