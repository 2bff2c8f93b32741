//! Whether a value has a type, and the conversions that a call applies to make it so.

use std::fmt::Display;
use std::sync::Arc;

use super::calls::{arity_of, check_arity, function_item};
use super::convert::{habit, placed};
use super::evaluator::Evaluator;
use crate::error::{ErrorKind, Result};
use crate::tree::{Node, NodeKind};
use crate::xpath::plan::TypeOperator;
use crate::xpath::types::{ItemType, SequenceType, Signature, Xs, derives};
use crate::xpath::value::{FunctionBody, Sequence, TextType, Value, failure, parse_double};
use crate::xpath::xee::run::signature;

fn signature_of(function: &Value<'_>) -> Arc<Signature> {
    let untyped = || Signature::untyped(arity_of(function).unwrap_or(0));
    let Value::Function(item) = function else { return untyped().into() };
    Arc::new(match &item.body {
        FunctionBody::Inline(inline, _) => return inline.signature.clone(),
        FunctionBody::Checked(_, signature) => return signature.clone(),
        FunctionBody::Named(callee, ..) => {
            let known =
                signature(&callee.uri, &callee.local, callee.arity).or(callee.signature.clone());
            let mut known = known.unwrap_or_else(untyped);
            known.parameters.truncate(callee.arity);
            known
        }
        FunctionBody::Partial(whole, fixed) => {
            let whole = signature_of(whole);
            let open = whole.parameters.iter().zip(fixed).filter(|(_, fixed)| fixed.is_none());
            Signature {
                parameters: open.map(|(wanted, _)| wanted.clone()).collect(),
                result: whole.result.clone(),
            }
        }
        FunctionBody::Next(_) => Signature { result: SequenceType::of_word("map"), ..untyped() },
        FunctionBody::Permute(_) => untyped(),
    })
}

impl<'a> Evaluator<'a> {
    pub(super) fn type_operation(
        &self,
        operand: Sequence<'a>,
        operator: &TypeOperator,
    ) -> Result<Sequence<'a>> {
        match *operator {
            TypeOperator::InstanceOf(ref wanted) => self.has_type(&operand, wanted).map(Into::into),
            TypeOperator::Treat(ref wanted) if self.has_type(&operand, wanted)? => Ok(operand),
            TypeOperator::Treat(ref wanted) => {
                Err(failure("XPDY0050", format!("the value is not {wanted}")))
            }
            TypeOperator::Cast(target, may_be_empty) => {
                self.cast_sequence(operand, target, may_be_empty)
            }
            TypeOperator::Castable(target, may_be_empty) => {
                let atomic = self.atomized(operand)?;
                match self.cast_sequence(atomic, target, may_be_empty) {
                    Err(error) if error.kind() == ErrorKind::Limit => Err(error),
                    result => Ok(result.is_ok().into()),
                }
            }
        }
    }

    fn has_type(&self, sequence: &Sequence<'a>, wanted: &SequenceType) -> Result<bool> {
        self.spend(1)?;
        Ok(wanted.admits_count(sequence.len()) && self.all_are(sequence, &wanted.item)?)
    }

    fn all_are(&self, items: &Sequence<'a>, wanted: &ItemType) -> Result<bool> {
        match items {
            _ if *wanted == ItemType::Any => Ok(true),
            Sequence::Integers { first, .. } => self.is_item(&Value::Integer(*first), wanted),
            Sequence::Shared(slice) => slice.is_all(wanted, |item| self.is_item(item, wanted)),
            _ => {
                for item in items.iter() {
                    if !self.is_item(&item, wanted)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
        }
    }

    fn all_have_type<'s>(
        &self,
        mut all: impl Iterator<Item = &'s Sequence<'a>>,
        wanted: &SequenceType,
    ) -> Result<bool>
    where
        'a: 's,
    {
        all.try_fold(true, |fits, each| Ok(fits && self.has_type(each, wanted)?))
    }

    #[inline]
    fn is_item(&self, value: &Value<'a>, wanted: &ItemType) -> Result<bool> {
        let takes = |wanted: &Signature, key: &str| matches!(&wanted.parameters[..], [only] if only.is_within(&SequenceType::of_word(key)));
        Ok(match (wanted, value) {
            (ItemType::Any, _) => true,
            (ItemType::Atomic(outer), _) => {
                value.kind().is_some_and(|inner| derives(inner, *outer))
            }
            (ItemType::Node(test), Value::Node(node)) => test.matches(*node),
            (ItemType::DocumentOf(test), Value::Node(node)) => {
                let mut content =
                    node.children().filter(|child| child.is_element() || child.is_text());
                node.kind() == NodeKind::Document
                    && content.next().is_some_and(|only| test.matches(only))
                    && content.next().is_none()
            }
            (ItemType::Function(None), _) => arity_of(value).is_some(),
            (ItemType::Map(None), Value::Map(_)) | (ItemType::Array(None), Value::Array(_)) => true,
            (ItemType::Map(Some((key, wanted))), Value::Map(map)) => {
                self.spend(map.len())?;
                map.entries().all(|entry| entry.0.kind().is_some_and(|kind| derives(kind, *key)))
                    && self.all_have_type(map.entries().map(|entry| entry.1), wanted)?
            }
            (ItemType::Array(Some(wanted)), Value::Array(array)) => {
                self.all_have_type(array.iter(), wanted)?
            }
            (ItemType::Function(Some(wanted)), Value::Map(map)) => {
                takes(wanted, "atomic")
                    && wanted.result.may_be_empty
                    && self.all_have_type(map.entries().map(|entry| entry.1), &wanted.result)?
            }
            (ItemType::Function(Some(wanted)), Value::Array(array)) => {
                takes(wanted, "integer") && self.all_have_type(array.iter(), &wanted.result)?
            }
            (ItemType::Function(Some(wanted)), Value::Function(_)) => {
                signature_of(value).is_within(wanted)
            }
            _ => false,
        })
    }

    /// The values of nodes, and the members of arrays.
    pub(super) fn atomized(&self, sequence: Sequence<'a>) -> Result<Sequence<'a>> {
        match sequence {
            Sequence::One(Value::Node(node)) if self.bindings.typed.is_none() => {
                self.typed_value(node).map(Sequence::One)
            }
            Sequence::One(ref only) if only.kind().is_some() => Ok(sequence),
            _ if self.all_are(&sequence, &ItemType::Atomic(Xs::AnyAtomicType))? => Ok(sequence),
            Sequence::Shared(ref slice) if self.plan.settings.max_steps.is_none() => {
                slice.atoms(|| self.atoms_of(sequence.clone()))
            }
            _ => self.atoms_of(sequence),
        }
    }

    fn atoms_of(&self, sequence: Sequence<'a>) -> Result<Sequence<'a>> {
        let mut atoms = Vec::with_capacity(sequence.len());
        sequence.into_values().into_iter().try_for_each(|value| self.atomize(value, &mut atoms))?;
        Ok(Sequence::of(atoms))
    }

    #[inline]
    fn typed_value(&self, node: Node<'a>) -> Result<Value<'a>> {
        let is_string = matches!(
            node.kind(),
            NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace
        );
        Ok(Value::Text(
            if is_string { TextType::String } else { TextType::Untyped },
            self.node_text(node)?.into(),
        ))
    }

    fn atomize(&self, value: Value<'a>, atoms: &mut Vec<Value<'a>>) -> Result<()> {
        match value {
            Value::Node(node)
                if let Some(typed) = &self.bindings.typed
                    && let Some(value) = typed
                        .get(&node.id)
                        .filter(|_| std::ptr::eq(node.doc, self.doc) && node.binding == 0) =>
            {
                self.taken_in(value)?.append_to(atoms);
            }
            Value::Node(node) => atoms.push(self.typed_value(node)?),
            Value::Array(array) => {
                for member in array.iter() {
                    self.spend(1)?;
                    let mut items = self.copied(member)?.into_values().into_iter();
                    stacker::maybe_grow(64 << 10, 1 << 20, || {
                        items.try_for_each(|item| self.atomize(item, atoms))
                    })?;
                }
            }
            Value::Map(_) | Value::Function(_) => {
                return Err(failure(
                    "FOTY0013",
                    format!("{} has no atomic value", value.described()),
                ));
            }
            atomic => atoms.push(atomic),
        }
        Ok(())
    }

    pub(super) fn one_atomic(&self, sequence: Sequence<'a>, what: &str) -> Result<Value<'a>> {
        match self.atomized(sequence)? {
            Sequence::One(value) => Ok(value),
            other => match (other.get(0), other.len()) {
                (Some(only), 1) => Ok(only.into_owned()),
                (_, count) => {
                    Err(failure("XPTY0004", format!("{what} must be one value, and is {count}")))
                }
            },
        }
    }

    /// The standard's rules for passing a value where the type `wanted` is declared.
    #[inline(always)]
    pub(super) fn convert(
        &self,
        sequence: &mut Sequence<'a>,
        wanted: &SequenceType,
        what: &dyn Display,
    ) -> Result<()> {
        if matches!(
            wanted,
            SequenceType { item: ItemType::Any, may_be_empty: true, may_be_many: true }
        ) {
            return Ok(());
        }
        self.check_or_convert(sequence, wanted, what)
    }

    fn check_or_convert(
        &self,
        sequence: &mut Sequence<'a>,
        wanted: &SequenceType,
        what: &dyn Display,
    ) -> Result<()> {
        let fits_already = match (&wanted.item, &*sequence) {
            (ItemType::Any, _) => wanted.admits_count(sequence.len()),
            (ItemType::Node(test), Sequence::One(Value::Node(node))) => test.matches(*node),
            (ItemType::Atomic(Xs::Double), &Sequence::One(Value::Integer(number))) => {
                *sequence = Value::Double(number as f64).into();
                true
            }
            (ItemType::Atomic(Xs::Numeric), Sequence::One(value)) => value.is_number(),
            (ItemType::Atomic(Xs::AnyAtomicType), Sequence::One(value)) => value.kind().is_some(),
            (ItemType::Atomic(kind), Sequence::One(value)) => value.kind() == Some(*kind),
            (ItemType::Map(None), Sequence::One(Value::Map(_))) => true,
            _ => false,
        };
        if fits_already { Ok(()) } else { self.convert_unfit(sequence, wanted, what) }
    }

    fn convert_unfit(
        &self,
        sequence: &mut Sequence<'a>,
        wanted: &SequenceType,
        what: &dyn Display,
    ) -> Result<()> {
        if let (&ItemType::Atomic(target), &Sequence::One(Value::Node(node))) =
            (&wanted.item, &*sequence)
            && let Some(value) = self.plain_value_of(node, target)?
        {
            *sequence = value.into();
            return Ok(());
        }
        let mut given = sequence.take();
        if self.xpath1 && !wanted.may_be_many && !self.has_type(&given, wanted)? {
            given = self.as_in_xpath1(given, &wanted.item)?;
        }
        let origin = given
            .get(0)
            .filter(|first| given.len() == 1 && matches!(**first, Value::Node(_)))
            .map(|node| node.into_owned());
        if matches!(wanted.item, ItemType::Atomic(_)) {
            given = self.atomized(given)?;
        }
        if !wanted.admits_count(given.len()) {
            let fault = format!("{what} must be {wanted}, and has {} items", given.len());
            return Err(if given.len() > 1 {
                habit("XPTY0004", fault, "take the first")
            } else {
                failure("XPTY0004", fault)
            });
        }
        let each = |value| {
            self.convert_item(value, wanted, what)
                .map_err(|error| origin.iter().fold(error, |error, node| placed(node, error)))
        };
        *sequence = match given {
            Sequence::One(value) => Sequence::One(each(value)?),
            // A function is wrapped, so that its calls are checked.
            _ if !matches!(wanted.item, ItemType::Function(Some(_)))
                && self.has_type(&given, wanted)? =>
            {
                given
            }
            _ => given.into_values().into_iter().map(each).collect::<Result<_>>()?,
        };
        Ok(())
    }

    /// What the usual argument becomes: an element or an attribute, where a string or a number is wanted.
    fn plain_value_of(&self, node: Node<'a>, target: Xs) -> Result<Option<Value<'a>>> {
        let is_plain = matches!(node.kind(), NodeKind::Element | NodeKind::Attribute);
        if !is_plain || self.bindings.typed.is_some() || self.xpath1 {
            return Ok(None);
        }
        Ok(match target {
            Xs::String => Some(Value::string(self.node_text(node)?)),
            Xs::Double | Xs::Numeric => parse_double(&self.node_text(node)?).map(Value::Double),
            _ => None,
        })
    }

    fn as_in_xpath1(&self, given: Sequence<'a>, wanted: &ItemType) -> Result<Sequence<'a>> {
        Ok(match (wanted, given.get(0)) {
            (ItemType::Atomic(Xs::String), None) => String::new().into(),
            (ItemType::Atomic(Xs::String), Some(first)) => {
                self.string_value(&first)?.into_owned().into()
            }
            (ItemType::Atomic(Xs::Double | Xs::Numeric), first) => {
                Value::Double(first.map_or(Ok(f64::NAN), |first| self.number_value(&first))?).into()
            }
            // In this dialect all arithmetic gives doubles.
            (ItemType::Atomic(Xs::Integer), Some(first))
                if first.as_double().is_some_and(|number| number.fract() == 0.0) =>
            {
                self.cast(first.into_owned(), Xs::Integer)?.into()
            }
            (_, first) => Sequence::of_option(first.map(|first| first.into_owned())),
        })
    }

    fn convert_item(
        &self,
        value: Value<'a>,
        wanted: &SequenceType,
        what: &dyn Display,
    ) -> Result<Value<'a>> {
        let value = match (&wanted.item, value) {
            (ItemType::Atomic(Xs::String), Value::Text(_, text)) => return Ok(Value::string(text)),
            (ItemType::Atomic(Xs::AnyAtomicType | Xs::UntypedAtomic), value) => value,
            (ItemType::Atomic(Xs::QName), value) if value.is_untyped() => {
                return Err(failure(
                    "XPTY0117",
                    format!("{what} must be an xs:QName, and is text"),
                ));
            }
            (&ItemType::Atomic(target), value) if value.is_untyped() => self.cast(value, target)?,
            (&ItemType::Atomic(target @ (Xs::Double | Xs::Float)), value)
                if value.is_number() && !matches!(value, Value::Double(_)) =>
            {
                self.cast(value, target)?
            }
            (ItemType::Function(Some(signature)), value) => {
                check_arity(&value, signature.parameters.len())?;
                return function_item(
                    signature.parameters.len(),
                    value.depth(),
                    FunctionBody::Checked(value, signature.clone()),
                );
            }
            (_, value) => value,
        };
        match self.is_item(&value, &wanted.item)? {
            true => Ok(value),
            false => Err(failure(
                "XPTY0004",
                format!("{what} must be {wanted}, and is {}", value.described()),
            )),
        }
    }
}
