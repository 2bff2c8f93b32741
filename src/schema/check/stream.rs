//! Feeding a checker from a stream.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::io::Read;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::checker::Checker;
use super::findings::Findings;
use super::input::{Attribute, Place, Subject, Surroundings, Tag};
use super::trail::Step;
use crate::error::{Error, ErrorKind, Position, Result, excerpt};
use crate::name::{XML_URI, declared_prefix, is_blank, is_space};
use crate::read::{Cursor, Dtd, ParseOptions, Parser, Slip, Token};
use crate::schema::compiled::Compiled;
use crate::schema::report::Violation;
use crate::stream::SiblingCounts;

/// Violations wait for their paths to settle, but not once there are so many,
const MOST_HELD: usize = 1024;
/// nor for longer than so many tokens.
const LONGEST_HOLD: usize = 1 << 20;

/// Gives the models for a document, from its DTD and its root. It sees the later tags too, as `false`.
pub(in crate::schema) type Choose<'c> =
    &'c mut dyn FnMut(&Tag<'_>, Option<&Dtd>, bool) -> Result<Vec<Arc<Compiled>>>;

struct Stream {
    parser: Parser,
    siblings: SiblingCounts,
    /// For each open element: where it starts, and how many bindings there are outside it.
    open: Vec<(u64, usize)>,
    /// Whether the last of those has ended, so that the parser has forgotten it.
    is_at_end: bool,
    bindings: Vec<(String, String)>,
    /// The last offset whose place was asked for.
    counted: Cell<Option<(u64, Cursor)>>,
    /// The steps to the outermost open elements, as far as they have been needed.
    steps: RefCell<Vec<Rc<Step>>>,
    /// The steps that are the first of their name under an open element, each with its depth.
    firsts: RefCell<Vec<(usize, Rc<Step>)>>,
}

impl Stream {
    fn start_element(&mut self) {
        self.siblings.note(&self.parser);
        self.open.push((self.parser.input_span().start, self.bindings.len()));
        let parser = &self.parser;
        for attribute in parser.attributes().iter().filter(|attribute| attribute.is_declaration) {
            let prefix = declared_prefix(parser.attribute_name(attribute)).unwrap_or("");
            self.bindings.push((prefix.into(), parser.attribute_value(attribute).into()));
        }
        let depth = self.open.len();
        if !self.firsts.get_mut().is_empty() && self.siblings.numbers(depth - 1).0 != Some(1) {
            let local = parser.name_parts().1;
            self.firsts.get_mut().retain(|(own, step)| {
                *own != depth || crate::name::split_name(&step.name).1 != local
            });
        }
    }

    fn end_element(&mut self) {
        self.is_at_end = false;
        self.bindings.truncate(self.open.pop().map_or(0, |(_, outside)| outside));
        self.steps.get_mut().truncate(self.open.len());
        self.settle_below(self.open.len() + 1);
    }

    /// No more namesakes can come for the steps that are deeper than `depth`.
    fn settle_below(&mut self, depth: usize) {
        while let Some((_, step)) = self.firsts.get_mut().pop_if(|(own, _)| *own > depth) {
            step.is_alone.set(true);
        }
    }

    fn with_tag<T>(&self, work: impl FnOnce(&Tag<'_>) -> T) -> T {
        let parser = &self.parser;
        let mut attributes: SmallVec<[_; 8]> = SmallVec::new();
        for raw in parser.attributes() {
            attributes.push(Attribute {
                name: parser.attribute_name(raw),
                uri: parser.uri(raw.binding),
                local: parser.attribute_name_parts(raw).1,
                value: parser.attribute_value(raw),
                is_declaration: raw.is_declaration,
            });
        }
        work(&Tag {
            name: parser.name(),
            uri: parser.uri(parser.binding()),
            local: parser.name_parts().1,
            attributes: &attributes,
        })
    }

    fn name_at(&self, index: usize) -> &str {
        if self.is_at_end && index + 1 == self.open.len() {
            self.parser.name()
        } else {
            self.parser.open_name(index)
        }
    }

    fn trail(&self) -> Option<Rc<Step>> {
        let mut steps = self.steps.borrow_mut();
        for index in steps.len()..self.open.len() {
            let (name, number) = match self.siblings.numbers(index) {
                (Some(number), _) => (self.name_at(index), number),
                (None, among_all) => ("*", among_all),
            };
            let is_alone = Cell::new(index == 0 && !self.parser.options().fragment);
            let step = Rc::new(Step {
                parent: steps.last().cloned(),
                name: name.into(),
                number,
                is_alone,
            });
            if number == 1 {
                self.firsts.borrow_mut().push((index + 1, step.clone()));
            }
            steps.push(step);
        }
        steps.last().cloned()
    }

    fn offset_of(&self, subject: Subject) -> u64 {
        let parser = &self.parser;
        let within_token = match subject {
            Subject::Element => {
                return self.open.last().map_or(parser.input_span().start, |&(start, _)| start);
            }
            _ if parser.reference().is_some() => 0,
            // A tree has no place for a declaration but that of its tag.
            Subject::Attribute(index) if parser.attributes()[index].is_declaration => 0,
            Subject::Attribute(index) => parser.attribute_offset(&parser.attributes()[index]),
            Subject::Text => parser.spelling().find(|c| !is_space(c)).unwrap_or(0),
        };
        parser.input_span().start + within_token as u64
    }

    /// With the text that it is in, and where.
    fn position(&self, subject: Subject) -> Option<(Position, &str, usize)> {
        let offset = self.offset_of(subject);
        let (window, base, start) = self.parser.window();
        let Some(at) = offset.checked_sub(base) else {
            return self
                .parser
                .saved_tag(self.open.len() - 1)
                .map(|(tag, position)| (position, tag, 0));
        };
        let known = self.counted.get().filter(|&(known, _)| (base..=offset).contains(&known));
        let (from, cursor) = known.unwrap_or((base, start));
        let cursor = cursor
            .after(&window[(from - base) as usize..at as usize], self.parser.origin().charset);
        self.counted.set(Some((offset, cursor)));
        Some((cursor.position, window, at as usize))
    }
}

impl Surroundings for Stream {
    fn name(&self) -> &str {
        self.open.len().checked_sub(1).map_or("", |index| self.name_at(index))
    }

    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let bound =
            self.bindings.iter().rfind(|(own, _)| own == prefix).map(|(_, uri)| uri.as_str());
        bound.or((prefix == "xml").then_some(XML_URI)).filter(|uri| !uri.is_empty())
    }

    fn namespaces(&self) -> Vec<(&str, &str)> {
        let mut seen = foldhash::HashSet::default();
        let all = self.bindings.iter().rev().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()));
        all.filter(|&(prefix, uri)| seen.insert(prefix) && !uri.is_empty() && prefix != "xml")
            .collect()
    }

    fn place(&self, subject: Subject) -> Place {
        let position = self.position(subject);
        let path = match subject {
            Subject::Attribute(index) => {
                let attribute = &self.parser.attributes()[index];
                (!attribute.is_declaration)
                    .then(|| format!("/@{}", self.parser.attribute_name(attribute)))
            }
            _ => self.open.is_empty().then(|| "/".into()),
        };
        Place {
            position: position.map(|(position, ..)| position),
            excerpt: position.map(|(_, text, at)| excerpt(text, at)),
            trail: self.trail(),
            path: path.unwrap_or_default(),
            ..Place::default()
        }
    }

    fn line(&self, subject: Subject) -> Option<u64> {
        self.position(subject).map(|(position, ..)| position.line)
    }

    fn spelling(&self, _: Subject) -> Cow<'_, str> {
        self.parser.spelling().into()
    }

    fn dtd(&self) -> Option<&Dtd> {
        self.parser.dtd().map(|dtd| &**dtd)
    }
}

struct Run<'r> {
    stream: Stream,
    source: &'r mut dyn Read,
    found: Findings,
    /// For how many tokens the first of the findings has waited. `None` if they all wait to the end.
    held_for: Option<usize>,
    each: &'r mut dyn FnMut(Violation) -> ControlFlow<()>,
    is_stopped: bool,
}

/// Gives `each` the violations in `source`, at the latest at its end, and if `is_eager` much sooner.
pub(in crate::schema) fn check_stream(
    source: &mut dyn Read,
    options: &ParseOptions,
    choose: Choose<'_>,
    is_eager: bool,
    each: &mut dyn FnMut(Violation) -> ControlFlow<()>,
) -> Result<()> {
    let stream = Stream {
        parser: Parser::of_stream(source, options, false)?,
        siblings: SiblingCounts::default(),
        open: Vec::new(),
        is_at_end: false,
        bindings: Vec::new(),
        counted: Cell::new(None),
        steps: RefCell::default(),
        firsts: RefCell::default(),
    };
    let found = Findings::default();
    let mut run =
        Run { stream, source, found, held_for: is_eager.then_some(0), each, is_stopped: false };
    let outcome = run.all(choose);
    run.hand_on();
    outcome
}

impl Run<'_> {
    fn hand_on(&mut self) {
        for finding in self.found.all.drain(..) {
            self.is_stopped = self.is_stopped || (self.each)(finding.into()).is_break();
        }
        self.held_for = self.held_for.and(Some(0));
    }

    fn fail(&self, error: Error, place: Place) -> Error {
        // An error in a schema has its own place.
        if error.file().is_some() {
            return error;
        }
        let error = error.with_path(place.full_path());
        place
            .position
            .into_iter()
            .fold(error, |error, position| error.at(position, place.excerpt.clone()))
    }

    fn choose(&self, choose: Choose<'_>, is_root: bool) -> Result<Vec<Arc<Compiled>>> {
        let chosen = self.stream.with_tag(|tag| choose(tag, self.stream.dtd(), is_root));
        chosen.map_err(|error| self.fail(error, self.stream.place(Subject::Element)))
    }

    /// Reads up to the next start tag outside all elements. Returns whether there is one.
    fn next_root(&mut self) -> Result<bool> {
        loop {
            match self.stream.parser.next(self.source)? {
                Token::Start => {
                    self.stream.start_element();
                    return Ok(true);
                }
                Token::Eof => return Ok(false),
                Token::Text | Token::CData if !is_blank(self.stream.parser.value()) => {
                    self.found.add(
                        &self.stream,
                        Subject::Text,
                        "cvc-elt.1",
                        "text stands outside all elements".into(),
                    );
                }
                _ => {}
            }
        }
    }

    fn all(&mut self, choose: Choose<'_>) -> Result<()> {
        if !self.next_root()? {
            return Err(Error::new(ErrorKind::Schema, "there is no element to validate"));
        }
        loop {
            let models = self.choose(choose, true)?;
            let max_size = self.stream.parser.options().max_size;
            let mut checkers: Vec<_> =
                models.iter().map(|model| Checker::new(model, max_size)).collect();
            self.root(&mut checkers, choose)?;
            if self.is_stopped || !self.next_root()? {
                break;
            }
        }
        self.stream.settle_below(0);
        // Strict reading has refused all other slips. This one is a matter of validity.
        let parser = &self.stream.parser;
        for (_, warning) in parser
            .slips
            .iter()
            .zip(&parser.warnings)
            .filter(|(slip, _)| matches!(slip, Slip::Entity(_)))
        {
            let place = Place {
                position: Some(warning.position),
                excerpt: Some(warning.excerpt.clone()),
                path: "/".into(),
                ..Place::default()
            };
            self.found.add_at(place, "vc-entity-declared", warning.message.clone());
        }
        Ok(())
    }

    /// Checks the outermost element, which has just started.
    fn root(&mut self, checkers: &mut [Checker<'_>], choose: Choose<'_>) -> Result<()> {
        let mut token = Token::Start;
        loop {
            let stream = &mut self.stream;
            let found = &mut self.found;
            match token {
                Token::Start => {
                    let stream = &*stream;
                    let has_hint = stream.with_tag(|tag| {
                        checkers.iter_mut().for_each(|checker| checker.start(tag, stream, found));
                        tag.has_hint()
                    });
                    if has_hint && stream.open.len() > 1 {
                        self.choose(choose, false)?;
                    }
                }
                Token::End => {
                    stream.is_at_end = true;
                    checkers.iter_mut().for_each(|checker| checker.end(stream, found));
                    stream.end_element();
                }
                Token::Text | Token::CData => {
                    checkers
                        .iter_mut()
                        .for_each(|checker| checker.text(stream.parser.value(), stream, found));
                }
                _ => checkers.iter_mut().for_each(|checker| checker.other_markup(stream, found)),
            }
            if let Some((error, place)) = self.found.failure.take() {
                return Err(self.fail(error, place));
            }
            if let Some(held_for) = self.held_for.as_mut().filter(|_| !self.found.all.is_empty()) {
                *held_for += 1;
                if *held_for > LONGEST_HOLD || self.found.all.len() >= MOST_HELD {
                    self.hand_on();
                }
            }
            if self.stream.open.is_empty() || self.is_stopped {
                return Ok(());
            }
            token = self.stream.parser.next(self.source)?;
            if token == Token::Start {
                self.stream.start_element();
            }
        }
    }
}
