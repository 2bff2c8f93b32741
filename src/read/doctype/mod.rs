//! Reading the DOCTYPE and its internal subset.

mod grammar;

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use self::grammar::{Declaration, Fault, Scanner};
use super::dtd::Definition;
use super::fault::{Step, Stop};
use super::parser::Stage;
use super::scan::find;
use super::text::AttributePlace;
use super::{Dtd, Parser, Token};

/// The DOCTYPE itself, or the replacement text of a parameter entity.
struct Source {
    text: Rc<str>,
    at: usize,
    entity: Option<String>,
}

#[derive(Default)]
struct Subset {
    dtd: Dtd,
    /// `None` for an external one.
    parameters: HashMap<String, Option<Rc<str>>>,
    expanding: HashSet<String>,
    /// An unread parameter entity may have declared anything, so later declarations do not count.
    is_cut_short: bool,
}

impl Parser {
    /// doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'
    pub(super) fn doctype(&mut self) -> Step<Token> {
        if !matches!(self.stage, Stage::Beginning | Stage::Prolog) {
            return Err(
                self.syntax(self.pos, "a DOCTYPE can stand only once, before the root element")
            );
        }
        // Only whole declarations are read, so that nothing is done twice when more text arrives.
        let end = match doctype_end(&self.text, self.pos) {
            Some(end) => end,
            None if self.text_is_complete() => self.text.len(),
            None => return Err(Stop::More),
        };
        let text: Rc<str> = self.text[self.pos..end].into();
        let mut scanner = Scanner::new(&text, 0, true);
        let header = scanner.header().map_err(|fault| self.dtd_fault(fault))?;
        self.html_doctype = header.name.eq_ignore_ascii_case("html") && !text.contains("XHTML");
        let mut subset = Subset::default();
        subset.dtd.has_unread_part = header.is_external;
        if scanner.eat("[") {
            scanner.at = self.internal_subset(&mut subset, text.clone(), scanner.at)?;
        }
        scanner.close().map_err(|fault| self.dtd_fault(fault))?;
        self.pos += scanner.at;
        self.dtd = Some(Arc::new(subset.dtd));
        self.stage = Stage::AfterDoctype;
        Ok(Token::Prolog)
    }

    fn dtd_fault(&mut self, fault: Fault) -> Stop {
        match self.pos + fault.at {
            at if at >= self.text.len() && self.text_is_complete() => Stop::More,
            at => self.syntax(at, format!("in the DOCTYPE: {}", fault.message)),
        }
    }

    /// intSubset ::= (markupdecl | PEReference | S)*. Returns the offset after its ']'.
    fn internal_subset(&mut self, subset: &mut Subset, text: Rc<str>, at: usize) -> Step<usize> {
        let mut sources = vec![Source { text, at, entity: None }];
        // Where the declaration stands in the DOCTYPE, or else the reference that brought it.
        let mut place = at;
        while let Some(source) = sources.last_mut() {
            let text = source.text.clone();
            let mut scanner = Scanner::new(&text, source.at, source.entity.is_none());
            scanner.space();
            match &source.entity {
                None if scanner.eat("]") => return Ok(scanner.at),
                None => place = scanner.at,
                Some(name) if scanner.at == text.len() => {
                    subset.expanding.remove(name);
                    sources.pop();
                    continue;
                }
                Some(_) => {}
            }
            let declaration = scanner.declaration().map_err(|fault| match &source.entity {
                None => self.dtd_fault(fault),
                Some(name) => self
                    .syntax(self.pos + place, format!("in the entity %{name};: {}", fault.message)),
            })?;
            source.at = scanner.at;
            let place = AttributePlace {
                at: self.pos + place,
                is_exact: false,
                has_raw_line_ends: source.entity.is_none(),
            };
            sources.extend(self.apply(subset, declaration, place)?);
        }
        Ok(place)
    }

    /// Records a declaration. For a reference, returns the text to read next.
    fn apply(
        &mut self,
        subset: &mut Subset,
        declaration: Declaration<'_>,
        place: AttributePlace,
    ) -> Step<Option<Source>> {
        match declaration {
            Declaration::Reference(name) => {
                return self.parameter_reference(subset, name, place.at);
            }
            _ if subset.is_cut_short => {}
            Declaration::Other => {}
            Declaration::Entity { name, definition } => subset.dtd.declare_entity(name, definition),
            Declaration::Parameter { name, definition } => {
                let text = match definition {
                    Definition::Internal(text) => Some(text.into()),
                    _ => None,
                };
                subset.parameters.entry(name.into()).or_insert(text);
            }
            Declaration::Attributes { element, attributes } => {
                for attribute in attributes {
                    let mut value = None;
                    if let Some(literal) = attribute.default {
                        self.expand_attribute_value(
                            Some(&subset.dtd),
                            literal,
                            place,
                            value.insert(String::new()),
                        )?;
                    }
                    subset.dtd.declare_attribute(element, attribute.name, attribute.kind, value);
                }
            }
        }
        Ok(None)
    }

    fn parameter_reference(
        &mut self,
        subset: &mut Subset,
        name: &str,
        at: usize,
    ) -> Step<Option<Source>> {
        subset.dtd.uses_parameter_entities = true;
        match subset.parameters.get(name) {
            Some(Some(text)) if subset.expanding.insert(name.into()) => {
                self.charge_expansion(text.len(), at)?;
                Ok(Some(Source { text: text.clone(), at: 0, entity: Some(name.into()) }))
            }
            Some(Some(_)) => Err(self.syntax(at, format!("the entity %{name}; refers to itself"))),
            None if self.standalone => {
                Err(self.syntax(at, format!("the entity %{name}; is not declared")))
            }
            _ => {
                subset.dtd.has_unread_part = true;
                subset.is_cut_short = !self.standalone;
                Ok(None)
            }
        }
    }
}

/// The end of the DOCTYPE that starts at `at`, judged by its brackets and quotes alone.
fn doctype_end(text: &str, mut at: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut in_subset = false;
    loop {
        at = find(bytes, at, [b'"', b'\'', b'<', b'>', b'[', b']']);
        let (opener, closer) = match bytes[at..] {
            [] => return None,
            [b'>', ..] if !in_subset => return Some(at + 1),
            [b'"', ..] => (1, "\""),
            [b'\'', ..] => (1, "'"),
            [b'<', b'!', b'-', b'-', ..] => (4, "-->"),
            [b'<', b'?', ..] => (2, "?>"),
            [bracket @ (b'[' | b']'), ..] => {
                in_subset = bracket == b'[';
                (1, "")
            }
            _ => (1, ""),
        };
        at += opener + text[at + opener..].find(closer)? + closer.len();
    }
}
