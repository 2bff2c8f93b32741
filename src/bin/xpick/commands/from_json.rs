//! `xpick from-json`

use std::io::{self, Read};
use std::path::PathBuf;

use clap::Args;
use xpick::SerializeOptions;

use crate::shared::args::assignment;
use crate::shared::input::{Input, Opened};
use crate::shared::json::Json;
use crate::shared::progress::Progress;
use crate::shared::report::{self, Failure, Status};
use crate::shared::screen::{self, Syntax};
use crate::shared::text::decoded;

/// What `select --json --ordered` gives for elements at the default depth limit.
const MAX_NESTING: usize = 3 * 1025;

const EXAMPLES: &str = "\
Examples:
  echo '{\"@id\": 7, \"tag\": [\"a\", \"b\"]}' | xpick from-json --root book
  xpick select //book --json catalog.xml | xpick from-json --root books --item book --indent 2
  xpick select / --json --with-root config.xml | xpick from-json

A key @name is an attribute, $text is text, and an array is repeated elements. An array at the
top, or several values as in JSON Lines, gives a child of the root for each.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct FromJson {
    /// A JSON or JSON Lines file; standard input if there is none
    file: Option<PathBuf>,

    /// The name of the root element [default: the only key of the only object]
    #[arg(long, value_name = "NAME")]
    root: Option<String>,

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
        let xml = self.convert(&input).map_err(Failure::Rendered)?;
        screen::write(format!("{}\n", xml.trim_end()).as_bytes(), Syntax::Xml, &mut io::stdout())?;
        Ok(Status::Done)
    }

    /// The XML, or the whole message.
    fn convert(&self, input: &Input) -> Result<String, String> {
        let render = |failure: Failure| failure.render(Some(&input.name().to_string()));
        let mut bytes = Vec::new();
        match input.open(&Progress::default()).map_err(render)? {
            Opened::Bytes(mut source, _) => {
                source.read_to_end(&mut bytes).map_err(|error| render(error.into()))?
            }
            Opened::Archive(_) => {
                return Err(render("this is a ZIP file, and not JSON".to_owned().into()));
            }
        };
        let text = decoded(&bytes).map_err(render)?;
        let misread = |error: serde_json::Error| {
            let place = format!("{}:{}:{}", input.name(), error.line(), error.column());
            let message = error.to_string();
            Failure::Other(message.split(" at line ").next().unwrap_or(&message).into())
                .render(Some(&place))
        };
        let read = |text: &str| {
            let mut deserializer = serde_json::Deserializer::from_str(text);
            deserializer.disable_recursion_limit();
            deserializer.into_iter().collect::<Result<Vec<Json>, _>>()
        };
        let quoted = with_numbers_as_text(&text).map_err(render)?;
        // The first reading finds errors at their true places.
        let mut values = read(&text).map(drop).and_then(|()| read(&quoted)).map_err(misread)?;
        if values.is_empty() {
            return Err(render("the input is empty: there is no JSON value".to_owned().into()));
        }
        let root = match &self.root {
            Some(name) => name.clone(),
            None => self.take_root(&mut values).map_err(render)?,
        };
        let value = match (&mut values[..], &self.item) {
            ([Json::Array(items)], _) => self.list(std::mem::take(items)),
            ([only], None) => std::mem::replace(only, Json::Null),
            _ => self.list(values),
        };
        let options = SerializeOptions::new().root(&root).declaration(self.declaration);
        let is_control = |c: char| ('\u{1}'..' ').contains(&c) && !matches!(c, '\t' | '\n' | '\r');
        let has_control = value.mentions(&|text| text.contains(is_control));
        let options = self
            .namespaces
            .iter()
            .fold(options, |options, (prefix, uri)| options.namespace(prefix, uri));
        let options = self
            .indent
            .iter()
            .fold(options, |options, &width| options.indent(&" ".repeat(width.into())));
        let xml = options.version_1_1(has_control).to_string(&value);
        if has_control && xml.is_ok() {
            report::print(
                "xpick: note: the result is XML 1.1, since 1.0 has no control characters\n",
            );
        }
        xml.map_err(|error| render(error.into()))
    }

    /// Takes the only key off the only value, and leaves what it holds.
    fn take_root(&self, values: &mut Vec<Json>) -> Result<String, Failure> {
        if let [Json::Object(entries)] = &mut values[..]
            && entries.len() == 1
            && let Some((name, content)) = entries.pop()
            && !name.starts_with(['@', '$'])
            // An array would be several roots.
            && (self.item.is_some() || !matches!(content, Json::Array(_)))
        {
            *values = vec![content];
            return Ok(name);
        }
        Err("the JSON is not one object with one element as its only key, so name the root with --root".to_owned().into())
    }

    fn list(&self, items: Vec<Json>) -> Json {
        Json::Object(vec![(self.item.clone().unwrap_or("item".into()), Json::Array(items))])
    }
}

/// Valid JSON with its numbers in quotes, so that `1.50` and a 30-digit id keep their digits.
/// Deep nesting is refused here, before anything recurses.
fn with_numbers_as_text(json: &str) -> Result<String, Failure> {
    let mut depth = 0_usize;
    let mut out = String::with_capacity(json.len());
    let mut in_string = false;
    let mut is_escaped = false;
    let mut in_number = false;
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
        match c {
            '[' | '{' if !in_string && depth == MAX_NESTING => {
                let line = out.matches('\n').count() + 1;
                return Err(format!(
                    "values nest deeper than the recursion limit of {MAX_NESTING}, on line {line}"
                )
                .into());
            }
            '[' | '{' if !in_string => depth += 1,
            ']' | '}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(out)
}
