//! xee's parser takes most of the time to compile a set of rules, and most rules differ only in their
//! names and strings. So those are swapped for stand-ins, and each shape that is left is parsed once.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::lower::{Lowering, Resolver, Surroundings};
use super::syntax::{Parsed, Syntax};
use crate::error::Result;
use crate::name::{is_name_char, is_name_start};
use crate::xpath::plan::{Expr, Settings};

/// Each stand-in is this letter and a number.
const MARK: char = '\u{3DE}';
/// Longer shapes seldom come twice, and their trees need a large stack to be dropped.
const LONGEST_KEPT: usize = 1024;

/// Compiles expressions that are to become parts of a larger one.
pub(in crate::xpath) struct PartCompiler {
    pub(in crate::xpath) settings: Settings,
    resolve: Resolver,
    trees: RefCell<HashMap<String, Rc<Parsed>>>,
}

struct Shape {
    text: String,
    /// What each stand-in is for, by its number.
    originals: Vec<String>,
}

impl PartCompiler {
    pub(in crate::xpath) fn new(settings: Settings, resolve: Resolver) -> Self {
        Self { settings, resolve, trees: RefCell::default() }
    }

    /// The expression as it is written, with how deep it nests.
    pub(in crate::xpath) fn compile(
        &self,
        text: &str,
        around: &dyn Surroundings,
    ) -> Result<(Expr, usize)> {
        // The places in an error must be those of the real text.
        if let Some(shape) = Shape::of(text).filter(|shape| shape.text.len() <= LONGEST_KEPT)
            && let Ok(compiled) = self.compile_shape(shape, around)
        {
            return Ok(compiled);
        }
        let syntax = Syntax::check(text, &self.settings)?;
        syntax.with_stack(|| self.lower(&syntax, &syntax.parse()?, around))
    }

    fn compile_shape(&self, shape: Shape, around: &dyn Surroundings) -> Result<(Expr, usize)> {
        let mut syntax = Syntax::check(&shape.text, &self.settings)?;
        for (number, original) in shape.originals.into_iter().enumerate() {
            syntax.stand_ins.add(original, format!("{MARK}{number}"));
        }
        syntax.with_stack(|| {
            let known = self.trees.borrow().get(&shape.text).cloned();
            let parsed = known.map_or_else(|| syntax.parse().map(Rc::new), Ok)?;
            self.trees.borrow_mut().insert(shape.text.clone(), parsed.clone());
            self.lower(&syntax, &parsed, around)
        })
    }

    fn lower(
        &self,
        syntax: &Syntax<'_>,
        parsed: &Parsed,
        around: &dyn Surroundings,
    ) -> Result<(Expr, usize)> {
        let mut lowering = Lowering::new(syntax, parsed, self.resolve, Some(around));
        Ok((lowering.sequence(&parsed.whole)?, lowering.deepest))
    }
}

impl Shape {
    /// Swaps the strings, the names after `@`, and the local parts of names, apart from those of
    /// functions and types. `None` for the rare query in which those are hard to tell.
    fn of(query: &str) -> Option<Self> {
        if query.contains(MARK) || query.contains("(:") || query.contains("Q{") {
            return None;
        }
        let mut shape = Self { text: String::with_capacity(query.len()), originals: Vec::new() };
        let mut rest = query;
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '"' | '\'' => shape.add_string(rest, first)?,
                _ if is_name_start(first) => shape.add_name(rest),
                _ => {
                    shape.text.push(first);
                    first.len_utf8()
                }
            };
            rest = &rest[length..];
        }
        Some(shape)
    }

    /// `rest` starts with `quote`. Returns the length of the string as it is written.
    fn add_string(&mut self, rest: &str, quote: char) -> Option<usize> {
        let mut end = 0;
        while rest[end..].starts_with(quote) {
            end += 2 + rest[end + 1..].find(quote)?;
        }
        let doubled = String::from_iter([quote; 2]);
        self.text.push('\'');
        self.add_stand_in(&rest[1..end - 1].replace(&doubled, &doubled[1..]));
        self.text.push('\'');
        Some(end)
    }

    /// `rest` starts with a name, whose length this returns.
    fn add_name(&mut self, rest: &str) -> usize {
        let (name, after) = rest.split_at(rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()));
        let before = self.text.strip_suffix(':');
        // In a map, a colon also comes between a key and a value.
        let prefix = before.and_then(|text| text.rsplit(|c| !is_name_char(c)).next());
        let is_local = prefix.is_some_and(|prefix| {
            prefix.starts_with(is_name_start) && !["xs", "xsd"].contains(&prefix)
        });
        let is_of_node = !after.starts_with(':') && !after.trim_start().starts_with(['(', '#']);
        if is_of_node && (is_local || self.text.ends_with('@')) {
            self.add_stand_in(name);
        } else {
            self.text.push_str(name);
        }
        name.len()
    }

    /// A name keeps its stand-in, since it may be that of a variable.
    fn add_stand_in(&mut self, original: &str) {
        let known = self.originals.iter().take(LONGEST_KEPT).position(|known| known == original);
        self.text.push(MARK);
        self.text.push_str(&known.unwrap_or(self.originals.len()).to_string());
        self.originals.extend(known.is_none().then(|| original.into()));
    }
}
