//! The indexes of elements by their values.

use std::hash::{BuildHasher, Hash};
use std::sync::{Arc, PoisonError};

use super::document::Document;
use super::indexes::{Indexes, Knowledge, Subject, ValueIndex, ValueStep};
use super::meta::{Id, NodeKind};
use super::node::Node;
use super::ordered::Run;
use crate::name::{tokens, trim};

/// How many kinds of equality a document keeps track of.
const MOST_EQUALITIES: usize = 32;

/// What an element is found by.
#[derive(Clone, Copy)]
pub(crate) enum Key<'k> {
    Text(&'k str),
    Number(f64),
}

impl Hash for Key<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        match self {
            Self::Text(text) => text.hash(state),
            // Equal numbers have equal bits once the sign of zero is gone.
            Self::Number(number) => (number + 0.0).to_bits().hash(state),
        }
    }
}

impl ValueStep {
    fn admits(&self, node: Node<'_>) -> bool {
        self.admits_kind(node)
            && self.local_name.as_deref().is_none_or(|local| local == node.local_name())
    }

    fn admits_kind(&self, node: Node<'_>) -> bool {
        self.is_to_attribute == node.is_attached_to_tag()
            && self.kind.is_none_or(|kind| kind == node.kind())
    }
}

/// Calls `each` with the string value of what `steps` select from `node`, until it gives `None`.
fn each_on_path(
    steps: &[ValueStep],
    node: Node<'_>,
    each: &mut dyn FnMut(&str) -> Option<()>,
) -> Option<()> {
    let Some((step, rest)) = steps.split_first() else { return each(&node.text()) };
    let follow =
        |next: Node<'_>| if step.admits(next) { each_on_path(rest, next, each) } else { Some(()) };
    match step.is_to_attribute {
        true => node.attributes().try_for_each(follow),
        false => node.children().try_for_each(follow),
    }
}

impl Subject {
    /// Of [`Ids`](Self::Ids) or [`References`](Self::References): the names that an attribute has.
    pub(crate) fn names_in<'a>(&self, attribute: Node<'a>) -> Vec<&'a str> {
        let element = attribute.parent().map_or("", Node::name);
        let name = attribute.name();
        let dtd = attribute.doc.dtd.as_deref();
        match self {
            Self::Ids if name == "xml:id" || dtd.is_some_and(|dtd| dtd.is_id(element, name)) => {
                vec![trim(attribute.leaf_text())]
            }
            Self::References if dtd.is_some_and(|dtd| dtd.is_reference(element, name)) => {
                tokens(attribute.leaf_text()).collect()
            }
            _ => Vec::new(),
        }
    }

    fn covers(&self, node: Node<'_>) -> bool {
        match self {
            Self::Path { element, .. } => node.is_element() && node.local_name() == &**element,
            Self::Ids | Self::References => node.is_element(),
        }
    }

    /// `None` if a value is not the number that it must be, since a search must then fail there.
    fn each_key(&self, element: Node<'_>, mut each: impl FnMut(Key<'_>)) -> Option<()> {
        let Self::Path { steps, as_number, .. } = self else {
            let names = element.attributes().flat_map(|attribute| self.names_in(attribute));
            names.map(Key::Text).for_each(each);
            return Some(());
        };
        each_on_path(steps, element, &mut |text| {
            each(match as_number {
                Some(parse) => Key::Number(parse(text)?),
                None => Key::Text(text),
            });
            Some(())
        })
    }

    /// Whether an element's values may depend on the first of `line`, which goes up from there to
    /// just below the element. The name of that first node does not count, since it may be changing.
    fn depends_on(&self, line: &[Node<'_>]) -> bool {
        let Self::Path { steps, .. } = self else {
            return matches!(line, [only] if only.kind() == NodeKind::Attribute);
        };
        let mut downwards = steps.iter().zip(line.iter().enumerate().rev());
        downwards.all(
            |(step, (index, &node))| {
                if index == 0 { step.admits_kind(node) } else { step.admits(node) }
            },
        )
    }
}

impl ValueIndex {
    fn of(doc: &Document, subject: Subject) -> Option<Self> {
        let hasher = foldhash::fast::RandomState::default();
        let mut entries = Vec::new();
        let add = |element: Node<'_>| {
            subject.each_key(element, |key| entries.push((hasher.hash_one(key) as u32, element.id)))
        };
        match &subject {
            Subject::Path { element, .. } => {
                let ids =
                    doc.elements_named(element).into_iter().flat_map(|list| list.all().items());
                ids.map(|id| doc.view(id)).try_for_each(add)?
            }
            _ => doc.root().descendants().try_for_each(add)?,
        }
        entries.sort_by_key(|entry| entry.0);
        entries.dedup();
        entries.shrink_to_fit();
        Some(Self { subject, hasher, entries: entries.into(), pending: Default::default() })
    }

    /// The elements that may have `key`, in document order.
    pub(crate) fn candidates(&self, key: Key<'_>) -> Run<'_, (u32, Id)> {
        let hash = self.hasher.hash_one(key) as u32;
        self.entries.all().split(|entry| entry.0 < hash).1.split(|entry| entry.0 == hash).0
    }

    /// Adds or removes the entries for the values that `element` has now.
    fn set_entries(&mut self, element: Node<'_>, are_present: bool) -> Option<()> {
        let is_earlier = element.is_after();
        self.subject.each_key(element, |key| {
            let hash = self.hasher.hash_one(key) as u32;
            let is_before =
                |(other, id): (u32, Id)| other < hash || other == hash && is_earlier(id);
            match are_present {
                true => self.entries.insert((hash, element.id), is_before),
                false => self.entries.remove((hash, element.id), is_before),
            }
        })
    }

    /// Takes out the entries of an element whose values are about to change.
    fn suspend(&mut self, element: Node<'_>) {
        if self.pending.insert(element.id) {
            self.set_entries(element, false);
        }
    }

    fn catch_up(&mut self, doc: &Document) -> Option<()> {
        let pending = std::mem::take(&mut self.pending);
        pending.into_iter().try_for_each(|id| self.set_entries(doc.view(id), true))
    }
}

impl Document {
    /// The index for the equality that `key` describes. It is made once searching has cost about as
    /// much as that. All of them together have at most two entries for each node.
    pub(crate) fn value_index(
        &self,
        key: &str,
        subject: impl FnOnce() -> Subject,
    ) -> Option<Arc<ValueIndex>> {
        let mut all = self.indexes.by_value.lock().unwrap_or_else(PoisonError::into_inner);
        let place = all.iter().position(|known| known.0 == key)?;
        all[place..].rotate_left(1);
        let ((_, knowledge), others) = all.split_last_mut()?;
        match knowledge {
            Knowledge::Searched(2.., steps) if *steps >= self.node_count() as u64 / 8 => {
                let size = |(_, other): &(_, Knowledge<ValueIndex>)| match other {
                    Knowledge::Indexed(index) => index.entries.all().len(),
                    _ => 0,
                };
                let room = (2 * self.node_count()).saturating_sub(others.iter().map(size).sum());
                *knowledge = match ValueIndex::of(self, subject()) {
                    Some(index) if index.entries.all().len() <= room => {
                        Knowledge::Indexed(Arc::new(index))
                    }
                    _ => Knowledge::Refused,
                };
            }
            Knowledge::Indexed(index) if !index.pending.is_empty() => {
                let is_whole = Arc::make_mut(index).catch_up(self).is_some();
                if !is_whole {
                    *knowledge = Knowledge::Refused;
                }
            }
            _ => {}
        }
        if let Knowledge::Indexed(index) = knowledge { Some(index.clone()) } else { None }
    }

    /// The index of [`Subject::Ids`] or [`Subject::References`], made at the first call.
    pub(crate) fn id_index(&self, subject: &Subject) -> Option<Arc<ValueIndex>> {
        let mut all = self.indexes.by_id.lock().unwrap_or_else(PoisonError::into_inner);
        let known = &mut all[usize::from(matches!(subject, Subject::References))];
        match known {
            Some(index) if index.pending.is_empty() => {}
            Some(index) => Arc::make_mut(index).catch_up(self)?,
            None => *known = Some(Arc::new(ValueIndex::of(self, subject.clone())?)),
        }
        known.clone()
    }

    /// Notes what a search with no index has cost.
    pub(crate) fn note_value_search(&self, key: String, steps: u64) {
        let mut all = self.indexes.by_value.lock().unwrap_or_else(PoisonError::into_inner);
        match all.iter_mut().find(|known| known.0 == key) {
            Some((_, Knowledge::Searched(count, total))) => {
                *count += 1;
                *total += steps;
            }
            Some(_) => {}
            None => {
                if all.len() == MOST_EQUALITIES {
                    all.remove(0);
                }
                all.push((key, Knowledge::Searched(1, steps)));
            }
        }
    }
}

impl Indexes {
    pub(super) fn value_indexes(&mut self) -> impl Iterator<Item = &mut ValueIndex> {
        let all = self.by_value.get_mut().unwrap_or_else(PoisonError::into_inner);
        // An edit may take away the reason for a refusal.
        all.retain(|known| !matches!(known.1, Knowledge::Refused));
        let of_equalities = all.iter_mut().filter_map(|known| match &mut known.1 {
            Knowledge::Indexed(index) => Some(index),
            _ => None,
        });
        let of_ids =
            self.by_id.get_mut().unwrap_or_else(PoisonError::into_inner).iter_mut().flatten();
        of_equalities.chain(of_ids).map(Arc::make_mut)
    }

    /// Before `node`, which is in `parent` or is about to be, changes in any way.
    pub(super) fn suspend_values_around(&mut self, parent: Node<'_>, node: Node<'_>) {
        for index in self.value_indexes() {
            let mut line = vec![node];
            for outer in parent.self_and_ancestors() {
                if index.subject.covers(outer) && index.subject.depends_on(&line) {
                    index.suspend(outer);
                }
                line.push(outer);
            }
        }
    }

    pub(super) fn list_by_value(&mut self, element: Node<'_>) {
        for index in self.value_indexes().filter(|index| index.subject.covers(element)) {
            index.pending.insert(element.id);
        }
    }

    pub(super) fn unlist_by_value(&mut self, element: Node<'_>) {
        for index in self.value_indexes().filter(|index| index.subject.covers(element)) {
            index.suspend(element);
            index.pending.remove(&element.id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Document, MOST_EQUALITIES, Subject, ValueStep};

    /// Asks for the index of the attributes of `a`, which has nearly one entry for each node.
    fn ask(doc: &Document, key: &str) -> bool {
        let steps = vec![ValueStep { is_to_attribute: true, kind: None, local_name: None }];
        let subject = || Subject::Path { element: "a".into(), steps, as_number: None };
        let is_indexed = doc.value_index(key, subject).is_some();
        doc.note_value_search(key.into(), 60);
        is_indexed
    }

    #[test]
    fn an_index_is_built_when_it_pays_and_has_room() {
        let doc =
            Document::parse(&format!("<r>{}</r>", "<a x='1' y='2' z='3'/>".repeat(200))).unwrap();
        assert_eq!([(); 4].map(|()| ask(&doc, "a")), [false, false, true, true]);
        assert_eq!([(); 4].map(|()| ask(&doc, "b")), [false, false, true, true]);
        assert_eq!([(); 4].map(|()| ask(&doc, "c")), [false; 4]);
        (0..MOST_EQUALITIES).for_each(|other| _ = ask(&doc, &other.to_string()));
        assert!(!ask(&doc, "a"));
    }
}
