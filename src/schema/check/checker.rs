//! The checker of one document against one model.

use super::assertions::Recorder;
use super::findings::{Findings, rename_for_dtd};
use super::frame::{Body, Children, Frame, Governor};
use super::ids::{Ids, Owner};
use super::input::{Around, Subject, Tag};
use super::keys::{Keys, Supplied};
use super::stray::StrayText;
use crate::error::{Error, ErrorKind, quoted};
use crate::name::is_blank;
use crate::schema::compiled::Compiled;
use crate::schema::content::Child;
use crate::schema::model::{
    ANY_TYPE, Content, ElementId, Language, Model, Name, Preset, Processing, TypeId,
};
use crate::schema::text::{Misfit, TextChecker};

pub(super) struct Checker<'m> {
    pub(super) compiled: &'m Compiled,
    pub(super) model: &'m Model,
    pub(super) frames: Vec<Frame<'m>>,
    /// The declaration of the first element, if that is not a global one.
    pub(super) first: Option<ElementId>,
    /// Of the innermost element, if it keeps its text.
    text: String,
    /// The most bytes that `text` may have.
    max_size: u64,
    elements: u64,
    stray: Option<Box<StrayText>>,
    pub(super) texts: TextChecker,
    pub(super) ids: Ids,
    pub(super) keys: Keys<'m>,
    pub(super) recorder: Recorder,
    /// The attributes that descendants inherit, each with the depth of its element.
    pub(super) inherited: Vec<(usize, Name, String)>,
}

/// The text of an element or an attribute.
pub(super) struct Text<'t> {
    pub(super) text: &'t str,
    pub(super) kind: TypeId,
    pub(super) subject: Subject,
    /// Of the element or attribute, as it is written.
    pub(super) name: &'t str,
    pub(super) preset: Option<&'t Preset>,
    /// Whether it is the text of `preset`, and not from the document.
    pub(super) is_default: bool,
    pub(super) is_attribute: bool,
}

impl<'m> Checker<'m> {
    pub(super) fn new(compiled: &'m Compiled, max_size: u64) -> Self {
        Self {
            compiled,
            model: &compiled.model,
            frames: Vec::new(),
            first: None,
            text: String::new(),
            max_size,
            elements: 0,
            stray: None,
            texts: TextChecker::default(),
            ids: Ids::default(),
            keys: Keys::new(&compiled.model),
            recorder: Recorder::default(),
            inherited: Vec::new(),
        }
    }

    pub(super) fn is_dtd(&self) -> bool {
        self.model.language == Language::Dtd
    }

    pub(super) fn start(&mut self, tag: &Tag<'_>, around: Around<'_>, found: &mut Findings) {
        self.end_text(found);
        let known = found.all.len();
        let (uri, local) = if self.is_dtd() { ("", tag.name) } else { (tag.uri, tag.local) };
        let child = Child { key: self.model.names.find(uri, local), uri, local };
        let governor = self.governor(child, around, found);
        let count_before = found.count;
        self.elements += 1;
        self.text.clear();
        let mut frame = Frame {
            element: None,
            kind: ANY_TYPE,
            body: Body::Skipped,
            serial: self.elements,
            has_text: false,
            has_children: false,
            keeps_text: false,
            is_spoiled: false,
        };
        if let Some(typing) = self.typing(governor, child, tag, around, found) {
            frame.element = typing.element;
            frame.kind = typing.kind;
            frame.body = if typing.is_nil { Body::Nil } else { self.body_of(typing.kind) };
        }
        let is_skipped = matches!(frame.body, Body::Skipped);
        let constraints = frame.element.map_or(&[][..], |element| &element.constraints);
        let is_field = self.keys.open(child, constraints, is_skipped, around, count_before);
        let asserts =
            self.model.complex(frame.kind).is_some_and(|complex| !complex.assertions.is_empty());
        self.recorder.open(tag, around, asserts && !is_skipped, count_before);
        let is_fixed = frame
            .element
            .is_some_and(|element| element.preset.as_ref().is_some_and(|preset| preset.is_fixed));
        frame.keeps_text = match frame.body {
            Body::Text(kind) => {
                is_field
                    || is_fixed
                    || self.recorder.is_on()
                    || self.model.simple(kind).is_some_and(|simple| !simple.takes_any_text())
            }
            _ => is_fixed,
        };
        self.frames.push(frame);
        if is_skipped {
            self.recorder.add_untyped_attributes(tag);
        } else {
            self.check_attributes(tag, around, found);
        }
        self.recorder.end_start_tag();
        if self.is_dtd() {
            self.start_by_dtd(tag, around, found, known);
        }
    }

    fn body_of(&self, kind: TypeId) -> Body<'m> {
        match (
            self.model.complex(kind).map(|complex| &complex.content),
            self.compiled.content_of(kind),
        ) {
            (None, _) => Body::Text(kind),
            (Some(&Content::Simple(text)), _) => Body::Text(text),
            (Some(&Content::Elements { is_mixed, .. }), Some(content)) => {
                Body::Children(Children { content, walk: content.start(), is_mixed, slips: None })
            }
            (Some(_), _) => Body::Empty,
        }
    }

    /// Lets the parent judge its next child.
    fn governor(&mut self, child: Child<'_>, around: Around<'_>, found: &mut Findings) -> Governor {
        let Some(parent) = self.frames.last_mut() else {
            return self.first.map_or(Governor::Any(Processing::Strict), Governor::Element);
        };
        parent.has_children = true;
        let (rule, reason) = match &mut parent.body {
            Body::Children(children) => return children.next(self.model, child, around, found),
            Body::Skipped => return Governor::Any(Processing::Skip),
            Body::Nil => ("cvc-elt.3.2.1", "is nil"),
            Body::Empty => ("cvc-complex-type.2.1", "must be empty"),
            Body::Text(_) => ("cvc-type.3.1.2", "can hold only text"),
        };
        if !std::mem::replace(&mut parent.is_spoiled, true) {
            found.add(
                around,
                Subject::Element,
                rule,
                format!("<{}> is not allowed, since its parent {reason}", around.name()),
            );
        }
        Governor::Any(Processing::Skip)
    }

    #[inline]
    pub(super) fn text(&mut self, text: &str, around: Around<'_>, found: &mut Findings) {
        if self.is_dtd() {
            return self.text_by_dtd(text, around, found);
        }
        self.plain_text(text, around, found);
    }

    #[inline]
    pub(super) fn plain_text(&mut self, text: &str, around: Around<'_>, found: &mut Findings) {
        if let Some(stray) = &mut self.stray {
            return stray.add(text, around);
        }
        let Some(frame) = self.frames.last_mut().filter(|_| !text.is_empty()) else { return };
        let (rule, reason) = match &frame.body {
            Body::Children(children) if !children.is_mixed && is_blank(text) => return,
            Body::Children(children) if !children.is_mixed => {
                ("cvc-complex-type.2.3", "can hold only elements")
            }
            Body::Nil => ("cvc-elt.3.2.1", "is nil"),
            Body::Empty => ("cvc-complex-type.2.1", "must be empty"),
            Body::Text(_) | Body::Children(_) | Body::Skipped => {
                frame.has_text = true;
                if frame.keeps_text && !frame.has_children {
                    self.text.push_str(text);
                }
                self.recorder.add_text(text);
                return self.check_size(around, found);
            }
        };
        if !std::mem::replace(&mut frame.is_spoiled, true) {
            let rule = if self.is_dtd() { "vc-element-valid" } else { rule };
            self.stray.insert(Box::new(StrayText::new(rule, reason, around))).add(text, around);
        }
    }

    #[inline]
    pub(super) fn end_text(&mut self, found: &mut Findings) {
        if let Some(stray) = self.stray.take() {
            stray.tell(found);
        }
    }

    #[inline]
    pub(super) fn check_size(&self, around: Around<'_>, found: &mut Findings) {
        if self.text.len().max(self.recorder.size()) as u64 > self.max_size {
            let message = format!(
                "a value, or an element with an assertion, is larger than the size limit of {} bytes; the `max_size` option raises it",
                self.max_size
            );
            found.give_up(around, Error::new(ErrorKind::Limit, message));
        }
    }

    pub(super) fn end(&mut self, around: Around<'_>, found: &mut Findings) {
        self.end_text(found);
        let known = found.all.len();
        let Some(frame) = self.frames.pop() else { return };
        let preset = frame.element.and_then(|element| element.preset.as_ref());
        let is_empty = !frame.has_text && !frame.has_children;
        let is_nil = matches!(frame.body, Body::Nil);
        let default = if is_empty && !is_nil { preset } else { None };
        if let Some(default) = default {
            self.recorder.add_text(&default.text);
        }
        let text = std::mem::take(&mut self.text);
        let supplied = match &frame.body {
            Body::Text(_) if frame.is_spoiled => Supplied::Invalid,
            // Any text would do, and no key asks for it, so it was not collected.
            Body::Text(_) if !frame.keeps_text && default.is_none() => Supplied::Invalid,
            &Body::Text(kind) => {
                let value = Text {
                    text: default.map_or(&text, |default| &default.text),
                    kind,
                    subject: Subject::Element,
                    name: around.name(),
                    preset,
                    is_default: default.is_some(),
                    is_attribute: false,
                };
                if self.check_text(&value, self.keys.wants_element(), around, found) {
                    Supplied::Value(&self.texts.meaning.key, value.text)
                } else {
                    Supplied::Invalid
                }
            }
            Body::Children(children) => {
                children.end(self.model, around, found);
                if let Some(fixed) = preset.filter(|preset| preset.is_fixed && !is_empty) {
                    check_fixed_content(&frame, &text, fixed, around, found);
                }
                Supplied::NoText
            }
            Body::Nil if self.model.text_type(frame.kind).is_some() => Supplied::Nil,
            Body::Nil | Body::Empty => Supplied::NoText,
            Body::Skipped => Supplied::Invalid,
        };
        let atoms = matches!(supplied, Supplied::Value(..)).then_some(&self.texts.meaning.atoms);
        let assertions =
            self.model.complex(frame.kind).map_or(&[][..], |complex| &complex.assertions);
        self.recorder.close(atoms, is_nil, assertions, around, found);
        let is_nillable = frame.element.is_some_and(|element| element.is_nillable);
        self.keys.close(supplied, is_nillable, around, found);
        // The next element reuses the buffer.
        self.text = text;
        self.text.clear();
        let depth = self.frames.len();
        while self.inherited.pop_if(|(owner, ..)| *owner > depth).is_some() {}
        if depth == 0 {
            self.ids.finish(found);
        }
        if self.is_dtd() {
            rename_for_dtd(&mut found.all[known..]);
        }
    }

    /// Returns whether the text fits. Its meaning is then in `self.texts`, if anything wants that.
    pub(super) fn check_text(
        &mut self,
        value: &Text<'_>,
        is_wanted: bool,
        around: Around<'_>,
        found: &mut Findings,
    ) -> bool {
        let &Text { text, kind, subject, name, preset, is_default, is_attribute } = value;
        let fixed = preset.filter(|preset| preset.is_fixed && !is_default);
        let has_links = self.model.simple(kind).is_some_and(|simple| simple.has_links);
        let is_wanted = is_wanted || has_links || fixed.is_some() || self.recorder.is_on();
        let scope = |prefix: &str| match preset {
            Some(preset) if is_default => preset.namespace_of(prefix),
            _ => around.namespace_of(prefix),
        };
        let mut outcome = self.texts.check(self.model, kind, text, &scope, is_wanted);
        // An element may have another type than the one that its fixed text was read in.
        if let Some(fixed) =
            fixed.filter(|fixed| outcome.is_ok() && fixed.key != self.texts.meaning.key)
        {
            let mut other = TextChecker::default();
            let fits = other.check(
                self.model,
                kind,
                &fixed.text,
                &|prefix| fixed.namespace_of(prefix),
                true,
            );
            if fits.is_err() || other.meaning.key != self.texts.meaning.key {
                let rule = if is_attribute { "cvc-au" } else { "cvc-elt.5.2.2" };
                outcome = Err(Box::new(Misfit::Invalid {
                    rule,
                    demand: format!("be {}", quoted(&fixed.text)),
                    item: None,
                }));
            }
        }
        let Err(misfit) = outcome else {
            if has_links {
                // The ID that an element holds as its text is that of its parent.
                let owner = match (self.model.language, self.frames.last()) {
                    (Language::Xsd11, Some(frame)) => Owner::Element(frame.serial),
                    (Language::Xsd11, None) => Owner::Nothing,
                    _ => Owner::Itself,
                };
                self.ids.note(&self.texts.meaning.atoms, owner, subject, around, found);
            }
            return true;
        };
        let name = if is_attribute { format!("the attribute {name}") } else { format!("<{name}>") };
        match misfit.told(&name, text) {
            Ok((rule, message)) => _ = found.add(around, subject, rule, message),
            Err(error) => found.give_up(around, error),
        }
        false
    }
}

/// An element of mixed content that has a fixed value may hold only that text.
fn check_fixed_content(
    frame: &Frame<'_>,
    text: &str,
    fixed: &Preset,
    around: Around<'_>,
    found: &mut Findings,
) {
    if frame.has_children || text != fixed.text {
        let name = around.name();
        let message =
            format!("<{name}> must hold the text {} and nothing else", quoted(&fixed.text));
        found.add(around, Subject::Element, "cvc-elt.5.2.2", message);
    }
}
