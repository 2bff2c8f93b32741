//! Matching a short text on the pattern's tree itself. That is slower than an automaton, but quicker
//! than building one, and a pattern that is made for one node is used only once.

use regex_syntax::hir::{ClassUnicode, Look};
use smallvec::SmallVec;

use super::syntax::Part;

/// A bit for each place in the text, from before its first character to after its last.
type Places = u64;

/// Repeats inside repeats multiply the work, so it is given up after so many parts.
const MOST_VISITS: usize = 512;

struct Search {
    characters: SmallVec<[char; 64]>,
    visits_left: usize,
}

/// Whether `pattern` matches in `text`; `None` if that takes another engine.
pub(super) fn is_match(pattern: &Part, text: &str) -> Option<bool> {
    if text.len() >= Places::BITS as usize {
        return None;
    }
    let mut search = Search { characters: text.chars().collect(), visits_left: MOST_VISITS };
    let everywhere = Places::MAX >> (Places::BITS as usize - 1 - search.characters.len());
    Some(search.ends(pattern, everywhere)? != 0)
}

fn contains(class: &ClassUnicode, c: char) -> bool {
    let ranges = class.ranges();
    let next = ranges.partition_point(|range| range.end() < c);
    ranges.get(next).is_some_and(|range| range.start() <= c)
}

impl Search {
    /// Where a match of `part` can end, if it starts at one of `starts`.
    fn ends(&mut self, part: &Part, starts: Places) -> Option<Places> {
        self.visits_left = self.visits_left.checked_sub(1)?;
        match part {
            Part::Class(class) => {
                let mut ends = 0;
                for (at, &c) in self.characters.iter().enumerate() {
                    if starts & (1 << at) != 0 && contains(class, c) {
                        ends |= 2 << at;
                    }
                }
                Some(ends)
            }
            Part::Anchor(Look::Start) => Some(starts & 1),
            Part::Anchor(Look::End) => Some(starts & (1 << self.characters.len())),
            Part::Anchor(_) | Part::BackReference(_) => None,
            Part::Group(_, inside) => self.ends(inside, starts),
            Part::Repeat { least, most, part, .. } => self.repeat(part, *least, *most, starts),
            Part::Sequence(parts) => parts.iter().try_fold(starts, |at, part| self.ends(part, at)),
            Part::Choice(parts) => {
                parts.iter().try_fold(0, |ends, part| Some(ends | self.ends(part, starts)?))
            }
        }
    }

    fn repeat(
        &mut self,
        part: &Part,
        least: u32,
        most: Option<u32>,
        starts: Places,
    ) -> Option<Places> {
        let mut newest = (0..least).try_fold(starts, |at, _| self.ends(part, at))?;
        let mut all = newest;
        for _ in least..most.unwrap_or(u32::MAX) {
            newest = self.ends(part, newest)? & !all;
            if newest == 0 {
                break;
            }
            all |= newest;
        }
        Some(all)
    }
}
