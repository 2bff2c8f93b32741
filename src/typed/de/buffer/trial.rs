//! The state of one loop over a buffered value: what the next run is to give, and what the last
//! one met. A trial is a run that has markers in it, so its value is thrown away.

use std::cell::RefCell;

use foldhash::{HashMap, HashSet};

use super::facts::{Findings, Place, Sample};
use crate::tree::Id;
use crate::typed::de::error::{Clue, Log};
use crate::typed::de::marker::Marker;

#[derive(Default)]
pub(in crate::typed::de) struct Inquiry {
    /// Empty until a value goes into a buffer, so that plain fields pay nothing for it.
    pub(super) state: RefCell<Option<Box<State>>>,
    pub(super) way: RefCell<Way>,
}

/// Whether the value is given by a recipe.
#[derive(Default)]
pub(super) enum Way {
    /// It still may be.
    #[default]
    Open,
    /// `value` tells it from the others.
    Short {
        log: Log,
        value: u64,
    },
    Long,
}

pub(super) struct State {
    pub(super) log: Log,
    pub(super) generation: u64,
    /// Whether facts from earlier values are in use.
    pub(super) uses_earlier_facts: bool,
    /// Where the findings are kept.
    pub(super) key: u64,
    pub(super) findings: Findings,
    pub(super) open_questions: HashMap<Place, Batch>,
    /// Large elements that have been searched for field names.
    pub(super) searched: HashSet<(Place, Id)>,
    pub(super) settings: Settings,
    pub(super) seen: Seen,
}

#[derive(Default)]
pub(super) struct Settings {
    pub(super) marker_kind: MarkerKind,
    /// Markers go to the end of their struct where they would not.
    pub(super) is_flipped: bool,
    /// Fields such as `$value` get their nodes even while other fields may yet claim them.
    pub(super) shares_leftovers: bool,
    pub(super) tidying: Tidying,
    pub(super) looks_for_aliases: bool,
    /// Each struct that lacks this field gets a marker for it, but for those listed.
    pub(super) missing: Option<(&'static str, Vec<Place>)>,
    pub(super) follow_up: Option<FollowUp>,
}

/// Some types take the one kind for a value, so a name is unread only once both have gone unrefused.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum MarkerKind {
    #[default]
    Character,
    Bytes,
}

impl Settings {
    pub(super) fn switch_marker_kind(&mut self) {
        self.marker_kind = match self.marker_kind {
            MarkerKind::Character => MarkerKind::Bytes,
            MarkerKind::Bytes => MarkerKind::Character,
        };
    }
}

/// Which padded texts are trimmed, and which blank ones are given as `None`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Tidying {
    /// Those that an earlier try at this value has found to need it.
    #[default]
    AsFound,
    /// All, so that none of them can stop a trial.
    All,
    /// Those that are chosen just now, to see whether the types take the others as they are.
    OnTrial,
}

/// A change to a run whose marker was refused, to learn more about that marker's type.
pub(super) enum FollowUp {
    Sample(Place, Sample),
    /// The marker of this member comes first, and the enums beside it are left out.
    Alone {
        owner: Place,
        member: Place,
    },
    /// The struct gets a key that is no text, and no markers.
    OddKey(Place),
    /// No change: notes the text that this message quotes.
    Locate(String),
}

/// The names that a struct is being asked about; or none, for the question what a value is.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) names: Vec<String>,
    pub(super) known_names: HashSet<String>,
    /// What to file as unread when no marker is refused any more.
    pub(super) questions: HashSet<Place>,
    /// How many of the names this run has given.
    pub(super) given: Option<usize>,
    /// The kind of marker that has gone unrefused, while the other is still to be tried.
    pub(super) passed: Option<MarkerKind>,
    /// A type has swallowed an error, and so may not have come to the markers.
    pub(super) is_doubtful: bool,
}

/// What a marker stands for.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) place: Place,
    pub(super) topic: Topic,
    /// It is there to find out who lacks a field.
    pub(super) is_for_missing_field: bool,
}

#[derive(Clone)]
pub(super) enum Topic {
    Value,
    Field {
        owner: Place,
        name: String,
        is_member: bool,
        is_of_tagged: bool,
    },
    /// A key that no field can have.
    OtherKey {
        owner: Place,
    },
}

#[derive(Default)]
pub(super) struct Seen {
    pub(super) markers: Vec<Subject>,
    pub(super) has_open_questions: bool,
    /// Padded or blank texts, each with its place.
    pub(super) untidy: Vec<(Place, Place)>,
    /// Required fields that were left out, each with its element.
    pub(super) lacks: Vec<(String, Id)>,
    /// Members that selected nothing of their own.
    pub(super) redundant: Vec<Place>,
    pub(super) withheld_leftovers: bool,
    /// A field that is read directly has failed, which is no fault of any fact.
    pub(super) blames_data: bool,
    pub(super) located: Option<(Id, String)>,
}

/// The outcome of a run, without its value.
pub(super) struct Run {
    /// All complaints, in order.
    pub(super) log: Vec<Clue>,
    pub(super) failure: Option<Clue>,
    pub(super) message: String,
    pub(super) seen: Seen,
    pub(super) was_cut: bool,
}

impl Run {
    pub(super) fn is_trial(&self) -> bool {
        self.seen.has_open_questions || !self.seen.markers.is_empty()
    }

    pub(super) fn subject_of(&self, clue: &Clue) -> Option<&Subject> {
        self.seen.markers.get(clue.marker?.0)
    }

    /// The first complaint about a marker, by its index in the log.
    pub(super) fn refusal(&self) -> Option<(usize, &Subject)> {
        self.log.iter().enumerate().find_map(|(index, clue)| Some((index, self.subject_of(clue)?)))
    }
}

impl State {
    pub(super) fn marker_for(
        &mut self,
        place: Place,
        topic: Topic,
        is_for_missing_field: bool,
    ) -> Marker {
        self.seen.markers.push(Subject { place, topic, is_for_missing_field });
        Marker(self.seen.markers.len() - 1)
    }
}
