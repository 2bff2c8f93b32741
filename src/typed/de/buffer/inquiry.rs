//! The loop that runs trials until all is known that a buffered value needs, and then decodes it.

use std::cell::RefMut;

use foldhash::{HashMap, HashSet};

use super::facts::{Facts, Findings, Place};
use super::trial::{FollowUp, Inquiry, Run, Seen, Settings, State, Topic};
use crate::error::{Error, ErrorKind};
use crate::typed::de::decoder::{Context, Decoder};
use crate::typed::de::error::{Complaint, Decoded, Fault, Log};

/// Trials start with lists cut to this length, so that their cost does not grow with the data.
const FIRST_LIST_CAP: usize = 16;
/// Each padded text that may be refused takes a run of its own.
const MOST_UNTIDY: usize = 1000;

impl Inquiry {
    /// `result` is of the first run. It ends as that of the last one, which has no markers.
    pub(in crate::typed::de) fn conduct<T>(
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
        let (ceiling, was_cut) = (context.list_cap.get(), context.was_cut.get());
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
        let mut conductor = Conductor {
            inquiry: self,
            context,
            run: &mut run,
            ceiling,
            is_cutting: false,
            stalls: 0,
            settled: Vec::new(),
        };
        let last = conductor.conduct(first);
        context.list_cap.set(ceiling);
        context.was_cut.set(was_cut || context.was_cut.get());
        match (last, &mut *result) {
            (Err(error), _) => *result = Err(error.into()),
            (Ok(last), Err(fault)) => place_fault(fault, last, decoder),
            (Ok(last), Ok(_)) => {
                let state = &mut *self.state();
                state.findings.swallowed = last.log.len();
                if state.findings != Findings::default() {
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

pub(super) struct Conductor<'r, 'c> {
    inquiry: &'r Inquiry,
    context: &'r Context<'c>,
    pub(super) run: &'r mut dyn FnMut() -> Run,
    /// The cap on lists of the loop around this one.
    ceiling: usize,
    is_cutting: bool,
    /// How many trials in a row have failed and told nothing.
    stalls: usize,
    /// Complaints that nothing can be done about, as far as is known.
    settled: Vec<Complaint>,
}

impl<'r> Conductor<'r, '_> {
    pub(super) fn state(&self) -> RefMut<'r, State> {
        self.inquiry.state()
    }

    pub(super) fn facts(&self) -> RefMut<'r, Facts> {
        RefMut::map(self.context.memory.borrow_mut(), |memory| &mut memory.facts)
    }

    /// Returns the last run.
    fn conduct(&mut self, mut run: Run) -> Result<Run, Error> {
        if !run.is_trial()
            && run.failure.is_none()
            && run.log.len() <= self.state().findings.swallowed
        {
            return Ok(run);
        }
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
        let (state, facts) = (&mut *self.state(), &mut *self.facts());
        if !std::mem::take(&mut state.inherits) {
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
    fn learn(&mut self, run: &Run) -> bool {
        let cap = self.context.list_cap.get();
        let was_cut = run.was_cut && cap < self.ceiling;
        if run.is_trial() && !self.is_cutting {
            self.is_cutting = true;
            self.context.list_cap.set(cap.min(FIRST_LIST_CAP));
            self.state().settings.tidies_all = true;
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
        let tidies_all = self.state().settings.tidies_all;
        match run.failure {
            Some(_) if run.seen.withheld_leftovers => self.state().settings.shares_leftovers = true,
            Some(_) if run.seen.blames_data => return false,
            Some(_) if !run.seen.untidy.is_empty() && !tidies_all => {
                self.state().settings.tidies_all = true
            }
            _ if !run.is_trial() => return false,
            Some(_) => self.stall(),
            None => self.pass(None, run.log.is_empty()),
        }
        true
    }

    fn progress(&mut self) -> bool {
        self.stalls = 0;
        self.settled.clear();
        true
    }

    /// The markers of one struct, or else all, have gone unrefused. If a type has swallowed an
    /// error, it may not have come to them.
    pub(super) fn pass(&mut self, only: Option<Place>, is_sure: bool) {
        let (state, facts) = (&mut *self.state(), &mut *self.facts());
        let kind = usize::from(state.settings.uses_bytes);
        state.open_questions.retain(|&place, batch| {
            if batch.given.is_some() && only.is_none_or(|only| only == place) {
                batch.has_passed[kind] = true;
                batch.is_doubtful |= !is_sure;
            }
            if batch.has_passed == [true; 2] {
                let unread =
                    if batch.is_doubtful { &mut state.findings.unread } else { &mut facts.unread };
                unread.extend(batch.questions.drain());
            }
            !batch.questions.is_empty()
        });
        state.settings.uses_bytes ^= only.is_none();
        self.stalls = 0;
    }

    /// A trial has failed with no word of a marker. Other markers may do better; if none do, the
    /// data is at fault, and a run without them will say how.
    fn stall(&mut self) {
        let state = &mut *self.state();
        self.stalls += 1;
        state.settings.uses_bytes ^= true;
        state.settings.is_flipped ^= self.stalls.is_multiple_of(2);
        if self.stalls == 4 {
            self.stalls = 0;
            let given_up = state.open_questions.drain().flat_map(|(_, batch)| batch.questions);
            state.findings.unread.extend(given_up);
        }
    }

    /// Returns whether there was a missing or doubled field to look into.
    fn mend_complaint(&mut self, run: &Run) -> bool {
        let mut unexplained: HashMap<&str, isize> = HashMap::default();
        run.seen.lacks.iter().for_each(|(name, _)| *unexplained.entry(name).or_default() -= 1);
        let is_news = |complaint: &&Complaint| match complaint {
            _ if self.settled.contains(complaint) => false,
            Complaint::Missing(name) => {
                *unexplained.entry(name).and_modify(|n| *n += 1).or_insert(1) > 0
            }
            other => matches!(other, Complaint::Duplicate(_)),
        };
        let Some(complaint) = run.log.iter().map(|clue| &clue.complaint).find(is_news) else {
            return false;
        };
        let is_mended = match complaint {
            Complaint::Missing(name) => self.find_who_lacks(name),
            _ => self.find_alias(complaint),
        };
        if !is_mended {
            self.settled.push(complaint.clone());
        }
        !is_mended || self.progress()
    }

    /// serde does not say which struct misses a field. Each suspect gets a marker for it, and
    /// loses it again in the order in which they are refused, until the complaint is back.
    fn find_who_lacks(&mut self, name: &'static str) -> bool {
        let count = |run: &Run| {
            run.log.iter().filter(|clue| clue.complaint == Complaint::Missing(name)).count()
        };
        self.state().settings.lack = Some((name, Vec::new()));
        let mut suspect = None;
        let is_found = loop {
            let mut run = (self.run)();
            if run.refusal().is_none() && count(&run) == 0 {
                self.state().settings.uses_bytes ^= true;
                run = (self.run)();
            }
            if let Some((field, _)) = suspect.filter(|&(_, before)| count(&run) > before) {
                break self.facts().required.insert(field);
            }
            let Some((index, subject)) = run.refusal() else { break false };
            let owner = match &subject.topic {
                Topic::Stranger { owner } if subject.is_of_lack => {
                    suspect = None;
                    *owner
                }
                Topic::Field { owner, is_member: true, .. } => {
                    suspect = Some((subject.place, count(&run)));
                    *owner
                }
                _ => {
                    self.learn_from_refusal(&run, index, subject);
                    break true;
                }
            };
            self.state().settings.lack.iter_mut().for_each(|(_, cleared)| cleared.push(owner));
        };
        self.state().settings.lack = None;
        is_found
    }

    /// Leaves out each name that adds nothing in turn, until the complaint is gone.
    fn find_alias(&mut self, complaint: &Complaint) -> bool {
        self.state().settings.looks_for_aliases = true;
        let mut tried = self.state().findings.skipped.clone();
        let suspects = (self.run)().seen.redundant;
        suspects.into_iter().filter(|&suspect| tried.insert(suspect)).any(|suspect| {
            self.state().findings.skipped.insert(suspect);
            let is_gone = (self.run)().log.iter().all(|clue| clue.complaint != *complaint);
            is_gone || !self.state().findings.skipped.remove(&suspect)
        })
    }

    /// A padded or blank text is tidied only if its type refuses it as it is, as in a plain field.
    fn tidy(&mut self, run: Run) -> Result<Run, Error> {
        if run.seen.untidy.is_empty() {
            return Ok(run);
        }
        let tidiest = if std::mem::replace(&mut self.state().settings.tidies_all, true) {
            run
        } else {
            (self.run)()
        };
        self.state().settings.tidies_all = false;
        self.state().findings.tidied.clear();
        let is_as_good = |run: &Run| {
            run.failure.is_none()
                && (tidiest.failure.is_some() || run.log.len() <= tidiest.log.len())
        };
        let rawest = (self.run)();
        if is_as_good(&rawest) {
            return Ok(rawest);
        }
        self.state().findings.tidied = tidiest.seen.untidy.iter().map(|&(_, text)| text).collect();
        let mut texts_by_place: HashMap<Place, HashSet<Place>> = HashMap::default();
        for &(place, text) in tidiest.seen.untidy.iter().filter(|_| tidiest.failure.is_none()) {
            texts_by_place.entry(place).or_default().insert(text);
        }
        let is_only_place = texts_by_place.len() == 1;
        let mut restore = |texts: &[Place]| {
            texts.iter().for_each(|text| _ = self.state().findings.tidied.remove(text));
            let is_taken = is_as_good(&(self.run)());
            self.state().findings.tidied.extend(texts.iter().filter(|_| !is_taken));
            is_taken
        };
        for texts in texts_by_place.into_values().map(Vec::from_iter) {
            if !is_only_place && restore(&texts) || texts.len() == 1 {
                continue;
            }
            if texts.len() > MOST_UNTIDY {
                let message = format!(
                    "a type under `flatten` or a tagged enum refuses space around its text, in \
                     more than {MOST_UNTIDY} values of one record; set the `trim` decode option"
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
            texts.iter().for_each(|&text| _ = restore(&[text]));
        }
        Ok((self.run)())
    }
}

impl Inquiry {
    #[inline]
    pub(in crate::typed::de) fn is_open(&self) -> bool {
        self.0.borrow().is_some()
    }

    /// Whether this run is a trial so far.
    pub(in crate::typed::de) fn is_asking(&self) -> bool {
        self.0.borrow().as_ref().is_some_and(|state| !state.seen.markers.is_empty())
    }

    pub(in crate::typed::de) fn blame_data(&self) {
        self.0.borrow_mut().iter_mut().for_each(|state| state.seen.blames_data = true);
    }

    /// The place of the type with this `identity`. `key` tells its value from others.
    pub(super) fn open(&self, identity: u64, key: u64, context: &Context<'_>) -> Place {
        let memory = context.memory.borrow();
        let mut state = self.0.borrow_mut();
        let state = state.get_or_insert_with(|| {
            Box::new(State {
                log: Log::open(),
                generation: memory.facts.generation,
                inherits: memory.facts.len() > 0,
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
        RefMut::map(self.0.borrow_mut(), |state| {
            &mut **state.as_mut().expect("starting a buffer opens the inquiry")
        })
    }
}
