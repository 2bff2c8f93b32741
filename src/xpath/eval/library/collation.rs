//! Collations, and the functions on strings that take one.

use std::borrow::Cow;
use std::cmp::Ordering;

use foldhash::HashMap;

use super::call::{Call, Row};
use crate::error::Result;
use crate::name::{tokens, trim};
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::value::{Sequence, Value, failure};
use crate::xpath::xee::atom::Atom;

const STANDARD_STEM: &str = "http://www.w3.org/2005/xpath-functions/collation/";

pub(super) const TABLE: &[Row] = &[
    Row(&["compare"], "string? string? | string > integer?", |run, call| {
        let collation = Collation::of(run, call, 2)?;
        let Some((left, right)) = call.optional_text(0).zip(call.optional_text(1)) else {
            return Ok(Sequence::EMPTY);
        };
        Ok(Value::Integer(collation.order(run, left, right)? as i64).into())
    }),
    Row(&["contains-token"], "string* string | string > boolean", contains_token),
    Row(&["collation-key"], "string | string > base64Binary", |run, call| {
        match Collation::of(run, call, 1)?.key(call.text(0)) {
            Some(key) => Ok(Value::Foreign(Atom::base64(key.as_bytes())).into()),
            None => Err(failure("FOCH0004", "a UCA collation has no keys")),
        }
    }),
];

pub(super) enum Collation {
    CodePoints,
    AsciiIgnoringCase,
    /// By its URI. xee compares under it.
    Uca(String),
}

impl Collation {
    /// The one that the argument at `index` names, if there is such an argument.
    pub(super) fn of<'a>(run: &Evaluator<'a>, call: &Call<'_, 'a>, index: usize) -> Result<Self> {
        let Some(uri) = call.optional_text(index) else { return Ok(Self::CodePoints) };
        match uri.strip_prefix(STANDARD_STEM) {
            Some("codepoint") => Ok(Self::CodePoints),
            Some("html-ascii-case-insensitive") => Ok(Self::AsciiIgnoringCase),
            _ => {
                // xee refuses a URI that it does not know.
                let collation = Self::Uca(uri.into());
                collation.order(run, "", "")?;
                Ok(collation)
            }
        }
    }

    /// A text whose code points order as `text` does, if that can be told from `text` alone.
    fn key<'t>(&self, text: &'t str) -> Option<Cow<'t, str>> {
        match self {
            Self::CodePoints => Some(text.into()),
            Self::AsciiIgnoringCase => Some(text.to_ascii_lowercase().into()),
            Self::Uca(_) => None,
        }
    }

    pub(super) fn order(&self, run: &Evaluator<'_>, left: &str, right: &str) -> Result<Ordering> {
        run.spend(left.len().min(right.len()) / 16)?;
        let Self::Uca(uri) = self else { return Ok(self.key(left).cmp(&self.key(right))) };
        let inputs = [left, right, uri].map(|text| text.to_owned().into());
        let sign = run.in_xee(&"the collation", "compare($0, $1, $2)", &inputs)?;
        Ok(sign.get(0).and_then(|sign| sign.as_integer()).unwrap_or_default().cmp(&0.into()))
    }

    /// Puts a key in the place of each text among `values`, so that they compare by code points.
    pub(super) fn replace_by_keys<'v, 'a: 'v>(
        &self,
        run: &Evaluator<'a>,
        values: impl Iterator<Item = &'v mut Value<'a>>,
    ) -> Result<()> {
        if matches!(self, Self::CodePoints) {
            return Ok(());
        }
        let texts: Vec<_> = values.filter(|value| value.as_str().is_some()).collect();
        let ranks = self.ranks(run, texts.iter().filter_map(|text| text.as_str()))?;
        for value in texts {
            let text = value.as_str().unwrap_or_default();
            let key = match ranks.get(text) {
                Some(rank) => format!("{rank:010}"),
                None => self.key(text).unwrap_or_default().into_owned(),
            };
            *value = Value::string(key);
        }
        Ok(())
    }

    /// Under a UCA collation, the place of each text in the order of them all. Equal ones share it.
    fn ranks<'t>(
        &self,
        run: &Evaluator<'_>,
        texts: impl Iterator<Item = &'t str>,
    ) -> Result<HashMap<String, usize>> {
        let Self::Uca(uri) = self else { return Ok(HashMap::default()) };
        let mut ranks: HashMap<_, _> = texts.map(|text| (text.to_owned(), 0)).collect();
        let distinct = ranks.keys().cloned().map(Value::string).collect();
        let sorted =
            run.in_xee(&"the collation", "sort($0, $1)", &[distinct, uri.clone().into()])?;
        let inputs = [sorted.clone(), uri.clone().into()];
        let signs = "for-each-pair($0, tail($0), compare(?, ?, $1))";
        let signs = run.in_xee(&"the collation", signs, &inputs)?;
        let mut rank = 0;
        for (text, sign) in sorted.iter().skip(1).zip(signs.iter()) {
            rank += usize::from(!matches!(*sign, Value::Integer(0)));
            ranks.insert(text.as_str().unwrap_or_default().to_owned(), rank);
        }
        Ok(ranks)
    }
}

fn contains_token<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let collation = Collation::of(run, call, 2)?;
    let lists = call.take(0);
    let wanted = trim(call.text(1));
    for list in lists.iter().filter(|_| !wanted.is_empty()) {
        let list = list.as_str().unwrap_or_default();
        if matches!(collation, Collation::CodePoints) && !list.contains(wanted) {
            continue;
        }
        for token in tokens(list) {
            if collation.order(run, token, wanted)?.is_eq() {
                return Ok(true.into());
            }
        }
    }
    Ok(false.into())
}
