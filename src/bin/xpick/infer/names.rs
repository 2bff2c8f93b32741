//! Legal, distinct Rust names.

use std::collections::HashMap;

use heck::{ToSnakeCase, ToUpperCamelCase};

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return static \
    struct trait true try type typeof unsafe unsized use virtual where while yield";
/// These cannot be raw identifiers.
const PATH_KEYWORDS: [&str; 4] = ["crate", "self", "super", "Self"];
/// Names that the generated code, or its user, needs from the prelude and from serde.
const TAKEN_TYPES: &str =
    "Box Clone Debug Default Deserialize Err None Ok Option Result Serialize Some String Vec";

/// The names given out in one scope, each with the last number tried after it.
#[derive(Default)]
pub struct Scope(HashMap<String, usize>);

impl Scope {
    pub fn of_types() -> Self {
        Self(TAKEN_TYPES.split(' ').map(|name| (name.into(), 1)).collect())
    }

    pub fn field(&mut self, xml_name: &str) -> String {
        let name = self.distinct(legal(&xml_name.to_snake_case(), "field_"), "_");
        if KEYWORDS.split_whitespace().any(|keyword| keyword == name) {
            format!("r#{name}")
        } else {
            name
        }
    }

    pub fn type_or_variant(&mut self, xml_name: &str) -> String {
        let name = legal(&xml_name.to_upper_camel_case(), "Element");
        let is_reserved =
            TAKEN_TYPES.split(' ').any(|taken| taken == name) && self.0.contains_key(&name);
        self.distinct(if is_reserved { name + "Element" } else { name }, "")
    }

    fn distinct(&mut self, base: String, separator: &str) -> String {
        let mut name = base.clone();
        while self.0.contains_key(&name) {
            let number = self.0.entry(base.clone()).or_insert(1);
            *number += 1;
            name = format!("{base}{separator}{number}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

fn legal(name: &str, filler: &str) -> String {
    let name: String = name.chars().filter(|&c| unicode_ident::is_xid_continue(c)).collect();
    match name.starts_with(unicode_ident::is_xid_start) && !PATH_KEYWORDS.contains(&&*name) {
        true => name,
        false => format!("{filler}{name}").trim_end_matches('_').into(),
    }
}
