//! Matching in linear time, by regex-automata.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use regex_automata::meta::Regex;
use regex_syntax::hir::{Capture, Class, Hir, Repetition};

use super::alphabet::Alphabet;
use super::classes::{ascii_part, class_of};
use super::groups::EachMatch;
use super::syntax::{Part, Tree, with_stack};
use crate::error::Result;

const MAX_BYTES: usize = 32 << 20;
/// A pattern that is built for one node never searches so much text, and is not worth tuning.
const BYTES_BEFORE_TUNING: usize = 256;

pub(super) struct Automaton {
    tree: Hir,
    depth: usize,
    /// Quick to build, and slow to search with.
    plain: Regex,
    /// `None` inside if it is too large.
    tuned: OnceLock<Option<Regex>>,
    bytes_searched: AtomicUsize,
    /// `None` if it is for ASCII alone.
    alphabet: Option<Alphabet>,
}

fn translate(part: &Part, alphabet: Option<&Alphabet>) -> Hir {
    let all = |parts: &[Part]| parts.iter().map(|part| translate(part, alphabet)).collect();
    match part {
        Part::Class(class) => {
            let letters = alphabet.into_iter().flat_map(|alphabet| alphabet.letters_of(class));
            Hir::class(Class::Unicode(class_of(ascii_part(class).chain(letters.map(|c| (c, c))))))
        }
        Part::Anchor(look) => Hir::look(*look),
        Part::BackReference(_) => unreachable!("such a pattern goes to the backtracker"),
        Part::Group(number, part) => {
            let sub = Box::new(translate(part, alphabet));
            Hir::capture(Capture { index: *number as u32, name: None, sub })
        }
        Part::Repeat { least, most, is_greedy, part } => {
            let sub = Box::new(translate(part, alphabet));
            Hir::repetition(Repetition { min: *least, max: *most, greedy: *is_greedy, sub })
        }
        Part::Sequence(parts) => Hir::concat(all(parts)),
        Part::Choice(parts) => Hir::alternation(all(parts)),
    }
}

fn build(tree: &Hir, is_tuned: bool) -> Option<Regex> {
    let config = Regex::config().nfa_size_limit(Some(MAX_BYTES)).dfa(false);
    let config = config.hybrid(is_tuned).onepass(is_tuned).auto_prefilter(is_tuned);
    Regex::builder().configure(config).build_from_hir(tree).ok()
}

impl Automaton {
    /// `None` if it would be too large. The pattern must have no back-reference.
    pub(super) fn new(pattern: &Tree, alphabet: Option<Alphabet>) -> Option<Self> {
        let tree = translate(&pattern.root, alphabet.as_ref());
        let plain = build(&tree, false)?;
        Some(Self {
            tree,
            depth: pattern.depth,
            plain,
            tuned: OnceLock::new(),
            bytes_searched: AtomicUsize::new(0),
            alphabet,
        })
    }

    fn regex_for(&self, text: &str) -> &Regex {
        if self.tuned.get().is_none() {
            let searched = self.bytes_searched.fetch_add(1 + text.len(), Relaxed) + 1 + text.len();
            if searched < BYTES_BEFORE_TUNING {
                return &self.plain;
            }
        }
        let tuned = self.tuned.get_or_init(|| with_stack(self.depth, || build(&self.tree, true)));
        tuned.as_ref().unwrap_or(&self.plain)
    }

    /// In bytes.
    pub(super) fn size(&self) -> usize {
        self.plain.memory_usage()
    }

    fn spell<'t>(&self, text: &'t str) -> Cow<'t, str> {
        self.alphabet.as_ref().map_or(text.into(), |alphabet| alphabet.spell(text).into())
    }

    pub(super) fn is_match(&self, text: &str) -> bool {
        self.regex_for(text).is_match(&*self.spell(text))
    }

    pub(super) fn first_start(&self, text: &str) -> Option<usize> {
        self.regex_for(text).find(&*self.spell(text)).map(|found| found.start())
    }

    pub(super) fn each_match(
        &self,
        text: &str,
        needs_groups: bool,
        each: EachMatch<'_>,
    ) -> Result<()> {
        let text = self.spell(text);
        let mut groups = Vec::new();
        if !needs_groups {
            return self.regex_for(&text).find_iter(&*text).try_for_each(|found| {
                groups.clear();
                groups.push(Some(found.range()));
                each(&groups)
            });
        }
        self.regex_for(&text).captures_iter(&*text).try_for_each(|found| {
            groups.clear();
            groups.extend(found.iter().map(|span| span.map(|span| span.range())));
            each(&groups)
        })
    }
}
