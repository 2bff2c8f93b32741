//! Giving the buffer a struct: its known members as a plain struct would get them, and a marker
//! for each name that it has not been asked about.

use foldhash::HashSet;
use serde::de::{Expected, Visitor};

use super::facts::{Facts, Form, Member, Members, Place};
use super::guess::each_guess;
use super::trial::{FollowUp, Inquiry, State, Topic};
use crate::name::{split_name, trim};
use crate::tree::Node;
use crate::typed::de::decoder::{Decoder, Taker};
use crate::typed::de::error::{Decoded, Fault};
use crate::typed::de::keys::hash;
use crate::typed::de::loose::{
    Entry, all_entries, declaration_entries, drop_prefixes, local_key, natural_entries,
};
use crate::typed::de::marker::Marker;
use crate::typed::de::source::{Role, Source, Sources, is_xsi};
use crate::typed::field::{Target, UNKNOWN, UNUSED, leftovers, unclaimed};
use crate::typed::options::Namespaces;

/// More names wait for the next batch, since there are only so many markers.
const LARGEST_BATCH: usize = 50_000;
/// An element with more paths than this is searched only once in an inquiry.
const MANY_PATHS: usize = 256;

impl<'a> Decoder<'_, '_, 'a> {
    pub(super) fn visit_members<V: Visitor<'a>>(
        self,
        place: Place,
        is_tagged: bool,
        visitor: V,
    ) -> Decoded<V::Value> {
        let element = self.element_for(&visitor as &dyn Expected)?;
        let Some(inquiry) = self.inquiry else { return self.visit_unasked(visitor) };
        let entries = self.member_entries(element, place, is_tagged, inquiry);
        if self.context.notes_names {
            for entry in entries.iter().flatten().filter(|entry| entry.is_member) {
                self.context.memory.borrow_mut().note_name_read(element, &entry.key);
            }
        }
        entries
            .and_then(|all| self.visit_entries(element, all, visitor))
            .map_err(Fault::of_container)
    }

    fn member_entries(
        self,
        element: Node<'a>,
        start: Place,
        is_tagged: bool,
        inquiry: &Inquiry,
    ) -> Decoded<Vec<Entry<'a>>> {
        let mut place = start;
        let memory = self.context.memory.borrow();
        let facts = &memory.facts;
        let namespaces = &self.context.options.namespaces;
        let unknown = Members::default();
        let mut members = Vec::new();
        let known = loop {
            let known = facts.structs.get(&place).unwrap_or(&unknown);
            if known.tags.is_empty() {
                break known;
            }
            for tag in &known.tags {
                place = place.child(tag_value(tag, element, namespaces)?);
            }
            members.extend(&known.tags);
        };
        let tag_count = members.len();
        members.extend(&known.found);
        let state = &mut *inquiry.state();
        let is_tagged = is_tagged && tag_count == 0;
        let all: Vec<Member> = members.iter().copied().cloned().collect();
        let entries = Struct {
            element,
            place,
            known,
            members,
            tag_count,
            is_tagged,
            facts,
            namespaces,
            state,
        }
        .entries()?;
        drop(memory);
        // Only what follows from the facts alone holds for another element.
        if !state.seen.has_open_questions
            && state.settings.follow_up.is_none()
            && state.findings.is_empty()
        {
            self.context.memory.borrow_mut().facts.note_recipe(
                start,
                element,
                (&all, tag_count),
                &entries,
            );
        }
        Ok(entries)
    }

    /// With only one try, the struct gets the element as text. A field that would need more is
    /// given a marker, so that it fails rather than stay empty.
    pub(super) fn visit_unasked<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        let element = self.element_for(&visitor as &dyn Expected)?;
        self.context.filled_unasked.set(true);
        let mut entries = all_entries(element, false);
        drop_prefixes(&mut entries);
        entries.iter_mut().for_each(|entry| entry.taker = Some(Taker::Untagged));
        let mut keys: HashSet<String> = entries.iter().map(|entry| entry.key.to_string()).collect();
        each_guess(element, &mut |_, guess| {
            let names = guess.names(&self.context.options.namespaces).into_iter();
            entries.extend(
                names.filter(|name| keys.insert(name.clone())).map(|name| marked(name, Marker(0))),
            );
        });
        self.visit_entries(element, entries, visitor).map_err(Fault::of_container)
    }
}

/// All that the choice of a variant can depend on.
fn tag_value(tag: &Member, element: Node<'_>, namespaces: &Namespaces) -> Decoded<Option<u64>> {
    let mut items = Sources::new();
    tag.selector.gather(element, namespaces, Vec::new, &mut items)?;
    Ok(items.first().map(|item| match item.leaf_text() {
        Some(text) => hash((trim(&text), item.node().lookup_namespace(split_name(trim(&text)).0))),
        None => hash(item.node().elements().next().map(|child| (child.name(), child.uri()))),
    }))
}

fn marked<'a>(key: String, marker: Marker) -> Entry<'a> {
    Entry { taker: Some(Taker::Marker(marker)), ..Entry::new(key, Sources::new(), Role::Item) }
}

/// One element on its way to one struct.
struct Struct<'s, 'a> {
    element: Node<'a>,
    place: Place,
    known: &'s Members,
    /// The tags that have led here, and then the members of the variant.
    members: Vec<&'s Member>,
    tag_count: usize,
    /// A field that it reads directly is its tag.
    is_tagged: bool,
    facts: &'s Facts,
    namespaces: &'s Namespaces,
    state: &'s mut State,
}

impl<'a> Struct<'_, 'a> {
    fn entries(mut self) -> Decoded<Vec<Entry<'a>>> {
        self.find_questions();
        let is_open = self.state.open_questions.contains_key(&self.place);
        self.state.seen.has_open_questions |= is_open;
        let alone = match self.state.settings.follow_up {
            Some(FollowUp::Alone { owner, member }) if owner == self.place => Some(member),
            _ => None,
        };
        let mut entries = self.selected(is_open, alone.is_some())?;
        if !is_open {
            self.add_leftovers(&mut entries);
        }
        if matches!(self.state.settings.follow_up, Some(FollowUp::OddKey(owner)) if owner == self.place)
        {
            let odd = Entry::of("", Source::Text("".into(), self.element), Role::Item);
            entries.insert(0, Entry { taker: Some(Taker::Untagged), ..odd });
            return Ok(entries);
        }
        // Going first, markers spare the work on all else; but a visitor may need its tag first.
        let may_be_tag = |member: &&Member| matches!(member.want.form, Form::Enum(_) | Form::Text);
        let go_last = self.members.iter().any(may_be_tag) != self.state.settings.is_flipped;
        let at = if go_last { entries.len() } else { 0 };
        entries.splice(at..at, self.markers());
        self.add_lacking(&mut entries);
        let is_alone = |entry: &Entry<'_>| Some(self.place.child(&*entry.key)) == alone;
        if let Some(index) = alone.and_then(|_| entries.iter().position(is_alone)) {
            let first = entries.iter().take_while(|entry| self.is_tag(&entry.key)).count();
            entries[first.min(index)..=index].rotate_right(1);
        }
        Ok(entries)
    }

    fn is_tag(&self, name: &str) -> bool {
        self.members[..self.tag_count].iter().any(|tag| tag.selector.name == name)
    }

    fn is_member(&self, name: &str) -> bool {
        self.members.iter().any(|member| member.selector.name == name)
    }

    fn leftovers(&self) -> Vec<Node<'a>> {
        let fields = self.members.iter().map(|member| &member.selector.field);
        leftovers(self.element, fields, self.namespaces)
    }

    /// Adds to the struct's batch what it has not been asked yet and this element gives cause for.
    fn find_questions(&mut self) {
        let place = self.place;
        let element = self.element;
        let left = self.known.listed.map(|listed| (listed, self.leftovers()));
        let State { open_questions, findings, searched, .. } = &mut *self.state;
        let mut is_complete = true;
        let mut ask = |question: u64, names: &dyn Fn() -> Vec<String>| {
            let question = place.child(question);
            if self.facts.unread.contains(&question) || findings.unread.contains(&question) {
                return;
            }
            let batch = open_questions.entry(place).or_default();
            if batch.names.len() >= LARGEST_BATCH {
                is_complete = false;
            } else if batch.questions.insert(question) {
                let known_names = &mut batch.known_names;
                batch
                    .names
                    .extend(names().into_iter().filter(|name| known_names.insert(name.clone())));
                batch.passed = None;
            }
        };
        if let Some((listed, left)) = left {
            ask(hash(listed), &|| listed.iter().map(|&name| name.into()).collect());
            // A hand-written visitor may read more than it has named.
            for key in left.into_iter().filter(|&node| !is_xsi(node)).map(local_key) {
                ask(hash(("unlisted", &key)), &|| vec![key.to_string()]);
            }
        } else if !searched.contains(&(place, element.id)) {
            let count = each_guess(element, &mut |question, guess| {
                ask(question, &|| guess.names(self.namespaces))
            });
            if count > MANY_PATHS && is_complete {
                searched.insert((place, element.id));
            }
        }
    }

    /// The members with their items, in an order that does not depend on when each was found.
    fn selected(&mut self, is_open: bool, omits_enums: bool) -> Decoded<Vec<Entry<'a>>> {
        let withholds = is_open && !self.state.settings.shares_leftovers;
        let mut entries = Vec::with_capacity(self.members.len());
        for (index, &Member { selector, place, want }) in self.members.iter().enumerate() {
            if omits_enums && index >= self.tag_count && matches!(want.form, Form::Enum(_)) {
                continue;
            }
            let remedy = [(UNUSED, "$extra"), (UNKNOWN, "$rest")]
                .into_iter()
                .find(|(name, _)| selector.name == *name);
            if let Some((name, other)) = remedy {
                let message = format!(
                    "`{name}` needs to know the other fields, which `flatten` and tagged enums hide; use `{other}`"
                );
                return Err(Fault::at(self.element, message).finished());
            }
            let mut items = Sources::new();
            let left = || if withholds { Vec::new() } else { self.leftovers() };
            let role = selector.gather(self.element, self.namespaces, left, &mut items)?;
            self.state.seen.withheld_leftovers |=
                withholds && selector.field.target.takes_leftovers();
            if items.is_empty() {
                if !self.facts.required.contains(&self.place.child(&*selector.name)) {
                    continue;
                }
                selector.check_spelling(self.element, self.namespaces, || self.leftovers())?;
                let takes_nothing = want.is_optional
                    || matches!(want.form, Form::List { .. } | Form::Flag | Form::Direct)
                    || matches!(role, Role::Text | Role::Content | Role::Entries);
                if !takes_nothing {
                    self.state.seen.lacks.push((selector.name.to_string(), self.element.id));
                    continue;
                }
            }
            entries.push(Entry {
                taker: Some(Taker::Buffer(*place)),
                is_member: true,
                is_query: selector.field.target == Target::Query,
                ..Entry::new(selector.name.to_string(), items, role)
            });
        }
        let position = |entry: &Entry<'_>| match entry.items.first() {
            Some(Source::Node(node)) => node.order(),
            Some(_) => u64::MAX - 1,
            None => u64::MAX,
        };
        entries.sort_by(|a, b| (position(a), &a.key).cmp(&(position(b), &b.key)));
        if self.state.settings.looks_for_aliases || !self.state.findings.skipped.is_empty() {
            self.drop_aliases(&mut entries);
        }
        Ok(entries)
    }

    fn drop_aliases(&mut self, entries: &mut Vec<Entry<'a>>) {
        let mut given = HashSet::default();
        entries.retain(|entry| {
            let news = entry.items.iter().filter(|item| given.insert(item.node())).count();
            let key = self.place.child(&*entry.key);
            self.state.seen.redundant.extend((news == 0).then_some(key));
            news > 0 || !self.state.findings.skipped.contains(&key)
        });
    }

    /// What no member takes, for a flattened map or for `deny_unknown_fields`.
    fn add_leftovers(&self, entries: &mut Vec<Entry<'a>>) {
        let fields = self.members.iter().map(|member| &member.selector.field);
        let mut nodes = unclaimed(self.leftovers(), fields);
        nodes.retain(|&node| !(self.known.denies_unknown && is_xsi(node)));
        let mut others = natural_entries(self.element, nodes.into_iter());
        let of_others = self.facts.wants.get(&self.place.of_other_keys());
        // A map of text can hold the declarations that its keys need to be written again.
        if of_others.is_some_and(|want| matches!(want.form, Form::Text | Form::Value)) {
            others.splice(..0, declaration_entries(self.element));
        }
        let taker =
            of_others.map_or(Taker::Untagged, |_| Taker::Buffer(self.place.of_other_keys()));
        others.retain(|entry| !self.is_member(&entry.key));
        entries.extend(others.into_iter().map(|entry| Entry { taker: Some(taker), ..entry }));
    }

    /// A key that no field can have goes first: a type that refuses it would refuse any name after it too.
    fn other_key(&mut self, is_for_missing_field: bool) -> Option<Entry<'a>> {
        let topic = Topic::OtherKey { owner: self.place };
        self.known.listed.is_none().then(|| {
            let marker =
                self.state.marker_for(self.place.of_other_keys(), topic, is_for_missing_field);
            marked(marker.as_char().into(), marker)
        })
    }

    fn field_marker(&mut self, name: String, is_for_missing_field: bool) -> Entry<'a> {
        let owner = self.place;
        let is_member = is_for_missing_field && self.is_member(&name);
        let topic =
            Topic::Field { owner, name: name.clone(), is_member, is_of_tagged: self.is_tagged };
        let marker = self.state.marker_for(self.place.child(&*name), topic, is_for_missing_field);
        marked(name, marker)
    }

    /// The questions are about the type, so the first element of it gets them all.
    fn markers(&mut self) -> Vec<Entry<'a>> {
        let kind = self.state.settings.marker_kind;
        let batch = self.state.open_questions.get_mut(&self.place);
        let Some(batch) = batch.filter(|batch| batch.given.is_none() && batch.passed != Some(kind))
        else {
            return Vec::new();
        };
        batch.given = Some(batch.names.len());
        let mut names = batch.names.clone();
        names.retain(|name| !self.is_member(name));
        let other_key = self.other_key(false);
        other_key
            .into_iter()
            .chain(names.into_iter().map(|name| self.field_marker(name, false)))
            .collect()
    }

    /// Last, so that the marker is met just when the field would be missed.
    fn add_lacking(&mut self, entries: &mut Vec<Entry<'a>>) {
        let Some((name, cleared)) = &self.state.settings.missing else { return };
        let (name, is_member) = (*name, self.is_member(name));
        if cleared.contains(&self.place)
            || self.facts.required.contains(&self.place.child(name))
            || self.known.listed.is_some() && !is_member
            || entries.iter().any(|entry| entry.key == name)
        {
            return;
        }
        if !is_member {
            entries.extend(self.other_key(true));
        }
        entries.push(self.field_marker(name.into(), true));
    }
}
