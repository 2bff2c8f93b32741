//! An error of the parser comes in, and a repair of the text goes out. The token is then read again, so
//! the rest of the crate sees only well-formed input. Start here, at `Parser::recover`.

mod foreign;
mod markup;
mod tag;

use std::ops::Range;

use super::charset::Charset;
use super::input::PIECE;
use super::parser::Parser;
use super::reference::{BadReference, Reference, reference};
use super::scan::{find, local_name_end};
use super::slip::{MAX_REPORTED, Step, Stop};
use super::state::{Stage, Token};
use crate::error::{Error, ErrorKind, Result, Warning, excerpt};
use crate::name::is_space;

/// A part of the window, what takes its place, and how to say so.
struct Repair {
    range: Range<usize>,
    text: String,
    action: String,
}

impl Repair {
    fn new(range: Range<usize>, text: impl Into<String>, action: impl Into<String>) -> Self {
        Self { range, text: text.into(), action: action.into() }
    }
}

impl Parser {
    /// Answers an error in the current token: by a repair, or else by giving it back.
    #[cold]
    pub(super) fn recover(&mut self, error: Error) -> Step<()> {
        if !self.can_repair(&error) {
            return Err(self.naming_recovery(error).into());
        }
        if !self.options.invents_root && self.head().is_some_and(foreign::is_json) {
            return Err(self.syntax(self.start, "this looks like JSON, not XML"));
        }
        self.expanding.clear();
        self.pos = self.start;
        let fault = self.recovery.fault_at.max(self.start);
        let repair = match self.text.as_bytes()[self.start..] {
            [b'<', b'/', ..] => self.repair_end_tag()?,
            [b'<', b'!', ..] => self.repair_exclamation(fault)?,
            [b'<', b'?', ..] => self.repair_instruction()?,
            [b'<', ..] => self.repair_start_tag()?,
            _ if self.is_outside_root() => self.junk(),
            [b'&', ..] => self.repair_reference(),
            _ => Repair::new(fault + 2..fault + 3, "&gt;", "it is read as text"),
        };
        if repair.range.end == self.text.len()
            && !self.input.ended
            && self.open_seam(&repair).is_some()
        {
            return Err(Stop::More);
        }
        self.apply_repair(fault, &error, repair);
        Ok(())
    }

    /// The bytes that must not come next, if `repair` follows text that has been given and would then
    /// mean something else: a CR and an LF are one line end, and `]]>` is forbidden.
    fn open_seam(&self, repair: &Repair) -> Option<&'static [u8]> {
        match self.text[..self.start].bytes().next_back().unwrap_or(self.input.byte_before) {
            _ if self.is_outside_root() || repair.range.start > self.start => None,
            b']' => Some(b"]>"),
            b'\r' => Some(b"\n"),
            _ => None,
        }
    }

    /// Answers an error at the end of the input.
    #[cold]
    pub(super) fn recover_end(&mut self, error: Error) -> Result<()> {
        if !self.can_repair(&error) {
            return Err(self.naming_recovery(error));
        }
        let end = self.text.len();
        let repair = match self.text.as_bytes()[self.pos..] {
            [] if self.open.is_empty() => {
                self.check_has_element()?;
                Repair::new(end..end, "<root/>", "an empty <root/> is put in")
            }
            [] => Repair::new(end..end, self.end_tags(0), "all open elements are closed"),
            [b'<', ..] => self.repair_unfinished_markup(),
            _ => self.repair_reference(),
        };
        self.apply_repair(end, &error, repair);
        Ok(())
    }

    /// At the end of the input: refuses one that has no element, unless a root may be invented.
    pub(super) fn check_has_element(&mut self) -> Result<()> {
        if self.has_element || self.options.invents_root {
            return Ok(());
        }
        let message = "there is no element in the input, so it is not XML that can be repaired";
        Err(self.error_at(ErrorKind::Syntax, self.text.len(), message))
    }

    /// The start of the input, while no element has been read.
    fn head(&self) -> Option<&str> {
        let is_at_start = self.input.base == 0 && self.frames.is_empty() && !self.has_element;
        is_at_start.then_some(&self.text)
    }

    fn can_repair(&self, error: &Error) -> bool {
        self.options.recover && error.kind() == ErrorKind::Syntax && self.frames.is_empty()
    }

    pub(super) fn naming_recovery(&self, mut error: Error) -> Error {
        let is_repairable = matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Encoding);
        let is_wanted = self.offers_recovery && !self.options.strict && !self.options.recover;
        if is_repairable && is_wanted && !self.head().is_some_and(foreign::holds_no_xml) {
            error.add(" (the `recover` option repairs this)");
        }
        error
    }

    fn apply_repair(&mut self, fault: usize, error: &Error, repair: Repair) {
        let seam = self.open_seam(&repair);
        let Repair { range, mut text, action } = repair;
        let next = text.bytes().chain(self.text[range.end..].bytes()).next();
        if seam.zip(next).is_some_and(|(unwanted, next)| unwanted.contains(&next)) {
            text.insert_str(0, "<![CDATA[]]>");
        }
        self.save_open_tags();
        let origin = self.origin();
        let is_first = self.input.base + range.start as u64 == 0;
        // With no byte-order mark, UTF-16 is known by its first `<`, which a fragment may lose.
        if is_first
            && self.options.fragment
            && !origin.bom
            && matches!(origin.charset, Charset::Utf16 { .. })
            && !text.starts_with('<')
        {
            text.insert_str(0, "<!---->");
        }
        self.report_repair(fault, || format!("{}; repaired: {action}", error.message()));
        // With a short window after it, a splice costs the same wherever it is.
        if self.text.len() > range.end + 4 * PIECE {
            let cut = self.text.ceil_char_boundary(range.end + PIECE);
            self.input.hold_back(&mut self.text, cut);
        }
        self.input.splice(&mut self.text, range, &text);
    }

    pub(super) fn report_repair(&mut self, at: usize, message: impl FnOnce() -> String) {
        self.recovery.count += 1;
        let message = match self.recovery.count {
            ..=MAX_REPORTED => message(),
            count if count == MAX_REPORTED + 1 => {
                "there are more repairs from here on, which are not listed".into()
            }
            _ => return,
        };
        let (cursor, window, at) = self.locate(at);
        let warning = Warning { message, position: cursor.position, excerpt: excerpt(window, at) };
        let index =
            self.warnings.partition_point(|earlier| earlier.position.byte <= warning.position.byte);
        self.warnings.insert(index, warning);
    }

    fn is_outside_root(&self) -> bool {
        self.open.is_empty() && !self.options.fragment
    }

    /// For a repair that must see more: `found`, or the end of the input, or else a call for more.
    fn found_or_end(&self, found: Option<usize>) -> Step<usize> {
        found
            .filter(|&at| at < self.text.len())
            .or(self.input.ended.then_some(self.text.len()))
            .ok_or(Stop::More)
    }

    /// Drops the token up to `end`. Its line ends stay, so that later lines keep their numbers.
    fn dropping(&self, end: usize) -> Repair {
        let is_kept = |c: &char| matches!(c, '\n' | '\r') && self.stage != Stage::Beginning;
        Repair::new(
            self.start..end,
            self.text[self.start..end].chars().filter(is_kept).collect::<String>(),
            "it is dropped",
        )
    }

    /// Drops what stands outside the root, up to the next markup.
    fn junk(&self) -> Repair {
        let end = find(self.text.as_bytes(), self.start + 1, [b'<']);
        match self.stage {
            // The space goes too, since none may stand before a declaration.
            Stage::Beginning => self.dropping(end),
            _ => self
                .dropping(self.start + self.text[self.start..end].trim_end_matches(is_space).len()),
        }
    }

    /// The `<` that opens the token is no markup.
    fn bare_bracket(&self) -> Repair {
        match self.is_outside_root() {
            true => self.junk(),
            false => Repair::new(self.start..self.start + 1, "&lt;", "'<' is read as text"),
        }
    }

    fn repair_reference(&self) -> Repair {
        let (length, text) = self.respelled_reference(&self.text[self.start..]);
        let action = if text == "&amp;" { "'&' is read as text" } else { "it is replaced" };
        Repair::new(self.start..self.start + length, text, action)
    }

    /// How much of the bad reference that opens `text` to replace, and by what.
    fn respelled_reference(&self, text: &str) -> (usize, String) {
        let numbered =
            |characters: &str| characters.chars().map(|c| format!("&#{};", c as u32)).collect();
        match reference(text, 0) {
            Ok((Reference::Entity(name), end)) => {
                self.html_entity(name).map(|known| (end, numbered(known)))
            }
            Ok((_, end)) => Some((end, numbered("\u{FFFD}"))),
            Err(BadReference::Unlawful(written)) => Some((written.len(), numbered("\u{FFFD}"))),
            Err(_) => None,
        }
        .unwrap_or((1, "&amp;".into()))
    }

    /// The end tags of the open elements from depth `from` on.
    fn end_tags(&self, from: usize) -> String {
        (from..self.depth()).rev().flat_map(|index| ["</", self.open_name(index), ">"]).collect()
    }

    /// An entity cannot be mended once its first nodes have been given, so it is tried beforehand.
    pub(super) fn try_entity(&mut self, written: Range<usize>) -> Step<()> {
        let markup = &self.text[written.clone()];
        let is_sound = match self.recovery.sound_entities.get(markup) {
            Some(&known) => known,
            None => {
                let room = self.expansion_limit().saturating_sub(self.expanded_bytes);
                let options = self.options.clone().strict(false).max_expansion(room);
                let mut trial = Parser::of_markup(markup.into(), &options, self.dtd.clone());
                trial.standalone = self.standalone;
                let is_sound = loop {
                    match trial.next(&mut std::io::empty()) {
                        Ok(Token::Eof) => break true,
                        Ok(_) => {}
                        Err(error) => break error.kind() != ErrorKind::Syntax,
                    }
                };
                self.recovery.sound_entities.insert(markup.into(), is_sound);
                // The work counts, or many unsound entities could each take the whole budget.
                self.charge_expansion(
                    if is_sound { 0 } else { trial.expanded_bytes as usize },
                    written.start,
                )?;
                is_sound
            }
        };
        let name = &self.text[written.start + 1..local_name_end(&self.text, written.start + 1)];
        match is_sound {
            true => Ok(()),
            false => Err(self.syntax(
                written.start,
                format!("the entity &{name}; cannot be expanded to well-formed content"),
            )),
        }
    }
}
