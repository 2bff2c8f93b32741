//! Matching by fancy-regex, which tries one way after another. That can take exponential time, so
//! the number of times that it goes back is limited.

use std::fmt::Write;
use std::sync::{Arc, Mutex, PoisonError};

use fancy_regex::{Regex, RegexBuilder};
use regex_syntax::hir::{ClassUnicode, Look};

use super::classes::ascii_part;
use super::groups::EachMatch;
use super::syntax::{Part, Tree, with_stack};
use crate::error::{Error, Result};
use crate::xpath::value::over_limit;

/// One search may go back so often for each byte of the text.
const RETURNS_FOR_EACH_BYTE: usize = 200;
/// A shorter text counts as this long.
const LEAST_LENGTH: usize = 1 << 16;
/// fancy-regex hands what is regular to an automaton, which would unroll a larger count.
const MOST_UNROLLED: u32 = 8;

pub(super) struct Backtracker {
    /// The pattern in fancy-regex's syntax.
    source: String,
    depth: usize,
    /// With the length of text that its limit is for.
    compiled: Mutex<Option<(usize, Arc<Regex>)>>,
}

struct Translation {
    source: String,
    is_for_ascii: bool,
    ignores_case: bool,
    has_back_reference: bool,
}

impl Translation {
    fn class(&mut self, class: &ClassUnicode) {
        let ranges: Vec<_> = match self.is_for_ascii {
            true => ascii_part(class).collect(),
            false => class.iter().map(|range| (range.start(), range.end())).collect(),
        };
        if ranges.is_empty() {
            return self.source.push_str(r"[^\x{0}-\x{10FFFF}]");
        }
        self.source.push('[');
        for (first, last) in ranges {
            _ = write!(self.source, r"\x{{{:X}}}-\x{{{:X}}}", u32::from(first), u32::from(last));
        }
        self.source.push(']');
    }

    fn part(&mut self, part: &Part) {
        match part {
            Part::Class(class) => self.class(class),
            Part::Anchor(Look::Start) => self.source.push_str(r"\A"),
            Part::Anchor(Look::End) => self.source.push_str(r"\z"),
            Part::Anchor(Look::StartLF) => self.source.push_str("(?m:^)"),
            Part::Anchor(_) => self.source.push_str("(?m:$)"),
            Part::BackReference(number) => {
                // In XPath, a group that has matched nothing yet stands for the empty string.
                let flags = if self.ignores_case { "i" } else { "" };
                _ = write!(self.source, r"(?({number})(?{flags}:\{number})|)");
            }
            Part::Group(_, inside) => {
                self.source.push('(');
                self.part(inside);
                self.source.push(')');
            }
            Part::Repeat { least, most, is_greedy, part } => {
                self.source.push_str("(?:");
                self.part(part);
                // A look ahead at nothing always holds. It keeps the repeat from an automaton, and
                // two let an anchor or an empty group be repeated.
                let is_large = most.unwrap_or(*least) > MOST_UNROLLED || !self.has_back_reference;
                if is_large || !matches!(**part, Part::Class(_)) {
                    self.source.push_str("(?=)(?=)");
                }
                let most = most.map_or(String::new(), |most| most.to_string());
                _ = write!(self.source, "){{{least},{most}}}{}", if *is_greedy { "" } else { "?" });
            }
            Part::Sequence(parts) => parts.iter().for_each(|part| self.part(part)),
            Part::Choice(parts) if parts.len() == 1 => self.part(&parts[0]),
            Part::Choice(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    self.source.push_str(if index == 0 { "(?:" } else { "|" });
                    self.part(part);
                }
                self.source.push(')');
            }
        }
    }
}

fn gave_up(cause: fancy_regex::Error) -> Error {
    over_limit(match cause {
        fancy_regex::Error::RuntimeError(_) => {
            "matching the pattern passes the limit on backtracking".to_owned()
        }
        _ => "a pattern with a back-reference or a huge count passes the limit on size or nesting"
            .into(),
    })
}

impl Backtracker {
    pub(super) fn new(tree: &Tree, is_for_ascii: bool) -> Self {
        let mut translation = Translation {
            source: String::new(),
            is_for_ascii,
            ignores_case: tree.ignores_case,
            has_back_reference: tree.has_back_reference,
        };
        translation.part(&tree.root);
        Self { source: translation.source, depth: tree.depth, compiled: Mutex::default() }
    }

    fn regex_for(&self, text: &str) -> Result<Arc<Regex>> {
        let length = text.len().max(LEAST_LENGTH).next_power_of_two();
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((known, regex)) = &*compiled
            && *known == length
        {
            return Ok(regex.clone());
        }
        let mut builder = RegexBuilder::new(&self.source);
        builder.backtrack_limit(length.saturating_mul(RETURNS_FOR_EACH_BYTE));
        let regex = Arc::new(with_stack(self.depth, || builder.build()).map_err(gave_up)?);
        *compiled = Some((length, regex.clone()));
        Ok(regex)
    }

    pub(super) fn first_start(&self, text: &str) -> Result<Option<usize>> {
        Ok(self.regex_for(text)?.find(text).map_err(gave_up)?.map(|found| found.start()))
    }

    pub(super) fn each_match(&self, text: &str, each: EachMatch<'_>) -> Result<()> {
        for found in self.regex_for(text)?.captures_iter(text) {
            let found = found.map_err(gave_up)?;
            each(&found.iter().map(|group| group.map(|group| group.range())).collect())?;
        }
        Ok(())
    }
}
