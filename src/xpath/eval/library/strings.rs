//! The functions on code points, URIs and qualified names.

use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use super::call::{Call, Row};
use crate::error::{Result, quoted};
use crate::name::{is_char, is_name, split_name, trim};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::types::Xs;
use crate::xpath::value::{Sequence, TextType, Value, failure};
use crate::xpath::xee::atom::Atom;

const RESERVED_IN_URIS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const ILLEGAL_IN_URIS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'<')
    .add(b'>')
    .add(b'"')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'\\')
    .add(b'^')
    .add(b'`');

pub(super) const TABLE: &[Row] = &[
    Row(&["string-to-codepoints"], "string? > integer*", |run, call| {
        run.spend(call.text(0).len())?;
        Ok(call.text(0).chars().map(|c| Value::Integer(u32::from(c).into())).collect())
    }),
    Row(&["codepoints-to-string"], "integer* > string", from_code_points),
    Row(&["codepoint-equal"], "string? string? > boolean?", |_, call| {
        let both = call.optional_text(0).zip(call.optional_text(1));
        Ok(Sequence::of_option(both.map(|(left, right)| Value::Boolean(left == right))))
    }),
    Row(&["normalize-unicode"], "string? | string > string", |_, call| {
        let name = trim(call.optional_text(1).unwrap_or("NFC")).to_uppercase();
        if name.is_empty() || call.optional_text(0).is_none() {
            return Ok(call.text(0).to_owned().into());
        }
        Ok(NormalForm::named(&name, "FOCH0003")?.of(call.text(0)).into())
    }),
    Row(&["encode-for-uri"], "string? > string", |_, call| {
        Ok(percent_encoded(call.text(0), RESERVED_IN_URIS).into())
    }),
    Row(&["iri-to-uri"], "string? > string", |_, call| {
        Ok(percent_encoded(call.text(0), ILLEGAL_IN_URIS).into())
    }),
    Row(&["escape-html-uri"], "string? > string", |_, call| {
        Ok(escape_html_uri(call.text(0)).into())
    }),
    Row(&["QName"], "string? string > QName", |_, call| {
        let uri = call.text(0);
        let name = call.text(1);
        let (prefix, local) = split_name(name);
        if !is_name(name) || uri.is_empty() && !prefix.is_empty() {
            let message =
                format!("{} is not a name in the namespace {}", quoted(name), quoted(uri));
            return Err(failure("FOCA0002", message));
        }
        Ok(Value::Foreign(Atom::name(uri, prefix, local)).into())
    }),
    Row(&["namespace-uri-from-QName"], "QName? > anyURI?", |_, call| {
        Ok(of_name(call, |name| {
            Some(Value::Text(TextType::Uri, name.as_name()?.0.to_owned().into()))
        }))
    }),
    Row(&["local-name-from-QName"], "QName? > NCName?", |_, call| {
        Ok(of_name(call, |name| Some(Value::Foreign(Atom::local_name(name.as_name()?.1)))))
    }),
    Row(&["prefix-from-QName"], "QName? > NCName?", |_, call| {
        Ok(of_name(call, |name| {
            Atom::derived_string(Xs::NCName, split_name(&name.text()).0).map(Value::Foreign)
        }))
    }),
];

/// One of Unicode's normal forms.
#[derive(Clone, Copy)]
pub(super) enum NormalForm {
    C,
    D,
    Kc,
    Kd,
}

impl NormalForm {
    /// An unknown name is an error with this `code`.
    pub(super) fn named(name: &str, code: &str) -> Result<Self> {
        match name {
            "NFC" => Ok(Self::C),
            "NFD" => Ok(Self::D),
            "NFKC" => Ok(Self::Kc),
            "NFKD" => Ok(Self::Kd),
            _ => Err(failure(
                code,
                format!("the normal forms are NFC, NFD, NFKC and NFKD, not {}", quoted(name)),
            )),
        }
    }

    pub(super) fn of(self, text: &str) -> String {
        match self {
            _ if text.is_ascii() => text.into(),
            Self::C => ComposingNormalizer::new_nfc().normalize(text),
            Self::D => DecomposingNormalizer::new_nfd().normalize(text),
            Self::Kc => ComposingNormalizer::new_nfkc().normalize(text),
            Self::Kd => DecomposingNormalizer::new_nfkd().normalize(text),
        }
    }
}

fn percent_encoded(text: &str, escaped: &'static AsciiSet) -> String {
    utf8_percent_encode(text, escaped).collect()
}

pub(super) fn escape_html_uri(uri: &str) -> String {
    percent_encoded(uri, CONTROLS)
}

fn from_code_points<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let mut text = String::new();
    for number in call.take(0).iter() {
        let code = number.as_integer().and_then(|code| u32::try_from(code).ok());
        let Some(c) = code.and_then(char::from_u32).filter(|&c| is_char(c)) else {
            let message = format!("XML has no character {}", run.string_value(&number)?);
            return Err(failure("FOCH0001", message));
        };
        text.push(c);
    }
    Ok(text.into())
}

fn of_name<'a>(call: &Call<'_, 'a>, part: impl FnOnce(&Atom) -> Option<Value<'a>>) -> Sequence<'a> {
    match call.value(0).as_deref() {
        Some(Value::Foreign(name)) => Sequence::of_option(part(name)),
        _ => Sequence::EMPTY,
    }
}
