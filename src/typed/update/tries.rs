//! Making an update in as many tries as it takes. Most take one. A try that meets something rare, such
//! as an item from another list, notes what it lacks and is undone; the next is given that.

use foldhash::{HashMap, HashSet};

use super::origins::{each_with_origin, origin_of};
use super::updater::{Known, Notes, Traveller, Updater};
use crate::edit::Content;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Id, Node, NodeId};
use crate::typed::de::Memory;
use crate::typed::options::DecodeOptions;
use crate::typed::ser::shape::Shape;

/// A hash map whose type is hidden, as under `flatten`, shows itself by having another order each time
/// that it is read. One of two keys goes unseen once in two to the power of this.
const ORDER_TRIALS: usize = 12;

/// Decodes the node as the type that is being updated.
pub(super) type Read<'r> = &'r dyn Fn(Node<'_>, &mut Memory) -> Result<Shape>;

pub(super) struct Tries<'t> {
    pub(super) options: &'t DecodeOptions,
    pub(super) read: Read<'t>,
    pub(super) top: Id,
    pub(super) old: &'t Shape,
    pub(super) new: &'t Shape,
}

enum Stop {
    /// The try may have failed too, but perhaps only for what it lacked.
    Lacks(Box<Notes>, Option<Error>),
    Lost(Id),
    Failed(Error),
}

impl<'t> Tries<'t> {
    /// Returns the node that stands for the value now.
    pub(super) fn run(&self, doc: &mut Document) -> Result<Id> {
        let mut known = Known::default();
        loop {
            match doc.transaction(|doc| self.try_once(doc, &known)) {
                Ok(kept) => return Ok(kept),
                Err(Stop::Lacks(notes, failure)) => {
                    let learnt = self.learn(doc, &notes, &mut known);
                    learnt.map_err(|error| failure.unwrap_or(error))?;
                }
                Err(Stop::Lost(node)) => return Err(lost(doc, node, self.top)),
                Err(Stop::Failed(error)) => return Err(error),
            }
        }
    }

    fn try_once(&self, doc: &mut Document, known: &Known<'_>) -> Result<Id, Stop> {
        let mut notes = Notes::default();
        let namespaces = &self.options.namespaces;
        let result = Updater { doc, namespaces, top: self.top, known, notes: &mut notes }
            .top(self.top, self.old, self.new);
        let lacks = !notes.wanted.is_empty()
            || notes.needs_names_read
            || notes.needs_order
            || !notes.suspects().is_subset(&known.suspects);
        if lacks {
            return Err(Stop::Lacks(Box::new(notes), result.err()));
        }
        let kept = result.map_err(Stop::Failed)?;
        notes.first_loss().map_or(Ok(kept), |node| Err(Stop::Lost(node)))
    }

    fn learn(&self, doc: &Document, notes: &Notes, known: &mut Known<'t>) -> Result<()> {
        let top = doc.view(self.top);
        known.suspects.extend(notes.suspects());
        if !notes.wanted.is_empty() {
            self.find_travellers(doc, &notes.wanted, known);
        }
        if notes.needs_names_read {
            let mut memory = Memory::default();
            memory.names_read = Some(Default::default());
            (self.read)(top, &mut memory)?;
            known.names_read = memory.names_read;
        }
        if notes.needs_order {
            let is_as_before =
                |_| (self.read)(top, &mut Memory::default()).is_ok_and(|again| again == *self.old);
            known.keeps_order = Some((0..ORDER_TRIALS).all(is_as_before));
        }
        Ok(())
    }

    fn find_travellers(&self, doc: &Document, origins: &[NodeId], known: &mut Known<'t>) {
        let mut old_items = HashMap::default();
        each_with_origin(self.old, &mut |item| _ = old_items.insert(origin_of(item), item));
        for &origin in origins {
            let traveller = doc.node(origin).map(|node| Traveller {
                copy: Content::copy_with_comments(node),
                old: old_items.get(&Some(origin)).copied(),
            });
            known.travellers.insert(origin, traveller);
        }
    }
}

impl Notes {
    /// The items that have left one list and turned up in another.
    fn suspects(&self) -> HashSet<u64> {
        let mut lists: HashMap<u64, Vec<usize>> = HashMap::default();
        for departure in &self.departures {
            let left = lists.entry(departure.item).or_default();
            // Two are enough for one of them to differ from any other list.
            if left.len() < 2 && !left.contains(&departure.list) {
                left.push(departure.list);
            }
        }
        let has_travelled =
            |item, list| lists.get(&item).is_some_and(|left| left.iter().any(|&from| from != list));
        let travelled =
            self.arrivals.iter().filter(|arrival| has_travelled(arrival.item, arrival.list));
        travelled.map(|arrival| arrival.item).collect()
    }

    /// An element whose item has turned up in another list without the parts that it had.
    fn first_loss(&self) -> Option<Id> {
        let arrived: HashSet<_> =
            self.arrivals.iter().map(|arrival| (arrival.item, arrival.unknown)).collect();
        let mut departures = self.departures.iter().filter(|departure| departure.unknown != 0);
        departures.find(|departure| !arrived.contains(&(departure.item, departure.unknown)))?.node
    }
}

fn lost(doc: &Document, node: Id, top: Id) -> Error {
    let message = "this item has left its list or key and turned up in another, and it has parts that \
         the type does not know; give its type a field `$origin`, so that they go along, or add and \
         remove it in separate updates";
    // It may have been in a copy that is gone again.
    let blamed = if doc.is_attached(node) { node } else { top };
    doc.view(blamed).place(Error::new(ErrorKind::Edit, message))
}
