//! Repairs of comments, instructions, the declaration and the DOCTYPE.

use super::Repair;
use crate::name::is_name;
use crate::read::charset::Charset;
use crate::read::doctype::doctype_end;
use crate::read::parser::Parser;
use crate::read::scan::{declaration, local_name_end, token_end};
use crate::read::slip::Step;
use crate::read::state::Stage;

/// Each try reads the DOCTYPE again, so after this many it is dropped whole.
const MAX_DROPPED_DECLARATIONS: usize = 16;

fn lawful_comment(text: &str) -> String {
    let apart = text.replace("--", "- -").replace("--", "- -");
    format!("<!--{apart}{}-->", if apart.ends_with('-') { " " } else { "" })
}

impl Parser {
    /// Where `closer` next starts, or the end of the input.
    fn closer(&self, closer: &str, from: usize) -> Step<usize> {
        self.found_or_end(self.text[from..].find(closer).map(|at| from + at))
    }

    pub(super) fn repair_exclamation(&mut self, fault: usize) -> Step<Repair> {
        let start = self.start;
        let rest = &self.text[self.start..];
        let past = |at: usize| self.text.len().min(at + 3);
        Ok(match rest.get(..9).unwrap_or("") {
            _ if rest.starts_with("<!--") => {
                let end = self.closer("-->", start + 4)?;
                Repair::new(
                    start..past(end),
                    lawful_comment(&self.text[start + 4..end]),
                    "the dashes are set apart",
                )
            }
            "<![CDATA[" => self.dropping(past(self.closer("]]>", start)?)),
            "<!DOCTYPE" => self.repair_doctype(fault)?,
            word if word.eq_ignore_ascii_case("<!DOCTYPE") => {
                Repair::new(start..start + 9, "<!DOCTYPE", "it is written so")
            }
            _ => self.bare_bracket(),
        })
    }

    fn repair_doctype(&mut self, fault: usize) -> Step<Repair> {
        self.recovery.has_lost_markup = true;
        self.recovery.dropped_declarations += 1;
        let is_in_place = matches!(self.stage, Stage::Beginning | Stage::Prolog);
        if self.recovery.dropped_declarations > 2 * MAX_DROPPED_DECLARATIONS {
            return Ok(self.bare_bracket());
        }
        let end = doctype_end(&self.text, self.start);
        self.found_or_end(end.map(|end| end - 1))?;
        let faulty = self.text[self.start..self.text.ceil_char_boundary(fault + 2)]
            .rfind("<!")
            .map(|at| self.start + at);
        let faulty = faulty.and_then(|from| Some(from..from + self.text[from..].find('>')? + 1));
        Ok(
            match faulty.filter(|range| {
                range.start > self.start && range.contains(&fault) && Some(range.end) < end
            }) {
                Some(range)
                    if is_in_place
                        && self.recovery.dropped_declarations <= MAX_DROPPED_DECLARATIONS =>
                {
                    Repair::new(range, "", "this declaration is dropped")
                }
                _ => self.dropping(end.unwrap_or_else(|| self.likely_root())),
            },
        )
    }

    /// Where the root may start after a DOCTYPE whose quotes or brackets do not pair up.
    fn likely_root(&self) -> usize {
        let from = self.text[self.start..].find("]>").map_or(self.start, |at| self.start + at);
        let mut brackets = self.text[from..].match_indices('<').map(|(at, _)| from + at);
        brackets.find(|&at| local_name_end(&self.text, at + 1) > at + 1).unwrap_or(self.text.len())
    }

    pub(super) fn repair_instruction(&mut self) -> Step<Repair> {
        let target = &self.text[self.start + 2..local_name_end(&self.text, self.start + 2)];
        if target.is_empty() {
            return Ok(self.bare_bracket());
        }
        let end = self.closer(">", self.start)?;
        Ok(self.declaration_or_nothing(self.text.len().min(end + 1)))
    }

    /// The displaced one is dropped when it is reached, too late for a stream to mend its start.
    pub(in crate::read) fn put_declaration_first(&mut self) {
        self.report_repair(0, || {
            "the XML declaration must come first; repaired: its encoding is declared here".into()
        });
        let declaration = declaration("1.0", self.origin().charset.name());
        self.input.splice(&mut self.text, 0..0, &declaration);
    }

    /// Drops an instruction that ends at `end`, unless it is the declaration that names the encoding.
    fn declaration_or_nothing(&self, end: usize) -> Repair {
        let charset = self.origin().charset;
        let declaration = declaration("1.0", charset.name());
        let is_first = self.stage == Stage::Beginning;
        match is_first && charset != Charset::Utf8 && self.text[self.start..end] != declaration {
            true => Repair::new(self.start..end, declaration, "it is written afresh"),
            false => self.dropping(end),
        }
    }

    /// The input ends inside the markup that opens the token.
    pub(super) fn repair_unfinished_markup(&mut self) -> Repair {
        let rest = &self.text[self.start..];
        let end = self.text.len();
        let all = self.start..end;
        let name = &rest[1..token_end(rest, 1)];
        match rest.strip_prefix("<!--") {
            Some(comment) => Repair::new(all, lawful_comment(comment), "it is closed"),
            _ if rest.starts_with("<![CDATA[") => Repair::new(end..end, "]]>", "it is closed"),
            _ if rest.starts_with("<!DOCTYPE") => {
                self.recovery.has_lost_markup = true;
                self.dropping(self.likely_root())
            }
            // No instruction ends from here on, so all are mended at once.
            _ if rest.starts_with("<?") && rest.contains('>') => match self.stage {
                Stage::Beginning => {
                    self.declaration_or_nothing(self.start + rest.find('>').map_or(0, |at| at + 1))
                }
                _ => Repair::new(all, rest.replace("<?", "&lt;?"), "'<?' is read as text"),
            },
            _ if self.is_outside_root() && !self.is_after_root() && is_name(name) => {
                self.recovery.has_lost_markup = true;
                Repair::new(all, format!("<{name}/>"), "the root is left empty")
            }
            _ => self.dropping(end),
        }
    }
}
