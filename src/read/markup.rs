//! Comments, CDATA sections, processing instructions and the XML declaration.

use std::ops::Range;

use super::charset::Charset;
use super::fault::HTML_HINT;
use super::parser::Parser;
use super::scan::{find, local_name_end, skip_space};
use super::slip::{Slip, Step, Stop};
use super::state::{Piece, Stage, Token};
use super::text::push_normalized;

impl Parser {
    /// Whatever starts with `<!`.
    pub(super) fn exclamation_markup(&mut self) -> Step<Token> {
        let rest = &self.text[self.pos..];
        let openers = ["<!--", "<![CDATA[", "<!DOCTYPE"];
        match openers.iter().position(|opener| rest.starts_with(opener)) {
            Some(0) => self.comment(),
            Some(1) => self.cdata(),
            Some(_) => self.doctype(),
            None if rest.len() < 9 && !rest.contains('>') && !self.text_is_complete() => {
                Err(Stop::More)
            }
            None if openers.iter().any(|opener| opener.starts_with(rest)) => Err(Stop::More),
            None if rest.get(..9).is_some_and(|word| word.eq_ignore_ascii_case("<!DOCTYPE")) => {
                let message = format!("DOCTYPE must be in capitals{HTML_HINT}");
                Err(self.syntax(self.pos, message))
            }
            None => Err(self.syntax(self.pos, "expected a comment, CDATA or DOCTYPE after '<!'")),
        }
    }

    /// Most markup is too short to pay for setting up a substring search.
    #[inline(always)]
    fn position_of(&self, needle: &str, mut from: usize) -> Step<usize> {
        let bytes = self.text.as_bytes();
        let needle = needle.as_bytes();
        loop {
            from = find(bytes, from, [needle[0]]);
            match bytes.get(from..from + needle.len()) {
                None => return Err(Stop::More),
                Some(found) if found == needle => return Ok(from),
                Some(_) => from += 1,
            }
        }
    }

    /// Makes `content` the token's value and `end` its end.
    fn finish_markup(&mut self, content: Range<usize>, end: usize) {
        let text = &self.text[content.clone()];
        self.value = if self.frames.is_empty() && text.contains('\r') {
            self.scratch.clear();
            push_normalized(&mut self.scratch, text);
            Piece { start: 0, end: self.scratch.len(), rewritten: true }
        } else {
            Piece::of(content.start, content.end)
        };
        self.pos = end;
        if self.stage == Stage::Beginning {
            self.stage = Stage::Prolog;
        }
    }

    /// Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'
    fn comment(&mut self) -> Step<Token> {
        let start = self.pos + 4;
        let dashes = self.position_of("--", start)?;
        match self.text.as_bytes().get(dashes + 2) {
            Some(b'>') => self.finish_markup(start..dashes, dashes + 3),
            Some(_) => return Err(self.syntax(dashes, "'--' cannot stand inside a comment")),
            None => return Err(Stop::More),
        }
        Ok(Token::Comment)
    }

    /// CDSect ::= '<![CDATA[' (Char* - (Char* ']]>' Char*)) ']]>'
    fn cdata(&mut self) -> Step<Token> {
        if self.open.is_empty() && !self.options.fragment {
            return Err(
                self.syntax(self.pos, "a CDATA section cannot stand outside the root element")
            );
        }
        let start = self.pos + 9;
        let end = self.position_of("]]>", start)?;
        self.finish_markup(start..end, end + 3);
        self.stage = Stage::Content;
        Ok(Token::CData)
    }

    /// PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'
    pub(super) fn instruction(&mut self) -> Step<Token> {
        let start = self.pos + 2;
        let name_end = local_name_end(&self.text, start);
        if name_end == start {
            return Err(self.expected(start, "a name after '<?'"));
        }
        let end = self.position_of("?>", name_end)?;
        let data = skip_space(self.text.as_bytes(), name_end);
        if data == name_end && data != end {
            return Err(self.expected(data, "a space or '?>' after the target"));
        }
        match &self.text[start..name_end] {
            "xml" if self.stage == Stage::Beginning => return self.declaration(name_end, end),
            "xml" if self.is_after_root() => {
                return Err(self.syntax(self.pos, "the XML declaration must come first in the document; the `documents` option reads one document after another"));
            }
            "xml" => {
                return Err(
                    self.syntax(self.pos, "the XML declaration must come first in the document")
                );
            }
            target if target.eq_ignore_ascii_case("xml") => {
                return Err(
                    self.syntax(start, "this target is reserved; the declaration is spelled <?xml")
                );
            }
            _ => {}
        }
        self.name = Piece::of(start, name_end);
        self.finish_markup(data..end, end + 2);
        Ok(Token::Instruction)
    }

    /// XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'
    fn declaration(&mut self, mut at: usize, end: usize) -> Step<Token> {
        if self.span().start > 0 {
            self.slip(
                Slip::LateDeclaration,
                self.pos,
                "blank space stands before the XML declaration",
                "it is ignored",
            )?;
        }
        let Some(version) = self.pseudo_attribute(&mut at, end, "version")? else {
            return Err(self.syntax(at, "the XML declaration must start with version=\"1.0\""));
        };
        self.judge_version(version)?;
        if let Some(label) = self.pseudo_attribute(&mut at, end, "encoding")? {
            self.judge_label(label)?;
        }
        if let Some(value) = self.pseudo_attribute(&mut at, end, "standalone")? {
            self.standalone = match &self.text[value.clone()] {
                "yes" => true,
                "no" => false,
                _ => return Err(self.syntax(value.start, "standalone must be \"yes\" or \"no\"")),
            };
        }
        at = skip_space(self.text.as_bytes(), at);
        if at != end {
            return Err(
                self.expected(at, "version, encoding and standalone, in that order, then '?>'")
            );
        }
        self.finish_markup(end..end, end + 2);
        Ok(Token::Prolog)
    }

    /// VersionNum ::= '1.' [0-9]+
    fn judge_version(&mut self, version: Range<usize>) -> Step<()> {
        match self.text[version.clone()].strip_prefix("1.") {
            Some("0") => {}
            // The fifth edition tells a 1.0 reader to read any 1.x as 1.0, so this is no error.
            Some(minor) if !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()) => {
                self.options.is_version_1_1 = minor == "1";
                if !self.options.strict {
                    self.warn(
                        Slip::Version,
                        version.start,
                        format!("XML 1.{minor} is read as XML 1.0"),
                    );
                }
            }
            _ => return Err(self.syntax(version.start, "the XML version must be 1.0")),
        }
        Ok(())
    }

    /// EncName ::= [A-Za-z] ([A-Za-z0-9._] | '-')*
    fn judge_label(&mut self, label: Range<usize>) -> Step<()> {
        let name = &self.text[label.clone()];
        let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '_' | '-');
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || !name.chars().all(is_part) {
            return Err(self.syntax(label.start, "this is not the name of an encoding"));
        }
        // Junk that has been dropped may have hidden the declaration when the encoding was chosen.
        let origin = self.origin();
        let is_chosen = self.options.encoding.is_some() || self.slips.contains(&Slip::Encoding);
        let agrees =
            Charset::for_label(name).is_ok_and(|declared| declared.name() == origin.charset.name());
        if self.recovery.count > 0 && !origin.bom && !is_chosen && !agrees {
            return Err(self.syntax(label.start, "the input has not been read in this encoding"));
        }
        Ok(())
    }

    /// S name Eq quoted-value, if that stands at `at`.
    fn pseudo_attribute(
        &mut self,
        at: &mut usize,
        end: usize,
        name: &str,
    ) -> Step<Option<Range<usize>>> {
        let bytes = &self.text.as_bytes()[..end];
        let start = skip_space(bytes, *at);
        if start == *at || !bytes[start..].starts_with(name.as_bytes()) {
            return Ok(None);
        }
        let equals = skip_space(bytes, start + name.len());
        let open = skip_space(bytes, equals + 1);
        if let (Some(b'='), Some(&quote @ (b'"' | b'\''))) = (bytes.get(equals), bytes.get(open)) {
            let close = find(bytes, open + 1, [quote]);
            if close < end {
                *at = close + 1;
                return Ok(Some(open + 1..close));
            }
        }
        Err(self.syntax(start, format!("{name} needs '=' and a value in quotes")))
    }
}
