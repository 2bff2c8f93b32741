//! The text of a DOCTYPE comes in, and a `Dtd` goes out. Start here, at `Parser::doctype`; `grammar.rs`
//! reads one declaration, and `outside.rs` what only external parts may have.

mod grammar;
mod outside;
mod subset;

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use self::grammar::{Declaration, Fault, Scanner};
use self::outside::{Expanded, declaration_length, ignored_length};
use self::subset::{Parameter, Source, Subset};
use super::declarations::ElementDeclaration;
use super::dtd::Definition;
use super::parser::Parser;
use super::scan::find;
use super::slip::{Step, Stop};
use super::state::{Stage, Token};
use super::text::AttributePlace;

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
        subset.dtd.declarations.root = header.name.into();
        subset.dtd.declarations.is_standalone = self.standalone;
        let given = self.options.external_subset.as_deref().cloned();
        let external = given.or_else(|| header.external.as_ref()?.permitted(&self.options));
        if let Some(address) = header.external.filter(|_| external.is_none()) {
            subset.dtd.has_unread_part = true;
            subset.dtd.declarations.unread = Some(address.system);
        }
        if scanner.eat("[") {
            let source = Source { text: text.clone(), at: scanner.at, name: None, file: None };
            scanner.at = self.declarations(&mut subset, source)?;
        }
        scanner.close().map_err(|fault| self.dtd_fault(fault))?;
        if let Some(path) = external {
            let source = self.file_source(&path, self.pos)?;
            self.charge_expansion(source.text.len(), self.pos)?;
            self.declarations(&mut subset, source)?;
        }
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

    fn file_source(&mut self, path: &Path, at: usize) -> Step<Source> {
        let text = self.read_external(path, at)?.into();
        Ok(Source { text, at: 0, name: Some(path.display().to_string()), file: Some(path.into()) })
    }

    /// intSubset ::= (markupdecl | PEReference | S)*, or extSubset. Returns the offset after the
    /// ']' of the first.
    fn declarations(&mut self, subset: &mut Subset, first: Source) -> Step<usize> {
        // Where the declaration stands in the DOCTYPE, or else the reference that brought it.
        let mut place = first.at;
        let mut sources = vec![first];
        while let Some(source) = sources.last_mut() {
            let text = source.text.clone();
            let mut expanded = Expanded::default();
            let mut scanner = Scanner::new(&text, source.at, source.name.is_none());
            scanner.space();
            match &source.name {
                None if scanner.eat("]") => return Ok(scanner.at),
                None => place = scanner.at,
                Some(name)
                    if scanner.at == text.len() || subset.is_cut_short && source.file.is_some() =>
                {
                    subset.expanding.remove(name);
                    sources.pop();
                    continue;
                }
                Some(_) => {}
            }
            let at = self.pos + place;
            let rest = &text[scanner.at..];
            let mut end = None;
            if source.file.is_some() {
                if let Some(length) = self.section_marker(subset, rest, at)? {
                    source.at = scanner.at + length;
                    continue;
                }
                if rest.starts_with("<!") && !rest.starts_with("<!--") {
                    let length = declaration_length(rest);
                    if !self.expand_parameters(subset, &rest[..length], &mut expanded, (at, 0))? {
                        source.at = scanner.at + length;
                        continue;
                    }
                    end = Some(scanner.at + length);
                    scanner = Scanner::new(&expanded.text, 0, false);
                }
            }
            scanner.file.clone_from(&source.file);
            let declaration = scanner.declaration().map_err(|fault| match &source.name {
                None => self.dtd_fault(fault),
                Some(name) => self.syntax(at, format!("in {name}: {}", fault.message)),
            })?;
            source.at = end.unwrap_or(scanner.at);
            let place =
                AttributePlace { at, is_exact: false, has_raw_line_ends: source.name.is_none() };
            let file = source.file.clone();
            let next = self.apply(subset, declaration, place)?;
            sources.extend(next.map(|next| Source { file: next.file.or(file), ..next }));
        }
        Ok(place)
    }

    /// If `text` opens or closes a conditional section, how much of it to pass over.
    fn section_marker(
        &mut self,
        subset: &mut Subset,
        text: &str,
        at: usize,
    ) -> Step<Option<usize>> {
        if subset.sections > 0 && text.starts_with("]]>") {
            subset.sections -= 1;
            return Ok(Some(3));
        }
        let Some((keyword, content)) =
            text.strip_prefix("<![").and_then(|rest| rest.split_once('['))
        else {
            return Ok(None);
        };
        let start = text.len() - content.len();
        let mut expanded = Expanded::default();
        let is_known = self.expand_parameters(subset, keyword, &mut expanded, (at, 0))?;
        if expanded.text.trim() == "INCLUDE" {
            subset.sections += 1;
            return Ok(Some(start));
        }
        match ignored_length(content).filter(|_| !is_known || expanded.text.trim() == "IGNORE") {
            Some(length) => Ok(Some(start + length)),
            None => Err(self.syntax(
                at,
                "in the DTD: a conditional section needs INCLUDE or IGNORE, and ']]>'",
            )),
        }
    }

    /// Records a declaration. For a reference, returns the text to read next.
    fn apply(
        &mut self,
        subset: &mut Subset,
        declaration: Declaration<'_>,
        place: AttributePlace,
    ) -> Step<Option<Source>> {
        // Only the DOCTYPE's own text still has its line ends as they were written.
        let is_external = !place.has_raw_line_ends;
        match declaration {
            Declaration::Reference(name) => {
                return self.parameter_reference(subset, name, place.at);
            }
            _ if subset.is_cut_short => {}
            Declaration::Other => {}
            Declaration::Notation(name) => subset.dtd.declarations.notations.push(name.into()),
            Declaration::Element(name, content) => {
                subset.dtd.declare_element(ElementDeclaration {
                    name: name.into(),
                    content,
                    is_external,
                });
            }
            Declaration::Entity { name, definition } => subset.dtd.declare_entity(name, definition),
            Declaration::Parameter { name, definition } => {
                let parameter = match definition {
                    Definition::Internal(text) => {
                        Parameter::Read(Source { text: text.into(), at: 0, name: None, file: None })
                    }
                    Definition::External(address, _) => Parameter::Unread(address),
                    Definition::Unparsed(_) => return Ok(None),
                };
                subset.parameters.entry(name.into()).or_insert(parameter);
            }
            Declaration::Attributes(attributes) => {
                for mut attribute in attributes {
                    if let Some(literal) = attribute.default.take() {
                        let value = attribute.default.insert(String::new());
                        self.expand_attribute_value(Some(&subset.dtd), &literal, place, value)?;
                    }
                    attribute.is_external = is_external;
                    subset.dtd.declare_attribute(attribute);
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
        let described = format!("the entity %{name};");
        let Some(source) = self.parameter_source(subset, name, at)? else { return Ok(None) };
        let source = Source { name: source.name.or(Some(described.clone())), ..source };
        match source.name.iter().all(|name| subset.expanding.insert(name.clone())) {
            true => Ok(Some(source)),
            false => Err(self.syntax(at, described + " refers to itself")),
        }
    }

    /// The replacement text of a parameter entity, unless it cannot be read.
    fn parameter_source(
        &mut self,
        subset: &mut Subset,
        name: &str,
        at: usize,
    ) -> Step<Option<Source>> {
        subset.dtd.uses_parameter_entities = true;
        if let Some(Parameter::Unread(address)) = subset.parameters.get(name)
            && let Some(path) = address.permitted(&self.options)
        {
            subset.parameters.insert(name.into(), Parameter::Read(self.file_source(&path, at)?));
        }
        match subset.parameters.get(name) {
            Some(Parameter::Read(source)) => {
                self.charge_expansion(source.text.len(), at).map(|()| Some(source.clone()))
            }
            None if self.standalone => {
                Err(self.syntax(at, format!("the entity %{name}; is not declared")))
            }
            unread => {
                let declarations = &mut subset.dtd.declarations;
                match unread {
                    Some(Parameter::Unread(address)) => {
                        _ = declarations.unread.get_or_insert(address.system.clone())
                    }
                    _ => declarations.faults.push((
                        "vc-entity-declared",
                        format!("the entity %{name}; is not declared"),
                    )),
                }
                subset.dtd.has_unread_part = true;
                subset.is_cut_short = !self.standalone;
                Ok(None)
            }
        }
    }
}

/// The end of the DOCTYPE that starts at `at`, judged by its brackets and quotes alone.
pub(super) fn doctype_end(text: &str, mut at: usize) -> Option<usize> {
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
