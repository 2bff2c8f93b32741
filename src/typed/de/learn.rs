//! The loop that decodes one value again for as long as its failures teach something.
//!
//! Each field and list item has its own loop, so a retry repeats little. Lessons are filed by type
//! and path, so a list of n records costs O(n). No type is ever guessed from the text.

use std::sync::Arc;

use foldhash::HashSet;

use super::buffer::primitive_fault;
use super::decoder::{Decoder, Role};
use super::error::{Clue, Decoded, Fault};
use super::fields::{Known, Sources};
use super::lessons::{Form, Lessons, Probe, ProbeKind, Shown, Want};
use crate::error::quoted;
use crate::name::XSI_URI;
use crate::tree::Node;
use crate::typed::field::Target;
use crate::typed::options::Namespaces;

/// What to do after a run.
enum Verdict {
    Again,
    Probe(Probe),
    Done,
}

/// The state of one loop over a buffered type.
#[derive(Default)]
struct Inquiry<'a> {
    /// The probe that the last run was, and what it is about.
    running: Option<(Probe, Shown<'a>)>,
    /// Probes that showed nothing since the last lesson, each as its key and kind.
    tried: HashSet<(u64, ProbeKind)>,
    /// A better account of the failure than serde's, which has no place.
    explanation: Option<Fault>,
}

impl<'s, 'c, 'a> Decoder<'s, 'c, 'a> {
    #[inline]
    pub(super) fn attempt<T>(self, decode: impl Fn(Self) -> Decoded<T>) -> Decoded<T> {
        let context = self.context;
        let mark = context.shown.borrow().len();
        let outer_must_retry = context.must_retry.replace(false);
        let mut result = decode(self);
        if result.is_err() || context.must_retry.get() || context.shown.borrow().len() > mark {
            result = self.keep_trying(result, mark, &decode);
        }
        context.must_retry.set(outer_must_retry);
        result
    }

    #[cold]
    fn keep_trying<T>(
        self,
        mut result: Decoded<T>,
        mark: usize,
        decode: &dyn Fn(Self) -> Decoded<T>,
    ) -> Decoded<T> {
        let outer_probe = self.context.probe.get();
        let mut inquiry = Inquiry::default();
        loop {
            match self.judge(&mut inquiry, result.as_ref().err(), mark) {
                Verdict::Done => break,
                Verdict::Again => self.context.probe.set(outer_probe),
                Verdict::Probe(probe) => self.context.probe.set(Some(probe)),
            }
            self.context.shown.borrow_mut().truncate(mark);
            result = decode(self);
        }
        self.context.probe.set(outer_probe);
        // What a buffer holds is judged by the loop around the type that it is for.
        if self.is_top_of_buffer(mark) {
            self.context.shown.borrow_mut().truncate(mark);
        }
        result.map_err(|fault| self.finalize(inquiry.explanation.unwrap_or(fault)))
    }

    fn is_top_of_buffer(&self, mark: usize) -> bool {
        self.context.shown.borrow().get(mark).is_some_and(|first| first.place.is_root())
    }

    fn judge(&self, inquiry: &mut Inquiry<'a>, fault: Option<&Fault>, mark: usize) -> Verdict {
        if self.context.must_retry.replace(false) {
            return inquiry.running.map_or(Verdict::Again, |(probe, _)| Verdict::Probe(probe));
        }
        if inquiry.running.is_none() && !self.is_top_of_buffer(mark) {
            return Verdict::Done;
        }
        let shown = &self.context.shown.borrow()[mark..];
        let lessons = &mut **self.context.lessons.borrow_mut();
        if let Some((probe, about)) = inquiry.running.take() {
            inquiry.conclude(probe, about, fault, lessons, &self.context.options.namespaces);
            return Verdict::Again;
        }
        let is_due = |form| {
            form == Form::Key { is_urgent: true }
                || fault.is_none() && matches!(form, Form::Key { .. })
        };
        if let Some(key) = shown
            .iter()
            .find(|shown| is_due(shown.form) && !lessons.uses.contains_key(&shown.place))
        {
            return inquiry.start(ProbeKind::Key, key);
        }
        match fault {
            Some(fault) if !fault.0.is_final => inquiry.learn(fault, shown, lessons),
            _ => Verdict::Done,
        }
    }

    /// Adds what this level knows of an error: the node, the field and the text.
    fn finalize(&self, mut fault: Fault) -> Fault {
        if fault.0.is_final {
            return fault;
        }
        if fault.0.clue == Clue::Custom {
            let message = fault.to_string();
            if message.contains("untagged enum") {
                fault = fault.reworded(format!(
                    "{message}; in an untagged enum every value is text, and a list needs two items"
                ));
            } else if let [only] = self.items
                && let Ok(text) = only.text()
                && only
                    .element()
                    .is_none_or(|element| !text.is_empty() || element.attributes().next().is_none())
            {
                fault = fault.reworded(format!("{message}, in {}", quoted(&text)));
            }
        }
        let is_field = !self.name.is_empty() && self.role != Role::Results && self.depth > 1;
        if is_field && fault.0.field.is_none() {
            fault.0.field = Some(self.name.into());
        }
        fault.0.is_final = true;
        fault.placed(self.node())
    }
}

impl<'a> Inquiry<'a> {
    fn start(&mut self, kind: ProbeKind, about: &Shown<'a>) -> Verdict {
        let probe = Probe { place: about.place, node: about.node.id, kind };
        self.running = Some((probe, *about));
        Verdict::Probe(probe)
    }

    fn learnt(&mut self) -> Verdict {
        self.tried.clear();
        self.explanation = None;
        Verdict::Again
    }

    fn narrow(&mut self, lessons: &mut Lessons) -> Verdict {
        if lessons.narrow() { self.learnt() } else { Verdict::Done }
    }

    fn explain(&mut self, mut fault: Fault, node: Node<'_>) -> Verdict {
        fault.0.field = Some(super::fields::natural_key(node).into_owned());
        self.explanation = Some(fault.placed(node));
        Verdict::Done
    }

    fn learn(&mut self, fault: &Fault, shown: &[Shown<'a>], lessons: &mut Lessons) -> Verdict {
        let at = |address: usize| shown.iter().rfind(|shown| shown.form == Form::Text(address));
        match &fault.0.clue {
            Clue::Text(address, expected) => match at(*address) {
                Some(about) => self.learn_want(about, Want::described_as(expected), fault, lessons),
                None => Verdict::Done,
            },
            Clue::UnknownVariant(address, variants) => match at(*address) {
                Some(about) => self.learn_want(about, Want::Variant(variants), fault, lessons),
                None => Verdict::Done,
            },
            Clue::Container => {
                let kind = |about: &Shown<'_>| match about.form {
                    Form::Map if !about.place.is_root() && !lessons.lists.contains(&about.key) => {
                        Some(ProbeKind::Item)
                    }
                    Form::Map if !lessons.has_own_want(about.key) => Some(ProbeKind::Item),
                    Form::List => Some(ProbeKind::List),
                    _ => None,
                };
                match shown.iter().find_map(|about| {
                    Some((kind(about).filter(|&k| self.tried.insert((about.key, k)))?, about))
                }) {
                    Some((kind, about)) => self.start(kind, about),
                    None if self.explanation.is_some() => Verdict::Done,
                    None => self.narrow(lessons),
                }
            }
            Clue::Missing(name) => {
                let kind = ProbeKind::Field(name);
                // Maps of one place may differ in whether they have the field already.
                let may_lack = |about: &&Shown<'_>| {
                    about.form == Form::Map && !has_natural_key(about.node, name)
                };
                match shown
                    .iter()
                    .filter(may_lack)
                    .find(|about| self.tried.insert((about.key, kind)))
                {
                    Some(about) => self.start(kind, about),
                    None => Verdict::Done,
                }
            }
            Clue::Unit(expected) => {
                let mut blanks = shown.iter().filter(
                    |about| matches!(about.form, Form::Blank(name) if expected.ends_with(name)),
                );
                match (blanks.next(), blanks.next(), Want::described_as(expected)) {
                    (Some(only), None, Want::Primitive(name)) => {
                        self.explain(primitive_fault(name, only.node), only.node)
                    }
                    (Some(_), _, Want::Primitive(_)) => Verdict::Done,
                    _ => self.narrow(lessons),
                }
            }
            Clue::Converted => self.narrow(lessons),
            Clue::UnknownField(key) => {
                let is_no_data = key.starts_with("@xmlns")
                    || shown.iter().any(|about| {
                        about.node.uri() == XSI_URI
                            && key.strip_prefix('@') == Some(about.node.name())
                    });
                let prefixed = shown
                    .iter()
                    .find(|about| key.contains(':') && matches!(about.form, Form::Key { .. }));
                match prefixed {
                    _ if is_no_data && lessons.hidden.insert(key.clone()) => self.learnt(),
                    Some(about) => self.start(ProbeKind::Key, about),
                    None => Verdict::Done,
                }
            }
            _ => Verdict::Done,
        }
    }

    /// The type has refused the text that `about` stands for, and wants this instead.
    fn learn_want(
        &mut self,
        about: &Shown<'a>,
        want: Want,
        fault: &Fault,
        lessons: &mut Lessons,
    ) -> Verdict {
        if want == Want::Tokens && about.is_repeatable && lessons.lists.insert(about.key) {
            return self.learnt();
        }
        match (lessons.want(about.place, about.key), want) {
            (Some(known), Want::Primitive(name)) if known == want => {
                self.explain(primitive_fault(name, about.node), about.node)
            }
            (Some(known), _)
                if known != want
                    && known != Want::Natural
                    && lessons.has_own_want(about.key)
                    && lessons.narrow() =>
            {
                self.learnt()
            }
            (Some(known), _)
                if known == want || lessons.has_own_want(about.key) && known != Want::Natural =>
            {
                self.explain(Fault::at(about.node, fault.to_string()), about.node)
            }
            (_, Want::Text | Want::Natural) => {
                self.explain(Fault::at(about.node, fault.to_string()), about.node)
            }
            _ => {
                lessons.set_want(about.place, about.key, want);
                self.learnt()
            }
        }
    }

    /// Learns from the outcome of a probe.
    fn conclude(
        &mut self,
        probe: Probe,
        about: Shown<'a>,
        fault: Option<&Fault>,
        lessons: &mut Lessons,
        namespaces: &Namespaces,
    ) {
        let want = match fault.map(|fault| &fault.0.clue) {
            Some(Clue::Marker(expected)) => Some(Want::described_as(expected)),
            _ => None,
        };
        let is_learnt = match (probe.kind, want) {
            (ProbeKind::Key, _) => lessons.uses.insert(probe.place, want.is_some()).is_none(),
            (_, None) => false,
            (ProbeKind::List, Some(Want::Tokens | Want::Natural)) => false,
            (ProbeKind::List, Some(_)) if lessons.lists.contains(&about.key) => false,
            (ProbeKind::List, Some(_)) => {
                let name = about.node.name();
                let count = about.node.parent().map_or(0, |parent| {
                    parent.elements().filter(|node| node.name() == name).count()
                });
                let message = format!(
                    "expected one value, but it has {count} matches; a `Vec` takes them all"
                );
                self.explain(Fault::at(about.node, message), about.node);
                false
            }
            (ProbeKind::Item, Some(Want::Tokens)) if about.is_repeatable => {
                lessons.lists.insert(about.key)
            }
            (ProbeKind::Item, Some(want)) => {
                let is_new = !lessons.has_own_want(about.key);
                if is_new {
                    lessons.set_want(about.place, about.key, want);
                }
                is_new && !matches!(want, Want::Map | Want::Natural)
            }
            (ProbeKind::Field(name), Some(want)) => {
                self.offer(Known::new(name), want, about, lessons, namespaces)
            }
        };
        if is_learnt {
            self.learnt();
        }
    }

    /// The type at `about` has a use for `field`. Offers it from now on, if there is anything to give.
    fn offer(
        &mut self,
        field: Known,
        want: Want,
        about: Shown<'a>,
        lessons: &mut Lessons,
        namespaces: &Namespaces,
    ) -> bool {
        let (element, place) = (about.node, about.place.child(field.name));
        let key = lessons.key(place, element);
        let mut items = Sources::new();
        let role = match field.gather(element, namespaces, Vec::new, &mut items) {
            Ok(role) => role,
            Err(fault) => {
                self.explanation = Some(fault);
                return false;
            }
        };
        let takes_nothing = matches!(want, Want::Tokens | Want::Flag) || field.can_be_empty();
        let offers_key = lessons.key(about.place, element);
        let is_offered = lessons
            .offers
            .get(&offers_key)
            .is_some_and(|all| all.iter().any(|offer| offer.name == field.name));
        if is_offered || items.is_empty() && !takes_nothing {
            let missing = || Fault::at(element, format!("missing field `{}`", field.name));
            self.explanation = Some(
                field.check_spelling(element, namespaces, |_| false).err().unwrap_or_else(missing),
            );
            return false;
        }
        match want {
            Want::Tokens if matches!(role, Role::Field | Role::Content) => {
                _ = lessons.lists.insert(key)
            }
            Want::Natural | Want::Text => {}
            _ if field.field.target == Target::Attrs => {}
            _ => lessons.set_want(place, key, want),
        }
        lessons.offers.entry(offers_key).or_default().push(Arc::new(field));
        true
    }
}

fn has_natural_key(element: Node<'_>, key: &str) -> bool {
    match key.strip_prefix('@') {
        Some(name) => element.attributes().any(|attribute| attribute.name() == name),
        None => element.elements().any(|child| child.name() == key),
    }
}
