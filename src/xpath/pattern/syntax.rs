//! The text of a pattern comes in, and its tree goes out.

use std::sync::Arc;

use regex_syntax::hir::{ClassUnicode, Look};

use super::classes::{class_of, named};
use crate::error::{Error, Result, quoted};
use crate::name::is_space;
use crate::xpath::value::{failure, over_limit, take};

pub(super) const MAX_NESTING: usize = 200;

pub(super) enum Part {
    Class(Arc<ClassUnicode>),
    Anchor(Look),
    BackReference(usize),
    Group(usize, Box<Part>),
    Repeat { least: u32, most: Option<u32>, is_greedy: bool, part: Box<Part> },
    Sequence(Vec<Part>),
    Choice(Vec<Part>),
}

pub(super) struct Tree {
    pub(super) root: Part,
    /// For each group from 1 on, the one around it, or 0.
    pub(super) parents: Vec<usize>,
    /// How deep its groups and classes nest.
    pub(super) depth: usize,
    pub(super) has_back_reference: bool,
    pub(super) has_line_anchors: bool,
    pub(super) ignores_case: bool,
}

impl Tree {
    pub(super) fn read(text: &str, flags: &str) -> Result<Self> {
        Self::read_in(Dialect::XPath, text, flags)
    }

    #[cfg(feature = "validate")]
    pub(super) fn read_facet(text: &str, is_version_1_0: bool) -> Result<Self> {
        let tree = Self::read_in(Dialect::Schema { is_version_1_0 }, text, "")?;
        let whole = vec![Part::Anchor(Look::Start), tree.root, Part::Anchor(Look::End)];
        Ok(Self { root: Part::Sequence(whole), ..tree })
    }

    fn read_in(dialect: Dialect, text: &str, flags: &str) -> Result<Self> {
        let tree = Self {
            root: Part::Sequence(Vec::new()),
            parents: Vec::new(),
            depth: 0,
            has_back_reference: false,
            has_line_anchors: false,
            ignores_case: flags.contains('i'),
        };
        let mut reader =
            Reader { dialect, text, rest: text, flags, open_groups: Vec::new(), depth: 0, tree };
        let root = reader.pattern()?;
        Ok(Self { root, ..reader.tree })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    XPath,
    /// With no anchors, back-references, lazy repeats or `(?:`.
    #[cfg(feature = "validate")]
    Schema {
        is_version_1_0: bool,
    },
}

struct Reader<'p> {
    dialect: Dialect,
    text: &'p str,
    rest: &'p str,
    flags: &'p str,
    open_groups: Vec<usize>,
    depth: usize,
    /// All but its root.
    tree: Tree,
}

/// What an escape or a character in a class stands for.
enum Member {
    Character(char),
    Class(Arc<ClassUnicode>),
}

impl Reader<'_> {
    fn fault(&self, reason: &str) -> Error {
        failure("FORX0002", format!("the pattern {} is not valid: {reason}", quoted(self.text)))
    }

    fn next_raw(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.contains('x') {
            self.rest = self.rest.trim_start_matches(is_space);
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek()?;
        self.next_raw()
    }

    fn eat(&mut self, mark: char) -> bool {
        self.peek() == Some(mark) && take(&mut self.rest, mark)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message =
                format!("the pattern nests deeper than the nesting limit of {MAX_NESTING}");
            return Err(over_limit(message));
        }
        self.depth += 1;
        self.tree.depth = self.tree.depth.max(self.depth);
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    fn pattern(&mut self) -> Result<Part> {
        if self.flags.contains('q') {
            return Ok(Part::Sequence(self.rest.chars().map(|c| self.literal(c)).collect()));
        }
        let root = self.choice()?;
        match self.next() {
            None => Ok(root),
            Some(_) => Err(self.fault("a ) closes no group")),
        }
    }

    fn choice(&mut self) -> Result<Part> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while self.peek().is_some_and(|next| next != '|' && next != ')') {
                let atom = self.atom()?;
                pieces.push(self.repeated(atom)?);
            }
            branches.push(Part::Sequence(pieces));
            if !self.eat('|') {
                return Ok(Part::Choice(branches));
            }
        }
    }

    /// No text is long enough to tell a larger count from the largest.
    fn count(&mut self) -> Option<u32> {
        let mut count = None;
        while let Some(digit) = self.peek().and_then(|next| next.to_digit(10)) {
            self.next();
            count = Some(count.unwrap_or(0_u32).saturating_mul(10).saturating_add(digit));
        }
        count
    }

    fn repeated(&mut self, atom: Part) -> Result<Part> {
        let (least, most) = match ['?', '*', '+', '{'].into_iter().find(|&mark| self.eat(mark)) {
            None => return Ok(atom),
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some(_) => self.counts()?,
        };
        let is_lazy = self.dialect == Dialect::XPath && self.eat('?');
        Ok(Part::Repeat { least, most, is_greedy: !is_lazy, part: Box::new(atom) })
    }

    /// After the `{`.
    fn counts(&mut self) -> Result<(u32, Option<u32>)> {
        let least = self.count().ok_or_else(|| self.fault("a number must follow {"))?;
        let most = if self.eat(',') { self.count() } else { Some(least) };
        if !self.eat('}') {
            return Err(self.fault("a { is not closed"));
        }
        if most.is_some_and(|most| most < least) {
            return Err(self.fault("the second count is less than the first"));
        }
        Ok((least, most))
    }

    fn atom(&mut self) -> Result<Part> {
        let by_lines = self.flags.contains('m');
        let is_xpath = self.dialect == Dialect::XPath;
        let class = match self.next().unwrap_or_default() {
            '(' => return self.nested(Self::group),
            anchor @ ('^' | '$') if is_xpath => {
                self.tree.has_line_anchors |= by_lines;
                let looks =
                    if by_lines { [Look::StartLF, Look::EndLF] } else { [Look::Start, Look::End] };
                return Ok(Part::Anchor(looks[usize::from(anchor == '$')]));
            }
            '.' if self.flags.contains('s') => class_of([('\0', char::MAX)]),
            '.' => class_of([('\0', '\t'), ('\x0B', '\x0C'), ('\x0E', char::MAX)]),
            '[' => self.nested(Self::class)?,
            '\\' if is_xpath && matches!(self.peek(), Some('1'..='9')) => {
                return self.back_reference();
            }
            '\\' => {
                return Ok(match self.escape()? {
                    Member::Character(c) => self.literal(c),
                    Member::Class(class) => Part::Class(class),
                });
            }
            c @ ('?' | '*' | '+' | '{') => {
                return Err(self.fault(&format!("a {c} has nothing to repeat")));
            }
            c @ (']' | '}') => return Err(self.fault(&format!(r"a {c} must be written \{c}"))),
            c => return Ok(self.literal(c)),
        };
        Ok(Part::Class(Arc::new(class)))
    }

    /// After the `(`.
    fn group(&mut self) -> Result<Part> {
        let group = if self.dialect == Dialect::XPath && self.eat('?') {
            if !self.eat(':') {
                return Err(self.fault("only a : can follow (?"));
            }
            self.choice()?
        } else {
            self.tree.parents.push(self.open_groups.last().copied().unwrap_or(0));
            let number = self.tree.parents.len();
            self.open_groups.push(number);
            let inside = self.choice()?;
            self.open_groups.pop();
            Part::Group(number, Box::new(inside))
        };
        if self.eat(')') { Ok(group) } else { Err(self.fault("a ( is not closed")) }
    }

    /// It takes as many digits as still name a group.
    fn back_reference(&mut self) -> Result<Part> {
        let groups = self.tree.parents.len();
        let mut number = 0;
        while let Some(digit) = self.peek().and_then(|next| next.to_digit(10)) {
            let longer = number * 10 + digit as usize;
            if number > 0 && longer > groups {
                break;
            }
            self.next();
            number = longer;
        }
        if number > groups || self.open_groups.contains(&number) {
            return Err(self.fault(&format!(r"\{number} names no group that ends before it")));
        }
        self.tree.has_back_reference = true;
        Ok(Part::BackReference(number))
    }

    fn literal(&self, c: char) -> Part {
        Part::Class(Arc::new(self.range(c, c)))
    }

    /// The flag `i` widens characters and ranges, and leaves categories alone.
    fn range(&self, first: char, last: char) -> ClassUnicode {
        let mut class = class_of([(first, last)]);
        if self.tree.ignores_case {
            class.case_fold_simple();
        }
        class
    }

    /// After the `\`.
    fn escape(&mut self) -> Result<Member> {
        let letter = self.next_raw().ok_or_else(|| self.fault(r"it ends in a \"))?;
        let name = match letter {
            'n' => return Ok(Member::Character('\n')),
            'r' => return Ok(Member::Character('\r')),
            't' => return Ok(Member::Character('\t')),
            '$' if self.dialect == Dialect::XPath => return Ok(Member::Character('$')),
            _ if r"\|.?*+(){}-[]^".contains(letter) => return Ok(Member::Character(letter)),
            _ if "sSdDwWiIcC".contains(letter) => format!(r"\{}", letter.to_ascii_lowercase()),
            'p' | 'P' => self.class_name()?,
            _ => return Err(self.fault(&format!(r"there is no escape \{letter}"))),
        };
        match named(&name, letter.is_ascii_uppercase()) {
            Some(class) => Ok(Member::Class(class)),
            None => Err(self.fault(&format!("there is no category or block {}", quoted(&name)))),
        }
    }

    /// After the `\p`.
    fn class_name(&mut self) -> Result<String> {
        let mut name = String::new();
        if self.eat('{') {
            while let Some(c) = self.next().filter(|&c| c != '\\') {
                if c == '}' {
                    return Ok(name);
                }
                name.push(c);
            }
        }
        Err(self.fault(r"a name in braces must follow \p"))
    }

    fn member(&mut self) -> Result<Member> {
        match self.next_raw() {
            None => Err(self.fault("a [ is not closed")),
            Some('[') => Err(self.fault(r"a [ in a class must be written \[")),
            Some('\\') => self.escape(),
            Some(c) => Ok(Member::Character(c)),
        }
    }

    /// One character, a range, or a class that has a name.
    fn members(&mut self) -> Result<Arc<ClassUnicode>> {
        let first = match self.member()? {
            Member::Class(class) => return Ok(class),
            Member::Character(first) => first,
        };
        let is_plain_hyphen = ["-[", "-]", "--["].iter().any(|end| self.rest.starts_with(end));
        if is_plain_hyphen || !take(&mut self.rest, '-') {
            return Ok(Arc::new(self.range(first, first)));
        }
        match self.member()? {
            Member::Character(last) if first <= last => Ok(Arc::new(self.range(first, last))),
            Member::Character(_) => Err(self.fault("a range ends before it starts")),
            Member::Class(_) => Err(self.fault("a range ends in a class")),
        }
    }

    /// XSD 1.0 takes a hyphen only at the ends of a class. Real schemas have it elsewhere too, as in
    /// `[a-z-_]`, so it is refused only between two ranges, where `[a-c-e-g]` could mean `c-e`.
    #[cfg(feature = "validate")]
    fn refuse_chain(&self) -> Result<()> {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let next: Vec<char> = self.rest.chars().take(4).collect();
        if self.dialect == (Dialect::Schema { is_version_1_0: true })
            && read.chars().nth_back(1) == Some('-')
            && matches!(next[..], ['-', first, '-', last] if first != '\\' && last != ']' && last != '[')
        {
            return Err(self.fault(r"a - between two ranges must be written \-"));
        }
        Ok(())
    }

    /// After the `[`.
    fn class(&mut self) -> Result<ClassUnicode> {
        let is_negated = take(&mut self.rest, '^');
        let is_at_end = |rest: &str| rest.starts_with(']') || rest.starts_with("-[");
        if is_at_end(self.rest) {
            return Err(self.fault("a class is empty"));
        }
        let mut ranges = Vec::new();
        while !is_at_end(self.rest) {
            #[cfg(feature = "validate")]
            self.refuse_chain()?;
            ranges.extend_from_slice(self.members()?.ranges());
            // Sorting now and then keeps a class that repeats `\w` small.
            if ranges.len() > 1 << 18 {
                ranges = ClassUnicode::new(ranges).ranges().to_vec();
            }
        }
        let mut class = ClassUnicode::new(ranges);
        if is_negated {
            class.negate();
        }
        if take(&mut self.rest, '-') && take(&mut self.rest, '[') {
            class.difference(&self.nested(Self::class)?);
        }
        match take(&mut self.rest, ']') {
            true => Ok(class),
            false => Err(self.fault("a ] must follow the class that is taken away")),
        }
    }
}

/// Reading and compiling recurse on the nesting of groups and classes.
pub(super) fn with_stack<T>(depth: usize, run: impl FnOnce() -> T) -> T {
    let needed = (256 << 10) + depth.min(MAX_NESTING) * (64 << 10);
    stacker::maybe_grow(needed, 2 * needed, run)
}
