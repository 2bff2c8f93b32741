//! Parsing a query with xee, within limits that keep its parser quick.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use xee_xpath_ast::{Name, Namespaces, ParserError, VariableNames, ast};
use xee_xpath_lexer::{Token, lexer};

use super::keywords::StandIns;
use crate::error::{Error, ErrorKind, Result};
use crate::xpath::plan::{Settings, error_in_query, placed_in_query};

const MAX_LENGTH: usize = 64 << 10;
const MAX_NESTING: usize = 14;
/// xee reads a token twice for each bracket around it, and up to three times for one after `if`,
/// which it tries as a call too. This is how many readings it may make.
const MAX_PARSE_WORK: u64 = 1 << 18;

/// What a prefix that nobody has bound stands for while the query is parsed.
pub(super) const UNBOUND_URI: &str = "\0";

/// A query that is within the limits, with what its tokens show.
pub(super) struct Syntax<'q> {
    pub(super) text: &'q str,
    /// The text as xee is given it.
    readable: Cow<'q, str>,
    pub(super) stand_ins: StandIns,
    pub(super) settings: &'q Settings,
    namespaces: Namespaces,
    variables: VariableNames,
    /// Where each `p:*` stands, with its prefix, which xee's tree does not keep.
    wildcards: Vec<(usize, &'q str)>,
    tokens: usize,
}

/// Runs a part of xee, which panics on some things that it lacks.
pub(in crate::xpath) fn guarded<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
        let reason = panic
            .downcast_ref::<&str>()
            .copied()
            .or(panic.downcast_ref::<String>().map(String::as_str));
        let message =
            format!("this query cannot be run: {}", reason.unwrap_or("it gave no reason"));
        Err(Error::new(ErrorKind::XPath, message).with_code("FOER0000"))
    })
}

/// How many tokens xee's parser is going to read, with those that it reads again.
#[derive(Default)]
struct ParseWork {
    total: u64,
    /// How often the inside of each open bracket is read.
    readings: Vec<u64>,
    is_after_if: bool,
}

impl ParseWork {
    fn add(&mut self, token: &Token<'_>) -> Result<(), String> {
        match token {
            Token::LeftParen | Token::LeftBracket | Token::LeftBrace => {
                if self.readings.len() == MAX_NESTING {
                    return Err(format!(
                        "brackets nest deeper than the nesting limit of {MAX_NESTING}"
                    ));
                }
                let times = if self.is_after_if { 3 } else { 2 };
                self.readings.push(self.readings.last().unwrap_or(&1) * times);
            }
            Token::RightParen | Token::RightBracket | Token::RightBrace => _ = self.readings.pop(),
            _ => {}
        }
        self.is_after_if = *token == Token::If;
        self.total += self.readings.last().unwrap_or(&1);
        if self.total > MAX_PARSE_WORK {
            return Err(
                "so much of the query is nested so deep that it passes the nesting limit".into()
            );
        }
        Ok(())
    }
}

impl<'q> Syntax<'q> {
    pub(super) fn check(text: &'q str, settings: &'q Settings) -> Result<Self> {
        let limit = |at, message: String| {
            placed_in_query(Error::new(ErrorKind::Limit, message).with_code("XPDY0130"), text, at)
        };
        if text.len() > MAX_LENGTH {
            let message =
                format!("the query is longer than the length limit of {MAX_LENGTH} bytes");
            return Err(limit(MAX_LENGTH, message));
        }
        let mut stand_ins = StandIns::default();
        let readable = guarded(|| Ok(stand_ins.apply(text)))?;
        let mut syntax = Self {
            text,
            readable: readable.clone(),
            stand_ins,
            settings,
            namespaces: settings.parser_namespaces(),
            variables: VariableNames::default(),
            wildcards: Vec::new(),
            tokens: 0,
        };
        let (mut work, mut after_dollar) = (ParseWork::default(), false);
        for (token, span) in guarded(|| Ok(lexer(&readable).collect::<Vec<_>>()))? {
            work.add(&token).map_err(|message| limit(span.start, message))?;
            match token {
                Token::PrefixedQName(ref name) => syntax.allow_prefix(name.prefix),
                Token::LocalNameWildcard(ref wildcard) => {
                    syntax.allow_prefix(wildcard.prefix);
                    let prefix = &text[span.start..span.start + wildcard.prefix.len()];
                    syntax.wildcards.push((span.start, prefix));
                }
                _ => {}
            }
            if std::mem::replace(&mut after_dollar, token == Token::Dollar) {
                syntax.declare_variable(&token, &readable[span.clone()]);
            }
            syntax.tokens += 1;
        }
        Ok(syntax)
    }

    fn allow_prefix(&mut self, prefix: &str) {
        let bound = self.settings.bound(self.stand_ins.original(prefix));
        let uri = bound.or((!self.settings.exact_names).then_some(UNBOUND_URI));
        if let Some(uri) = uri.filter(|_| self.namespaces.by_prefix(prefix).is_none()) {
            self.namespaces.add(&[(prefix, uri)]);
        }
    }

    /// With every name declared, xee renames a variable only by adding `*`.
    fn declare_variable(&mut self, token: &Token<'_>, written: &str) {
        let (uri, local) = match token {
            Token::PrefixedQName(name) => {
                (self.namespaces.by_prefix(name.prefix).unwrap_or(""), name.local_name)
            }
            Token::URIQualifiedName(name) => (name.uri, name.local_name),
            _ => ("", written),
        };
        self.variables.insert(Name::new(local.into(), uri.into(), String::new()));
    }

    /// xee's tree is as deep as a chain of operators is long, and all work on it recurses.
    pub(super) fn with_stack<T>(&self, run: impl FnOnce() -> Result<T>) -> Result<T> {
        let needed = (512 << 10) + self.tokens * (24 << 10);
        stacker::maybe_grow(needed, needed + (1 << 20), || guarded(run))
    }

    pub(super) fn parse(&self) -> Result<ast::XPath> {
        ast::XPath::parse(&self.readable, &self.namespaces, &self.variables).map_err(|error| {
            let at = error.span().start;
            let (code, message) = match error {
                ParserError::UnknownPrefix { prefix, .. } => {
                    return self.unbound_prefix(at, &prefix);
                }
                ParserError::UnknownType { .. } => ("XPST0051", "this type is not known".into()),
                ParserError::ArityOverflow { .. } => {
                    ("FOAR0002", "no function takes this many arguments".into())
                }
                _ if self.text.trim().is_empty() => ("XPST0003", "the query is empty".into()),
                _ if at >= self.text.len() => ("XPST0003", "the query ends too early".into()),
                _ => (
                    "XPST0003",
                    format!(
                        "syntax error at {}",
                        crate::error::quoted(self.text.get(at..).unwrap_or(""))
                    ),
                ),
            };
            self.error(at, code, message)
        })
    }

    pub(super) fn error(&self, at: usize, code: &str, message: impl Into<String>) -> Error {
        error_in_query(self.text, at, code, message)
    }

    pub(super) fn unbound_prefix(&self, at: usize, prefix: &str) -> Error {
        let prefix = self.stand_ins.original(prefix);
        self.error(
            at,
            "XPST0081",
            format!("the prefix {prefix} is not bound; bind it with the `namespace` option (--ns)"),
        )
    }

    /// The prefix of the wildcard in the step that starts at `at`, unless it is written `Q{uri}*`.
    pub(super) fn wildcard_prefix(&self, at: usize) -> Option<&'q str> {
        let &(start, prefix) =
            self.wildcards.get(self.wildcards.partition_point(|&(start, _)| start < at))?;
        (!self.text[at..start].contains("Q{")).then_some(prefix)
    }
}

impl Settings {
    /// The prefixes of function and type names. Those of node names are resolved by the planner.
    fn function_prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        let is_reserved = |prefix| ["", "fn", "xs", "map", "array", "math"].contains(&prefix);
        self.namespaces
            .iter()
            .map(|(prefix, uri)| (&**prefix, &**uri))
            .filter(move |&(prefix, _)| !is_reserved(prefix))
    }

    fn parser_namespaces(&self) -> Namespaces {
        let mut namespaces = Namespaces::default();
        namespaces.add(&self.function_prefixes().collect::<Vec<_>>());
        namespaces
    }
}
