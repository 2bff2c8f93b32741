//! Values on their way into a run, from variables, and out of it, as items.

use std::sync::Arc;

use super::evaluator::{Evaluator, Focus};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::split_name;
use crate::read::ParseOptions;
use crate::tree::{Document, Node};
use crate::xpath::item::{Item, Kind};
use crate::xpath::plan::Expr;
use crate::xpath::sort_key::SortKey;
use crate::xpath::types::Xs;
use crate::xpath::value::{Array, Map, Sequence, TextType, Value, failure};
use crate::xpath::variable::{Held, Variable};
use crate::xpath::xee::atom::Atom;

impl<'a> Evaluator<'a> {
    #[inline]
    pub(super) fn variable(&self, index: usize) -> Result<Sequence<'a>> {
        match &self.bindings.variables[index].0[..] {
            [Held::Given(text)] => Ok(Value::Text(TextType::Given, text.into()).into()),
            [Held::Atomic(Xs::String, text)] => Ok(Value::string(text).into()),
            &[Held::Integer(number)] => Ok(Value::Integer(number).into()),
            _ => self.copied(&self.shared_variable(index)?),
        }
    }

    pub(super) fn shared_variable(&self, index: usize) -> Result<Sequence<'a>> {
        self.taken_in_once(index, &self.bindings.variables[index])
    }

    pub(super) fn collection(&self) -> Result<Sequence<'a>> {
        let Some(documents) = &self.bindings.collection else {
            return Err(failure(
                "FODC0002",
                "there is no collection; give one with `with_collection`",
            ));
        };
        // It is kept as the variable after the last.
        self.copied(&self.taken_in_once(self.bindings.variables.len(), documents)?)
    }

    fn taken_in_once(&self, index: usize, variable: &Variable) -> Result<Sequence<'a>> {
        if let Some(known) = self.tables().variables.borrow().get(&index) {
            return Ok(known.clone());
        }
        let value = self.taken_in(variable)?.shared();
        self.tables().variables.borrow_mut().insert(index, value.clone());
        Ok(value)
    }

    pub(super) fn taken_in(&self, variable: &Variable) -> Result<Sequence<'a>> {
        self.spend(variable.0.len())?;
        stacker::maybe_grow(64 << 10, 1 << 20, || {
            variable.0.iter().map(|held| self.value_of(held)).collect()
        })
    }

    fn value_of(&self, held: &Held) -> Result<Value<'a>> {
        Ok(match held {
            Held::Given(text) => Value::Text(TextType::Given, text.clone().into()),
            Held::Boolean(value) => Value::Boolean(*value),
            Held::Integer(number) => Value::Integer(*number),
            Held::Decimal(number) => Value::Decimal(*number),
            Held::Double(number) => Value::Double(*number),
            Held::Atomic(kind, text) => self.cast(Value::string(text.clone()), *kind)?,
            Held::Name(uri, name) => {
                Value::Foreign(Atom::name(uri, split_name(name).0, split_name(name).1))
            }
            Held::Node(node) => Value::Node(node.within(self.admit(&node.doc, false))),
            Held::Map(entries) => {
                let mut map = Map::default();
                for (key, value) in entries {
                    map.put(self.value_of(key)?, self.taken_in(value)?)?;
                }
                Value::Map(map.into())
            }
            Held::Array(members) => Array::of(
                members.iter().map(|member| self.taken_in(member)).collect::<Result<Vec<_>>>()?,
            )?,
            Held::Function => {
                return Err(failure("XPTY0004", "a function cannot leave the run that made it"));
            }
        })
    }

    /// Keeps `doc` for the rest of the run. A snapshot of the context's document stands for that.
    pub(super) fn admit(&self, doc: &Arc<Document>, is_parsed: bool) -> &'a Document {
        if doc.identity() == self.doc.identity() {
            return self.doc;
        }
        let mut others = self.tables().others.borrow_mut();
        let keep = || (self.parsed.push_get(Box::new(doc.clone())), is_parsed);
        others.entry(Arc::as_ptr(doc)).or_insert_with(keep).0
    }

    /// Reads markup that the query has made, within the limits of the context's document.
    pub(super) fn parse(&self, xml: &str, is_fragment: bool) -> Result<Node<'a>> {
        self.spend_on_text(xml)?;
        let doc = ParseOptions::of_limits(&self.doc.options).fragment(is_fragment).parse(xml)?;
        // An empty tree takes as much memory as this many nodes.
        self.spend(doc.node_count() + 64)?;
        Ok(self.admit(&Arc::new(doc), true).root())
    }

    /// `node` with the lifetime of `host`, the context's document, and not that of the run.
    #[inline]
    pub(in crate::xpath) fn lasting<'h>(&self, host: &'h Document, node: Node<'a>) -> Node<'h> {
        let doc = if std::ptr::eq(host, node.doc) { host } else { self.kept_by(host, node.doc) };
        Node { doc, id: node.id, binding: node.binding }
    }

    #[cold]
    fn kept_by<'h>(&self, host: &'h Document, other: &'a Document) -> &'h Document {
        let mut others = self.tables().others.borrow_mut();
        let Some((doc, is_parsed)) = others.get_mut(&std::ptr::from_ref(other)) else {
            return host;
        };
        // From now on it is found by its identity, which is quicker than by its text.
        if std::mem::take(is_parsed) {
            *doc = self.parsed.push_get(Box::new(host.kept_alike(doc)));
        }
        host.keep(doc)
    }

    /// What `part` gives for a node, which has this position among so many.
    pub(in crate::xpath) fn sort_keys(
        &self,
        part: &'a Expr,
        (node, position, size): (Node<'a>, usize, usize),
    ) -> Result<Vec<SortKey>> {
        let focus = Focus { item: &Value::Node(node), position, size };
        let key_of = |value: &Value<'a>| {
            if matches!(value, Value::Map(_) | Value::Array(_) | Value::Function(_)) {
                let key = quoted(&self.plan.text);
                let message =
                    format!("{key} gives a map, an array or a function, which has no text");
                return Err(Error::new(ErrorKind::Edit, message));
            }
            Ok(SortKey::of(value, &self.string_value(value)?, || self.zone()))
        };
        self.with_stack(|| self.value(part, focus))?.iter().map(|value| key_of(&value)).collect()
    }

    pub(in crate::xpath) fn items<'h>(
        &self,
        values: &Sequence<'a>,
        lasting: &impl Fn(Node<'a>) -> Node<'h>,
    ) -> Result<Vec<Item<'h>>> {
        values.iter().map(|value| self.item(&value, lasting)).collect()
    }

    fn item<'h>(
        &self,
        value: &Value<'a>,
        lasting: &impl Fn(Node<'a>) -> Node<'h>,
    ) -> Result<Item<'h>> {
        let inner = |values: &Sequence<'a>| {
            self.spend(1 + values.len())?;
            stacker::maybe_grow(64 << 10, 1 << 20, || self.items(values, lasting))
        };
        let text = || self.string_value(value).map(|text| text.into_owned());
        let kind = value.kind().unwrap_or(Xs::AnyAtomicType);
        Ok(Item(match value {
            Value::Node(node) => Kind::Node(lasting(*node)),
            Value::Boolean(value) => Kind::Boolean(*value),
            Value::Map(map) => Kind::Map(
                map.entries()
                    .map(|(key, value)| Ok((self.item(key, lasting)?, inner(value)?)))
                    .collect::<Result<_>>()?,
            ),
            Value::Array(array) => Kind::Array(array.iter().map(inner).collect::<Result<_>>()?),
            Value::Function(_) => Kind::Function,
            // Through its text, so that 0.1 stays 0.1.
            Value::Float(number) => {
                Kind::Number(kind, number.to_string().parse().unwrap_or(f64::NAN), text()?)
            }
            Value::Foreign(atom) if let Some((uri, _)) = atom.as_name() => {
                Kind::Name(uri.into(), text()?)
            }
            _ => match value.as_double() {
                Some(number) => Kind::Number(kind, number, text()?),
                None => Kind::Other(kind, text()?),
            },
        }))
    }
}
