//! What the types ask of one value's data: the fields that it lacks, an alias that it has twice, and text
//! that must lose its space.

use foldhash::{HashMap, HashSet};

use super::facts::Place;
use super::inquiry::Learner;
use super::trial::{Run, Tidying, Topic};
use crate::error::{Error, ErrorKind};
use crate::typed::de::error::Complaint;

/// Each padded text that may be refused takes a run of its own.
const MOST_UNTIDY: usize = 1000;

impl Learner<'_, '_> {
    /// Returns whether there was a missing or doubled field to look into.
    pub(super) fn mend_complaint(&mut self, run: &Run) -> bool {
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
        self.state().settings.missing = Some((name, Vec::new()));
        let mut suspect = None;
        let is_found = loop {
            let mut run = (self.run)();
            if run.refusal().is_none() && count(&run) == 0 {
                self.state().settings.switch_marker_kind();
                run = (self.run)();
            }
            if let Some((field, _)) = suspect.filter(|&(_, before)| count(&run) > before) {
                break self.facts().required.insert(field);
            }
            let Some((index, subject)) = run.refusal() else { break false };
            let owner = match &subject.topic {
                Topic::OtherKey { owner } if subject.is_for_missing_field => {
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
            self.state().settings.missing.iter_mut().for_each(|(_, cleared)| cleared.push(owner));
        };
        self.state().settings.missing = None;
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
    pub(super) fn tidy(&mut self, run: Run) -> Result<Run, Error> {
        if run.seen.untidy.is_empty() {
            return Ok(run);
        }
        let before = std::mem::replace(&mut self.state().settings.tidying, Tidying::All);
        let tidiest = if before == Tidying::All { run } else { self.informed_run() };
        self.state().settings.tidying = Tidying::OnTrial;
        self.state().findings.tidied.clear();
        let is_as_good = |run: &Run| {
            run.failure.is_none()
                && (tidiest.failure.is_some() || run.log.len() <= tidiest.log.len())
        };
        let rawest = self.informed_run();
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
            let is_taken = is_as_good(&self.informed_run());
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
        Ok(self.informed_run())
    }

    /// A run that is no trial. An element that is no longer given as `None` raises questions of its own.
    fn informed_run(&mut self) -> Run {
        let mut run = (self.run)();
        if !run.is_trial() {
            return run;
        }
        // What is given up because of this text must be asked again once the text is tidied.
        let given_up = self.state().findings.unread.clone();
        while self.learn(&run) {
            run = (self.run)();
        }
        if run.failure.is_some() {
            self.state().findings.unread = given_up;
        }
        run
    }
}
