//! Spelling a caller's text so that it reads back as the same text.

use std::fmt::Write;

use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::{find_illegal_char, is_name, is_space};
use crate::read::Charset;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Escaper {
    pub(crate) charset: Charset,
    pub(crate) line_end: &'static str,
    /// What stands between an attribute's name and its quote.
    pub(crate) equals: &'static str,
    /// XML 1.1 has control characters, which must be written as references.
    pub(crate) is_version_1_1: bool,
    /// Where no reference can stand, the encoding's superset will do, since the file needs it anyway.
    pub(crate) allows_superset: bool,
}

impl Escaper {
    pub(crate) const PLAIN: Self = Self {
        charset: Charset::Utf8,
        line_end: "\n",
        equals: "=",
        is_version_1_1: false,
        allows_superset: false,
    };

    /// Whether `c` can stand in text as itself, and not as a reference.
    #[inline]
    pub(crate) fn spells_plainly(self, c: char) -> bool {
        match c {
            ' '..='~' => true,
            ..' ' => is_space(c),
            // XML 1.1 forbids these, or takes them for line ends.
            '\u{7F}'..='\u{9F}' | '\u{2028}' if self.is_version_1_1 => false,
            _ => self.charset.has(c),
        }
    }

    /// Refuses characters that XML forbids even as references.
    pub(crate) fn check_text(self, text: &str, kind: ErrorKind) -> Result<()> {
        let mut from = 0;
        while let Some((at, c)) = find_illegal_char(&text[from..]) {
            let at = from + at;
            if !self.is_version_1_1 || !('\u{1}'..' ').contains(&c) {
                let message = format!(
                    "the character U+{:04X}, at byte {at} of {}, is not allowed in XML",
                    c as u32,
                    quoted(text)
                );
                return Err(Error::new(kind, message));
            }
            from = at + 1;
        }
        Ok(())
    }

    fn push(
        self,
        out: &mut String,
        text: &str,
        replacement: impl Fn(char) -> Option<&'static str>,
    ) {
        let mut copied = 0;
        for (at, c) in text.char_indices() {
            let replaced = replacement(c);
            if replaced.is_some() || !self.spells_plainly(c) {
                out.push_str(&text[copied..at]);
                copied = at + c.len_utf8();
                match replaced {
                    Some(spelling) => out.push_str(spelling),
                    None => _ = write!(out, "&#{};", c as u32),
                }
            }
        }
        out.push_str(&text[copied..]);
    }

    pub(crate) fn text(self, out: &mut String, text: &str) {
        self.push(out, text, |c| match c {
            '&' => Some("&amp;"),
            '<' => Some("&lt;"),
            '>' => Some("&gt;"),
            '\r' => Some("&#13;"),
            '\n' => Some(self.line_end),
            _ => None,
        });
    }

    /// What stands between the quotes.
    pub(crate) fn value(self, out: &mut String, value: &str, quote: char) {
        self.push(out, value, |c| match c {
            '&' => Some("&amp;"),
            '<' => Some("&lt;"),
            '"' if quote == c => Some("&quot;"),
            '\'' if quote == c => Some("&apos;"),
            '\t' => Some("&#9;"),
            '\n' => Some("&#10;"),
            '\r' => Some("&#13;"),
            _ => None,
        });
    }

    /// `name="value"`
    pub(crate) fn attribute(self, out: &mut String, name: &str, value: &str, quote: char) {
        out.extend([name, self.equals]);
        out.push(quote);
        self.value(out, value, quote);
        out.push(quote);
    }

    /// One CDATA section, or several with references between them for what a section cannot hold.
    pub(crate) fn cdata(self, out: &mut String, text: &str) {
        out.push_str("<![CDATA[");
        for c in text.chars() {
            match c {
                '>' if out.ends_with("]]") => out.push_str("]]><![CDATA[>"),
                '\n' => out.push_str(self.line_end),
                _ if c == '\r' || !self.spells_plainly(c) => {
                    _ = write!(out, "]]>&#{};<![CDATA[", c as u32)
                }
                _ => out.push(c),
            }
        }
        out.push_str("]]>");
    }

    pub(crate) fn comment(self, out: &mut String, text: &str, kind: ErrorKind) -> Result<()> {
        if text.contains("--") || text.ends_with('-') {
            return Err(Error::new(
                kind,
                format!("a comment cannot hold '--' or end in '-': {}", quoted(text)),
            ));
        }
        out.extend(["<!--", &self.literal(text, "a comment", kind)?, "-->"]);
        Ok(())
    }

    pub(crate) fn instruction(
        self,
        out: &mut String,
        target: &str,
        data: &str,
        kind: ErrorKind,
    ) -> Result<()> {
        self.check_name(target, kind)?;
        if target.contains(':') || target.eq_ignore_ascii_case("xml") {
            return Err(Error::new(
                kind,
                format!("{target} cannot be the target of a processing instruction"),
            ));
        }
        if data.contains("?>") {
            return Err(Error::new(kind, "a processing instruction cannot hold '?>'"));
        }
        let data = self.literal(data, "a processing instruction", kind)?;
        out.extend(["<?", target, if data.is_empty() { "" } else { " " }, &data, "?>"]);
        Ok(())
    }

    /// `<!DOCTYPE name PUBLIC "public" "system">`
    pub(crate) fn doctype(
        self,
        name: &str,
        public_id: Option<&str>,
        system_id: Option<&str>,
        kind: ErrorKind,
    ) -> Result<String> {
        self.check_name(name, kind)?;
        let mut out = format!("<!DOCTYPE {name}");
        match (public_id, system_id) {
            (Some(_), None) => {
                return Err(Error::new(kind, "a public identifier needs a system identifier too"));
            }
            (Some(id), _) if !id.chars().all(crate::name::is_public_id_char) => {
                return Err(Error::new(
                    kind,
                    format!("{} is not a legal public identifier", quoted(id)),
                ));
            }
            (Some(id), _) => out.extend([" PUBLIC \"", id, "\""]),
            (None, Some(_)) => out.push_str(" SYSTEM"),
            (None, None) => {}
        }
        if let Some(id) = system_id {
            let quote = ["\"", "'"].into_iter().find(|quote| !id.contains(quote));
            let quote = quote.ok_or_else(|| {
                Error::new(kind, "a system identifier cannot hold both kinds of quote")
            })?;
            out.extend([" ", quote, &self.literal(id, "a system identifier", kind)?, quote]);
        }
        Ok(out + ">")
    }

    /// Text for a place where references do not work.
    fn literal(self, text: &str, place: &str, kind: ErrorKind) -> Result<String> {
        Self::PLAIN.check_text(text, kind)?;
        self.check_encodable(text, place, kind)?;
        Ok(with_line_ends(text, self.line_end))
    }

    pub(crate) fn check_name(self, name: &str, kind: ErrorKind) -> Result<()> {
        match is_name(name) {
            true => self.check_encodable(name, "a name", kind),
            false => Err(Error::new(kind, format!("{} is not a legal XML name", quoted(name)))),
        }
    }

    pub(crate) fn check_encodable(self, text: &str, place: &str, kind: ErrorKind) -> Result<()> {
        let is_lacking = |&c: &char| match self.allows_superset {
            true => !self.charset.superset_has(c),
            false => !self.charset.has(c),
        };
        let Some(c) = text.chars().find(is_lacking) else { return Ok(()) };
        let encoding = self.charset.name();
        Err(Error::new(
            kind,
            format!(
                "{encoding} lacks the character {c:?}, and {place} cannot hold a reference to it"
            ),
        ))
    }
}

/// `text` with every line end, of whatever kind, as `line_end`.
pub(crate) fn with_line_ends(text: &str, line_end: &str) -> String {
    let plain = if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    if line_end == "\n" { plain } else { plain.replace('\n', line_end) }
}
