//! Expanding general entities, within a budget.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::dtd::{Definition, Dtd};
use super::parser::Parser;
use super::slip::{Slip, Step, Stop};
use super::state::{Frame, Piece, Token};
use crate::error::{ErrorKind, Result};

pub(super) const LEAST_EXPANSION_LIMIT: u64 = 8 << 20;

/// Stands for the `&` of a reference to an unread entity. No document can hold it.
pub(crate) const UNREAD_MARK: char = '\u{FFFE}';

pub(super) enum Meaning<'d> {
    /// Text that holds no markup.
    Characters(Cow<'static, str>),
    /// Text to be read in turn. The entity counts as being expanded until the caller says not.
    Replacement { number: usize, text: &'d str },
}

impl Parser {
    pub(super) fn look_up_entity<'d>(
        &mut self,
        dtd: Option<&'d Dtd>,
        name: &str,
        at: usize,
        is_in_content: bool,
    ) -> Step<Meaning<'d>> {
        let Some((dtd, entity)) = dtd.and_then(|dtd| Some((dtd, dtd.entities.get(name)?))) else {
            return self.undeclared_entity(dtd, name, at).map(Meaning::Characters);
        };
        let text = match &entity.definition {
            Definition::Internal(text) => text,
            Definition::External(address, text) => {
                let fault = || format!("&{name}; is an external entity ({:?})", address.system);
                match text.get() {
                    _ if !is_in_content => {
                        return Err(
                            self.syntax(at, fault() + ", which cannot stand in an attribute value")
                        );
                    }
                    Some(text) => text,
                    None if self.options.external.is_none()
                        && address.permitted(&self.options).is_none() =>
                    {
                        let fault = fault()
                            + ", and no file or URL that a document names is ever opened unasked";
                        return self.unread_entity(dtd, name, at, &fault).map(Meaning::Characters);
                    }
                    None => {
                        let refusal =
                            ", which is no regular file under the folder of the `external` option";
                        let path = address
                            .permitted(&self.options)
                            .ok_or_else(|| self.syntax(at, fault() + refusal))?;
                        let read = self.read_external(&path, at)?;
                        text.get_or_init(|| read)
                    }
                }
            }
            Definition::Unparsed(_) => {
                return Err(self.syntax(
                    at,
                    format!("&{name}; is an unparsed entity, which cannot be referred to"),
                ));
            }
        };
        if !self.expanding.insert(entity.number) {
            return Err(self.syntax(at, format!("the entity &{name}; refers to itself")));
        }
        self.check_expansion(dtd.least_expansion(entity, 0).max(text.len() as u64), at)?;
        self.expanded_bytes += text.len() as u64;
        Ok(Meaning::Replacement { number: entity.number, text })
    }

    fn unread_entity(
        &mut self,
        dtd: &Dtd,
        name: &str,
        at: usize,
        fault: &str,
    ) -> Step<Cow<'static, str>> {
        let reading = "it stands for no text, unless the `external` option reads it";
        self.slip(Slip::Unread(name.into()), at, fault, reading)?;
        dtd.has_unread_references.store(true, Relaxed);
        Ok(if self.marks_unread { format!("{UNREAD_MARK}{name};").into() } else { "".into() })
    }

    fn undeclared_entity(
        &mut self,
        dtd: Option<&Dtd>,
        name: &str,
        at: usize,
    ) -> Step<Cow<'static, str>> {
        let slip = Slip::Entity(name.into());
        let has_unread_part = dtd.is_some_and(|dtd| dtd.has_unread_part);
        let unread = if has_unread_part { " here, and the external DTD is not read" } else { "" };
        let fault = || format!("the entity &{name}; is not declared{unread}");
        if let Some(characters) = self.html_entity(name) {
            if !self.is_reported(&slip) {
                self.slip(slip, at, &fault(), "read as in HTML")?;
            }
            return Ok(characters.into());
        }
        match dtd.filter(|_| !self.standalone) {
            Some(dtd) if has_unread_part => self.unread_entity(dtd, name, at, &fault()),
            // Once a DTD uses parameter entities, the standard makes this a matter of validity only.
            Some(dtd) if dtd.uses_parameter_entities => {
                self.warn(slip, at, fault() + "; it stands for nothing");
                Ok("".into())
            }
            _ => Err(self.syntax(at, fault())),
        }
    }

    pub(super) fn html_entity(&self, name: &str) -> Option<&'static str> {
        static BY_NAME: std::sync::LazyLock<foldhash::HashMap<&str, &str>> =
            std::sync::LazyLock::new(|| {
                let known = entities::ENTITIES.iter();
                known
                    .filter_map(|entity| {
                        Some((entity.entity[1..].strip_suffix(';')?, entity.characters))
                    })
                    .collect()
            });
        BY_NAME.get(name).copied()
    }

    pub(super) fn charge_expansion(&mut self, bytes: usize, at: usize) -> Step<()> {
        self.expanded_bytes += bytes as u64;
        self.check_expansion(0, at)
    }

    pub(super) fn expansion_limit(&self) -> u64 {
        let window = self.frames.first().map_or(&self.text, |outermost| &outermost.outer);
        let input = self.input.base + window.len() as u64;
        self.options.max_expansion.unwrap_or(LEAST_EXPANSION_LIMIT.max(input * 10))
    }

    /// Fails unless there is room for `more` bytes.
    pub(super) fn check_expansion(&mut self, more: u64, at: usize) -> Step<()> {
        let most = self.expansion_limit();
        if self.expanded_bytes.saturating_add(more) > most {
            let what = format!(
                "entities and attribute defaults add more than the expansion limit of {most} bytes"
            );
            return Err(self.limit(at, what, "max_expansion"));
        }
        Ok(())
    }

    /// Handles the reference that opens the current token.
    pub(super) fn entity_in_content(&mut self, reference: Range<usize>) -> Step<Token> {
        let dtd = self.dtd.clone();
        let is_declared = |dtd: &Dtd| {
            dtd.entities.contains_key(&self.text[reference.start + 1..reference.end - 1])
        };
        if self.options.recover && self.frames.is_empty() && dtd.as_deref().is_some_and(is_declared)
        {
            self.try_entity(reference.clone())?;
        }
        let name = self.text[reference.start + 1..reference.end - 1].to_owned();
        match self.look_up_entity(dtd.as_deref(), &name, reference.start, true)? {
            Meaning::Characters(characters) => {
                self.scratch.push_str(&characters);
                self.value = Piece { start: 0, end: characters.len(), rewritten: true };
                self.pos = reference.end;
                Ok(Token::Text)
            }
            // With a token of its own, it cannot be taken for a part of the space around it.
            Meaning::Replacement { number, text: "" } => {
                self.expanding.remove(&number);
                (self.value, self.pos) = (Piece::of(reference.end, reference.end), reference.end);
                Ok(Token::Text)
            }
            Meaning::Replacement { number, text } => {
                self.save_open_tags();
                let outer = std::mem::replace(&mut self.text, text.to_owned());
                self.frames.push(Frame {
                    outer,
                    reference,
                    depth: self.depth(),
                    just_entered: true,
                    number,
                });
                self.pos = 0;
                Err(Stop::More)
            }
        }
    }

    pub(super) fn leave_entity(&mut self) -> Result<()> {
        if self.pos < self.text.len() {
            return Err(self.error_at(ErrorKind::Syntax, self.pos, "markup is cut off"));
        }
        if self.frames.last().is_some_and(|frame| frame.depth != self.depth()) {
            let message = format!("<{}> is not closed", self.open_name(self.depth() - 1));
            return Err(self.error_at(ErrorKind::Syntax, self.pos, message));
        }
        if let Some(frame) = self.frames.pop() {
            self.expanding.remove(&frame.number);
            (self.text, self.pos) = (frame.outer, frame.reference.end);
        }
        Ok(())
    }
}
