//! From a refused marker to a fact: what the type wants there, and what that depends on.

use std::sync::Arc;

use super::facts::{Form, Member, Place, Sample, Scalar, Want};
use super::inquiry::Learner;
use super::trial::{FollowUp, Run, Subject, Topic};
use crate::typed::de::error::{Clue, Complaint, Sort};
use crate::typed::de::selector::Selector;
use crate::typed::field::Target;
use crate::typed::with::FLAG;

/// By serde's words for them.
const SCALARS: [(&str, Scalar); 14] = [
    ("u8", Scalar::U8),
    ("u16", Scalar::U16),
    ("u32", Scalar::U32),
    ("u64", Scalar::U64),
    ("usize", Scalar::U64),
    ("i8", Scalar::I8),
    ("i16", Scalar::I16),
    ("i32", Scalar::I32),
    ("i64", Scalar::I64),
    ("isize", Scalar::I64),
    ("f32", Scalar::F32),
    ("f64", Scalar::F64),
    ("a boolean", Scalar::Boolean),
    ("a character", Scalar::Character),
];

/// The form of a type that describes itself in serde's own words.
fn form_described_as(description: &str) -> Option<Form> {
    let starts = |words: &[&str]| words.iter().any(|word| description.starts_with(word));
    let plain = description.strip_prefix("a nonzero ").unwrap_or(description);
    Some(match description {
        _ if let Some(known) = SCALARS.iter().find(|known| known.0 == plain) => {
            Form::Scalar(known.1)
        }
        FLAG => Form::Flag,
        "a string" | "a borrowed string" => Form::Text,
        "a sequence" => Form::List { is_tuple: false },
        "a map" => Form::Map,
        "unit" => Form::Unit,
        _ if starts(&["a tuple of size", "an array of length", "tuple variant"]) => {
            Form::List { is_tuple: true }
        }
        _ if starts(&["struct "]) => Form::Struct,
        _ if starts(&["unit struct ", "unit variant "]) => Form::Unit,
        _ => return None,
    })
}

fn description_in(clue: &Clue) -> Option<&str> {
    match &clue.complaint {
        Complaint::WrongSort(_, description) | Complaint::WrongValue(description) => {
            Some(description)
        }
        _ => None,
    }
}

impl Run {
    fn complaints_about(&self, place: Place) -> impl Iterator<Item = &Clue> {
        self.log.iter().filter(move |clue| self.subject_of(clue).is_some_and(|s| s.place == place))
    }

    /// Whether more than one type has refused the first marker at `place`.
    fn has_rivals(&self, place: Place) -> bool {
        let mut markers = self.complaints_about(place).map(|clue| clue.marker);
        markers.next().is_some_and(|first| markers.next() == Some(first))
    }
}

impl Learner<'_, '_> {
    pub(super) fn learn_from_refusal(&mut self, run: &Run, index: usize, subject: &Subject) {
        let place = subject.place;
        match &subject.topic {
            Topic::Value => {
                let want = self.find_want(run, index, subject);
                self.facts().wants.insert(place, want);
                self.state().open_questions.remove(&place);
            }
            Topic::OtherKey { owner } => self.learn_from_other_key(run, index, subject, *owner),
            Topic::Field { owner, name, is_of_tagged, .. } => {
                let want = self.find_want(run, index, subject);
                let member =
                    Member { selector: Arc::new(Selector::new(name.clone())), place, want };
                let is_tag =
                    matches!(want.form, Form::Tag(_)) || *is_of_tagged && want.form == Form::Direct;
                let tags =
                    if is_tag { vec![member.clone()] } else { self.find_tags(*owner, &member) };
                let mut facts = self.facts();
                facts.wants.insert(place, want);
                let known = facts.structs.entry(*owner).or_default();
                // A struct of this type further in may have been the first to find it.
                if known.found.iter().all(|other| other.place != place) {
                    known.found.push(member);
                }
                if known.tags.is_empty() {
                    known.tags = tags;
                }
            }
        }
    }

    fn learn_from_other_key(&mut self, run: &Run, index: usize, subject: &Subject, owner: Place) {
        let is_known = self.facts().wants.contains_key(&subject.place);
        match &run.log[index].complaint {
            Complaint::UnknownField(listed) | Complaint::UnknownVariant(listed) => {
                let mut facts = self.facts();
                let known = facts.structs.entry(owner).or_default();
                (known.denies_unknown, known.listed) = (true, Some(*listed));
                self.state().open_questions.remove(&owner);
                return;
            }
            // With flattened fields, serde says this last of all.
            Complaint::Custom(message) if message.starts_with("unknown field") => {
                self.facts().structs.entry(owner).or_default().denies_unknown = true;
            }
            _ if is_known => {}
            _ => {
                let want = self.find_want(run, index, subject);
                self.facts().wants.insert(subject.place, want);
            }
        }
        self.pass(Some(owner), index == 0);
    }

    /// The members of `owner` whose values the type of `member` may depend on: none, if its marker
    /// is refused before the struct has seen any of them.
    fn find_tags(&mut self, owner: Place, member: &Member) -> Vec<Member> {
        let found = self.facts().structs.get(&owner).map(|known| known.found.clone());
        let (enums, mut texts): (Vec<_>, Vec<_>) =
            found.into_iter().flatten().partition(|other| matches!(other.want.form, Form::Enum(_)));
        texts.retain(|other| {
            other.want.form == Form::Text && other.selector.field.target != Target::Origin
        });
        let suspects = if enums.is_empty() { texts } else { enums };
        let is_independent = suspects.is_empty() || member.want.form == Form::Direct || {
            let alone = self.follow_up(FollowUp::Alone { owner, member: member.place });
            alone.complaints_about(member.place).next().is_some()
        };
        if is_independent { Vec::new() } else { suspects }
    }

    fn sample(&mut self, place: Place, sample: Sample) -> Run {
        self.follow_up(FollowUp::Sample(place, sample))
    }

    fn find_want(&mut self, run: &Run, index: usize, subject: &Subject) -> Want {
        let clue = &run.log[index];
        let place = subject.place;
        if clue.complaint == Complaint::ReadDirectly {
            return Want { form: Form::Direct, is_optional: false, is_lenient: false };
        }
        let is_optional =
            self.sample(place, Sample::Wrapped).complaints_about(place).next().is_some();
        let is_lenient = run.failure.as_ref().is_none_or(|last| last.marker != clue.marker)
            || run.has_rivals(place);
        let form = if is_lenient
            && (run.has_rivals(place) || self.sample(place, Sample::Bytes).has_rivals(place))
        {
            Form::Untagged(self.find_empty_form(run, index, place))
        } else if let (true, Topic::Field { owner, .. }) = (is_lenient, &subject.topic)
            && self.has_flattened_untagged(*owner)
        {
            Form::Untagged(Sample::EmptyText)
        } else {
            description_in(clue)
                .and_then(form_described_as)
                .unwrap_or_else(|| self.find_form(clue, place))
        };
        Want { form, is_optional, is_lenient }
    }

    /// For a type that describes itself in its own words: tries each sort of value on it.
    fn find_form(&mut self, refusal: &Clue, place: Place) -> Form {
        let description = description_in(refusal).unwrap_or("");
        let word = self.sample(place, Sample::Word);
        let variants = word.complaints_about(place).find_map(|clue| match clue.complaint {
            Complaint::UnknownVariant(variants) => Some(variants),
            _ => None,
        });
        if description == "string or map" {
            return Form::Enum(variants.unwrap_or(&[]));
        } else if description == "variant identifier" || variants.is_some() {
            return Form::Tag(variants.unwrap_or(&[]));
        }
        let takes_text = !word
            .complaints_about(place)
            .any(|clue| matches!(clue.complaint, Complaint::WrongSort(..)));
        let mut takes = |sample, sort| {
            let is_refusal = |clue: &Clue| {
                matches!(&clue.complaint,
                Complaint::WrongSort(found, by) if *found == sort && (by == description || description.is_empty()))
            };
            !self.sample(place, sample).log.iter().any(is_refusal)
        };
        match (takes_text, takes(Sample::EmptyMap, Sort::Map)) {
            (true, true) if description.starts_with("any ") => Form::Value,
            (true, true) => Form::Either { takes_struct: true },
            (true, false) if takes(Sample::EmptyList, Sort::List) => {
                Form::Either { takes_struct: false }
            }
            (true, false) => Form::Text,
            (false, true) => Form::Struct,
            _ if takes(Sample::EmptyList, Sort::List) => Form::List { is_tuple: true },
            _ if takes(Sample::Float, Sort::Float) => Form::Scalar(Scalar::F64),
            _ if takes(Sample::Unsigned, Sort::Unsigned) => Form::Scalar(Scalar::AnyInteger),
            _ if takes(Sample::Boolean, Sort::Boolean) => Form::Scalar(Scalar::Boolean),
            _ if takes(Sample::Unit, Sort::Unit) => Form::Unit,
            _ => Form::Text,
        }
    }

    /// The first way of being empty that some variant of an untagged enum takes.
    fn find_empty_form(&mut self, run: &Run, index: usize, place: Place) -> Sample {
        let marker = run.log[index].marker;
        let Some(none_fits) = run.log[index..].iter().find(|clue| clue.marker != marker) else {
            return Sample::EmptyText;
        };
        let is_taken = |&sample: &Sample| {
            let run = self.sample(place, sample);
            !run.log
                .iter()
                .skip(index)
                .take_while(|clue| clue.marker.is_none())
                .any(|clue| clue == none_fits)
        };
        let ways = [Sample::EmptyText, Sample::EmptyMap, Sample::Unit, Sample::EmptyList];
        ways.into_iter().find(is_taken).unwrap_or(Sample::EmptyText)
    }

    /// A flattened `Option` swallows errors too, but only an untagged enum gives up on an odd key.
    fn has_flattened_untagged(&mut self, owner: Place) -> bool {
        let log = self.follow_up(FollowUp::OddKey(owner)).log;
        let is_odd = |clue: &Clue| matches!(clue.complaint, Complaint::WrongSort(Sort::Boolean, _));
        log.windows(2)
            .any(|pair| is_odd(&pair[0]) && matches!(pair[1].complaint, Complaint::Custom(_)))
    }
}
