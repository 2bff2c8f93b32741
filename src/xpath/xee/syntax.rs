//! Parsing a query with xee, within limits that keep its parser quick.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use foldhash::HashMap;
use xee_xpath_ast::{Name, Namespaces, ParserError, VariableNames, ast};
use xee_xpath_lexer::{Token, lexer};

use super::keywords::StandIns;
use super::pieces::{Content, Pieces};
use crate::error::{Error, ErrorKind, Result};
use crate::xpath::plan::{Settings, Usage, error_in_query, placed_in_query};

const MAX_LENGTH: usize = 64 << 10;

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
    pub(super) pieces: Pieces,
}

/// Runs a part of xee, which panics on some things that it lacks.
pub(super) fn guarded<T>(run: impl FnOnce() -> Result<T>) -> Result<T> {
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

/// xee's trees for a query and its pieces.
pub(super) struct Parsed {
    pub(super) whole: Vec<ast::ExprSingleS>,
    /// By where the string stands that holds the place of each.
    pub(super) pieces: HashMap<usize, (Content, Vec<ast::ExprSingleS>)>,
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
        let tokens = guarded(|| Ok(lexer(&readable).collect::<Vec<_>>()))?;
        let pieces = Pieces::of(&readable, &tokens).map_err(|(at, message)| limit(at, message))?;
        let mut syntax = Self {
            text,
            readable: readable.clone(),
            stand_ins,
            settings,
            namespaces: settings.parser_namespaces(),
            variables: VariableNames::default(),
            wildcards: Vec::new(),
            tokens: tokens.len(),
            pieces,
        };
        let mut after_dollar = false;
        for (token, span) in tokens {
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
        let needed = (512 << 10) + self.tokens * (24 << 10) + self.pieces.depth * (64 << 10);
        stacker::maybe_grow(needed, needed + (1 << 20), || guarded(run))
    }

    pub(super) fn parse(&self) -> Result<Parsed> {
        let mut parsed = Parsed { whole: Vec::new(), pieces: HashMap::default() };
        let mut faults = Vec::new();
        for piece in &self.pieces.all {
            let text = self.pieces.text_of(piece, &self.readable);
            match ast::XPath::parse(&text, &self.namespaces, &self.variables) {
                Ok(tree) if piece.range.start == 0 => parsed.whole = tree.0.value.0,
                Ok(tree) => {
                    _ = parsed.pieces.insert(piece.range.start, (piece.content, tree.0.value.0))
                }
                Err(error) => faults.push(error),
            }
        }
        match faults.into_iter().min_by_key(|error| error.span().start) {
            Some(first) => Err(self.parse_error(first)),
            None => Ok(parsed),
        }
    }

    fn parse_error(&self, error: ParserError) -> Error {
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
    }

    pub(super) fn error(&self, at: usize, code: &str, message: impl Into<String>) -> Error {
        error_in_query(self.text, at, code, message)
    }

    pub(super) fn unbound_prefix(&self, at: usize, prefix: &str) -> Error {
        let prefix = self.stand_ins.original(prefix);
        let remedy = match self.settings.usage {
            Usage::Query => "bind it with the `namespace` option (--ns)",
            Usage::Rules => "bind it with an <ns> element",
            _ => "declare it in the schema",
        };
        self.error(at, "XPST0081", format!("the prefix {prefix} is not bound; {remedy}"))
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
