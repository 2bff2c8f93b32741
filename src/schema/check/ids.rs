//! IDs, the references to them, and the names of entities.

use foldhash::HashMap;

use super::findings::Findings;
use super::input::{Around, Place, Subject};
use crate::error::quoted;
use crate::xpath::atomic::{Atoms, Xs};

/// What an ID identifies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    /// The attribute or the text that has it.
    Itself,
    /// In XSD 1.1, the element with this serial number, which may have it several times.
    Element(u64),
    /// In XSD 1.1, the text of the root identifies no element.
    Nothing,
}

#[derive(Default)]
pub(super) struct Ids {
    /// Each with its line.
    known: HashMap<Box<str>, (Option<u64>, Owner)>,
    /// The references to IDs that have not come yet, each with its number in the document.
    awaited: HashMap<Box<str>, Vec<(u64, Place)>>,
    references: u64,
}

/// The end of a message about something that has been there before.
pub(super) fn first_place(line: Option<u64>) -> String {
    line.map_or("on an element that an edit has made".into(), |line| format!("on line {line}"))
}

impl Ids {
    pub(super) fn note(
        &mut self,
        atoms: &Atoms,
        owner: Owner,
        subject: Subject,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        for (kind, text) in atoms.texts() {
            match kind {
                Xs::ID if owner != Owner::Nothing => match self.known.get(text) {
                    Some(&(_, first_owner)) if owner != Owner::Itself && owner == first_owner => {}
                    Some(&(line, _)) => {
                        let message = format!(
                            "the ID {} is there already, {}",
                            quoted(text),
                            first_place(line)
                        );
                        found.add(around, subject, "cvc-id.2", message).facts.push(text.into());
                    }
                    None => {
                        self.known.insert(text.into(), (around.line(subject), owner));
                        self.awaited.remove(text);
                    }
                },
                Xs::IDREF if !self.known.contains_key(text) => {
                    self.references += 1;
                    self.awaited
                        .entry(text.into())
                        .or_default()
                        .push((self.references, around.place(subject)));
                }
                Xs::ENTITY if !around.dtd().is_some_and(|dtd| dtd.is_unparsed(text)) => {
                    let message =
                        format!("{} must name an unparsed entity of the DTD", quoted(text));
                    found.add(around, subject, "cvc-entity", message);
                }
                _ => {}
            }
        }
    }

    pub(super) fn finish(&mut self, found: &mut Findings) {
        let mut dangling = Vec::new();
        for (id, places) in std::mem::take(self).awaited {
            dangling.extend(places.into_iter().map(|(number, place)| (number, place, quoted(&id))));
        }
        dangling.sort_unstable_by_key(|&(number, ..)| number);
        for (_, place, id) in dangling {
            found.add_at(place, "cvc-id.1", format!("no element has the ID {id}"));
        }
    }
}
