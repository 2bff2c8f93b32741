//! Expanding general entities, within a budget.

use std::ops::Range;

use super::dtd::Definition;
use super::fault::{Step, Stop};
use super::parser::Piece;
use super::{Dtd, Parser, Slip, Token};
use crate::error::{ErrorKind, Result};

const LEAST_EXPANSION_LIMIT: u64 = 8 << 20;

/// An entity whose replacement text is being read as content.
pub(super) struct Frame {
    /// The text that holds the reference.
    pub(super) outer: String,
    pub(super) reference: Range<usize>,
    /// How many elements were open at the reference.
    pub(super) depth: usize,
    pub(super) just_entered: bool,
    number: usize,
}

impl Frame {
    pub(super) fn name(&self) -> &str {
        &self.outer[self.reference.start + 1..self.reference.end - 1]
    }
}

pub(super) enum Meaning<'d> {
    /// Text that holds no markup.
    Characters(&'static str),
    /// Text to be read in turn. The entity counts as being expanded until the caller says not.
    Replacement { number: usize, text: &'d str },
}

impl Parser {
    pub(super) fn look_up_entity<'d>(
        &mut self,
        dtd: Option<&'d Dtd>,
        name: &str,
        at: usize,
    ) -> Step<Meaning<'d>> {
        let Some((dtd, entity)) = dtd.and_then(|dtd| Some((dtd, dtd.entities.get(name)?))) else {
            return self.undeclared_entity(dtd, name, at).map(Meaning::Characters);
        };
        let fault = match &entity.definition {
            Definition::Internal(text) if self.expanding.insert(entity.number) => {
                self.check_expansion(dtd.least_expansion(entity, 0), at)?;
                self.expanded_bytes += text.len() as u64;
                return Ok(Meaning::Replacement { number: entity.number, text });
            }
            Definition::Internal(_) => format!("the entity &{name}; refers to itself"),
            Definition::External(system) => format!(
                "&{name}; is an external entity ({system:?}), and no file or URL that a document \
                 names is ever opened"
            ),
            Definition::Unparsed => {
                format!("&{name}; is an unparsed entity, which cannot be referred to")
            }
        };
        Err(self.syntax(at, fault))
    }

    fn undeclared_entity(
        &mut self,
        dtd: Option<&Dtd>,
        name: &str,
        at: usize,
    ) -> Step<&'static str> {
        let slip = Slip::Entity(name.into());
        let fault = || format!("the entity &{name}; is not declared");
        let has_unread_part = dtd.is_some_and(|dtd| dtd.has_unread_part);
        let unread = if has_unread_part { " here, and an external DTD is never read" } else { "" };
        if let Some(characters) = self.html_entity(name) {
            if !self.is_reported(&slip) {
                self.slip(slip, at, &(fault() + unread), "read as in HTML")?;
            }
            return Ok(characters);
        }
        // Once a DTD uses parameter entities, the standard makes this a matter of validity only.
        if dtd.is_some_and(|dtd| dtd.uses_parameter_entities)
            && !has_unread_part
            && !self.standalone
        {
            self.warn(slip, at, fault() + "; it stands for nothing");
            return Ok("");
        }
        Err(self.syntax(at, fault() + unread))
    }

    fn html_entity(&mut self, name: &str) -> Option<&'static str> {
        if let Some(characters) = self.html_entities.get(name) {
            return Some(characters);
        }
        let (name, characters) = entities::ENTITIES.iter().find_map(|entity| {
            let known = entity.entity[1..].strip_suffix(';')?;
            (known == name).then_some((known, entity.characters))
        })?;
        self.html_entities.insert(name, characters);
        Some(characters)
    }

    pub(super) fn charge_expansion(&mut self, bytes: usize, at: usize) -> Step<()> {
        self.expanded_bytes += bytes as u64;
        self.check_expansion(0, at)
    }

    /// Fails unless there is room for `more` bytes.
    fn check_expansion(&mut self, more: u64, at: usize) -> Step<()> {
        let window = self.frames.first().map_or(&self.text, |outermost| &outermost.outer);
        let input = self.input.base + window.len() as u64;
        let most = self.options.max_expansion.unwrap_or(LEAST_EXPANSION_LIMIT.max(input * 10));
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
        let name = self.text[reference.start + 1..reference.end - 1].to_owned();
        match self.look_up_entity(dtd.as_deref(), &name, reference.start)? {
            Meaning::Characters(characters) => {
                self.scratch.push_str(characters);
                self.value = Piece { start: 0, end: characters.len(), rewritten: true };
                self.pos = reference.end;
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
