//! The functions that take a regular expression.

use std::rc::Rc;

use super::call::{Call, Row};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::tokens;
use crate::write::escape::Escaper;
use crate::xpath::callee::FN_URI;
use crate::xpath::eval::evaluator::Evaluator;
use crate::xpath::pattern::{Groups, Pattern};
use crate::xpath::value::{Sequence, Value, failure};

/// Compiling one character of a pattern can take as long as this many steps.
const STEPS_TO_COMPILE: usize = 2000;

pub(super) const TABLE: &[Row] = &[
    Row(&["matches"], "string? string | string > boolean", |run, call| {
        compiled(run, call, 2)?.is_match(call.text(0)).map(Into::into)
    }),
    Row(&["replace"], "string? string string | string > string", replace),
    Row(&["tokenize"], "string? > string*", |_, call| {
        Ok(tokens(call.text(0)).map(|token| Value::string(token.to_owned())).collect())
    }),
    Row(&["tokenize"], "string? string | string > string*", tokenize),
    Row(&["analyze-string"], "string? string | string > element", analyze),
];

fn compiled<'a>(
    run: &Evaluator<'a>,
    call: &Call<'_, 'a>,
    flags_index: usize,
) -> Result<Rc<Pattern>> {
    let text = call.text(1);
    let flags = call.text(flags_index);
    let is_bounded = run.plan.settings.max_steps.is_some();
    // By what this run has used, so that the count does not depend on the thread's cache.
    if is_bounded && run.tables().patterns.borrow_mut().insert(format!("{flags} {text}")) {
        let compiling = text.matches('\\').count() * STEPS_TO_COMPILE + text.len();
        run.spend(compiling)?;
    }
    let blame = |error: Error| {
        call.blame(run, if error.code() == Some("FORX0001") { flags_index } else { 1 }, error)
    };
    let pattern = Pattern::cached(text, flags).map_err(blame)?;
    if is_bounded {
        let Some(cost) = pattern.cost(call.text(0)) else {
            let message = "a pattern with a back-reference or a huge count cannot be bounded, so the `max_steps` option refuses it";
            return Err(blame(Error::new(ErrorKind::Limit, message)));
        };
        run.spend(cost * (1 + call.text(0).len() / 16))?;
    }
    if call.name() != "matches" && pattern.matches_the_empty_string()? {
        return Err(blame(failure(
            "FORX0003",
            format!("the pattern {} matches the empty string", quoted(text)),
        )));
    }
    Ok(pattern)
}

/// Calls `each` with the text before every match and the match, and last with the rest and none.
fn split<'a>(
    run: &Evaluator<'a>,
    (pattern, text): (&Pattern, &str),
    needs_groups: bool,
    mut each: impl FnMut(&str, Option<&Groups>) -> Result<()>,
) -> Result<()> {
    let mut end = 0;
    pattern.each_match(text, needs_groups, &mut |groups| {
        run.spend(groups.len())?;
        let whole = groups[0].clone().unwrap_or(end..end);
        each(&text[std::mem::replace(&mut end, whole.end)..whole.start], Some(groups))
    })?;
    each(&text[end..], None)
}

fn tokenize<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let pattern = compiled(run, call, 2)?;
    let text = call.text(0);
    let mut parts = Vec::new();
    if !text.is_empty() {
        split(run, (&pattern, text), false, |part, _| {
            parts.push(Value::string(part.to_owned()));
            Ok(())
        })?;
    }
    Ok(Sequence::of(parts))
}

/// Pieces of text, each with the number of the group that follows it.
fn read_replacement(mut rest: &str, groups: usize) -> Option<Vec<(&str, Option<usize>)>> {
    let mut pieces = Vec::new();
    while let Some(at) = rest.find(['\\', '$']) {
        let before = &rest[..at];
        let after = &rest[at + 1..];
        let length = if rest[at..].starts_with('\\') {
            pieces.extend([
                (before, None),
                (after.get(..1).filter(|next| matches!(*next, "\\" | "$"))?, None),
            ]);
            1
        } else {
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            let length = (2..=digits)
                .rfind(|&length| after[..length].parse().is_ok_and(|n: usize| n <= groups.max(9)))
                .unwrap_or(1);
            pieces.push((before, Some(after.get(..length)?.parse().ok()?)));
            length
        };
        rest = &after[length..];
    }
    pieces.push((rest, None));
    Some(pieces)
}

fn replace<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let pattern = compiled(run, call, 3)?;
    let text = call.text(0);
    let replacement = call.text(2);
    let pieces = match call.text(3).contains('q') {
        true => Some(vec![(replacement, None)]),
        false => read_replacement(replacement, pattern.parents().len()),
    };
    let refusal = r"in a replacement, $ needs a digit after it, and \ a $ or another \";
    let pieces = pieces.ok_or_else(|| call.blame(run, 2, failure("FORX0004", refusal)))?;
    let mut result = String::with_capacity(text.len());
    split(
        run,
        (&pattern, text),
        pieces.iter().any(|piece| piece.1 > Some(0)),
        |before, groups| {
            result.push_str(before);
            for (piece, group) in groups.map_or(&[][..], |_| &pieces) {
                let taken = group
                    .and_then(|group| groups?.get(group)?.clone())
                    .map_or("", |range| &text[range]);
                run.spend(1 + (piece.len() + taken.len()) / 16)?;
                result.extend([piece, taken]);
            }
            Ok(())
        },
    )?;
    Ok(result.into())
}

fn write_group(
    xml: &mut String,
    text: &str,
    (groups, parents): (&Groups, &[usize]),
    number: usize,
) {
    let Some(whole) = groups[number].clone() else { return };
    let mut inner: Vec<_> = (1..groups.len())
        .filter(|&inner| parents[inner - 1] == number)
        .filter_map(|inner| Some((groups[inner].clone()?, inner)))
        .collect();
    inner.sort_by_key(|(range, _)| (range.start, range.end));
    let mut at = whole.start;
    for (range, inner) in inner {
        // A group inside a repeated one may be left over from an earlier turn.
        if range.start >= at && range.end <= whole.end {
            Escaper::PLAIN.text(xml, &text[std::mem::replace(&mut at, range.end)..range.start]);
            xml.push_str(&format!("<group nr=\"{inner}\">"));
            write_group(xml, text, (groups, parents), inner);
            xml.push_str("</group>");
        }
    }
    Escaper::PLAIN.text(xml, &text[at..whole.end]);
}

fn analyze<'a>(run: &Evaluator<'a>, call: &mut Call<'_, 'a>) -> Result<Sequence<'a>> {
    let pattern = compiled(run, call, 2)?;
    let text = call.text(0);
    let mut xml = format!("<analyze-string-result xmlns=\"{FN_URI}\">");
    split(run, (&pattern, text), true, |before, groups| {
        if !before.is_empty() {
            xml.push_str("<non-match>");
            Escaper::PLAIN.text(&mut xml, before);
            xml.push_str("</non-match>");
        }
        if let Some(groups) = groups {
            xml.push_str("<match>");
            write_group(&mut xml, text, (groups, pattern.parents()), 0);
            xml.push_str("</match>");
        }
        Ok(())
    })?;
    Ok(run.parse(&(xml + "</analyze-string-result>"), false)?.elements().map(Value::Node).collect())
}
