//! The parser's errors and warnings.

use super::cursor::Cursor;
use super::parser::Parser;
use super::scan::VOID_HTML_ELEMENTS;
use super::slip::{MAX_REPORTED, MAX_WARNINGS, Slip, Step, Stop};
use crate::error::{Error, ErrorKind, Warning, excerpt};

pub(super) const HTML_HINT: &str = if cfg!(feature = "html") {
    "; this looks like HTML, which is not XML, and the `html` option reads it"
} else {
    "; this looks like HTML, which is not XML"
};

impl Parser {
    /// Where byte `at` of the current text stands in the input. Text that came from an entity
    /// stands where the reference does.
    pub(super) fn locate(&mut self, at: usize) -> (Cursor, &str, usize) {
        let (window, at) = match self.frames.first() {
            Some(outermost) => (&outermost.outer, outermost.reference.start),
            None => (&self.text, self.text.floor_char_boundary(at)),
        };
        (self.input.cursor(window, at), window, at)
    }

    #[cold]
    pub(super) fn error_at(
        &mut self,
        kind: ErrorKind,
        at: usize,
        message: impl Into<String>,
    ) -> Error {
        let mut message = message.into();
        self.recovery.fault_at = at;
        if self.recovery.count > MAX_REPORTED && kind == ErrorKind::Syntax && self.frames.is_empty()
        {
            // It will be repaired, and no more repairs are listed.
            return Error::new(kind, message);
        }
        if let Some(frame) = self.frames.last() {
            message = format!("{message} (inside the entity &{};)", frame.name());
        }
        let (cursor, window, at) = self.locate(at);
        Error::new(kind, message).at(cursor.position, Some(excerpt(window, at)))
    }

    /// Gives `error` the place of the current token.
    #[cold]
    pub(crate) fn place(&mut self, error: Error) -> Error {
        self.error_at(error.kind(), self.start, error.message())
    }

    #[cold]
    pub(super) fn syntax(&mut self, at: usize, message: impl Into<String>) -> Stop {
        self.error_at(ErrorKind::Syntax, at, message).into()
    }

    #[cold]
    pub(super) fn limit(&mut self, at: usize, what: String, option: &str) -> Stop {
        self.error_at(ErrorKind::Limit, at, format!("{what}; the `{option}` option raises it"))
            .into()
    }

    /// The text at `at` is not what the grammar wants there, or has not arrived yet.
    #[cold]
    pub(super) fn expected(&mut self, at: usize, what: &str) -> Stop {
        match self.text.get(at..).and_then(|rest| rest.chars().next()) {
            Some(found) => {
                self.syntax(at, format!("expected {what}, found {found:?}{}", self.html_hint()))
            }
            None => Stop::More,
        }
    }

    /// Notes something that is tolerated unless the mode is strict. `reading` says how it is read.
    #[cold]
    pub(super) fn slip(&mut self, slip: Slip, at: usize, fault: &str, reading: &str) -> Step<()> {
        if self.refuses(&slip) {
            let kind = if slip == Slip::Encoding { ErrorKind::Encoding } else { ErrorKind::Syntax };
            return Err(self.error_at(kind, at, fault).into());
        }
        self.warn(slip, at, format!("{fault}; {reading}"));
        Ok(())
    }

    fn refuses(&self, slip: &Slip) -> bool {
        match self.options.recover {
            true => {
                self.recovery.has_lost_markup
                    && self.frames.is_empty()
                    && matches!(slip, Slip::Prefix(_) | Slip::Entity(_))
            }
            false => self.options.strict,
        }
    }

    pub(super) fn is_reported(&self, slip: &Slip) -> bool {
        !self.refuses(slip) && (self.slips.len() >= MAX_WARNINGS || self.slips.contains(slip))
    }

    pub(super) fn warn(&mut self, slip: Slip, at: usize, message: String) {
        if self.slips.len() < MAX_WARNINGS && !self.slips.contains(&slip) {
            let (cursor, window, at) = self.locate(at);
            let warning =
                Warning { message, position: cursor.position, excerpt: excerpt(window, at) };
            self.warnings.push(warning);
            self.slips.push(slip);
        }
    }

    /// An addition to a message, for input that is probably a web page.
    pub(super) fn html_hint(&self) -> &'static str {
        let html_root = self.depth() > 0
            && self.open_name(0).eq_ignore_ascii_case("html")
            && self.scope.uri(self.scope.default_binding()).is_empty();
        let html_tag = self
            .text
            .get(self.start..self.start + 5)
            .is_some_and(|t| t.eq_ignore_ascii_case("<html"));
        // `<link>` and `<source>` have content in many kinds of XML.
        let is_void = |name: &str| {
            VOID_HTML_ELEMENTS.contains(&name) && !matches!(name, "link" | "source" | "track")
        };
        let is_in_void = self.depth() > 0
            && is_void(self.open_name(self.depth() - 1))
            && self.text.get(self.start..).is_some_and(|token| token.starts_with("</"));
        let extension = self.options.path.as_ref().and_then(|path| path.extension());
        let is_named_so = extension.is_some_and(|extension| {
            extension.eq_ignore_ascii_case("html") || extension.eq_ignore_ascii_case("htm")
        });
        if html_root || html_tag || self.html_doctype || is_in_void || is_named_so {
            HTML_HINT
        } else {
            ""
        }
    }
}
