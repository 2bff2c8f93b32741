//! Running selectors over a reader, and building a tree only where one may match.

use std::io::Read;

use foldhash::HashMap;

use super::reader::Reader;
use super::record_tree::RecordTree;
use super::selector::{Ending, Selector, State};
use crate::error::Result;
use crate::read::{Parser, Token};
use crate::tree::{Document, Id};
use crate::xpath::{Query, Reach};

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
    /// Whether one match is all that is wanted.
    stops_at_first: bool,
}

struct Run {
    selector: Selector,
    need: Need,
    /// The states that the next element is tried against, and those of the levels around it.
    waiting: u64,
    outer: Vec<(u64, u64)>,
    /// How many elements have been entered. Each level has the number of its own.
    entered: u64,
    positions: Positions,
    /// How many matches each predicate of the filter has been tried on.
    filtered: Vec<usize>,
}

/// An open element: its depth, and its number among all that were entered.
type Parent = (usize, u64);

/// For a state and a depth: the latest parent there, and how many of its children each predicate
/// has been tried on.
type Positions = HashMap<(usize, usize), (u64, Vec<usize>)>;

/// A state that an element is tried against.
struct Trial<'t> {
    selector: &'t Selector,
    state: usize,
    parent: Parent,
    positions: &'t mut Positions,
}

#[derive(Clone, Copy)]
struct Candidate {
    run: usize,
    state: usize,
    parent: Parent,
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
        mut passes: impl FnMut(&mut C, Trial<'_>) -> Result<bool>,
    ) -> Result<u64> {
        let mut untried = self.waiting;
        let mut inside = 0;
        let mut taken = 0;
        let parent = self.open(0);
        while untried != 0 {
            let index = untried.trailing_zeros() as usize;
            let bit = 1 << index;
            let state = &self.selector.states[index];
            untried &= !bit;
            inside |= if state.descends { bit } else { 0 };
            if !state.fits_tag(parser(context))
                || state.predicates == Some(Reach::Tags)
                    && !passes(
                        context,
                        Trial {
                            selector: &self.selector,
                            state: index,
                            parent,
                            positions: &mut self.positions,
                        },
                    )?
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
        self.entered += 1;
        self.outer.push((std::mem::replace(&mut self.waiting, inside), self.entered));
        Ok(taken)
    }

    /// Enters the element that has just started, if its name alone shows that it takes no step.
    #[inline(always)]
    fn pass_by(&mut self, parser: &Parser) -> bool {
        let mut untried = self.waiting;
        let key = parser.local_key();
        while untried != 0 {
            if self.selector.states[untried.trailing_zeros() as usize].may_fit(key) {
                return false;
            }
            untried &= untried - 1;
        }
        self.entered += 1;
        self.outer.push((self.waiting, self.entered));
        self.waiting &= self.selector.descending;
        true
    }

    #[inline(always)]
    fn leave(&mut self) {
        self.waiting = self.outer.pop().map_or(self.waiting, |(waiting, _)| waiting);
    }

    /// The open element that is this many levels above the innermost.
    #[inline(always)]
    fn open(&self, levels: usize) -> Parent {
        let depth = self.outer.len() - levels;
        (depth, depth.checked_sub(1).map_or(0, |index| self.outer[index].1))
    }

    /// What must be built to finish a match of `state`; `None` for nothing.
    fn reach(&self, state: &State) -> Option<Reach> {
        let need = if self.filtered.is_empty() { self.need } else { Need::Content };
        match (state.ending, need) {
            _ if state.predicates == Some(Reach::Subtree) => Some(Reach::Subtree),
            (_, Need::Everything) | (Some(Ending::Element), Need::Content) => Some(Reach::Subtree),
            (Some(Ending::Inside(_, reach)), _) => Some(reach),
            (_, Need::Count) => None,
            _ => Some(Reach::Tags),
        }
    }
}

impl Trial<'_> {
    fn accepts(self, doc: &Document, element: Id) -> Result<bool> {
        let (state, (depth, parent)) = (&self.selector.states[self.state], self.parent);
        let predicates =
            self.selector.steps(state.origin).next().map_or(&[][..], |step| &step.predicates);
        if !state.is_positional {
            return self.selector.bound.accepts(predicates, doc.view(element), &mut []);
        }
        let known = self.positions.entry((self.state, depth)).or_default();
        if known.0 != parent || known.1.is_empty() {
            *known = (parent, vec![0; predicates.len()]);
        }
        self.selector.bound.accepts(predicates, doc.view(element), &mut known.1)
    }
}

/// Notes the last steps that the element which `run` has just entered has `taken`.
#[inline(always)]
fn note_candidates(
    candidates: &mut Vec<Candidate>,
    (number, run): (usize, &Run),
    mut taken: u64,
    element: Option<Id>,
) {
    while taken != 0 {
        candidates.push(Candidate {
            run: number,
            state: taken.trailing_zeros() as usize,
            parent: run.open(1),
            element,
        });
        taken &= taken - 1;
    }
}

impl Matcher {
    /// One for which any match is a record with hits, and which tries no candidate after it.
    pub(super) fn until_first() -> Self {
        Self { stops_at_first: true, ..Self::default() }
    }

    pub(super) fn add(&mut self, selector: Selector, need: Need) {
        self.runs.push(Run {
            waiting: selector.initial,
            outer: Vec::new(),
            entered: 0,
            positions: Positions::default(),
            filtered: vec![0; selector.filter().len()],
            selector,
            need,
        });
    }

    /// Adds a query for nodes. `Need::Everything` is for an edit.
    pub(super) fn add_query(&mut self, query: Query<'_>, need: Need) -> Result<()> {
        let selector = Selector::new(query.bind()?, false)?;
        self.add(
            if need == Need::Everything { selector.without_positions()? } else { selector },
            need,
        );
        Ok(())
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
                    if !self.hits.is_empty() || self.stops_at_first && self.count > 0 {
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
        if let [only] = &mut self.runs[..]
            && only.pass_by(&reader.parser)
        {
            return Ok(false);
        }
        self.try_element(reader)
    }

    fn try_element<R: Read>(&mut self, reader: &mut Reader<R>) -> Result<bool> {
        let mut element = None;
        let lead = self.lead;
        for (number, run) in self.runs.iter_mut().enumerate() {
            let taken = run.enter(
                reader,
                |reader| &reader.parser,
                |reader, trial| {
                    let element = build_tag(reader, &mut element, lead)?;
                    trial.accepts(&reader.tree().0.doc, element)
                },
            );
            note_candidates(
                &mut self.candidates,
                (number, run),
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
                let tree = reader.tree().0;
                tree.builder.set_tag_only(&mut tree.doc, false);
                built
            }
            (_, None) => reader.begin_record(self.lead)?,
        };
        let reads_content = reach == Some(Reach::Subtree);
        if reads_content {
            let may_nest = self.runs.iter().any(|run| run.waiting != 0);
            reader.read_content(|tree, parser, token| {
                if may_nest { self.nested_tag(tree, parser, token) } else { Ok(()) }
            })?;
            self.end_element();
        }
        self.resolve(&reader.tree().0.doc, record)?;
        Ok(reads_content)
    }

    #[inline]
    fn nested_tag(
        &mut self,
        tree: &mut RecordTree,
        parser: &mut Parser,
        token: Token,
    ) -> Result<()> {
        if token == Token::End {
            self.end_element();
            return Ok(());
        }
        let element = tree.builder.current();
        for (number, run) in self.runs.iter_mut().enumerate() {
            if run.pass_by(parser) {
                continue;
            }
            let taken = run.enter(
                parser,
                |parser| parser,
                |parser, trial| {
                    tree.publish(parser)?;
                    trial.accepts(&tree.doc, element)
                },
            )?;
            note_candidates(&mut self.candidates, (number, run), taken, Some(element));
        }
        Ok(())
    }

    /// Turns the candidates of a record into hits.
    fn resolve(&mut self, doc: &Document, record: Id) -> Result<()> {
        for Candidate { run, state, parent, element } in self.candidates.drain(..) {
            if self.stops_at_first && !self.hits.is_empty() && self.runs[run].filtered.is_empty() {
                break;
            }
            let (Run { selector, positions, .. }, element) =
                (&mut self.runs[run], element.unwrap_or(record));
            let State { origin: (branch, _), predicates, ending, .. } = selector.states[state];
            if predicates == Some(Reach::Subtree)
                && !(Trial { selector, state, parent, positions }).accepts(doc, element)?
            {
                continue;
            }
            let Some(Ending::Inside(index, _)) = ending else {
                self.hits.push((run, element));
                continue;
            };
            let mut steps = selector.steps((branch, index)).peekable();
            let mut reached = smallvec::SmallVec::from_buf([element]);
            while let Some(step) = steps.next() {
                if steps.peek().is_some() {
                    reached = selector.bound.step_from_each(step, doc, &reached)?.into();
                    continue;
                }
                let wants_more = !self.stops_at_first || !selector.filter().is_empty();
                for &from in &reached {
                    if wants_more || self.hits.is_empty() {
                        selector.bound.step(step, doc.view(from), |id| {
                            self.hits.push((run, id));
                            wants_more
                        })?;
                    }
                }
            }
        }
        if self.hits.len() > 1 {
            self.hits.sort_by_key(|&(run, id)| (doc.view(id).order(), run));
            self.hits.dedup();
        }
        if self.runs.iter().any(|run| !run.filtered.is_empty()) {
            for (number, id) in std::mem::take(&mut self.hits) {
                let Run { selector, filtered, .. } = &mut self.runs[number];
                if selector.bound.accepts(selector.filter(), doc.view(id), filtered)? {
                    self.hits.push((number, id));
                    if self.stops_at_first {
                        break;
                    }
                }
            }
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
    let (tree, parser) = reader.tree();
    tree.builder.set_tag_only(&mut tree.doc, true);
    tree.publish(parser).map(|()| built)
}
