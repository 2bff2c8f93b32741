//! `parse-json` and `json-to-xml`. They need what JSON crates drop: repeated keys, lone surrogates,
//! and numbers as they are written.

use std::fmt::Write;

use super::call::{Call, Row};
use crate::error::{Error, Result, quoted};
use crate::name::{is_char, is_space};
use crate::write::escape::Escaper;
use crate::xpath::callee::FN_URI;
use crate::xpath::eval::calls::check_arity;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Array, Map, Sequence, Value, check_nesting, failure, take, take_digits};
use foldhash::HashSet;

pub(super) const TABLE: &[Row] = &[
    Row(&["parse-json"], "string? | map > item?", |run, call| {
        read(run, call, &["use-first", "use-last", "reject"])?
            .map_or(Ok(Sequence::EMPTY), |(json, _)| json.into_value())
    }),
    Row(&["json-to-xml"], "string? | map > document?", |run, call| {
        if run.is_option_on(call, 1, "validate")? {
            return Err(failure("FOJS0004", "there is no schema to validate against"));
        }
        let Some((json, escapes)) = read(run, call, &["retain", "use-first", "reject"])? else {
            return Ok(Sequence::EMPTY);
        };
        let mut xml = String::new();
        json.write_xml(&mut xml, &format!(" xmlns=\"{FN_URI}\""), escapes);
        Ok(Value::Node(run.parse(&xml, false)?).into())
    }),
];

enum Json<'t> {
    Null,
    Boolean(bool),
    Number(&'t str),
    String(String),
    Array(Vec<Self>),
    Object(Vec<(String, Self)>),
}

impl Json<'_> {
    fn into_value<'a>(self) -> Result<Sequence<'a>> {
        stacker::maybe_grow(64 << 10, 1 << 20, || {
            Ok(Sequence::One(match self {
                Self::Null => return Ok(Sequence::EMPTY),
                Self::Boolean(value) => Value::Boolean(value),
                Self::Number(text) => Value::Double(text.parse().unwrap_or(f64::NAN)),
                Self::String(text) => Value::string(text),
                Self::Array(members) => Array::of(
                    members.into_iter().map(Self::into_value).collect::<Result<Vec<_>>>()?,
                )?,
                Self::Object(entries) => {
                    let mut map = Map::default();
                    entries.into_iter().try_for_each(|(key, value)| {
                        map.put(Value::string(key), value.into_value()?).map(drop)
                    })?;
                    Value::Map(map.into())
                }
            }))
        })
    }

    fn write_xml(&self, xml: &mut String, attributes: &str, escapes: bool) {
        let (name, text) = match self {
            Self::Null => ("null", ""),
            Self::Boolean(value) => ("boolean", if *value { "true" } else { "false" }),
            Self::Number(text) => ("number", *text),
            Self::String(text) => ("string", &**text),
            Self::Array(_) => ("array", ""),
            Self::Object(_) => ("map", ""),
        };
        let mark = if escapes && text.contains('\\') { " escaped=\"true\"" } else { "" };
        xml.extend(["<", name, attributes, mark, ">"]);
        let start = xml.len();
        Escaper::PLAIN.text(xml, text);
        match self {
            Self::Array(members) => {
                members.iter().for_each(|member| member.write_xml(xml, "", escapes))
            }
            Self::Object(entries) => {
                for (key, value) in entries {
                    let mut attributes = String::from(" ");
                    Escaper::PLAIN.attribute(&mut attributes, "key", key, '"');
                    attributes +=
                        if escapes && key.contains('\\') { " escaped-key=\"true\"" } else { "" };
                    value.write_xml(xml, &attributes, escapes);
                }
            }
            _ => {}
        }
        if xml.len() == start { xml.insert(start - 1, '/') } else { xml.extend(["</", name, ">"]) }
    }
}

/// The value, and whether its strings keep their escapes. The first of `rules` is the default.
fn read<'t, 'a>(
    run: &Evaluator<'a>,
    call: &'t Call<'_, 'a>,
    rules: &[&'static str],
) -> Result<Option<(Json<'t>, bool)>> {
    run.is_option_on(call, 1, "liberal")?;
    let escapes = run.is_option_on(call, 1, "escape")?;
    let fallback = run.option(call, 1, "fallback", "function")?;
    fallback.iter().try_for_each(|function| check_arity(function, 1))?;
    let rule = run.option(call, 1, "duplicates", "string")?;
    let rule = rule.as_ref().and_then(Value::as_str).unwrap_or(rules[0]);
    if !rules.contains(&rule) || escapes && fallback.is_some() {
        let message = format!(
            "`duplicates` must be one of {}, and `escape` excludes `fallback`",
            rules.join(", ")
        );
        return Err(failure("FOJS0005", message));
    }
    let Some(text) = call.optional_text(0) else { return Ok(None) };
    let mut reader =
        Reader { run, text, rest: text.trim_start_matches('\u{FEFF}'), escapes, fallback, rule };
    let json = reader.value(0)?;
    if reader.rest.chars().all(is_space) { Ok(Some((json, escapes))) } else { Err(reader.fault()) }
}

struct Reader<'r, 't, 'a> {
    run: &'r Evaluator<'a>,
    text: &'t str,
    rest: &'t str,
    escapes: bool,
    fallback: Option<Value<'a>>,
    /// For repeated keys.
    rule: &'r str,
}

/// The letters after a backslash, and what they stand for.
pub(super) const ESCAPES: [(char, char); 8] = [
    ('"', '"'),
    ('\\', '\\'),
    ('/', '/'),
    ('b', '\u{8}'),
    ('f', '\u{C}'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
];

/// The UTF-16 unit of the escape that `rest` starts with, and its length.
pub(super) fn read_escape(rest: &str) -> Option<(u32, usize)> {
    match rest.strip_prefix('\\')?.chars().next()? {
        'u' => Some((
            u32::from_str_radix(rest.get(2..6).filter(|hex| !hex.starts_with('+'))?, 16).ok()?,
            6,
        )),
        letter => {
            ESCAPES.iter().find(|escape| escape.0 == letter).map(|escape| (escape.1.into(), 2))
        }
    }
}

pub(super) fn push_escape(text: &mut String, unit: u32) {
    match ESCAPES.iter().find(|escape| u32::from(escape.1) == unit) {
        Some(&(letter, _)) => text.extend(['\\', letter]),
        None => _ = write!(text, "\\u{unit:04X}"),
    }
}

impl<'t> Reader<'_, 't, '_> {
    fn fault(&self) -> Error {
        let at = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        failure("FOJS0001", format!("the JSON goes wrong at character {at}, {}", quoted(self.rest)))
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest = self.rest.trim_start_matches(is_space);
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.fault()) }
    }

    fn list(&mut self, end: &str, mut each: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        if self.eat(end) {
            return Ok(());
        }
        loop {
            stacker::maybe_grow(64 << 10, 1 << 20, || each(self))?;
            if !self.eat(",") {
                return self.expect(end);
            }
        }
    }

    fn value(&mut self, depth: usize) -> Result<Json<'t>> {
        self.run.spend(1)?;
        Ok(
            match ["[", "{", "\"", "true", "false", "null"]
                .into_iter()
                .find(|start| self.eat(start))
            {
                Some("[") => {
                    let mut members = Vec::new();
                    self.list("]", |this| {
                        this.value(check_nesting(depth)?).map(|member| members.push(member))
                    })?;
                    Json::Array(members)
                }
                Some("{") => self.object(check_nesting(depth)?)?,
                Some("\"") => Json::String(self.string()?),
                Some("null") => Json::Null,
                Some(word) => Json::Boolean(word == "true"),
                None => Json::Number(self.number().ok_or_else(|| self.fault())?),
            },
        )
    }

    fn object(&mut self, depth: usize) -> Result<Json<'t>> {
        let mut entries = Vec::new();
        let mut keys = HashSet::default();
        self.list("}", |this| {
            let key = this.expect("\"").and_then(|()| this.string())?;
            let value = this.expect(":").and_then(|()| this.value(depth))?;
            match (keys.insert(key.clone()), this.rule) {
                (false, "reject") => {
                    return Err(failure(
                        "FOJS0003",
                        format!("the JSON has the key {} twice", quoted(&key)),
                    ));
                }
                (false, "use-first") => {}
                _ => entries.push((key, value)),
            }
            Ok(())
        })?;
        Ok(Json::Object(entries))
    }

    fn number(&mut self) -> Option<&'t str> {
        let start = self.rest;
        let rest = &mut self.rest;
        take(rest, '-');
        let whole = take_digits(rest);
        (whole.len() == 1 || whole.len() > 1 && !whole.starts_with('0')).then_some(())?;
        (!take(rest, '.') || !take_digits(rest).is_empty()).then_some(())?;
        if take(rest, 'e') || take(rest, 'E') {
            _ = take(rest, '+') || take(rest, '-');
            (!take_digits(rest).is_empty()).then_some(())?;
        }
        Some(&start[..start.len() - rest.len()])
    }

    /// After the opening quote.
    fn string(&mut self) -> Result<String> {
        let mut text = String::new();
        while !take(&mut self.rest, '"') {
            let (mut unit, mut length) = match self.rest.chars().next() {
                Some('\\') => read_escape(self.rest),
                next => next.filter(|&c| c >= ' ').map(|c| (c.into(), c.len_utf8())),
            }
            .ok_or_else(|| self.fault())?;
            if let (0xD800..0xDC00, Some((low @ 0xDC00..0xE000, _))) =
                (unit, read_escape(&self.rest[length..]))
            {
                (unit, length) = (0x10000 + ((unit - 0xD800) << 10) + (low - 0xDC00), 12);
            }
            let written;
            (written, self.rest) = self.rest.split_at(length);
            match (char::from_u32(unit).filter(|&c| is_char(c)), &self.fallback) {
                (Some(c), _) if !self.escapes || !c.is_control() && c != '\\' => text.push(c),
                _ if self.escapes => push_escape(&mut text, unit),
                (_, None) => text.push(char::REPLACEMENT_CHARACTER),
                (_, Some(fallback)) => {
                    let given = self.run.call_item(fallback, &mut [written.to_owned().into()])?;
                    text += &self
                        .run
                        .string_value(&self.run.one_atomic(given, "the result of `fallback`")?)?;
                }
            }
        }
        Ok(text)
    }
}
