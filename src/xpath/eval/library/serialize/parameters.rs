//! The parameters of `serialize`, from a map or from an `output:serialization-parameters` element.

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Result, quoted};
use crate::name::{split_expanded_name, split_name, tokens, trim};
use crate::read::Charset;
use crate::tree::Node;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::eval::library::strings::NormalForm;
use crate::xpath::types::SequenceType;
use crate::xpath::value::{Map, Sequence, Value, failure};
use crate::xpath::xee::atom::Atom;

const OUTPUT_URI: &str = "http://www.w3.org/2010/xslt-xquery-serialization";

/// Each parameter of the standard, with its type.
const TYPES: [(&str, &str); 21] = [
    ("allow-duplicate-names", "boolean?"),
    ("byte-order-mark", "boolean?"),
    ("cdata-section-elements", "QName*"),
    ("doctype-public", "string?"),
    ("doctype-system", "string?"),
    ("encoding", "string?"),
    ("escape-uri-attributes", "boolean?"),
    ("html-version", "decimal?"),
    ("include-content-type", "boolean?"),
    ("indent", "boolean?"),
    ("item-separator", "string?"),
    ("json-node-output-method", "atomic?"),
    ("media-type", "string?"),
    ("method", "atomic?"),
    ("normalization-form", "string?"),
    ("omit-xml-declaration", "boolean?"),
    ("standalone", "boolean?"),
    ("suppress-indentation", "QName*"),
    ("undeclare-prefixes", "boolean?"),
    ("use-character-maps", "map?"),
    ("version", "string?"),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Xml,
    Xhtml,
    Html,
    Text,
    Json,
    Adaptive,
}

/// The namespaces and local names of some elements.
#[derive(Default)]
pub(super) struct Names(Vec<(String, String)>);

impl Names {
    fn of(names: &Sequence<'_>) -> Self {
        let parts = |name: &Value<'_>| {
            let Value::Foreign(name) = name else { return None };
            name.as_name().map(|(uri, local)| (uri.to_owned(), local.to_owned()))
        };
        Self(names.iter().filter_map(|name| parts(&name)).collect())
    }

    pub(super) fn has(&self, element: Node<'_>) -> bool {
        self.0.iter().any(|(uri, local)| element.local_name() == local && element.uri() == uri)
    }
}

pub(super) struct Parameters {
    pub(super) method: Method,
    pub(super) json_node_method: Method,
    pub(super) allows_repeated_keys: bool,
    pub(super) has_byte_order_mark: bool,
    pub(super) cdata_elements: Names,
    pub(super) public_id: Option<String>,
    pub(super) system_id: Option<String>,
    pub(super) encoding: String,
    pub(super) charset: Charset,
    pub(super) escapes_uris: bool,
    pub(super) is_html5: bool,
    pub(super) includes_content_type: bool,
    pub(super) indents: bool,
    pub(super) item_separator: Option<String>,
    pub(super) media_type: Option<String>,
    pub(super) normal_form: Option<NormalForm>,
    pub(super) omits_declaration: bool,
    pub(super) is_standalone: Option<bool>,
    pub(super) unindented: Names,
    pub(super) character_map: HashMap<char, String>,
    pub(super) version: Option<String>,
    undeclares_prefixes: bool,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            method: Method::Xml,
            json_node_method: Method::Xml,
            allows_repeated_keys: false,
            has_byte_order_mark: false,
            cdata_elements: Names::default(),
            public_id: None,
            system_id: None,
            encoding: "utf-8".into(),
            charset: Charset::Utf8,
            escapes_uris: true,
            is_html5: true,
            includes_content_type: true,
            indents: false,
            item_separator: None,
            media_type: None,
            normal_form: None,
            omits_declaration: true,
            is_standalone: None,
            unindented: Names::default(),
            character_map: HashMap::default(),
            version: None,
            undeclares_prefixes: false,
        }
    }
}

fn method_named(name: &str) -> Result<Method> {
    Ok(match name {
        "xml" => Method::Xml,
        "xhtml" => Method::Xhtml,
        "html" => Method::Html,
        "text" => Method::Text,
        "json" => Method::Json,
        "adaptive" => Method::Adaptive,
        _ => {
            return Err(failure("SEPM0016", format!("there is no output method {}", quoted(name))));
        }
    })
}

fn only_character(text: &str) -> Option<char> {
    text.chars().next().filter(|first| first.len_utf8() == text.len())
}

fn character_map(given: Option<&Value<'_>>) -> Result<HashMap<char, String>> {
    let Some(Value::Map(map)) = given else { return Ok(HashMap::default()) };
    let mut replacements = HashMap::default();
    for (key, value) in map.entries() {
        let value = value.get(0).filter(|_| value.len() == 1);
        let (Some(key), Some(value)) = (key.as_str(), value.as_deref().and_then(Value::as_str))
        else {
            return Err(failure("XPTY0004", "a character map takes strings to strings"));
        };
        let Some(character) = only_character(key) else {
            let message =
                format!("the key {} of a character map is not one character", quoted(key));
            return Err(failure("SEPM0016", message));
        };
        replacements.insert(character, value.to_owned());
    }
    Ok(replacements)
}

impl Parameters {
    pub(super) fn read<'a>(run: &Evaluator<'a>, given: Option<&Value<'a>>) -> Result<Self> {
        let mut parameters = Self::default();
        let map = match given {
            None => return Ok(parameters),
            Some(Value::Map(map)) => map.copy(),
            Some(Value::Node(element)) if is_named(*element, "serialization-parameters") => {
                map_of_element(*element)?
            }
            Some(other) => {
                let wanted = "a map or an output:serialization-parameters element";
                let message = format!("serialize() takes {wanted}, and got {}", other.described());
                return Err(failure("XPTY0004", message));
            }
        };
        // The standard passes over other keys, which are for other processors.
        for (key, value) in map.entries() {
            let Some((name, word)) = TYPES.iter().find(|(name, _)| key.as_str() == Some(name))
            else {
                continue;
            };
            let mut value = run.copied(value)?;
            run.convert(
                &mut value,
                &SequenceType::of_word(word),
                &format_args!("the option {name}"),
            )?;
            if let Some(first) = value.get(0) {
                let text = if *word == "map?" { "".into() } else { run.string_value(&first)? };
                parameters.set(name, &text, &value)?;
            }
        }
        parameters.check()?;
        Ok(parameters)
    }

    /// `text` is that of the first item of `value`.
    fn set(&mut self, name: &str, text: &str, value: &Sequence<'_>) -> Result<()> {
        let is_on = text == "true";
        let unless_empty = || (!text.is_empty()).then(|| text.to_owned());
        match name {
            "allow-duplicate-names" => self.allows_repeated_keys = is_on,
            "byte-order-mark" => self.has_byte_order_mark = is_on,
            "cdata-section-elements" => self.cdata_elements = Names::of(value),
            "doctype-public" => self.public_id = unless_empty(),
            "doctype-system" => self.system_id = unless_empty(),
            "encoding" => {
                let unknown =
                    |_| failure("SESU0007", format!("there is no encoding {}", quoted(text)));
                self.charset = Charset::for_label(text).map_err(unknown)?;
                self.encoding = text.into();
            }
            "escape-uri-attributes" => self.escapes_uris = is_on,
            "html-version" => self.is_html5 = text.parse().is_ok_and(|version: f64| version >= 5.0),
            "include-content-type" => self.includes_content_type = is_on,
            "indent" => self.indents = is_on,
            "item-separator" => self.item_separator = Some(text.into()),
            "json-node-output-method" => self.json_node_method = method_named(text)?,
            "media-type" => self.media_type = Some(text.into()),
            "method" => self.method = method_named(text)?,
            "normalization-form" if text == "none" => self.normal_form = None,
            "normalization-form" => self.normal_form = Some(NormalForm::named(text, "SESU0011")?),
            "omit-xml-declaration" => self.omits_declaration = is_on,
            "standalone" => self.is_standalone = Some(is_on),
            "suppress-indentation" => self.unindented = Names::of(value),
            "undeclare-prefixes" => self.undeclares_prefixes = is_on,
            "use-character-maps" => self.character_map = character_map(value.get(0).as_deref())?,
            _ => self.version = Some(text.into()),
        }
        Ok(())
    }

    /// Refuses what cannot be done together.
    fn check(&self) -> Result<()> {
        if matches!(self.json_node_method, Method::Json | Method::Adaptive) {
            return Err(failure(
                "SEPM0016",
                "nodes in JSON are written as xml, xhtml, html or text",
            ));
        }
        if !matches!(self.method, Method::Xml | Method::Xhtml) {
            return Ok(());
        }
        let version = self.version.as_deref().unwrap_or("1.0");
        if !["1.0", "1.1"].contains(&version) {
            return Err(failure("SESU0013", format!("XML has no version {}", quoted(version))));
        }
        if self.undeclares_prefixes && version == "1.0" {
            return Err(failure("SEPM0010", "undeclare-prefixes needs version 1.1"));
        }
        if self.omits_declaration && self.is_standalone.is_some() {
            return Err(failure("SEPM0009", "standalone needs omit-xml-declaration to be false"));
        }
        Ok(())
    }

    /// Hands `write` the runs of `text` that the character map leaves alone, in their normal form.
    /// What the map gives for the others goes to `out` as it is.
    pub(super) fn push_mapped(
        &self,
        out: &mut String,
        mut text: &str,
        mut write: impl FnMut(&mut String, &str),
    ) {
        let mut write = |out: &mut String, run: &str| match self.normal_form {
            Some(form) => write(out, &form.of(run)),
            None => write(out, run),
        };
        if !self.character_map.is_empty() {
            while let Some((at, c)) =
                text.char_indices().find(|(_, c)| self.character_map.contains_key(c))
            {
                write(out, &text[..at]);
                out.push_str(&self.character_map[&c]);
                text = &text[at + c.len_utf8()..];
            }
        }
        write(out, text);
    }

    pub(super) fn mapped(&self, text: &str) -> String {
        let mut out = String::new();
        self.push_mapped(&mut out, text, String::push_str);
        out
    }
}

fn is_named(element: Node<'_>, local: &str) -> bool {
    element.is_element() && element.uri() == OUTPUT_URI && element.local_name() == local
}

fn invalid(element: Node<'_>) -> Error {
    let message = format!("{} is not a valid serialization parameter", quoted(element.name()));
    element.place(failure("SEPM0017", message))
}

/// The values of the attributes `names`, which must be all that `element` has outside a namespace.
fn attributes<'a, const N: usize>(element: Node<'a>, names: [&str; N]) -> Result<[&'a str; N]> {
    let count = element.attributes().filter(|attribute| attribute.uri().is_empty()).count();
    let values = names.map(|name| element.attribute(name));
    if count != N || values.contains(&None) {
        return Err(invalid(element));
    }
    Ok(values.map(Option::unwrap_or_default))
}

fn map_of_element(holder: Node<'_>) -> Result<Map<'_>> {
    attributes(holder, [])?;
    let mut map = Map::default();
    let mut seen = HashSet::default();
    for element in holder.elements() {
        if !seen.insert((element.uri(), element.local_name())) {
            let message = format!("the parameter {} is given twice", quoted(element.name()));
            return Err(element.place(failure("SEPM0019", message)));
        }
        match TYPES.iter().find(|(name, _)| is_named(element, name)) {
            Some((name, word)) => {
                _ = map.put(Value::string(*name), value_of_element(element, word)?)?
            }
            None if ["", OUTPUT_URI].contains(&element.uri()) => return Err(invalid(element)),
            None => {}
        }
    }
    Ok(map)
}

fn value_of_element<'a>(element: Node<'a>, word: &str) -> Result<Sequence<'a>> {
    if word == "map?" {
        return character_map_of_element(element);
    }
    let [text] = attributes(element, ["value"])?;
    let name = |name| {
        let (prefix, local) = split_name(name);
        let in_scope = element.lookup_namespace(prefix).or(prefix.is_empty().then_some(""));
        let (uri, local) = split_expanded_name(name).or(in_scope.map(|uri| (uri, local)))?;
        Some(Value::Foreign(Atom::name(uri, "", local)))
    };
    Ok(match (word, trim(text)) {
        ("boolean?", "yes" | "true" | "1") => true.into(),
        ("boolean?", "no" | "false" | "0") => false.into(),
        ("boolean?", "omit") if element.local_name() == "standalone" => Sequence::EMPTY,
        ("boolean?", _) => return Err(invalid(element)),
        ("QName*", _) => {
            tokens(text).map(name).collect::<Option<_>>().ok_or_else(|| invalid(element))?
        }
        ("decimal?", number) => {
            Value::Decimal(number.parse().map_err(|_| invalid(element))?).into()
        }
        _ if element.local_name() == "item-separator" => Value::string(text).into(),
        (_, trimmed) => Value::string(trimmed).into(),
    })
}

fn character_map_of_element(holder: Node<'_>) -> Result<Sequence<'_>> {
    attributes(holder, [])?;
    let mut map = Map::default();
    for entry in holder.elements() {
        let [character, replacement] = attributes(entry, ["character", "map-string"])?;
        if !is_named(entry, "character-map") || only_character(character).is_none() {
            return Err(invalid(entry));
        }
        if !map.put(Value::string(character), Value::string(replacement).into())? {
            return Err(
                entry.place(failure("SEPM0018", format!("{} is mapped twice", quoted(character))))
            );
        }
    }
    Ok(Value::Map(map.into()).into())
}
