//! Writing JSON, for `xml-to-json` and `serialize`.

use foldhash::{HashMap, HashSet};

use super::call::Row;
use super::json_read::{push_escape, read_escape};
use super::strings::NormalForm;
use crate::error::{Error, Result, quoted};
use crate::name::{is_blank, trim};
use crate::tree::{Node, NodeKind};
use crate::xpath::callee::FN_URI;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, Value, failure, format_double, parse_double};

pub(super) const TABLE: &[Row] = &[Row(&["xml-to-json"], "node? | map > string?", |run, call| {
    let mut out = Output::new(run, run.is_option_on(call, 1, "indent")?);
    let Some(node) = call.node(0) else { return Ok(Sequence::EMPTY) };
    let mut elements = node.elements();
    match (node.kind(), elements.next(), elements.next()) {
        (NodeKind::Document, Some(only), None) => out.element(only)?,
        _ => out.element(node)?,
    }
    Ok(out.text.into())
})];

pub(super) struct Output<'r, 'a> {
    run: &'r Evaluator<'a>,
    pub(super) text: String,
    /// `None` for no layout.
    depth: Option<usize>,
    pub(super) is_ascii: bool,
    pub(super) allows_repeated_keys: bool,
    pub(super) character_map: Option<&'r HashMap<char, String>>,
    pub(super) normal_form: Option<NormalForm>,
    /// Gives the string that stands for a node.
    pub(super) node_text: Option<&'r dyn Fn(Node<'a>) -> Result<String>>,
}

fn invalid(node: Node<'_>, reason: &str) -> Error {
    node.place(failure("FOJS0006", format!("this is not the XML form of JSON: {reason}")))
}

fn flag(element: Node<'_>, name: &str) -> Result<bool> {
    match element.attribute(name).map(trim) {
        None | Some("false" | "0") => Ok(false),
        Some("true" | "1") => Ok(true),
        Some(_) => Err(invalid(element, &format!("`{name}` is not a boolean"))),
    }
}

impl<'r, 'a> Output<'r, 'a> {
    pub(super) fn new(run: &'r Evaluator<'a>, indents: bool) -> Self {
        Self {
            run,
            text: String::new(),
            depth: indents.then_some(0),
            is_ascii: false,
            allows_repeated_keys: false,
            character_map: None,
            normal_form: None,
            node_text: None,
        }
    }

    /// Returns the UTF-16 units that it stands for. If it `is_escaped`, its escapes stay as they are.
    fn string(&mut self, text: &str, is_escaped: bool) -> Result<Vec<u32>> {
        let normal = self.normal_form.map(|form| form.of(text));
        let mut rest = normal.as_deref().unwrap_or(text);
        self.run.spend_on_text(rest)?;
        let mut units = Vec::new();
        self.text.push('"');
        while let Some(c) = rest.chars().next() {
            let mut length = c.len_utf8();
            if c == '\\' && is_escaped {
                let escape = read_escape(rest).ok_or_else(|| {
                    failure("FOJS0007", format!("{} starts with a bad escape", quoted(rest)))
                })?;
                length = escape.1;
                units.push(escape.0);
                self.text.push_str(&rest[..length]);
            } else if let Some(replacement) = self.character_map.and_then(|map| map.get(&c)) {
                self.run.spend_on_text(replacement)?;
                units.push(c.into());
                self.text.push_str(replacement);
            } else {
                let start = units.len();
                units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit)));
                match c.is_control() || "\"\\/".contains(c) || self.is_ascii && !c.is_ascii() {
                    true => {
                        units[start..].iter().for_each(|&unit| push_escape(&mut self.text, unit))
                    }
                    false => self.text.push(c),
                }
            }
            rest = &rest[length..];
        }
        self.text.push('"');
        Ok(units)
    }

    fn new_line(&mut self) {
        self.text.extend(self.depth.map(|depth| format!("\n{}", "  ".repeat(depth))));
    }

    fn list<T>(
        &mut self,
        brackets: [char; 2],
        items: impl Iterator<Item = T>,
        mut each: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.text.push(brackets[0]);
        let outer = self.depth;
        let mut is_empty = true;
        self.depth = outer.map(|depth| depth + 1);
        for item in items {
            self.run.spend(1 + outer.unwrap_or(0) / 8)?;
            self.text.extend((!std::mem::take(&mut is_empty)).then_some(','));
            self.new_line();
            stacker::maybe_grow(64 << 10, 1 << 20, || each(self, item))?;
        }
        self.depth = outer;
        if !is_empty {
            self.new_line();
        }
        self.text.push(brackets[1]);
        Ok(())
    }

    /// Returns whether it is new among `keys`.
    fn key(&mut self, key: &str, is_escaped: bool, keys: &mut HashSet<Vec<u32>>) -> Result<bool> {
        let is_new = keys.insert(self.string(key, is_escaped)?);
        self.text.push_str(if self.depth.is_some() { ": " } else { ":" });
        Ok(is_new || self.allows_repeated_keys)
    }

    fn element(&mut self, element: Node<'a>) -> Result<()> {
        let is_known = |attribute: Node<'_>| match attribute.uri() {
            "" => ["key", "escaped-key", "escaped"].contains(&attribute.name()),
            uri => uri != FN_URI,
        };
        let name = element.local_name();
        let has_text =
            element.children().any(|child| child.is_text() && !is_blank(child.leaf_text()));
        let is_container = matches!(name, "map" | "array");
        if !element.is_element() || element.uri() != FN_URI || !element.attributes().all(is_known) {
            return Err(invalid(element, "a name is not one that `json-to-xml` gives"));
        } else if has_text && (is_container || name == "null")
            || !is_container && element.elements().next().is_some()
        {
            return Err(invalid(element, "the element has content of the wrong kind"));
        }
        let mut keys = HashSet::default();
        let is_escaped = flag(element, "escaped")?;
        let literal = match name {
            "array" => return self.list(['[', ']'], element.elements(), Self::element),
            "map" => {
                return self.list(['{', '}'], element.elements(), |this, entry| {
                    match entry.attribute("key") {
                        Some(key) if this.key(key, flag(entry, "escaped-key")?, &mut keys)? => {
                            this.element(entry)
                        }
                        _ => Err(invalid(entry, "an entry of a map needs a key of its own")),
                    }
                });
            }
            "string" => return self.string(&element.text(), is_escaped).map(drop),
            "null" => Some("null".into()),
            "number" => parse_double(&element.text())
                .filter(|number| number.is_finite())
                .map(|number| format_double(number, false)),
            "boolean" => ["false", "0", "true", "1"]
                .iter()
                .position(|word| *word == trim(&element.text()))
                .map(|at| (at > 1).to_string()),
            _ => None,
        };
        self.text += &literal.ok_or_else(|| invalid(element, "the element is no JSON value"))?;
        Ok(())
    }

    pub(super) fn value(&mut self, sequence: &Sequence<'a>) -> Result<()> {
        let mut keys = HashSet::default();
        let literal = match sequence.get(0).as_deref() {
            _ if sequence.len() > 1 => {
                return Err(failure(
                    "SERE0023",
                    "JSON has no sequence of several items; use an array",
                ));
            }
            None => "null".into(),
            Some(Value::Function(_)) => return Err(failure("SERE0021", "JSON has no functions")),
            Some(Value::Array(array)) => return self.list(['[', ']'], array.iter(), Self::value),
            Some(Value::Map(map)) => {
                return self.list(['{', '}'], map.entries(), |this, (key, value)| {
                    let key = this.run.string_value(key)?;
                    match this.key(&key, false, &mut keys)? {
                        true => this.value(value),
                        false => Err(failure(
                            "SERE0022",
                            format!("two keys are written {}", quoted(&key)),
                        )),
                    }
                });
            }
            Some(Value::Node(node)) => {
                let text =
                    self.node_text.map_or_else(|| Ok(node.to_xml()), |write| write(*node))?;
                return self.string(&text, false).map(drop);
            }
            Some(number @ (Value::Double(_) | Value::Float(_)))
                if !number.as_double().is_some_and(f64::is_finite) =>
            {
                return Err(failure("SERE0020", "JSON has no infinity and no NaN"));
            }
            Some(value) if value.is_number() || matches!(value, Value::Boolean(_)) => {
                self.run.string_value(value)?.into_owned()
            }
            Some(value) => return self.string(&self.run.string_value(value)?, false).map(drop),
        };
        self.text += &literal;
        Ok(())
    }
}
