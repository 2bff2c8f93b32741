//! The methods of generated types, as source text: `new` for a struct, and `as_str` and its kin for an
//! enum of values.

use super::rust::{Body, Fixed, Item, Member, Type, spelled};
use crate::name::{split_name, tokens, trim};
use crate::xpath::atomic::{parse_boolean, parse_double};

/// The schema has chosen the names and their number, and they may be too long for any one layout.
const HEAD: &str = "\n#[allow(dead_code, nonstandard_style, clippy::all)]\n#[rustfmt::skip]\n";
/// A longer list has a line for each of its items.
const LONGEST_LIST: usize = 64;

pub(super) fn methods(items: &[Item], item: &Item) -> String {
    match &item.body {
        Body::Struct(fields) if item.has_methods => of_struct(items, item, fields),
        Body::Enum(variants) if item.has_methods => of_values(&item.name, variants),
        _ => String::new(),
    }
}

/// Whether `new` gives a required field its fixed value, which `derive(Default)` would not.
pub(super) fn fills_required(items: &[Item], fields: &[Member]) -> bool {
    fields.iter().any(|field| field.is_required && filling(items, field).is_some())
}

/// The expression for the fixed value of `field`, if `new` sets that.
fn filling(items: &[Item], field: &Member) -> Option<String> {
    let fixed = field.fixed.as_ref().filter(|fixed| fixed.is_filled_in)?;
    literal(items, field.kind.as_ref()?, &fixed.text, fixed)
}

fn parameters<'m>(items: &[Item], fields: &'m [Member]) -> Vec<&'m Member> {
    fields.iter().filter(|field| field.is_required && filling(items, field).is_none()).collect()
}

/// The expression of the type `kind` for `text`, which is all or a part of `fixed`.
fn literal(items: &[Item], kind: &Type, text: &str, fixed: &Fixed) -> Option<String> {
    let list = |item: &Type| {
        let values = tokens(text).map(|token| literal(items, item, token, fixed));
        Some(format!("vec![{}]", values.collect::<Option<Vec<_>>>()?.join(", ")))
    };
    match kind {
        Type::Path(path) => plain_literal(path, text, fixed),
        Type::Of("Vec", item) => list(item),
        Type::Of("xpick::xs::List", item) => {
            Some(format!("xpick::xs::List {{ items: {} }}", list(item)?))
        }
        Type::Of("Option", inner) => Some(format!("Some({})", literal(items, inner, text, fixed)?)),
        Type::Of(wrapper, inner) => {
            Some(format!("{wrapper}::from({})", literal(items, inner, text, fixed)?))
        }
        Type::Item(id) => match (&items[*id].body, &items[*id].name) {
            (Body::Alias(inner), _) => literal(items, inner, text, fixed),
            (Body::Enum(variants), name) if items[*id].has_methods => {
                let is_it = |variant: &&Member| {
                    variant.kind.is_none() && tokens(&variant.xml_name).eq(tokens(text))
                };
                Some(format!("{name}::{}", variants.iter().find(is_it)?.name))
            }
            // Its attributes cannot be structs, so this goes no deeper.
            (Body::Struct(fields), name)
                if fields.iter().any(|field| field.xml_name == "$text") =>
            {
                let [only] = parameters(items, fields)[..] else { return None };
                let kind = only.kind.as_ref().filter(|_| only.xml_name == "$text")?;
                Some(format!("{name}::new({})", literal(items, kind, text, fixed)?))
            }
            _ => None,
        },
    }
}

/// `None` for a type of the caller's.
fn plain_literal(path: &str, text: &str, fixed: &Fixed) -> Option<String> {
    let word = trim(text);
    match path {
        "String" => Some(format!("String::from({text:?})")),
        "bool" => parse_boolean(word).map(|value| value.to_string()),
        "f64" => parse_double(word).map(|number| match number {
            f64::INFINITY => "f64::INFINITY".into(),
            f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
            _ if number.is_nan() => "f64::NAN".into(),
            _ => format!("{number:?}"),
        }),
        "xpick::xs::QName" => {
            let (prefix, local) = split_name(word);
            let uri =
                fixed.namespaces.iter().find(|(own, _)| own == prefix).map_or("", |(_, uri)| uri);
            Some(format!("xpick::xs::QName::new({uri:?}, {local:?})"))
        }
        _ => {
            let bits: u32 = path
                .strip_prefix(['i', 'u'])?
                .parse()
                .ok()
                .filter(|bits| (8..=64).contains(bits))?;
            let range = if path.starts_with('u') {
                0..1 << bits
            } else {
                -1 << (bits - 1)..1 << (bits - 1)
            };
            word.parse::<i128>()
                .ok()
                .filter(|number| range.contains(number))
                .map(|number| number.to_string())
        }
    }
}

/// `parts` between brackets that open on a line with this `indent`.
fn listed(parts: &[String], indent: &str, padding: &str) -> String {
    let in_line = parts.join(", ");
    match in_line.len() {
        0 => in_line,
        1..=LONGEST_LIST => format!("{padding}{in_line}{padding}"),
        _ => {
            parts.iter().map(|part| format!("\n{indent}    {part},")).collect::<String>()
                + "\n"
                + indent
        }
    }
}

/// A field that a lenient type may lack, though the schema demands it, is given without its `Option`.
fn given_type(field: &Member) -> Option<&Type> {
    match field.kind.as_ref()? {
        Type::Of("Option", inner) => Some(inner),
        kind => Some(kind),
    }
}

fn of_struct(items: &[Item], item: &Item, fields: &[Member]) -> String {
    let parameter =
        |field: &Member| Some(format!("{}: {}", field.name, spelled(items, given_type(field)?)));
    let list: Vec<_> = parameters(items, fields).into_iter().filter_map(parameter).collect();
    let start = |field: &Member| match (filling(items, field), &field.kind, &field.name) {
        (Some(value), _, name) => format!("{name}: {value}"),
        (_, Some(Type::Of("Option", _)), name) if field.is_required => {
            format!("{name}: Some({name})")
        }
        (_, _, name) if field.is_required => name.clone(),
        (_, Some(Type::Of("Option", _)), name) => format!("{name}: None"),
        (_, Some(Type::Of("Vec", _)), name) => format!("{name}: Vec::new()"),
        (_, _, name) => format!("{name}: Default::default()"),
    };
    let starts: Vec<_> = fields.iter().map(start).collect();
    let mut code = format!(
        "{HEAD}impl {} {{\n{}    /// One with only what the schema demands.\n    pub fn new({}) -> Self {{\n        Self {{{}}}\n    }}\n}}\n",
        item.name,
        constants(fields),
        listed(&list, "    ", ""),
        listed(&starts, "        ", " "),
    );
    if item.spells_out_default {
        let start = |field: &Member| {
            let value = filling(items, field).filter(|_| field.is_required);
            format!("{}: {}", field.name, value.as_deref().unwrap_or("Default::default()"))
        };
        let starts = listed(&fields.iter().map(start).collect::<Vec<_>>(), "        ", " ");
        let name = &item.name;
        code += &format!(
            "{HEAD}impl Default for {name} {{\n    fn default() -> Self {{\n        Self {{{starts}}}\n    }}\n}}\n"
        );
    }
    code
}

fn constants(fields: &[Member]) -> String {
    let mut names = std::collections::BTreeSet::new();
    let constant = |field: &Member| {
        let text = &field.fixed.as_ref()?.text;
        let field = field.name.trim_start_matches("r#");
        let name = Some(field.to_uppercase()).filter(|name| names.insert(name.clone()))?;
        Some(format!(
            "    /// The only value that `{field}` may have.\n    pub const {name}: &str = {text:?};\n\n"
        ))
    };
    fields.iter().filter_map(constant).collect()
}

fn of_values(name: &str, variants: &[Member]) -> String {
    let arm = |variant: &Member| match variant.kind {
        None => format!("            Self::{} => {:?},\n", variant.name, variant.xml_name),
        Some(_) => format!("            Self::{}(text) => text,\n", variant.name),
    };
    let arms: String = variants.iter().map(arm).collect();
    let (lifetime, otherwise) = match variants.iter().find(|variant| variant.kind.is_some()) {
        Some(unknown) => ("", format!("or_else(|_| Ok(Self::{}(text.into())))", unknown.name)),
        None => ("'static ", "map_err(xpick::Error::other)".into()),
    };
    format!(
        "{HEAD}impl {name} {{
    /// The value as XML has it.
    pub fn as_str(&self) -> &{lifetime}str {{
        match self {{
{arms}        }}
    }}
}}

#[rustfmt::skip]
impl std::fmt::Display for {name} {{
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {{
        f.pad(self.as_str())
    }}
}}

#[rustfmt::skip]
impl std::str::FromStr for {name} {{
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {{
        use serde::de::value::{{Error, StrDeserializer}};
        Self::deserialize(StrDeserializer::<Error>::new(text)).{otherwise}
    }}
}}
"
    )
}
