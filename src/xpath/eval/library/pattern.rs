//! XPath's regular expressions, compiled to automata that match in linear time. xee's engine,
//! regexml, judges the syntax, and runs the patterns that have back-references.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use foldhash::HashMap;
use regex_automata::meta::Regex;
use regex_syntax::hir::{
    Capture, Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition,
};
use regexml::{AnalyzeEntry, MatchEntry};

use crate::error::{Error, Result, quoted};
use crate::name::{is_name_char, is_name_start, is_space};
use crate::xpath::value::{failure, over_limit};
use crate::xpath::xee::guarded;

const MAX_CACHED: usize = 64;
/// Both engines recurse on the nesting of groups and classes.
const MAX_NESTING: usize = 200;
const MAX_AUTOMATON_BYTES: usize = 32 << 20;

pub(super) struct Pattern {
    backtracking: regexml::Regex,
    /// `None` if it has a back-reference, or is too large.
    automaton: Option<Regex>,
    /// For each group from 1 on, the one around it, or 0.
    pub(super) parents: Vec<usize>,
    /// Under the flag `m`. XPath has no line after a final line feed, as the automaton has.
    has_line_anchors: bool,
}

/// The whole match, then each group.
pub(super) type Groups = Vec<Option<Range<usize>>>;

thread_local! {
    static CACHE: RefCell<HashMap<(String, String), Rc<Pattern>>> = RefCell::default();
    /// A loop asks for the same one again and again, and this takes no copy of its text.
    static LAST: RefCell<Option<(String, String, Rc<Pattern>)>> = const { RefCell::new(None) };
}

impl Pattern {
    pub(super) fn cached(text: &str, flags: &str) -> Result<Rc<Self>> {
        let last = LAST.with_borrow(|last| {
            last.as_ref()
                .filter(|last| last.0 == text && last.1 == flags)
                .map(|last| last.2.clone())
        });
        if let Some(pattern) = last {
            return Ok(pattern);
        }
        let key = (text.to_owned(), flags.to_owned());
        let known = CACHE.with_borrow(|cache| cache.get(&key).cloned());
        let pattern = known.map_or_else(|| Self::new(text, flags).map(Rc::new), Ok)?;
        LAST.set(Some((key.0.clone(), key.1.clone(), pattern.clone())));
        CACHE.with_borrow_mut(|cache| {
            if cache.len() >= MAX_CACHED {
                cache.clear();
            }
            cache.insert(key, pattern.clone());
        });
        Ok(pattern)
    }

    fn new(text: &str, flags: &str) -> Result<Self> {
        if !flags.chars().all(|flag| "smixq".contains(flag)) {
            return Err(failure(
                "FORX0001",
                format!("the flags of a pattern are s, m, i, x and q, not {}", quoted(flags)),
            ));
        }
        let stack = (1 << 20) + text.len().min(1 << 18) * (4 << 10);
        stacker::maybe_grow(stack, 2 * stack, || {
            let mut reader = Reader {
                rest: text,
                flags,
                parents: Vec::new(),
                depth: 0,
                has_line_anchors: false,
                has_back_reference: false,
            };
            let tree = reader.pattern();
            if reader.depth > MAX_NESTING {
                return Err(over_limit(format!(
                    "the pattern nests deeper than the nesting limit of {MAX_NESTING}"
                )));
            }
            let backtracking = guarded(|| {
                regexml::Regex::xpath(text, flags).map_err(|cause| refusal(text, cause))
            })?;
            let mut builder = Regex::builder();
            builder.configure(Regex::config().nfa_size_limit(Some(MAX_AUTOMATON_BYTES)));
            let automaton = tree
                .filter(|_| !reader.has_back_reference)
                .and_then(|tree| builder.build_from_hir(&tree).ok());
            Ok(Self {
                backtracking,
                automaton,
                parents: reader.parents,
                has_line_anchors: reader.has_line_anchors,
            })
        })
    }

    /// How much more a byte of text costs than with the simplest pattern; `None` if it is unbounded.
    pub(super) fn cost(&self) -> Option<usize> {
        self.automaton.as_ref().map(|automaton| 1 + automaton.memory_usage() / (16 << 10))
    }

    fn is_after_last_line(&self, text: &str, start: usize) -> bool {
        self.has_line_anchors && start == text.len() && text.ends_with('\n')
    }

    pub(super) fn is_match(&self, text: &str) -> Result<bool> {
        match &self.automaton {
            Some(automaton) if !self.has_line_anchors => Ok(automaton.is_match(text)),
            Some(automaton) => Ok(automaton
                .find(text)
                .is_some_and(|found| !self.is_after_last_line(text, found.start()))),
            None => backtrack(|| Ok(self.backtracking.is_match(text))),
        }
    }

    /// Calls `each` on every match. The pattern must not match the empty string.
    pub(super) fn each_match(
        &self,
        text: &str,
        needs_groups: bool,
        each: &mut dyn FnMut(&Groups) -> Result<()>,
    ) -> Result<()> {
        let mut groups: Groups = vec![None; self.parents.len() + 1];
        match &self.automaton {
            Some(automaton) if needs_groups => {
                automaton.captures_iter(text).try_for_each(|found| {
                    groups
                        .iter_mut()
                        .zip(found.iter())
                        .for_each(|(group, span)| *group = span.map(|span| span.range()));
                    each(&groups)
                })
            }
            Some(automaton) => automaton.find_iter(text).try_for_each(|found| {
                groups[0] = Some(found.range());
                each(&groups)
            }),
            None => {
                let analyze = || {
                    self.backtracking
                        .analyze(text)
                        .map(Vec::from_iter)
                        .map_err(|cause| refusal("", cause))
                };
                let mut at = 0;
                backtrack(analyze)?.into_iter().try_for_each(|entry| match entry {
                    AnalyzeEntry::NonMatch(skipped) => {
                        at += skipped.len();
                        Ok(())
                    }
                    AnalyzeEntry::Match(parts) => {
                        groups.fill(None);
                        locate(0, &parts, &mut at, &mut groups);
                        each(&groups)
                    }
                })
            }
        }
    }
}

fn backtrack<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
    stacker::maybe_grow(4 << 20, 16 << 20, || guarded(run))
}

fn locate(number: usize, parts: &[MatchEntry], at: &mut usize, groups: &mut Groups) {
    let start = *at;
    for part in parts {
        match part {
            MatchEntry::String(text) => *at += text.len(),
            MatchEntry::Group { nr, value } => locate(*nr, value, at, groups),
        }
    }
    groups.get_mut(number).into_iter().for_each(|group| *group = Some(start..*at));
}

fn refusal(text: &str, cause: regexml::Error) -> Error {
    let reason = if let regexml::Error::Syntax(reason) = cause {
        format!(": {}", reason.to_lowercase())
    } else {
        String::new()
    };
    failure("FORX0002", format!("the pattern {} is not valid{reason}", quoted(text)))
}

/// Translates a pattern. It gives `None` at what it cannot read, and leaves the reason to regexml.
struct Reader<'p> {
    rest: &'p str,
    flags: &'p str,
    parents: Vec<usize>,
    depth: usize,
    has_line_anchors: bool,
    has_back_reference: bool,
}

fn class_of(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

/// Of characters that `holds` is true for. It is asked of every `step`th, and its answer stands for
/// those up to the next.
fn class_where(step: usize, holds: impl Fn(char) -> bool) -> ClassUnicode {
    let starts = ('\0'..=char::MAX).step_by(step).filter(|&c| holds(c));
    class_of(starts.filter_map(|c| Some((c, char::from_u32(u32::from(c) + step as u32 - 1)?))))
}

/// A class in the syntax of the regex crate, which has Unicode's categories.
fn category(syntax: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(syntax).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => {
            Some(class_of(str::from_utf8(&only.0).ok()?.chars().map(|c| (c, c))))
        }
        _ => Some(ClassUnicode::empty()),
    }
}

impl Reader<'_> {
    fn next_raw(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn skip_space(&mut self) {
        if self.flags.contains('x') {
            self.rest = self.rest.trim_start_matches(is_space);
        }
    }

    fn next(&mut self) -> Option<char> {
        self.skip_space();
        self.next_raw()
    }

    fn eat(&mut self, mark: char) -> bool {
        self.skip_space();
        crate::xpath::value::take(&mut self.rest, mark)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let inner = (self.depth <= MAX_NESTING).then(|| read(self))??;
        self.depth -= 1;
        Some(inner)
    }

    fn pattern(&mut self) -> Option<Hir> {
        if self.flags.contains('q') {
            return Some(Hir::concat(
                self.rest.chars().map(|c| Hir::class(Class::Unicode(self.range(c, c)))).collect(),
            ));
        }
        self.choice(0).filter(|_| self.next().is_none())
    }

    fn choice(&mut self, group: usize) -> Option<Hir> {
        let (mut branches, mut pieces) = (Vec::new(), Vec::new());
        loop {
            if self.eat('|') {
                branches.push(Hir::concat(std::mem::take(&mut pieces)));
            } else if self.rest.is_empty() || self.rest.starts_with(')') {
                branches.push(Hir::concat(pieces));
                return Some(Hir::alternation(branches));
            } else {
                let atom = self.atom(group)?;
                pieces.push(self.repeated(atom)?);
            }
        }
    }

    fn number(&mut self) -> Option<u32> {
        let mut digits = String::new();
        while let Some(digit) = ('0'..='9').find(|&digit| self.eat(digit)) {
            digits.push(digit);
        }
        digits.parse().ok()
    }

    fn repeated(&mut self, atom: Hir) -> Option<Hir> {
        let (min, max) = match ['?', '*', '+', '{'].into_iter().find(|&mark| self.eat(mark)) {
            None => return Some(atom),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => {
                let min = self.number()?;
                let max = if self.eat(',') { self.number() } else { Some(min) };
                (self.eat('}') && max.is_none_or(|max| max >= min)).then_some((min, max))?
            }
        };
        Some(Hir::repetition(Repetition { min, max, greedy: !self.eat('?'), sub: Box::new(atom) }))
    }

    fn atom(&mut self, group: usize) -> Option<Hir> {
        let by_lines = self.flags.contains('m');
        let class = match self.next()? {
            '(' if self.eat('?') => {
                return self.nested(|this| {
                    this.eat(':').then(|| this.choice(group))?.filter(|_| this.eat(')'))
                });
            }
            '(' => {
                self.parents.push(group);
                let index = self.parents.len();
                let sub = self.nested(|this| this.choice(index).filter(|_| this.eat(')')))?.into();
                return Some(Hir::capture(Capture { index: index as u32, name: None, sub }));
            }
            anchor @ ('^' | '$') => {
                self.has_line_anchors |= by_lines;
                let looks =
                    if by_lines { [Look::StartLF, Look::EndLF] } else { [Look::Start, Look::End] };
                return Some(Hir::look(looks[usize::from(anchor == '$')]));
            }
            '.' if self.flags.contains('s') => class_of([('\0', char::MAX)]),
            '.' => category(r"[^\n\r]")?,
            '[' => self.nested(Self::class)?,
            '\\' => match self.next()? {
                '1'..='9' => {
                    self.has_back_reference = true;
                    ClassUnicode::empty()
                }
                letter => self.escape(letter)?.unwrap_or_else(|c| self.range(c, c)),
            },
            c => self.range(c, c),
        };
        Some(Hir::class(Class::Unicode(class)))
    }

    /// The flag `i` widens characters and ranges, and leaves categories alone.
    fn range(&self, first: char, last: char) -> ClassUnicode {
        let mut class = class_of([(first, last)]);
        if self.flags.contains('i') {
            class.case_fold_simple();
        }
        class
    }

    /// A class, or as the error one character.
    fn escape(&mut self, letter: char) -> Option<Result<ClassUnicode, char>> {
        let mut class = match letter.to_ascii_lowercase() {
            's' => category(r"[ \t\n\r]")?,
            'd' => category(r"\p{Nd}")?,
            'w' => category(r"[^\p{P}\p{Z}\p{C}]")?,
            'i' => class_where(1, |c| is_name_start(c) || c == ':'),
            'c' => class_where(1, |c| is_name_char(c) || c == ':'),
            'p' => {
                self.eat('{').then_some(())?;
                let name: String =
                    std::iter::from_fn(|| self.next().filter(|&c| c != '}')).collect();
                match name.starts_with("Is") {
                    // Only regexml knows the blocks. Each starts at a multiple of 16.
                    true => {
                        let block = regexml::Regex::xpath(&format!(r"\p{{{name}}}"), "").ok()?;
                        class_where(16, |c| block.is_match(c.encode_utf8(&mut [0; 4])))
                    }
                    false => category(&format!(r"\p{{{name}}}"))?,
                }
            }
            _ => return Some(Err(['\n', '\r', '\t', letter]["nrt".find(letter).unwrap_or(3)])),
        };
        if letter.is_ascii_uppercase() {
            class.negate();
        }
        Some(Ok(class))
    }

    fn class_member(&mut self) -> Option<Result<ClassUnicode, char>> {
        match self.next_raw()? {
            '\\' => self.next_raw().and_then(|letter| self.escape(letter)),
            c => Some(Err(c)),
        }
    }

    /// After the `[`.
    fn class(&mut self) -> Option<ClassUnicode> {
        use crate::xpath::value::take;
        let (is_negated, mut class) = (take(&mut self.rest, '^'), ClassUnicode::empty());
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            class.union(&match self.class_member()? {
                Ok(members) => members,
                Err(first)
                    if !self.rest.starts_with("-[")
                        && !self.rest.starts_with("-]")
                        && !self.rest.starts_with("--[")
                        && take(&mut self.rest, '-') =>
                {
                    let last = self.class_member()?.err()?;
                    self.range(first, last)
                }
                Err(only) => self.range(only, only),
            });
        }
        if is_negated {
            class.negate();
        }
        if take(&mut self.rest, '-') && take(&mut self.rest, '[') {
            class.difference(&self.nested(Self::class)?);
        }
        take(&mut self.rest, ']').then_some(class)
    }
}
