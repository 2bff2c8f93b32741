//! The grammar of markup declarations.

use std::path::Path;
use std::sync::Arc;

use crate::name::{is_local_name, is_name, is_public_id_char};
use crate::read::address::Address;
use crate::read::declarations::{AttributeDeclaration, ContentSpec, ContentToken};
use crate::read::dtd::Definition;
use crate::read::reference::{Reference, reference, unlawful};
use crate::read::scan::{find, skip_space, token_end};
use crate::read::text::push_normalized;

pub(super) struct Fault {
    pub(super) at: usize,
    pub(super) message: String,
}

type Scan<T> = Result<T, Fault>;

pub(super) struct Header<'t> {
    pub(super) name: &'t str,
    pub(super) external: Option<Address>,
}

pub(super) enum Declaration<'t> {
    Entity {
        name: &'t str,
        definition: Definition,
    },
    Parameter {
        name: &'t str,
        definition: Definition,
    },
    /// Their defaults are as they are written.
    Attributes(Vec<AttributeDeclaration>),
    Element(&'t str, ContentSpec),
    Notation(&'t str),
    Reference(&'t str),
    /// A comment or an instruction.
    Other,
}

pub(super) struct Scanner<'t> {
    text: &'t str,
    pub(super) at: usize,
    has_raw_line_ends: bool,
    /// The external file that the text is from.
    pub(super) file: Option<Arc<Path>>,
}

impl<'t> Scanner<'t> {
    pub(super) fn new(text: &'t str, at: usize, has_raw_line_ends: bool) -> Self {
        Self { text, at, has_raw_line_ends, file: None }
    }

    fn fault<T>(&self, at: usize, message: impl Into<String>) -> Scan<T> {
        Err(Fault { at, message: message.into() })
    }

    fn expected<T>(&self, what: &str) -> Scan<T> {
        self.fault(self.at, format!("expected {what}"))
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        let found = self.text[self.at..].starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn expect(&mut self, word: &str) -> Scan<()> {
        if self.eat(word) { Ok(()) } else { self.expected(&format!("'{word}'")) }
    }

    /// Skips any space, and says whether there was some.
    pub(super) fn space(&mut self) -> bool {
        let start = self.at;
        self.at = skip_space(self.text.as_bytes(), start);
        self.at > start
    }

    fn required_space(&mut self) -> Scan<()> {
        if self.space() { Ok(()) } else { self.expected("a space") }
    }

    /// S? '>'
    pub(super) fn close(&mut self) -> Scan<()> {
        self.space();
        self.expect(">")
    }

    fn token(&mut self, what: &str, is_right: fn(&str) -> bool) -> Scan<&'t str> {
        let token = &self.text[self.at..token_end(self.text, self.at)];
        if !is_right(token) {
            return self.expected(what);
        }
        self.at += token.len();
        Ok(token)
    }

    fn name(&mut self) -> Scan<&'t str> {
        self.token("a name", is_name)
    }

    fn local_name(&mut self) -> Scan<&'t str> {
        self.token("a name without a colon", is_local_name)
    }

    fn at_quote(&self) -> bool {
        self.text[self.at..].starts_with(['"', '\''])
    }

    fn quoted(&mut self) -> Scan<&'t str> {
        if !self.at_quote() {
            return self.expected("a value in quotes");
        }
        let quote = &self.text[self.at..=self.at];
        self.at += 1;
        self.until(quote)
    }

    fn until(&mut self, closer: &str) -> Scan<&'t str> {
        let Some((content, _)) = self.text[self.at..].split_once(closer) else {
            return self.fault(self.text.len(), format!("expected {closer}"));
        };
        self.at += content.len() + closer.len();
        Ok(content)
    }

    /// '<!DOCTYPE' S Name (S ExternalID)? S?
    pub(super) fn header(&mut self) -> Scan<Header<'t>> {
        self.expect("<!DOCTYPE")?;
        self.required_space()?;
        let name = self.name()?;
        let is_external = self.space() && !self.text[self.at..].starts_with(['[', '>']);
        let external = is_external.then(|| self.external_id(false)).transpose()?;
        self.space();
        Ok(Header { name, external })
    }

    /// ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral
    fn external_id(&mut self, system_is_optional: bool) -> Scan<Address> {
        let mut address =
            Address { system: String::new(), public: None, declared_in: self.file.clone() };
        if self.eat("SYSTEM") {
            self.required_space()?;
            return Ok(Address { system: self.quoted()?.into(), ..address });
        }
        if !self.eat("PUBLIC") {
            return self.expected("SYSTEM or PUBLIC");
        }
        self.required_space()?;
        let start = self.at + 1;
        let public = address.public.insert(self.quoted()?.into());
        if let Some(at) = public.find(|c| !is_public_id_char(c)) {
            return self.fault(start + at, "this character cannot stand in a public identifier");
        }
        match self.space() && self.at_quote() {
            true => Ok(Address { system: self.quoted()?.into(), ..address }),
            false if system_is_optional => Ok(address),
            false => self.expected("a space and a system identifier in quotes"),
        }
    }

    /// markupdecl | PEReference
    pub(super) fn declaration(&mut self) -> Scan<Declaration<'t>> {
        if self.eat("%") {
            let name = self.local_name()?;
            self.expect(";")?;
            return Ok(Declaration::Reference(name));
        } else if self.eat("<!ENTITY") {
            return self.entity();
        } else if self.eat("<!ATTLIST") {
            return self.attribute_list();
        } else if self.eat("<!ELEMENT") {
            return self.element();
        } else if self.eat("<!NOTATION") {
            self.required_space()?;
            let name = self.local_name()?;
            self.required_space()?;
            self.external_id(true)?;
            return self.close().map(|()| Declaration::Notation(name));
        } else if self.eat("<!--") {
            self.until("--")?;
            if !self.eat(">") {
                return self.fault(self.at - 2, "'--' cannot stand inside a comment");
            }
        } else if self.eat("<?") {
            self.token("a target other than xml", |name| {
                is_local_name(name) && !name.eq_ignore_ascii_case("xml")
            })?;
            if !self.eat("?>") {
                self.required_space()?;
                self.until("?>")?;
            }
        } else {
            return self.expected("a declaration or ']'");
        }
        Ok(Declaration::Other)
    }

    /// EntityDecl ::= '<!ENTITY' S ('%' S)? Name S (EntityValue | ExternalID NDataDecl?) S? '>'
    fn entity(&mut self) -> Scan<Declaration<'t>> {
        self.required_space()?;
        let is_parameter = self.eat("%");
        if is_parameter {
            self.required_space()?;
        }
        let name = self.local_name()?;
        self.required_space()?;
        let definition = if self.at_quote() {
            Definition::Internal(self.entity_value()?)
        } else {
            let address = self.external_id(false)?;
            if self.space() && !is_parameter && self.eat("NDATA") {
                self.required_space()?;
                Definition::Unparsed(self.local_name()?.into())
            } else {
                Definition::External(address, Default::default())
            }
        };
        self.close()?;
        Ok(match is_parameter {
            true => Declaration::Parameter { name, definition },
            false => Declaration::Entity { name, definition },
        })
    }

    /// The replacement text: references to characters are expanded now, those to entities later.
    fn entity_value(&mut self) -> Scan<String> {
        let start = self.at + 1;
        let literal = self.quoted()?;
        let mut value = String::new();
        let mut at = 0;
        loop {
            let stop = find(literal.as_bytes(), at, [b'&', b'%']);
            match self.has_raw_line_ends {
                true => push_normalized(&mut value, &literal[at..stop]),
                false => value.push_str(&literal[at..stop]),
            }
            match literal.as_bytes().get(stop) {
                None => return Ok(value),
                Some(b'%') => {
                    return self.fault(
                        start + stop,
                        "'%' cannot stand in an entity's value here; write &#37;",
                    );
                }
                Some(_) => {}
            }
            let (found, end) =
                reference(literal, stop).or_else(|bad| self.fault(start + stop, bad.message()))?;
            match found {
                Reference::Char(c) => value.push(c),
                Reference::Unlawful(_) => {
                    return self.fault(start + stop, unlawful(&literal[stop..end]));
                }
                Reference::Entity(_) => value.push_str(&literal[stop..end]),
            }
            at = end;
        }
    }

    /// AttlistDecl ::= '<!ATTLIST' S Name (S Name S AttType S DefaultDecl)* S? '>'
    fn attribute_list(&mut self) -> Scan<Declaration<'t>> {
        self.required_space()?;
        let element = self.name()?;
        let mut attributes = Vec::new();
        while self.space() && !self.text[self.at..].starts_with('>') {
            let mut attribute = AttributeDeclaration {
                element: element.into(),
                name: self.name()?.into(),
                ..Default::default()
            };
            self.required_space()?;
            attribute.kind = self.attribute_type(&mut attribute.values)?.into();
            self.required_space()?;
            attribute.is_required = self.eat("#REQUIRED");
            if !attribute.is_required && !self.eat("#IMPLIED") {
                attribute.is_fixed = self.eat("#FIXED");
                if attribute.is_fixed {
                    self.required_space()?;
                }
                attribute.default = Some(self.quoted()?.into());
            }
            attributes.push(attribute);
        }
        self.close()?;
        Ok(Declaration::Attributes(attributes))
    }

    /// AttType ::= StringType | TokenizedType | NotationType | Enumeration
    fn attribute_type(&mut self, values: &mut Vec<String>) -> Scan<&'t str> {
        let is_notation = self.eat("NOTATION");
        if is_notation {
            self.required_space()?;
            self.expect("(")?;
        } else if !self.eat("(") {
            return self.token("an attribute type", |word| {
                ["CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS"]
                    .contains(&word)
            });
        }
        loop {
            self.space();
            let is_right =
                if is_notation { is_local_name } else { |token: &str| !token.is_empty() };
            values.push(self.token("a name", is_right)?.into());
            self.space();
            if self.eat(")") {
                return Ok(if is_notation { "NOTATION" } else { "NMTOKEN" });
            }
            self.expect("|")?;
        }
    }

    /// elementdecl ::= '<!ELEMENT' S Name S ('EMPTY' | 'ANY' | Mixed | children) S? '>'
    fn element(&mut self) -> Scan<Declaration<'t>> {
        self.required_space()?;
        let name = self.name()?;
        self.required_space()?;
        let content = if self.eat("EMPTY") {
            ContentSpec::Empty
        } else if self.eat("ANY") {
            ContentSpec::Any
        } else {
            self.expect("(")?;
            self.space();
            if self.eat("#PCDATA") { self.mixed() } else { self.children() }?
        };
        self.close().map(|()| Declaration::Element(name, content))
    }

    /// The rest of Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'
    fn mixed(&mut self) -> Scan<ContentSpec> {
        let mut names = Vec::new();
        self.space();
        while self.eat("|") {
            self.space();
            names.push(self.name()?.into());
            self.space();
        }
        self.expect(")")?;
        if self.eat("*") || names.is_empty() {
            Ok(ContentSpec::Mixed(names))
        } else {
            self.expected("'*'")
        }
    }

    /// The rest of children ::= (choice | seq) ('?' | '*' | '+')?
    fn children(&mut self) -> Scan<ContentSpec> {
        let mut tokens = vec![ContentToken::Open];
        // The separator of each open group, once it has one.
        let mut groups: Vec<Option<&str>> = vec![None];
        loop {
            self.space();
            if self.eat("(") {
                tokens.push(ContentToken::Open);
                groups.push(None);
                continue;
            }
            tokens.push(ContentToken::Name(self.name()?.into()));
            loop {
                if let Some(mark @ ('?' | '*' | '+')) = self.text[self.at..].chars().next() {
                    tokens.push(ContentToken::Repeat(mark));
                    self.at += 1;
                }
                if groups.is_empty() {
                    return Ok(ContentSpec::Children(tokens));
                }
                self.space();
                if !self.eat(")") {
                    break;
                }
                tokens.push(ContentToken::Close);
                groups.pop();
            }
            let found = if self.text[self.at..].starts_with('|') { "|" } else { "," };
            let separator = groups.last_mut().map_or(found, |group| group.get_or_insert(found));
            self.expect(separator)?;
            tokens.extend((separator == "|").then_some(ContentToken::Or));
        }
    }
}
