//! Structs that list their fields.

use std::any::type_name;
use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use serde::de::value::{BorrowedStrDeserializer, StrDeserializer};
use serde::de::{Deserialize, DeserializeSeed, Expected, MapAccess, Visitor};
use smallvec::SmallVec;

use super::decoder::{Decoder, Naming};
use super::error::{Complaint, Decoded, Fault, Log};
use super::layout::Layout;
use super::loose::{Entry, drop_prefixes, natural_entries};
use super::memory::Exceptions;
use super::selector::Selector;
use super::source::{Role, Source, Sources, is_xsi};
use crate::name::NameKey;
use crate::tree::{Family, Id, Node, NodeKind};
use crate::typed::field::{FieldName, Target, UNUSED, leftovers, steps_of, strays, unclaimed};
use crate::typed::options::Namespaces;

impl<'a> Decoder<'_, '_, 'a> {
    pub(super) fn visit_as_struct<V: Visitor<'a>>(
        self,
        names: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        let element = self.element_for(&visitor as &dyn Expected)?;
        let reads_content = |name: &&str| {
            !steps_of(name).any(|step| step.starts_with('@'))
                && !["$name", "$attrs", "$extra", UNUSED, "$inner", "$origin"].contains(name)
        };
        if element.doc.has_unread_entities() && names.iter().any(reads_content) {
            super::scalar::refuse_unread(element)?;
        }
        let layout = Layout::of::<V>(names);
        match &layout.fields[..] {
            [.., last] if last.name == UNUSED => {
                _ = self.context.plain_elements.borrow_mut().get_or_insert_default()
            }
            [only] if matches!(only.field.target, Target::Text) => {
                self.note_plain(&Source::Node(element))
            }
            _ => {}
        }
        let exceptions = {
            let all = &self.context.memory.borrow().exceptions;
            (!all.is_empty()).then(|| all.get(&(layout.type_key, element.id)).cloned()).flatten()
        };
        let mut access = Fields {
            decoder: &self,
            layout: &layout,
            exceptions: exceptions.as_ref(),
            element,
            named: SmallVec::new(),
            attribute_count: 0,
            lists_all: true,
            taken: 0,
            next: 0,
            required_at_start: self.context.memory.borrow().required.len(),
            absent: SmallVec::new(),
            unlisted: None,
            current: Current::None,
            items: Sources::new(),
        };
        access.list_named_nodes();
        visitor.visit_map(&mut access).map_err(|fault| access.learn(fault))
    }
}

/// The key that was given last.
#[derive(Clone, Copy)]
enum Current<'s> {
    None,
    Field(&'s Selector),
    Unlisted,
    /// There are no more.
    End,
}

/// The nodes that no field takes. They are offered one by one, in document order.
struct Unlisted<'a> {
    /// The nodes of each name.
    entries: Vec<(Entry<'a>, Cell<bool>)>,
    /// Indices of an entry and of its item, with the next at the end.
    queue: Vec<(usize, usize)>,
    current: (usize, usize),
}

impl Unlisted<'_> {
    /// Moves on to the next node that no list has taken, if that is one of those asked for.
    fn advance(&mut self, only_attributes: bool) -> bool {
        while let Some(&(index, item)) = self.queue.last() {
            let (entry, is_taken) = &self.entries[index];
            if only_attributes && entry.role != Role::Item {
                break;
            }
            self.queue.pop();
            if !is_taken.get() {
                self.current = (index, item);
                return true;
            }
        }
        false
    }
}

struct Fields<'s, 'c, 'a> {
    decoder: &'s Decoder<'s, 'c, 'a>,
    layout: &'s Layout,
    exceptions: Option<&'s Exceptions>,
    element: Node<'a>,
    /// The attributes and then the child elements, with the keys of their local names.
    named: SmallVec<[(NameKey, Id); 12]>,
    attribute_count: usize,
    /// Whether `named` also has the children that no field names.
    lists_all: bool,
    /// A bit for each of the first of `named` that a plain field has taken.
    taken: u64,
    next: usize,
    required_at_start: usize,
    /// Required fields that match nothing. They come last, when serde has seen any alias of them.
    absent: SmallVec<[&'s Selector; 4]>,
    unlisted: Option<Box<Unlisted<'a>>>,
    current: Current<'s>,
    items: Sources<'a>,
}

impl<'s, 'c, 'a> Fields<'s, 'c, 'a> {
    fn namespaces(&self) -> &'c Namespaces {
        &self.decoder.context.options.namespaces
    }

    /// The listed fields, then any other that the visitor has asked for.
    fn selectors(&self) -> impl Iterator<Item = &'s Selector> + Clone + use<'s> {
        let listed = &self.layout.fields;
        let wanted = self.exceptions.into_iter().flat_map(|exceptions| &exceptions.wanted);
        let is_listed = |wanted: &&Selector| listed.iter().any(|own| own.name == wanted.name);
        listed.iter().chain(wanted.map(|wanted| &**wanted).filter(move |w| !is_listed(w)))
    }

    fn leftovers(&self) -> Vec<Node<'a>> {
        leftovers(self.element, self.selectors().map(|known| &known.field), self.namespaces())
    }

    fn list_named_nodes(&mut self) {
        self.element.attributes().for_each(|node| self.named.push((node.local_key(), node.id)));
        self.attribute_count = self.named.len();
        match self.element.family_in_edits().filter(|_| self.exceptions.is_none()) {
            Some(family) => self.list_children_of_fields(&family),
            None => self
                .element
                .elements()
                .for_each(|node| self.named.push((node.local_key(), node.id))),
        }
    }

    /// Lists only the children that a field may take, since there are many others.
    #[inline(never)]
    fn list_children_of_fields(&mut self, family: &Family) {
        self.lists_all = false;
        let mut listed = foldhash::HashSet::default();
        for name in self.layout.fields.iter().filter_map(|known| known.field.first_step()) {
            if listed.insert(&name.local) {
                let children = family.named(NodeKind::Element, &name.local).items();
                self.named.extend(children.map(|id| (name.local_key, id)));
            }
        }
    }

    /// If the field is one name, that, and the part of `named` in which it is looked for.
    #[inline(always)]
    fn candidates<'f>(&self, selector: &'f Selector) -> Option<(&'f FieldName, Range<usize>)> {
        match &selector.field.target {
            _ if !selector.field.parents.is_empty() => None,
            Target::Element(name) => Some((name, self.attribute_count..self.named.len())),
            Target::Attribute(name) => Some((name, 0..self.attribute_count)),
            _ => None,
        }
    }

    #[inline(always)]
    fn gather(&mut self, selector: &Selector) -> Decoded<()> {
        self.items.clear();
        let Some((name, among)) = self.candidates(selector) else {
            return self.gather_unusual(selector);
        };
        let namespaces = self.namespaces();
        let mut taken = 0;
        for (index, &(key, id)) in among.clone().zip(&self.named[among]) {
            let node = self.element.doc.view(id);
            if key == name.local_key && name.matches(node, namespaces) {
                self.items.push(Source::Node(node));
                taken |= 1_u64.unbounded_shl(index as u32);
            }
        }
        // Among several, a prefix may set one apart.
        if self.items.len() > 1
            && name.is_plain()
            && self.items.iter().any(|item| item.node().has_prefix())
        {
            return self.gather_unusual(selector);
        }
        self.taken |= taken;
        Ok(())
    }

    fn gather_unusual(&mut self, selector: &Selector) -> Decoded<()> {
        let mut items = Sources::new();
        let left = || {
            let fields = self.selectors().map(|known| &known.field);
            let (strays, others) =
                strays(self.element, self.leftovers(), fields, self.namespaces());
            if selector.field.target == Target::Unknown { strays } else { others }
        };
        selector.gather(self.element, self.namespaces(), left, &mut items)?;
        if let (UNUSED, Some(plain)) =
            (&*selector.name, &*self.decoder.context.plain_elements.borrow())
        {
            super::unused::add_child_entries(self.element, plain, &mut items);
        }
        self.items = items;
        Ok(())
    }

    fn is_required(&self, index: usize, selector: &Selector) -> bool {
        let required = &self.decoder.context.memory.borrow().required;
        let is_wanted = |all: &Exceptions| all.wanted.iter().any(|w| w.name == selector.name);
        // What another record has taught may be used only where this one could learn it too.
        !required.is_empty()
            && self.decoder.inquiry.is_some()
            && required.contains(&(self.layout.type_key, index))
            || self.exceptions.is_some_and(is_wanted)
    }

    #[inline(always)]
    fn is_at_end(&self) -> bool {
        self.next == self.layout.fields.len()
            && self.layout.ignores_unknown.get()
            && self.exceptions.is_none()
            && self.absent.is_empty()
    }

    /// Moves to the next field if that is a plain name which has one node, as most are.
    #[inline]
    fn advance_to_single(&mut self) -> Option<&'s Selector> {
        let selector = self.layout.fields.get(self.next).filter(|_| self.exceptions.is_none())?;
        let (name, among) = self.candidates(selector)?;
        let mut namesakes = self.named[among.clone()]
            .iter()
            .zip(among)
            .filter(|(named, _)| named.0 == name.local_key);
        let (Some((&(_, id), index)), None) = (namesakes.next(), namesakes.next()) else {
            return None;
        };
        let node = Some(self.element.doc.view(id))
            .filter(|&node| name.matches(node, self.namespaces()))?;
        match &mut self.items[..] {
            [Source::Node(last)] => *last = node,
            _ => {
                self.items.clear();
                self.items.push(Source::Node(node));
            }
        }
        (self.next, self.taken) = (self.next + 1, self.taken | 1_u64.unbounded_shl(index as u32));
        Some(selector)
    }

    fn advance(&mut self, is_derived: bool) -> Decoded<Current<'s>> {
        loop {
            let index = self.next;
            let listed = self.layout.fields.get(index);
            let selector = listed.or_else(|| self.exceptions.and(self.selectors().nth(index)));
            // A hand-written visitor may look for its tag in the first attribute.
            let is_attribute = |next: &Selector| matches!(next.field.target, Target::Attribute(_));
            if !is_derived && !listed.is_some_and(is_attribute) && self.unlisted().advance(true) {
                return Ok(Current::Unlisted);
            }
            let Some(selector) = selector else { break };
            self.next += 1;
            if self.exceptions.is_some_and(|all| all.skipped.iter().any(|s| *s == selector.name)) {
                continue;
            }
            self.gather(selector)?;
            if !self.items.is_empty() {
                return Ok(Current::Field(selector));
            } else if self.is_required(index, selector) {
                self.absent.insert(0, selector);
            }
        }
        self.items.clear();
        if !self.layout.ignores_unknown.get()
            && !self.is_all_taken()
            && self.unlisted().advance(false)
        {
            return Ok(Current::Unlisted);
        }
        Ok(self.absent.pop().map_or(Current::End, Current::Field))
    }

    /// A short cut: the fields have taken every attribute and element, and there is no other text.
    #[inline(never)]
    fn is_all_taken(&self) -> bool {
        let takes_text = || self.selectors().any(|known| known.name == "$text");
        let is_word = |node: Node<'_>| node.is_text() && !crate::name::is_blank(node.leaf_text());
        self.lists_all
            && self.taken.count_ones() as usize == self.named.len()
            && (!self.element.children().any(is_word) || takes_text())
    }

    fn unlisted(&mut self) -> &mut Unlisted<'a> {
        let unlisted = self.unlisted.take().unwrap_or_else(|| Box::new(self.find_unlisted()));
        self.unlisted.insert(unlisted)
    }

    fn find_unlisted(&self) -> Unlisted<'a> {
        let fields = self.selectors().map(|known| &known.field);
        let mut nodes = unclaimed(self.leftovers(), fields);
        let hides_xsi = self.layout.is_derived.get() == Some(true)
            || self.decoder.inquiry.is_none()
            || self.exceptions.is_some_and(|all| all.hides_xsi);
        nodes.retain(|&node| !(hides_xsi && is_xsi(node)));
        let mut entries = natural_entries(self.element, nodes.into_iter());
        drop_prefixes(&mut entries);
        let mut queue = Vec::new();
        for (index, entry) in entries.iter_mut().enumerate() {
            // The field of that name has passed it over, so it is in another namespace.
            if let Source::Node(node) = entry.items[0]
                && self.selectors().any(|known| known.name == entry.key)
            {
                let mark = if node.is_element() { "" } else { "@" };
                entry.key = format!("{mark}Q{{{}}}{}", node.uri(), node.local_name()).into();
            }
            queue.extend((0..entry.items.len()).map(|item| (index, item)));
        }
        let first_text = self.element.children().find(|node| node.is_text());
        queue.sort_by_cached_key(|&(index, item)| {
            let node = match &entries[index].items[item] {
                Source::Node(node) => Some(*node),
                _ => first_text,
            };
            std::cmp::Reverse(node.map(Node::order))
        });
        let entries = entries.into_iter().map(|entry| (entry, Cell::new(false))).collect();
        Unlisted { entries, queue, current: (0, 0) }
    }

    #[inline(always)]
    fn value(&self) -> Decoded<Decoder<'_, 'c, 'a>> {
        match self.current {
            Current::Field(selector) => {
                if self.items.is_empty() {
                    selector
                        .check_spelling(self.element, self.namespaces(), || self.leftovers())?;
                }
                let role = selector.role();
                let mut decoder =
                    self.decoder.inner(self.element, &selector.name, &self.items, role);
                if matches!(selector.field.target, Target::Query) {
                    decoder.naming = Naming::Either;
                }
                Ok(decoder)
            }
            _ => self.unlisted_value(),
        }
    }

    fn unlisted_value(&self) -> Decoded<Decoder<'_, 'c, 'a>> {
        let (Current::Unlisted, Some(unlisted)) = (self.current, &self.unlisted) else {
            return Err(Fault::at(self.element, "the type has asked for a value before its key"));
        };
        let ((entry, is_taken), item) = (&unlisted.entries[unlisted.current.0], unlisted.current.1);
        let one = &entry.items[item..=item];
        let all = &entry.items[item..];
        let namesakes = (entry.role == Role::Field).then_some((all, is_taken));
        Ok(Decoder { namesakes, ..self.decoder.inner(self.element, &entry.key, one, entry.role) })
    }

    #[cold]
    fn learn(&self, mut fault: Fault) -> Fault {
        let context = self.decoder.context;
        let type_key = self.layout.type_key;
        if fault.0.is_final || fault.0.is_of_container || context.must_retry.get() {
            return fault;
        }
        let memory = &mut **context.memory.borrow_mut();
        let mut exceptions = self.exceptions.cloned().unwrap_or_default();
        let index = |name: &str| self.layout.fields.iter().position(|known| known.name == name);
        match (fault.complaint(), self.current) {
            (&Complaint::Missing(name), Current::End)
                if self.layout.is_derived.get() == Some(true) =>
            {
                memory.required.extend(index(name).map(|index| (type_key, index)));
                // A struct of this type further in may have been the first to learn it.
                let is_news = memory.required.len() > self.required_at_start;
                context.must_retry.set(is_news || self.decoder.inquiry.is_none());
                return fault;
            }
            (&Complaint::Missing(name), Current::End)
                if exceptions.wanted.iter().all(|wanted| wanted.name != name) =>
            {
                exceptions.wanted.push(Arc::new(Selector::new(name)));
            }
            (Complaint::Duplicate(_), Current::Field(alias)) if self.adds_nothing(alias) => {
                exceptions.skipped.push(alias.name.to_string());
            }
            (_, Current::Unlisted) => {
                let Ok(node) = self.value().map(|value| value.node()) else { return fault };
                fault = fault.placed(node);
                if !is_xsi(node) {
                    return fault;
                }
                exceptions.hides_xsi = true;
            }
            _ => return fault,
        }
        memory.exceptions.insert((type_key, self.element.id), exceptions);
        context.must_retry.set(true);
        fault
    }

    /// Whether the current items have all been given under an earlier name.
    fn adds_nothing(&self, alias: &Selector) -> bool {
        let earlier = self.selectors().take_while(|known| known.name != alias.name);
        let taken: Vec<_> =
            earlier.flat_map(|known| known.field.select(self.element, self.namespaces())).collect();
        self.items.iter().all(|item| taken.contains(&item.node()))
    }
}

impl<'a> MapAccess<'a> for Fields<'_, '_, 'a> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let is_derived = self.layout.is_derived.get().unwrap_or_else(|| {
            let is_derived = type_name::<S>().contains("__Field");
            self.layout.is_derived.set(Some(is_derived));
            is_derived
        });
        self.current = match is_derived.then(|| self.advance_to_single()).flatten() {
            Some(selector) => Current::Field(selector),
            None if self.is_at_end() => Current::End,
            None => self.advance(is_derived)?,
        };
        if self.decoder.context.notes_names
            && let Current::Field(selector) = self.current
        {
            self.decoder.context.memory.borrow_mut().note_name_read(self.element, &selector.name);
        }
        match self.current {
            Current::Field(Selector { name: std::borrow::Cow::Borrowed(name), .. }) => {
                seed.deserialize(BorrowedStrDeserializer::new(name)).map(Some)
            }
            Current::Field(_) | Current::Unlisted => {
                seed.deserialize(StrDeserializer::new(self.value()?.name)).map(Some)
            }
            Current::None | Current::End => Ok(None),
        }
    }

    #[inline]
    fn next_key<K: Deserialize<'a>>(&mut self) -> Decoded<Option<K>> {
        if self.layout.is_derived.get().is_none() && type_name::<K>().contains("__Field") {
            // No field has this name, so only a struct that ignores unknown ones takes it.
            let _unheard = Log::deaf();
            self.layout
                .ignores_unknown
                .set(K::deserialize(StrDeserializer::<Fault>::new("\0")).is_ok());
        }
        self.next_key_seed(std::marker::PhantomData)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<S::Value> {
        self.value()?.feed(seed)
    }

    #[inline]
    fn next_value<T: Deserialize<'a>>(&mut self) -> Decoded<T> {
        if let (Current::Field(_), Some(value)) = (self.current, self.decoder.plain(&self.items)) {
            return Ok(value);
        }
        self.value()?.attempt()
    }

    fn next_entry<K: Deserialize<'a>, V: Deserialize<'a>>(&mut self) -> Decoded<Option<(K, V)>> {
        self.next_key()?.map(|key| Ok((key, self.next_value()?))).transpose()
    }
}
