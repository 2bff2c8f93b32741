//! Planning sequence types, and the operators that take one.

use xee_xpath_ast::ast;
use xot::xmlname::NameStrInfo;

use super::lower::Lowering;
use super::syntax::UNBOUND_URI;
use crate::error::Result;
use crate::xpath::plan::{Expr, TypeOperator};
use crate::xpath::types::{ItemType, SequenceType, Signature, Xs};

/// `kind` translates the tests of nodes, whose names need the query's prefixes.
pub(super) fn translate(
    written: &ast::SequenceType,
    kind: &mut dyn FnMut(&ast::KindTest) -> Result<ItemType>,
) -> Result<SequenceType> {
    use ast::Occurrence::{Many, NonEmpty, Option};
    let ast::SequenceType::Item(ast::Item { item_type, occurrence }) = written else {
        return Ok(SequenceType { may_be_empty: true, ..SequenceType::one(ItemType::Nothing) });
    };
    let item = match item_type {
        ast::ItemType::Item => ItemType::Any,
        ast::ItemType::AtomicOrUnionType(name) => ItemType::Atomic(*name),
        ast::ItemType::KindTest(test) => kind(test)?,
        ast::ItemType::FunctionTest(ast::FunctionTest::TypedFunctionTest(test)) => {
            let parameters = test
                .parameter_types
                .iter()
                .map(|each| translate(each, kind))
                .collect::<Result<_>>()?;
            ItemType::Function(Some(
                Signature { parameters, result: translate(&test.return_type, kind)? }.into(),
            ))
        }
        ast::ItemType::FunctionTest(_) => ItemType::Function(None),
        ast::ItemType::MapTest(ast::MapTest::TypedMapTest(test)) => {
            ItemType::Map(Some((test.key_type, translate(&test.value_type, kind)?.into())))
        }
        ast::ItemType::MapTest(_) => ItemType::Map(None),
        ast::ItemType::ArrayTest(ast::ArrayTest::TypedArrayTest(test)) => {
            ItemType::Array(Some(translate(&test.item_type, kind)?.into()))
        }
        ast::ItemType::ArrayTest(_) => ItemType::Array(None),
    };
    Ok(SequenceType {
        item,
        may_be_empty: matches!(occurrence, Option | Many),
        may_be_many: matches!(occurrence, Many | NonEmpty),
    })
}

impl Lowering<'_> {
    pub(super) fn sequence_type(
        &mut self,
        written: &ast::SequenceType,
        at: usize,
    ) -> Result<SequenceType> {
        let translated = translate(written, &mut |test| self.kind_test(test, at))?;
        match translated.item {
            ItemType::Atomic(Xs::AnyType | Xs::AnySimpleType | Xs::Untyped) => {
                Err(self.syntax.error(at, "XPST0051", "this type is not atomic"))
            }
            _ => Ok(translated),
        }
    }

    fn cast_target(&self, name: &ast::NameS) -> Result<Xs> {
        let at = name.span.start;
        let name = &name.value;
        let default = self.syntax.settings.bound("").filter(|_| name.namespace().is_empty());
        match Xs::by_name(
            default.unwrap_or(name.namespace()),
            self.syntax.stand_ins.original(name.local_name()),
        ) {
            _ if name.namespace() == UNBOUND_URI => {
                Err(self.syntax.unbound_prefix(at, name.prefix()))
            }
            Some(Xs::Notation | Xs::AnySimpleType | Xs::AnyAtomicType) => {
                Err(self.syntax.error(at, "XPST0080", "nothing can be cast to an abstract type"))
            }
            None | Some(Xs::AnyType | Xs::Untyped) => {
                Err(self.syntax.error(at, "XQST0052", "this is not a known atomic type"))
            }
            Some(target) => Ok(target),
        }
    }

    /// `cast as`, `castable as`, `treat as` and `instance of`
    pub(super) fn type_operator(
        &mut self,
        operand: Expr,
        operator: &ast::ApplyOperator,
        at: usize,
    ) -> Result<Expr> {
        let operator = match operator {
            ast::ApplyOperator::Cast(to) => {
                TypeOperator::Cast(self.cast_target(&to.name)?, to.optional)
            }
            ast::ApplyOperator::Castable(to) => {
                TypeOperator::Castable(self.cast_target(&to.name)?, to.optional)
            }
            ast::ApplyOperator::Treat(wanted) => {
                TypeOperator::Treat(self.sequence_type(wanted, at)?)
            }
            ast::ApplyOperator::InstanceOf(wanted) => {
                TypeOperator::InstanceOf(self.sequence_type(wanted, at)?)
            }
            ast::ApplyOperator::SimpleMap(_) | ast::ApplyOperator::Unary(_) => return Ok(operand),
        };
        Ok(Expr::Typed(Box::new(operand), Box::new(operator)))
    }
}
