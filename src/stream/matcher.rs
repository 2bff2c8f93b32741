//! Running selectors over a reader, and building a tree only where one may match.

use std::io::Read;

use super::Reader;
use super::selector::{Ending, Selector, State};
use super::shelf::Shelf;
use crate::error::Result;
use crate::read::{Parser, Token};
use crate::tree::{Document, Id};
use crate::xpath::Reach;

/// How much of a matching element its user needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// Only that it matches.
    Count,
    StartTag,
    Content,
    /// The content, even where only an attribute matches.
    Everything,
}

#[derive(Default)]
pub(super) struct Matcher {
    runs: Vec<Run>,
    /// Elements of the current record that have taken a last step, perhaps pending its predicates.
    candidates: Vec<Candidate>,
    /// The matches in the current record, in document order: the selector's number and the node.
    pub(super) hits: Vec<(usize, Id)>,
    /// The matches of selectors that need only a count.
    pub(super) count: u64,
    /// Where the white space before the next start tag begins, if it is to be in the record's tree.
    pub(super) lead: Option<u64>,
}

struct Run {
    selector: Selector,
    need: Need,
    /// The states that the next element is tried against, and those of the levels around it.
    waiting: u64,
    outer: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Candidate {
    run: usize,
    state: usize,
    /// `None` for the record's own element, which may not have been built yet.
    element: Option<Id>,
}

impl Run {
    /// Tries the element that has just started. `passes` runs a step's predicates on its tag.
    /// Returns the last steps that it takes.
    #[inline(always)]
    fn enter<C>(
        &mut self,
        context: &mut C,
        parser: impl Fn(&C) -> &Parser,
        mut passes: impl FnMut(&mut C, &Selector, &State) -> Result<bool>,
    ) -> Result<u64> {
        let (mut untried, mut inside, mut taken) = (self.waiting, 0, 0);
        while untried != 0 {
            let index = untried.trailing_zeros() as usize;
            let (bit, state) = (1 << index, &self.selector.states[index]);
            untried &= !bit;
            inside |= if state.descends { bit } else { 0 };
            if !state.fits_tag(parser(context))
                || state.predicates == Some(Reach::Tags) && !passes(context, &self.selector, state)?
            {
                continue;
            }
            match self.selector.states.get(index + 1).filter(|_| state.ending.is_none()) {
                Some(next) => {
                    inside |= if next.fits_child { bit << 1 } else { 0 };
                    untried |= if next.fits_self { bit << 1 } else { 0 };
                }
                None => taken |= bit,
            }
        }
        self.outer.push(std::mem::replace(&mut self.waiting, inside));
        Ok(taken)
    }

    #[inline(always)]
    fn leave(&mut self) {
        self.waiting = self.outer.pop().unwrap_or(self.waiting);
    }

    /// What must be built to finish a match of `state`; `None` for nothing.
    fn reach(&self, state: &State) -> Option<Reach> {
        match (state.ending, self.need) {
            _ if state.predicates == Some(Reach::Subtree) => Some(Reach::Subtree),
            (_, Need::Everything) | (Some(Ending::Element), Need::Content) => Some(Reach::Subtree),
            (Some(Ending::Leaves(_, reach)), _) => Some(reach),
            (_, Need::Count) => None,
            _ => Some(Reach::Tags),
        }
    }
}

fn accepts(doc: &Document, element: Id, selector: &Selector, state: &State) -> Result<bool> {
    let predicates = selector.step(state.origin).map_or(&[][..], |step| &step.predicates);
    selector.bound.accepts(predicates, doc.view(element))
}

fn note_candidates(
    candidates: &mut Vec<Candidate>,
    run: usize,
    mut taken: u64,
    element: Option<Id>,
) {
    while taken != 0 {
        candidates.push(Candidate { run, state: taken.trailing_zeros() as usize, element });
        taken &= taken - 1;
    }
}

impl Matcher {
    pub(super) fn add(&mut self, selector: Selector, need: Need) {
        self.runs.push(Run { waiting: selector.initial, outer: Vec::new(), selector, need });
    }

    pub(super) fn selector(&self, number: usize) -> &Selector {
        &self.runs[number].selector
    }

    /// Reads on to the next record that has hits. Returns false at the end of the input.
    pub(super) fn next_record<R: Read>(&mut self, reader: &mut Reader<R>) -> Result<bool> {
        loop {
            match reader.advance()? {
                Token::Start => {
                    let is_closed = self.start_element(reader)?;
                    if !self.hits.is_empty() {
                        return Ok(true);
                    }
                    if !is_closed && self.runs.iter().all(|run| run.waiting == 0) {
                        reader.skip_element()?;
                        self.end_element();
                    }
                }
                Token::End => self.end_element(),
                Token::Eof => return Ok(false),
                _ => {}
            }
        }
    }

    #[inline]
    pub(super) fn end_element(&mut self) {
        self.runs.iter_mut().for_each(Run::leave);
    }

    /// Handles the start tag that `reader` is at, and fills `hits`. Returns whether it has read
    /// the whole element.
    #[inline]
    pub(super) fn start_element<R: Read>(&mut self, reader: &mut Reader<R>) -> Result<bool> {
        self.hits.clear();
        let (mut element, lead) = (None, self.lead);
        for (number, run) in self.runs.iter_mut().enumerate() {
            let taken = run.enter(
                reader,
                |reader| &reader.parser,
                |reader, selector, state| {
                    let element = build_tag(reader, &mut element, lead)?;
                    accepts(&reader.shelf().0.doc, element, selector, state)
                },
            );
            note_candidates(
                &mut self.candidates,
                number,
                taken.map_err(|error| reader.fail(error))?,
                None,
            );
        }
        if self.candidates.is_empty() {
            Ok(false)
        } else {
            reader.guarded(|reader| self.finish_matches(reader, element))
        }
    }

    fn finish_matches<R: Read>(
        &mut self,
        reader: &mut Reader<R>,
        mut element: Option<Id>,
    ) -> Result<bool> {
        let reach = |candidate: &Candidate| {
            self.runs[candidate.run]
                .reach(&self.runs[candidate.run].selector.states[candidate.state])
        };
        let reach = self
            .candidates
            .iter()
            .map(reach)
            .fold(None, |most, reach| if reach > most { reach } else { most });
        let record = match (reach, element) {
            (None, _) => {
                // Two paths of a union may have taken the one element.
                self.count += 1;
                self.candidates.clear();
                return Ok(false);
            }
            (Some(Reach::Tags), _) => build_tag(reader, &mut element, self.lead)?,
            (_, Some(built)) => {
                let shelf = reader.shelf().0;
                shelf.builder.set_tag_only(&mut shelf.doc, false);
                built
            }
            (_, None) => reader.begin_record(self.lead)?,
        };
        let reads_content = reach == Some(Reach::Subtree);
        if reads_content {
            let may_nest = self.runs.iter().any(|run| run.waiting != 0);
            reader.read_content(|shelf, parser, token| {
                if may_nest { self.nested_tag(shelf, parser, token) } else { Ok(()) }
            })?;
            self.end_element();
        }
        self.resolve(&reader.shelf().0.doc, record)?;
        Ok(reads_content)
    }

    #[inline]
    fn nested_tag(&mut self, shelf: &mut Shelf, parser: &mut Parser, token: Token) -> Result<()> {
        if token == Token::End {
            self.end_element();
            return Ok(());
        }
        let element = shelf.builder.current();
        for (number, run) in self.runs.iter_mut().enumerate() {
            let taken = run.enter(
                parser,
                |parser| parser,
                |parser, selector, state| {
                    shelf.publish(parser)?;
                    accepts(&shelf.doc, element, selector, state)
                },
            )?;
            note_candidates(&mut self.candidates, number, taken, Some(element));
        }
        Ok(())
    }

    /// Turns the candidates of a record into hits.
    fn resolve(&mut self, doc: &Document, record: Id) -> Result<()> {
        for candidate in self.candidates.drain(..) {
            let (selector, element) =
                (&self.runs[candidate.run].selector, candidate.element.unwrap_or(record));
            let state = &selector.states[candidate.state];
            if state.predicates == Some(Reach::Subtree) && !accepts(doc, element, selector, state)?
            {
                continue;
            }
            match state.ending {
                Some(Ending::Leaves(index, _)) => {
                    let Some(step) = selector.step((state.origin.0, index)) else { continue };
                    selector.bound.step(step, doc.view(element), |leaf| {
                        self.hits.push((candidate.run, leaf))
                    })?;
                }
                _ => self.hits.push((candidate.run, element)),
            }
        }
        if self.hits.len() > 1 {
            self.hits.sort_by_key(|&(run, id)| (doc.view(id).order(), run));
            self.hits.dedup();
        }
        Ok(())
    }
}

/// Builds the start tag that `reader` is at, unless `element` says that it has been.
fn build_tag<R: Read>(
    reader: &mut Reader<R>,
    element: &mut Option<Id>,
    lead: Option<u64>,
) -> Result<Id> {
    if let Some(built) = *element {
        return Ok(built);
    }
    let built = *element.insert(reader.begin_record(lead)?);
    let (shelf, parser) = reader.shelf();
    shelf.builder.set_tag_only(&mut shelf.doc, true);
    shelf.publish(parser).map(|()| built)
}
