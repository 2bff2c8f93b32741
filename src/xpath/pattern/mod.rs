//! XPath's regular expressions. `syntax.rs` reads one into a tree. `automaton.rs` matches it in linear
//! time, or else `backtrack.rs` does, within a limit. The first few short texts go to `direct.rs`.

mod alphabet;
mod automaton;
mod backtrack;
mod classes;
mod direct;
mod groups;
mod syntax;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::HashMap;

use self::alphabet::Alphabet;
use self::automaton::Automaton;
use self::backtrack::Backtracker;
use self::groups::EachMatch;
pub(super) use self::groups::Groups;
use self::syntax::{Tree, with_stack};
use super::value::failure;
use crate::error::{Result, quoted};

const MAX_CACHED: usize = 64;
/// A pattern gets an engine when it has been tried on this many texts.
const DIRECT_SEARCHES: usize = 8;
/// A deeper pattern needs a stack of its own.
const MOST_DIRECT_DEPTH: usize = 8;

pub(crate) struct Pattern {
    tree: Tree,
    /// For texts in ASCII, which is quick to compile for, and for all others.
    engines: [OnceLock<Engine>; 2],
    matches_empty: OnceLock<bool>,
    direct_searches: AtomicUsize,
}

enum Engine {
    Automaton(Automaton),
    /// For a pattern that has a back-reference, or is too large for an automaton.
    Backtracker(Backtracker),
}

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
            let message =
                format!("the flags of a pattern are s, m, i, x and q, not {}", quoted(flags));
            return Err(failure("FORX0001", message));
        }
        let tree = with_stack(text.matches(['(', '[']).count(), || Tree::read(text, flags))?;
        Ok(Self::of(tree))
    }

    /// The pattern of a facet in XML Schema, which must match all of a text.
    #[cfg(feature = "validate")]
    pub(crate) fn of_facet(text: &str, is_version_1_0: bool) -> Result<Self> {
        with_stack(text.matches(['(', '[']).count(), || Tree::read_facet(text, is_version_1_0))
            .map(Self::of)
    }

    fn of(tree: Tree) -> Self {
        Self {
            tree,
            engines: Default::default(),
            matches_empty: OnceLock::new(),
            direct_searches: AtomicUsize::new(0),
        }
    }

    /// For each group from 1 on, the one around it, or 0.
    pub(super) fn parents(&self) -> &[usize] {
        &self.tree.parents
    }

    fn engine_for(&self, text: &str) -> &Engine {
        let is_ascii = text.is_ascii();
        self.engines[usize::from(!is_ascii)].get_or_init(|| {
            with_stack(self.tree.depth, || {
                if !self.tree.has_back_reference {
                    let alphabet = (!is_ascii).then(|| Alphabet::of(&self.tree.root));
                    if let Some(automaton) = Automaton::new(&self.tree, alphabet) {
                        return Engine::Automaton(automaton);
                    }
                }
                Engine::Backtracker(Backtracker::new(&self.tree, is_ascii))
            })
        })
    }

    /// How much more a byte of `text` costs than with the simplest pattern; `None` if that is not known.
    pub(super) fn cost(&self, text: &str) -> Option<usize> {
        match self.engine_for(text) {
            Engine::Automaton(automaton) => Some(1 + automaton.size() / (16 << 10)),
            Engine::Backtracker(_) => None,
        }
    }

    pub(super) fn matches_the_empty_string(&self) -> Result<bool> {
        if let Some(&known) = self.matches_empty.get() {
            return Ok(known);
        }
        let does = self.is_match("")?;
        Ok(*self.matches_empty.get_or_init(|| does))
    }

    pub(crate) fn is_match(&self, text: &str) -> Result<bool> {
        if self.direct_searches.load(Relaxed) < DIRECT_SEARCHES
            && self.tree.depth <= MOST_DIRECT_DEPTH
        {
            self.direct_searches.fetch_add(1, Relaxed);
            if let Some(matches) = direct::is_match(&self.tree.root, text) {
                return Ok(matches);
            }
        }
        // XPath has no line after a final line feed, as both engines have.
        let has_false_line = self.tree.has_line_anchors && text.ends_with('\n');
        let start = match self.engine_for(text) {
            Engine::Automaton(automaton) if !has_false_line => return Ok(automaton.is_match(text)),
            Engine::Automaton(automaton) => automaton.first_start(text),
            Engine::Backtracker(backtracker) => backtracker.first_start(text)?,
        };
        Ok(start.is_some_and(|start| !has_false_line || start < text.len()))
    }

    /// Calls `each` on every match. The pattern must not match the empty string.
    pub(super) fn each_match(
        &self,
        text: &str,
        needs_groups: bool,
        each: EachMatch<'_>,
    ) -> Result<()> {
        match self.engine_for(text) {
            Engine::Automaton(automaton) => automaton.each_match(text, needs_groups, each),
            Engine::Backtracker(backtracker) => backtracker.each_match(text, each),
        }
    }
}
