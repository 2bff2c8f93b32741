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

const SIGNS: [(char, &str); 14] = [
    ('+', "Plus"),
    ('-', "Minus"),
    ('*', "Star"),
    ('/', "Slash"),
    ('<', "Less"),
    ('>', "Greater"),
    ('=', "Equal"),
    ('!', "Not"),
    ('%', "Percent"),
    ('#', "Hash"),
    ('.', "Dot"),
    (':', "Colon"),
    ('_', "Underscore"),
    ('&', "And"),
];

/// The names given out in one scope, each with the last number tried after it.
#[derive(Default)]
pub(super) struct Scope(HashMap<String, usize>);

impl Scope {
    pub(super) fn of_types() -> Self {
        Self(TAKEN_TYPES.split(' ').map(|name| (name.into(), 1)).collect())
    }

    pub(super) fn of<'n>(taken: impl Iterator<Item = &'n str>) -> Self {
        Self(taken.map(|name| (name.into(), 1)).collect())
    }

    /// A field named by the first of `candidates` that is free, or else by the first with a number.
    pub(super) fn first_free_field(&mut self, candidates: &[String]) -> String {
        let is_free =
            |name: &&String| !self.0.contains_key(&legal(&name.to_snake_case(), "field_"));
        self.field(candidates.iter().find(is_free).unwrap_or(&candidates[0]))
    }

    /// As [`first_free_field`](Self::first_free_field), for a variant or a type.
    pub(super) fn first_free_variant(&mut self, candidates: &[String]) -> String {
        let is_free =
            |name: &&String| !self.0.contains_key(&legal(&name.to_upper_camel_case(), "Element"));
        self.type_or_variant(candidates.iter().find(is_free).unwrap_or(&candidates[0]))
    }

    /// For a value of an enumeration, which may differ from another only in signs or in letter case.
    pub(super) fn variant_for_value(&mut self, value: &str) -> String {
        let word =
            |c: char| SIGNS.iter().find(|sign| sign.0 == c).map(|sign| format!(" {} ", sign.1));
        let spelled = |is_telling: fn(char) -> bool| {
            value
                .chars()
                .map(|c| word(c).filter(|_| is_telling(c)).unwrap_or(c.into()))
                .collect::<String>()
        };
        let case = if value.starts_with(char::is_uppercase) { "Upper" } else { "Lower" };
        let is_sign = !value.contains(char::is_alphanumeric) || value.starts_with('-');
        let names = [
            spelled(if is_sign { |_| true } else { |c| !"-._/:".contains(c) }),
            spelled(|_| true),
            format!("{value} {case}"),
        ];
        self.first_free_variant(&names.map(|name| {
            if name.trim_start().starts_with(char::is_alphabetic) {
                name
            } else {
                format!("V {name}")
            }
        }))
    }

    pub(super) fn field(&mut self, xml_name: &str) -> String {
        let name = self.distinct(legal(&xml_name.to_snake_case(), "field_"), "_");
        if KEYWORDS.split_whitespace().any(|keyword| keyword == name) {
            format!("r#{name}")
        } else {
            name
        }
    }

    pub(super) fn type_or_variant(&mut self, xml_name: &str) -> String {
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
    // To the compiler, two spellings of one letter are the same.
    let name = icu_normalizer::ComposingNormalizer::new_nfc().normalize(name);
    let name: String = name.chars().filter(|&c| unicode_ident::is_xid_continue(c)).collect();
    match name.starts_with(unicode_ident::is_xid_start) && !PATH_KEYWORDS.contains(&&*name) {
        true => name,
        false => format!("{filler}{name}").trim_end_matches('_').into(),
    }
}
