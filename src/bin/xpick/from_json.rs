//! `xpick from-json`

use std::io::{self, Read, Write};
use std::path::PathBuf;

use clap::Args;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use xpick::SerializeOptions;

use crate::args::assignment;
use crate::input::Input;
use crate::progress::Progress;
use crate::report::{self, Failure, Status};

const EXAMPLES: &str = "\
Examples:
  echo '{\"@id\": 7, \"tag\": [\"a\", \"b\"]}' | xpick from-json --root book
  xpick select //book --json catalog.xml | xpick from-json --root books --item book --indent 2

A key @name is an attribute, $text is text, and an array is repeated elements. An array at the
top, or several values as in JSON Lines, gives a child of the root for each.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FromJson {
    /// A JSON or JSON Lines file; standard input if there is none
    file: Option<PathBuf>,

    /// The name of the root element
    #[arg(long, value_name = "NAME")]
    root: String,

    /// Make each value at the top a child of this name [default: item, if there are several]
    #[arg(long, value_name = "NAME")]
    item: Option<String>,

    /// Put each element on its own line, with this many spaces for each level
    #[arg(long, value_name = "N")]
    indent: Option<u8>,

    /// Start with an XML declaration
    #[arg(long)]
    declaration: bool,

    /// Bind a prefix that keys use; =URI sets the default namespace
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = assignment)]
    namespaces: Vec<(String, String)>,
}

impl FromJson {
    pub fn run(self) -> Result<Status, Failure> {
        let input = self.file.as_deref().map_or(Input::Stdin, Input::named);
        match self.convert(&input) {
            Ok(xml) => Ok(writeln!(io::stdout(), "{}", xml.trim_end()).map(|()| Status::Done)?),
            Err(message) => {
                report::print(&message);
                Ok(Status::Failed)
            }
        }
    }

    /// The XML, or the whole message.
    fn convert(&self, input: &Input) -> Result<String, String> {
        let render = |failure: Failure| failure.render(Some(&input.name()));
        let mut bytes = Vec::new();
        input
            .open(&Progress::default())
            .and_then(|mut opened| Ok(opened.bytes.read_to_end(&mut bytes)?))
            .map_err(render)?;
        let text = decoded(&bytes).map_err(render)?;
        let misread = |error: serde_json::Error| {
            let place = format!("{}:{}:{}", input.name(), error.line(), error.column());
            let message = error.to_string();
            Failure::Other(message.split(" at line ").next().unwrap_or(&message).into())
                .render(Some(&place))
        };
        // The first reading finds errors at their true places.
        serde_json::Deserializer::from_str(&text)
            .into_iter::<Distinct>()
            .try_for_each(|value| value.map(drop))
            .map_err(misread)?;
        let quoted = with_numbers_as_text(&text);
        let mut values = serde_json::Deserializer::from_str(&quoted)
            .into_iter()
            .collect::<Result<Vec<Value>, _>>()
            .map_err(misread)?;
        let value = match (&mut values[..], &self.item) {
            ([], _) => {
                return Err(render("the input is empty: there is no JSON value".to_owned().into()));
            }
            ([Value::Array(items)], _) => self.list(std::mem::take(items)),
            ([only], None) => only.take(),
            _ => self.list(values),
        };
        let options = SerializeOptions::new().root(&self.root).declaration(self.declaration);
        let options = self
            .namespaces
            .iter()
            .fold(options, |options, (prefix, uri)| options.namespace(prefix, uri));
        let options = self
            .indent
            .iter()
            .fold(options, |options, &width| options.indent(&" ".repeat(width.into())));
        options.to_string(&value).map_err(|error| render(error.into()))
    }

    fn list(&self, items: Vec<Value>) -> Value {
        Value::Object(
            [(self.item.clone().unwrap_or("item".into()), items.into())].into_iter().collect(),
        )
    }
}

/// JSON is UTF-8, but Windows tools also save it with a byte-order mark, or as UTF-16.
fn decoded(bytes: &[u8]) -> Result<String, Failure> {
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=127, ..] => (encoding_rs::UTF_16BE, 0),
        [1..=127, 0, ..] => (encoding_rs::UTF_16LE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    text.map(Into::into).ok_or_else(|| {
        let line = bytes[..encoding_rs::Encoding::utf8_valid_up_to(bytes)]
            .split(|&byte| byte == b'\n')
            .count();
        format!(
            "the input is not valid {} from line {line} on; convert it to UTF-8",
            encoding.name()
        )
        .into()
    })
}

/// Valid JSON with its numbers in quotes, so that `1.50` and a 30-digit id keep their digits.
fn with_numbers_as_text(json: &str) -> String {
    let mut out = String::with_capacity(json.len());
    let (mut in_string, mut is_escaped, mut in_number) = (false, false, false);
    for c in json.chars().chain([' ']) {
        let is_numeric = !in_string
            && (c.is_ascii_digit() || c == '-' || in_number && matches!(c, '.' | 'e' | 'E' | '+'));
        if is_numeric != in_number {
            out.push('"');
        }
        in_number = is_numeric;
        in_string ^= c == '"' && !is_escaped;
        is_escaped = in_string && c == '\\' && !is_escaped;
        out.push(c);
    }
    out
}

/// Any JSON value in which no object has a key twice. A `Value` would keep only the last.
struct Distinct;

impl<'de> Deserialize<'de> for Distinct {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($type:ty)?)),*) => {$(
        fn $method<E: de::Error>(self $(, _: $type)?) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for Distinct {
    type Value = Self;

    accept!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        let mut seen = std::collections::HashSet::new();
        while let Some(key) = entries.next_key::<String>()? {
            if let Some(key) = seen.replace(key) {
                return Err(de::Error::custom(format!(
                    "the key {key:?} is given twice; an array gives repeated elements"
                )));
            }
            entries.next_value::<Self>()?;
        }
        Ok(self)
    }
}
