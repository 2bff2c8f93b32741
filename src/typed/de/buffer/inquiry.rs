//! The loop that runs trials until all is known that a buffered value needs, and then decodes it.

use std::cell::RefMut;

use foldhash::{HashMap, HashSet};

use super::facts::{Facts, Findings, Place};
use super::trial::{FollowUp, Inquiry, Run, Seen, Settings, State, Tidying};
use crate::error::Error;
use crate::typed::de::decoder::{Context, Decoder};
use crate::typed::de::error::{Complaint, Decoded, Fault, Log};

/// Trials start with lists cut to this length, so that their cost does not grow with the data.
const FIRST_LIST_CAP: usize = 16;
/// Two kinds of marker, each at either end of its struct.
const WAYS_TO_ASK: usize = 4;

impl Inquiry {
    /// `result` is of the first run. It ends as that of the last one, which has no markers.
    pub(in crate::typed::de) fn run_trials<T>(
        &self,
        decoder: Decoder<'_, '_, '_>,
        result: &mut Decoded<T>,
        decode: &dyn Fn() -> Decoded<T>,
    ) {
        let context = decoder.context;
        while !self.is_open() && context.must_retry.replace(false) {
            *result = decode();
        }
        if !self.is_open() {
            return;
        }
        let ceiling = context.list_cap.get();
        let was_cut = context.was_cut.get();
        let first = (!context.must_retry.replace(false)).then(|| self.end_run(result, context));
        let mut run = || loop {
            context.was_cut.set(false);
            self.state().open_questions.values_mut().for_each(|batch| batch.given = None);
            *result = decode();
            let run = self.end_run(result, context);
            if !context.must_retry.replace(false) {
                break run;
            }
        };
        let first = first.unwrap_or_else(&mut run);
        let mut learner = Learner {
            inquiry: self,
            context,
            run: &mut run,
            ceiling,
            is_cutting: false,
            silent_failures: 0,
            settled: Vec::new(),
        };
        let last = learner.learn_all(first);
        context.list_cap.set(ceiling);
        context.was_cut.set(was_cut || context.was_cut.get());
        match (last, &mut *result) {
            (Err(error), _) => *result = Err(error.into()),
            (Ok(last), Err(fault)) => place_fault(fault, last, decoder),
            (Ok(last), Ok(_)) => {
                let state = &mut *self.state();
                state.findings.swallowed = last.log.len();
                if !state.findings.is_empty() {
                    let findings = std::mem::take(&mut state.findings);
                    context.memory.borrow_mut().findings.insert(state.key, findings);
                }
            }
        }
    }

    fn end_run<T>(&self, result: &Decoded<T>, context: &Context<'_>) -> Run {
        let mut state = self.state();
        Run {
            log: state.log.take(),
            failure: result.as_ref().err().map(|fault| fault.0.clue.clone()),
            message: result.as_ref().err().map(Fault::to_string).unwrap_or_default(),
            seen: std::mem::take(&mut state.seen),
            was_cut: context.was_cut.get(),
        }
    }
}

/// An error from behind the buffer has no place of its own.
fn place_fault(fault: &mut Fault, last: Run, decoder: Decoder<'_, '_, '_>) {
    let doc = decoder.owner.doc;
    match (fault.complaint(), last.seen.located) {
        _ if fault.0.is_final => {}
        (&Complaint::Missing(name), _) => {
            if let Some((_, element)) = last.seen.lacks.iter().find(|lack| lack.0 == name) {
                *fault = Fault::missing(doc.view(*element), name).of_container();
            }
        }
        (_, Some((node, field))) => {
            fault.0.node = Some(node);
            fault.0.field = Some(field).filter(|field| !field.is_empty());
        }
        _ => {}
    }
}

pub(super) struct Learner<'r, 'c> {
    inquiry: &'r Inquiry,
    context: &'r Context<'c>,
    pub(super) run: &'r mut dyn FnMut() -> Run,
    /// The cap on lists of the loop around this one.
    ceiling: usize,
    is_cutting: bool,
    /// How many trials in a row have failed and told nothing.
    silent_failures: usize,
    /// Complaints that nothing can be done about, as far as is known.
    pub(super) settled: Vec<Complaint>,
}

impl<'r> Learner<'r, '_> {
    pub(super) fn state(&self) -> RefMut<'r, State> {
        self.inquiry.state()
    }

    pub(super) fn facts(&self) -> RefMut<'r, Facts> {
        RefMut::map(self.context.memory.borrow_mut(), |memory| &mut memory.facts)
    }

    /// Returns the last run.
    fn learn_all(&mut self, run: Run) -> Result<Run, Error> {
        if !run.is_trial()
            && run.failure.is_none()
            && run.log.len() <= self.state().findings.swallowed
        {
            return Ok(run);
        }
        let result = self.learn_until_done(run);
        // New facts may have outdated them.
        self.facts().recipes.clear();
        result
    }

    fn learn_until_done(&mut self, mut run: Run) -> Result<Run, Error> {
        loop {
            while self.learn(&run) {
                run = (self.run)();
            }
            if !run.seen.blames_data {
                run = self.tidy(run)?;
            }
            if run.failure.is_none() || run.seen.blames_data {
                return Ok(run);
            }
            if !self.start_afresh() {
                return Ok(self.locate(run));
            }
            run = (self.run)();
        }
    }

    /// A value may fail only as it would alone. Returns whether it was not alone.
    fn start_afresh(&mut self) -> bool {
        let state = &mut *self.state();
        let facts = &mut *self.facts();
        if !std::mem::take(&mut state.uses_earlier_facts) {
            return false;
        }
        facts.generation += 1;
        (state.generation, state.findings, state.settings) =
            (facts.generation, Findings::default(), Settings::default());
        self.settled.clear();
        true
    }

    fn locate(&mut self, run: Run) -> Run {
        match run.failure.as_ref().map(|clue| &clue.complaint) {
            Some(Complaint::WrongSort(..) | Complaint::WrongValue(_)) => {
                self.follow_up(FollowUp::Locate(run.message))
            }
            _ => run,
        }
    }

    pub(super) fn follow_up(&mut self, change: FollowUp) -> Run {
        self.state().settings.follow_up = Some(change);
        let run = (self.run)();
        self.state().settings.follow_up = None;
        run
    }

    /// Returns whether another run is needed.
    pub(super) fn learn(&mut self, run: &Run) -> bool {
        let cap = self.context.list_cap.get();
        let was_cut = run.was_cut && cap < self.ceiling;
        if run.is_trial() && !self.is_cutting {
            self.is_cutting = true;
            self.context.list_cap.set(cap.min(FIRST_LIST_CAP));
            self.tidy_all();
            return true;
        }
        // Follow-ups repeat a run, so its questions must not change any more.
        if self
            .state()
            .open_questions
            .values()
            .any(|batch| batch.given.is_some_and(|n| n < batch.names.len()))
        {
            return true;
        }
        if let Some((index, subject)) = run.refusal() {
            self.learn_from_refusal(run, index, subject);
            return self.progress();
        }
        if self.mend_complaint(run) {
            return true;
        }
        if was_cut && (run.failure.is_some() || !run.is_trial()) {
            self.context.list_cap.set(cap.saturating_mul(8).min(self.ceiling));
            return self.progress();
        }
        let may_tidy =
            !run.seen.untidy.is_empty() && self.state().settings.tidying == Tidying::AsFound;
        match run.failure {
            Some(_) if run.seen.withheld_leftovers => self.state().settings.shares_leftovers = true,
            Some(_) if run.seen.blames_data => return false,
            Some(_) if may_tidy => self.tidy_all(),
            _ if !run.is_trial() => return false,
            Some(_) => self.try_other_markers(),
            None => self.pass(None, run.log.is_empty()),
        }
        true
    }

    fn tidy_all(&mut self) {
        let settings = &mut self.state().settings;
        if settings.tidying == Tidying::AsFound {
            settings.tidying = Tidying::All;
        }
    }

    pub(super) fn progress(&mut self) -> bool {
        self.silent_failures = 0;
        self.settled.clear();
        true
    }

    /// The markers of one struct, or else all, have gone unrefused. If a type has swallowed an
    /// error, it may not have come to them.
    pub(super) fn pass(&mut self, only: Option<Place>, is_sure: bool) {
        let state = &mut *self.state();
        let facts = &mut *self.facts();
        let kind = state.settings.marker_kind;
        state.open_questions.retain(|&place, batch| {
            if batch.given.is_some() && only.is_none_or(|only| only == place) {
                batch.is_doubtful |= !is_sure;
                let have_both_passed =
                    batch.passed.replace(kind).is_some_and(|earlier| earlier != kind);
                if have_both_passed {
                    let unread = if batch.is_doubtful {
                        &mut state.findings.unread
                    } else {
                        &mut facts.unread
                    };
                    unread.extend(batch.questions.drain());
                }
            }
            !batch.questions.is_empty()
        });
        if only.is_none() {
            state.settings.switch_marker_kind();
        }
        self.silent_failures = 0;
    }

    /// A trial has failed with no word of a marker. Other markers may do better; if none do, the
    /// data is at fault, and a run without them will say how.
    fn try_other_markers(&mut self) {
        let state = &mut *self.state();
        self.silent_failures += 1;
        state.settings.switch_marker_kind();
        if self.silent_failures.is_multiple_of(2) {
            state.settings.is_flipped = !state.settings.is_flipped;
        }
        if self.silent_failures == WAYS_TO_ASK {
            self.silent_failures = 0;
            let given_up = state.open_questions.drain().flat_map(|(_, batch)| batch.questions);
            state.findings.unread.extend(given_up);
        }
    }
}

impl Inquiry {
    #[inline]
    pub(in crate::typed::de) fn is_open(&self) -> bool {
        self.state.borrow().is_some()
    }

    /// Whether this run is a trial so far.
    pub(in crate::typed::de) fn is_asking(&self) -> bool {
        self.state.borrow().as_ref().is_some_and(|state| !state.seen.markers.is_empty())
    }

    pub(in crate::typed::de) fn blame_data(&self) {
        self.state.borrow_mut().iter_mut().for_each(|state| state.seen.blames_data = true);
    }

    /// The place of the type with this `identity`. `key` tells its value from others.
    pub(super) fn open(&self, identity: u64, key: u64, context: &Context<'_>) -> Place {
        let memory = context.memory.borrow();
        let mut state = self.state.borrow_mut();
        let state = state.get_or_insert_with(|| {
            Box::new(State {
                log: Log::open(),
                generation: memory.facts.generation,
                uses_earlier_facts: memory.facts.len() > 0,
                key,
                findings: memory.findings.get(&key).cloned().unwrap_or_default(),
                open_questions: HashMap::default(),
                searched: HashSet::default(),
                settings: Settings::default(),
                seen: Seen::default(),
            })
        });
        Place::root((identity, state.generation))
    }

    /// Only for code that runs inside a buffer, or after one.
    pub(super) fn state(&self) -> RefMut<'_, State> {
        RefMut::map(self.state.borrow_mut(), |state| {
            &mut **state.as_mut().expect("starting a buffer opens the inquiry")
        })
    }
}
