//! A class such as `\p{L}` takes hundreds of states in an automaton, and `{1,2000}` multiplies them.
//! Yet a pattern tells only a few kinds of character apart. So beyond ASCII one character stands in
//! for each kind, in the pattern and in the text. It has the same length in UTF-8 as those that it
//! stands for, so the places of a match hold in the real text too.

use foldhash::{HashMap, HashSet};
use regex_syntax::hir::ClassUnicode;

use super::syntax::Part;

/// The first characters that take two, three and four bytes.
const FIRSTS_BY_LENGTH: [char; 3] = ['\u{80}', '\u{800}', '\u{10000}'];

pub(super) struct Alphabet {
    /// Where each run of characters of one kind starts, in order.
    starts: Vec<char>,
    /// For each run.
    stand_ins: Vec<char>,
    /// Each stand-in once, in order.
    letters: Vec<char>,
}

fn collect_classes<'p>(part: &'p Part, classes: &mut Vec<&'p ClassUnicode>) {
    match part {
        Part::Class(class) => classes.push(class),
        Part::Anchor(_) | Part::BackReference(_) => {}
        Part::Group(_, part) | Part::Repeat { part, .. } => collect_classes(part, classes),
        Part::Sequence(parts) | Part::Choice(parts) => {
            parts.iter().for_each(|part| collect_classes(part, classes));
        }
    }
}

/// The indices of those of `sorted` that are in `class`.
fn members_among(class: &ClassUnicode, sorted: &[char]) -> impl Iterator<Item = usize> {
    class.iter().flat_map(|range| {
        sorted.partition_point(|&c| c < range.start())
            ..sorted.partition_point(|&c| c <= range.end())
    })
}

impl Alphabet {
    pub(super) fn of(pattern: &Part) -> Self {
        let mut classes = Vec::new();
        collect_classes(pattern, &mut classes);
        let mut seen = HashSet::default();
        classes.retain(|&class| seen.insert(std::ptr::from_ref(class)));

        let mut starts = FIRSTS_BY_LENGTH.to_vec();
        for range in classes.iter().flat_map(|class| class.iter()) {
            starts.push(range.start());
            starts.extend((range.end()..=char::MAX).nth(1));
        }
        starts.retain(|start| !start.is_ascii());
        starts.sort();
        starts.dedup();

        // Each class splits every kind into the runs that it holds and those that it does not.
        let mut kinds: Vec<usize> = starts.iter().map(|start| start.len_utf8()).collect();
        let mut next_kind = 5;
        for class in classes {
            let mut split_off = HashMap::default();
            for run in members_among(class, &starts) {
                let count = split_off.len();
                kinds[run] = *split_off.entry(kinds[run]).or_insert(next_kind + count);
            }
            next_kind += split_off.len();
        }

        let mut first_of_kind = HashMap::default();
        let stand_in = |(kind, &start)| *first_of_kind.entry(kind).or_insert(start);
        let stand_ins = kinds.into_iter().zip(&starts).map(stand_in).collect();
        let mut letters: Vec<char> = first_of_kind.into_values().collect();
        letters.sort_unstable();
        Self { starts, stand_ins, letters }
    }

    /// The stand-ins that `class` holds.
    pub(super) fn letters_of(&self, class: &ClassUnicode) -> impl Iterator<Item = char> {
        members_among(class, &self.letters).map(|index| self.letters[index])
    }

    pub(super) fn spell(&self, text: &str) -> String {
        let mut spelled = String::with_capacity(text.len());
        spelled.extend(text.chars().map(|c| match c.is_ascii() {
            true => c,
            false => self.stand_ins[self.starts.partition_point(|&start| start <= c) - 1],
        }));
        spelled
    }
}
